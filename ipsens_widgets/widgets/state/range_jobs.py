"""The jobs that fill the tables of ranges: all at once for the rows on screen, and in batches for the others."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ipsens_widgets.analysis import Analysis
from ipsens_widgets.widgets.state.choices import Choices
from ipsens_widgets.widgets.state.direction import Name
from ipsens_widgets.widgets.state.listing import NEEDS
from ipsens_widgets.widgets.state.range_table import FIRST_BASIS, Positions, RangeTable, Settings
from ipsens_widgets.widgets.state.worker import Count, Job
from ipsens_widgets.words.labels import KINDS, METHODS
from ipsens_widgets.words.marks import COUNTED_KINDS

# A kind with more parameters than this is checked page by page until the user asks for all, but for the count.
CHECKED_UNASKED = 5000
_FIRST_BATCH = 32
_BATCH_SECONDS = 1.0
_MOST_GROWTH = 4.0


class _Rows(NamedTuple):
    """Some rows of a kind's table, or with no kind the one row of the mix, under a basis and a tolerance."""

    kind: str | None
    positions: Positions
    analysis: Analysis
    settings: Settings


class RangeJobs:
    def __init__(self, choices: Choices) -> None:
        self._choices = choices
        self._mix, self._mix_key = _table_of_a_mix(), choices.direction_key
        self._batch_sizes: dict[tuple[str | None, str], int] = {}

    def answer(self) -> pd.Series | None:
        """The ranges of the direction, as far as they are known."""
        choices = self._choices
        if choices.selected is not None:
            table = choices.tables[choices.kind]
            return table.row(table.position(choices.selected), choices.settings)
        return self._table(None).row(0, choices.settings) if choices.direction else None

    def on_screen(self, group: str, page: Positions, current: Analysis) -> Iterator[Job]:
        """The jobs that fill a group of columns for the direction and the page."""
        choices = self._choices
        if choices.selected is not None:
            selected = choices.tables[choices.kind].position(choices.selected)
            page = np.union1d(page, [selected])
        elif choices.direction:
            yield from self._job(group, _Rows(None, np.array([0]), current, choices.settings))
        yield from self._job(group, _Rows(choices.kind, page, current, choices.settings))

    def under_first_basis(self, page: Positions) -> Iterator[Job]:
        return self._job("basis", _Rows(self._choices.kind, page, self._choices.analysis, FIRST_BASIS))

    def off_screen(self, current: Analysis, *, everything: bool) -> Iterator[Job]:
        """What the order of the rows needs, then the rest of a kind that is small enough, then the count."""
        choices, listing = self._choices, self._choices.listing
        matches = listing.table.search(listing.search)
        ordered_by = [listing.sort or "name", *(rule.column for rule in listing.filters)]
        groups = [group for column in ordered_by if (group := NEEDS[column])]
        if everything or len(matches) <= CHECKED_UNASKED:
            groups += ["basis", "verdict", *choices.methods]
        for group in dict.fromkeys("verdict" if group == "partition" else group for group in groups):
            yield from self._job(group, _Rows(choices.kind, matches, current, choices.settings), urgent=False)
        whole_kind = [choices.kind] if everything or len(listing.table) <= CHECKED_UNASKED else []
        for kind in dict.fromkeys([*whole_kind, *COUNTED_KINDS]):
            every_row = np.arange(len(choices.tables[kind]))
            yield from self._job("verdict", _Rows(kind, every_row, current, choices.settings), urgent=False)

    def _table(self, kind: str | None) -> RangeTable:
        if kind is not None:
            return self._choices.tables[kind]
        if self._mix_key is not self._choices.direction_key:
            self._mix, self._mix_key = _table_of_a_mix(), self._choices.direction_key
        return self._mix

    def _job(self, group: str, rows: _Rows, *, urgent: bool = True) -> Iterator[Job]:
        """The job, if one is left, that fills ``group`` for the next of these rows."""
        kind, positions, analysis, settings = rows
        table, direction, tolerance = self._table(kind), self._choices.direction, self._choices.tolerance
        missing = positions[~table.known(group, settings)[positions]]
        if not len(missing):
            return
        size = len(missing) if urgent else self._batch_sizes.get((kind, group), _FIRST_BATCH)
        batch = np.sort(missing[:size])  # The analysis answers in model order.
        methods = ("basis", "partition") if group == "verdict" else (group,)

        def compute() -> tuple[pd.DataFrame, float]:
            started = time.monotonic()
            if kind is None:
                found = analysis.along(**direction, tolerance=tolerance, methods=methods).to_frame().T
            elif kind == "input":
                found = _input_ranges(analysis, table.names[batch].tolist(), methods, tolerance)
            else:
                found = analysis.ranges(kind, table.names[batch].tolist(), methods, tolerance)
            return found, time.monotonic() - started

        def keep(result: tuple[pd.DataFrame, float]) -> None:
            found, seconds = result
            table.store(batch, settings, found)
            if not urgent:
                growth = min(_MOST_GROWTH, _BATCH_SECONDS / max(seconds, 1e-3))
                self._batch_sizes[kind, group] = 1 + int(len(batch) * growth)

        label = f"Finding the {METHODS[methods[-1]].title.lower()}"
        label += "" if kind is None else f"s of the {KINDS[kind].plural}"
        count = None if urgent else Count(len(positions) - len(missing), len(positions))
        key = table, group, settings.get(group), batch.tobytes()
        yield Job(key, label, compute, keep, urgent, count)


def _table_of_a_mix() -> RangeTable:
    """One row, which has no present value."""
    return RangeTable(pd.Series([np.nan], index=["t"]))


def _input_ranges(analysis: Analysis, names: list[Name], methods: tuple[str, ...], tolerance: float) -> pd.DataFrame:
    """An input that cannot be moved gets no figures, and does not hold up the others."""
    faults = analysis.input_faults(names)
    found = analysis.ranges("input", [name for name in names if name not in faults], methods, tolerance)
    found = found.reindex(names)
    if "verdict" in found:
        columns = ["verdict", "misleading"]
        found[columns] = found[columns].astype(object)
        found.loc[list(faults), columns] = ["uncertain", False]
    return found
