"""max |dx/x| for thousands of changes from one factorisation, in blocks, each answer checked at little cost.

The system K is symmetric. So with K q = p solved once and accurately, any true solution of K w = r has p·w = q·r.
When p weighs the ratios dx/x at random, the miss in that equation measures the error in all of them. The same test
shows which changes stay with their own pair, and need no solve at all.
"""

import numpy as np
from scipy import sparse

from ipsens_widgets import progress
from ipsens_widgets.core.form import Floats, Indices
from ipsens_widgets.core.interior.response import Response

_PROBES = 3
_MARGIN = 0.25  # for the chance that every probe happens to understate an error
_CACHE_NUMBERS = 1 << 16
_WIDTHS = (8, 128)
STAT = {}


def count(k, n):
    STAT[k] = STAT.get(k, 0) + n


class Sweep:
    def __init__(self, response: Response) -> None:
        self._response = response
        system, pairs = response.system, response.problem.pairs
        weights = np.random.default_rng(0).standard_normal((_PROBES, pairs))
        self._probes = sparse.csr_array(weights)
        rhs = response.to_ratios.T @ weights.T
        self._witnesses = response.solve(rhs, True)
        for _ in range(2):
            self._witnesses += response.correction(self._witnesses, rhs, True)
        self._spread = response.to_ratios @ system.expand
        self._direct = response.to_ratios @ sparse.diags_array(system.direct)
        self._allowed = _MARGIN * response.tolerances.interior_accuracy
        self._width = int(np.clip(_CACHE_NUMBERS // max(system.expand.shape[1], 1), *_WIDTHS))

    def largest(self, changes: sparse.csc_array, is_cost: bool) -> Floats:
        """max |dx/x| for each column of changes, or NaN. The rates are 1, and all of costs or all of bounds."""
        response = self._response
        rhs, own = (sparse.csc_array(part) for part in response.equations(changes))
        local = sparse.csc_array(own + self._direct @ rhs)
        expected = (rhs.T @ self._witnesses).T + (self._probes @ own).toarray()
        largest = abs(local).max(axis=0).toarray().ravel()
        todo = np.flatnonzero(~self._passes((self._probes @ local).toarray(), expected, largest))
        count("all", len(largest))
        count("solved", len(todo))
        reduced, local = sparse.csc_array(response.system.reduce @ rhs[:, todo]), local[:, todo]
        doubtful = [todo[:0]]
        for start in range(0, todo.size, self._width):
            progress.checkpoint()
            block = todo[start : start + self._width]
            moved = _scatter(reduced, start, np.zeros((reduced.shape[0], block.size)))
            ratios = _scatter(local, start, self._spread @ response.blocks.solve(moved))
            sums = self._probes @ ratios
            sizes = np.abs(ratios, out=ratios)
            inert = response.is_inert(sizes, is_cost)
            largest[block] = np.where(inert, 0.0, sizes.max(axis=0))
            doubtful.append(block[~inert & ~self._passes(sums, expected[:, block], largest[block])])
        count("doubt", sum(map(len, doubtful)))
        for block in self._blocks(np.concatenate(doubtful)):
            answer = response.answer(rhs[:, block].toarray(), own[:, block].toarray(), is_cost, True)
            largest[block] = np.where(answer.settled, np.abs(answer.ratios).max(axis=0), np.nan)
        return largest

    def _passes(self, sums: Floats, expected: Floats, largest: Floats) -> np.ndarray:
        return np.abs(sums - expected).max(axis=0) < self._allowed * largest

    def _blocks(self, columns: Indices):
        for start in range(0, columns.size, self._width):
            progress.checkpoint()
            yield columns[start : start + self._width]


def _scatter(matrix: sparse.csc_array, start: int, block: Floats) -> Floats:
    """Add to the block the matrix's columns from ``start`` on."""
    edges = matrix.indptr[start : start + block.shape[1] + 1]
    entries = slice(edges[0], edges[-1])
    block[matrix.indices[entries], np.repeat(np.arange(block.shape[1]), np.diff(edges))] += matrix.data[entries]
    return block
