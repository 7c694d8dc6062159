"""Finding places in a range by their values: the criteria of SUMIF and its kin, and the lookup functions."""

import fnmatch
import re
from bisect import bisect_left
from collections.abc import Callable
from typing import Any, NamedTuple

from ipsens_widgets.readers.workbooks.operators import COMPARISONS
from ipsens_widgets.readers.workbooks.values import (
    NUMBER_TEXT,
    Array,
    ErrorValue,
    Fault,
    Keys,
    Linear,
    Nonlinear,
    Scalar,
    Unreadable,
    Unsupported,
    Value,
    as_linear,
    as_truth,
    key_of,
)

_WILDCARD = re.compile(r"[*?~]")
_DATE_OR_AMOUNT = re.compile(r"[$€£]?\d[\d,./: -]*[$€£]?")
_NOT_GIVEN = ErrorValue("#N/A")


class _Matches(NamedTuple):
    """Which places of a range meet a criterion."""

    keys: Array
    places: set[int]  # among its items
    includes_blanks: bool  # whether the places that have no item do too

    def holds(self, place: int) -> bool:
        return place in self.places or (self.includes_blanks and place not in self.keys.items)


def _groups(keys: Array, kind: type) -> dict[tuple[type, Any], list[int]]:
    """The places of each key, once it is sure that a search for this kind of value does not rest on a variable."""
    groups = keys.places_by_key
    for unknown in (Nonlinear, Unreadable, Unsupported):
        if (unknown, None) in groups:
            raise keys.items[groups[unknown, None][0]]  # type: ignore[misc]
    if isinstance(keys.fill, Fault) and not isinstance(keys.fill, ErrorValue):
        raise keys.fill
    if kind is float and ((Linear, None) in groups or isinstance(keys.fill, Linear)):
        raise Nonlinear("a search among the variables' values")
    return groups


def _wildcard_test(pattern: str) -> Callable[[str], Any]:
    def piece(match: re.Match[str]) -> str:
        return "[[]" if match[0] == "[" else f"[{match[1]}]"

    return re.compile(fnmatch.translate(re.sub(r"~([*?~])|\[", piece, pattern))).match


def _matches(keys: Array, criterion: Scalar) -> _Matches:
    """A criterion is a value, or a text such as ">=5", "<>Oslo" or "O*"."""
    symbol, wanted = "", 0.0 if criterion is None else criterion
    if isinstance(wanted, str):
        symbol = next((symbol for symbol in COMPARISONS if wanted.startswith(symbol)), "")
        wanted = wanted.removeprefix(symbol)
        if re.fullmatch(r"#N/A|#[A-Z/0]+[!?]", wanted):
            raise Unsupported("an error as a criterion")
        if NUMBER_TEXT.fullmatch(wanted) or (_DATE_OR_AMOUNT.fullmatch(wanted) and symbol):
            wanted = as_linear(wanted)
        elif wanted.upper() in ("TRUE", "FALSE"):
            wanted = wanted.upper() == "TRUE"
    kind, target = key_of(wanted)
    groups = _groups(keys, kind)
    pattern = _wildcard_test(target) if kind is str and _WILDCARD.search(target) else None

    def is_equal(other: type, key: Any) -> bool:
        if target == "":
            return (key is None and other is type(None)) or (key == "" and not symbol)
        if kind is float and other is str and symbol != "<>":
            return bool(NUMBER_TEXT.fullmatch(key)) and as_linear(key) == target
        return other is kind and bool(pattern(key) if pattern else key == target)

    def meets(other: type, key: Any) -> bool:
        if symbol in ("", "=", "<>"):
            return is_equal(other, key) != (symbol == "<>")
        return other is kind and COMPARISONS[symbol](key, target)

    if kind is str and target and not symbol and not pattern:
        places = set(groups.get((kind, target), ()))
    else:
        places = {place for key, group in groups.items() if meets(*key) for place in group}
    return _Matches(keys, places, meets(*key_of(keys.fill)))


def _meeting_all(pairs: tuple[Any, ...], values: Array) -> tuple[list[int], int]:
    """The places that meet each (range, criterion) pair, and how many more do that are blank throughout."""
    if any(keys.shape != values.shape for keys in pairs[::2]):
        raise ErrorValue("#VALUE!")
    criteria = [_matches(keys, criterion) for keys, criterion in zip(pairs[::2], pairs[1::2], strict=True)]
    if narrow := [matches.places for matches in criteria if not matches.includes_blanks]:
        candidates, gaps = min(narrow, key=len), 0
    else:
        candidates = set(values.items).union(*(matches.keys.items for matches in criteria))
        gaps = values.size - len(candidates)
    return [place for place in sorted(candidates) if all(matches.holds(place) for matches in criteria)], gaps


def selected(values: Array, *pairs: Any) -> Array:
    """The values at the places that meet each (range, criterion) pair."""
    places, _ = _meeting_all(pairs, values)
    return Array(values.height, values.width, {place: values.at(place) for place in places})


def count_matching(*pairs: Any) -> int:
    places, gaps = _meeting_all(pairs, pairs[0])
    return len(places) + gaps


