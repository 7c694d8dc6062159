"""Which rows are listed and in what order: the search, the filters, the sort and the page."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ipsens_widgets.widgets.state.range_table import GROUP_OF, LIMITS, VERDICTS, Positions, RangeTable, Settings
from ipsens_widgets.words.ranking import true_gains

# The true gain per unit of the better way to move a parameter, and the true loss of the worse way.
GAINS = ("gain", "loss")
# What rows can be sorted and filtered by, with the group of columns that each needs.
NEEDS: dict[str, str | None] = {"name": None, "value": None, **GROUP_OF, **dict.fromkeys(GAINS, "partition")}

_TESTS: dict[str, Callable[[pd.Series, Any], pd.Series]] = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
    "in": pd.Series.isin,
    "between": lambda column, ends: column.between(*ends),
    "empty": lambda column, _: column.isna(),
    "notempty": lambda column, _: column.notna(),
    "startswith": lambda column, text: column.astype(str).str.startswith(str(text)),
    "endswith": lambda column, text: column.astype(str).str.endswith(str(text)),
    "contains": lambda column, text: column.astype(str).str.contains(str(text), regex=False),
    "!contains": lambda column, text: ~column.astype(str).str.contains(str(text), regex=False),
}


class Filter(NamedTuple):
    """Keep the rows whose ``column`` passes ``test`` against ``value``."""

    column: str
    test: str
    value: Any = None

    def passes(self, column: pd.Series) -> NDArray[np.bool_]:
        return np.asarray(_TESTS[self.test](column, self.value), dtype=bool)


class Listing(NamedTuple):
    """All that decides the order of the rows, so that equal listings have equal orders."""

    table: RangeTable
    version: int
    settings: Settings
    search: str
    filters: tuple[Filter, ...]
    sort: str | None
    descending: bool
    absolute: bool
    maximize: bool

    def order(self) -> Positions:
        """Filter and sort by the numbers as they are shown. Rows whose number is not known come last."""
        positions = self.table.search(self.search)
        for rule in self.filters:
            column = self._shown(rule.column)[positions]
            column = np.array(VERDICTS)[column] if rule.column == "verdict" else column
            positions = positions[rule.passes(pd.Series(column))]
        if self.sort is None:
            return positions[::-1] if self.descending else positions
        keys = pd.Series(self._shown(self.sort)[positions])
        if self.sort == "verdict":
            keys = keys.where(keys != VERDICTS.index("pending"))
        ranked = keys.sort_values(ascending=not self.descending, kind="stable")
        return positions[ranked.index]

    def _shown(self, name: str) -> NDArray[Any]:
        if name in GAINS:
            gains = true_gains(self._shown("slope_left"), self._shown("slope_right"), self.maximize)
            return gains.best if name == "gain" else -np.minimum(gains.rise, gains.fall)
        column = self.table.column(name, self.settings)
        return column + self._shown("value") if self.absolute and name in LIMITS else column


class Page:
    """The listed rows in order, and those of them that are on screen."""

    def __init__(self) -> None:
        self.order: Positions = np.arange(0)
        self.on_screen: Positions = np.arange(0)
        self._listing: Listing | None = None

    def arrange(self, listing: Listing) -> bool:
        """Put the rows in order, and say whether anything has changed."""
        if listing == self._listing:
            return False
        self._listing, self.order = listing, listing.order()
        return True

    def turn_to(self, number: int, size: int, showing: int | None) -> int:
        """Turn to the page that has the row ``showing``, or else the nearest to ``number``. Return its number."""
        last_page = max(len(self.order) - 1, 0) // size
        number = min(number, last_page)
        if showing is not None and len(places := np.flatnonzero(self.order == showing)):
            number = int(places[0]) // size
        self.on_screen = self.order[number * size : (number + 1) * size]
        return number
