"""The state's present choices and answers, handed to `words` to be put in sentences."""

import math

from ipsens_widgets.widgets.state.direction import Direction, Name, Parameter, Scenario, as_text, direction_of, terms
from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.words import dashboard, notices, sentences
from ipsens_widgets.words.labels import parameter
from ipsens_widgets.words.numbers import CHART_DIGITS, number, signed
from ipsens_widgets.words.sentences import Subject
from ipsens_widgets.words.spelling import listed, visible
from ipsens_widgets.words.summary import Card, count_card, model_size, objective_card, plan_card, prices_card


def headline(state: State) -> tuple[str, str]:
    """The model's name and its size."""
    model = state.model
    return visible(model.name) or "Sensitivity analysis", model_size(len(model.row_names), len(model.variable_names))


def summary(state: State) -> list[Card]:
    """The objective, whether the plan and the prices are unique, and how many of the solver's lines mislead."""
    model, unique = state.model, state.unique
    held = model.integer_plan is not None
    return [
        objective_card(state.objective, model.maximize, relaxed=model.relaxed, integers_held=held),
        plan_card(unique and unique.solution, integers_held=held),
        prices_card(unique and unique.prices, integers_held=held),
        count_card(state.tallies, state.basis_index),
    ]


def has_other_plans(state: State) -> bool:
    """Whether it is known that the optimal plan is not the only one."""
    return state.unique is not None and not state.unique.solution


def sides(state: State, kind: str, name: Name) -> tuple[float, float] | None:
    """The two sides that move together, if this is the right-hand side of a ranged row."""
    if kind != "rhs":
        return None
    position = state.tables["rhs"].position(name)
    lower, upper = float(state.model.row_lower[position]), float(state.model.row_upper[position])
    return (lower, upper) if -math.inf < lower < upper < math.inf else None


def present_value(state: State, kind: str, name: Name) -> str:
    """An inequality comes with its sense, so that it is not taken for what the plan uses."""
    table = state.tables[kind]
    position = table.position(name)
    if kind == "rhs" and state.model.row_lower[position] != state.model.row_upper[position]:
        return dashboard.limits(state.model.row_lower[position], state.model.row_upper[position])
    return number(table.column("value", state.settings)[position])


def in_percent(members: Parameter, direction: Direction) -> Parameter:
    """The kind, and what to call the family or pattern that moves by a percentage."""
    kind, pattern = members
    return kind, dashboard.every(as_text(pattern), len(direction.get(kind, ())))


def subject(state: State) -> Subject:
    """What t moves: a parameter, a family or pattern, or the mix."""
    maximize, kind, name = state.model.maximize, state.kind, state.selected
    # Until the shape is known, no price is said to hold for more than a small change.
    mix = Subject("the mix", maximize, curved=state.quadratic is not False)
    if name is not None:
        return mix._replace(name=parameter(kind, name, maximize), kind=kind, sides=sides(state, kind, name))
    if state.percent is not None:
        return mix._replace(name=parameter(*in_percent(state.percent, state.direction), maximize), in_percent=True)
    return mix


def explanation(state: State) -> str:
    """What a change of the selection does, and what the solver's report makes of it."""
    if state.answer is None:
        return sentences.NOTHING_SELECTED
    text = sentences.explanation(subject(state), state.answer)
    if state.selected is not None:
        return text
    rows = state.direction.get("rhs", ())
    ranged = "row_lower" in state.tables and any(sides(state, "rhs", name) for name in rows)
    if ranged:
        text += f" {notices.BOTH_SIDES}"
    return text if state.percent else f"{sentences.mix(terms(state.direction), state.model.maximize)} {text}"


def outcome(state: State) -> str:
    """What happens at t: the true objective, the solver's prediction, and whether one Newton step gets there."""
    answer, probe, step = state.answer, state.probe, state.step
    if answer is None:
        return ""
    return sentences.outcome(
        subject(state),
        state.t,
        value=answer["value"],
        objective=state.objective,
        status=probe and probe.status,
        new_objective=probe.objective if probe else math.nan,
        solver_slope=answer.get("basis_slope") if "basis" in state.methods else None,
        absorbed=step and step.feasible,
    )


def short_name(moved: Parameter) -> str:
    """A parameter, family or pattern, for a box or a heading."""
    kind, name = moved
    return dashboard.tagged(kind, visible(as_text(name)))


def short_selection(state: State) -> str:
    if state.percent is not None:
        return short_name(in_percent(state.percent, state.direction))
    if state.selected is not None:
        return short_name((state.kind, state.selected))
    return "the mix" if state.direction else ""


def short_mix(direction: Direction) -> str:
    return listed([f"{short_name(term.parameter)} {signed(term.weight, CHART_DIGITS)}" for term in terms(direction)], 3)


def short_change(change: Scenario) -> str:
    """As in "all demand +5%" or "wood +10 and labour -5"."""
    if change.percent is not None:
        return f"{short_name(in_percent(change.percent, change.direction))} {signed(change.t, CHART_DIGITS)}%"
    moves = [term._replace(weight=change.t * term.weight) for term in terms(change.direction)]
    return short_mix(direction_of(moves))
