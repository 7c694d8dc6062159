"""The ranges as bands along the foot of the value curve, one for each method."""

import math

import bqplot as bq

from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.widgets.views.chart import Chart, Point, place, rectangle, trace
from ipsens_widgets.widgets.views.intervals import Interval, interval
from ipsens_widgets.words.labels import METHODS

_BAND = 0.055  # each band's share of the chart's height
_NARROWEST = 1 / 500  # of the span; a band that is no wider is marked like {0}


class Bands:
    """``height`` holds a y scale from 0 at the foot of the chart to 1 at its top."""

    def __init__(self, state: State, chart: Chart, height: dict[str, bq.Scale]) -> None:
        self._state = state
        self._shade = chart.area("partition", 0.08, scales=height)
        self.marks = {method: chart.area(method, 0.9, scales=height) for method in METHODS}
        self._reach = chart.area("partition", 0.3, scales=height)
        self._zeros = chart.dots("ink", 70, marker="diamond", stroke_width=0, scales=height)
        self._names = chart.labels("ink", "end", scales=height, x_offset=-4)

    def share_of_height(self) -> float:
        return _BAND * len(self._intervals())

    def draw(self, origin: float) -> None:
        """``origin`` is where t = 0 is on the x axis."""
        span, intervals = self._state.span, self._intervals()
        levels = {method: _BAND * (level + 0.6) for level, method in enumerate(reversed(intervals))}

        def band(lo: float, hi: float, y: float, half: float = _BAND / 5) -> list[list[Point]]:
            left, right = origin + max(lo, -2 * span), origin + min(hi, 2 * span)
            return [rectangle(left, right, y - half, y + half)] if hi - lo > _NARROWEST * span else []

        for method, mark in self.marks.items():
            shown = intervals.get(method)
            trace(mark, band(shown.lo, shown.hi, levels[method]) if shown else [])
        true = intervals.get("partition")
        trace(self._shade, band(true.lo, true.hi, 0.5, 0.5) if true else [])
        trace(self._reach, band(*true.reach, levels["partition"]) if true else [])
        narrow = [method for method, each in intervals.items() if each.hi - each.lo <= _NARROWEST * span]
        place(self._zeros, [(origin, levels[method], method) for method in narrow], "colors")
        names = [(origin - span, y, METHODS[method].title, f"{method}-text") for method, y in levels.items()]
        place(self._names, names, "text", "colors")

    def _intervals(self) -> dict[str, Interval]:
        """By method. What bends the model may have no range to show."""
        state = self._state
        found = {method: interval(method, {} if state.answer is None else state.answer) for method in state.methods}
        return {method: each for method, each in found.items() if not (state.curved and math.isnan(each.lo))}
