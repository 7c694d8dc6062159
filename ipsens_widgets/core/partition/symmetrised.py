"""The paper's symmetrised bounds, around an optimum x* or s*. In its standard form they are:

    SA1:  the greatest t with  B u = t Δb  and  −x*_B ≤ u ≤ x*_B
    SA2:  the greatest t with  Bᵀv = t Δc_B  and  −s*_N ≤ t Δc_N − Nᵀv ≤ s*_N

That is, no slack, or no multiplier, may change by more than its own size.
"""

from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy import sparse

from ipsens_widgets.core.form import Direction, Floats, Indices, Kind
from ipsens_widgets.core.interior import Point
from ipsens_widgets.core.partition.auxiliary import Box, MovingProgram
from ipsens_widgets.core.partition.optimal_partition import Partition
from ipsens_widgets.core.pivoting import walk
from ipsens_widgets.core.pivoting.engine import Engine
from ipsens_widgets.core.pivoting.records import Bounded, Deltas
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.vertex import Vertex


class Symmetriser:
    """SA1 around an optimal z, or if `dual`, SA2 around an optimal d. `below` and `above` are its slacks."""

    def __init__(self, vertex: Vertex, dual: bool, optimum: Floats) -> None:
        self._vertex, self._dual, form = vertex, dual, vertex.form
        self.below = np.where(form.fixed, np.inf, np.abs(optimum)) if dual else optimum - form.lo
        self.above = np.full(optimum.size, np.inf) if dual else form.up - optimum

    @cached_property
    def engine(self) -> Engine:
        """For a program with no costs, whose z is the change of the optimum. The dual's matrix is −Aᵀ."""
        form, slack, basic = self._vertex.form, np.minimum(self.below, self.above), self._vertex.is_basic
        if self._dual:
            slack, basic = np.roll(slack, form.m), np.roll(~basic, form.m)
        zeros, held = np.zeros(slack.size), np.where((slack == 0) & ~basic, np.inf, 0.0)
        points = Bounded(zeros, -slack, slack, zeros), Bounded(zeros, -held, held, zeros)
        return Engine(self._vertex, sparse.csc_array(-form.A.T) if self._dual else form.A, basic, points, zeros)

    def along(self, direction: Direction) -> float:
        rates = (-direction.cost, -direction.cost) if self._dual else (direction.lo, direction.up)
        boxes = Box(-self.below, self.below, rates[0][:, None]), Box(-self.above, self.above, rates[1][:, None])
        with suppress(Unsettled):
            program = MovingProgram(self._vertex, self._dual, boxes, (np.zeros(1), np.full(1, np.inf)))
            extreme = program.extreme(np.ones(1))
            return np.inf if extreme is None else float(extreme.t[0])
        return np.nan

    def units(self, kind: Kind, index: Indices) -> Floats:
        """A row for each parameter, with its bound per unit of the form's parameter."""
        form, below, above = self._vertex.form, self.below[index], self.above[index]
        pieces = self.engine.run(walk.PIECE, Deltas.units(False, (index + form.m * self._dual) % form.lo.size))
        bound = np.where(pieces.proved, pieces.end, np.nan)
        if kind in ("lower", "upper"):
            moving, resting = (below, above) if kind == "lower" else (above, below)
            bound = moving + np.minimum(bound - np.minimum(below, above), resting)
        for row in np.flatnonzero(np.isnan(bound)):
            bound[row] = self.along(form.unit_direction(kind, index[row]))
        return bound[:, None]


def primal_limit(vertex: Vertex, partition: Partition, point: Point) -> Floats:
    """The optimal z next to an interior point: on the partition's bounds, and strictly between the others."""
    form = vertex.form
    z, _ = vertex.complete_primal(np.where(partition.between, point.z, vertex.z))
    z = np.where((form.lo < z) & (z < form.up), z, point.z.clip(form.lo, form.up))
    return np.where(partition.between, z, vertex.z)


def dual_limit(vertex: Vertex, partition: Partition, point: Point) -> Floats:
    """The optimal d next to an interior point: zero on B, and of the right sign on N."""
    form = vertex.form
    near = form.cost - form.M.T @ point.y
    kept = np.where(vertex.is_basic & ~partition.between, near, 0.0)
    d = vertex.reduce(form.cost - kept)[0] + kept
    return np.where(partition.between, 0.0, np.where(np.where(partition.on_lower, d, -d) > 0, d, near))
