"""The whole tableau in compiled code, for a matrix so dense that its factors would be too."""

from typing import Any, NamedTuple

import numpy as np

from ipsens_widgets.core.pivoting.records import Space, Vector

NOW, OPTIMUM, KEPT = 0, 1, 2  # the copies, of which the last two serve to undo


class FullTableau(NamedTuple):
    """The basic entries of z are `rates` times the others. `entry` is that of each column and then of each row."""

    rates: Any
    entry: Any
    place: Any
    total: Any
    terms: Any


def clear(full: FullTableau, primal: Space) -> None:
    """Give the space's independent entries the columns and its others the rows, with no rates yet."""
    full.rates[OPTIMUM].fill(0.0)
    column, row = 0, full.rates.shape[2]
    for j in range(len(primal.entries)):
        is_column = primal.entries[j].independent
        full.place[OPTIMUM, j] = place = column if is_column else row
        full.entry[OPTIMUM, place], column, row = j, column + is_column, row + (not is_column)


def write(full: FullTableau, column: Vector) -> None:
    """Enter the primal column of one independent entry."""
    rates, place = full.rates[OPTIMUM], full.place[OPTIMUM]
    for k in range(1, column.count[0]):
        rates[place[column.index[k]] - rates.shape[1], place[column.index[0]]] = column.value[k]


def follow(full: FullTableau, space: Space, drop: float) -> None:
    """To the independent entries in the space's column, append the dependent ones that follow from them."""
    rates, column, count, (m, n) = full.rates[NOW], space.column, space.column.count[0], full.rates.shape[1:]
    full.total.fill(0.0)
    full.terms.fill(0.0)
    for k in range(count):
        place = full.place[NOW, column.index[k]]
        if space.dual:
            _add(full, rates[place - n], -column.value[k])
        else:
            _add(full, rates[:, place], column.value[k])
    for k in range(n if space.dual else m):
        column.index[count], column.value[count] = full.entry[NOW, k if space.dual else n + k], full.total[k]
        count += abs(full.total[k]) > drop * full.terms[k]
    column.count[0] = count


def pivot(full: FullTableau, entering: int, leaving: int, drop: float) -> float:
    """Exchange two entries. Gives the largest change that this made to a rate."""
    rates, entry, place, (m, n) = full.rates[NOW], full.entry[NOW], full.place[NOW], full.rates.shape[1:]
    r, c, row = place[leaving] - n, place[entering], full.total
    element, row_size, column_size = rates[r, c], 0.0, 0.0
    for j in range(n):
        row[j] = rates[r, j] = -rates[r, j] / element
        row_size = max(row_size, abs(row[j]))
    for i in range(m):
        line, times = rates[i], rates[i, c]
        column_size = max(column_size, abs(times))
        if times and i != r:
            for j in range(n):
                after = line[j] + times * row[j]
                line[j] = after if abs(after) > drop * abs(line[j]) else 0.0
            line[c] = times / element
    rates[r, c] = 1 / element
    entry[c], entry[n + r], place[leaving], place[entering] = leaving, entering, c, n + r
    return row_size * column_size


def copy(full: FullTableau, source: int, target: int) -> None:
    for i in range(full.rates.shape[1]):
        old, new = full.rates[source, i], full.rates[target, i]
        for j in range(old.size):
            new[j] = old[j]
    for j in range(full.entry.shape[1]):
        full.entry[target, j], full.place[target, j] = full.entry[source, j], full.place[source, j]


def _add(full: FullTableau, line: Any, times: float) -> None:
    for k in range(line.size):
        full.total[k] += times * line[k]
        full.terms[k] += abs(times * line[k])


def empty_tableau(m: int, n: int) -> FullTableau:
    entry, place = np.empty((2, 3, m + n), np.int64)
    return FullTableau(np.empty((3, m, n)), entry, place, *np.empty((2, max(m, n))))
