"""The two charts of a family: steps with a band for one index, and a heat map for two."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ipsens_widgets.widgets.views.chart import Chart, Point, colour, place, put, rectangle, set_range, trace, unit_scale
from ipsens_widgets.widgets.views.family_grid import CLOSE_UP, Grid
from ipsens_widgets.words.family import SlopeNames
from ipsens_widgets.words.marks import differ
from ipsens_widgets.words.numbers import CHART_DIGITS, between, number
from ipsens_widgets.words.spelling import shortened, visible

# How many characters fit across a chart at its narrowest.
_LABEL_CHARACTERS, _CELL_CHARACTERS = 100, 125
_MOST_TARGETS = 1500
_SHADES, _FEW = 6, 8
_HALF_HEIGHT = 0.47  # of a cell, in rows


class _FamilyChart:
    """What the two share: labels beneath, and a click that selects a member."""

    def __init__(self, chart: Chart, select: Callable[[str], None], style_class: str) -> None:
        self._chart, self._names = chart, list[str]()
        chart.x_axis.visible = False
        height = {"y": unit_scale()}
        self.ticks = chart.labels("muted", "middle", scales=height, y_offset=12)
        self._dimension = chart.labels("ink", "middle", 12, scales=height, y_offset=32)
        self._targets = chart.dots("clear", 400, marker="square", stroke_width=0)
        self._targets.on_element_click(lambda _, event: self._click(event["data"]["index"], select))
        self.box = chart.finish().add_class(f"ips-{style_class}")

    def _click(self, index: int, select: Callable[[str], None]) -> None:
        if index < len(self._names):
            select(self._names[index])

    def _set_targets(self, targets: Iterable[tuple[str, float, float]]) -> None:
        """Let a click at (x, y) select the member of that name."""
        kept = [(name, x, y) for name, x, y in targets if math.isfinite(y)]
        kept = kept if len(kept) <= _MOST_TARGETS else []
        self._names = [name for name, _, _ in kept]
        place(self._targets, [(x, y) for _, x, y in kept])

    def _draw_labels(self, grid: Grid) -> None:
        """As many labels as fit. A few long ones are shortened rather than left out."""
        count = len(grid.columns)
        length = max(_LABEL_CHARACTERS // count - 1, 12) if count <= _FEW else 16
        longest = min(max(len(label) for label in grid.columns), length)
        step = math.ceil(count * (longest + 1) / _LABEL_CHARACTERS) if count > _FEW else 1
        every = range(0, count, step)
        labels = shortened([grid.columns[x] for x in every], length)
        put(self._chart.x, min=-0.5, max=count - 0.5)
        place(self.ticks, [(x, 0, label) for x, label in zip(every, labels, strict=True)], "text")
        name = grid.dimensions[grid.across]
        place(self._dimension, [] if name.startswith("index") else [((count - 1) / 2, 0, visible(name))], "text")


def _half_width(x: np.ndarray) -> float:
    return 0.5 if len(x) > _FEW else 0.3


def _steps(x: np.ndarray, heights: np.ndarray) -> list[list[Point]]:
    """A level stretch for each member, joined to the next one's unless they are so few as to be no series."""
    paths: list[list[Point]] = []
    half = _half_width(x)
    for centre, height in zip(x.tolist(), heights.tolist(), strict=True):
        if math.isfinite(height):
            if not paths or paths[-1][-1][0] != centre - half:
                paths.append([])
            paths[-1] += [(centre - half, height), (centre + half, height)]
    return paths


class BandChart(_FamilyChart):
    def __init__(self, select: Callable[[str], None]) -> None:
        chart = Chart("", 430, top=12, right=24, left=76)
        self._selection = chart.area("wash", 1)
        self.endless, self.band = chart.area("muted", 0.16), chart.area("partition", 0.25)
        # Beneath the true lines, so that it shows only where it differs.
        self._solver_steps = chart.lines("basis", 1)
        self.fall, self.rise = chart.lines("partition", 1.2), chart.lines("partition", 2.5)
        self.solver = chart.dots("basis", 44, stroke=colour("paper"))
        self._reach = 0.0, 1.0
        super().__init__(chart, select, "band-chart")

    def draw(self, grid: Grid, lines: pd.DataFrame, called: SlopeNames, title: str) -> None:
        """``lines`` has each member's place, and its ``solver``, ``fall`` and ``rise`` figures where they are known."""
        x, solver, fall, rise = (lines[column].to_numpy() for column in ("x", "solver", "fall", "rise"))
        known = np.concatenate([[0.0], solver, fall, rise])
        low, high = np.min(known[np.isfinite(known)]), np.max(known[np.isfinite(known)])
        pad = 0.06 * (high - low) or 1.0
        bottom, top = self._reach = low - pad, high + pad
        set_range(self._chart.y_axis, bottom, top)
        self._draw_labels(grid)
        half = _half_width(x)
        finite: list[list[Point]] = []
        endless: list[list[Point]] = []
        for k in np.flatnonzero(differ(fall, rise)):
            ends = np.clip([fall[k], rise[k]], bottom, top)
            is_finite = math.isfinite(rise[k]) and math.isfinite(fall[k])
            (finite if is_finite else endless).append(rectangle(x[k] - half, x[k] + half, *ends))
        trace(self.band, finite)
        trace(self.endless, endless)
        trace(self.fall, _steps(x, fall))
        trace(self.rise, _steps(x, rise))
        has_dots = len(lines) <= CLOSE_UP
        place(self.solver, zip(x, solver, strict=True) if has_dots else [])
        trace(self._solver_steps, [] if has_dots else _steps(x, solver))
        self._set_targets(zip(lines.index, x, solver, strict=True))
        legend = [("true-line", called.true)]
        if finite or endless:
            legend = [("true-line", called.rise), ("thin true-line", called.fall)]
        if finite:
            legend.append(("band", called.band))
        if endless:
            legend.append(("endless", called.endless))
        self._chart.set_legend(*legend, ("solver-dot" if has_dots else "thin basis", called.solver))
        self._chart.set_title(title)

    def highlight(self, member: Any) -> None:
        trace(
            self._selection, [] if member is None else [rectangle(member["x"] - 0.5, member["x"] + 0.5, *self._reach)]
        )


