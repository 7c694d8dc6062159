"""Holding an integer model's integers at one plan, which leaves a linear program, and letting them go again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ipsens_widgets.core.form import Form, Indices
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.integer import solve_integers
from ipsens_widgets.errors import InfeasibleError, ModelError, UnboundedError
from ipsens_widgets.model import Model
from ipsens_widgets.model.arrays import first_true
from ipsens_widgets.model.integers import IntegerPlan
from ipsens_widgets.model.model import unheld_bounds
from ipsens_widgets.model.names import NameIndex, quoted

_NEARLY_WHOLE = 1e-5  # other solvers' integers are this near, at their default tolerances


def with_best_plan(model: Model, time_limit: float = np.inf) -> Model:
    """The model held at the best plan that HiGHS finds, or an InfeasibleError or UnboundedError."""
    model = unheld(model)
    try:
        best = solve_integers(Form.of(model, scaled=False), _positions(model, model.integer_names), time_limit)
    except Unsettled as error:
        raise ModelError(
            f"The integer model could not be solved, because {error}. Make its big-M constants as small as they can "
            "be, or give your own values, as in fix_integers={name: value}."
        ) from None
    except KeyboardInterrupt as interrupt:
        interrupt.add_note("To stop early and keep the best plan so far, pass time_limit= in seconds.")
        raise
    if best.status == "infeasible":
        raise InfeasibleError(
            "The model is infeasible: no plan with whole numbers meets all its rows and bounds. Loosen some of them. "
            "If they conflict even with fractions, relax=True names those that do."
        )
    if best.status == "unbounded":
        raise UnboundedError(
            "The model is unbounded: the objective improves without limit, with whole numbers too. "
            "Add a bound or a row that stops this; relax=True names the variables that run away."
        )
    if best.status == "out of time":
        raise ModelError(f"No integer plan was found in {time_limit:g} s. Allow more with time_limit=.")
    values = dict(zip(model.integer_names, best.values.tolist(), strict=True))
    return _held(model, IntegerPlan(values, {}, "solver", float(best.gap)))


def with_given_plan(model: Model, given: Any, time_limit: float = np.inf) -> Model:
    """The model held at the user's own values. Those that they leave out are chosen as well as can be."""
    model = unheld(model)
    variables = NameIndex(model.variable_names, "variable", model.selector)
    is_integer = set(model.integer_names)
    values: dict[str, float] = {}
    for key, value in given.items():
        # A whole solution may be given, so continuous variables are passed over.
        names = [model.variable_names[j] for j in variables.select([key])]
        values |= {name: _whole(value, name) for name in names if name in is_integer}
    if len(given) and not values:
        example = f" Give values to integer variables, such as {quoted(model.integer_names[0])}." if is_integer else ""
        raise ModelError(f"fix_integers names no integer variable.{example or ' The model has none: leave it out.'}")
    if not values:
        return with_best_plan(model, time_limit) if is_integer else model
    if len(values) < len(is_integer):
        partly_held = replace(_held(model, IntegerPlan(values, {}, "user", np.nan)), integer_plan=None)
        best = with_best_plan(partly_held, time_limit).integer_plan
        assert best is not None
        values = dict(best.values)
    return _held(model, IntegerPlan({name: values[name] for name in model.integer_names}, {}, "user", np.nan))


def with_own_plan(model: Model) -> Model | None:
    """The model as it is, if its own bounds already fix every integer at a whole number."""
    index = _positions(model, model.integer_names)
    lower, upper = model.lower[index], model.upper[index]
    if (lower != upper).any() or (lower != np.round(lower)).any():
        return None
    return _held(model, IntegerPlan(dict(zip(model.integer_names, lower.tolist(), strict=True)), {}, "model", 0.0))


def unheld(model: Model) -> Model:
    """The integer model, with the bounds that its integers had before they were held."""
    if model.integer_plan is None:
        return replace(model, relaxed=False) if model.relaxed and model.integer_names else model
    lower, upper = unheld_bounds(model)
    return replace(model, lower=lower, upper=upper, integer_plan=None)


def rebuilt(model: Model, inputs: Mapping[str, float]) -> Model:
    """The model at other values of its inputs, in the same sense, and relaxed or held in the same way."""
    source = model.input_source
    assert source is not None
    built = source.rebuild(inputs)
    if built.maximize != model.maximize and built.maximize != source.rebuild({}).maximize:
        raise ModelError("The input changes whether the model is maximised. Leave it out of the inputs.")
    # An input may decide which variables there are.
    integer_names = tuple(set(model.integer_names).intersection(built.variable_names)) if model.integer_names else ()
    built = replace(unheld(built), maximize=model.maximize, integer_names=integer_names, relaxed=model.relaxed)
    plan = model.integer_plan
    if plan is None or built.variable_names != model.variable_names:
        return built
    if plan.origin == "model" and (fixed_by_own_bounds := with_own_plan(built)):
        return fixed_by_own_bounds
    return _held(built, plan)


def _held(model: Model, plan: IntegerPlan) -> Model:
    """The model with its integers at the plan's values, and its own bounds kept in the plan."""
    names, values = list(plan.values), np.array(list(plan.values.values()))
    index = _positions(model, names)
    lower, upper = model.lower.copy(), model.upper.copy()
    is_outside = (values < lower[index] - _NEARLY_WHOLE) | (values > upper[index] + _NEARLY_WHOLE)
    if (k := first_true(is_outside)) is not None:
        name, j = names[k], index[k]
        raise InfeasibleError(
            f"Variable {quoted(name)} cannot be held at {values[k]:.15g}, outside its bounds {lower[j]:.15g} and "
            f"{upper[j]:.15g}. Give a value between them.",
            bounds=[(name, "lower" if values[k] < lower[j] else "upper")],
        )
    bounds = dict(zip(names, zip(lower[index].tolist(), upper[index].tolist(), strict=True), strict=True))
    lower[index] = upper[index] = values
    return replace(model, lower=lower, upper=upper, relaxed=False, integer_plan=replace(plan, bounds=bounds))


def _whole(given: Any, name: str) -> float:
    try:
        if not isinstance(given, str) and abs(float(given) - round(float(given))) <= _NEARLY_WHOLE:
            return float(round(float(given)))
    except (TypeError, ValueError, OverflowError):
        pass
    raise ModelError(f"In fix_integers, {quoted(name)} is {given!r:.80}. Give a whole number.")


def _positions(model: Model, names: Sequence[str]) -> Indices:
    return NameIndex(model.variable_names, "variable").positions(names)
