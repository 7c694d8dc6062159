"""A bqplot figure with fixed scales and lasting marks, its legend, and the buttons that save it.

bqplot fails silently on inf and NaN, so nothing here is scaled automatically and such points are never sent.
Colours are CSS variables, which follow the theme.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np
from anywidget import AnyWidget
from traitlets import Unicode

from ipsens_widgets.widgets.controls.elements import javascript, make, row, tag
from ipsens_widgets.words.numbers import number, round_up

Point = tuple[float, float]


def colour(name: str) -> str:
    return f"var(--ips-{name})"


def put(widget: w.Widget, **traits: Any) -> None:
    """Set traits in one message, or in none if nothing changed."""
    changed = {name: value for name, value in traits.items() if not _same(getattr(widget, name), value)}
    if changed:
        with widget.hold_sync():
            for name, value in changed.items():
                setattr(widget, name, value)


def _same(old: Any, new: Any) -> bool:
    if isinstance(new, np.ndarray):
        return old is not None and np.array_equal(old, new, equal_nan=new.dtype.kind == old.dtype.kind == "f")
    return bool(old == new)


def trace(mark: bq.Lines, paths: Iterable[Sequence[Point]]) -> None:
    """Draw separate paths with one mark. A NaN lifts the pen."""
    points = [point for path in paths if len(path) for point in (*path, (path[-1][0], math.nan))][:-1]
    x, y = np.array(points, dtype=float).reshape(-1, 2).T
    put(mark, x=x, y=y)


def place(mark: bq.Scatter | bq.Label, points: Iterable[Sequence[Any]], *extras: str) -> None:
    """Draw points (x, y, ...), whose further entries go to the traits ``extras``."""
    kept = [point for point in points if math.isfinite(point[0]) and math.isfinite(point[1])]
    traits: dict[str, Any] = {}
    for index, name in enumerate(("x", "y", *extras)):
        values = [point[index] for point in kept]
        if name != "colors":
            traits[name] = np.array(values, dtype=str if name == "text" else float)
        elif values:
            traits[name] = [colour(value) for value in values]
    put(mark, **traits)


def rectangle(left: float, right: float, bottom: float, top: float) -> list[Point]:
    return [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]


def unit_scale() -> bq.LinearScale:
    return bq.LinearScale(min=0, max=1, allow_padding=False)


class _Saver(AnyWidget):
    _esm = javascript("chart_saver.js")
    title = Unicode().tag(sync=True)


class Chart:
    """Marks are drawn in the order that they are created. Call `finish` after the last.

    ``title`` heads and names the saved picture. ``margin`` takes top, bottom, left and right, in pixels.
    """

    def __init__(self, title: str, height: int, *, axes: bool = True, **margin: int) -> None:
        self._saver = make(_Saver, "chart-saver", title=title)
        self._legend = make(w.HTML, "legend grow")
        self.x, self.y = unit_scale(), unit_scale()
        self.x_axis = bq.Axis(scale=self.x, tick_format=",.12~g", label_offset="36px")
        self.y_axis = bq.Axis(scale=self.y, tick_format=",.12~g", side="left", visible=axes)
        self._marks: list[bq.Mark] = []
        self._margin = {"top": 26, "bottom": 44, "left": 84, "right": 40} | margin
        self._height = height

    def finish(self, *tools: w.Widget, legend_below: bool = False) -> w.VBox:
        """The figure with a line that holds its legend, any ``tools``, and the buttons that save it."""
        self.figure = bq.Figure(
            marks=self._marks,
            axes=[self.x_axis, self.y_axis],
            fig_margin=self._margin,
            padding_y=0,
            display_toolbar=False,
            layout={"height": f"{self._height}px", "width": "100%"},
        )
        line = row(self._legend, *tools, self._saver)
        return make(w.VBox, "chart", [self.figure, line] if legend_below else [line, self.figure])

    def set_title(self, title: str) -> None:
        self._saver.title = title

    def set_legend(self, *entries: tuple[str, str]) -> None:
        """From the CSS classes of each swatch, and its text."""
        spans = (f"<span>{tag('i', '', f'swatch {swatch}')}{tag('span', text)}</span>" for swatch, text in entries)
        self._legend.value = " ".join(spans)

    def resize(self, height: int, **margin: int) -> None:
        put(self.figure, fig_margin=self.figure.fig_margin | margin)
        self.figure.layout.height = f"{height}px"

    def lines(self, name: str, width: float = 2, **traits: Any) -> bq.Lines:
        return self.add(bq.Lines, colors=[colour(name)], stroke_width=width, **traits)

    def area(self, name: str, opacity: float, width: float = 0, **traits: Any) -> bq.Lines:
        return self.lines(name, width, fill="inside", fill_opacities=[opacity], **traits)

    def dots(self, name: str, size: int = 50, **traits: Any) -> bq.Scatter:
        return self.add(bq.Scatter, colors=[colour(name)], default_size=size, **traits)

    def labels(self, name: str, align: str, size: float = 11, **traits: Any) -> bq.Label:
        style: dict[str, Any] = {"default_size": size, "font_weight": "normal", "apply_clip": False} | traits
        return self.add(bq.Label, colors=[colour(name)], align=align, **style)

    def add(self, kind: type, scales: dict[str, bq.Scale] | None = None, **traits: Any) -> Any:
        """Any bqplot mark, on the chart's scales unless ``scales`` replaces them."""
        self._marks.append(kind(scales={"x": self.x, "y": self.y} | (scales or {}), enable_hover=False, **traits))
        return self._marks[-1]


def set_range(axis: bq.Axis, start: float, end: float, label: str = "", *, above: float = -math.inf) -> None:
    """Fix an axis, with a few round ticks, all ``above`` that value."""
    low, high = sorted((start, end))
    step = max(round_up((high - low) / 10), 1 if axis.tick_labels else 0)
    if axis.side == "bottom" and not axis.tick_labels:
        # At its narrowest the axis has room for about 70 characters.
        decimals = max(0, -math.floor(math.log10(step)))
        longest = len(f"{-max(abs(low), abs(high)):,.{decimals}f}")
        count = min(max(70 / (longest + 2), 5), 10)
        step = round_up((high - low) / count)
    first = math.ceil(max(low, above) / step - 1e-9)
    last = math.floor(high / step + 1e-9)
    ticks = np.arange(first, last + 1) * float(step)
    put(axis.scale, min=float(start), max=float(end))
    put(axis, tick_values=ticks + 0.0, label=label)  # Adding 0 turns -0 into 0.


def label_as_powers_of_ten(axis: bq.Axis) -> None:
    """Label each power once and for all: bqplot can go on showing labels that have been replaced."""
    axis.tick_labels = {power: f"1e{power}" if power >= 5 else number(10.0**power) for power in range(-60, 61)}
