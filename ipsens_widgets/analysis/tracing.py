"""The objective, its slope and the plan as lines to draw: from the curve's exact pieces, or else by re-solving."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.analysis import Analysis
from ipsens_widgets.analysis.results import Sweep
from ipsens_widgets.errors import ModelError

_GRID_POINTS, _POINTS_OF_A_PARABOLA = 41, 25
_JUST_INSIDE = 1e-4  # of a piece's length
_STILL = 1e-9
_MOST_VALUES = 60_000  # of variables, in all the plans that follow a curve of many pieces

_Point = tuple[float, float]  # t, and a value there


class Gap(NamedTuple):
    """A stretch of t with no optimum, and its status."""

    start: float
    end: float
    status: str


class Traced(NamedTuple):
    """``objective`` and ``slope`` are by t, with NaN in a gap. The objective is exact at the ``corners``.

    If the model was ``resolved``, those are the points of a grid, and the slope is the average between two of them.
    """

    objective: pd.Series
    slope: pd.Series
    corners: pd.Series
    gaps: list[Gap]
    resolved: bool


class Plans(NamedTuple):
    """The variables that are ``moving`` by t, the furthest first, and the values at which the others stay.

    If ``exact``, the plans on the line between two neighbours are optimal too.
    """

    moving: pd.DataFrame
    still: pd.Series
    exact: bool


def stops_at_a_bend(curve: pd.DataFrame) -> bool:
    return "bend" in (curve.attrs["left"], curve.attrs["right"])


def from_pieces(curve: pd.DataFrame, span: float) -> Traced:
    """``curve`` is that of `Analysis.curve` between -span and span."""
    objective: list[_Point] = []
    slope: list[_Point] = []
    corners: list[_Point] = []
    for piece in curve.to_dict("records"):
        curvature = piece.get("curvature", 0.0)
        t = np.linspace(piece["start"], piece["end"], _POINTS_OF_A_PARABOLA if curvature else 2)
        points = list(zip(t, piece["intercept"] + (piece["slope"] + curvature * t) * t, strict=True))
        objective += points[1:] if objective else points
        corners += [points[-1]] if corners else [points[0], points[-1]]
        if piece["start"] < piece["end"]:
            slope += [(end, piece["slope"] + 2 * curvature * end) for end in (piece["start"], piece["end"])]
    first, last = (corners[0][0], corners[-1][0]) if corners else (0.0, 0.0)
    sides = [Gap(-span, first, curve.attrs["left"]), Gap(last, span, curve.attrs["right"])]
    gaps = [side for side in sides if side.status in ("infeasible", "unbounded", "uncertain")]
    inside = [(t, value) for t, value in corners if abs(t) < span * (1 - 1e-9)]
    return Traced(_by_t(objective), _by_t(slope), _by_t(inside), gaps, resolved=False)


def by_resolving(analysis: Analysis, direction: Mapping[str, Any], span: float) -> Traced:
    sweep = _sweep(analysis, direction, _grid(span))
    t, objective = sweep.objective.index.to_numpy(), sweep.objective
    rises = np.diff(objective)
    rises[np.abs(rises) <= _STILL * objective.abs().to_numpy()[1:] / _GRID_POINTS] = 0.0
    slope = pd.Series(np.repeat(rises / np.diff(t), 2), np.repeat(t, 2)[1:-1])
    # Between a point that has an optimum and one that has none, nothing is known. So a gap only spans its points.
    gaps = []
    for status, run in groupby(sweep.status.index, key=sweep.status.get):
        points = list(run)
        if status != "optimal":
            gaps.append(Gap(points[0], points[-1], status))
    return Traced(objective, slope, objective.dropna(), gaps, resolved=True)


def plans_along(analysis: Analysis, direction: Mapping[str, Any], span: float, curve: pd.DataFrame | None) -> Plans:
    """A plan may jump between two pieces, so it is found just inside their ends. The line between those is optimal."""
    steps, exact = _grid(span), False
    most_plans = max(_GRID_POINTS, _MOST_VALUES // len(analysis.model.cost))
    if curve is not None and 0 < 2 * len(curve) <= most_plans:
        exact = True
        inset = _JUST_INSIDE * (curve["end"] - curve["start"])
        steps = np.unique(np.concatenate([curve["start"] + inset, curve["end"] - inset]))
    plans = _sweep(analysis, direction, steps).variables
    least, most = plans.min(), plans.max()
    reach = most - least
    moves = reach > _STILL * (1 + np.maximum(least.abs(), most.abs()))
    furthest_first = reach[moves].sort_values(ascending=False, kind="stable").index
    return Plans(plans[furthest_first], least[~moves], exact)


def _grid(span: float) -> np.ndarray:
    half = _GRID_POINTS // 2
    return np.arange(-half, half + 1) * span / half


def _sweep(analysis: Analysis, direction: Mapping[str, Any], steps: np.ndarray) -> Sweep:
    """A t at which the model cannot be built, as where an efficiency is 0, costs only its own point."""
    try:
        return analysis.sweep(steps, **direction)
    except ModelError as error:
        fault = error
    found = []
    for t in steps:
        try:
            found.append(analysis.sweep([t], **direction))
        except ModelError:
            continue
    if len(found) < 2:
        raise fault
    status = pd.concat([each.status for each in found]).reindex(steps, fill_value="uncertain")
    objective = pd.concat([each.objective for each in found]).reindex(steps)
    return Sweep(status, objective, pd.concat([each.variables for each in found]).reindex(steps))


def _by_t(points: list[_Point]) -> pd.Series:
    t, values = np.array(points, dtype=float).reshape(-1, 2).T
    return pd.Series(values, t)
