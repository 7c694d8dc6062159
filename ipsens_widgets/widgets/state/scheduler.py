"""What to compute next: cheap answers, then the rest of what is on screen, then everything else."""

from collections.abc import Hashable, Iterable, Iterator
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

from ipsens_widgets.analysis import Analysis
from ipsens_widgets.widgets.state import questions
from ipsens_widgets.widgets.state.answers import ALWAYS
from ipsens_widgets.widgets.state.choices import Choices
from ipsens_widgets.widgets.state.followers import Followers
from ipsens_widgets.widgets.state.listing import Page
from ipsens_widgets.widgets.state.questions import Question, Shape
from ipsens_widgets.widgets.state.range_jobs import RangeJobs
from ipsens_widgets.widgets.state.worker import Job
from ipsens_widgets.words.notices import failure

# Besides those that are still asked for, the latest few answers are kept, for a user who goes back a step.
_SPARE_ANSWERS = 8


class OffScreen(Enum):
    """Which of the rows that are off screen to compute."""

    NONE = auto()
    IF_FEW = auto()
    ALL = auto()


class Next(NamedTuple):
    """The most wanted job that has not failed, and the errors of those that would have come before it."""

    job: Job | None
    errors: list[str]


class Scheduler:
    """Knows which jobs are done, which failed and which are left. The worker runs them.

    ``current`` is always the analysis under the basis on show.
    """

    def __init__(self, choices: Choices, page: Page, followers: Followers) -> None:
        self._choices, self._page, self._followers = choices, page, followers
        self.ranges = RangeJobs(choices)
        # A job that the user asked for by name, such as a report.
        self.request: Job | None = None
        self.off_screen = OffScreen.IF_FEW
        self._answers: dict[Hashable, Any] = {}
        self._failures: dict[Hashable, str] = {}

    def answer(self, question: Question | None) -> Any:
        return None if question is None else self._answers.get(question.key)

    def shape(self) -> Shape | None:
        """That of the direction, once it is known."""
        shape = questions.about_the_shape(self._choices)
        return self.answer(shape) if isinstance(shape, Question) else shape

    def own_questions(self, current: Analysis) -> dict[str, Question]:
        """The questions behind the state's own answers, by name, for the present choices."""
        shape = self.shape()
        straight = shape is not None and not shape.curved
        asked = questions.about_the_model(self._choices, current)
        asked |= questions.about_the_direction(self._choices, current, straight=straight)
        if isinstance(about_shape := questions.about_the_shape(self._choices), Question):
            asked["shape"] = about_shape
        return asked

    def next(self, current: Analysis) -> Next:
        by_cause: dict[str, str] = {}  # One cause often fails several jobs, and is told once.
        for job in self._jobs(current):
            if (cause := self._failures.get(job.key)) is None:
                return Next(job, list(by_cause.values()))
            by_cause.setdefault(cause, _failed(job, cause))
        return Next(None, list(by_cause.values()))

    def has_skipped_rows(self, current: Analysis) -> bool:
        """Whether rows are left that would have been computed but for `OffScreen.NONE`."""
        return self.off_screen is OffScreen.NONE and any(self.ranges.off_screen(current, everything=False))

    def note_failure(self, job: Job, error: Exception) -> str:
        self._failures[job.key] = failure(error)
        return _failed(job, failure(error))

    def resume(self) -> None:
        """Take up the rows that were skipped and the jobs that failed."""
        if self.off_screen is OffScreen.NONE:
            self.off_screen = OffScreen.IF_FEW
        self._failures.clear()

    def forget_old_answers(self, current: Analysis) -> None:
        asked = [*self.own_questions(current).values(), *self._followers.questions(hidden_too=True)]
        wanted = {question.key for question in asked}
        unwanted = [key for key in self._answers if key not in wanted]
        for key in unwanted[:-_SPARE_ANSWERS]:
            del self._answers[key]

    def _jobs(self, current: Analysis) -> Iterator[Job]:
        needs = {"shape", *ALWAYS, *self._followers.needs()}
        asked, of_views = self.own_questions(current), self._followers.questions()

        def own(*names: str) -> Iterator[Job]:
            return self._unanswered(asked[name] for name in names if name in needs and name in asked)

        def rows(group: str) -> Iterator[Job]:
            if group in ("basis", "verdict", *self._choices.methods):
                yield from self.ranges.on_screen(group, self._page.on_screen, current)

        yield from rows("basis")
        if "first_basis" in needs:
            yield from self.ranges.under_first_basis(self._page.on_screen)
        yield from own("shape", "probe")
        yield from rows("verdict")
        yield from own("curve", "bases")
        yield from self._unanswered(of_views)
        yield from rows("interior")
        yield from own("iterate", "step")
        yield from rows("symmetric")
        yield from own("ends", "convergence", "regions", "unique", "partition", "dimensions")
        if self.request is not None:
            yield self.request
        if self.off_screen is not OffScreen.NONE:
            yield from self.ranges.off_screen(current, everything=self.off_screen is OffScreen.ALL)

    def _unanswered(self, asked: Iterable[Question]) -> Iterator[Job]:
        for question in asked:
            if question.key not in self._answers:
                yield Job(question.key, question.label, question.compute, partial(self._keep, question.key))

    def _keep(self, key: Hashable, answer: Any) -> None:
        self._answers[key] = answer


def _failed(job: Job, cause: str) -> str:
    return f"{job.label} failed. {cause}"
