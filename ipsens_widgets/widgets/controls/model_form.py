"""Where a visitor picks an example, uploads a file or types a model in."""

import dataclasses
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from pathlib import PurePath
from typing import Any, NamedTuple

import ipywidgets as w

from ipsens_widgets import examples
from ipsens_widgets.analysis import Analysis, analyze
from ipsens_widgets.errors import IntegerModelError, ModelError, ModelWarning, SeveralModelsError
from ipsens_widgets.model import Model
from ipsens_widgets.readers import load
from ipsens_widgets.readers.saved import is_saved
from ipsens_widgets.widgets.controls.elements import Container, button, make, row, show, tag
from ipsens_widgets.widgets.controls.status import error_html, progress_html
from ipsens_widgets.widgets.state.worker import Job, Worker
from ipsens_widgets.words.notices import failure
from ipsens_widgets.words.spelling import visible

_SENSES = {"As the model says": None, "Minimise": False, "Maximise": True}
_FORMATS = (
    "An Excel Solver workbook (.xlsx, .xlsm), MPS, LP, a CSV table, or a saved analysis (.ipsens). "
    "Up to 10 MB; it may be compressed."
)
_INTEGERS = (
    "This model has whole-number variables, and only a continuous model has prices. Fix the integers at the best plan "
    "for that plan's prices, or relax them for the prices of a model that allows fractions."
)
_STARTER = """Maximize
  profit: 30 tables + 20 chairs
Subject To
  wood:   2 tables + chairs <= 100
  labour: tables + chairs <= 80
  demand: tables <= 20
End"""


class _Source(NamedTuple):
    """What was typed or uploaded, and the sheet that was chosen in it."""

    title: str
    content: bytes
    sheet: str | None


