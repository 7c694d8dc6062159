"""The optimal partition, and the dimensions of the two optimal sets (Proposition 2.1)."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ipsens_widgets.core.basis.tableau import tableau_column
from ipsens_widgets.core.form import Form, Mask
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.highs import BASIC, LOWER
from ipsens_widgets.core.solver.solve import solve
from ipsens_widgets.core.solver.vertex import Vertex

_LARGEST_DENSE_BLOCK = 9_000_000


class Partition:
    """`on_lower` and `on_upper` mark the bounds that every optimum is on (N). The other entries are `between` (B)."""

    def __init__(self, vertex: Vertex) -> None:
        self._vertex = vertex
        held = ~_can_leave(vertex)
        self.on_lower, self.on_upper = vertex.at_lower & held, vertex.at_upper & held
        self.between: Mask = ~(self.on_lower | self.on_upper)
        # The basis spans all of B but the first of these, and holds the second besides.
        self.loose = np.flatnonzero(self.between & ~vertex.is_basic)
        self.idle = np.flatnonzero(~self.between & vertex.is_basic)

    @property
    def dimensions(self) -> tuple[int, int]:
        """|B| − rank(B) and m − rank(B)."""
        return self.loose.size - self._extra_rank, self.idle.size - self._extra_rank

    @property
    def unique(self) -> tuple[bool, bool]:
        """Whether each dimension is 0. The vertex itself often shows that it is not."""
        vertex = self._vertex
        other_solution = (self.between & (vertex.at_lower | vertex.at_upper)).any()
        other_prices = (~self.between & ~vertex.form.fixed & (vertex.d == 0)).any()
        return not other_solution and self.dimensions[0] == 0, not other_prices and self.dimensions[1] == 0

    @cached_property
    def _extra_rank(self) -> int:
        """What the loose columns add to the rank: that of the tableau's block between them and the idle entries."""
        dual = self.idle.size < self.loose.size
        columns, rows = (self.idle, self.loose) if dual else (self.loose, self.idle)
        block = [tableau_column(self._vertex, j) for j in columns.tolist()]
        return _rank(sparse.hstack(block, format="csr")[rows], self._vertex.tolerances.check) if block else 0


def _can_leave(vertex: Vertex) -> Mask:
    """Which entries leave the bound that they are on in some optimum.

    Only those with no reduced cost are in doubt. One program over the cone of optimal directions moves as many of
    them as it can by 1 each. Its primal solution proves that those can leave, and its dual that the others cannot.
    """
    form, on_bound = vertex.form, vertex.at_lower | vertex.at_upper
    held = form.fixed | (vertex.d != 0)
    doubt, leaves = np.flatnonzero(on_bound & ~held), np.zeros(on_bound.size, dtype=bool)
    if not doubt.size:
        return leaves
    # Each doubtful entry gets a twin column for its first unit of movement, which is rewarded.
    twins = form.M[:, doubt] @ sparse.diags_array(np.where(vertex.at_lower[doubt], 1.0, -1.0))
    lo, up = np.where(held | vertex.at_lower, 0, -np.inf), np.where(held | vertex.at_upper, 0, np.inf)
    zeros, ones = np.zeros(doubt.size), np.ones(doubt.size)
    cone = Form.auxiliary(
        sparse.hstack([twins, form.A]), np.append(-ones, np.zeros(lo.size)), np.append(zeros, lo), np.append(ones, up)
    )
    start = np.append(np.full(doubt.size, LOWER), np.where(vertex.is_basic, BASIC, LOWER)).astype(np.int8)
    moved = solve(cone, vertex.tolerances, start, "solvable").z[: doubt.size]
    if ((moved != 0) & (moved != 1)).any():
        raise Unsettled("the cone of optimal directions did not split cleanly")
    leaves[doubt] = moved == 1
    return leaves


def _rank(matrix: sparse.csr_array, share: float) -> int:
    """The rank, by singular values, of each group of connected rows and columns."""
    height = matrix.shape[0]
    _, labels = connected_components(sparse.block_array([[None, matrix], [matrix.T, None]]), directed=False)
    rank = 0
    for label in np.unique(labels[height:][matrix.indices]):
        block = matrix[np.flatnonzero(labels[:height] == label)][:, np.flatnonzero(labels[height:] == label)]
        if min(block.shape) == 1:
            rank += 1
            continue
        if block.shape[0] * block.shape[1] > _LARGEST_DENSE_BLOCK:
            raise Unsettled("a block of the tableau is too large for its rank to be found")
        dense = block.toarray()
        for axis in (0, 1):
            dense /= np.abs(dense).max(axis=axis, keepdims=True)
        rank += int(np.linalg.matrix_rank(dense, rtol=share))
    return rank
