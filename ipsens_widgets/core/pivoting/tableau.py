"""The simplex tableau as a dense matrix, which is quick for a small model when nothing is compiled."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse

from ipsens_widgets.core.form import ROUNDING, Floats, Indices, Mask
from ipsens_widgets.core.pivoting.records import Space, Vector, Workspace
from ipsens_widgets.core.solver.factor import Factor, Unsettled

_MOST_UPDATES = 100
# If no entry of the tableau has a share of its column's largest within this gap, all below it are rounding error.
_GAP, _IN_GAP = (1e-12, 1e-9), 1e-11
_UNSTEADY = 1e-2  # of an entry


class Tableau:
    """``z[basic] = rates @ z[nonbasic]``. `place` is each entry's row or column, and `history` serves to undo."""

    rates: Floats
    basic: Indices
    nonbasic: Indices
    place: Indices
    is_basic: Mask
    square: Floats | None  # the columns of both spaces, and then a row of zeros
    rounding: float  # of a column's largest entry: what is below this share counts as 0

    def __init__(self, equations: list[sparse.csc_array]) -> None:
        self.equations, self.magnitudes = equations, [abs(each) for each in equations]
        self.history: list[Any] = []

    def columns(self, dual: bool, index: Indices) -> Floats:
        """A row for each of these entries, with how its space follows it. That is 0 for a dependent entry."""
        if self.square is None:
            self.square = np.eye(self.place.size + 1, self.place.size)
            self.square[np.ix_(self.basic, self.nonbasic)] = -self.rates
            self.square[np.ix_(self.nonbasic, self.basic)] = self.rates.T
        return self.square[np.where(self.is_basic[index] == dual, index, -1)]


def factorise(work: Workspace, primal: Space, dual: Space) -> bool:
    """Start afresh from the spaces' basis. False if it is singular."""
    tableau, is_basic = work.tableau, np.array([entry.independent for entry in dual.entries])
    tableau.is_basic, tableau.basic, tableau.nonbasic = is_basic, np.flatnonzero(is_basic), np.flatnonzero(~is_basic)
    tableau.place = np.where(is_basic, is_basic.cumsum(), (~is_basic).cumsum()) - 1
    tableau.history, tableau.square = [], None
    M = tableau.equations[0][tableau.nonbasic.size :]
    N = M[:, tableau.nonbasic].toarray()
    try:
        factor = Factor(M[:, tableau.basic])
    except Unsettled:
        return False
    rates = factor.solve(-N)
    shares = np.abs(rates) / np.abs(rates).max(axis=0, initial=1)
    has_gap = not ((shares > _GAP[0]) & (shares < _GAP[1])).any()
    if not has_gap:  # then an entry is rounding error if refining changes it
        correction = factor.solve(N + factor.B @ rates)
        rates = np.where(_UNSTEADY * np.abs(rates) > np.abs(correction), rates - correction, 0.0)
    tableau.rounding = _IN_GAP if has_gap else ROUNDING
    tableau.rates = np.where(shares > tableau.rounding, rates, 0.0)
    return True


def complete(work: Workspace, space: Space) -> None:
    """To the independent entries in the space's column, append the dependent ones that follow from them."""
    tableau, column = work.tableau, space.column
    count = column.count[0]
    lines = (tableau.rates if space.dual else tableau.rates.T)[tableau.place[column.index[:count]]]
    values = np.dot(column.value[:count], lines)
    found = values.nonzero()[0]
    dependent, sign = (tableau.nonbasic, -1) if space.dual else (tableau.basic, 1)
    _write(column, count, dependent[found], sign * values[found])


def find_residual(work: Workspace, space: Space, sizes: Any) -> None:
    """What the space's column leaves of each equation, and the size of its terms if the entries have these sizes."""
    column, (values, magnitudes) = space.column, np.zeros((2, len(space.entries)))
    index = np.array(column.index[: column.count[0]], dtype=np.intp)
    values[index], magnitudes[index] = column.value[: index.size], sizes[: index.size]
    left = work.tableau.equations[space.dual] @ values
    terms = work.tableau.magnitudes[space.dual] @ np.abs(magnitudes)
    found = terms.nonzero()[0]
    _write(work.residual, 0, found, left[found])
    work.residual.terms[: found.size] = terms[found].tolist()


def update(work: Workspace, entering: int, leaving: int, sign: float, element: float) -> bool:
    """Pivot, just after completing both spaces' columns. False if it is time to factorise again."""
    tableau, rates = work.tableau, work.tableau.rates
    r, c = tableau.place[leaving], tableau.place[entering]
    column, row, pivot = rates[:, c].copy(), rates[r].copy(), rates[r, c]
    block = np.ix_(column.nonzero()[0], row.nonzero()[0])
    before = rates[block]
    after = before - column[block[0]] * (row[block[1]] / pivot)
    rates[block] = np.where(np.abs(after) > work.state.snap * np.abs(before), after, 0.0)
    rates[:, c], rates[r], rates[r, c] = column / pivot, -row / pivot, 1 / pivot
    tableau.history.append((r, c, block, before))
    _swap(tableau, r, c)
    return len(tableau.history) < _MOST_UPDATES


def undo_update(work: Workspace) -> None:
    r, c, block, before = work.tableau.history.pop()
    work.tableau.rates[block] = before
    _swap(work.tableau, r, c)


def store(entries: Any, place: int, entry: Any) -> None:
    entries[place] = SimpleNamespace(**vars(entry))


def _swap(tableau: Any, r: int, c: int) -> None:
    tableau.basic[r], tableau.nonbasic[c] = tableau.nonbasic[c], tableau.basic[r]
    tableau.place[tableau.basic[r]], tableau.place[tableau.nonbasic[c]] = r, c


def _write(vector: Vector, start: int, index: np.ndarray, values: np.ndarray) -> None:
    end = vector.count[0] = start + index.size
    vector.index[start:end], vector.value[start:end] = index.tolist(), values.tolist()
