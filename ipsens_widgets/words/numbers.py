"""The one number format. Its minus sign is the keyboard's, so that a copied figure is still a number."""

import math
from decimal import Decimal
from typing import NamedTuple

DIGITS = 6
CHART_DIGITS = 4
OBJECTIVE_DIGITS = 10
_MOST_DIGITS = 13  # any more are rounding error
_SMALLEST, _LARGEST = 1e-4, 1e12  # beyond these, a number takes an exponent


class Move(NamedTuple):
    """Three figures that add up as they are printed."""

    before: str
    after: str
    change: str


def number(value: float, digits: int = DIGITS) -> str:
    """Up to ``digits`` significant digits, but never fewer than the whole part has."""
    if math.isnan(value):
        return "unknown"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    if _SMALLEST <= abs(value) < _LARGEST:
        return _trimmed(f"{value:,.{max(_places(value, digits), 0)}f}")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{_trimmed(mantissa)}e{int(exponent)}"


def signed(change: float, digits: int = DIGITS) -> str:
    return f"+{number(change, digits)}" if change > 0 else number(change, digits)


def percent(share: float, digits: int = 2) -> str:
    """A share of 1 in percent. Only the whole is 100%."""
    return f"{number(100 * share, digits_apart(100 * share, 100, digits))}%"


def digits_apart(first: float, second: float, digits: int = DIGITS) -> int:
    """The fewest digits, from ``digits`` up, at which two different numbers look different."""
    choices = range(digits, _MOST_DIGITS)
    return next((more for more in choices if number(first, more) != number(second, more)), digits)


def apart(first: float, second: float, digits: int = DIGITS) -> tuple[str, str]:
    digits = digits_apart(first, second, digits)
    return number(first, digits), number(second, digits)


def between(first: float, second: float) -> str:
    """As in "1 to 1.0000002"."""
    return " to ".join(apart(first, second))


def before_and_after(before: float, after: float, digits: int = DIGITS) -> Move:
    """Two figures and their difference, all rounded at one decimal place that shows each of them."""
    change, size = after - before, max(abs(before), abs(after))
    if not math.isfinite(change) or change == 0:
        return Move(number(before, digits), number(after, digits), signed(change))
    noise = size * 10.0 ** (1 - _MOST_DIGITS)
    if abs(change) < noise:
        return Move(number(before, digits), number(before, digits), "0")
    smallest = min(abs(value) for value in (before, after, change) if abs(value) >= noise)
    for_smallest = min(_places(smallest, 3), _places(size, _MOST_DIGITS))
    places = max(_places(size, digits), for_smallest)
    if size < _LARGEST:
        places = max(places, 0)
    start, end = (round(Decimal(float(value)), places) for value in (before, after))
    return Move(number(float(start), 15), number(float(end), 15), signed(float(end - start), 15))


def moved(value: float, change: float, digits: int = DIGITS) -> str:
    """``value + change``, with enough digits to show the change."""
    if not math.isfinite(change):
        return number(change)
    if 0 < abs(change) < 1e-6 * abs(value):
        return f"{number(value, digits)} {'+' if change > 0 else '-'} {number(abs(change), 3)}"
    return before_and_after(value, value + change, digits).after


def round_up(size: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on."""
    exponent = math.floor(math.log10(size))
    steps = (float(f"{lead}e{exponent}") for lead in (1, 2, 5, 10))
    return next(step for step in steps if step >= size * (1 - 1e-12))


def _places(value: float, digits: int) -> int:
    """The decimal places at which a number other than 0 has so many significant digits."""
    return digits - 1 - math.floor(math.log10(abs(value)))


def _trimmed(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text
