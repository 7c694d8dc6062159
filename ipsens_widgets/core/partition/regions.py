"""The regions of two parameters in which the basis, the partition and the Newton step each hold.

Each is convex and holds the origin, so each is given by half-planes ``normal·t <= slack``. The work is done in a box
scaled to the square from −1 to 1.
"""

import numpy as np

from ipsens_widgets.core.basis.ranges import Trend
from ipsens_widgets.core.form import Direction, Floats
from ipsens_widgets.core.interior import NewtonSystem
from ipsens_widgets.core.partition.auxiliary import MovingProgram, dual_boxes, primal_boxes
from ipsens_widgets.core.partition.optimal_partition import Partition
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.vertex import Vertex

Pair = tuple[Direction, Direction]

_SQUARE = np.array([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]])
_AXES = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])
_NEGLIGIBLE = 1e-15  # as a share of the square


def basis_region(vertex: Vertex, pair: Pair) -> Floats:
    trends = [Trend(vertex, direction, pair) for direction in pair]
    return _polygon(-np.column_stack([trend.rate for trend in trends]), trends[0].slack, vertex.tolerances.check)


def interior_region(system: NewtonSystem, pair: Pair, share: float) -> Floats:
    """Where the step exists, and changes no slack by more than its own size."""
    ratios = np.column_stack([system.ratios(direction) for direction in pair])
    obstruction = np.column_stack([system.obstruction(direction) for direction in pair])
    if np.isnan(ratios).any() or np.isnan(obstruction).any():
        raise Unsettled("the Newton step could not be established")
    slacks = np.repeat([0.0, 1.0], [2 * len(obstruction), 2 * len(ratios)])
    return _polygon(np.vstack([obstruction, -obstruction, ratios, -ratios]), slacks, share)


def partition_region(vertex: Vertex, partition: Partition, pair: Pair) -> Floats:
    """AUX1 and AUX2 with two parameters. The region is the closure of where the partition holds."""
    planes, share = [(np.zeros(2), 0.0)], vertex.tolerances.check
    for dual, boxes in ((False, primal_boxes), (True, dual_boxes)):
        if any(each.moves_costs if dual else each.moves_bounds for each in pair):
            moving = boxes(vertex.form, pair, partition.on_lower, partition.on_upper)
            planes += _supports(MovingProgram(vertex, dual, moving, (-np.ones(2), np.ones(2))), share)
    return _polygon(np.array([normal for normal, _ in planes]), np.array([slack for _, slack in planes]), share)


def _supports(program: MovingProgram, share: float) -> list[tuple[Floats, float]]:
    """Half-planes that describe the program's t: push out each edge between known corners until none gives."""
    planes = []

    def corner(normal: Floats) -> Floats:
        extreme = program.extreme(normal)
        if extreme is None:
            raise Unsettled("a program confined to a box came out unbounded")
        planes.append((normal, max(float(normal @ extreme.t), 0.0)))
        return extreme.t

    corners = [corner(axis) for axis in _AXES]
    extent = np.abs(corners).max(axis=0)
    edges = list(zip(corners, corners[1:] + corners[:1], strict=True))
    while edges:
        a, b = edges.pop()
        if (np.abs(b - a) > share * extent).any():
            normal = np.array([b[1] - a[1], a[0] - b[0]])
            found = corner(normal)
            if normal @ (found - a) > share * (np.abs(normal) @ extent):
                edges += [(a, found), (found, b)]
    return planes


def _polygon(normals: Floats, slacks: Floats, share: float) -> Floats:
    """The corners, counter-clockwise, that the half-planes leave of the square: two for a segment, one for a point."""
    corners = _SQUARE
    while True:
        excess = corners @ normals.T - slacks
        margin = (share * np.abs(corners) + _NEGLIGIBLE) @ np.abs(normals).T
        cutting = (excess > margin).any(axis=0)
        if not cutting.any():
            return corners + 0.0
        deepest = np.flatnonzero(cutting)[np.argmin(slacks[cutting] / np.abs(normals[cutting]).sum(axis=1))]
        height = np.where(np.abs(excess[:, deepest]) <= margin[:, deepest], 0, excess[:, deepest])
        corners = _distinct(_cut(corners, height), share)
        cutting[deepest] = False
        normals, slacks = normals[cutting], slacks[cutting]


def _cut(corners: Floats, height: Floats) -> Floats:
    """The part of a polygon where an affine function, given at its corners, is not positive."""
    kept = []
    for a, b, at_a, at_b in zip(corners, np.roll(corners, -1, axis=0), height, np.roll(height, -1), strict=True):
        if at_a <= 0:
            kept.append(a)
        if at_a * at_b < 0:
            kept.append((at_b * a - at_a * b) / (at_b - at_a))
    return np.array(kept or [np.zeros(2)])


def _distinct(corners: Floats, share: float) -> Floats:
    corners = np.where(np.abs(corners) <= _NEGLIGIBLE, 0, corners)
    apart = np.abs(corners - np.roll(corners, 1, axis=0)) > share * np.abs(corners).max(axis=0)
    return corners[apart.any(axis=1)] if apart.any() else corners[:1]
