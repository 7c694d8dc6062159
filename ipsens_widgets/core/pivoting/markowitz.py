"""Sparse Gaussian elimination of a basis, with Markowitz's choice of pivots, into the graph of `lu`.

Each nonzero is an *element* in two linked lists, its row's and its column's. Row i is *line* i, and column j of z is
line m + j. Lines wait in rings by their count of elements, so the sparsest are at hand.
"""

from typing import Any

import numpy as np

from ipsens_widgets.core.pivoting.lu import RINGS, Factors, has_room
from ipsens_widgets.core.pivoting.records import Space

_THRESHOLD = 0.1  # of the largest element in its column, for a pivot
_SEARCHED = 4  # columns, for each pivot
_ROW, _COLUMN = 0, 1


def decompose(lu: Factors, primal: Space, dual: Space, drop: float) -> bool:
    """False if the basis is singular, or its factors do not fit."""
    m, lines, matrix = lu.sizes.rows, lu.lines, primal.equations
    n, lu.sizes.elements, lu.sizes.cost = dual.entries.size - m, 1, 2 * lines.size
    for k in range(lines.size):
        lines[k].first, lines[k].count, lines[k].pivot, lines[k].before, lines[k].after = 0, 0, -1, k, k
    for j in range(n + m):
        for k in range(matrix.start[j], matrix.start[j + 1] if dual.entries[j].independent else matrix.start[j]):
            _insert(lu, matrix.index[k] - n, m + j, matrix.value[k])
    for k in range(lines.size - RINGS):
        _recount(lu, k, 0)
    for step in range(m):
        pivot = _choose(lu)
        if not pivot or not _eliminate(lu, pivot, step, drop):
            return False
    _build_graph(lu)
    return has_room(lu)


def _build_graph(lu: Factors) -> None:
    """An edge for each element. Those of one node lie side by side, which is the quickest to read."""
    nodes, elements = lu.nodes, lu.elements[1 : lu.sizes.elements]
    for at in range(nodes.size):
        nodes[at].scale, nodes[at].first[0], nodes[at].first[1] = 1.0, 0, 0
    for step in range(lu.sizes.rows):
        nodes[lu.sizes.top - step].scale = lu.pivots[step].scale
    for element in elements:
        source, target, _ = _edge(lu, element)
        nodes[source].first[0] += element.value != 0
        nodes[target].first[1] += element.value != 0
    for backward in (0, 1):
        end = 1
        for node in nodes:  # `first` turns from a count into the end of the node's places, which are filled downwards
            for _ in range(node.first[backward]):
                lu.edges[backward, end].next, end = end + 1, end + 1
            if node.first[backward]:
                lu.edges[backward, end - 1].next, node.first[backward] = 0, end
    for element in elements:
        if element.value:
            source, target, weight = _edge(lu, element)
            for backward, here, there in ((0, source, target), (1, target, source)):
                nodes[here].first[backward] -= 1
                edge = lu.edges[backward, nodes[here].first[backward]]
                edge.weight, edge.target = weight, there
    lu.sizes.edges, lu.sizes.fresh, lu.sizes.extra = end, end, 0


def _edge(lu: Factors, element: Any) -> tuple[int, int, float]:
    """The source, the target and the weight for an element of L, of U, or of the diagonal between them."""
    top = lu.sizes.top
    row, column = _wide(lu.lines[element.line[_ROW]].pivot), _wide(lu.lines[element.line[_COLUMN]].pivot)
    if row > column:
        return column, row, -element.value * lu.pivots[column].scale
    return (top - column, top - row, -element.value) if row < column else (row, top - row, 1.0)


