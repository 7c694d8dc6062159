"""A table of real text, which can be selected, copied and read by a screen reader."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from anywidget import AnyWidget
from traitlets import Bool, Dict, Int, Unicode

from ipsens_widgets.widgets.controls.elements import css_classes, javascript


class Column(NamedTuple):
    """A column with a ``key`` can be sorted by. The ``style`` "text" aligns it left, and "apart" sets it off."""

    title: str
    group: str = ""
    key: str = ""
    style: str = ""


class Cell(NamedTuple):
    """``style`` holds CSS classes without their "ips-", such as "warns", "muted" or "strong". ``hint`` is a tooltip."""

    text: str
    style: str = ""
    hint: str = ""


class HtmlTable(AnyWidget):
    """The first column heads the rows. All text is shown as text, so nothing needs escaping.

    ``on_select(index)`` is called for a click or an arrow key, and ``on_sort(key)`` for a click on a heading. Neither
    changes the table: the owner calls `show` again, or `highlight`.
    """

    _esm = javascript("html_table.js")
    label = Unicode().tag(sync=True)
    content: Any = Dict({"columns": [], "rows": [], "version": 0}).tag(sync=True)
    selectable = Bool().tag(sync=True)
    selected = Int(-1).tag(sync=True)

    def __init__(
        self,
        label: str,
        *,
        on_select: Callable[[int], None] | None = None,
        on_sort: Callable[[str], None] | None = None,
        classes: str = "",
    ) -> None:
        super().__init__(label=label, selectable=bool(on_select), _dom_classes=css_classes(f"html-table {classes}"))
        self._on_select, self._on_sort = on_select, on_sort
        self.on_msg(self._received)

    @property
    def texts(self) -> list[list[str]]:
        """The cells on show, row by row."""
        return [[cell.text for cell in cells] for cells in self.content["rows"]]

    def show(
        self,
        columns: Sequence[Column],
        rows: Iterable[Sequence[str | Cell]],
        sorted_by: str | None = None,
        descending: bool = False,
    ) -> None:
        cells = [[Cell(cell) if isinstance(cell, str) else cell for cell in line] for line in rows]
        # The version changes with the rows' names, so that a click on a row that has since gone selects no other.
        same_rows = [name for name, *_ in cells] == [name for name, *_ in self.content["rows"]]
        self.content = {
            "columns": [column._asdict() for column in columns],
            "rows": cells,
            "sortedBy": sorted_by,
            "descending": descending,
            "version": self.content["version"] + (not same_rows),
        }

    def highlight(self, index: int | None) -> None:
        self.selected = -1 if index is None else index

    def _received(self, _widget: object, message: dict[str, Any], _buffers: object) -> None:
        if "sort" in message and self._on_sort:
            self._on_sort(message["sort"])
        elif "select" in message and self._on_select and message["version"] == self.content["version"]:
            self._on_select(message["select"])
