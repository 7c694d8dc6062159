"""The accurate way to solve the system of `normal`: LU with row exchanges.

Columns with a large H, those at a bound, are safe pivots and are eliminated first. The others are kept:

    ⎡ −H_k        C_kᵀ      ⎤ ⎡ dz_k ⎤   ⎡        f_k        ⎤
    ⎣  C_k   C_e H_e⁻¹ C_eᵀ ⎦ ⎣  dy  ⎦ = ⎣ g + C_e H_e⁻¹ f_e ⎦

So the large and the small entries of H⁻¹ are never added up.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, spilu, splu

from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.interior.problem import Breakdown, Problem

AT_BOUND = 1.0  # in a scaled model, s/x above this marks a pair that sits at its bound
_PIVOT_THRESHOLD = 0.1
_NUDGE = 1e-15
_FAR = 1e-6  # an H this far below the largest one that is kept
_LARGE = 2000
_LONG = 2.0  # times the square root of the number of entries
_LONG_WEIGHT = 2.0**-46  # just above rounding


class PivotedSystem:
    """With F = (f, g), the solution (dz, dy) is ``expand @ factors.solve(expand.T @ F) + direct * F``."""

    def __init__(self, problem: Problem, H: Floats) -> None:
        n, m, Ct = problem.n, problem.m, problem.Ct
        self._n = n
        eliminated = (H > AT_BOUND) & ~problem.is_dense
        kept = np.flatnonzero(~eliminated)
        k, size = kept.size, kept.size + m
        inverse = np.divide(1.0, H, out=np.zeros(n), where=eliminated)
        self.direct = np.concatenate([-inverse, np.zeros(m)])

        weight = _weights(H[kept])
        column = np.repeat(np.arange(n), np.diff(Ct.indptr))
        gone = eliminated[column]
        row, weighted = Ct.indices + k, Ct.data * inverse[column]
        self.expand = assemble(
            (n + m, size),
            (column[gone], row[gone], weighted[gone]),
            (np.concatenate([kept, n + np.arange(m)]), np.arange(size), np.concatenate([weight, np.ones(m)])),
        )
        product = (problem.C @ sparse.csr_array((weighted, Ct.indices, Ct.indptr), shape=Ct.shape)).tocoo()
        place = (np.cumsum(~eliminated) - 1)[column[~gone]]
        entries = Ct.data[~gone] * weight[place]
        matrix = assemble(
            (size, size),
            (np.arange(k), np.arange(k), -H[kept] * weight**2),
            (place, row[~gone], entries),
            (row[~gone], place, entries),
            (product.row + k, product.col + k, product.data),
        ).T
        # Rounding can cancel a pivot to exactly 0. Refinement repairs what it can of a nudge, and shows the rest.
        nudge = _NUDGE * np.concatenate([-np.ones(k), matrix.diagonal()[k:] + _NUDGE])
        ordering = "COLAMD"
        if (aside := _long_lines_last(matrix)) is not None:
            matrix, nudge = sparse.csc_array(aside.T @ matrix @ aside), aside.power(2).T @ nudge
            self.expand, ordering = self.expand @ aside, "NATURAL"
        self._reduce = self.expand.T
        try:
            self.factors = _factorise(matrix, ordering)
        except Breakdown:
            self.factors = _factorise(sparse.csc_array(matrix + sparse.diags_array(nudge)), ordering)

    def solve_columns(self, F: Floats) -> Floats:
        return self.expand @ self.factors.solve(self._reduce @ F) + self.direct[:, None] * F

    def solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        solution = self.solve_columns(np.concatenate([f, g])[:, None])[:, 0]
        return solution[: self._n], solution[self._n :]


def _weights(H: Floats) -> Floats:
    """Powers of two that make pivoting prefer the columns far from any bound, whose tiny H it would otherwise lose."""
    bounded = H[H > 0]
    if not bounded.size:
        return np.ones(H.size)
    ratios = _FAR * min(bounded.max(), AT_BOUND) / np.maximum(H, bounded.min())
    return np.exp2(np.round(np.log2(np.maximum(ratios, 1.0)) / 2))


def _long_lines_last(matrix: sparse.csc_array) -> sparse.csr_array | None:
    """A scaled permutation that orders a large matrix without its few long lines, if it has any.

    One budget row that became a pivot early would fill the factors, so the long lines are also made to look small.
    """
    size, lengths = matrix.shape[0], np.diff(matrix.indptr)
    is_long = lengths > _LONG * np.sqrt(matrix.nnz)
    if size < _LARGE or not is_long.any():
        return None
    short = np.flatnonzero(~is_long)
    pattern = matrix[short][:, short].astype(bool) + sparse.diags_array(np.full(short.size, 1e3 * size))
    # SuperLU offers its ordering only along with factors, and these drop everything but the diagonal.
    order = np.argsort(spilu(sparse.csc_array(pattern), drop_tol=0.5, fill_factor=1, relax=1, panel_size=1).perm_c)
    lines = np.concatenate([short[order], np.flatnonzero(is_long)])
    return assemble((size, size), (lines, np.arange(size), np.where(is_long[lines], _LONG_WEIGHT, 1.0)))


def _factorise(matrix: sparse.csc_array, ordering: str) -> SuperLU:
    if not np.isfinite(matrix.data).all():
        raise Breakdown
    try:
        return splu(matrix, ordering, diag_pivot_thresh=_PIVOT_THRESHOLD, relax=1, panel_size=4)
    except RuntimeError as error:
        raise Breakdown from error


def assemble(shape: tuple[int, int], *blocks: tuple[np.ndarray, np.ndarray, Floats]) -> sparse.csr_array:
    """A matrix from blocks of (rows, columns, values), with the 32-bit indices that SuperLU takes."""
    rows, columns, values = (np.concatenate(part) for part in zip(*blocks, strict=True))
    return sparse.csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)