def _choose(lu: Factors) -> int:
    """The pivot: a singleton, or the large enough element of the sparsest columns that threatens the least fill."""
    rings, best, least, searched = lu.lines.size - RINGS, 0, np.inf, 0
    for ring in range(rings, lu.lines.size):
        line = lu.lines[ring].after
        while line != ring:
            side = _ROW if line < lu.sizes.rows else _COLUMN
            count, largest = _gather(lu, _wide(line), side, side), 0.0
            for k in lu.gathered[side, :count]:
                largest = max(largest, abs(lu.elements[k].value))
            for k in lu.gathered[side, :count]:
                share = abs(lu.elements[k].value) / largest
                fill = (count - 1) * (lu.lines[lu.elements[k].line[_ROW]].count - 1) - share / 2
                if share >= _THRESHOLD and fill < least:
                    best, least = k, fill
            searched, line = searched + 1, lu.lines[line].after
            if least < 0 or searched == _SEARCHED:
                return best
    return best


def _eliminate(lu: Factors, pivot: int, step: int, drop: float) -> bool:
    """Subtract multiples of the pivot's row from the rows below it. False if the fill might not fit."""
    elements, lines, made = lu.elements, lu.lines, lu.pivots[step]
    row, column = _wide(elements[pivot].line[_ROW]), _wide(elements[pivot].line[_COLUMN])
    made.row, made.column = row + lines.size - RINGS - 2 * lu.sizes.rows, column - lu.sizes.rows
    made.scale, lines[row].pivot, lines[column].pivot = 1 / elements[pivot].value, step, step
    right, below = _gather(lu, row, _ROW, 0), _gather(lu, column, _COLUMN, 1)
    if lu.sizes.elements + right * below > elements.size:
        return False
    lu.sizes.cost += 2 * right * below + 4 * (right + below + 1)
    for upper in lu.gathered[0, :right]:
        line, factor = _wide(elements[upper].line[_COLUMN]), -elements[upper].value * made.scale
        for k in lu.gathered[2, : _gather(lu, line, _COLUMN, 2) if below else 0]:
            lines[elements[k].line[_ROW]].element = k
        for lower in lu.gathered[1, :below]:
            i, change = _wide(elements[lower].line[_ROW]), factor * elements[lower].value
            element = elements[lines[i].element]
            here = element.line[_ROW] == i and element.line[_COLUMN] == line  # or the row's mark is an old one
            if not (here and element.value and lines[i].element < lu.sizes.elements):
                _insert(lu, i, line, change)
            elif abs(element.value + change) > drop * abs(change):
                element.value += change
            else:
                element.value = 0.0
                lines[i].count -= 1
                lines[line].count -= 1
        _recount(lu, line, -1)
    for lower in lu.gathered[1, :below]:
        _recount(lu, _wide(elements[lower].line[_ROW]), -1)
    _recount(lu, row, 0)
    _recount(lu, column, 0)
    return True


def _gather(lu: Factors, line: int, side: int, into: int) -> int:
    """List the nonzeros of a line that lie in lines with no pivot yet, and count them."""
    count, k = 0, lu.lines[line].first
    while k:
        element, lu.gathered[into, count] = lu.elements[k], k
        count += (element.value != 0) & (lu.lines[element.line[1 - side]].pivot < 0)
        k = element.next[side]
    return count


def _insert(lu: Factors, row: int, column: int, value: float) -> None:
    element = lu.elements[lu.sizes.elements]
    element.value = value
    for side, line in ((_ROW, row), (_COLUMN, column)):
        element.line[side], element.next[side], lu.lines[line].first = line, lu.lines[line].first, lu.sizes.elements
        lu.lines[line].count += value != 0
    lu.sizes.elements += 1


def _recount(lu: Factors, k: int, change: int) -> None:
    """Move a line to its ring: column singletons, row singletons, then columns by their count."""
    lines, line = lu.lines, lu.lines[k]
    lines[line.before].after, lines[line.after].before = line.after, line.before
    line.count, line.before, line.after = line.count + change, k, k
    if line.pivot < 0 and (line.count == 1 or (line.count > 1 and k >= lu.sizes.rows)):
        ring = lines.size - RINGS + (min(line.count, RINGS - 1) if line.count > 1 else int(k < lu.sizes.rows))
        line.before, line.after = ring, lines[ring].after
        lines[line.after].before = lines[ring].after = k


def _wide(index: Any) -> Any:
    """Numba would compile a function again for each width of integer that it is given."""
    return np.int64(index)
