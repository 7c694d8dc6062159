"""The dashboard, and `explore`, which opens it."""

import os
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import ipywidgets as w
import pandas as pd
from IPython.display import display
from traitlets import Enum, Instance

from ipsens_widgets.analysis import Analysis, analyze
from ipsens_widgets.errors import ModelError
from ipsens_widgets.reports.saving import replace_file
from ipsens_widgets.widgets.controls.elements import Container, make
from ipsens_widgets.widgets.controls.header import Header
from ipsens_widgets.widgets.controls.model_form import ModelForm
from ipsens_widgets.widgets.controls.page import Fallback, in_voila, page_setup
from ipsens_widgets.widgets.controls.reruns import replace_earlier_runs
from ipsens_widgets.widgets.controls.selection import selection_and_change
from ipsens_widgets.widgets.controls.status import Messages
from ipsens_widgets.widgets.snapshot import snapshot
from ipsens_widgets.widgets.state.saving import file_writer, restore
from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.widgets.tabs import TAB_OF, TABS, Tabs
from ipsens_widgets.widgets.views.view import View

# How long the first screen may be held back. A small model's is, so that it opens alike on a busy machine.
_FIRST_LOOK_SECONDS, _SMALL_MODEL_SECONDS = 0.15, 3.0
_SMALL_MODEL = 500  # rows and variables
_SNAPSHOT_SECONDS = 1.0


def explore(
    source: Any = None,
    basis: Any = None,
    relax: bool = False,
    executor: Executor | None = None,
    *,
    maximize: bool | None = None,
    fix_integers: bool | Mapping[Any, float] = False,
    sheet: str | None = None,
    inputs: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
) -> "Dashboard":
    """Open the dashboard on a model, an `Analysis` or a saved one. The arguments are those of `analyze`.

    With no model, it offers the examples, a file upload and a box to type a model in.
    """
    return Dashboard(
        source,
        basis,
        relax,
        executor,
        maximize=maximize,
        fix_integers=fix_integers,
        sheet=sheet,
        inputs=inputs,
        time_limit=time_limit,
    )


def _select_most_telling(state: State) -> None:
    """Of the rows that can move, the first whose line misleads and has a price, or failing that one of the two."""
    rows = state.rows
    slopes = rows[["slope_left", "slope_right", "basis_slope"]].abs()
    movable = (rows["linear_lo"] != 0) | (rows["linear_hi"] != 0)
    priced = ((slopes > 0) & (slopes < float("inf"))).any(axis=1)
    interest = movable * (1 + 2 * priced + rows["misleading"])  # A price counts for more than a misleading line.
    if interest.any():
        state.selected = interest.idxmax()


class Dashboard(Container):
    """The summary, the controls and the views of one `State`. It takes what `explore` takes, or a state to share.

    ``state`` is None until a model is open, and ``tab`` is the open tab.
    """

    state = Instance(State, allow_none=True, read_only=True)
    tab = Enum(tuple(TABS), "ranges")

    def __init__(
        self,
        source: Any = None,
        basis: Any = None,
        relax: bool = False,
        executor: Executor | None = None,
        *,
        maximize: bool | None = None,
        fix_integers: bool | Mapping[Any, float] = False,
        sheet: str | None = None,
        inputs: Mapping[str, Any] | None = None,
        time_limit: float | None = None,
    ) -> None:
        if source is None and (basis is not None or inputs is not None):
            given = "Inputs were" if basis is None else "A basis was"
            raise ModelError(f"{given} given, but no model. Pass the model as well.")
        replace_earlier_runs(self, source)
        self.owns_state = not isinstance(source, State)
        reading: dict[str, Any] = {
            "relax": relax,
            "maximize": maximize,
            "fix_integers": fix_integers,
            "sheet": sheet,
            "time_limit": time_limit,
        }
        if source is not None and self.owns_state:
            source = analyze(source, basis, executor=executor, inputs=inputs, **reading)
        self._body: Container | None = None
        self._fallback = Fallback(self._snapshot)
        self._fixed = page_setup(self, self._fallback)
        super().__init__(_dom_classes=["ips-root", "ips-dashboard"])
        if source is None:
            self._fixed.append(ModelForm(self._open, executor, reading))
            self.children = self._fixed
        else:
            self._open(source)

    @property
    def analysis(self) -> Analysis:
        """The analysis, under the basis on show."""
        return self._open_state().current

    @property
    def frame(self) -> pd.DataFrame:
        """The table's rows, on all pages, as `Analysis.ranges` gives them. This waits for the work in hand."""
        state = self._open_state()
        state.wait()
        return state.frame.copy()

    def view(self, name: str) -> View:
        """One of the dashboard's views, such as "ranges", "table" or "curve", with its tab opened."""
        self._open_state()
        if name not in TAB_OF:
            raise ValueError(f"There is no view called {name!r}. Choose from {', '.join(TAB_OF)}.")
        self.tab = TAB_OF[name]
        return self._tabs.views[name]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the analysis with the choices and scenarios, for ``explore(path)`` to open again."""
        content = file_writer(self._open_state(), self.tab)()
        replace_file(Path(path).expanduser(), content)

    def close(self) -> None:
        """Stop the background work and free every widget."""
        if hasattr(self, "_fixed"):
            self._release()
            self._fallback.close()
        super().close()

    def _open_state(self) -> State:
        if self.state is None:
            raise ModelError("No model is open yet. Choose one in the dashboard, or pass one to explore().")
        return self.state

    def _open(self, source: Analysis | State) -> None:
        state = source if isinstance(source, State) else State(source)
        saved = restore(state) if self.owns_state else {}
        small = sum(state.model.A.shape) <= _SMALL_MODEL
        state.wait(_SMALL_MODEL_SECONDS if small else _FIRST_LOOK_SECONDS, on_screen=True)
        if self.owns_state and not saved:
            _select_most_telling(state)
        self._release()
        self.tab = next((name for name in TABS if name == saved.get("tab")), "ranges")
        with state.lock:
            self._tabs = Tabs(state, self.tab)
            self._link = w.link((self, "tab"), (self._tabs.bar, "value"))
            parts = [Header(state, lambda: self.tab), Messages(state), selection_and_change(state), self._tabs]
            old, self._body = self._body, make(Container, "body", parts)
            self.children = [*self._fixed, self._body]
        if old is not None:
            old.close()
        self.set_trait("state", state)
        state.observe(self._fallback.update_soon)
        self._fallback.update_soon()

    def _release(self) -> None:
        if self.state is not None and self.comm is not None:
            self._link.unlink()
            self.state.unobserve(self._fallback.update_soon)
            if self.owns_state:
                self.state.close()

    def _snapshot(self) -> str:
        if self.state is None:
            return "<p>Run the notebook to choose a model and explore it.</p>"
        with self.state.lock:
            return snapshot(self.state)

    def _fill_snapshot(self) -> None:
        if self.state is not None:
            self.state.wait(_SNAPSHOT_SECONDS)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        self._fill_snapshot()
        return self._fallback.bundle() | super()._repr_mimebundle_(**options)

    def _ipython_display_(self) -> None:
        """Show the widget, and beside it a snapshot that is kept up to date."""
        display(super()._repr_mimebundle_(), raw=True)
        if not in_voila():
            self._fill_snapshot()
            self._fallback.display()

    def __repr__(self) -> str:
        state = self.state
        return "<Dashboard with no model>" if state is None else f"<Dashboard of {state.model.name or 'a model'}>"
