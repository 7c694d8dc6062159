"""The textbook method for true ranges, straight on HiGHS: the baseline for speed.

Each side of each parameter takes one LP for its slope and one for its interval. Each of the eight auxiliary LPs has
one solver, reused from parameter to parameter with presolve off, and only the bounds that differ are changed.
"""

import highspy
import numpy as np
from scipy import sparse

import ipsens_widgets as ips

_ZERO = 1e-8
_CHOOSE_PRIMAL_OR_DUAL = 0
_STUCK_SECONDS = 2.0  # for one LP, and more in a large model: on Netlib's cycle, HiGHS can circle for ever


def solver_for(A: sparse.sparray, cost: np.ndarray, lo: np.ndarray, up: np.ndarray) -> highspy.Highs:
    """Minimise cost·x, with lo and up bounding x and then Ax."""
    A, n, solver = sparse.csc_array(A), A.shape[1], highspy.Highs()
    solver.silent()
    bounds, matrix = (lo[:n], up[:n], lo[n:], up[n:]), (A.indptr, A.indices, A.data)
    solver.passModel(n, A.shape[0], A.nnz, 1, 1, 0.0, cost, *bounds, *matrix, np.zeros(n, dtype=np.int32))
    return solver


def minimisation(model: ips.Model) -> tuple[sparse.csc_array, np.ndarray, np.ndarray, np.ndarray]:
    """The arguments of `solver_for`."""
    cost = -model.cost if model.maximize else model.cost
    return model.A, cost, np.append(model.lower, model.row_lower), np.append(model.upper, model.row_upper)


class _Auxiliary:
    """Finds the extreme of one entry of (u, Gu) within a box."""

    def __init__(self, G: sparse.sparray, lo: np.ndarray, up: np.ndarray, status: list) -> None:
        self._rows, self._n, self._box = sparse.csr_array(G), G.shape[1], (lo, up)
        self._solver = solver_for(G, np.zeros(self._n), lo, up)
        self._solver.setOptionValue("presolve", "off")
        self._solver.setOptionValue("simplex_strategy", _CHOOSE_PRIMAL_OR_DUAL)
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = status[: self._n], status[self._n :]
        self._solver.setBasis(basis)
        self._costed = np.zeros(0, dtype=np.int32)

    def extreme(self, k: int, sign: float, lo: np.ndarray, up: np.ndarray) -> np.ndarray | None:
        """The point with the greatest sign × entry k, or None if there is none."""
        solver, n, rows = self._solver, self._n, self._rows
        changed = np.flatnonzero((lo != self._box[0]) | (up != self._box[1])).astype(np.int32)
        for change, part, offset in (
            (solver.changeColsBounds, changed < n, 0),
            (solver.changeRowsBounds, changed >= n, n),
        ):
            if part.any():
                change(int(part.sum()), changed[part] - offset, lo[changed[part]], up[changed[part]])
        self._box = lo, up
        solver.changeColsCost(self._costed.size, self._costed, np.zeros(self._costed.size))
        self._costed, weights = np.array([k], dtype=np.int32), np.ones(1)
        if k >= n:
            entries = slice(rows.indptr[k - n], rows.indptr[k - n + 1])
            self._costed, weights = rows.indices[entries], rows.data[entries]
        solver.changeColsCost(self._costed.size, self._costed, -sign * weights)
        solver.setOptionValue("time_limit", solver.getRunTime() + _STUCK_SECONDS + rows.nnz * 1e-4)
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = solver.getSolution()
        return np.array(solution.col_value + solution.row_value)


class Textbook:
    """Slopes and intervals of the model as a minimisation. The dual point is (y, −Aᵀy)."""

    def __init__(self, model: ips.Model) -> None:
        A, cost, self._lo, self._up = minimisation(model)
        self._m, self._n = A.shape
        self._cost = np.append(cost, np.zeros(self._m))
        solver = solver_for(A, cost, self._lo, self._up)
        solver.run()
        solution, basis = solver.getSolution(), solver.getBasis()
        self._primal_face = self._primal_box(np.array(solution.col_dual + solution.row_dual))
        self._dual_face = self._dual_box(np.array(solution.col_value + solution.row_value))
        codes = highspy.HighsBasisStatus
        status = basis.col_status + basis.row_status
        mirrored = [
            codes.kNonbasic if each == codes.kBasic else codes.kBasic for each in basis.row_status + basis.col_status
        ]
        uses = [(use, sign) for use in ("slope", "interval") for sign in (-1, 1)]
        self._primal = {use: _Auxiliary(A, *self._primal_face, status) for use in uses}
        self._dual = {use: _Auxiliary(-A.T, *self._dual_face, mirrored) for use in uses}

    def rhs(self, i: int, sign: int) -> tuple[float, float]:
        """The slope on one side, and how far it holds."""
        dual = self._dual["slope", sign].extreme(i, sign, *self._dual_face)
        if dual is None:
            return sign * np.inf, 0.0
        box = self._primal_box(self._cost + np.roll(dual, -self._m))
        return dual[i], _follow(self._primal["interval", sign], self._n + i, sign, *box)

    def cost(self, j: int, sign: int) -> tuple[float, float]:
        z = self._primal["slope", sign].extreme(j, -sign, *self._primal_face)
        if z is None:
            return -sign * np.inf, 0.0
        return z[j], _follow(self._dual["interval", sign], self._m + j, -sign, *self._dual_box(z))

    def _primal_box(self, d: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.where(d < -_ZERO, self._up, self._lo), np.where(d > _ZERO, self._lo, self._up)

    def _dual_box(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slack = _ZERO * (1 + np.abs(z))
        lo = np.where(self._up - z <= slack, -np.inf, -self._cost)
        up = np.where(z - self._lo <= slack, np.inf, -self._cost)
        return np.roll(lo, self._m), np.roll(up, self._m)


def _follow(program: _Auxiliary, k: int, sign: int, lo: np.ndarray, up: np.ndarray) -> float:
    """How far entry k's box can shift. An infinite trailing side needs no LP."""
    trailing = lo[k] if sign > 0 else up[k]
    if np.isinf(trailing):
        return np.inf
    lo[k], up[k] = -np.inf, np.inf
    point = program.extreme(k, sign, lo, up)
    return np.inf if point is None else sign * (point[k] - trailing)
