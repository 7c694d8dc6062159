"""Optimal-partition ranges with their left and right slopes: the first piece of v on each side of many directions."""

from contextlib import nullcontext, suppress
from typing import Any, NamedTuple

import numpy as np

from ipsens_widgets.core.basis.ranges import BasisRange, Trend
from ipsens_widgets.core.form import Floats, Indices, Mask
from ipsens_widgets.core.parallel import turn_at_memory
from ipsens_widgets.core.partition.pieces import Piece, solver_walk
from ipsens_widgets.core.pivoting import walk
from ipsens_widgets.core.pivoting.engine import Engine
from ipsens_widgets.core.pivoting.records import Answers, Deltas
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.vertex import Vertex

_CLEAR = 1e8  # times its noise: a difference that has kept enough digits
_LEFT, _RIGHT = slice(0, None, 2), slice(1, None, 2)
_LARGE = 100_000  # entries of z, for each of which HiGHS needs over a kilobyte


class TrueRange(NamedTuple):
    """The slopes are the form's, per unit of t. At a breakpoint the partition holds at t = 0 alone.

    Each field is a number or an array. `breakpoint` is 1 or 0. What could not be established is NaN.
    """

    slope_left: Any
    slope_right: Any
    linear_lo: Any
    linear_hi: Any
    breakpoint: Any

    def beside(self, costs: "TrueRange") -> "TrueRange":
        """With costs moving too, the slopes add and the ranges intersect. What is infeasible is not also unbounded."""
        left = self.slope_left + np.where(np.isinf(self.slope_left), 0, costs.slope_left)
        right = self.slope_right + np.where(np.isinf(self.slope_right), 0, costs.slope_right)
        lo, hi = np.maximum(self.linear_lo, costs.linear_lo), np.minimum(self.linear_hi, costs.linear_hi)
        return TrueRange(left, right, lo, hi, np.maximum(self.breakpoint, costs.breakpoint))


def basis_ranges(vertex: Vertex, engine: Engine, deltas: Deltas) -> BasisRange:
    return _basis_range(_basis_limits(vertex, engine, deltas))


def both_ranges(vertex: Vertex, engine: Engine, deltas: Deltas) -> tuple[BasisRange, TrueRange]:
    """Most ranges end where the basis's does. The others are walked, and HiGHS takes over where a walk has no proof."""
    limits = _basis_limits(vertex, engine, deltas)
    pieces = _FirstPieces(vertex, engine, deltas.both_ways(), limits)
    pieces.end_slacks()
    pieces.walk(walk.SLOPE_THEN_PIECE, among=limits.end == 0)
    pieces.walk(walk.PIECE, among=limits.end >= 0)
    pieces.ask_solver()
    return _basis_range(limits), pieces.true_range()


