"""The ranges that are known so far, in a table for each kind of parameter."""

from collections.abc import Collection, Hashable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ipsens_widgets.analysis import Analysis
from ipsens_widgets.widgets.state.direction import Name, as_text
from ipsens_widgets.words.labels import KINDS
from ipsens_widgets.words.marks import Tally

Positions = NDArray[np.intp]
# What each group of columns depends on besides the model: the basis, the tolerance or nothing.
Settings = Mapping[str, Hashable]

FIRST_BASIS: Settings = {"basis": 0}
# The columns that are computed together: those of each method, and those that compare two methods.
GROUPS = {
    "basis": ("basis_lo", "basis_hi", "basis_slope"),
    "partition": ("partition_lo", "partition_hi", "slope_left", "slope_right", "linear_lo", "linear_hi"),
    "symmetric": ("symmetric",),
    "interior": ("interior",),
    "verdict": ("verdict", "misleading"),
}
GROUP_OF = {column: group for group, columns in GROUPS.items() for column in columns}
LIMITS = ("basis_lo", "basis_hi", "partition_lo", "partition_hi", "linear_lo", "linear_hi")
VERDICTS = ("breakpoint", "understated", "uncertain", "curved", "exact", "pending")


def _blank(column: str, size: int) -> NDArray[Any]:
    if column == "verdict":
        return np.full(size, VERDICTS.index("pending"), np.int8)
    return np.zeros(size, dtype=bool) if column == "misleading" else np.full(size, np.nan)


class _Group(NamedTuple):
    known: NDArray[np.bool_]
    columns: dict[str, NDArray[Any]]


class RangeTable:
    """Columns are kept under their settings, so those for another basis or tolerance are never read by mistake."""

    def __init__(self, values: pd.Series) -> None:
        self.names = values.index
        self.version = 0
        self._values = values.to_numpy(dtype=float)
        self._groups: dict[tuple[str, Hashable], _Group] = {}
        self._searched, self._matches = "", np.arange(0)

    def __len__(self) -> int:
        return len(self.names)

    def __contains__(self, name: Name) -> bool:
        # A MultiIndex also "contains" the first half of a name.
        return isinstance(name, tuple if self.names.nlevels > 1 else str) and name in self.names

    @cached_property
    def texts(self) -> list[str]:
        """The names as they are shown."""
        return [as_text(name) for name in self.names.tolist()]

    def position(self, name: Name) -> int:
        return int(self.names.get_loc(name))

    def known(self, group: str, settings: Settings) -> NDArray[np.bool_]:
        return self._group(group, settings).known

    def store(self, positions: Positions, settings: Settings, answers: pd.DataFrame) -> None:
        """Keep every group that ``answers`` has the columns of."""
        for name in {GROUP_OF[column] for column in answers if column in GROUP_OF}:
            group = self._group(name, settings)
            for column, stored in group.columns.items():
                stored[positions] = answers[column].map(VERDICTS.index) if column == "verdict" else answers[column]
            group.known[positions] = True
        self.version += 1

    def column(self, name: str, settings: Settings) -> NDArray[Any]:
        """A whole column. Verdicts are their places in `VERDICTS`."""
        if name == "name":
            return np.array(self.texts, dtype=object)
        return self._values if name == "value" else self._group(GROUP_OF[name], settings).columns[name]

    def frame(self, positions: Positions, settings: Settings, groups: Collection[str]) -> pd.DataFrame:
        """Rows as `Analysis.ranges` gives them, with NaN and the verdict "pending" for what is still to come."""
        return pd.DataFrame(self._columns(positions, settings, groups), index=self.names[positions])

    def page(self, positions: Positions, settings: Settings) -> pd.DataFrame:
        """Every column, the first basis's as ``first_lo`` and so on, and for each group a flag ``<group>_known``."""
        columns = self._columns(positions, settings, GROUPS)
        columns |= {f"{group}_known": self.known(group, settings)[positions] for group in GROUPS}
        first = self._group("basis", FIRST_BASIS)
        columns |= {name.replace("basis", "first"): column[positions] for name, column in first.columns.items()}
        return pd.DataFrame(columns | {"first_known": first.known[positions]}, index=self.names[positions])

    def row(self, position: int, settings: Settings) -> pd.Series:
        """One row, with only the entries that are known."""
        groups = [group for group in GROUPS if self.known(group, settings)[position]]
        columns = self._columns(np.array([position]), settings, groups)
        entries = {name: column.item() for name, column in columns.items()}
        return pd.Series(entries, name=self.names[position], dtype=object)

    def tally(self, settings: Settings) -> Tally:
        checked = self.known("verdict", settings)
        misleading = self.column("misleading", settings)
        uncertain = self.column("verdict", settings) == VERDICTS.index("uncertain")
        counts = (int(np.count_nonzero(flags)) for flags in (checked, misleading, uncertain))
        return Tally(len(self), *counts)

    def search(self, text: str) -> Positions:
        """The names that contain ``text``, in any letter case."""
        text = text.strip().casefold()
        if not text:
            return np.arange(len(self))
        if text != self._searched:
            self._matches = np.flatnonzero([text in name.casefold() for name in self.texts])
            self._searched = text
        return self._matches

    def _columns(self, positions: Positions, settings: Settings, groups: Collection[str]) -> dict[str, NDArray[Any]]:
        names = ["value", *(name for name, group in GROUP_OF.items() if group in groups)]
        columns = {name: self.column(name, settings)[positions] for name in names}
        if "verdict" in columns:
            columns["verdict"] = np.array(VERDICTS, dtype=object)[columns["verdict"]]
        return columns

    def _group(self, name: str, settings: Settings) -> _Group:
        key = name, settings.get(name)
        if key not in self._groups:
            columns = {column: _blank(column, len(self)) for column in GROUPS[name]}
            self._groups[key] = _Group(np.zeros(len(self), dtype=bool), columns)
        return self._groups[key]


class RangeTables(dict[str, RangeTable]):
    """The tables by kind. That of the matrix, which may be far the largest, is made when it is first wanted."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        kinds = {"rhs", "cost", "lower", "upper", *analysis.kinds} - {"matrix"}
        super().__init__({kind: RangeTable(analysis.values(kind)) for kind in KINDS if kind in kinds})

    def __missing__(self, kind: str) -> RangeTable:
        self[kind] = RangeTable(self._analysis.values(kind))
        return self[kind]
