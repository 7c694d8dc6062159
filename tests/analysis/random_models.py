"""Small degenerate models of every shape, and an oracle that re-solves them with scipy."""

from dataclasses import replace

import numpy as np
from scipy import sparse

import ipsens_widgets as ips

KINDS = ("rhs", "cost", "lower", "upper")
TRUE_COLUMNS = ["partition_lo", "partition_hi", "slope_left", "slope_right", "linear_lo", "linear_hi"]


def random_model(seed, largest=7):
    """Whole-number data built around a known optimum, with many ties.

    It has free, boxed and fixed variables, and ranged, equality, empty and repeated rows.
    """
    rng = np.random.default_rng(seed)
    m, n = int(rng.integers(0, largest)), int(rng.integers(1, largest + 2))
    A = rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < min(0.6, 4 / n))
    if m > 2 and rng.random() < 0.4:
        A[-1] = A[0] + A[1] * rng.integers(2)
    x = rng.integers(-2, 4, n)
    z = np.append(x, A @ x).astype(float)
    lo = z - rng.choice([0, 1, 3, np.inf], n + m, p=[0.45, 0.15, 0.1, 0.3])
    up = z + rng.choice([0, 1, 2, np.inf], n + m, p=[0.3, 0.15, 0.1, 0.45])
    up[n:] = np.where(np.isinf(lo[n:]) & np.isinf(up[n:]), z[n:], up[n:])
    d = (lo == z) * rng.choice([0, 1, 2], n + m) - (up == z) * rng.choice([0, 1, 3], n + m)
    maximize = bool(rng.integers(2))
    return ips.Model(
        A=sparse.csc_array(A.astype(float)),
        cost=(d[:n] + A.T @ d[n:]) * (-1.0 if maximize else 1.0),
        lower=lo[:n],
        upper=up[:n],
        row_lower=lo[n:],
        row_upper=up[n:],
        row_names=[f"r{i}" for i in range(m)],
        variable_names=[f"x{j}" for j in range(n)],
        maximize=maximize,
        constant=float(rng.integers(-5, 6)),
    )


def random_direction(analysis, seed, kinds):
    rng = np.random.default_rng(seed)
    direction = {}
    for kind in kinds:
        if names := analysis.names(kind):
            chosen = rng.choice(names, min(len(names), rng.integers(1, 4)), replace=False)
            direction[kind] = {str(name): float(rng.choice([-2, -1, 1, 3])) for name in chosen}
    return direction


def transformed(model, seed, decades):
    """The same model reordered, rescaled and with the opposite sense.

    Also how many of its units make one of the original's: by kind and name, and for the objective.
    """
    rng = np.random.default_rng(seed)
    m, n = model.A.shape
    rows, columns = rng.permutation(m), rng.permutation(n)
    r, c, worth = (10.0 ** rng.uniform(-decades, decades, size) for size in (m, n, None))
    other = replace(
        model,
        A=sparse.csc_array(sparse.diags_array(r) @ model.A @ sparse.diags_array(1 / c))[rows][:, columns],
        cost=(-worth * model.cost / c)[columns],
        lower=(model.lower * c)[columns],
        upper=(model.upper * c)[columns],
        row_lower=(model.row_lower * r)[rows],
        row_upper=(model.row_upper * r)[rows],
        row_names=[model.row_names[i] for i in rows],
        variable_names=[model.variable_names[j] for j in columns],
        maximize=not model.maximize,
        constant=-worth * model.constant,
        rhs_is_lower=None,
    )
    by_variable = dict(zip(model.variable_names, c, strict=True))
    units = {
        "rhs": dict(zip(model.row_names, r, strict=True)),
        "cost": {name: -worth / unit for name, unit in by_variable.items()},
        "lower": by_variable,
        "upper": by_variable,
    }
    return other, units, -worth
