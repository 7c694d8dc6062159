"""An iterate of the method, and how far it is from satisfying its equations.

It need not be feasible. Its equations are those of (P) and (D), with shifts ξ ≥ 0 that relax the bounds and the costs:

    C z = b,      x = E z − e + ξₚ,      Cᵀy + Eᵀ(s − ξ_d) = c.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.interior.problem import EPS, Problem

_NEGLIGIBLE_SHARE, _NEGLIGIBLE = 1e-12, 1e-13

T = TypeVar("T")


class PrimalDual(NamedTuple, Generic[T]):
    primal: T
    dual: T


Shifts = PrimalDual[Floats]


def scaled(shifts: Shifts, factor: float) -> Shifts:
    return PrimalDual(factor * shifts.primal, factor * shifts.dual)


@dataclass(frozen=True, eq=False)
class Iterate:
    z: Floats
    y: Floats
    x: Floats
    s: Floats
    shifts: Shifts
    needs_lu: bool = False  # the normal equations have failed on the way here

    @cached_property
    def mu(self) -> float:
        return float(self.x @ self.s) / self.x.size


class Infeasibilities:
    """The residuals of an iterate's three sets of equations: its ``rows``, its ``slacks`` and its ``duals``."""

    def __init__(self, problem: Problem, at: Iterate) -> None:
        self._problem, self._at = problem, at
        self.rows = problem.b - problem.C @ at.z
        self.slacks = problem.to_pairs(at.z) - problem.e + at.shifts.primal - at.x
        self.duals = problem.c - problem.Ct @ at.y - problem.to_columns(at.s - at.shifts.dual)

    def ignore_rounding(self) -> None:
        """Rounding can exceed a tiny slack, so steps that chased it would never settle."""
        x, s = self._at.x, self._at.s
        self.rows[np.abs(self.rows) <= self.row_rounding + _negligible(x.min())] = 0.0
        self.slacks[np.abs(self.slacks) <= 4 * EPS * self._slack_terms + _negligible(x)] = 0.0
        self.duals[np.abs(self.duals) <= self.dual_rounding + _negligible(s.min())] = 0.0

    def any(self) -> bool:
        return bool(self.rows.any() or self.slacks.any() or self.duals.any())

    def largest(self) -> float:
        """As a share of its equation's terms."""
        rows = np.abs(self.rows) / (1 + self._row_terms)
        slacks = np.abs(self.slacks) / (1 + self._slack_terms)
        duals = np.abs(self.duals) / (1 + self._dual_terms)
        return float(np.concatenate([rows, slacks, duals]).max())

    @property
    def row_rounding(self) -> Floats:
        return self._problem.row_epsilon * self._row_terms

    @property
    def dual_rounding(self) -> Floats:
        return self._problem.column_epsilon * self._dual_terms

    @cached_property
    def _row_terms(self) -> Floats:
        return self._problem.abs_C @ np.abs(self._at.z) + self._problem.b_size

    @property
    def _slack_terms(self) -> Floats:
        return np.abs(self._at.z[self._problem.owner]) + self._at.x + self._at.shifts.primal

    @cached_property
    def _dual_terms(self) -> Floats:
        p, at = self._problem, self._at
        return np.abs(p.c) + p.abs_Ct @ np.abs(at.y) + p.total(at.s + at.shifts.dual)


def _negligible(values: Floats | float) -> Floats:
    """A residual this small changes no bound, and does not show in the user's constraints."""
    return np.minimum(_NEGLIGIBLE_SHARE * values, _NEGLIGIBLE)
