"""The optimal objective, its price or some variables, as the selected parameter moves."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np
import pandas as pd

from ipsens_widgets.analysis.tracing import Traced, by_resolving, from_pieces, plans_along, stops_at_a_bend
from ipsens_widgets.widgets.controls.elements import button, make, show, tag
from ipsens_widgets.widgets.controls.selection import selection_and_change
from ipsens_widgets.widgets.state.descriptions import subject
from ipsens_widgets.widgets.state.questions import Question
from ipsens_widgets.widgets.views.chart import Chart, Point, box, colour, place, set_range, trace
from ipsens_widgets.widgets.views.curve_variables import COLOURS, FollowedVariables
from ipsens_widgets.widgets.views.intervals import Interval, interval
from ipsens_widgets.widgets.views.movers import movers_html
from ipsens_widgets.widgets.views.view import View
from ipsens_widgets.words import curve as words
from ipsens_widgets.words.labels import METHODS, slope_word
from ipsens_widgets.words.numbers import round_up
from ipsens_widgets.words.plan import OTHER_PLANS
from ipsens_widgets.words.spelling import shortened

# Each band's share of the chart's height.
_BAND = 0.055


def _paths(values: pd.Series | None, origin: float) -> list[list[Point]]:
    """The stretches of a line by t that have values."""
    paths: list[list[Point]] = [[]]
    for t, value in () if values is None else values.items():
        if math.isfinite(value):
            paths[-1].append((origin + t, value))
        elif paths[-1]:
            paths.append([])
    return paths


def _heights(lines: list[pd.Series], prediction: list[float]) -> tuple[float, float]:
    """The lowest and the highest that the chart must show."""
    heights = [value for line in lines for value in line.dropna()] or [0.0]
    # A prediction that runs far off would flatten the truth, so it may only stretch the chart so far.
    room = max(heights) - min(heights) or math.inf
    heights += [min(max(value, min(heights) - room / 2), max(heights) + room / 2) for value in prediction]
    low, high = min(heights), max(heights)
    if high - low <= 1e-11 * (1 + abs(high)):
        pad = max(1.0, round_up(abs(high) / 1000 or 1.0))
        return low - pad, high + pad
    return low, high


class CurveView(View):
    """v(t) with its breakpoints, the ranges as bands, the solver's straight line, and what moves at t.

    It can show the price as steps, or some variables, in place of v(t). What bends the model is drawn by re-solving.
    """

    style_class = "curve"
    controls = (selection_and_change,)
    watches = ("curve", "curved", "answer", "ends", "span", "methods", "absolute", "t", "probe", "step", "unique")
    needs = ("curve", "ends")

    def build(self, *, alone: bool) -> list[w.Widget]:
        chart = self._chart = Chart("Value curve", 390, left=100, top=38)
        # The bands and voids span the chart's height, whatever the objective does.
        height = {"y": bq.LinearScale(min=0, max=1, allow_padding=False)}
        self.voids = chart.area("muted", 0.16, scales=height)
        self._shade = chart.area("partition", 0.08, scales=height)
        self.bands = {method: chart.area(method, 0.9, scales=height) for method in METHODS}
        self._reach = chart.area("partition", 0.3, scales=height)
        self.zeros = chart.dots("ink", 70, marker="diamond", stroke_width=0, scales=height)
        self._band_names = chart.labels("ink", "end", scales=height, x_offset=-4)
        self.notes = chart.labels("muted", "middle", 12, scales=height)
        self._title = chart.labels("ink", "start", 12, scales=height, x_offset=-96, y_offset=-28)
        self.truth = chart.lines("ink", 3)
        self.prediction = chart.lines("basis", 2, line_style="dashed")
        # Each is thinner than the last, so that variables that move alike can all be seen.
        self.variables = [chart.lines(name, 4 - rank / 2) for rank, name in enumerate(COLOURS)]
        self.breakpoints = chart.dots("paper", 42, stroke=colour("ink"))
        self.resolved = chart.dots("ink", 26, stroke_width=0)
        self._cursor = chart.lines("muted", 1, scales=height)
        self.points = chart.dots("ink", 100, stroke=colour("paper"))
        self._shown: list[Any] = []
        self._traced: Traced | None = None
        self._ends, self._moves = make(w.HTML, "note"), make(w.HTML, "movers")
        self._mode = make(w.ToggleButtons, "ends curve-mode", options=["Objective", "Price", "Variables"])
        self.on_edit(self._mode, lambda _: self._change())
        self._followed = FollowedVariables(self.state, self._change)
        zoom = (
            button("Zoom in", lambda: self._zoom(0.35), "small"),
            button("Zoom out", lambda: self._zoom(1.5), "small"),
        )
        return [chart.finish(self._followed.box, self._mode, *zoom), self._ends, self._moves]

    def questions(self) -> Mapping[str, Question]:
        state, asked = self.state, {}
        along = state.direction_key, state.span
        bends = state.curved or (state.curve is not None and stops_at_a_bend(state.curve))
        if bends:
            compute = partial(by_resolving, state.analysis, state.direction, state.span)
            asked["resolved"] = Question("Re-solving along the curve", compute, along)
        if self._mode.value == "Variables" and (bends or state.curve is not None):
            plans = partial(plans_along, state.current, state.direction, state.span, None if bends else state.curve)
            asked["plans"] = Question("Following the plan", plans, (along, state.basis_index))
        return asked

    def draw(self) -> None:
        state, answer = self.state, self.state.answer
        origin = answer["value"] if state.absolute and state.selected is not None else 0.0
        scene = [state.curve, answer, state.span, state.methods, state.absolute]
        scene += [self.answers.get("resolved"), self.answers.get("plans")]
        if not self._shown or any(a is not b for a, b in zip(scene, self._shown, strict=True)):
            self._shown = scene
            self._traced = self._trace()
            self._draw_curve(origin, self._traced)
            self._draw_bands(origin)
        x, points = origin + state.t, []
        trace(self._cursor, [[(x, 0), (x, 1)]])
        if self._traced is not None and self._mode.value == "Objective":
            truth = state.objective if state.t == 0 else state.probe.objective if state.probe else math.nan
            points = [(x, self._predict(state.t), "basis"), (x, truth, "ink")]
        place(self.points, points, "colors")
        show(self._followed.box, self._mode.value == "Variables")
        self._ends.value = tag("span", self._describe())
        self._moves.value = movers_html(state)

    def _change(self) -> None:
        self._shown = []
        self.refresh()

    def _zoom(self, factor: float) -> None:
        span = round_up(self.state.span * factor)
        self.choose(span=span, t=max(-span, min(self.state.t, span)))

    def _trace(self) -> Traced | None:
        if "resolved" in self.answers or self.state.curve is None:
            return self.answers.get("resolved")
        return from_pieces(self.state.curve, self.state.span)

    def _predict(self, t: float) -> float:
        """The solver's figure for what is on show."""
        state = self.state
        if state.answer is None or "basis" not in state.methods or self._mode.value == "Variables":
            return math.nan
        slope = state.answer.get("basis_slope", math.nan)
        return slope if self._mode.value == "Price" else state.objective + slope * t

    def _draw_curve(self, origin: float, traced: Traced | None) -> None:
        state, span, mode = self.state, self.state.span, self._mode.value
        plans = self.answers.get("plans")
        followed = {} if plans is None else self._followed.among(plans)
        truth = {"Objective": traced.objective, "Price": traced.slope}.get(mode) if traced else None
        prediction = [(origin + t, self._predict(t)) for t in (-span, span) if truth is not None]
        prediction = [point for point in prediction if math.isfinite(point[1])]
        lines = [*followed.values(), *([] if truth is None else [truth])]
        lines += [pd.Series([state.objective])] * (mode == "Objective")
        # One price beside another needs no room to run off in.
        lines += [pd.Series([value for _, value in prediction], dtype=float)] * (mode == "Price")
        self._draw_axes(origin, *_heights(lines, [value for _, value in prediction]))
        trace(self.truth, _paths(truth, origin))
        trace(self.prediction, [prediction])
        for rank, mark in enumerate(self.variables):
            trace(mark, _paths([*followed.values(), *[None] * len(COLOURS)][rank], origin))
        is_resolved = traced is not None and traced.resolved
        corners = _paths(traced.corners, origin)[0] if traced and mode == "Objective" else []
        place(self.breakpoints, [] if is_resolved else corners)
        place(self.resolved, corners if is_resolved else [])
        self._draw_legend(list(followed), is_resolved)
        message = words.NOT_TRACED if state.direction else ""
        if traced is not None and (mode != "Variables" or plans is not None):
            message = words.NONE_MOVES if mode == "Variables" and not followed else ""
        self._draw_gaps(origin, traced, message)

    def _draw_axes(self, origin: float, low: float, high: float) -> None:
        span, moved = self.state.span, subject(self.state)
        under = _BAND * len(self._intervals()) + 0.06
        whole = (high - low) / (0.94 - under)
        set_range(self._chart.y_axis, low - under * whole, high + 0.06 * whole, above=low - 0.03 * whole)
        label = f"{'Value of' if origin else 'Change t in'} {moved.name}{', in percent' * moved.in_percent}"
        set_range(self._chart.x_axis, origin - span, origin + span, label)
        heading = words.heading(self._mode.value, moved)
        place(self._title, [(origin - span, 1, heading)], "text")
        self._chart.set_title(f"{heading} against {moved.name}")

    def _draw_legend(self, followed: list[str], is_resolved: bool) -> None:
        word = slope_word(subject(self.state).kind)
        legends = {
            "Objective": [
                ("ink", "True objective"),
                ("dashed basis", "Solver's prediction"),
                ("dot", "Solved again") if is_resolved else ("ring", "Breakpoint"),
            ],
            "Price": [
                ("ink", f"Average {word} between re-solves" if is_resolved else f"True {word}"),
                ("dashed basis", f"Solver's {word}"),
            ],
            "Variables": list(zip((f"variable {name}" for name in COLOURS), shortened(followed), strict=False)),
        }
        self._chart.set_legend(*legends[self._mode.value])

    def _draw_gaps(self, origin: float, traced: Traced | None, message: str) -> None:
        span, gaps = self.state.span, traced.gaps if traced else []
        trace(self.voids, [box(origin + gap.start, origin + gap.end, 0, 1) for gap in gaps])
        middles = np.clip([(gap.start + gap.end) / 2 for gap in gaps], -0.9 * span, 0.9 * span)
        notes = [(origin + t, 1.035, words.GAPS[gap.status]) for t, gap in zip(middles, gaps, strict=True)]
        place(self.notes, notes + [(origin, 0.6, message)] * bool(message), "text")

    def _intervals(self) -> dict[str, Interval]:
        """By method. What bends the model may have no range to show."""
        state = self.state
        found = {method: interval(method, {} if state.answer is None else state.answer) for method in state.methods}
        return {method: bar for method, bar in found.items() if not (state.curved and math.isnan(bar.lo))}

    def _draw_bands(self, origin: float) -> None:
        span = self.state.span
        bars = self._intervals()
        levels = {method: _BAND * (level + 0.6) for level, method in enumerate(reversed(bars))}

        def band(lo: float, hi: float, y: float, half: float = _BAND / 5) -> list[list[Point]]:
            wide = hi - lo > span / 500
            return [box(origin + max(lo, -2 * span), origin + min(hi, 2 * span), y - half, y + half)] if wide else []

        for method, mark in self.bands.items():
            trace(mark, band(bars[method].lo, bars[method].hi, levels[method]) if method in bars else [])
        true = bars.get("partition")
        trace(self._shade, band(true.lo, true.hi, 0.5, 0.5) if true else [])
        trace(self._reach, band(*true.reach, levels["partition"]) if true else [])
        # A band too narrow to see is marked like {0}.
        place(
            self.zeros, [(origin, levels[m], m) for m, bar in bars.items() if bar.hi - bar.lo <= span / 500], "colors"
        )
        place(
            self._band_names,
            [(origin - span, y, METHODS[m].title, f"{m}-text") for m, y in levels.items()],
            "text",
            "colors",
        )

    def _describe(self) -> str:
        state, moved = self.state, subject(self.state)
        ends = [] if state.ends is None else state.ends.to_dict("records")
        sentences = [words.range_end(moved, end, way) for end, way in zip(ends, ("decrease", "increase"), strict=False)]
        if "resolved" in self.answers:
            sentences.append(words.resolved(moved.name))
        elif (plans := self.answers.get("plans")) is not None and not plans.exact:
            sentences.append(words.EVEN_STEPS)
        if "plans" in self.answers and state.unique is not None and not state.unique.solution:
            sentences.append(OTHER_PLANS)
        return " ".join(filter(None, sentences))
