"""What the kernels work on. They allocate nothing, and nothing of the model's size is cleared between directions."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets.core.form import Direction, Directions, Floats, Indices


def _record(floats: str = "", integers: str = "", flags: str = "") -> np.dtype:
    groups = (floats, "f8"), (integers, "i4"), (flags, "?")
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


# A value within `noise` of a bound is on it. One within `doubt` of it is refined before it decides anything.
# `value` − `cost` lies in the space. `saved` is one past the place of the entry's last copy in the undo log.
ENTRY = _record("value lo up noise doubt cost", "index saved", "independent on_upper")
# Within one walk: the rates at which an entry and its bounds move, its pricing weight, and its perturbation.
# A `vague` rate is real, but has too few digits to say where a range ends.
MOTION = _record(
    "rate lo_rate up_rate weight overlap perturbation probe", "perturbed_in", "listed refined vague reference"
)
# The slope of v is `slope` ± `noise` until `end`, if that is `proved`.
ANSWER = _record("slope noise end", "pivots", "proved stalled")
# `saved[: size]` is the undo log, and its first `kept` items lead from the kept state back to the optimum. `fastest` is
# the largest rate that the last ratio test saw.
LOG = _record("fastest", "size kept")
# `effort` counts the nonzeros touched. Of these, `drift` were touched since the last restart or factorisation, and
# `longest` in the longest walk since the restart. `pace` is the direction's largest rate. The kept state is
# `kept_updates` from the last factorisation, or −1 if it needs a new one, as the optimum does once `refactorised`.
# The workspace `has_full` tableau of the optimum, and its present tableau `is_full`, or else it is in factors.
# A walk has `strayed` once refining has moved an entry by more than its doubt allows for.
STATE = _record(
    floats="tie snap check effort drift longest pace",
    integers="walks updates kept_updates most_pivots",
    flags="factorised refactorised steepest strayed has_full is_full",
)


class Bounded(NamedTuple):
    """A point within its bounds, and the differences that count as ties."""

    value: Floats
    lo: Floats
    up: Floats
    noise: Floats


class Answers(NamedTuple):
    """What callers read of `ANSWER`, each field as an array."""

    slope: Floats
    noise: Floats
    end: Floats
    proved: Any
    stalled: Any


class Vector(NamedTuple):
    """The first `count[0]` items are the nonzeros. `terms` is the size of what was added up to make each."""

    index: Any
    value: Any
    terms: Any
    count: Any


class Columns(NamedTuple):
    """A sparse matrix by columns."""

    start: Any
    index: Any
    value: Any


class Space(NamedTuple):
    """The primal or the dual point, with its undo log. Its changes x are those with ``equations @ x = 0``."""

    dual: bool
    equations: Columns
    entries: Any
    saved: Any
    log: Any
    column: Vector


class Workspace(NamedTuple):
    """`moving` lists the entries that have a `motion`. `stops` remembers where the optimal basis has no free pivot."""

    state: Any
    motion: Any
    moving: Vector
    residual: Vector
    stops: Any
    tableau: Any
    full: Any


class Deltas(NamedTuple):
    """Many sparse Δb, or if `dual` many Δc.

    The kth moves the bounds of the entries ``index[start[k] : stop[k]]`` in its space, at sign[k] × their rates.
    """

    dual: bool
    start: Any
    stop: Any
    sign: Any
    index: Any
    lo_rate: Any
    up_rate: Any

    @classmethod
    def units(cls, dual: bool, index: Indices) -> "Deltas":
        """Each raises both bounds of one entry."""
        start, ones = np.arange(index.size), np.ones(index.size)
        return cls(dual, start, start + 1, ones, index.astype(np.int64), ones, ones)

    @classmethod
    def parts(cls, directions: Directions) -> Iterator["Deltas"]:
        """The directions' Δb, and then their Δc. Raising a cost lowers the bounds of d − cost."""
        # As real and imaginary parts, the rates of the two bounds share one pattern of nonzeros.
        for dual, rates in ((False, directions.lo + 1j * directions.up), (True, directions.cost * (-1 - 1j))):
            rates = sparse.csc_array(rates)
            rates.sum_duplicates()
            start, index = rates.indptr.astype(np.int64), rates.indices.astype(np.int64)
            lo_rate, up_rate = rates.data.real.copy(), rates.data.imag.copy()
            yield cls(dual, start[:-1], start[1:], np.ones(directions.size), index, lo_rate, up_rate)

    def some(self, chosen: Any) -> "Deltas":
        return self._replace(start=self.start[chosen], stop=self.stop[chosen], sign=self.sign[chosen])

    def both_ways(self) -> "Deltas":
        """Each to the left and to the right, by turns."""
        twice = self.some(np.arange(self.start.size).repeat(2))
        return twice._replace(sign=np.tile([-1.0, 1.0], self.start.size) * twice.sign)

    def nonzeros(self) -> tuple[Indices, Indices, Floats, Floats]:
        """For each entry that a direction moves: the direction, the entry, and its lower and upper bounds' rates."""
        counts = self.stop - self.start
        k = np.arange(counts.size).repeat(counts)
        place = np.arange(k.size) + (self.stop - counts.cumsum())[k]
        return k, self.index[place], self.sign[k] * self.lo_rate[place], self.sign[k] * self.up_rate[place]

    def direction(self, k: int, size: int) -> Direction:
        (_, index, *rates), (lo, up) = self.some(np.array([k])).nonzeros(), np.zeros((2, size))
        lo[index], up[index] = rates
        still = np.zeros(size)
        return Direction(still, still, -lo) if self.dual else Direction(lo, up, still)


def vector(size: int) -> Vector:
    return Vector(np.empty(size, np.uint32), np.empty(size), np.empty(size), np.zeros(1, np.int64))
