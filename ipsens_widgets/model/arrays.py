"""Users' arrays, dense or sparse, as float copies of the right shape."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipsens_widgets.errors import ModelError

Floats = NDArray[np.float64]


def as_numbers(given: Any, label: str) -> Any:
    """A float copy of a dense or sparse array."""
    try:
        if np.ma.is_masked(given):
            raise ValueError("some entries are masked")
        array = given if sparse.issparse(given) else np.asarray(given)
        if array.dtype.kind not in "biufOUS":
            raise ValueError(f"its entries are {array.dtype}")
        return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(
            f"{label} is not an array of real numbers ({error!s:.200}). Give numbers only, in rows of equal length."
        ) from None


def as_vector(given: Any, label: str, size: int | None = None, noun: str = "") -> Floats:
    """A float copy of a vector, which may come as a single row or column."""
    array = as_numbers(given, label)
    if sum(extent > 1 for extent in array.shape) > 1:
        raise ModelError(f"{label} has shape {array.shape}. Give a single list of numbers.")
    vector = (array.toarray() if sparse.issparse(array) else array).ravel() + 0.0  # adding 0 turns -0 into 0
    if size is not None and len(vector) != size:
        raise ModelError(f"{label} has length {len(vector)}, not {size}. Give one number for each {noun}.")
    return vector


def as_matrix(given: Any, label: str, columns: int) -> sparse.csc_array:
    array = as_numbers(given, label)
    if array.shape in ((0,), (1, 0)):
        return sparse.csc_array((0, columns))
    if array.ndim != 2 or array.shape[1] != columns:
        raise ModelError(
            f"{label} has shape {array.shape}. Give a matrix with one column for each of the {columns} variables."
        )
    return sparse.csc_array(array)


def first_true(marks: NDArray[np.bool_]) -> int | None:
    """The position of the first entry that is true, such as the first fault to report."""
    return int(np.argmax(marks)) if marks.any() else None
