"""Everything about one solved model: worked out when asked for, and kept."""

from collections.abc import Callable, Hashable
from concurrent.futures import Executor
from functools import cached_property, partial

import numpy as np

from ipsens_widgets.core.basis.ranges import BasisRange, Trend
from ipsens_widgets.core.form import Direction, Directions, Floats, Indices, Kind, form_kind
from ipsens_widgets.core.interior import CentralPath, Point
from ipsens_widgets.core.parallel import Table, as_executor
from ipsens_widgets.core.partition.curve import Curve
from ipsens_widgets.core.partition.optimal_partition import Partition
from ipsens_widgets.core.partition.symmetrised import Symmetriser, dual_limit, primal_limit
from ipsens_widgets.core.partition.true_ranges import TrueRange, basis_ranges, both_ranges
from ipsens_widgets.core.pivoting.engine import Engine
from ipsens_widgets.core.pivoting.records import Deltas
from ipsens_widgets.core.recent import Recent
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.vertex import Vertex

_BASIS_FIELDS, _TRUE_FIELDS = len(BasisRange._fields), len(TrueRange._fields)
_CHUNKS, _LEAST_CHUNK = 16, 200  # a longer chunk reuses more pivots, and more chunks spread better over the workers
_INTERIOR_CHUNK = 256
_LIMIT_TOLERANCE = 1e-10  # of the interior point that stands for the path's limit
_ROUGHEST_LIMIT = 1e-6


