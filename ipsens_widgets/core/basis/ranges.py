"""Basis ranges as CPLEX defines them: how far the data can move while one basis stays optimal."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ipsens_widgets.core.basis.tableau import slacks
from ipsens_widgets.core.form import Direction, Floats, dot
from ipsens_widgets.core.solver.highs import LOWER, UPPER
from ipsens_widgets.core.solver.vertex import Vertex


class BasisRange(NamedTuple):
    """Where one basis stays optimal, and its slope in the form's units. Each field is a number or an array."""

    lo: Any
    hi: Any
    slope: Any


class Trend:
    """How a basis's solution moves along a direction. It stays optimal while ``slack + t * rate >= 0``.

    `slack` and `rate` list the bounds of z, then those of d. `among` names all the directions that move at once.
    """

    def __init__(self, vertex: Vertex, direction: Direction, among: Sequence[Direction] = ()) -> None:
        form, zero = vertex.form, vertex.tolerances.zero
        self.z, size = vertex.complete_primal(vertex.on_bounds(direction.lo, direction.up))
        self.d, _ = vertex.reduce(direction.cost)
        primal_rate = np.column_stack([self.z - direction.lo, direction.up - self.z])
        primal_rate[np.abs(primal_rate) <= zero * size[:, None]] = 0

        # The reduced cost of a fixed entry may have either sign, unless its two bounds part.
        stays_fixed = form.fixed & ~np.any([each.lo != each.up for each in (direction, *among)], axis=0)
        may_fall = stays_fixed | vertex.is_basic | (vertex.status == UPPER)
        may_rise = stays_fixed | vertex.is_basic | (vertex.status == LOWER)
        dual_slack = slacks(np.where(may_fall, np.inf, vertex.d), np.where(may_rise, np.inf, vertex.d))
        self.slack = np.concatenate([slacks(form.lo - vertex.z, form.up - vertex.z), dual_slack])
        self.rate = np.concatenate([primal_rate.ravel(), np.column_stack([self.d, -self.d]).ravel()])

        bound_rates = vertex.on_bounds(direction.lo, direction.up)
        self.slope = dot(np.append(vertex.d, direction.cost), np.append(bound_rates, vertex.z), zero)
        self.curvature = dot(direction.cost, self.z, zero)

    def ratios(self, sign: float = 1.0) -> Floats:
        """The distance, to the right or for sign −1 to the left, at which each bound is reached."""
        closing = -sign * self.rate
        return np.divide(self.slack, closing, out=np.full(closing.size, np.inf), where=closing > 0)

    @property
    def interval(self) -> tuple[float, float]:
        return -float(self.ratios(-1).min()), float(self.ratios().min())
