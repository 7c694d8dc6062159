"""The central path 2.10, point by point:    A x = b,    Aᵀy + s = c,    X S e = µ e.

One run towards the optimum is extended when needed, and never steered by a request. Each request sets out from one of
that run's stored iterates, so the answer does not depend on what was asked before.
"""

import threading
from contextlib import suppress
from functools import cached_property

import numpy as np

from ipsens_widgets import progress
from ipsens_widgets.core.form import Floats, Form
from ipsens_widgets.core.interior.bounds import NewtonSystem
from ipsens_widgets.core.interior.iterate import Iterate
from ipsens_widgets.core.interior.point import Point
from ipsens_widgets.core.interior.predictor_corrector import Advance, arrive
from ipsens_widgets.core.interior.problem import Breakdown, Problem
from ipsens_widgets.core.interior.run import REACH, Run
from ipsens_widgets.core.interior.tolerances import InteriorTolerances
from ipsens_widgets.core.recent import Recent

_LARGE = 30_000  # rows and variables, above which less is kept in memory
_RETREAT = 100.0  # a µ that is out of reach gives way to one this much nearer the start
_MU_RANGE = (1e-30, 1e30)  # in the form's units
_GAP_ERROR = 1e-3  # the share by which a point may miss its µ


class CentralPath:
    """The central path of a form, given the point z and the reduced costs d of an optimal vertex."""

    def __init__(self, form: Form, z: Floats, d: Floats, tolerances: InteriorTolerances) -> None:
        self._form, self._optimum, self._tolerances = form, (z, d), tolerances
        self.objective = form.objective(z)
        self._large = form.n + form.m > _LARGE
        self._points: Recent[Point] = Recent(8 if self._large else 48)
        self._systems: Recent[NewtonSystem] = Recent(1 if self._large else 4)
        self._lock = threading.RLock()

    def point(self, tolerance: float = 1e-8, mu: float | None = None) -> Point:
        """The point at this µ, or else the one whose gap is this share of 1 + |objective|."""
        name, asked = ("tolerance", tolerance) if mu is None else ("mu", mu)
        if not 0 < asked < np.inf:
            raise ValueError(f"{name} is {asked!r}. Give a positive number, such as 1e-8.")
        with self._lock:
            target = tolerance * (1 + abs(self.objective)) / max(self._problem.pairs, 1) if mu is None else mu
            return self._points.get(target, lambda: self._find(target / abs(self._form.worth)))

    def newton(self, point: Point) -> NewtonSystem:
        """The factorised Newton system at a point."""
        with self._lock:
            return self._systems.get(point, lambda: NewtonSystem(self._problem, point, self._tolerances))

    @cached_property
    def _problem(self) -> Problem:
        return Problem(self._form, self._tolerances.interior_zero)

    @cached_property
    def _run(self) -> Run:
        iterations = int(self._tolerances.interior_iterations)
        spacing = 30.0 if self._large else 3.0
        unit_mu = (1 + abs(self.objective)) / abs(self._form.worth) / max(self._problem.pairs, 1)
        return Run(self._problem, *self._optimum, unit_mu, iterations, spacing)

    def _find(self, asked: float) -> Point:
        """The point at this µ of the form, or the nearest that can be reached."""
        with progress.task("Interior-point iterations") as advance, np.errstate(all="ignore"):
            run = self._run
            if not self._problem.pairs:
                return self._to_point(run.start, reached=True)
            mu = float(np.clip(asked, *_MU_RANGE))
            try:
                while True:
                    at = run.iterate_above(mu, advance)
                    if self._reaches(at, mu, advance):
                        return self._to_point(run.equations.at, reached=mu == asked)
                    if run.start.mu / _RETREAT <= mu <= run.start.mu * _RETREAT:
                        return self._to_point(run.iterate_above(asked, advance), reached=False)
                    mu = max(mu * _RETREAT, at.mu / REACH) if mu < run.start.mu else mu / _RETREAT
            finally:
                run.equations.release()

    def _reaches(self, at: Iterate, mu: float, advance: Advance) -> bool:
        """Try to take the run's equations from this iterate to the point at µ."""
        equations, rates, tolerances = self._run.equations, self._run.rates, self._tolerances
        with suppress(Breakdown):
            if at.mu <= REACH * mu and arrive(equations, at, mu, rates, tolerances.interior_centring, advance):
                centred = equations.products.min() >= tolerances.interior_gamma * equations.at.mu
                on_target = abs(equations.at.mu / mu - 1) <= _GAP_ERROR
                return centred and on_target and equations.residuals.largest() <= tolerances.interior_residual
        return False

    def _to_point(self, at: Iterate, reached: bool) -> Point:
        """The iterate as a point of the form, with its pairs in the user's units."""
        problem, form = self._problem, self._form
        scale = form.scale[problem.index]
        x, s = at.x * scale, at.s * abs(form.worth) / scale
        z, y = problem.expand(at.z, at.y)
        tolerance = float(x @ s) / (1 + abs(self.objective))
        rates = self._run.rates
        primal_interior, dual_interior = not rates.primal.any(), not rates.dual.any()
        return Point(z, y, problem.index, problem.is_upper, x, s, tolerance, reached, primal_interior, dual_interior)
