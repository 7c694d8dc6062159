"""What the sections of an MPS file say, and the model that this means."""

import math
from array import array
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets.model import INFINITE, Model
from ipsens_widgets.model.arrays import Floats
from ipsens_widgets.model.names import listed, quoted
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.rows import dense


class BoundType(NamedTuple):
    """What a line of BOUNDS sets each bound to: a fixed value, the line's own number, or with None nothing."""

    lower: float | Literal["number"] | None = None
    upper: float | Literal["number"] | None = None
    is_integer: bool = False
    is_semicontinuous: bool = False

    @property
    def takes_number(self) -> bool:
        return "number" in (self.lower, self.upper)


BOUND_TYPES = {
    "LO": BoundType(lower="number"),
    "UP": BoundType(upper="number"),
    "FX": BoundType("number", "number"),
    "FR": BoundType(-math.inf, math.inf),
    "MI": BoundType(lower=-math.inf),
    "PL": BoundType(upper=math.inf),
    "BV": BoundType(0.0, 1.0, is_integer=True),
    "LI": BoundType(lower="number", is_integer=True),
    "UI": BoundType(upper="number", is_integer=True),
    "SC": BoundType(upper="number", is_semicontinuous=True),
    "SI": BoundType(upper="number", is_integer=True, is_semicontinuous=True),
}


class ObjectiveName(NamedTuple):
    """What the OBJNAME section says."""

    line: int
    row: str


class Contents:
    """Rows and columns are numbered as they come; N rows count too."""

    def __init__(self) -> None:
        self.name = ""
        self.maximize: bool | None = None
        self.objective: ObjectiveName | None = None
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.columns: dict[str, int] = {}
        self.entry_rows, self.entry_columns, self.entry_lines = array("i"), array("i"), array("i")
        self.entry_values = array("d")
        self.sides: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}  # values by row
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.integers: dict[int, int] = {}  # column -> line
        self.semicontinuous: dict[int, int] = {}
        self.sos_line = 0
        self.sets: dict[str, dict[str, int]] = {"RHS": {}, "RANGES": {}, "BOUNDS": {}}  # first lines by name

    def model(self, reading: Reading) -> Model:
        kinds = np.array(self.kinds, dtype=str)
        entries = (np.asarray(self.entry_values), (np.asarray(self.entry_rows), np.asarray(self.entry_columns)))
        matrix = sparse.csr_array(entries, shape=(len(kinds), len(self.columns)))
        # The first N row is the objective; later ones constrain nothing.
        objective = [self.rows[self.objective.row]] if self.objective else np.flatnonzero(kinds == "N")[:1].tolist()
        kept = np.flatnonzero(np.isin(kinds, ("L", "G", "E")))
        rhs = dense(self.sides["RHS"], len(kinds), 0.0)
        row_lower, row_upper = _row_limits(kinds, rhs, dense(self.sides["RANGES"], len(kinds), np.nan))
        lower, upper = self._variable_bounds(reading)
        for keyword, sets in self.sets.items():
            if len(sets) > 1:
                first, *others = sets
                reading.warnings.append(
                    f"{keyword} holds several sets. Only the first, {quoted(first)}, is used, and not {listed(others)} "
                    f"(line {sets[others[0]]}). If they belong together, give them one name."
                )
        row_names = list(self.rows)
        return Model(
            A=matrix[kept],
            cost=matrix[objective].sum(axis=0),
            lower=lower,
            upper=upper,
            row_lower=row_lower[kept],
            row_upper=row_upper[kept],
            rhs_is_lower=(row_lower == rhs)[kept],
            row_names=[row_names[i] for i in kept.tolist()],
            variable_names=list(self.columns),
            maximize=bool(self.maximize),
            constant=-rhs[objective].sum(),
            name=self.name,
        )

    def _variable_bounds(self, reading: Reading) -> tuple[Floats, Floats]:
        names = list(self.columns)
        lower, upper = dense(self.lower, len(names), 0.0), dense(self.upper, len(names), np.inf)
        if negative := [j for j in np.flatnonzero(upper < 0).tolist() if j not in self.lower]:
            lower[negative] = -np.inf
            reading.warnings.append(
                f"A negative upper bound with no lower bound is read, as CPLEX reads it, with a lower bound of -inf: "
                f"{listed([names[j] for j in negative])}. Add an MI or LO bound to settle it."
            )
        if binary := [j for j in self.integers if j not in self.lower and j not in self.upper]:
            upper[binary] = 1
            reading.warnings.append(
                f"An integer variable with no bounds is read, as solvers read it, as binary: "
                f"{listed([names[j] for j in binary])}. Add a PL or UP bound to settle it."
            )
        reading.found_integers([names[j] for j in self.integers], min(self.integers.values(), default=0))
        reading.relax_semicontinuous(
            self.semicontinuous, names, lower, upper, min(self.semicontinuous.values(), default=0)
        )
        if self.sos_line:
            reading.found_ordered_sets(line=self.sos_line)
        return lower, upper


def _row_limits(kinds: np.ndarray, rhs: Floats, ranges: Floats) -> tuple[Floats, Floats]:
    """A range reaches down from an L row, up from a G row, and from an E row in the direction of its sign."""
    width = np.where(np.isnan(ranges), np.where(kinds == "E", 0, np.inf), np.abs(ranges))
    downwards = (kinds == "L") | ((kinds == "E") & (ranges < 0))
    with np.errstate(invalid="ignore", over="ignore"):
        lower = np.where(downwards, np.where(width >= INFINITE, -np.inf, rhs - width), rhs)
        upper = np.where(downwards, rhs, np.where(width >= INFINITE, np.inf, rhs + width))
    return lower, upper
