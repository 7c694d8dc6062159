"""highspy's Highs, HighsModel and HighsLp."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.readers.libraries.selector import ObjectSelector
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import not_linear


def read(source: Any, reading: Reading) -> Model:
    if hasattr(source, "getModel"):
        if source.getNumLinearObjectives():
            raise ModelError("The model has objectives added by addLinearObjective. Set one as the costs instead.")
        source = source.getModel()
    if hasattr(source, "hessian_") and np.any(source.hessian_.value_):
        raise ModelError(not_linear("a quadratic objective"))
    lp = getattr(source, "lp_", source)
    m, n = lp.num_row_, lp.num_col_
    A = _matrix(lp)
    names = reading.variable_names(_padded(lp.col_names_, n), first=0)
    row_names = reading.row_names(_padded(lp.row_names_, m), first=0)
    lower, upper = np.array(lp.col_lower_), np.array(lp.col_upper_)
    kinds, types = lp.integrality_, highspy.HighsVarType
    reading.found_integers([names[j] for j, kind in enumerate(kinds) if kind in (types.kInteger, types.kSemiInteger)])
    semicontinuous = [j for j, kind in enumerate(kinds) if kind in (types.kSemiContinuous, types.kSemiInteger)]
    reading.relax_semicontinuous(semicontinuous, names, lower, upper)
    return Model(
        A=A,
        cost=lp.col_cost_,
        lower=lower,
        upper=upper,
        row_lower=lp.row_lower_,
        row_upper=lp.row_upper_,
        row_names=row_names,
        variable_names=names,
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
        constant=lp.offset_,
        name=lp.model_name_,
        selector=ObjectSelector.by_key(_position, row_names, names),
    )


def _matrix(lp: Any) -> Any:
    """HiGHS keeps the matrix by rows while a model is built, and by columns after a solve."""
    matrix, m, n = lp.a_matrix_, lp.num_row_, lp.num_col_
    layout = sparse.csc_array if matrix.format_ == highspy.MatrixFormat.kColwise else sparse.csr_array
    if not len(matrix.value_):
        return layout((m, n))
    try:
        A = layout((matrix.value_, matrix.index_, matrix.start_), shape=(m, n))
        A.check_format()
    except ValueError as error:
        raise ModelError(
            f"The HighsLp's matrix does not fit its {m} rows and {n} columns ({error}). Correct it."
        ) from None
    return A


def _padded(names: list[str], count: int) -> list[str]:
    """HiGHS keeps no names until one is given."""
    return (list(names) + [""] * count)[:count]


def _position(wanted: Any) -> list[tuple[str, int]] | None:
    noun = {"highs_cons": "row", "highs_var": "variable"}.get(type(wanted).__name__)
    return [(noun, wanted.index)] if noun else None
