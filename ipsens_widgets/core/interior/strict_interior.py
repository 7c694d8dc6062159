"""Assumption 2.2: whether (P) and (D) have strictly feasible points, and which pairs must stay shifted if not.

A Newton step that removes the shifts takes some slacks to 0. Either these are 0 at every feasible point, or their room
is smaller than the shifts. No tolerance can tell which in all units, so a pair stays shifted only on proof: its slack
is 0 at the optimal vertex, and the rows combine to show that a sum of such slacks, with positive weights, is constant.
Without a proof the shifts are cut until the room shows. The same goes for the multipliers.
"""

from contextlib import suppress

import numpy as np

from ipsens_widgets.core.form import ROUNDING, Floats, Mask
from ipsens_widgets.core.interior.dependence import Dependence
from ipsens_widgets.core.interior.iterate import Iterate, PrimalDual
from ipsens_widgets.core.interior.newton_equations import NewtonEquations, SearchDirection
from ipsens_widgets.core.interior.predictor_corrector import DAMPING, Advance, corrected
from ipsens_widgets.core.interior.problem import Breakdown, Problem

_LOSS = 0.6  # a slack that loses more than this share when the shifts go may have no room
_CLEAR, _CUTS_WITHOUT_PROOF = 0.2, 4  # a proof is tried once all those losses are this near 1, or after so many cuts
_CUT, _MOST_CUTS = 0.01, 40  # a cut leaves this share of a shift, since the pair may yet turn out to need it


def find_interior(
    equations: NewtonEquations, at: Iterate, zero_at_vertex: PrimalDual[Mask], advance: Advance
) -> tuple[Iterate, PrimalDual[Mask]]:
    """An iterate to go on from, and the pairs that must stay shifted. If the search fails, so do those in doubt."""
    first = at
    primal, dual = _Side(zero_at_vertex.primal, is_dual=False), _Side(zero_at_vertex.dual, is_dual=True)
    with suppress(Breakdown):
        for cuts in range(_MOST_CUTS):
            advance(1)
            equations.go_to(at)
            equations.factorise()
            for side in (primal, dual):
                if side.doubtful.any():
                    side.examine(equations, prove_anyway=cuts >= _CUTS_WITHOUT_PROOF)
            if not (primal.doubtful.any() or dual.doubtful.any()):
                return at, PrimalDual(primal.relaxed, dual.relaxed)
            primal_left, dual_left = (np.where(side.spared, 1.0, _CUT) for side in (primal, dual))
            equations.aim(PrimalDual(primal_left * at.shifts.primal, dual_left * at.shifts.dual))
            at = _cut(equations, first.mu)
    return first, PrimalDual(primal.relaxed | primal.doubtful, dual.relaxed | dual.doubtful)


def _cut(equations: NewtonEquations, mu: float) -> Iterate:
    """A step towards the smaller shifts that the equations aim at, at the same µ."""
    direction = None
    while direction is None:
        predictor = equations.solve(mu)
        direction = corrected(equations, mu, predictor, min(predictor.lengths()) ** 2, strict=True)
    return equations.step(direction, direction.lengths(DAMPING))


class _Side:
    """What is known of the slacks, or of the multipliers."""

    def __init__(self, zero_at_vertex: Mask, is_dual: bool) -> None:
        self._is_dual, self._zero_at_vertex = is_dual, zero_at_vertex
        self._none = np.zeros(zero_at_vertex.size, dtype=bool)
        self.relaxed = self._none  # proved 0 at every feasible point
        self.doubtful = ~self._none  # neither that, nor shown to have room
        self.spared = self._none  # the shifts that the next cut leaves alone

    def examine(self, equations: NewtonEquations, prove_anyway: bool) -> None:
        """Try the step that removes the shifts, and look for a proof about the pairs that it takes to 0."""
        removal, losses = self._removal(equations, self._none)
        losing = ~(losses <= _LOSS)  # NaN shows no room either
        candidates = losing & self._zero_at_vertex
        if (candidates & ~self.relaxed).any() and (prove_anyway or np.abs(losses[losing] - 1).max() < _CLEAR):
            prove = _zero_multipliers if self._is_dual else _zero_slacks
            with suppress(RuntimeError):  # a singular basis proves nothing
                self.relaxed = self.relaxed | prove(equations.problem, candidates, removal)
        self.doubtful, self.spared = losing & ~self.relaxed, self.relaxed
        if self.doubtful.any() and self.relaxed.any():
            own_losses = self._removal(equations, self.relaxed)[1][self.doubtful]
            if own_losses.max() < _LOSS / 2:  # it is the relaxed pairs' shifts that swamp their room
                self.spared = self._none

    def _removal(self, equations: NewtonEquations, kept: Mask) -> tuple[SearchDirection, Floats]:
        """The step that removes this side's other shifts, and the share that each slack or multiplier loses by it."""
        at, (primal, dual) = equations.at, equations.at.shifts
        equations.aim(PrimalDual(primal, dual * kept) if self._is_dual else PrimalDual(primal * kept, dual))
        step = equations.refined(equations.solve(equations.products), strict=True)  # errors can pass for room
        if step is None:  # the LU has taken over
            step = equations.solve(equations.products)
        losses = -step.s / at.s if self._is_dual else -step.x / at.x
        return step, losses


def _zero_slacks(problem: Problem, candidates: Mask, removal: SearchDirection) -> Mask:
    """Near the step's Δy lies a y with Cᵀy = 0 in all other columns, and (Cᵀy)·z is the same throughout (P)."""
    others = problem.total(candidates.astype(float)) == 0
    y = Dependence(problem.m, problem.entries.in_columns(others), problem.zero).combination(removal.y)
    y[np.abs(y) < ROUNDING * np.abs(y).max(initial=0.0)] = 0.0
    terms = (problem.abs_Ct @ np.abs(y))[problem.owner]
    return _proved(-problem.to_pairs(problem.Ct @ y), problem.zero * terms, candidates)


def _zero_multipliers(problem: Problem, candidates: Mask, removal: SearchDirection) -> Mask:
    """Near the step's Δz lies a ray with C z = 0 that moves no other slack, and (E z)·s is the same throughout (D)."""
    moved = (problem.total((~candidates).astype(float)) == 0) & (problem.bound_count < 2)
    rays = Dependence(int(moved.sum()), problem.entries.in_columns(moved).transposed(), problem.zero)
    z = np.zeros(problem.n)
    z[moved] = rays.combination(removal.z[moved])
    return _proved(problem.to_pairs(z), ROUNDING * np.abs(z).max(), candidates)


def _proved(weights: Floats, rounding: Floats | float, candidates: Mask) -> Mask:
    """A sum with no negative weight that is 0 has a 0 wherever its weight is positive."""
    none_negative = (weights >= -rounding)[candidates].all()
    return candidates & (weights > rounding) & none_negative
