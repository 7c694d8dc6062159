"""The methods' columns side by side, for single parameters and for directions. Those of parameters are kept."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ipsens_widgets.analysis.directions.changes import Change
from ipsens_widgets.analysis.directions.kinds import Kind
from ipsens_widgets.analysis.parameters import Parameters
from ipsens_widgets.analysis.ranging.batches import AnyChanges, Batch, batch_of
from ipsens_widgets.analysis.ranging.columns import COLUMNS, METHODS, Request, columns_of
from ipsens_widgets.analysis.ranging.known_ranges import Columns, KnownRanges, Tables
from ipsens_widgets.analysis.ranging.verdicts import misleading, verdicts
from ipsens_widgets.core.form import Indices, Mask
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.core.study import Study

# The true ranges come first, because the core finds the basis's on the way.
_ORDER_OF_WORK = ("partition", "basis", "symmetric", "interior")


class Comparison:
    """One basis's ranges beside the true ones, which are ``shared`` with the other bases.

    What is kept has the name that it has in a saved analysis: "rhs/basis", or "rhs/interior/mu=0.001".
    """

    def __init__(self, parameters: Parameters, study: Study, vertex: Vertex, shared: dict[str, KnownRanges]) -> None:
        self._parameters, self._study, self._vertex = parameters, study, vertex
        self._shared, self._of_basis = shared, dict[str, KnownRanges]()

    def of_parameters(self, kind: Kind, positions: Indices, request: Request) -> Columns:
        return self._side_by_side(request, partial(self._recalled, kind, positions))

    def along(self, change: Change, request: Request) -> Columns:
        if (position := self._lone_input(change)) is not None:
            return self.of_parameters(self._parameters.kind("input"), position, request)
        return self._side_by_side(request, partial(self._worked_out, AnyChanges(self._study, [change])))

    def is_quadratic(self, change: Change) -> bool:
        position, known = self._lone_input(change), self._known("input/partition")
        if position is not None and known.has(position).all():
            return bool(known.at(position)["quadratic"][0])
        return change.is_quadratic

    def is_ranged(self, kind: Kind, positions: Indices) -> Mask:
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

    def _recalled(self, kind: Kind, positions: Indices, method: str, request: Request) -> Columns:
        def work_out(missing: Indices) -> Columns:
            return self._worked_out(batch_of(self._study, self._parameters, kind, missing), method, request)

        name = f"{kind.name}/{method}"
        if method == "interior":
            name += f"/{request.point_name}"
        is_at_users_optimum = method == "symmetric" and any(each is not None for each in request.optimum)
        known = _blank(name) if is_at_users_optimum else self._known(name)
        return known.get(positions, work_out)

    def _worked_out(self, batch: Batch, method: str, request: Request) -> Columns:
        return columns_of(batch, method, request, self._vertex, self._study.vertex)

    def _side_by_side(self, request: Request, of_method: Callable[[str, Request], Columns]) -> dict[str, Any]:
        found = {method: of_method(method, request) for method in _ORDER_OF_WORK if method in request.methods}
        columns: dict[str, Any] = {
            name: found[method][name] for method in METHODS if method in found for name in COLUMNS[method]
        }
        if "basis" in found and "partition" in found:
            is_curved = np.logical_or(found["basis"]["curved"], found["partition"]["curved"])
            agreement = self._vertex.tolerances.agreement
            columns["verdict"] = verdicts(columns, is_curved, agreement)
            columns["misleading"] = misleading(columns, agreement)
        return columns | {"curved": np.any([each["curved"] for each in found.values()], axis=0)}


def _blank(name: str) -> KnownRanges:
    """The table for a name such as "rhs/basis"."""
    flags = ["curved", "quadratic"] if name == "input/partition" else ["curved"]
    return KnownRanges([*COLUMNS[name.split("/")[1]], *flags])
