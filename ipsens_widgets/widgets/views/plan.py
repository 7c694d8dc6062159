"""The plan: its main lines, its variables and constraints, and the marginal units for the selection."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import pandas as pd

from ipsens_widgets.analysis import Analysis
from ipsens_widgets.analysis.decisions import main_lines, what_binds
from ipsens_widgets.analysis.plan import Rest, marginal_units, plan_table, rest_of_objective
from ipsens_widgets.widgets.controls.elements import make, row
from ipsens_widgets.widgets.controls.html_table import Cell, Column
from ipsens_widgets.widgets.controls.selection import Selection
from ipsens_widgets.widgets.state.descriptions import has_other_plans, short_selection
from ipsens_widgets.widgets.state.direction import Direction
from ipsens_widgets.widgets.state.questions import Question
from ipsens_widgets.widgets.views.bars import Bar, BarChart, Row
from ipsens_widgets.widgets.views.plan_table import PlanTable
from ipsens_widgets.widgets.views.view import View
from ipsens_widgets.words import plan as words
from ipsens_widgets.words.dashboard import WAITING, limits
from ipsens_widgets.words.marks import differ
from ipsens_widgets.words.numbers import CHART_DIGITS, between, number, signed
from ipsens_widgets.words.spelling import shortened, visible

_CHART_ROWS, _ROW_PIXELS = 6, 25
_READ_IN_MODEL_ORDER = 10
_ROW_KINDS, _VARIABLE_KINDS = ("rhs", "row_lower", "row_upper"), ("cost", "lower", "upper")


class _Plan(NamedTuple):
    """The tables, with what counts most first unless they are short."""

    analysis: Analysis
    variables: pd.DataFrame
    rows: pd.DataFrame


class _MainLines(NamedTuple):
    lines: pd.DataFrame
    rest: Rest


class _Marginal(NamedTuple):
    units: pd.DataFrame
    has_rates: dict[str, bool]


def _plan_of(analysis: Analysis) -> _Plan:
    model, variables = analysis.model, plan_table(analysis)
    rows = what_binds(analysis).assign(lower=model.row_lower, upper=model.row_upper)
    if len(variables) > _READ_IN_MODEL_ORDER:
        variables = variables.iloc[np.lexsort((-variables["value"].abs(), -variables["contribution"].abs()))]
    if len(rows) > _READ_IN_MODEL_ORDER:
        # The inequalities that bind come first, as an equality always does.
        is_equality = rows["lower"] == rows["upper"]
        rows = rows.iloc[np.lexsort((-analysis.rows["dual"].abs(), is_equality, ~rows["binds"]))]
    return _Plan(analysis, variables, rows)


def _main_lines_of(analysis: Analysis) -> _MainLines:
    lines = main_lines(analysis, _CHART_ROWS, grouped=True)
    return _MainLines(lines, rest_of_objective(analysis, lines))


def _marginal_of(analysis: Analysis, direction: Direction) -> _Marginal:
    response = analysis.response(**direction)
    has_rates = {"fall": bool(response["left"].notna().any()), "rise": bool(response["right"].notna().any())}
    return _Marginal(marginal_units(response), has_rates)


class PlanView(View):
    """What to do, what binds, what other optimal plans allow, and which variables take up a change."""

    style_class = "plan"
    controls = (Selection,)
    watches = ("unique", "direction", "percent", "basis_index")

    def build(self, *, alone: bool) -> list[w.Widget]:
        self._plan: _Plan | None = None
        self.main_lines = BarChart(("partition", "first"), row_pixels=_ROW_PIXELS, columns=(150,))
        self.main_lines.describe("The plan's main lines")
        self.marginal = BarChart(("fall", "rise"), row_pixels=_ROW_PIXELS, columns=(80,))
        self.variables = PlanTable(self, "Variables", "cost", self._select_variable)
        self.constraints = PlanTable(self, "Constraints", "rhs", partial(self.select, "rhs"))
        parts = {
            "main-lines": self.main_lines.box,
            "marginal": self.marginal.box,
            "variables": self.variables.box,
            "constraints": self.constraints.box,
        }
        return [row(*(make(w.VBox, f"half {name}", [part]) for name, part in parts.items()), classes="top wide")]

    def questions(self) -> Mapping[str, Question]:
        state = self.state
        self._read_plan()
        asked = {
            "main lines": Question("Adding up the plan", partial(_main_lines_of, state.current), state.basis_index)
        }
        if state.direction:
            compute = partial(_marginal_of, state.current, state.direction)
            asked["marginal"] = Question(
                "Finding the marginal units", compute, (state.direction_key, state.basis_index)
            )
        if has_other_plans(state):
            names = tuple(self.variables.lines.index)
            ranges = partial(state.analysis.optimal_ranges, list(names))
            asked["others"] = Question("Ranging over the other optimal plans", ranges, names)
        return asked

    def draw(self) -> None:
        plan, main = self._read_plan(), self.answers["main lines"]
        if main is None:
            self.main_lines.draw([], message=WAITING)
        else:
            self._draw_main_lines(main.lines, main.rest)
        # The charts keep their height whatever is selected, so that the tables stay under the pointer.
        slots = max(len(self.main_lines.rows), min(len(plan.variables), _CHART_ROWS))
        self._draw_marginal(plan.variables["value"], slots)
        self._draw_variables(plan.variables)
        self._draw_constraints(plan.rows)

    def _read_plan(self) -> _Plan:
        """The tables are only read off the solution, so they do not wait behind the work in the background."""
        if self._plan is None or self._plan.analysis is not self.state.current:
            self._plan = _plan_of(self.state.current)
            self.variables.set_frame(self._plan.variables)
            self.constraints.set_frame(self._plan.rows)
        return self._plan

    def _select_variable(self, name: str) -> None:
        """The limit that holds it back, or else its cost."""
        value, bound = self.variables.lines.loc[name, ["value", "bound"]]
        held_back = bound == "upper" or (bound == "lower" and value != 0)
        self.select(bound if held_back else "cost", name)

    def _selected(self, kinds: tuple[str, ...]) -> object:
        return self.state.selected if self.state.kind in kinds else None

    def _draw_main_lines(self, lines: pd.DataFrame, rest: Rest) -> None:
        rows = []
        for name, value, contribution, members in lines[["value", "contribution", "members"]].itertuples():
            bar = Bar(contribution, "partition", number(contribution, CHART_DIGITS))
            of_members = f" (sum of {members:,})" if members > 1 else ""
            rows.append(Row(name, "", [bar], [number(value, CHART_DIGITS) + of_members]))
        if rows and (rest.others or rest.contribution):
            # A bar that would dwarf the main lines gives way to its figure.
            length = rest.contribution if abs(rest.contribution) <= lines["contribution"].abs().max() else math.nan
            bar = Bar(length, "first", number(rest.contribution, CHART_DIGITS))
            rows.append(Row(words.the_rest(rest.others, bool(self.state.model.constant)), "", [bar], [""]))
        self.main_lines.draw(rows, headings=["in the objective", "value"], message="Every variable is 0.")

    def _draw_marginal(self, values: pd.Series, slots: int) -> None:
        state, found = self.state, self.answers.get("marginal")
        title = f"What moves with {shortened([short_selection(state)], 32)[0]}" if state.direction else "Marginal units"
        if found is None:
            self.marginal.describe(title)
            self.marginal.draw([], slots=slots, message=WAITING if state.direction else words.NO_SELECTION)
            return
        sides = [side for side, has_rates in found.has_rates.items() if has_rates]
        self.marginal.describe(title, *((f"bar {side}", f"if it {side}s") for side in sides if len(found.units)))
        rows = []
        for name, moves in found.units.iloc[:slots].iterrows():
            bars = [Bar(moves[side], side, signed(moves[side], CHART_DIGITS)) for side in sides if moves[side]]
            rows.append(Row(name, "", bars, [number(values[name], CHART_DIGITS)]))
        heading = f"move per {'1%' if state.percent else 'unit'}"
        heading += f": the largest of {len(found.units):,}" if len(found.units) > slots else ""
        message = words.why_nothing_moves(state.direction, bool(sides))
        self.marginal.draw(rows, slots=slots, headings=[heading, "now"], message=message)

    def _draw_variables(self, variables: pd.DataFrame) -> None:
        columns = [
            Column("Name", key="name", style="text"),
            Column("Value", key="value"),
            Column("", style="text"),
            Column("In objective", key="contribution"),
        ]
        has_others = "others" in self.answers
        if has_others:
            columns.append(Column("Over all optima", style="apart"))
        rows: list[list[str | Cell]] = []
        for name, value, contribution, bound in self.variables.lines.itertuples():
            remark = Cell("" if bound == "lower" and value == 0 else words.BOUNDS[bound], "muted")
            cells = [Cell(number(value), "strong" if value else "muted"), remark, Cell(number(contribution))]
            if has_others:
                cells.append(self._other_plans(name))
            rows.append([_name(name), *cells])
        summary = f"Not zero: {np.count_nonzero(variables['value']):,} of {len(variables):,}."
        self.variables.draw(columns, rows, summary, self._selected(_VARIABLE_KINDS))

    def _other_plans(self, name: str) -> Cell:
        if self.answers["others"] is None:
            return Cell(WAITING, "muted")
        least, most = self.answers["others"].loc[name, ["min", "max"]]
        if math.isnan(least):
            return Cell(number(least), "muted")
        return Cell(between(least, most), "warns") if differ(least, most) else Cell("the same", "muted")

    def _draw_constraints(self, constraints: pd.DataFrame) -> None:
        columns = [
            Column("Name", key="name", style="text"),
            Column("Activity", key="activity"),
            Column("Limit", key="limit"),
            Column("Slack", key="slack"),
            Column("", style="text"),
        ]
        rows = [_constraint_cells(line) for line in self.constraints.lines.itertuples()]
        binding = f"Binding: {constraints['binds'].sum():,} of {len(constraints):,}."
        summary = binding if len(constraints) else "The model has none."
        self.constraints.draw(columns, rows, summary, self._selected(_ROW_KINDS))


def _name(name: str) -> Cell:
    """The hint shows the whole of a name that is cut short."""
    return Cell(visible(name), hint=visible(name))


def _constraint_cells(line: Any) -> list[str | Cell]:
    binds = Cell("binds", "muted" if line.lower == line.upper else "strong") if line.binds else Cell("")
    activity = line.limit if line.binds else line.activity
    return [_name(line.Index), number(activity), limits(line.lower, line.upper), number(line.slack), binds]
