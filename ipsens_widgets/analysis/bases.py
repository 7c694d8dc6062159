"""Bases by name, in both directions."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ipsens_widgets.analysis.parameters import Parameters
from ipsens_widgets.analysis.results import Basis
from ipsens_widgets.core.form import Form
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.highs import BASIC, LOWER, UPPER, Statuses, are_dependent
from ipsens_widgets.core.solver.solve import accommodate, confirm
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.core.tolerances import Tolerances
from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import quoted

_MOST_UNSTATED_SIDES = 10


def named_basis(parameters: Parameters, status: Statuses) -> Basis:
    form, names = parameters.form, parameters.names
    is_row = np.arange(status.size) >= form.n
    basic = status == BASIC
    upper = (status == UPPER) & np.isfinite(form.lo) & ~form.fixed
    return Basis(
        names[basic & ~is_row],
        names[basic & is_row],
        at_upper=names[upper & ~is_row],
        rows_at_upper=names[upper & is_row],
    )


def vertex_of(parameters: Parameters, basis: Basis, optimum: Vertex) -> Vertex:
    """The vertex of a basis that the user names. One that is not an optimal basis is refused."""
    if not isinstance(basis, Basis):
        raise ModelError(f"basis is {basis!r:.80}. Give a Basis, as in Basis(variables=['x'], rows=['r']).")
    form, tolerances = optimum.form, optimum.tolerances
    basic = parameters.index(basis.variables, basis.rows)
    upper = parameters.index(basis.at_upper, basis.rows_at_upper)
    repeated = np.flatnonzero(np.bincount(basic) > 1)
    if repeated.size:
        raise ModelError(f"The basis names {quoted(parameters.names[repeated[0]])} twice. Name it once.")
    if basic.size != form.m:
        raise ModelError(
            f"The basis has {basic.size} members, but the model has {form.m} rows. "
            f"Name {form.m} in all, counting the basic variables and the rows whose slack is basic."
        )
    status = np.full(form.lo.size, LOWER, dtype=np.int8)
    status[upper], status[basic] = UPPER, BASIC
    stated = _unless_singular(form, status, tolerances)
    if stated is None:
        raise ModelError(
            "The basis is singular: its columns are linearly dependent. Exchange one for another variable or row."
        )
    first = None
    for status in _resting_choices(stated, optimum, upper.size > 0):
        vertex = Vertex(form, status, tolerances)
        if vertex.errors_within(tolerances.feasibility):
            return accommodate(vertex)
        first = first or vertex
    raise _not_optimal(parameters, first or stated)


def saved_vertex(form: Form, status: Statuses, tolerances: Tolerances) -> Vertex:
    """The vertex of a basis from a file, or `Unsettled`."""
    basic = np.flatnonzero(status == BASIC)
    if basic.size != form.m or are_dependent(form, basic):
        raise Unsettled("the basis is singular")
    return confirm(form, status, tolerances, lenient=True)


def _unless_singular(form: Form, status: Statuses, tolerances: Tolerances) -> Vertex | None:
    if are_dependent(form, np.flatnonzero(status == BASIC)):
        return None
    try:
        vertex = Vertex(form, status, tolerances)
        return None if vertex.factor.is_nearly_singular(tolerances.zero) else vertex
    except Unsettled:
        return None


def _resting_choices(stated: Vertex, optimum: Vertex, sides_stated: bool) -> Iterator[Statuses]:
    """The ways to rest the nonbasic entries that have two bounds, the likeliest first."""
    form, status = stated.form, stated.status.copy()
    boxed = ~stated.is_basic & np.isfinite(form.lo) & np.isfinite(form.up) & ~form.fixed
    priced = boxed & (stated.d != 0)
    unpriced = np.flatnonzero(boxed & (stated.d == 0))
    status[priced] = np.where(stated.d[priced] > 0, LOWER, UPPER)
    yield status
    if unpriced.size and not sides_stated:
        choices = [tuple(np.where(optimum.at_upper[unpriced], UPPER, LOWER))]
        if unpriced.size <= _MOST_UNSTATED_SIDES:
            choices += product((LOWER, UPPER), repeat=unpriced.size)
        for choice in choices:
            status[unpriced] = choice
            yield status


def _not_optimal(parameters: Parameters, vertex: Vertex) -> ModelError:
    form = vertex.form
    infeasible = vertex.primal_error.any()
    j = int(np.argmax(vertex.primal_error if infeasible else vertex.dual_error))
    name = f"{'variable' if j < form.n else 'row'} {quoted(parameters.names[j])}"
    if infeasible:
        side, limit = ("below its lower", form.lo[j]) if vertex.z[j] < form.lo[j] else ("above its upper", form.up[j])
        value, limit = vertex.z[j] * form.scale[j], limit * form.scale[j]
        reason = f"its solution is infeasible, with {name} at {value:.10g}, {side} limit of {limit:.10g}"
    else:
        price = parameters.prices(vertex.d)[j]
        reason = f"{name} has a reduced cost of {price:.10g}, so bringing it in would improve the objective"
    return ModelError(f"The basis is not optimal: {reason}. Name an optimal basis, or leave basis out to use HiGHS's.")
