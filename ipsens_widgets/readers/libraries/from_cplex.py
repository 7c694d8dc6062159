"""The Cplex class of CPLEX's own Python interface."""

from typing import Any

import numpy as np
from cplex.exceptions import CplexError

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import SEVERAL_OBJECTIVES, not_linear
from ipsens_widgets.readers.rows import Rows

_SENSES = {"L": "<=", "G": ">=", "E": "="}


def read(source: Any, reading: Reading) -> Model:
    variables, constraints = source.variables, source.linear_constraints
    for count, what in (
        (source.objective.get_num_quadratic_nonzeros(), "a quadratic objective"),
        (source.quadratic_constraints.get_num(), "a quadratic row"),
        (source.indicator_constraints.get_num(), "indicator constraints"),
        (source.pwl_constraints.get_num(), "piecewise-linear constraints"),
        (constraints.advanced.get_num_lazy_constraints(), "a pool of lazy constraints"),
    ):
        if count:
            raise ModelError(not_linear(what))
    if source.multiobj.get_num() > 1:
        raise ModelError(SEVERAL_OBJECTIVES)
    weight = source.multiobj.get_weight(0) if source.multiobj.get_num() else 1.0
    names = reading.variable_names(_names(variables))
    lower, upper = np.array(variables.get_lower_bounds(), float), np.array(variables.get_upper_bounds(), float)
    # A fixed MILP is the linear program at the integer solution. Like any other, it has no types to ask for.
    is_mixed = source.problem_type[source.get_problem_type()] in ("MILP", "MIQP", "MIQCP")
    reading.found_types(variables.get_types() if is_mixed else [], names, lower, upper)
    if is_mixed and source.SOS.get_num():
        reading.found_ordered_sets()
    rows = _rows(constraints, reading)
    return rows.model(
        names,
        cost=[weight * cost for cost in source.objective.get_linear()],
        lower=lower,
        upper=upper,
        maximize=source.objective.get_sense() == source.objective.sense.maximize,
        constant=weight * source.objective.get_offset(),
        name=source.get_problem_name(),
    )


def _rows(constraints: Any, reading: Reading) -> Rows:
    rows = Rows()
    if not constraints.get_num():
        return rows
    names = reading.row_names(_names(constraints))
    fields = constraints.get_rows(), constraints.get_senses(), constraints.get_rhs(), constraints.get_range_values()
    for name, terms, sense, rhs, width in zip(names, *fields, strict=True):
        columns, values = list(terms.ind), list(terms.val)
        if sense == "R":
            lower, upper = sorted((rhs, rhs + width))
            rows.add_range(name, columns, values, lower, upper, rhs_is_lower=width >= 0)
        else:
            rows.add(name, columns, values, _SENSES[sense], rhs)
    return rows


def _names(part: Any) -> list[str]:
    try:
        return list(part.get_names())
    except CplexError:  # raised when none has a name
        return [""] * part.get_num()
