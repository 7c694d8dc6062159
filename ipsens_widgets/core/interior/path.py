"""The central path of one model, point by point.

One run towards the optimum, the trunk, is extended when needed and never steered by a request. Each request branches
off one of its stored iterates, so the answer does not depend on what was asked before.
"""

import threading
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ipsens_widgets import progress
from ipsens_widgets.core.form import Form
from ipsens_widgets.core.interior import method
from ipsens_widgets.core.interior.method import Advance
from ipsens_widgets.core.interior.newton import NewtonSystem
from ipsens_widgets.core.interior.point import Point
from ipsens_widgets.core.interior.problem import Breakdown, Problem
from ipsens_widgets.core.interior.steps import Iterate, Sides, Stepper
from ipsens_widgets.core.interior.tolerances import InteriorTolerances
from ipsens_widgets.core.recent import Recent

_LARGE = 30_000  # rows and variables, above which less is kept in memory
_DECISION_GAP = 1e-4  # the relative gap at which the trunk looks for a strict interior
_BRANCHING = 1000.0  # a request leaves the trunk within this factor of its µ
_PATIENCE = 40  # steps without a fall in µ that end the trunk
_RETREAT = 100.0
_MU_RANGE = (1e-30, 1e30)  # in the form's units
_GAP_ERROR = 1e-3


class _Stage(NamedTuple):
    at: Iterate
    rate: Sides  # the shifts per unit of µ


class CentralPath:
    """The central path of a form that has an optimum. ``objective`` is the user's optimal objective."""

    def __init__(self, form: Form, objective: float, tolerances: InteriorTolerances) -> None:
        self._form, self._objective, self._tolerances = form, objective, tolerances
        held = float(form.cost[form.fixed] @ form.lo[form.fixed])
        self._optimum = (objective - form.constant) / form.worth - held  # that of `Problem`
        large = form.n + form.m > _LARGE
        self._spacing = 30.0 if large else 3.0  # the fall in µ between stored iterates
        self._points: Recent[Point] = Recent(8 if large else 48)
        self._systems: Recent[NewtonSystem] = Recent(1 if large else 4)
        self._lock = threading.RLock()
        self._stored: list[_Stage] = []
        self._head: _Stage | None = None
        self._steps_left, self._idle = int(tolerances.interior_iterations), 0
        self._rate: Sides | None = None  # 0 for a side with a strict interior, once that is known

    def point(self, tolerance: float = 1e-8, mu: float | None = None) -> Point:
        """The point at this µ, or else the one whose gap is this share of 1 + |objective|."""
        name, asked = ("tolerance", tolerance) if mu is None else ("mu", mu)
        if not 0 < asked < np.inf:
            raise ValueError(f"{name} is {asked!r}. Give a positive number, such as 1e-8.")
        with self._lock:
            target = tolerance * (1 + abs(self._objective)) / max(self._problem.pairs, 1) if mu is None else mu
            return self._points.get(target, lambda: self._find(target / abs(self._form.worth)))

    def newton(self, point: Point) -> NewtonSystem:
        """The factorised Newton system at a point."""
        with self._lock:
            return self._systems.get(point, lambda: NewtonSystem(self._problem, point, self._tolerances))

    @cached_property
    def _problem(self) -> Problem:
        return Problem(self._form, self._tolerances.interior_zero)

    @cached_property
    def _stepper(self) -> Stepper:
        return Stepper(self._problem, self._optimum)

    def _find(self, asked: float) -> Point:
        """The point at this µ of the form, or the nearest that can be reached."""
        with progress.task("Interior-point iterations") as advance, np.errstate(all="ignore"):
            start = self._stepper.start
            if not self._problem.pairs:
                return self._publish(start, True)
            mu = float(np.clip(asked, *_MU_RANGE))
            try:
                while True:
                    stage = self._stage_above(mu, advance)
                    at = self._branch(stage, mu, advance)
                    if at is not None:
                        return self._publish(at, mu == asked)
                    if start.mu / _RETREAT <= mu <= start.mu * _RETREAT:
                        return self._publish(self._stage_above(asked, advance).at, False)
                    mu = max(mu * _RETREAT, stage.at.mu / _BRANCHING) if mu < start.mu else mu / _RETREAT
            finally:
                self._stepper.release()

    def _stage_above(self, mu: float, advance: Advance) -> _Stage:
        """The first stored iterate within reach of µ, or the last there will ever be."""
        if self._head is None:
            start = self._stepper.start
            self._head = _Stage(start, Sides(1 / start.mu, 1 / start.mu))
            self._stored.append(self._head)
        while self._steps_left > 0 and (self._rate is None or self._stored[-1].at.mu > _BRANCHING * mu):
            advance(1)
            try:
                self._head = self._extend(*self._head, advance)
            except Breakdown:
                self._steps_left = 0
        return next((stage for stage in self._stored if stage.at.mu <= _BRANCHING * mu), self._stored[-1])

    def _extend(self, at: Iterate, rate: Sides, advance: Advance) -> _Stage:
        decision = _DECISION_GAP * (1 + abs(self._optimum)) / self._problem.pairs
        if self._rate is None and at.mu < decision:
            self._rate = method.find_interior(self._stepper, at, rate, advance)
            return _Stage(at, self._rate)
        head = _Stage(*method.descend(self._stepper, at, rate, decision / 10 if self._rate is None else 0.0))
        self._steps_left, self._idle = self._steps_left - 1, self._idle + 1
        if head.at.mu * self._spacing < self._stored[-1].at.mu:
            self._stored.append(head)
            self._idle = 0
        elif self._idle > _PATIENCE:
            self._steps_left = 0
        return head

    def _branch(self, stage: _Stage, mu: float, advance: Advance) -> Iterate | None:
        """The point at µ, if it can be reached from this stage."""
        stepper, tolerances = self._stepper, self._tolerances
        if stage.at.mu > _BRANCHING * mu:
            return None
        decided = Sides(*map(min, stage.rate, self._rate or stage.rate))
        # A very thin interior can be out of reach, and then the shifted path has to do.
        for rate in dict.fromkeys([decided, stage.rate]):
            with suppress(Breakdown):
                at = method.arrive(stepper, stage.at, mu, rate, tolerances.interior_centring, advance)
                centred = stepper.products.min() >= tolerances.interior_gamma * at.mu
                if centred and abs(at.mu / mu - 1) <= _GAP_ERROR and stepper.error <= tolerances.interior_residual:
                    return at
        return None

    def _publish(self, at: Iterate, reached: bool) -> Point:
        problem, form = self._problem, self._form
        scale = form.scale[problem.index]
        x, s = at.x * scale, at.s * abs(form.worth) / scale
        z, y = problem.expand(at.z, at.y)
        return Point(z, y, problem.index, problem.is_upper, x, s, float(x @ s) / (1 + abs(self._objective)), reached)
