"""The choices and scenarios as JSON, which is saved with the analysis."""

import contextlib
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from traitlets import TraitError

from ipsens_widgets.analysis import saving
from ipsens_widgets.analysis.results import Outcome
from ipsens_widgets.errors import ModelError, ModelWarning
from ipsens_widgets.widgets.state.direction import Direction, Scenario, as_name, direction_of, frozen, terms
from ipsens_widgets.widgets.state.questions import resolving
from ipsens_widgets.widgets.state.state import State

_LISTS_OF_CHANGES = ("scenarios", "earlier_mixes")
# The basis on show is saved as the analysis's own, and the selection follows from the direction.
_NOT_SAVED = ("basis_index", "selected")
_DAMAGE = (AttributeError, LookupError, TypeError, ValueError)


def file_writer(state: State, tab: str) -> Callable[[], bytes]:
    """A function that gives the file for the present choices. It may have to solve, so it belongs in the background.

    The file cannot hold the source of the inputs, so it holds the outcome of each change that moves one.
    """
    with state.lock:
        analysis, choices = state.current, choices_to_json(state)
        changes = [*state.scenarios, Scenario("", state.direction, state.t)]
        of_inputs = [each for each in changes if each.t and "input" in each.direction]
        solvers = [resolving(state, analysis, each.direction, each.t) for each in of_inputs]

    def write() -> bytes:
        outcomes, plan = [], analysis.variables["value"].to_numpy()
        for change, solve in zip(of_inputs, solvers, strict=True):
            with contextlib.suppress(ModelError):  # which will be raised again where the outcome is shown
                outcomes.append(_outcome_to_json(change, solve(), plan))
        return saving.to_bytes(analysis, dashboard={"tab": tab, "choices": choices, "outcomes": outcomes})

    return write


def restore(state: State) -> Mapping[str, Any]:
    """Take up what was saved with the state's analysis, and return it. It is empty if nothing was."""
    saved = saving.dashboard_of(state.analysis)
    if saved:
        with contextlib.suppress(*_DAMAGE):  # An outcome that is lost is reported where it is wanted.
            for each in saved["outcomes"]:
                change = frozen(_direction(each["direction"])), each["t"]
                state.saved_outcomes[change] = _outcome(state, each)
        restore_choices(state, saved.get("choices"))
    return saved


def choices_to_json(state: State) -> dict[str, Any]:
    choices = {name: value for name, value in state.trait_values(choice=True).items() if name not in _NOT_SAVED}
    choices["direction"] = terms(state.direction)
    for name in _LISTS_OF_CHANGES:
        choices[name] = [each._asdict() | {"direction": terms(each.direction)} for each in choices[name]]
    return _plain(choices)


def restore_choices(state: State, saved: Any) -> None:
    """Set the choices that fit, and warn of those that do not. Those that only a later version knows are ignored."""
    try:
        choices = {name: value for name, value in saved.items() if name in state.trait_names(choice=True)}
        choices["direction"] = _direction(choices["direction"])
        for name in _LISTS_OF_CHANGES:
            choices[name] = tuple(_scenario(each) for each in choices.get(name, ()))
    except _DAMAGE:
        refused = ["choices"]
    else:
        refused = _set_those_that_fit(state, choices)
    if refused:
        warnings.warn(f"The saved {', '.join(refused)} could not be restored. Set them again.", ModelWarning, 2)


def _set_those_that_fit(state: State, choices: Mapping[str, Any]) -> list[str]:
    """Return the names of the others."""
    if _try_to_set(state, choices):
        return []
    refused = [name for name, value in choices.items() if not _try_to_set(state, {name: value})]
    if refused:
        # Set one by one, later ones may have reset earlier ones, as a direction does t.
        _try_to_set(state, {name: value for name, value in choices.items() if name not in refused})
    return refused


def _try_to_set(state: State, choices: Mapping[str, Any]) -> bool:
    try:
        state.update(**choices)
    except (TraitError, TypeError):
        return False
    return True


def _direction(parts: Any) -> Direction:
    return direction_of((kind, as_name(name), weight) for kind, name, weight in parts)


def _scenario(saved: Mapping[str, Any]) -> Scenario:
    return Scenario(saved["name"], _direction(saved["direction"]), saved["t"], saved["percent"])


def _outcome_to_json(change: Scenario, outcome: Outcome, plan: np.ndarray) -> dict[str, Any]:
    """Of the new plan, only the variables that differ from ``plan`` are kept."""
    new_plan = plan if outcome.variables is None else outcome.variables.to_numpy()
    moved = np.flatnonzero(new_plan != plan)
    result = {"status": outcome.status, "objective": outcome.objective, "moved": moved, "to": new_plan[moved]}
    return _plain({"direction": terms(change.direction), "t": change.t, **result})


def _outcome(state: State, saved: Mapping[str, Any]) -> Outcome:
    plan = state.analysis.variables["value"].copy()
    plan.iloc[saved["moved"]] = np.array(saved["to"], dtype=float)
    status = saved["status"]
    return Outcome(status, float(saved["objective"]), plan if status == "optimal" else None)


def _plain(value: Any) -> Any:
    """Lists for tuples, sets and arrays, and Python's numbers for NumPy's."""
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    return [_plain(each) for each in value] if isinstance(value, list | tuple | set | frozenset) else value
