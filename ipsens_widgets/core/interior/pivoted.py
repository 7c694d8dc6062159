"""The accurate way to solve the system of `normal`: LU with row exchanges.

Columns with a large H, those at a bound, are safe pivots and are eliminated first. The others are kept:

    ⎡ −H_k        C_kᵀ      ⎤ ⎡ dz_k ⎤   ⎡        f_k        ⎤
    ⎣  C_k   C_e H_e⁻¹ C_eᵀ ⎦ ⎣  dy  ⎦ = ⎣ g + C_e H_e⁻¹ f_e ⎦

So the large and the small entries of H⁻¹ are never added up.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.interior.problem import Breakdown, Problem

_PIVOT_THRESHOLD = 0.1


class PivotedSystem:
    """With F = (f, g), the solution (dz, dy) is ``expand @ factors.solve(expand.T @ F) + direct * F``.

    ``level`` is the size of H that parts the columns at a bound from the others.
    """

    def __init__(self, problem: Problem, H: Floats, level: float) -> None:
        n, m = problem.n, problem.m
        self._n = n
        eliminated = (H > level) & ~problem.is_dense
        kept = np.flatnonzero(~eliminated)
        k, size = kept.size, kept.size + m
        inverse = np.divide(1.0, H, out=np.zeros(n), where=eliminated)
        self.direct = np.concatenate([-inverse, np.zeros(m)])

        # The unknowns are dz_k·√level and dy/√level, so that pivoting compares H/level with the entries of C.
        root = 2.0 ** np.round(np.log2(level) / 2)
        Ct = problem.Ct
        column = np.repeat(np.arange(n), np.diff(Ct.indptr))
        gone = eliminated[column]
        row, weighted = Ct.indices + k, Ct.data * (root * inverse)[column]
        self.expand = _assemble(
            (n + m, size),
            (column[gone], row[gone], weighted[gone]),
            (kept, np.arange(k), np.full(k, 1 / root)),
            (np.arange(n, n + m), np.arange(k, size), np.full(m, root)),
        ).tocsr()
        self._reduce = self.expand.T
        product = (problem.C @ sparse.csr_array((root * weighted, Ct.indices, Ct.indptr), shape=Ct.shape)).tocoo()
        place = (np.cumsum(~eliminated) - 1)[column[~gone]]
        matrix = _assemble(
            (size, size),
            (np.arange(k), np.arange(k), -H[kept] / root**2),
            (place, row[~gone], Ct.data[~gone]),
            (row[~gone], place, Ct.data[~gone]),
            (product.row + k, product.col + k, product.data),
        ).tocsc()
        if not np.isfinite(matrix.data).all():
            raise Breakdown
        try:
            self.factors = splu(matrix, diag_pivot_thresh=_PIVOT_THRESHOLD, relax=1, panel_size=4)
        except RuntimeError as error:
            raise Breakdown from error

    def solve_columns(self, F: Floats) -> Floats:
        return self.expand @ self.factors.solve(self._reduce @ F) + self.direct[:, None] * F

    def solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        solution = self.solve_columns(np.concatenate([f, g])[:, None])[:, 0]
        return solution[: self._n], solution[self._n :]


def dividing_level(x: Floats, s: Floats) -> float:
    return 1.0


def _assemble(shape: tuple[int, int], *blocks: tuple[np.ndarray, np.ndarray, Floats]) -> sparse.coo_array:
    rows, columns, values = (np.concatenate(part) for part in zip(*blocks, strict=True))
    return sparse.coo_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)
