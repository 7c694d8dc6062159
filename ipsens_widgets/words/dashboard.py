"""The words that only the dashboard needs."""

import math
from typing import Any

from ipsens_widgets.words.labels import KINDS, no_optimum
from ipsens_widgets.words.numbers import CHART_DIGITS, DIGITS, between, number
from ipsens_widgets.words.precision import slope_digits
from ipsens_widgets.words.ranking import true_gains

NO_STRAIGHT_LINE = "This parameter bends the model, so only re-solving can follow it. See the value curve."
WAITING = "…"
NOT_LIVE = "Run the notebook to explore this view."


def tagged(kind: str, name: str) -> str:
    """A name with its kind, where the name alone could mean several things: a variable has a cost and two bounds."""
    return name if kind in ("rhs", "input", "matrix") else f"{name} ({KINDS[kind].title.lower()})"


def every(pattern: str, count: int) -> str:
    """What to call the ``count`` parameters that a family's name or a pattern stands for."""
    return f"all {pattern}" if count > 1 else pattern


def limits(lower: float, upper: float) -> str:
    """A row's sides, as in "≤ 80", "= 5" or "1 to 4"."""
    if lower == upper:
        return f"= {number(lower)}"
    if math.isinf(lower):
        return "none" if math.isinf(upper) else f"≤ {number(upper)}"
    return f"≥ {number(lower)}" if math.isinf(upper) else between(lower, upper)


def true_slopes(line: Any, maximize: bool, digits: int = DIGITS) -> tuple[str, str]:
    """The true slope for a fall and for a rise. A side that leaves no optimum has no price, and says why."""
    left, right = line["slope_left"], line["slope_right"]
    gains = true_gains(left, right, maximize)
    digits = slope_digits(line, digits)

    def shown(slope: float, gain: float) -> str:
        if not math.isinf(slope):
            return number(slope, digits)
        return "none" if line.get("verdict") == "curved" else no_optimum(gain)

    return shown(left, gains.fall), shown(right, gains.rise)


def solver_slope(line: Any) -> str:
    """For a chart, with the digits that tell it from a true slope that differs."""
    return number(line["basis_slope"], slope_digits(line, CHART_DIGITS))
