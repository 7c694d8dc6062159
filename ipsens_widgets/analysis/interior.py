"""Interior points, Newton steps and guarantees in the user's names."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.accuracy_warning import warn
from ipsens_widgets.analysis.parameters import Parameters, number
from ipsens_widgets.analysis.results import Iterate, NewtonStep
from ipsens_widgets.core.form import Direction
from ipsens_widgets.core.interior import Point, Step, guarantee
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.solve import Infeasible, Unbounded, solve
from ipsens_widgets.core.study import Study
from ipsens_widgets.errors import ModelError


class Interior:
    def __init__(self, parameters: Parameters, study: Study) -> None:
        self._parameters, self._study = parameters, study
        self._pairs: pd.MultiIndex | None = None

    def point(self, tolerance: float, mu: float | None) -> Point:
        """The point asked for, or with a warning the nearest that was reached."""
        name, asked = ("tolerance", tolerance) if mu is None else ("mu", mu)
        if number(asked, name) <= 0:
            raise ModelError(f"{name} is {asked}. Give a positive number, such as 1e-8.")
        point = self._study.path.point(tolerance, mu)
        if not point.reached:
            warn(
                f"The interior-point method did not reach {name}={asked:.3g}. Its results are for tolerance="
                f"{point.tolerance:.3g} (mu={point.mu:.3g}, gamma={point.gamma:.2g}). Other methods are unaffected."
            )
        return point

    def iterate(self, point: Point) -> Iterate:
        return Iterate(
            mu=point.mu,
            gamma=point.gamma,
            gap=point.gap,
            tolerance=point.tolerance,
            reached=point.reached,
            primal_interior=point.primal_interior,
            dual_interior=point.dual_interior,
            **self._series(point, point),
        )

    def step(self, point: Point, direction: Direction, t: float) -> NewtonStep:
        system = self._study.path.newton(point)
        step = system.step(direction, t)
        change = self._parameters.by_variable(step.z - point.z)
        # From any other point the step keeps the shifts, so it is feasible only for a model near the user's.
        is_strict = point.reached and point.primal_interior and point.dual_interior
        feasible = step.feasible and (is_strict or self._has_optimum(direction, t))
        return NewtonStep(t, system.bound(direction), feasible, step.gap, change=change, **self._series(point, step))

    def _has_optimum(self, direction: Direction, t: float) -> bool:
        """Whether the changed model is known to have one. The true range sees a t that is too small for a solver."""
        true, vertex = self._study.true_along(direction), self._study.vertex
        if t == 0 or true.linear_lo <= t <= true.linear_hi:
            return True
        if np.isinf(true.slope_right if t > 0 else true.slope_left):
            return False
        try:
            solve(vertex.form.moved(direction, t), vertex.tolerances, vertex.status)
        except (Infeasible, Unbounded, Unsettled):
            return False
        return True

    def guarantee(self, point: Point, for_costs: bool) -> float:
        """5.29 or 5.30, where k counts the pairs whose slack is positive in some optimum."""
        try:
            partition = self._study.partition
        except Unsettled:
            return np.nan
        held = np.where(point.is_upper, partition.on_upper[point.index], partition.on_lower[point.index])
        return guarantee(point.gamma, held.size, int(np.count_nonzero(held if for_costs else ~held)))

    def convergence(self, direction: Direction, tolerances: Iterable[float]) -> pd.DataFrame:
        symmetric, rows = self._study.symmetric_along(direction), []
        for tolerance in tolerances:
            point = self.point(tolerance, None)
            share = self.guarantee(point, direction.moves_costs) if len(direction.parts()) < 2 else np.nan
            bound = self._study.path.newton(point).bound(direction)
            reached = tolerance if point.reached else point.tolerance
            rows.append([reached, point.mu, point.gamma, bound, symmetric, share * symmetric])
        return pd.DataFrame(rows, columns=["tolerance", "mu", "gamma", "interior", "symmetric", "floor"], dtype=float)

    def _series(self, point: Point, at: Point | Step) -> dict[str, pd.Series]:
        parameters, n = self._parameters, self._study.form.n
        if self._pairs is None:
            levels = [*parameters.labels(point.index), np.where(point.is_upper, "upper", "lower")]
            self._pairs = pd.MultiIndex.from_arrays(levels, names=["kind", "name", "side"])
        prices = parameters.prices(np.append(np.zeros(n), at.y))
        return {
            "x": pd.Series(at.x, self._pairs.copy(), name="x", copy=True),
            "y": pd.Series(prices[n:], parameters.names[n:], name="y"),
            "s": pd.Series(at.s, self._pairs.copy(), name="s", copy=True),
            "variables": parameters.by_variable(at.z),
        }
