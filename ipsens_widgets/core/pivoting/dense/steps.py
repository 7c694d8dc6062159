"""The ratio test and the step, on the nonzeros of one vector for each walk."""

from typing import Any, NamedTuple

import numpy as np

from ipsens_widgets.core.form import Floats, Indices, Mask
from ipsens_widgets.core.pivoting.ratio_tests import SMALL
from ipsens_widgets.core.pivoting.records import Bounded

NEAR = 1e-7  # in a model scaled to 1: a distance below this may be a tie


class Nonzeros(NamedTuple):
    """`fastest` has an item for each walk, and the other fields have one for each nonzero."""

    walk: Indices
    entry: Indices
    rate: Floats
    fastest: Floats

    @classmethod
    def of(cls, walks: Mask, vectors: Floats, least: Floats, rounding: float, kept: Any = False) -> "Nonzeros":
        """`vectors` has a row for each marked walk. Rounding error becomes 0, and `kept` entries are listed anyway."""
        size, places = vectors.shape[1], np.flatnonzero((vectors != 0) | kept)
        walk, rate, fastest = np.flatnonzero(walks)[places // size], vectors.take(places), least.copy()
        np.maximum.at(fastest, walk, np.abs(rate))
        rate[np.abs(rate) <= rounding * fastest[walk]] = 0.0
        return cls(walk, walk * size + places % size, rate, fastest)


class Blocking(NamedTuple):
    """For each walk, the entry that first meets a bound, its place among the nonzeros, and what may be a tie."""

    entry: Indices
    place: Indices
    upward: Mask
    step: Floats
    is_slow: Mask
    is_near: Mask


def ratio_test(point: Bounded, rates: Nonzeros, up_rate: Any, weight: Floats) -> Blocking:
    """The lower bounds stay, and the upper ones move at `up_rate`. Ties go to the greatest speed for its weight."""
    count, value = rates.fastest.size, point.value[rates.entry]
    above, below = point.up[rates.entry] - value, value - point.lo[rates.entry]
    rising, falling = rates.rate - up_rate, -rates.rate
    upward = (rising > 0) & ~(falling / below > rising / above)
    slack, speed = np.where(upward, above, below), np.where(upward, rising, falling)
    ratio, step = np.where(speed > 0, slack / speed, np.inf), np.full(count, np.inf)
    np.minimum.at(step, rates.walk, ratio)

    tied = np.flatnonzero((ratio == step[rates.walk]) & (ratio < np.inf))
    tied = tied[np.argsort(speed[tied] / weight[tied])]
    walk = rates.walk[tied]  # of several values for one place, NumPy stores the last
    (entry, place), (is_upward, is_slow, is_near) = np.zeros((2, count), np.intp), np.zeros((3, count), bool)
    entry[walk], place[walk], is_upward[walk] = rates.entry[tied], tied, upward[tied]
    is_slow[walk], is_near[walk] = speed[tied] < SMALL * rates.fastest[walk], (slack[tied] > 0) & (slack[tied] < NEAR)
    return Blocking(entry, place, is_upward, step, is_slow, is_near)


def advance(point: Bounded, rates: Nonzeros, steps: Floats, up_rate: Any, snap: float) -> None:
    """Take each walk's step, in place. An entry that comes within its noise of a bound lands on it."""
    entry, step = rates.entry, steps[rates.walk]
    if step.any():
        value, lo, up = point.value[entry] + step * rates.rate, point.lo[entry], point.up[entry] + step * up_rate
        noise = np.maximum(point.noise[entry], snap * step * (np.abs(rates.rate) + np.abs(up_rate)))
        point.value[entry] = np.where(value <= lo + noise, lo, np.where(value >= up - noise, up, value))
        point.up[entry], point.noise[entry] = up, noise
