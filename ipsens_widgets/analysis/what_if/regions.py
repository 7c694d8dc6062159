"""The two-parameter regions in the user's units."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ipsens_widgets.analysis.accuracy_warning import warn
from ipsens_widgets.analysis.directions.changes import Change
from ipsens_widgets.analysis.results import Region
from ipsens_widgets.core.form import Floats, typical
from ipsens_widgets.core.interior import Point
from ipsens_widgets.core.partition.regions import basis_region, interior_region, partition_region
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.core.study import Study
from ipsens_widgets.errors import ModelError

_HEADROOM = 2.0
_JUST_INSIDE = 1 - 1e-6


def find_regions(
    study: Study, vertex: Vertex, point: Point, first: Change, second: Change, limit: Any
) -> dict[str, Region]:
    across, upwards = first.direction("regions"), second.direction("regions")
    box = _checked(limit) if limit is not None else (_natural_limit(study, first), _natural_limit(study, second))
    scaled = across * box[0], upwards * box[1]
    finders: dict[str, Callable[[], Floats]] = {
        "basis": lambda: basis_region(vertex, scaled),
        "partition": lambda: partition_region(study.vertex, study.partition, scaled),
        "interior": lambda: interior_region(study.path.newton(point), scaled, vertex.tolerances.check),
    }
    regions = {}
    for method, find in finders.items():
        try:
            corners = find()
        except Unsettled:
            warn(f"The {method} region failed its checks and has no corners. Try a smaller limit.")
            corners = np.zeros((0, 2))
        regions[method] = Region(corners * box, box, bool(np.isclose(np.abs(corners), 1).any()))
    if first.move.inputs or second.move.inputs:
        _require_flat(first, second, regions["partition"].vertices, regions["basis"].vertices)
    return regions


def _checked(limit: Any) -> tuple[float, float]:
    try:
        first, second = np.broadcast_to(np.asarray(limit, dtype=float), 2).tolist()
        if 0 < first < np.inf and 0 < second < np.inf:
            return first, second
    except (TypeError, ValueError):
        pass
    raise ModelError(f"limit is {limit!r:.80}. Give two positive, finite numbers, as in limit=(10, 5).")


def _natural_limit(study: Study, change: Change) -> float:
    """A little beyond the direction's own range, or else a change as large as the model's data. Never past a bend."""
    direction = change.direction()
    true = study.true_along(direction)
    ends = [abs(end) for end in (true.linear_lo, true.linear_hi) if 0 < abs(end) < np.inf]
    rates = np.concatenate([direction.lo, direction.up, direction.cost])
    limit = _HEADROOM * float(max(ends, default=1 / typical(rates)))
    return min(limit, change.bend_before(-limit), change.bend_before(limit))


def _require_flat(first: Change, second: Change, *outlines: Floats) -> None:
    """Inputs that are straight one at a time may not be so together, as a price and a quantity are not."""
    for corners in outlines:
        middles = (corners + np.roll(corners, 1, axis=0)) / 2
        for t1, t2 in np.unique(np.vstack([corners, middles]) * _JUST_INSIDE, axis=0).tolist():
            if not first.data.is_flat_at([(first, t1), (second, t2)]):
                raise ModelError(
                    f"regions needs data that follow both directions in a straight line, but at ({t1:.4g}, {t2:.4g}) "
                    "they do not. Give a smaller limit, or use sweep with a second direction."
                )
