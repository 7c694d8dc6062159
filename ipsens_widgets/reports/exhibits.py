"""The short tables of the summary, each with the bars that a chart of it would have."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ipsens_widgets.reports.findings import IMPACT_PERCENT, SUMMARY_LINES, Findings
from ipsens_widgets.words.impact import gain_verb, loosening, reach, thing, tried
from ipsens_widgets.words.labels import KINDS, no_optimum, parameter
from ipsens_widgets.words.marks import COUNTED_KINDS, differ, marks
from ipsens_widgets.words.numbers import DIGITS, apart, number, signed
from ipsens_widgets.words.ranking import largest_effects, true_gains
from ipsens_widgets.words.sentences import Subject, explanation, range_ends
from ipsens_widgets.words.spelling import capital, listed, visible

_WORST_LINES, _WORST_CONSIDERED = 5, 1000


class Bar(NamedTuple):
    """``style`` is "solver", "true", "between", "down" or "up". A bar of no length marks a point."""

    start: float
    end: float
    style: str


class Row(NamedTuple):
    """``aside`` tells more of the name: its cell, or what it stands for. A figure is a finite number or its text."""

    name: str
    aside: str
    figures: list[float | str]
    bars: list[Bar]
    sentence: str = ""


class Exhibit(NamedTuple):
    """``keys`` gives the style of the bars that show a column. With ``own_scales``, rows are not to be compared."""

    title: str
    note: str
    headings: list[str]
    rows: list[Row]
    keys: dict[str, str]
    signs: bool = False
    own_scales: bool = False

    def texts(self, row: Row) -> list[str]:
        show = signed if self.signs else number
        return [figure if isinstance(figure, str) else show(figure) for figure in row.figures]


def exhibits(findings: Findings) -> list[Exhibit]:
    what_matters = [_what_matters(findings)] if len(findings.impact) else []
    return [_plan(findings), *what_matters, _worth_loosening(findings), _where_it_misleads(findings)]


def _plan(findings: Findings) -> Exhibit:
    lines, model = findings.main_lines, findings.model
    rows = []
    for name, value, contribution, members in lines[["value", "contribution", "members"]].itertuples():
        aside = f"{members:,} added up" if members > 1 else visible(model.variable_cells.get(name, ""))
        bars = [Bar(0, contribution, "true")] if contribution else []
        rows.append(Row(visible(name), aside, [value, contribution], bars))
    if findings.other_variables:
        rows.append(Row("", f"{findings.other_variables:,} more", ["", findings.other_contribution], []))
    if rows and model.constant:
        rows.append(Row("", "the constant", ["", model.constant], []))
    note = "The variables that add most to the objective." if rows else "Every variable is 0."
    return Exhibit("The plan's main lines", note, ["Variable", "Value", "In the objective"], rows, {})


def _what_matters(findings: Findings) -> Exhibit:
    def figure(change: float) -> float | str:
        if math.isinf(change):
            return no_optimum(true_gains(change, change, findings.model.maximize).rise)
        return number(change) if math.isnan(change) else change

    impact = findings.impact[["down", "up", "members"]]
    rows = []
    for (kind, name), down, up, members in largest_effects(impact, SUMMARY_LINES).itertuples():
        aside = _aside(findings, kind, name, members=members)
        bars = [Bar(0, change, style) for change, style in ((down, "down"), (up, "up")) if abs(change) > 0]
        rows.append(Row(visible(name), aside, [figure(down), figure(up)], bars))
    note = tried(impact[["down", "up"]], findings.things_to_try) + ("" if rows else " None changes it.")
    falls, rises = f"Falls {IMPACT_PERCENT}%", f"Rises {IMPACT_PERCENT}%"
    keys = {falls: "down", rises: "up"}
    return Exhibit("What matters most", note, ["Name", falls, rises], rows, keys, signs=True)


def _worth_loosening(findings: Findings) -> Exhibit:
    limits = _first_unlike(findings.worth_loosening, ["value", "move", "gain"], SUMMARY_LINES)
    rows = []
    for limit in limits.itertuples():
        kind, name = limit.Index
        aside = _aside(findings, kind, name, has_others=limit.has_others)
        extent = limit.holds_for if math.isfinite(limit.holds_for) else reach(limit.holds_for)
        figures = [loosening(limit.move, limit.value, DIGITS), extent, limit.gain]
        rows.append(Row(visible(name), aside, figures, [Bar(0, limit.gain, "true")]))
    verb = gain_verb(findings.model.maximize)
    if rows:
        note = f"What each truly {verb} per unit when it alone is loosened."
    else:
        note = f"No limit {verb} anything if loosened alone."
    headings = ["Limit", "Move", "By up to", capital(verb)]
    return Exhibit("The limits most worth loosening", note, headings, rows, {})


def _where_it_misleads(findings: Findings) -> Exhibit:
    rows = [_misleading_row(findings, kind, name, line) for (kind, name), line in _worst_lines(findings).iterrows()]
    note = "The lines on which it is furthest from the truth." if rows else _no_error(findings)
    solver, truth = "The solver says", "The truth"
    keys = {solver: "solver", truth: "true"}
    return Exhibit("Where the solver's report misleads", note, ["Line", solver, truth], rows, keys, own_scales=True)


def _no_error(findings: Findings) -> str:
    is_uncertain = any((findings.ranges[kind]["verdict"] == "uncertain").any() for kind in COUNTED_KINDS)
    note = f"On no right-hand side and no cost{' that could be checked' if is_uncertain else ''}."
    others = [KINDS[kind].plural for kind, lines in findings.ranges.items() if lines["misleading"].any()]
    if differ(findings.variables["reduced_cost"], findings.variables["true_reduced_cost"], findings.tolerance).any():
        others.append("reduced costs")
    return f"{note} It does on some {listed(others)}, which are marked in the tables." if others else note


def _worst_lines(findings: Findings) -> pd.DataFrame:
    """Wrong prices first, then wrong quantities, then short ranges, and each by the size of its error."""
    by_kind = {kind: findings.ranges[kind].assign(mark=marks(findings.ranges[kind], kind)) for kind in COUNTED_KINDS}
    lines = pd.concat(by_kind).query("misleading and mark != 'uncertain'")

    def errors(reported: str, true: str) -> pd.Series:
        return (lines[true] - lines[reported]).abs().fillna(0)

    price_errors = [errors("basis_slope", side).replace(np.inf, 0) for side in ("slope_left", "slope_right")]
    range_error = np.maximum(errors("basis_lo", "linear_lo"), errors("basis_hi", "linear_hi"))
    is_short = lines["mark"] == "understated"
    is_quantity = lines.index.get_level_values(0) == "cost"
    # A range that is short matters more where there is a price to go with it.
    has_no_price = is_short & (lines["basis_slope"] == 0)
    error = np.where(is_short, range_error, np.maximum(*price_errors))
    worst = lines.iloc[np.lexsort((-error, is_quantity, has_no_price, is_short))[:_WORST_CONSIDERED]]
    return _first_unlike(worst, ["basis_slope", "slope_left", "slope_right"], _WORST_LINES)


def _first_unlike(lines: pd.DataFrame, figures: list[str], count: int) -> pd.DataFrame:
    """The first ``count`` lines. If there are more, one that ``has_others`` also stands for others that are like it.

    Those have its kind, its ``figures``, and its name but for the digits: the same limit in another hour, say.
    """
    if len(lines) <= count:
        return lines.assign(has_others=False)
    stems = pd.Index([(kind, re.sub(r"\d+", "", name)) for kind, name in lines.index], tupleize_cols=False)
    likeness = lines[figures].map(number).assign(stem=stems)
    marked = lines.assign(has_others=likeness.duplicated(keep=False))
    return marked[~likeness.duplicated()].iloc[:count]


def _misleading_row(findings: Findings, kind: str, name: str, line: Any) -> Row:
    if line["mark"] == "understated":
        reported, true = range_ends(line)
        figures: list[float | str] = [f"may move {reported}", f"may move {true}"]
        bars = [Bar(line["basis_lo"], line["basis_hi"], "solver"), Bar(line["linear_lo"], line["linear_hi"], "true")]
    else:
        reported, sides = line["basis_slope"], {"falls": line["slope_left"], "rises": line["slope_right"]}
        true_slopes = {move: slope for move, slope in sides.items() if math.isfinite(slope)}
        truth = ", ".join(f"{apart(slope, reported)[0]} if it {move}" for move, slope in true_slopes.items())
        figures = [f"{'quantity' if kind == 'cost' else 'price'} {number(reported)}", truth]
        least, most = min(true_slopes.values()), max(true_slopes.values())
        points = [Bar(reported, reported, "solver"), Bar(least, least, "true"), Bar(most, most, "true")]
        bars = [Bar(least, most, "between"), *points]
    subject = _subject(findings, kind, name)
    asides = ["both sides" if subject.sides else "", _aside(findings, kind, name, has_others=line["has_others"])]
    return Row(visible(name), ", ".join(filter(None, asides)), figures, bars, explanation(subject, line))


def _subject(findings: Findings, kind: str, name: str) -> Subject:
    model = findings.model
    subject = Subject(parameter(kind, name, model.maximize), model.maximize, kind)
    if kind != "rhs":
        return subject
    row = model.row_names.index(name)
    lower, upper = model.row_lower[row], model.row_upper[row]
    return subject._replace(sides=(lower, upper)) if -math.inf < lower < upper < math.inf else subject


def _aside(findings: Findings, kind: str, name: str, *, members: int = 1, has_others: bool = False) -> str:
    """What of the name is meant, where it could mean several things, and its cell."""
    _, meant = thing(kind, name, members, findings.model.maximize)
    cell = visible(findings.cells(kind).get(name, "")) if members == 1 else ""
    return ", ".join(filter(None, [meant, cell, "and others like it" if has_others else ""]))
