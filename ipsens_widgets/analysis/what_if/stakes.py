"""Which limits and costs a percentage moves, and which of them are likely to matter most."""

from typing import Any

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.directions.kinds import ranged_rows
from ipsens_widgets.model import Model


def movable(values: pd.Series) -> pd.Series:
    return values[np.isfinite(values) & (values != 0)]


def stakes_of_the_data(model: Model, rows: pd.DataFrame, variables: pd.DataFrame) -> dict[str, pd.Series]:
    """A parameter's stake is its size times the solver's price for it, which its impact is likely to follow.

    The two sides of a ranged row are two assumptions, and one bound of a fixed variable is none.
    """
    is_ranged, can_vary = ranged_rows(model), model.lower < model.upper

    def stakes(values: np.ndarray, prices: pd.Series, counts: np.ndarray | bool = True, priced: Any = 1) -> pd.Series:
        moves = counts & np.isfinite(values) & (values != 0)
        return pd.Series(np.abs(values[moves] * (prices.to_numpy() * priced)[moves]), prices.index[moves])

    def if_on(bound: np.ndarray, level: pd.Series, prices: pd.Series, counts: np.ndarray) -> pd.Series:
        return stakes(bound, prices, counts, priced=np.isclose(level.to_numpy(), bound))

    return {
        "rhs": stakes(model.rhs, rows["dual"], ~is_ranged),
        "cost": stakes(model.cost, variables["value"]),
        "upper": if_on(model.upper, variables["value"], variables["reduced_cost"], can_vary),
        "lower": if_on(model.lower, variables["value"], variables["reduced_cost"], can_vary),
        "row_upper": if_on(model.row_upper, rows["activity"], rows["dual"], is_ranged),
        "row_lower": if_on(model.row_lower, rows["activity"], rows["dual"], is_ranged),
    }
