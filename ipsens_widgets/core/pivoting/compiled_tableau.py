"""What compiled code calls in place of the functions of `tableau`: on sparse LU factors, or a `full` tableau."""

from typing import Any

import numpy as np

from ipsens_widgets.core.pivoting.full_tableau import KEPT, NOW, OPTIMUM, clear, copy, follow, pivot, write
from ipsens_widgets.core.pivoting.lu import add, add_column, has_room, put_back, replace, substitute
from ipsens_widgets.core.pivoting.markowitz import decompose
from ipsens_widgets.core.pivoting.records import Space, Workspace

_EPSILON = 1e-16  # of what is put in: a result below this is rounding error
_MOST_GROWTH = 1e7  # in a model scaled to 1: a larger change to a full tableau costs it too many digits


def factorise(work: Workspace, primal: Space, dual: Space) -> bool:
    """A full tableau is only ever that of the optimum, with updates. Once those fail, factors serve until a restart."""
    full, column, state = work.full, primal.column, work.state
    state.is_full = full.rates.size > 0 and dual.log.size == 0
    if not (state.is_full and state.has_full) and not decompose(work.tableau, primal, dual, state.snap):
        return False
    if state.is_full and not state.has_full:
        clear(full, primal)
        for j in full.entry[OPTIMUM, : full.rates.shape[2]]:
            column.index[0], column.value[0], column.count[0] = j, 1.0, 1
            _solve(work, primal)
            write(full, column)
        state.has_full = True
    if state.is_full:
        copy(full, OPTIMUM, NOW)
    return True


def complete(work: Workspace, space: Space) -> None:
    if work.state.is_full:
        follow(work.full, space, work.state.snap)
    else:
        _solve(work, space)


def _solve(work: Workspace, space: Space) -> None:
    lu, column = work.tableau, space.column
    top, count, trail = lu.sizes.top, column.count[0], lu.backward_trail if space.dual else lu.forward_trail
    least = 0.0
    for k in range(count):
        least = max(least, _EPSILON * abs(column.value[k]))
        if space.dual:
            add(lu, top - lu.lines[lu.sizes.rows + column.index[k]].pivot, -column.value[k], lu.sizes.mirror)
        else:
            add_column(lu, space.equations, column.index[k], column.value[k])
    substitute(lu, int(space.dual), work.state.snap)
    for k in range(trail.count[0]):
        at = trail.index[k]
        if not space.dual and 2 * at > top:
            column.index[count], column.value[count] = lu.pivots[top - at].column, -trail.value[k]
            count += abs(trail.value[k]) > least
        elif space.dual and at < lu.sizes.rows and not space.entries[lu.pivots[at].row].independent:
            column.index[count], column.value[count] = lu.pivots[at].row, trail.value[k]
            count += abs(trail.value[k]) > least
    column.count[0] = count
    if space.dual:  # the rows' multipliers are known, and what they leave of each equation is a reduced cost
        snap = work.state.snap
        for j in work.residual.index[: _add_up(work, space, column.value)]:
            row = lu.sums[j]
            column.index[count], column.value[count] = j, row.total
            count += (abs(row.total) > snap * row.terms + least) & ~space.entries[j].independent
            row.total = row.terms = 0.0
        column.count[0] = count


def find_residual(work: Workspace, space: Space, sizes: Any) -> None:
    residual = work.residual
    residual.count[0] = _add_up(work, space, sizes)
    for k in range(residual.count[0]):
        row = work.tableau.sums[residual.index[k]]
        residual.value[k], residual.terms[k] = row.total, row.terms
        row.total = row.terms = 0.0


def _add_up(work: Workspace, space: Space, sizes: Any) -> int:
    """Put the equations times the space's column in `sums`. The residual lists those touched, and this counts them."""
    column, matrix, residual, sums, count = space.column, space.equations, work.residual, work.tableau.sums, 0
    for k in range(column.count[0]):
        j, value, size = column.index[k], column.value[k], abs(sizes[k]) + 1e-290  # never 0, which marks a new row
        for place in range(matrix.start[j], matrix.start[j + 1]):
            i, coefficient = matrix.index[place], matrix.value[place]
            row, residual.index[np.uint32(count)] = sums[i], i
            count += row.terms == 0
            row.total += coefficient * value
            row.terms += abs(coefficient) * size
    return count


def update(work: Workspace, entering: int, leaving: int, sign: float, element: float) -> bool:
    state, lu, new = work.state, work.tableau, work.tableau.sizes.rows + work.state.updates
    if state.is_full:
        if 0 < state.updates == state.kept_updates:
            copy(work.full, NOW, KEPT)
        return pivot(work.full, entering, leaving, state.snap) < _MOST_GROWTH
    if not state.updates:
        lu.sizes.extra = 0
    replace(lu, new, entering, leaving, sign, element)
    return new + 1 < lu.pivots.size and has_room(lu) and lu.sizes.extra < lu.sizes.cost


def undo_update(work: Workspace) -> None:
    if not work.state.is_full:
        put_back(work.tableau, work.tableau.sizes.rows + work.state.updates)
    elif work.state.updates == work.state.kept_updates:
        copy(work.full, KEPT if work.state.updates else OPTIMUM, NOW)


def store(entries: Any, place: int, entry: Any) -> None:
    entries[place] = entry
