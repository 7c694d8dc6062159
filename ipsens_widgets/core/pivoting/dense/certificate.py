"""The checks of `certificate`, for a matrix with a row for each walk."""

from typing import Any

import numpy as np

from ipsens_widgets.core.form import Floats, Mask
from ipsens_widgets.core.pivoting.certificate import FLOOR, SECOND_ORDER
from ipsens_widgets.core.pivoting.tableau import Tableau


def in_space(tableau: Tableau, dual: bool, vectors: Floats, check: float, terms: Any = 0.0) -> Mask:
    """`terms` are the sizes of what was subtracted to make the vectors."""
    columns = np.ascontiguousarray(vectors.T)
    residuals, sizes = tableau.equations[dual] @ columns, np.abs(columns, out=columns)
    floor = FLOOR * sizes.max(axis=0)
    sizes += np.transpose(terms)
    allowed = tableau.magnitudes[dual] @ sizes
    allowed += floor
    allowed *= check
    return (np.abs(residuals, out=residuals) <= allowed).all(axis=0)


def refine(tableau: Tableau, dual: bool, vectors: Floats, opposite: Floats, excess: Floats, tie: float) -> Floats:
    """Correct the `excess` over its bound of each vector's entry that heads its `opposite` column. 0 in a tie."""
    error = ((opposite + (tableau.equations[not dual] @ opposite.T).T) * vectors).sum(axis=1)
    size = ((np.abs(opposite) + (tableau.magnitudes[not dual] @ np.abs(opposite).T).T) * np.abs(vectors)).sum(axis=1)
    return np.where(np.abs(excess - error) > tie * size + SECOND_ORDER * np.abs(error), excess - error, 0.0)
