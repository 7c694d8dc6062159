"""The only door to HiGHS. Nothing that comes through it is trusted until it has been checked."""

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipsens_widgets import progress
from ipsens_widgets.core.form import Floats, Form, Indices

Statuses = NDArray[np.int8]
Claim = Literal["optimal", "infeasible", "unbounded", "unknown"]
Method = Literal["primal", "dual"]

LOWER, BASIC, UPPER, ZERO = 0, 1, 2, 3  # HiGHS's codes; a nonbasic free variable rests at ZERO

_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(4)], dtype=object)
_CLAIMS: dict[Any, Claim] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}
_STRATEGIES = {"dual": 1, "primal": 4}
_PAUSED = highspy.HighsModelStatus.kIterationLimit, highspy.HighsModelStatus.kTimeLimit
_PERTURBATIONS = "primal_simplex_bound_perturbation_multiplier", "dual_simplex_cost_perturbation_multiplier"
_UNPERTURBED_ITERATIONS = 60
_DEVEX, _STEEPEST_EDGE = 1, 2
_TIGHT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
# A run without a checkpoint does about this much work, counted in iterations times matrix entries.
_BRIEF_WORK = 10**7
# HiGHS can circle without counting iterations. A run that should take a moment is given up after this long.
_STUCK_SECONDS = 5.0
_SECONDS_PER_ENTRY = 5e-4  # and this much longer, for a long one


class Answer(NamedTuple):
    claim: Claim
    status: Statuses | None


def run_cold(form: Form, presolve: bool = True, patient: bool = False) -> Answer:
    """Solve from nothing, with HiGHS's own defaults. Only a `patient` run may take as long as it likes."""
    solver = loaded(form, presolve="choose" if presolve else "off")
    _run_at_length(solver, form, patient)
    return _answer(solver)


