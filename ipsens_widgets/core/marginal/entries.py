"""True slopes and basis ranges of single entries of the matrix, from those of their rows' limits and columns' costs.

Raising entry (i, j) by t is the same as lowering the limits of row i by t·x[j], and the cost of column j by t·y[i].
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ipsens_widgets import progress
from ipsens_widgets.core.basis.ranges import BasisRange
from ipsens_widgets.core.form import ROUNDING, Floats, Indices
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.core.study import Study

_BLOCK_ENTRIES = 2**20  # of a dense block of the basis's inverse


class Entries(NamedTuple):
    rows: Indices
    columns: Indices


def true_slopes(study: Study, entries: Entries) -> tuple[Floats, Floats]:
    """The left and right slopes. The right one is the least over optimal x of the greatest over optimal y of −y·x.

    The ends of the optimal x[j] and y[i] are the true slopes of the cost and of the limit. For a single entry the
    formula holds with unbounded optimal sets too: an infinite slope is a side where v jumps or has no value.
    """
    costs = study.true_ranges("cost", entries.columns)
    limits = study.true_ranges("rhs", study.form.n + entries.rows)
    least_x, greatest_x = costs.slope_right, costs.slope_left
    # The greatest over y is convex in x, with its only kink at 0.
    x = np.array([least_x, greatest_x, np.clip(0, least_x, greatest_x)])
    y = np.array([limits.slope_left, limits.slope_right])
    products = _times(x[:, None], y[None, :])
    return -products.max(axis=1).min(axis=0), -products.min(axis=1).max(axis=0)


def basis_ranges(study: Study, vertex: Vertex, entries: Entries) -> BasisRange:
    """By Sherman and Morrison's formula, the basis's x[j] and y[i] both become 1 / (1 + t·β) of what they were.

    Here β is entry (j, i) of the basis's inverse. So the limits and the cost move in a straight line with
    τ = t / (1 + t·β), whose range comes from their own basis ranges. A range also ends where the basis is singular.
    """
    rows = vertex.form.n + entries.rows
    x, y = vertex.z[entries.columns], vertex.d[rows]
    lo_by_limits, hi_by_limits = _in_steps_of(study.basis_ranges("rhs", rows, vertex), -x)
    lo_by_cost, hi_by_cost = _in_steps_of(study.basis_ranges("cost", entries.columns, vertex), -y)
    lo, hi = np.maximum(lo_by_limits, lo_by_cost), np.minimum(hi_by_limits, hi_by_cost)
    beta = _inverse_entries(vertex, entries)
    zero = vertex.tolerances.zero
    return BasisRange(-_t_at(-lo, -beta, zero), _t_at(hi, beta, zero), -x * y)


def _times(a: Floats, b: Floats) -> Floats:
    """a·b, where 0·∞ is 0."""
    return np.where(b == 0, 0.0, a) * np.where(a == 0, 0.0, b)


def _in_steps_of(ranges: BasisRange, rate: Floats) -> tuple[Floats, Floats]:
    """The τ for which τ·rate is within the ranges."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ends = np.array([ranges.lo, ranges.hi]) / rate
    return np.where(rate == 0, -np.inf, ends.min(axis=0)), np.where(rate == 0, np.inf, ends.max(axis=0))


def _t_at(tau: Floats, beta: Floats, zero: float) -> Floats:
    """The t ≥ 0 at which t / (1 + t·β) reaches τ ≥ 0, or inf if it never does."""
    with np.errstate(divide="ignore"):
        reciprocal = 1 / np.abs(tau)
        gap = reciprocal - beta
        return np.where(np.isfinite(gap) & (gap <= zero * reciprocal), np.inf, 1 / gap)


def _inverse_entries(vertex: Vertex, entries: Entries) -> Floats:
    """How fast each entry's variable follows the limits of its row, while the basis stays.

    A basis often falls apart into independent blocks, and then one solve serves a row of each.
    """
    m, B = vertex.form.m, vertex.factor.B
    _, block_of = connected_components(sparse.block_array([[None, B], [B.T, None]]), directed=False)
    is_basic = vertex.is_basic[entries.columns]
    position = np.searchsorted(vertex.basic, entries.columns) * is_basic
    wanted = np.flatnonzero(is_basic & (block_of[entries.rows] == block_of[m + position]))
    rows, which_row = np.unique(entries.rows[wanted], return_inverse=True)
    solve_of = _count_within(block_of[rows])[which_row]

    beta, width = np.zeros(entries.rows.size), max(1, _BLOCK_ENTRIES // m)
    solves = int(solve_of.max(initial=-1)) + 1
    with progress.task("Basis ranges (matrix)", solves) as advance:
        for start in range(0, solves, width):
            is_here = (solve_of >= start) & (solve_of < start + width)
            here, column = wanted[is_here], solve_of[is_here] - start
            units = np.zeros((m, min(width, solves - start)), order="F")
            units[entries.rows[here], column] = 1
            inverse = vertex.factor.solve(units)
            found = inverse[position[here], column]
            rounding = ROUNDING * np.abs(inverse).max(axis=0)[column]
            beta[here] = np.where(np.abs(found) > rounding, found, 0.0)
            advance(units.shape[1])
    return beta


def _count_within(groups: Indices) -> Indices:
    """For each item, how many of its group come before it."""
    order = np.argsort(groups, kind="stable")
    counts = np.empty(groups.size, np.intp)
    counts[order] = np.arange(groups.size) - np.searchsorted(groups[order], groups[order])
    return counts
