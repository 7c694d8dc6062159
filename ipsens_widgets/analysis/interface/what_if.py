"""What happens to the objective and the plan as the data move, within the first range and beyond it."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.accuracy_warning import warn
from ipsens_widgets.analysis.directions.resolving import Resolver
from ipsens_widgets.analysis.interface.solved import Solved, one_at_a_time
from ipsens_widgets.analysis.parameters import MoreKinds, Weights, number
from ipsens_widgets.analysis.results import Outcome, Sweep
from ipsens_widgets.analysis.what_if.curve import curve_frame, ends_frame
from ipsens_widgets.analysis.what_if.impact import Thing
from ipsens_widgets.analysis.what_if.response import response_frame
from ipsens_widgets.analysis.what_if.sweep import axis, sweep
from ipsens_widgets.errors import ModelError


class WhatIf(Solved):
    @one_at_a_time
    def is_curved(self, **direction: Weights) -> bool:
        """Whether a direction moves the matrix, or the data do not follow it in a straight line even near t = 0."""
        return self._parameters.change(direction).is_curved

    @one_at_a_time
    def is_quadratic(self, **direction: Weights) -> bool:
        """Whether costs move in a straight line together with limits or bounds. Then v is not straight in its range."""
        return self._comparison.is_quadratic(self._parameters.change(direction))

    @one_at_a_time
    def curve(
        self,
        rhs: Weights = None,
        cost: Weights = None,
        lower: Weights = None,
        upper: Weights = None,
        *,
        window: tuple[float, float] = (-np.inf, np.inf),
        **more: Unpack[MoreKinds],
    ) -> pd.DataFrame:
        """The pieces of v(t) = intercept + slope·t within the window, each from ``start`` to ``end``.

        When costs move together with right-hand sides or bounds, v has a term curvature·t² too. ``attrs["left"]`` and
        ``attrs["right"]`` say what lies past the pieces: "infeasible", "unbounded", "window", "uncertain", "nothing",
        or a "bend" in how the data follow an input. For a direction that `is_curved`, use `sweep`.
        """
        return curve_frame(self._study, self._change(rhs, cost, lower, upper, more), window)

    @one_at_a_time
    def range_ends(
        self,
        rhs: Weights = None,
        cost: Weights = None,
        lower: Weights = None,
        upper: Weights = None,
        **more: Unpack[MoreKinds],
    ) -> pd.DataFrame:
        """What happens where the left and the right slope end: the next slope, and what starts or stops binding."""
        return ends_frame(self._parameters, self._study, self._change(rhs, cost, lower, upper, more))

    @one_at_a_time
    def response(
        self,
        rhs: Weights = None,
        cost: Weights = None,
        lower: Weights = None,
        upper: Weights = None,
        **more: Unpack[MoreKinds],
    ) -> pd.DataFrame:
        """Each variable's dx/dt on the ``left`` and the ``right``, for an optimal plan that starts at `variables`.

        A side is NaN if it has no optimum, or if a change of the matrix makes the plan jump. The jumps that a change
        of costs makes are left out of the rates, and `sweep` shows them.
        """
        change = self._change(rhs, cost, lower, upper, more)
        return response_frame(self._parameters, self._study, self._vertex, change)

    @one_at_a_time
    def solve_at(
        self,
        t: float,
        rhs: Weights = None,
        cost: Weights = None,
        lower: Weights = None,
        upper: Weights = None,
        **more: Unpack[MoreKinds],
    ) -> Outcome:
        """Re-solve the model after a change of t along a direction."""
        scenario = self._change(rhs, cost, lower, upper, more).at(number(t, "t"))
        solution = Resolver.of(self._vertex).solve(scenario)
        if solution.status == "uncertain":
            warn(f"At t = {t:.10g} no outcome passed its checks. Try a slightly different t.")
        variables = None if solution.vertex is None else self._parameters.by_variable(solution.vertex.z)
        return Outcome(solution.status, solution.objective, variables)

    @one_at_a_time
    def sweep(
        self,
        t: Iterable[float],
        rhs: Weights = None,
        cost: Weights = None,
        lower: Weights = None,
        upper: Weights = None,
        *,
        second: Mapping[str, Weights] | None = None,
        second_t: Iterable[float] | None = None,
        integers: bool = False,
        **more: Unpack[MoreKinds],
    ) -> Sweep:
        """Re-solve at each t along a direction. An input's model is rebuilt, so a curved one is exact too.

        A ``second`` direction, such as ``{"cost": {"gas": 1}}``, with its own ``second_t`` makes a grid. Held integers
        stay where they are, unless ``integers=True`` re-solves the integer model.
        """
        axes = [axis("t", self._change(rhs, cost, lower, upper, more).move, t)]
        if (second is None) != (second_t is None):
            raise ModelError("A grid needs both second and second_t. Give the one that is missing, or neither.")
        if second is not None:
            axes.append(axis("second_t", self._parameters.change(second).move, second_t))
        return sweep(self._parameters, self._vertex, axes, integers, self._study.executor)

    @one_at_a_time
    def impact(
        self,
        percent: float = 10,
        things: Iterable[tuple[str, Any]] | None = None,
        *,
        grouped: bool = False,
        singles: int = 20,
    ) -> pd.DataFrame:
        """The objective's true change when each thing goes ``down`` and ``up`` by a percentage, largest first.

        It is infinite where no optimum is left. The things are the inputs, and with ``grouped`` a family of inputs is
        one thing. In a model with no inputs they are the families, and the ``singles`` parameters that matter most.
        Or give your own ``things``, as pairs of a kind and a name or pattern.
        """
        percent = number(percent, "percent")
        if percent <= 0:
            raise ModelError(f"percent is {percent:.10g}. Give a positive number, such as 10.")
        if not (isinstance(singles, Integral) and singles >= 0):
            raise ModelError(f"singles is {singles!r:.80}. Give a whole number that is not negative.")
        if things is None:
            return self._shared.impacts.of_the_model(percent, grouped, singles)
        try:
            pairs = list(dict.fromkeys(Thing(*thing) for thing in things))
        except TypeError:
            raise ModelError(f"things is {things!r:.80}. Give pairs, as in [('rhs', 'demand*')].") from None
        return self._shared.impacts.of(percent, pairs)
