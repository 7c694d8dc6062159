"""Which variables differ between plans."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd


def has_moved(before: Any, after: Any) -> Any:
    """Whether a value, or each of an array of them, has changed by more than rounding."""
    return np.abs(after - before) > 1e-9 * (1 + np.abs(before))


def by_largest_move(now: pd.Series, plans: Iterable[pd.Series]) -> np.ndarray:
    """The positions of the variables that move in any of the ``plans``, the furthest first."""
    before, largest = now.to_numpy(), np.zeros(len(now))
    for plan in plans:
        after = plan.to_numpy()
        sizes = np.where(has_moved(before, after), np.abs(after - before), 0.0)
        largest = np.maximum(largest, sizes)
    moved = np.flatnonzero(largest)
    return moved[np.argsort(-largest[moved], kind="stable")]
