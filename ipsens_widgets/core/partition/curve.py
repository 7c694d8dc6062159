"""The whole value function along a direction, and what happens where a piece ends."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ipsens_widgets import progress
from ipsens_widgets.core.form import Direction, Indices, Mask
from ipsens_widgets.core.partition.optimal_partition import Partition
from ipsens_widgets.core.partition.pieces import Piece, Walk, pivoting_walk
from ipsens_widgets.core.pivoting.engine import Engine
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.solve import solve
from ipsens_widgets.core.solver.vertex import Vertex

Beyond = Literal["optimal", "infeasible", "unbounded", "nothing", "window", "uncertain"]


class RangeEnd(NamedTuple):
    """The end of the first piece on one side. The slopes are the form's, per unit of t on that side."""

    t: float
    slope: float
    next_slope: float
    beyond: Beyond
    start_binding: Indices
    stop_binding: Indices


class Segment(NamedTuple):
    """v = intercept + slope·t + curvature·t² from `start` to `end`, in the form's units."""

    start: float
    end: float
    slope: float
    intercept: float
    curvature: float

    def mirrored(self) -> "Segment":
        return self._replace(start=-self.end, end=-self.start, slope=-self.slope)


class Curve:
    """v(t) along one direction, in the form's units. It is worked out as far as it is asked for, and kept."""

    def __init__(self, vertex: Vertex, engine: Engine, direction: Direction) -> None:
        self._vertex, self._engine, self._direction = vertex, engine, direction
        self._walks: dict[float, Walk] = {}

    def pieces(self, start: float, end: float) -> tuple[list[Segment], Beyond, Beyond]:
        """The pieces within the window, and what lies to either side."""
        left, before = self._side(-1.0, -start)
        right, after = self._side(1.0, end)
        segments = self._joined([each.mirrored() for each in reversed(left)], right)
        if not segments and "uncertain" not in (before, after):
            segments = [Segment(0.0, 0.0, 0.0, float(self._vertex.form.cost @ self._vertex.z), 0.0)]
        before = "window" if segments and segments[0].start < start else before
        after = "window" if segments and segments[-1].end > end else after
        cut = [each._replace(start=max(each.start, start), end=min(each.end, end)) for each in segments]
        long, points = [each for each in cut if each.start < each.end], [each for each in cut if each.start == each.end]
        return long or points[:1], before, after

    def range_end(self, sign: float) -> RangeEnd:
        """Compare the optimal partition within the first piece with the one that follows it."""
        none = np.zeros(0, np.intp)
        try:
            walk = self._walk(sign)
            while len(walk.pieces) < 2 and not walk.finished:
                walk.step()
            first, last = walk.pieces[0], walk.pieces[min(1, len(walk.pieces) - 1)]
            if first is last:
                return RangeEnd(first.end, first.slope, np.nan, _beyond(first), none, none)
            # If no piece follows, the end itself shows what has started to bind.
            later = (first.end + min(last.end, 2 * first.end)) / 2
            now, then = (self._binding(sign * t) for t in (first.end / 2, later))
        except Unsettled:
            return RangeEnd(np.nan, np.nan, np.nan, "uncertain", none, none)
        beyond = _beyond(last) if np.isinf(last.slope) else "optimal"
        next_slope = last.slope + 2 * last.curvature * first.end
        changed = np.flatnonzero(then & ~now), np.flatnonzero(now & ~then)
        return RangeEnd(first.end, first.slope, next_slope, beyond, *changed)

    def _joined(self, left: list[Segment], right: list[Segment]) -> list[Segment]:
        """With one piece across t = 0, unless that is a breakpoint."""
        if left and right:
            last, first = (Piece(each.end, each.slope, each.intercept, each.curvature) for each in (left[-1], right[0]))
            if last.continues(first, self._vertex.tolerances.check):
                return [*left[:-1], right[0]._replace(start=left[-1].start), *right[1:]]
        return left + right

    def _binding(self, t: float) -> Mask:
        """For each bound of z, whether every optimum at t is on it."""
        vertex = self._vertex
        form = replace(vertex.form.moved(self._direction, t), rounding=1.0)  # t may be a computed end
        moved = solve(form, vertex.tolerances, vertex.status, "solvable", lenient=True)
        partition = Partition(moved)
        return np.column_stack([partition.on_lower, partition.on_upper]).ravel()

    def _walk(self, sign: float) -> Walk:
        if sign not in self._walks:
            self._walks[sign] = pivoting_walk(self._vertex, self._engine, self._direction * sign)
        return self._walks[sign]

    def _side(self, sign: float, distance: float) -> tuple[list[Segment], Beyond]:
        """The pieces on one side, until they pass this distance."""
        beyond: Beyond = "window"
        try:
            walk = self._walk(sign)
            with progress.task("Pieces of the value curve") as advance:
                while not walk.finished and walk.t <= max(distance, 0):
                    walk.step()
                    advance(1)
            beyond = _beyond(walk.pieces[-1]) if walk.finished else beyond
        except Unsettled:
            beyond = "uncertain"
        pieces = [each for each in self._walks[sign].pieces if np.isfinite(each.slope)] if sign in self._walks else []
        starts = [0.0] + [each.end for each in pieces]
        return [Segment(start, *piece) for start, piece in zip(starts, pieces, strict=False)], beyond


def _beyond(last: Piece) -> Beyond:
    if np.isfinite(last.slope):
        return "nothing"
    return "infeasible" if last.slope > 0 else "unbounded"
