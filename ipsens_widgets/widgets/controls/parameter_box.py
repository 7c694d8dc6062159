"""A box in which any name in the model can be typed, and which suggests those that match."""

from collections.abc import Callable
from typing import Any

from anywidget import AnyWidget
from traitlets import Unicode

from ipsens_widgets.errors import ModelError
from ipsens_widgets.widgets.controls.elements import css_classes, javascript
from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.widgets.state.suggestions import Suggestion, suggest_parameters


class ParameterBox(AnyWidget):
    """``picked(suggestion)`` is called with the user's choice. The owner sets ``text`` to what is chosen now."""

    _esm = javascript("parameter_box.js")
    label = Unicode().tag(sync=True)
    text = Unicode().tag(sync=True)

    def __init__(
        self,
        state: State,
        label: str,
        picked: Callable[[Suggestion], None],
        suggest: Callable[[State, str], list[Suggestion]] = suggest_parameters,
        classes: str = "",
    ) -> None:
        super().__init__(label=label, _dom_classes=css_classes(f"parameter-box {classes}"))
        self._state, self._picked, self._suggest = state, picked, suggest
        self._offered: dict[str, list[Suggestion]] = {}  # for the last query alone
        self.on_msg(self._received)

    def offer(self, query: str) -> list[Suggestion]:
        with self._state.lock:
            suggestions = self._suggest(self._state, query)
        self._offered = {query: suggestions}
        return suggestions

    def pick(self, query: str, index: int = 0) -> None:
        """Take one of the suggestions for ``query``: those that the user was shown, if they were."""
        suggestions = self._offered[query] if query in self._offered else self.offer(query)
        self._offered = {}
        if index < len(suggestions):
            self._picked(suggestions[index])
        else:
            self._state.complain(ModelError(f"No name in the model contains {query!r}. Try a part of the name."))

    def _received(self, _widget: object, message: dict[str, Any], _buffers: object) -> None:
        query = message["query"]
        if "pick" in message:
            self.pick(query, message["pick"])
        else:
            self.send({"query": query, "suggestions": [[each.text, each.note] for each in self.offer(query)]})
