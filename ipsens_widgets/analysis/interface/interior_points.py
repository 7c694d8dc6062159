"""The interior point and its Newton step, and the regions in which the three methods are compared."""

from collections.abc import Iterable, Mapping
from typing import Unpack

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.interface.solved import Solved, one_at_a_time
from ipsens_widgets.analysis.parameters import MoreKinds, Weights, number, numbers
from ipsens_widgets.analysis.results import Iterate, NewtonStep, Region
from ipsens_widgets.analysis.what_if.regions import find_regions
from ipsens_widgets.errors import ModelError

_DECADES = tuple(10.0**-power for power in range(1, 11))


class InteriorPoints(Solved):
    @one_at_a_time
    def iterate(self, tolerance: float = 1e-8, mu: float | None = None) -> Iterate:
        """The central-path point behind the interior bounds."""
        return self._interior.iterate(self._interior.point(tolerance, mu))

    @one_at_a_time
    def newton_step(
        self,
        t: float,
        rhs: Weights = None,
        cost: Weights = None,
        lower: Weights = None,
        upper: Weights = None,
        tolerance: float = 1e-8,
        mu: float | None = None,
        **more: Unpack[MoreKinds],
    ) -> NewtonStep:
        """One full Newton step from the interior point towards the model changed by t along a direction."""
        change, t = self._change(rhs, cost, lower, upper, more), number(t, "t")
        direction = change.direction("newton_step")
        if (bend := change.bend_before(t)) < np.inf:
            raise ModelError(
                f"The data stop following this direction in a straight line at t = {np.copysign(bend, t):.10g}. "
                "Take a shorter step, or re-solve with solve_at."
            )
        return self._interior.step(self._interior.point(tolerance, mu), direction, t)

    @one_at_a_time
    def guarantee(self, kind: str, tolerance: float = 1e-8, mu: float | None = None) -> float:
        """The share of the symmetrised bound that the interior bound reaches as µ falls: 5.29, or 5.30 for costs."""
        if self._parameters.kind(kind).name in ("matrix", "input"):
            raise ModelError(f"The paper gives no guarantee for the kind {kind!r}. Ask for that of 'rhs' or 'cost'.")
        return self._interior.guarantee(self._interior.point(tolerance, mu), for_costs=kind == "cost")

    @one_at_a_time
    def convergence(
        self,
        rhs: Weights = None,
        cost: Weights = None,
        lower: Weights = None,
        upper: Weights = None,
        *,
        tolerances: Iterable[float] = _DECADES,
        **more: Unpack[MoreKinds],
    ) -> pd.DataFrame:
        """The interior bound at each tolerance, beside the symmetrised bound and the guaranteed ``floor``."""
        change = self._change(rhs, cost, lower, upper, more)
        tolerances = numbers(tolerances, "tolerances", "a list, as in [1e-4, 1e-8]")
        table = self._interior.convergence(change.direction("convergence"), tolerances)
        bounds = table[["interior", "symmetric", "floor"]]
        reach = bounds.max(axis=None)
        nearest_bend = min(change.bend_before(-reach), change.bend_before(reach))
        table[bounds.columns] = bounds.mask(bounds > nearest_bend)
        return table

    @one_at_a_time
    def regions(
        self,
        first: Mapping[str, Weights],
        second: Mapping[str, Weights],
        tolerance: float = 1e-8,
        mu: float | None = None,
        *,
        limit: tuple[float, float] | None = None,
    ) -> dict[str, Region]:
        """Where the "basis", the "partition" and the "interior" step each hold when two directions move at once.

        Each direction is a mapping such as ``{"rhs": {"b1": 1}}``. ``limit`` bounds abs(t1) and abs(t2).
        """
        pair = self._parameters.change(first), self._parameters.change(second)
        return find_regions(self._study, self._vertex, self._interior.point(tolerance, mu), *pair, limit)
