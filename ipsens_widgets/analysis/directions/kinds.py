"""The kinds of parameter. A kind finds its parameters by name, gives their values, and says what moves with them.

Every method of an analysis works from those three, so a new kind is a class here and a line in `kinds_of`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, KeysView, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.directions.changes import Move
from ipsens_widgets.analysis.directions.vectors import Layout, Part, SparseVector
from ipsens_widgets.core import form
from ipsens_widgets.core.form import Floats, Indices, Mask
from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.families import Family, find_families
from ipsens_widgets.model.names import NameIndex, Selector, quoted

_LISTS = list | tuple | set | frozenset | pd.Index | pd.Series | KeysView | Iterator


class Catalogue(NameIndex):
    """A model's rows, variables or inputs, which a family's name selects too."""

    def __init__(self, names: Sequence[str], noun: str, selector: Selector | None, known: Sequence[Family]) -> None:
        super().__init__(names, noun, selector)
        self._known = known

    @cached_property
    def labels(self) -> pd.Index:
        return pd.Index(self.names, name="name")

    @cached_property
    def families(self) -> dict[str, Family]:
        """By the text that selects each: its name, or its name and [*] if a single one is named so too."""
        found = find_families(self.names, self._known)
        return {f"{name}[*]" if name in self else name: family for name, family in found.items()}

    def is_library_object(self, given: Any) -> bool:
        is_plain = given is None or type(given) is dict or isinstance(given, pd.Series)
        return not is_plain and self._selector is not None and self._selector(given, self.noun) is not None

    def find(self, wanted: Any) -> list[int]:
        """The positions for one name, family, pattern or object of a library."""
        if wanted in self:
            return [self._position(wanted)]
        if isinstance(wanted, str) and wanted in self.families:
            wanted = list(self.families[wanted].members)
        return self.select(wanted).tolist()


class Kind(ABC):
    """Parameters are known by their positions, which ascend in model order."""

    name: str

    @abstractmethod
    def everything(self) -> Indices: ...

    @abstractmethod
    def find(self, wanted: Any) -> list[int]:
        """The positions that one name, pattern or the like stands for. Raises ModelError if there are none."""

    @abstractmethod
    def labels(self, positions: Indices) -> pd.Index: ...

    @abstractmethod
    def values(self, positions: Indices) -> Floats: ...

    @abstractmethod
    def move(self, positions: Indices, weights: Floats) -> Move: ...

    def families(self) -> dict[str, Family]:
        """By the text that selects each."""
        return {}

    def is_library_object(self, given: Any) -> bool:
        return False

    def select(self, names: Any) -> Indices:
        """In model order and each once. None selects all."""
        if names is None:
            return self.everything()
        items = names if self._is_list(names) else [names]
        return np.unique(np.fromiter(chain.from_iterable(map(self.find, items)), np.intp))

    def _is_list(self, names: Any) -> bool:
        return isinstance(names, _LISTS) or (isinstance(names, np.ndarray) and names.ndim == 1)


@dataclass(frozen=True, eq=False)
class Named(Kind):
    """One parameter for each name in a catalogue. Where ``noun`` is given, those that are infinite do not exist."""

    name: str
    catalogue: Catalogue
    now: Floats
    noun: str = ""

    def everything(self) -> Indices:
        return np.flatnonzero(np.isfinite(self.now)) if self.noun else np.arange(self.now.size)

    def find(self, wanted: Any) -> list[int]:
        named = self.catalogue.find(wanted)
        found = [position for position in named if not self.noun or math.isfinite(self.now[position])]
        if named and not found:
            owner = f"{self.catalogue.noun.capitalize()} {quoted(self.catalogue.names[named[0]])}"
            raise ModelError(f"{owner} has no {self.noun} to move. Give it a finite one, or leave it out.")
        return found

    def is_library_object(self, given: Any) -> bool:
        return self.catalogue.is_library_object(given)

    def labels(self, positions: Indices) -> pd.Index:
        return self.catalogue.labels.take(positions)

    def values(self, positions: Indices) -> Floats:
        return self.now[positions]

    def families(self) -> dict[str, Family]:
        return self._families

    @cached_property
    def _families(self) -> dict[str, Family]:
        existing = set(self.labels(self.everything()))
        found = {}
        for selector, family in self.catalogue.families.items():
            if members := {name: index for name, index in family.members.items() if name in existing}:
                found[selector] = Family(family.name, family.dimensions, members)
        return found


@dataclass(frozen=True, eq=False, kw_only=True)
class CostOrBound(Named):
    """A cost, a bound or both bounds of one entry of z each, which the core ranges in bulk."""

    name: form.Kind
    layout: Layout
    parts: tuple[Part, ...]
    first: int  # the index of z at position 0

    def move(self, positions: Indices, weights: Floats) -> Move:
        places = [self.layout.start(part) + self.first + positions for part in self.parts]
        return Move(SparseVector.summed(np.concatenate(places), np.tile(weights, len(places))))


class Input(Named):
    def move(self, positions: Indices, weights: Floats) -> Move:
        total = SparseVector.summed(positions, weights)
        names = [self.catalogue.names[position] for position in total.places]
        return Move(inputs=dict(zip(names, total.values.tolist(), strict=True)))


class Entry(Kind):
    """Entries of the matrix, named by (row, variable). One that is 0 is selected by its exact names alone."""

    name = "matrix"

    def __init__(self, model: Model, rows: Catalogue, variables: Catalogue) -> None:
        self._model, self._rows, self._variables = model, rows, variables
        self._layout = Layout(*model.A.shape)

    @cached_property
    def _entries(self) -> SparseVector:
        return self._layout.entries(self._model)

    def everything(self) -> Indices:
        return self._entries.places

    def find(self, wanted: Any) -> list[int]:
        if isinstance(wanted, tuple) and len(wanted) != 2:
            raise ModelError(f"{wanted!r:.80} is not an entry of the matrix. Give a pair, as in (row, variable).")
        row, variable = wanted if isinstance(wanted, tuple) else (wanted, "*")
        rows, columns = self._rows.find(row), self._variables.find(variable)
        if row in self._rows and variable in self._variables:
            return [rows[0] * self._layout.n + columns[0]]
        places = self._entries.places
        its_row, its_column = np.divmod(places, self._layout.n)
        found = places[np.isin(its_row, rows) & np.isin(its_column, columns)]
        if not found.size:
            raise ModelError(f"The matrix has only zeros at {wanted!r:.80}. To move one, give both its names in full.")
        return found.tolist()

    def labels(self, positions: Indices) -> pd.Index:
        rows, columns = np.divmod(positions, self._layout.n)
        names = [self._rows.labels[rows], self._variables.labels[columns]]
        return pd.MultiIndex.from_arrays(names, names=["row", "variable"])

    def values(self, positions: Indices) -> Floats:
        return self._entries.at(positions)

    def move(self, positions: Indices, weights: Floats) -> Move:
        return Move(SparseVector.summed(self._layout.start("matrix") + positions, weights))

    def _is_list(self, names: Any) -> bool:
        is_pair = isinstance(names, tuple) and not all(isinstance(each, tuple) for each in names)
        return super()._is_list(names) and not is_pair


def ranged_rows(model: Model) -> Mask:
    width = model.row_upper - model.row_lower
    return (width > 0) & np.isfinite(width)


def kinds_of(model: Model, rows: Catalogue, variables: Catalogue) -> dict[str, Kind]:
    layout, source = Layout(*model.A.shape), model.input_source

    def of_rows(name: form.Kind, now: Floats, parts: tuple[Part, ...], noun: str = "") -> Kind:
        return CostOrBound(name=name, catalogue=rows, now=now, noun=noun, layout=layout, parts=parts, first=layout.n)

    def of_variables(name: form.Kind, now: Floats, part: Part, noun: str = "") -> Kind:
        return CostOrBound(name=name, catalogue=variables, now=now, noun=noun, layout=layout, parts=(part,), first=0)

    inputs = Catalogue(source.names if source else [], "input", model.selector, source.families if source else ())
    kinds = [
        of_rows("rhs", model.rhs, ("lower", "upper")),
        of_variables("cost", model.cost, "cost"),
        of_variables("lower", model.lower, "lower", "lower bound"),
        of_variables("upper", model.upper, "upper", "upper bound"),
        of_rows("row_lower", model.row_lower, ("lower",), "lower limit"),
        of_rows("row_upper", model.row_upper, ("upper",), "upper limit"),
        Entry(model, rows, variables),
        Input("input", inputs, np.array(source.values if source else [], dtype=float)),
    ]
    return {kind.name: kind for kind in kinds}
