"""What the charts of named rows share: rules between the rows, a click anywhere in one, and a shade on the selected."""

from collections.abc import Callable

import numpy as np

from ipsens_widgets.widgets.views.chart import Chart, Point, colour, put


class ChartRows:
    """Row k is at y = k. Create this after the chart's other marks, so that it is on top and gets the clicks.

    ``beyond`` is an x that lies past the margin, as does its negative. ``select(index)`` is called for a click.
    """

    def __init__(self, chart: Chart, beyond: float, select: Callable[[int], None] | None) -> None:
        self._beyond, self._select = beyond, select
        self._count = 0
        # A line as thick as each row, which is invisible unless it is selected.
        self.targets = chart.lines("clear", apply_clip=False)
        self.targets.on_element_click(lambda _, event: self._click(event["data"]["index"]))

    def lay_out(self, count: int, row_pixels: int) -> None:
        self._count = count
        ends = np.array([[y, y] for y in range(count)], dtype=float).squeeze()
        put(self.targets, x=np.array([-self._beyond, self._beyond]), y=ends, stroke_width=row_pixels)

    def rules(self) -> list[list[Point]]:
        return [[(-self._beyond, y - 0.5), (self._beyond, y - 0.5)] for y in range(self._count + 1)]

    def highlight(self, index: int | None) -> None:
        colours = [colour("selection" if y == index else "clear") for y in range(max(self._count, 1))]
        put(self.targets, colors=colours)

    def _click(self, index: int) -> None:
        if self._select is not None and index < self._count:
            self._select(index)
