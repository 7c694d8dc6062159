"""SuperLU's factors of a symmetric matrix [−H Bᵀ; B G], in an order that keeps them sparse."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, spilu, splu

from ipsens_widgets.core.interior.matrices import Entries, assemble
from ipsens_widgets.core.interior.problem import Breakdown

_PIVOT_THRESHOLD = 0.1
_NUDGE = 1e-15
_UNEVEN = 3.3  # the mean square of the lines' lengths, over their squared mean
_LARGE = 2000
_LONG = 2.0  # times the square root of the number of entries
_LONG_WEIGHT = 2.0**-46  # just above rounding


def factorise(matrix: sparse.csc_array, columns: int) -> tuple[SuperLU, sparse.csr_array | None]:
    """The factors of Qᵀ matrix Q, and Q unless it is the identity. H has this many columns."""
    ordering = _ordering(matrix)
    signs = np.where(np.arange(matrix.shape[0]) < columns, -1.0, 1.0)  # of the diagonal
    if (Q := _long_lines_last(matrix)) is not None:
        matrix, ordering = sparse.csc_array(Q.T @ matrix @ Q), "NATURAL"
        signs = Q.power(2).T @ signs
    try:
        return _superlu(matrix, ordering), Q
    except Breakdown:
        # Rounding can cancel a pivot to exactly 0. Refinement repairs what it can of a nudge, and shows the rest.
        nudge = _NUDGE * np.where(signs < 0, signs, matrix.diagonal() + _NUDGE * signs)
        return _superlu(sparse.csc_array(matrix + sparse.diags_array(nudge)), ordering), Q


def _ordering(matrix: sparse.csc_array) -> str:
    """COLAMD allows for any row exchange. Where some lines are far longer than the rest, that costs too much fill."""
    lengths = np.diff(matrix.indptr).astype(float)
    return "MMD_AT_PLUS_A" if lengths.size * (lengths @ lengths) > _UNEVEN * matrix.nnz**2 else "COLAMD"


def _long_lines_last(matrix: sparse.csc_array) -> sparse.csr_array | None:
    """A scaled permutation that orders a large matrix without its few long lines, if it has any.

    One budget row that became a pivot early would fill the factors, so the long lines are also made to look small.
    """
    size, lengths = matrix.shape[0], np.diff(matrix.indptr)
    is_long = lengths > _LONG * np.sqrt(matrix.nnz)
    if size < _LARGE or not is_long.any():
        return None
    short = np.flatnonzero(~is_long)
    pattern = sparse.csc_array(matrix[short][:, short].astype(bool) + 1e3 * size * sparse.eye_array(short.size))
    # SuperLU offers its ordering only along with factors, and these drop everything but the diagonal.
    diagonal = spilu(pattern, permc_spec=_ordering(pattern), drop_tol=0.5, fill_factor=1, relax=1, panel_size=1)
    order = np.argsort(diagonal.perm_c)
    lines = np.concatenate([short[order], np.flatnonzero(is_long)])
    return assemble((size, size), Entries(lines, np.arange(size), np.where(is_long[lines], _LONG_WEIGHT, 1.0)))


def _superlu(matrix: sparse.csc_array, ordering: str) -> SuperLU:
    if not np.isfinite(matrix.data).all():
        raise Breakdown
    try:
        return splu(matrix, ordering, diag_pivot_thresh=_PIVOT_THRESHOLD, relax=1, panel_size=4)
    except RuntimeError as error:
        raise Breakdown from error
