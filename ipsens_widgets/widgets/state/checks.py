"""Whether a choice fits the model. Each check returns the choice in its standard form, or raises `ChoiceError`."""

import difflib
import math
from typing import Any

import pandas as pd
from traitlets import TraitError

from ipsens_widgets.errors import ModelError
from ipsens_widgets.widgets.state.direction import Direction, Name, Parameter, Scenario, as_name, direction_of, terms
from ipsens_widgets.widgets.state.listing import NEEDS, Filter
from ipsens_widgets.widgets.state.range_table import RangeTables
from ipsens_widgets.words.labels import KINDS, METHODS

_OPEN_INTERVALS = {"t": (-1e20, 1e20), "span": (0.0, 1e21), "tolerance": (0.0, 1.0)}


class ChoiceError(ModelError, TraitError):
    """A choice does not fit the model. Being a TraitError, it undoes the choices that were made together with it."""


def kind(given: str) -> str:
    if given not in KINDS:
        raise ChoiceError(f"There is no kind of parameter called {given!r}. Use one of {', '.join(KINDS)}.")
    return given


def name(tables: RangeTables, its_kind: str, given: Name) -> Name:
    table = tables[kind(its_kind)]
    given = as_name(given)
    if given not in table:
        near = difflib.get_close_matches(str(given), table.texts[:5000])
        remedy = f"Did you mean {' or '.join(map(repr, near))}?" if near else "Check the name and the kind."
        raise ChoiceError(f"None of the {KINDS[its_kind].plural} belongs to {given!r}. {remedy}")
    return given


def direction(tables: RangeTables, given: Any) -> Direction:
    try:
        parts = [term._replace(weight=float(term.weight)) for term in terms(given)]
    except (AttributeError, TypeError, ValueError):
        raise ChoiceError("That is not a direction. Write it like {'rhs': {'b1': 2, 'b2': 1}}.") from None
    for term in parts:
        name(tables, term.kind, term.name)
        if not math.isfinite(term.weight):
            raise ChoiceError(f"The weight of {term.name!r} is {term.weight}. Give a finite number.")
    return direction_of(term for term in parts if term.weight != 0)


def pair(tables: RangeTables, given: Any) -> tuple[Parameter, Parameter] | None:
    match given:
        case None:
            return None
        case [[str(first_kind), first_name], [str(second_kind), second_name]]:
            first = first_kind, name(tables, first_kind, first_name)
            second = second_kind, name(tables, second_kind, second_name)
            if first == second:
                raise ChoiceError(f"Both axes would be {first_name!r}. Choose two different parameters.")
            return first, second
    raise ChoiceError("That is not a pair of parameters. Write it like (('rhs', 'b1'), ('cost', 'x11')).")


def percent(given: Any) -> Parameter | None:
    match given:
        case None:
            return None
        case [str(its_kind), str(pattern)]:
            return kind(its_kind), pattern
        case ["matrix", [str(row), str(variable)]]:
            return "matrix", (row, variable)
    raise ChoiceError("That is not a kind with a name, family or pattern. Write it like ('rhs', 'demand*').")


def number(trait: str, given: float) -> float:
    low, high = _OPEN_INTERVALS[trait]
    if not low < given < high:
        raise ChoiceError(f"{trait} cannot be {given:g}. Give a number between {low:g} and {high:g}.")
    return given


def basis_index(given: int, found: int) -> int:
    if given >= found:
        raise ChoiceError(f"basis_index must be below {found}, the number of bases that a BasesView has found.")
    return given


def methods(given: Any) -> tuple[str, ...]:
    try:
        wanted = {given} if isinstance(given, str) else set(given)
    except TypeError:
        raise ChoiceError("That is not a list of methods. Write it like ['basis', 'partition'].") from None
    if unknown := wanted - set(METHODS):
        raise ChoiceError(f"There is no method called {unknown.pop()!r}. Choose from {', '.join(METHODS)}.")
    return tuple(method for method in METHODS if method in wanted)


def filters(given: Any) -> tuple[Filter, ...]:
    samples = dict.fromkeys(NEEDS, 0.0) | {"name": "x", "verdict": "exact"}
    try:
        rules = tuple(_with_plain_value(Filter(*rule)) for rule in given)
        for rule in rules:
            rule.passes(pd.Series([samples[rule.column]]))
    except (KeyError, TypeError, ValueError):
        raise ChoiceError("That filter does not fit its column. Write filters like [('value', '>', 0)].") from None
    return rules


def _with_plain_value(rule: Filter) -> Filter:
    """An array, an Index or a range becomes a list, which can be compared with the next filter's and saved."""
    if pd.api.types.is_list_like(rule.value) and not isinstance(rule.value, list | tuple | set | frozenset):
        return rule._replace(value=list(rule.value))
    return rule


def changes(tables: RangeTables, given: Any) -> tuple[Scenario, ...]:
    try:
        proposed = [Scenario(*each) for each in given]
        proposed = [each._replace(name=str(each.name).strip(), t=float(each.t)) for each in proposed]
    except (TypeError, ValueError):
        raise ChoiceError("Those are not scenarios. Write them like [('More', {'rhs': {'b1': 1}}, 5)].") from None
    return tuple(
        Scenario(each.name, direction(tables, each.direction), number("t", each.t), percent(each.percent))
        for each in proposed
    )


def scenarios(tables: RangeTables, given: Any) -> tuple[Scenario, ...]:
    """Changes that move something, each under a name of its own."""
    kept: dict[str, Scenario] = {}
    for each in changes(tables, given):
        if not each.name or each.name in kept:
            fault = f"There is already a scenario called {each.name!r}" if each.name else "A scenario has no name"
            raise ChoiceError(f"{fault}. Give each a name of its own.")
        if not each.direction:
            raise ChoiceError(f"The scenario {each.name!r} moves nothing. Select a parameter, and set its change t.")
        kept[each.name] = each
    return tuple(kept.values())
