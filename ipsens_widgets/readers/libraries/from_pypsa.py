"""A PyPSA network, through its linopy model."""

import copy
import warnings
from typing import Any

import numpy as np

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.readers.libraries import from_linopy
from ipsens_widgets.readers.reading import Reading


def read(network: Any, reading: Reading) -> Model:
    """The network's attached model has the user's own constraints, but is not updated when the network changes."""
    attached = getattr(network, "_model", None)
    fresh = _fresh_model(network, attached)
    if attached is None:
        return from_linopy.read(fresh, reading)
    if _extends(from_linopy.read(attached, Reading()), from_linopy.read(fresh, Reading())):
        return from_linopy.read(attached, reading)
    reading.warnings.append(
        "The network's attached model differs from what its data now give: the network was changed since, or the "
        "model was built with other options or was edited. The network is read as it is now, without constraints "
        "that were added to that model. Pass network.model to analyse that one."
    )
    return from_linopy.read(fresh, reading)


def _fresh_model(network: Any, attached: Any) -> Any:
    options = {"multi_investment_periods": network.has_investment_periods}
    if attached is not None:
        options = {
            "multi_investment_periods": bool(network._multi_invest),
            "linearized_unit_commitment": bool(network._linearized_uc),
            "include_objective_constant": "objective_constant" in attached.variables,
        }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # about arguments that the user never gave
            # Building changes the network. Network.copy refuses one that still holds its solver.
            return copy.deepcopy(network, {id(attached): None}).optimize.create_model(**options)
    except (ValueError, KeyError, TypeError) as error:
        raise ModelError(
            f"PyPSA cannot build the network's model ({error!s:.300}). "
            "Correct the network, or build it with network.optimize.create_model() and pass network.model."
        ) from None


def _extends(model: Model, base: Model) -> bool:
    """Whether the model is the base with only rows and variables added. Solving masks the rows that have no limit."""
    row_at = {name: i for i, name in enumerate(model.row_names)}
    column_at = {name: j for j, name in enumerate(model.variable_names)}
    limited = np.flatnonzero(np.isfinite(base.rhs))
    rows = np.array([row_at.get(base.row_names[i], -1) for i in limited], dtype=int)
    columns = np.array([column_at.get(name, -1) for name in base.variable_names], dtype=int)
    if (rows < 0).any() or (columns < 0).any():
        return False
    pairs = [(getattr(model, field)[columns], getattr(base, field)) for field in ("cost", "lower", "upper")]
    pairs += [(getattr(model, field)[rows], getattr(base, field)[limited]) for field in ("row_lower", "row_upper")]
    differences = (model.A[:, columns][rows] - base.A[limited]).data
    return all(np.array_equal(*pair) for pair in pairs) and bool((abs(differences) <= from_linopy.NEGLIGIBLE).all())
