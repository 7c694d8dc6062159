"""Plain-word sentences about the model, the selected parameter and the change t."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from ipsens_widgets.widgets.choices import terms
from ipsens_widgets.widgets.wording import KINDS, capital, counted, listed, moved, number, parameter, signed

if TYPE_CHECKING:
    from ipsens_widgets.widgets.state import State


class Card(NamedTuple):
    """One fact of the summary."""

    title: str
    value: str
    note: str
    warns: bool = False


def headline(state: State) -> tuple[str, str]:
    model = state.model
    size = f"{counted(len(model.row_names), 'constraint')}, {counted(len(model.variable_names), 'variable')}"
    return model.name or "Sensitivity analysis", size


def summary(state: State) -> list[Card]:
    """The objective, whether the plan and the prices are unique, and how many of the solver's ranges mislead."""
    best = "the highest possible" if state.model.maximize else "the lowest possible"
    note = "of the LP relaxation: whole numbers are not enforced" if state.model.relaxed else best
    plan, prices = Card("Optimal plan", "…", "not checked yet"), Card("Prices", "…", "not checked yet")
    if state.unique is not None:
        plan = plan._replace(value="One of many", note="others are just as good")
        prices = prices._replace(value="Not unique", note="another solver may differ")
        if state.unique.solution:
            plan = plan._replace(value="Unique", note="no other is as good")
        if state.unique.prices:
            prices = prices._replace(value="Unique", note="every solver finds the same")
    return [Card("Objective", number(state.objective, 9), note, state.model.relaxed), plan, prices, _verdicts(state)]


def _verdicts(state: State) -> Card:
    tallies = {kind: state.tallies[kind] for kind in dict.fromkeys(["rhs", "cost", state.kind])}
    total, checked, misleading, uncertain = (sum(column) for column in zip(*tallies.values(), strict=True))
    verb = "misleads" if misleading == 1 else "mislead"
    value = f"{misleading:,} of {checked:,} {verb}" if checked else "…"
    if checked < total:
        note = f"so far; {total - checked:,} are not checked yet"
    else:
        note = ", ".join(
            f"{t.misleading:,} of {t.total:,} {KINDS[kind].plural}" for kind, t in tallies.items() if t.total
        )
    title = f"Solver's ranges, basis {state.basis_index + 1}" if state.basis_index else "Solver's ranges"
    return Card(title, value, f"{note}; {uncertain:,} uncertain" if uncertain else note, misleading > 0)


def subject(state: State) -> str:
    """What t moves: a parameter by name, or "the mix"."""
    return "the mix" if state.selected is None else parameter(state.kind, state.selected, state.model.maximize)


def explanation(state: State) -> str:
    """What a change of the selected parameter does, and what the solver's report makes of it."""
    answer = state.answer
    if answer is None:
        return "Select a parameter to see what a change in it does."
    opening = ""
    if state.selected is None:
        parts = terms(state.direction)
        moves = [f"{parameter(kind, name, state.model.maximize)} by {signed(weight)}" for kind, name, weight in parts]
        opening = f"One unit of the mix moves {listed(moves)}. "
    if "basis_slope" not in answer:
        return f"{opening}The ranges of {subject(state)} are not computed yet."
    if "verdict" not in answer:
        return f"{opening}{_solver_report(answer)} The true range is not computed yet."
    if answer[["slope_left", "slope_right", "linear_lo", "linear_hi"]].isna().any():
        return f"{opening}The true range of {subject(state)} could not be established. {_solver_report(answer)}"
    return f"{opening}{_truth(state, answer)} {_judgement(answer, state.analysis.tolerances.agreement)}"


