"""python-mip's Model."""

import sys
from typing import Any

import numpy as np

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.readers.libraries.selector import ObjectSelector
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import not_linear
from ipsens_widgets.readers.rows import Rows

_SENSES = {"<": "<=", ">": ">=", "=": "="}


def read(source: Any, reading: Reading) -> Model:
    if source.lazy_constrs_generator is not None:
        raise ModelError(not_linear("a generator of lazy constraints"))
    variables, constraints = list(source.vars), list(source.constrs)
    names = reading.variable_names([variable.name for variable in variables], first=0)
    row_names = reading.row_names([row.name for row in constraints], first=0)
    lower, upper = np.array([v.lb for v in variables], float), np.array([v.ub for v in variables], float)
    reading.found_types([variable.var_type for variable in variables], names, lower, upper)
    if _has_sets(source.solver):
        reading.found_ordered_sets()
    # CBC has no call that counts or gives these rows. It applies them only when some variable is an integer.
    if reading.integers and type(source.solver).__module__ == "mip.cbc":
        reading.warnings.append(
            "CBC does not reveal rows from add_lazy_constr, so any that the model has are left out. "
            "If it has some, add them with add_constr instead."
        )
    rows = Rows()
    for name, row in zip(row_names, constraints, strict=True):
        expression = row.expr
        columns = [variable.idx for variable in expression.expr]
        rows.add(name, columns, list(expression.expr.values()), _SENSES[expression.sense], -expression.const)
    return rows.model(
        names,
        cost=[variable.obj for variable in variables],
        lower=lower,
        upper=upper,
        maximize=source.sense == "MAX",
        constant=source.objective_const,
        name=source.name,
        selector=ObjectSelector.by_identity(
            zip(constraints, row_names, strict=True), zip(variables, names, strict=True)
        ),
    )


def _has_sets(solver: Any) -> bool:
    """Only the solver behind the model knows. HiGHS takes no sets."""
    module = type(solver).__module__
    if module == "mip.cbc":
        return bool(sys.modules[module].cbclib.Cbc_numberSOS(solver._model))
    return module == "mip.gurobi" and bool(solver.get_int_attr("NumSOS"))
