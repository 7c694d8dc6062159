"""What every part of an analysis shares, and the optimum itself."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import pandas as pd

from ipsens_widgets import progress
from ipsens_widgets.analysis import bases, solution
from ipsens_widgets.analysis.directions.changes import Change
from ipsens_widgets.analysis.interior import Interior
from ipsens_widgets.analysis.parameters import MoreKinds, Parameters, Weights
from ipsens_widgets.analysis.ranging.comparison import Comparison
from ipsens_widgets.analysis.ranging.known_ranges import KnownRanges
from ipsens_widgets.analysis.results import Basis, Dimensions, Uniqueness
from ipsens_widgets.analysis.what_if.impact import Impacts
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.core.study import Study
from ipsens_widgets.core.tolerances import Tolerances
from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model

_Self = TypeVar("_Self", bound="Solved")
_P = ParamSpec("_P")
_R = TypeVar("_R")


class Shared:
    """All that does not depend on the basis shown, so that the analyses under several bases work it out once."""

    def __init__(self, parameters: Parameters, study: Study) -> None:
        self.parameters, self.study = parameters, study
        self.ranges: dict[str, KnownRanges] = {}
        self.impacts = Impacts(parameters, study)
        self.interior = Interior(parameters, study)
        self.lock = threading.RLock()


def one_at_a_time(method: Callable[Concatenate[_Self, _P], _R]) -> Callable[Concatenate[_Self, _P], _R]:
    """A dashboard's worker and the user's own cell may share an analysis."""

    @wraps(method)
    def locked(self: _Self, /, *args: _P.args, **kwargs: _P.kwargs) -> _R:
        while not self._lock.acquire(timeout=progress.POLL_SECONDS):
            progress.checkpoint()
        try:
            return method(self, *args, **kwargs)
        except Unsettled as error:
            raise ModelError(
                f"This could not be established, because {error}. Rescale the model, or adjust the Tolerances."
            ) from None
        finally:
            self._lock.release()

    return locked


class Solved:
    """A model at one optimal basis: the state on which the methods of every topic work."""

    def __init__(self, shared: Shared, vertex: Vertex) -> None:
        self._shared, self._vertex, self._lock = shared, vertex, shared.lock
        self._parameters, self._study, self._interior = shared.parameters, shared.study, shared.interior
        self._comparison = Comparison(shared.parameters, shared.study, vertex, shared.ranges)

    @property
    def model(self) -> Model:
        return self._parameters.model

    @property
    def objective(self) -> float:
        """The optimal objective, in the model's own sense, its constant included."""
        return self._study.objective + 0.0

    @property
    def tolerances(self) -> Tolerances:
        return self._vertex.tolerances

    @property
    def basis(self) -> Basis:
        """The optimal basis behind the ``basis_`` columns."""
        return bases.named_basis(self._parameters, self._vertex.status)

    @property
    def variables(self) -> pd.DataFrame:
        """The basis's solution: each variable's ``value``, ``reduced_cost`` and whether it is ``basic``."""
        return solution.variables(self._parameters, self._vertex)

    @property
    def rows(self) -> pd.DataFrame:
        """The basis's solution: each row's ``activity``, ``dual`` value and whether its slack is ``basic``."""
        return solution.rows(self._parameters, self._vertex)

    @property
    @one_at_a_time
    def partition(self) -> pd.DataFrame:
        """The optimal partition, by kind and name.

        ``set`` is "N" where every optimum is on a bound, and "B" otherwise. ``status`` says which bound: "lower",
        "upper", "fixed" (an equality or a fixed variable) or "between".
        """
        return solution.partition(self._parameters, self._study)

    @property
    @one_at_a_time
    def dimensions(self) -> Dimensions:
        """The dimensions of the primal and the dual optimal set."""
        return Dimensions(*self._study.partition.dimensions)

    @property
    @one_at_a_time
    def unique(self) -> Uniqueness:
        """Whether the optimal solution and the prices are unique. On a large model, cheaper than `dimensions`."""
        return Uniqueness(*self._study.partition.unique)

    def _change(self, rhs: Weights, cost: Weights, lower: Weights, upper: Weights, more: MoreKinds) -> Change:
        return self._parameters.change(by_kind(rhs, cost, lower, upper, more))


def by_kind(rhs: Weights, cost: Weights, lower: Weights, upper: Weights, more: MoreKinds) -> dict[str, Any]:
    """The keywords of a direction as one mapping. The first four may also be given by position."""
    return {"rhs": rhs, "cost": cost, "lower": lower, "upper": upper, **more}
