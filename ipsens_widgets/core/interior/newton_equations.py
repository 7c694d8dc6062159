"""The Newton equations 2.14 at an iterate, for a target v of the products x·s:

    C Δz = b − C z,      Cᵀ Δy + Eᵀ Δs = c − Cᵀy − Eᵀs,      S Δx + X Δs = v − X S e.

An iterate need not be feasible. It satisfies x = E z − e + ξₚ and Cᵀy + Eᵀ(s − ξ_d) = c, for shifts ξ ≥ 0 that
relax the bounds and the costs, and a step aims at new shifts as well as at new products.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.interior.factors.augmented_system import AugmentedSystem, thresholds
from ipsens_widgets.core.interior.factors.normal_equations import NormalEquations
from ipsens_widgets.core.interior.factors.refinement import refine
from ipsens_widgets.core.interior.problem import Breakdown, Problem

_EPS = float(np.finfo(float).eps)
_SOLVE_ERROR = 0.05  # the share of a small slack by which the normal equations may miss a row
_REFINEMENTS, _MOST_REFINEMENTS = 3, 60
_NEGLIGIBLE = 1e-12
# The normal equations act as if a free entry of z had a bound within this multiple of its own size, and as if the
# others had one within this multiple of the largest.
_FREE_REACH, _REACH = 3.0, 30.0

T = TypeVar("T")


class Sides(NamedTuple, Generic[T]):
    primal: T
    dual: T


Shifts = Sides[Floats]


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


class SearchDirection(NamedTuple):
    z: Floats
    y: Floats
    x: Floats
    s: Floats
    longest: Sides[float]  # the step lengths at which a slack and a multiplier reach 0

    def lengths(self, damping: float = 1.0) -> Sides[float]:
        return Sides(min(1.0, damping * self.longest.primal), min(1.0, damping * self.longest.dual))


class NewtonEquations:
    """Go to an iterate, `factorise` there, `aim` at shifts, and `solve` for as many targets as needed."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._normal = problem, NormalEquations(problem)
        self._factors: NormalEquations | AugmentedSystem = self._normal
        row_lengths = np.bincount(problem.entries.rows, minlength=problem.m)
        self._row_rounding = _EPS * (3 + np.sqrt(row_lengths))
        self._column_rounding = _EPS * (3 + np.sqrt(problem.lengths))

    @property
    def costly(self) -> bool:
        """Whether a factorisation costs many solves."""
        return self.at.needs_lu or self._normal.work > 100 * self.problem.C.nnz

    def go_to(self, at: Iterate, careful: bool = False) -> None:
        """Take the residuals of this iterate, and keep the factors. ``careful`` ignores those that are rounding."""
        p = self.problem
        self.at: Iterate = at
        self.products = at.x * at.s
        self._rows = p.b - p.C @ at.z
        self._slacks = p.to_pairs(at.z) - p.e + at.shifts.primal - at.x
        self._duals = p.c - p.Ct @ at.y - p.to_columns(at.s - at.shifts.dual)
        self.exact = False
        if careful or at.needs_lu:
            self._ignore_rounding()
        self._shifts, self._lag, self._dual_lag = at.shifts, self._slacks, self._duals

    def _ignore_rounding(self) -> None:
        """Rounding can exceed a tiny slack, so steps that chased it would never settle."""
        at = self.at
        self._rows[np.abs(self._rows) <= self._row_rounding * self._row_terms() + _negligible(at.x.min())] = 0.0
        self._slacks[np.abs(self._slacks) <= 4 * _EPS * self._slack_terms() + _negligible(at.x)] = 0.0
        self._duals[np.abs(self._duals) <= self._column_rounding * self._dual_terms() + _negligible(at.s.min())] = 0.0
        self.exact = not (self._rows.any() or self._slacks.any() or self._duals.any())

    @property
    def error(self) -> float:
        """The largest residual, as a share of its terms."""
        rows = np.abs(self._rows) / (1 + self._row_terms())
        slacks = np.abs(self._slacks) / (1 + self._slack_terms())
        duals = np.abs(self._duals) / (1 + self._dual_terms())
        return float(np.concatenate([rows, slacks, duals]).max())

    def _row_terms(self) -> Floats:
        return self.problem.abs_C @ np.abs(self.at.z) + self.problem.b_size

    def _slack_terms(self) -> Floats:
        return np.abs(self.at.z[self.problem.owner]) + self.at.x + self.at.shifts.primal

    def _dual_terms(self) -> Floats:
        p, at = self.problem, self.at
        return np.abs(p.c) + p.abs_Ct @ np.abs(at.y) + p.total(at.s + at.shifts.dual)

    def factorise(self, needs_lu: bool = False) -> None:
        """The normal equations, until they have failed once, and from then on LU of the augmented system."""
        p, at = self.problem, self.at
        self._x, self._weights = at.x, at.s / at.x
        self._H = H = p.total(self._weights)
        self.release()
        if not (needs_lu or at.needs_lu):
            sizes = 1 + np.abs(at.z)
            reach = np.where(p.bound_count == 0, _FREE_REACH * sizes, _REACH * sizes.max())
            if self._normal.update(np.maximum(H, at.mu / reach**2)):
                return
        if not at.needs_lu:
            shifts = self._shifts
            self.go_to(replace(at, needs_lu=True))
            self.aim(shifts)
        self._factors = AugmentedSystem(p, H, thresholds(H)[0])

    def release(self) -> None:
        """Free the LU factors."""
        self._factors = self._normal

    def aim(self, shifts: Shifts) -> None:
        """Make a full step end at these shifts."""
        self._shifts = shifts
        self._lag = self._slacks + (shifts.primal - self.at.shifts.primal)
        self._dual_lag = self._duals + self.problem.to_columns(shifts.dual - self.at.shifts.dual)

    def solve(self, target: Floats | float) -> SearchDirection:
        ds = (target - self.products) / self._x - self._weights * self._lag
        dz, dy = self._factors.solve(self._dual_lag - self.problem.to_columns(ds), self._rows)
        return self._complete(dz, dy, self._lag, ds)

    def refined(self, direction: SearchDirection, strict: bool = False) -> SearchDirection | None:
        """The direction, refined until it misses no equation by more than a share of the smallest slack or multiplier.

        Unless ``strict``, misses that are worth less than µ, or that a raised H causes, can wait for the last steps.
        None if the normal equations cannot do that. Solve again then, with the LU that has replaced them.
        """
        p, at, strict = self.problem, self.at, strict or self.at.needs_lu
        rows_allowed = self._row_rounding * self._row_terms() + _SOLVE_ERROR * at.x.min()
        duals_allowed = np.full(p.n, np.inf)
        if strict:
            duals_allowed = self._column_rounding * self._dual_terms() + _SOLVE_ERROR * at.s.min()
        else:
            rows_allowed += at.mu / (np.abs(at.y) + at.s.mean())
        f, g = np.zeros(p.n), self._rows - p.C @ direction.z
        if strict:
            f = self._dual_lag - p.Ct @ direction.y - p.to_columns(direction.s)
        misses, allowed = np.append(f, g), np.append(duals_allowed, rows_allowed)
        if (np.abs(misses) <= allowed).all():
            return direction

        # Where a factorisation costs many solves, it pays to spend many on putting off the LU.
        affordable = 0 if at.needs_lu else int(self._normal.work / (5 * p.C.nnz + 1))
        steps = min(max(affordable, _REFINEMENTS), _MOST_REFINEMENTS)
        correction, met = refine(self._times, self._solve_stacked, misses, allowed, steps)
        if not (met or at.needs_lu):
            self.factorise(needs_lu=True)
            return None
        dz, dy = correction[: p.n], correction[p.n :]
        return self._complete(dz, dy, direction.x, direction.s)._replace(z=direction.z + dz, y=direction.y + dy)

    def _times(self, v: Floats) -> Floats:
        """The matrix of the Newton system times (Δz, Δy)."""
        p = self.problem
        return np.append(p.Ct @ v[p.n :] - self._H * v[: p.n], p.C @ v[: p.n])

    def _solve_stacked(self, F: Floats) -> Floats:
        return np.append(*self._factors.solve(F[: self.problem.n], F[self.problem.n :]))

    def _complete(self, dz: Floats, dy: Floats, dx: Floats, ds: Floats) -> SearchDirection:
        """Add what Δz contributes to Δx and Δs, and do the ratio tests."""
        moved = self.problem.to_pairs(dz)
        dx, ds = dx + moved, ds - self._weights * moved
        primal_fall, dual_fall = -float((dx / self.at.x).min()), -float((ds / self.at.s).min())
        return SearchDirection(dz, dy, dx, ds, Sides(1 / max(primal_fall, _EPS), 1 / max(dual_fall, _EPS)))

    def size(self, direction: SearchDirection) -> float:
        """The largest relative change of a slack or a multiplier."""
        return float(np.maximum(np.abs(direction.x / self.at.x), np.abs(direction.s / self.at.s)).max())

    def products_after(self, direction: SearchDirection, lengths: Sides[float]) -> Floats:
        return (self.at.x + lengths.primal * direction.x) * (self.at.s + lengths.dual * direction.s)

    def step(self, direction: SearchDirection, lengths: Sides[float]) -> Iterate:
        at, (primal, dual) = self.at, lengths
        shifts = Sides(
            (1 - primal) * at.shifts.primal + primal * self._shifts.primal,
            (1 - dual) * at.shifts.dual + dual * self._shifts.dual,
        )
        z, x = at.z + primal * direction.z, at.x + primal * direction.x
        y, s = at.y + dual * direction.y, at.s + dual * direction.s
        new = Iterate(z, y, x, s, shifts, at.needs_lu)
        if not 0 < new.mu < np.inf:
            raise Breakdown
        return new


def _negligible(values: Floats | float) -> Floats:
    """A residual this small changes no bound, and does not show in the user's constraints."""
    return np.minimum(_NEGLIGIBLE * values, 1e-13)
