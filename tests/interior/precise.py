"""The bounds 2.15 and 2.16, and the central path, in 200-digit arithmetic and the user's own units.

This shares no code with the package. It takes the plain route through the normal equations, with a regularisation
far below anything that double precision can see standing in for dependent rows and free variables.
"""

from decimal import Decimal, localcontext

import numpy as np

DIGITS = 200
FREE, DEPENDENT, NOTHING = Decimal("1e-60"), Decimal("1e-90"), Decimal("1e-25")


def decimals(values):
    """The shortest decimals that give these floats, which is what the model's author wrote."""
    return np.array([Decimal(repr(float(value))) for value in values], dtype=object)


def zeros(shape):
    return np.full(shape, Decimal(0), dtype=object)


class PreciseSystem:
    """The Newton system of a model at pairs (x, s), for z = (variables, row activities)."""

    def __init__(self, model, index, is_upper, x, s):
        self.m, self.n = model.A.shape
        A = model.A.tocoo()
        self.rows = np.concatenate([A.row, np.arange(self.m)])
        self.columns = np.concatenate([A.col, self.n + np.arange(self.m)])
        self.values = decimals(np.concatenate([A.data, -np.ones(self.m)]))
        self.lo = np.concatenate([model.lower, model.row_lower])
        self.up = np.concatenate([model.upper, model.row_upper])
        self.fixed = self.lo == self.up
        self.sense = -1 if model.maximize else 1
        self.index, self.is_upper, self.x, self.s = index, is_upper, x, s
        self.sign = np.where(is_upper, -1, 1).astype(object)
        with localcontext(prec=DIGITS):
            H = self.per_column(s / x)
            self.free = (H == 0) & ~self.fixed
            self.D = np.where(self.fixed, Decimal(0), 1 / np.where(H == 0, FREE, H))
            normal = zeros((self.m, self.m))
            for j in range(self.n + self.m):
                rows, values = self.rows[self.columns == j], self.values[self.columns == j]
                normal[np.ix_(rows, rows)] += self.D[j] * np.outer(values, values)
            normal[np.diag_indices(self.m)] += DEPENDENT
            self.inverse = inverted(normal)

    def per_column(self, values):
        total = zeros(self.n + self.m)
        np.add.at(total, self.index, values)
        return total

    def times(self, z):
        total = zeros(self.m)
        np.add.at(total, self.rows, self.values * z[self.columns])
        return total

    def transposed_times(self, y):
        total = zeros(self.n + self.m)
        np.add.at(total, self.columns, self.values * y[self.rows])
        return total

    def solve(self, f, g):
        """dz and dy with Mᵀdy − H dz = f and M dz = g."""
        rhs = g + self.times(self.D * f)
        used = np.flatnonzero(rhs != 0)
        dy = self.inverse[:, used] @ rhs[used] if used.size else zeros(self.m)
        return self.D * (self.transposed_times(dy) - f), dy

    def bound(self, lo, up, cost):
        """The interior bound when the bounds and costs of z move at these rates."""
        if (lo != up)[self.fixed].any():
            return 0.0
        with localcontext(prec=DIGITS):
            lag = -self.sign * decimals(np.where(self.is_upper, up[self.index], lo[self.index]))
            f = decimals(self.sense * cost) + self.per_column(self.sign * self.s * lag / self.x)
            dz, dy = self.solve(f, -self.times(decimals(lo * self.fixed)))
            if (abs(DEPENDENT * dy) > NOTHING).any() or (abs(FREE * dz[self.free]) > NOTHING).any():
                return 0.0
            largest = abs((self.sign * dz[self.index] + lag) / self.x).max(initial=Decimal(0))
            return float(1 / largest) if largest > NOTHING else np.inf

    def bounds(self, kind, index):
        found = []
        for j in index:
            unit = 1.0 * (np.arange(self.n + self.m) == j)
            lo = unit * np.isfinite(self.lo) * (kind in ("rhs", "lower"))
            up = unit * np.isfinite(self.up) * (kind in ("rhs", "upper"))
            found.append(self.bound(lo, up, unit * (kind == "cost")))
        return np.array(found)


def inverted(matrix):
    """Gauss-Jordan elimination in place, which a positive definite matrix allows without exchanges."""
    for k in range(len(matrix)):
        pivot, column = matrix[k, k], matrix[:, k].copy()
        column[k] = matrix[:, k] = Decimal(0)
        matrix[k, k] = Decimal(1)
        matrix[k] /= pivot
        rows, columns = np.flatnonzero(column != 0), np.flatnonzero(matrix[k] != 0)
        matrix[np.ix_(rows, columns)] -= np.outer(column[rows], matrix[k, columns])
    return matrix


def system_at(model, point):
    return PreciseSystem(model, point.index, point.is_upper, decimals(point.x), decimals(point.s))


def central_system(model, point):
    """The system on the exact central path at the point's µ, by Newton's method. Needs a strict interior."""
    system, mu = system_at(model, point), Decimal(point.mu)
    held = decimals(np.where(system.fixed, system.lo, 0.0))
    limit = decimals(np.where(point.is_upper, system.up[point.index], system.lo[point.index]))
    cost = decimals(system.sense * np.concatenate([model.cost, np.zeros(system.m)]))
    with localcontext(prec=DIGITS):
        for _ in range(30):
            x, s, sign = system.x, system.s, system.sign
            # The equations are linear in z and y, so each step finds them afresh.
            aim = mu / x + s * (x + sign * limit) / x
            z, _ = system.solve(cost - system.per_column(sign * aim), -system.times(held))
            dx = sign * (z[point.index] - limit) - x
            ds = mu / x - s - s * dx / x
            size = max(abs(dx / x).max(initial=0), abs(ds / s).max(initial=0))
            length = 1 if size < 0.9 else Decimal("0.9") / size
            system = PreciseSystem(model, point.index, point.is_upper, x + length * dx, s + length * ds)
            if size < 1e-4:
                return system
    raise ArithmeticError("The model has no central path.")
