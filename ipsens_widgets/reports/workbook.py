"""The report as an Excel workbook: a summary, then a sheet for each table."""

import io
import math
import re
from copy import copy
from functools import cache
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from ipsens_widgets import progress
from ipsens_widgets.reports.content import BOLD_MEANING, GLOSSARY, Content
from ipsens_widgets.reports.table import MARKS, Table

_SHEET_ROWS, _HEADING_ROWS = 1_048_576, 4
_TINTS = {"breakpoint": "FADDDE", "understated": "FDF0D2", "reduced": "FDF0D2", "uncertain": "E0E0E0"}
_HEADING_TINT = "E8ECF1"
_TERM_WIDTH, _PROSE_WIDTH = 28, 100
_CHARACTER_CODE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


def write(content: Content) -> bytes:
    for table in content.tables:
        if len(table.frame) + _HEADING_ROWS > _SHEET_ROWS:
            raise ValueError(f"{len(table.frame):,} lines are more than an Excel sheet holds. Save as .csv instead.")
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "ipsens_widgets"
    _summary(_Sheet(book, "Summary"), content)
    for table in content.tables:
        _table(_Sheet(book, table.title), table, content.model.relaxed)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


class _Sheet:
    """A worksheet whose text is never a formula."""

    def __init__(self, book: Workbook, title: str) -> None:
        self.page = book.create_sheet(title)
        self.page.sheet_view.showGridLines = False
        self.page.sheet_properties.pageSetUpPr.fitToPage = True
        self.page.page_setup.fitToHeight, self.page.page_setup.orientation = 0, "landscape"
        self.rows = 0
        # Styling every cell afresh would take most of the time.
        self._style = cache(self._new_style)

    def add(self, *cells: Cell) -> None:
        self.page.append(cells)
        self.rows += 1

    def cell(self, value: float | str, **look: Any) -> Cell:
        cell = Cell(self.page)
        if isinstance(value, str):
            # Excel reads _x0041_ as "A". The prefix keeps a cell text even after someone edits it.
            cell.value, cell.data_type = _CHARACTER_CODE.sub("_x005F_", value), "s"
            look["prefixed"] = value.startswith(("=", "+", "-", "@"))
        else:
            cell.value = value
            look["digits"] = _number_format(value)
        cell._style = copy(self._style(**look))
        return cell

    def set_widths(self, widths: list[int]) -> None:
        for place, width in enumerate(widths, 1):
            self.page.column_dimensions[get_column_letter(place)].width = width

    def _new_style(
        self,
        bold: bool = False,
        size: int = 11,
        tint: str | None = None,
        align: str = "left",
        wrap: bool = False,
        ruled: bool = False,
        edge: bool = False,
        prefixed: bool = False,
        digits: str = "General",
    ) -> Any:
        sample = Cell(self.page)
        sample.font, sample.number_format, sample.quotePrefix = Font("Calibri", size, bold), digits, prefixed
        sample.alignment = Alignment(align, "top", wrap_text=wrap)
        sample.border = Border(
            Side("thin" if edge else None, "808080"), bottom=Side("thin" if ruled else None, "D0D0D0")
        )
        if tint:
            sample.fill = PatternFill("solid", tint)
        return sample._style


def _number_format(value: float) -> str:
    """Six significant digits are shown, and the cell keeps them all."""
    size = abs(value)
    if size and not 1e-4 <= size < 1e10:
        return "0.0###E+00"
    decimals = len(f"{size:.6g}".partition(".")[2]) if size < 1e5 else 0
    return "#,##0" + "." * bool(decimals) + "0" * decimals


def _summary(sheet: _Sheet, content: Content) -> None:
    def entry(term: str, words: float | str, tint: str | None = None) -> None:
        sheet.add(sheet.cell(term, bold=True, tint=tint, wrap=True), sheet.cell(words, wrap=True))
        lines = max(len(term) / (_TERM_WIDTH - 3), len(str(words)) / _PROSE_WIDTH)
        sheet.page.row_dimensions[sheet.rows].height = min(15 * math.ceil(lines) + 2, 409)

    def heading(title: str) -> None:
        sheet.add()
        sheet.add(sheet.cell(title, bold=True, size=12, tint=_HEADING_TINT), sheet.cell("", tint=_HEADING_TINT))

    sheet.set_widths([_TERM_WIDTH, _PROSE_WIDTH])
    sheet.add(sheet.cell(content.title, bold=True, size=16))
    sheet.add()
    if content.caution:
        entry("Caution", content.caution, _TINTS["understated"])
    entry("Objective", content.objective)
    entry("In short", " ".join(content.summary))
    for mark, count, meaning in content.tally:
        entry(f"{MARKS[mark]} ({count:,})", meaning, _TINTS.get(mark))
    if findings := content.findings:
        heading("Where one price is not enough")
        for name, words in findings:
            entry(name, words)
    heading("The other sheets")
    for table in content.tables:
        entry(table.title, f"{table.caption}.")
    heading("How to read them")
    for term, meaning in GLOSSARY.items():
        entry(term, meaning)


def _table(sheet: _Sheet, table: Table, relaxed: bool) -> None:
    longest = max(map(len, table.frame.index))
    sheet.set_widths([min(max(longest + 3, 12), 60), 16, *[15] * (len(table.columns) - 2)])
    sheet.add(sheet.cell(table.title + " of the LP relaxation" * relaxed, bold=True, size=14))
    sheet.add(sheet.cell(f"{table.caption}. {BOLD_MEANING}"))
    groups = [name if place == 0 else "" for name, span in table.groups for place in range(span)]
    looks = [
        {"align": "left" if column.on_left else "right", "edge": bool(group), "ruled": True}
        for column, group in zip(table.columns, groups, strict=True)
    ]
    heading = {"bold": True, "tint": _HEADING_TINT}
    sheet.add(*(sheet.cell(group, **heading, edge=bool(group), align="centerContinuous") for group in groups))
    sheet.add(
        *(
            sheet.cell(each.heading, **heading, **look, wrap=True)
            for each, look in zip(table.columns, looks, strict=True)
        )
    )
    # The third line of the headings is for the filter buttons.
    sheet.page.row_dimensions[_HEADING_ROWS].height = 46
    with progress.task(f"Writing the {table.title.lower()}", len(table.frame)) as advance:
        for mark, cells, stressed in table.lines():
            row = zip(cells, stressed, looks, strict=True)
            sheet.add(*(sheet.cell(value, bold=bold, tint=_TINTS.get(mark), **look) for value, bold, look in row))
            advance(1)
    sheet.page.freeze_panes = f"B{_HEADING_ROWS + 1}"
    sheet.page.auto_filter.ref = f"A{_HEADING_ROWS}:{get_column_letter(len(looks))}{sheet.rows}"
    sheet.page.print_title_rows = f"{_HEADING_ROWS - 1}:{_HEADING_ROWS}"
