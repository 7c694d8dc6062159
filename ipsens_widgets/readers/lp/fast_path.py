"""A fast path through regular sections, as programs write them: every row named, and spaces between all words.

Each function gives up, having changed nothing, at anything irregular. The general parser then reads the section, and
it alone reports problems.
"""

import math
import re
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets.model import INFINITE
from ipsens_widgets.model.arrays import Floats
from ipsens_widgets.readers.lp.tokens import SPECIAL, Lexer
from ipsens_widgets.readers.text import NUMBER, RELATIONS, blocks_of, lines_of

# A letter for each word: Label, Sign, Number, a number With its sign, Variable, or the relation itself.
_ROWS = re.compile(rb"(?:L(?:(?:(?:S?[NW])V?|S?V)(?:(?:S[NW]|W)V?|SV)*+)?[<>=](?:S?N|W))*+")
_NUMBER = re.compile(f"[-+]?{NUMBER}")
_LABEL = re.compile(r"[^\W\d][^<>=≤≥:+]*+:")


class RegularRows(NamedTuple):
    names: list[str]
    matrix: sparse.csr_array  # with the terms as written: repeats and zeros are kept
    lower: Floats
    upper: Floats


class _Words(dict[str, int]):
    """Numbers the distinct words, and keeps the letter and the value of each."""

    def __init__(self, lexer: Lexer) -> None:
        super().__init__(lexer.variables)
        self.lexer = lexer
        self.letters = ["V"] * len(self)
        self.numbers: list[float] = list(self.values())
        self.labels: list[str] = []

    def __missing__(self, word: str) -> int:
        value = 0.0
        if word.isidentifier() and word.isascii() and word.lower() not in SPECIAL:
            letter, value = "V", self.lexer.column(word)
        elif word[-1] == ":":
            letter = "L" if _LABEL.fullmatch(word) else "?"
            self.labels.append(word[:-1])
        elif _NUMBER.fullmatch(word):
            letter, value = "W" if word[0] in "+-" else "N", float(word)
        elif word in ("+", "-"):
            letter, value = "S", float(word + "1")
        elif word in RELATIONS:
            letter = RELATIONS[word][0]
        elif len(tokens := self.lexer[word]) == 1 and type(tokens[0]) is int:
            letter, value = "V", tokens[0]
        else:
            letter = "?"
        self.letters.append(letter)
        self.numbers.append(value)
        self[word] = position = len(self)
        return position


def regular_rows(body: str, lexer: Lexer) -> RegularRows | None:
    """Rows of the form ``name: 3 x - y <= 4``."""
    known = lexer.sizes()
    rows = _regular_rows(lexer.spaced(body), lexer)
    if rows is None:
        lexer.forget_since(*known)
    return rows


def _regular_rows(body: str, lexer: Lexer) -> RegularRows | None:
    opening = body[:1000].split()
    if not (opening and _LABEL.fullmatch(opening[0])):
        return None
    words = _Words(lexer)
    ids = np.concatenate([np.fromiter(map(words.__getitem__, block.split()), np.int32) for block in blocks_of(body)])
    letters = np.frombuffer("".join(words.letters).encode(), dtype="S1")[ids]
    if not _ROWS.fullmatch(letters.tobytes()):
        return None
    codes = letters.view(np.uint8)  # which compare many times quicker
    is_variable = codes == ord("V")
    is_sign = codes == ord("S")
    is_number = (codes == ord("N")) | (codes == ord("W"))
    starts = np.flatnonzero(codes == ord("L"))
    if len(starts) != len(words.labels):  # a name comes twice
        return None
    ends = np.append(starts[1:], len(codes)) - 1  # where each right-hand side stands

    values = np.array(words.numbers)[ids]
    after_sign = 1 + np.flatnonzero(is_sign[:-1] & is_number[1:])
    values[after_sign] *= values[after_sign - 1]
    terms = np.flatnonzero(is_variable)
    has_coefficient = (is_sign | is_number)[terms - 1]
    coefficients = np.where(has_coefficient, values[terms - 1], 1.0)
    indptr = np.append(np.searchsorted(terms, starts), len(terms))

    is_number[terms - 1] = is_number[ends] = False  # which leaves the constants on the left
    constants = np.flatnonzero(is_number)
    constant_rows = np.searchsorted(starts, constants) - 1
    shifts = np.bincount(constant_rows, values[constants], len(starts))
    lacks_variables = np.diff(indptr)[constant_rows] == 0
    if lacks_variables.any() or not (np.isfinite(coefficients).all() and np.isfinite(shifts).all()):
        return None

    senses = letters[np.isin(letters, [b"<", b">", b"="])]
    with np.errstate(over="ignore"):
        rhs = values[ends] - shifts
    lower = np.where(senses == b"<", -np.inf, rhs)
    upper = np.where(senses == b">", np.inf, rhs)
    if (lower >= INFINITE).any() or (upper <= -INFINITE).any():
        return None
    matrix = sparse.csr_array((coefficients, values[terms].astype(int), indptr), shape=(len(starts), len(lexer.names)))
    return RegularRows(words.labels, matrix, lower, upper)


def regular_bounds(body: str, variables: dict[str, int]) -> tuple[dict[int, float], dict[int, float]] | None:
    """Lower and upper bounds by column, from one line for each variable, such as ``0 <= x <= 3`` or ``x free``."""
    lowers: dict[int, float] = {}
    uppers: dict[int, float] = {}
    for line in lines_of(body):
        low = high = ""
        match line.split():
            case []:
                continue
            case [low, "<=", name, "<=", high]:
                pass
            case [name, "<=", high] if name in variables:
                pass
            case [low, "<=", name] | [name, ">=", low]:
                pass
            case [name, "=", low]:
                high = low
            case [name, "free" | "Free"]:
                low, high = "-inf", "inf"
            case _:
                return None
        try:
            column, lower, upper = variables[name], float(low or 0), float(high or math.inf)
        except (KeyError, ValueError):
            return None
        is_plain = "_" not in low + high and (low + high).isascii()  # float accepts more than the format does
        can_be_met = lower <= upper and lower < INFINITE and upper > -INFINITE
        if not (is_plain and can_be_met) or column in lowers or column in uppers:
            return None
        if low:
            lowers[column] = lower
        if high:
            uppers[column] = upper
    return lowers, uppers
