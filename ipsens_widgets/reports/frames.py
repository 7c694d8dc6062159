"""The report's numbers: an analysis's ranges, rearranged as Excel's Solver lays them out."""

import numpy as np
import pandas as pd

from ipsens_widgets.analysis import Analysis
from ipsens_widgets.analysis.doubts import warn
from ipsens_widgets.core.form import Kind
from ipsens_widgets.errors import ModelError


def variables(analysis: Analysis) -> pd.DataFrame:
    ranges, solution = _ranges(analysis, "cost"), analysis.variables
    reported, true = solution["reduced_cost"], _true_reduced_costs(analysis, ranges)
    frame = _frame(ranges, final_value=solution["value"], reduced_cost=reported, coefficient=ranges["value"])
    frame.insert(frame.columns.get_loc("slope_right"), "true_reduced_cost", true)
    frame["misleading"] |= differ(reported, true, analysis.tolerances.agreement)
    frame["verdict"] = frame["verdict"].mask(true.isna() & ~frame["misleading"], "uncertain")
    return frame


def constraints(analysis: Analysis) -> pd.DataFrame:
    model, ranges = analysis.model, _ranges(analysis, "rhs")
    below, above = np.isfinite(model.row_lower), np.isfinite(model.row_upper)
    cases = [model.row_lower == model.row_upper, below & above, below, above]
    return _frame(
        ranges,
        final_value=analysis.rows["activity"],
        shadow_price=ranges["basis_slope"],
        sense=np.select(cases, ["exactly", "range", "at least", "at most"], "free"),
        rhs=ranges["value"],
    )


def bounds(analysis: Analysis) -> pd.DataFrame:
    """A lower bound of 0 is seldom anyone's to move, and the true reduced cost already prices it."""
    model, values = analysis.model, analysis.variables["value"]
    sides: list[tuple[Kind, str, np.ndarray]] = [
        ("lower", "at least", np.isfinite(model.lower) & (model.lower != 0)),
        ("upper", "at most", np.isfinite(model.upper)),
    ]
    parts = []
    for kind, sense, listed in sides:
        ranges = _ranges(analysis, kind, list(values.index[listed]))
        prices = {"final_value": values[listed], "shadow_price": ranges["basis_slope"]}
        parts.append(_frame(ranges, **prices, sense=sense, bound=ranges["value"]))
    frame = pd.concat(parts)
    return frame.iloc[np.argsort(values.index.get_indexer(frame.index), kind="stable")]


def differ(reported: pd.Series, true: pd.Series, tolerance: float) -> np.ndarray:
    """Where both figures are known, and are not the same."""
    first, second = reported.to_numpy(), true.to_numpy()
    return ~(np.isclose(first, second, rtol=tolerance, atol=0) | np.isnan(first) | np.isnan(second))


def _ranges(analysis: Analysis, kind: Kind, names: list[str] | None = None) -> pd.DataFrame:
    return analysis.ranges(kind, names, methods=("basis", "partition"))


def _frame(ranges: pd.DataFrame, **first: object) -> pd.DataFrame:
    rest = {
        "allowable_increase": ranges["basis_hi"],
        "allowable_decrease": ranges["basis_lo"].abs(),
        "slope_right": ranges["slope_right"],
        "true_increase": ranges["linear_hi"],
        "slope_left": ranges["slope_left"],
        "true_decrease": ranges["linear_lo"].abs(),
        "verdict": ranges["verdict"],
        "misleading": ranges["verdict"].isin(["understated", "breakpoint"]),
    }
    return pd.DataFrame(first | rest, ranges.index)


def _true_reduced_costs(analysis: Analysis, ranges: pd.DataFrame) -> pd.Series:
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
    falling_tempts = (status == "lower") != analysis.model.maximize
    on_bound = -ranges["linear_lo"].where(falling_tempts, ranges["linear_hi"]) + 0.0
    return on_bound.mask(status == "between", 0.0).mask(status == "fixed", analysis.variables["reduced_cost"])
