"""What the statements of a text say, and the model that this means. CPLEX's, lp_solve's and LINGO's text share it."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import INFINITE, Model
from ipsens_widgets.model.arrays import Floats, first_true
from ipsens_widgets.model.names import listed, quoted, suggestion
from ipsens_widgets.readers.lp.expressions import Stream, Sum
from ipsens_widgets.readers.lp.misspelt_names import misspellings
from ipsens_widgets.readers.lp.statements import Comparison
from ipsens_widgets.readers.lp.tokens import Lexer
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.rows import Rows, dense, limit_to_binary, part_of, summed

_MOST_WARNINGS = 5
_MISTYPED_NUMBER = re.compile(r"[OolI\d.]+")  # such as l0 for 10


class Place(NamedTuple):
    """A token to which a message can point."""

    stream: Stream
    at: int

    @property
    def line(self) -> int:
        return self.stream.line(self.at)

    def error(self, problem: str) -> ModelError:
        return self.stream.error(problem, self.at)


class Contents:
    """The model so far. A subclass reads one format, and says how its users free a variable."""

    HOW_TO_FREE: str

    def __init__(self, lexer: Lexer, reading: Reading) -> None:
        self.lexer, self.reading = lexer, reading
        self.maximize = False
        self.objective = Sum([], [])
        self.objective_name: tuple[int, Place] | None = None  # the z of "z = 3 x + 2 y"
        self.rows = Rows()
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.declared: dict[int, Place] = {}  # where each variable last had a bound or a type
        self.types: dict[str, dict[int, Place]] = {"integer": {}, "binary": {}, "semicontinuous": {}}
        self.has_ordered_sets = False
        self.lone_on_right: list[tuple[Comparison, Place]] = []  # rows such as x <= 4 hours
        self.negative_rows: dict[int, Place] = {}  # rows such as x >= -2, by their variable

    def warn(self, place: Place, doubt: str) -> None:
        if len(self.reading.warnings) < _MOST_WARNINGS:
            self.reading.warnings.append(f"On line {place.line}, {doubt}")

    def skip_objective_name(self, stream: Stream) -> None:
        if type(stream.peek()) is int and stream.tokens[stream.at + 1] == "=":
            self.objective_name = (stream.peek(), Place(stream, stream.at))
            stream.at += 2

    def declare(self, column: int, kind: str, place: Place) -> None:
        """Make a variable "free", "integer", "binary" or "semicontinuous"."""
        if kind == "free":
            self.set_bounds(column, -math.inf, math.inf, place)
        else:
            self.declared[column] = place
            self.types[kind].setdefault(column, place)

    def set_bounds(self, column: int, lower: float | None, upper: float | None, place: Place) -> None:
        """Replace the bounds that are given."""
        self.declared[column] = place
        for side, value, outwards in ((self.lower, lower, -1), (self.upper, upper, 1)):
            if value is None:
                continue
            if column in side and outwards * value > outwards * side[column]:
                self.warn(
                    place,
                    f"the bound {value:.15g} on {quoted(self.lexer.names[column])} replaces the tighter "
                    f"{side[column]:.15g}. Keep only the one you mean.",
                )
            side[column] = value

    def found_ordered_set(self, line: int) -> None:
        if not self.has_ordered_sets:
            self.reading.found_ordered_sets(line=line)
        self.has_ordered_sets = True

    def add_row(self, stream: Stream, row: Comparison) -> None:
        lower, upper = limits_of(stream, row)
        lower = -math.inf if lower is None else lower
        upper = math.inf if upper is None else upper
        self.rows.add_range(row.label or "", row.columns, row.values, lower, upper, rhs_is_lower=row.sense == ">=")
        if row.lone_right:
            self.lone_on_right.append((row, Place(stream, row.start)))
        elif len(row.columns) == 1 and row.values[0] == 1 and (-INFINITE < lower < 0 or upper <= 0):
            self.negative_rows.setdefault(row.columns[0], Place(stream, row.start))

    def model(self, name: str) -> Model:
        names = self.lexer.names
        mentions = np.concatenate([self.rows.columns, self.objective.columns]).astype(int)
        uses = np.bincount(mentions, minlength=len(names))
        self._check_lone_names(uses)
        self._check_unused_names(uses)
        if self.lexer.from_program:
            self._check_repeated_entries()
        else:
            self._check_negative_rows()
            self.reading.warnings += misspellings(names, uses.tolist(), self.objective.columns)
        lower, upper = self._variable_bounds()
        self.rows.names = self.reading.row_names(self.rows.names)
        model = self.rows.model(
            names,
            cost=summed(self.objective.columns, self.objective.values, len(names)),
            lower=lower,
            upper=upper,
            maximize=self.maximize,
            constant=self.objective.constant,
            name=name,
        )
        # Words such as "free" were numbered as if they were variables.
        is_variable = uses > 0
        is_variable[list(self.declared)] = True
        return model if is_variable.all() else part_of(model, np.ones(len(model.row_names), bool), is_variable)

    def _variable_bounds(self) -> tuple[Floats, Floats]:
        names = self.lexer.names
        lower, upper = dense(self.lower, len(names), 0.0), dense(self.upper, len(names), np.inf)
        limit_to_binary(list(self.types["binary"]), lower, upper)
        integers = self.types["integer"] | self.types["binary"]
        self.reading.found_integers([names[j] for j in integers], _first_line(integers))
        semicontinuous = self.types["semicontinuous"]
        self.reading.relax_semicontinuous(semicontinuous, names, lower, upper, _first_line(semicontinuous))
        if (j := first_true(lower > upper)) is not None:
            origin, remedy = "", "Correct one of them."
            if j not in self.lower:
                origin, remedy = " by default", f"Write '-inf <= {names[j]} <= {upper[j]:.15g}'."
            raise self.declared[j].error(
                f"The lower bound of {quoted(names[j])}, {lower[j]:.15g}{origin}, "
                f"is above its upper bound, {upper[j]:.15g}. {remedy}"
            )
        return lower, upper

    def is_surely_a_slip(self, row: Comparison) -> bool:
        """Whether to refuse a row whose right side is a name that stands nowhere else."""
        return bool(_MISTYPED_NUMBER.fullmatch(self.lexer.names[row.columns[-1]]))

    def _is_declared(self, column: int) -> bool:
        return column in self.declared or column in self.lower or column in self.upper

    def _check_lone_names(self, uses: NDArray[np.intp]) -> None:
        names = self.lexer.names
        if self.objective_name:
            column, place = self.objective_name
            if uses[column]:
                raise place.error(f"{quoted(names[column])} names the objective and is also used in a row. Rename one.")
        for row, place in self.lone_on_right:
            column = row.columns[-1]
            if uses[column] == 1 and not self._is_declared(column):
                problem = (
                    f"{quoted(names[column])} appears only on this right side, so it may be a unit, a parameter or a "
                    "typing mistake. Write a plain number; if it is a variable, move it to the left or give it a bound."
                )
                if self.is_surely_a_slip(row):
                    raise place.error(problem)
                self.warn(place, problem)

    def _check_unused_names(self, uses: NDArray[np.intp]) -> None:
        names = self.lexer.names
        if unused := {j: place for j, place in self.declared.items() if not uses[j]}:
            used = [names[j] for j in np.flatnonzero(uses)]
            self.reading.warnings.append(
                f"Only the bounds or declarations mention {listed([names[j] for j in unused])} "
                f"(line {_first_line(unused)}), and no row or cost does."
                f"{suggestion(names[next(iter(unused))], used)} Check the spelling."
            )

    def _check_repeated_entries(self) -> None:
        if repeat := self.rows.repeated_entry():
            row, column = repeat
            self.reading.warnings.append(
                f"{quoted(self.lexer.names[column])} comes twice in row {row + 1}, and its coefficients are added. "
                "If the program that wrote the file gave two variables one name, rename them, or save it as MPS."
            )

    def _check_negative_rows(self) -> None:
        if negative := {j: place for j, place in self.negative_rows.items() if not self._is_declared(j)}:
            names = [self.lexer.names[j] for j in negative]
            self.reading.warnings.append(
                f"A row suggests that {listed(names)} may be negative (line {_first_line(negative)}), but a variable "
                f"is at least 0 unless its bounds say otherwise. If it may be, add {self.HOW_TO_FREE.format(names[0])}."
            )


def limits_of(stream: Stream, comparison: Comparison) -> tuple[float | None, float | None]:
    """The lower and upper limit that a comparison states."""
    lower = comparison.other_limit if comparison.sense == "<=" else comparison.rhs
    upper = comparison.other_limit if comparison.sense == ">=" else comparison.rhs
    low = -math.inf if lower is None else lower
    high = math.inf if upper is None else upper
    if not (low < INFINITE and high > -INFINITE):
        raise stream.error("No value can meet an infinite limit on this side. Check its sign.", comparison.start)
    if low > high:
        raise stream.error("Its lower limit is above its upper limit. Correct one of them.", comparison.start)
    return lower, upper


def bounds_of(stream: Stream, comparison: Comparison) -> tuple[float | None, float | None]:
    """The bounds that a comparison puts on its variable, whose coefficient is not 0."""
    coefficient = comparison.values[0]
    lower, upper = (_divided(limit, coefficient) for limit in limits_of(stream, comparison))
    return (lower, upper) if coefficient > 0 else (upper, lower)


def _divided(limit: float | None, coefficient: float) -> float | None:
    if not limit:
        return limit
    if abs(limit) >= INFINITE:
        limit = math.copysign(math.inf, limit)
    return limit / coefficient


def _first_line(places: dict[int, Place]) -> int | None:
    return next((place.line for place in places.values()), None)
