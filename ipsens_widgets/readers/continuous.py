"""What `load` does with a model that is not continuous: relax it, hold its integers or refuse it, and say so."""

from dataclasses import replace
from typing import Any

from ipsens_widgets.errors import IntegerModelError, ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.integers import IntegerPlan
from ipsens_widgets.model.names import listed
from ipsens_widgets.readers import integers
from ipsens_widgets.readers.reading import Reading


def asks_to_hold(fix_integers: Any) -> bool:
    return hasattr(fix_integers, "items") or bool(fix_integers)


def _discrete_parts(model: Model, reading: Reading) -> str:
    """What keeps the model from being a linear program, in words."""
    found = list(reading.discrete)
    if model.integer_names:
        line = f"; see line {reading.integer_line}" if reading.integer_line else ""
        found.insert(0, f"integer variables ({listed(model.integer_names)}{line})")
    return " and ".join(found[:4])


def relaxed(model: Model, reading: Reading) -> Model:
    if model.relaxed or not (found := _discrete_parts(model, reading)):
        return model
    reading.warnings.insert(
        0, f"The model has {found}. This is its LP relaxation, whose prices and ranges need not hold for the model."
    )
    model = replace(integers.unheld(model), relaxed=True)
    # Without its sets and semi-continuous variables it is no longer the integer model, so that cannot be solved.
    return replace(model, integer_names=()) if reading.discrete else model


def held_or_refused(model: Model, reading: Reading, fix_integers: Any, time_limit: float) -> Model:
    cause = f"The model has {_discrete_parts(model, reading)}, so it is not a linear program."
    if reading.discrete:
        limit = " Only integers can be held fixed." if asks_to_hold(fix_integers) else ""
        raise IntegerModelError(f"{cause}{limit} Pass relax=True to analyse its LP relaxation.", can_fix=False)
    if not asks_to_hold(fix_integers):
        if model.is_linear_program:
            return model
        if as_it_is := integers.with_own_plan(model):
            return as_it_is
        raise IntegerModelError(
            f"{cause} Pass fix_integers=True for the prices of its best integer plan, "
            "or relax=True to analyse its LP relaxation."
        )
    if model.relaxed and not model.integer_names:
        raise ModelError("The model is a relaxation that has lost its integers. Load it again from its source.")
    if hasattr(fix_integers, "items"):
        held = integers.with_given_plan(model, fix_integers, time_limit)
    elif not model.integer_names or (model.integer_plan and model.integer_plan.proved_optimal):
        return model
    else:
        held = integers.with_best_plan(model, time_limit)
    if plan := held.integer_plan:
        reading.warnings.insert(0, _plan_warning(plan))
    return held


def _plan_warning(plan: IntegerPlan) -> str:
    where = "your values" if plan.origin == "user" else "their optimal values"
    if plan.origin == "solver" and not plan.proved_optimal:
        where = f"the best values found, which are not proved optimal (gap {100 * plan.gap:.3g}%)"
    return f"The integers are held at {where}. Prices and ranges hold for this integer plan alone."
