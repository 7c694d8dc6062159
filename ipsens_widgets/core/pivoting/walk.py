"""The parametric simplex method, from an optimal basis to the end of the first piece of v.

While t cannot move, the pivots raise the slope: they maximise it over the other space's optimal face. From the first
positive step on, the slope is the true one, and the pivots solve AUX1 (for bounds) or AUX2 (for costs): they carry t as
far as it goes without moving the other space's point. The piece ends at the first pivot that would move it.
"""

from typing import Any

import numpy as np

from ipsens_widgets.core.pivoting.certificate import FLOOR, in_space, is_optimal, steepens
from ipsens_widgets.core.pivoting.changes import (
    doubt_of_step,
    exchange,
    keep,
    refactorise,
    rest,
    shift,
    touch,
    undo,
    unit_column,
)
from ipsens_widgets.core.pivoting.primitives import by_reference
from ipsens_widgets.core.pivoting.rates import (
    begin_steepest_edge,
    find_overlaps,
    find_rates,
    find_slope,
    pack_rates,
    set_direction,
    update_rates,
)
from ipsens_widgets.core.pivoting.ratio_tests import other_ratio_test, own_ratio_test, use_perturbations
from ipsens_widgets.core.pivoting.records import Deltas, Space, Workspace

# What `run` finds for each direction.
BASIS = 0  # two answers: the basis's limits to the left and to the right, `proved` where they also end the piece
PIECE = 1  # the first piece, starting from the optimum
SLOPE = 2  # the slope alone, starting from the optimal basis that gave the one before
SLOPE_THEN_PIECE = 3  # the first piece, starting likewise
NEXT_PIECE = 4  # the piece that follows the one before

# Between a pivot element as its row and its column have it: with updated factors, and with fresh ones.
_AGREEMENT, _LEAST_AGREEMENT = 1e-8, 1e-4
_FRESH_RATES = 16  # pivots, after which the rates are worked out again rather than updated
_DEVEX_PIVOTS = 48  # a walk that takes more is worth steepest edge's extra solve
_DRIFT = 4  # times the longest walk, which is about what a restart may cost
_FAR = 1e4  # a point that has moved this far, in a model scaled to 1, has lost too many digits to start from


def run(
    work: Workspace, own: Space, other: Space, deltas: Deltas, answers: Any, task: int, first: int, effort: float
) -> int:
    """Answer for the directions from `first` on, until about so many nonzeros have been touched. Gives the next one."""
    work, own, other, deltas = by_reference(work), by_reference(own), by_reference(other), by_reference(deltas)
    primal, dual = (other, own) if own.dual else (own, other)
    if first == 0:
        undo(work, primal, dual, True)
    state, slope_first = work.state, task in (SLOPE, SLOPE_THEN_PIECE)
    state.effort = 0.0
    for k in range(first, len(deltas.start)):
        if not state.factorised:
            break
        if state.effort > effort:
            return k
        effort_before = state.effort
        set_direction(work, own, other, deltas, k)
        if task == BASIS:
            _basis_limits(work, own, other, deltas, k, answers)
        else:
            answer = answers[k]
            answer.proved = _walk(work, own, other, deltas, k, slope_first, answer)
            if answer.proved and (task == NEXT_PIECE or (slope_first and _stayed_near(other, state.snap))):
                keep(work, primal, dual)
            if task == SLOPE_THEN_PIECE and answer.proved and 0 < answer.end < np.inf:
                answer.proved = _walk(work, own, other, deltas, k, False, answer)
            if task == NEXT_PIECE and not (answer.proved and 0 < answer.end < np.inf):
                break
        restart = slope_first and _has_drifted(state, state.effort - effort_before, len(own.entries))
        undo(work, primal, dual, restart)
    return len(deltas.start)


def _walk(work: Workspace, own: Space, other: Space, deltas: Deltas, k: int, slope_only: bool, answer: Any) -> bool:
    """Fill in the answer, and say whether it has its certificate."""
    primal, dual = (other, own) if own.dual else (own, other)
    t, fresh = 0.0, False
    for _ in range(work.state.most_pivots):
        blocking, upward, step = own_ratio_test(work, own, other, 1.0)
        if step == np.inf or (step > 0 and slope_only):
            pack_rates(work, own)
            proved = in_space(work, own, own.column.value)
            if proved or (fresh and not work.state.updates):
                t = step
                break
            if fresh:  # the updated factors have lost too many digits
                refactorise(work, primal, dual)
                if not work.state.factorised:
                    return False
            find_rates(work, own)
            fresh = True
            continue
        if step > 0:
            t += step
            _advance(work, own, step, blocking, upward)
        if own.entries[blocking].independent:  # its two bounds have met
            proved = True
            break
        # What stops t at once must do so by more than the checks could overlook.
        least_gain = 0.0 if step > 0 else work.state.check * FLOOR * own.log.fastest
        unit_column(work, other, blocking, -1.0 if upward else 1.0)
        place, step = other_ratio_test(work, own, other)
        if place < 0 or (step > 0 and t > 0):
            proved = steepens(work, other, upward, least_gain) and not (t > 0 and work.motion[blocking].vague)
            break
        _pivot(work, own, other, place, step, upward)
        answer.pivots += 1
        if not work.state.factorised:
            return False
        if answer.pivots == _DEVEX_PIVOTS:
            begin_steepest_edge(work, own)
        fresh = work.state.updates == 0 or answer.pivots % _FRESH_RATES == 0
        if fresh:
            find_rates(work, own)
    else:
        answer.stalled = True
        return False
    no_optimum = -np.inf if own.dual else np.inf
    answer.slope, answer.noise = find_slope(work, own, other, deltas, k) if t > 0 else (no_optimum, 0.0)
    answer.end = t
    return proved and not (work.state.strayed or np.isnan(answer.slope)) and is_optimal(work, primal, dual)