class Study:
    """Results for single parameters are per unit of the form's parameter, except the interior bounds."""

    def __init__(self, vertex: Vertex, executor: Executor | None) -> None:
        self.vertex, self.form, self.executor = vertex, vertex.form, as_executor(executor)
        self.objective = self.form.objective(vertex.z)
        self.path = CentralPath(self.form, vertex.z, vertex.d, vertex.tolerances)
        self._other_engines: Recent[Engine] = Recent(2)
        self._symmetrisers: Recent[Symmetriser] = Recent(4)
        self._true: dict[Kind, Table] = {}
        self._tables: Recent[Table] = Recent(32)
        self._along: Recent[TrueRange] = Recent(256)
        self._curves: Recent[Curve] = Recent(8)

    @property
    def chunk_size(self) -> int:
        return max(self.form.lo.size // _CHUNKS, _LEAST_CHUNK)

    @cached_property
    def partition(self) -> Partition:
        return Partition(self.vertex)

    def basis_ranges(self, kind: Kind, index: Indices, vertex: Vertex) -> BasisRange:
        """For this study's vertex or another optimal one."""
        table, engine = self._basis_table(kind, vertex), self._engine_at(vertex)
        work = partial(_basis_rows, vertex, engine, self._unit_deltas(kind))
        self._fill(table, index, work, engine, f"Basis ranges ({kind})", None)
        return BasisRange(*table.rows[index].T)

    def true_ranges(self, kind: Kind, index: Indices) -> TrueRange:
        """The basis ranges of this study's vertex come with them."""
        if form_kind(kind) not in self._true:
            self._true[form_kind(kind)] = Table(self.form.lo.size, _BASIS_FIELDS + _TRUE_FIELDS)
        rows = self._both_ranges(self._true[form_kind(kind)], index, self._unit_deltas(kind), f"True ranges ({kind})")
        self._basis_table(kind, self.vertex).keep(index, rows[:, :_BASIS_FIELDS])
        return TrueRange(*rows[:, _BASIS_FIELDS:].T)

    def basis_along_each(self, directions: Directions, vertex: Vertex) -> BasisRange:
        bounds, costs = (basis_ranges(vertex, self._engine_at(vertex), deltas) for deltas in Deltas.parts(directions))
        both = BasisRange(np.maximum(bounds.lo, costs.lo), np.minimum(bounds.hi, costs.hi), bounds.slope + costs.slope)
        # Once the bounds of a fixed entry part, its reduced cost has a sign to keep, so the two parts interact.
        parting = abs(directions.lo - directions.up).T @ self.form.fixed > 0
        for k in np.flatnonzero(parting & (np.diff(directions.cost.indptr) > 0)).tolist():
            both.lo[k], both.hi[k] = Trend(vertex, directions.single(k)).interval
        return both

    def true_along_each(self, directions: Directions) -> TrueRange:
        parts = []
        for deltas in Deltas.parts(directions):
            table = Table(directions.size, _BASIS_FIELDS + _TRUE_FIELDS)
            rows = self._both_ranges(table, np.arange(directions.size), deltas, "True ranges")
            parts.append(TrueRange(*rows[:, _BASIS_FIELDS:].T))
        return parts[0].beside(parts[1])

    def true_along(self, direction: Direction) -> TrueRange:
        def work_out() -> TrueRange:
            parts = Deltas.parts(Directions.of(direction))
            bounds, costs = (both_ranges(self.vertex, self._engine, deltas)[1] for deltas in parts)
            return TrueRange(*(float(field[0]) for field in bounds.beside(costs)))

        return self._along.get(direction.key, work_out)

    def curve(self, direction: Direction) -> Curve:
        return self._curves.get(direction.key, lambda: Curve(self.vertex, self._engine, direction))

    def interior_units(self, kind: Kind, index: Indices, point: Point) -> Floats:
        """The interior bounds, in the user's units. They share one factorisation, so they stay on this machine."""
        kind = form_kind(kind)
        table = self._table((kind, point.mu), 1)
        if table.missing(index).size:
            system, label = self.path.newton(point), f"Interior bounds ({kind})"
            table.fill(index, lambda chunk: system.bounds(kind, chunk)[:, None], _INTERIOR_CHUNK, label)
        return table.rows[index, 0]

    def symmetric_units(self, kind: Kind, index: Indices, optimum: Floats | None) -> Floats:
        """The symmetrised bounds at this optimum (z, or d for costs), or at the central path's limit."""
        kind = form_kind(kind)
        table = self._table((kind, "symmetric", None if optimum is None else optimum.tobytes()), 1)
        if table.missing(index).size and (symmetriser := self._symmetriser(kind == "cost", optimum)):
            work, label = partial(symmetriser.units, kind), f"Symmetrised bounds ({kind})"
            self._fill(table, index, work, symmetriser.engine, label, self.executor)
        return table.rows[index, 0]

    def symmetric_along(self, direction: Direction, z: Floats | None = None, d: Floats | None = None) -> float:
        bounds = [np.inf]
        for part in direction.parts():
            symmetriser = self._symmetriser(part.moves_costs, d if part.moves_costs else z)
            bounds.append(np.nan if symmetriser is None else symmetriser.along(part))
        return float(np.min(bounds))

    @cached_property
    def _engine(self) -> Engine:
        return Engine.at(self.vertex)

    def _engine_at(self, vertex: Vertex) -> Engine:
        if vertex is self.vertex:
            return self._engine
        return self._other_engines.get(vertex.status.tobytes(), lambda: Engine.at(vertex))

    def _unit_deltas(self, kind: Kind) -> Deltas:
        """A direction for each entry of z. Raising a cost lowers the bounds of d − cost."""
        units = Deltas.units(kind == "cost", np.arange(self.form.lo.size))
        lo, up = {"rhs": (1, 1), "lower": (1, 0), "upper": (0, 1), "cost": (-1, -1)}[form_kind(kind)]
        return units._replace(lo_rate=lo * units.lo_rate, up_rate=up * units.up_rate)

    def _both_ranges(self, table: Table, index: Indices, deltas: Deltas, label: str) -> Floats:
        work = partial(_true_rows, self.vertex, self._engine, deltas)
        self._fill(table, index, work, self._engine, label, self.executor)
        return table.rows[index]

    def _fill(
        self, table: Table, index: Indices, work: Callable, engine: Engine, label: str, executor: Executor | None
    ) -> None:
        if table.missing(index).size:
            threaded = executor is None and engine.prepare() is not None
            table.fill(index, work, self.chunk_size, label, executor, threaded)

    def _table(self, key: Hashable, width: int) -> Table:
        return self._tables.get(key, lambda: Table(self.form.lo.size, width))

    def _basis_table(self, kind: Kind, vertex: Vertex) -> Table:
        return self._table((form_kind(kind), vertex.status.tobytes()), _BASIS_FIELDS)

    def _symmetriser(self, dual: bool, optimum: Floats | None) -> Symmetriser | None:
        try:
            return self._symmetrisers.get(
                (dual, None if optimum is None else optimum.tobytes()),
                lambda: Symmetriser(self.vertex, dual, self._limit(dual) if optimum is None else optimum),
            )
        except Unsettled:
            return None

    def _limit(self, dual: bool) -> Floats:
        """The strictly complementary optimum that the interior points approach."""
        vertex, partition = self.vertex, self.partition
        if not (partition.idle if dual else partition.loose).size:
            return vertex.d if dual else vertex.z
        point = self.path.point(_LIMIT_TOLERANCE)
        if point.tolerance > _ROUGHEST_LIMIT:
            raise Unsettled("the interior points did not come near enough to their limit")
        return (dual_limit if dual else primal_limit)(vertex, partition, point)


def _basis_rows(vertex: Vertex, engine: Engine, deltas: Deltas, chunk: Indices) -> Floats:
    return np.column_stack(basis_ranges(vertex, engine, deltas.some(chunk)))


def _true_rows(vertex: Vertex, engine: Engine, deltas: Deltas, chunk: Indices) -> Floats:
    basis, true = both_ranges(vertex, engine, deltas.some(chunk))
    return np.column_stack([*basis, *true])
