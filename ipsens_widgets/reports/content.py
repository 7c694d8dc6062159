"""What a report says, in plain text, whatever its format."""

from functools import cached_property, partial
from typing import NamedTuple

from ipsens_widgets.reports import frames
from ipsens_widgets.reports.exhibits import Exhibit, exhibits
from ipsens_widgets.reports.findings import Findings
from ipsens_widgets.reports.table import BOUNDS, CONSTRAINTS, INPUTS, MARKS, VARIABLES, Table
from ipsens_widgets.words import notices, summary
from ipsens_widgets.words.labels import PRICE_TERMS
from ipsens_widgets.words.marks import tally
from ipsens_widgets.words.spelling import counted, visible
from ipsens_widgets.words.summary import Card

GLOSSARY = {
    "Solver's report": PRICE_TERMS["Solver's report"],
    "Price": PRICE_TERMS["Price"],
    "Best value": "The variable's quantity in the best plan once its coefficient has moved. "
    "The objective moves by that much for each unit of the coefficient.",
    "Holds for": "How large the rise or the fall can be at that rate, with all other data unchanged.",
    "Reduced cost": "The price of moving a variable off its bound.",
    "∞": "No limit.",
    "infeasible": "Such a change leaves no possible plan.",
    "unbounded": "Such a change lets the objective improve without end.",
}
BOLD_MEANING = "The true figures that the solver misses are in bold."
_NOT_COUNTED = "These lines are marked like the others, but are not in the count."


class MarkInUse(NamedTuple):
    key: str
    label: str
    meaning: str


class Content:
    """The summary, with its exhibits, and the long tables."""

    def __init__(self, findings: Findings) -> None:
        self.findings, self.model = findings, findings.model
        table = partial(Table, maximize=self.model.maximize, tolerance=findings.tolerance)
        rows, inputs = frames.constraints(findings), frames.inputs(findings)
        both_sides = notices.BOTH_SIDES if (rows["sense"] == "range").any() else ""
        self.variables = table("Variables", "objective coefficient", VARIABLES, frames.variables(findings))
        self.constraints = table("Constraints", "right-hand side", CONSTRAINTS, rows, note=both_sides)
        self.bounds = table("Bounds", "bound of a variable", BOUNDS, frames.bounds(findings), note=_NOT_COUNTED)
        self.inputs = table("Inputs", "input", INPUTS, inputs, note=_inputs_note(findings))
        self.tables = [each for each in (self.variables, self.constraints, self.bounds, self.inputs) if len(each.frame)]
        self.tallies = {"rhs": tally(self.constraints.frame), "cost": tally(self.variables.frame)}

    @property
    def title(self) -> str:
        return "Sensitivity report" + (f": {visible(self.model.name)}" if self.model.name else "")

    @property
    def subtitle(self) -> str:
        size, cell = summary.model_size(*self.model.A.shape), visible(self.model.objective_cell)
        inputs = f", {counted(len(self.inputs.frame), 'input')}" if len(self.inputs.frame) else ""
        return f"{size}{inputs}." + (f" The objective is in {cell}." if cell else "")

    @property
    def caution(self) -> str:
        return notices.caution(self.model)

    @property
    def proviso(self) -> str:
        """The caution in a few words, for a title."""
        if self.model.integer_plan:
            return "for this integer plan"
        return "LP relaxation" if self.model.relaxed else ""

    @property
    def cards(self) -> list[Card]:
        findings, model = self.findings, self.model
        held = model.integer_plan is not None
        cards = [
            summary.objective_card(findings.objective, model.maximize, relaxed=model.relaxed, integers_held=held),
            summary.plan_card(findings.plan_is_unique, integers_held=held),
            summary.prices_card(findings.prices_are_unique, integers_held=held),
            summary.count_card(self.tallies),
        ]
        # The dashboard's dots stand for work in progress, but a report is finished.
        return [
            Card(card.title, "Unknown", "could not be established") if card.value == "…" else card for card in cards
        ]

    @property
    def summary(self) -> list[str]:
        """The cards, as sentences."""
        findings, held = self.findings, self.model.integer_plan is not None
        return [
            summary.result_sentence(
                findings.objective, self.model.maximize, findings.plan_is_unique, integers_held=held
            ),
            summary.count_sentence(self.tallies),
        ]

    @cached_property
    def exhibits(self) -> list[Exhibit]:
        return exhibits(self.findings)

    @cached_property
    def marks(self) -> list[MarkInUse]:
        """The marks that occur in any table, the gravest first."""
        in_use = {mark for table in self.tables for mark in table.frame["mark"].unique()}
        return [MarkInUse(key, mark.label, mark.meaning) for key, mark in MARKS.items() if key in in_use]


def _inputs_note(findings: Findings) -> str:
    tried, total = len(findings.ranges["input"]) + len(findings.input_faults), len(findings.model.inputs)
    if tried == total:
        return _NOT_COUNTED
    return f"{_NOT_COUNTED} Only {tried:,} of {total:,} were tried: analysis.report(inputs='*') tries them all."