def _equal_places(wanted: Scalar, keys: Array, with_wildcards: bool) -> list[int]:
    kind, target = key_of(wanted)
    groups = _groups(keys, kind)
    if wanted is not None and key_of(keys.fill) == (kind, target):
        return [place for place, key in enumerate(keys.dense()) if key_of(key) == (kind, target)]
    if kind is str and with_wildcards and _WILDCARD.search(target):
        fits = _wildcard_test(target)
        return sorted(place for (other, key), group in groups.items() if other is str and fits(key) for place in group)
    return [] if wanted is None else groups.get((kind, target), [])


def match(wanted: Scalar, keys: Array, order: float = 1) -> int:
    """MATCH: the first equal key, or in sorted keys the last that is not past the wanted one. It counts from 1."""
    if min(keys.shape) > 1:
        raise ErrorValue("#N/A")
    if order == 0:
        places = _equal_places(wanted, keys, with_wildcards=True)[:1]
    else:
        kind, target = key_of(0.0 if wanted is None else wanted)
        _groups(keys, kind)
        found = keys.keys_by_type.get(kind, Keys([], [], True, True))
        if not (found.is_rising if order > 0 else found.is_falling) or isinstance(keys.fill, kind):
            raise Unsupported("an approximate lookup in values that are not sorted")  # it depends on Excel's search
        count = bisect_left(found.keys, True, key=lambda key: key > target if order > 0 else key < target)
        places = found.places[max(count - 1, 0) : count]
    if not places:
        raise ErrorValue("#N/A")
    return places[-1] + 1


def _position(number: float, count: int) -> int:
    if not 1 <= int(number) <= count:
        raise ErrorValue("#VALUE!" if number < 1 else "#REF!")
    return int(number) - 1


def vlookup(wanted: Scalar, table: Array, column: float, is_sorted: bool = True) -> Scalar:
    row = match(wanted, table.first_column, is_sorted) - 1
    return table.at(row * table.width + _position(column, table.width))


def hlookup(wanted: Scalar, table: Array, row: float, is_sorted: bool = True) -> Scalar:
    column = match(wanted, table.first_row, is_sorted) - 1
    return table.at(_position(row, table.height) * table.width + column)


def lookup(wanted: Scalar, keys: Array, values: Array | None = None) -> Scalar:
    if values is None:
        return hlookup(wanted, keys, keys.height) if keys.width > keys.height else vlookup(wanted, keys, keys.width)
    if min(keys.shape) > 1 or values.size != keys.size:
        raise Unsupported("LOOKUP in ranges of different shapes")
    return values.at(match(wanted, keys) - 1)


def xlookup(
    wanted: Scalar, keys: Array, values: Array, otherwise: Scalar = _NOT_GIVEN, mode: float = 0, order: float = 1
) -> Value:
    """``mode`` -1 falls back on the next smaller key, 1 on the next larger, and 2 allows wildcards."""
    is_vertical = keys.width == 1 and values.height == keys.height
    if not is_vertical and not (keys.height == 1 and values.width == keys.width):
        raise ErrorValue("#VALUE!")
    if wanted is None or mode not in (-1, 0, 1, 2) or order not in (-1, 0, 1):
        raise Unsupported("XLOOKUP of a blank cell, or by binary search")
    places = _equal_places(wanted, keys, with_wildcards=mode == 2)
    if not places and abs(mode) == 1:
        kind, target = key_of(wanted)
        beyond = [key for other, key in keys.places_by_key if other is kind and (key > target) == (mode > 0)]
        if beyond:
            places = keys.places_by_key[kind, min(beyond) if mode > 0 else max(beyond)]
        elif len(keys.items) < keys.size or any(other is not kind for other, _ in keys.places_by_key):
            raise Unsupported("an approximate XLOOKUP among values of several kinds")
    if not places:
        return _NOT_GIVEN if otherwise is None else otherwise
    place = places[-1 if order == -1 else 0]
    if values.shape == keys.shape:
        return values.at(place)
    line = range(place, place + 1)
    return values.part(line, range(values.width)) if is_vertical else values.part(range(values.height), line)


def filtered(values: Array, wanted: Array, otherwise: Scalar = None) -> Value:
    """FILTER: the rows, or the columns, beside which ``wanted`` is true."""
    if wanted.shape not in ((values.height, 1), (1, values.width)):
        raise ErrorValue("#VALUE!")
    marks = enumerate(wanted.dense()) if wanted.fill else wanted.items.items()
    kept = [place for place, mark in marks if as_truth(mark, "a test on a variable")]
    if not kept:
        return ErrorValue("#CALC!") if otherwise is None else otherwise
    by_rows = wanted.shape == (values.height, 1)
    new_line = {line: position for position, line in enumerate(kept)}
    height, width = (len(kept), values.width) if by_rows else (values.height, len(kept))
    items = {}
    for place, value in values.items.items():
        row, column = divmod(place, values.width)
        if (row if by_rows else column) in new_line:
            row, column = (new_line[row], column) if by_rows else (row, new_line[column])
            items[row * width + column] = value
    return Array(height, width, items, values.fill)
