"""One run of the method, from a point beside the optimal vertex towards the end of the central path."""

import numpy as np

from ipsens_widgets.core.form import Floats, typical
from ipsens_widgets.core.interior.iterate import Iterate, PrimalDual, Shifts, scaled
from ipsens_widgets.core.interior.newton_equations import NewtonEquations
from ipsens_widgets.core.interior.predictor_corrector import Advance, descend
from ipsens_widgets.core.interior.problem import Breakdown, Problem
from ipsens_widgets.core.interior.strict_interior import find_interior

REACH = 100.0  # a request sets out from an iterate within this factor of its µ
_START_GAP, _SEARCH_GAP = 0.1, 1e-4  # the relative gaps at the start, and at the search for a strict interior
_EARLY_CUT = 0.3  # until that search, each step cuts the shifts by this factor more than µ
_SMALL_SHIFT_GAP = 1e-6  # below this gap the shifts that stay are smaller than those that the search ended with
_LEAST_SHIFT = 1e-12  # at that gap, as a share of the limit. At a gap of 1e-8 it is then just above rounding
_PATIENCE = 40  # steps without a fall in µ that end the run


class Run:
    """It stores an iterate whenever µ has fallen by the factor ``spacing``.

    z and d are the vertex's, and ``unit_mu`` is the µ at the user's tolerance of 1.
    """

    def __init__(self, problem: Problem, z: Floats, d: Floats, unit_mu: float, iterations: int, spacing: float) -> None:
        self.equations = NewtonEquations(problem)
        z, y = problem.restrict(z, d)
        x = (problem.to_pairs(z) - problem.e).clip(min=0.0)
        s = (problem.sign * d[problem.index]).clip(min=0.0)
        self._zero_at_vertex = PrimalDual(x == 0, s == 0)
        self._typical = PrimalDual(typical(z), typical(s))
        mu_per_gap = (1 + abs(float(problem.c @ z))) / max(problem.pairs, 1)
        shifts = _centring_shifts(x, s, _START_GAP * mu_per_gap, self._typical.primal / self._typical.dual)
        self.start = self._last = Iterate(z, y, x + shifts.primal, s + shifts.dual, shifts)
        self.rates = PrimalDual(*np.zeros((2, problem.pairs)))  # the shifts per unit of µ, once the interior is known
        self._search_mu = _SEARCH_GAP * mu_per_gap
        self._interior_known = False
        self._small_shift_mu = _SMALL_SHIFT_GAP * unit_mu
        self._stored, self._spacing = [self.start], spacing
        self._steps_left, self._steps_since_stored = iterations, 0

    def iterate_above(self, mu: float, advance: Advance) -> Iterate:
        """The first stored iterate within reach of µ, or the last there will ever be."""
        if not self._interior_known:
            self._search_interior(advance)
        while self._steps_left > 0 and self._stored[-1].mu > REACH * mu:
            advance(1)
            self._extend(self.rates, 0.0)
        return next((at for at in self._stored if at.mu <= REACH * mu), self._stored[-1])

    def _search_interior(self, advance: Advance) -> None:
        """Settle which pairs stay shifted, and how far."""
        while self._steps_left > 0 and self._last.mu >= self._search_mu:
            advance(1)
            self._extend(scaled(self._last.shifts, _EARLY_CUT / self._last.mu), self._search_mu / 3)
        at, relaxed = find_interior(self.equations, self._last, self._zero_at_vertex, advance)
        # A slack that is all shift has a multiplier of 1 / rate, which should be no smaller than usual.
        primal = relaxed.primal * np.minimum(1 / self._typical.dual, at.shifts.primal / self._small_shift_mu)
        dual = relaxed.dual * np.minimum(1 / self._typical.primal, at.shifts.dual / self._small_shift_mu)
        # A shift that is lost in the rounding of its limit makes no room, and the multipliers then grow without end.
        least = _LEAST_SHIFT * np.abs(self.equations.problem.e)
        primal = np.maximum(primal, relaxed.primal * least / self._small_shift_mu)
        if self._stored[-1] is self._last:
            self._stored[-1] = at
        self._last, self.rates, self._interior_known = at, PrimalDual(primal, dual), True

    def _extend(self, rates: Shifts, floor: float) -> None:
        try:
            self._last = descend(self.equations, self._last, rates, floor)
        except Breakdown:
            self._steps_left = 0
            return
        self._steps_left -= 1
        self._steps_since_stored += 1
        if self._last.mu * self._spacing < self._stored[-1].mu:
            self._stored.append(self._last)
            self._steps_since_stored = 0
        elif self._steps_since_stored > _PATIENCE:
            self._steps_left = 0


def _centring_shifts(x: Floats, s: Floats, mu: float, ratio: float) -> Shifts:
    """The ξ in this ratio with (x + ξₚ)(s + ξ_d) = µ, for x·s = 0. They put the vertex on the shifted model's path."""
    size = x + ratio * s
    dual = 2 * mu / (size + np.sqrt(size**2 + 4 * ratio * mu))
    return PrimalDual(ratio * dual, dual)
