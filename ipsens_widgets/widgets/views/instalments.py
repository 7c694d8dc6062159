"""Long work that is drawn as it goes, and stops after a few seconds unless the user asks for more."""

import time
from collections.abc import Callable, Hashable
from functools import partial
from typing import NamedTuple

import pandas as pd

from ipsens_widgets.widgets.state.questions import Question
from ipsens_widgets.widgets.state.state import State

_FIRST_SECONDS = 1.0  # each instalment takes twice as long as the last
_UNASKED = 3  # instalments before a pause


class Work(NamedTuple):
    """``table_of(part)`` answers for a slice of ``total`` items, which should hold at most ``batch`` of them."""

    label: str
    depends_on: Hashable
    total: int
    batch: int
    table_of: Callable[[slice], pd.DataFrame]


class Instalment(NamedTuple):
    """The table of the first ``done`` items."""

    table: pd.DataFrame
    done: int


class Instalments:
    """Asks for one instalment after another. ``latest`` is the last that has come, and None before the first."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._allowed: dict[Hashable, int] = {}
        self._depends_on: Hashable = None
        self.latest: Instalment | None = None
        self.paused = False

    def questions(self, work: Work | None) -> dict[str, Question]:
        questions = {}
        self.latest, self.paused = None, False
        self._depends_on = work and work.depends_on
        if work is None or not work.total:
            return {}
        for count in range(self._allowed.get(work.depends_on, _UNASKED)):
            compute = partial(_continued, work, self.latest, _FIRST_SECONDS * 2**count)
            question = questions[f"{work.label} {count}"] = Question(work.label, compute, (work.depends_on, count))
            if (answer := self._state.answer_to(question)) is None:
                return questions
            self.latest = answer
            if answer.done == work.total:
                return questions
        self.paused = True
        return questions

    def go_on(self) -> None:
        self._allowed[self._depends_on] = self._allowed.get(self._depends_on, _UNASKED) + _UNASKED


def _continued(work: Work, earlier: Instalment | None, seconds: float) -> Instalment:
    """Growing batches, for as long as their pace says that they fit in the time."""
    tables, done = ([], 0) if earlier is None else ([earlier.table], earlier.done)
    deadline, size = time.monotonic() + seconds, max(work.batch // 16, 1)
    while done < work.total and size > 0:
        start = time.monotonic()
        tables.append(work.table_of(slice(done, done + size)))
        done, now = min(done + size, work.total), time.monotonic()
        items_per_second = size / max(now - start, 1e-6)
        size = min(2 * size, work.batch, int(items_per_second * (deadline - now)))
    return Instalment(pd.concat(tables), done)
