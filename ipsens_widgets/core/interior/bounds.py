"""The paper's two bounds. From a strictly feasible point, with D² = X S⁻¹, one full Newton step stays feasible while

    |t| ≤ 1 / ‖S⁻¹ Aᵀ (A D² Aᵀ)⁻¹ Δb‖∞                  (2.15, Proposition 2.2: b becomes b + t Δb)
    |t| ≤ 1 / ‖S⁻¹ (I − Aᵀ (A D² Aᵀ)⁻¹ A D²) Δc‖∞       (2.16, Proposition 2.3: c becomes c + t Δc)

Up to its sign, the vector in either norm is S⁻¹Δs = −X⁻¹Δx for the step at t = 1. So both bounds are 1 / max |Δx/x|,
which also serves for the free variables and two-sided limits of `problem`. As printed, the formulas lose every digit
near a degenerate optimum, so `newton_step` solves for those ratios, and `parameter_norms` for many norms at once.
"""

import math
import threading
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ipsens_widgets.core.form import Direction, Floats, Indices, Kind, Mask
from ipsens_widgets.core.interior.newton_step import NewtonStep, Rates
from ipsens_widgets.core.interior.parameter_norms import ParameterNorms
from ipsens_widgets.core.interior.point import Point
from ipsens_widgets.core.interior.problem import Breakdown, Problem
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
    """The share of the symmetrised bound that is guaranteed as µ → 0, for n pairs: √(γ / ((n − (n − 1) γ) k)).

    This is 5.29 with k = |B|, and 5.30 with k = |N|.
    """
    return math.sqrt(gamma / ((pairs - (pairs - 1) * gamma) * max(k, 1))) if pairs else 1.0


class NewtonSystem:
    """The factorised Newton system at one point. Any number of threads may use it at once."""

    def __init__(self, problem: Problem, point: Point, tolerances: InteriorTolerances) -> None:
        self._problem, self._point = problem, point
        scale = problem.form.scale[problem.index]
        x, s = point.x / scale, point.s * scale / abs(problem.form.worth)
        self._lock = threading.Lock()
        self._parameter_norms: ParameterNorms | None = None
        self._last: tuple[bytes, Rates] | None = None
        self._step: NewtonStep | None = None
        with suppress(Breakdown), np.errstate(all="ignore"):
            self._step = NewtonStep(problem, x, s, tolerances)

    def bounds(self, kind: Kind, index: Indices) -> Floats:
        """2.15 or 2.16, on the user's t, for a unit move of each of these parameters, as in `Form.direction`."""
        p, form = self._problem, self._problem.form
        index = np.asarray(index, dtype=np.intp)
        obstructed = self._obstructed(kind, index)
        norms = np.where(obstructed, np.inf, 0.0)
        with np.errstate(all="ignore"):
            if p.pairs and not obstructed.all():
                norms[~obstructed] = self._norms(kind, index[~obstructed])
            return 1 / (norms * np.abs(form.rate(kind, index)))

    def _obstructed(self, kind: Kind, index: Indices) -> Mask:
        """Whether no Newton step absorbs a move of each parameter."""
        p = self._problem
        if kind == "cost":
            return p.cost_obstructed[index]
        return p.rhs_obstructed[index] if kind == "rhs" else p.form.fixed[index]

    def _norms(self, kind: Kind, index: Indices) -> Floats:
        if self._step is None:
            return np.full(index.size, np.nan)
        with self._lock:
            self._parameter_norms = self._parameter_norms or ParameterNorms(self._step)
        return self._parameter_norms.of(kind, index)

    def obstruction(self, direction: Direction) -> Floats:
        """A vector that is linear in the direction, and exactly zero when a Newton step absorbs it."""
        p, form = self._problem, self._problem.form
        fixed_dz, free_dc = np.where(form.fixed, direction.lo, 0.0), direction.cost[p.free]
        parted_bounds = (direction.up - direction.lo)[form.fixed]
        dependent_rows = p.row_dependence.obstruction(form.M @ fixed_dz, abs(form.M) @ np.abs(fixed_dz))
        dependent_columns = p.free_dependence.obstruction(free_dc, np.abs(free_dc))
        return np.concatenate([parted_bounds, dependent_rows, dependent_columns])

    def ratios(self, direction: Direction) -> Floats:
        """Each pair's Δx/x per unit of t, or all NaN. Linear in the direction, and blind to any obstruction."""
        return self._rates(direction).ratios.copy()

    def bound(self, direction: Direction) -> float:
        """1 / max |Δx/x|: 2.15 for a move of bounds, 2.16 for one of costs, and the same for a move of both."""
        if self.obstruction(direction).any():
            return 0.0
        norm = float(np.abs(self._rates(direction).ratios).max(initial=0.0))
        return 1 / norm if norm else math.inf

    def step(self, direction: Direction, t: float) -> Step:
        """The full Newton step for the data moved by t times the direction."""
        point = self._point
        if t == 0:
            return Step(point.z, point.y, point.x, point.s)
        if self.obstruction(direction).any():
            t = math.nan
        ratios, dz, dy = self._rates(direction)
        return Step(point.z + t * dz, point.y + t * dy, point.x * (1 + t * ratios), point.s * (1 - t * ratios))

    def _rates(self, direction: Direction) -> Rates:
        """All NaN if they cannot be established. The last answer is kept, since a slider asks again for every t."""
        key, last, form = direction.key, self._last, self._problem.form
        if last is not None and last[0] == key:
            return last[1]
        with np.errstate(all="ignore"):
            rates = self._step.along(direction) if self._step else None
        if rates is None:
            rates = Rates(np.full(self._problem.pairs, np.nan), np.full(form.lo.size, np.nan), np.full(form.m, np.nan))
        self._last = key, rates
        return rates
