"""The form as the interior-point method sees it: pairs, and equations of full rank.

    minimise c·z    with    C z = b,    x = E z − e ≥ 0        and in the dual    Cᵀy + Eᵀs = c,    s ≥ 0

Here z holds only the entries that can move, and E has one ±1 per pair. Fixed entries are moved into b. Dependent
equality rows are left out, and so are free columns that depend on other free columns, which stay at 0.
"""

import numpy as np
from scipy import sparse

from ipsens_widgets.core.form import Floats, Form, Indices
from ipsens_widgets.core.interior.dependence import Dependence

_DENSE_LENGTH = 60


class Breakdown(ArithmeticError):
    """A factorisation met a zero pivot, or a step is not finite."""


class Problem:
    def __init__(self, form: Form, zero: float) -> None:
        self.form = form
        M = sparse.csc_array(form.M, copy=True)
        M.eliminate_zeros()
        self.M = M
        moving = ~form.fixed
        sides = np.column_stack([np.isfinite(form.lo) & moving, np.isfinite(form.up) & moving])
        self.index, side = np.nonzero(sides)
        self.is_upper = side == 1
        self.pairs = self.index.size

        self.free: Indices = np.flatnonzero(moving & ~sides.any(axis=1))
        self.row_dependence = Dependence(M[:, moving], zero)
        self.free_dependence = Dependence(M[:, self.free].T, zero)
        moving[self.free[self.free_dependence.redundant]] = False
        self.columns: Indices = np.flatnonzero(moving)
        self.rows: Indices = np.flatnonzero(~self.row_dependence.redundant)
        self.n, self.m = self.columns.size, self.rows.size

        fixed = np.flatnonzero(form.fixed)
        self.immovable = fixed[self.row_dependence.obstructed(M[:, fixed])]  # moving one alone leaves no solution
        self._held = np.where(form.fixed, form.lo, 0.0)
        self.M_rows = sparse.csr_array(M)[self.rows]
        self.C = self.M_rows[:, self.columns]
        self.Ct = sparse.csr_array(self.C.T)
        self.b = -(M @ self._held)[self.rows]
        self.c = form.cost[self.columns]
        self.owner: Indices = np.searchsorted(self.columns, self.index)
        self.sign = np.where(self.is_upper, -1.0, 1.0)
        self.e = np.where(self.is_upper, -form.up[self.index], form.lo[self.index])
        self.is_free = np.bincount(self.owner, minlength=self.n) == 0

        lengths = np.diff(self.Ct.indptr)
        self.is_dense = lengths > max(_DENSE_LENGTH, 10 * self.C.nnz / max(self.n, 1))
        if 2 * self.is_dense.sum() > self.m:  # setting that many apart would cost more than the fill
            self.is_dense[:] = False

        self.abs_C, self.abs_Ct = abs(self.C), abs(self.Ct)
        self.abs_M = abs(M)
        self.b_size = (self.abs_M @ np.abs(self._held))[self.rows]

    def to_pairs(self, z: Floats) -> Floats:
        """E z."""
        return self.sign * z[self.owner]

    def to_columns(self, s: Floats) -> Floats:
        """Eᵀs."""
        return self.total(self.sign * s)

    def total(self, values: Floats) -> Floats:
        """Each column's sum over its pairs."""
        return np.bincount(self.owner, values, self.n).astype(np.float64, copy=False)

    def expand(self, z: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The form's z and y."""
        full_z, full_y = self._held.copy(), np.zeros(self.form.m)
        full_z[self.columns], full_y[self.rows] = z, y
        return full_z, full_y
