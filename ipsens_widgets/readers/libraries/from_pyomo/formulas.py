"""A model's data as formulas of its inputs, copied out of the library so that the user's own model is not needed again.

The formulas are kept in the order of their making, so each comes after its arguments. Changing an input then touches
only the formulas that depend on it, and no chain of them is too long to follow.
"""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.families import Family
from ipsens_widgets.model.inputs import Inputs, Rates, rates_between_bends
from ipsens_widgets.model.names import listed
from ipsens_widgets.readers.refusals import not_linear

_VECTORS = ("cost", "lower", "upper", "row_lower", "row_upper")


class Formula:
    """A number that depends on inputs: a function of its arguments, or with no function an input itself."""

    __slots__ = ("arguments", "function", "order", "value")

    def __init__(self, order: int, value: float, function: Any = None, arguments: Sequence["Number"] = ()) -> None:
        self.order, self.value, self.function, self.arguments = order, value, function, arguments


Number = float | Formula


class Use(NamedTuple):
    """Where a formula stands: in a field of `Rates`, or as the factor of a "nonlinear" term, which must stay 0."""

    formula: Formula
    field: str
    place: Any


def value_of(number: Number) -> float:
    return number.value if isinstance(number, Formula) else number


def total(*numbers: float) -> float:
    return sum(numbers)


def choose(condition: float, if_true: float, if_false: float) -> float:
    return if_true if condition else if_false


def _evaluated(function: Callable[..., Any], values: Iterable[float]) -> float:
    # The branch of an `if` that is not taken may divide by zero. Anywhere else, Model refuses the NaN.
    try:
        result = function(*values)
        return math.nan if isinstance(result, complex) else float(result)
    except (ArithmeticError, ValueError):
        return math.nan


class Formulas:
    """Arithmetic on numbers, which keeps a formula wherever an input takes part."""

    def __init__(self) -> None:
        self.made: list[Formula] = []
        self.uses: list[Use] = []

    def input(self, value: float) -> Formula:
        self.made.append(Formula(len(self.made), value))
        return self.made[-1]

    def apply(self, function: Callable[..., Any], *arguments: Number) -> Number:
        value = _evaluated(function, map(value_of, arguments))
        if Formula not in map(type, arguments):
            return value
        self.made.append(Formula(len(self.made), value, function, arguments))
        return self.made[-1]

    def product(self, left: Number, right: Number) -> Number:
        if not isinstance(left, Formula):
            left, right = right, left
        if not isinstance(left, Formula) and not isinstance(right, Formula):
            return left * right
        if right == 0:
            return 0.0
        return left if right == 1 else self.apply(operator.mul, left, right)

    def use(self, number: Number, field: str, place: Any = None) -> float:
        """The number's value, noting where it stands if inputs move it."""
        if isinstance(number, Formula):
            self.uses.append(Use(number, field, place))
        return value_of(number)


