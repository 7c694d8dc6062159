"""The form as the interior-point method sees it: the paper's (P) and (D), with bounds of any kind.

    (P)  minimise c·z  with  C z = b,  x = E z − e ≥ 0          (D)  Cᵀy + Eᵀs = c,  s ≥ 0

Each finite bound is a pair of a slack x and a multiplier s, and E has one ±1 per pair. With E = I and e = 0, C is the
paper's A. Fixed entries of z are moved into b. For Assumption 2.1, dependent equality rows are left out, and so are
free columns that depend on other free columns, which stay at 0.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from ipsens_widgets.core.form import Floats, Form, Indices, Mask
from ipsens_widgets.core.interior.dependence import Dependence
from ipsens_widgets.core.interior.matrices import Entries, sums

EPS = float(np.finfo(float).eps)
_DENSE_LENGTH = 60


class Breakdown(ArithmeticError):
    """A factorisation met a zero pivot, or a step is not finite."""


class Problem:
    """C is the m ``rows`` and the n ``columns`` that are kept of the form's M."""

    def __init__(self, form: Form, zero: float) -> None:
        self.form, self.zero = form, zero
        entries = Entries.of(form.M.sorted_indices())
        moving = ~form.fixed
        is_free = np.isinf(form.lo) & np.isinf(form.up)
        self.free: Indices = np.flatnonzero(is_free)
        self.row_dependence = Dependence(form.m, entries.in_columns(moving), zero)
        self.free_dependence = Dependence(self.free.size, entries.in_columns(is_free).transposed(), zero)

        kept_rows, kept_columns = np.ones(form.m, dtype=bool), moving.copy()
        kept_rows[self.row_dependence.redundant] = False
        kept_columns[self.free[self.free_dependence.redundant]] = False
        self.rows, self.columns = np.flatnonzero(kept_rows), np.flatnonzero(kept_columns)
        self.m, self.n = self.rows.size, self.columns.size

        self.M = entries.in_rows(kept_rows)
        self.entries = self.M.in_columns(kept_columns)  # of C
        self.lengths = np.bincount(self.entries.columns, minlength=self.n)
        pattern = self.entries.rows, np.append(0, np.cumsum(self.lengths))
        self.C = sparse.csc_array((self.entries.values, *pattern), shape=(self.m, self.n))
        self.abs_C = sparse.csc_array((np.abs(self.entries.values), *pattern), shape=(self.m, self.n))
        self.Ct, self.abs_Ct = self.C.T, self.abs_C.T
        self.is_dense = self._dense_columns()
        # The share of its terms by which rounding may move a sum along each row, and along each column.
        self.row_epsilon = EPS * (3 + np.sqrt(np.bincount(self.entries.rows, minlength=self.m)))
        self.column_epsilon = EPS * (3 + np.sqrt(self.lengths))

        self._fixed_z = np.where(form.fixed, form.lo, 0.0)
        terms = self.M.values * self._fixed_z[self.M.columns]
        self.b = -sums(self.M.rows, terms, self.m)
        self.b_size = sums(self.M.rows, np.abs(terms), self.m)
        self.c = form.cost[self.columns]

        has_bound = np.column_stack([np.isfinite(form.lo) & moving, np.isfinite(form.up) & moving])
        self.index, side = np.nonzero(has_bound)  # each pair's entry of the form's z
        self.is_upper = side == 1
        self.pairs = self.index.size
        self.owner: Indices = np.searchsorted(self.columns, self.index)  # each pair's column of C
        self.sign = np.where(self.is_upper, -1.0, 1.0)
        self.e = np.where(self.is_upper, -form.up[self.index], form.lo[self.index])
        self.bound_count = np.bincount(self.owner, minlength=self.n)

    def _dense_columns(self) -> Mask:
        """The columns that would fill C Cᵀ, and so are never multiplied out."""
        is_dense = self.lengths > max(_DENSE_LENGTH, 10 * self.C.nnz / max(self.n, 1))
        if 2 * is_dense.sum() > self.m:  # setting that many apart would cost more than the fill
            is_dense[:] = False
        return is_dense

    @cached_property
    def rhs_obstructed(self) -> Mask:
        """The fixed entries of the form's z that cannot move alone, because of dependent rows."""
        obstructed = np.zeros(self.form.lo.size, dtype=bool)
        if self.m < self.form.m:
            fixed = np.flatnonzero(self.form.fixed)
            obstructed[fixed] = self.row_dependence.obstructed(self.form.M[:, fixed])
        return obstructed

    @cached_property
    def cost_obstructed(self) -> Mask:
        """The free entries whose cost cannot move alone, because of dependent free columns."""
        obstructed = np.zeros(self.form.lo.size, dtype=bool)
        if self.free_dependence.redundant.size:
            obstructed[self.free[self.free_dependence.null.indices]] = True
        return obstructed

    def to_pairs(self, z: Floats) -> Floats:
        """E z."""
        return self.sign * z[self.owner]

    def to_columns(self, s: Floats) -> Floats:
        """Eᵀs."""
        return self.total(self.sign * s)

    def total(self, values: Floats) -> Floats:
        """Each column's sum over its pairs."""
        return sums(self.owner, values, self.n)

    def restrict(self, z: Floats, d: Floats) -> tuple[Floats, Floats]:
        """The z and y with the same slacks and multipliers as the form's z and reduced costs d."""
        z, y = z.copy(), (d - self.form.cost)[self.form.n :]
        z[self.free] -= self.free_dependence.combination(z[self.free])
        y -= self.row_dependence.combination(y)
        return z[self.columns], y[self.rows]

    def expand(self, z: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The form's z and y."""
        full_z, full_y = self._fixed_z.copy(), np.zeros(self.form.m)
        full_z[self.columns], full_y[self.rows] = z, y
        return full_z, full_y
