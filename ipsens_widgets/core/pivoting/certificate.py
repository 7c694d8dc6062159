"""Checks against the model's own matrix, which trust neither the factors nor the pivots.

A piece of v is proved by a point of the other space that is complementary to the own point at both ends, and by a
direction along which that point can move on to a steeper slope, or else by a ray. Only what changed is looked at.
"""

from typing import Any

import numpy as np

from ipsens_widgets.core.pivoting.records import Space, Workspace
from ipsens_widgets.core.pivoting.tableau import find_residual

VALUE, RATE, PROBE = 0, 1, 2  # the vectors that `refine` can read
SECOND_ORDER = 1e-3  # of a correction: what it may itself be out by
FLOOR = 1e-4  # of a vector's largest entry: smaller terms are checked as if they were this large


def in_space(work: Workspace, space: Space, sizes: Any) -> bool:
    """Whether the space's column, whose entries have these sizes, meets every equation."""
    find_residual(work, space, sizes)
    residual, check, largest, met = work.residual, work.state.check, 0.0, True
    for k in range(residual.count[0]):
        if not abs(residual.value[k]) <= check * residual.terms[k]:
            for place in range(space.column.count[0] if largest == 0 else 0):
                largest = max(largest, abs(space.column.value[place]))
            met &= abs(residual.value[k]) <= check * (residual.terms[k] + FLOOR * largest)
    return met


def is_optimal(work: Workspace, primal: Space, dual: Space) -> bool:
    """Whether the changes since the kept state lie in their spaces, and leave the points feasible and complementary."""
    met = True
    for space in (primal, dual):
        column, count = space.column, 0
        for place in range(space.log.kept, space.log.size):
            old = space.saved[place]
            z, d, new = primal.entries[old.index], dual.entries[old.index], space.entries[old.index]
            met &= new.lo <= new.value <= new.up
            met &= (d.up < np.inf or z.value == z.lo) and (d.lo > -np.inf or z.value == z.up)
            if new.value != old.value or new.noise != old.noise:
                column.index[count], column.value[count] = old.index, new.value - old.value
                column.terms[count] = abs(new.value) + abs(old.value) + new.noise / work.state.snap
                count += 1
        column.count[0] = count
        met &= count == 0 or in_space(work, space, column.terms)
    return met


def steepens(work: Workspace, other: Space, upward: bool, least: float) -> bool:
    """Whether the other space's column, which the blocking entry heads, is a true direction that raises the slope."""
    row, blocked = other.column, work.motion[other.column.index[0]]
    gain = row.value[0] * (blocked.up_rate if upward else blocked.lo_rate)
    for k in range(1, row.count[0]):
        gain += row.value[k] * work.motion[row.index[k]].rate
    return gain > least and in_space(work, other, row.value)


def refine(work: Workspace, own: Space, other: Space, which: int, bound: float) -> tuple[float, float]:
    """How far the entry that heads the other space's column exceeds `bound` in an own vector, or 0. Then its noise."""
    j = other.column.index[0]
    error, noise = defect(work, own, other, which)
    value = own.entries[j].value if which == VALUE else _read(work, own, j, which)
    excess = value - bound - error * other.column.value[0]
    return excess if abs(excess) > noise else 0.0, noise


def defect(work: Workspace, own: Space, other: Space, which: int) -> tuple[float, float]:
    """The product of an own vector with the other space's column, and how much of it could be noise.

    It is 0 when both are exact. Once the column's residual is added, what is left is the own vector's error, as the
    column weighs it, to the second order. The terms say how far rounding the model's data could move the product.
    """
    find_residual(work, other, other.column.value)
    error = size = 0.0
    for part, terms in ((other.column, other.column.value), (work.residual, work.residual.terms)):
        for k in range(part.count[0]):
            value = _read(work, own, part.index[k], which)
            error += part.value[k] * value
            size += abs(terms[k] * value)
    return error, work.state.tie * size + SECOND_ORDER * abs(error)


def _read(work: Workspace, own: Space, j: int, which: int) -> float:
    if which == VALUE:
        return own.entries[j].value - own.entries[j].cost
    return work.motion[j].rate if which == RATE else work.motion[j].probe
