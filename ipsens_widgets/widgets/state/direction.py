"""Parameters, the directions that move them, and changes that are kept under a name."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

# A parameter's name is text, but for a matrix entry, which is named by its row and its variable.
Name = Any
Parameter = tuple[str, Name]
# The keywords that name a direction to an analysis, each with its {name: weight}.
Direction = dict[str, Any]


class Term(NamedTuple):
    """One parameter of a direction, which moves by t times ``weight``."""

    kind: str
    name: Name
    weight: float

    @property
    def parameter(self) -> Parameter:
        return self.kind, self.name


class Scenario(NamedTuple):
    """A change of ``t`` along ``direction``. ``percent`` is the family or pattern, if t is a percentage of one."""

    name: str
    direction: Direction
    t: float
    percent: Parameter | None = None

    @property
    def choices(self) -> dict[str, Any]:
        """What makes this the present change of a `State`."""
        return {"direction": self.direction, "percent": self.percent, "t": self.t}


def terms(direction: Direction) -> list[Term]:
    return [Term(kind, name, weight) for kind, weights in direction.items() for name, weight in weights.items()]


def direction_of(parts: Iterable[tuple[str, Name, float]]) -> Direction:
    """The inverse of `terms`. A parameter that comes twice gets the sum of its weights."""
    direction: Direction = {}
    for kind, name, weight in parts:
        weights = direction.setdefault(kind, {})
        weights[name] = weights.get(name, 0.0) + weight
    return direction


def parameters_of(direction: Direction) -> set[Parameter]:
    return {term.parameter for term in terms(direction)}


def frozen(direction: Direction) -> Hashable:
    """A direction as a key. A frozen set remembers its hash, which matters when a family of thousands moves."""
    return frozenset(terms(direction))


def as_name(given: Any) -> Name:
    """A matrix entry's name may come as a list, as it does from JSON."""
    return tuple(given) if isinstance(given, list) else given


def as_text(name: Name) -> str:
    """A parameter's name as it is shown and searched."""
    if isinstance(name, str):
        return name
    row, variable = name
    return f"{variable} in {row}"
