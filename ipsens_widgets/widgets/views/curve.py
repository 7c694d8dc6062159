"""The optimal objective, its price or some variables, as the selected parameter moves."""

import math
from collections.abc import Mapping
from functools import partial
from itertools import zip_longest

import ipywidgets as w
import numpy as np
import pandas as pd

from ipsens_widgets.analysis.tracing import Traced, by_resolving, from_pieces, plans_along, stops_at_a_bend
from ipsens_widgets.widgets.controls.elements import button, make, show, tag
from ipsens_widgets.widgets.controls.selection import selection_and_change
from ipsens_widgets.widgets.state.descriptions import has_other_plans, subject
from ipsens_widgets.widgets.state.questions import Question
from ipsens_widgets.widgets.views.chart import Chart, Point, colour, place, rectangle, set_range, trace, unit_scale
from ipsens_widgets.widgets.views.curve_bands import Bands
from ipsens_widgets.widgets.views.curve_variables import COLOURS, FollowedVariables
from ipsens_widgets.widgets.views.movers import movers_html
from ipsens_widgets.widgets.views.view import View
from ipsens_widgets.words import curve as words
from ipsens_widgets.words.labels import slope_word
from ipsens_widgets.words.numbers import round_up
from ipsens_widgets.words.plan import OTHER_PLANS
from ipsens_widgets.words.spelling import shortened

# When anything else changes, such as t, the curve and the bands stay as they are.
_CURVE_DEPENDS_ON = {"curve", "answer", "span", "methods", "absolute", "resolved", "plans"}


def _paths(values: pd.Series | None, origin: float) -> list[list[Point]]:
    """The stretches of a line by t that have values."""
    paths: list[list[Point]] = [[]]
    for t, value in () if values is None else values.items():
        if math.isfinite(value):
            paths[-1].append((origin + t, value))
        elif paths[-1]:
            paths.append([])
    return paths


def _extent(heights: list[float], predicted: list[float]) -> tuple[float, float]:
    """The lowest and the highest that the chart must show."""
    low, high = min(heights, default=0.0), max(heights, default=0.0)
    # A prediction that runs far off would flatten the truth, so it may only stretch the chart so far.
    stretch = (high - low) / 2 or math.inf
    shown = [low, high, *(min(max(value, low - stretch), high + stretch) for value in predicted)]
    low, high = min(shown), max(shown)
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
        # The bands and gaps span the chart's height, whatever the objective does.
        height = {"y": unit_scale()}
        self.gaps = chart.area("muted", 0.16, scales=height)
        self.bands = Bands(self.state, chart, height)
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
        self._traced: Traced | None = None
        self._ends, self._moves = make(w.HTML, "note"), make(w.HTML, "movers")
        self._mode = make(w.ToggleButtons, "ends curve-mode", options=["Objective", "Price", "Variables"])
        self.on_edit(self._mode, lambda _: self.refresh())
        self._followed = FollowedVariables(self.state, self.refresh)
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
        if self.changed & _CURVE_DEPENDS_ON:
            self._traced = self._trace()
            self._draw_curve(origin, self._traced)
            self.bands.draw(origin)
        x, points = origin + state.t, []
        trace(self._cursor, [[(x, 0), (x, 1)]])
        if self._traced is not None and self._mode.value == "Objective":
            points = [(x, self._predict(state.t), "basis"), (x, self._objective_at_t(), "ink")]
        place(self.points, points, "colors")
        show(self._followed.box, self._mode.value == "Variables")
        self._ends.value = tag("span", self._describe())
        self._moves.value = movers_html(state)

    def _zoom(self, factor: float) -> None:
        span = round_up(self.state.span * factor)
        self.choose(span=span, t=max(-span, min(self.state.t, span)))

    def _trace(self) -> Traced | None:
        if "resolved" in self.answers or self.state.curve is None:
            return self.answers.get("resolved")
        return from_pieces(self.state.curve, self.state.span)

    def _objective_at_t(self) -> float:
        state = self.state
        if state.t == 0:
            return state.objective
        return math.nan if state.probe is None else state.probe.objective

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
        prediction = [(x, y) for x, y in prediction if math.isfinite(y)]
        predicted = [y for _, y in prediction]
        heights = [y for line in (truth, *followed.values()) if line is not None for y in line.dropna()]
        if mode == "Objective":
            heights.append(state.objective)
        elif mode == "Price":
            heights += predicted  # A level line cannot run off, so it is always shown.
        self._draw_axes(origin, *_extent(heights, predicted))
        trace(self.truth, _paths(truth, origin))
        trace(self.prediction, [prediction])
        for mark, values in zip_longest(self.variables, followed.values()):
            trace(mark, _paths(values, origin))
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
        under = self.bands.share_of_height() + 0.06
        whole = (high - low) / (0.94 - under)
        set_range(self._chart.y_axis, low - under * whole, high + 0.06 * whole, above=low - 0.03 * whole)
        label = f"{'Value of' if origin else 'Change t in'} {moved.name}"
        if moved.in_percent:
            label += ", in percent"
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
        trace(self.gaps, [rectangle(origin + gap.start, origin + gap.end, 0, 1) for gap in gaps])
        middles = np.clip([(gap.start + gap.end) / 2 for gap in gaps], -0.9 * span, 0.9 * span)
        notes = [(origin + t, 1.035, words.GAPS[gap.status]) for t, gap in zip(middles, gaps, strict=True)]
        if message:
            notes.append((origin, 0.6, message))
        place(self.notes, notes, "text")

    def _describe(self) -> str:
        state, moved = self.state, subject(self.state)
        ends = [] if state.ends is None else state.ends.to_dict("records")
        sentences = [words.range_end(moved, end, way) for end, way in zip(ends, ("decrease", "increase"), strict=False)]
        if "resolved" in self.answers:
            sentences.append(words.resolved(moved.name))
        elif (plans := self.answers.get("plans")) is not None and not plans.exact:
            sentences.append(words.EVEN_STEPS)
        if "plans" in self.answers and has_other_plans(state):
            sentences.append(OTHER_PLANS)
        return " ".join(filter(None, sentences))
