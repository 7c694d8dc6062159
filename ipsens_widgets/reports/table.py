"""A long table of the report as every format lays it out: its headings, its cells and its marks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from ipsens_widgets import progress
from ipsens_widgets.words import marks
from ipsens_widgets.words.labels import no_optimum
from ipsens_widgets.words.marks import Mark, differ
from ipsens_widgets.words.numbers import number
from ipsens_widgets.words.ranking import true_gains
from ipsens_widgets.words.spelling import visible

_OWN_MARKS = {
    "reduced": Mark(
        "△",
        "reduced cost",
        False,
        "The range is right, but forcing the variable off its bound costs more than the solver's reduced cost.",
    ),
    "not_ranged": Mark("", "not ranged", False, "This input was not moved."),
}
MARKS = {key: mark for key, mark in marks.MARKS.items() if key != "pending"} | _OWN_MARKS
_SOLVER, _RISE, _FALL = "Solver's report", "Truth, if it rises", "Truth, if it falls"
# Most figures of a large model are repeats.
_shown = lru_cache(maxsize=4096)(number)


class Column(NamedTuple):
    """A column of true figures ``corrects`` one of the solver's, which that names."""

    key: str
    group: str
    heading: str
    corrects: str | None = None

    @property
    def is_users_text(self) -> bool:
        return self.key in ("name", "cell", "note")

    @property
    def on_left(self) -> bool:
        return self.is_users_text or self.key == "mark"


class Line(NamedTuple):
    """A cell is a finite number or its text. ``stressed`` picks out the true figures that the solver's miss."""

    mark: str
    cells: list[float | str]
    stressed: list[bool]

    @property
    def texts(self) -> list[str]:
        return [cell if isinstance(cell, str) else _shown(cell) for cell in self.cells]

    @property
    def tint(self) -> str:
        return tint(self.mark)


def tint(mark: str) -> str:
    """How a line is coloured: "wrong", "short", "doubtful" or "right"."""
    if mark in ("understated", "reduced"):
        return "short"
    if mark == "uncertain":
        return "doubtful"
    return "wrong" if MARKS[mark].misleads else "right"


def _columns(solver: dict[str, str], price: str, *last: Column) -> tuple[Column, ...]:
    allowable = {"allowable_increase": "Allowable increase", "allowable_decrease": "Allowable decrease"}
    slope = "Price" if price == "shadow_price" else "Best value"
    return (
        Column("name", "", "Name"),
        Column("cell", "", "Cell"),
        Column("mark", "", "Verdict"),
        Column("value", "", "Now"),
        *(Column(key, _SOLVER, heading) for key, heading in (solver | allowable).items()),
        Column("slope_right", _RISE, slope, price),
        Column("true_increase", _RISE, "Holds for", "allowable_increase"),
        Column("slope_left", _FALL, slope, price),
        Column("true_decrease", _FALL, "Holds for", "allowable_decrease"),
        *last,
    )


_LIMIT = {"final_value": "Final value", "shadow_price": "Shadow price", "sense": "Sense"}
VARIABLES = _columns(
    {"final_value": "Final value", "reduced_cost": "Reduced cost", "coefficient": "Objective coefficient"},
    "final_value",
    Column("true_reduced_cost", "Truth", "Reduced cost", "reduced_cost"),
)
CONSTRAINTS = _columns(_LIMIT | {"rhs": "R.H. side"}, "shadow_price")
BOUNDS = _columns(_LIMIT | {"bound": "Bound"}, "shadow_price")
INPUTS = _columns({"shadow_price": "Implied price"}, "shadow_price", Column("note", "", "Note"))


@dataclass(frozen=True)
class Table:
    """``subject`` is what rises and falls. Of the ``layout``, only the columns with something to show are used."""

    title: str
    subject: str
    layout: tuple[Column, ...]
    frame: pd.DataFrame
    maximize: bool
    tolerance: float
    note: str = ""

    @property
    def caption(self) -> str:
        return f"What happens when one {self.subject} rises or falls. {self.note}".strip()

    @property
    def columns(self) -> list[Column]:
        present = {"name", *self.frame}
        if "note" in present and not any(self.frame["note"]):
            present.remove("note")
        return [column for column in self.layout if column.key in present]

    @property
    def groups(self) -> list[tuple[str, int]]:
        """The upper row of headings, each with the number of columns below it."""
        return [(group, len(list(run))) for group, run in groupby(column.group for column in self.columns)]

    def lines(self, most: int | None = None) -> Iterator[Line]:
        """All lines in model order, or only the ``most`` that have the gravest marks."""
        gravity = pd.Index(list(MARKS)).get_indexer(self.frame["mark"])
        gravest = np.argsort(gravity, kind="stable")[:most]
        frame = self.frame.iloc[np.sort(gravest)]
        cells = zip(*(self._cells(frame, column) for column in self.columns), strict=True)
        stressed = np.column_stack([self._stressed(frame, column) for column in self.columns]).tolist()
        for mark, row, stress in zip(frame["mark"].tolist(), cells, stressed, strict=True):
            progress.checkpoint()
            yield Line(mark, list(row), stress)

    def _cells(self, frame: pd.DataFrame, column: Column) -> list[float | str]:
        values = (frame.index if column.key == "name" else frame[column.key]).tolist()
        if column.is_users_text:
            return [visible(text) for text in values]
        if column.key == "mark":
            return [MARKS[mark].label for mark in values]
        if column.key == "sense":
            return values
        return [
            value if math.isfinite(value) else self._in_words(column.key, value, verdict)
            for value, verdict in zip(values, frame["verdict"].tolist(), strict=True)
        ]

    def _in_words(self, key: str, value: float, verdict: str) -> str:
        """For a figure that is not finite."""
        if math.isnan(value):
            return {"": "", "curved": "curved"}.get(verdict, number(value))
        if key == "true_reduced_cost":
            return "infeasible"
        if key not in ("slope_left", "slope_right"):
            return number(value)
        gains = true_gains(value, value, self.maximize)
        loss = no_optimum(gains.rise if key == "slope_right" else gains.fall)
        return f"{loss} or a jump" if verdict == "curved" else loss

    def _stressed(self, frame: pd.DataFrame, column: Column) -> np.ndarray:
        if column.corrects is None:
            return np.zeros(len(frame), bool)
        true = frame[column.key].to_numpy()
        missed = differ(frame[column.corrects].to_numpy(), true, self.tolerance)
        if column.key.startswith("slope"):
            missed &= np.isfinite(true)  # a side with no optimum has no price to miss
        return missed & (frame["misleading"] | (frame["mark"] == "reduced")).to_numpy()
