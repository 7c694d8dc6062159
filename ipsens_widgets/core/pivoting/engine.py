"""Run the walk for many directions: compiled, or as plain Python where compiling would take longer than the work."""

import time
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse

from ipsens_widgets import progress
from ipsens_widgets.core.form import Floats, Mask
from ipsens_widgets.core.pivoting import (
    certificate,
    changes,
    lu,
    markowitz,
    rates,
    ratio_tests,
    records,
    sparse_tableau,
    tableau,
    walk,
)
from ipsens_widgets.core.pivoting.compiling import Kernel
from ipsens_widgets.core.pivoting.dense_walk import DenseWalks
from ipsens_widgets.core.pivoting.records import Answers, Bounded, Columns, Moves, Space, Workspace, vector
from ipsens_widgets.core.solver.highs import UPPER
from ipsens_widgets.core.solver.vertex import BINARY_ROUNDING, Vertex

_TWINS = ("factorise", "complete", "find_residual", "update", "undo_update", "store")
KERNEL = Kernel(
    walk.run,
    [walk, rates, ratio_tests, certificate, changes, sparse_tableau, markowitz, lu, records],
    {getattr(tableau, name): getattr(sparse_tableau, name) for name in _TWINS},
)

TINY, SMALL = 60, 2000  # entries of z: the first are never compiled for, and the second only once it pays
_LEAST_FOR_NUMPY, _BATCH = 1000, 150_000  # walks times entries of z
_DENSE_SHARE, _DENSE_NONZEROS = 0.3, 15_000  # of a small matrix on which NumPy's pivots beat compiled sparse ones
_SECONDS_TO_LOAD, _SECONDS_TO_COMPILE = 1.5, 20.0  # of uncompiled work in this process, after which each pays
_EFFORT, _PLAIN_EFFORT = 2e6, 2e4  # nonzeros between checkpoints: some hundredths of a second
_SNAP = 1e-13  # of its terms: what a pivoting step can leave of a sum that should cancel

_PATIENCE = 900  # pivots, and more in a large model: about what handing over to HiGHS costs
_plain_seconds = 0.0


