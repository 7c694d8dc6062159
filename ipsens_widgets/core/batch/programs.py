"""Many small programs in one set of arrays: solved one by one, reduced and checked all at once.

Each is: maximise gain·u with down ≤ u ≤ up and row_down ≤ G u ≤ row_up, where u = 0 is feasible.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipsens_widgets import progress
from ipsens_widgets.core.form import Floats, Indices, Mask
from ipsens_widgets.core.highs import SmallSolver
from ipsens_widgets.core.tableau import greatest, owners
from ipsens_widgets.core.tolerances import Tolerances

# In a solver's answer, an entry below this share of the largest is what rounding left of a zero.
_NOISE = 1e-13


@dataclass
class Programs:
    """G is block diagonal. `of_column` and `of_row` ascend, and say to which program each belongs."""

    count: int
    G: sparse.csc_array
    gain: Floats
    down: Floats
    up: Floats
    row_down: Floats
    row_up: Floats
    of_column: Indices
    of_row: Indices

    def maximise(self, tolerances: Tolerances) -> tuple[Floats, Mask, Mask]:
        """u, and for each program whether it is unbounded (u is then a ray) and whether it failed its checks."""
        reduced, unit = self._without_singleton_rows()._balanced()
        u, multipliers, unbounded, failed = reduced._solve()
        u, multipliers = reduced._denoised(u, reduced.of_column), reduced._denoised(multipliers, reduced.of_row)
        down, up = _recede(reduced.down, reduced.up, unbounded[reduced.of_column])
        u = np.clip(u, down, up)
        failed |= ~reduced._passes(u, multipliers, unbounded, tolerances.check)
        return u * unit, unbounded, failed

    def _without_singleton_rows(self) -> "Programs":
        G, column = self.G, owners(self.G)
        kept = np.bincount(G.indices, minlength=G.shape[0]) > 1
        alone = ~kept[G.indices]
        row, value = G.indices[alone], G.data[alone]
        limits = self.row_down[row] / value, self.row_up[row] / value
        down, up = self.down.copy(), self.up.copy()
        np.maximum.at(down, column[alone], np.minimum(*limits))
        np.minimum.at(up, column[alone], np.maximum(*limits))
        G = keep_entries(G.data, np.cumsum(kept)[G.indices] - 1, G.indptr, ~alone, int(kept.sum()))
        rows = self.row_down[kept], self.row_up[kept]
        return Programs(self.count, G, self.gain, down, up, *rows, self.of_column, self.of_row[kept])

    def _balanced(self) -> tuple["Programs", Floats]:
        """The programs with entries and gains of at most 1, and the unit in which each u is then measured."""
        G, column = self.G, owners(self.G)
        row_unit = _or_one(greatest(np.abs(G.data), G.indices, G.shape[0]))
        data = G.data / row_unit[G.indices]
        unit = 1 / _or_one(greatest(np.abs(data), column, G.shape[1]))
        G = sparse.csc_array((data * unit[column], G.indices, G.indptr), shape=G.shape)
        gain = self.gain * unit
        gain /= _or_one(greatest(np.abs(gain), self.of_column, self.count))[self.of_column]
        bounds = self.down / unit, self.up / unit, self.row_down / row_unit, self.row_up / row_unit
        return Programs(self.count, G, gain, *bounds, self.of_column, self.of_row), unit

    def _solve(self) -> tuple[Floats, Floats, Mask, Mask]:
        G, programs = self.G, np.arange(self.count + 1)
        columns, rows = np.searchsorted(self.of_column, programs), np.searchsorted(self.of_row, programs)
        # A column in no row simply runs to its bound. If it has none, it is a ray.
        u = np.select([self.gain > 0, self.gain < 0], [self.up, self.down], 0.0) * 1.0
        u[np.diff(G.indptr) > 0] = 0
        unbounded = self._any(np.isinf(u), self.of_column)
        u = np.where(unbounded[self.of_column], np.sign(u) * np.isinf(u), u)

        multipliers, failed = np.zeros(G.shape[0]), np.zeros(self.count, dtype=bool)
        local_rows = (G.indices - rows[self.of_row][G.indices]).astype(np.int32)
        local_starts = (G.indptr[:-1] - G.indptr[columns][self.of_column]).astype(np.int32)
        solver = SmallSolver()
        for k in np.flatnonzero((np.diff(rows) > 0) & ~unbounded).tolist():
            progress.checkpoint()
            c, r = slice(columns[k], columns[k + 1]), slice(rows[k], rows[k + 1])
            e = slice(G.indptr[c.start], G.indptr[c.stop])
            bounds = self.down[c], self.up[c], self.row_down[r], self.row_up[r]
            claim, u[c], multipliers[r] = solver.maximise(
                self.gain[c], *bounds, local_starts[c], local_rows[e], G.data[e]
            )
            unbounded[k], failed[k] = claim == "unbounded", claim not in ("optimal", "unbounded")
        return u, multipliers, unbounded, failed

    def _passes(self, u: Floats, multipliers: Floats, unbounded: Mask, share: float) -> Mask:
        """Whether u is feasible, and either is an improving ray or reaches the bound that the multipliers prove."""
        magnitudes = abs(self.G)
        activity, terms = self.G @ u, magnitudes @ np.abs(u)
        row_down, row_up = _recede(self.row_down, self.row_up, unbounded[self.of_row])
        outside = np.maximum(row_down - activity, activity - row_up) > share * terms

        reduced = self.gain - self.G.T @ multipliers
        reduced[np.abs(reduced) <= share * (np.abs(self.gain) + magnitudes.T @ np.abs(multipliers))] = 0
        proved = self._total(_support(reduced, self.down, self.up), self.of_column)
        proved += self._total(_support(multipliers, self.row_down, self.row_up), self.of_row)
        value, size = self._total(self.gain * u, self.of_column), self._total(np.abs(self.gain * u), self.of_column)
        best = np.where(unbounded, value > share * size, proved - value <= share * size)
        return best & ~self._any(outside, self.of_row)

    def _denoised(self, values: Floats, program: Indices) -> Floats:
        largest = greatest(np.abs(values), program, self.count)
        return np.where(np.abs(values) > _NOISE * largest[program], values, 0.0)

    def _total(self, values: Floats, program: Indices) -> Floats:
        return np.bincount(program, values, minlength=self.count).astype(float)

    def _any(self, marked: Mask, program: Indices) -> Mask:
        return np.bincount(program[marked], minlength=self.count) > 0


def keep_entries(data: Floats, rows: Indices, starts: Indices, kept: Mask, height: int) -> sparse.csc_array:
    """The matrix of the kept entries, from the arrays of a compressed one."""
    before = np.concatenate([[0], np.cumsum(kept)])
    return sparse.csc_array((data[kept], rows[kept], before[starts]), shape=(height, starts.size - 1))


def _or_one(values: Floats) -> Floats:
    return np.where(values > 0, values, 1.0)


def _recede(down: Floats, up: Floats, marked: Mask) -> tuple[Floats, Floats]:
    """Where marked, the box of rays instead of points."""
    return np.where(marked & np.isfinite(down), 0, down), np.where(marked & np.isfinite(up), 0, up)


def _support(weights: Floats, down: Floats, up: Floats) -> Floats:
    """The most that each weighted entry can be within its box."""
    return weights * np.select([weights > 0, weights < 0], [up, down], 0.0)
