"""Which rows of a sparse matrix depend on the others, and which right-hand sides that rules out."""

from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import SuperLU, splu

from ipsens_widgets.core.form import ROUNDING, Floats, Indices, Mask
from ipsens_widgets.core.interior.matrices import Entries, assemble
from ipsens_widgets.core.solver.highs import largest_basis

_PEELING_ROUNDS = 20
_BLOCK = 32
_MOST_QR_WORK = 3e8  # multiplications, which take about a tenth of a second


class Dependence:
    """Of a matrix G with this many rows. Without its ``redundant`` rows it has full row rank."""

    def __init__(self, height: int, entries: Entries, zero: float) -> None:
        self._height, self._zero = height, zero
        self._empty = np.flatnonzero(np.bincount(entries.rows, minlength=height) == 0)
        core = _core(height, entries)
        self._core, rows = _renumbered(core.rows)
        self._dependent = np.zeros(0, dtype=np.intp)  # places in the core
        if self._core.size:
            columns = _renumbered(core.columns)[1]
            self._factorise(sparse.csc_array((core.values, (rows.astype(np.int32), columns.astype(np.int32)))))
        self.redundant: Indices = np.append(self._empty, self._core[self._dependent])

    def _factorise(self, G: sparse.csc_array) -> None:
        independent, self._dependent = largest_basis(G)
        if G.shape[0] * G.shape[1] * min(G.shape) <= _MOST_QR_WORK:
            independent, self._dependent = _reconsidered(G, independent, self._dependent, self._zero)
        if self._dependent.size:
            self._basis = _basis(G, independent, self._dependent)

    def combination(self, weights: Floats) -> Floats:
        """The w with wᵀG = 0 that agrees with these weights in the redundant rows."""
        w = np.zeros(self._height)
        w[self._empty] = weights[self._empty]
        if self._dependent.size:
            w[self._core] = _completed(self._basis, weights[self._core[self._dependent], None])[:, 0]
        return w

    @cached_property
    def null(self) -> sparse.csr_array:
        """For each redundant row, the combination in which it has weight 1 and the others 0."""
        empty, dependent = self._empty.size, self._dependent.size
        blocks = [Entries(np.arange(empty), self._empty, np.ones(empty))]
        for start in range(0, dependent, _BLOCK):
            units = np.eye(dependent, min(_BLOCK, dependent - start), -start)
            weights = _without_rounding(_completed(self._basis, units), self._zero)
            rows, which = np.nonzero(weights)
            blocks.append(Entries(empty + start + which, self._core[rows], weights[rows, which]))
        return assemble((self.redundant.size, self._height), *blocks)

    def obstruction(self, rhs: Floats, size: Floats) -> Floats:
        """Linear in rhs, and zero when G u = rhs can be solved. ``size`` is that of the terms summed into rhs."""
        left = self.null @ rhs
        return np.where(np.abs(left) > self._zero * (abs(self.null) @ size), left, 0.0)

    def obstructed(self, rhs: sparse.sparray) -> Mask:
        """For each column of rhs, whether it has an obstruction."""
        excess = abs(self.null @ rhs) - self._zero * (abs(self.null) @ abs(rhs))
        return np.asarray((excess > 0).sum(axis=0) > 0)


def _basis(G: sparse.csc_array, independent: Indices, dependent: Indices) -> SuperLU:
    """The factors of G's independent columns, filled up with a unit column for each dependent row."""
    B = G[:, independent]
    values, rows = np.append(B.data, np.ones(dependent.size)), np.append(B.indices, dependent)
    starts = np.append(B.indptr, B.nnz + np.arange(1, dependent.size + 1))
    return splu(sparse.csc_array((values, rows.astype(np.int32), starts.astype(np.int32))))


def _completed(basis: SuperLU, weights: Floats) -> Floats:
    """The weights of all rows, from those of the dependent ones. Each column is one combination."""
    independent = np.zeros((basis.shape[0] - weights.shape[0], weights.shape[1]))
    return np.asarray(basis.solve(np.vstack([independent, weights]), trans="T"))


def _without_rounding(weights: Floats, zero: float) -> Floats:
    return np.where(np.abs(weights) > zero * np.abs(weights).max(axis=0), weights, 0.0)


def _reconsidered(
    G: sparse.csc_array, independent: Indices, dependent: Indices, zero: float
) -> tuple[Indices, Indices]:
    """HiGHS can take rounding for a pivot. If its basis is singular, a dense QR may show more dependent rows."""
    with suppress(RuntimeError):  # from a basis that is exactly singular
        w = _basis(G, independent, dependent).solve(np.cos(np.arange(G.shape[0])), trans="T")
        if zero * np.abs(w[G.indices] * G.data).max() < 1:
            return independent, dependent
    dense = G.toarray()
    dense /= np.abs(dense).max(axis=1, keepdims=True)
    dense /= np.abs(dense).max(axis=0)
    R, column_order = linalg.qr(dense, mode="r", pivoting=True)
    rank = np.count_nonzero(np.abs(R.diagonal()) > zero)
    if rank >= independent.size:
        return independent, dependent
    columns = column_order[:rank]
    rows = linalg.qr(dense[:, columns].T, mode="r", pivoting=True)[1][rank:]
    # A long chain of multiples is nearly singular too, but its rows do not cancel in every column.
    weights = _without_rounding(_completed(_basis(G, columns, rows), np.eye(rows.size)), zero)
    sizes = np.abs(weights)
    errors = zero * sizes + ROUNDING * sizes.max(axis=0) * (sizes > 0)
    cancel = np.abs(G.T @ weights) <= abs(G.T) @ errors
    return (columns, rows) if cancel.all() else (independent, dependent)


def _core(height: int, entries: Entries) -> Entries:
    """What is left after setting aside, round by round, the rows that have a column to themselves."""
    aside = np.zeros(height, dtype=bool)
    for _ in range(_PEELING_ROUNDS):
        alone = np.bincount(entries.columns)[entries.columns] == 1
        if not alone.any():
            break
        aside[entries.rows[alone]] = True
        entries = entries.take(np.flatnonzero(~aside[entries.rows]))
    return entries


def _renumbered(labels: Indices) -> tuple[Indices, Indices]:
    """The labels in use, and each label's place among them."""
    used = np.bincount(labels) > 0
    return np.flatnonzero(used), (np.cumsum(used) - 1)[labels]
