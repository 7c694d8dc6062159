"""Primal-dual Newton steps towards a point of the path

    C z = b,    x = E z − e + θₚ u,    Cᵀy + Eᵀ(s − θ_d v) = c,    x s = µ.

With θₚ = θ_d = 0 that is the central path. The shifts u and v are what the starting point lacks to be feasible.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.interior.normal import NormalEquations
from ipsens_widgets.core.interior.pivoted import PivotedSystem
from ipsens_widgets.core.interior.problem import Breakdown, Problem
from ipsens_widgets.core.interior.start import least_squares, lifted

_EPS = float(np.finfo(float).eps)
_SOLVE_ERROR = 0.05  # the share of a small slack by which the normal equations may miss a row
_REFINEMENTS = 3
_REACH = 30.0  # the normal equations treat a free variable as if it had a bound this many times max |z| away


class Sides(NamedTuple):
    """One number for the primal and one for the dual."""

    primal: float
    dual: float


@dataclass(frozen=True, eq=False)
class Iterate:
    z: Floats
    y: Floats
    x: Floats
    s: Floats
    shift: Sides
    pivoted: bool = False  # the normal equations have failed on the way here

    @cached_property
    def mu(self) -> float:
        return float(self.x @ self.s) / self.x.size


class Move(NamedTuple):
    """A Newton direction. A full step takes the shifts to ``shift``."""

    z: Floats
    y: Floats
    x: Floats
    s: Floats
    shift: Sides
    reach: Sides  # the step lengths at which a slack and a multiplier reach 0

    def lengths(self, damping: float = 1.0) -> Sides:
        return Sides(min(1.0, damping * self.reach.primal), min(1.0, damping * self.reach.dual))


class Stepper:
    """Holds the starting point, its shifts, and the Newton system of the iterate ``at``."""

    def __init__(self, problem: Problem, optimum: float) -> None:
        self.problem = p = problem
        self._normal = NormalEquations(p)
        self._factors: NormalEquations | PivotedSystem = self._normal
        self._row_rounding, self._column_rounding = (
            _EPS * (3 + np.sqrt(np.diff(matrix.indptr))) for matrix in (p.C, p.Ct)
        )
        z, y = least_squares(p, self._normal)
        x, s, self.u, self.v = lifted(p, z, y, optimum)
        self.at = self.start = Iterate(z, y, x, s, Sides(1.0, 1.0))

    @property
    def costly(self) -> bool:
        """Whether a factorisation costs many solves."""
        return self.at.pivoted or self._normal.work > 100 * self.problem.C.nnz

    def linearise(self, at: Iterate) -> None:
        """Move to an iterate, and factorise there."""
        self.follow(at, careful=False)
        self.refactorise()

    def follow(self, at: Iterate, careful: bool = True) -> None:
        """Move to an iterate and keep the factors. ``careful`` leaves alone residuals that are only rounding."""
        p = self.problem
        self.at, self.products = at, at.x * at.s
        self._rows = p.b - p.C @ at.z
        self._slacks = p.to_pairs(at.z) - p.e + at.shift.primal * self.u - at.x
        self._duals = p.c - p.Ct @ at.y - p.to_columns(at.s - at.shift.dual * self.v)
        self.exact = False
        if careful or at.pivoted:
            self._ignore_rounding()

    def _ignore_rounding(self) -> None:
        """Set ``error``, the largest relative residual, and ``exact``, that all are no more than rounding.

        Rounding can exceed a tiny slack, so steps that chased it would never settle.
        """
        p, at, size = self.problem, self.at, np.abs(self.at.z)
        row_terms = p.abs_C @ size + p.b_size
        slack_terms = size[p.owner] + at.x + at.shift.primal * self.u
        dual_terms = self._dual_terms()
        rows, slacks, duals = np.abs(self._rows), np.abs(self._slacks), np.abs(self._duals)
        self.error = max(
            float((residual / (1 + terms)).max(initial=0.0))
            for residual, terms in ((rows, row_terms), (slacks, slack_terms), (duals, dual_terms))
        )
        primal = (rows <= self._row_rounding * row_terms + _negligible(at.x.min())).all() and (
            slacks <= 4 * _EPS * slack_terms + _negligible(at.x)
        ).all()
        dual = (duals <= self._column_rounding * dual_terms + _negligible(at.s.min())).all()
        if primal:
            self._rows[:], self._slacks[:] = 0.0, 0.0
        if dual:
            self._duals[:] = 0.0
        self.exact = bool(primal and dual)

    def _dual_terms(self) -> Floats:
        p, at = self.problem, self.at
        return np.abs(p.c) + p.abs_Ct @ np.abs(at.y) + p.total(at.s + at.shift.dual * self.v)

    def refactorise(self, pivoted: bool = False) -> None:
        """Factorise at ``at``: the normal equations, until they have failed once."""
        p, at = self.problem, self.at
        self._x, self._weights = at.x, at.s / at.x
        H = p.total(self._weights)
        if not (pivoted or at.pivoted):
            floor = at.mu / (_REACH * (1 + np.abs(at.z).max())) ** 2
            self._loose = np.flatnonzero(floor > H)
            self._factors = self._normal
            if self._normal.update(np.maximum(H, floor)):
                return
        self.follow(replace(at, pivoted=True))
        self.release()
        self._factors = PivotedSystem(p, H)

    def release(self) -> None:
        """Free the LU factors."""
        self._factors = self._normal

    def move(self, products: Floats | float, shift: Sides) -> Move:
        """The Newton direction that aims at these products x·s and shifts."""
        p, at, lag = self.problem, self.at, self._slacks
        if shift.primal != at.shift.primal:
            lag = lag + (shift.primal - at.shift.primal) * self.u
        change = (products - self.products) / self._x - self._weights * lag
        pull = change if shift.dual == at.shift.dual else change + (at.shift.dual - shift.dual) * self.v
        dz, dy = self._factors.solve(self._duals - p.to_columns(pull), self._rows)
        return self._complete(dz, dy, lag, change, shift)

    def refined(self, move: Move, share: float = _SOLVE_ERROR) -> Move | None:
        """The move, refined until it misses no equation by more than this share of the smallest slack or multiplier.

        None if the normal equations cannot do that. The move must then be made again, with the LU that replaced them.
        """
        p, at = self.problem, self.at
        allowed = self._row_rounding * (p.abs_C @ np.abs(at.z) + p.b_size) + share * at.x.min()
        # The normal equations meet the dual equations by construction, but for the columns whose H they raised.
        watched = slice(None) if at.pivoted else self._loose
        f, dual_allowed = np.zeros(p.n), None
        if at.pivoted or self._loose.size:
            dual_allowed = self._column_rounding * self._dual_terms() + share * at.s.min()
        for attempt in range(_REFINEMENTS + 1):
            g = self._rows - p.C @ move.z
            if dual_allowed is not None:
                pull = move.s + (at.shift.dual - move.shift.dual) * self.v
                f[watched] = (self._duals - p.Ct @ move.y - p.to_columns(pull))[watched]
            if (np.abs(g) <= allowed).all() and (dual_allowed is None or (np.abs(f) <= dual_allowed).all()):
                return move
            if attempt < _REFINEMENTS:
                dz, dy = self._factors.solve(f, g)
                move = self._complete(dz, dy, move.x, move.s, move.shift)._replace(z=move.z + dz, y=move.y + dy)
        if at.pivoted:
            return move
        self.refactorise(pivoted=True)
        return None

    def _complete(self, dz: Floats, dy: Floats, dx: Floats, ds: Floats, shift: Sides) -> Move:
        moved = self.problem.to_pairs(dz)
        dx, ds = dx + moved, ds - self._weights * moved
        falls = -float((dx / self.at.x).min()), -float((ds / self.at.s).min())
        return Move(dz, dy, dx, ds, shift, Sides(1 / max(falls[0], _EPS), 1 / max(falls[1], _EPS)))

    def size(self, move: Move) -> float:
        """The largest relative change of a slack or a multiplier."""
        return float(np.maximum(np.abs(move.x / self.at.x), np.abs(move.s / self.at.s)).max())

    def trial(self, move: Move, lengths: Sides) -> Floats:
        """The products x·s after a step."""
        return (self.at.x + lengths.primal * move.x) * (self.at.s + lengths.dual * move.s)

    def take(self, move: Move, lengths: Sides) -> Iterate:
        at, (a, b) = self.at, lengths
        shift = Sides((1 - a) * at.shift.primal + a * move.shift.primal, (1 - b) * at.shift.dual + b * move.shift.dual)
        new = Iterate(at.z + a * move.z, at.y + b * move.y, at.x + a * move.x, at.s + b * move.s, shift, at.pivoted)
        if not 0 < new.mu < np.inf:
            raise Breakdown
        return new


def _negligible(values: Floats | float) -> Floats:
    """A residual this small changes no bound, and does not show in the user's constraints."""
    return np.minimum(1e-6 * values, 1e-13)