def _truth(state: State, answer: pd.Series) -> str:
    kinds, maximize = set(state.direction), state.model.maximize
    curved = "cost" in kinds and len(kinds) > 1

    if answer["slope_left"] == answer["slope_right"] == 0 and not curved:
        up, down = (_amount(answer[end]) for end in ("linear_hi", "linear_lo"))
        return f"The objective stays the same if {subject(state)} rises by {up} or falls by {down}."

    def side(slope: float, reach: float, sign: int) -> str:
        change = sign * slope
        if math.isinf(change):
            status = "infeasible" if (change > 0) != maximize else "unbounded"
            return f"{'any increase in ' + subject(state) if sign > 0 else 'any decrease'} makes the model {status}"
        verb = ("gains" if change > 0 else "loses") if maximize else ("costs" if change > 0 else "saves")
        effect = f"{verb} {number(abs(change))}" if change else "changes nothing"
        unit = " unit" if number(reach) == "1" else " units"
        extent = "without limit" if math.isinf(reach) else f"for up to {number(reach)}{unit if sign > 0 else ''}"
        if curved and not math.isinf(reach):
            extent = f"and the same constraints bind {extent}"
        each = f"each extra unit of {subject(state)}" if sign > 0 else "each unit less"
        if sign > 0 and state.selected is not None and state.kind != "rhs":
            each = f"each unit added to {subject(state)}"
        return f"{each} {effect}{' at first' if curved else ''}, {extent}"

    more, less = (
        side(answer["slope_right"], answer["linear_hi"], 1),
        side(answer["slope_left"], -answer["linear_lo"], -1),
    )
    return capital(f"{more}; {less}.")


def _amount(end: float) -> str:
    return "any amount" if math.isinf(end) else f"up to {number(abs(end))}"


def _judgement(answer: pd.Series, agreement: float) -> str:
    if answer["verdict"] == "exact":
        return "The solver's report agrees."
    if answer["verdict"] == "breakpoint":
        return f"The solver's report shows only {number(answer['basis_slope'])}."
    if answer["verdict"] == "understated":
        short = [
            f"{'an increase' if end == 'hi' else 'a decrease'} of {number(abs(answer[f'basis_{end}']))}"
            for end in ("hi", "lo")
            if not math.isclose(answer[f"basis_{end}"], answer[f"linear_{end}"], rel_tol=agreement)
        ]
        return f"The solver's report stops short, at {listed(short)}."
    return _solver_report(answer)


def _solver_report(answer: pd.Series) -> str:
    ends = f"{signed(answer['basis_lo'])} to {signed(answer['basis_hi'])}"
    return f"The solver's report gives a price of {number(answer['basis_slope'])} for changes from {ends}."


def outcome(state: State) -> str:
    """What happens at t: the true objective, the solver's prediction, and whether one Newton step gets there."""
    answer, probe, t = state.answer, state.probe, state.t
    if answer is None:
        return ""
    if t == 0:
        return "Move the slider to try a change."
    where = f"At t = {signed(t)}" if state.selected is None else f"With {subject(state)} at {moved(answer['value'], t)}"
    if probe is None:
        return f"{where}, …"
    if probe.status == "optimal":
        change = probe.objective - state.objective
        if abs(change) <= 1e-11 * (1 + abs(state.objective)):
            text = f"{where}, the objective stays {number(state.objective, 9)}"
        else:
            text = f"{where}, the objective is {number(probe.objective, 9)} ({signed(change)})"
    elif probe.status == "uncertain":
        return f"{where}, the outcome could not be established. Try a slightly different t."
    else:
        text = f"{where}, the model is {probe.status}"
    if "basis_slope" in answer and "basis" in state.methods:
        predicted = state.objective + answer["basis_slope"] * t
        noise = 1e-9 * (1 + abs(state.objective) + abs(predicted))
        if abs(predicted - probe.objective) <= noise:
            text += ", as the solver's price predicts"
        else:
            text += f"; the solver's price predicts {number(predicted if abs(predicted) > noise else 0.0, 9)}"
    if state.step is None:
        return f"{text}."
    return f"{text}. One Newton step {'absorbs' if state.step.feasible else 'does not absorb'} the change."
