"""The report as an Excel workbook: the summary, then a sheet for each table."""

import io
import math
from functools import cache

from xlsxwriter import Workbook

from ipsens_widgets import progress
from ipsens_widgets.reports.content import BOLD_MEANING, GLOSSARY, Content
from ipsens_widgets.reports.exhibits import Exhibit
from ipsens_widgets.reports.formats.worksheet import Look, Sheet
from ipsens_widgets.reports.table import Column, Table, tint
from ipsens_widgets.words.numbers import OBJECTIVE_DIGITS

_SHEET_ROWS, _HEADING_ROWS = 1_048_576, 4
_TINTS = {"wrong": "#FADDDE", "short": "#FDF0D2", "doubtful": "#E0E0E0", "right": None}
_HEADING_TINT = "#E8ECF1"
# The summary has a column of names, one for what is said aside of them, and three for figures.
_SUMMARY_WIDTHS = [30, 26, 24, 30, 16]
_LINE_POINTS, _TALLEST_ROW = 15, 409


def write(content: Content) -> bytes:
    for table in content.tables:
        if len(table.frame) + _HEADING_ROWS > _SHEET_ROWS:
            raise ValueError(f"{len(table.frame):,} lines are more than an Excel sheet holds. Save as .csv instead.")
    file = io.BytesIO()
    book = Workbook(file, {"in_memory": True})
    book.set_properties({"author": "ipsens_widgets"})
    _summary(Sheet(book, "Summary", _SUMMARY_WIDTHS), content)
    for table in content.tables:
        _table(Sheet(book, table.title, [_width(table, column) for column in table.columns]), table, content.proviso)
    book.close()
    return file.getvalue()


def _summary(sheet: Sheet, content: Content) -> None:
    sheet.add([(content.title, Look(bold=True, size=16))])
    sheet.add([(content.subtitle, Look())])
    if content.caution:
        _entry(sheet, "Caution", content.caution, _TINTS["short"])
    _entry(sheet, "Objective", content.findings.objective)
    _entry(sheet, "In short", " ".join(content.summary))
    for exhibit in content.exhibits:
        _exhibit(sheet, exhibit)
    _heading(sheet, "The other sheets")
    for table in content.tables:
        _entry(sheet, table.title, table.caption)
    _heading(sheet, "How to read them")
    for mark in content.marks:
        _entry(sheet, mark.label, mark.meaning, _TINTS[tint(mark.key)])
    for term, meaning in GLOSSARY.items():
        _entry(sheet, term, meaning)


def _heading(sheet: Sheet, title: str) -> None:
    look = Look(bold=True, size=12, tint=_HEADING_TINT)
    sheet.add()
    sheet.add([(title, look), *(("", look) for _ in _SUMMARY_WIDTHS[1:])])


def _entry(sheet: Sheet, term: str, words: float | str, fill: str | None = None) -> None:
    # Excel does not fit the height of merged cells to their text.
    lines = math.ceil(len(str(words)) / sum(_SUMMARY_WIDTHS[1:]))
    height = min(_LINE_POINTS * lines + 2, _TALLEST_ROW)
    sheet.add_wide((term, Look(bold=True, tint=fill)), (words, Look(wrap=True, digits=OBJECTIVE_DIGITS)), height)


def _exhibit(sheet: Sheet, exhibit: Exhibit) -> None:
    _heading(sheet, exhibit.title)
    sheet.add([(exhibit.note, Look())])
    if not exhibit.rows:
        return
    text, figure = Look(ruled=True, wrap=True), Look(ruled=True, wrap=True, align="right")
    first, *others = exhibit.headings
    titles = [(title, figure._replace(bold=True)) for title in others]
    sheet.add([(first, text._replace(bold=True)), ("", text), *titles])
    for row in exhibit.rows:
        sheet.add([(row.name, text), (row.aside, text), *((value, figure) for value in row.figures)])
    if exhibit.rows[0].sentence:
        _entry(sheet, "For example", exhibit.rows[0].sentence)


def _width(table: Table, column: Column) -> int:
    if not column.is_users_text:
        return 17 if column.on_left else 15
    texts = table.frame.index if column.key == "name" else table.frame[column.key]
    return min(max(max(map(len, texts)) + 3, 12), 60)


def _table(sheet: Sheet, table: Table, proviso: str) -> None:
    columns = table.columns
    sheet.add([(f"{table.title} ({proviso})" if proviso else table.title, Look(bold=True, size=14))])
    sheet.add([(f"{table.caption} {BOLD_MEANING}", Look())])

    groups = [name if place == 0 else "" for name, span in table.groups for place in range(span)]
    looks = [
        Look(align="left" if column.on_left else "right", edge=bool(group), ruled=True)
        for column, group in zip(columns, groups, strict=True)
    ]
    headings = [look._replace(bold=True, tint=_HEADING_TINT, wrap=True) for look in looks]
    over_groups = [look._replace(align="center_across", ruled=False, wrap=False) for look in headings]
    sheet.add(zip(groups, over_groups, strict=True))
    # The third line of the headings is for the filter buttons.
    sheet.add(zip((column.heading for column in columns), headings, strict=True), height=3 * _LINE_POINTS + 1)

    @cache
    def line_looks(line_tint: str, stressed: tuple[bool, ...]) -> list[Look]:
        return [look._replace(bold=bold, tint=_TINTS[line_tint]) for look, bold in zip(looks, stressed, strict=True)]

    with progress.task(f"Writing the {table.title.lower()}", len(table.frame)) as advance:
        for line in table.lines():
            sheet.add(zip(line.cells, line_looks(line.tint, tuple(line.stressed)), strict=True))
            advance(1)
    sheet.page.freeze_panes(_HEADING_ROWS, 1)
    sheet.page.autofilter(_HEADING_ROWS - 1, 0, sheet.rows - 1, len(columns) - 1)
    sheet.page.repeat_rows(_HEADING_ROWS - 2, _HEADING_ROWS - 1)
    sheet.page.set_landscape()
