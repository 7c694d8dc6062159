"""An exhibit's bars as inline SVG, one strip for each row. Lengths are percentages, so a strip fits any width."""

import math
from typing import NamedTuple

from ipsens_widgets.reports.exhibits import Bar, Exhibit

_HEIGHT = 18
_MARGIN = 4  # percent, which leaves room for a point or an arrow at either end
_ENDLESS = 1.25  # how far an endless bar reaches, as a share of the span of the finite ones
# The top and the height of the bars of each style, when a row has two lanes.
_LANES = {"solver": (2, 6), "true": (10, 6), "between": (10, 6), "down": (2, 7), "up": (9, 7)}
_ONE_LANE = (3, 12)


class _Scale(NamedTuple):
    least: float
    most: float

    def place(self, value: float) -> float:
        share = (min(max(value, self.least), self.most) - self.least) / (self.most - self.least)
        return _MARGIN + share * (100 - 2 * _MARGIN)


def strips(exhibit: Exhibit) -> list[str]:
    """An SVG for each row. The figures are beside it as text, so a screen reader is told to skip it."""
    shared = _scale([bar for row in exhibit.rows for bar in row.bars])
    drawn = []
    for row in exhibit.rows:
        scale = _scale(row.bars) if exhibit.own_scales else shared
        zero = f"{scale.place(0):.2f}%"
        axis = f'<line class="ips-axis" x1="{zero}" x2="{zero}" y1="0" y2="{_HEIGHT}"/>'
        bars = "".join(_bar(bar, scale, has_lanes=bool(exhibit.keys)) for bar in row.bars)
        drawn.append(f'<svg width="100%" height="{_HEIGHT}" aria-hidden="true">{axis}{bars}</svg>')
    return drawn


def swatch(style: str) -> str:
    return f'<svg width="9" height="9" aria-hidden="true"><rect class="ips-{style}" width="9" height="9"/></svg>'


def _scale(bars: list[Bar]) -> _Scale:
    """It takes in 0 and every finite end, and goes further on a side where a bar has no end."""
    ends = [0.0, *(end for bar in bars for end in (bar.start, bar.end))]
    finite = [end for end in ends if math.isfinite(end)]
    least, most = min(finite), max(finite)
    span = most - least or 1.0
    if -math.inf in ends:
        least = min(least - (_ENDLESS - 1) * span, -span / 2)
    if math.inf in ends or least == most:
        most = max(most + (_ENDLESS - 1) * span, span / 2)
    return _Scale(least, most)


def _bar(bar: Bar, scale: _Scale, *, has_lanes: bool) -> str:
    top, height = _LANES[bar.style] if has_lanes else _ONE_LANE
    left, right = sorted((scale.place(bar.start), scale.place(bar.end)))
    if bar.start == bar.end:
        return f'<circle class="ips-{bar.style}" cx="{left:.2f}%" cy="{top + height / 2}" r="3.8"/>'
    endless = [end for end in (bar.start, bar.end) if math.isinf(end)]
    # A tornado's endless bar stands for no optimum, which is not a large change.
    faint = " ips-faint" if endless and bar.style in ("down", "up") else ""
    size = f'x="{left:.2f}%" y="{top}" width="{max(right - left, 0.4):.2f}%" height="{height}"'
    arrows = [_arrow(bar.style, scale.place(end), top, height, 1 if end > 0 else -1) for end in endless]
    return f'<rect class="ips-{bar.style}{faint}" {size}/>{"".join(arrows)}'


def _arrow(style: str, place: float, top: int, height: int, sign: int) -> str:
    # A path takes no percentages, so it is drawn within an SVG that does.
    path = f"M0,-2 L{6 * sign},{height / 2} L0,{height + 2} Z"
    return f'<svg x="{place:.2f}%" y="{top}" overflow="visible"><path class="ips-{style}" d="{path}"/></svg>'
