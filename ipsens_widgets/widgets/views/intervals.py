"""The chart of intervals: a row per parameter, a lane per method, and the prices beside them."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import bqplot as bq

from ipsens_widgets.widgets.controls.elements import index_of
from ipsens_widgets.widgets.state.descriptions import present_value
from ipsens_widgets.widgets.state.direction import Name
from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.widgets.views.chart import Chart, colour, place, put, trace
from ipsens_widgets.widgets.views.chart_rows import ChartRows
from ipsens_widgets.words.dashboard import WAITING, solver_slope, true_slopes
from ipsens_widgets.words.labels import KINDS, slope_word
from ipsens_widgets.words.notices import ABOUT_ZERO, is_about_zero
from ipsens_widgets.words.numbers import CHART_DIGITS, moved, number, signed
from ipsens_widgets.words.precision import end_digits
from ipsens_widgets.words.spelling import shortened

# Across the chart, -1 to 1: a row's largest finite end, the furthest that any finite end goes, and infinity.
_FULL, _FURTHEST, _INFINITE = 0.62, 0.72, 0.82
_BEYOND = 9.0  # past both margins
_LANE_PIXELS, _GAP_PIXELS, _TOP_PIXELS = 11, 3, 18
# Right of the intervals, in pixels: where the solver's price and the true one end, and where the remark starts.
_SOLVER_COLUMN, _TRUE_COLUMN, _REMARK_COLUMN, _RIGHT_PIXELS = 84, 186, 204, 320
_LONGEST_NAME = 28
_WIDTHS = {"partition": 5}

# The legend explains each of these signs while the chart has one. The gap is for "price" or "quantity".
_SIGNS = {
    "open": ("ring", "end not included"),
    "arrows": ("arrow", "no limit"),
    "zeros": ("diamond", "{{0}}: no room"),
    "reach": ("pale", "how far each side's {} holds"),
}


class Interval(NamedTuple):
    """One lane of one row. Where there is no true range, ``reach`` is how far the price on each side holds."""

    lane: str
    lo: float
    hi: float
    known: bool = True
    reach: tuple[float, float] = (0.0, 0.0)


class Row(NamedTuple):
    """``line`` is a row of `State.rows`."""

    name: Name
    line: Mapping[Any, Any]
    intervals: list[Interval]
    remark: str
    stands_out: bool


def interval(method: str, answers: Mapping[Any, Any]) -> Interval:
    """A method's interval, from a row of `State.rows` or from `State.answer`."""
    if method in ("interior", "symmetric"):
        column = method
        hi = answers.get(method, math.nan)
        lo = -hi
    else:
        column = f"{method}_lo"
        lo, hi = answers.get(column, math.nan), answers.get(f"{method}_hi", math.nan)
    known = answers.get(f"{method}_known", column in answers)
    no_range = method == "partition" and known and not hi > lo
    reach = (answers["linear_lo"], answers["linear_hi"]) if no_range else (0.0, 0.0)
    return Interval(method, lo, hi, bool(known), reach)


def _sizes(rows: list[Row], lanes: tuple[str, ...] | None = None) -> list[float]:
    chosen = [bar for row in rows for bar in row.intervals if lanes is None or bar.lane in lanes]
    return [abs(end) for bar in chosen for end in (bar.lo, bar.hi, *bar.reach) if 0 < abs(end) < math.inf]


def _own_scale(row: Row) -> Callable[[float], float]:
    """Linear up to the row's widest range. The bounds, which move with the tolerance, do not set the scale."""
    unit = max(_sizes([row], ("partition", "basis", "first")), default=abs(row.line["value"]) or 1.0)
    return lambda size: _FULL * size / unit if size <= unit else _FURTHEST - (_FURTHEST - _FULL) * unit / size


def _shared_scale(rows: list[Row]) -> tuple[Callable[[float], float], dict[float, str]]:
    """Logarithmic away from 0 on both sides, with its ticks."""
    sizes = _sizes(rows) or [1.0]
    top = math.ceil(math.log10(max(sizes)))
    decades = top - math.floor(math.log10(min(sizes)))
    bottom = top - min(max(decades, 2), 16) - 1

    def scale(size: float) -> float:
        return _FURTHEST * max(math.log10(size) - bottom, 0) / (top - bottom) if size else 0.0

    powers = [10.0**power for power in range(top, bottom, -math.ceil((top - bottom) / 3))]
    return scale, {sign * scale(size): signed(sign * size) for size in powers for sign in (-1, 1)}


