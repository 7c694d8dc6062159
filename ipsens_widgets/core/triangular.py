"""Solves with many right-hand sides at once, three to four times as fast as SuperLU's own.

SuperLU's would also wake the threads of BLAS, which then spin on the cores that our own threads need.

SciPy's kernel for Y += A X works through the rows in order, outside the GIL. Given one array as both X and Y, it is
a forward substitution. The kernel is not public, so it is tried on a small case, and SuperLU stands in if it fails.
"""

from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from ipsens_widgets.core.form import Floats


class BlockSolver:
    """``exit @ substitute(entry @ F)`` is ``expand @ factors.solve(expand.T @ F)``, or the same with the transpose.

    No column of the result depends on the other columns, even by rounding.
    """

    def __init__(self, factors: SuperLU, expand: sparse.csr_array, transposed: bool = False) -> None:
        self._factors, self._mode = factors, "T" if transposed else "N"
        self._fast = kernel_works()
        if not self._fast:
            self.entry, self.exit = sparse.csr_array(expand.T), expand
            return
        last = factors.shape[0] - 1
        L, U, row_order, column_order = factors.L, factors.U, factors.perm_r, factors.perm_c
        pivots = U.diagonal()
        if transposed:
            # (LU)ᵀ is Uᵀ Lᵀ, and the pivots move over to the upper triangle.
            L, U, row_order, column_order = U.tocsr().T, L.tocsr().T, column_order, row_order
            L.data /= np.repeat(pivots, np.diff(L.indptr))
            U.data *= pivots[U.indices]
        self._forward = _strict(L.data, L.indices, L.indptr)
        # With its rows and columns in reverse, U is lower triangular too.
        unit = U.data / np.repeat(pivots, np.diff(U.indptr))
        self._backward = _strict(unit[::-1], last - U.indices[::-1], U.nnz - U.indptr[::-1])
        into, out_of = row_order[expand.indices], column_order[expand.indices]
        self.entry = sparse.csc_array((expand.data, into, expand.indptr), shape=expand.shape[::-1]).tocsr()
        self.exit = sparse.csr_array((expand.data / pivots[out_of], last - out_of, expand.indptr), shape=expand.shape)

    def solve(self, rhs: Floats) -> Floats:
        return self.exit @ self.substitute(self.entry @ rhs)

    def substitute(self, block: Floats) -> Floats:
        """Overwrites the block."""
        if not self._fast:
            return np.column_stack([self._factors.solve(column, self._mode) for column in block.T])
        return _substitute(self._backward, _substitute(self._forward, block)[::-1])


@cache
def kernel_works() -> bool:
    chain = sparse.csr_array(np.eye(3, k=-1))
    try:
        return bool((_substitute(chain, np.ones((3, 2))).T == [1, 2, 3]).all())
    except (ImportError, TypeError, ValueError):
        return False


def _strict(values: Floats, rows: np.ndarray, starts: np.ndarray) -> sparse.csr_array:
    """I − T, for a triangle T with a unit diagonal that is given column by column."""
    size = starts.size - 1
    matrix = sparse.csc_array((-values, rows, starts), shape=(size, size)).tocsr()
    matrix.data[matrix.indptr[1:] - 1] = 0.0
    matrix.eliminate_zeros()
    return matrix


def _substitute(strict: sparse.csr_array, block: Floats) -> Floats:
    """(I − strict)⁻¹ block."""
    from scipy.sparse._sparsetools import csr_matvecs

    flat = np.ascontiguousarray(block).reshape(-1)
    csr_matvecs(*strict.shape, block.shape[1], strict.indptr, strict.indices, strict.data, flat, flat)
    return flat.reshape(block.shape)
