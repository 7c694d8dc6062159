"""Two parameters at once: where the basis, the optimal partition and the Newton step each hold."""

import math
from functools import partial
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np

from ipsens_widgets.widgets.controls.elements import make, row, show, tag
from ipsens_widgets.widgets.controls.parameter_box import ParameterBox
from ipsens_widgets.widgets.controls.selection import Change
from ipsens_widgets.widgets.state.descriptions import short_name
from ipsens_widgets.widgets.state.direction import direction_of, parameters_of, terms
from ipsens_widgets.widgets.state.suggestions import Suggestion
from ipsens_widgets.widgets.views.chart import Chart, colour, place, put, set_range, trace
from ipsens_widgets.widgets.views.view import View
from ipsens_widgets.words.dashboard import NO_STRAIGHT_LINE
from ipsens_widgets.words.labels import parameter
from ipsens_widgets.words.numbers import number
from ipsens_widgets.words.spelling import capital


class _Look(NamedTuple):
    claim: str
    line_style: str
    width: int  # of a region that is drawn as a line, which tells overlapping ones apart


# In drawing order.
_REGIONS = {
    "partition": _Look("the optimal partition holds", "solid", 7),
    "basis": _Look("the solver's basis holds", "dashed", 4),
    "interior": _Look("one Newton step absorbs the change", "dash_dotted", 2),
}
_TOO_SMALL = 0.01  # of the chart, to be seen
# The chart stops just short of the box that cuts the regions, so that a cut does not look like an edge.
_SHOWN = 0.99


def _snapped(change: float, limit: float) -> float:
    """A hundredth of the chart is as fine as a hand can aim, and gives weights that can be read."""
    inside = max(-limit, min(change, limit))
    return round(inside, 2 - math.ceil(math.log10(limit)))


