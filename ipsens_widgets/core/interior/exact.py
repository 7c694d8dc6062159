"""Residuals as if computed in twice the working precision, on every platform."""

import numpy as np
from scipy import sparse

from ipsens_widgets.core.form import Floats

_SPLITTER = 2.0**27 + 1
_NUMBERS_AT_ONCE = 1 << 15


def residual(K: sparse.csr_array, solution: Floats, rhs: Floats) -> Floats:
    """rhs − K @ solution, column by column. K has no empty row."""
    result = np.empty_like(rhs)
    width = max(1, _NUMBERS_AT_ONCE // max(K.nnz, 1))
    starts, lengths = K.indptr[:-1], np.diff(K.indptr)
    K_high, K_low = _halves(K.data)
    for first in range(0, rhs.shape[1], width):
        part = slice(first, first + width)
        values = solution[:, part].T[:, K.indices]
        high, low = _halves(values)
        terms = K.data * values
        lost = (K_high * high - terms) + K_high * low + K_low * high + K_low * low  # Dekker's exact product
        # Rounded to a grid that is coarse for their row, the terms add up without error.
        grid = np.repeat(4 * np.add.reduceat(np.abs(terms), starts, axis=1), lengths, axis=1)
        coarse = (terms + grid) - grid
        lost += terms - coarse
        result[:, part] = (rhs[:, part] - np.add.reduceat(coarse, starts, axis=1).T) - np.add.reduceat(
            lost, starts, axis=1
        ).T
    return result


def _halves(values: Floats) -> tuple[Floats, Floats]:
    spread = _SPLITTER * values
    high = spread - (spread - values)
    return high, values - high
