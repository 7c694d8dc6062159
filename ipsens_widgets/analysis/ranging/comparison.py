"""The columns of the comparison table, for single parameters and for directions."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.counting import counted
from ipsens_widgets.analysis.directions.changes import Change
from ipsens_widgets.analysis.directions.kinds import Kind
from ipsens_widgets.analysis.directions.resolving import bend_matters
from ipsens_widgets.analysis.doubts import warn
from ipsens_widgets.analysis.parameters import Parameters
from ipsens_widgets.analysis.ranging.batches import AnyChanges, Batch, Optimum, batch_of
from ipsens_widgets.analysis.ranging.memo import Columns, KnownRanges, Tables
from ipsens_widgets.analysis.ranging.verdicts import misleading, verdicts
from ipsens_widgets.core.form import Floats, Indices, Mask
from ipsens_widgets.core.interior import Point
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.core.study import Study
from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import listed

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


class Comparison:
    """One basis's ranges beside the study's, in the user's units and sense.

    Beside its columns, each method says which rows are ``curved``: those whose ranges need not be established.
    """

    def __init__(self, parameters: Parameters, study: Study, vertex: Vertex, shared: dict[str, KnownRanges]) -> None:
        self._parameters, self._study, self._vertex = parameters, study, vertex
        self._shared, self._of_basis = shared, dict[str, KnownRanges]()

    def units(self, kind: Kind, positions: Indices, request: Request) -> Columns:
        def work(method: str, missing: Indices) -> Columns:
            return self._columns(batch_of(self._study, self._parameters, kind, missing), method, request)

        def recalled(method: str) -> Columns:
            is_own_optimum = method == "symmetric" and any(each is not None for each in request.optimum)
            variant = f"/{request.point_name}" if method == "interior" else ""
            name = f"{kind.name}/{method}{variant}"
            known = _blank(name) if is_own_optimum else self._known(name)
            return known.get(positions, partial(work, method))

        return self._joined(request, recalled)

    def along(self, change: Change, request: Request) -> Columns:
        if (position := self._lone_input(change)) is not None:
            return self.units(self._parameters.kind("input"), position, request)
        return self._joined(request, partial(self._columns, AnyChanges(self._study, [change]), request=request))

    def is_quadratic(self, change: Change) -> bool:
        position, known = self._lone_input(change), self._known("input/partition")
        if position is not None and known.has(position).all():
            return bool(known.at(position)["quadratic"][0])
        return change.is_quadratic

    def is_ranged(self, kind: Kind, positions: Indices) -> np.ndarray:
        return self._known(f"{kind.name}/partition").has(positions)

    def dump(self) -> Tables:
        everything = self._shared | self._of_basis
        return {f"ranges/{name}": known.dump() for name, known in everything.items() if known.positions.size}

    def restore(self, tables: Mapping[str, Mapping[str, np.ndarray]]) -> None:
        """Take back a `dump`. Tables of other kinds or methods, as a later release may write, are passed over."""
        for name, columns in tables.items():
            topic, kind, method, *_ = [*name.split("/"), "", ""]
            if topic == "ranges" and kind in self._parameters.kinds and method in METHODS:
                self._known(name.removeprefix("ranges/")).restore(columns)

    def _lone_input(self, change: Change) -> Indices | None:
        """Where one input rises by t, what is known of that input answers, even without what builds the model."""
        inputs = change.move.inputs
        is_alone = list(inputs.values()) == [1.0] and not change.move.rates.size
        return self._parameters.kind("input").select(list(inputs)) if is_alone else None

    def _known(self, name: str) -> KnownRanges:
        return (self._of_basis if name.endswith("/basis") else self._shared).setdefault(name, _blank(name))

    def _joined(self, request: Request, columns_of: Callable[[str], Columns]) -> dict[str, Any]:
        # The true ranges come first, because the core finds the basis's on the way.
        order = ("partition", "basis", "symmetric", "interior")
        found = {method: columns_of(method) for method in order if method in request.methods}
        columns: dict[str, Any] = {
            name: found[method][name] for method in METHODS if method in found for name in COLUMNS[method]
        }
        if "basis" in found and "partition" in found:
            is_curved = np.logical_or(found["basis"]["curved"], found["partition"]["curved"])
            agreement = self._vertex.tolerances.agreement
            columns["verdict"] = verdicts(columns, is_curved, agreement)
            columns["misleading"] = misleading(columns, agreement)
        return columns | {"curved": np.any([each["curved"] for each in found.values()], axis=0)}

    def _columns(self, batch: Batch, method: str, request: Request) -> Columns:
        """The one way back from the form: a unit of the user's t is `rate` of the form's, which may be negative."""
        rate, worth = batch.rate, self._study.form.worth * batch.rate

        def left_and_right(left: Floats, right: Floats, factor: Floats) -> list[Floats]:
            return [np.where(rate > 0, left, right) * factor, np.where(rate > 0, right, left) * factor]

        if method == "basis":
            basis = batch.basis(self._vertex)
            figures = [*left_and_right(basis.lo, basis.hi, 1 / rate), basis.slope * worth]
        elif method == "partition":
            true = batch.true()
            linear = left_and_right(true.linear_lo, true.linear_hi, 1 / rate)
            partition = np.where(true.breakpoint == 1, 0.0, linear)
            partition[:, np.isnan(true).any(axis=0)] = np.nan
            figures = [*partition, *left_and_right(true.slope_left, true.slope_right, worth), *linear]
        elif method == "symmetric":
            figures = [batch.symmetric(request.optimum) / np.abs(rate)]
        else:
            figures = [batch.interior(request.point)]
        columns = {name: values + 0.0 for name, values in zip(COLUMNS[method], figures, strict=True)}
        is_curved, is_quadratic = batch.is_curved.copy(), np.zeros(rate.size, dtype=bool)
        for row, change in enumerate(counted(batch.changes, "Looking for bends")):
            is_curved[row] |= self._cut_at_bends(change, columns, row)
            is_quadratic[row] = change.is_quadratic
        return columns | {"curved": is_curved, "quadratic": is_quadratic}

    def _cut_at_bends(self, change: Change, columns: Columns, row: int) -> bool:
        """Strike out a row's ends that lie past a bend of the data, and say whether there were any.

        A price that the bend changes holds exactly as far as the bend.
        """
        is_cut = False
        for name in (name for name in columns if "slope" not in name):
            end = float(columns[name][row])
            distance = min(change.bend_before(end), change.bend_before(-end) if name in _EITHER_WAY else np.inf)
            if distance < np.inf:
                bend = float(np.copysign(distance, end))
                is_true_end = name.startswith("linear") and bend_matters(self._study.vertex, change, bend)
                columns[name][row], is_cut = bend if is_true_end else np.nan, True
        return is_cut


def _blank(name: str) -> KnownRanges:
    """The table for a name such as "rhs/basis"."""
    flags = ["curved", "quadratic"] if name == "input/partition" else ["curved"]
    return KnownRanges([*COLUMNS[name.split("/")[1]], *flags])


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
