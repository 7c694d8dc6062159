"""The interior-point bound along the central path, between the symmetrised bound and its guaranteed share."""

import math

import ipywidgets as w
import numpy as np
import pandas as pd

from ipsens_widgets.widgets.controls.elements import make, tag
from ipsens_widgets.widgets.controls.selection import Selection
from ipsens_widgets.widgets.state.descriptions import subject
from ipsens_widgets.widgets.views.chart import Chart, colour, label_as_powers_of_ten, place, set_range, trace
from ipsens_widgets.widgets.views.view import View
from ipsens_widgets.words.dashboard import NO_STRAIGHT_LINE
from ipsens_widgets.words.numbers import CHART_DIGITS, number

_SERIES = ("interior", "symmetric", "floor")


class ConvergenceView(View):
    """The interior bound against µ, both on log scales. Click a point to take its tolerance."""

    style_class = "convergence"
    controls = (Selection,)
    watches = ("convergence", "iterate", "answer", "curved")
    needs = ("convergence",)

    def build(self, *, alone: bool) -> list[w.Widget]:
        chart = self._chart = Chart("Convergence of the one-step bound", 340)
        label_as_powers_of_ten(chart.x_axis)
        label_as_powers_of_ten(chart.y_axis)
        self._between = chart.area("symmetric", 0.08)
        self.lines = {
            "floor": chart.lines("muted", 2, line_style="dash_dotted"),
            "symmetric": chart.lines("symmetric", 2.5, line_style="dashed"),
            "interior": chart.lines("interior", 2.5),
        }
        self.now = chart.dots("paper", 220, stroke=colour("ink"), stroke_width=2)
        self.points = chart.dots("interior", 60)
        self._tolerances: list[float] = []
        self.points.on_element_click(lambda _, event: self._click(event["data"]["index"]))
        self._title = chart.labels("ink", "start", 12, x_offset=-78, y_offset=-16)
        self._note = make(w.HTML, "note")
        chart.set_legend(
            ("interior", "One-step bound"),
            ("dashed symmetric", "Symmetrised bound"),
            ("dashed grey", "Guaranteed floor"),
            ("ring", "The tolerance now"),
        )
        return [chart.finish(), self._note]

    def _click(self, index: int) -> None:
        if index < len(self._tolerances):
            self.choose(tolerance=self._tolerances[index], small_bounds=True)

    def draw(self) -> None:
        state = self.state
        path = state.convergence
        if path is None:
            path = pd.DataFrame(columns=["tolerance", "mu", *_SERIES], dtype=float)
        now = (math.nan, math.nan)
        if state.iterate is not None and state.answer is not None and len(path):
            now = (state.iterate.mu, state.answer.get("interior", math.nan))
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log10(path[["mu", *_SERIES]].astype(float))
            now_x, now_y = np.log10(now).tolist()
        logs = logs[np.isfinite(logs["mu"])]
        series = {name: logs.loc[np.isfinite(logs[name]), ["mu", name]] for name in _SERIES}
        points = {name: [(x, y) for x, y in table.to_numpy()] for name, table in series.items()}
        for name, mark in self.lines.items():
            trace(mark, [points[name]])
        both = points["symmetric"] and points["floor"]
        trace(self._between, [points["symmetric"] + points["floor"][::-1]] if both else [])
        place(self.points, points["interior"])
        place(self.now, [(now_x, now_y)])
        self._tolerances = path.loc[series["interior"].index, "tolerance"].tolist()
        self._draw_axes([*logs["mu"], now_x], [*logs[list(_SERIES)].to_numpy().ravel(), now_y])
        self._note.value = tag("span", NO_STRAIGHT_LINE if state.curved else _reading(path, "cost" in state.direction))

    def _draw_axes(self, xs: list[float], ys: list[float]) -> None:
        """To hold these logarithms, or those of them that are finite."""
        xs = list(filter(math.isfinite, xs)) or [-8.0, 0.0]
        ys = list(filter(math.isfinite, ys)) or [0.0]
        left, right = max(xs) + 0.5, min(xs) - 0.5
        low, high = math.floor(min(ys) - 0.05), math.ceil(max(ys) + 0.05)
        set_range(self._chart.x_axis, left, right, "µ, smaller and nearer the optimum →")
        set_range(self._chart.y_axis, low, high)
        place(self._title, [(left, high, f"Largest change in {subject(self.state).name}, either way")], "text")


def _reading(path: pd.DataFrame, costs: bool) -> str:
    """What the chart shows, and which of Yıldırım and Todd's results that is."""
    if path.empty:
        return "The central path is not computed yet."
    known = path.dropna(subset="interior")
    if known.empty:
        return "The one-step bound could not be established."
    if not known["interior"].any():
        return "No Newton step absorbs any of this change, at any µ. The bound is 0, which a log scale cannot show."
    last = known.iloc[-1]
    bound, symmetric = last["interior"], last["symmetric"]
    text = f"At µ = {number(last['mu'], 3)} one Newton step absorbs a change of {number(bound, CHART_DIGITS)}."
    if math.isnan(symmetric):
        return f"{text} The symmetrised bound could not be established."
    if symmetric == 0:
        return (
            f"{text} The symmetrised bound is 0, which a log scale cannot show: any change alters the optimal "
            "partition, so the one-step bound falls to 0 with µ."
        )
    if math.isinf(symmetric):
        return f"{text} The symmetrised bound is infinite: no change alters the optimal partition."
    text += f" That is {bound / symmetric:.1%} of the symmetrised bound, {number(symmetric, CHART_DIGITS)}."
    if math.isnan(last["floor"]):
        return f"{text} No share is guaranteed for a mix of costs with other parameters."
    exact, floor = ("Corollary 4.4", "Corollary 5.3") if costs else ("Theorem 4.3", "Theorem 5.2")
    share = number(100 * last["floor"] / symmetric, 2)
    return (
        f"{text} As µ falls, at least {share}% is guaranteed (Yıldırım and Todd, {floor}), "
        f"and all of it when the {'prices are' if costs else 'optimal plan is'} unique ({exact})."
    )
