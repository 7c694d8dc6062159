"""Primal-dual Newton steps towards a point of the path

    C z = b,    x = E z − e + θₚ u,    Cᵀy + Eᵀ(s − θ_d v) = c,    x s = µ.

With θₚ = θ_d = 0 that is the central path. The shifts u and v are what the starting point lacks to be feasible.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.interior.linear import NormalEquations, PivotedSystem, Singular
from ipsens_widgets.core.interior.problem import Problem

_ROUNDING = 4 * np.finfo(float).eps
_SOLVE_ERROR = 0.05  # as a share of the smallest slack
_FREE_REACH = 30.0
G = 1.0
STAT = {}


def count(k):
    STAT[k] = STAT.get(k, 0) + 1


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

    @property
    def mu(self) -> float:
        return float(self.x @ self.s) / self.x.size


@dataclass(frozen=True, eq=False)
class Move:
    """A Newton direction. A full step takes the shifts to ``shift``."""

    z: Floats
    y: Floats
    x: Floats
    s: Floats
    shift: Sides
    reach: Sides  # the step lengths at which a slack and a multiplier reach 0
    size: float  # the largest relative change of any of them

    def lengths(self, damping: float = 1.0) -> Sides:
        return Sides(min(1.0, damping * self.reach.primal), min(1.0, damping * self.reach.dual))


class Stepper:
    """Holds the starting point, its shifts, and the factors at the iterate last given to `linearise`."""

    def __init__(self, problem: Problem, objective: float) -> None:
        self.problem = p = problem
        self._normal = NormalEquations(p)
        self._factors: NormalEquations | PivotedSystem
        z = np.clip(0.0, p.form.lo[p.columns], p.form.up[p.columns])
        weights = np.where(p.is_free, 0.0, 1.0)
        try:
            if p.is_free.any():
                raise Singular
            self._normal.update(weights)
            self._factors = self._normal
        except Singular:
            self._factors = PivotedSystem(p, weights)
        z = z + self._factors.solve(np.zeros(p.n), p.b - p.C @ z)[0]
        y = self._factors.solve(p.c, np.zeros(p.m))[1]
        slack, d = p.to_pairs(z) - p.e, p.to_pairs(p.c - p.Ct @ y)
        boxed = np.bincount(p.owner)[p.owner] == 2
        multiplier = np.where(boxed, np.maximum(d, 0.0), d)
        lift_x = G * (1.0 + 1.5 * max(0.0, -slack.min(initial=0.0)) + float(np.abs(z).mean()))
        lift_s = G * (1.0 + 1.5 * max(0.0, -multiplier.min(initial=0.0)) + float(np.abs(d).mean()))
        grow = np.sqrt(max(1.0, abs(p.c @ z - objective) / (p.pairs * lift_x * lift_s)))
        lift_x, lift_s = grow * lift_x, grow * lift_s
        x = slack + lift_x
        s = np.minimum(multiplier + lift_s, 10 * lift_x * lift_s / x)
        self.u, self.v = x - slack, s - multiplier
        self.start = Iterate(z, y, x, s, Sides(1.0, 1.0))

    def linearise(self, at: Iterate, settled: bool = False) -> None:
        """Factorise at this iterate. ``settled`` declares that it meets its equations."""
        p = self.problem
        self.at, self.products, self._settled = at, at.x * at.s, settled
        self._H = p.total(at.s / at.x)
        if settled:
            self._residuals = np.zeros(p.m), np.zeros(p.pairs), np.zeros(p.n)
        else:
            self._residuals = self.residuals(at)
        self._noise = _ROUNDING * (p.abs_C @ np.abs(at.z) + p.b_size)
        if at.pivoted:
            return self._pivot()
        H = self._H
        if p.free.size:
            H = np.where(p.is_free, at.mu / (_FREE_REACH * (1 + np.abs(at.z))) ** 2, H)
        count("ne")
        try:
            self._normal.update(H)
            self._factors = self._normal
        except Singular:
            self._pivot()

    def residuals(self, at: Iterate) -> tuple[Floats, Floats, Floats]:
        """What the rows, the slacks and the dual equations lack."""
        p = self.problem
        return (
            p.b - p.C @ at.z,
            p.to_pairs(at.z) - p.e + at.shift.primal * self.u - at.x,
            p.c - p.Ct @ at.y - p.to_columns(at.s - at.shift.dual * self.v),
        )

    def sizes(self, at: Iterate) -> tuple[Floats, Floats, Floats]:
        """The sizes of the terms of each residual."""
        p, z = self.problem, np.abs(at.z)
        return (
            p.abs_C @ z + p.b_size,
            z[p.owner] + at.x + at.shift.primal * np.abs(self.u),
            np.abs(p.c) + p.abs_Ct @ np.abs(at.y) + p.total(at.s + at.shift.dual * np.abs(self.v)),
        )

    def _pivot(self) -> None:
        count("lu")
        self.at = replace(self.at, pivoted=True)
        self._factors = PivotedSystem(self.problem, self._H)
        rows, slacks, duals = (
            np.where(np.abs(residual) > _ROUNDING * size, residual, 0.0)
            for residual, size in zip(self._residuals, self.sizes(self.at), strict=True)
        )
        self._residuals = rows, slacks, duals

    def move(self, products: Floats | float, shift: Sides, checked: bool = False) -> Move:
        """The Newton direction that aims at these products x·s and shifts."""
        count("solve")
        p, at = self.problem, self.at
        g, lag, f = self._residuals
        if shift.primal != at.shift.primal:
            lag = lag + (shift.primal - at.shift.primal) * self.u
        change = (products - self.products - at.s * lag) / at.x
        f = f - p.to_columns(change if shift.dual == at.shift.dual else change + (at.shift.dual - shift.dual) * self.v)
        dz, dy = self._factors.solve(f, g)
        move = self._complete(dz, dy, lag, change, shift)
        if not checked:
            return move
        allowed = self._noise + _SOLVE_ERROR * min(1.0, move.size) * at.x.min()
        for attempt in range(4):
            missed = g - p.C @ dz
            missed_dual = f + self._H * dz - p.Ct @ dy
            if at.pivoted:
                if attempt:
                    break
            elif (np.abs(missed) <= allowed).all() and (
                not p.free.size
                or (
                    np.abs(missed_dual[p.is_free])
                    <= _SOLVE_ERROR * min(1.0, move.size) * at.s.min() + _ROUNDING * self.sizes(at)[2][p.is_free]
                ).all()
            ):
                break
            elif attempt == 3:
                self._pivot()
                return self.move(products, shift, checked)
            count("refine")
            more_z, more_y = self._factors.solve(missed_dual if at.pivoted else missed_dual * p.is_free, missed)
            dz, dy = dz + more_z, dy + more_y
        return self._complete(dz, dy, lag, change, shift) if attempt else move

    def _complete(self, dz: Floats, dy: Floats, lag: Floats, change: Floats, shift: Sides) -> Move:
        at = self.at
        moved = self.problem.to_pairs(dz)
        dx, ds = moved + lag, change - at.s * moved / at.x
        x, s = dx / at.x, ds / at.s
        fall_x, fall_s = -float(x.min()), -float(s.min())
        reach = Sides(1 / max(fall_x, 1e-30), 1 / max(fall_s, 1e-30))
        return Move(dz, dy, dx, ds, shift, reach, max(fall_x, fall_s, float(x.max()), float(s.max())))

    def trial(self, move: Move, lengths: Sides) -> Floats:
        """The products x·s after a step."""
        return (self.at.x + lengths.primal * move.x) * (self.at.s + lengths.dual * move.s)

    def take(self, move: Move, lengths: Sides) -> Iterate:
        at, (a, b) = self.at, lengths
        shift = Sides((1 - a) * at.shift.primal + a * move.shift.primal, (1 - b) * at.shift.dual + b * move.shift.dual)
        return Iterate(at.z + a * move.z, at.y + b * move.y, at.x + a * move.x, at.s + b * move.s, shift, at.pivoted)
