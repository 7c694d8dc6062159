"""A long table of the plan, of which the first lines are shown: searched by name, and sorted by any column."""

from collections.abc import Callable, Sequence

import ipywidgets as w
import pandas as pd

from ipsens_widgets.widgets.controls.component import Component
from ipsens_widgets.widgets.controls.elements import button, index_of, make, row, show, tag
from ipsens_widgets.widgets.controls.html_table import Cell, Column, HtmlTable

_LENGTHS = (10, 30, 100, 300, 1000)


class PlanTable:
    """Its names are those of the state's parameters of one ``kind``. ``lines`` are the rows on show."""

    def __init__(self, owner: Component, title: str, kind: str, select: Callable[[str], None]) -> None:
        self._owner, self._title, self._kind = owner, title, kind
        self._frame = self._found = self.lines = pd.DataFrame()
        self._sort: str | None = None
        self._descending, self._length = False, 0
        self.table = HtmlTable(title, on_select=lambda index: select(self.lines.index[index]), on_sort=self._sort_by)
        self._heading, self._count = make(w.HTML, "chart-title"), make(w.HTML, "muted grow small-print")
        self._heading.value = tag("h4", title)
        label = f"Search the {title.lower()}"
        self._search = make(w.Text, "find unlabelled", description=label, placeholder="Search")
        owner.on_edit(self._search, lambda _: self._changed())
        self._more = button("More rows", self._show_more, "small")
        self.box = make(w.VBox, "plan-table", [row(self._heading, self._count, self._more, self._search), self.table])

    def set_frame(self, frame: pd.DataFrame) -> None:
        """``frame`` is in the order to show first."""
        self._frame = frame
        self._arrange()

    def draw(self, columns: Sequence[Column], rows: list[list[str | Cell]], summary: str, selected: object) -> None:
        """``rows`` are those of ``lines``."""
        shown, found = len(self.lines), len(self._found)
        summary = f"Matching: {found:,}." if self._search.value.strip() else summary
        self._count.value = tag("span", summary)
        self._more.tooltip = f"{shown:,} of {found:,} are shown"
        show(self._more, shown < min(found, _LENGTHS[-1]))
        show(self._search, len(self._frame) > _LENGTHS[0])
        with self.table.hold_sync():
            self.table.show(columns, rows, self._sort, self._descending)
            self.table.highlight(index_of(selected, self.lines.index))

    def _arrange(self) -> None:
        found, table = self._frame, self._owner.state.tables[self._kind]
        if self._search.value.strip():
            found = found[found.index.isin(table.names[table.search(self._search.value)])]
        if self._sort is not None:
            found = found.sort_values(self._sort, ascending=not self._descending, kind="stable")
        self._found, self.lines = found, found.iloc[: _LENGTHS[self._length]]

    def _changed(self) -> None:
        with self._owner.state.lock:
            self._arrange()
            self._owner.refresh()

    def _sort_by(self, column: str) -> None:
        if column == self._sort:
            self._descending = not self._descending
        else:
            self._descending = column != "name"
        self._sort = column
        self._changed()

    def _show_more(self) -> None:
        self._length = min(self._length + 1, len(_LENGTHS) - 1)
        self._changed()
