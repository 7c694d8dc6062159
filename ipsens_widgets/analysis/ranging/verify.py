"""Evidence for true ranges and slopes, from re-solving the changed model."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ipsens_widgets.analysis.directions.changes import Change
from ipsens_widgets.analysis.directions.curved import curved_side
from ipsens_widgets.analysis.directions.resolving import Resolver, Solution
from ipsens_widgets.analysis.directions.to_form import constant_rate, with_constant
from ipsens_widgets.core.basis.ranges import Trend
from ipsens_widgets.core.form import typical
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.core.study import Study
from ipsens_widgets.errors import ModelError

Claim = Mapping[str, Any]  # a row of `ranges`

_SIDES = (("left", -1.0, "linear_lo"), ("right", 1.0, "linear_hi"))
_MARGIN = 1e-3  # of an end, on either side of it
# In the scaled model, whose data are near 1: how far to go along an endless range, into an empty one, and at
# least beyond an end.
_FAR, _NEAR, _LEAST_STEP = 1e4, 1e-3, 1e-6
_EXTRAPOLATION_ERROR, _FEWEST_DIGITS = 1e-6, 1e-2


class Evidence(NamedTuple):
    side: str
    check: str
    t: float = np.nan
    status: str = "uncertain"
    predicted: float = np.nan
    objective: float = np.nan
    slope: float = np.nan
    slope_there: float = np.nan
    confirmed: bool = False


class Verification:
    """The evidence for what is claimed of one change."""

    def __init__(self, study: Study, vertex: Vertex, change: Change, claimed: Claim) -> None:
        self._study, self._vertex, self._change, self._claimed = study, vertex, change, claimed
        self._resolver = Resolver.of(vertex)

    def evidence(self, claim_of: Callable[[Change], Claim]) -> list[Evidence]:
        """Only costs alone or bounds alone make v straight.

        So where both move, each part's own range is checked, then the whole's slopes, and then that the rebuilt model
        is on the data's straight line.
        """
        change = self._change
        if change.is_curved:
            return list(self._of_slopes())
        if not change.is_quadratic:
            return list(self._of_ends())
        rows: list[Evidence] = []
        for part in change.straight_parts().values():
            rows += Verification(self._study, self._vertex, part, claim_of(part)).evidence(claim_of)
        return [*rows, *self._of_slopes(), *self._of_straightness()]

    @cached_property
    def _unit(self) -> float:
        """The t that moves the scaled model's data by about 1."""
        direction = self._change.direction()
        return 1 / typical(np.concatenate([direction.lo, direction.up, direction.cost]))

    def _of_ends(self) -> Iterator[Evidence]:
        """v is convex or concave, so if it is on the predicted line just inside an end, it is on it all the way there.

        Just beyond the end there must be no optimum, or another slope.
        """
        for side, sign, column in _SIDES:
            end = self._claimed[column]
            if np.isnan(self._claimed[f"slope_{side}"]):
                yield Evidence(side, "inside")
            elif np.isnan(end):
                # A price whose end is not known because the data bend still holds up to the bend.
                bend = self._change.bend_before(sign * np.inf)
                yield self._inside(side, sign * bend * (1 - _MARGIN)) if bend < np.inf else Evidence(side, "inside")
            elif np.isinf(end):
                yield self._inside(side, sign * _FAR * self._unit)
            elif end == 0:
                yield self._beyond(side, sign * _NEAR * self._unit)
            else:
                yield self._inside(side, end * (1 - _MARGIN))
                yield self._beyond(side, end + sign * max(_MARGIN * abs(end), _LEAST_STEP * self._unit))

    def _inside(self, side: str, t: float) -> Evidence:
        solution, row = self._resolved(side, "inside", t)
        there = self._slope_of(solution)
        same_slope = np.isclose(there, row.slope, rtol=self._vertex.tolerances.agreement, atol=0)
        return row._replace(slope_there=there, confirmed=bool(_is_as_predicted(solution, row) and same_slope))

    def _beyond(self, side: str, t: float) -> Evidence:
        solution, row = self._resolved(side, "beyond", t)
        if self._change.bend_before(t) < np.inf:
            return row._replace(confirmed=row.status != "uncertain" and not _is_as_predicted(solution, row))
        if solution.vertex is None:
            expected = "unbounded" if self._change.direction().moves_costs else "infeasible"
            return row._replace(confirmed=row.status == expected)
        there = self._slope_of(solution)
        same_slope = np.isclose(there, row.slope, rtol=self._vertex.tolerances.zero, atol=0)
        return row._replace(slope_there=there, confirmed=bool(np.isfinite(row.slope) and not same_slope))

    def _of_slopes(self) -> Iterator[Evidence]:
        """Each slope beside the one extrapolated from re-solved objectives alone."""
        worth = self._vertex.form.worth
        for side, sign, _ in _SIDES:
            curved = curved_side(self._study, self._vertex, self._change, sign)
            slope, error = curved.slope_by_resolving()
            there, error = sign * slope * worth + 0.0, error * abs(worth)
            _, row = self._resolved(side, "slope", sign * curved.shortest_step)
            negligible = self._vertex.tolerances.check * abs(worth) * curved.objective_size / curved.unit
            # Where the slope holds only for a hair, the objective's rounding leaves few of its digits to compare.
            has_digits = np.isfinite(row.slope) and error <= _FEWEST_DIGITS * abs(row.slope)
            allowed = negligible + error if has_digits else negligible
            confirmed = np.isclose(there, row.slope, rtol=_EXTRAPOLATION_ERROR, atol=allowed)
            yield row._replace(slope_there=there, confirmed=bool(confirmed))

    def _of_straightness(self) -> Iterator[Evidence]:
        """Just inside each end, the rebuilt model's objective beside that of the model moved in a straight line."""
        for side, sign, column in _SIDES:
            if (end := abs(self._claimed[column])) > 0:
                solution, row = self._resolved(side, "straight", sign * min(end * (1 - _MARGIN), _FAR * self._unit))
                row = row._replace(predicted=self._resolver.solve(self._change.straight_at(row.t)).objective)
                yield row._replace(confirmed=_is_as_predicted(solution, row))

    def _resolved(self, side: str, check: str, t: float) -> tuple[Solution, Evidence]:
        slope, now = self._claimed[f"slope_{side}"], self._vertex.form.objective(self._vertex.z)
        row = Evidence(side, check, t, predicted=now + slope * t if np.isfinite(slope) else np.nan, slope=slope)
        try:
            solution = self._resolver.solve(self._change.at(t))
        except ModelError:
            self._change.data.rebuilder.check()
            return Solution("uncertain"), row._replace(status="no model")
        return solution, row._replace(status=solution.status, objective=solution.objective)

    def _slope_of(self, solution: Solution) -> float:
        """That of the re-solved model's basis."""
        if solution.vertex is None:
            return np.nan
        form, slope = self._vertex.form, Trend(solution.vertex, self._change.direction()).slope
        whole = with_constant(slope, constant_rate(form, self._change.rates), self._vertex.tolerances.zero)
        return float(whole) * form.worth + 0.0


def _is_as_predicted(solution: Solution, row: Evidence) -> bool:
    if (moved := solution.vertex) is None:
        return False
    size = abs(moved.form.worth) * (np.abs(moved.form.cost) @ moved.z_size) + abs(row.slope * row.t)
    return bool(abs(row.objective - row.predicted) <= moved.tolerances.check * (size + abs(row.predicted)))
