"""Optima found afresh by SciPy, to check ours against."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def resolved(model, t, direction):
    """The optimal objective of the changed model, or "infeasible" or "unbounded"."""

    def move(kind):
        names = model.row_names if kind == "rhs" else model.variable_names
        return t * np.array([direction.get(kind, {}).get(name, 0.0) for name in names])

    lower, upper, sign = model.lower + move("lower"), model.upper + move("upper"), -1 if model.maximize else 1
    if (lower > upper + 1e-12).any():
        return "infeasible"
    # SciPy 1.14 refuses a read-only matrix.
    rows = [LinearConstraint(model.A.copy(), model.row_lower + move("rhs"), model.row_upper + move("rhs"))]
    problem = {"constraints": rows if model.row_names else None, "bounds": Bounds(lower, np.maximum(lower, upper))}
    result = milp(sign * (model.cost + move("cost")), **problem, options={"presolve": False})
    if result.status == 0:
        return sign * result.fun + model.constant
    return "unbounded" if milp(0 * model.cost, **problem).status == 0 else "infeasible"


def optimum(model, **more):
    """The optimal objective of a model that must have one, with these right-hand sides raised."""
    objective = resolved(model, 1, {"rhs": more})
    assert not isinstance(objective, str), f"the model is {objective}"
    return objective
