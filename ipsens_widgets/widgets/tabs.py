"""The views of a dashboard, one tab at a time. A view is built when it is first wanted, and rests while hidden."""

from typing import NamedTuple

import ipywidgets as w

from ipsens_widgets.widgets.controls.elements import Container, make, show
from ipsens_widgets.widgets.controls.finder import Finder
from ipsens_widgets.widgets.controls.options import Options
from ipsens_widgets.widgets.guide import GUIDE
from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.widgets.views.bases import BasesView
from ipsens_widgets.widgets.views.convergence import ConvergenceView
from ipsens_widgets.widgets.views.curve import CurveView
from ipsens_widgets.widgets.views.family import FamilyView
from ipsens_widgets.widgets.views.impact import ImpactView
from ipsens_widgets.widgets.views.plan import PlanView
from ipsens_widgets.widgets.views.ranges import RangesView
from ipsens_widgets.widgets.views.regions import RegionsView
from ipsens_widgets.widgets.views.scenarios import ScenariosView
from ipsens_widgets.widgets.views.table import TableView
from ipsens_widgets.widgets.views.view import View


class Tab(NamedTuple):
    """A tab's views by name, the `Options` that bear on them, and whether they list rows that a `Finder` picks."""

    title: str
    views: dict[str, type[View]]
    options: tuple[str, ...] = ()
    lists_rows: bool = False


_ALL_OPTIONS = ("methods", "tolerance", "absolute")
# The analyst's tabs, then the paper's three and the guide, which the style sheet sets apart.
TABS = {
    "ranges": Tab("Ranges", {"ranges": RangesView, "table": TableView}, _ALL_OPTIONS, lists_rows=True),
    "plan": Tab("Plan", {"plan": PlanView}),
    "impact": Tab("What matters", {"impact": ImpactView}),
    "family": Tab("By index", {"family": FamilyView}),
    "curve": Tab("Value curve", {"curve": CurveView}, _ALL_OPTIONS),
    "scenarios": Tab("Scenarios", {"scenarios": ScenariosView}),
    "convergence": Tab("Convergence", {"convergence": ConvergenceView}, ("tolerance",)),
    "regions": Tab("Two at once", {"regions": RegionsView}, ("methods", "tolerance")),
    "bases": Tab("Other bases", {"bases": BasesView}, lists_rows=True),
    "guide": Tab("Guide", {}),
}
TAB_OF = {view: name for name, tab in TABS.items() for view in tab.views}


class Tabs(Container):
    def __init__(self, state: State, opened: str) -> None:
        self._state = state
        self.views: dict[str, View] = {}
        # Buttons, unlike the tab widget, can be reached and pressed from the keyboard.
        titles = [(tab.title, name) for name, tab in TABS.items()]
        self.bar = make(w.ToggleButtons, "tab-bar", options=titles, value=opened)
        self._finder, self._options, self._guide = Finder(state), Options(state), make(w.HTML, "guide", GUIDE)
        super().__init__([self.bar, self._finder, self._options, self._guide], _dom_classes=["ips-tabs"])
        self.bar.observe(lambda _: self._switch(), "value")
        self._switch()

    def _switch(self) -> None:
        tab = TABS[self.bar.value]
        with self._state.lock:
            show(self._guide, not tab.views)
            show(self._finder, tab.lists_rows)
            self._options.show_only(tab.options)
            for name, view in self.views.items():
                view.active = name in tab.views
                view.redraw()
                show(view, view.active)
            for name, kind in tab.views.items():
                if name not in self.views:
                    self.views[name] = kind(self._state, controls=False, _in_dashboard=True)
                    self.children = (*self.children, self.views[name])
            self._state.refresh(asked=True)
