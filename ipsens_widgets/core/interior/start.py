"""The starting point: Mehrotra's least-squares point, lifted into the interior."""

import numpy as np

from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.interior.normal import NormalEquations
from ipsens_widgets.core.interior.pivoted import PivotedSystem
from ipsens_widgets.core.interior.problem import Problem

_FREE_WEIGHT = 1e-6
_LARGEST_PRODUCT = 10.0  # as a multiple of the usual one, so that a far-off bound does not set µ


def least_squares(problem: Problem, normal: NormalEquations) -> tuple[Floats, Floats]:
    """The z with C z = b that is nearest to 0 or to its bounds, and the y with the smallest reduced costs."""
    p = problem
    # With no pairs this point is the answer, so it is worth the accurate factors.
    weights = np.where(p.is_free, _FREE_WEIGHT if p.pairs else 0.0, 1.0)
    factors: NormalEquations | PivotedSystem = normal
    if p.n and not (p.pairs and normal.update(weights)):
        factors = PivotedSystem(p, weights)
    z = np.clip(0.0, p.form.lo[p.columns], p.form.up[p.columns])
    return z + factors.solve(np.zeros(p.n), p.b - p.C @ z)[0], factors.solve(p.c, np.zeros(p.m))[1]


def lifted(problem: Problem, z: Floats, y: Floats, optimum: float) -> tuple[Floats, Floats, Floats, Floats]:
    """Positive x and s for this z and y, and the shifts u and v by which they were lifted."""
    p = problem
    slack, d = p.to_pairs(z) - p.e, p.to_pairs(p.c - p.Ct @ y)
    if not p.pairs:
        return slack, d, slack, d
    boxed = np.bincount(p.owner)[p.owner] == 2
    multiplier = np.where(boxed, np.maximum(d, 0.0), d)
    lift_x = 1.0 - 1.5 * slack.min(initial=0.0) + np.abs(z).mean()
    lift_s = 1.0 - 1.5 * multiplier.min(initial=0.0) + np.abs(d).mean()
    # A gap below the known distance from the optimum would start too close to the boundary.
    growth = np.sqrt(max(1.0, abs(p.c @ z - optimum) / (p.pairs * lift_x * lift_s)))
    lift_x, lift_s = growth * lift_x, growth * lift_s
    x = slack + lift_x
    ceiling = _LARGEST_PRODUCT * lift_x * lift_s / x
    return x, np.minimum(multiplier + lift_s, ceiling), np.full(p.pairs, lift_x), np.minimum(lift_s, ceiling)
