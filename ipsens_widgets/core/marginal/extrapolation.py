"""One-sided derivatives from finite changes, by Richardson's extrapolation, with Ridders' estimate of the error."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ipsens_widgets.core.form import Floats, Mask

STEPS_USED = 7
_SHORT_DIGITS = (12, 9, 6, 3)


class Estimate(NamedTuple):
    value: Floats
    error: Floats

    def or_better(self, other: "Estimate") -> "Estimate":
        is_better = other.error < self.error
        return Estimate(np.where(is_better, other.value, self.value), np.where(is_better, other.error, self.error))

    def is_within(self, share: float, floor: Floats) -> Mask:
        """Whether each error is below this share of its value, plus `floor`."""
        return self.error <= share * np.abs(self.value) + floor

    @classmethod
    def unknown(cls, size: int) -> "Estimate":
        return cls(np.full(size, np.nan), np.full(size, np.inf))


def derivative(steps: Sequence[float], changes: Sequence[Floats], rounding: Floats) -> Estimate:
    """The limit of change / step for each component, from the last few steps. Each is half the one before.

    `rounding` is the error of a change. A component that jumps, or is NaN, keeps a large or infinite error.
    """
    best = Estimate.unknown(rounding.size)
    with np.errstate(invalid="ignore", over="ignore"):
        last_few = zip(steps[-STEPS_USED:], changes[-STEPS_USED:], strict=True)
        column = [change / step for step, change in last_few]
        for order in range(1, len(column)):
            improved = [finer + (finer - coarser) / (2**order - 1) for coarser, finer in pairwise(column)]
            error = np.abs(improved[-1] - column[-2]) + rounding / abs(steps[-1])
            best, column = best.or_better(Estimate(improved[-1], error)), improved
    return best


def shortest(values: Floats, error: Floats) -> Floats:
    """The numbers with the fewest decimal digits that are within the error. Users' rates are mostly such numbers."""
    with np.errstate(all="ignore"):
        exponent, result = np.floor(np.log10(np.abs(values))), values
        for digits in _SHORT_DIGITS:
            # Whole powers of ten are exact, and their reciprocals are not.
            places = digits - 1 - exponent
            up, down = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
            rounded = np.round(values * up / down) * down / up
            result = np.where(np.abs(rounded - values) <= error, rounded, result)
    return np.where(np.abs(values) <= error, 0.0, result)
