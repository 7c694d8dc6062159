"""The fast way to solve the system behind every Newton step, with H = EᵀSX⁻¹E diagonal:

    ⎡ −H  Cᵀ ⎤ ⎡ dz ⎤   ⎡ f ⎤
    ⎣  C  0  ⎦ ⎣ dy ⎦ = ⎣ g ⎦

Near a degenerate optimum the normal equations round away the small entries of H⁻¹. `augmented_system` then takes over.
"""

import numpy as np
import qdldl
from numpy.typing import NDArray
from scipy import sparse

from ipsens_widgets.core.form import Floats, Mask
from ipsens_widgets.core.interior.matrices import sums
from ipsens_widgets.core.interior.problem import Problem

_REGULARISATION = 5e-16
_BORDER_REGULARISATION = 1e-10  # for a row that only dense columns meet
_MOST_TERMS = 3_000_000  # with more, a list of the terms takes too much memory, and SciPy multiplies each time

Keys = NDArray[np.int64]  # column * size + row, for entries of the upper triangle


class NormalEquations:
    """LDLᵀ of C H⁻¹ Cᵀ, bordered by the dense columns. `update` replaces the factors in place."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._in_border = in_border = _border_columns(problem)
        self._border_columns = np.flatnonzero(in_border)
        self._size = size = problem.m + self._border_columns.size
        lengths = np.where(in_border, 0, problem.lengths).astype(np.int64)
        listed = lengths @ (lengths + 1) <= 2 * _MOST_TERMS
        if listed:
            keys, products = self._list_terms()
        else:
            keys = self._multiply(problem.abs_Ct, np.where(in_border, 0.0, 1.0))[0]
        self._border = border = problem.entries.in_columns(in_border)
        border_keys = (border.columns.astype(np.int64) + problem.m) * size + border.rows
        diagonal_keys = np.arange(size) * (size + 1)
        self._keys, slot = np.unique(np.concatenate([keys, border_keys, diagonal_keys]), return_inverse=True)
        term_slot, self._border_slot, self._diagonal = np.split(slot, [keys.size, keys.size + border_keys.size])
        self._terms = None
        if listed:
            term_starts = np.append(0, np.cumsum(lengths * (lengths + 1) // 2))
            self._terms = sparse.csc_array((products, term_slot, term_starts), shape=(self._keys.size, problem.n))
        starts = np.searchsorted(self._keys, np.arange(size + 1) * size)
        rows = self._keys % max(size, 1)
        self._matrix = sparse.csc_matrix((np.zeros(rows.size), rows, starts), shape=(size, size))
        self._inverse = np.zeros(problem.n)
        self._factors: qdldl.Solver | None = None
        self.work = 0.0  # the multiplications of one factorisation

    def _list_terms(self) -> tuple[Keys, Floats]:
        """Each entry of the product is a fixed sum over H⁻¹, with one term per column that meets both its rows."""
        Ct = self._problem.Ct
        column = np.repeat(np.arange(Ct.shape[0]), np.diff(Ct.indptr))
        # Each entry is paired with itself and with those above it in its column.
        partners = np.where(self._in_border[column], 0, np.arange(Ct.nnz) - Ct.indptr[column] + 1)
        second = np.repeat(np.arange(Ct.nnz), partners)
        distance = np.arange(second.size) - np.repeat(np.cumsum(partners) - partners, partners)
        first = second - distance
        row = Ct.indices.astype(np.int64)
        return row[second] * self._size + row[first], Ct.data[first] * Ct.data[second]

    def _multiply(self, Ct: sparse.csr_array, weights: Floats) -> tuple[Keys, Floats]:
        product = sparse.triu(Ct.T @ (sparse.diags_array(weights) @ Ct), format="csc").sorted_indices().tocoo()
        return product.col.astype(np.int64) * self._size + product.row, product.data

    def update(self, H: Floats) -> bool:
        """Factorise for this H, and say whether that worked."""
        m = self._problem.m
        self._inverse = 1 / H
        self._inverse[self._border_columns] = 0.0
        if not m:
            return True
        if self._terms is not None:
            data = self._terms @ self._inverse
        else:
            keys, values = self._multiply(self._problem.Ct, self._inverse)
            data = np.zeros(self._keys.size)
            data[np.searchsorted(self._keys, keys)] = values
        data[self._diagonal] *= 1 + _REGULARISATION
        if self._border_columns.size:
            rows = self._diagonal[:m]
            border = self._border
            border_H = H[self._border_columns]
            stand_in = _BORDER_REGULARISATION * sums(border.rows, border.values**2 / border_H[border.columns], m)
            data[rows] = np.where(data[rows] > 0, data[rows], stand_in)
            data[self._border_slot] = border.values
            data[self._diagonal[m:]] = -border_H
        self._matrix.data = data
        return self._factorise()

    def _factorise(self) -> bool:
        if self._factors is None:
            try:
                self._factors = qdldl.Solver(self._matrix, upper=True)
            except (RuntimeError, ValueError):
                return False
        else:
            self._factors.update(self._matrix, upper=True)
        # At a zero pivot `update` stops without a word, and leaves the rest of the old factors in place.
        L, pivots, _ = self._factors.factors()
        self.work = self.work or float(np.square(np.diff(L.indptr), dtype=float).sum())
        return bool(pivots.all() and np.isfinite(pivots).all())

    def solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        problem = self._problem
        if self._factors is None:
            return -self._inverse * f, g
        rhs = g + problem.C @ (self._inverse * f)
        if self._border_columns.size:
            rhs = np.concatenate([rhs, f[self._border_columns]])
        solution = self._factors.solve(rhs)
        dy = solution[: problem.m]
        dz = self._inverse * (problem.Ct @ dy - f)
        if self._border_columns.size:
            dz[self._border_columns] = solution[problem.m :]
        return dz, dy


def _border_columns(problem: Problem) -> Mask:
    """The dense columns. With far more inequalities than variables it is CᵀC that is small, and then all but slacks."""
    p, shared = problem, problem.lengths > 1
    is_shared = shared[p.entries.columns]
    row_lengths = np.bincount(p.entries.rows[is_shared], minlength=p.m)
    equalities = np.count_nonzero(np.bincount(p.entries.rows[~is_shared], minlength=p.m) == 0)
    few_columns = 2 * (shared.sum() + equalities) < p.m
    sparser = row_lengths @ row_lengths < p.lengths[~p.is_dense] @ p.lengths[~p.is_dense]
    return shared if few_columns and sparser else p.is_dense
