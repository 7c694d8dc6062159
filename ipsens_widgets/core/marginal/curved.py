"""The right-hand derivatives of v and of the plan, when the matrix moves or the data curve.

With bounded optimal sets, v's is the least over optimal x of the greatest over optimal y of Δc·x + y·(Δb − ΔA x). With
unbounded ones v can jump, or have another slope. So the model is re-solved a small step away. A basis that is optimal
there, at t = 0, and to first order in between, is a saddle point of that formula and gives both derivatives exactly.
Where there is none, they are extrapolated from further re-solves.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets.core.basis.ranges import Trend
from ipsens_widgets.core.form import ROUNDING, Direction, Floats, Form, Mask, add, dot
from ipsens_widgets.core.marginal.extrapolation import Estimate, derivative, shortest
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.highs import BASIC, Statuses, are_dependent
from ipsens_widgets.core.solver.solve import Infeasible, Unbounded, solve
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.core.study import Study

# Steps are shares of a change as large as the data. Much shorter ones would hide effects of second order.
_LONGEST_STEP, _SHORTEST_FIRST_STEP = 2.0**-7, 2.0**-23
_TRIES, _SHRINKING = 3, 8
_HALVINGS, _MOST_HALVINGS = 11, 20  # to tell a jump, and to get within a very short first piece
_RATE_ERROR = 1e-8  # of rates that were themselves extrapolated
_OBJECTIVE = 0  # an estimate or a change holds the objective's figure first, and then each variable's


class Tangent(NamedTuple):
    """How fast the form's data move at t = 0. `constant` is in the units of the form's objective."""

    direction: Direction
    matrix: sparse.csc_array
    constant: float

    def seen_from(self, vertex: Vertex) -> Direction:
        """The move of bounds and costs alone that has the same first-order effect on this vertex."""
        form, direction = vertex.form, self.direction
        limits = np.append(np.zeros(form.n), self.matrix @ vertex.z[: form.n])
        costs = np.append(self.matrix.T @ vertex.d[form.n :], np.zeros(form.m))
        return Direction(
            lo=add(direction.lo, -limits) * np.isfinite(form.lo),
            up=add(direction.up, -limits) * np.isfinite(form.up),
            cost=add(direction.cost, -costs),
        )

    def slope_of(self, vertex: Vertex) -> float:
        """Δc·x + y·(Δb − ΔA x) for this vertex's x and y."""
        moving = self.seen_from(vertex)
        rates = np.concatenate([vertex.on_bounds(moving.lo, moving.up), self.direction.cost, [self.constant]])
        return dot(np.concatenate([vertex.d, vertex.z, [1.0]]), rates, vertex.tolerances.zero)


class Derivatives(NamedTuple):
    """dv/dt in the form's units: infinite where v jumps or has no value. dx/dt is NaN where the plan jumps."""

    slope: float
    plan: Floats


