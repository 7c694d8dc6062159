"""What matters: a tornado chart, and the limits most worth loosening."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import ipywidgets as w
import pandas as pd

from ipsens_widgets.analysis import Analysis
from ipsens_widgets.analysis.candidates import Candidates, candidates
from ipsens_widgets.analysis.decisions import worth_loosening
from ipsens_widgets.widgets.controls.elements import button, index_of, make, row, show, tag
from ipsens_widgets.widgets.state.questions import Question
from ipsens_widgets.widgets.views.bars import Bar, BarChart, Row
from ipsens_widgets.widgets.views.instalments import Instalments, Work
from ipsens_widgets.widgets.views.view import View
from ipsens_widgets.words import impact as words
from ipsens_widgets.words.dashboard import WAITING
from ipsens_widgets.words.labels import no_optimum
from ipsens_widgets.words.numbers import CHART_DIGITS, number, signed
from ipsens_widgets.words.ranking import largest_effects, true_gains

_ROW_PIXELS, _BATCH = 34, 32
_COUNTS, _PERCENTS = (10, 25, 50), (1, 2, 5, 10, 20, 50)


def _impact_of(analysis: Analysis, percent: float, things: pd.Index, part: slice) -> pd.DataFrame:
    return analysis.impact(percent, things[part])


class ImpactView(View):
    """The things whose change moves the objective most, and the limits that gain most. A click tries one."""

    style_class = "impact"
    watches = ("direction", "percent")

    def build(self, *, alone: bool) -> list[w.Widget]:
        self._instalments = Instalments(self.state)
        self._grouped: bool | None = None
        self._things: list[tuple[str, str]] = []
        has_inputs = "input" in self.state.analysis.kinds
        sources = [("Limits and costs", False)]
        if has_inputs:
            sources.insert(0, ("Inputs", True))
        self._source = make(w.Dropdown, "impact-source unlabelled", options=sources, description="What to compare")
        self._families = make(w.Checkbox, "by-family", description="By family", indent=False)
        percents = [(f"±{percent}%", percent) for percent in _PERCENTS]
        self._percent = make(w.Dropdown, "impact-percent", options=percents, value=10, description="Each moves by")
        self._count = make(w.Dropdown, "impact-rows", options=_COUNTS, description="Rows")
        self.on_edit(self._source, lambda _: self._group(None))
        self.on_edit(self._families, self._group)
        for menu in (self._percent, self._count):
            self.on_edit(menu, lambda _: self.refresh())
        show(self._source, has_inputs)
        self._more = button("Try more", self._try_more, "small")
        self._tried, self._advice = make(w.HTML, "note grow small-print"), make(w.HTML, "note small-print")
        self.tornado = BarChart(("fall", "rise"), row_pixels=_ROW_PIXELS, select=self._try_thing)
        self.limits = BarChart(("better",), row_pixels=_ROW_PIXELS, columns=(136, 84), select=self._try_limit)
        self.limits.describe("The limits most worth loosening")
        halves = (
            make(w.VBox, "half tornado", [self.tornado.box, row(self._tried, self._more)]),
            make(w.VBox, "half limits", [self.limits.box, self._advice]),
        )
        return [row(self._source, self._percent, self._count, self._families), row(*halves, classes="top wide")]

    def questions(self) -> Mapping[str, Question]:
        state, inputs, percent, count = self.state, self._source.value, self._percent.value, self._count.value
        find = partial(candidates, state.analysis, inputs=inputs, grouped=self._grouped)
        listing = Question("Listing what might matter", find, (inputs, self._grouped))
        work = None
        if (found := state.answer_to(listing)) is not None:
            things = found.members.index
            table_of = partial(_impact_of, state.analysis, percent, things)
            work = Work("Finding what matters", (inputs, found.grouped, percent), len(things), _BATCH, table_of)
        limits = Question("Ranking the limits", partial(worth_loosening, state.analysis, count), count)
        instalments = list(self._instalments.questions(work).items())
        # In this order, each chart has something to show before either is complete.
        return dict([("candidates", listing), *instalments[:1], ("limits", limits), *instalments[1:]])

    def draw(self) -> None:
        self._draw_tornado(self.answers["candidates"])
        self._draw_limits(self.answers["limits"])

    def _group(self, grouped: bool | None) -> None:
        self._grouped = grouped
        self.refresh()

    def _try_more(self) -> None:
        self._instalments.go_on()
        self.refresh()

    def _try_thing(self, index: int) -> None:
        self.choose(percent=self._things[index], t=float(self._percent.value))

    def _try_limit(self, index: int) -> None:
        limit = self.answers["limits"].iloc[index]
        kind, name = limit.name
        self.select(kind, name, t=_loosened(limit))

    def _draw_tornado(self, found: Candidates | None) -> None:
        latest, percent, maximize = self._instalments.latest, self._percent.value, self.state.model.maximize
        legend = ("bar fall", f"if it falls {percent}%"), ("bar rise", f"if it rises {percent}%")
        self.tornado.describe("What matters most", *legend)
        show(self._more, self._instalments.paused)
        self._things, rows = [], []
        note, message = "", WAITING
        if found is not None:
            self._families.value = found.grouped
            show(self._families, found.has_families)
            if found.members.empty:
                message = words.ALL_ZERO
        if found is not None and latest is not None:
            largest = largest_effects(latest.table, self._count.value)
            self._things = largest.index.tolist()
            for (kind, name), down, up in largest.itertuples():
                named = words.thing(kind, name, found.members[kind, name], maximize)
                rows.append(Row(*named, [self._bar(down, "fall"), self._bar(up, "rise")]))
            note = words.tried(latest.table, len(found.members))
            message = f"No change of {percent}% that was tried moves the objective."
        self.tornado.draw(rows, headings=[words.better_and_worse(maximize)], message=message)
        self.tornado.highlight(index_of(self.state.percent, self._things))
        self._tried.value = tag("span", note)

    def _bar(self, change: float, colour: str) -> Bar:
        gain = true_gains(change, change, self.state.model.maximize).rise
        return Bar(change, colour, no_optimum(gain) if math.isinf(change) else signed(change, CHART_DIGITS))

    def _draw_limits(self, limits: pd.DataFrame | None) -> None:
        state, verb = self.state, words.gain_verb(self.state.model.maximize)
        if limits is None:
            self.limits.draw([], message=WAITING)
            return
        rows = [
            Row(
                *words.thing(kind, name, 1, state.model.maximize),
                [Bar(limit.gain, "better", number(limit.gain, CHART_DIGITS))],
                [words.loosening(limit.move, limit.value), words.reach(limit.holds_for)],
            )
            for (kind, name), limit in zip(limits.index, limits.itertuples(), strict=True)
        ]
        message = f"No limit {verb} anything if loosened alone."
        self.limits.draw(rows, headings=[f"{verb} per unit", "move", "by up to"], message=message)
        self.limits.highlight(index_of((state.kind, state.selected), limits.index))
        self._advice.value = tag("span", words.PER_UNIT if len(rows) > 1 else "")


def _loosened(limit: Any) -> float:
    """As far as the price holds, or one unit if it holds for ever."""
    return float(limit["move"] * (limit["holds_for"] if math.isfinite(limit["holds_for"]) else 1.0))
