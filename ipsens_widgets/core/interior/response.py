"""How a point responds to changes of the data, when one Newton step absorbs them and keeps every product x·s.

A change is a column of rates: those of the form's lower bounds, then of its upper bounds, then of its costs.
Every answer is refined against exact residuals, and is NaN if it does not settle.
"""

from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from ipsens_widgets.core.form import Direction, Floats, Form, Mask
from ipsens_widgets.core.interior import exact
from ipsens_widgets.core.interior.pivoted import AT_BOUND, PivotedSystem, assemble
from ipsens_widgets.core.interior.problem import Problem
from ipsens_widgets.core.interior.tolerances import InteriorTolerances
from ipsens_widgets.core.triangular import BlockSolver

_REFINEMENTS = 8

Columns = TypeVar("Columns", Floats, sparse.sparray)


def stacked(form: Form, direction: Direction) -> Floats:
    """A direction as a change. The cost of a fixed entry only adds a constant to the objective."""
    return np.concatenate([direction.lo, direction.up, direction.cost * ~form.fixed])


class Answer(NamedTuple):
    """One column per change."""

    ratios: Floats  # dx/x
    solution: Floats  # (dz, dy), with dz counted from `Response.anchor`
    settled: Mask


class Response:
    def __init__(self, problem: Problem, x: Floats, s: Floats, tolerances: InteriorTolerances) -> None:
        p, fixed = problem, np.flatnonzero(problem.form.fixed)
        self.problem, self.tolerances = problem, tolerances
        size, unknowns, pairs = p.M.shape[1], p.n + p.m, np.arange(p.pairs)
        weights = s / x
        self._H = p.total(weights)
        self.system = PivotedSystem(p, self._H)

        # An entry of z that sits at a bound goes along with it. Solving for the rest keeps the digits of a tiny dx.
        own = p.index + size * p.is_upper
        near = (weights > AT_BOUND) & (weights > 0.6 * self._H[p.owner])
        anchored, leader = np.concatenate([fixed, p.index[near]]), np.concatenate([fixed, own[near]])
        self.anchor = assemble((size, 3 * size), (anchored, leader, np.ones(anchored.size)))
        self._lag = assemble((p.pairs, size), (pairs, p.index, p.sign)) @ self.anchor
        self._lag -= assemble((p.pairs, 3 * size), (pairs, own, p.sign))
        costs = assemble((p.n, 3 * size), (np.arange(p.n), 2 * size + p.columns, np.ones(p.n)))
        self._push = sparse.vstack([costs, -p.M_rows @ self.anchor], format="csr")
        self._pull = assemble((unknowns, p.pairs), (p.owner, pairs, p.sign * weights))
        self._per_slack = assemble((p.pairs, p.pairs), (pairs, pairs, 1 / x))
        self.to_ratios = assemble((p.pairs, unknowns), (pairs, p.owner, p.sign / x))
        self._totals = [sparse.csr_array((values, pairs, [0, p.pairs]), shape=(1, p.pairs)) for values in (x, s)]

    @cached_property
    def blocks(self) -> BlockSolver:
        return BlockSolver(self.system.factors, self.system.expand)

    @cached_property
    def _exact(self) -> exact.Residuals:
        p = self.problem
        return exact.Residuals(sparse.block_array([[sparse.diags_array(-self._H), p.Ct], [p.C, None]], format="csr"))

    def equations(self, changes: Columns) -> tuple[Columns, Columns]:
        """The right-hand sides (f, g), and the part of dx/x that comes from a bound moving by itself."""
        lag = self._lag @ changes
        return self._push @ changes + self._pull @ lag, self._per_slack @ lag

    def along(self, change: Floats) -> tuple[Floats, Floats, Floats] | None:
        """dx/x, and the form's dz and dy, for one change."""
        p = self.problem
        ratios, dz, dy = np.zeros(p.pairs), self.anchor @ change, np.zeros(p.form.m)
        costs = np.arange(change.size) >= 2 * dz.size
        for is_cost in (False, True):
            part = change * (costs == is_cost)
            unit = np.abs(part).max(initial=0.0)
            if not unit or not p.n:
                continue
            answer = self.answer(*self.equations(part[:, None] / unit), is_cost, many=False)
            if not answer.settled[0]:
                return None
            ratios += unit * answer.ratios[:, 0]
            dz[p.columns] += unit * answer.solution[: p.n, 0]
            dy[p.rows] += unit * answer.solution[p.n :, 0]
        return ratios, dz, dy

    def answer(self, rhs: Floats, own: Floats, is_cost: bool, many: bool) -> Answer:
        """Solve and refine. The changes are all of costs or all of bounds, and their largest rates are 1."""
        solution = self.solve(rhs, many)
        ratios = own + self.to_ratios @ solution
        open_ = np.arange(rhs.shape[1])
        for _ in range(_REFINEMENTS):
            correction = self.correction(solution[:, open_], rhs[:, open_], many)
            solution[:, open_] += correction
            change = self.to_ratios @ correction
            ratios[:, open_] += change
            sizes = np.abs(ratios[:, open_])
            inert = self.is_inert(sizes, is_cost)
            ratios[:, open_[inert]] = 0.0
            error = np.abs(change).max(axis=0, initial=0.0)
            open_ = open_[~inert & ~(error <= self.tolerances.interior_accuracy * sizes.max(axis=0, initial=0.0))]
            if not open_.size:
                break
        return Answer(ratios, solution, ~np.isin(np.arange(rhs.shape[1]), open_))

    def solve(self, rhs: Floats, many: bool) -> Floats:
        """``many`` prepares the factors for blocks, which pays off over many calls."""
        if not many:
            return self.system.solve_columns(rhs)
        blocks = self.blocks
        return blocks.exit @ blocks.substitute(blocks.entry @ rhs) + self.system.direct[:, None] * rhs

    def correction(self, solution: Floats, rhs: Floats, many: bool) -> Floats:
        return self.solve(self._exact.of(solution, rhs), many)

    def is_inert(self, sizes: Floats, is_cost: bool) -> Mask:
        """Whether each change, with these |dx/x|, moves no slack and no multiplier by more than rounding."""
        return (self._totals[is_cost] @ sizes)[0] <= self.tolerances.interior_zero
