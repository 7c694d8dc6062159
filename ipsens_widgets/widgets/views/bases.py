"""The same ranges under the model's other optimal bases."""

import math
from collections.abc import Mapping
from typing import Any

import ipywidgets as w
import numpy as np

from ipsens_widgets.widgets.controls.elements import button, make, row, tag
from ipsens_widgets.widgets.controls.finder import Finder
from ipsens_widgets.widgets.controls.pager import Pager
from ipsens_widgets.widgets.state.direction import Name
from ipsens_widgets.widgets.views.intervals import Interval, IntervalChart, Row, interval
from ipsens_widgets.widgets.views.view import View
from ipsens_widgets.words.labels import slope_word
from ipsens_widgets.words.spelling import listed

_LANES = ("first", "basis", "partition")


class BasesView(View):
    """Step to another optimal basis: the solver's ranges change, and the true ones stay."""

    style_class = "bases"
    controls = (Finder,)
    watches = ("bases", "basis_index", "dimensions", "rows", "absolute", "scale", "page_size", "selected", "t")
    needs = ("bases", "partition", "dimensions", "first_basis")

    def build(self, *, alone: bool) -> list[w.Widget]:
        self.chart = IntervalChart(self.state, _LANES, lambda name: self.choose(selected=name))
        self._back = button("Previous basis", lambda: self._step(-1))
        self._next = button("Next basis", lambda: self._step(1), "primary")
        self._which, self._why = make(w.HTML, "grow which"), make(w.HTML, "note")
        lanes = [("first", "Solver's range, first basis"), ("basis", "This basis"), ("partition", "True range")]
        self.chart.describe("Ranges under another optimal basis", *lanes)
        return [row(self._back, self._next, self._which), self._why, self.chart.box, Pager(self.state)]

    def _step(self, by: int) -> None:
        self.choose(basis_index=(self.state.basis_index + by) % len(self.state.bases or [None]))

    def draw(self) -> None:
        state = self.state
        self._back.disabled = self._next.disabled = len(state.bases or ()) < 2
        self._which.value, self._why.value = self._describe(), tag("span", self._explain())
        self.chart.draw([self._row(name, line) for name, line in state.rows.to_dict("index").items()], len(_LANES))
        self.chart.mark_selection()

    def _row(self, name: Name, line: Mapping[Any, Any]) -> Row:
        first = Interval("first", line["first_lo"], line["first_hi"], line["first_known"])
        this = interval("basis", line)
        if not (self.state.basis_index and first.known and this.known):
            remark = ""
        elif not math.isclose(line["first_slope"], line["basis_slope"], rel_tol=1e-7, abs_tol=1e-12):
            remark = f"◆ new {slope_word(self.state.kind)}"
        elif not np.allclose((first.lo, first.hi), (this.lo, this.hi), rtol=1e-7, atol=0, equal_nan=True):
            remark = "▲ new range"
        else:
            remark = "same"
        return Row(name, line, [first, this, interval("partition", line)], remark, stands_out=remark != "same")

    def _describe(self) -> str:
        bases, index = self.state.bases, self.state.basis_index
        if bases is None:
            return tag("span", "The other optimal bases are not found yet.")
        if len(bases) == 1:
            return tag("span", "No other optimal basis was found.")
        change = f"In: {listed(bases[index].entering)}. Out: {listed(bases[index].leaving)}."
        which = tag("b", f"Basis {index + 1} of {len(bases)} found.")
        return f"{which} {tag('span', change if index else 'This is where the solver stopped.')}"

    def _explain(self) -> str:
        text = (
            "A solver reports on the one optimal basis that it happens to stop at. The true ranges hold for them all."
        )
        if (dimensions := self.state.dimensions) is None:
            return text
        plans, prices = dimensions
        text += f" The optimal plans form a set of dimension {plans}, and the prices one of dimension {prices}."
        if self.state.partition is None:
            return text
        inside = int((self.state.partition["set"] == "B").sum())
        bound = len(self.state.partition) - inside
        return f"{text} Of all variables and rows, {bound:,} always sit on a bound (N) and {inside:,} do not (B)."
