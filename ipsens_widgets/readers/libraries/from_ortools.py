"""OR-Tools: pywraplp's Solver, model_builder's Model and MathOpt's Model, each through its protocol buffer."""

from typing import Any

import numpy as np
from scipy import sparse

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.readers.libraries.selector import ObjectSelector
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import SEVERAL_OBJECTIVES, not_linear
from ipsens_widgets.readers.rows import Rows

# Any other field that is set, even one that a later release adds, may make the model something else.
_LINEAR_FIELDS = {
    *("name", "maximize", "objective_offset", "variable", "constraint", "solution_hint", "annotation"),
    *("variables", "objective", "linear_constraints", "linear_constraint_matrix"),
}
_SETS = {"sos1_constraints", "sos2_constraints"}
_IN_WORDS = {
    "general_constraint": "indicator or other general constraints",
    "quadratic_objective": "a quadratic objective",
}


def read(source: Any, reading: Reading) -> Model:
    if hasattr(source, "export_model"):
        return _read_mathopt(source, reading)
    if hasattr(source, "export_to_proto"):
        return _read_linear_solver(source.export_to_proto(), reading)
    from ortools.linear_solver.linear_solver_pb2 import MPModelProto

    proto = MPModelProto()
    source.ExportModelToProto(proto)
    return _read_linear_solver(proto, reading)


def _check_fields(proto: Any, reading: Reading) -> None:
    fields = {field.name for field, _ in proto.ListFields()}
    if "auxiliary_objectives" in fields:
        raise ModelError(SEVERAL_OBJECTIVES)
    if others := fields - _LINEAR_FIELDS - _SETS:
        field = min(others)
        raise ModelError(not_linear(_IN_WORDS.get(field, field.replace("_", " "))))
    if fields & _SETS:
        reading.found_ordered_sets()


def _read_linear_solver(proto: Any, reading: Reading) -> Model:
    _check_fields(proto, reading)
    variables, rows = proto.variable, Rows()
    names = reading.variable_names([variable.name for variable in variables], first=0)
    row_names = reading.row_names([row.name for row in proto.constraint], first=0)
    reading.found_integers([name for name, variable in zip(names, variables, strict=True) if variable.is_integer])
    for name, row in zip(row_names, proto.constraint, strict=True):
        rows.add_range(name, list(row.var_index), list(row.coefficient), row.lower_bound, row.upper_bound)
    return rows.model(
        names,
        cost=[variable.objective_coefficient for variable in variables],
        lower=[variable.lower_bound for variable in variables],
        upper=[variable.upper_bound for variable in variables],
        maximize=proto.maximize,
        constant=proto.objective_offset,
        name=proto.name,
        selector=ObjectSelector.by_key(_position, row_names, names),
    )


def _position(wanted: Any) -> list[tuple[str, int]] | None:
    if not type(wanted).__module__.startswith("ortools") or not hasattr(wanted, "index"):
        return None
    index = wanted.index() if callable(wanted.index) else wanted.index
    return [(_noun(wanted), index)]


def _noun(wanted: Any) -> str:
    return "row" if type(wanted).__name__.endswith("Constraint") else "variable"


def _read_mathopt(source: Any, reading: Reading) -> Model:
    proto = source.export_model()
    _check_fields(proto, reading)
    variables, objective = proto.variables, proto.objective
    rows, matrix = proto.linear_constraints, proto.linear_constraint_matrix
    if any(objective.quadratic_coefficients.coefficients):
        raise ModelError(not_linear("a quadratic objective"))
    # The ids rise, with gaps where something was deleted.
    row_ids, variable_ids = np.array(rows.ids, dtype=np.int64), np.array(variables.ids, dtype=np.int64)
    names = reading.variable_names(variables.names or [""] * len(variable_ids), first=0)
    row_names = reading.row_names(rows.names or [""] * len(row_ids), first=0)
    reading.found_integers([name for name, is_integer in zip(names, variables.integers, strict=True) if is_integer])
    cost = np.zeros(len(names))
    cost[np.searchsorted(variable_ids, objective.linear_coefficients.ids)] = objective.linear_coefficients.values
    places = np.searchsorted(row_ids, matrix.row_ids), np.searchsorted(variable_ids, matrix.column_ids)

    def keys(wanted: Any) -> list[tuple[str, int]] | None:
        if type(wanted).__name__ not in ("Variable", "LinearConstraint") or not hasattr(wanted, "elemental"):
            return None
        return [(_noun(wanted), wanted.id)] if wanted.elemental is source._elemental else []

    return Model(
        A=sparse.csc_array((np.array(matrix.coefficients), places), shape=(len(row_names), len(names))),
        cost=cost,
        lower=np.array(variables.lower_bounds),
        upper=np.array(variables.upper_bounds),
        row_lower=np.array(rows.lower_bounds),
        row_upper=np.array(rows.upper_bounds),
        row_names=row_names,
        variable_names=names,
        maximize=objective.maximize,
        constant=objective.offset,
        name=proto.name,
        selector=ObjectSelector.by_key(keys, row_names, names, row_ids.tolist(), variable_ids.tolist()),
    )
