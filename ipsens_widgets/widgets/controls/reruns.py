"""Running a cell again frees the dashboards and views that it made before.

Jupyter clears their output but tells them nothing, and ipywidgets and IPython's `Out` would keep them for ever.
"""

import ctypes
import gc
import sys
import weakref
from typing import Any, NamedTuple

import ipywidgets as w
from IPython import get_ipython

from ipsens_widgets.widgets.controls.page import in_voila


class _Origin(NamedTuple):
    cell: str
    run: object


_origins: weakref.WeakKeyDictionary[w.Widget, _Origin] = weakref.WeakKeyDictionary()


def replace_earlier_runs(widget: w.Widget, source: Any) -> None:
    """Note which cell is making ``widget`` from ``source``, and free what that cell made before."""
    shell = get_ipython()
    running = getattr(getattr(shell, "displayhook", None), "exec_result", None)
    if running is None or running.info is None or in_voila():  # Voila runs each cell once.
        return
    # A front end that gives cells no ids is taken to run the same cell when it sends the same code.
    origin = _Origin(running.info.cell_id or running.info.raw_cell, running.info)
    stale = [old for old, made in _origins.items() if made.cell == origin.cell and made.run is not origin.run]
    for old in stale:
        del _origins[old]
    for old in stale:
        _spare_a_shared_state(old, source)
        old.close()
        _drop_from_output_history(shell, old)
    if stale:
        _collect_after_this_cell(shell)
    _origins[widget] = origin


def _spare_a_shared_state(old: w.Widget, source: Any) -> None:
    """A state that another cell's view still shows passes to that view, which closes it in its turn."""
    state = getattr(old, "state", None)
    if state is None or not old.owns_state:
        return
    sharing = [other for other in _origins if other.comm is not None and getattr(other, "state", None) is state]
    old.owns_state = not sharing and state is not source
    if sharing:
        sharing[0].owns_state = True


def _drop_from_output_history(shell: Any, widget: w.Widget) -> None:
    """The user's own variables are left alone, so a dashboard that they still hold can still be read."""
    history = shell.user_ns.get("_oh", {})
    numbers = [number for number, shown in history.items() if shown is widget]
    for number in numbers:
        del history[number]
    for name in ("_", "__", "___", *(f"_{number}" for number in numbers)):
        for names in (shell.user_ns, shell.user_ns_hidden, vars(shell.displayhook)):
            if names.get(name) is widget:
                names[name] = None


def _collect_after_this_cell(shell: Any) -> None:
    """Widgets refer to one another in circles, and the cell's variable holds the old one until it is set anew."""

    def collect(_: object) -> None:
        shell.events.unregister("post_run_cell", collect)
        gc.collect()
        # glibc would keep the freed memory, which counts against a limit such as Binder's.
        if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
            library.malloc_trim(0)

    shell.events.register("post_run_cell", collect)
