"""The cells, defined names and tables of an .xlsx file. A sheet is read when it is first needed.

The XML is read here and not by openpyxl, which gives a cell's formula or its saved value but never both, and walks
through every empty cell before a formatted one. Macros and links to other files are never opened.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

from ipsens_widgets.errors import ModelError
from ipsens_widgets.progress import checkpoint
from ipsens_widgets.readers import limits
from ipsens_widgets.readers.tables.keywords import RELATIONS
from ipsens_widgets.readers.workbooks.cells import Area, Cell, area_of, position_of
from ipsens_widgets.readers.workbooks.syntax import Literal, Node, parse
from ipsens_widgets.readers.workbooks.values import ErrorValue, Scalar, Unreadable

_MAIN_PART = "xl/workbook.xml"
_TRUE = ("1", "true")


class Formula(NamedTuple):
    text: str
    origin: Cell  # the cell that it was written for; the cells that share it shift its references
    array: Area | None = None  # what an array formula fills


class Table(NamedTuple):
    area: Area
    headings: list[str]
    header_rows: int
    totals_rows: int


@dataclass
class Sheet:
    saved: dict[Cell, Scalar] = field(default_factory=dict)  # None for a formula that was saved without its value
    formulas: dict[Cell, Formula] = field(default_factory=dict)
    dates: set[Cell] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    # Programs that do not calculate save 0 for every formula, and ask Excel to calculate when it opens the file.
    is_calculated: bool = True


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except (ModelError, MemoryError):
        raise
    except Exception as error:  # the zip and XML readers raise many kinds
        raise ModelError(f"The Excel workbook is damaged ({error!s:.200}). Open it and save it again.") from None


def _tag(element: Element) -> str:
    """Without its namespace, which differs between the format's two editions."""
    return element.tag.rpartition("}")[2]


def _unescaped(text: str) -> str:
    """Only line breaks, tabs and the underscore: some programs write a name such as y_x0012_3 as it is."""

    def character(match: re.Match[str]) -> str:
        return chr(int(match[1], 16))

    return re.sub(r"_x(000[9AaDd]|005[Ff])_", character, text) if "_x" in text else text


def _rich_text(element: Element) -> str:
    """The runs of a string, without its guides to pronunciation."""
    runs = [run for child in element if _tag(child) != "rPh" for run in child.iter() if _tag(run) == "t"]
    return _unescaped("".join(run.text or "" for run in runs))


