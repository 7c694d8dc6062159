"""Pyomo's concrete models and kernel blocks. Mutable parameters become the model's inputs."""

from dataclasses import replace
from math import inf, isinf
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.core.base.constraint import ConstraintData

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.names import listed, quoted
from ipsens_widgets.readers.libraries.from_pyomo.components import entry_names, families, stored_entries
from ipsens_widgets.readers.libraries.from_pyomo.expressions import Expressions
from ipsens_widgets.readers.libraries.from_pyomo.formulas import Formula, FormulaInputs, Number, total
from ipsens_widgets.readers.libraries.selector import ObjectSelector
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.rows import Rows, dense

_UNDERSTOOD = {
    *("Block", "Var", "Param", "Set", "RangeSet", "SetOf", "Expression", "Objective", "Constraint", "SOSConstraint"),
    *("Suffix", "BuildAction", "BuildCheck", "ExternalFunction", "Port", "BooleanVar", "ContinuousSet"),
    *("IBlock", "IVariable", "IParameter", "IExpression", "IObjective", "IConstraint", "ISOS", "ISuffix"),
}


def read(block: Any, reading: Reading) -> Model:
    _check_components(block)
    objectives = list(block.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise ModelError(
            f"The model has several objectives, {listed([o.name for o in objectives])}. Deactivate all but one."
        )
    if sets := [sos.name for sos in block.component_data_objects(pyo.SOSConstraint, active=True)]:
        reading.found_ordered_sets(sets)
    try:
        return _read(block, objectives[0] if objectives else None, reading)
    except ModelError:
        raise
    except (ValueError, TypeError, ArithmeticError, PyomoException) as error:
        raise ModelError(f"Pyomo cannot evaluate the model ({error!s:.300}). Give every parameter a value.") from None


def _check_components(block: Any) -> None:
    if hasattr(block, "parent_component") and not block.parent_component().is_constructed():
        raise ModelError("The Pyomo model is abstract, so it has no data. Pass model.create_instance(data).")
    # Asking collect_ctypes for the active ones would add an entry to each Param that has a default.
    unknown = [kind for kind in block.collect_ctypes(active=None) if kind.__name__ not in _UNDERSTOOD]
    kinds = sorted(kind.__name__ for kind in unknown if list(block.component_data_objects(kind, active=True)))
    if "DerivativeVar" in kinds or "Integral" in kinds:
        raise ModelError(
            "The Pyomo model has derivatives or integrals that are not discretised. "
            "Apply TransformationFactory('dae.finite_difference') or 'dae.collocation' first."
        )
    if kinds:
        raise ModelError(
            f"The Pyomo model has {kinds[0]} components, so it is not a linear program. "
            "Apply the transformation that turns them into constraints first."
        )


def _read(block: Any, objective: Any, reading: Reading) -> Model:
    expressions = Expressions(list({id(v): v for v in block.component_data_objects(pyo.Var)}.values()))
    use = expressions.formulas.use
    costs, constant = expressions.linear(0 if objective is None else _expression(objective), "its objective")
    constraints = _active_rows(block)
    row_names = reading.distinct([row.name for row in constraints], "row")
    forms = [_row(expressions, row, name) for row, name in zip(constraints, row_names, strict=True)]

    # As for a solver, a variable that nothing uses is no part of the model.
    used = sorted(set(costs).union(*(terms for terms, _, _ in forms)))
    column = {declared: j for j, declared in enumerate(used)}
    variables = [expressions.variables[declared] for declared in used]
    names = reading.distinct([variable.name for variable in variables], "variable")
    bounds = [_bounds(expressions, variable) for variable in variables]
    _note_discrete(variables, names, reading)

    rows = Rows()
    for i, (terms, lower, upper) in enumerate(forms):
        columns = [column[declared] for declared in terms]
        values = [use(factor, "matrix", (i, j)) for j, factor in zip(columns, terms.values(), strict=True)]
        rows.add_range(row_names[i], columns, values, use(lower, "row_lower", i), use(upper, "row_upper", i))
    cost = {column[declared]: use(factor, "cost", column[declared]) for declared, factor in costs.items()}
    model = rows.model(
        names,
        cost=dense(cost, len(names), 0.0),
        lower=[use(lower, "lower", j) for j, (lower, _) in enumerate(bounds)],
        upper=[use(upper, "upper", j) for j, (_, upper) in enumerate(bounds)],
        maximize=objective is not None and objective.sense == pyo.maximize,
        constant=use(constant, "constant"),
        name="" if block.name in (None, "unknown") else block.name,
        row_families=families(constraints, row_names),
        variable_families=families(variables, names),
    )
    inputs = _inputs(block, model, expressions, reading)
    named = {"row": row_names, "variable": names, "input": inputs.names if inputs else []}
    selector = ObjectSelector(entry_names, **{noun: {name: name for name in own} for noun, own in named.items()})
    return replace(model, input_source=inputs, selector=selector)


def _active_rows(block: Any) -> list[Any]:
    if not hasattr(block, "parent_component"):  # a kernel block
        return list(block.component_data_objects(pyo.Constraint, active=True))
    # component_data_objects fails on a MatrixConstraint. A Reference repeats rows that are held elsewhere.
    components = block.component_objects(pyo.Constraint, active=True)
    return list({id(row): row for component in components for row in component.values() if row.active}.values())


def _expression(entry: Any) -> Any:
    """Asking a templatized row or objective for its expression would convert it, so its rule is called instead."""
    if hasattr(entry, "template_expr"):
        return entry.parent_component().rule(entry.parent_block(), entry.index())
    return entry.expr


def _row(expressions: Expressions, row: Any, name: str) -> tuple[dict[int, Number], Number, Number]:
    """The coefficients and the two limits, with the constant moved across."""
    if hasattr(row, "template_expr"):
        row = ConstraintData(_expression(row))
    try:
        # The rows of a matrix have their three parts, but no expression.
        lower, body, upper = (
            (row.lower, row.body, row.upper) if row._linear_canonical_form else row.to_bounded_expression()
        )
    except ValueError:
        raise ModelError(
            f"Row {quoted(name)} is a range with a variable in one of its limits. Write it as two rows."
        ) from None
    terms, constant = expressions.linear(body, f"row {quoted(name)}")
    shift = expressions.formulas.product(constant, -1.0)

    def side(limit: Any, absent: float) -> Number:
        number = expressions.limit(limit, absent)
        is_absent = not isinstance(number, Formula) and isinf(number)
        return number if is_absent or shift == 0 else expressions.formulas.apply(total, number, shift)

    return terms, side(lower, -inf), side(upper, inf)


def _bounds(expressions: Expressions, variable: Any) -> tuple[Number, Number]:
    if variable.fixed:
        return (expressions.limit(variable, 0.0),) * 2
    return expressions.limit(variable.lower, -inf), expressions.limit(variable.upper, inf)


def _note_discrete(variables: list[Any], names: list[str], reading: Reading) -> None:
    discrete = [(v, name) for v, name in zip(variables, names, strict=True) if not v.fixed and not v.is_continuous()]
    reading.found_integers([name for variable, name in discrete if variable.is_integer()])
    if others := [name for variable, name in discrete if not variable.is_integer()]:
        reading.found_discrete("variables whose domain has gaps", others)


def _inputs(block: Any, model: Model, expressions: Expressions, reading: Reading) -> FormulaInputs | None:
    """The finite parameters that the model's expressions hold, in the order of their declaration."""
    met = {key: each for key, each in expressions.parameters.items() if not isinf(each.formula.value)}
    if not met:
        return None
    components = block.component_objects(pyo.Param) if hasattr(block, "parent_component") else ()
    declared = [id(entry) for component in components if component.mutable for entry in stored_entries(component)]
    ordered = {key: met[key] for key in declared if key in met} | met
    parameters, formulas = zip(*ordered.values(), strict=True)
    names = reading.distinct([parameter.name or "parameter" for parameter in parameters], "input")
    return FormulaInputs(
        model, expressions.formulas, dict(zip(names, formulas, strict=True)), families(parameters, names)
    )
