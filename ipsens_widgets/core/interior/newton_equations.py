"""The Newton equations 2.14 at an iterate, for a target v of the products x·s:

    C Δz = b − C z,      Cᵀ Δy + Eᵀ Δs = c − Cᵀy − Eᵀs,      S Δx + X Δs = v − X S e.

An `Iterate` has shifts that relax the bounds and the costs, so a step aims at new shifts as well as at new products.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.interior.factors.augmented_system import AugmentedSystem, thresholds
from ipsens_widgets.core.interior.factors.conjugate_residuals import refine
from ipsens_widgets.core.interior.factors.normal_equations import NormalEquations
from ipsens_widgets.core.interior.iterate import Infeasibilities, Iterate, PrimalDual, Shifts
from ipsens_widgets.core.interior.problem import EPS, Breakdown, Problem

_SOLVE_ERROR = 0.05  # the share of a small slack by which the normal equations may miss a row
_REFINEMENTS, _MOST_REFINEMENTS = 3, 60
# The normal equations act as if a free entry of z had a bound within this multiple of its own size, and as if the
# others had one within this multiple of the largest.
_FREE_DISTANCE, _DISTANCE = 3.0, 30.0


class SearchDirection(NamedTuple):
    z: Floats
    y: Floats
    x: Floats
    s: Floats
    longest: PrimalDual[float]  # the step lengths at which a slack and a multiplier distance 0

    def lengths(self, damping: float = 1.0) -> PrimalDual[float]:
        return PrimalDual(min(1.0, damping * self.longest.primal), min(1.0, damping * self.longest.dual))


class NewtonEquations:
    """Go to an iterate, `factorise` there, `aim` at shifts, and `solve` for as many targets as needed."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._normal = problem, NormalEquations(problem)
        self._factors: NormalEquations | AugmentedSystem = self._normal

    @property
    def costly(self) -> bool:
        """Whether a factorisation costs many solves."""
        return self.at.needs_lu or self._normal.work > 100 * self.problem.C.nnz

    def go_to(self, at: Iterate, ignore_rounding: bool = False) -> None:
        """Take the residuals of this iterate, aim at its own shifts, and keep the factors."""
        self.at: Iterate = at
        self.products = at.x * at.s
        self.residuals = Infeasibilities(self.problem, at)
        if ignore_rounding or at.needs_lu:
            self.residuals.ignore_rounding()
        self._shifts, self._slack_rhs, self._dual_rhs = at.shifts, self.residuals.slacks, self.residuals.duals

    def factorise(self, needs_lu: bool = False) -> None:
        """The normal equations, until they have failed once, and from then on LU of the augmented system."""
        p, at = self.problem, self.at
        self._x, self._weights = at.x, at.s / at.x
        self._H = H = p.total(self._weights)
        self.release()
        if not (needs_lu or at.needs_lu):
            sizes = 1 + np.abs(at.z)
            distance = np.where(p.bound_count == 0, _FREE_DISTANCE * sizes, _DISTANCE * sizes.max())
            if self._normal.update(np.maximum(H, at.mu / distance**2)):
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
        self._slack_rhs = self.residuals.slacks + (shifts.primal - self.at.shifts.primal)
        self._dual_rhs = self.residuals.duals + self.problem.to_columns(shifts.dual - self.at.shifts.dual)

    def solve(self, target: Floats | float) -> SearchDirection:
        """For this target v of the products."""
        ds = (target - self.products) / self._x - self._weights * self._slack_rhs
        dz, dy = self._factors.solve(self._dual_rhs - self.problem.to_columns(ds), self.residuals.rows)
        return self._complete(dz, dy, self._slack_rhs, ds)

    def refined(self, direction: SearchDirection, strict: bool = False) -> SearchDirection | None:
        """The direction, refined until it misses no equation by more than a share of the smallest slack or multiplier.

        Unless ``strict``, misses that are worth less than µ, or that a raised H causes, can wait for the last steps.
        None if the normal equations cannot do that. Solve again then, with the LU that has replaced them.
        """
        p, at = self.problem, self.at
        row_misses = self.residuals.rows - p.C @ direction.z
        rows_allowed = self.residuals.row_rounding + _SOLVE_ERROR * at.x.min()
        if strict or at.needs_lu:
            dual_misses = self._dual_rhs - p.Ct @ direction.y - p.to_columns(direction.s)
            duals_allowed = self.residuals.dual_rounding + _SOLVE_ERROR * at.s.min()
        else:
            dual_misses, duals_allowed = np.zeros(p.n), np.full(p.n, np.inf)
            rows_allowed += at.mu / (np.abs(at.y) + at.s.mean())
        misses, allowed = np.append(dual_misses, row_misses), np.append(duals_allowed, rows_allowed)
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
        return SearchDirection(dz, dy, dx, ds, PrimalDual(1 / max(primal_fall, EPS), 1 / max(dual_fall, EPS)))

    def size(self, direction: SearchDirection) -> float:
        """The largest relative change of a slack or a multiplier."""
        return float(np.maximum(np.abs(direction.x / self.at.x), np.abs(direction.s / self.at.s)).max())

    def products_after(self, direction: SearchDirection, lengths: PrimalDual[float]) -> Floats:
        return (self.at.x + lengths.primal * direction.x) * (self.at.s + lengths.dual * direction.s)

    def step(self, direction: SearchDirection, lengths: PrimalDual[float]) -> Iterate:
        at, (primal, dual) = self.at, lengths
        shifts = PrimalDual(
            (1 - primal) * at.shifts.primal + primal * self._shifts.primal,
            (1 - dual) * at.shifts.dual + dual * self._shifts.dual,
        )
        z, x = at.z + primal * direction.z, at.x + primal * direction.x
        y, s = at.y + dual * direction.y, at.s + dual * direction.s
        new = Iterate(z, y, x, s, shifts, at.needs_lu)
        if not 0 < new.mu < np.inf:
            raise Breakdown
        return new