class _FirstPieces:
    """The slope and the end of the first piece along each one-sided direction, as far as they are known yet."""

    def __init__(self, vertex: Vertex, engine: Engine, one_sided: Deltas, limits: Answers) -> None:
        self._vertex, self._engine, self._one_sided, self._limits = vertex, engine, one_sided, limits
        self._slope, self._end = limits.slope.copy(), np.where(limits.proved, limits.end, np.nan)
        self._stalled = np.zeros(self._end.size, dtype=bool)

    def end_slacks(self) -> None:
        index = self._unanswered(self._limits.end > 0)
        self._end[index] = _slack_ends(self._engine, self._one_sided.some(index))

    def walk(self, task: int, among: Mask) -> None:
        index = self._unanswered(among & ~self._stalled)
        pieces, price = self._engine.run(task, self._one_sided.some(index)), self._limits.slope[index]
        same = np.abs(pieces.slope - price) <= pieces.noise + self._limits.noise[index]
        self._slope[index] = np.where(same, price, pieces.slope)
        self._end[index] = np.where(pieces.proved, pieces.end, np.nan)
        self._stalled[index] = pieces.stalled

    def ask_solver(self) -> None:
        for k in self._unanswered(self._limits.end >= 0):
            piece, price = _from_solver(self._vertex, self._one_sided, k), self._limits.slope[k]
            same = self._limits.end[k] > 0 or abs(piece.slope - price) <= self._vertex.tolerances.zero * abs(price)
            self._slope[k], self._end[k] = price if same else piece.slope, piece.end

    def true_range(self) -> TrueRange:
        tolerances, limit = self._vertex.tolerances, self._limits.end
        unknown = np.isnan(self._end) | (self._end < (1 - tolerances.agreement) * limit)
        end = np.where(self._end <= (1 + tolerances.zero) * limit, limit, self._end)
        slope, end = np.where(unknown, np.nan, self._slope), np.where(unknown, np.nan, end)
        left, right = -slope[_LEFT], slope[_RIGHT]
        return TrueRange(left, right, -end[_LEFT], end[_RIGHT], (left != right).astype(float))

    def _unanswered(self, among: Mask) -> Indices:
        """A piece cannot end before the basis does. The left ones come first, since they tend to share their bases."""
        answered = self._end >= (1 - self._vertex.tolerances.agreement) * self._limits.end
        index = np.flatnonzero(among & ~answered)
        return index[np.argsort(index % 2, kind="stable")]


def _basis_range(limits: Answers) -> BasisRange:
    return BasisRange(-limits.end[_LEFT], limits.end[_RIGHT], limits.slope[_RIGHT])


def _basis_limits(vertex: Vertex, engine: Engine, deltas: Deltas) -> Answers:
    """The answers for the left and the right of each direction, by turns."""
    limits = engine.run(walk.BASIS, deltas)
    for k in np.flatnonzero(np.isnan(limits.end[_RIGHT])).tolist():
        trend, pair = Trend(vertex, deltas.direction(k, vertex.z.size)), slice(2 * k, 2 * k + 2)
        limits.end[pair] = np.abs(trend.interval)
        limits.slope[pair] = -trend.slope, trend.slope
        limits.proved[pair] = False
    return limits


def _slack_ends(engine: Engine, one_sided: Deltas) -> Floats:
    """The ends for directions that only bring one bound nearer to a dependent entry. NaN for the others.

    Such a range ends where the bound meets the furthest that the entry can go within its optimal face. That is the
    slope of shifting the same entry in the other space, so one optimal basis serves as the start for the next.
    """
    point, first = engine.start.points[one_sided.dual], one_sided.start
    j = one_sided.index[first]
    lo_rises, up_falls = one_sided.sign * one_sided.lo_rate[first], -one_sided.sign * one_sided.up_rate[first]
    is_alone, is_dependent = one_sided.stop == first + 1, engine.start.basic[j] != one_sided.dual
    chosen = np.flatnonzero(is_alone & is_dependent & ((lo_rises > 0) != (up_falls > 0)))
    j, upward, speed = j[chosen], lo_rises[chosen] > 0, np.maximum(lo_rises, up_falls)[chosen]

    sign = np.where(upward, 1.0, -1.0)
    slopes = engine.run(walk.SLOPE, Deltas.units(not one_sided.dual, j)._replace(sign=sign))
    furthest = slopes.slope if one_sided.dual else -slopes.slope
    behind = sign * np.where(upward, point.lo[j], point.up[j])
    ahead = sign * np.where(upward, point.up[j], point.lo[j])
    distance, ends = furthest - behind, np.full(first.size, np.nan)
    sure = slopes.proved & ((furthest < ahead) | np.isinf(ahead)) & (distance > _CLEAR * slopes.noise)
    ends[chosen] = np.where(sure, distance / speed, np.nan)
    return ends


def _from_solver(vertex: Vertex, one_sided: Deltas, k: int) -> Piece:
    size = vertex.z.size
    with turn_at_memory() if size > _LARGE else nullcontext(), suppress(Unsettled):
        return solver_walk(vertex, one_sided.direction(k, size)).step()
    return Piece(np.nan, np.nan)
