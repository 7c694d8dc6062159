"""From the user's names and weights to indices of z and to changes, and back."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypedDict

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.directions.changes import Change, ModelData, Move
from ipsens_widgets.analysis.directions.kinds import Catalogue, Kind, kinds_of
from ipsens_widgets.core.form import Floats, Form, Indices
from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.names import quoted

Weights: TypeAlias = Mapping[Any, float] | pd.Series | None
Names: TypeAlias = Any  # None for all; or a name, a pattern, a family, a library's object, or a list of these


class MoreKinds(TypedDict, total=False):
    """The keywords of a direction after ``rhs``, ``cost``, ``lower`` and ``upper``."""

    row_lower: Weights
    row_upper: Weights
    matrix: Weights
    input: Weights


class Weighted(NamedTuple):
    kind: Kind
    positions: Indices
    weights: Floats


class Parameters:
    """The parameters of one model, of every kind."""

    def __init__(self, model: Model, form: Form) -> None:
        self.model, self.form = model, form
        self.rows = Catalogue(model.row_names, "row", model.selector, model.row_families)
        self.variables = Catalogue(model.variable_names, "variable", model.selector, model.variable_families)
        self.kinds = kinds_of(model, self.rows, self.variables)
        self.data = ModelData(model, form)

    @cached_property
    def names(self) -> pd.Index:
        """The name of each index of z."""
        return pd.Index(self.model.variable_names + self.model.row_names, name="name")

    def kind(self, name: str) -> Kind:
        if not (isinstance(name, str) and name in self.kinds):
            *others, last = map(repr, self.kinds)
            raise ModelError(f"{name!r:.80} is not a kind of parameter. Use {', '.join(others)} or {last}.")
        return self.kinds[name]

    def index(self, variables: Iterable[str], rows: Iterable[str]) -> Indices:
        """The indices of z for these exact names, in the order given."""
        return np.append(self.variables.positions(variables), self.form.n + self.rows.positions(rows))

    def weighted(self, given: Mapping[Any, Weights]) -> list[Weighted]:
        """The parameters of a direction whose weights are not 0, kind by kind."""
        if not isinstance(given, Mapping):
            raise ModelError(f"The direction is {given!r:.80}. Give a mapping, as in {{'rhs': {{name: 1}}}}.")
        each_kind = [_weighted(self.kind(name), weights) for name, weights in given.items()]
        moving = [each for each in each_kind if each.positions.size]
        if not moving:
            example = f"cost={{{quoted(self.model.variable_names[0])}: 1}}"
            raise ModelError(
                f"The direction moves nothing. Give some parameter a weight other than 0, as in {example}."
            )
        return moving

    def change(self, given: Mapping[Any, Weights]) -> Change:
        moves = (each.kind.move(each.positions, each.weights) for each in self.weighted(given))
        return Change(self.data, sum(moves, Move()))

    def unit_changes(self, kind: Kind, positions: Indices) -> list[Change]:
        """For each parameter, the change that raises it by t."""
        return [Change(self.data, kind.move(position, np.ones(1))) for position in positions[:, None]]

    def vector(self, given: Any, label: str, catalogue: Catalogue) -> Floats:
        """A number for each variable or each row: in model order, or by name with 0 for the rest."""
        if not hasattr(given, "items"):
            if np.ndim(given) != 1 or len(given) != len(catalogue):
                raise ModelError(f"{label} has the wrong shape. Give {len(catalogue)} numbers, or a mapping by name.")
            given = dict(zip(catalogue.names, given, strict=True))
        values, positions = np.zeros(len(catalogue)), catalogue.positions(list(given.keys()))
        values[positions] = [number(value, f"In {label}, {quoted(name)}") for name, value in given.items()]
        return values

    def by_variable(self, z: Floats) -> pd.Series:
        """The user's variables in a point of the form."""
        n = self.form.n
        return pd.Series(z[:n] * self.form.scale[:n] + 0.0, self.names[:n])

    def prices(self, d: Floats) -> Floats:
        """Reduced costs of z in the user's units and sense."""
        return d * self.form.worth / self.form.scale + 0.0

    def labels(self, index: Indices) -> list[Any]:
        """The kind and the name of each index of z, as two levels of a MultiIndex."""
        return [np.where(index < self.form.n, "variable", "row"), self.names[index]]

    def describe(self, side: int) -> str:
        """A side of z in the user's words: "row b1", or "x ≥ 0". The lower side of z[j] is 2j, and the upper 2j + 1."""
        index, is_upper = divmod(side, 2)
        if index >= self.form.n:
            return f"row {self.names[index]}"
        bounds, sign = (self.model.upper, "≤") if is_upper else (self.model.lower, "≥")
        return f"{self.names[index]} {sign} {bounds[index]:.10g}"


def _weighted(kind: Kind, given: Weights) -> Weighted:
    if given is None:
        given = {}
    # A library's own constraints and parameters often have items too, but those are not weights.
    if not hasattr(given, "items") or kind.is_library_object(given):
        raise ModelError(f"{kind.name} is {given!r:.80}. Give names with weights, as in {kind.name}={{name: 1}}.")
    positions: list[int] = []
    weights: list[float] = []
    for name, weight in given.items():
        found = kind.find(name)
        if weight := number(weight, f"The weight of {quoted(name)}"):
            positions += found
            weights += [weight] * len(found)
    return Weighted(kind, np.array(positions, np.intp), np.array(weights, float))


def numbers(given: Any, label: str, remedy: str) -> list[float]:
    """A list of finite numbers from the user."""
    try:
        items = [given] if isinstance(given, str) else list(given)
    except TypeError:
        raise ModelError(f"{label} is {given!r:.80}. Give {remedy}.") from None
    return [number(item, f"A value of {label}") + 0.0 for item in items]


def number(given: Any, label: str) -> float:
    """A finite number from the user."""
    try:
        if not isinstance(given, str) and np.isfinite(value := float(given)):
            return value
    except (TypeError, ValueError, OverflowError):
        pass
    raise ModelError(f"{label} is {given!r:.80}. Give a finite number.")
