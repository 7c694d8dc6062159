"""cobra's Model, with one variable for each reaction's flux and one row for each metabolite.

cobra keeps a flux as a forward part less a reverse part. Its solver's model is read, since that alone has the
constraints and variables that the user added, and then each pair is joined.
"""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.names import listed, quoted
from ipsens_widgets.readers.libraries.selector import ObjectSelector
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import not_linear
from ipsens_widgets.readers.rows import Rows, part_of, summed


def read(source: Any, reading: Reading) -> Model:
    split = _read_solver(source.solver, reading)
    position = {name: j for j, name in enumerate(split.variable_names)}
    reactions = [reaction.id for reaction in source.reactions]
    forward = np.array([position[name] for name in reactions], dtype=int)
    reverse = np.array([position[reaction.reverse_id] for reaction in source.reactions], dtype=int)
    A, cost = split.A, split.cost
    lower, upper = split.lower.copy(), split.upper.copy()

    # Where a row or the objective weighs the two parts alike, as for total flux, only a one-way reaction can be joined.
    is_net = (abs(A[:, forward] + A[:, reverse]).sum(axis=0) == 0) & (cost[forward] + cost[reverse] == 0)
    is_backward = ~is_net & (upper[forward] == 0) & (upper[reverse] > 0)
    is_joined = is_net | is_backward | (upper[reverse] == 0)
    # The flux takes the forward part's place. For a backward reaction its column is the reverse part's, negated.
    signs, sources = np.ones(len(cost)), np.arange(len(cost))
    signs[forward[is_backward]] = -1
    sources[forward[is_backward]] = reverse[is_backward]
    flux, dropped = forward[is_joined], reverse[is_joined]
    lower[flux] = split.lower[flux] - split.upper[dropped]
    upper[flux] = split.upper[flux] - split.lower[dropped]

    names = list(split.variable_names)
    parts = {name: [name] for name in reactions}  # the variables of each reaction
    if apart := np.flatnonzero(~is_joined).tolist():
        for k in apart:
            name = reactions[k]
            parts[name] = [f"{name}_forward", f"{name}_reverse"]
            names[forward[k]], names[reverse[k]] = parts[name]
        reading.warnings.append(
            f"The model treats the two directions of {listed([reactions[k] for k in apart])} separately, so each "
            f"has two variables, such as {listed(parts[reactions[apart[0]]])}."
        )
    kept = np.ones(len(cost), dtype=bool)
    kept[dropped] = False
    model = replace(
        split,
        A=A[:, sources] * signs,
        cost=cost[sources] * signs,
        lower=lower,
        upper=upper,
        variable_names=names,
        name=source.id or "",
        selector=_selector(split.row_names, list(compress(names, kept)), parts),
    )
    return part_of(model, np.ones(len(split.row_names), dtype=bool), kept)


def _read_solver(solver: Any, reading: Reading) -> Model:
    variables = list(solver.variables)
    position = {variable.name: j for j, variable in enumerate(variables)}

    def terms(part: Any, where: str) -> tuple[list[int], list[float], float]:
        columns, values, constant = [], [], 0.0
        for term, value in part.expression.expand().as_coefficients_dict().items():
            if getattr(term, "is_Symbol", False):
                columns.append(position[term.name])
                values.append(float(value))
            elif getattr(term, "free_symbols", None):
                raise ModelError(not_linear(f"a quadratic or other nonlinear term in {where}"))
            else:
                constant += float(term) * float(value)
        return columns, values, constant

    rows = Rows()
    for row in solver.constraints:
        if row.indicator_variable is not None:
            raise ModelError(not_linear(f"the indicator constraint {quoted(row.name)}"))
        columns, values, shift = terms(row, f"row {quoted(row.name)}")
        lower, upper = _sides(row)
        rows.add_range(row.name, columns, values, lower - shift, upper - shift)
    columns, values, constant = terms(solver.objective, "its objective")
    lowers, uppers = np.array([_sides(variable) for variable in variables], float).reshape(-1, 2).T
    reading.found_types([variable.type[0].upper() for variable in variables], list(position), lowers, uppers)
    maximize = solver.objective.direction == "max"
    cost = summed(columns, values, len(variables))
    return rows.model(list(position), cost=cost, lower=lowers, upper=uppers, maximize=maximize, constant=constant)


def _sides(part: Any) -> tuple[float, float]:
    return -np.inf if part.lb is None else part.lb, np.inf if part.ub is None else part.ub


def _selector(row_names: list[str], names: list[str], parts: dict[str, list[str]]) -> ObjectSelector:
    def keys(wanted: Any) -> list[tuple[str, str]] | None:
        kinds = {kind.__name__ for kind in type(wanted).__mro__ if kind.__module__.startswith(("cobra", "optlang"))}
        if "Reaction" in kinds:
            return [("variable", name) for name in parts.get(wanted.id, ())]
        if "Metabolite" in kinds:
            return [("row", wanted.id)]
        if kinds & {"Constraint", "Variable"}:
            return [("row" if "Constraint" in kinds else "variable", wanted.name)]
        return None

    return ObjectSelector.by_key(keys, row_names, names, row_names, names)
