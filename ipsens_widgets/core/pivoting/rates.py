"""How the own point moves with t under the present basis, and the slope of v that goes with it."""

from typing import Any

import numpy as np

from ipsens_widgets.core.pivoting.certificate import VALUE, defect
from ipsens_widgets.core.pivoting.changes import rest
from ipsens_widgets.core.pivoting.records import Deltas, Space, Workspace
from ipsens_widgets.core.pivoting.tableau import complete

_LEAST_WEIGHT = 1e-6
_SHARP = 1e-7  # of a slope: the most noise that it may have


def set_direction(work: Workspace, own: Space, other: Space, deltas: Deltas, k: int) -> None:
    for j in work.moving.index[: work.moving.count[0]]:
        motion = work.motion[j]
        motion.rate, motion.lo_rate, motion.up_rate, motion.listed = 0.0, 0.0, 0.0, False
    work.moving.count[0], work.state.pace, work.state.steepest = 0, 0.0, False
    work.state.walks, work.state.strayed = work.state.walks + 1, False
    for place in range(deltas.start[k], deltas.stop[k]):
        j = deltas.index[place]
        entry, motion, price = own.entries[j], _listed(work, own, j), other.entries[j].value
        motion.lo_rate, motion.up_rate = deltas.sign[k] * deltas.lo_rate[place], deltas.sign[k] * deltas.up_rate[place]
        work.state.pace = max(work.state.pace, abs(motion.lo_rate), abs(motion.up_rate))
        if entry.independent and entry.lo == entry.up and motion.lo_rate != motion.up_rate:  # it is fixed no longer
            rest(work, own, other, j, price < 0 or (price == 0 and entry.on_upper), 0.0)
    find_rates(work, own)


def find_rates(work: Workspace, own: Space) -> None:
    """Independent entries move with their bounds, and the others follow."""
    column, count = own.column, 0
    for j in work.moving.index[: work.moving.count[0]]:
        entry, motion = own.entries[j], work.motion[j]
        column.index[count], column.value[count] = j, motion.up_rate if entry.on_upper else motion.lo_rate
        count += entry.independent and column.value[count] != 0
        motion.rate = 0.0
    column.count[0] = count
    complete(work, own)
    for place in range(column.count[0]):
        _listed(work, own, column.index[place]).rate = column.value[place]
    work.state.effort += column.count[0] + 20


def update_rates(work: Workspace, own: Space, blocking: int, upward: bool, element: float) -> None:
    """Add as much of the space's column as keeps the blocking entry on its bound, and update the pricing weights."""
    blocked, column, state = work.motion[blocking], own.column, work.state
    wanted = blocked.up_rate if upward else blocked.lo_rate
    amount, weight = (wanted - blocked.rate) / element, blocked.weight
    for k in range(column.count[0]):
        motion = _listed(work, own, column.index[k])
        change, share = amount * column.value[k], column.value[k] * (1 / element)
        motion.rate = motion.rate + change if abs(motion.rate + change) > state.snap * abs(change) else 0.0
        if state.steepest:
            least = motion.reference + blocked.reference * share * share + _LEAST_WEIGHT
            motion.weight = max(motion.weight + share * (2 * motion.overlap + share * weight), least)
        else:
            motion.weight = max(motion.weight, weight * share * share)
    blocked.rate = wanted
    work.motion[column.index[0]].weight = max(weight / (element * element), _LEAST_WEIGHT if state.steepest else 1.0)


def begin_steepest_edge(work: Workspace, own: Space) -> None:
    """From now on, an entry's weight is its tableau row's squared length on the entries that are now dependent."""
    work.state.steepest = True
    for j in work.moving.index[: work.moving.count[0]]:
        work.motion[j].weight, work.motion[j].reference = 1.0, not own.entries[j].independent


def find_overlaps(work: Workspace, own: Space, other: Space) -> None:
    """For steepest edge: minus the product of each tableau row with the blocking entry's, at the cost of one solve."""
    row, column, count, weight = other.column, own.column, 0, 0.0
    for k in range(row.count[0]):
        if work.motion[row.index[k]].listed and work.motion[row.index[k]].reference:
            weight += row.value[k] * row.value[k]
            column.index[count], column.value[count] = row.index[k], row.value[k] * row.value[0]
            count += k > 0
    work.motion[row.index[0]].weight, column.count[0] = weight, count
    complete(work, own)
    for j in work.moving.index[: work.moving.count[0]]:
        work.motion[j].overlap = 0.0
    for k in range(count, column.count[0]):
        _listed(work, own, column.index[k]).overlap = column.value[k]


def pack_rates(work: Workspace, own: Space) -> None:
    """Make the rates the space's column."""
    column, count = own.column, 0
    for j in work.moving.index[: work.moving.count[0]]:
        column.index[count], column.value[count] = j, work.motion[j].rate
        count += work.motion[j].rate != 0
    column.count[0] = count


def find_slope(work: Workspace, own: Space, other: Space, deltas: Deltas, k: int) -> tuple[float, float]:
    """The slope that the other space's point gives, and its noise. If pivots have moved that point, it is refined.

    It is NaN if the present basis is too ill-conditioned for that, since so much noise could hide a breakpoint.
    """
    slope, noise, moved = 0.0, 0.0, False
    for j in deltas.index[deltas.start[k] : deltas.stop[k]]:
        price = other.entries[j]
        rate = work.motion[j].up_rate if price.value < 0 else work.motion[j].lo_rate
        slope += rate * price.value
        noise += abs(rate) * (work.state.tie * abs(price.value) + price.noise * (price.doubt == 0))
        moved |= price.doubt > 0 and not price.independent
    if moved:
        pack_rates(work, own)
        error, error_noise = defect(work, other, own, VALUE)
        if error_noise > max(_SHARP * abs(slope), work.state.check * work.state.pace):
            return np.nan, error_noise
        slope, noise = slope - error, noise + error_noise
    slope = slope if abs(slope) > noise else 0.0
    return -slope if own.dual else slope, noise


def _listed(work: Workspace, own: Space, j: int) -> Any:
    """The motion of an entry whose rate is about to change."""
    motion = work.motion[j]
    if not motion.listed:
        motion.listed, motion.weight, motion.overlap = True, 1.0, 0.0
        motion.reference = not own.entries[j].independent
        work.moving.index[work.moving.count[0]] = j
        work.moving.count[0] += 1
    motion.refined = motion.vague = False
    return motion
