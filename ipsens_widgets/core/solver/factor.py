"""A factorised basis, and the means to tell a small number from rounding error."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow
from scipy.sparse.linalg import splu

from ipsens_widgets.core.form import Floats

_PROBES = 3
_SPLITTER = 2.0**27 + 1


class Unsettled(ArithmeticError):
    """An answer could not be confirmed."""


class Factor:
    """Solves with a square matrix B or its transpose. It pickles as B, and is factorised again on arrival.

    SuperLU can crash on an exactly singular matrix, so B must be one that HiGHS has factorised, or a pivot from one.
    """

    def __init__(self, B: sparse.csc_array) -> None:
        self.B = B
        if B.shape[0] and structural_rank(B) < B.shape[0]:
            raise Unsettled("the basis is singular")
        try:
            self._lu = splu(B) if B.shape[0] else None
        except RuntimeError as error:
            raise Unsettled("the basis is singular") from error
        self.fill: int = self._lu.nnz if self._lu else 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Factor, (self.B,)

    def solve(self, rhs: Floats, transposed: bool = False) -> Floats:
        if self._lu is None or not rhs.size:
            return np.zeros(rhs.shape)
        if rhs.ndim > 1:  # SuperLU's own block solve wakes BLAS's threads, which then spin on the cores that we need
            return np.array([self.solve(column, transposed) for column in rhs.T]).T
        return self._lu.solve(rhs, "T" if transposed else "N")

    def responses(self, terms: Floats, transposed: bool = False) -> Floats:
        """Columns of how a solution moves when each equation changes at random, by about the size of its terms."""
        return self.solve(terms[:, None] * self._probes, transposed)

    def is_nearly_singular(self, share: float) -> bool:
        """Whether changing the entries by this share could change a solution completely."""
        x = np.abs(self.solve(self._probes)).mean(axis=1)
        return bool(share * np.abs(self.responses(abs(self.B) @ x)).mean(axis=1).max(initial=0) > x.max(initial=0))

    @cached_property
    def _probes(self) -> Floats:
        return np.random.default_rng(0).standard_normal((_PROBES, self.B.shape[0])).T


def structural_rank(matrix: sparse.sparray) -> int:
    """The most entries of which no two share a row or a column, as a flow from a source through both to a sink.

    SciPy's function of this name takes exponential time on some banded matrices, such as the bases of maros-r7.
    """
    matrix = sparse.csc_array(matrix)
    m, n = matrix.shape
    source, sink = n + m, n + m + 1
    heads = np.concatenate([n + matrix.indices, np.full(m, sink), np.arange(n)]).astype(np.int32)
    starts = np.concatenate([matrix.indptr, matrix.nnz + np.arange(1, m + 1), [heads.size] * 2]).astype(np.int32)
    network = sparse.csr_array((np.ones(heads.size, np.int32), heads, starts), shape=(sink + 1, sink + 1))
    return int(maximum_flow(network, source, sink).flow_value)


def precise_product(matrix: sparse.sparray, x: Floats, start: Floats) -> Floats:
    """start + matrix @ x, as if worked out in twice the precision and then rounded.

    Dekker's splitting gives each product's rounding error. Rounded to one grid per row, the products add up exactly.
    """
    lines = np.repeat(np.arange(matrix.indptr.size - 1), np.diff(matrix.indptr))
    rows, columns = (matrix.indices, lines) if matrix.format == "csc" else (lines, matrix.indices)
    used = np.flatnonzero(x[columns])
    rows, a, b = rows[used], matrix.data[used], x[columns[used]]
    a_high, b_high = (_SPLITTER * each - (_SPLITTER * each - each) for each in (a, b))
    product, a_low, b_low = a * b, a - a_high, b - b_high
    error = a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low
    grid = np.ldexp(4.0, np.frexp(np.abs(start) + np.bincount(rows, np.abs(product), start.size))[1])
    high, start_high = product + grid[rows] - grid[rows], start + grid - grid
    low = start - start_high + np.bincount(rows, product - high + error, start.size)
    return start_high + np.bincount(rows, high, start.size) + low
