"""The optimal vertex that an analysis starts from, or an error that says why there is none."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ipsens_widgets.analysis.parameters import Parameters
from ipsens_widgets.analysis.results import Basis
from ipsens_widgets.core import highs
from ipsens_widgets.core.conflict import conflict
from ipsens_widgets.core.factor import Unsettled
from ipsens_widgets.core.form import Floats, Form, Indices
from ipsens_widgets.core.highs import BASIC, LOWER, UPPER, Statuses
from ipsens_widgets.core.solve import Infeasible, Unbounded, accommodate, confirm, solve
from ipsens_widgets.core.tolerances import Tolerances
from ipsens_widgets.core.vertex import Vertex
from ipsens_widgets.errors import InfeasibleError, ModelError, UnboundedError
from ipsens_widgets.names import listed, quoted

_SHOWN = 12
_MOST_UNSTATED_SIDES = 10


def find_optimum(parameters: Parameters, tolerances: Tolerances) -> Vertex:
    """HiGHS's basis for the model as the user wrote it, improved if it is optimal only within HiGHS's tolerances."""
    form = parameters.form
    claim, status = highs.run_cold(Form.of(parameters.model, scaled=False))
    try:
        try:
            if claim == "optimal" and status is not None:
                return confirm(form, status, tolerances, lenient=True)
        except Unsettled:
            pass
        return solve(form, tolerances, status, lenient=True)
    except Infeasible as outcome:
        raise _infeasible(parameters, conflict(form, outcome.proof, tolerances)) from None
    except Unbounded as outcome:
        raise _unbounded(parameters, outcome.ray) from None
    except Unsettled:
        raise ModelError(
            "No optimum of the model could be confirmed, nor that it has none: it is too ill-conditioned for double "
            "precision. Look for nearly parallel rows, and for very large constants that stand for 'no limit'."
        ) from None


def _infeasible(parameters: Parameters, sides: Indices) -> InfeasibleError:
    is_row = sides >= 2 * parameters.form.n
    rows = list(parameters.names[sides[is_row] >> 1])
    bounds = [(parameters.names[side >> 1], "upper" if side & 1 else "lower") for side in sides[~is_row]]
    named = [f"the {_plural('row', rows)} {listed(rows, _SHOWN)}"]
    if bounds:
        named.append(f"the {_plural('bound', bounds)} {listed(list(map(parameters.describe, sides[~is_row])), _SHOWN)}")
    return InfeasibleError(
        f"The model is infeasible: no point meets {' together with '.join(named)}. Loosen or remove one of these.",
        rows,
        bounds,
    )


def _unbounded(parameters: Parameters, ray: Floats) -> UnboundedError:
    rates = parameters.by_variable(ray)
    rates = rates[rates != 0] / rates.abs().max()
    moves = [
        f"{listed(names, _SHOWN)} {verb}{'s' if len(names) == 1 else ''}"
        for verb, names in (("rise", list(rates.index[rates > 0])), ("fall", list(rates.index[rates < 0])))
        if names
    ]
    sense = "maximised" if parameters.model.maximize else "minimised"
    return UnboundedError(
        f"The model is unbounded: the objective improves without limit as {' and '.join(moves)}. "
        f"Add a bound or a row that stops this, or check that the objective should be {sense}.",
        rates.to_dict(),
    )


def _plural(noun: str, items: list) -> str:
    return noun if len(items) == 1 else noun + "s"


def named_basis(parameters: Parameters, status: Statuses) -> Basis:
    form, names = parameters.form, parameters.names
    is_row = np.arange(status.size) >= form.n
    basic, upper = status == BASIC, (status == UPPER) & np.isfinite(form.lo) & ~form.fixed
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
    basic = np.append(parameters.index("cost", basis.variables), parameters.index("rhs", basis.rows))
    upper = np.append(parameters.index("cost", basis.at_upper), parameters.index("rhs", basis.rows_at_upper))
    for j in np.flatnonzero(np.bincount(basic) > 1)[:1]:
        raise ModelError(f"The basis names {quoted(parameters.names[j])} twice. Name it once.")
    if basic.size != form.m:
        raise ModelError(
            f"The basis has {basic.size} members, but the model has {form.m} rows. "
            f"Name {form.m} in all, counting the basic variables and the rows whose slack is basic."
        )
    status = np.full(form.lo.size, LOWER, dtype=np.int8)
    status[upper], status[basic] = UPPER, BASIC
    try:
        stated = Vertex(form, status, tolerances)
        if stated.factor.is_nearly_singular(tolerances.zero):
            raise Unsettled
    except Unsettled:
        raise ModelError(
            "The basis is singular: its columns are linearly dependent. Exchange one for another variable or row."
        ) from None
    first = None
    for status in _resting_choices(stated, optimum, upper.size > 0):
        vertex = Vertex(form, status, tolerances)
        if vertex.errors_within(tolerances.feasibility):
            return accommodate(vertex)
        first = first or vertex
    raise _not_optimal(parameters, first or stated)


def _resting_choices(stated: Vertex, optimum: Vertex, sides_stated: bool) -> Iterator[Statuses]:
    """The ways to rest the nonbasic entries that have two bounds, the likeliest first."""
    form, status = stated.form, stated.status.copy()
    boxed = ~stated.is_basic & np.isfinite(form.lo) & np.isfinite(form.up) & ~form.fixed
    priced, open_ = boxed & (stated.d != 0), np.flatnonzero(boxed & (stated.d == 0))
    status[priced] = np.where(stated.d[priced] > 0, LOWER, UPPER)
    yield status
    if open_.size and not sides_stated:
        choices = [tuple(np.where(optimum.at_upper[open_], UPPER, LOWER))]
        if open_.size <= _MOST_UNSTATED_SIDES:
            choices += product((LOWER, UPPER), repeat=open_.size)
        for choice in choices:
            status[open_] = choice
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


def checked_solution(parameters: Parameters, vertex: Vertex, given: object) -> Floats:
    """z for an optimal solution that the user supplies."""
    form, share = vertex.form, vertex.tolerances.feasibility
    x = parameters.vector(given, "at", "cost") / form.scale[: form.n]
    z, slack = np.append(x, form.A @ x), share * np.append(np.abs(x) + share, abs(form.A) @ np.abs(x) + share)
    for bound in (form.lo, form.up):
        z = np.where(np.abs(z - bound) <= slack, bound, z)
    for j in np.flatnonzero((z < form.lo) | (z > form.up))[:1]:
        side = parameters.describe(2 * j + (z[j] > form.up[j]))
        raise ModelError(f"The point given as at is not feasible: it breaks {side}. Give an optimal solution.")
    if ((vertex.d != 0) & (z != vertex.z)).any():
        objectives = f"{form.objective(z):.10g}, not {form.objective(vertex.z):.10g}"
        raise ModelError(
            f"The point given as at is not optimal: its objective is {objectives}. Give an optimal solution."
        )
    return z


def checked_prices(parameters: Parameters, vertex: Vertex, given: object) -> Floats:
    """d for optimal row prices that the user supplies."""
    form, share = vertex.form, vertex.tolerances.feasibility
    y = parameters.vector(given, "at_prices", "rhs") * form.scale[form.n :] / form.worth
    d = form.cost - form.M.T @ y
    d[np.abs(d) <= share * (np.abs(form.cost) + abs(form.M).T @ np.abs(y) + share)] = 0
    for j in np.flatnonzero(((d > 0) & ~vertex.at_lower) | ((d < 0) & ~vertex.at_upper))[:1]:
        raise ModelError(
            f"The prices given as at_prices are not optimal: they leave {quoted(parameters.names[j])} a reduced cost "
            f"of {parameters.prices(d)[j]:.10g}, which no optimal solution allows. Give optimal prices, as dv/d(rhs)."
        )
    return d
