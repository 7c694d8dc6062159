"""Which variables the value curve follows: those that move furthest, until the user names some."""

from collections.abc import Callable
from itertools import islice

import pandas as pd

from ipsens_widgets.analysis.tracing import Plans
from ipsens_widgets.widgets.controls.elements import button, row
from ipsens_widgets.widgets.controls.parameter_box import ParameterBox
from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.widgets.state.suggestions import Suggestion
from ipsens_widgets.words.spelling import visible

COLOURS = ("partition", "worse", "interior", "symmetric", "basis", "muted")
_UNASKED, _MOST_SUGGESTIONS = 4, 40


class FollowedVariables:
    """``changed()`` is called when the user has named a variable, or taken one away."""

    def __init__(self, state: State, changed: Callable[[], None]) -> None:
        self._changed = changed
        self._named: list[str] = []
        self._moving: list[str] = []
        self._reset = button("Those that move most", lambda: self._name([]), "small")
        name = ParameterBox(state, "Add or remove a variable", self._toggle, self._suggest, "followed")
        name.text = "Choose a variable"
        self.box = row(name, self._reset)

    def among(self, plans: Plans) -> dict[str, pd.Series]:
        """Each followed variable's values by t."""
        self._moving = plans.moving.columns[:_MOST_SUGGESTIONS].tolist()
        self._reset.disabled = not self._named
        has_plan = plans.moving.notna().all(axis=1)
        return {
            name: plans.moving[name] if name in plans.moving else has_plan.map({True: plans.still[name]})
            for name in self._named or self._moving[:_UNASKED]
        }

    def _suggest(self, state: State, query: str) -> list[Suggestion]:
        table = state.tables["cost"]
        matches = table.names[table.search(query)]
        likely = [query.strip(), *self._named, *self._moving]
        names = dict.fromkeys([*(name for name in likely if name in matches), *matches[:_MOST_SUGGESTIONS]])
        return [
            Suggestion(visible(name), self._note(name), {}, ("cost", name)) for name in islice(names, _MOST_SUGGESTIONS)
        ]

    def _note(self, name: str) -> str:
        if name in self._named:
            return "take away"
        return "moves" if name in self._moving else ""

    def _toggle(self, picked: Suggestion) -> None:
        if picked.parameter is not None:
            _, name = picked.parameter
            others = [each for each in self._named if each != name]
            self._name(others if name in self._named else [*others, name][-len(COLOURS) :])

    def _name(self, names: list[str]) -> None:
        self._named = names
        self._changed()
