"""Solving changed models: one at a time, or many in chunks that can go to an executor."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np

from ipsens_widgets import progress
from ipsens_widgets.analysis.directions.changes import Change, Scenario
from ipsens_widgets.analysis.results import Status
from ipsens_widgets.core.form import ROUNDING, Floats, Form, Indices, Mask
from ipsens_widgets.core.parallel import Table
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.highs import Statuses
from ipsens_widgets.core.solver.integer import solve_integers
from ipsens_widgets.core.solver.solve import Infeasible, Known, Unbounded, solve
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.core.tolerances import Tolerances
from ipsens_widgets.errors import ModelError

_STATUSES: tuple[Status, ...] = get_args(Status)
_CHUNK = 16
_LEAST_FOR_THREADS = 8000  # nonzeros: a smaller model's re-solves are mostly Python, and threads only slow them
_PAST_A_BEND = 1e-4  # as a share of the bend's distance


class Solution(NamedTuple):
    """``vertex`` is there when the status is "optimal". ``gap`` is that of an integer solve."""

    status: Status
    vertex: Vertex | None = None
    gap: float = np.nan

    @property
    def objective(self) -> float:
        return np.nan if self.vertex is None else self.vertex.form.objective(self.vertex.z) + 0.0


@dataclass(frozen=True)
class Resolver:
    """Solves scenarios of a form that has an optimum, from its basis. With ``integers``, it must be unscaled."""

    form: Form
    tolerances: Tolerances
    basis: Statuses
    integers: Indices | None = None

    @classmethod
    def of(cls, vertex: Vertex) -> "Resolver":
        return cls(vertex.form, vertex.tolerances, vertex.status)

    def solve(self, scenario: Scenario, start: Statuses | None = None) -> Solution:
        try:
            form = scenario.applied_to(self.form)
            if self.integers is not None:
                return self._with_integers(form, self.integers)
            start = self.basis if start is None else start
            return Solution("optimal", solve(form, self.tolerances, start, self._known_of(form)))
        except Infeasible:
            return Solution("infeasible")
        except Unbounded:
            return Solution("unbounded")
        except Unsettled:
            return Solution("uncertain")

    def _known_of(self, form: Form) -> Known:
        if form.A is not self.form.A:
            return "nothing"
        if np.array_equal(form.lo, self.form.lo) and np.array_equal(form.up, self.form.up):
            return "feasible"
        same_sides = np.array_equal(np.isinf([form.lo, form.up]), np.isinf([self.form.lo, self.form.up]))
        return "bounded" if same_sides and np.array_equal(form.cost, self.form.cost) else "nothing"

    def _with_integers(self, form: Form, integers: Indices) -> Solution:
        if (form.lo > form.up).any():
            return Solution("infeasible")
        best = solve_integers(form, integers)
        if best.status != "found":
            return Solution("uncertain" if best.status == "out of time" else best.status)
        lo, up = form.lo.copy(), form.up.copy()
        lo[integers] = up[integers] = best.values
        held = solve(form.with_data(lo=lo, up=up), self.tolerances, self.basis, "solvable", lenient=True)
        return Solution("optimal", held, best.gap)


class Solutions(NamedTuple):
    """A row for each scenario. ``variables`` are in the user's units."""

    status: np.ndarray
    objective: Floats
    gap: Floats
    variables: Floats


@dataclass(frozen=True)
class Scenarios:
    """Scenarios to solve in order. One that ``follows`` starts from the basis of the one before."""

    resolver: Resolver
    scenarios: Sequence[Scenario]
    follows: Mask
    keeps_variables: bool

    def solved(self, label: str, executor: Executor | None) -> Solutions:
        count = len(self.scenarios)
        table = Table(max(count, 1), 3 + self._width)
        is_integer = self.resolver.integers is not None
        threaded = is_integer or self.resolver.form.A.nnz > _LEAST_FOR_THREADS
        table.fill(np.arange(count), self._rows, 1 if is_integer else _CHUNK, label, executor, threaded)
        status, objective, gap, variables = np.split(table.rows[:count], [1, 2, 3], axis=1)
        return Solutions(np.array(_STATUSES)[status.ravel().astype(int)], objective.ravel(), gap.ravel(), variables)

    @property
    def _width(self) -> int:
        return self.resolver.form.n if self.keeps_variables else 0

    def _rows(self, chunk: Indices) -> Floats:
        """The fields of `Solutions` side by side, with the status as a number, since a `Table` holds only those."""
        rows, start, width = [], None, self._width
        for k in chunk:
            progress.checkpoint()
            solution = self.resolver.solve(self.scenarios[k], start if self.follows[k] else None)
            variables = np.full(width, np.nan)
            if solution.vertex is not None:
                start = solution.vertex.status
                variables = solution.vertex.z[:width] * self.resolver.form.scale[:width] + 0.0
            rows.append(np.append([_STATUSES.index(solution.status), solution.objective, solution.gap], variables))
        return np.array(rows)


def objective_rounding(vertex: Vertex) -> float:
    """How far rounding alone can move the objective, in the user's units."""
    form = vertex.form
    return 10 * ROUNDING * (abs(form.worth) * float(np.abs(form.cost) @ vertex.z_size) + abs(form.constant))


def bend_matters(vertex: Vertex, change: Change, bend: float) -> bool:
    """Whether the objective just past a bend of the data differs from what it would be without the bend."""
    t, resolver = bend * (1 + _PAST_A_BEND), Resolver.of(vertex)
    try:
        real = resolver.solve(change.at(t))
    except ModelError:
        return True  # there is no model past it
    straight = resolver.solve(change.straight_at(t))
    if real.vertex is None or straight.vertex is None:
        return real.status != straight.status and "uncertain" not in (real.status, straight.status)
    return abs(real.objective - straight.objective) > 100 * objective_rounding(real.vertex)