class IntervalChart:
    """``select(name)`` is called for a click in a row."""

    def __init__(self, state: State, lanes: tuple[str, ...], select: Callable[[Name], None]) -> None:
        self._state = state
        self._rows: list[Row] = []
        self._lanes: tuple[tuple[str, str], ...] = ()
        self._scales: list[Callable[[float], float]] = []
        self._widths: dict[str, int] = {}
        chart = self._chart = Chart("", 200, axes=False, top=_TOP_PIXELS, bottom=2, right=_RIGHT_PIXELS)
        put(chart.x, min=-1, max=1)
        chart.x_axis.visible = False
        self._grid = chart.lines("rule", 1, apply_clip=False)
        self._heading = chart.labels("muted", "middle", y_offset=-10)
        self.reach = chart.lines("partition", 5, opacities=[0.3])
        self.bars = {lane: chart.lines(lane, _WIDTHS.get(lane, 3)) for lane in lanes}
        self.closed = chart.dots("ink", 30, stroke_width=0)
        self.open = chart.dots("paper", 46, stroke=colour("partition"), stroke_width=2)
        turn = {"rotation": bq.LinearScale(min=0, max=180)}
        self.arrows = chart.dots("ink", 48, marker="triangle-up", scales=turn, stroke_width=0)
        self.zeros = chart.dots("ink", 62, marker="diamond", stroke_width=0)
        self.left, self.right = chart.labels("ink", "end", x_offset=-9), chart.labels("ink", "start", x_offset=9)
        self.names = chart.labels("ink", "end", 13, x_offset=-6, y_offset=-6)
        self._values = chart.labels("muted", "end", x_offset=-6, y_offset=8)
        self.solver_prices = chart.labels("basis-text", "end", 13, x_offset=_SOLVER_COLUMN)
        self.true_prices = chart.labels("partition-text", "end", 13, x_offset=_TRUE_COLUMN, font_weight="bold")
        self._price_headings = [
            chart.labels("muted", "end", x_offset=column, y_offset=-10) for column in (_SOLVER_COLUMN, _TRUE_COLUMN)
        ]
        self.remarks = chart.labels("ink", "start", 12, x_offset=_REMARK_COLUMN)
        self.cursor = chart.lines("ink", 2)
        self._chart_rows = ChartRows(chart, _BEYOND, lambda index: select(self._rows[index].name))
        self.box = chart.finish(legend_below=True)
        self.figure = chart.figure

    def describe(self, title: str, *lanes: tuple[str, str]) -> None:
        """Name the chart, and for its legend each lane. Call this before `draw`."""
        self._chart.set_title(title)
        self._lanes = lanes

    def draw(self, rows: list[Row], lane_count: int) -> None:
        state = self._state
        marks = defaultdict[str, list[Any]](list)  # the points or paths of each mark
        self._rows = rows
        pixels = max(lane_count, 3) * _LANE_PIXELS + _GAP_PIXELS
        self._fit(pixels)
        self._chart_rows.lay_out(len(rows), pixels)
        ticks = {-_FULL: "← decrease", _FULL: "increase →"}
        if state.scale == "log":
            scale, ticks = _shared_scale(rows)
            self._scales = [scale] * len(rows)
            marks["grid"] += [[(x, -0.5), (x, len(rows) - 0.5)] for x in ticks]
        else:
            self._scales = [_own_scale(row) for row in rows]
        for index, row in enumerate(rows):
            for lane, bar in enumerate(row.intervals):
                lanes_from_middle = lane - (lane_count - 1) / 2
                self._lay_out(marks, index, index + lanes_from_middle * _LANE_PIXELS / pixels, bar)
        zero_line = [(0, -0.5), (0, len(rows) - 0.5)]
        trace(self._grid, [*marks["grid"], *self._chart_rows.rules(), zero_line])
        heading = {0.0: "now"} | ticks if rows else {0.0: self._why_empty()}
        place(self._heading, [(x, -0.5, text) for x, text in heading.items()], "text")
        signs = [(swatch, text.format(slope_word(state.kind))) for key, (swatch, text) in _SIGNS.items() if marks[key]]
        self._chart.set_legend(*self._lanes, *signs)
        self._draw_intervals(marks)
        self._draw_names(rows)
        self._draw_prices(rows)

    def _draw_intervals(self, marks: dict[str, list[Any]]) -> None:
        trace(self.reach, marks["reach"])
        for name, mark in self.bars.items():
            trace(mark, marks[name])
        place(self.closed, marks["closed"], "colors")
        place(self.open, marks["open"])
        place(self.arrows, marks["arrows"], "colors", "rotation")
        place(self.zeros, marks["zeros"], "colors")
        place(self.left, marks["left"], "colors", "text")
        place(self.right, marks["right"], "colors", "text")

    def _draw_names(self, rows: list[Row]) -> None:
        state, names = self._state, [row.name for row in rows]
        values = [present_value(state, state.kind, name) for name in names]
        if state.kind == "matrix":  # The variable goes above, and its row below.
            row_names = shortened([row for row, _ in names], _LONGEST_NAME - 6)
            values = [f"in {row}: {value}" for row, value in zip(row_names, values, strict=True)]
            names = [variable for _, variable in names]
        else:
            values = [f"now {value}" for value in values]
        place(self.names, [(-1, y, name) for y, name in enumerate(shortened(names, _LONGEST_NAME))], "text")
        place(self._values, [(-1, y, value) for y, value in enumerate(values)], "text")

    def _draw_prices(self, rows: list[Row]) -> None:
        state, word = self._state, slope_word(self._state.kind)
        for mark, heading in zip(self._price_headings, (f"solver's {word}", f"true {word}"), strict=True):
            place(mark, [(1, -0.5, heading)] if rows else [], "text")
        reported: list[tuple[float, float, str]] = []
        true: list[tuple[float, float, str]] = []
        for y, line in enumerate(row.line for row in rows):
            reported.append((1, y, solver_slope(line) if line["basis_known"] else WAITING))
            fall, rise = true_slopes(line, state.model.maximize, CHART_DIGITS)
            if not line["partition_known"]:
                true.append((1, y, WAITING))
            elif fall == rise:
                true.append((1, y, rise))
            else:
                true += [(1, y - 0.2, f"↑ {rise}"), (1, y + 0.2, f"↓ {fall}")]
        place(self.solver_prices, reported, "text")
        place(self.true_prices, true, "text")
        remarks = [(1, y, row.remark, "warning" if row.stands_out else "muted") for y, row in enumerate(rows)]
        place(self.remarks, remarks, "text", "colors")

    def _why_empty(self) -> str:
        plural = KINDS[self._state.kind].plural
        if not len(self._state.tables[self._state.kind]):
            return f"The model has no {plural}."
        return f"No {plural} match{' so far' if self._state.busy else ''}."

    def mark_selection(self) -> None:
        """Highlight the selected row, and show t in it."""
        state = self._state
        index = index_of(state.selected, (row.name for row in self._rows))
        self._chart_rows.highlight(index)
        if state.t and index is not None:
            x = self._position(index, state.t)
            trace(self.cursor, [[(x, index - 0.5), (x, index + 0.5)]])
        else:
            trace(self.cursor, [])

    def _fit(self, pixels: int) -> None:
        """Size the figure by the whole kind and not by the page, so that it keeps still while paging."""
        state = self._state
        names = state.tables[state.kind].texts
        if state.kind not in self._widths:
            self._widths[state.kind] = min(max(map(len, names), default=0), _LONGEST_NAME)
        slots = max(min(len(names), state.page_size), 1)
        put(self._chart.y, min=slots - 0.5, max=-0.5)
        self._chart.resize(slots * pixels + _TOP_PIXELS + 2, left=max(16 + 8 * self._widths[state.kind], 100))

    def _position(self, index: int, t: float) -> float:
        return math.copysign(_INFINITE if math.isinf(t) else self._scales[index](abs(t)), t)

    def _lay_out(self, marks: dict[str, list[Any]], index: int, y: float, bar: Interval) -> None:
        """Add one lane of one row to the points and paths of each mark."""
        line, ink = self._rows[index].line, f"{bar.lane}-text"
        at_zero = bar.lo == bar.hi == 0
        pale = at_zero or math.isnan(bar.lo) or math.isnan(bar.hi)
        ends = [0.0 if math.isnan(end) else end for end in (bar.reach if pale else (bar.lo, bar.hi))]
        if at_zero:
            marks["zeros"].append((0, y, bar.lane))
        if not bar.known or (pale and not any(ends)):
            marks["right"].append((0, y, ink, self._in_place_of(bar, line)))
            return
        if bar.lane == "interior" and not self._state.small_bounds and is_about_zero(line):
            marks["closed"].append((0, y, bar.lane))
            marks["right"].append((0, y, ink, ABOUT_ZERO))
            return
        xs = [self._position(index, end) for end in ends]
        marks["reach" if pale else bar.lane].append([(x, y) for x in xs])
        for side, turn, end, x in zip(("left", "right"), (-90, 90), ends, xs, strict=True):
            if end or not pale:
                marks[side].append((x, y, ink, self._end_label(line, end)))
            if math.isinf(end):
                marks["arrows"].append((x, y, "pale" if pale else bar.lane, turn))
            elif not pale:
                marks["open" if bar.lane == "partition" else "closed"].append((x, y, bar.lane))

    def _end_label(self, line: Mapping[Any, Any], end: float) -> str:
        digits = max(end_digits(line, side, CHART_DIGITS) for side in ("lo", "hi"))
        return moved(line["value"], end, digits) if self._state.absolute else signed(end, digits)

    def _in_place_of(self, bar: Interval, line: Mapping[Any, Any]) -> str:
        """The words for an interval that has no length to draw."""
        if not bar.known:
            return WAITING
        if bar.lo == bar.hi == 0:
            return f"{number(line['value'])} only" if self._state.absolute else "{0}"
        if line["verdict"] == "curved":
            return "no exact range" if bar.lane == "partition" else ""
        return "could not be established" if line["verdict_known"] else WAITING
