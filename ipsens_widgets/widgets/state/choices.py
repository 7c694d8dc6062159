"""What the user has chosen: the traits that can be set, and how one choice follows from another."""

from collections.abc import Hashable
from typing import Any

from traitlets import Any as AnyValue
from traitlets import Bool, Enum, Float, HasTraits, Int, Unicode, validate

from ipsens_widgets.analysis import Analysis
from ipsens_widgets.analysis.results import Outcome
from ipsens_widgets.errors import ModelError
from ipsens_widgets.widgets.state import checks
from ipsens_widgets.widgets.state.direction import Direction, Parameter, Scenario, frozen, parameters_of, terms
from ipsens_widgets.widgets.state.listing import NEEDS, Filter, Listing
from ipsens_widgets.widgets.state.range_table import RangeTables, Settings
from ipsens_widgets.words.labels import KINDS

_MOST_MIXES = 10
_NEW_LISTING = {"kind", "search", "misleading", "filters", "sort", "descending", "page_size"}


class Choices(HasTraits):
    """The traits of a `State` that can be set. docs/dashboard.md describes each."""

    kind = Enum(tuple(KINDS), "rhs").tag(choice=True)
    selected = AnyValue(None).tag(choice=True)
    direction = AnyValue({}).tag(choice=True)
    percent = AnyValue(None).tag(choice=True)
    pair = AnyValue(None).tag(choice=True)
    t = Float(0.0).tag(choice=True)
    span = Float(1.0).tag(choice=True)
    tolerance = Float(1e-8).tag(choice=True)
    methods = AnyValue(("basis", "partition", "interior")).tag(choice=True)
    small_bounds = Bool(False).tag(choice=True)
    absolute = Bool(False).tag(choice=True)
    scale = Enum(("row", "log"), "row").tag(choice=True)
    search = Unicode("").tag(choice=True)
    misleading = Bool(False).tag(choice=True)
    filters = AnyValue(()).tag(choice=True)
    sort = Enum(tuple(NEEDS), None, allow_none=True).tag(choice=True)
    descending = Bool(False).tag(choice=True)
    page = Int(0, min=0).tag(choice=True)
    page_size = Int(10, min=1, max=100).tag(choice=True)
    basis_index = Int(0, min=0).tag(choice=True)
    scenarios = AnyValue(()).tag(choice=True)
    earlier_mixes = AnyValue(()).tag(choice=True)

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self.analysis = analysis
        # Read now, as the analysis may be busy in the background whenever these are drawn.
        self.model, self.objective = analysis.model, analysis.objective
        self.tables = RangeTables(analysis)
        self.direction_key: Hashable = frozen({})
        # By direction and t, what a saved analysis remembers of changes that it can no longer solve.
        self.saved_outcomes: dict[tuple[Hashable, float], Outcome] = {}

    @property
    def settings(self) -> Settings:
        return {"basis": self.basis_index, "verdict": self.basis_index, "interior": self.tolerance}

    @property
    def listing(self) -> Listing:
        table = self.tables[self.kind]
        filters = (*self.filters, Filter("misleading", "=", True)) if self.misleading else self.filters
        return Listing(
            table=table,
            version=table.version,
            settings=self.settings,
            search=self.search,
            filters=filters,
            sort=self.sort,
            descending=self.descending,
            absolute=self.absolute,
            maximize=self.model.maximize,
        )

    def _kind_with(self, name: Any) -> str:
        """The kind to open on: the first that has this name, or else the first that has any."""
        default = "rhs" if len(self.tables["rhs"]) else "cost"
        return next((kind for kind, table in self.tables.items() if name in table), default)

    def _follow(self, before: dict[str, Any], changed: set[str], given: set[str]) -> None:
        """Bring the other choices into line with the ``changed`` ones, but keep those ``given`` with them."""
        if "percent" in changed and self.percent is not None:
            self.direction, self.selected = self._one_percent_of(self.percent), None
            if "kind" not in given:
                self.kind, _ = self.percent
        elif "direction" in changed:
            self._select_the_direction(given)
        else:
            self._point_at_the_selection(changed, given)
        if self.selected is not None:
            self.percent = None
        if self.kind != before["kind"]:
            changed.add("kind")
        if self.direction != before["direction"]:
            changed.add("direction")
            self._reset_for_a_new_direction(before, given)
        if changed & _NEW_LISTING and "page" not in given:
            self.page = 0

    def _select_the_direction(self, given: set[str]) -> None:
        match terms(self.direction):
            case [(kind, name, 1.0)] if self.percent is None or "percent" not in given:
                self.kind, self.selected = kind, name
            case _:
                self.selected = None

    def _point_at_the_selection(self, changed: set[str], given: set[str]) -> None:
        table = self.tables[self.kind]
        if changed & {"kind", "search"} and not given & {"selected", "direction"} and self.selected is not None:
            matches = table.search(self.search)
            still_listed = self.selected in table and table.position(self.selected) in matches
            if len(matches) and not still_listed:
                self.selected = table.names[matches[0]]
                changed.add("selected")
        if "selected" in changed and self.selected is None:
            self.direction = {}
        elif changed & {"kind", "selected"} and (self.selected is not None or not self.direction):
            if self.selected not in table:
                self.selected = table.names[0] if len(table) else None
            self.direction = {} if self.selected is None else {self.kind: {self.selected: 1.0}}

    def _reset_for_a_new_direction(self, before: dict[str, Any], given: set[str]) -> None:
        """What a new direction means for the choices that belonged to the old one."""
        self.direction_key = frozen(self.direction)
        if "percent" not in given:
            self.percent = None
        if "t" not in given:
            self.t = 0.0
        if "pair" not in given:
            self.pair = self._pair_for_direction()
        if "earlier_mixes" not in given:
            self.earlier_mixes = self._mixes_after(before)

    def _mixes_after(self, before: dict[str, Any]) -> tuple[Scenario, ...]:
        """A mix that gives way to other parameters is put aside, so that no click can destroy it."""
        old = before["direction"]
        mixes = [mix for mix in self.earlier_mixes if mix.direction not in (old, self.direction)]
        by_hand = old and before["selected"] is None and before["percent"] is None
        if by_hand and (parameters_of(old) != parameters_of(self.direction) or self.selected or self.percent):
            mixes.insert(0, Scenario("", old, before["t"]))
        return tuple(mixes[:_MOST_MIXES])

    def _pair_for_direction(self) -> tuple[Parameter, Parameter] | None:
        """The axes of "Two at once": the same if they span the direction, or else its first parameter and another."""
        moving = [term.parameter for term in terms(self.direction)]
        if not moving or set(moving) <= set(self.pair or ()):
            return self.pair
        first = kind, name = moving[0]
        table = self.tables[kind]
        neighbour = (kind, table.names[(table.position(name) + 1) % len(table)])
        others = [(other, each.names[0]) for other, each in self.tables.items() if len(each)]
        second = next((other for other in [*moving[1:2], neighbour, *others] if other != first), None)
        return None if second is None else (first, second)

    def _one_percent_of(self, members: Parameter) -> Direction:
        kind, pattern = members
        try:
            return self.analysis.percent(**{kind: [pattern]})
        except ModelError as error:
            raise checks.ChoiceError(str(error)) from None

    @validate("selected")
    def _check_selected(self, proposal: Any) -> Any:
        return None if proposal.value is None else checks.name(self.tables, self.kind, proposal.value)

    @validate("direction")
    def _check_direction(self, proposal: Any) -> Direction:
        return checks.direction(self.tables, proposal.value)

    @validate("percent")
    def _check_percent(self, proposal: Any) -> Parameter | None:
        members = checks.percent(proposal.value)
        if members is not None and not checks.direction(self.tables, self._one_percent_of(members)):
            _, pattern = members
            raise checks.ChoiceError(f"{pattern!r} is 0, so no percentage moves it. Move it by an amount.")
        return members

    @validate("pair")
    def _check_pair(self, proposal: Any) -> tuple[Parameter, Parameter] | None:
        return checks.pair(self.tables, proposal.value)

    @validate("t", "span", "tolerance")
    def _check_number(self, proposal: Any) -> float:
        return checks.number(proposal.trait.name, proposal.value)

    @validate("methods")
    def _check_methods(self, proposal: Any) -> tuple[str, ...]:
        return checks.methods(proposal.value)

    @validate("filters")
    def _check_filters(self, proposal: Any) -> tuple[Filter, ...]:
        return checks.filters(proposal.value)

    @validate("scenarios")
    def _check_scenarios(self, proposal: Any) -> tuple[Scenario, ...]:
        return checks.scenarios(self.tables, proposal.value)

    @validate("earlier_mixes")
    def _check_earlier_mixes(self, proposal: Any) -> tuple[Scenario, ...]:
        return checks.changes(self.tables, proposal.value)
