"""A family by its index: its prices, or its variables' quantities, with the band between the two true ones."""

import math
from collections.abc import Mapping
from functools import partial

import ipywidgets as w
import numpy as np
import pandas as pd

from ipsens_widgets.analysis import Analysis
from ipsens_widgets.widgets.controls.elements import button, make, row, show, tag
from ipsens_widgets.widgets.controls.html_table import Cell, Column, HtmlTable
from ipsens_widgets.widgets.state.questions import Question
from ipsens_widgets.widgets.views.family_charts import BandChart, HeatMap
from ipsens_widgets.widgets.views.family_grid import CLOSE_UP, Grid, families_of, grid_of
from ipsens_widgets.widgets.views.family_menus import FamilyMenus, OnShow
from ipsens_widgets.widgets.views.instalments import Instalments, Work
from ipsens_widgets.widgets.views.view import View
from ipsens_widgets.words import family as words
from ipsens_widgets.words.dashboard import WAITING, true_slopes
from ipsens_widgets.words.numbers import number
from ipsens_widgets.words.spelling import shortened, visible

_BATCH = 2048


def _true_slopes(analysis: Analysis, kind: str, names: pd.Index, part: slice) -> pd.DataFrame:
    return analysis.ranges(kind, names[part], ["basis", "partition"])


def _solver_slopes(analysis: Analysis, kind: str, names: pd.Index) -> pd.Series:
    """Those that can be read off the solution, to show while the true ones are found."""
    known = {"rhs": analysis.rows["dual"], "cost": analysis.variables["value"]}
    return known[kind][names] if kind in known else pd.Series(np.nan, names)


class FamilyView(View):
    """Steps with a band for one index, and a heat map for more. It turns to the family of whatever is selected."""

    style_class = "family"
    watches = ("direction", "percent")

    def build(self, *, alone: bool) -> list[w.Widget]:
        self._instalments = Instalments(self.state)
        self._menus = FamilyMenus(self)
        # The part of the family's grid that is on show, what it was cut for, and the part that was last drawn.
        self._part: Grid | None = None
        self._part_for: OnShow | None = None
        self._drawn_part: Grid | None = None
        self._lines = pd.DataFrame()
        self._more = button("Check more", self._check_more, "small")
        self._note = make(w.HTML, "note grow")
        self.band, self.heat = BandChart(self._select), HeatMap(self._select)
        self.table = HtmlTable(
            "The family's figures", on_select=lambda index: self._select(self._lines.index[index]), classes="scrolls"
        )
        self._body = row(self.band.box, self.heat.box, self.table, classes="top family-body")
        return [row(*self._menus.widgets, self._note, self._more), self._body]

    def questions(self) -> Mapping[str, Question]:
        """Each question can be asked only once the one before it has its answer."""
        state, menus = self.state, self._menus
        asked = {"families": Question("Finding the families", partial(families_of, state.analysis))}
        if not (families := state.answer_to(asked["families"])):
            return asked
        menus.follow_the_selection(families)
        layout = menus.on_show.kind, menus.on_show.pattern, menus.on_show.across
        asked["grid"] = Question("Laying out the family", partial(grid_of, state.analysis, *layout), layout)
        if (grid := state.answer_to(asked["grid"])) is None:
            return asked
        menus.reveal_the_selection(grid)
        if self._part is None or self._part_for != menus.on_show:
            self._part, self._part_for = grid.part(*menus.on_show.pages(grid)), menus.on_show
        names = self._part.places.index
        table_of = partial(_true_slopes, state.current, menus.on_show.kind, names)
        work = Work("Checking the family", (menus.on_show, state.basis_index), len(names), _BATCH, table_of)
        return asked | self._instalments.questions(work)

    def draw(self) -> None:
        families, grid = self.answers["families"], self.answers.get("grid")
        show(self._body, grid is not None)
        show(self._more, grid is not None and self._instalments.paused)
        if not families:
            for menu in self._menus.widgets:
                show(menu, False)
        if grid is None or self._part is None:
            self._note.value = tag("span", words.NO_FAMILIES if families == {} else WAITING)
            return
        self._menus.draw(grid)
        if self._part is not self._drawn_part or self.changed - {"direction", "percent"}:
            self._drawn_part = self._part
            self._draw_family(self._part)
        self._draw_selection(self._menus.on_show.kind)

    def _check_more(self) -> None:
        self._instalments.go_on()
        self.refresh()

    def _select(self, name: str) -> None:
        self.select(self._menus.on_show.kind, name)

    def _draw_family(self, grid: Grid) -> None:
        state, latest, kind = self.state, self._instalments.latest, self._menus.on_show.kind
        called = words.slope_names(kind)
        names = grid.places.index
        if latest is None:
            ranges, done = pd.DataFrame(np.nan, names, ["basis_slope", "slope_left", "slope_right"]), 0
        else:
            ranges, done = latest.table.reindex(names), latest.done
        fall, rise = ranges["slope_left"], ranges["slope_right"]
        if kind == "cost":
            fall, rise = np.minimum(fall, rise), np.maximum(fall, rise)
        solver = ranges["basis_slope"].fillna(_solver_slopes(state.current, kind, names))
        has_two = words.has_two(kind, fall, rise)
        self._lines = ranges.assign(solver=solver, fall=fall, rise=rise, has_two=has_two).join(grid.places)
        is_line = len(grid.rows) == 1
        title = words.title(called, self._menus.on_show.pattern, grid.rows[0] if is_line else "")
        if is_line:
            self.band.draw(grid, self._lines, called, title)
        else:
            shown = self._menus.colour_by.value
            self.heat.draw(grid, self._lines, called, f"{title}: {getattr(called, shown).lower()}", shown)
        show(self.band.box, is_line)
        show(self.heat.box, not is_line)
        self._note.value = tag("span", words.note(kind, fall.iloc[:done], rise.iloc[:done], len(names)))
        self._draw_table(kind, grid, called, done)

    def _draw_table(self, kind: str, grid: Grid, called: words.SlopeNames, done: int) -> None:
        titles = ("Least", "Most") if kind == "cost" else ("if it falls", "if it rises")
        group = "In all optimal plans" if kind == "cost" else "True price"
        lines = self._lines.iloc[:CLOSE_UP]
        which = Column(f"The first {len(lines)}" if len(lines) < len(self._lines) else "", style="text")
        columns = [which, Column(called.solver), *(Column(title, group) for title in titles)]
        labels = [", ".join(filter(None, [grid.rows[y], grid.columns[x]])) for x, y in lines[["x", "y"]].to_numpy()]
        rows: list[list[str | Cell]] = []
        for k, (label, (name, line)) in enumerate(zip(shortened(labels, 40), lines.iterrows(), strict=True)):
            if k >= done:
                true = WAITING, WAITING
            elif kind == "cost":
                true = number(line["fall"]), number(line["rise"])
            else:
                true = true_slopes(line, self.state.model.maximize)
            style = "strong" if line["has_two"] else ""
            solver = WAITING if k >= done and math.isnan(line["solver"]) else number(line["solver"])
            rows.append([Cell(label, hint=visible(name)), Cell(solver, "muted"), *(Cell(text, style) for text in true)])
        self.table.show(columns, rows)

    def _draw_selection(self, kind: str) -> None:
        state, lines = self.state, self._lines
        is_member = state.kind == kind and state.selected in lines.index
        position = lines.index.get_loc(state.selected) if is_member else None
        for chart in (self.band, self.heat):
            chart.highlight(None if position is None else lines.iloc[position])
        self.table.highlight(position if position is not None and position < CLOSE_UP else None)
