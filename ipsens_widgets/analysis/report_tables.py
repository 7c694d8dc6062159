"""Works out the figures of a report, and hands them to `reports` as finished tables.

A model can have thousands of inputs, and each may need the user's function run many times. So the inputs, and the
things whose impact is tried, are taken in order of interest for a few seconds, and the report says if some were left.
"""

import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.accuracy_warning import warn
from ipsens_widgets.analysis.candidates import candidates
from ipsens_widgets.analysis.decisions import main_lines, worth_loosening
from ipsens_widgets.analysis.interface.base import BaseAnalysis
from ipsens_widgets.analysis.plan import other_variables
from ipsens_widgets.errors import ModelError
from ipsens_widgets.reports import Report
from ipsens_widgets.reports.findings import IMPACT_PERCENT, SUMMARY_LINES, Findings

_Item = TypeVar("_Item")

_METHODS = ("basis", "partition")
_OWN_KINDS = ("cost", "rhs", "lower", "upper")
_INPUT_SECONDS, _IMPACT_SECONDS = 15.0, 3.0
_LIMITS_CONSIDERED = 60  # many will be alike, and share a line
_LEAST_TRIED = 8  # enough to fill the chart, however slow the machine
_MOST_INPUTS_TRIED, _MOST_PARAMETERS_TRIED = 100, 50
_LIKELIEST_TRIED = 24  # of limits and costs that are too many to try them all


def report_of(analysis: BaseAnalysis, inputs: Any = None) -> Report:
    """``inputs`` selects the inputs to range, however long that takes."""
    model = analysis.model
    chosen_inputs = None if inputs is None else analysis.names("input", inputs)
    # A lower bound of 0 is seldom anyone's to move, and the true reduced cost already prices it.
    lower_bounds = list(analysis.variables.index[np.isfinite(model.lower) & (model.lower != 0)])
    ranges = {kind: analysis.ranges(kind, lower_bounds if kind == "lower" else None, _METHODS) for kind in _OWN_KINDS}
    ranges["input"], faults = _input_ranges(analysis, chosen_inputs)
    impact, things_to_try = _impact(analysis, faults)
    plan_is_unique, prices_are_unique = _uniqueness(analysis)
    lines = main_lines(analysis, SUMMARY_LINES, grouped=True)
    rest = other_variables(analysis, lines)
    findings = Findings(
        model=model,
        objective=analysis.objective,
        tolerance=analysis.tolerances.agreement,
        plan_is_unique=plan_is_unique,
        prices_are_unique=prices_are_unique,
        variables=analysis.variables.assign(true_reduced_cost=_true_reduced_costs(analysis, ranges["cost"])),
        activity=analysis.rows["activity"],
        ranges=ranges,
        input_faults=faults,
        main_lines=lines,
        other_variables=rest.others,
        other_contribution=rest.contribution,
        worth_loosening=worth_loosening(analysis, _LIMITS_CONSIDERED),
        impact=impact,
        things_to_try=things_to_try,
    )
    return Report(findings)


def _uniqueness(analysis: BaseAnalysis) -> tuple[bool | None, bool | None]:
    try:
        return analysis.unique
    except ModelError:
        return None, None


def _batches_within(seconds: float, items: Sequence[_Item], first: int = 1) -> Iterator[list[_Item]]:
    """The ``first`` items, then growing batches for as long as the caller's pace says that they fit in the time."""
    start, done, size = time.monotonic(), 0, first
    while done < len(items) and size > 0:
        yield list(items[done : done + size])
        done += size
        spent = max(time.monotonic() - start, 1e-6)
        size = min(2 * size, int((seconds - spent) * done / spent))


def _input_ranges(analysis: BaseAnalysis, chosen: list[str] | None) -> tuple[pd.DataFrame, dict[str, str]]:
    """The ranges of the inputs that can move, and why the others cannot."""
    batches = _batches_within(_INPUT_SECONDS, _lone_inputs_first(analysis)) if chosen is None else [chosen]
    tables, faults = [], dict[str, str]()
    for batch in batches:
        try:
            table = analysis.ranges("input", batch, _METHODS)
        except ModelError:
            faults |= analysis.input_faults(batch)
            table = analysis.ranges("input", [name for name in batch if name not in faults], _METHODS)
        if len(table):
            tables.append(table.assign(quadratic=[analysis.is_quadratic(input={name: 1}) for name in table.index]))
    if not tables:
        no_lines = analysis.ranges("cost", [], _METHODS)
        return no_lines.assign(quadratic=False), faults
    return pd.concat(tables), faults


def _lone_inputs_first(analysis: BaseAnalysis) -> list[str]:
    """Then the families, the smallest first."""
    families = analysis.families("input").sort_values("size", kind="stable")
    members = dict.fromkeys(name for pattern in families["pattern"] for name in analysis.names("input", pattern))
    return [*(name for name in analysis.names("input") if name not in members), *members]


def _impact(analysis: BaseAnalysis, faults: Collection[str]) -> tuple[pd.DataFrame, int]:
    """Of the inputs, or if none of them can move, of the limits and costs. And how many things there are to try."""
    for of_inputs, most in ((True, _MOST_INPUTS_TRIED), (False, _MOST_PARAMETERS_TRIED)):
        if of_inputs and "input" not in analysis.kinds:
            continue
        members = _families_then_singles(analysis, of_inputs)
        members = members[~members.index.isin([("input", name) for name in faults])]
        tables, tried = [], members.index[: most if of_inputs or len(members) <= most else _LIKELIEST_TRIED]
        for batch in _batches_within(_IMPACT_SECONDS, list(tried), _LEAST_TRIED):
            # The inputs of a reopened analysis may need a function that is not there.
            with suppress(ModelError):
                tables.append(analysis.impact(IMPACT_PERCENT, batch))
        if tables:
            return pd.concat(tables).assign(members=members), len(members)
    return pd.DataFrame(columns=["down", "up", "members"]), 0


def _families_then_singles(analysis: BaseAnalysis, of_inputs: bool) -> pd.Series:
    """The number of members of each thing to try. Of very many inputs, those in a family are tried only together."""
    grouped = candidates(analysis, inputs=of_inputs, grouped=True)
    if not grouped.has_families or (of_inputs and len(analysis.names("input")) > _MOST_INPUTS_TRIED):
        return grouped.members
    both = pd.concat([grouped.members, candidates(analysis, inputs=of_inputs, grouped=False).members])
    # Moving every cost by a percentage only scales the objective.
    is_every_cost = (both.index.get_level_values("kind") == "cost") & (both == len(analysis.model.cost))
    return both[~both.index.duplicated() & ~is_every_cost]


def _true_reduced_costs(analysis: BaseAnalysis, ranges: pd.DataFrame) -> pd.Series:
    """The objective's slope as a variable is forced off the bound on which every optimum has it, or else 0.

    That is its extreme reduced cost over all optimal prices, which is also how far its cost must improve before it
    leaves the bound. So the true cost range gives it, with no further solve. A fixed variable cannot be forced either
    way: its bounds are priced in their own table, and its reduced cost stands.
    """
    try:
        status = analysis.partition.loc["variable", "status"].to_numpy()
    except ModelError as error:
        warn(f"The report's true reduced costs are NaN. {error}")
        return pd.Series(np.nan, ranges.index)
    leaves_if_cost_falls = (status == "lower") != analysis.model.maximize
    on_bound = -ranges["linear_lo"].where(leaves_if_cost_falls, ranges["linear_hi"]) + 0.0
    return on_bound.mask(status == "between", 0.0).mask(status == "fixed", analysis.variables["reduced_cost"])
