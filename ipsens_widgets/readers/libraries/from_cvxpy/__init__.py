"""CVXPY's Problem, in the user's variables and constraints. Parameters become the model's inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Equality, Inequality, NonNeg, NonPos, Zero
from scipy import sparse

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.arrays import Floats
from ipsens_widgets.model.families import Family, indexed_name, titled_family
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.libraries.from_cvxpy.expressions import Linearizer
from ipsens_widgets.readers.libraries.from_cvxpy.parameters import Entry, ParameterInputs
from ipsens_widgets.readers.libraries.from_cvxpy.program import Block, Program
from ipsens_widgets.readers.libraries.selector import ObjectSelector
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import not_linear
from ipsens_widgets.readers.rows import filled_names

_SENSES: dict[type, str] = {Inequality: "<=", NonPos: "<=", NonNeg: ">=", Equality: "=", Zero: "="}
_PLAIN = {"nonneg", "nonpos", "pos", "neg", "boolean", "integer", "bounds"}
_PATTERNED = {"symmetric", "diag", "sparsity"}


class _Names:
    """A name for each entry of some variables, constraints or parameters, such as ``ship[0,2]``."""

    def __init__(self, parts: Sequence[tuple[str, Any]], noun: str, reading: Reading) -> None:
        stems = reading.distinct([name for name, _ in parts], noun)
        named = [(stem, part) for stem, (_, part) in zip(stems, parts, strict=True)]
        keys = [(part.id, index) for _, part in parts for index in np.ndindex(part.shape)]
        names = [indexed_name(stem, index) for stem, part in named for index in np.ndindex(part.shape)]
        self.names = reading.distinct(names, noun)
        self.by_key = dict(zip(keys, self.names, strict=True))
        self.families: list[Family] = [
            titled_family(stem, [""] * len(part.shape), {self.by_key[part.id, k]: k for k in np.ndindex(part.shape)})
            for stem, part in named
            if part.shape
        ]


def read(problem: Any, reading: Reading) -> Model:
    variables, parameters = _named(problem.variables(), "x"), _named(problem.parameters(), "p")
    _check_leaves(problem, variables)
    values = {parameter.id: _value(name, parameter) for name, parameter in parameters}
    constraints = _constraints(problem, variables)

    linearizer = Linearizer()
    objective = linearizer.affine(problem.objective.expr, "its objective")
    if not problem.objective.is_dcp():
        raise ModelError(not_linear("an objective that CVXPY's rules do not find convex"))
    rows = [_row(name, row, linearizer) for name, row in constraints]
    rows += [_row(name, row, linearizer) for name, row in list(linearizer.constraints)]
    variables += linearizer.variables
    if not variables:
        raise ModelError("The model has no variables. Give it at least one.")
    program = _program(objective, rows, [variable for _, variable in variables])

    row_names = _Names(constraints + linearizer.constraints, "row", reading)
    columns = _Names(variables, "variable", reading)
    is_integer = np.concatenate([_marked(v, "boolean") | _marked(v, "integer") for _, v in variables])
    reading.found_integers([columns.names[j] for j in np.flatnonzero(is_integer)])
    try:
        data = program.data(values)
    except NotImplementedError:
        raise ModelError(not_linear("an atom for which CVXPY gives no coefficients")) from None
    model = Model(
        **data,
        row_names=row_names.names,
        variable_names=columns.names,
        maximize=isinstance(problem.objective, cp.Maximize),
        row_families=row_names.families,
        variable_families=columns.families,
    )

    parameters = _independent(parameters)
    inputs = _Names(parameters, "input", reading)
    entries = dict(zip(inputs.names, _entries(problem, parameters), strict=True))
    entries = {name: e for name, e in entries.items() if np.isfinite(values[e.parameter.id].flat[e.position])}
    return replace(
        model,
        input_source=ParameterInputs(model, program, values, entries, inputs.families) if entries else None,
        selector=ObjectSelector(_keys, row=row_names.by_key, variable=columns.by_key, input=inputs.by_key),
    )


def _named(leaves: Sequence[Any], prefix: str) -> list[tuple[str, Any]]:
    """In the order of their making. CVXPY's default names hold a counter, so they differ each time that it is built."""
    ordered = sorted(leaves, key=lambda leaf: leaf.id)
    given = [None if leaf.name() in (f"var{leaf.id}", f"param{leaf.id}") else leaf.name() for leaf in ordered]
    return list(zip(filled_names(given, prefix, first=0), ordered, strict=True))


