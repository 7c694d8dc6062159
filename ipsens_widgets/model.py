"""A linear program in the user's own names, units and sense."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model:
    """Optimise ``cost @ x + constant`` with ``row_lower <= A @ x <= row_upper`` and ``lower <= x <= upper``."""

    A: sparse.csc_array
    cost: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    row_lower: NDArray[np.float64]
    row_upper: NDArray[np.float64]
    row_names: list[str]
    variable_names: list[str]
    maximize: bool = False
    constant: float = 0.0
    name: str = ""
    relaxed: bool = False

    @property
    def rhs(self) -> NDArray[np.float64]:
        """Each row's right-hand side."""
        return np.where(np.isfinite(self.row_upper), self.row_upper, self.row_lower)
