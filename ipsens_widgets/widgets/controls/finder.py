"""Which parameters are listed, and in what order: the kind, the search, the filters and the sort."""

from typing import NamedTuple

import ipywidgets as w

from ipsens_widgets.errors import ModelError
from ipsens_widgets.widgets.controls.component import Component
from ipsens_widgets.widgets.controls.elements import button, make, row, set_options, show, tag
from ipsens_widgets.widgets.state.listing import Filter
from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.words.labels import KINDS, headings
from ipsens_widgets.words.spelling import capital

_TESTS = {">": ">", "≥": ">=", "<": "<", "≤": "<=", "=": "=", "≠": "!=", "contains": "contains", "lacks": "!contains"}
_GAINS = {"gain": "True gain", "loss": "True loss"}


class _Order(NamedTuple):
    sort: str | None
    descending: bool = False


def _orders(kind: str) -> dict[str, _Order]:
    return {
        "Model order": _Order(None),
        "Most to gain": _Order("gain", descending=True),
        "Most to lose": _Order("loss", descending=True),
        "Misleading first": _Order("misleading", descending=True),
        **({"Largest quantity": _Order("basis_slope", descending=True)} if kind == "cost" else {}),
        "Least room to rise": _Order("linear_hi"),
        "Least room to fall": _Order("linear_lo", descending=True),
        "Name": _Order("name"),
    }


def _title(kind: str, column: str | None) -> str:
    if column in headings(kind):
        return " ".join(filter(None, headings(kind)[column]))
    return _GAINS.get(str(column), capital(column or "model order"))


class Finder(Component):
    watches = ("kind", "sort", "descending", "filters")

    def __init__(self, state: State) -> None:
        super().__init__(state, "finder")
        self._kind = make(w.Dropdown, "kinds unlabelled", description="Kind of parameter")
        search = make(w.Text, "search unlabelled", placeholder="Search by name", description="Search by name")
        only = make(w.Checkbox, "misleading", description="Misleading only", indent=False)
        self._order = make(w.Dropdown, "sort", description="Sort")
        self._open = make(w.ToggleButton, "small", description="Filter…", tooltip="Keep the rows that pass a test")
        self._editor: _FilterEditor | None = None
        self._rules = make(w.HTML, "muted")
        self._filters = row(self._rules, button("Clear filters", lambda: self.choose(filters=()), "small"))
        self.on_edit(self._kind, lambda kind: self.choose(kind=kind))
        self.on_edit(self._order, lambda order: self.choose(sort=order.sort, descending=order.descending))
        self._open.observe(lambda change: self._open_editor(change.new), "value")
        line = row(self._kind, self.link(search, "search"), self.link(only, "misleading"), self._order, self._open)
        self.start(line, self._filters)

    def _open_editor(self, wanted: bool) -> None:
        if self._editor is None:
            self._editor = _FilterEditor(self.state)
            self.children = (*self.children, self._editor)
        show(self._editor, wanted)

    def draw(self) -> None:
        state = self.state
        kinds = [kind for kind in KINDS if kind in (state.kind, *state.analysis.kinds)]
        set_options(self._kind, [(capital(KINDS[kind].plural), kind) for kind in kinds], state.kind)
        order, orders = _Order(state.sort, state.descending), _orders(state.kind)
        if order not in orders.values():
            orders[f"{_title(state.kind, state.sort)} {'↓' if state.descending else '↑'}"] = order
        set_options(self._order, orders.items(), order)
        rules = [
            f"{_title(state.kind, rule.column)} {rule.test} {'' if rule.value is None else rule.value}"
            for rule in state.filters
        ]
        self._rules.value = tag("span", f"Only rows with: {'; '.join(rules)}") if rules else ""
        show(self._filters, rules)


class _FilterEditor(Component):
    watches = ("kind",)

    def __init__(self, state: State) -> None:
        super().__init__(state, "filter")
        self._column = make(w.Dropdown, "filter-column", description="Keep rows whose")
        self._test = make(w.Dropdown, "filter-test unlabelled", options=list(_TESTS.items()), description="Test")
        self._value = make(w.Text, "filter-value unlabelled", "0", description="Compared with")
        self.start(row(self._column, self._test, self._value, button("Add filter", self._add, "small")))

    def _add(self) -> None:
        column, test, text = self._column.value, self._test.value, self._value.value.strip()
        try:
            is_text = column == "name" or test.endswith("contains")
            value = text if is_text else float(text.replace("∞", "inf"))
        except ValueError:
            self.state.complain(ModelError(f"{text!r} is not a number. Write one like 1500 or -2.5."))
            return
        self.choose(filters=[*self.state.filters, Filter(column, test, value)])

    def draw(self) -> None:
        kind = self.state.kind
        columns = [*_GAINS, *(column for column in headings(kind) if column != "verdict")]
        set_options(self._column, [(_title(kind, column), column) for column in columns], self._column.value or "gain")
