"""The tables that a decision starts from, for the report and the dashboard alike."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.interface.base import BaseAnalysis
from ipsens_widgets.analysis.plan import held_integers
from ipsens_widgets.model.families import Family
from ipsens_widgets.words.ranking import true_gains

_FIRST_BATCH = 64
_FEWEST_FAMILIES = 3


def what_binds(analysis: BaseAnalysis) -> pd.DataFrame:
    """Each row's ``activity``, its nearer ``limit``, the ``slack`` between them, and whether it ``binds``."""
    model, activity = analysis.model, analysis.rows["activity"]
    below, above = activity - model.row_lower, model.row_upper - activity
    slack = np.minimum(below, above)
    size_of_terms = abs(model.A) @ analysis.variables["value"].abs().to_numpy()
    binds = slack <= analysis.tolerances.zero * size_of_terms
    limit = np.where(above <= below, model.row_upper, model.row_lower)
    return pd.DataFrame({"activity": activity, "limit": limit, "slack": slack.mask(binds, 0.0), "binds": binds})


def main_lines(analysis: BaseAnalysis, count: int, *, grouped: bool = False) -> pd.DataFrame:
    """The variables that are not 0, by their ``contribution`` to the objective and then by ``value``, largest first.

    If they are more than ``count``, ``grouped`` adds them up by family, or where the families are too few, by one
    index of each, as in ``output[gas,*]``. ``members`` counts the variables in a line.
    """
    model, values = analysis.model, analysis.variables["value"]
    lines = pd.DataFrame({"value": values, "contribution": values * model.cost + 0.0, "members": 1})[values != 0]
    if grouped and len(lines) > count:
        lines = _grouped(lines, analysis._parameters.variables.families.values())
    order = np.lexsort((-lines["value"].abs(), -lines["contribution"].abs()))
    return lines.iloc[order[:count]]


def _grouped(lines: pd.DataFrame, families: Collection[Family]) -> pd.DataFrame:
    by_family = _added_up(lines, {member: family.name for family in families for member in family.members})
    if np.count_nonzero(by_family["contribution"]) >= _FEWEST_FAMILIES:
        return by_family
    by_index = _added_up(lines, {member: group for family in families for member, group in _slices(family).items()})
    return by_index if np.count_nonzero(by_index["contribution"]) > 1 else lines


def _slices(family: Family) -> dict[str, str]:
    """Each member's group, along the index that has the fewest values. A family with one index has no groups."""
    sizes = [len(set(labels)) for labels in zip(*family.members.values(), strict=True)]
    varying = [size for size in sizes if size > 1]
    if len(varying) < 2:
        return {}
    kept = sizes.index(min(varying))
    before, after = "*," * kept, ",*" * (len(sizes) - kept - 1)
    return {member: f"{family.name}[{before}{index[kept]}{after}]" for member, index in family.members.items()}


def _added_up(lines: pd.DataFrame, group_of: dict[str, str]) -> pd.DataFrame:
    groups = [group_of.get(name, name) for name in lines.index]
    # A group may bear the name of a variable that is not in it.
    is_member = [name in group_of for name in lines.index]
    totals = {"name": "first", "value": "sum", "contribution": "sum", "members": "sum"}
    sums = lines.reset_index(names="name").groupby([np.array(groups), np.array(is_member)], sort=False).agg(totals)
    names = sums["name"].where(sums["members"] == 1, sums.index.get_level_values(0))
    return sums.drop(columns="name").set_axis(pd.Index(names, name="name"))


def worth_loosening(analysis: BaseAnalysis, count: int = 10) -> pd.DataFrame:
    """The limits whose loosening truly gains most for each unit, by kind and name, best first.

    A limit is now at ``value``, and ``move`` is 1 to raise it or -1 to lower it. Each unit makes the objective better
    by ``gain``, for up to ``holds_for`` units. The solver's report promises ``solver_gain``.
    """
    candidates = _priced_limits(analysis)
    batch = max(count, _FIRST_BATCH)
    best = _with_true_gains(analysis, candidates.iloc[:batch])
    # No limit gains more than the solver's price promises, so most need not be ranged.
    while batch < len(candidates) and (best["gain"] >= candidates["solver_gain"].iloc[batch]).sum() < count:
        batch *= 2
        best = _with_true_gains(analysis, candidates.iloc[:batch])
    # Gains that differ only by rounding are a tie, which the longer reach wins.
    rounded = np.array([float(f"{gain:.9g}") for gain in best["gain"]])
    return best.iloc[np.lexsort((-best["holds_for"], -rounded))[:count]]


def _priced_limits(analysis: BaseAnalysis) -> pd.DataFrame:
    """Each limit that the solver prices, with the way to move it and what that promises, the most first.

    A balance (an equality at 0), a lower bound of 0, a held integer and a rule of logic among integers, such as
    start >= on - was_on, are not limits that anyone can buy off.
    """
    model = analysis.model
    prices = pd.concat([analysis.rows["dual"], analysis.variables["reduced_cost"]])
    gain_of_a_rise = true_gains(prices, prices, model.maximize).rise.to_numpy()
    raise_row, raise_bound = np.split(gain_of_a_rise > 0, [len(model.row_names)])

    is_equality = model.row_lower == model.row_upper
    is_ranged = np.isfinite(model.row_lower) & np.isfinite(model.row_upper) & ~is_equality
    row_kinds = np.where(is_ranged, np.where(raise_row, "row_upper", "row_lower"), "rhs")
    bound_kinds = np.where(raise_bound, "upper", "lower")

    is_balance = is_equality & (model.row_lower == 0)
    is_held = held_integers(model)
    is_logic = (model.rhs == 0) & ((abs(model.A[:, is_held]) == 1).sum(axis=1) > 0)
    is_sign = ~raise_bound & (model.lower == 0)
    wanted = (gain_of_a_rise != 0) & ~np.concatenate([is_balance | is_logic, is_held | is_sign])

    index = pd.MultiIndex.from_arrays([np.concatenate([row_kinds, bound_kinds]), prices.index], names=["kind", "name"])
    limits = pd.DataFrame({"move": np.sign(gain_of_a_rise).astype(int), "solver_gain": np.abs(gain_of_a_rise)}, index)
    return limits[wanted].sort_values("solver_gain", ascending=False, kind="stable")


def _with_true_gains(analysis: BaseAnalysis, limits: pd.DataFrame) -> pd.DataFrame:
    """Those of the limits that truly gain."""
    columns = ["value", "move", "gain", "holds_for", "solver_gain"]
    if limits.empty:
        return limits.reindex(columns=columns)
    by_kind = {
        kind: analysis.ranges(kind, list(group.index.get_level_values("name")), methods=["partition"])
        for kind, group in limits.groupby(level="kind")
    }
    ranges = pd.concat(by_kind).reindex(limits.index)
    gains = true_gains(ranges["slope_left"], ranges["slope_right"], analysis.model.maximize)
    rises = limits["move"] > 0
    found = limits.assign(
        value=ranges["value"],
        gain=gains.rise.where(rises, gains.fall),
        holds_for=ranges["linear_hi"].where(rises, ranges["linear_lo"]).abs(),
    )
    return found.loc[found["gain"] > 0, columns]
