"""The table of prices and ranges."""

import math
from collections.abc import Mapping
from typing import Any

import ipywidgets as w

from ipsens_widgets.widgets.controls.elements import index_of
from ipsens_widgets.widgets.controls.finder import Finder
from ipsens_widgets.widgets.controls.html_table import Cell, Column, HtmlTable
from ipsens_widgets.widgets.controls.pager import Pager
from ipsens_widgets.widgets.state.direction import as_text
from ipsens_widgets.widgets.state.range_table import GROUP_OF, LIMITS
from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.widgets.views.view import View
from ipsens_widgets.words.dashboard import WAITING, true_slopes
from ipsens_widgets.words.labels import headings
from ipsens_widgets.words.marks import MARKS, mark
from ipsens_widgets.words.notices import ABOUT_ZERO, about_zero, is_about_zero
from ipsens_widgets.words.numbers import number
from ipsens_widgets.words.spelling import visible


def table_columns(state: State) -> list[Column]:
    """The name, and the columns of the methods on show."""
    columns: list[Column] = []
    for key, (group, title) in headings(state.kind).items():
        if key == "name":
            columns.append(Column(group, key=key, style="text"))
        elif key in state.frame:
            style = "apart" if group != columns[-1].group else ""
            columns.append(Column(title, group, key, "text" if key == "verdict" else style))
    return columns


def table_cell(state: State, column: str, name: Any, line: Mapping[Any, Any]) -> Cell:
    """``line`` is a row of `RangeTable.page`."""
    if column == "name":
        return Cell(visible(as_text(name)))
    if column == "verdict":
        found = MARKS[mark(line, state.kind)]
        return Cell(found.label, "warns" if found.misleads else "muted", found.meaning)
    if column != "value" and not line[f"{GROUP_OF[column]}_known"]:
        return Cell(WAITING, "muted")
    if math.isnan(line[column]) and line["verdict"] == "curved":
        return Cell("–", "muted", MARKS["curved"].meaning)
    if column in ("slope_left", "slope_right"):
        fall, rise = true_slopes(line, state.model.maximize)
        return Cell(fall if column == "slope_left" else rise, "strong" if math.isfinite(line[column]) else "muted")
    if column == "interior" and not state.small_bounds and is_about_zero(line):
        return Cell(ABOUT_ZERO, hint=about_zero(line["interior"]))
    origin = line["value"] if state.absolute and column in LIMITS else 0.0
    return Cell(number(origin + line[column]))


class TableView(View):
    """The current page of the state's ``frame``. Click a row to select it, and a heading to sort all pages."""

    style_class = "table"
    controls = (Finder,)
    watches = ("rows", "methods", "absolute", "kind", "selected", "sort", "descending", "small_bounds")

    def build(self, *, alone: bool) -> list[w.Widget]:
        self._names: list[Any] = []
        self.table = HtmlTable("Sensitivity table", on_select=self._select, on_sort=self._sort)
        return [self.table, *([Pager(self.state)] if alone else [])]

    def draw(self) -> None:
        state = self.state
        with self.table.hold_sync():
            if self.changed - {"selected"}:
                columns, lines = table_columns(state), state.rows.to_dict("index")
                rows = [[table_cell(state, each.key, name, line) for each in columns] for name, line in lines.items()]
                self.table.show(columns, rows, state.sort, state.descending)
                self._names = list(lines)
            self.table.highlight(index_of(state.selected, self._names))

    def _select(self, index: int) -> None:
        self.choose(selected=self._names[index])

    def _sort(self, column: str) -> None:
        self.choose(sort=column, descending=column == self.state.sort and not self.state.descending)
