"""How the solver's figures compare with the true ones: the columns ``verdict`` and ``misleading``."""

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from ipsens_widgets.analysis.ranging.known_ranges import Columns
from ipsens_widgets.core.form import Mask

# The first that holds is the verdict. Kept in pandas' own type for text, which is slow to convert to.
_VERDICTS = ("curved", "uncertain", "breakpoint", "exact", "understated")
_AS_COLUMN = pd.Index(_VERDICTS).array


def verdicts(columns: Columns, is_curved: Mask, agreement: float) -> ExtensionArray:
    basis = np.array([columns["basis_lo"], columns["basis_hi"]])
    true = np.array([columns["partition_lo"], columns["partition_hi"]])
    slopes = np.array([columns["slope_left"], columns["slope_right"]])
    holds = {
        "curved": is_curved & ~np.isnan(slopes).any(axis=0),
        "uncertain": (np.isnan(basis) | np.isnan(true)).any(axis=0),
        "breakpoint": (true == 0).all(axis=0),
        "exact": np.isclose(basis, true, rtol=agreement, atol=0).all(axis=0),
        "understated": np.ones_like(is_curved),
    }
    return _AS_COLUMN.take(np.argmax([holds[verdict] for verdict in _VERDICTS], axis=0))


def misleading(columns: Columns, agreement: float) -> Mask:
    """Whether a figure of the solver's differs from a true one that is known."""
    finite_slopes = [np.where(np.isinf(columns[name]), np.nan, columns[name]) for name in ("slope_left", "slope_right")]
    true = np.array([columns["linear_lo"], columns["linear_hi"], *finite_slopes])
    reported = np.array([columns[name] for name in ("basis_lo", "basis_hi", "basis_slope", "basis_slope")])
    are_known = ~np.isnan(reported) & ~np.isnan(true)
    return (are_known & ~np.isclose(reported, true, rtol=agreement, atol=0)).any(axis=0)
