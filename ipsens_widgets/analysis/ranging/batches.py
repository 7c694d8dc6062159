"""Parameters or directions that are ranged together, by the fastest route that suits them.

A batch answers in the form's units, per `rate` of the user's t. NaN stands for what it cannot establish.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ipsens_widgets.analysis.directions.changes import Change
from ipsens_widgets.analysis.directions.curved import curved_side
from ipsens_widgets.analysis.directions.kinds import CostOrBound, Entry, Kind
from ipsens_widgets.analysis.directions.to_form import (
    as_directions,
    as_tangent,
    constant_rate,
    entry_rate,
    with_constant,
)
from ipsens_widgets.analysis.parameters import Parameters
from ipsens_widgets.core import form
from ipsens_widgets.core.basis.ranges import BasisRange, Trend
from ipsens_widgets.core.form import Floats, Indices, Mask
from ipsens_widgets.core.interior import Point
from ipsens_widgets.core.marginal import entries
from ipsens_widgets.core.partition.true_ranges import TrueRange
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.core.study import Study
from ipsens_widgets.progress import tracked


class Optimum(NamedTuple):
    """An optimal z and optimal reduced costs d that the user chose, or None for the limit of the central path."""

    z: Floats | None
    d: Floats | None


class Batch(ABC):
    rate: Floats
    is_curved: Mask
    changes: Sequence[Change] = ()  # if any of them may bend

    @abstractmethod
    def basis(self, vertex: Vertex) -> BasisRange: ...

    @abstractmethod
    def true(self) -> TrueRange: ...

    def symmetric(self, optimum: Optimum) -> Floats:
        return np.full(self.rate.size, np.nan)

    def interior(self, point: Callable[[], Point]) -> Floats:
        """In the user's units."""
        return np.full(self.rate.size, np.nan)


def batch_of(study: Study, parameters: Parameters, kind: Kind, positions: Indices) -> Batch:
    """Any kind can be ranged as one change for each parameter. Two have faster routes."""
    weights = np.ones(positions.size)
    if isinstance(kind, CostOrBound):
        return _CostsOrBounds(study, kind.name, kind.first + positions, weights)
    if isinstance(kind, Entry):
        return _Entries(study, positions, weights)
    return AnyChanges(study, parameters.unit_changes(kind, positions))


class AnyChanges(Batch):
    """Sorts changes by the route that suits each, and puts the answers back in order."""

    def __init__(self, study: Study, changes: Sequence[Change]) -> None:
        self.changes = changes
        by_route: dict[str, list[int]] = defaultdict(list)
        for row, change in enumerate(tracked(changes, "Inputs")):
            by_route[self._route(change)].append(row)
        self._batches = [_batch_on(study, route, [changes[row] for row in rows]) for route, rows in by_route.items()]
        self._in_order = np.argsort(np.concatenate(list(by_route.values())))
        self.rate = self._gathered(batch.rate for batch in self._batches)
        self.is_curved = np.array([change.is_curved for change in changes], dtype=bool)

    def basis(self, vertex: Vertex) -> BasisRange:
        return BasisRange(*self._gathered(batch.basis(vertex) for batch in self._batches))

    def true(self) -> TrueRange:
        return TrueRange(*self._gathered(batch.true() for batch in self._batches))

    def symmetric(self, optimum: Optimum) -> Floats:
        return self._gathered(batch.symmetric(optimum) for batch in self._batches)

    def interior(self, point: Callable[[], Point]) -> Floats:
        return self._gathered(batch.interior(point) for batch in self._batches)

    def _route(self, change: Change) -> str:
        """The kind of the one parameter that the change moves, or else "straight" or "curved"."""
        lone = change.lone_parameter
        # Setting up the bulk routes does not pay for one cost or bound.
        if lone and (lone.kind == "matrix" or len(self.changes) > 1):
            return lone.kind
        return "curved" if change.is_curved else "straight"

    def _gathered(self, answers: Iterable[Any]) -> Floats:
        """The batches' arrays, or their records of arrays, with a last axis that runs over the changes in order."""
        return np.concatenate(list(answers), axis=-1)[..., self._in_order]


def _batch_on(study: Study, route: Any, changes: list[Change]) -> Batch:
    if route == "straight":
        return _Straight(study, changes)
    if route == "curved":
        return _Curved(study, changes)
    lone = [change.lone_parameter for change in changes if change.lone_parameter]
    index, weights = np.array([each.place for each in lone]), np.array([each.rate for each in lone])
    return _Entries(study, index, weights) if route == "matrix" else _CostsOrBounds(study, route, index, weights)


