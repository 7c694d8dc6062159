"""gurobipy's Model."""

from dataclasses import replace
from typing import Any

import gurobipy
import numpy as np
from scipy import sparse

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.readers.libraries.selector import ObjectSelector
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import not_linear
from ipsens_widgets.readers.rows import limits_by_sense
from ipsens_widgets.readers.stand_ins import without_stand_ins

_NOT_LINEAR = {
    "NumQNZs": "a quadratic objective",
    "NumQConstrs": "a quadratic row",
    "NumGenConstrs": "general or indicator constraints",
    "NumPWLObjVars": "a piecewise-linear objective",
    "NumNLConstrs": "a nonlinear row",
    "IsNLP": "a nonlinear objective",
    "NumScenarios": "several scenarios",
}


def read(source: Any, reading: Reading) -> Model:
    try:
        source.update()  # changes are queued, and invisible even to a copy, until this or optimize is called
    except (gurobipy.GurobiError, AttributeError) as error:
        raise ModelError(f"The Gurobi model cannot be read ({error}). Load it before disposing of it.") from None
    for attribute, what in _NOT_LINEAR.items():
        if hasattr(gurobipy.GRB.Attr, attribute) and source.getAttr(attribute):
            raise ModelError(not_linear(what))
    if source.NumObj > 1:
        raise ModelError("The model has several objectives. Keep one, set with setObjective.")
    variables, rows = source.getVars(), source.getConstrs()
    A = sparse.csc_array(source.getA() if rows and variables else (len(rows), len(variables)))
    names, given = source.getAttr("VarName", variables), source.getAttr("ConstrName", rows)
    row_names = reading.distinct(given, "row")
    # The variable that addRange adds is known by its row's name, so it is renamed with the row.
    for j in np.flatnonzero(np.diff(A.indptr) == 1):
        i = A.indices[A.indptr[j]]
        if names[j] == "Rg" + given[i]:
            names[j] = "Rg" + row_names[i]
    names = reading.distinct(names, "variable")
    kinds = source.getAttr("VType", variables)
    lower, upper = np.array(source.getAttr("LB", variables)), np.array(source.getAttr("UB", variables))
    reading.found_types(kinds, names, lower, upper)
    if source.NumSOS:
        reading.found_ordered_sets()
    row_lower, row_upper = limits_by_sense(source.getAttr("Sense", rows), source.getAttr("RHS", rows))
    weight = source.ObjNWeight if source.IsMultiObj else 1.0
    model = Model(
        A=A,
        cost=weight * np.array(source.getAttr("Obj", variables)),
        lower=lower,
        upper=upper,
        row_lower=row_lower,
        row_upper=row_upper,
        row_names=row_names,
        variable_names=names,
        maximize=source.ModelSense == gurobipy.GRB.MAXIMIZE,
        constant=weight * source.ObjCon,
        name=source.ModelName,
    )
    model = without_stand_ins(model, ranges_only=True, integers=reading.integers)
    kept = set(model.variable_names)
    own = [(variable, name) for variable, name in zip(variables, names, strict=True) if name in kept]
    return replace(model, selector=ObjectSelector.by_identity(zip(rows, row_names, strict=True), own))
