"""Named inputs: the numbers that a user's model is built from."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import Any, Generic, TypeVar

from ipsens_widgets.model.arrays import Floats
from ipsens_widgets.model.families import Family
from ipsens_widgets.model.names import NameIndex

Built = TypeVar("Built")


@dataclass(frozen=True, kw_only=True)
class Rates:
    """How fast a model's data move with t, by the positions of rows and variables. What is left out stays still.

    ``straight`` is the interval of t around 0 in which these rates hold exactly. At a finite end the data bend.
    """

    cost: Mapping[int, float] = field(default_factory=dict)
    lower: Mapping[int, float] = field(default_factory=dict)
    upper: Mapping[int, float] = field(default_factory=dict)
    row_lower: Mapping[int, float] = field(default_factory=dict)
    row_upper: Mapping[int, float] = field(default_factory=dict)
    matrix: Mapping[tuple[int, int], float] = field(default_factory=dict)
    constant: float = 0.0
    straight: tuple[float, float] = (-inf, inf)


def rates_between_bends(bends: Sequence[float], **fields: Any) -> Rates | None:
    """Rates that hold as far as the nearest bends. With a bend at 0, there are none that hold on both sides."""
    if 0 in bends:
        return None
    before = max((t for t in bends if t < 0), default=-inf)
    after = min((t for t in bends if t > 0), default=inf)
    return Rates(straight=(float(before), float(after)), **fields)


class Inputs(ABC, Generic[Built]):
    """The inputs behind one model. Nothing but their names and values is worked out until it is asked for."""

    names: Sequence[str]
    values: Floats
    cells: Mapping[str, str] = {}  # a workbook's addresses, by name
    families: Sequence[Family] = ()  # a library's own coordinates
    fingerprint: str | None = None  # of the model that `load` gave, so that a changed copy can drop its inputs

    @abstractmethod
    def rebuild(self, values: Mapping[str, float]) -> Built:
        """The model when these inputs have these values and the others their own. The user's object is unchanged."""

    def rates(self, weights: Mapping[str, float]) -> Rates | None:
        """The exact rates, when the data are known to follow these weighted inputs in a straight line around t = 0."""
        return None

    def by_position(self, numbers: Mapping[str, float]) -> dict[int, float]:
        """The same values or weights, keyed by the inputs' positions. An unknown name is refused."""
        positions = self._index.positions(list(numbers)).tolist()
        return dict(zip(positions, map(float, numbers.values()), strict=True))

    @cached_property
    def _index(self) -> NameIndex:
        return NameIndex(self.names, "input")
