"""A fast path through regular sections, as programs write them: in ASCII, with every field given and no name repeated.

It gives up, having changed nothing, at anything irregular. The general parser then reads the section, and it alone
reports problems.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ipsens_widgets.model.arrays import Floats
from ipsens_widgets.readers.mps.contents import BOUND_TYPES, Contents
from ipsens_widgets.readers.mps.layout import Section
from ipsens_widgets.readers.text import blocks_of

LEAST_LENGTH = 2000  # characters: a shorter section is read as quickly line by line


class _Irregular(Exception):
    """The section is one for the general parser."""


class _Lines(NamedTuple):
    """Each line that is not blank has a `number`, and a `length` in `words` from its `first` on."""

    words: np.ndarray
    number: np.ndarray
    first: np.ndarray
    length: np.ndarray

    def field(self, k: int) -> np.ndarray:
        return self.words[self.first + k]

    def some(self, chosen: np.ndarray) -> "_Lines":
        return _Lines(self.words, self.number[chosen], self.first[chosen], self.length[chosen])


def read(contents: Contents, text: str, section: Section) -> bool:
    """Whether the section was regular, and is now in the contents."""
    readers = {"ROWS": _read_rows, "COLUMNS": _read_columns, "BOUNDS": _read_bounds}
    reader = _read_sides if section.keyword in contents.sides else readers.get(section.keyword)
    try:
        if reader and section.end - section.start > LEAST_LENGTH:
            reader(contents, text, section)
            return True
    except _Irregular:
        pass
    return False


def _read_rows(contents: Contents, text: str, section: Section) -> None:
    kinds, names = [], []
    for lines in _blocks(text, section, lengths=(2,)):
        kinds += lines.field(0).tolist()
        names += lines.field(1).tolist()
    rows = dict(zip(names, range(len(names)), strict=True))
    _require(not contents.rows and len(rows) == len(names) and set(kinds) <= set("NLGE"))
    contents.rows, contents.kinds = rows, kinds


def _read_columns(contents: Contents, text: str, section: Section) -> None:
    _require(not contents.columns and "'MARKER'" not in contents.rows)
    columns: dict[str, int] = {}
    integers: dict[int, int] = {}
    entries, opened = [], 0
    for lines in _blocks(text, section, lengths=(3, 5)):
        is_marker = lines.field(1) == "'MARKER'"
        markers, lines = lines.some(is_marker), lines.some(~is_marker)
        kinds, names = markers.field(2), lines.field(0)
        _require(set(kinds) <= {"'INTORG'", "'INTEND'"} and (markers.length == 3).all())
        openings = np.append(opened, np.where(kinds == "'INTORG'", markers.number, 0))

        is_new = np.append(names[:1] != next(reversed(columns), None), names[1:] != names[:-1])
        before, new = len(columns), names[is_new].tolist()
        columns.update(zip(new, range(before, before + len(new)), strict=True))
        _require(len(columns) == before + len(new))
        opening, opened = openings[np.searchsorted(markers.number, lines.number[is_new])], openings[-1]
        integers.update(zip((before + np.flatnonzero(opening)).tolist(), opening[opening > 0].tolist(), strict=True))

        line, rows, values = _pairs(lines, contents.rows)
        entries.append((rows, (before - 1 + is_new.cumsum())[line], lines.number[line], values))
    contents.columns, contents.integers = columns, integers
    stores: Any = contents.entry_rows, contents.entry_columns, contents.entry_lines, contents.entry_values
    for block in entries:
        for store, values in zip(stores, block, strict=True):
            store.frombytes(values.astype(store.typecode).tobytes())


def _read_sides(contents: Contents, text: str, section: Section) -> None:
    _require(not contents.sides[section.keyword] and not contents.sets[section.keyword])
    sides: dict[int, float] = {}
    sets: dict[str, int] = {}
    for lines in _blocks(text, section, lengths=(3, 5)):
        _note_only_set(sets, lines, 0)
        _set_once(sides, *_pairs(lines, contents.rows)[1:])
    contents.sides[section.keyword], contents.sets[section.keyword] = sides, sets


def _read_bounds(contents: Contents, text: str, section: Section) -> None:
    _require(not (contents.lower or contents.upper or contents.sets["BOUNDS"]))
    lower: dict[int, float] = {}
    upper: dict[int, float] = {}
    sets: dict[str, int] = {}
    integers: list[tuple[int, int]] = []
    for lines in _blocks(text, section, lengths=(3, 4)):
        _note_only_set(sets, lines, 1)
        codes, columns = lines.field(0), _places(lines.field(2), contents.columns)
        values = np.full(codes.size, np.nan)
        values[lines.length == 4] = _numbers(lines.some(lines.length == 4).field(3))
        for code in set(codes):
            _require(code in BOUND_TYPES)
            kind, chosen = BOUND_TYPES[code], codes == code
            _require(not (kind.is_semicontinuous or (kind.takes_number and np.isnan(values[chosen]).any())))
            for side, bound in ((lower, kind.lower), (upper, kind.upper)):
                if bound is not None:
                    given = values[chosen] if bound == "number" else np.full(chosen.sum(), bound)
                    _set_once(side, columns[chosen], given)
            if kind.is_integer:
                integers += zip(lines.number[chosen].tolist(), columns[chosen].tolist(), strict=True)
    _require(all(lower[j] <= upper[j] for j in lower.keys() & upper.keys()))
    contents.lower, contents.upper, contents.sets["BOUNDS"] = lower, upper, sets
    for number, column in sorted(integers):
        contents.integers.setdefault(column, number)


def _blocks(text: str, section: Section, lengths: tuple[int, ...]) -> Iterator[_Lines]:
    """The lines other than comments, each of which must have one of these lengths in words."""
    number = section.line
    for block in blocks_of(text, section.start, section.end):
        _require(block.isascii() and "$" not in block)
        codes = np.frombuffer(f"\n{block}\n".encode(), np.uint8)
        is_space, breaks = codes <= ord(" "), np.flatnonzero(codes == ord("\n"))
        _require(np.count_nonzero(codes < ord(" ")) == breaks.size + np.count_nonzero(codes == ord("\t")))
        starts, words = np.flatnonzero(is_space[:-1] > is_space[1:]), block.split()
        first = np.searchsorted(starts, breaks)
        lines = _Lines(np.fromiter(words, object), number + np.arange(breaks.size - 1), first[:-1], np.diff(first))
        lines = lines.some((lines.length > 0) & (codes[breaks[:-1] + 1] != ord("*")))
        _require(((lines.length == lengths[0]) | (lines.length == lengths[-1])).all())
        _require((codes[starts[lines.first] + 1] != ord("*")).all())
        number += breaks.size - 1
        if lines.first.size:
            yield lines


def _pairs(lines: _Lines, rows: dict[str, int]) -> tuple[np.ndarray, np.ndarray, Floats]:
    """For each pair of a row and a number: which of the lines has it, the row's place, and the number."""
    line = np.arange(lines.first.size).repeat(lines.length // 2)
    place = lines.first[line] + 1 + 2 * (np.diff(line, prepend=-1) == 0)
    return line, _places(lines.words[place], rows), _numbers(lines.words[place + 1])


def _places(names: np.ndarray, known: dict[str, int]) -> np.ndarray:
    try:
        return np.fromiter(map(known.__getitem__, names.tolist()), np.intp, names.size)
    except KeyError:
        raise _Irregular from None


def _numbers(words: np.ndarray) -> Floats:
    try:
        values = words.astype(float)
    except ValueError:
        raise _Irregular from None
    _require(not np.isnan(values).any())
    return values


def _note_only_set(sets: dict[str, int], lines: _Lines, field: int) -> None:
    names = lines.field(field)
    sets.setdefault(names[0], int(lines.number[0]))
    _require(len(sets) == 1 == len(set(names.tolist())))


def _set_once(values: dict[int, float], places: np.ndarray, new: Floats) -> None:
    expected = len(values) + places.size
    values.update(zip(places.tolist(), new.tolist(), strict=True))
    _require(len(values) == expected)


def _require(condition: Any) -> None:
    if not condition:
        raise _Irregular
