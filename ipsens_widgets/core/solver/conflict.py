"""A small set of bounds that cannot all be met."""

import numpy as np

from ipsens_widgets.core.basis.tableau import bounds_ahead
from ipsens_widgets.core.form import Floats, Form, Indices
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.solve import Infeasible, solve
from ipsens_widgets.core.tolerances import Tolerances

_LARGEST_TO_THIN = 60


def conflict(form: Form, proof: Floats, tolerances: Tolerances) -> Indices:
    """The bounds of z that a proof of infeasibility uses. Of a small set, none that remains can be left out."""
    used = _used(proof)
    if used.size <= _LARGEST_TO_THIN:
        for bound in used[::-1]:
            if bound in used and used.size > 1:
                used = _thinned(form, used[used != bound], tolerances, otherwise=used)
    return used


def _used(proof: Floats) -> Indices:
    index = np.flatnonzero(proof)
    return bounds_ahead(index, -proof[index])


def _thinned(form: Form, kept: Indices, tolerances: Tolerances, otherwise: Indices) -> Indices:
    """The kept bounds if they conflict by themselves."""
    bounds = np.tile([-np.inf, np.inf], form.lo.size)
    bounds[kept] = np.column_stack([form.lo, form.up]).ravel()[kept]
    lo, up = bounds[0::2], bounds[1::2]
    rows = np.unique(kept[kept >= 2 * form.n] // 2)
    columns = np.unique(form.A[rows - form.n].tocoo().col)
    entries = np.append(columns, rows)
    if not columns.size:
        return kept if ((lo[rows] > 0) | (up[rows] < 0)).any() else otherwise
    part = Form.auxiliary(form.A[rows - form.n][:, columns], np.zeros(entries.size), lo[entries], up[entries])
    try:
        solve(part, tolerances, None, "bounded")
    except Infeasible:
        return kept
    except Unsettled:
        pass
    return otherwise
