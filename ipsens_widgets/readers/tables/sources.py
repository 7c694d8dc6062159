"""The grids in a DataFrame and in CSV text."""

import csv
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ipsens_widgets.errors import ModelError
from ipsens_widgets.progress import checkpoint
from ipsens_widgets.readers.tables.grid import Grid, GridBuilder, cell_name, check_cells
from ipsens_widgets.readers.tables.keywords import SENSE_SYMBOL, SENSE_WORD

if TYPE_CHECKING:
    import pandas as pd

_DELIMITERS = ",;\t|"
_HEAD = 2**22  # characters, which settle the delimiter if they hold a sense


def frame_grid(frame: "pd.DataFrame") -> Grid:
    """The frame with its column labels as the first row and its index as the first columns."""
    index = frame.index
    has_names = index.nlevels > 1 or index.name is not None or index.dtype.kind not in "iu"
    series = [index.get_level_values(k) for k in range(index.nlevels if has_names else 0)]
    titles: list[Any] = ["name"] + [None] * (len(series) - 1) if series else []
    lead = len(series)
    cells = GridBuilder(len(frame) + 1, lead + frame.shape[1])
    series += [column for _, column in frame.items()]
    # pandas makes these labels up when it reads a file with no header, or with a title above it.
    is_numbered = frame.columns.tolist() == list(range(frame.shape[1]))
    titles += [None if is_numbered else _title(label) for label in frame.columns]
    for j, (title, column) in enumerate(zip(titles, series, strict=True)):
        cells.put(0, j, title)
        if column.dtype.kind in "iuf":
            cells.numbers[1:, j] = column.to_numpy(dtype=np.float64, na_value=np.nan)
        else:
            for i, (cell, missing) in enumerate(zip(column.tolist(), column.isna().tolist(), strict=True), 1):
                if not missing:
                    cells.put(i, j, cell)

    def address(i: int, j: int) -> str:
        column = "the index" if j < lead else f"column {frame.columns.tolist()[j - lead]!r:.80}"
        return f"the cell in row {index.tolist()[i - 1]!r:.80}, {column}" if i else f"the label of {column}"

    return cells.grid(lambda i, j: series[j].array[i - 1] if i else titles[j], address, point_is_usual=True)


def _title(label: Any) -> str:
    """A column's label as text, without the parts that pandas puts in for blank cells."""
    if isinstance(label, str) and label in ("nan", "None"):
        return label
    parts = map(str, label if isinstance(label, tuple) else (label,))
    return " ".join(part for part in parts if part and not re.match(r"Unnamed: \d|nan$|None$", part))


def delimiter_of(text: str, symbols_only: bool) -> str | None:
    """The delimiter that most often sets off a cell holding only a sense, or None when the text has no such cell."""
    cell = SENSE_SYMBOL if symbols_only else f"{SENSE_SYMBOL}|{SENSE_WORD}"
    head = text[: text.rfind("\n", 0, _HEAD) + 1] if len(text) > _HEAD else ""
    for part in (head, text):
        counts = {}
        for mark in _DELIMITERS:
            if mark in part:
                edge = re.escape(mark)
                counts[mark] = len(re.findall(rf"(?i){edge} *+[\"']? *+(?:{cell}) *+\"? *+(?={edge}|\n|\Z)", part))
        if any(counts.values()):
            return max(counts, key=counts.__getitem__)
    return None


def csv_grid(text: str, delimiter: str) -> Grid:
    """The cells are split a row at a time: all of them together would take many times the text's memory."""
    # Excel hides this first line, so it counts for no row.
    text = re.sub(r'(?i)\A"?sep=.?"?\n', "", text)
    records, width = _records(text, delimiter)

    @lru_cache(maxsize=1)
    def row(i: int) -> list[str]:
        try:
            return next(csv.reader([records[i]], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise _badly_quoted(i + 1, error) from None

    cells = GridBuilder(len(records), width)
    for i in range(len(records)):
        checkpoint()
        for j, cell in enumerate(row(i)):
            if cell:
                cells.put(i, j, cell)
    return cells.grid(lambda i, j: row(i)[j], lambda i, j: f"cell {cell_name(i, j)}", point_is_usual=delimiter != ";")


def _records(text: str, delimiter: str) -> tuple[list[str], int]:
    """The text of each row, and the most cells in any. Only a row with quotes is parsed, so too many show at once."""
    lines = (line[0] for line in re.finditer(r"[^\n]*+\n|[^\n]++", text))
    records: list[str] = []
    width = 0

    def continued(line: str) -> Iterator[str]:
        yield line
        for line in lines:
            records[-1] += line
            yield line

    for line in lines:
        records.append(line)
        count = line.count(delimiter) + 1
        if '"' in line:
            try:
                row = next(csv.reader(continued(line), delimiter=delimiter, skipinitialspace=True))
                if any(cell.count(delimiter) > 1 for cell in row if "\n" in cell):
                    raise csv.Error("a quoted cell runs over other rows")
            except csv.Error as error:
                raise _badly_quoted(len(records), error) from None
            count = len(row)
        width = max(width, count)
        check_cells(len(records), width)
    return records, width


def _badly_quoted(row: int, error: csv.Error) -> ModelError:
    return ModelError(f"Cannot read row {row} of the table ({error}). Check its quotation marks.")
