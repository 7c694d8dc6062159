"""The Newton step of Propositions 2.2 and 2.3: it absorbs a change of the data, and aims to keep every product x·s.

This is 2.14 with the target v = X S e. At t = 1, in the paper's standard form:

    A Δx = Δb,      Aᵀ Δy + Δs = Δc,      S Δx + X Δs = 0.

Every answer is refined against exact residuals, and there is none if it does not settle.
"""

from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from ipsens_widgets.core.form import Direction, Floats
from ipsens_widgets.core.interior.factors.augmented_system import AT_BOUND, AugmentedSystem, thresholds
from ipsens_widgets.core.interior.problem import Breakdown, Problem
from ipsens_widgets.core.interior.tolerances import InteriorTolerances

_REFINEMENTS = 8
_MAIN_SHARE = 0.6  # of a column's H, which only one of its two pairs can have


class Change(NamedTuple):
    """A change of the data as the Newton system sees it. Each entry depends on its own entry of z alone."""

    carried: Floats  # how far each entry of the form's z goes along with a bound that it sits on
    dx: Floats  # what that and the moving bounds do to the slacks
    f: Floats  # the right-hand side of the dual equations. That of the rows is −M carried


class Rates(NamedTuple):
    """The step per unit of t."""

    ratios: Floats  # Δx/x, which is also −Δs/s
    z: Floats
    y: Floats


class Probe(NamedTuple):
    """A change of costs that weighs every ratio Δx/x at random, and the step (Δz, Δy) for it."""

    costs: Floats
    step: Floats


class NewtonStep:
    """At the pairs x and s, in the form's units. Raises `Breakdown` if the system cannot be factorised."""

    def __init__(self, problem: Problem, x: Floats, s: Floats, tolerances: InteriorTolerances) -> None:
        self.problem, self.x, self.s, self.tolerances = problem, x, s, tolerances
        self._weights = s / x
        self.H = problem.total(self._weights)
        self._at_bound = (self._weights > AT_BOUND) & (self._weights > _MAIN_SHARE * self.H[problem.owner])
        self.ratio_per_dz = np.zeros(problem.n)  # the larger of each column's two
        np.maximum.at(self.ratio_per_dz, problem.owner, 1 / x)
        self._residual_scales = _residual_scales(problem, x, s)
        self.first_probe = self._factorise()

    def _factorise(self) -> Probe | None:
        """Whether refinement converges can be down to rounding, so factors are tried until they solve a probe."""
        first = None
        for threshold in thresholds(self.H):
            with suppress(Breakdown):
                self.system = AugmentedSystem(self.problem, self.H, threshold)
                first = first or self.system
                if probe := self.probe(seed=0):
                    return probe
        if first is None:
            raise Breakdown
        self.system = first
        return None

    def probe(self, seed: int) -> Probe | None:
        p = self.problem
        costs = np.random.default_rng(seed).standard_normal(p.n) * self.ratio_per_dz
        unit = float(np.abs(costs).max(initial=0.0)) or 1.0
        rates = self._solve(costs / unit, np.zeros(p.m), np.zeros(p.pairs), self.s)
        return None if rates is None else Probe(costs, unit * np.append(rates.z, rates.y))

    def change(self, direction: Direction) -> Change:
        """An entry of z that sits at a bound goes along with it. Solving for the rest keeps the digits of a tiny Δx."""
        p = self.problem
        bounds = np.where(p.is_upper, direction.up[p.index], direction.lo[p.index])
        carried = np.where(p.form.fixed, direction.lo, 0.0)
        carried[p.index[self._at_bound]] = bounds[self._at_bound]
        dx = p.sign * (carried[p.index] - bounds)
        return Change(carried, dx, direction.cost[p.columns] + p.to_columns(self._weights * dx))

    def along(self, direction: Direction) -> Rates | None:
        """The step of the form."""
        p = self.problem
        ratios, dz, dy = np.zeros(p.pairs), np.zeros(p.form.lo.size), np.zeros(p.form.m)
        for part in direction.parts():
            # The cost of a fixed entry only adds a constant to the objective.
            unit = float(np.abs([part.lo, part.up, part.cost * ~p.form.fixed]).max()) or 1.0
            change = self.change(part * (1 / unit))
            g = -(p.form.M @ change.carried)[p.rows]
            rates = self._solve(change.f, g, change.dx, self.s if part.moves_costs else self.x)
            if rates is None:
                return None
            ratios += unit * rates.ratios
            dz += unit * change.carried
            dz[p.columns] += unit * rates.z
            dy[p.rows] += unit * rates.y
        return Rates(ratios, dz, dy)

    def _solve(self, f: Floats, g: Floats, dx: Floats, moved: Floats) -> Rates | None:
        """The step of `Problem` for a change whose largest rate is 1. It acts on ``moved``: s for costs, x for bounds.

        Factors that have lost a pivot to rounding make small corrections to a wrong answer, so the residual counts too.
        """
        p, zero, last_error = self.problem, self.tolerances.interior_zero, np.inf
        for refined in islice(self.system.refinements(np.append(f, g)), _REFINEMENTS):
            dz, dy = refined.high[: p.n], refined.high[p.n :]
            ratios = (dx + p.to_pairs(dz) + p.to_pairs(refined.low)) / self.x
            sizes, residual = np.abs(ratios), np.abs(refined.residual)
            if sizes @ moved <= zero and (residual <= zero).all():
                return Rates(np.zeros(p.pairs), dz, dy)
            correction = np.abs(p.to_pairs(refined.correction)) / self.x
            error = np.append(correction, residual / self._residual_scales).max()
            if error <= self.tolerances.interior_accuracy * sizes.max():
                return Rates(ratios, dz, dy)
            if not error < last_error:
                break
            last_error = error
        return None


def _residual_scales(problem: Problem, x: Floats, s: Floats) -> Floats:
    """For each equation, the residual that could change a ratio by 1.

    A dual equation's can go into its column's multipliers, and an inequality's into its slack. Those of a free column
    and of an equality may end up in the smallest of all.
    """
    p = problem
    columns = np.where(p.bound_count > 0, p.total(s), s.min(initial=np.inf))
    slacks = np.full(p.form.lo.size, np.inf)
    np.minimum.at(slacks, p.index, x)
    own = slacks[p.form.n + p.rows]
    return np.append(columns, np.where(np.isfinite(own), own, x.min(initial=np.inf)))
