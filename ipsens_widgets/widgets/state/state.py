"""The one state that the controls and views share. It only joins up its parts.

`Choices` checks what is set and brings the other choices into line. `Page` puts the rows in order, the `Scheduler` says
what to compute, and the `Worker` computes it. The results are published as `Answers`, and the `Followers` draw them.
"""

import logging
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from traitlets import validate

from ipsens_widgets.analysis import Analysis, analyze
from ipsens_widgets.widgets.state import checks
from ipsens_widgets.widgets.state.alarm import Alarm, running_loop
from ipsens_widgets.widgets.state.answers import ALWAYS, WHEN_NEEDED, Answers
from ipsens_widgets.widgets.state.choices import Choices
from ipsens_widgets.widgets.state.direction import direction_of, terms
from ipsens_widgets.widgets.state.followers import Followers
from ipsens_widgets.widgets.state.listing import Page
from ipsens_widgets.widgets.state.questions import Question
from ipsens_widgets.widgets.state.scheduler import Next, OffScreen, Scheduler
from ipsens_widgets.widgets.state.span import fitting_span
from ipsens_widgets.widgets.state.worker import Job, Worker
from ipsens_widgets.words.notices import failure

_TICK_SECONDS = 0.4


class State(Choices, Answers):
    """The choices and answers behind a dashboard, as traits that code can read, set and observe.

    ``source`` is an `Analysis` or anything that `analyze` takes, and keywords set traits. An answer is None from the
    moment that a choice it depends on changes until it has been computed anew. In a notebook that happens in the
    background, and `wait` blocks until it has. With no running event loop it happens in line.
    """

    def __init__(self, source: Any, **choices: Any) -> None:
        super().__init__(analyze(source))
        self._worker = Worker(lambda: self._next().job, self._finished)
        self.lock = self._worker.lock
        self.followers = Followers(self.lock, self.complain)
        self._page = Page()
        self._scheduler = Scheduler(self, self._page, self.followers)
        self._tick_soon = Alarm(self._tick)
        self._complaint = ""
        self._given: set[str] = set()  # the choices named in the running `update`, changed or not
        self._zoomed = False  # whether the user has set the span since the direction last changed
        self._settling = self._closed = False
        self._listed_methods: tuple[str, ...] = ()
        self.kind = choices.pop("kind") if "kind" in choices else self._kind_with(choices.get("selected"))
        # The choices as they last settled. With no kind, the first update selects a parameter.
        self._settled: dict[str, Any] = self.trait_values(choice=True) | {"kind": None}
        self.observe(self._settle, self.trait_names(choice=True))
        self.update(**choices)

    @property
    def current(self) -> Analysis:
        """The analysis under the basis that ``basis_index`` picks."""
        return self.bases[self.basis_index].analysis if self.basis_index else self.analysis

    @property
    def stopped_early(self) -> bool:
        """Whether `cancel` has left work undone, which `resume` would take up."""
        return self.cancelled or self._scheduler.has_skipped_rows(self.current)

    def rows_from_page(self, count: int) -> pd.DataFrame:
        """Like ``rows``, but as many as ``count`` from the top of the page."""
        top = self.page * self.page_size
        return self.tables[self.kind].page(self._page.order[top : top + count], self.settings)

    def update(self, **choices: Any) -> None:
        """Set several traits as one change. If one is refused, none is set."""
        if unknown := choices.keys() - self._settled.keys():
            raise checks.ChoiceError(f"{unknown.pop()!r} cannot be set. The choices are {', '.join(self._settled)}.")
        with self.lock:
            self._given = set(choices)
            try:
                with self.hold_trait_notifications():
                    for name, value in choices.items():
                        setattr(self, name, value)
                self._settle()
            finally:
                self._given = set()

    def wait(self, timeout: float | None = None, *, on_screen: bool = False) -> bool:
        """Block until the work in hand is done, or just that for what is ``on_screen``; say whether it was in time."""
        finished = self._worker.wait(timeout, urgent_only=on_screen)
        with self.lock:
            self._report()
            self.followers.draw()
        return finished

    def cancel(self) -> None:
        """Stop all work. A later choice computes only what is on screen, until `resume` or `check_all`."""
        with self.lock:
            self._scheduler.off_screen, self._scheduler.request = OffScreen.NONE, None
            self.set_trait("cancelled", True)
            self.refresh()

    def check_all(self) -> None:
        """Compute every row, however many there are."""
        with self.lock:
            self._scheduler.off_screen = OffScreen.ALL
            self.resume()

    def resume(self) -> None:
        """Take up whatever was cancelled or failed."""
        with self.lock:
            self._scheduler.resume()
            self._complaint = ""
            self.refresh(asked=True)

    def request(self, label: str, compute: Callable[[], Any], keep: Callable[[Any], None]) -> None:
        """Run ``compute()`` in the background once the screen is complete, then ``keep(result)``."""
        with self.lock:
            self._scheduler.request = Job(object(), label, compute, keep, urgent=False)
            self.refresh(asked=True)

    def answer_to(self, question: Question) -> Any:
        """The answer to a follower's question, or None until it has come."""
        return self._scheduler.answer(question)

    def complain(self, error: Exception) -> None:
        """Show an error in the views until the next choice."""
        with self.lock:
            self._complaint = failure(error)
            self.refresh()

    def refresh(self, *, asked: bool = False) -> None:
        """Withdraw the answers that no longer hold, and start on those that are missing.

        What the user has just ``asked`` for is computed even after `cancel`.
        """
        with self.lock:
            if asked:
                self.set_trait("cancelled", False)
            self._publish()
            self._worker.advance()
            self._report()

    def close(self) -> None:
        """Stop the worker for good. The answers so far can still be read."""
        with self.lock:
            self._closed = True
            self._worker.close()
            self._tick_soon.clear()
            self.followers.clear()
            self.set_trait("busy", False)

    @validate("basis_index")
    def _check_basis_index(self, proposal: Any) -> int:
        return checks.basis_index(proposal.value, found=len(self.bases) if self.bases else 1)

    def _settle(self, _: object = None) -> None:
        """Take in the choices that have changed: bring the others into line, and start on the new answers."""
        with self.lock:
            changed = {name for name, value in self._settled.items() if getattr(self, name) != value}
            if self._settling or not changed:
                return
            self._settling = True
            try:
                given, self._given = changed | self._given, set()
                self._follow(self._settled, changed, given)
                self._zoomed = "span" in given or (self._zoomed and "direction" not in changed)
                self._complaint = ""
                # A copy of the direction, so that one that is changed in place and set again is noticed.
                copy = direction_of(terms(self.direction)) if "direction" in changed else self._settled["direction"]
                self._settled = self.trait_values(choice=True) | {"direction": copy}
                self._publish_rows(reveal="direction" in changed and "page" not in given)
            finally:
                self._settling = False
            self._worker.give_way()
            self.refresh(asked=True)

    def _adjust(self, **choices: Any) -> None:
        """Set choices that follow from answers, which is no request of the user's."""
        for name, value in choices.items():
            self._settled[name] = value
            setattr(self, name, value)

    def _next(self) -> Next:
        return Next(None, []) if self.cancelled or self._closed else self._scheduler.next(self.current)

    def _finished(self, job: Job, error: Exception | None) -> None:
        message = ""
        if error is not None:
            logging.getLogger(__name__).debug("%s failed", job.label, exc_info=error)
            message = self._scheduler.note_failure(job, error)
        if job is self._scheduler.request:
            self._scheduler.request, self._complaint = None, message
        self._publish()
        self._scheduler.forget_old_answers(self.current)
        if running_loop() is not None:
            self._report()

    def _publish(self) -> None:
        """Bring the answers' traits up to date."""
        self._publish_rows()
        self._set_table("answer", self._scheduler.ranges.answer())
        self._adjust(span=fitting_span(self, self.answer, zoomed=self._zoomed))
        asked = self._scheduler.own_questions(self.current)
        for name in (*ALWAYS, *WHEN_NEEDED):
            self.set_trait(name, self._scheduler.answer(asked.get(name)))
        shape = self._scheduler.shape()
        self.set_trait("curved", shape and shape.curved)
        self.set_trait("quadratic", shape and shape.quadratic)
        tallies = {kind: table.tally(self.settings) for kind, table in self.tables.items()}
        if tallies != self.tallies:
            self.set_trait("tallies", tallies)

    def _publish_rows(self, *, reveal: bool = False) -> None:
        """With ``reveal``, turn to the page that has the selected row."""
        table, page = self.tables[self.kind], self._page
        before = page.on_screen
        fresh = page.arrange(self.listing) or self._listed_methods != self.methods
        showing = table.position(self.selected) if reveal and self.selected is not None else None
        self._adjust(page=page.turn_to(self.page, self.page_size, showing))
        if fresh or not np.array_equal(before, page.on_screen):
            self._set_table("rows", table.page(page.on_screen, self.settings))
        if fresh:
            self._listed_methods = self.methods
            verdict = ("verdict",) if {"basis", "partition"} <= set(self.methods) else ()
            self.set_trait("row_count", len(page.order))
            self.set_trait("frame", table.frame(page.order, self.settings, (*self.methods, *verdict)))

    def _report(self) -> None:
        """Say how the work stands, and have the followers drawn."""
        job, errors = self._next()
        messages = dict.fromkeys(filter(None, [self._complaint, *errors]))
        self.set_trait("error", "\n".join(messages))
        self.set_trait("busy", job is not None)
        if job is None:
            self.set_trait("progress", None)
        else:
            self._tick_soon.set(_TICK_SECONDS)
        if job is not None and job.urgent and running_loop() is not None:
            self.followers.draw_soon()
        else:
            self.followers.draw()

    def _tick(self) -> None:
        with self.lock:
            self._worker.advance()
            if (job := self._next().job) is not None:
                self.set_trait("progress", self._worker.progress_of(job))
                self._tick_soon.set(_TICK_SECONDS)
                self.followers.draw()
