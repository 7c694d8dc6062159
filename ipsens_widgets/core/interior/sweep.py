"""max |dx/x| for thousands of parameters from one factorisation, in blocks, each answer checked at little cost.

The system K is symmetric. So with K q = p solved once and accurately, any true solution of K w = r has p·w = q·r.
When p weighs the ratios dx/x at random, the miss in that equation measures the error in all of them. The same test
shows which changes stay with their own pair, and need no solve at all.
"""

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets import progress
from ipsens_widgets.core.form import Floats, Form, Indices, Kind
from ipsens_widgets.core.interior.response import Response, stacked

_PROBES = 3
_MARGIN = 0.25  # for the chance that every probe happens to understate an error
_BLOCK_NUMBERS = 1 << 19
_WIDTHS = (16, 128)


class _Table(NamedTuple):
    """A unit change of one kind, as a column for each index of z."""

    rhs: sparse.csc_array
    own: sparse.csc_array  # see `Response.equations`
    reduced: sparse.csc_array  # rhs as the block solver takes it
    local: sparse.csc_array  # the part of dx/x that needs no solve
    expected: Floats  # the probes' sums over the true dx/x
    known: Floats  # max |dx/x| where the local part is all of it, and NaN elsewhere


class Sweep:
    def __init__(self, response: Response) -> None:
        self._response = response
        system, blocks = response.system, response.blocks
        weights = np.random.default_rng(0).standard_normal((_PROBES, response.problem.pairs))
        self._probes = sparse.csr_array(weights)
        rhs = response.to_ratios.T @ weights.T
        self._witnesses = response.solve(rhs, many=True)
        for _ in range(2):
            self._witnesses += response.correction(self._witnesses, rhs, many=True)
        self._spread = response.to_ratios @ blocks.exit
        self._direct = response.to_ratios @ sparse.diags_array(system.direct, format="csr")
        self._width = int(np.clip(_BLOCK_NUMBERS // max(self._spread.shape), *_WIDTHS))
        self._tables: dict[Kind, _Table] = {}
        self._lock = threading.Lock()

    def largest(self, kind: Kind, index: Indices) -> Floats:
        """max |dx/x| when the form's parameter at each index of z moves by 1, or NaN."""
        response, table, is_cost = self._response, self._table(kind), kind == "cost"
        largest = table.known[index]
        for block in self._blocks(largest):
            columns = index[block]
            reduced = _add_columns(np.zeros((table.reduced.shape[0], block.size)), table.reduced, columns)
            ratios = _add_columns(self._spread @ response.blocks.substitute(reduced), table.local, columns)
            miss = self._probes @ ratios - table.expected[:, columns]
            sizes = np.abs(ratios, out=ratios)
            largest[block] = np.where(response.is_inert(sizes, is_cost), 0.0, self._vouched(sizes.max(axis=0), miss))
        for block in self._blocks(largest):
            rhs, own = (part[:, index[block]].toarray() for part in (table.rhs, table.own))
            answer = response.answer(rhs, own, is_cost, many=True)
            largest[block] = np.where(answer.settled, np.abs(answer.ratios).max(axis=0), np.nan)
        return largest

    def _table(self, kind: Kind) -> _Table:
        with self._lock:
            if kind not in self._tables:
                response = self._response
                rhs, own = response.equations(_unit_changes(response.problem.form, kind))
                local = sparse.csc_array(own + self._direct @ rhs)
                expected = (rhs.T @ self._witnesses).T + (self._probes @ own).toarray()
                miss = (self._probes @ local).toarray() - expected
                known = self._vouched(abs(local).max(axis=0).toarray().ravel(), miss)
                reduced = sparse.csc_array(response.blocks.entry @ rhs)
                self._tables[kind] = _Table(rhs.tocsc(), own.tocsc(), reduced, local, expected, known)
            return self._tables[kind]

    def _vouched(self, largest: Floats, miss: Floats) -> Floats:
        allowed = _MARGIN * self._response.tolerances.interior_accuracy
        return np.where(np.abs(miss).max(axis=0) < allowed * largest, largest, np.nan)

    def _blocks(self, largest: Floats) -> Iterator[Indices]:
        """The places that are still NaN, a block at a time."""
        places = np.flatnonzero(np.isnan(largest))
        for start in range(0, places.size, self._width):
            progress.checkpoint()
            yield places[start : start + self._width]


def _unit_changes(form: Form, kind: Kind) -> sparse.csr_array:
    size = form.n + form.m
    every = form.direction(kind, np.arange(size), np.ones(size))
    moved = stacked(form, every) != 0
    rows = np.flatnonzero(moved)
    return sparse.csr_array((np.ones(rows.size), rows % size, np.append(0, np.cumsum(moved))), shape=(3 * size, size))


def _add_columns(block: Floats, matrix: sparse.csc_array, columns: Indices) -> Floats:
    """Add these columns of the matrix to the block, in place."""
    starts, ends = matrix.indptr[columns], matrix.indptr[columns + 1]
    place = np.repeat(np.arange(columns.size), ends - starts)
    entries = np.arange(place.size) + (ends - np.cumsum(ends - starts))[place]
    block[matrix.indices[entries], place] += matrix.data[entries]
    return block