class Engine:
    """Walks from one optimal basis of [A −I] z = 0. Several threads may use it at once, and it pickles."""

    def __init__(
        self, vertex: Vertex, A: sparse.csc_array, basic: Mask, points: tuple[Bounded, Bounded], cost: Floats
    ) -> None:
        self.A, self.basic, self.points, self._cost = A, basic, points, cost
        self._on_upper = (points[1].lo == -np.inf) & ((points[1].up < np.inf) | (vertex.status == UPPER))
        tie, self._fill = max(vertex.tolerances.tie(vertex.form.rounding), BINARY_ROUNDING), vertex.factor.fill
        self.state = np.zeros(1, records.STATE).view(np.recarray)
        self.state.tie, self.state.snap, self.state.check = tie, max(tie, _SNAP), vertex.tolerances.check
        self.state.most_pivots, self.state.refactorised = _PATIENCE + basic.size // 16, True
        self._is_dense = A.nnz > max(_DENSE_SHARE * np.prod(A.shape), _DENSE_NONZEROS)
        self._idle: dict[bool, list[tuple[Any, ...]]] = {False: [], True: []}

    @classmethod
    def at(cls, vertex: Vertex) -> "Engine":
        form, rests = vertex.form, ~vertex.is_basic
        d_lo, d_up = np.where(rests & vertex.at_upper, -np.inf, 0.0), np.where(rests & vertex.at_lower, np.inf, 0.0)
        points = Bounded(vertex.z, form.lo, form.up, vertex.z_noise), Bounded(vertex.d, d_lo, d_up, vertex.d_noise)
        return cls(vertex, form.A, vertex.is_basic, points, form.cost)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_idle": {False: [], True: []}}

    def prepare(self) -> Callable | None:
        """The compiled walk, loaded if need be, or None while plain Python serves better."""
        size = self.basic.size
        if size > SMALL or (size > TINY and not self._is_dense and _compiling_pays()):
            return KERNEL.compiled(
                lambda: (*self._workspace(True), Moves.units(False, np.arange(0)), _answers(0), 0, 0, 0.0)
            )
        return None

    def run(self, task: int, moves: Moves) -> Answers:
        """`walk.run` to the end. NaN marks a limit of the basis that failed its check."""
        answers = _answers(moves.start.size * (2 if task == walk.BASIS else 1))
        if answers.size:
            compiled = self.prepare()
            idle = self._idle[compiled is not None]
            try:
                spaces = idle.pop()
            except IndexError:
                spaces = self._workspace(compiled is not None)
            work, own, other = (spaces[0], spaces[2], spaces[1]) if moves.dual else spaces
            done = 0
            while compiled and done < moves.start.size:
                progress.checkpoint()
                done = compiled(work, own, other, moves, answers, task, done, _EFFORT)
            if not compiled and not self._run_plainly(work, own, other, moves, answers, task):
                return self.run(task, moves)
            idle.append(spaces)
        return Answers(*(answers[name] for name in Answers._fields))

    def _run_plainly(self, work: Workspace, own: Space, other: Space, moves: Moves, answers: Any, task: int) -> bool:
        """NumPy goes first, and plain Python does the rest. False once compiled code had better start again."""
        global _plain_seconds
        started, done, per_move = time.thread_time(), 0, answers.size // moves.start.size
        changes.undo(work, *((other, own) if own.dual else (own, other)), True)
        is_many = task == walk.BASIS or answers.size * self.basic.size > _LEAST_FOR_NUMPY
        if is_many and task != walk.NEXT_PIECE and work.state.factorised:
            self._walk_densely(work, moves.both_ways() if task == walk.BASIS else moves, answers, task)
        left = np.isnan(answers["end"]).reshape(-1, per_move).any(axis=1)
        given, found = _plain(moves.some(left)), _plain(answers[left.repeat(per_move)])
        patience = time.thread_time() + _SECONDS_TO_LOAD
        while True:
            done = walk.run(work, own, other, given, found, task, done, _PLAIN_EFFORT)
            _plain_seconds, started = _plain_seconds + time.thread_time() - started, time.thread_time()
            if done == len(given.start):
                answers[left.repeat(per_move)] = [tuple(vars(each).values()) for each in found]
                return True
            progress.checkpoint()
            self._is_dense &= started < patience  # NumPy has left too much undone
            if self.prepare():
                return False

    def _walk_densely(self, work: Workspace, moves: Moves, answers: Any, task: int) -> None:
        waiting, batch = np.arange(answers.size), _BATCH // self.basic.size + 1
        while waiting.size:
            chosen, waiting = waiting[:batch], waiting[batch:]
            with np.errstate(all="ignore"):
                walks = DenseWalks(work.tableau, self.points, self._on_upper, work.state, moves.some(chosen))
                put_off = walks.run(task, found := answers[chosen])
            answers[chosen], waiting = found, np.append(chosen[put_off], waiting)
            batch = int(np.count_nonzero(~put_off)) if put_off.any() else batch

    def _workspace(self, compiled: bool) -> tuple[Any, ...]:
        """A `Workspace`, then the primal and the dual `Space`."""
        (m, n), size, A = self.A.shape, self.basic.size, self.A
        rows = sparse.csc_array(A.T)
        equations = [_stacked(A, n, size, identity_first=False), _stacked(-rows, 0, size, identity_first=True)]
        spaces = []
        for dual, box, matrix in zip((False, True), self.points, equations, strict=True):
            entries = np.zeros(size, records.ENTRY)
            fields = {"cost": self._cost * dual, "independent": self.basic == dual, "on_upper": self._on_upper}
            for name, values in {**box._asdict(), **fields, "index": np.arange(size)}.items():
                entries[name] = values
            columns = Columns(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)
            saved, log = np.empty(2 * size, records.ENTRY), np.rec.array([(0.0, 0, 0)], records.LOG)[0]
            if compiled:
                spaces.append(Space(dual, columns, entries, saved, log, vector(size + 1)))
            else:
                spaces.append(Space(dual, columns, _plain(entries), [None] * 2 * size, log, vector(size + 1)))
        factors = lu.empty_factors(m, n, A.nnz, self._fill) if compiled else tableau.Tableau(equations)
        state, motion = self.state.copy()[0], np.zeros(size, records.MOTION)
        work = Workspace(state, motion, vector(size), vector(size + 1), np.zeros(2 * size, np.int8), factors)
        return (work, *spaces) if compiled else tuple(map(_plain, (work, *spaces)))


def _compiling_pays() -> bool:
    if KERNEL.is_loaded or _plain_seconds > _SECONDS_TO_COMPILE:
        return True
    return _plain_seconds > _SECONDS_TO_LOAD and KERNEL.is_cached


def _stacked(matrix: sparse.csc_array, first_row: int, size: int, identity_first: bool) -> sparse.csc_array:
    """[matrix −I] or [−I matrix], with its rows numbered from `first_row` in a square matrix."""
    blocks = [matrix, -sparse.eye_array(matrix.shape[0], format="csc")]
    both = sparse.hstack(blocks[::-1] if identity_first else blocks, format="csc")
    return sparse.csc_array((both.data, both.indices + first_row, both.indptr), shape=(size, size))


def _answers(count: int) -> np.ndarray:
    answers = np.zeros(count, records.ANSWER)
    answers["slope"] = answers["end"] = np.nan
    return answers


def _plain(data: Any) -> Any:
    """The same data in lists and objects, which plain Python reads several times as fast as arrays."""
    if isinstance(data, tuple):
        return data._make(map(_plain, data))  # type: ignore[attr-defined]
    if not isinstance(data, np.ndarray | np.record):
        return data
    if not data.dtype.names:
        return data.tolist()
    objects = [SimpleNamespace(**dict(zip(data.dtype.names, row, strict=True))) for row in np.ravel(data).tolist()]
    return objects if data.ndim else objects[0]
