"""The kept changes side by side: their objectives, and where their plans differ."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import ipywidgets as w

from ipsens_widgets.analysis.results import Outcome
from ipsens_widgets.widgets.controls.elements import button, make, row, show, tag
from ipsens_widgets.widgets.controls.html_table import Cell, Column, HtmlTable
from ipsens_widgets.widgets.controls.selection import keep_present_change, selection_and_change
from ipsens_widgets.widgets.state.descriptions import has_other_plans, short_change
from ipsens_widgets.widgets.state.direction import Scenario, frozen
from ipsens_widgets.widgets.state.moves import by_largest_move, has_moved
from ipsens_widgets.widgets.state.questions import Question, resolving
from ipsens_widgets.widgets.views.chart import Chart, place, put, rectangle, trace
from ipsens_widgets.widgets.views.view import View
from ipsens_widgets.words.dashboard import WAITING
from ipsens_widgets.words.numbers import Move, before_and_after, number
from ipsens_widgets.words.plan import OTHER_PLANS
from ipsens_widgets.words.spelling import counted, shortened, visible

_MOST_VARIABLES = 100
_BAR_PIXELS, _MARGIN_PIXELS = 30, 26
_EMPTY = "No scenario is kept yet. Select a parameter or a family, set its change t, and press Keep."


class _Line(NamedTuple):
    name: w.Text
    change: w.HTML
    box: w.HBox


class ScenariosView(View):
    """Keep the present change under a name, and compare the objectives and plans of those that are kept."""

    style_class = "scenarios"
    controls = (selection_and_change,)
    watches = ("scenarios", "unique")

    def build(self, *, alone: bool) -> list[w.Widget]:
        self._asked_for: object = None
        self._questions: dict[str, Question] = {}
        self._lines: list[_Line] = []
        self._list, self._note = make(w.VBox, "kept"), make(w.HTML, "note")
        self._name = make(w.Text, "scenario-name unlabelled", description="Scenario's name", placeholder="A name")
        keep = button("Keep the present change", self._keep_present, "small")
        chart = self._chart = Chart("Change in the objective", 100, axes=False, top=20, bottom=6, right=20)
        chart.x_axis.visible = False
        chart.set_legend(("bar better", "better than now"), ("bar worse", "worse than now"))
        self.bars = {name: chart.area(name, 1) for name in ("better", "worse")}
        self._axis, self._heading = chart.lines("muted", 1), chart.labels("muted", "middle", y_offset=-10)
        self._names = chart.labels("ink", "end", 13, x_offset=-8)
        self.figures = {
            "left": chart.labels("ink", "end", 12, x_offset=-6),
            "right": chart.labels("ink", "start", 12, x_offset=6),
        }
        self.table = HtmlTable("Scenarios side by side", classes="scrolls")
        self._comparison = make(w.VBox, "comparison", [chart.finish(), self.table])
        return [self._list, row(self._name, keep), self._comparison, self._note]

    def questions(self) -> Mapping[str, Question]:
        state = self.state
        if self._asked_for != (state.scenarios, state.basis_index):
            self._asked_for = state.scenarios, state.basis_index
            self._questions = {
                each.name: Question(
                    "Solving a scenario",
                    resolving(state, state.current, each.direction, each.t),
                    (frozen(each.direction), each.t, state.basis_index),
                )
                for each in state.scenarios
            }
        return self._questions

    def draw(self) -> None:
        state = self.state
        self._draw_list()
        show(self._comparison, state.scenarios)
        if state.scenarios:
            self._draw_chart()
            self._draw_table()
        else:
            self._note.value = tag("span", _EMPTY)

    def _keep_present(self) -> None:
        count = len(self.state.scenarios)
        keep_present_change(self, self._name.value)
        if len(self.state.scenarios) > count:
            self._name.value = ""

    def _replace(self, index: int, *new: Scenario) -> None:
        kept = self.state.scenarios
        self.choose(scenarios=(*kept[:index], *new, *kept[index + 1 :]))

    def _new_line(self, index: int) -> _Line:
        name = make(w.Text, "kept-name unlabelled", description=f"Name of scenario {index + 1}")
        name.continuous_update = False
        self.on_edit(name, lambda text: self._replace(index, self.state.scenarios[index]._replace(name=text)))
        change = make(w.HTML, "muted kept-change")
        recall = button("Recall", lambda: self.choose(**self.state.scenarios[index].choices), "small", "Try it again")
        remove = button("Remove", lambda: self._replace(index), "small")
        return _Line(name, change, row(name, recall, remove, change))

    def _draw_list(self) -> None:
        scenarios = self.state.scenarios
        while len(self._lines) < len(scenarios):
            self._lines.append(self._new_line(len(self._lines)))
        for index, line in enumerate(self._lines):
            show(line.box, index < len(scenarios))
        for line, scenario in zip(self._lines, scenarios, strict=False):
            change = short_change(scenario)
            line.name.value = scenario.name
            line.change.value = "" if change == scenario.name else tag("span", change)
        self._list.children = [line.box for line in self._lines]

    def _draw_chart(self) -> None:
        state, chart, outcomes = self.state, self._chart, list(self.answers.values())
        changes = [math.nan if each is None else each.objective - state.objective for each in outcomes]
        known = [0.0, *filter(math.isfinite, changes)]
        pad = 0.25 * (max(known) - min(known) or 1.0)
        left, names = min(known) - pad, shortened(self.answers, 32)
        put(chart.x, min=left, max=max(known) + pad)
        put(chart.y, min=len(names) - 0.5, max=-0.5)
        chart.resize(len(names) * _BAR_PIXELS + _MARGIN_PIXELS, left=24 + 8 * max(map(len, names)))
        bars: dict[str, list[Any]] = {"better": [], "worse": []}
        figures: dict[str, list[Any]] = {"left": [], "right": []}
        for y, (outcome, change) in enumerate(zip(outcomes, changes, strict=True)):
            end = change if math.isfinite(change) else 0.0
            if end:
                is_better = (end > 0) == state.model.maximize
                bars["better" if is_better else "worse"].append(rectangle(0, end, y - 0.3, y + 0.3))
            figures["left" if end < 0 else "right"].append((end, y, self._objective(outcome).change))
        for name, mark in self.bars.items():
            trace(mark, bars[name])
        for side, mark in self.figures.items():
            place(mark, figures[side], "text")
        place(self._names, [(left, y, name) for y, name in enumerate(names)], "text")
        place(self._heading, [(0, -0.5, f"objective now: {number(state.objective)}")], "text")
        trace(self._axis, [[(0, -0.5), (0, len(names) - 0.5)]])

    def _objective(self, outcome: Outcome | None) -> Move:
        """The objective's figures in a scenario, or words in their place."""
        move = before_and_after(self.state.objective, self.state.objective if outcome is None else outcome.objective)
        if outcome is not None and outcome.status == "optimal":
            return move
        words = WAITING if outcome is None else outcome.status
        return move._replace(after=words, change=words)

    def _draw_table(self) -> None:
        now = self.state.current.variables["value"]
        plans = [None if each is None else each.variables for each in self.answers.values()]
        found = [plan for plan in plans if plan is not None]
        moving = by_largest_move(now, found)
        columns = [Column("", style="text"), Column("Now")]
        objectives = [Cell("Objective", "strong"), Cell(number(self.state.objective), "strong")]
        for name, outcome in self.answers.items():
            columns += [Column("value", visible(name), style="apart"), Column("change", visible(name))]
            move = self._objective(outcome)
            objectives += [Cell(move.after, "strong"), Cell(move.change, "strong")]
        rows = [objectives]
        for position in moving[:_MOST_VARIABLES].tolist():
            cells = [_moved(now.iloc[position], None if plan is None else plan.iloc[position]) for plan in plans]
            label = [Cell(visible(now.index[position])), Cell(number(now.iloc[position]))]
            rows.append([*label, *(cell for pair in cells for cell in pair)])
        self.table.show(columns, rows)
        self._note.value = tag("span", self._describe(len(moving), len(now)) if found else "")

    def _describe(self, moving: int, total: int) -> str:
        text = f"The plans differ in {moving:,} of {counted(total, 'variable')}, largest move first."
        if moving > _MOST_VARIABLES:
            text += f" The first {_MOST_VARIABLES} are shown."
        return f"{text} {OTHER_PLANS}" if moving and has_other_plans(self.state) else text


def _moved(before: float, after: float | None) -> tuple[Cell, Cell]:
    if after is None:
        return Cell(""), Cell("")
    if not has_moved(before, after):
        return Cell(number(before), "muted"), Cell("")
    move = before_and_after(before, after)
    return Cell(move.after), Cell(move.change)