def _constraints(problem: Any, variables: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
    """Each of the user's once, and then those that keep a symmetric variable so."""
    names = filled_names([getattr(row, "label", None) for row in problem.constraints], "c", first=0)
    by_id = {row.id: (name, row) for name, row in zip(names, problem.constraints, strict=True)}
    symmetries = [(f"{name}.symmetric", _symmetry(v)) for name, v in variables if v.attributes["symmetric"]]
    return [*by_id.values(), *symmetries]


def _attributes(leaf: Any) -> set[str]:
    return {name for name, value in leaf.attributes.items() if value is not None and value is not False}


def _check_leaves(problem: Any, variables: list[tuple[str, Any]]) -> None:
    for name, variable in variables:
        if others := _attributes(variable) - _PLAIN - _PATTERNED:
            raise ModelError(not_linear(f"the variable {quoted(name)} with {min(others)}=True"))
    if any(leaf.is_complex() for leaf in problem.constants() + problem.parameters()):
        raise ModelError(not_linear("complex numbers"))


def _value(name: str, parameter: Any) -> Floats:
    value = parameter.value_sparse if "sparsity" in _attributes(parameter) else parameter.value
    if value is None:
        raise ModelError(f"The CVXPY parameter {quoted(name)} has no value. Set its value first.")
    return _dense(value).reshape(parameter.shape)


def _dense(value: Any) -> Floats:
    return np.array(value.toarray() if sparse.issparse(value) else value, dtype=float, order="C")


def _symmetry(variable: Any) -> Any:
    above = np.triu_indices(variable.shape[-1], 1)
    return variable[..., above[0], above[1]] == variable[..., above[1], above[0]]


def _row(name: str, constraint: Any, linearizer: Linearizer) -> Block:
    where = f"constraint {quoted(name)}"
    if type(constraint) not in _SENSES:
        raise ModelError(not_linear(f"the {type(constraint).__name__} {where}"))
    expression, sense = linearizer.affine(constraint.expr, where), _SENSES[type(constraint)]
    if constraint.variables() and not constraint.is_dcp():
        raise ModelError(not_linear(f"the {where}, which CVXPY's rules do not find convex"))
    # CVXPY keeps x >= 3 as 3 <= x.
    if len(constraint.args) == 2 and not constraint.args[0].variables() and constraint.args[1].variables():
        return Block(-expression, ">=" if sense == "<=" else sense)
    return Block(expression, sense)


def _program(objective: Any, rows: list[Block], variables: list[Any]) -> Program:
    blocks, start = [Block(objective, "objective")], 0
    for row in rows:
        if row.expression.size:
            blocks.append(row._replace(start=start))
        start += row.expression.size
    start, lowers, uppers = 0, [], []
    for variable in variables:
        lower, upper = _declared_bounds(variable)
        given_lower, given_upper = variable.attributes.get("bounds") or (None, None)
        sides = [("lower", given_lower, lower, np.maximum), ("upper", given_upper, upper, np.minimum)]
        for side, bound, bounds, tighter in sides:
            if isinstance(bound, cp.Expression):
                blocks.append(Block(bound + np.zeros(variable.shape), side, start))
            elif bound is not None:
                tighter(bounds, np.broadcast_to(_dense(bound), variable.shape).ravel(), out=bounds)
        lowers.append(lower)
        uppers.append(upper)
        start += variable.size
    return Program(blocks, variables, np.concatenate(lowers), np.concatenate(uppers))


def _declared_bounds(variable: Any) -> tuple[Floats, Floats]:
    """What a variable's sign, type and pattern of zeros allow."""
    is_binary, is_zero = _marked(variable, "boolean"), np.zeros(variable.size, dtype=bool)
    if variable.attributes["diag"]:
        is_zero = ~np.eye(variable.shape[0], dtype=bool).ravel()
    elif "sparsity" in _attributes(variable):
        is_zero = ~_marked(variable, "sparse")
    signs = _attributes(variable)
    lower = np.where(is_binary | is_zero | bool(signs & {"nonneg", "pos"}), 0, -np.inf)
    upper = np.where(is_zero | bool(signs & {"nonpos", "neg"}), 0, np.where(is_binary, 1, np.inf))
    return lower, upper


def _marked(variable: Any, kind: str) -> np.ndarray:
    """Which entries are "boolean", "integer" or within the "sparse" pattern."""
    marks, indices = np.zeros(variable.shape or 1, dtype=bool), getattr(variable, f"{kind}_idx")
    if len(indices):
        marks[tuple(indices)] = True
    return marks.ravel()


def _independent(parameters: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
    """The parameters whose entries can move one at a time. A callback may depend on any of them, unseen."""
    if any(isinstance(parameter, cp.CallbackParam) for _, parameter in parameters):
        return []
    return [(name, parameter) for name, parameter in parameters if _attributes(parameter) <= _PLAIN]


def _entries(problem: Any, parameters: list[tuple[str, Any]]) -> Iterator[Entry]:
    convex = [problem.objective.expr, *(row.expr for row in problem.constraints)] if parameters else []
    signed = {parameter.id for part in convex if not part.is_affine() for parameter in part.parameters()}
    for _, parameter in parameters:
        least = 0 if parameter.id in signed and parameter.is_nonneg() else -np.inf
        most = 0 if parameter.id in signed and parameter.is_nonpos() else np.inf
        yield from (Entry(parameter, position, least, most) for position in range(parameter.size))


def _keys(wanted: Any) -> list[tuple[int, tuple[int, ...]]] | None:
    if isinstance(wanted, cp.Constraint | cp.Variable | cp.Parameter):
        return [(wanted.id, index) for index in np.ndindex(wanted.shape)]
    is_slice = isinstance(wanted, cp.Expression) and type(wanted).__name__ in ("index", "special_index")
    if is_slice and (keys := _keys(wanted.args[0])) is not None:
        positions = np.arange(len(keys)).reshape(wanted.args[0].shape)
        return [keys[k] for k in np.ravel(wanted.numeric([positions]))]
    return None
