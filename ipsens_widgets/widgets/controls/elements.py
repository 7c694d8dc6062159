"""Plain widgets with the dashboard's styles, and a box that frees what it holds."""

from collections.abc import Callable, Iterable, Iterator
from html import escape
from importlib.resources import files
from typing import Any

import ipywidgets as w


def css_classes(names: str) -> list[str]:
    return [f"ips-{name}" for name in names.split()]


def make(kind: type, classes: str, *args: Any, **traits: Any) -> Any:
    """Create a widget with CSS classes, each prefixed with "ips-"."""
    return kind(*args, _dom_classes=css_classes(classes), **traits)


def row(*children: w.Widget, classes: str = "") -> w.HBox:
    return make(w.HBox, f"row {classes}", children)


def button(label: str, action: Callable[[], None], classes: str = "", tooltip: str = "") -> w.Button:
    widget = make(w.Button, classes, description=label, tooltip=tooltip)
    widget.on_click(lambda _: action())
    return widget


def show(widget: w.DOMWidget, visible: object) -> None:
    widget.layout.display = None if visible else "none"


def tag(name: str, text: str, classes: str = "") -> str:
    """An HTML element whose content is ``text``, as text."""
    attribute = f' class="{" ".join(css_classes(classes))}"' if classes else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>"


def set_options(menu: w.Dropdown, options: Iterable[tuple[str, Any]], value: Any) -> None:
    """Change a menu's entries and its value in one message."""
    with menu.hold_sync():
        if (options := tuple(options)) != menu.options:
            menu.options = options
        menu.index = [entry for _, entry in options].index(value)


def index_of(wanted: object, items: Iterable[object]) -> int | None:
    return next((index for index, item in enumerate(items) if item == wanted), None)


def javascript(name: str) -> str:
    """The source of one of the files in scripts/."""
    return files("ipsens_widgets.widgets").joinpath("scripts", name).read_text(encoding="utf-8")


def members(widget: w.Widget) -> Iterator[w.Widget]:
    """The open widgets that ``widget`` refers to: children, layout, style, marks, scales and so on."""

    def visit(value: Any) -> Iterator[w.Widget]:
        if isinstance(value, w.Widget) and value.comm is not None:
            yield value
        elif isinstance(value, dict | list | tuple):
            for item in value.values() if isinstance(value, dict) else value:
                yield from visit(item)

    return visit([getattr(widget, name) for name in widget.keys])


def _close_members(widget: w.Widget) -> None:
    """Closing a box alone leaves all that it is made of alive."""
    for member in members(widget):
        if not isinstance(member, Container):
            _close_members(member)
        member.close()


class Container(w.VBox):
    """A box that owns its contents."""

    children: Any

    def close(self) -> None:
        """Free this widget and all that it is made of."""
        if self.comm is not None:
            _close_members(self)
        super().close()
