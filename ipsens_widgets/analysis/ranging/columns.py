"""The columns that each method gives a table of ranges, in the user's units and sense."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.accuracy_warning import warn
from ipsens_widgets.analysis.directions.changes import Change
from ipsens_widgets.analysis.directions.resolving import bend_matters
from ipsens_widgets.analysis.ranging.batches import Batch, Optimum
from ipsens_widgets.analysis.ranging.known_ranges import Columns
from ipsens_widgets.core.form import Floats, Mask
from ipsens_widgets.core.interior import Point
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import listed
from ipsens_widgets.progress import tracked

COLUMNS = {
    "basis": ("basis_lo", "basis_hi", "basis_slope"),
    "partition": ("partition_lo", "partition_hi", "slope_left", "slope_right", "linear_lo", "linear_hi"),
    "symmetric": ("symmetric",),
    "interior": ("interior",),
}
METHODS = tuple(COLUMNS)
_FIGURES = frozenset(name for names in COLUMNS.values() for name in names)
_TRUE_SLOPES = ("slope_left", "slope_right")
_EITHER_WAY = ("symmetric", "interior")


@dataclass(frozen=True)
class Request:
    """The methods asked for. The interior point, which ``point_name`` tells from others, is found only if needed."""

    methods: frozenset[str]
    point_name: str
    point: Callable[[], Point]
    optimum: Optimum


def checked_methods(methods: Iterable[str] | str) -> frozenset[str]:
    asked = [methods] if isinstance(methods, str) or not isinstance(methods, Iterable) else list(methods)
    for method in asked:
        if method not in METHODS:
            raise ModelError(f"{method!r:.80} is not a method. Use any of {listed(METHODS, 4)}.")
    return frozenset(asked)


def columns_of(batch: Batch, method: str, request: Request, vertex: Vertex, first_vertex: Vertex) -> Columns:
    """``vertex`` is that of the basis on show. ``first_vertex`` is the study's, from which all true ranges start.

    Two flags go with the figures: ``curved`` for the rows whose ranges need not be established, and ``quadratic``.
    """
    figures = _figures(batch, method, request, vertex)
    columns = {name: values + 0.0 for name, values in zip(COLUMNS[method], figures, strict=True)}
    is_curved, is_quadratic = batch.is_curved.copy(), np.zeros(batch.rate.size, dtype=bool)
    for row, change in enumerate(tracked(batch.changes, "Looking for bends")):
        is_curved[row] |= _cut_at_bends(columns, row, change, first_vertex)
        is_quadratic[row] = change.is_quadratic
    return columns | {"curved": is_curved, "quadratic": is_quadratic}


def _figures(batch: Batch, method: str, request: Request, vertex: Vertex) -> list[Floats]:
    """The one way back from the form: a unit of the user's t is `rate` of the form's, which may be negative."""
    rate, worth = batch.rate, vertex.form.worth * batch.rate

    def left_and_right(left: Floats, right: Floats, factor: Floats) -> Floats:
        return np.where(rate > 0, [left, right], [right, left]) * factor

    if method == "basis":
        basis = batch.basis(vertex)
        return [*left_and_right(basis.lo, basis.hi, 1 / rate), basis.slope * worth]
    if method == "partition":
        true = batch.true()
        linear = left_and_right(true.linear_lo, true.linear_hi, 1 / rate)
        partition = np.where(true.breakpoint == 1, 0.0, linear)
        partition[:, np.isnan(true).any(axis=0)] = np.nan
        return [*partition, *left_and_right(true.slope_left, true.slope_right, worth), *linear]
    if method == "symmetric":
        return [batch.symmetric(request.optimum) / np.abs(rate)]
    return [batch.interior(request.point)]


def _cut_at_bends(columns: Columns, row: int, change: Change, vertex: Vertex) -> bool:
    """Strike out a row's ends that lie past a bend of the data, and say whether there were any.

    A price that the bend changes holds exactly as far as the bend.
    """
    is_cut = False
    for name in (name for name in columns if "slope" not in name):
        end = float(columns[name][row])
        distance = change.bend_before(end)
        if name in _EITHER_WAY:
            distance = min(distance, change.bend_before(-end))
        if distance < np.inf:
            bend = float(np.copysign(distance, end))
            is_true_end = name.startswith("linear") and bend_matters(vertex, change, bend)
            columns[name][row] = bend if is_true_end else np.nan
            is_cut = True
    return is_cut


def as_frame(values: Floats, columns: Columns, index: pd.Index) -> pd.DataFrame:
    """The table, which takes the arrays over. On a small model each call of pandas counts, so there is only one."""
    _warn_of_failures(columns, index)
    shown = {name: column for name, column in columns.items() if name != "curved"}
    return pd.DataFrame({"value": values, **shown}, index, copy=False)


def _warn_of_failures(columns: Columns, index: pd.Index) -> None:
    """One warning for all the numbers that should have been established. A curved row owes only its true slopes."""
    failures: dict[str, Mask] = {}
    for name in (name for name in columns if name in _FIGURES):
        has_failed = np.isnan(columns[name])
        if name not in _TRUE_SLOPES:
            has_failed &= ~columns["curved"]
        if has_failed.any():
            failures[name] = has_failed
    if failures:
        names = list(index[np.any(list(failures.values()), axis=0)])
        warn(
            f"For {listed(names)}, some numbers ({', '.join(failures)}) failed their checks and are NaN. "
            "The model may be ill-conditioned there: re-solve with solve_at, or adjust the Tolerances."
        )
