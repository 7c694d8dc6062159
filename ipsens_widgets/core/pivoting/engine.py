"""Run the walk for many directions: compiled, or as plain Python where compiling would take longer than the work."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ipsens_widgets import progress
from ipsens_widgets.core.form import Floats, Mask
from ipsens_widgets.core.pivoting import (
    certificate,
    changes,
    compiled_tableau,
    full_tableau,
    lu,
    markowitz,
    rates,
    ratio_tests,
    records,
    tableau,
    walk,
)
from ipsens_widgets.core.pivoting.compiling import Kernel
from ipsens_widgets.core.pivoting.dense.walks import DenseWalks
from ipsens_widgets.core.pivoting.records import Answers, Bounded, Deltas, Space, Workspace
from ipsens_widgets.core.pivoting.workspace import Start, plain, set_up
from ipsens_widgets.core.solver.highs import UPPER
from ipsens_widgets.core.solver.vertex import BINARY_ROUNDING, Vertex

_TWINS = ("factorise", "complete", "find_residual", "update", "undo_update", "store")
KERNEL = Kernel(
    walk.run,
    [walk, rates, ratio_tests, certificate, changes, compiled_tableau, full_tableau, markowitz, lu, records],
    {getattr(tableau, name): getattr(compiled_tableau, name) for name in _TWINS},
)

TINY, SMALL = 60, 2000  # entries of z: the first are never compiled for, and the second only once it pays
_LEAST_FOR_NUMPY, _BATCH = 1000, 150_000  # walks times entries of z
_SECONDS_TO_LOAD, _SECONDS_TO_COMPILE = 1.5, 20.0  # of uncompiled work in this process, after which each pays
_EFFORT, _PLAIN_EFFORT = 2e6, 2e4  # nonzeros between checkpoints: some hundredths of a second
_SNAP = 1e-13  # of its terms: what a pivoting step can leave of a sum that should cancel

# Pivots that cost about as much as handing over to HiGHS: compiled, where a large model gets more, and in plain Python.
_PATIENCE, _PLAIN_PATIENCE = 900, 8
_plain_seconds = 0.0


class Engine:
    """Walks from one optimal basis of [A −I] z = 0. Several threads may use it at once, and it pickles."""

    def __init__(
        self, vertex: Vertex, A: sparse.csc_array, basic: Mask, points: tuple[Bounded, Bounded], cost: Floats
    ) -> None:
        d = points[1]
        on_upper = (d.lo == -np.inf) & ((d.up < np.inf) | (vertex.status == UPPER))
        self.start = Start(A, cost, basic, on_upper, points, vertex.factor.fill)
        self.state = np.zeros(1, records.STATE).view(np.recarray)
        tie = max(vertex.tolerances.tie(vertex.form.rounding), BINARY_ROUNDING)
        self.state.tie, self.state.snap, self.state.check = tie, max(tie, _SNAP), vertex.tolerances.check
        self.state.most_pivots = _PATIENCE + basic.size // 16
        self.state.refactorised = True  # so that the first walk factorises
        self._idle: dict[bool, list[tuple[Workspace, Space, Space]]] = {False: [], True: []}

    @classmethod
    def at(cls, vertex: Vertex) -> "Engine":
        form, rests = vertex.form, ~vertex.is_basic
        d_lo = np.where(rests & vertex.at_upper, -np.inf, 0.0)
        d_up = np.where(rests & vertex.at_lower, np.inf, 0.0)
        z, d = Bounded(vertex.z, form.lo, form.up, vertex.z_noise), Bounded(vertex.d, d_lo, d_up, vertex.d_noise)
        return cls(vertex, form.A, vertex.is_basic, (z, d), form.cost)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_idle": {False: [], True: []}}

    def prepare(self) -> Callable | None:
        """The compiled walk, loaded if need be, or None while plain Python serves better."""
        size = self.start.basic.size
        if size > SMALL or (size > TINY and _compiling_pays()):
            return KERNEL.compiled(self._example_arguments)
        return None

    def run(self, task: int, deltas: Deltas) -> Answers:
        """`walk.run` to the end. NaN marks a limit of the basis that failed its check."""
        answers = _answers(deltas.start.size * (2 if task == walk.BASIS else 1))
        if answers.size:
            compiled = self.prepare()
            idle = self._idle[compiled is not None]
            try:
                work, primal, dual = idle.pop()
            except IndexError:
                work, primal, dual = set_up(self.start, self.state, compiled is not None)
            own, other = (dual, primal) if deltas.dual else (primal, dual)
            done = 0
            while compiled and done < deltas.start.size:
                progress.checkpoint()
                done = compiled(work, own, other, deltas, answers, task, done, _EFFORT)
            if not compiled and not self._run_plainly(work, own, other, deltas, answers, task):
                return self.run(task, deltas)
            idle.append((work, primal, dual))
        return Answers(*(answers[name] for name in Answers._fields))

    def _example_arguments(self) -> tuple[Any, ...]:
        return *set_up(self.start, self.state, True), Deltas.units(False, np.arange(0)), _answers(0), 0, 0, 0.0

    def _run_plainly(self, work: Workspace, own: Space, other: Space, deltas: Deltas, answers: Any, task: int) -> bool:
        """NumPy goes first, and plain Python does the rest. False once compiled code had better start again."""
        global _plain_seconds
        started = time.thread_time()
        primal, dual = (other, own) if own.dual else (own, other)
        changes.undo(work, primal, dual, True)
        is_many = task == walk.BASIS or answers.size * self.start.basic.size > _LEAST_FOR_NUMPY
        work.state.most_pivots = self.state.most_pivots.item()
        if is_many and task != walk.NEXT_PIECE and work.state.factorised:
            self._walk_densely(work, deltas.both_ways() if task == walk.BASIS else deltas, answers, task)
            work.state.most_pivots = min(work.state.most_pivots, _PLAIN_PATIENCE)

        per_direction = answers.size // deltas.start.size
        left = np.isnan(answers["end"]).reshape(-1, per_direction).any(axis=1)
        given, found = plain(deltas.some(left)), plain(answers[left.repeat(per_direction)])
        done = 0
        while True:
            done = walk.run(work, own, other, given, found, task, done, _PLAIN_EFFORT)
            now = time.thread_time()
            _plain_seconds += now - started
            started = now
            if done == len(given.start):
                answers[left.repeat(per_direction)] = [tuple(vars(each).values()) for each in found]
                return True
            progress.checkpoint()
            if self.prepare():
                return False

    def _walk_densely(self, work: Workspace, deltas: Deltas, answers: Any, task: int) -> None:
        waiting, batch = np.arange(answers.size), _BATCH // self.start.basic.size + 1
        while waiting.size:
            chosen, waiting = waiting[:batch], waiting[batch:]
            found = answers[chosen]
            with np.errstate(all="ignore"):
                walks = DenseWalks(work.tableau, self.start, work.state, deltas.some(chosen))
                put_off = walks.run(task, found)
            answers[chosen] = found
            if put_off.any():
                waiting, batch = np.append(chosen[put_off], waiting), min(batch, walks.tableaux.affordable_afresh)


def _compiling_pays() -> bool:
    if KERNEL.is_loaded or _plain_seconds > _SECONDS_TO_COMPILE:
        return True
    return _plain_seconds > _SECONDS_TO_LOAD and KERNEL.is_cached


def _answers(count: int) -> np.ndarray:
    answers = np.zeros(count, records.ANSWER)
    answers["slope"] = answers["end"] = np.nan
    return answers