class FormulaInputs(Inputs[Model]):
    def __init__(
        self, model: Model, formulas: Formulas, inputs: Mapping[str, Formula], families: Sequence[Family]
    ) -> None:
        self._formulas = formulas  # first, so that pickling meets each formula after its arguments
        self._model, self._inputs = model, list(inputs.values())
        self.names, self.families = list(inputs), families
        self.values = np.array([formula.value for formula in self._inputs])

    def rebuild(self, values: Mapping[str, float]) -> Model:
        new = self._by_order(values)
        for formula in self._dependents(new):
            arguments = (new.get(a.order, a.value) if isinstance(a, Formula) else a for a in formula.arguments)
            new[formula.order] = _evaluated(formula.function, arguments)
        fields, model = self._by_field(new), self._model
        for (where, _), factor in fields["nonlinear"].items():
            if factor:
                raise ModelError(not_linear(f"a nonlinear term in {where} once {listed(list(values))} is changed"))
        changes: dict[str, Any] = {"constant": fields["constant"].get(None, model.constant)}
        for field in _VECTORS:
            changes[field] = getattr(model, field).copy()
            changes[field][list(fields[field])] = list(fields[field].values())
        if entries := fields["matrix"]:
            places = tuple(np.array(list(entries)).T)
            changed = sparse.csc_array((np.ones(len(entries)), places), shape=model.A.shape)
            unchanged = model.A - model.A.multiply(changed)
            changes["A"] = unchanged + sparse.csc_array((list(entries.values()), places), shape=model.A.shape)
        return replace(model, **changes)

    def rates(self, weights: Mapping[str, float]) -> Rates | None:
        rates = {order: weight for order, weight in self._by_order(weights).items() if weight}
        bends = []
        for formula in self._dependents(rates):
            slopes = [rates.get(a.order, 0.0) if isinstance(a, Formula) else 0.0 for a in formula.arguments]
            if any(slopes):
                values = [value_of(argument) for argument in formula.arguments]
                rate = _rate(formula.function, values, slopes)
                if rate is None or not math.isfinite(rate):
                    return None
                rates[formula.order] = rate
                bends += _bends(formula.function, values, slopes)
        made = self._formulas.made
        moving = {order: rate for order, rate in rates.items() if rate and not math.isinf(made[order].value)}
        fields = self._by_field(moving)
        if fields.pop("nonlinear", None):
            return None
        constant = fields.pop("constant", {}).get(None, 0.0)
        return rates_between_bends(bends, constant=constant, **fields)

    def _by_order(self, numbers: Mapping[str, float]) -> dict[int, float]:
        return {self._inputs[k].order: number for k, number in self.by_position(numbers).items()}

    def _by_field(self, numbers: Mapping[int, float]) -> dict[str, dict[Any, float]]:
        """The numbers of these formulas, at the places where they stand in the model."""
        fields: dict[str, dict[Any, float]] = defaultdict(dict)
        for order, number in numbers.items():
            for use in self._uses.get(order, ()):
                fields[use.field][use.place] = number
        return fields

    def _dependents(self, inputs: Iterable[int]) -> list[Formula]:
        """The formulas that these inputs reach, each after its arguments."""
        reached: set[int] = set()
        waiting = list(inputs)
        while waiting:
            fresh = set(self._direct_dependents.get(waiting.pop(), ())) - reached
            reached |= fresh
            waiting += fresh
        return [self._formulas.made[order] for order in sorted(reached)]

    @cached_property
    def _direct_dependents(self) -> dict[int, list[int]]:
        """For each formula, those that have it as an argument and that lead on to the model's data."""
        dependents: dict[int, list[int]] = defaultdict(list)
        for formula in reversed(self._formulas.made):
            if formula.order in dependents or formula.order in self._uses:
                for argument in formula.arguments:
                    if isinstance(argument, Formula):
                        dependents[argument.order].append(formula.order)
        return dependents

    @cached_property
    def _uses(self) -> dict[int, list[Use]]:
        uses = defaultdict(list)
        for use in self._formulas.uses:
            uses[use.formula.order].append(use)
        return uses


def _rate(function: Any, values: list[float], slopes: list[float]) -> float | None:
    """The slope of a function of straight lines, up to its first bend. None unless it is known to be straight."""
    if function is total:
        return sum(slopes)
    if function is operator.mul and not all(slopes):
        return slopes[0] * values[1] if slopes[0] else values[0] * slopes[1]
    if function is operator.truediv and not slopes[1] and values[1]:
        return slopes[0] / values[1]
    if function is abs:
        return slopes[0] if values[0] > 0 else -slopes[0]
    if function in (max, min) and not any(map(math.isnan, values)):
        return slopes[values.index(function(values))]
    if function in (operator.lt, operator.le):
        return 0.0
    if function is choose and not slopes[0]:
        return choose(values[0], slopes[1], slopes[2])
    return None


def _bends(function: Any, values: list[float], slopes: list[float]) -> list[float]:
    """The values of t at which a function of straight lines passes to another piece."""
    if function is abs:
        return [-values[0] / slopes[0]]
    if function not in (max, min, operator.lt, operator.le):
        return []
    lead = values.index(function(values)) if function in (max, min) else 0
    lines = zip(values, slopes, strict=True)
    return [(values[lead] - value) / (slope - slopes[lead]) for value, slope in lines if slope != slopes[lead]]
