"""The arguments of SciPy's linprog and milp, as a model's arrays."""

from collections.abc import Sequence
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.arrays import Floats, as_matrix, as_numbers, as_vector, first_true


def linprog_rows(A: Any, b: ArrayLike | None, kind: str, n: int) -> tuple[sparse.csc_array, Floats]:
    matrix = as_matrix([] if A is None else A, f"A_{kind}", n)
    sides = as_vector([] if b is None else b, f"b_{kind}")
    if len(sides) != matrix.shape[0]:
        has_rows = "is missing" if A is None else f"has shape {matrix.shape}"
        has_sides = "is missing" if b is None else f"has length {len(sides)}"
        raise ModelError(f"A_{kind} {has_rows} but b_{kind} {has_sides}. Give one right-hand side for each row.")
    return matrix, sides


def integer_names(integrality: ArrayLike | None, n: int) -> tuple[str, ...]:
    if integrality is None:
        return ()
    given = np.full(n, np.ravel(integrality)[0]) if np.size(integrality) == 1 else integrality
    kinds = as_vector(given, "integrality", n, "variable")
    if (j := first_true((kinds != 0) & (kinds != 1))) is not None:
        raise ModelError(
            f"integrality is {kinds[j]:g} for x{j}. Use 0 for a continuous variable and 1 for an integer one, "
            "and write a semi-continuous one with a binary variable and two rows."
        )
    return tuple(f"x{j}" for j in np.flatnonzero(kinds))


def milp_rows(constraints: Any, n: int) -> tuple[sparse.csc_array, Floats, Floats]:
    """The matrix and the limits of one LinearConstraint, a tuple of its arguments, or a list of either."""
    from scipy.optimize import LinearConstraint  # slow to import

    def checked(each: Any) -> Any:
        return each if isinstance(each, LinearConstraint) else LinearConstraint(*each)

    try:
        given = [constraints] if isinstance(constraints, LinearConstraint) else list(constraints or ())
        if len(given) == 3 and not any(isinstance(each, LinearConstraint) for each in given):
            # As for milp itself, three things are one constraint's arguments if they can be.
            with suppress(TypeError, ValueError):
                given = [LinearConstraint(*given)]
        blocks = list(map(checked, given))
    except (TypeError, ValueError) as error:
        raise ModelError(
            f"constraints cannot be read ({error!s:.200}). Give a LinearConstraint, a tuple (A, lb, ub), or a list."
        ) from None
    matrices = [as_matrix(block.A, "A", n) for block in blocks] or [as_matrix([], "A", n)]
    lower = np.concatenate([[], *(as_vector(block.lb, "lb") for block in blocks)])
    upper = np.concatenate([[], *(as_vector(block.ub, "ub") for block in blocks)])
    return sparse.vstack(matrices, format="csc"), lower, upper


def linprog_bounds(bounds: Any, n: int) -> tuple[Floats, Floats]:
    """One (lower, upper) pair for all variables or one for each, with None for no bound; or scipy's Bounds."""
    wrong = ModelError(f"bounds has the wrong shape. Give one (lower, upper) pair, or one for each of {n} variables.")
    try:
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        pairs = np.array((0, None) if bounds is None else bounds, dtype=object)
    except ValueError:
        raise wrong from None
    if pairs.size == 0:
        pairs = np.array((0, None))
    if pairs.shape not in ((2,), (1, 2), (2, 1), (n, 2)):
        raise wrong
    pairs = pairs.reshape(-1, 2)
    absent = np.array([side is None for side in pairs.flat]).reshape(-1, 2)
    numbers = as_numbers(np.where(absent, [-np.inf, np.inf], pairs), "bounds")
    lower, upper = np.broadcast_to(numbers, (n, 2)).T
    return lower, upper


def milp_bounds(bounds: Any, n: int) -> tuple[Floats, Floats]:
    """Where linprog has a pair for each variable, milp has all the lower bounds and then all the upper."""
    if isinstance(bounds, Sequence) and len(bounds) == 2:
        bounds = SimpleNamespace(lb=bounds[0], ub=bounds[1])
    return linprog_bounds(bounds, n)
