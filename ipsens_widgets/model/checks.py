"""What a model's names, matrix and limits must satisfy, with the error when they do not."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy import sparse

from ipsens_widgets.errors import InfeasibleError, ModelError
from ipsens_widgets.model.arrays import Floats, as_matrix, as_vector, first_true
from ipsens_widgets.model.names import quoted

INFINITE = 1e20  # as in CPLEX and HiGHS, a bound of this size is no bound


def checked_names(given: Iterable[object], noun: str) -> list[str]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise ModelError(f"{noun}_names is {given!r:.80}. Give a list with one name for each {noun}.")
    names = list(map(str, given))
    distinct = set(names)
    if "" in distinct:
        raise ModelError(f"The {noun} at position {names.index('')} has an empty name. Give it one.")
    if len(distinct) < len(names):
        name, count = Counter(names).most_common(1)[0]
        raise ModelError(f"There are {count} {noun}s named {quoted(name)}. Give each {noun} a name of its own.")
    return names


def checked_matrix(given: Any, rows: list[str], variables: list[str]) -> sparse.csc_array:
    A = as_matrix(given, "A", len(variables))
    if A.shape[0] != len(rows):
        raise ModelError(f"A has shape {A.shape} but row_names has length {len(rows)}. Give one name for each row.")
    A.sum_duplicates()
    A.eliminate_zeros()

    def entry(k: int) -> str:
        variable = variables[np.searchsorted(A.indptr, k, side="right") - 1]
        return f"The coefficient of variable {quoted(variable)} in row {quoted(rows[A.indices[k]])}"

    require_finite(A.data, entry)
    # Solvers take 32-bit indices, and scipy picks their width from the input.
    A = sparse.csc_array((A.data, A.indices.astype(np.int32), A.indptr.astype(np.int32)), shape=A.shape)
    A.has_canonical_format = True
    return A


def require_finite(values: Floats, describe: Callable[[int], str]) -> None:
    if (k := first_true(~np.isfinite(values))) is not None:
        raise ModelError(f"{describe(k)} is {'NaN' if np.isnan(values[k]) else values[k]}. Give a finite number.")


def checked_limits(given: Any, label: str, names: list[str], noun: str) -> Floats:
    """The lower or the upper limits of the rows or variables, with huge numbers made infinite."""
    values = as_vector(given, label, len(names), noun)
    return np.where(np.abs(values) >= INFINITE, np.copysign(np.inf, values), values)


def check_limits_agree(lower: Floats, upper: Floats, names: list[str], noun: str) -> None:
    what = "bound" if noun == "variable" else "limit"
    for side, values, absent in (("lower", lower, -np.inf), ("upper", upper, np.inf)):
        if (k := first_true(np.isnan(values) | (values == -absent))) is not None:
            shown = "NaN" if np.isnan(values[k]) else f"{values[k]} (as is any number of size 1e20 or more)"
            raise ModelError(
                f"The {side} {what} of {noun} {quoted(names[k])} is {shown}. Give a number, or {absent} for none."
            )
    if (k := first_true(lower > upper)) is not None:
        raise InfeasibleError(
            f"The lower {what} of {noun} {quoted(names[k])}, {lower[k]:.15g}, is above its upper {what}, "
            f"{upper[k]:.15g}, so the model is infeasible. Correct one of them.",
            rows=[names[k]] if noun == "row" else [],
            bounds=[(names[k], "lower"), (names[k], "upper")] if noun == "variable" else [],
        )
