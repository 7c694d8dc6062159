"""A model in bytes or text, with its format known from the content."""

import re
from collections.abc import Callable

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.names import listed
from ipsens_widgets.readers import archives, limits
from ipsens_widgets.readers.lp import read_lp
from ipsens_widgets.readers.lp.lingo import is_lingo, read_lingo
from ipsens_widgets.readers.lp.lp_solve import is_lp_solve, read_lp_solve
from ipsens_widgets.readers.mps import read_mps
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.saved import is_saved, read_saved
from ipsens_widgets.readers.stand_ins import without_stand_ins
from ipsens_widgets.readers.tables import read_table
from ipsens_widgets.readers.tables.sources import csv_grid, delimiter_of
from ipsens_widgets.readers.text import decode, tidy
from ipsens_widgets.readers.workbooks import read_workbook

_HEAD, _TAIL = 2**20, 1000  # characters
_MPS_ROWS = re.compile(r"\n[ \t]*+(?i:ROWS)[ \t]*+\n(?:\*[^\n]*+\n|[ \t]*+\n)*+[ \t]*+(?:\w[ \t]|(?i:COLUMNS)|\Z)")
_MPS_START = re.compile(r"(?:\*[^\n]*+\n|[ \t]*+\n)*+ *+(?:NAME|OBJSENSE)(?: [^\n,;\t|]*+)?(?:\n|\Z)")
_LP_START = re.compile(r"(?im)^[ \t]*+(?:max|min)(?:imi[sz]e|imum)?\b(?! *+[,;|\"])")
_LP_ROWS = re.compile(r"\n *+(?i:subject to|s\.t\.|st) *+\n")
_LP_END = re.compile(r"(?i)\n[ \t]*+end[ \t]*+(?:\n|\\|\Z)")


def read_bytes(data: bytes, reading: Reading) -> Model:
    limits.check_size(len(data), "The file")
    if is_saved(data):
        reading.saved = read_saved(data)
        return reading.saved.model
    data = archives.unpack(data)
    if data.startswith(archives.ZIP):
        return read_workbook(data, reading)
    model = read_text(decode(data, reading), reading)
    guessed_names = model.variable_names + model.row_names if reading.guessed_encoding else []
    if odd := [name for name in guessed_names if not name.isascii()]:
        reading.warnings.append(
            f"The file is not UTF-8, so it is read as Windows-1252, with names such as {listed(odd)}. "
            "If they look wrong, save it again as UTF-8."
        )
    return model


def read_text(text: str, reading: Reading) -> Model:
    limits.check_size(len(text), "The text")
    text = tidy(text)
    if not text or text.isspace():
        raise ModelError("The file or text is empty. Give one that holds a model in LP, MPS or table form.")
    if _MPS_ROWS.search("\n" + text[:_HEAD]):
        return without_stand_ins(read_mps(text, reading), integers=reading.integers)
    if is_lp_solve(text):
        return read_lp_solve(text, reading)
    if is_lingo(text):
        return read_lingo(text, reading)
    if _is_surely_lp(text):
        read: Callable[[str, Reading], Model] = read_lp
    # A name such as x[a,e,1] holds what would be a sense in a table.
    elif delimiter := delimiter_of(text, symbols_only=bool(_LP_ROWS.search(text))):
        return read_table(csv_grid(text, delimiter), reading)
    else:  # most likely faulty, so this chooses whose refusal will fit
        read = read_mps if _MPS_START.match(text) else read_lp
    return without_stand_ins(read(text, reading), integers=reading.integers)


def _is_surely_lp(text: str) -> bool:
    """Whether it has an objective, and also an End or the terms of a sum pasted from a spreadsheet's cells."""
    if not _LP_START.search(text, 0, _HEAD):
        return False
    return bool(_LP_END.search(text, len(text) - _TAIL)) or "\t+\t" in text
