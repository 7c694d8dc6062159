"""A chart of named rows, each with a bar or two that start at 0, and perhaps columns of text beside them."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np

from ipsens_widgets.widgets.controls.elements import make, tag
from ipsens_widgets.widgets.views.chart import Chart, place, put, rectangle, trace
from ipsens_widgets.widgets.views.chart_rows import ChartRows
from ipsens_widgets.words.spelling import shortened

_TOP_PIXELS, _CHARACTER_PIXELS, _LONGEST_NAME = 20, 7.8, 26
# The share of the bars' room that a figure's character takes, where the chart is at its narrowest.
_CHARACTER_SHARE = 0.024
_BEYOND = 99.0  # past both margins


class Bar(NamedTuple):
    """An infinite bar is drawn faintly to the edge. One that is NaN has only its text."""

    length: float
    colour: str
    text: str


class Row(NamedTuple):
    """``aside`` is in small print beneath the name."""

    name: str
    aside: str
    bars: Sequence[Bar]
    texts: Sequence[str] = ()


class BarChart:
    """``columns`` gives the width of each column of text. ``select(index)`` is called for a click in a row."""

    def __init__(
        self,
        colours: Sequence[str],
        *,
        row_pixels: int,
        columns: Sequence[int] = (),
        select: Callable[[int], None] | None = None,
        tools: Sequence[w.Widget] = (),
    ) -> None:
        self.rows: list[Row] = []
        self._row_pixels = row_pixels
        chart = self._chart = Chart("", 60, axes=False, top=_TOP_PIXELS, bottom=2, right=sum(columns) + 6)
        chart.x_axis.visible = False
        self._grid = chart.lines("rule", 1, apply_clip=False)
        self.bars = {name: chart.area(name, 1) for name in colours}
        self.endless = {name: chart.area(name, 0.25) for name in colours}
        self._zero = chart.lines("muted", 1)
        self._headings = chart.labels("muted", "middle", y_offset=-10)
        self.message = chart.labels("muted", "start", 12)
        self.names = chart.labels("ink", "end", 13, x_offset=-8)
        self._upper_names = chart.labels("ink", "end", 13, x_offset=-8, y_offset=-6)
        self._asides = chart.labels("muted", "end", 10, x_offset=-8, y_offset=7)
        self.figures = {
            "end": chart.labels("ink", "end", 12, x_offset=-5),
            "start": chart.labels("ink", "start", 12, x_offset=5),
        }
        self._columns = [chart.labels("ink", "end", 12, x_offset=int(end)) for end in np.cumsum(columns)]
        self._column_headings = [
            chart.labels("muted", "end", x_offset=int(end), y_offset=-10) for end in np.cumsum(columns)
        ]
        self.chart_rows = ChartRows(chart, _BEYOND, select)
        self._title = make(w.HTML, "chart-title")
        self.box = chart.finish(*tools)
        line = self.box.children[0]
        line.children = (self._title, *line.children)
        self.box.add_class("ips-bars" if select is None else "ips-clickable-bars")

    def describe(self, title: str, *legend: tuple[str, str]) -> None:
        self._title.value = tag("h4", title)
        self._chart.set_title(title)
        self._chart.set_legend(*legend)

    def draw(self, rows: list[Row], *, slots: int = 0, headings: Sequence[str] = (), message: str = "") -> None:
        """The chart is at least ``slots`` rows high. ``headings`` are over the bars and then over each column."""
        self.rows, chart = rows, self._chart
        slots = max(slots, len(rows), 1)
        names = shortened([row.name for row in rows], _LONGEST_NAME)
        longest = max([*map(len, names), *(0.8 * len(row.aside) for row in rows)], default=0)
        put(chart.x, min=0, max=1)
        put(chart.y, min=slots - 0.5, max=-0.5)
        chart.resize(slots * self._row_pixels + _TOP_PIXELS + 2, left=round(16 + _CHARACTER_PIXELS * longest))
        self.chart_rows.lay_out(len(rows), self._row_pixels)
        trace(self._grid, self.chart_rows.rules())
        place(self.names, [(0, y, names[y]) for y, row in enumerate(rows) if not row.aside], "text")
        place(self._upper_names, [(0, y, names[y]) for y, row in enumerate(rows) if row.aside], "text")
        place(self._asides, [(0, y, row.aside) for y, row in enumerate(rows) if row.aside], "text")
        zero = self._draw_bars(rows)
        headings = headings if rows else ()
        near_zero = min(max(zero, 0.3), 0.7)
        place(self._headings, [(near_zero, -0.5, text) for text in headings[:1]], "text")
        for index, (column, heading) in enumerate(zip(self._columns, self._column_headings, strict=True)):
            place(column, [(1, y, row.texts[index]) for y, row in enumerate(rows)], "text")
            place(heading, [(1, -0.5, text) for text in headings[index + 1 : index + 2]], "text")
        place(self.message, [] if rows else [(0, 0, message)], "text")

    def highlight(self, index: int | None) -> None:
        self.chart_rows.highlight(index)

    def _draw_bars(self, rows: list[Row]) -> float:
        """Returns where 0 is."""
        sides = [_sides(row.bars) for row in rows]
        zero, unit = _fit([bar for row in rows for bar in row.bars], [side for own in sides for side in own])
        finite: dict[str, list[Any]] = {name: [] for name in self.bars}
        endless: dict[str, list[Any]] = {name: [] for name in self.bars}
        figures: dict[str, list[Any]] = {align: [] for align in self.figures}
        for y, (row, own) in enumerate(zip(rows, sides, strict=True)):
            shares_a_side = len(set(own)) < len(own)
            for lane, (bar, side) in enumerate(zip(row.bars, own, strict=True)):
                middle, half = (y + 0.42 * (lane - 0.5), 0.19) if shares_a_side else (y, 0.3)
                end = zero + bar.length * unit if math.isfinite(bar.length) else zero
                if math.isinf(bar.length):
                    endless[bar.colour].append(rectangle(zero, float(side > 0), middle - half, middle + half))
                elif end != zero:
                    finite[bar.colour].append(rectangle(zero, end, middle - half, middle + half))
                figures["start" if side > 0 else "end"].append((end, middle, bar.text))
        for name in self.bars:
            trace(self.bars[name], finite[name])
            trace(self.endless[name], endless[name])
        for align, mark in self.figures.items():
            place(mark, figures[align], "text")
        trace(self._zero, [[(zero, -0.5), (zero, len(rows) - 0.5)]] if rows else [])
        return zero


def _sides(bars: Sequence[Bar]) -> list[int]:
    """1 for the right of 0 and -1 for the left. The text of a bar with no length goes where there is room."""
    signs = [int(bar.length > 0) - int(bar.length < 0) for bar in bars]
    return [sign or -sum(signs) or 1 for sign in signs]


def _fit(bars: list[Bar], sides: list[int]) -> tuple[float, float]:
    """Where 0 is between 0 and 1, and how long a bar of length 1 is, so that every figure has room."""

    def extent(side: int) -> tuple[float, float]:
        """The longest bar on one side of 0, and the share of the width that the longest text there takes."""
        own = [bar for bar, its_side in zip(bars, sides, strict=True) if its_side == side]
        longest = max((abs(bar.length) for bar in own if math.isfinite(bar.length)), default=0.0)
        characters = max((len(bar.text) + 1 for bar in own), default=0)
        return longest, min(_CHARACTER_SHARE * characters, 0.3)

    (left, left_text), (right, right_text) = extent(-1), extent(1)
    unit = (1 - left_text - right_text) / (left + right or 1.0)
    return left_text + left * unit, unit
