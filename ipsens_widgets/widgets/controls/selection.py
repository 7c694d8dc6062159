"""What t moves and by how much, with a sentence about each."""

import ipywidgets as w

from ipsens_widgets.errors import ModelError
from ipsens_widgets.widgets.controls.component import Component
from ipsens_widgets.widgets.controls.elements import button, make, row, show, tag
from ipsens_widgets.widgets.controls.mix_editor import MixEditor
from ipsens_widgets.widgets.controls.parameter_box import ParameterBox
from ipsens_widgets.widgets.state.descriptions import explanation, outcome, short_change, short_selection
from ipsens_widgets.widgets.state.direction import Scenario
from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.widgets.state.suggestions import suggest_changes

# The slider for t counts hundredths of the span, as the browser's slider loses steps below 1e-7.
_NOTCHES = 100


def _status(text: str) -> str:
    return f'<div role="status">{tag("span", text)}</div>'


class Selection(Component):
    """The selected parameter, family or mix, and the sentence that explains it."""

    watches = ("selected", "answer", "direction", "percent", "quadratic", "earlier_mixes")

    def __init__(self, state: State) -> None:
        super().__init__(state, "selection steady")
        self._name = ParameterBox(
            state, "Selected parameter", lambda picked: self.choose(**picked.choices), suggest_changes, "selected"
        )
        self._sentence = make(w.HTML, "sentence")
        self._back = button(
            "Back to the mix", lambda: self.choose(**state.earlier_mixes[0].choices), "small", "Restore your last mix"
        )
        self._mix = make(w.ToggleButton, "small", description="Mix…", tooltip="Move several parameters together")
        self._mix.observe(lambda change: self._open_editor(change.new), "value")
        self._editor: MixEditor | None = None
        self.start(row(self._name, self._sentence, self._back, self._mix, classes="top"))

    def _open_editor(self, wanted: bool) -> None:
        if self._editor is None:
            self._editor = MixEditor(self.state)
            self.children = (*self.children, self._editor)
        show(self._editor, wanted)
        self._editor.active = wanted
        self._editor.redraw()

    def draw(self) -> None:
        state = self.state
        self._name.text = short_selection(state)
        self._sentence.value = _status(explanation(state))
        show(self._back, state.earlier_mixes)


class Change(Component):
    """The slider for t, what happens there, and the button that keeps it as a scenario."""

    watches = ("span", "probe", "step", "answer", "methods", "direction", "percent", "scenarios")

    def __init__(self, state: State) -> None:
        super().__init__(state, "change steady")
        self._slider = make(w.IntSlider, "t", min=-_NOTCHES, max=_NOTCHES, readout=False, description="Change t")
        self._box = self.link(make(w.FloatText, "t-box unlabelled", description="Change t, typed"), "t")
        self._unit, self._outcome = make(w.HTML, "unit", "%"), make(w.HTML, "outcome")
        self._keep = button("Keep", self._keep_scenario, "small", "Keep this change as a scenario, to compare")
        self.on_edit(self._slider, lambda notch: self.choose(t=float(f"{notch * state.span / _NOTCHES:.6g}")))
        self.start(row(self._slider, self._box, self._unit, self._outcome, self._keep))

    def _keep_scenario(self) -> None:
        if not self._is_kept():
            keep_present_change(self)

    def _is_kept(self) -> bool:
        state = self.state
        return any(each.t == state.t and each.direction == state.direction for each in state.scenarios)

    def draw(self) -> None:
        state = self.state
        self._slider.value = round(state.t / state.span * _NOTCHES)
        self._slider.disabled = self._box.disabled = not state.direction
        self._outcome.value = _status(outcome(state))
        show(self._unit, state.percent)
        # Never disabled, as a t that is being typed arrives only just before the click.
        self._keep.description = "Kept" if self._is_kept() else "Keep"


def keep_present_change(component: Component, name: str = "") -> None:
    """Add the present change to the scenarios under ``name``, or else under a description of it."""
    state = component.state
    if not (state.t and state.direction):
        state.complain(ModelError("There is no change to keep yet. Select a parameter, and set its change t."))
        return
    change = Scenario(name.strip(), state.direction, state.t, state.percent)
    if not change.name:
        taken = {each.name for each in state.scenarios}
        text = short_change(change)
        names = [text, *(f"{text} ({copy})" for copy in range(2, len(taken) + 2))]
        change = change._replace(name=next(each for each in names if each not in taken))
    component.choose(scenarios=(*state.scenarios, change))


def selection_and_change(state: State) -> w.VBox:
    return make(w.VBox, "focus", [Selection(state), Change(state)])
