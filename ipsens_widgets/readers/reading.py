"""The state of one call to `load`, to which every reader reports what it finds and what it doubts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ipsens_widgets.model.arrays import Floats
from ipsens_widgets.model.names import listed
from ipsens_widgets.readers.rows import filled_names, limit_to_binary, numbered_repeats
from ipsens_widgets.readers.saved import Saved


@dataclass
class Reading:
    """The sense and the sheet that the caller asked for, and what a reader found beside the linear program."""

    maximize: bool | None = None
    warnings: list[str] = field(default_factory=list)
    discrete: list[str] = field(default_factory=list)  # what only a relaxation can drop
    integers: list[str] = field(default_factory=list)
    integer_line: int | None = None
    sheet: str | None = None
    is_workbook: bool = False
    saved: Saved | None = None
    guessed_encoding: bool = False

    def found_discrete(self, what: str, names: Sequence[str] = (), line: int | None = None) -> None:
        """Note special ordered sets or the like. The model is refused later, unless it is to be relaxed."""
        details = ([listed(names)] if names else []) + ([f"see line {line}"] if line else [])
        self.discrete.append(f"{what} ({'; '.join(details)})" if details else what)

    def found_ordered_sets(self, names: Sequence[str] = (), line: int | None = None) -> None:
        self.found_discrete("special ordered sets", names, line)

    def found_integers(self, names: Sequence[str], line: int | None = None) -> None:
        """Note integer variables, by their names in the finished model."""
        self.integers += names
        self.integer_line = self.integer_line or line

    def row_names(self, given: Sequence[str | None], first: int = 1) -> list[str]:
        """Distinct names. A row that has none is c and its position, counted from ``first`` as its source counts."""
        return self.distinct(filled_names(given, "c", first), "row")

    def variable_names(self, given: Sequence[str | None], first: int = 1) -> list[str]:
        """As `row_names`, with x."""
        return self.distinct(filled_names(given, "x", first), "variable")

    def distinct(self, names: Sequence[str], noun: str) -> list[str]:
        """The names, with a suffix on each repeat and a warning that says so."""
        distinct = numbered_repeats(names, "{}_{}")
        if renamed := {new: old for old, new in zip(names, distinct, strict=True) if new != old}:
            repeated = list(dict.fromkeys(renamed.values()))
            self.warnings.append(
                f"More than one {noun} is named {listed(repeated)}, so the later ones are now "
                f"{listed(list(renamed))}. Give each {noun} a name of its own to choose."
            )
        return distinct

    def found_types(self, kinds: Sequence[str], names: Sequence[str], lower: Floats, upper: Floats) -> None:
        """Note the letters by which CPLEX and Gurobi type variables, and relax the bounds in place.

        They are Continuous, Binary, Integer, Semi-continuous, and N for semi-integer.
        """
        limit_to_binary([j for j, kind in enumerate(kinds) if kind == "B"], lower, upper)
        self.found_integers([names[j] for j, kind in enumerate(kinds) if kind in "BIN"])
        self.relax_semicontinuous([j for j, kind in enumerate(kinds) if kind in "SN"], names, lower, upper)

    def relax_semicontinuous(
        self, columns: Iterable[int], names: Sequence[str], lower: Floats, upper: Floats, line: int | None = None
    ) -> None:
        """Widen, in place, the bounds of variables that may also be 0."""
        if chosen := list(columns):
            self.found_discrete("semi-continuous variables", [names[j] for j in chosen], line)
            lower[chosen], upper[chosen] = np.minimum(lower[chosen], 0), np.maximum(upper[chosen], 0)
