"""The central path of one model, point by point.

One run towards the optimum, the trunk, is extended when needed and never steered by a request. Each request branches
off one of its stored iterates, so the answer does not depend on what was asked before.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from ipsens_widgets import progress
from ipsens_widgets.core.form import Form
from ipsens_widgets.core.interior import method

from ipsens_widgets.core.interior.newton import NewtonSystem
from ipsens_widgets.core.interior.point import Point
from ipsens_widgets.core.interior.problem import Breakdown, Problem
from ipsens_widgets.core.interior.steps import Iterate, Sides, Stepper
from ipsens_widgets.core.interior.tolerances import InteriorTolerances

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")
Advance = Callable[[int], None]

_SPACING = 4.0  # the fall in µ between stored iterates
_DECISION_GAP = 1e-4  # where the trunk looks for a strict interior
_RETREAT = 30.0
_CACHED_NUMBERS = 4_000_000


class _Stage(NamedTuple):
    at: Iterate
    rate: Sides


class CentralPath:
    """The central path of a form that has an optimum. ``objective`` is the user's optimal objective."""

    def __init__(self, form: Form, objective: float, tolerances: InteriorTolerances) -> None:
        self._form, self._objective, self._tolerances = form, objective, tolerances
        self._lock = threading.RLock()
        self._stored: list[_Stage] = []
        self._head: _Stage | None = None
        self._steps_left = tolerances.interior_iterations
        self._rate: Sides | None = None
        self._points: OrderedDict[float, Point] = OrderedDict()
        self._systems: OrderedDict[Point, NewtonSystem] = OrderedDict()

    def point(self, tolerance: float = 1e-8, mu: float | None = None) -> Point:
        """The point at this µ, or else the one whose gap is this share of 1 + |objective|."""
        asked = tolerance if mu is None else mu
        if not 0 < asked < np.inf:
            raise ValueError(f"The tolerance and mu must be positive and finite, not {asked}. Try tolerance=1e-8.")
        with self._lock:
            if mu is None:
                mu = tolerance * (1 + abs(self._objective)) / max(self._problem.pairs, 1)
            room = int(np.clip(_CACHED_NUMBERS // (4 * (self._form.n + self._form.m) + 1), 3, 64))
            return _recall(self._points, mu, self._find, room)

    def newton(self, point: Point) -> NewtonSystem:
        """The factorised Newton system at a point."""
        with self._lock:
            room = 4 if self._problem.n < 20_000 else 2
            return _recall(self._systems, point, lambda at: NewtonSystem(self._problem, at, self._tolerances), room)

    @cached_property
    def _problem(self) -> Problem:
        return Problem(self._form, self._tolerances.interior_zero)

    @cached_property
    def _optimum(self) -> float:
        """The optimal c·z of the problem."""
        form = self._form
        return (self._objective - form.constant) / form.worth - float(form.cost[form.fixed] @ form.lo[form.fixed])

    @cached_property
    def _stepper(self) -> Stepper:
        return Stepper(self._problem, self._optimum)

    def _find(self, mu: float) -> Point:
        mu /= abs(self._form.worth)
        with progress.task("Interior-point iterations") as advance, np.errstate(all="ignore"):
            start = self._stepper.start
            if not self._problem.pairs:
                return self._publish(start, True)
            at, asked = self._branch(mu, advance), mu
            while at is None and mu < start.mu:
                mu = max(_RETREAT * mu, self._stored[-1].at.mu)
                at = self._branch(mu, advance)
            return self._publish(at or start, at is not None and mu == asked)

    def _extend(self, mu: float, advance: Advance) -> None:
        """Run the trunk until it has stored an iterate below µ and knows which sides have a strict interior."""
        stepper = self._stepper
        if self._head is None:
            self._head = _Stage(stepper.start, Sides(1 / stepper.start.mu, 1 / stepper.start.mu))
            self._stored.append(self._head)
        decision = _DECISION_GAP * (1 + abs(self._optimum)) / self._problem.pairs
        while self._steps_left and (self._rate is None or self._stored[-1].at.mu > mu):
            advance(1)
            at, rate = self._head
            try:
                if self._rate is None and at.mu < decision:
                    self._rate = method.find_interior(stepper, at, rate)
                    self._head = _Stage(at, self._rate)
                    continue
                self._head = _Stage(*method.descend(stepper, at, rate))
            except Breakdown:
                self._steps_left = 0
                break
            self._steps_left -= 1
            if self._head.at.mu * _SPACING < self._stored[-1].at.mu:
                self._stored.append(self._head)
        if self._rate is None:
            self._rate = self._head.rate

    def _branch(self, mu: float, advance: Advance) -> Iterate | None:
        """The point at µ, in the form's units, if it can be reached."""
        stepper, tolerances = self._stepper, self._tolerances
        self._extend(1000 * mu, advance)
        assert self._rate is not None
        at, rate = next((stage for stage in self._stored if stage.at.mu <= 1000 * mu), self._stored[-1])
        rate = Sides(min(rate.primal, self._rate.primal), min(rate.dual, self._rate.dual))
        try:
            for _ in range(tolerances.interior_iterations):
                if at.mu < 30 * mu:
                    break
                advance(1)
                at, rate = method.descend(stepper, at, rate, mu)
            at = method.centre(stepper, at, mu, rate, tolerances.interior_centring, 40, advance)
        except Breakdown:
            return None
        products = at.x * at.s
        centred = products.min() >= tolerances.interior_gamma * mu and abs(at.mu / mu - 1) < 1e-3
        return at if centred else None

    def _publish(self, at: Iterate, reached: bool) -> Point:
        problem, form = self._problem, self._form
        scale = form.scale[problem.index]
        x, s = at.x * scale, at.s * abs(form.worth) / scale
        z, y = problem.expand(at.z, at.y)
        return Point(z, y, problem.index, problem.is_upper, x, s, float(x @ s) / (1 + abs(self._objective)), reached)


def _recall(cache: OrderedDict[_Key, _Value], key: _Key, make: Callable[[_Key], _Value], room: int) -> _Value:
    if key not in cache:
        while len(cache) >= room:
            cache.popitem(last=False)
        cache[key] = make(key)
    cache.move_to_end(key)
    return cache[key]
