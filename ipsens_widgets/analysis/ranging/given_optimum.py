"""Optimal solutions and prices that the user supplies, checked before they are used."""

import numpy as np

from ipsens_widgets.analysis.parameters import Parameters
from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import quoted


def checked_solution(parameters: Parameters, vertex: Vertex, given: object) -> Floats:
    """z for an optimal solution that the user supplies."""
    form, share = vertex.form, vertex.tolerances.feasibility
    x = parameters.vector(given, "at", parameters.variables) / form.scale[: form.n]
    z = np.append(x, form.A @ x)
    size_of_terms = np.append(np.abs(x), abs(form.A) @ np.abs(x))
    slack = share * (size_of_terms + share)
    for bound in (form.lo, form.up):
        z = np.where(np.abs(z - bound) <= slack, bound, z)
    is_outside = (z < form.lo) | (z > form.up)
    if is_outside.any():
        j = int(is_outside.argmax())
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
    y = parameters.vector(given, "at_prices", parameters.rows) * form.scale[form.n :] / form.worth
    d = form.cost - form.M.T @ y
    size_of_terms = np.abs(form.cost) + abs(form.M).T @ np.abs(y)
    d[np.abs(d) <= share * (size_of_terms + share)] = 0
    has_wrong_sign = ((d > 0) & ~vertex.at_lower) | ((d < 0) & ~vertex.at_upper)
    if has_wrong_sign.any():
        j = int(has_wrong_sign.argmax())
        raise ModelError(
            f"The prices given as at_prices are not optimal: they leave {quoted(parameters.names[j])} a reduced cost "
            f"of {parameters.prices(d)[j]:.10g}, which no optimal solution allows. Give optimal prices, as dv/d(rhs)."
        )
    return d
