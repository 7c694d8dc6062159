"""How many digits it takes to tell the figures on a line of `Analysis.ranges` from one another."""

from itertools import combinations
from typing import Any

from ipsens_widgets.words.marks import differ
from ipsens_widgets.words.numbers import DIGITS, digits_apart


def slope_digits(line: Any, digits: int = DIGITS) -> int:
    """For the two true slopes and the solver's."""
    slopes = line["slope_left"], line["slope_right"], line["basis_slope"]
    return max(_digits_for(first, second, digits) for first, second in combinations(slopes, 2))


def end_digits(line: Any, end: str, digits: int = DIGITS) -> int:
    """For how far the true slope holds and how far the solver's does, at the end "lo" or "hi"."""
    return _digits_for(line[f"linear_{end}"], line[f"basis_{end}"], digits)


def _digits_for(first: float, second: float, digits: int) -> int:
    # Most pairs are equal, which is far quicker to see than that they are close.
    return digits_apart(first, second, digits) if first != second and differ(first, second) else digits
