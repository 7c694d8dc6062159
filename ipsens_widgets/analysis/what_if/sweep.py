"""Re-solving at each t along a direction, or over a grid of two."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.accuracy_warning import warn
from ipsens_widgets.analysis.directions.changes import ModelData, Move
from ipsens_widgets.analysis.directions.resolving import Resolver, Scenarios, Solutions, objective_rounding
from ipsens_widgets.analysis.parameters import Parameters, numbers
from ipsens_widgets.analysis.results import Sweep
from ipsens_widgets.core.form import Floats, Form
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.errors import ModelError
from ipsens_widgets.progress import tracked
from ipsens_widgets.readers.integers import unheld

_MOST_NUMBERS = 200_000_000  # in the table of variables, which is then 1.6 GB


class Axis(NamedTuple):
    name: str
    move: Move
    steps: list[float]


def axis(name: str, move: Move, given: Any) -> Axis:
    return Axis(name, move, numbers(given, name, "a list of changes, as in [-1, 0, 1]"))


def sweep(
    parameters: Parameters, vertex: Vertex, axes: Sequence[Axis], integers: bool, executor: Executor | None
) -> Sweep:
    model = parameters.model
    if integers and model.integer_plan is None:
        raise ModelError("integers=True re-solves a model whose integers are held. Analyse it with fix_integers=True.")
    if np.prod([float(len(each.steps)) for each in axes]) * vertex.form.n > _MOST_NUMBERS:
        raise ModelError(f"The sweep's table would have over {_MOST_NUMBERS:,} numbers. Give fewer values of t.")
    grid = pd.MultiIndex.from_product([each.steps for each in axes], names=[each.name for each in axes])
    points = grid.to_frame().to_numpy(dtype=float)
    index = grid if len(axes) > 1 else pd.Index(points[:, 0], name=axes[0].name)

    found = held = _solved(parameters.data, Resolver.of(vertex), axes, points, executor)
    new_plan = gap = None
    if integers:
        free = unheld(model)
        form = Form.of(free, scaled=False)
        resolver = Resolver(form, vertex.tolerances, vertex.status, parameters.index(model.integer_names, []))
        found = _solved(ModelData(free, form), resolver, axes, points, executor)
        found, is_beaten = _better_of(held, found, vertex)
        new_plan, gap = pd.Series(is_beaten, index, name="new_plan"), pd.Series(found.gap, index, name="gap")
    if doubtful := int((found.status == "uncertain").sum()):
        warn(f"At {doubtful:,} of the values of t no outcome passed its checks. Try slightly different ones.")
    return Sweep(
        pd.Series(found.status.tolist(), index, name="status"),
        pd.Series(found.objective, index, name="objective"),
        pd.DataFrame(found.variables, index, parameters.variables.labels.copy()),
        new_plan,
        gap,
    )


def _solved(
    data: ModelData, resolver: Resolver, axes: Sequence[Axis], points: Floats, executor: Executor | None
) -> Solutions:
    # Each line of the grid is walked outwards from 0 on both sides, so a basis starts near the next optimum.
    along, across = points[:, -1], points[:, :-1].sum(axis=1)
    order = np.lexsort((np.abs(along), np.sign(along), across))
    on_same_side = np.diff(np.sign(along[order]), prepend=np.nan) == 0
    on_same_line = np.diff(across[order], prepend=np.nan) == 0
    follows = on_same_side & on_same_line
    moves = [each.move for each in axes]
    steps = [list(zip(moves, point, strict=True)) for point in points[order].tolist()]
    scenarios = [data.scenario(each) for each in tracked(steps, "Building the changed models")]
    found = Scenarios(resolver, scenarios, follows, keeps_variables=True).solved("Re-solving", executor)
    as_asked = np.argsort(order)
    return Solutions(*(field[as_asked] for field in found))


def _better_of(held: Solutions, free: Solutions, vertex: Vertex) -> tuple[Solutions, np.ndarray]:
    """The held plan stays wherever the integer solve did not beat it, so that a tie does not look like a change."""
    gain = np.sign(vertex.form.worth) * (held.objective - free.objective)
    margin = vertex.tolerances.check * np.abs(held.objective) + objective_rounding(vertex)
    stays = gain <= margin
    objective = np.where(stays, held.objective, free.objective)
    variables = np.where(stays[:, None], held.variables, free.variables)
    is_beaten = (free.status == "optimal") & (held.status != "uncertain") & ~stays
    return free._replace(objective=objective, variables=variables), is_beaten
