"""Which limits and costs a percentage moves, and which of them are likely to matter most."""

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.directions.kinds import Kind, ranged_rows
from ipsens_widgets.model import Model


def movable(values: pd.Series) -> pd.Series:
    return values[_can_move(values.to_numpy())]


def movable_families(kind: Kind, moving: pd.Index) -> dict[str, list[str]]:
    """The movable members of each family that has several, by its pattern."""
    known = set(moving.tolist())
    families = kind.families() if known else {}
    found = {pattern: [name for name in family.members if name in known] for pattern, family in families.items()}
    return {pattern: names for pattern, names in found.items() if len(names) > 1}


def stakes_of_the_data(model: Model, rows: pd.DataFrame, variables: pd.DataFrame) -> dict[str, pd.Series]:
    """A parameter's stake is its size times the solver's price for it, which its impact is likely to follow.

    The two sides of a ranged row are two assumptions, and one bound of a fixed variable is none.
    """
    is_ranged, can_vary = ranged_rows(model), model.lower < model.upper

    def stakes(values: np.ndarray, prices: pd.Series, counts: np.ndarray | bool = True) -> pd.Series:
        moves = counts & _can_move(values)
        return pd.Series(np.abs(values[moves] * prices.to_numpy()[moves]), prices.index[moves])

    def if_on(bound: np.ndarray, level: pd.Series, prices: pd.Series, counts: np.ndarray) -> pd.Series:
        return stakes(bound, prices * np.isclose(level.to_numpy(), bound), counts)

    return {
        "rhs": stakes(model.rhs, rows["dual"], ~is_ranged),
        "cost": stakes(model.cost, variables["value"]),
        "upper": if_on(model.upper, variables["value"], variables["reduced_cost"], can_vary),
        "lower": if_on(model.lower, variables["value"], variables["reduced_cost"], can_vary),
        "row_upper": if_on(model.row_upper, rows["activity"], rows["dual"], is_ranged),
        "row_lower": if_on(model.row_lower, rows["activity"], rows["dual"], is_ranged),
    }


def _can_move(values: np.ndarray) -> np.ndarray:
    return np.isfinite(values) & (values != 0)
