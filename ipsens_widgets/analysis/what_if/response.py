"""How the plan moves on each side of t = 0."""

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.accuracy_warning import warn
from ipsens_widgets.analysis.directions.changes import Change
from ipsens_widgets.analysis.directions.curved import curved_side
from ipsens_widgets.analysis.parameters import Parameters
from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.marginal.response import plan_rates
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.core.study import Study


def response_frame(parameters: Parameters, study: Study, vertex: Vertex, change: Change) -> pd.DataFrame:
    sides = {}
    for side, sign in (("left", -1.0), ("right", 1.0)):
        try:
            rates = (_curved if change.is_curved else _straight)(study, vertex, change, sign)
        except Unsettled:
            warn(f"The response on the {side} failed its checks and is NaN. Use sweep to re-solve there.")
            rates = None
        sides[side] = parameters.by_variable(np.full(vertex.z.size, np.nan) if rates is None else sign * rates)
    return pd.DataFrame(sides)


def _straight(study: Study, vertex: Vertex, change: Change, sign: float) -> Floats | None:
    direction = change.direction()
    true = study.true_along(direction)
    slope = true.slope_right if sign > 0 else true.slope_left
    return plan_rates(vertex, direction * sign) if _is_finite(slope) else None


def _curved(study: Study, vertex: Vertex, change: Change, sign: float) -> Floats | None:
    side = curved_side(study, vertex, change, sign)
    slope, plan = side.derivatives()
    if not _is_finite(slope):
        return None
    # The plan jumps. While the matrix stays, only the costs can make it, and the rates leave that out.
    if np.isnan(plan).any() and side.tangent and not side.tangent.matrix.nnz:
        return plan_rates(vertex, side.tangent.direction)
    return plan


def _is_finite(slope: float) -> bool:
    if np.isnan(slope):
        raise Unsettled("it is not known whether the side has an optimum")
    return bool(np.isfinite(slope))
