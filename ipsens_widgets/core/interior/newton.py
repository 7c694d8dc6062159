"""The Newton step that absorbs a change of the data and keeps every product x·s, and the bounds 2.15 and 2.16.

Such a step has ds/s = −dx/x, so it stays feasible while |t| ≤ 1 / max |dx/x|.
"""

import math
import threading
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ipsens_widgets.core.form import Direction, Floats, Indices, Kind, Mask
from ipsens_widgets.core.interior.point import Point
from ipsens_widgets.core.interior.problem import Breakdown, Problem
from ipsens_widgets.core.interior.response import Response, stacked
from ipsens_widgets.core.interior.sweep import Sweep
from ipsens_widgets.core.interior.tolerances import InteriorTolerances


@dataclass(frozen=True, eq=False)
class Step:
    """Where a full Newton step lands, in the units of `Point`. All NaN when no step exists."""

    z: Floats
    y: Floats
    x: Floats
    s: Floats

    @property
    def gap(self) -> float:
        return float(self.x @ self.s)

    @property
    def feasible(self) -> bool:
        return bool(np.isfinite(self.z).all() and (self.x >= 0).all() and (self.s >= 0).all())


def guarantee(gamma: float, pairs: int, k: int) -> float:
    """The share of the symmetrised bound that is guaranteed as µ → 0: 5.29 with k = |B|, 5.30 with k = |N|."""
    return math.sqrt(gamma / ((pairs - (pairs - 1) * gamma) * max(k, 1))) if pairs else 1.0


class NewtonSystem:
    """The factorised Newton system at one point. Any number of threads may use it at once."""

    def __init__(self, problem: Problem, point: Point, tolerances: InteriorTolerances) -> None:
        self._problem, self._point = problem, point
        scale = problem.form.scale[problem.index]
        x, s = point.x / scale, point.s * scale / abs(problem.form.worth)
        self._lock = threading.Lock()
        self._sweep: Sweep | None = None
        self._last: tuple[Floats, tuple[Floats, Floats, Floats]] | None = None
        self._response: Response | None = None
        with suppress(Breakdown), np.errstate(all="ignore"):
            self._response = Response(problem, x, s, tolerances)

    def bounds(self, kind: Kind, index: Indices) -> Floats:
        """The bound on the user's t for a unit move of each of these parameters, as in `Form.direction`."""
        p, form = self._problem, self._problem.form
        index = np.asarray(index, dtype=np.intp)
        blocked = self._blocked(kind, index)
        largest = np.where(blocked, np.inf, 0.0)
        with np.errstate(all="ignore"):
            if p.pairs and not blocked.all():
                sweep = self._prepared()
                largest[~blocked] = sweep.largest(kind, index[~blocked]) if sweep else np.nan
            return 1 / (largest * np.abs(form.rate(kind, index)))

    def _blocked(self, kind: Kind, index: Indices) -> Mask:
        """Whether no Newton step absorbs a move of each parameter."""
        p = self._problem
        if kind == "cost":
            return np.isin(index, p.free[p.free_dependence.involved])
        return np.isin(index, p.immovable) if kind == "rhs" else p.form.fixed[index]

    def _prepared(self) -> Sweep | None:
        with self._lock:
            if self._sweep is None and self._response is not None:
                self._sweep = Sweep(self._response)
            return self._sweep

    def obstruction(self, direction: Direction) -> Floats:
        """A vector that is linear in the direction, and exactly zero when a Newton step absorbs it."""
        p, fixed = self._problem, self._problem.form.fixed
        held, cost = np.where(fixed, direction.lo, 0.0), direction.cost[p.free]
        return np.concatenate(
            [
                (direction.up - direction.lo)[fixed],
                p.row_dependence.obstruction(p.M @ held, p.abs_M @ np.abs(held)),
                p.free_dependence.obstruction(cost, np.abs(cost)),
            ]
        )

    def ratios(self, direction: Direction) -> Floats:
        """Each pair's dx/x per unit of t, or all NaN. Linear in the direction, and blind to any obstruction."""
        return self._respond(direction)[0].copy()

    def bound(self, direction: Direction) -> float:
        """The largest |t| at which the full Newton step stays feasible."""
        if self.obstruction(direction).any():
            return 0.0
        largest = float(np.abs(self._respond(direction)[0]).max(initial=0.0))
        return 1 / largest if largest else math.inf

    def step(self, direction: Direction, t: float) -> Step:
        """The full Newton step for the data moved by t times the direction."""
        point = self._point
        if t == 0:
            return Step(point.z, point.y, point.x, point.s)
        if self.obstruction(direction).any():
            t = math.nan
        ratios, dz, dy = self._respond(direction)
        return Step(point.z + t * dz, point.y + t * dy, point.x * (1 + t * ratios), point.s * (1 - t * ratios))

    def _respond(self, direction: Direction) -> tuple[Floats, Floats, Floats]:
        """dx/x, dz and dy per unit of t. The last answer is kept, since a slider asks again for every t."""
        p, form = self._problem, self._problem.form
        change = stacked(form, direction)
        last = self._last
        if last is not None and np.array_equal(last[0], change):
            return last[1]
        result = np.full(p.pairs, np.nan), np.full(form.n + form.m, np.nan), np.full(form.m, np.nan)
        if self._response is not None:
            with np.errstate(all="ignore"):
                result = self._response.along(change) or result
        self._last = change, result
        return result
