"""A model's families, and one family laid out by its indices: one across, and all the others down."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ipsens_widgets.analysis import Analysis

# In the order of the menu. A side of a ranged row has its row's price.
_KINDS = ("rhs", "cost", "upper", "lower", "input")
CLOSE_UP = 200  # members across, each of which can be told from the next
_MOST_ROWS = 16
_MOST_POINTS, _MOST_CELLS = 10_000, 4_000


class Families(NamedTuple):
    """The table of `Analysis.families` for one kind, and each member's pattern."""

    table: pd.DataFrame
    pattern_of: dict[str, str]

    @property
    def patterns(self) -> list[str]:
        return self.table["pattern"].tolist()


class Grid(NamedTuple):
    """``places`` has each member's ``x`` in ``columns`` and ``y`` in ``rows``, which are labels, in reading order."""

    dimensions: tuple[str, ...]
    across: int
    columns: list[str]
    rows: list[str]
    places: pd.DataFrame

    def row_pages(self) -> list[range]:
        return _pages(len(self.rows), _MOST_ROWS)

    def column_pages(self, rows: range) -> list[range]:
        return _pages(len(self.columns), _MOST_POINTS if len(rows) == 1 else _MOST_CELLS // len(rows))

    def close_ups(self) -> list[range]:
        return _pages(len(self.columns), CLOSE_UP)

    def part(self, rows: range, columns: range) -> "Grid":
        x, y = self.places["x"] - columns.start, self.places["y"] - rows.start
        inside = x.between(0, len(columns) - 1) & y.between(0, len(rows) - 1)
        return self._replace(
            columns=self.columns[columns.start : columns.stop],
            rows=self.rows[rows.start : rows.stop],
            places=pd.DataFrame({"x": x, "y": y})[inside],
        )


def families_of(analysis: Analysis) -> dict[str, Families]:
    """By kind, for the kinds that have any."""
    found = {}
    for kind in _KINDS:
        if len(table := analysis.families(kind)):
            members = {name: pattern for pattern in table["pattern"] for name in analysis.names(kind, [pattern])}
            found[kind] = Families(table, members)
    return found


def grid_of(analysis: Analysis, kind: str, pattern: str, across: int | None) -> Grid:
    """Unless ``across`` says which, the index with the most values runs across."""
    members = analysis.family(kind, pattern, methods=())
    levels = [_ordered(members.index.get_level_values(k)) for k in range(members.index.nlevels)]
    if across is None:
        across = max(reversed(range(len(levels))), key=lambda k: len(levels[k].labels))
    others = [level for k, level in enumerate(levels) if k != across]
    y, rows = np.zeros(len(members), int), [""]
    if others:
        found, y = np.unique(np.column_stack([level.codes for level in others]), axis=0, return_inverse=True)
        rows = [", ".join(level.labels[code] for level, code in zip(others, codes, strict=True)) for codes in found]
    places = pd.DataFrame({"x": levels[across].codes, "y": y.ravel()}, pd.Index(members["name"]))
    dimensions = tuple(str(name).replace("_", " ") for name in members.index.names)
    return Grid(dimensions, across, levels[across].labels, rows, places.sort_values(["y", "x"]))


class _Level(NamedTuple):
    codes: np.ndarray
    labels: list[str]


def _ordered(index: pd.Index) -> _Level:
    """Numbers and times ascend. Anything else keeps the model's order."""
    has_order = index.inferred_type in ("integer", "floating", "mixed-integer-float", "datetime64", "datetime", "date")
    codes, values = pd.factorize(index, sort=has_order, use_na_sentinel=False)
    if not isinstance(values, pd.DatetimeIndex):
        return _Level(codes, [str(value) for value in values])
    in_minutes = not values.second.any() and (values != values.normalize()).any()
    labels = values.strftime("%Y-%m-%d %H:%M") if in_minutes else values.astype(str)
    return _Level(codes, labels.tolist())


def _pages(count: int, size: int) -> list[range]:
    return [range(start, min(start + size, count)) for start in range(0, count, size)]