class _CostsOrBounds(Batch):
    """Each moves one entry of z, by its weight."""

    def __init__(self, study: Study, kind: form.Kind, index: Indices, weights: Floats) -> None:
        self._study, self._kind, self._index, self._weights = study, kind, index, weights
        self.rate, self.is_curved = weights * study.form.rate(kind, index), np.zeros(index.size, dtype=bool)

    def basis(self, vertex: Vertex) -> BasisRange:
        return self._study.basis_ranges(self._kind, self._index, vertex)

    def true(self) -> TrueRange:
        return self._study.true_ranges(self._kind, self._index)

    def symmetric(self, optimum: Optimum) -> Floats:
        return self._study.symmetric_units(self._kind, self._index, optimum.d if self._kind == "cost" else optimum.z)

    def interior(self, point: Callable[[], Point]) -> Floats:
        return self._study.interior_units(self._kind, self._index, point()) / np.abs(self._weights)


class _Entries(Batch):
    """Each moves one entry of the matrix, by its weight."""

    def __init__(self, study: Study, places: Indices, weights: Floats) -> None:
        self._study, self._entries = study, entries.Entries(*np.divmod(places, study.form.n))
        self.rate, self.is_curved = weights * entry_rate(study.form, places), np.ones(places.size, dtype=bool)

    def basis(self, vertex: Vertex) -> BasisRange:
        return entries.basis_ranges(self._study, vertex, self._entries)

    def true(self) -> TrueRange:
        return _slopes_alone(*entries.true_slopes(self._study, self._entries))


class _Straight(Batch):
    """Each moves any costs and bounds, and the objective's constant, in a straight line."""

    def __init__(self, study: Study, changes: Sequence[Change]) -> None:
        self._study, self.changes, self.rate = study, changes, np.ones(len(changes))
        self._directions = as_directions(study.form, [change.rates for change in changes])
        self._constants = np.array([constant_rate(study.form, change.rates) for change in changes])

    def basis(self, vertex: Vertex) -> BasisRange:
        if len(self.changes) > 1:
            found = self._study.basis_along_each(self._directions, vertex)
        else:
            trend = Trend(vertex, self.changes[0].direction())
            found = BasisRange(*np.array([[*trend.interval, trend.slope]]).T)
        return found._replace(slope=self._with_constants(found.slope))

    def true(self) -> TrueRange:
        if len(self.changes) > 1:
            found = self._study.true_along_each(self._directions)
        else:
            found = TrueRange(*np.array([self._study.true_along(self.changes[0].direction())]).T)
        left, right = self._with_constants(found.slope_left), self._with_constants(found.slope_right)
        return found._replace(slope_left=left, slope_right=right)

    def symmetric(self, optimum: Optimum) -> Floats:
        changes = tracked(self.changes, "Symmetrised bounds")
        return np.array([self._study.symmetric_along(change.direction(), optimum.z, optimum.d) for change in changes])

    def interior(self, point: Callable[[], Point]) -> Floats:
        system = self._study.path.newton(point())
        return np.array([system.bound(change.direction()) for change in tracked(self.changes, "Interior bounds")])

    def _with_constants(self, slopes: Floats) -> Floats:
        return with_constant(slopes, self._constants, self._study.vertex.tolerances.zero)


class _Curved(Batch):
    """Each is re-solved on both sides. Where the data's own two derivatives differ, the basis prices the right one."""

    def __init__(self, study: Study, changes: Sequence[Change]) -> None:
        self._study, self.changes, self.rate = study, changes, np.ones(len(changes))

    def basis(self, vertex: Vertex) -> BasisRange:
        each = (change.rates_on(1.0) or change.rates_on(-1.0) for change in self.changes)
        slopes = [as_tangent(vertex.form, rates).slope_of(vertex) if rates else np.nan for rates in each]
        unknown = np.full(len(slopes), np.nan)
        return BasisRange(unknown, unknown, np.array(slopes))

    def true(self) -> TrueRange:
        changes = tracked(self.changes, "Slopes of curved changes")
        slopes = [(self._slope(change, -1.0), self._slope(change, 1.0)) for change in changes]
        left, right = np.transpose(slopes)
        return _slopes_alone(left, right)

    def _slope(self, change: Change, sign: float) -> float:
        return sign * curved_side(self._study, self._study.vertex, change, sign).derivatives().slope


def _slopes_alone(left: Floats, right: Floats) -> TrueRange:
    """v is not straight, so all that is known of its ranges is that an infinite slope has none."""
    lo, hi = (np.where(np.isinf(slope), 0.0, np.nan) for slope in (left, right))
    return TrueRange(left, right, lo, hi, np.full(left.size, np.nan))
