"""A family by its index: its prices, or its variables' quantities, with the band between the two true ones."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import pandas as pd

from ipsens_widgets.analysis import Analysis
from ipsens_widgets.widgets.controls.elements import button, make, row, set_options, show, tag
from ipsens_widgets.widgets.controls.html_table import Cell, Column, HtmlTable
from ipsens_widgets.widgets.state.questions import Question
from ipsens_widgets.widgets.views.family_charts import BandChart, HeatMap
from ipsens_widgets.widgets.views.family_grid import CLOSE_UP, Families, Grid, families_of, grid_of
from ipsens_widgets.widgets.views.instalments import Instalments, Work
from ipsens_widgets.widgets.views.view import View
from ipsens_widgets.words import family as words
from ipsens_widgets.words.dashboard import WAITING, true_slopes
from ipsens_widgets.words.numbers import number
from ipsens_widgets.words.spelling import shortened, visible

_BATCH, _MOST_OPTIONS = 2048, 1000


class _Pick(NamedTuple):
    """What is on show. None stands for the default: the longest index across, and the first page."""

    kind: str
    pattern: str
    across: int | None = None
    rows: range | None = None
    columns: range | None = None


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
        self._pick: _Pick | None = None
        self._followed: Any = None
        self._to_reveal: Any = None
        self._part: tuple[_Pick, Grid] | None = None
        self._drawn_for: list[Any] = []
        self._lines = pd.DataFrame()
        descriptions = {"kind": "Show", "pattern": "of", "across": "by", "rows": "for", "columns": "from"}
        self._menus = {
            name: make(w.Dropdown, f"family-{name}", description=text) for name, text in descriptions.items()
        }
        for name, menu in self._menus.items():
            self.on_edit(menu, partial(self._change, name))
        self._shown = make(w.Dropdown, "family-figure", description="Colour by")
        self.on_edit(self._shown, lambda _: self.refresh())
        self._more = button("Check more", self._check_more, "small")
        self._note = make(w.HTML, "note grow")
        self.band, self.heat = BandChart(self._select), HeatMap(self._select)
        self.table = HtmlTable(
            "The family's figures", on_select=lambda index: self._select(self._lines.index[index]), classes="scrolls"
        )
        self._body = row(self.band.box, self.heat.box, self.table, classes="top family-body")
        return [row(*self._menus.values(), self._shown, self._note, self._more), self._body]

    def questions(self) -> Mapping[str, Question]:
        state = self.state
        asked = {"families": Question("Finding the families", partial(families_of, state.analysis))}
        if not (families := state.answer_to(asked["families"])):
            return asked
        pick = self._pick = self._follow(families)
        asked["grid"] = Question("Laying out the family", partial(grid_of, state.analysis, *pick[:3]), pick[:3])
        if (grid := state.answer_to(asked["grid"])) is None:
            return asked
        if self._to_reveal in grid.places.index:
            pick = self._pick = self._turned_to(grid, pick, self._to_reveal)
        self._to_reveal = None
        if self._part is None or self._part[0] != pick:
            self._part = pick, grid.part(*self._pages(grid))
        names = self._part[1].places.index
        table_of = partial(_true_slopes, state.current, pick.kind, names)
        work = Work("Checking the family", (pick, state.basis_index), len(names), _BATCH, table_of)
        return asked | self._instalments.questions(work)

    def draw(self) -> None:
        families, grid = self.answers["families"], self.answers.get("grid")
        show(self._body, grid is not None)
        show(self._more, grid is not None and self._instalments.paused)
        if grid is None or self._pick is None or self._part is None:
            self._note.value = tag("span", words.NO_FAMILIES if families == {} else WAITING)
            for menu in (*self._menus.values(), self._shown) if not families else ():
                show(menu, False)
            return
        self._draw_menus(families, grid, self._pick)
        scene = [self._part, self._instalments.latest, self._shown.value, self.state.current]
        if not self._drawn_for or any(a is not b for a, b in zip(scene, self._drawn_for, strict=True)):
            self._drawn_for = scene
            self._draw_family(*self._part)
        self._draw_selection(self._pick.kind)

    def _follow(self, families: dict[str, Families]) -> _Pick:
        """The family of a new selection, or else the one on show, or else the first."""
        state, pick = self.state, self._pick
        selection = state.percent or (state.kind, state.selected)
        if selection != self._followed:
            self._followed, (kind, name) = selection, selection
            if kind in families:
                self._to_reveal = state.selected
                pattern = name if name in families[kind].table["pattern"].tolist() else None
                pattern = families[kind].pattern_of.get(name, pattern)
                if pattern is not None and (pick is None or pick[:2] != (kind, pattern)):
                    return _Pick(kind, pattern)
        kind = next(iter(families))
        return pick or _Pick(kind, families[kind].table["pattern"].iloc[0])

    def _turned_to(self, grid: Grid, pick: _Pick, name: str) -> _Pick:
        """The pages that hold a member."""
        (rows, columns), (x, y) = self._pages(grid), grid.places.loc[name, ["x", "y"]].tolist()
        if y in rows and x in columns:
            return pick
        rows = rows if y in rows else next(page for page in grid.row_pages() if y in page)
        return pick._replace(rows=rows, columns=next(page for page in grid.column_pages(rows) if x in page))

    def _pages(self, grid: Grid) -> tuple[range, range]:
        rows = (self._pick and self._pick.rows) or grid.row_pages()[0]
        return rows, (self._pick and self._pick.columns) or grid.column_pages(rows)[0]

    def _change(self, name: str, value: Any) -> None:
        """A choice resets those after it. The same family stays on show under another kind, if that has it."""
        if self._pick is None:
            return
        if name == "kind":
            patterns = self.answers["families"][value].table["pattern"].tolist()
            self._pick = _Pick(value, self._pick.pattern if self._pick.pattern in patterns else patterns[0])
        else:
            later: dict[str, Any] = dict.fromkeys(_Pick._fields[_Pick._fields.index(name) + 1 :])
            self._pick = self._pick._replace(**later | {name: value})
        self.refresh()

    def _check_more(self) -> None:
        self._instalments.go_on()
        self.refresh()

    def _select(self, name: str) -> None:
        if self._pick is not None:
            self.choose(direction={self._pick.kind: {name: 1.0}}, percent=None)

    def _draw_menus(self, families: dict[str, Families], grid: Grid, pick: _Pick) -> None:
        table, (rows, columns) = families[pick.kind].table, self._pages(grid)
        table = table[(np.arange(len(table)) < _MOST_OPTIONS) | (table["pattern"] == pick.pattern)]
        pages = grid.row_pages()
        single_rows = [range(y, y + 1) for y in range(min(len(grid.rows), _MOST_OPTIONS))]
        stretches = [*grid.column_pages(rows), *grid.close_ups()[:_MOST_OPTIONS], columns]
        options: dict[str, list[tuple[str, Any]]] = {
            "kind": [(words.slope_names(kind).title, kind) for kind in families],
            "pattern": list(zip(map(visible, table.index), table["pattern"], strict=True)),
            "across": [(visible(name), k) for k, name in enumerate(grid.dimensions)],
            "rows": [(_span(grid.rows, each), each) for each in dict.fromkeys([*pages, *single_rows, rows])],
            "columns": [(_span(grid.columns, each), each) for each in dict.fromkeys(stretches)],
        }
        chosen = pick._replace(across=grid.across, rows=rows, columns=columns)._asdict()
        for name, menu in self._menus.items():
            set_options(menu, options[name], chosen[name])
            show(menu, len(options[name]) > 1 or name in ("kind", "pattern"))
        figures = words.slope_names(pick.kind)
        order = ("solver", "fall", "rise") if pick.kind == "cost" else ("rise", "fall", "solver")
        colourings = tuple((getattr(figures, name), name) for name in order)
        set_options(self._shown, colourings, self._shown.value if colourings == self._shown.options else order[0])
        show(self._shown, len(rows) > 1)

    def _draw_family(self, pick: _Pick, grid: Grid) -> None:
        state, latest, figures = self.state, self._instalments.latest, words.slope_names(pick.kind)
        names, done = grid.places.index, 0 if latest is None else latest.done
        ranges = pd.DataFrame(columns=["basis_slope", "slope_left", "slope_right"], dtype=float)
        ranges = (ranges if latest is None else latest.table).reindex(names)
        fall, rise = ranges["slope_left"], ranges["slope_right"]
        if pick.kind == "cost":
            fall, rise = np.minimum(fall, rise), np.maximum(fall, rise)
        solver = ranges["basis_slope"].fillna(_solver_slopes(state.current, pick.kind, names))
        has_two = words.has_two(pick.kind, fall, rise)
        self._lines = ranges.assign(solver=solver, fall=fall, rise=rise, has_two=has_two).join(grid.places)
        is_line = len(grid.rows) == 1
        title = words.title(figures, pick.pattern, grid.rows[0] if is_line else "")
        if is_line:
            self.band.draw(grid, self._lines, figures, title)
        else:
            shown = self._shown.value
            self.heat.draw(grid, self._lines, figures, f"{title}: {getattr(figures, shown).lower()}", shown)
        show(self.band.box, is_line)
        show(self.heat.box, not is_line)
        self._note.value = tag("span", words.note(pick.kind, fall.iloc[:done], rise.iloc[:done], len(names)))
        self._draw_table(pick.kind, grid, figures, done)

    def _draw_table(self, kind: str, grid: Grid, figures: words.SlopeNames, done: int) -> None:
        titles = ("Least", "Most") if kind == "cost" else ("if it falls", "if it rises")
        group = "In all optimal plans" if kind == "cost" else "True price"
        lines = self._lines.iloc[:CLOSE_UP]
        which = Column(f"The first {len(lines)}" if len(lines) < len(self._lines) else "", style="text")
        columns = [which, Column(figures.solver), *(Column(title, group) for title in titles)]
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
        position = lines.index.get_loc(state.selected) if state.kind == kind and state.selected in lines.index else None
        for chart in (self.band, self.heat):
            chart.highlight(None if position is None else lines.iloc[position])
        self.table.selected = position if position is not None and position < CLOSE_UP else -1


def _span(labels: list[str], page: range) -> str:
    if len(page) == len(labels):
        return "all"
    return " to ".join(shortened(dict.fromkeys([labels[page[0]], labels[page[-1]]])))
