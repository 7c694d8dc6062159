"""The Newton step that absorbs a change of the data and keeps every product x·s, and the bounds 2.15 and 2.16.

Such a step has ds/s = −dx/x, so it stays feasible while |t| ≤ 1 / max |dx/x|.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets import progress
from ipsens_widgets.core.form import Direction, Floats, Indices, Kind, Mask
from ipsens_widgets.core.interior import exact
from ipsens_widgets.core.interior.linear import PivotedSystem, Singular
from ipsens_widgets.core.interior.point import Point
from ipsens_widgets.core.interior.problem import Problem
from ipsens_widgets.core.interior.tolerances import InteriorTolerances

_REFINEMENTS = 6
_BLOCK_NUMBERS = 1 << 17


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
    def __init__(self, problem: Problem, point: Point, tolerances: InteriorTolerances) -> None:
        self._problem, self._point, self._tolerances = problem, point, tolerances
        p, form = problem, problem.form
        scale = form.scale[p.index]
        self._x, self._s = point.x / scale, point.s * scale / abs(form.worth)
        H = p.total(self._s / self._x)
        self._system = PivotedSystem(p, H)
        self._K = sparse.csr_array(self._system.matrix)
        self._to_ratios = sparse.csr_array(
            (p.sign / self._x, p.owner, np.arange(p.pairs + 1)), shape=(p.pairs, p.n + p.m)
        )

    def _solve(self, lo, up, cost):
        p, form = self._problem, self._problem.form
        k = lo.shape[1]
        move = np.where(p.is_upper[:, None], up[p.index], lo[p.index])
        anchor = np.where(form.fixed[:, None], lo, 0.0)
        near = np.flatnonzero(self._s > self._x)
        anchor[p.index[near]] = move[near]
        lag = p.sign[:, None] * (anchor[p.index] - move)
        rhs = np.vstack([cost[p.columns], -(p.M @ anchor)[p.rows]])
        rhs += self._to_ratios.T @ (self._s[:, None] * lag)
        w = self._system.factors.solve(rhs)
        w += self._system.factors.solve(rhs - self._K @ w)
        ratios = self._to_ratios @ w + lag / self._x[:, None]
        anchor[p.columns] += w[: p.n]
        return ratios, anchor, w[p.n :]

    def obstruction(self, direction: Direction) -> Floats:
        p, form = self._problem, self._problem.form
        held, cost = np.where(form.fixed, direction.lo, 0.0), direction.cost[p.free]
        return np.concatenate(
            [
                (direction.up - direction.lo)[form.fixed],
                p.row_dependence.obstruction(p.M @ held, abs(p.M) @ np.abs(held)),
                p.free_dependence.obstruction(cost, np.abs(cost)),
            ]
        )

    def ratios(self, direction: Direction) -> Floats:
        return self._solve(direction.lo[:, None], direction.up[:, None], direction.cost[:, None])[0][:, 0]

    def bound(self, direction: Direction) -> float:
        if self.obstruction(direction).any():
            return 0.0
        largest = float(np.abs(self.ratios(direction)).max(initial=0.0))
        return 1 / largest if largest else math.inf

    def bounds(self, kind: Kind, index: Indices) -> Floats:
        form = self._problem.form
        return np.array([self.bound(form.direction(kind, np.array([j]), np.ones(1))) for j in index])

    def step(self, direction: Direction, t: float) -> Step:
        point = self._point
        ratios, dz, dy = (
            a[:, 0] for a in self._solve(direction.lo[:, None], direction.up[:, None], direction.cost[:, None])
        )
        if t and self.obstruction(direction).any():
            t = math.nan
        y = np.zeros_like(point.y)
        y[self._problem.rows] = dy
        return Step(point.z + t * dz, point.y + t * y, point.x * (1 + t * ratios), point.s * (1 - t * ratios))
