"""Changes to the two points and their basis, and the way back: to the last state that was kept, or to the optimum."""

from typing import Any

import numpy as np

from ipsens_widgets.core.pivoting.records import Space, Workspace
from ipsens_widgets.core.pivoting.tableau import complete, factorise, store, undo_update, update

_DOUBT = 1e6  # times the usual rounding error: the most that a run of pivots is thought to leave


def touch(space: Space, j: int) -> Any:
    """Entry j, saved so that it may change."""
    entry, log = space.entries[j], space.log
    if entry.saved <= log.kept:
        store(space.saved, log.size, entry)
        log.size += 1
        entry.saved = log.size
    return entry


def doubt_of_step(space: Space, step: float, blocking: int, snap: float) -> float:
    """A change may be nothing but the rounding error of the step's largest, or of the slack that set its length."""
    entry = space.entries[blocking]
    return max(_DOUBT * snap * step * space.log.fastest, _DOUBT * entry.noise, entry.doubt)


def shift(entry: Any, change: float, lo_change: float, up_change: float, snap: float, doubt: float) -> None:
    """Move an entry and its bounds. One that comes within its noise of a bound lands on it."""
    entry.value += change
    entry.lo += lo_change
    entry.up += up_change
    entry.noise = max(entry.noise, snap * (abs(change) + abs(lo_change) + abs(up_change)))
    entry.doubt = max(entry.doubt, _DOUBT * entry.noise, doubt)
    to_upper, to_lower = entry.up - entry.value, entry.value - entry.lo
    if min(to_upper, to_lower) <= entry.noise:
        entry.value = entry.up if to_upper < to_lower else entry.lo
    if lo_change > up_change and entry.lo >= entry.up - entry.noise:
        entry.lo = entry.up = entry.value


def unit_column(work: Workspace, space: Space, j: int, sign: float) -> None:
    """Make the space's column that of independent entry j, which comes first in it."""
    space.column.index[0], space.column.value[0], space.column.count[0] = j, sign, 1
    complete(work, space)
    work.state.effort += space.column.count[0] + 20


def rest(work: Workspace, primal: Space, dual: Space, j: int, on_upper: bool, zero: float) -> None:
    """Let z[j] rest on a bound. That gives d[j] a sign, measured from `zero`, unless z[j] is fixed and stays so."""
    z, d, motion = touch(primal, j), touch(dual, j), work.motion[j]
    fixed = z.lo == z.up and motion.lo_rate == motion.up_rate
    z.on_upper = on_upper
    d.lo = -np.inf if fixed or on_upper else zero
    d.up = np.inf if fixed or not on_upper else zero


def exchange(work: Workspace, primal: Space, dual: Space, entering: int, leaving: int, element: float) -> None:
    """Change the basis. `element` is how the leaving entry of z follows the entering one."""
    for j, basic in ((entering, True), (leaving, False)):
        touch(primal, j).independent, touch(dual, j).independent = not basic, basic
    d = dual.entries[entering]
    d.lo = d.up = d.value
    fit = update(work, entering, leaving, primal.column.value[0], -element)
    work.state.updates += 1
    if not fit:
        refactorise(work, primal, dual)


def refactorise(work: Workspace, primal: Space, dual: Space) -> None:
    state = work.state
    state.factorised, state.refactorised = factorise(work, primal, dual), True
    state.updates, state.kept_updates, state.drift = 0, -1, 0.0


def keep(work: Workspace, primal: Space, dual: Space) -> None:
    """Make the present state the one that `undo` returns to. The log retains only the optimum's entries."""
    for space in (primal, dual):
        log = space.log
        for place in range(log.kept, log.size):
            old = space.saved[place]
            if not old.saved:
                store(space.saved, log.kept, old)
                log.kept += 1
            space.entries[old.index].saved = old.saved or log.kept
        log.size = log.kept
    work.state.kept_updates = work.state.updates


def undo(work: Workspace, primal: Space, dual: Space, everything: bool) -> None:
    state = work.state
    if everything:
        primal.log.kept = dual.log.kept = 0
        state.kept_updates = -1 if state.refactorised else 0
        state.drift = state.longest = 0.0
    for space in (primal, dual):
        while space.log.size > space.log.kept:
            space.log.size -= 1
            store(space.entries, space.saved[space.log.size].index, space.saved[space.log.size])
    if state.kept_updates < 0:
        refactorise(work, primal, dual)
        state.kept_updates, state.refactorised = 0, dual.log.kept > 0
    while state.updates > state.kept_updates:
        state.updates -= 1
        undo_update(work)
