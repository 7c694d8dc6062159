"""Two ways to solve the system behind every Newton step, with H = EᵀSX⁻¹E diagonal:

    ⎡ −H  Cᵀ ⎤ ⎡ dz ⎤   ⎡ f ⎤
    ⎣  C  0  ⎦ ⎣ dy ⎦ = ⎣ g ⎦

The normal equations are fast, but near a degenerate optimum they round away the small entries of H⁻¹, which the
bounds depend on. Pivoted LU of the whole system keeps them.
"""

import numpy as np
import qdldl
from scipy import sparse
from scipy.sparse.linalg import splu

from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.interior.problem import Problem

_REGULARISATION = 1e-14
_DENSE_REGULARISATION = 1e-10


class Singular(ArithmeticError):
    """The factorisation met a zero pivot."""


class NormalEquations:
    """LDLᵀ of C H⁻¹ Cᵀ, bordered by the dense columns. `update` replaces the factors in place."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        m, Ct = problem.m, problem.Ct
        lengths = np.diff(Ct.indptr)
        is_dense = _dense(lengths, m)
        self._dense = np.flatnonzero(is_dense)
        size = m + self._dense.size

        # Entry (i, k) of the product is a fixed linear function of H⁻¹, one term per column that meets both rows.
        column = np.repeat(np.arange(problem.n), lengths)
        partners = np.where(is_dense[column], 0, np.arange(Ct.nnz) - Ct.indptr[column] + 1)
        second = np.repeat(np.arange(Ct.nnz), partners)
        first = second - (np.arange(second.size) - np.repeat(np.cumsum(partners) - partners, partners))
        border = sparse.coo_array(Ct[self._dense])
        row = Ct.indices.astype(np.int64)
        keys = [row[second] * size + row[first], (border.row.astype(np.int64) + m) * size + border.col]
        entries, slot = np.unique(np.concatenate([*keys, np.arange(size) * (size + 1)]), return_inverse=True)
        terms = (Ct.data[first] * Ct.data[second], (slot[: first.size], column[second]))
        self._terms = sparse.csr_array(terms, shape=(entries.size, problem.n))
        self._border = np.zeros(entries.size)
        self._border[slot[first.size : first.size + border.nnz]] = border.data
        self._border_squares = sparse.csr_array(border.power(2).T)
        self._diagonal = slot[slot.size - size :]
        starts = np.searchsorted(entries, np.arange(size + 1) * size)
        self._matrix = sparse.csc_matrix((np.zeros(entries.size), entries % max(size, 1), starts), shape=(size, size))
        self._factors: qdldl.Solver | None = None

    def update(self, H: Floats) -> None:
        m = self._problem.m
        self._inverse = 1 / H
        if not m:
            return
        data = self._terms @ self._inverse
        data[self._diagonal] *= 1 + _REGULARISATION
        if self._dense.size:
            data += self._border
            weights = self._border_squares @ self._inverse[self._dense]
            data[self._diagonal[:m]] += np.where(data[self._diagonal[:m]] > 0, 0, _DENSE_REGULARISATION * weights)
            data[self._diagonal[m:]] = -H[self._dense]
            self._inverse[self._dense] = 0.0
        self._matrix.data = data
        try:
            if self._factors is None:
                self._factors = qdldl.Solver(self._matrix, upper=True)
            else:
                self._factors.update(self._matrix, upper=True)
        except (RuntimeError, ValueError) as error:
            raise Singular from error

    def solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        problem = self._problem
        if self._factors is None:
            return -self._inverse * f, g
        rhs = g + problem.C @ (self._inverse * f)
        if self._dense.size:
            rhs = np.concatenate([rhs, f[self._dense]])
        solution = self._factors.solve(rhs)
        dy = solution[: problem.m]
        dz = self._inverse * (problem.Ct @ dy - f)
        dz[self._dense] = solution[problem.m :]
        return dz, dy


class PivotedSystem:
    """LU of the whole system, with row exchanges."""

    def __init__(self, problem: Problem, H: Floats) -> None:
        self._n = problem.n
        self.matrix = sparse.block_array([[sparse.diags_array(-H), problem.Ct], [problem.C, None]], format="csc")
        try:
            self.factors = splu(self.matrix, diag_pivot_thresh=0.1)
        except RuntimeError as error:
            raise Singular from error

    def solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        solution = self.factors.solve(np.concatenate([f, g]))
        return solution[: self._n], solution[self._n :]


def _dense(lengths: np.ndarray, rows: int) -> np.ndarray:
    """The columns that would fill the normal equations."""
    return lengths > max(60, 10 * np.mean(lengths) if lengths.size else 0)
