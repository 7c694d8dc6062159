"""Solve a linear program and confirm the outcome, whichever it is.

HiGHS proposes a basis. It is accepted when the `Vertex` recomputed from it is primal and dual feasible. A claim that
there is no optimum is accepted when a second program, which always has one, proves it.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Literal

import numpy as np
from scipy import sparse

from ipsens_widgets.core.form import ROUNDING, Floats, Form
from ipsens_widgets.core.solver import highs
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.highs import BASIC, LOWER, Answer, Method, Statuses
from ipsens_widgets.core.solver.vertex import Vertex, resting, slack_basis
from ipsens_widgets.core.tolerances import Tolerances

Known = Literal["nothing", "feasible", "bounded", "solvable"]

# How large each refinement makes the errors. The last ones magnify less, since clipped costs can lead round in circles.
_MAGNIFIED_ERRORS = (1e-3,) * 4 + (1e-6,) * 3
_LARGEST_REFINED_COST = 1e4


class Infeasible(Exception):
    """`proof` is a vector d with d·z = 0 wherever M z = 0, but d·z > 0 within the bounds."""

    def __init__(self, proof: Floats) -> None:
        self.proof = proof


class Unbounded(Exception):
    """Along `ray` the point stays feasible and the objective falls."""

    def __init__(self, ray: Floats) -> None:
        self.ray = ray


def solve(
    form: Form, tolerances: Tolerances, start: Statuses | None, known: Known = "nothing", lenient: bool = False
) -> Vertex:
    """An optimal vertex, or `Infeasible`, `Unbounded` or `Unsettled`.

    `known` rules outcomes out. `lenient` is for the user's own data, whose last digits may not add up.
    """
    if (form.lo > form.up).any():
        raise Infeasible(np.zeros(form.lo.size))
    for claim, status in _attempts(form, start, "primal" if known in ("feasible", "solvable") else "dual"):
        with suppress(Unsettled):
            if claim == "optimal" and status is not None:
                return confirm(form, status, tolerances, lenient)
            status = slack_basis(form) if status is None else status
            if known in ("nothing", "bounded"):
                _refute_feasibility(form, status, tolerances)
            if known in ("nothing", "feasible"):
                _refute_boundedness(form, status, tolerances)
            return confirm(form, status, tolerances, lenient)
    raise Unsettled("no attempt ended in an outcome that passed its checks")


def confirm(form: Form, status: Statuses, tolerances: Tolerances, lenient: bool = False) -> Vertex:
    """An optimal vertex from a basis that is optimal within a solver's tolerances."""
    tried = [Vertex(form, status, tolerances)]
    with suppress(Unsettled):
        for size in _MAGNIFIED_ERRORS:
            if tried[-1].is_optimal:
                break
            tried.append(_refined(tried[-1], size))
    for vertex in reversed(tried):
        if vertex.errors_within(tolerances.check):
            return accommodate(vertex)
    for vertex in reversed(tried):
        if lenient and vertex.errors_within(tolerances.feasibility, floor=1.0):
            return accommodate(vertex)
    raise Unsettled("the basis is not optimal")


def accommodate(vertex: Vertex) -> Vertex:
    """A nearly optimal vertex made optimal: by rounding, or else by moving the form's data just enough."""
    if vertex.errors_within(vertex.tolerances.check):
        vertex.round_errors_away()
        return vertex
    form, z = vertex.form, vertex.z
    lo, up = np.minimum(form.lo, z), np.maximum(form.up, z)
    cost = form.cost - np.where(vertex.dual_error > 0, vertex.d, 0)
    moved = form.with_data(cost, np.where(form.fixed, z, lo), np.where(form.fixed, z, up))
    return confirm(moved, vertex.status, vertex.tolerances)


def _attempts(form: Form, start: Statuses | None, method: Method) -> Iterator[Answer]:
    if start is not None:
        yield highs.run_warm(form, resting(form, start), method)
        yield highs.run_warm(form, resting(form, start), "dual" if method == "primal" else "primal")
    yield highs.run_cold(form)
    yield highs.run_cold(form, presolve=False)
    yield highs.run_warm(form, resting(form, slack_basis(form)), "primal")


def _refined(vertex: Vertex, size: float) -> Vertex:
    """Magnify the model around the vertex until its errors have this size, and let the solver pivot them away."""
    form = vertex.form
    primal_zoom, dual_zoom = (
        max(size / error.max(), 1.0) if error.any() else 1.0 for error in (vertex.primal_error, vertex.dual_error)
    )
    magnified = form.with_data(
        cost=np.clip(dual_zoom * vertex.d, -_LARGEST_REFINED_COST, _LARGEST_REFINED_COST),
        lo=primal_zoom * (form.lo - vertex.z),
        up=primal_zoom * (form.up - vertex.z),
    )
    claim, status = highs.run_warm(magnified, vertex.status, "dual" if vertex.primal_error.any() else "primal")
    if claim != "optimal" or status is None:
        raise Unsettled("the magnified model has no optimum")
    return Vertex(form, status, vertex.tolerances)


def _refute_feasibility(form: Form, status: Statuses, tolerances: Tolerances) -> None:
    """Raise `Infeasible` unless the residual of a point within the bounds can be scaled down to nothing."""
    try:
        near = Vertex(form, status, tolerances)
    except Unsettled:
        near = Vertex(form, slack_basis(form), tolerances)
    residual = form.M @ (np.clip(near.z, form.lo, form.up) - near.z)
    if not residual.any():
        return
    n, share = form.n, np.zeros(form.lo.size + 1)
    share[n] = 1
    column = -residual / np.abs(residual).max()
    A = sparse.hstack([form.A, sparse.csc_array(column[:, None])])
    program = Form.auxiliary(A, share, np.insert(form.lo, n, 0), np.insert(form.up, n, np.inf))
    best = solve(program, tolerances, np.insert(near.status, n, LOWER), "solvable")
    if best.z[n] > 0:
        raise Infeasible(np.delete(best.d, n))


def _refute_boundedness(form: Form, status: Statuses, tolerances: Tolerances) -> None:
    """Raise `Unbounded` if the objective can fall by 1 along a direction that meets no bound."""
    cost = form.cost[: form.n] + form.A.T @ form.cost[form.n :]
    cost /= max(np.abs(cost).max(), ROUNDING)
    program = Form.auxiliary(
        sparse.vstack([form.A, sparse.csc_array(cost[None, :])]),
        np.append(np.zeros(form.lo.size), 1),
        np.append(np.where(np.isfinite(form.lo), 0, -np.inf), -1),
        np.append(np.where(np.isfinite(form.up), 0, np.inf), np.inf),
    )
    best = solve(program, tolerances, np.append(status, np.int8(BASIC)), "solvable")
    if best.z[-1] < 0:
        raise Unbounded(best.z[:-1])
