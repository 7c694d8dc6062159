"""The norms in 2.15 and 2.16 for thousands of single parameters, from one factorisation, each checked at little cost.

The Newton system K is symmetric. So with K q = p solved once and accurately, any true solution of K w = r has
p·w = q·r. When the probe p weighs the ratios Δx/x at random, the miss in that equation measures the error in all of
them. The same test shows which parameters move no pair but their own, and need no solve at all.
"""

import threading
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets import progress
from ipsens_widgets.core.form import Direction, Floats, Indices, Kind
from ipsens_widgets.core.interior.factors.many_solves import PROBES, ManySolves
from ipsens_widgets.core.interior.matrices import Entries, assemble
from ipsens_widgets.core.interior.newton_step import NewtonStep

_MARGIN = 0.25  # for the chance that every probe happens to understate an error


class _UnitChanges(NamedTuple):
    """A unit change of one kind, for each entry of the form's z."""

    rhs: sparse.csc_array  # of the factorised system, a column each
    own: Floats  # the part of Δx/x that needs no solve, at the entry's lower and upper bound
    probed: Floats  # each probe's sum over the rest of the true Δx/x


class ParameterNorms:
    def __init__(self, step: NewtonStep) -> None:
        self._step, p = step, step.problem
        self._x, self._s = self._by_side(step.x), self._by_side(step.s)
        self._ratio_per_dz = self._by_side(p.sign / step.x)
        self._column = np.full(p.form.lo.size, -1)  # of C, for each entry of the form's z
        self._column[p.columns] = np.arange(p.n)
        self._changes: dict[Kind, _UnitChanges] = {}
        self._lock = threading.Lock()

        probes = list(filter(None, [step.first_probe, *map(step.probe, range(1, PROBES))]))
        self._has_probes = len(probes) == PROBES
        if self._has_probes:
            self._probes = np.column_stack([probe.costs for probe in probes])
            self._solved_probes = np.column_stack([probe.step for probe in probes])
            self._solves = ManySolves(step.system, step.ratio_per_dz, self._probes, p.form.lo.size)

    def of(self, kind: Kind, index: Indices) -> Floats:
        """max |Δx/x| when the form's parameter at each index of z moves by 1, or NaN."""
        progress.checkpoint()
        index, places = np.unique(index, return_inverse=True)
        norms = self._together(kind, index) if self._has_probes else np.full(index.size, np.nan)
        for place in np.flatnonzero(np.isnan(norms)):
            progress.checkpoint()
            rates = self._step.along(self._step.problem.form.unit_direction(kind, index[place]))
            norms[place] = np.nan if rates is None else np.abs(rates.ratios).max()
        return norms[places]

    def _together(self, kind: Kind, index: Indices) -> Floats:
        """Without refinement, and NaN where the probes show an error."""
        with self._lock:
            if kind not in self._changes:
                self._changes[kind] = self._unit_changes(kind)
        changes = self._changes[kind]
        norms = self._checked(np.abs(changes.own[index]).max(axis=1), changes.probed[index])
        moves_others = np.isnan(norms)
        if moves_others.any():
            norms[moves_others] = self._solved_norms(changes, index[moves_others], kind == "cost")
        return norms

    def _solved_norms(self, changes: _UnitChanges, index: Indices, moves_costs: bool) -> Floats:
        step, p = self._step, self._step.problem
        # With these weights Δz adds up to the change in all multipliers, or in all slacks.
        weights, moved = (step.H, self._s) if moves_costs else (p.bound_count.astype(float), self._x)
        found = self._solves.summaries(changes.rhs, index, self._column[index], weights)
        own = np.abs(changes.own[index] + self._ratio_per_dz[index] * found.own[:, None])
        norms = self._checked(np.maximum(found.largest, own.max(axis=1)), found.probed - changes.probed[index])
        total = found.total + (own * moved[index]).sum(axis=1)
        return np.where(total <= step.tolerances.interior_zero, 0.0, norms)

    def _unit_changes(self, kind: Kind) -> _UnitChanges:
        step, p = self._step, self._step.problem
        size = p.form.lo.size
        every = p.form.direction(kind, np.arange(size), np.ones(size))
        change = step.change(Direction(1.0 * (every.lo != 0), 1.0 * (every.up != 0), 1.0 * (every.cost != 0)))
        rhs = assemble(
            (size, p.n + p.m),
            Entries(p.columns, np.arange(p.n), change.f),
            Entries(p.M.columns, p.n + p.M.rows, -p.M.values * change.carried[p.M.columns]),
        )
        direct_dz = step.system.direct[: p.n] * change.f
        probed = rhs @ self._solved_probes
        probed[p.columns] -= self._probes * direct_dz[:, None]
        own = self._by_side((change.dx + p.to_pairs(direct_dz)) / step.x)
        return _UnitChanges((rhs @ step.system.expand).T, own, probed)

    def _by_side(self, values: Floats) -> Floats:
        """The pairs' values, with a row for each entry of the form's z, and 0 where it has no such bound."""
        p = self._step.problem
        table = np.zeros((p.form.lo.size, 2))
        table[p.index, p.is_upper.astype(int)] = values
        return table

    def _checked(self, norms: Floats, misses: Floats) -> Floats:
        allowed = _MARGIN * self._step.tolerances.interior_accuracy
        return np.where(np.abs(misses).max(axis=1) < allowed * norms, norms, np.nan)
