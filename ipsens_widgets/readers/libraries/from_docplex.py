"""DOcplex's Model."""

from typing import Any

import numpy as np
from docplex.mp.constr import LinearConstraint, RangeConstraint

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.readers.libraries.selector import ObjectSelector
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import not_linear
from ipsens_widgets.readers.rows import Rows, summed

_SENSES = {"LE": "<=", "GE": ">=", "EQ": "="}


def read(source: Any, reading: Reading) -> Model:
    if source.has_multi_objective():
        raise ModelError("The model has several objectives. Keep one, set with minimize or maximize.")
    objective = source.objective_expr
    if objective.is_quad_expr() and objective.has_quadratic_term():
        raise ModelError(not_linear("a quadratic objective"))
    variables = list(source.iter_variables())
    position = {id(variable): j for j, variable in enumerate(variables)}

    def terms(expression: Any, sign: float = 1.0) -> tuple[list[int], list[float]]:
        pairs = list(expression.iter_terms())
        return [position[id(variable)] for variable, _ in pairs], [sign * value for _, value in pairs]

    constraints = [*source.iter_constraints(), *source.iter_lazy_constraints()]
    rows = Rows()
    row_names = reading.row_names([row.name for row in constraints])
    for name, row in zip(row_names, constraints, strict=True):
        if isinstance(row, RangeConstraint):
            shift = row.expr.get_constant()
            rows.add_range(name, *terms(row.expr), row.lb - shift, row.ub - shift)
        elif isinstance(row, LinearConstraint):
            left, left_values = terms(row.left_expr)
            right, right_values = terms(row.right_expr, -1.0)
            rhs = row.right_expr.get_constant() - row.left_expr.get_constant()
            rows.add(name, left + right, left_values + right_values, _SENSES[row.sense.name], rhs)
        else:
            kind = "quadratic" if "Quadratic" in type(row).__name__ else "logical or piecewise-linear"
            raise ModelError(not_linear(f"a {kind} row, {row!s:.80}"))
    names = reading.variable_names([variable.name for variable in variables])
    lower, upper = np.array([v.lb for v in variables], float), np.array([v.ub for v in variables], float)
    reading.found_types([variable.cplex_typecode for variable in variables], names, lower, upper)
    if source.number_of_sos:
        reading.found_ordered_sets()
    return rows.model(
        names,
        cost=summed(*terms(objective), len(names)),
        lower=lower,
        upper=upper,
        maximize=source.is_maximized(),
        constant=objective.get_constant(),
        name=source.name or "",
        selector=ObjectSelector.by_identity(
            zip(constraints, row_names, strict=True), zip(variables, names, strict=True)
        ),
    )
