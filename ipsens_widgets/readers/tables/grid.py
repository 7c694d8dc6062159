"""A DataFrame, CSV text or Excel sheet as one kind of grid of numbers and texts."""

import math
import re
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.arrays import Floats
from ipsens_widgets.model.model import MAX_TABLE_CELLS
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.tables import keywords

_MONEY = r"(?:[$€£¥₹]|R\$|USD|EUR|GBP|CHF)?"
_AMOUNT = re.compile(
    rf"(?P<before>[-+(]?){_MONEY}(?P<minus>-?)(?P<digits>[0-9.,]{{1,400}}+)(?P<exponent>(?:[eE][-+]?[0-9]++)?)"
    rf"(?P<percent>%?){_MONEY}(?P<after>[-)]?)"
)
_GROUPED = re.compile(r"(?<=[0-9])[ '’](?=[0-9]{3}(?![0-9]))")
_DIGITS = {
    ".": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}(?:,[0-9]{3})+|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})(?:\.[0-9]*)?"),
    ",": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}(?:\.[0-9]{3})+)(?:,[0-9]+)?"),
}
_PLAIN_SIGNS = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | str.maketrans("−–", "--")
_INFINITY = re.compile(r"([-+]?)(?:inf|infinity|∞)", re.IGNORECASE)
_CACHED_CELLS = 2**16


class Ambiguous(str):
    """A cell such as ``1,234`` in a table that does not show which mark is its decimal point."""


class _Parsed(NamedTuple):
    """A cell's text as a number. With neither field it is no number."""

    value: float | None  # when it is beyond doubt
    by_mark: dict[str, float]  # under each decimal mark that fits, when the mark matters


@dataclass
class Grid:
    numbers: Floats  # NaN where a cell is blank or text
    texts: list[dict[int, str]]  # for each row, the cells that are neither blank nor numbers
    raw: Callable[[int, int], Any]
    address: Callable[[int, int], str]

    def is_blank(self, i: int, j: int) -> bool:
        return j not in self.texts[i] and math.isnan(self.numbers[i, j])

    def text(self, i: int, j: int) -> str:
        """The cell as it was written, for use as a name."""
        if self.is_blank(i, j):
            return ""
        cell = self.raw(i, j)
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()

    def word(self, i: int, j: int) -> str:
        """A text cell in lower case with single spaces, for comparing with keywords."""
        return " ".join(self.texts[i].get(j, "")[:200].lower().replace("_", " ").split()).rstrip(":?")

    def error(self, i: int, j: int, problem: str) -> ModelError:
        content = "which is blank" if self.is_blank(i, j) else quoted(self.text(i, j))
        return ModelError(f"Cannot read {self.address(i, j)}, {content}. {problem}")


def check_cells(rows: int, columns: int) -> None:
    if rows * columns > MAX_TABLE_CELLS:
        raise ModelError(
            f"The table reaches row {rows:,} and column {columns:,}, so it is over the limit of {MAX_TABLE_CELLS:,} "
            "cells. Clear any stray cells, or give so large a model as an LP or MPS file."
        )


def cell_name(i: int, j: int) -> str:
    """A spreadsheet's name for the cell, such as B3."""
    letters = ""
    while j >= 0:
        j, letter = divmod(j, 26)
        letters, j = chr(ord("A") + letter) + letters, j - 1
    return f"{letters}{i + 1}"


class GridBuilder:
    """Sorts cells into numbers and texts. The decimal mark is settled by the table as a whole."""

    def __init__(self, rows: int, columns: int) -> None:
        check_cells(rows, columns)
        self.numbers = np.full((rows, columns), np.nan)
        self.texts: list[dict[int, str]] = [{} for _ in range(rows)]
        self._parsed = lru_cache(maxsize=_CACHED_CELLS)(_parsed)
        self._marks: dict[tuple[int, str], int] = {}  # for each row and decimal mark, the last cell to show it
        self._undecided = array("q")  # the places of cells such as 1.234, counted row by row

    def put(self, i: int, j: int, cell: Any) -> None:
        if not isinstance(cell, str):
            if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
                try:
                    self.numbers[i, j] = cell
                    return
                except (OverflowError, ValueError):
                    cell = "a number out of range"
            cell = "" if cell is None else str(cell)
        value, by_mark = self._parsed(cell)
        if value is not None:
            self.numbers[i, j] = value
            for mark in by_mark:
                self._marks[i, mark] = j
        elif by_mark:
            self._undecided.append(i * self.numbers.shape[1] + j)
        elif text := cell.strip():
            self.texts[i][j] = text

    def grid(self, raw: Callable[[int, int], Any], address: Callable[[int, int], str], point_is_usual: bool) -> Grid:
        """``point_is_usual`` says that ``1.234`` is a decimal unless other cells use a decimal comma."""
        marks = {mark for (i, mark), j in self._marks.items() if self._undecided and self._is_data(i, j)}
        for place in self._undecided:
            i, j = divmod(place, self.numbers.shape[1])
            cell = str(raw(i, j))
            if len(marks) == 1:
                self.numbers[i, j] = self._parsed(cell).by_mark[min(marks)]
            elif point_is_usual and not marks and "." in cell:
                self.numbers[i, j] = self._parsed(cell).by_mark["."]
            else:
                self.texts[i][j] = Ambiguous(cell)
        return Grid(self.numbers, self.texts, raw, address)

    def _is_data(self, i: int, j: int) -> bool:
        """Whether the cell is surely no name or title, where 1,2 or 3.1 says nothing about the decimal mark."""
        texts = self.texts[i]
        has_sense = any(
            keywords.relation(text) or keywords.DIRECTION.fullmatch(text.lower()) for text in texts.values()
        )
        return has_sense and (min(texts) < j or not np.isnan(self.numbers[i, :j]).all())


def _parsed(cell: str) -> _Parsed:
    text = " ".join(cell[:1000].translate(_PLAIN_SIGNS).split())
    text = _GROUPED.sub("", text)
    if infinity := _INFINITY.fullmatch(text):
        return _Parsed(float(infinity[1] + "inf"), {})
    if fraction := re.fullmatch(r"(-?[0-9]{1,15})/([1-9][0-9]{0,14})", text):
        return _Parsed(int(fraction[1]) / int(fraction[2]), {})
    amount = _AMOUNT.fullmatch(re.sub(r"(?<![0-9.,]) | (?![0-9.,])", "", text))
    if not amount:
        return _Parsed(None, {})
    by_mark = _values_by_mark(amount)
    if len(by_mark) == 1:
        return _Parsed(next(iter(by_mark.values())), by_mark)
    # A number with an exponent has no thousands separator.
    if by_mark and (by_mark["."] == by_mark[","] or amount["exponent"]):
        return _Parsed(by_mark["," if "," in amount["digits"] else "."], {})
    return _Parsed(None, by_mark)


def _values_by_mark(amount: re.Match[str]) -> dict[str, float]:
    """Accountants write -3 as (3) or 3-."""
    minuses = (amount["before"] in ("-", "(")) + (amount["minus"] == "-") + (amount["after"] == "-")
    is_balanced = (amount["before"] == "(") == (amount["after"] == ")")
    if minuses > 1 or not is_balanced or not amount["digits"].strip(".,"):
        return {}
    sign, divisor = (-1 if minuses else 1), (100 if amount["percent"] else 1)
    values = {}
    for mark, separator in ((".", ","), (",", ".")):
        if _DIGITS[mark].fullmatch(amount["digits"]):
            digits = amount["digits"].replace(separator, "").replace(mark, ".")
            values[mark] = sign * float(digits + amount["exponent"]) / divisor
    return values
