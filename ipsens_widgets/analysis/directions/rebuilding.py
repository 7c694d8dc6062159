"""Which of a model's numbers change when it is built again from other inputs."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from ipsens_widgets import progress
from ipsens_widgets.analysis.directions.vectors import Layout, SparseVector
from ipsens_widgets.errors import InfeasibleError, ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.inputs import Rates
from ipsens_widgets.model.names import NameIndex, listed, quoted
from ipsens_widgets.readers.integers import rebuilt

_SAME_MODEL = 1e-9  # a library may add up the same terms in another order


class ShapeError(ModelError):
    """The rebuilt model has other rows or variables."""


class Rebuilder:
    def __init__(self, model: Model) -> None:
        self.model, self.layout = model, Layout(*model.A.shape)

    @cached_property
    def inputs(self) -> dict[str, float]:
        return {str(name): float(value) for name, value in self.model.inputs.items()}

    @cached_property
    def reference(self) -> SparseVector:
        """The numbers when no input moves. They must be the model's own, or no change could be put down to an input."""
        again, own = self._numbers({}), self.layout.of_model(self.model)
        places = np.union1d(again.places, own.places)
        if not np.allclose(again.at(places), own.at(places), rtol=_SAME_MODEL, atol=0):
            raise ModelError(
                "The same inputs now give a different model from the one that was analysed. Make the model depend on "
                "its inputs alone (seed any random numbers), and analyse it again after any other change."
            )
        return again

    def check(self) -> None:
        """Raise ModelError if the model cannot be rebuilt at all, which is no fault of one input."""
        _ = self.reference

    def exact_rates(self, weights: Mapping[str, float]) -> Rates | None:
        """The reader's own rates, if it knows them."""
        model = self.model
        rates = model.input_source.rates(weights) if model.input_source else None
        # A held integer does not follow its own bounds.
        held = model.integer_plan.values if model.integer_plan else {}
        if rates and any(model.variable_names[j] in held for j in (*rates.lower, *rates.upper)):
            return None
        return rates

    def changed(self, moves: Mapping[str, float]) -> SparseVector:
        """The new values of the numbers that change when these inputs move by this much.

        Raises InfeasibleError if two bounds cross, and ModelError if there is no model of the same shape.
        """
        reference = self.reference
        numbers = self._numbers({name: self.inputs[name] + move for name, move in moves.items() if move})
        if np.array_equal(numbers.places, reference.places):
            places, old, new = numbers.places, reference.values, numbers.values
        else:
            places = np.union1d(numbers.places, reference.places)
            old, new = reference.at(places), numbers.at(places)
        differs = new != old
        return SparseVector(places[differs], new[differs])

    def _numbers(self, values: Mapping[str, float]) -> SparseVector:
        progress.checkpoint()
        try:
            built = rebuilt(self.model, values)
        except InfeasibleError:
            raise
        except ModelError as error:
            if not values:
                raise
            raise ModelError(f"{_where(values)}, the model cannot be built. {error}") from error.__cause__
        return self.layout.of_model(self._in_order(built, values))

    def _in_order(self, built: Model, values: Mapping[str, float]) -> Model:
        """Some libraries list the variables as they meet them, which may depend on the inputs."""
        model = self.model
        if built.row_names == model.row_names and built.variable_names == model.variable_names:
            return built
        for noun, old, new in (
            ("row", model.row_names, built.row_names),
            ("variable", model.variable_names, built.variable_names),
        ):
            for verb, names in (("gains", set(new) - set(old)), ("loses", set(old) - set(new))):
                if names:
                    raise _shape_error(values, f"{verb} the {noun}{'s' * (len(names) > 1)} {listed(sorted(names))}")
        if model.integer_plan and built.variable_names != model.variable_names:
            raise _shape_error(values, "has its variables in another order")
        rows = NameIndex(built.row_names, "row").positions(model.row_names)
        columns = NameIndex(built.variable_names, "variable").positions(model.variable_names)
        return replace(
            model,
            A=built.A[rows][:, columns],
            cost=built.cost[columns],
            constant=built.constant,
            lower=built.lower[columns],
            upper=built.upper[columns],
            row_lower=built.row_lower[rows],
            row_upper=built.row_upper[rows],
        )


def _shape_error(values: Mapping[str, float], what: str) -> ShapeError:
    return ShapeError(
        f"{_where(values)}, the model changes its shape: it {what}. "
        "An input may change only the model's numbers. Make this one a constant, or leave it out with names=."
    )


def _where(values: Mapping[str, float]) -> str:
    if not values:
        return "Built again from the same inputs"
    name, value = next(iter(values.items()))
    others = f" and {len(values) - 1:,} more moved" if len(values) > 1 else ""
    return f"With the input {quoted(name)} at {value:.10g}{others}"
