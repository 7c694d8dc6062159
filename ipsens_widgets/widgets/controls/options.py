"""How ranges are shown: which methods, at what tolerance, and as changes or as limits."""

from collections.abc import Collection

import ipywidgets as w

from ipsens_widgets.widgets.controls.component import Component
from ipsens_widgets.widgets.controls.elements import make, row, show, tag
from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.words.labels import METHODS
from ipsens_widgets.words.numbers import number


class Options(Component):
    watches = ("methods", "tolerance", "iterate")

    def __init__(self, state: State) -> None:
        super().__init__(state, "options steady")
        self._methods = {
            name: make(w.Checkbox, f"method {name}", description=method.title, tooltip=method.meaning, indent=False)
            for name, method in METHODS.items()
        }
        for box in self._methods.values():
            self.on_edit(box, lambda _: self._choose_methods())
        ends = make(w.ToggleButtons, "ends", options=[("Changes", False), ("Limits", True)])
        ends.tooltips = ("How far each parameter may move", "The values that each parameter may take")
        self._tolerance = make(
            w.FloatLogSlider, "tolerance", min=-10, max=-1, step=1, readout_format=".0e", description="Tolerance"
        )
        self._tolerance.tooltip = (
            "How near the optimum the one-step bound is taken: the gap, as a share of the objective"
        )
        self._point = make(w.HTML, "muted point")
        # Whoever moves the tolerance wants to see what it does to the smallest bounds.
        self.on_edit(self._tolerance, lambda value: self.choose(tolerance=float(f"{value:.6g}"), small_bounds=True))
        self._parts = {
            "methods": row(*self._methods.values(), classes="methods"),
            "tolerance": row(self._tolerance, self._point, classes="accuracy"),
            "absolute": self.link(ends, "absolute"),
        }
        self.start(row(*self._parts.values()))

    def _choose_methods(self) -> None:
        self.choose(methods=[method for method, box in self._methods.items() if box.value])

    def show_only(self, names: Collection[str]) -> None:
        """Show only the controls for these traits."""
        show(self, names)
        for name, part in self._parts.items():
            show(part, name in names)

    def draw(self) -> None:
        state, point = self.state, self.state.iterate
        for name, box in self._methods.items():
            box.value = name in state.methods
        if abs(self._tolerance.value / state.tolerance - 1) > 1e-5:
            self._tolerance.value = state.tolerance
        text = "µ = …, γ = …" if "interior" in state.methods else ""
        if point is not None:
            text = f"µ = {number(point.mu, 2)}, γ = {number(point.gamma, 2)}"
            text += "" if point.reached else f" (only {number(point.tolerance, 2)} was reached)"
        self._point.value = tag("span", text)