class Workbook:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self._sheets: dict[str, Sheet] = {}
        self._trees: dict[str, Node] = {}
        self._array_cells = 0
        self.names: dict[tuple[str | None, str], str] = {}  # formulas by (sheet, or None for all; lower-case name)
        self.spellings: dict[str, str] = {}
        with _reporting_damage():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            self._read_main_part()
        if not self.titles:
            raise ModelError("The Excel workbook has no worksheet. Put the model on one.")
        self._titles_in_any_case = {title.casefold(): title for title in self.titles}

    @property
    def titles(self) -> list[str]:
        return list(self._sheet_parts)

    def title_like(self, title: str) -> str | None:
        return self._titles_in_any_case.get(title.casefold())

    def sheet(self, title: str) -> Sheet:
        if title not in self._sheets:
            with _reporting_damage():
                self._sheets[title] = self._read_sheet(title)
        return self._sheets[title]

    def tree(self, formula: str) -> Node:
        if formula not in self._trees:
            self._trees[formula] = parse(formula) if formula.strip() else Literal(_no_formula())
        return self._trees[formula]

    def date(self, serial: float) -> Any:
        """The date or time that a number stands for, or the number if it stands for none."""
        from openpyxl.utils.datetime import from_excel  # here, because it is slow to import

        try:
            return from_excel(serial, self._epoch)
        except (OverflowError, ValueError):
            return serial

    @cached_property
    def tables(self) -> dict[str, Table]:
        """By lower-case name."""
        tables = {}
        with _reporting_damage():
            for title, sheet_part in self._sheet_parts.items():
                for part in self._related(sheet_part, "table").values():
                    *columns, table = [dict(e.attrib) for e in self._elements(part, "tableColumn", "table")]
                    tables[table["displayName"].casefold()] = Table(
                        area_of(title, table["ref"]),
                        [_unescaped(column["name"]).strip().casefold() for column in columns],
                        int(table.get("headerRowCount", 1)),
                        int(table.get("totalsRowCount", 0)),
                    )
        return tables

    def _elements(self, part: str, *tags: str) -> Iterator[Element]:
        """The part's elements of these kinds. Each is emptied once the next is asked for."""
        with self._archive.open(part) as stream:
            for _, element in iterparse(stream):
                if _tag(element) in tags:
                    checkpoint()
                    yield element
                    element.clear()

    def _related(self, part: str, kind: str) -> dict[str, str]:
        """The parts of a kind that this part refers to, by their identifiers."""
        folder, name = posixpath.split(part)
        listing = f"{folder}/_rels/{name}.rels"
        if listing not in self._archive.NameToInfo:
            return {}
        return {
            link.attrib["Id"]: posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
            for link in self._elements(listing, "Relationship")
            if link.get("Type", "").endswith(f"/{kind}")
        }

    def _read_main_part(self) -> None:
        worksheets = self._related(_MAIN_PART, "worksheet")
        tabs = []  # charts too
        self._sheet_parts: dict[str, str] = {}
        self._epoch, self._awaits_calculation = datetime(1899, 12, 30), False
        for element in self._elements(_MAIN_PART, "workbookPr", "sheet", "definedName", "calcPr"):
            tag, name = _tag(element), _unescaped(element.get("name", ""))
            if tag == "sheet":
                tabs.append(name)
                link = next(value for key, value in element.attrib.items() if key.endswith("}id"))
                if link in worksheets:
                    self._sheet_parts[name] = worksheets[link]
            elif tag == "definedName" and element.text:
                owner = element.get("localSheetId")
                if owner is None or int(owner) < len(tabs):
                    self.names[None if owner is None else tabs[int(owner)], name.casefold()] = element.text
                    self.spellings[name.casefold()] = name
            elif element.get("date1904") in _TRUE:
                self._epoch = datetime(1904, 1, 1)
            elif element.get("fullCalcOnLoad") in _TRUE:
                self._awaits_calculation = True

    @cached_property
    def _strings(self) -> list[str]:
        parts = self._related(_MAIN_PART, "sharedStrings").values()
        return [_rich_text(string) for part in parts for string in self._elements(part, "si")]

    @cached_property
    def _date_styles(self) -> set[str]:
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

        formats, styles = dict(BUILTIN_FORMATS), []
        for part in self._related(_MAIN_PART, "styles").values():
            for group in self._elements(part, "numFmts", "cellXfs"):
                if _tag(group) == "numFmts":
                    formats |= {int(e.attrib["numFmtId"]): e.get("formatCode") for e in group}
                else:
                    styles = [int(style.get("numFmtId", 0)) for style in group]
        dates = {number for number in set(styles) if is_date_format(formats.get(number))}
        return {str(style) for style, number in enumerate(styles) if number in dates}

    def _read_sheet(self, title: str) -> Sheet:
        sheet, row = Sheet(), -1
        shared: dict[str | None, Formula] = {}
        for element in self._elements(self._sheet_parts[title], "row", "mergeCell"):
            if _tag(element) == "mergeCell":
                sheet.merged.append(area_of(title, element.attrib["ref"]))
                continue
            row, column = int(element.get("r", row + 2)) - 1, -1
            if element.get("hidden") in _TRUE:
                sheet.hidden_rows.add(row)
            for entry in element:
                address = entry.get("r")
                row, column = position_of(address) if address else (row, column + 1)
                if len(entry):
                    self._read_cell(sheet, Cell(title, row, column), entry, shared)
        if self._awaits_calculation:
            sheet.is_calculated = any(sheet.saved[cell] for cell in sheet.formulas)
        return sheet

    def _read_cell(self, sheet: Sheet, cell: Cell, entry: Element, shared: dict[str | None, Formula]) -> None:
        parts = {_tag(part): part for part in entry}
        value = self._saved_value(entry.get("t", "n"), parts)
        is_in_array = cell in sheet.formulas
        formula = _formula(parts["f"], cell, shared) if "f" in parts and not is_in_array else None
        if formula is not None and f"={formula.text}" in RELATIONS and not parts["f"].attrib and not value:
            value, formula = f"={formula.text}", None  # some programs write the sense "=" as a formula
        if value is not None or formula is not None:
            sheet.saved[cell] = value
        if isinstance(value, float) and entry.get("s") in self._date_styles:
            sheet.dates.add(cell)
        if formula is not None and formula.array is not None:
            self._array_cells += formula.array.size
            if self._array_cells > limits.MAX_ARRAY_CELLS:
                raise ModelError(
                    f"With the one in {cell}, array formulas fill over {limits.MAX_ARRAY_CELLS:,} cells. "
                    "Narrow them to the data."
                )
            for filled in formula.array.cells():
                sheet.formulas[filled] = formula
                sheet.saved.setdefault(filled, None)
        elif formula is not None:
            sheet.formulas[cell] = formula

    def _saved_value(self, kind: str, parts: dict[str, Element]) -> Scalar:
        """The kinds are n for a number, s a shared string, str a formula's text, d a date, b a truth, e an error."""
        if "is" in parts:
            return _rich_text(parts["is"])
        text = parts["v"].text if "v" in parts else None
        if not text:
            return "" if kind == "str" and "v" in parts else None
        if kind == "n":
            return float(text)
        if kind == "s":
            return self._strings[int(text)]
        if kind == "d":
            from openpyxl.utils.datetime import from_ISO8601, to_excel

            return float(to_excel(from_ISO8601(text), self._epoch))
        if kind == "b":
            return text in _TRUE
        return ErrorValue(text) if kind == "e" else _unescaped(text)


def _formula(element: Element, cell: Cell, shared: dict[str | None, Formula]) -> Formula:
    kind, text = element.get("t"), element.text or ""
    if kind in ("array", "dataTable"):
        area = area_of(cell.sheet, element.get("ref", cell.name))
        return Formula(text, cell, area if area.first == cell else Area(*cell))
    if kind == "shared" and text:
        shared[element.get("si")] = Formula(text, cell)
    elif kind == "shared":
        return shared[element.get("si")]
    return Formula(text, cell)


def _no_formula() -> Unreadable:
    return Unreadable("It is part of a what-if data table, or its formula is empty. Paste its value in its place.")