class ModelForm(Container):
    """Reads and solves the chosen model in the background, then calls ``opened(analysis)``.

    ``reading`` holds the keywords for `load` that the form starts from.
    """

    def __init__(
        self, opened: Callable[[Analysis], None], executor: Executor | None, reading: Mapping[str, Any]
    ) -> None:
        self._opened, self._executor, self._reading = opened, executor, reading
        self._job: Job | None = None
        self._source: _Source | None = None  # kept until it has opened, so that it can be tried with other options
        self._other_sheets: dict[str, Callable[[], None]] = {}  # of the last workbook that had several models
        self._worker = Worker(lambda: self._job, self._finished)
        self.text = make(w.Textarea, "typed unlabelled", _STARTER, rows=8, description="A model in LP format")
        self.upload = make(w.FileUpload, "upload", description="Upload a file", icon="")
        self.fix = _tick_box("fix", "Fix whole numbers at the best plan", reading["fix_integers"] is not False)
        self.relax = _tick_box("relax", "Treat whole numbers as continuous", reading["relax"])
        self.sense = make(w.Dropdown, "sense", options=tuple(_SENSES), description="Objective")
        self.sense.index = list(_SENSES.values()).index(reading["maximize"])
        self.message = make(w.HTML, "grow progress")
        self.upload.observe(self._uploaded, "value")
        for option in (self.fix, self.relax, self.sense):
            option.observe(self._option_changed, "value")
        offers = [
            button(title, partial(self._example, title, build), "example")
            for title, build in examples.catalogue().items()
        ]
        self._cancel = button("Cancel", self._stop, "small")
        self._reopen = button("Open another model", lambda: self._unfold(True), "small")
        self._remedies = row(classes="remedies")
        self._form = make(
            w.VBox,
            "form",
            [
                make(w.HTML, "title", tag("h3", "How far can your data move before the answer changes?")),
                row(
                    _column("Try an example", *offers),
                    _column("Type a model", self.text, button("Analyse", self._typed, "primary")),
                    _column("Bring your own", self.upload, make(w.HTML, "muted", tag("span", _FORMATS))),
                    classes="top wide",
                ),
                row(self.sense, self.fix, self.relax, classes="wide"),
            ],
        )
        parts = [self._form, row(self._reopen, self.message, self._cancel), self._remedies]
        super().__init__(parts, _dom_classes=["ips-model-form"])
        show(self._cancel, False)
        self._unfold(True)

    def close(self) -> None:
        self._worker.close()
        super().close()

    def _unfold(self, unfolded: bool) -> None:
        show(self._form, unfolded)
        show(self._reopen, not unfolded)
        self._show_remedies(self._other_sheets if unfolded else {})

    def _example(self, title: str, build: Callable[[], Model]) -> None:
        self._source = None
        self._solve(title, build)

    def _typed(self) -> None:
        # As bytes, so that what a visitor types is never taken for a path on the server.
        self._read(_Source("Your model", self.text.value.encode(), None))

    def _uploaded(self, _: object) -> None:
        if self.upload.value:
            file = self.upload.value[0]
            self._other_sheets = {}
            self.upload.value = ()  # Or else the same file could not be sent again.
            title = PurePath(file["name"]).name.split(".")[0]
            self._read(_Source(title, bytes(file["content"]), self._reading["sheet"]))

    def _option_changed(self, change: Any) -> None:
        other = {self.fix: self.relax, self.relax: self.fix}.get(change.owner)
        if change.new and other is not None and other.value:
            other.value = False  # which comes back here
        elif self._source is not None:
            self._read(self._source)

    def _read(self, source: _Source) -> None:
        self._source = source
        options = {
            **self._reading,
            "relax": self.relax.value,
            "fix_integers": self.fix.value and (self._reading["fix_integers"] or True),
            "maximize": _SENSES[self.sense.value],
            "sheet": source.sheet,
        }
        title = f"{source.title}, {source.sheet}" if source.sheet else source.title
        self._solve(title, lambda: source.content if is_saved(source.content) else load(source.content, **options))

    def _solve(self, title: str, read: Callable[[], Model | bytes]) -> None:
        """``read`` gives a model, or a saved analysis as it is."""

        def compute() -> tuple[Analysis, list[str]]:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", ModelWarning)
                model = read()
            if isinstance(model, Model) and not model.name:
                model = dataclasses.replace(model, name=title)
            remarks = [str(warning.message) for warning in caught if warning.category is ModelWarning]
            try:
                return analyze(model, executor=self._executor), remarks
            except ModelError as error:
                # A remark on how the model was read often explains why it has no optimum.
                raise ModelError("\n".join([str(error), *remarks])) from error

        def keep(result: tuple[Analysis, list[str]]) -> None:
            analysis, remarks = result
            if self._job is job:
                self._source = None
                self._opened(analysis)
                shown = filter(_is_not_said_elsewhere, remarks)
                self.message.value = "".join(tag("div", remark, "caution") for remark in shown)
                self._unfold(False)

        with self._worker.lock:
            self._job = job = Job(object(), f"Solving {title}", compute, keep)
            self.message.value = progress_html(job.label, None)
            show(self._cancel, True)
            self._show_remedies({})
            self._worker.advance()

    def _finished(self, job: Job, error: Exception | None) -> None:
        if job is self._job:
            self._job = None
            show(self._cancel, False)
            if error is not None:
                self._explain(error)

    def _explain(self, error: Exception) -> None:
        """The errors' remedies name Python's keywords, which here are buttons."""
        source = self._source
        if isinstance(error, SeveralModelsError) and source is not None:
            self.message.value = tag("div", "This workbook holds several models. Choose one:", "caution")
            sheets = [source._replace(sheet=name) for name in error.sheets]
            self._other_sheets = {visible(str(each.sheet)): partial(self._read, each) for each in sheets}
            self._show_remedies(self._other_sheets)
        elif isinstance(error, IntegerModelError) and source is not None and error.can_fix:
            self.message.value = tag("div", _INTEGERS, "caution")
            boxes = {"Fix the integers": self.fix, "Relax the integers": self.relax}
            self._show_remedies({label: partial(setattr, box, "value", True) for label, box in boxes.items()})
        else:
            text = failure(error)
            controls = {"relax=": self.relax, "maximize=": self.sense}
            hints = [f"Here, use “{box.description}” above." for word, box in controls.items() if word in text]
            self.message.value = error_html(" ".join([text, *hints]))

    def _show_remedies(self, actions: Mapping[str, Callable[[], None]]) -> None:
        old = self._remedies.children
        self._remedies.children = [button(label, action, "primary") for label, action in actions.items()]
        show(self._remedies, actions)
        Container(old).close()

    def _stop(self) -> None:
        with self._worker.lock:
            self._job, self.message.value = None, ""
            show(self._cancel, False)
            self._worker.advance()


def _is_not_said_elsewhere(remark: str) -> bool:
    """The dashboard itself says what an integer model's prices mean."""
    return "LP relaxation" not in remark and "integer plan" not in remark


def _tick_box(classes: str, label: str, ticked: bool) -> w.Checkbox:
    return make(w.Checkbox, classes, bool(ticked), description=label, indent=False)


def _column(title: str, *children: w.Widget) -> w.VBox:
    return make(w.VBox, "column", [make(w.HTML, "", tag("h4", title)), *children])
