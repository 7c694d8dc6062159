"""Files, tables and other libraries' models, turned into a Model."""

import gzip
import tempfile
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model

__all__ = ["load"]


def load(source: Any, relax: bool = False, *, maximize: bool | None = None) -> Model:
    """The linear program in an MPS or LP file."""
    if isinstance(source, Model):
        return source
    if isinstance(source, str) and "\n" in source:
        source = source.encode()
    data = source if isinstance(source, bytes) else Path(source).read_bytes()
    if data.startswith(b"\x1f\x8b"):
        data = gzip.decompress(data)
    highs = highspy.Highs()
    highs.silent()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ("model.mps" if b"\nROWS" in data else "model.lp")
        path.write_bytes(data)
        if highs.readModel(str(path)) == highspy.HighsStatus.kError:
            raise ModelError("The model cannot be read. Give an MPS or LP file.")
    lp = highs.getLp()
    if len(lp.integrality_) and not relax:
        raise ModelError("The model has integer variables. Pass relax=True to analyse its LP relaxation.")
    matrix = lp.a_matrix_
    return Model(
        A=sparse.csc_array((matrix.value_, matrix.index_, matrix.start_), shape=(lp.num_row_, lp.num_col_)),
        cost=np.array(lp.col_cost_),
        lower=np.array(lp.col_lower_),
        upper=np.array(lp.col_upper_),
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        row_names=lp.row_names_,
        variable_names=lp.col_names_,
        maximize=lp.sense_ == highspy.ObjSense.kMaximize if maximize is None else maximize,
        constant=lp.offset_,
        relaxed=bool(len(lp.integrality_)),
    )
