"""A few whole columns of an optimal vertex's tableau. Entry j's bounds are numbered 2j (lower) and 2j + 1 (upper)."""

import numpy as np
from scipy import sparse

from ipsens_widgets import progress
from ipsens_widgets.core.form import ROUNDING, Floats, Indices
from ipsens_widgets.core.solver.vertex import Vertex

# An entry above this share of its column's largest is real. Between this and ROUNDING it takes care to tell.
_CLEARLY_REAL = 1e-7


def tableau_column(vertex: Vertex, j: int) -> sparse.csc_array:
    """How the basic z follow a nonbasic z[j], or how the nonbasic reduced costs follow a basic d[j]."""
    progress.checkpoint()
    M, unit = vertex.form.M, np.zeros(vertex.z.size)
    unit[j] = 1
    if vertex.is_basic[j]:
        column = np.where(vertex.is_basic, 0.0, M.T @ vertex.factor.solve(unit[vertex.basic], transposed=True))
    else:
        column = np.zeros(unit.size)
        column[vertex.basic] = -vertex.factor.solve(M @ unit)
    share = np.abs(column) / max(np.abs(column).max(), 1)
    column[share <= ROUNDING] = 0
    if ((share > ROUNDING) & (share < _CLEARLY_REAL)).any():
        column = -vertex.reduce(unit)[0] if vertex.is_basic[j] else vertex.complete_primal(unit)[0] - unit
    index = np.flatnonzero(column)
    return sparse.csc_array((column[index], index, [0, index.size]), shape=(unit.size, 1))


def bounds_ahead(index: Indices, rates: Floats) -> Indices:
    """The bound towards which each entry moves."""
    return 2 * index + (rates > 0)


def slacks(down: Floats, up: Floats) -> Floats:
    """The distances to the lower and the upper bounds, in the order of their numbers."""
    return np.abs(np.column_stack([down, up]).ravel())
