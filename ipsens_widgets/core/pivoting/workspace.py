"""Set up what a walk works on: as arrays for compiled code, or as lists and objects for plain Python."""

from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets.core.form import Floats, Mask
from ipsens_widgets.core.pivoting import records
from ipsens_widgets.core.pivoting.full_tableau import empty_tableau
from ipsens_widgets.core.pivoting.lu import empty_factors
from ipsens_widgets.core.pivoting.records import Bounded, Columns, Space, Workspace, vector
from ipsens_widgets.core.pivoting.tableau import Tableau

DENSE_SHARE = 0.3  # of nonzeros in a matrix, above which a full tableau is quicker than sparse factors
_MOST_CELLS = 1_000_000  # of a full tableau: setting up a larger one would keep an interrupt waiting


class Start(NamedTuple):
    """An optimal basis of [A −I] z = 0, with its z and d as `points`, and the `fill` of its factors."""

    A: sparse.csc_array
    cost: Floats
    basic: Mask
    on_upper: Mask
    points: tuple[Bounded, Bounded]
    fill: int


def set_up(start: Start, state: Any, compiled: bool) -> tuple[Workspace, Space, Space]:
    """A workspace, then the primal and the dual space."""
    A, (m, n), size = start.A, start.A.shape, start.basic.size
    primal = sparse.hstack([A, -sparse.eye_array(m, format="csc")], format="csc")
    dual = sparse.hstack([-sparse.eye_array(n, format="csc"), -sparse.csc_array(A.T)], format="csc")
    equations = [_square(primal, first_row=n), _square(dual, first_row=0)]
    is_full = compiled and A.nnz > DENSE_SHARE * m * n and m * n <= _MOST_CELLS
    work = Workspace(
        state=state.copy()[0],
        motion=np.zeros(size, records.MOTION),
        moving=vector(size),
        residual=vector(size + 1),
        stops=np.zeros(2 * size, np.int8),
        tableau=empty_factors(m, n, A.nnz, start.fill) if compiled else Tableau(equations),
        full=empty_tableau(m, n) if is_full else empty_tableau(0, 0),
    )
    spaces = _space(start, False, equations[0], compiled), _space(start, True, equations[1], compiled)
    return (work, *spaces) if compiled else (plain(work), plain(spaces[0]), plain(spaces[1]))


def plain(data: Any) -> Any:
    """The same data in lists and objects, which plain Python reads several times as fast as arrays."""
    if isinstance(data, tuple):
        return data._make(map(plain, data))  # type: ignore[attr-defined]
    if not isinstance(data, np.ndarray | np.record):
        return data
    names = data.dtype.names
    if not names:
        return data.tolist()
    objects = [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in np.ravel(data).tolist()]
    return objects if data.ndim else objects[0]


def _space(start: Start, dual: bool, matrix: sparse.csc_array, compiled: bool) -> Space:
    size = start.basic.size
    entries = np.zeros(size, records.ENTRY)
    for name, values in start.points[dual]._asdict().items():
        entries[name] = values
    entries["cost"], entries["index"] = start.cost * dual, np.arange(size)
    entries["independent"], entries["on_upper"] = start.basic == dual, start.on_upper
    return Space(
        dual=dual,
        equations=Columns(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data),
        entries=entries,
        saved=np.empty(2 * size, records.ENTRY) if compiled else [None] * 2 * size,
        log=np.rec.array([(0.0, 0, 0)], records.LOG)[0],
        column=vector(size + 1),
    )


def _square(matrix: sparse.csc_array, first_row: int) -> sparse.csc_array:
    """With each equation numbered as the entry whose coefficient in it is −1."""
    size = matrix.shape[1]
    return sparse.csc_array((matrix.data, matrix.indices + first_row, matrix.indptr), shape=(size, size))
