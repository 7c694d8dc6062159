"""The prices, the solver's range, the true range and the interior-point bound of each parameter, side by side."""

from collections.abc import Mapping
from typing import Any

import ipywidgets as w

from ipsens_widgets.widgets.controls.elements import make, show, tag
from ipsens_widgets.widgets.controls.finder import Finder
from ipsens_widgets.widgets.controls.options import Options
from ipsens_widgets.widgets.controls.pager import Pager
from ipsens_widgets.widgets.state.descriptions import sides
from ipsens_widgets.widgets.views.intervals import IntervalChart, Row, interval
from ipsens_widgets.widgets.views.view import View
from ipsens_widgets.words import notices
from ipsens_widgets.words.labels import KINDS, METHODS
from ipsens_widgets.words.marks import MARKS, mark


class RangesView(View):
    """The prices and ranges of the parameters on the current page. Click a row to select it."""

    style_class = "ranges"
    controls = (Finder, Options)
    watches = ("rows", "methods", "absolute", "page_size", "kind", "selected", "t", "busy", "iterate")

    def build(self, *, alone: bool) -> list[w.Widget]:
        self.chart = IntervalChart(self.state, tuple(METHODS), lambda name: self.choose(selected=name))
        self._note = make(w.HTML, "note small-print")
        scales = [("Each row its own", "row"), ("Shared, logarithmic", "log")]
        scale = self.link(make(w.Dropdown, "scale", options=scales, description="Scale"), "scale")
        small = self._small_bounds = make(
            w.Checkbox, "small-bounds", description=f"Figures for {notices.ABOUT_ZERO}", indent=False
        )
        small.tooltip = "Show the one-step bounds that are of the order of µ"
        return [self.chart.box, Pager(self.state, self.link(small, "small_bounds"), scale), self._note]

    def draw(self) -> None:
        state = self.state
        # An empty chart says whether the search goes on.
        if self.changed - {"selected", "t", "busy"} or state.rows.empty:
            self.chart.describe(
                f"Sensitivity to the {KINDS[state.kind].plural}",
                *((method, METHODS[method].title) for method in state.methods),
            )
            rows = [self._row(name, line) for name, line in state.rows.to_dict("index").items()]
            self.chart.draw(rows, len(state.methods))
            show(self._small_bounds, any(notices.is_about_zero(row.line) for row in rows))
            remarks = self._remarks(rows)
            self._note.value = tag("span", remarks)
            show(self._note, remarks)
        self.chart.mark_selection()

    def _row(self, name: Any, line: Mapping[Any, Any]) -> Row:
        found = MARKS[mark(line, self.state.kind)]
        return Row(name, line, [interval(method, line) for method in self.state.methods], found.label, found.misleads)

    def _remarks(self, rows: list[Row]) -> str:
        """What the marks on this page mean, and what else a reader must know of its figures."""
        state = self.state
        on_page = {mark(row.line, state.kind) for row in rows} - {"exact", "pending"}
        remarks = [f"{each.label}: {each.meaning}" for key, each in MARKS.items() if key in on_page]
        if any(sides(state, state.kind, row.name) for row in rows):
            remarks.append(notices.BOTH_SIDES)
        if state.iterate is not None:
            remarks.append(notices.no_interior(state.iterate.primal_interior, state.iterate.dual_interior))
        return " ".join(filter(None, remarks))