def _basis_limits(work: Workspace, own: Space, other: Space, deltas: Deltas, k: int, answers: Any) -> None:
    """The piece ends with the basis if no pivot is free there. That is often the same question, so it is remembered."""
    slope, noise = find_slope(work, own, other, deltas, k)
    is_vague = False
    for right in (0, 1):
        answer, sign = answers[2 * k + right], 2.0 * right - 1
        blocking, upward, answer.end = own_ratio_test(work, own, other, sign)
        answer.slope, answer.noise, answer.proved = sign * slope, noise, answer.end > 0
        is_vague |= 0 < answer.end < np.inf and work.motion[blocking].vague
        if answer.proved and blocking >= 0 and not own.entries[blocking].independent:
            bound, unchanged = 2 * blocking + upward, other.log.size == 0
            if unchanged and work.stops[bound]:
                answer.proved = work.stops[bound] > 0
                continue
            unit_column(work, other, blocking, -1.0 if upward else 1.0)
            answer.proved = other_ratio_test(work, own, other)[1] > 0 and in_space(work, other, other.column.value)
            if unchanged:
                work.stops[bound] = 1 if answer.proved else -1
    pack_rates(work, own)
    if is_vague or not in_space(work, own, own.column.value):
        answers[2 * k].end = answers[2 * k + 1].end = np.nan


def _advance(work: Workspace, own: Space, step: float, blocking: int, upward: bool) -> None:
    """Move t, until the blocking entry is on its bound."""
    snap, doubt = work.state.snap, doubt_of_step(own, step, blocking, work.state.snap)
    for j in work.moving.index[: work.moving.count[0]]:
        motion = work.motion[j]
        if motion.rate or motion.lo_rate or motion.up_rate:
            shift(touch(own, j), step * motion.rate, step * motion.lo_rate, step * motion.up_rate, snap, doubt)
    entry = own.entries[blocking]
    entry.value = entry.up if upward else entry.lo


def _pivot(work: Workspace, own: Space, other: Space, place: int, step: float, upward: bool) -> None:
    """Exchange the entry that blocks t for the one at this place in the other space's column, or flip its bound."""
    primal, dual = (other, own) if own.dual else (own, other)
    row, column, state = other.column, own.column, work.state
    blocking, partner = row.index[0], row.index[place]
    rising, element = row.value[place] > 0, 0.0
    if place:
        if state.steepest:
            find_overlaps(work, own, other)
        unit_column(work, own, partner, 1.0)
        for k in range(column.count[0]):
            element += column.value[k] * (column.index[k] == blocking)
        disagreement = abs(element + row.value[0] * row.value[place])
        if not disagreement <= (_AGREEMENT if state.updates else _LEAST_AGREEMENT) * abs(element):
            worth_another_try = state.updates > 0
            refactorise(work, primal, dual)
            state.factorised &= worth_another_try
            return
    if not own.dual:
        rest(work, primal, dual, blocking, upward, 0.0)
    if step > 0:
        doubt = doubt_of_step(other, step, partner, state.snap)
        for k in range(row.count[0]):
            shift(touch(other, row.index[k]), step * row.value[k], 0.0, 0.0, state.snap, doubt)
        entry = other.entries[partner]
        entry.value = entry.up if rising else entry.lo
    else:
        use_perturbations(work, other, place)
    if own.dual:
        rest(work, primal, dual, partner, rising, dual.entries[partner].value)
    if place:
        update_rates(work, own, blocking, upward, element)
        entering, leaving = (blocking, partner) if own.dual else (partner, blocking)
        exchange(work, primal, dual, entering, leaving, -element if own.dual else element)


def _has_drifted(state: Any, effort: float, size: int) -> bool:
    """Count a walk's effort, and say whether to restart from the optimum.

    Over many short walks the kept basis grows dense and inexact. Long walks gain more from it than they lose, and they
    factorise too often to drift.
    """
    state.drift += effort
    state.longest = max(state.longest, effort)
    return state.drift > _DRIFT * state.longest + size * state.refactorised


def _stayed_near(other: Space, snap: float) -> bool:
    near = True
    for place in range(other.log.kept, other.log.size):
        old = other.saved[place]
        near &= other.entries[old.index].noise <= max(_FAR * snap, old.noise)
    return near
