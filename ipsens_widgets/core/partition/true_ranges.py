"""Optimal-partition ranges with their left and right slopes: the first piece of v on each side of many directions."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ipsens_widgets.core.basis.ranges import BasisRange, Trend
from ipsens_widgets.core.form import Floats, Indices, Mask
from ipsens_widgets.core.partition.pieces import Piece, solver_walk
from ipsens_widgets.core.pivoting import walk
from ipsens_widgets.core.pivoting.engine import Engine
from ipsens_widgets.core.pivoting.records import Answers, Moves
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.vertex import Vertex

_CLEAR = 1e8  # times its noise: a difference that has kept enough digits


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


def basis_ranges(vertex: Vertex, engine: Engine, moves: Moves) -> BasisRange:
    limits = _basis_limits(vertex, engine, moves)
    return BasisRange(-limits.end[0::2], limits.end[1::2], limits.slope[1::2])


def both_ranges(vertex: Vertex, engine: Engine, moves: Moves) -> tuple[BasisRange, TrueRange]:
    """Most ranges end where the basis's does. The others are walked, and HiGHS takes over where a walk has no proof."""
    limits = _basis_limits(vertex, engine, moves)
    price, limit = limits.slope, limits.end
    slope, end = price.copy(), np.where(limits.proved, limit, np.nan)
    sides = moves.both_ways()

    def unanswered(among: Mask) -> Indices:
        """Left sides first: neighbours that move the same way tend to end at the same basis."""
        index = np.flatnonzero(among & ~(end >= (1 - vertex.tolerances.agreement) * limit))
        return index[np.argsort(index % 2, kind="stable")]

    index = unanswered(limit > 0)
    end[index] = _slack_ends(engine, sides.some(index))
    stalled = np.zeros(end.size, dtype=bool)
    for task, among in ((walk.SLOPE_THEN_PIECE, limit == 0), (walk.PIECE, limit >= 0)):
        index = unanswered(among & ~stalled)
        pieces = engine.run(task, sides.some(index))
        same = np.abs(pieces.slope - price[index]) <= pieces.noise + limits.noise[index]
        slope[index] = np.where(same, price[index], pieces.slope)
        end[index] = np.where(pieces.proved, pieces.end, np.nan)
        stalled[index] = pieces.pivots >= engine.state.most_pivots
    for side in unanswered(limit >= 0):
        piece = _from_solver(vertex, sides, side)
        same = limit[side] > 0 or abs(piece.slope - price[side]) <= vertex.tolerances.zero * abs(price[side])
        slope[side], end[side] = price[side] if same else piece.slope, piece.end

    unknown = np.isnan(end) | (end < (1 - vertex.tolerances.agreement) * limit)
    end = np.where(end <= (1 + vertex.tolerances.zero) * limit, limit, end)
    slope[unknown] = end[unknown] = np.nan
    left, right = -slope[0::2], slope[1::2]
    true = TrueRange(left, right, -end[0::2], end[1::2], (left != right).astype(float))
    return BasisRange(-limit[0::2], limit[1::2], price[1::2]), true


def _basis_limits(vertex: Vertex, engine: Engine, moves: Moves) -> Answers:
    """The answers for the left and the right of each move, by turns."""
    limits = engine.run(walk.BASIS, moves)
    for k in np.flatnonzero(np.isnan(limits.end[1::2])).tolist():
        trend, pair = Trend(vertex, moves.direction(k, vertex.z.size)), slice(2 * k, 2 * k + 2)
        limits.end[pair], limits.slope[pair], limits.proved[pair] = (
            np.abs(trend.interval),
            (-trend.slope, trend.slope),
            False,
        )
    return limits


def _slack_ends(engine: Engine, sides: Moves) -> Floats:
    """The ends for moves that only bring one bound nearer to a dependent entry. NaN for the others.

    Such a range ends where the bound meets the furthest that the entry can go within its optimal face. That is the
    slope of shifting the same entry in the other space, so one optimal basis serves as the start for the next.
    """
    box, ends, place = engine.points[sides.dual], np.full(sides.start.size, np.nan), sides.start
    j, rise, fall = sides.index[place], sides.sign * sides.lo_rate[place], -sides.sign * sides.up_rate[place]
    upward, rate = rise > 0, np.maximum(rise, fall)
    chosen = np.flatnonzero((sides.stop == place + 1) & (engine.basic[j] != sides.dual) & (upward != (fall > 0)))
    j, upward, sign = j[chosen], upward[chosen], np.where(upward[chosen], 1.0, -1.0)
    slopes = engine.run(walk.SLOPE, Moves.units(not sides.dual, j)._replace(sign=sign))
    furthest = slopes.slope if sides.dual else -slopes.slope
    behind, ahead = sign * np.where(upward, box.lo[j], box.up[j]), sign * np.where(upward, box.up[j], box.lo[j])
    distance = furthest - behind
    sure = slopes.proved & ((furthest < ahead) | np.isinf(ahead)) & (distance > _CLEAR * slopes.noise)
    ends[chosen] = np.where(sure, distance / rate[chosen], np.nan)
    return ends


def _from_solver(vertex: Vertex, sides: Moves, side: int) -> Piece:
    with suppress(Unsettled):
        return solver_walk(vertex, sides.direction(side, vertex.z.size)).step()
    return Piece(np.nan, np.nan)
