"""The plan as a reader takes it in: where each variable rests, and what moves first when something changes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.interface.base import BaseAnalysis
from ipsens_widgets.core.form import Mask
from ipsens_widgets.model import Model


class Rest(NamedTuple):
    """So many ``others`` are not 0, and make a ``contribution`` to the objective."""

    others: int
    contribution: float


def held_integers(model: Model) -> Mask:
    return pd.Index(model.variable_names).isin(list(model.integer_plan.values) if model.integer_plan else [])


def plan_table(analysis: BaseAnalysis) -> pd.DataFrame:
    """Each variable's ``value``, its ``contribution`` to the objective, and the ``bound`` that it rests on.

    That is "lower", "upper", "fixed", "held" for an integer that the analysis holds, or "" for none.
    """
    model, values = analysis.model, analysis.variables["value"]

    def rests_on(bound: np.ndarray) -> np.ndarray:
        return np.isclose(values, bound, rtol=analysis.tolerances.zero, atol=0)

    cases = [held_integers(model), model.lower == model.upper, rests_on(model.upper), rests_on(model.lower)]
    bound = np.select(cases, ["held", "fixed", "upper", "lower"], "")
    return pd.DataFrame({"value": values, "contribution": values * model.cost + 0.0, "bound": bound})


def rest_of_objective(analysis: BaseAnalysis, lines: pd.DataFrame) -> Rest:
    """What these `main_lines` leave out, with the objective's constant."""
    rest = other_variables(analysis, lines)
    return rest._replace(contribution=analysis.model.constant + rest.contribution)


def other_variables(analysis: BaseAnalysis, lines: pd.DataFrame) -> Rest:
    model, values = analysis.model, analysis.variables["value"]
    others = int(np.count_nonzero(values) - lines["members"].sum())
    theirs = model.cost @ values - lines["contribution"].sum()
    is_rounding = abs(theirs) <= analysis.tolerances.zero * (np.abs(model.cost) @ values.abs())
    return Rest(others, 0.0 if is_rounding else float(theirs))


def marginal_units(response: pd.DataFrame) -> pd.DataFrame:
    """From `Analysis.response`: the variables that move, by their move for a unit's ``fall`` and ``rise``.

    The largest come first. A side that has no rates is NaN throughout.
    """
    moves = pd.DataFrame({"fall": -response["left"] + 0.0, "rise": response["right"]})
    size = moves.abs().max(axis=1).fillna(0.0)
    return moves.loc[size[size > 0].sort_values(ascending=False, kind="stable").index]
