"""The value function in the user's units and sense: its pieces and their ends."""

from typing import Any

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.accuracy_warning import warn
from ipsens_widgets.analysis.directions.changes import Change
from ipsens_widgets.analysis.directions.to_form import constant_rate, with_constant
from ipsens_widgets.analysis.parameters import Parameters
from ipsens_widgets.analysis.ranging.batches import AnyChanges
from ipsens_widgets.core.form import Floats, add
from ipsens_widgets.core.partition.curve import Segment
from ipsens_widgets.core.study import Study
from ipsens_widgets.errors import ModelError

_SIDES = pd.Index(["left", "right"], name="side")
_JUST_PAST = 1 + 1e-6


def curve_frame(study: Study, change: Change, window: Any) -> pd.DataFrame:
    start, end = _checked(window)
    direction, form = change.direction("curve"), study.form
    pieces, left, right = study.curve(direction).pieces(start, end)
    frame = pd.DataFrame(pieces, columns=list(Segment._fields), dtype=float) + 0.0

    # Where there is no piece, what lies in the window is known only if the data stay straight as far as it.
    first, last = (frame["start"].iloc[0], frame["end"].iloc[-1]) if len(frame) else (start, end)
    lowest, highest = -change.bend_before(min(first, 0)), change.bend_before(max(last, 0))
    if lowest > -np.inf or highest < np.inf:
        frame = frame[(frame["end"] > lowest) & (frame["start"] < highest)].reset_index(drop=True)
        frame[["start", "end"]] = frame[["start", "end"]].clip(lowest, highest)

    frame["slope"] = _for_user(frame["slope"].to_numpy(), study, change)
    frame["intercept"] = add(frame["intercept"].to_numpy() * form.worth + 0.0, np.array(form.constant))
    frame["curvature"] = frame["curvature"] * form.worth + 0.0
    if len(direction.parts()) < 2:
        del frame["curvature"]
    frame.attrs.update(left=left if lowest == -np.inf else "bend", right=right if highest == np.inf else "bend")
    if "uncertain" in frame.attrs.values():
        warn("A piece of the curve failed its checks, so the curve stops early. Use solve_at for points beyond it.")
    return frame


def _for_user(slopes: Floats, study: Study, change: Change) -> Floats:
    constant = constant_rate(study.form, change.rates)
    return with_constant(slopes, constant, study.vertex.tolerances.zero) * study.form.worth + 0.0


def _checked(window: Any) -> tuple[float, float]:
    try:
        start, end = window
        start, end = -np.inf if start is None else float(start), np.inf if end is None else float(end)
        if start <= end and start < np.inf and end > -np.inf:
            return start, end
    except (TypeError, ValueError):
        pass
    raise ModelError(f"window is {window!r:.80}. Give the least and the greatest t, as in window=(-10, 10).")


def ends_frame(parameters: Parameters, study: Study, change: Change) -> pd.DataFrame:
    if not change.is_curved:
        return pd.DataFrame([_range_end(parameters, study, change, sign) for sign in (-1.0, 1.0)], _SIDES.copy())
    batch = AnyChanges(study, [change])
    true, rate = batch.true(), float(batch.rate[0])
    sides = (true.slope_left, true.slope_right) if rate > 0 else (true.slope_right, true.slope_left)
    slopes = np.concatenate(sides) * rate * study.form.worth + 0.0
    return pd.DataFrame([_open_end(np.nan, slope, "curved") for slope in slopes], _SIDES.copy())


def _range_end(parameters: Parameters, study: Study, change: Change, sign: float) -> dict[str, Any]:
    end = study.curve(change.direction()).range_end(sign)
    slope, next_slope = _for_user(sign * np.array([end.slope, end.next_slope]), study, change)
    if end.beyond == "uncertain":
        warn("An end of the range failed its checks and is NaN. Use solve_at for single points.")
    else:
        # What follows the end is that of the straight line only if the data stay on it a little further.
        reach = end.t * _JUST_PAST if end.beyond == "optimal" else end.t
        if (bend := change.bend_before(sign * reach)) < np.inf:
            return _open_end(sign * min(bend, end.t), slope, "bend")

    def described(sides: np.ndarray) -> list[str]:
        # Both sides of an equality row have the same description.
        return list(dict.fromkeys(map(parameters.describe, sides)))

    return _open_end(sign * end.t + 0.0, slope, end.beyond) | {
        "next_slope": next_slope,
        "start_binding": described(end.start_binding),
        "stop_binding": described(end.stop_binding),
    }


def _open_end(t: float, slope: float, beyond: str) -> dict[str, Any]:
    return {"t": t, "slope": slope, "next_slope": np.nan, "beyond": beyond, "start_binding": [], "stop_binding": []}