def run_warm(form: Form, start: Statuses, method: Method) -> Answer:
    """Solve from a basis, to tight tolerances. Most such runs are short, so what suits long ones comes in stages."""
    solver = loaded(form, presolve="off", simplex_strategy=_STRATEGIES[method], **_TIGHT)
    basis, codes = highspy.HighsBasis(), _STATUSES[start].tolist()
    basis.col_status, basis.row_status = codes[: form.n], codes[form.n :]
    basis.valid, basis.alien = True, bool(np.count_nonzero(start == BASIC) != form.m)
    solver.setBasis(basis)
    # Perturbing guards against stalling, but wanders among tied optima. Steepest-edge weights cost a solve per row.
    brief = int(np.clip(_BRIEF_WORK // (form.A.nnz + form.m + form.n), 100, 500))
    for iterations, perturbation in ((_UNPERTURBED_ITERATIONS, 0.0), (brief, 1.0)):
        progress.checkpoint()
        _set(solver, simplex_iteration_limit=iterations, simplex_dual_edge_weight_strategy=_DEVEX)
        _set(solver, **dict.fromkeys(_PERTURBATIONS, perturbation))
        _run_briefly(solver)
        if solver.getModelStatus() not in _PAUSED:
            return _answer(solver)
    _set(solver, simplex_iteration_limit=1000 + 2 * (form.m + form.n), simplex_dual_edge_weight_strategy=_STEEPEST_EDGE)
    _run_at_length(solver, form)
    return _answer(solver)


def largest_basis(G: sparse.csc_array) -> tuple[Indices, Indices]:
    """As many independent columns as G has, and the rows that they leave over.

    Offered every column as basic, HiGHS keeps those that its rank-revealing LU pivots on, and fills up with slacks.
    """
    (m, n), solver = G.shape, _configured()
    bounds = np.zeros(n), np.ones(n), np.zeros(m), np.zeros(m)
    _pass(solver, highspy.ObjSense.kMinimize, np.zeros(n), *bounds, G.indptr, G.indices, G.data)
    offered = highspy.HighsBasis()
    offered.col_status, offered.row_status, offered.alien = [_STATUSES[BASIC]] * n, [_STATUSES[LOWER]] * m, True
    solver.setBasis(offered)
    status = _answer(solver).status
    assert status is not None
    return np.flatnonzero(status[:n] == BASIC), np.flatnonzero(status[n:] == BASIC)


def are_dependent(form: Form, columns: Indices) -> bool:
    """Whether these columns of M fail to span its rows. SuperLU must not be the one to find that out."""
    return bool(form.m and largest_basis(form.M[:, columns])[1].size)


def run_watched(solver: highspy.Highs, label: str = "Simplex iterations", integer: bool = False) -> None:
    """Run a prepared solver with progress, counted in nodes for an `integer` model, and stop it at an interrupt."""
    stop, count = threading.Event(), [0]

    def on_step(event: Any) -> None:
        done = event.data_out.mip_node_count if integer else event.data_out.simplex_iteration_count
        count[0] = max(done, count[0])
        if stop.is_set():
            event.interrupt()

    (solver.cbMipInterrupt if integer else solver.cbSimplexInterrupt).subscribe(on_step)
    # In a thread of its own, because HiGHS swallows an interrupt that arrives inside one of its callbacks.
    pool, shown = ThreadPoolExecutor(1, "ipsens"), 0
    try:
        with progress.task(label) as advance:
            run = pool.submit(_run, solver)
            while not wait([run], progress.POLL_SECONDS).done:
                shown, before = count[0], shown
                advance(shown - before)
            run.result()
    finally:
        stop.set()
        pool.shutdown(wait=False)


def _run(solver: highspy.Highs) -> None:
    """Run, and leave this thread without a scheduler.

    A thread's first run sizes its scheduler, and HiGHS refuses any later run there with another number of threads.
    A thread that ends while it has one can deadlock on Windows.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        solver.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _run_briefly(solver: highspy.Highs) -> None:
    solver.setOptionValue("time_limit", solver.getRunTime() + _STUCK_SECONDS)
    _run(solver)


def _run_at_length(solver: highspy.Highs, form: Form, patient: bool = False) -> None:
    seconds = np.inf if patient else _STUCK_SECONDS + form.A.nnz * _SECONDS_PER_ENTRY
    _set(solver, time_limit=solver.getRunTime() + seconds)
    (_run if form.A.nnz * form.m <= _BRIEF_WORK else run_watched)(solver)


def _set(solver: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        solver.setOptionValue(name, value)


def _configured(**options: Any) -> highspy.Highs:
    solver = highspy.Highs()
    # HiGHS would otherwise drop entries below 1e-9 and refuse those above 1e15. Its simplex method uses one thread.
    _set(solver, output_flag=False, threads=1, small_matrix_value=1e-12, large_matrix_value=1e30, **options)
    return solver


def loaded(form: Form, **options: Any) -> highspy.Highs:
    solver, A, n = _configured(**options), form.A, form.n
    cost = form.cost[:n] + A.T @ form.cost[n:]  # HiGHS has no costs on rows
    bounds = form.lo[:n], form.up[:n], form.lo[n:], form.up[n:]
    _pass(solver, highspy.ObjSense.kMinimize, cost, *bounds, A.indptr, A.indices, A.data)
    return solver


def _pass(solver: Any, sense: highspy.ObjSense, cost: Floats, *arrays: NDArray[Any]) -> None:
    """`arrays` are the columns' and the rows' lower and upper bounds, then a matrix's starts, rows and values."""
    n, m, entries = cost.size, arrays[2].size, arrays[-1].size
    solver.passModel(n, m, entries, 1, int(sense), 0.0, cost, *arrays, np.zeros(n, dtype=np.int32))


def _answer(solver: highspy.Highs) -> Answer:
    basis = solver.getBasis()
    status = None
    if basis.valid:
        codes = basis.col_status + basis.row_status
        status = np.fromiter(map(int, codes), dtype=np.int8, count=len(codes))
    claim = _CLAIMS.get(solver.getModelStatus(), "unknown")
    solver.releaseMemory()  # the solver refers to itself, so it would linger until a garbage collection
    return Answer(claim, status)
