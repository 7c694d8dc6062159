"""Rows collected one at a time, and the other steps by which readers put a model's arrays and names together."""

from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipsens_widgets.model import Model
from ipsens_widgets.model.arrays import Floats


def filled_names(names: Sequence[str | None], prefix: str, first: int = 1) -> list[str]:
    """The names, with each missing one made from its position and kept apart from those given."""
    taken = set(names)
    filled = []
    for position, name in enumerate(names, first):
        if not name:
            name = f"{prefix}{position}"
            while name in taken:
                name += "_"
        filled.append(name)
    return filled


def numbered_repeats(names: Sequence[str], pattern: str) -> list[str]:
    """The names, with ``pattern.format(name, number)`` in place of each repeat. The numbers start at 2."""
    taken, seen = set(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        if seen[name] > 1:
            while pattern.format(name, seen[name]) in taken:
                seen[name] += 1
            name = pattern.format(name, seen[name])
            taken.add(name)
        distinct.append(name)
    return distinct


def dense(values: Mapping[int, float], size: int, default: float) -> Floats:
    vector = np.full(size, default, dtype=np.float64)
    vector[list(values)] = list(values.values())
    return vector


def summed(columns: list[int], values: list[float], size: int) -> Floats:
    """A coefficient for each variable, from terms in which one may come twice."""
    return np.bincount(np.array(columns, dtype=np.intp), values, size).astype(np.float64)


def limit_to_binary(columns: list[int], lower: Floats, upper: Floats) -> None:
    """Narrow these variables' bounds, in place, to lie within 0 and 1."""
    lower[columns] = np.maximum(lower[columns], 0)
    upper[columns] = np.minimum(upper[columns], 1)


def limits_by_sense(senses: Sequence[str], rhs: Sequence[float]) -> tuple[Floats, Floats]:
    """The lower and upper limits of rows whose senses are "<", ">" or "="."""
    marks, sides = np.array(senses, dtype=str), np.array(rhs, dtype=np.float64)
    return np.where(marks == "<", -np.inf, sides), np.where(marks == ">", np.inf, sides)


def part_of(model: Model, rows: NDArray[np.bool_], variables: NDArray[np.bool_]) -> Model:
    """The model with only the marked rows and variables."""
    return replace(
        model,
        A=model.A[:, variables][rows],
        cost=model.cost[variables],
        lower=model.lower[variables],
        upper=model.upper[variables],
        row_lower=model.row_lower[rows],
        row_upper=model.row_upper[rows],
        rhs_is_lower=None if model.rhs_is_lower is None else model.rhs_is_lower[rows],
        row_names=list(compress(model.row_names, rows.tolist())),
        variable_names=list(compress(model.variable_names, variables.tolist())),
    )


class Rows:
    """Rows collected one at a time. A variable that comes twice in a row is summed."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.columns, self._values = array("q"), array("d")  # the terms of all rows, one row after another
        self._starts = array("q", [0])
        self._lower, self._upper = array("d"), array("d")
        self._rhs_is_lower = array("b")

    def add(self, name: str, columns: list[int], values: list[float], sense: str, rhs: float) -> None:
        """Add a row whose sense is "<=", ">=" or "="."""
        self.add_range(name, columns, values, -np.inf if sense == "<=" else rhs, np.inf if sense == ">=" else rhs)

    def add_range(
        self,
        name: str,
        columns: list[int],
        values: list[float],
        lower: float,
        upper: float,
        rhs_is_lower: bool = False,
    ) -> None:
        self.names.append(name)
        self.columns.fromlist(columns)
        self._values.fromlist(values)
        self._starts.append(len(self._values))
        self._lower.append(lower)
        self._upper.append(upper)
        self._rhs_is_lower.append(rhs_is_lower)

    def extend(self, names: list[str], matrix: sparse.csr_array, lower: Floats, upper: Floats) -> None:
        """Add many rows, none of them ranged."""
        self.names += names
        self._starts.frombytes((matrix.indptr[1:].astype(np.int64) + len(self._values)).tobytes())
        self.columns.frombytes(matrix.indices.astype(np.int64).tobytes())
        self._values.frombytes(matrix.data.tobytes())
        self._lower.frombytes(lower.tobytes())
        self._upper.frombytes(upper.tobytes())
        self._rhs_is_lower.frombytes(bytes(len(names)))

    def repeated_entry(self) -> tuple[int, int] | None:
        """The row and column of a variable that comes twice in a row, if any does."""
        rows = np.repeat(np.arange(len(self.names)), np.diff(self._starts))
        width = int(np.max(self.columns, initial=0)) + 1
        places = np.sort(rows * width + np.asarray(self.columns))
        repeats = places[1:][np.diff(places) == 0]
        return divmod(int(repeats[0]), width) if repeats.size else None

    def model(self, variable_names: list[str], **fields: Any) -> Model:
        """The model with these rows. ``fields`` are Model's others, such as ``cost``."""
        shape = (len(self.names), len(variable_names))
        return Model(
            A=sparse.csr_array((np.array(self._values), np.array(self.columns), np.array(self._starts)), shape=shape),
            row_lower=np.array(self._lower),
            row_upper=np.array(self._upper),
            rhs_is_lower=np.array(self._rhs_is_lower, dtype=np.bool_),
            row_names=self.names,
            variable_names=variable_names,
            **fields,
        )
