"""How far the slider for t and the value curve reach each way."""

import pandas as pd

from ipsens_widgets.widgets.state.choices import Choices
from ipsens_widgets.words.numbers import round_up

_PERCENT_SPAN = 20.0


def fitting_span(choices: Choices, answer: pd.Series | None, *, zoomed: bool) -> float:
    """The user's own span if they have ``zoomed``, or else one that suits the ranges. It always reaches t."""
    if zoomed:
        span = choices.span
    elif choices.percent:
        span = _PERCENT_SPAN
    else:
        span = _around_the_ranges(answer)
    return span if abs(choices.t) <= span else round_up(abs(choices.t))


def _around_the_ranges(answer: pd.Series | None) -> float:
    """A round span that shows the ends of the ranges and a little of what lies beyond."""
    if answer is None:
        return 1.0
    value = abs(answer["value"])
    if answer.get("verdict") == "curved" and 0 < value < 1e20:
        return round_up(value / 4)
    ends = [abs(answer.get(name, 0.0)) for name in ("basis_lo", "basis_hi", "linear_lo", "linear_hi")]
    furthest = max((end for end in ends if end < 1e19), default=0.0)
    span = 1.2 * furthest or value
    return round_up(span) if 0 < span < 1e20 else 1.0
