"""The accurate way to solve the system of `normal_equations`: LU with row exchanges.

Columns whose H is above a threshold are at a bound. They are safe pivots and are eliminated first. The others are kept:

    ⎡ −H_k        C_kᵀ      ⎤ ⎡ dz_k ⎤   ⎡        f_k        ⎤
    ⎣  C_k   C_e H_e⁻¹ C_eᵀ ⎦ ⎣  dy  ⎦ = ⎣ g + C_e H_e⁻¹ f_e ⎦

So the large and the small entries of H⁻¹ are never added up.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets.core.form import Floats, Indices, Mask
from ipsens_widgets.core.interior.factors import lu
from ipsens_widgets.core.interior.factors.residuals import Residuals
from ipsens_widgets.core.interior.matrices import Entries, assemble, sums
from ipsens_widgets.core.interior.problem import Problem

AT_BOUND = 1.0  # in a scaled model, s/x above this marks a pair that sits at its bound
_EXTREME = 1e28  # where H spans this much, the rounding of the large slacks rivals the small ones
# Shares of the largest H. Eliminating one far below that can lose the largest's inverse in the sums.
_SPREADS = (1e-10, 1e-13, 1e-8, 1e-11, 1e-9)
_FAR = 1e-6  # an H this far below the largest one that is kept
_UNNOTICED = 1e-6  # as a share of the slack
_MANY_ROWS, _SHORT_ROW = 500, 100


class Refinement(NamedTuple):
    """A solution in twice the working precision, the last correction that went into it, and its residual."""

    high: Floats
    low: Floats
    correction: Floats
    residual: Floats


class AugmentedSystem:
    """With F = (f, g), the solution (dz, dy) is ``expand @ factors.solve(expand.T @ F) + direct * F``."""

    def __init__(self, problem: Problem, H: Floats, threshold: float) -> None:
        self._problem, self._H = problem, H
        eliminated = np.greater(H, threshold) & ~problem.is_dense
        inverse = np.divide(1.0, H, out=np.zeros(problem.n), where=eliminated)
        self.direct = np.concatenate([-inverse, np.zeros(problem.m)])
        self._loose_rows, self._loose_slacks = _far_from_binding(problem, H, inverse)

        # In units that bring the threshold to 1, so that no kept H becomes a pivot and swamps the eliminated ones.
        unit = 2.0 ** np.round(np.log2(threshold) / 2)
        matrix, self.expand = self._reduced(H / unit**2, eliminated)
        if unit != 1:
            self.expand = sparse.diags_array(np.repeat([1 / unit, unit], [problem.n, problem.m])) @ self.expand
        self.factors, reordering = lu.factorise(matrix, int(np.count_nonzero(~eliminated)))
        if reordering is not None:
            self.expand = self.expand @ reordering
        self._reduce = self.expand.T

    def _reduced(self, H: Floats, eliminated: Mask) -> tuple[sparse.csc_array, sparse.csr_array]:
        """The matrix to factorise, and the one that expands its unknowns to (dz, dy)."""
        n, m, entries = self._problem.n, self._problem.m, self._problem.entries
        kept = np.flatnonzero(~eliminated)
        k, size = kept.size, kept.size + m
        place, weight = np.cumsum(~eliminated) - 1, _weights(H[kept])  # of the kept columns
        is_loose = np.bincount(self._loose_rows, minlength=m) > 0
        C_k = entries.take(np.flatnonzero(~eliminated[entries.columns]))
        C_e = entries.take(np.flatnonzero(eliminated[entries.columns] & ~is_loose[entries.rows]))

        expand = assemble(
            (n + m, size),
            Entries(C_e.columns, k + C_e.rows, C_e.values / H[C_e.columns]),
            Entries(kept, np.arange(k), weight),
            Entries(n + np.arange(m), k + np.arange(m), np.ones(m)),
        )
        kept_equations = assemble(
            (size, n + m),
            Entries(np.arange(k), kept, -H[kept] * weight),
            Entries(place[C_k.columns], n + C_k.rows, C_k.values * weight[place[C_k.columns]]),
            Entries(k + C_k.rows, C_k.columns, C_k.values),
            Entries(k + C_e.rows, C_e.columns, C_e.values),
        )
        matrix = (kept_equations @ expand).T
        loose, slacks = self._loose_rows, self._loose_slacks
        if loose.size <= max(_MANY_ROWS, 2 * (k - loose.size)):
            return matrix, expand
        # The loose rows far outnumber the columns.
        substitution = _substitution(matrix, place[slacks], k + loose, weight[place[slacks]], H[slacks])
        return sparse.csc_array(substitution.T @ (matrix @ substitution)), expand @ substitution

    def solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        """As `NormalEquations.solve`, with the rows that are far from binding met in full."""
        solution = self._solve_stacked(np.append(f, g))
        dz, dy = solution[: f.size], solution[f.size :]
        if self._loose_rows.size:
            dz[self._loose_slacks] += (self._problem.C @ dz - g)[self._loose_rows]
        return dz, dy

    def refinements(self, F: Floats) -> Iterator[Refinement]:
        """Steps of iterative refinement, without end. In two parts, a solution can leave less than its own rounding."""
        high, low = self._solve_stacked(F), np.zeros(F.size)
        residual = self._residuals.of(high, F)
        while True:
            correction = self._solve_stacked(residual)
            low = low + correction
            total = high + low
            high, low = total, low - (total - high)
            residual = self._residuals.of(high, F) - self._residuals.K @ low
            yield Refinement(high, low, correction, residual)

    def _solve_stacked(self, F: Floats) -> Floats:
        return self.expand @ self.factors.solve(self._reduce @ F) + self.direct * F

    @cached_property
    def _residuals(self) -> Residuals:
        return Residuals(self._problem, self._H)


def thresholds(H: Floats) -> list[float]:
    """The thresholds to try, in order. The lowest gives the sparsest factors, but seldom does at an extreme point."""
    largest = float(H.max(initial=0.0))
    is_extreme = largest > _EXTREME * H.min(initial=np.inf, where=H > 0)
    higher = [max(AT_BOUND, spread * largest) for spread in _SPREADS]
    return list(dict.fromkeys(higher if is_extreme else [AT_BOUND, *higher]))


def _far_from_binding(problem: Problem, H: Floats, inverse: Floats) -> tuple[Indices, Indices]:
    """The inequalities whose slack is so large that it takes up any move of the eliminated columns unnoticed.

    Gives their rows and their slacks' columns. The factors leave out their entries in the eliminated columns, which
    saves a third of the fill.
    """
    rows, columns, values = problem.entries
    moves = sums(rows, values**2 * inverse[columns], problem.m)
    slacks = np.flatnonzero((problem.columns >= problem.form.n) & (inverse == 0))
    own_rows = problem.C.indices[problem.C.indptr[slacks]]
    unnoticed = H[slacks] * moves[own_rows] <= _UNNOTICED**2
    return own_rows[unnoticed], slacks[unnoticed]


def _substitution(
    matrix: sparse.csc_array, slacks: Indices, rows: Indices, weights: Floats, H: Floats
) -> sparse.csr_array:
    """The change of unknowns that uncouples these rows and their slacks from the rest. A long row would fill it."""
    short = np.flatnonzero(np.diff(matrix.indptr)[rows] <= _SHORT_ROW)
    entries = matrix[:, rows[short]].tocoo()
    others = entries.row != slacks[short][entries.col]
    which, unknowns, values = short[entries.col[others]], entries.row[others], entries.data[others]
    return assemble(
        matrix.shape,
        Entries.diagonal(np.ones(matrix.shape[0])),
        Entries(slacks[which], unknowns, values / weights[which]),
        Entries(rows[which], unknowns, -H[which] * values),
    )


def _weights(H: Floats) -> Floats:
    """Powers of two that make pivoting prefer the columns far from any bound, whose tiny H it would otherwise lose."""
    bounded = H[H > 0]
    if not bounded.size:
        return np.ones(H.size)
    ratios = _FAR * min(bounded.max(), AT_BOUND) / np.maximum(H, bounded.min())
    return np.exp2(np.round(np.log2(np.maximum(ratios, 1.0)) / 2))
