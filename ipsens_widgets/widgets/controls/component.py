"""What all controls and views have in common: they draw a state, ask it questions and pass it choices."""

from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as w

from ipsens_widgets.errors import ModelError
from ipsens_widgets.widgets.controls.elements import Container, css_classes
from ipsens_widgets.widgets.state.questions import Question
from ipsens_widgets.widgets.state.state import State


def _replaced(old: Mapping[str, Any], new: Mapping[str, Any]) -> set[str]:
    """By identity, as tables have no single truth value."""
    return {name for name, value in new.items() if name not in old or value is not old[name]}


class Component(Container):
    """A box that is drawn anew when a trait in ``watches`` or an answer has changed, provided that it is ``active``."""

    watches: tuple[str, ...] = ()
    # The state's answers that are computed only while a component that needs them is active.
    # "first_basis" stands for the columns ``first_lo`` and so on of ``rows``.
    needs: tuple[str, ...] = ()

    def __init__(self, state: State, classes: str) -> None:
        super().__init__(_dom_classes=css_classes(classes))
        self.state = state
        self.active = True
        self.answers: dict[str, Any] = {}
        # While drawing: the traits and answers that are not as they were last drawn.
        self.changed: set[str] = set()
        self._drawn_traits: dict[str, Any] = {}
        self._stale = True
        self._drawing = False
        self._links: list[tuple[w.Widget, str]] = []

    def start(self, *children: w.Widget) -> None:
        """Fill the box and begin to follow the state."""
        with self.state.lock:
            self.state.followers.add(self)
            self.redraw()
            self.children = children

    def questions(self) -> Mapping[str, Question]:
        """What to compute in the background. `draw` finds each answer in ``answers``, as None until it has come.

        This is called often, so it must be cheap.
        """
        return {}

    def draw(self) -> None:
        """Show the state."""

    def redraw(self, *, force: bool = False) -> None:
        with self.state.lock:
            if not self.active or self._drawing:
                return
            answers = {name: self.state.answer_to(question) for name, question in self.questions().items()}
            watched = (*self.watches, *(name for _, name in self._links))
            traits = {name: getattr(self.state, name) for name in watched}
            if force or self._stale or answers.keys() != self.answers.keys():
                self.changed = {*traits, *answers}
            else:
                self.changed = _replaced(self._drawn_traits, traits) | _replaced(self.answers, answers)
                if not self.changed:
                    return
            self._drawn_traits, self.answers = traits, answers
            self._stale, self._drawing = False, True
            try:
                for control, name in self._links:
                    control.value = getattr(self.state, name)
                self.draw()
            finally:
                self._drawing = False

    def refresh(self) -> None:
        """Ask the questions again and draw, after a change to a control that the state does not know of."""
        with self.state.lock:
            self._stale = True
            self.state.refresh(asked=True)

    def choose(self, **choices: Any) -> None:
        """Pass the user's choices to the state. A refusal is shown, and the controls go back."""
        try:
            self.state.update(**choices)
        except ModelError as error:
            self.state.complain(error)
            self.redraw(force=True)

    def select(self, kind: str, name: str, **choices: Any) -> None:
        """Choose one parameter of any kind, to move by amounts and not by percent."""
        self.choose(direction={kind: {name: 1.0}}, percent=None, **choices)

    def on_edit(self, control: w.Widget, action: Callable[[Any], None], trait: str = "value") -> None:
        """Call ``action(value)`` when the user, and not `draw`, changes a control."""

        def changed(change: Any) -> None:
            with self.state.lock:
                if not self._drawing:
                    action(change.new)

        control.observe(changed, trait)

    def link(self, control: Any, name: str) -> Any:
        """Keep a control's value and a trait of the state equal."""
        self._links.append((control, name))
        self.on_edit(control, lambda value: self.choose(**{name: value}))
        return control

    def close(self) -> None:
        if hasattr(self, "state"):
            self.state.followers.remove(self)
        super().close()
