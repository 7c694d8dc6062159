"""Paging, which the range chart and the table share."""

import math

import ipywidgets as w

from ipsens_widgets.widgets.controls.component import Component
from ipsens_widgets.widgets.controls.elements import button, make, row, set_options, show, tag
from ipsens_widgets.widgets.state.state import State


class Pager(Component):
    """``others`` are further controls for the same line."""

    watches = ("page", "page_size", "row_count", "kind")

    def __init__(self, state: State, *others: w.Widget) -> None:
        super().__init__(state, "pager")
        self._back = button("Previous", lambda: self.choose(page=max(state.page - 1, 0)), "small")
        self._next = button("Next", lambda: self.choose(page=state.page + 1), "small")
        self._page = make(w.BoundedIntText, "page", 1, min=1, description="Page")
        self._count = make(w.HTML, "muted grow count")
        self._size = make(w.Dropdown, "page-size", description="Rows")
        self.on_edit(self._page, lambda page: self.choose(page=page - 1))
        self.on_edit(self._size, lambda size: self.choose(page_size=size))
        self.start(row(self._back, self._page, self._next, self._count, *others, self._size))

    def draw(self) -> None:
        state = self.state
        first = state.page * state.page_size + 1
        last = min(first + state.page_size - 1, state.row_count)
        self._back.disabled = state.page == 0
        self._next.disabled = last >= state.row_count
        for control in (self._back, self._page, self._next):
            show(control, state.row_count > state.page_size)
        with self._page.hold_sync():
            self._page.max = max(math.ceil(state.row_count / state.page_size), 1)
            self._page.value = state.page + 1
        narrowed = " matching" if state.row_count < len(state.tables[state.kind]) else ""
        count = f"{first:,}–{last:,} of {state.row_count:,}{narrowed}" if state.row_count else f"No{narrowed} rows"
        self._count.value = tag("span", count)
        sizes = sorted({10, 25, 50, 100, state.page_size})
        set_options(self._size, [(str(size), size) for size in sizes], state.page_size)
