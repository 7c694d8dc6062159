"""The pieces of the value function to the right of t = 0. For those to the left, turn the direction round.

A walk that is interrupted carries on from its last piece.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipsens_widgets.core.basis.ranges import Trend
from ipsens_widgets.core.form import ROUNDING, Direction, Directions, dot, typical
from ipsens_widgets.core.partition.auxiliary import Box, Extreme, MovingProgram, dual_boxes, primal_boxes
from ipsens_widgets.core.pivoting import walk
from ipsens_widgets.core.pivoting.engine import Engine
from ipsens_widgets.core.pivoting.records import Answers, Deltas
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.solve import Infeasible, Unbounded, solve
from ipsens_widgets.core.solver.vertex import Vertex

_GOLDEN = 0.381966  # a share that is unlikely to land a probe on a breakpoint
_MOST_PROBES = 200  # in a row without progress; each shrinks the gap, so rounding ends them long before


class Piece(NamedTuple):
    """v = intercept + slope·t + curvature·t², up to `end`, in the form's units.

    Where no optimum is left, the last piece has no length and its slope is +inf (infeasible) or −inf (unbounded).
    """

    end: float
    slope: float
    intercept: float = np.nan
    curvature: float = 0.0

    def continues(self, other: "Piece", share: float) -> bool:
        """Whether the two have the same formula."""
        return bool(np.allclose([self.slope, self.curvature], [other.slope, other.curvature], rtol=share, atol=0))


class Walk(ABC):
    """Finds the pieces in order, and keeps them."""

    def __init__(self, vertex: Vertex, direction: Direction) -> None:
        self.pieces: list[Piece] = []
        self._form, self._tolerances, self._direction = vertex.form, vertex.tolerances, direction
        self._start, self._same = vertex.status, vertex.tolerances.check  # slopes that differ by less are one piece
        # A basis that is only nearly optimal may be that of a later piece, whose slope is nearly the same.
        self._strict = replace(vertex.tolerances, check=vertex.tolerances.zero)

    @property
    def t(self) -> float:
        return self.pieces[-1].end if self.pieces else 0.0

    @property
    def finished(self) -> bool:
        return bool(self.pieces) and bool(np.isinf(self.t) or np.isinf(self.pieces[-1].slope))

    def step(self) -> Piece:
        """Add a piece, or lengthen the last one. Raises `Unsettled` if that fails its checks."""
        piece = self._next()
        if self.pieces and piece.continues(self.pieces[-1], self._same):
            piece = self.pieces.pop()._replace(end=piece.end)
        self.pieces.append(piece)
        return piece

    @abstractmethod
    def _next(self) -> Piece: ...

    def _furthest(self, near: Vertex, dual: bool, boxes: tuple[Box, Box]) -> Extreme | None:
        return MovingProgram(near, dual, boxes, (np.zeros(1), np.full(1, np.inf))).extreme(np.ones(1))

    def _end_of(self, extreme: Extreme | None) -> float:
        if extreme is not None and extreme.t[0] <= self.t:
            raise Unsettled("a piece of the value function has no length")
        return np.inf if extreme is None else float(extreme.t[0])


def pivoting_walk(vertex: Vertex, engine: Engine, direction: Direction) -> Walk:
    return _PivotingWalk(vertex, engine, direction) if len(direction.parts()) == 1 else solver_walk(vertex, direction)


def solver_walk(vertex: Vertex, direction: Direction) -> Walk:
    """A walk in which HiGHS solves programs on the whole model."""
    if direction.moves_bounds and direction.moves_costs:
        return _MixedWalk(vertex, direction)
    return (_CostWalk if direction.moves_costs else _BoundWalk)(vertex, direction)


class _PivotingWalk(Walk):
    """The engine keeps no state for us, so each run starts at t = 0 and goes several times as far as the last."""

    def __init__(self, vertex: Vertex, engine: Engine, direction: Direction) -> None:
        super().__init__(vertex, direction)
        self._vertex, self._engine, self._same = vertex, engine, ROUNDING
        self._deltas = list(Deltas.parts(Directions.of(direction)))[direction.moves_costs]
        self._found, self._taken = engine.run(walk.NEXT_PIECE, self._deltas), 0
        self._solver: Walk | None = None

    def _next(self) -> Piece:
        if self._taken == self._found.end.size:
            self._found = self._engine.run(walk.NEXT_PIECE, self._deltas.some(np.zeros(8 * self._taken, np.intp)))
        found = Answers(*(field[self._taken] for field in self._found))
        if not found.proved:
            self._solver = self._solver or solver_walk(self._vertex, self._direction)
            while self._solver.t <= self.t * (1 + self._tolerances.check) and not self._solver.finished:
                self._solver.step()
            return self._solver.pieces[-1]._replace(end=max(self._solver.t, self.t))
        self._taken += 1
        slope, end = float(found.slope), self.t + float(found.end)
        if not self.pieces or np.isinf(slope):
            return Piece(end, slope, dot(self._form.cost, self._vertex.z, self._tolerances.zero))
        last = self.pieces[-1]
        terms = np.array([last.intercept, last.slope * self.t, -slope * self.t])
        return Piece(end, slope, dot(terms, np.ones(3), ROUNDING))


class _BoundWalk(Walk):
    """One program finds the dual optimum that has the right-hand slope, and AUX1 finds how far it lasts."""

    def __init__(self, vertex: Vertex, direction: Direction) -> None:
        super().__init__(vertex, direction)
        self._touching = vertex.at_lower, vertex.at_upper

    def _next(self) -> Piece:
        form, direction, zero = self._form, self._direction, self._tolerances.zero
        unit = typical(np.concatenate([direction.lo, direction.up]))
        # The cheapest rate of change of z that keeps up with the bounds that it touches.
        tangent = form.with_data(
            lo=np.where(self._touching[0], direction.lo / unit, -np.inf),
            up=np.where(self._touching[1], direction.up / unit, np.inf),
        )
        try:
            near = solve(tangent, self._strict, self._start, "bounded")
        except Infeasible:
            return Piece(self.t, np.inf)
        held = [near.d > 0, near.d < 0]
        extreme = self._furthest(near, False, primal_boxes(form, [direction], *held))
        slope = dot(near.d, np.select(held, [direction.lo, direction.up], 0.0), zero)
        piece = Piece(self._end_of(extreme), slope, dot(near.d, np.select(held, [form.lo, form.up], 0.0), zero))
        if extreme is not None:
            self._start, self._touching = near.status, extreme.touching
        return piece


class _CostWalk(Walk):
    """One program finds the optimum that the change of costs favours most, and AUX2 finds how far it lasts."""

    def __init__(self, vertex: Vertex, direction: Direction) -> None:
        super().__init__(vertex, direction)
        self._z, self._held = vertex.z, vertex.d != 0

    def _next(self) -> Piece:
        form, cost, zero = self._form, self._direction.cost, self._tolerances.zero
        lo, up = (np.where(self._held, self._z, bound) for bound in (form.lo, form.up))
        try:
            near = solve(form.with_data(cost / typical(cost), lo, up), self._strict, self._start, "feasible")
        except Unbounded:
            return Piece(self.t, -np.inf)
        extreme = self._furthest(near, True, dual_boxes(form, [self._direction], near.z == form.lo, near.z == form.up))
        piece = Piece(self._end_of(extreme), dot(cost, near.z, zero), dot(form.cost, near.z, zero))
        if extreme is not None:
            self._start, self._z, self._held = near.status, near.z, ~(extreme.touching[0] | extreme.touching[1])
        return piece


class _MixedWalk(Walk):
    """v is quadratic while a basis stays optimal, so re-solve at probes until the bases' intervals leave no gap."""

    def __init__(self, vertex: Vertex, direction: Direction) -> None:
        super().__init__(vertex, direction)
        self._ahead: list[tuple[float, Piece]] = []  # with their starts, nearest last
        form, none = self._form, np.zeros(vertex.z.size, dtype=bool)
        primal = self._furthest(vertex, False, primal_boxes(form, [direction], none, none))
        dual = self._furthest(vertex, True, dual_boxes(form, [direction], np.isfinite(form.lo), np.isfinite(form.up)))
        feasible, bounded = (np.inf if each is None else float(each.t[0]) for each in (primal, dual))
        infeasible_first = feasible <= bounded * (1 + self._tolerances.check)
        self._last = Piece(feasible, np.inf) if infeasible_first else Piece(bounded, -np.inf)

    def _next(self) -> Piece:
        t, margin = self.t, 1 + self._tolerances.check
        if t >= self._last.end:
            return self._last
        for _ in range(_MOST_PROBES):
            while self._ahead and self._ahead[-1][0] <= t * margin:
                piece = self._ahead.pop()[1]
                if piece.end > t * margin:
                    return piece._replace(end=self._last.end) if piece.end * margin >= self._last.end else piece
            stride = max(t, 1 / typical(np.concatenate([self._direction.lo, self._direction.up])))
            gap_end = self._ahead[-1][0] if self._ahead else min(self._last.end, t + stride)
            self._ahead.append(self._probe(t + _GOLDEN * (gap_end - t)))
        raise Unsettled("no basis was found for a stretch of the value function")

    def _probe(self, t: float) -> tuple[float, Piece]:
        form, direction, zero = self._form, self._direction, self._tolerances.zero
        near = solve(form.moved(direction, t), self._tolerances, self._start, "solvable")
        self._start, trend = near.status, Trend(near, direction)
        lo, hi = trend.interval
        z, _ = near.complete_primal(near.on_bounds(form.lo, form.up))  # the basis's solution at t = 0
        slope = dot(np.append(direction.cost, form.cost), np.append(z, trend.z), zero)
        start = t + lo if t + lo > self._tolerances.check * t else 0.0
        return start, Piece(t + hi, slope, dot(form.cost, z, zero), trend.curvature)
