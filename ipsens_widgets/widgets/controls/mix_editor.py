"""The editor of a mix: weights on any parameters, of any kinds."""

from typing import NamedTuple

import ipywidgets as w

from ipsens_widgets.widgets.controls.component import Component
from ipsens_widgets.widgets.controls.elements import button, make, row, show, tag
from ipsens_widgets.widgets.controls.parameter_box import ParameterBox
from ipsens_widgets.widgets.state.descriptions import short_name
from ipsens_widgets.widgets.state.direction import Direction, Term, direction_of, terms
from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.widgets.state.suggestions import Suggestion
from ipsens_widgets.words.spelling import counted

# A longer direction, such as a family's, is edited in its first terms.
_MOST_LINES = 12


class _Line(NamedTuple):
    name: ParameterBox
    weight: w.FloatText
    box: w.HBox


class MixEditor(Component):
    """Keeps its own list of terms, so that a line stays in place while its weight is 0 or its name is a repeat."""

    watches = ("direction",)

    def __init__(self, state: State) -> None:
        super().__init__(state, "editor")
        self._terms: list[Term] = []
        self._lines: list[_Line] = []
        self._list, self._note = make(w.VBox, "terms"), make(w.HTML, "muted")
        self._more = button("Add a parameter", self._add, "small")
        self.start(self._list, row(self._more, self._note))

    def draw(self) -> None:
        if self._direction() != self.state.direction:
            self._terms = terms(self.state.direction)
        while len(self._lines) < min(len(self._terms), _MOST_LINES):
            self._lines.append(self._new_line(len(self._lines)))
        for index, line in enumerate(self._lines):
            show(line.box, index < len(self._terms))
        for line, term in zip(self._lines, self._terms, strict=False):
            line.name.text, line.weight.value = short_name(term.parameter), term.weight
        self._list.children = [line.box for line in self._lines]
        self._more.disabled = len(self._terms) >= _MOST_LINES
        hidden = len(self._terms) - _MOST_LINES
        more = f" {counted(hidden, 'further parameter')} not shown." if hidden > 0 else ""
        self._note.value = tag("span", f"Each parameter moves by t times its weight.{more}")

    def _direction(self) -> Direction:
        summed = terms(direction_of(self._terms))
        return direction_of(term for term in summed if term.weight)

    def _new_line(self, index: int) -> _Line:
        def rename(picked: Suggestion) -> None:
            assert picked.parameter is not None
            self._replace(index, Term(*picked.parameter, self._terms[index].weight))

        name = ParameterBox(self.state, f"Parameter {index + 1} of the mix", rename, classes="term-name")
        weight = make(w.FloatText, "weight", description="by")
        self.on_edit(weight, lambda value: self._replace(index, self._terms[index]._replace(weight=value)))
        lead = make(w.HTML, "muted lead", "and" if index else "Move")
        remove = button("Remove", lambda: self._replace(index), "small")
        return _Line(name, weight, row(lead, name, weight, remove, classes="term"))

    def _add(self) -> None:
        used, tables = {term.parameter for term in self._terms}, self.state.tables
        offers = ((kind, name) for kind in (self.state.kind, *tables) for name in tables[kind].names[:_MOST_LINES])
        if (fresh := next((offer for offer in offers if offer not in used), None)) is not None:
            self._replace(len(self._terms), Term(*fresh, 1.0))

    def _replace(self, index: int, *new: Term) -> None:
        self._terms[index : index + 1] = new
        # An edit changes the mix, and puts none aside.
        self.choose(direction=self._direction(), earlier_mixes=self.state.earlier_mixes)
        self.redraw(force=True)
