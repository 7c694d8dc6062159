"""Each walk's own tableau: the optimum's, plus for each pivot the product of one column of each space."""

import numpy as np
from scipy import sparse

from ipsens_widgets.core.form import Floats, Indices, Mask
from ipsens_widgets.core.pivoting.tableau import Tableau

_MOST_KEPT = 6_000_000  # numbers in the pivots' columns of one space


class UpdatedTableaux:
    """`rounds` of pivots have been made, in each of which every walk that was still going made one."""

    def __init__(self, tableau: Tableau, dual: bool, count: int) -> None:
        self._tableau, self._dual, self._size = tableau, dual, tableau.place.size
        self._own_columns, self._other_columns = np.empty((2, _MOST_KEPT // self._size, self._size))
        self._pivots, self._kept = np.zeros((count, 0), np.intp), 0

    @property
    def rounds(self) -> int:
        return self._pivots.shape[1]

    @property
    def unused(self) -> int:
        """How many more pivots fit in memory."""
        return len(self._own_columns) - self._kept

    @property
    def affordable(self) -> int:
        """How many walks could go on for half as many rounds again."""
        return max(self.unused // (self.rounds // 2 + 1), 1)

    @property
    def affordable_afresh(self) -> int:
        """How many new walks could get as far as these did, with none put off."""
        return max(len(self._own_columns) // (3 * self.rounds // 2 + 1), 1)

    def own_columns(self, walks: Mask, entry: Indices) -> Floats:
        """For each marked walk, how the own space follows its independent entry."""
        return self._columns(walks, entry, self._dual, 1.0, self._own_columns, self._other_columns)

    def other_columns(self, walks: Mask, entry: Indices) -> Floats:
        return self._columns(walks, entry, not self._dual, -1.0, self._other_columns, self._own_columns)

    def update(self, walks: Mask, own_columns: Floats, other_columns: Floats) -> None:
        """Both columns must be 1 at the blocking entry."""
        new = slice(self._kept, self._kept + len(own_columns))
        self._own_columns[new], self._other_columns[new] = own_columns, other_columns
        self._pivots = np.column_stack([self._pivots, self._kept + walks.cumsum() - 1])
        self._kept = new.stop

    def _columns(self, walks: Mask, entry: Indices, dual: bool, sign: float, kept: Floats, opposite: Floats) -> Floats:
        j, pivots = entry[walks] % self._size, self._pivots[walks]
        columns = self._tableau.columns(dual, j)
        if pivots.size:
            multiples = sign * opposite[pivots, j[:, None]]
            used = multiples != 0
            starts = np.append(0, used.sum(axis=1).cumsum())
            columns += sparse.csr_array((multiples[used], pivots[used], starts), (j.size, len(kept))) @ kept
        return columns
