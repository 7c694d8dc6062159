"""Other optimal bases, found by the pivots that leave the objective unchanged."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from ipsens_widgets.core.basis.tableau import bounds_ahead, slacks, tableau_column
from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.highs import BASIC, LOWER, UPPER, Statuses
from ipsens_widgets.core.solver.vertex import Vertex


def other_bases(vertex: Vertex, count: int) -> list[Statuses]:
    """Up to `count` of them, those that take the fewest pivots first."""
    return list(islice(_breadth_first(vertex), count))


def _breadth_first(vertex: Vertex) -> Iterator[Statuses]:
    form, tolerances = vertex.form, vertex.tolerances

    def identity(status: Statuses) -> bytes:
        return np.where(form.fixed & (status != BASIC), LOWER, status).astype(np.int8).tobytes()

    seen, waiting = {identity(vertex.status)}, deque([vertex.status])
    while waiting:
        here = Vertex(form, waiting.popleft(), tolerances)
        for status in _pivots(here):
            if identity(status) in seen:
                continue
            seen.add(identity(status))
            with suppress(Unsettled):
                there = Vertex(form, status, tolerances)
                if there.errors_within(tolerances.check):
                    waiting.append(there.status)
                    yield there.status


def _pivots(vertex: Vertex) -> Iterator[Statuses]:
    """Move one independent entry within an optimal face, and exchange it for each entry that stops it."""
    form, z, d = vertex.form, vertex.z, vertex.d
    primal_slack = np.where(np.repeat(d == 0, 2), slacks(form.lo - z, form.up - z), 0.0)
    dual_slack = slacks(np.where(vertex.at_upper, np.inf, d), np.where(vertex.at_lower, np.inf, d))
    for dual, slack in ((False, primal_slack), (True, dual_slack)):
        can_move = (vertex.is_basic == dual) & (slack[0::2] + slack[1::2] > 0)
        for j in np.flatnonzero(can_move).tolist():
            for blocking, upward in _blocking(vertex, j, slack):
                status = vertex.status.copy()
                if dual:
                    status[blocking] = BASIC
                    status[j] = LOWER if vertex.at_lower[j] else UPPER
                else:
                    status[j] = BASIC
                    status[blocking] = UPPER if upward else LOWER
                yield status


def _blocking(vertex: Vertex, j: int, slack: Floats) -> Iterator[tuple[int, int]]:
    """The ratio test as entry j falls and then rises: each entry that ties, and whether it meets its upper bound."""
    column = tableau_column(vertex, j)
    speeds = np.append(np.abs(column.data), 1)
    for own_bound, sign in ((2 * j, -1), (2 * j + 1, 1)):
        ahead = np.append(bounds_ahead(column.indices, sign * column.data), own_bound)
        ratio = slack[ahead] / speeds
        if slack[own_bound] > 0 and np.isfinite(ratio.min()):
            tied = ahead[ratio <= ratio.min() * (1 + vertex.tolerances.zero)]
            yield from (divmod(bound, 2) for bound in tied.tolist())