class RegionsView(View):
    """The three regions for the state's ``pair``. Dragging the handle sets the direction and t."""

    style_class = "regions"
    controls = (Change,)
    watches = ("regions", "pair", "direction", "t", "methods")
    needs = ("regions",)

    def build(self, *, alone: bool) -> list[w.Widget]:
        chart = self._chart = Chart("Two parameters at once", 420, left=76)
        self._limit = (1.0, 1.0)
        self._cross = chart.lines("muted", 1)
        self.shapes = {
            method: chart.area(method, 0.16, line_style=look.line_style) for method, look in _REGIONS.items()
        }
        self.points = {
            method: chart.dots(method, 60 * look.width, marker="diamond") for method, look in _REGIONS.items()
        }
        self._ray = chart.lines("ink", 2, line_style="dotted")
        self._title = chart.labels("ink", "start", 12, x_offset=-70, y_offset=-16)
        self.handle = chart.dots("clear", 520, stroke=colour("ink"), stroke_width=2, enable_move=True, apply_clip=False)
        self.handle.on_drag(lambda _, event: self._drag(event["point"], done=False))
        self.handle.on_drag_end(lambda _, event: self._drag(event["point"], done=True))
        self._dragging = False
        self._boxes = [
            ParameterBox(self.state, label, partial(self._pick, axis), classes="axis-name")
            for axis, label in enumerate(("Across", "Up"))
        ]
        self._axes = row(*(row(make(w.HTML, "muted", box.label), box) for box in self._boxes), classes="wide")
        self._note = make(w.HTML, "note")
        return [self._axes, chart.finish(), self._note]

    def _pick(self, axis: int, suggestion: Suggestion) -> None:
        assert suggestion.parameter is not None
        pair, picked = list(self.state.pair), suggestion.parameter
        if picked == pair[1 - axis]:
            pair.reverse()
        pair[axis] = picked
        if parameters_of(self.state.direction) <= set(pair):
            self.choose(pair=pair)
        else:
            self.choose(pair=pair, direction=direction_of([(*picked, 1.0)]))

    def _drag(self, point: dict[str, float], *, done: bool) -> None:
        if self.state.pair is None:
            return
        changes = [_snapped(point[axis], limit) for axis, limit in zip("xy", self._limit, strict=True)]
        self._dragging = not done
        if t := max(map(abs, changes)):
            weights = [float(f"{change / t:.3g}") for change in changes]
            parts = [(kind, name, weight) for (kind, name), weight in zip(self.state.pair, weights, strict=True)]
            self.choose(direction=direction_of(parts), t=t, pair=self.state.pair)
        else:
            self.choose(t=0.0)
        if done:
            self.redraw(force=True)
            self.handle.send_state(["x", "y"])

    def draw(self) -> None:
        state, regions = self.state, self.state.regions or {}
        show(self._axes, state.pair)
        for box, chosen in zip(self._boxes, state.pair or (), strict=False):
            box.text = short_name(chosen)
        names = [parameter(kind, name, state.model.maximize) for kind, name in state.pair or ()] or ["", ""]
        if regions:
            self._limit = tuple(np.max([region.limit for region in regions.values()], axis=0).tolist())
        across, up = (_SHOWN * limit for limit in self._limit)
        set_range(self._chart.x_axis, -across, across, f"Change in {names[0]}")
        set_range(self._chart.y_axis, -up, up)
        place(self._title, [(-across, up, f"Change in {names[1]}")], "text")
        trace(self._cross, [[(-across, 0), (across, 0)], [(0, -up), (0, up)]])
        shown = [method for method in _REGIONS if method in state.methods]
        for method in _REGIONS:
            self._draw_region(method, regions[method].vertices.tolist() if method in shown and regions else [])
        self._chart.set_legend(*((f"patch {method}", capital(_REGIONS[method].claim)) for method in shown))
        self._draw_handle()
        self._note.value = tag("span", self._describe({method: regions[method] for method in shown if regions}))

    def _draw_region(self, method: str, corners: list[Any]) -> None:
        # A region far smaller than the chart would vanish, so it is marked like a point.
        tiny = bool(corners) and self._is_tiny(np.ptp(corners, axis=0))
        flat = len(corners) == 2 or (len(corners) > 2 and self._is_thin(corners))
        place(self.points[method], corners[:1] if tiny else [])
        outline = [*corners, corners[0]] if len(corners) > 2 else corners
        trace(self.shapes[method], [outline] if len(outline) > 1 else [])
        put(self.shapes[method], stroke_width=_REGIONS[method].width if flat else 2)

    def _draw_handle(self) -> None:
        state = self.state
        weights = {term.parameter: term.weight for term in terms(state.direction)}
        in_plane = bool(weights) and set(weights) <= set(state.pair or ())
        x, y = (weights.get(chosen, 0.0) for chosen in state.pair) if in_plane else (0.0, 0.0)
        across, up = self._limit
        t_at_edge = 1 / max(abs(x) / across, abs(y) / up) if in_plane else 0.0
        far = 2 * t_at_edge
        trace(self._ray, [[(-far * x, -far * y), (far * x, far * y)]] if in_plane else [])
        if not self._dragging:
            t = max(-t_at_edge, min(state.t, t_at_edge))
            place(self.handle, [(t * x, t * y)] if state.pair else [])

    def _describe(self, regions: dict[str, Any]) -> str:
        if self.state.pair is None:
            return "This model has only one parameter."
        if self.state.regions is None:
            return "The regions are not computed yet."
        if not self.state.regions:
            return NO_STRAIGHT_LINE
        remarks = ["Drag the ring to change both parameters together."]
        for method, region in regions.items():
            count, claim = len(region.vertices), _REGIONS[method].claim
            size = np.abs(region.vertices).max(axis=0, initial=0)
            if count == 0:
                remarks.append(f"Where {claim} could not be established.")
            elif count <= 2:
                remarks.append(f"{capital(claim)} only {'at 0' if count == 1 else 'along a line'}.")
            elif self._is_tiny(size):
                remarks.append(f"{capital(claim)} only within {number(size.max(), 2)} of 0.")
            elif self._is_thin(region.vertices):
                remarks.append(f"{capital(claim)} only in a thin sliver.")
        if any(region.clipped for region in regions.values()):
            remarks.append("A region that reaches the edge of the chart goes on beyond it.")
        return " ".join(remarks)

    def _is_tiny(self, size: np.ndarray) -> bool:
        """From a width and a height."""
        return bool((size < _TOO_SMALL * np.array(self._limit)).all())

    def _is_thin(self, corners: Any) -> bool:
        shares = np.array(corners) / self._limit
        breadth = np.linalg.svd(shares - shares.mean(axis=0), compute_uv=False)[-1]
        return bool(breadth < _TOO_SMALL)
