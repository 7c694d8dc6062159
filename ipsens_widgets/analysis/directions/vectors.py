"""All of a model's numbers as one long, sparse vector in the user's units.

The vector has the costs, the lower bounds and the upper bounds of z, then the objective's constant, then the matrix
row by row. So any change of a model, and any rate of change, is one `SparseVector`.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from ipsens_widgets.core.form import Floats, Indices
from ipsens_widgets.model import Model
from ipsens_widgets.model.inputs import Rates

Part = Literal["cost", "lower", "upper", "constant", "matrix"]
_PARTS: tuple[Part, ...] = get_args(Part)


@dataclass(frozen=True, eq=False)
class SparseVector:
    """``places`` is sorted and has no repeats."""

    places: Indices
    values: Floats

    @classmethod
    def summed(cls, places: Indices, values: Floats) -> "SparseVector":
        """Values at one place are added, and zeros left out."""
        distinct, which = np.unique(places, return_inverse=True)
        sums = np.bincount(which, values, distinct.size).astype(float)
        return cls(distinct[sums != 0], sums[sums != 0])

    @property
    def size(self) -> int:
        return self.places.size

    def at(self, places: Indices) -> Floats:
        if not self.size:
            return np.zeros(places.size)
        nearest = np.searchsorted(self.places, places).clip(max=self.size - 1)
        return np.where(self.places[nearest] == places, self.values[nearest], 0.0)

    def __mul__(self, factor: float) -> "SparseVector":
        return SparseVector(self.places, self.values * factor)

    def __add__(self, other: "SparseVector") -> "SparseVector":
        if not (self.size and other.size):
            return self if self.size else other
        return SparseVector.summed(np.append(self.places, other.places), np.append(self.values, other.values))


NOTHING = SparseVector(np.zeros(0, np.intp), np.zeros(0))


class Layout(NamedTuple):
    """Where the numbers of a model with m rows and n variables are in the vector."""

    m: int
    n: int

    def start(self, part: Part) -> int:
        size = self.m + self.n
        return {"cost": 0, "lower": size, "upper": 2 * size, "constant": 3 * size, "matrix": 3 * size + 1}[part]

    def part_of(self, place: int) -> tuple[Part, int]:
        """The part that a place is in, and how far into it."""
        part = next(part for part in reversed(_PARTS) if self.start(part) <= place)
        return part, place - self.start(part)

    def part(self, vector: SparseVector, part: Part) -> SparseVector:
        """One part of a vector, with places counted from the part's start."""
        start = self.start(part)
        size = {"constant": 1, "matrix": self.m * self.n}.get(part, self.m + self.n)
        within = slice(*np.searchsorted(vector.places, [start, start + size]))
        return SparseVector(vector.places[within] - start, vector.values[within])

    def of_model(self, model: Model) -> SparseVector:
        bounds = [model.lower, model.row_lower, model.upper, model.row_upper]
        dense = np.concatenate([model.cost, np.zeros(self.m), *bounds, [model.constant]])
        entries = self.entries(model)
        return SparseVector(
            np.append(np.arange(dense.size), dense.size + entries.places), np.append(dense, entries.values)
        )

    def entries(self, model: Model) -> SparseVector:
        """The matrix's part alone."""
        by_row = model.A.tocsr().tocoo()
        return SparseVector(by_row.row.astype(np.intp) * self.n + by_row.col, by_row.data)

    def of_rates(self, rates: Rates) -> SparseVector:
        lower, upper = self.start("lower"), self.start("upper")
        by_start = [
            (self.start("cost"), rates.cost),
            (lower, rates.lower),
            (lower + self.n, rates.row_lower),
            (upper, rates.upper),
            (upper + self.n, rates.row_upper),
            (self.start("constant"), {0: rates.constant}),
            (self.start("matrix"), {int(i) * self.n + int(j): rate for (i, j), rate in rates.matrix.items()}),
        ]
        places = [start + place for start, moves in by_start for place in moves]
        values = [rate for _, moves in by_start for rate in moves.values()]
        return SparseVector.summed(np.array(places, np.intp), np.array(values, float))
