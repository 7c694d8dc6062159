"""PuLP 3 and 4."""

from typing import Any

import numpy as np
import pulp

from ipsens_widgets.model import Model
from ipsens_widgets.readers.libraries.selector import ObjectSelector
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.rows import Rows, summed

_SENSES = {-1: "<=", 0: "=", 1: ">="}
_MAXIMIZE = -1
_FILLER = "__dummy"  # solving or writing leaves this variable, fixed at 0, in an empty expression


def read(problem: Any, reading: Reading) -> Model:
    variables = [variable for variable in problem.variables() if variable.name != _FILLER]
    names = [variable.name for variable in variables]
    position = {name: j for j, name in enumerate(names)}

    def terms(expression: Any) -> tuple[list[int], list[float]]:
        pairs = [(variable.name, value) for variable, value in expression.items() if variable.name != _FILLER]
        return [position[name] for name, _ in pairs], [float(value) for _, value in pairs]

    constraints, rows = _named_rows(problem, reading), Rows()
    for row, name in constraints:
        rows.add(name, *terms(row), _SENSES[row.sense], -row.constant)
    reading.found_integers([variable.name for variable in variables if variable.cat != "Continuous"])
    has_sets = problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2
    if has_sets:
        reading.found_ordered_sets()
    objective = problem.objective
    if hasattr(objective, "lowBound"):  # PuLP 3 lets a bare variable be assigned
        objective = 1.0 * objective
    return rows.model(
        names,
        cost=np.zeros(len(names)) if objective is None else summed(*terms(objective), len(names)),
        lower=[-np.inf if variable.lowBound is None else variable.lowBound for variable in variables],
        upper=[np.inf if variable.upBound is None else variable.upBound for variable in variables],
        maximize=problem.sense == _MAXIMIZE,
        constant=0.0 if objective is None else objective.constant,
        name="" if problem.name == "NoName" else problem.name,
        selector=_selector(constraints, names),
    )


def _named_rows(problem: Any, reading: Reading) -> list[tuple[Any, str]]:
    # PuLP 3 keeps a mapping, in which alone an unnamed row has its name; 3.3 warns when that is used in public.
    held = getattr(problem, "_constraints", None)
    if not isinstance(held, dict):
        held = problem.constraints
    if isinstance(held, dict):
        rows, names = list(held.values()), list(held)
    else:
        rows = list(held())
        names = [row.name for row in rows]
    return list(zip(rows, reading.row_names(names), strict=True))


def _selector(constraints: list[tuple[Any, str]], names: list[str]) -> ObjectSelector:
    # In PuLP 3 an unnamed row is known only by its identity, and PuLP 4 makes a new object each time.
    known = {id(row): (row, name) for row, name in constraints}

    def keys(wanted: Any) -> list[tuple[str, str]] | None:
        if isinstance(wanted, pulp.LpConstraint):
            _, name = known.get(id(wanted), (wanted, wanted.name))
            return [("row", name)]
        return [("variable", wanted.name)] if isinstance(wanted, pulp.LpVariable) else None

    row_names = [name for _, name in constraints]
    return ObjectSelector.by_key(keys, row_names, names, row_names, names)
