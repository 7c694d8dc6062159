"""Which family is on show, and which part of it: from the menus, or by following the selection."""

from functools import partial
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np

from ipsens_widgets.widgets.controls.component import Component
from ipsens_widgets.widgets.controls.elements import make, set_options, show
from ipsens_widgets.widgets.views.family_grid import Families, Grid
from ipsens_widgets.words.family import slope_names
from ipsens_widgets.words.spelling import shortened, visible

_MOST_OPTIONS = 1000
_DESCRIPTIONS = {"kind": "Show", "pattern": "of", "across": "by", "rows": "for", "columns": "from"}


class OnShow(NamedTuple):
    """One field for each menu. None stands for the default: the longest index across, and the first page."""

    kind: str
    pattern: str
    across: int | None = None
    rows: range | None = None
    columns: range | None = None

    def pages(self, grid: Grid) -> tuple[range, range]:
        """The rows and the columns."""
        rows = self.rows or grid.row_pages()[0]
        return rows, self.columns or grid.column_pages(rows)[0]


class FamilyMenus:
    """``on_show`` is the first family until the user, or the state's selection, says otherwise."""

    def __init__(self, owner: Component) -> None:
        self._owner = owner
        self.on_show = OnShow("", "")
        self._families: dict[str, Families] = {}
        self._followed: Any = None
        self._to_reveal: Any = None
        self._menus = {
            name: make(w.Dropdown, f"family-{name}", description=text) for name, text in _DESCRIPTIONS.items()
        }
        for name, menu in self._menus.items():
            owner.on_edit(menu, partial(self._change, name))
        self.colour_by = make(w.Dropdown, "family-figure", description="Colour by")
        owner.on_edit(self.colour_by, lambda _: owner.refresh())
        self.widgets = [*self._menus.values(), self.colour_by]

    def follow_the_selection(self, families: dict[str, Families]) -> None:
        """Turn to the family of a new selection, if it has one."""
        state, self._families = self._owner.state, families
        if not self.on_show.kind:
            self._show_family(next(iter(families)))
        selection = kind, name = state.percent or (state.kind, state.selected)
        is_new, self._followed = selection != self._followed, selection
        if not is_new or kind not in families:
            return
        self._to_reveal = state.selected
        pattern = families[kind].pattern_of.get(name, name)
        if pattern in families[kind].patterns and (kind, pattern) != (self.on_show.kind, self.on_show.pattern):
            self.on_show = OnShow(kind, pattern)

    def reveal_the_selection(self, grid: Grid) -> None:
        """Turn to the pages that hold a newly selected member."""
        name, self._to_reveal = self._to_reveal, None
        if name not in grid.places.index:
            return
        rows, columns = self.on_show.pages(grid)
        x, y = grid.places.loc[name, ["x", "y"]].tolist()
        if y in rows and x in columns:
            return
        if y not in rows:
            rows = next(page for page in grid.row_pages() if y in page)
        columns = next(page for page in grid.column_pages(rows) if x in page)
        self.on_show = self.on_show._replace(rows=rows, columns=columns)

    def draw(self, grid: Grid) -> None:
        kind, pattern = self.on_show.kind, self.on_show.pattern
        rows, columns = self.on_show.pages(grid)
        table = self._families[kind].table
        table = table[(np.arange(len(table)) < _MOST_OPTIONS) | (table["pattern"] == pattern)]
        single_rows = [range(y, y + 1) for y in range(min(len(grid.rows), _MOST_OPTIONS))]
        row_pages = dict.fromkeys([*grid.row_pages(), *single_rows, rows])
        column_pages = dict.fromkeys([*grid.column_pages(rows), *grid.close_ups()[:_MOST_OPTIONS], columns])
        options: dict[str, list[tuple[str, Any]]] = {
            "kind": [(slope_names(each).title, each) for each in self._families],
            "pattern": list(zip(map(visible, table.index), table["pattern"], strict=True)),
            "across": [(visible(name), k) for k, name in enumerate(grid.dimensions)],
            "rows": [(_page_label(grid.rows, page), page) for page in row_pages],
            "columns": [(_page_label(grid.columns, page), page) for page in column_pages],
        }
        values = OnShow(kind, pattern, grid.across, rows, columns)._asdict()
        for name, menu in self._menus.items():
            set_options(menu, options[name], values[name])
            show(menu, len(options[name]) > 1 or name in ("kind", "pattern"))
        self._draw_colour_by(kind)
        show(self.colour_by, len(rows) > 1)

    def _draw_colour_by(self, kind: str) -> None:
        order = ("solver", "fall", "rise") if kind == "cost" else ("rise", "fall", "solver")
        options = tuple((getattr(slope_names(kind), slope), slope) for slope in order)
        set_options(self.colour_by, options, self.colour_by.value if options == self.colour_by.options else order[0])

    def _show_family(self, kind: str) -> None:
        """The same family stays on show under another kind, if that has it."""
        patterns = self._families[kind].patterns
        self.on_show = OnShow(kind, self.on_show.pattern if self.on_show.pattern in patterns else patterns[0])

    def _change(self, name: str, value: Any) -> None:
        """A menu resets those after it."""
        if name == "kind":
            self._show_family(value)
        else:
            later = OnShow._fields[OnShow._fields.index(name) + 1 :]
            fields: dict[str, Any] = {name: value} | dict.fromkeys(later)
            self.on_show = self.on_show._replace(**fields)
        self._owner.refresh()


def _page_label(labels: list[str], page: range) -> str:
    if len(page) == len(labels):
        return "all"
    first_and_last = dict.fromkeys([labels[page[0]], labels[page[-1]]])
    return " to ".join(shortened(first_and_last))
