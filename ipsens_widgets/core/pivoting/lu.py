"""Sparse LU factors of a basis, with Forrest–Tomlin updates that can be undone.

The factors are one graph whose edges all lead to higher nodes. Pivot k has a *row node* k for L and a *column node*
for U, numbered from the top down. Solving with B sends values along the edges, and solving with Bᵀ against them. An
update only adds edges and silences one column node. A bit set gives the nonzero nodes in order, so a solve costs what
it touches.
"""

from typing import Any, NamedTuple

import numpy as np

from ipsens_widgets.core.pivoting.primitives import lowest_bit
from ipsens_widgets.core.pivoting.records import Columns, Vector, vector

_NODE = np.dtype([("total", "f8"), ("terms", "f8"), ("scale", "f8"), ("first", "u4", 2)])
_SUM = np.dtype([("total", "f8"), ("terms", "f8")])
_EDGE = np.dtype([("weight", "f8"), ("target", "u4"), ("next", "u4")])
_PIVOT = np.dtype([("scale", "f8"), ("row", "i4"), ("column", "i4"), ("replaced", "i4"), ("edges", "i4")])
_LINE = np.dtype([(name, "i4") for name in ("first", "count", "pivot", "element", "before", "after")])
_ELEMENT = np.dtype([("value", "f8"), ("line", "u4", 2), ("next", "u4", 2)])
# The first `fresh` edges came from a factorisation of this `cost`. Solves have since followed `extra` later ones.
_SIZES = np.dtype([(name, "i8") for name in ("rows", "top", "mirror", "edges", "fresh", "extra", "elements", "cost")])
RINGS = 64
_NEGLIGIBLE = 1e-30


class Factors(NamedTuple):
    """`edges` has a forward and a backward half. A trail lists the nonzero nodes of the last solve."""

    sizes: Any
    nodes: Any
    edges: Any
    words: Any
    groups: Any
    forward_trail: Vector
    backward_trail: Vector
    pivots: Any
    lines: Any
    elements: Any
    gathered: Any
    sums: Any


def add(lu: Factors, at: int, amount: float, mirror: int) -> None:
    """Add to a node, and mark it as pending. Backward solves `mirror` the numbers, to reverse their order."""
    node, place = lu.nodes[at], np.uint32(at ^ mirror)
    if node.terms == 0:
        lu.words[np.uint32(place >> 6)] |= 1 << (place & 63)
        lu.groups[np.uint32(place >> 12)] |= 1 << (place >> 6 & 63)
    node.total += amount
    node.terms += abs(amount)


def substitute(lu: Factors, backward: int, drop: float) -> None:
    """Send the pending values through the graph. A sum within `drop` of its terms has cancelled, and is dropped."""
    edges, mirror = lu.edges[backward], lu.sizes.mirror * backward
    trail = lu.backward_trail if backward else lu.forward_trail
    count, extra, fresh = 0, 0, lu.sizes.fresh
    for group in range(lu.groups.size):
        while lu.groups[group]:
            word = 64 * group + lowest_bit(lu.groups[group])
            while lu.words[word]:
                at = (64 * word + lowest_bit(lu.words[word])) ^ mirror
                lu.words[word] &= lu.words[word] - 1
                node = lu.nodes[at]
                value, real = node.total * node.scale, abs(node.total) > drop * node.terms
                node.total = node.terms = 0.0
                if real and abs(value) > _NEGLIGIBLE:
                    trail.index[count], trail.value[count] = at, value
                    count += 1
                    edge = node.first[backward]
                    while edge:
                        add(lu, edges[edge].target, edges[edge].weight * value, mirror)
                        extra += edge >= fresh
                        edge = edges[edge].next
            lu.groups[group] &= ~(1 << (word & 63))
    trail.count[0] = count
    lu.sizes.extra += extra


def connect(lu: Factors, source: int, target: int, weight: float) -> None:
    for backward, here, there in ((0, source, target), (1, target, source)):
        edge = lu.edges[backward, lu.sizes.edges]
        edge.weight, edge.target, edge.next = weight, there, lu.nodes[here].first[backward]
        lu.nodes[here].first[backward] = lu.sizes.edges
    lu.sizes.edges += 1


def has_room(lu: Factors) -> bool:
    """Whether one more pivot surely fits."""
    return lu.sizes.edges + 2 * lu.pivots.size < lu.edges.shape[1]


def add_column(lu: Factors, matrix: Columns, j: int, times: float) -> None:
    n = lu.sums.size - lu.sizes.rows
    for k in range(matrix.start[j], matrix.start[j + 1]):
        add(lu, lu.lines[matrix.index[k] - n].pivot, matrix.value[k] * times, 0)


def replace(lu: Factors, new: int, entering: int, leaving: int, sign: float, element: float) -> None:
    """Make pivot `new`, from the trails of the leaving row and of `sign` times the entering column.

    The row's trail through U combines the old rows into the new one, and the column's trail through L is the spike.
    """
    top, old, pivot = lu.sizes.top, lu.lines[lu.sizes.rows + leaving].pivot, lu.pivots[new]
    spike, row = lu.forward_trail, lu.backward_trail
    pivot.column, pivot.replaced, pivot.scale, pivot.edges = entering, old, lu.nodes[top - old].scale, lu.sizes.edges
    lu.lines[lu.sizes.rows + entering].pivot = new
    lu.nodes[top - old].scale, lu.nodes[top - new].scale = 0.0, pivot.scale / element
    for k in range(row.count[0]):
        if 2 * row.index[k] > top:
            connect(lu, top - row.index[k], new, row.value[k] / row.value[0])
    for k in range(spike.count[0]):
        if 2 * spike.index[k] < top and lu.nodes[top - spike.index[k]].scale:
            connect(lu, top - new, top - spike.index[k], -sign * spike.value[k])
    connect(lu, new, top - new, 1.0)


def put_back(lu: Factors, new: int) -> None:
    """Undo the `replace` that made this pivot, which must be the last."""
    pivot = lu.pivots[new]
    while lu.sizes.edges > pivot.edges:
        lu.sizes.edges -= 1
        forward, backward = lu.edges[0, lu.sizes.edges], lu.edges[1, lu.sizes.edges]
        lu.nodes[backward.target].first[0], lu.nodes[forward.target].first[1] = forward.next, backward.next
    lu.nodes[lu.sizes.top - pivot.replaced].scale = pivot.scale
    lu.lines[lu.sizes.rows + lu.pivots[pivot.replaced].column].pivot = pivot.replaced


def empty_factors(m: int, n: int, nonzeros: int, fill: int) -> Factors:
    """Room for the factors of any basis of a matrix with so many nonzeros, whose optimal basis has this `fill`."""
    pivots = m + 200 + m // 8
    places, elements = max(1 << (2 * pivots).bit_length(), 4096), 4 * fill + nonzeros + min(m * m, 10**6) + m + 1
    return Factors(
        sizes=np.rec.array([(m, 2 * pivots - 1, places - 1, 0, 0, 0, 0, 0)], _SIZES)[0],
        nodes=np.zeros(2 * pivots, _NODE),
        edges=np.empty((2, elements + 8 * pivots), _EDGE),
        words=np.zeros(places >> 6, np.int64),
        groups=np.zeros(places >> 12, np.int64),
        forward_trail=vector(2 * pivots),
        backward_trail=vector(2 * pivots),
        pivots=np.zeros(pivots, _PIVOT),
        lines=np.zeros(2 * m + n + RINGS, _LINE),
        elements=np.zeros(elements, _ELEMENT),
        gathered=np.empty((3, m + 1), np.int64),
        sums=np.zeros(m + n, _SUM),
    )
