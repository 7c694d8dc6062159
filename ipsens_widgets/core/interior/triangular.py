"""Solves with many right-hand sides at once, three to four times as fast as SuperLU's own.

SciPy's kernel for Y += A X works through the rows in order, outside the GIL. Given one array as both X and Y, it is
a forward substitution. The kernel is not public, so it is tried on a small case, and SuperLU stands in if it fails.
"""

from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from ipsens_widgets.core.form import Floats


class BlockSolver:
    """Solves with SuperLU's factors. No column of the result depends on the other columns, even by rounding."""

    def __init__(self, factors: SuperLU) -> None:
        self._factors = factors
        size = factors.shape[0]
        L, U = factors.L.tocsr(), factors.U.tocsr()
        pivots = U.diagonal()
        self._forward = _off_diagonal(L.data, L.indices, L.indptr)
        # With its rows and columns in reverse, U is lower triangular too.
        unit = U.data / np.repeat(pivots, np.diff(U.indptr))
        self._backward = _off_diagonal(unit[::-1], size - 1 - U.indices[::-1], U.nnz - U.indptr[::-1])
        self._pivots = pivots[::-1, None].copy()
        self._gather, self._scatter = np.argsort(factors.perm_r), size - 1 - factors.perm_c

    def solve(self, rhs: Floats) -> Floats:
        if not kernel_works():
            return np.column_stack([self._factors.solve(column) for column in rhs.T])
        halfway = _substitute(self._forward, rhs.take(self._gather, axis=0))
        return _substitute(self._backward, halfway[::-1] / self._pivots).take(self._scatter, axis=0)


@cache
def kernel_works() -> bool:
    chain = sparse.csr_array(np.eye(3, k=-1))
    try:
        return bool((_substitute(chain, np.ones((3, 2))).T == [1, 2, 3]).all())
    except (ImportError, TypeError, ValueError):
        return False


def _off_diagonal(values: Floats, columns: np.ndarray, starts: np.ndarray) -> sparse.csr_array:
    """I − T, for a triangle T with a unit diagonal."""
    size = starts.size - 1
    values = np.where(columns == np.repeat(np.arange(size), np.diff(starts)), 0.0, -values)
    matrix = sparse.csr_array((values, columns.copy(), starts.copy()), shape=(size, size))
    matrix.eliminate_zeros()
    return matrix


def _substitute(strict: sparse.csr_array, block: Floats) -> Floats:
    """(I − strict)⁻¹ block, overwriting the block."""
    from scipy.sparse._sparsetools import csr_matvecs

    flat = np.ascontiguousarray(block).reshape(-1)
    csr_matvecs(*strict.shape, block.shape[1], strict.indptr, strict.indices, strict.data, flat, flat)
    return flat.reshape(block.shape)
