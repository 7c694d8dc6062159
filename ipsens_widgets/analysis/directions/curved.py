"""The two sides of a change that moves the matrix, or that the data do not follow in a straight line."""

import numpy as np

from ipsens_widgets.analysis.directions.changes import Change
from ipsens_widgets.analysis.directions.to_form import as_tangent
from ipsens_widgets.core.form import Form
from ipsens_widgets.core.marginal.curved import CurvedSide, Tangent
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.core.study import Study


def curved_side(study: Study, vertex: Vertex, change: Change, sign: float) -> CurvedSide:
    """The left (−1) or the right (1) side, turned so that it runs to the right."""
    form, rates = vertex.form, change.rates_on(sign)
    tangent = None if rates is None else as_tangent(form, rates * sign)
    unit = min(change.probe.unit if change.probe else np.inf, _unit_of(form, tangent) if tangent else np.inf)

    def form_at(t: float) -> Form:
        return change.at(sign * t).applied_to(form)

    return CurvedSide(study, vertex, form_at, tangent, unit if unit < np.inf else 1.0)


def _unit_of(form: Form, tangent: Tangent) -> float:
    """The t at which the first number has moved by its own size, or by the model's usual size if that is more."""
    direction = tangent.direction
    rates = np.concatenate([direction.lo, direction.up, direction.cost, tangent.matrix.data])
    numbers = np.concatenate([form.lo, form.up, form.cost, np.ones(tangent.matrix.nnz)])
    fastest = (np.abs(rates) / np.maximum(np.abs(numbers), 1)).max()
    return float(1 / fastest) if fastest else np.inf