def _shades(values: np.ndarray) -> tuple[np.ndarray, list[tuple[str, str]]]:
    """Each value's shade, and the legend. Shades share out the different values equally, despite outliers."""
    rounded = np.array([float(f"{value:.{CHART_DIGITS}g}") for value in values])
    shades = np.select([np.isnan(values), np.isinf(values)], ["", "no-price"], "zero").astype(object)
    finite = rounded[np.isfinite(rounded)]
    most = _SHADES // 2 if (finite < 0).any() and (finite > 0).any() else _SHADES
    found = [(0.0, "zero", "0")] if (finite == 0).any() else []
    for sign, hue in ((-1, "below"), (1, "above")):
        sizes = np.unique(sign * finite[sign * finite > 0])
        groups = np.array_split(sizes, min(most, len(sizes))) if len(sizes) else []
        for rank, group in enumerate(groups, 1):
            shade = f"{hue}-{rank * _SHADES // len(groups)}"
            least, greatest = sorted(sign * group[[0, -1]])
            shades[(least <= rounded) & (rounded <= greatest)] = shade
            found.append((least, shade, between(least, greatest) if least < greatest else number(least)))
    return shades, [(f"bar {shade}", text) for _, shade, text in sorted(found)]


class HeatMap(_FamilyChart):
    """Each shade is one shape, which is quick to draw and follows the theme."""

    def __init__(self, select: Callable[[str], None]) -> None:
        chart = Chart("", 300, axes=False, top=4, right=24)
        hues = [f"{hue}-{rank}" for hue in ("below", "above") for rank in range(1, _SHADES + 1)]
        self.cells = {shade: chart.area(shade, 1) for shade in ("zero", "no-price", *hues)}
        self.corners = chart.area("ink", 0.85)
        self.figures = chart.labels("ink", "middle", 11)
        self.names = chart.labels("ink", "end", 12, x_offset=-8)
        self._selection = chart.lines("ink", 2)
        super().__init__(chart, select, "heat-map")

    def draw(self, grid: Grid, lines: pd.DataFrame, called: SlopeNames, title: str, shown: str) -> None:
        """``shown`` is the column of ``lines`` that colours the cells. A cell that ``has_two`` figures is marked."""
        chart, count = self._chart, len(grid.rows)
        x, y, values = (lines[column].to_numpy() for column in ("x", "y", shown))
        names = shortened(grid.rows, 24)
        chart.resize(count * min(380 // count, 44) + 48, left=max(20 + 7 * max(map(len, names)), 60))
        put(chart.y, min=count - 0.5, max=-0.5)
        self._draw_labels(grid)
        place(self.names, [(-0.5, row, name) for row, name in enumerate(names)], "text")
        shades, legend = _shades(values)
        # A gap of a pixel or two between cells, where they are wide enough for it.
        gap = min(len(grid.columns) / 1200, 0.03) if len(grid.columns) <= 100 else 0.0
        half = 0.5 - gap
        for shade, mark in self.cells.items():
            trace(mark, [_cell(x[k], y[k], half) for k in np.flatnonzero(shades == shade)])
        width = min(len(grid.columns) / 120, 0.9)
        split = np.flatnonzero(lines["has_two"])
        corners = zip(x[split] + half, y[split] - _HALF_HEIGHT, strict=True)
        trace(self.corners, [[(at - width, top), (at, top), (at, top + 0.25)] for at, top in corners])
        texts = [_figure(value) for value in values] if 2 * len(grid.columns) <= _CELL_CHARACTERS else []
        fits = texts and len(grid.columns) * (max(map(len, texts)) + 1) <= _CELL_CHARACTERS
        place(self.figures, zip(x, y, texts, strict=True) if fits else [], "text")
        self._set_targets(zip(lines.index, x, y, strict=True))
        if np.isinf(values).any():
            legend.append(("bar no-price", called.endless))
        if len(split):
            legend.append(("corner", called.band))
        chart.set_legend(*legend)
        chart.set_title(title)

    def highlight(self, member: Any) -> None:
        trace(self._selection, [] if member is None else [_cell(member["x"], member["y"], 0.5)])


def _cell(x: float, y: float, half_width: float) -> list[Point]:
    return rectangle(x - half_width, x + half_width, y - _HALF_HEIGHT, y + _HALF_HEIGHT)


def _figure(value: float) -> str:
    if math.isnan(value):
        return ""
    return "–" if math.isinf(value) else number(value, 3)
