"""The two ratio tests. A small number that would decide one is refined first, to see whether it is rounding error."""

from typing import Any

import numpy as np

from ipsens_widgets.core.pivoting.certificate import PROBE, RATE, VALUE, refine
from ipsens_widgets.core.pivoting.changes import touch, unit_column
from ipsens_widgets.core.pivoting.records import Space, Workspace

SMALL = 1e-6  # of a vector's largest entry
# So that no tiny pivot wins, a perturbation may be overrun, and counts only up to a limit.
OVERRUN, LARGEST_PERTURBATION = 0.5, 3.0
_CANCELLED = 1e-10  # of its terms: a rate below this has under six digits left
_STRAY = 1e-3  # of its doubt: if refining moves an entry by more, those not refined cannot be trusted


def own_ratio_test(work: Workspace, own: Space, other: Space, sign: float) -> tuple[int, bool, float]:
    """The entry that first meets a bound as t moves by `sign`, whether that is its upper one, and how far t gets.

    Ties go by the pricing weights. The entry is −1 if there is none.
    """
    while True:
        blocking, upward, step, merit, speed, fastest = -1, False, np.inf, 0.0, 0.0, 0.0
        for j in work.moving.index[: work.moving.count[0]]:
            entry, motion = own.entries[j], work.motion[j]
            rising, falling = sign * (motion.rate - motion.up_rate), sign * (motion.lo_rate - motion.rate)
            above, below = entry.up - entry.value, entry.value - entry.lo
            fastest = abs(falling) if abs(falling) > fastest else fastest
            at_upper = _precedes(above, rising, motion.weight, step, merit)
            if at_upper | _precedes(below, falling, motion.weight, step, merit):
                upward = at_upper and not (falling > 0 and below * rising <= above * falling)
                speed, slack = (rising, above) if upward else (falling, below)
                blocking, step, merit = j, slack / speed, speed * speed / motion.weight
        own.log.fastest = fastest = max(fastest, work.state.pace)
        if blocking < 0 or own.entries[blocking].independent:
            return blocking, upward, step
        motion = work.motion[blocking]
        small, near = speed < SMALL * fastest and not motion.refined, _is_near(own, blocking, upward)
        if not (small or near):
            return blocking, upward, step
        unit_column(work, other, blocking, 1.0)
        if small:
            bound_rate = motion.up_rate if upward else motion.lo_rate
            excess, noise = refine(work, own, other, RATE, bound_rate)
            motion.rate, motion.refined = bound_rate + excess, True
            motion.vague = abs(excess) * work.state.tie < _CANCELLED * noise
        if near:
            _refine_value(work, own, other, blocking, upward)


def _precedes(slack: float, speed: float, weight: float, step: float, merit: float) -> bool:
    """Whether a bound is met before this step, or at it with more merit. Branches here would be mispredicted."""
    is_tied = (slack == step * speed) & (slack < np.inf) & (speed * speed > merit * weight)
    return (speed > 0) & ((slack < step * speed) | is_tied)


def other_ratio_test(work: Workspace, own: Space, other: Space) -> tuple[int, float]:
    """The place in the other space's column of the entry that first meets a bound, and the step. −1 if none does.

    Of those already on a bound, the first to use up its perturbation is taken, which guards against stalling.
    """
    column, refined = other.column, -1
    while True:
        place, step, tied, fastest = -1, np.inf, np.inf, 1.0
        for k in range(int(other.dual), column.count[0]):  # a reduced cost that leaves 0 has no bound ahead
            entry, rate = other.entries[column.index[k]], column.value[k]
            slack, speed = entry.up - entry.value if rate > 0 else entry.value - entry.lo, abs(rate)
            if speed > fastest:
                fastest = speed
            if slack == 0 and speed > 0:
                ratio = (min(_perturbation(work, other, column.index[k]), LARGEST_PERTURBATION) + OVERRUN) / speed
                if ratio < tied:
                    place, step, tied = k, 0.0, ratio
            elif slack < step * speed:
                place, step = k, slack / speed
        other.log.fastest = fastest
        if place <= 0:
            return place, step
        j, rate = column.index[place], column.value[place]
        small, near = abs(rate) < SMALL * fastest and place != refined, _is_near(other, j, rate > 0)
        if not (small or near):
            return place, step
        unit_column(work, own, j, 1.0)
        if near:
            _refine_value(work, other, own, j, rate > 0)
        if small:
            for k in range(column.count[0]):
                work.motion[column.index[k]].probe = column.value[k]
            if refine(work, other, own, PROBE, 0.0)[0] * rate <= 0:
                column.value[place] = 0.0
            refined = place
            for k in range(column.count[0]):
                work.motion[column.index[k]].probe = 0.0


def use_perturbations(work: Workspace, other: Space, place: int) -> None:
    """Take the infinitesimal step along the other space's column that stands for a degenerate one."""
    row = other.column
    step = _perturbation(work, other, row.index[place]) / abs(row.value[place])
    for k in range(1, row.count[0] if step else 0):
        j, entry = row.index[k], other.entries[row.index[k]]
        inwards = int(entry.value == entry.lo) - int(entry.value == entry.up)
        if inwards:
            work.motion[j].perturbation = max(_perturbation(work, other, j) + inwards * step * row.value[k], 0.0)
    work.motion[row.index[0]].perturbation, work.motion[row.index[0]].perturbed_in = step, work.state.walks


def first_perturbation(j: Any) -> Any:
    """For an entry, or an array of them: a number between 1 and 2 that is far from its neighbours'."""
    return 1 + (j * 40503 & 65535) / 65536


def _perturbation(work: Workspace, other: Space, j: int) -> float:
    """How far inside its bound an entry that is on it is imagined to be, in an infinitesimal unit."""
    motion = work.motion[j]
    if motion.perturbed_in != work.state.walks:
        motion.perturbed_in = work.state.walks
        motion.perturbation = 0.0 if other.entries[j].lo == other.entries[j].up else first_perturbation(j)
    return motion.perturbation


def _is_near(space: Space, j: int, upward: bool) -> bool:
    entry = space.entries[j]
    return 0 < (entry.up - entry.value if upward else entry.value - entry.lo) < entry.doubt


def _refine_value(work: Workspace, space: Space, opposite: Space, j: int, upward: bool) -> None:
    entry = touch(space, j)
    bound = entry.up if upward else entry.lo
    value = bound + refine(work, space, opposite, VALUE, bound)[0]
    work.state.strayed |= abs(value - entry.value) > _STRAY * entry.doubt
    entry.value, entry.doubt = min(max(value, entry.lo), entry.up), 0.0