class CurvedSide:
    """The models to the right of an optimal vertex. `unit` is a step that changes the data by about their own size.

    `form_at` may raise `Infeasible`. `tangent` is None when the data have no derivative.
    """

    def __init__(
        self, study: Study, vertex: Vertex, form_at: Callable[[float], Form], tangent: Tangent | None, unit: float
    ) -> None:
        self._study, self._vertex, self._form_at = study, vertex, form_at
        self.tangent, self.unit = tangent, unit
        self._tried: dict[float, Derivatives | None] = {}

    @property
    def shortest_step(self) -> float:
        """A side that has no optimum this near to 0 is taken to have none."""
        return self._first_step / _SHRINKING ** (_TRIES - 1)

    @property
    def objective_size(self) -> float:
        form = self._vertex.form
        return float(np.abs(form.cost) @ self._vertex.z_size) + abs(form.constant / form.worth) + 1

    def derivatives(self) -> Derivatives:
        for attempt in range(_TRIES if self.tangent else 0):
            if found := self._by_basis_at(self._first_step / _SHRINKING**attempt):
                return found
        estimate = self._extrapolated()
        is_settled = self._is_settled(estimate)
        slope, *plan = np.where(is_settled, shortest(estimate.value, estimate.error), np.nan)
        return Derivatives(float(slope), np.where(is_settled.all(), plan, np.nan))

    def slope_by_resolving(self) -> tuple[float, float]:
        """The slope from re-solved objectives alone, and an estimate of its error."""
        estimate = self._extrapolated()
        return float(shortest(estimate.value, estimate.error)[_OBJECTIVE]), float(estimate.error[_OBJECTIVE])

    def _extrapolated(self) -> Estimate:
        estimate = Estimate.unknown(self._sizes.size)
        nearest = self._solved(self.shortest_step, self._vertex.status)
        if not isinstance(nearest, Vertex):
            return _with_slope(estimate, nearest)
        steps: list[float] = []
        changes: list[Floats] = []
        for halvings in range(_MOST_HALVINGS):
            steps.append(self._first_step / 2**halvings)
            moved = self._solved(steps[-1], nearest.status)
            changes.append(self._change_to(moved) if isinstance(moved, Vertex) else np.full(self._sizes.size, np.nan))
            estimate = estimate.or_better(derivative(steps, changes, ROUNDING * self._sizes))
            is_settled = self._is_settled(estimate)
            if is_settled.all() or (is_settled[_OBJECTIVE] and halvings >= _HALVINGS):
                break
            if halvings == _HALVINGS and self._jumps(changes):
                return _with_slope(Estimate.unknown(self._sizes.size), np.copysign(np.inf, changes[-1][_OBJECTIVE]))
        return estimate

    @cached_property
    def _sizes(self) -> Floats:
        return np.append(self.objective_size, self._vertex.z_size[: self._vertex.form.n] + 1)

    def _is_settled(self, estimate: Estimate) -> Mask:
        tolerances = self._vertex.tolerances
        return estimate.is_within(tolerances.agreement, tolerances.check * self._sizes / self.unit)

    @cached_property
    def _first_step(self) -> float:
        """Short of where the vertex's own basis would end, or if that does not do, of where its slope would."""
        step = _LONGEST_STEP * self.unit
        if self.tangent is None:
            return step
        linearised = self.tangent.seen_from(self._vertex)
        ratios = Trend(self._vertex, linearised).ratios()
        step = self._short_of(ratios[ratios > 0].min(initial=np.inf), step)
        if self._by_basis_at(step):
            return step
        return self._short_of(self._study.true_along(linearised).linear_hi, step)

    def _short_of(self, end: float, step: float) -> float:
        return float(np.clip(end / 4, _SHORTEST_FIRST_STEP * self.unit, step)) if end > 0 else step

    def _by_basis_at(self, t: float) -> Derivatives | None:
        if t not in self._tried:
            moved = self._solved(t, self._vertex.status)
            self._tried[t] = self._from_basis(moved.status) if isinstance(moved, Vertex) else None
        return self._tried[t]

    def _solved(self, t: float, start: Statuses) -> Vertex | float:
        """The optimum at t, or else the slope that stands for its absence."""
        try:
            return solve(self._form_at(t), self._vertex.tolerances, start)
        except Infeasible:
            return np.inf
        except Unbounded:
            return -np.inf
        except Unsettled:
            return np.nan

    def _from_basis(self, status: Statuses) -> Derivatives | None:
        """The derivatives, if this basis is optimal at t = 0 and stays so to first order."""
        vertex, tangent, n = self._vertex, self.tangent, self._vertex.form.n
        start = self._at_zero(status)
        if tangent is None or start is None:
            return None
        trend = Trend(start, tangent.seen_from(start))
        if (trend.rate[trend.slack == 0] * self.unit < -_RATE_ERROR).any():
            return None
        same_plan = (np.abs(start.z - vertex.z) <= vertex.tolerances.check * (start.z_size + vertex.z_size)).all()
        return Derivatives(tangent.slope_of(start), trend.z[:n] if same_plan else np.full(n, np.nan))

    def _at_zero(self, status: Statuses) -> Vertex | None:
        vertex, form = self._vertex, self._vertex.form
        if np.array_equal(status, vertex.status):
            return vertex
        # The matrix has moved, so the basis may be singular at t = 0.
        if are_dependent(form, np.flatnonzero(status == BASIC)):
            return None
        with suppress(Unsettled):
            start = Vertex(form, status, vertex.tolerances)
            if start.errors_within(vertex.tolerances.check):
                start.round_errors_away()
                return start
        return None

    def _change_to(self, moved: Vertex) -> Floats:
        vertex, form = self._vertex, self._vertex.form
        objective = (moved.form.objective(moved.z) - form.objective(vertex.z)) / form.worth
        return np.append(objective, moved.z[: form.n] - vertex.z[: form.n])

    def _jumps(self, changes: list[Floats]) -> bool:
        """Whether the objective's change does not shrink with the step."""
        earlier, last = abs(changes[len(changes) // 2][_OBJECTIVE]), abs(changes[-1][_OBJECTIVE])
        return bool(last > self._vertex.tolerances.agreement * self.objective_size and last > earlier / 2)


def _with_slope(estimate: Estimate, slope: float) -> Estimate:
    """The infinite slope of a side where v jumps or has no value."""
    estimate.value[_OBJECTIVE], estimate.error[_OBJECTIVE] = slope, 0.0
    return estimate
