"""`analyze` and `Analysis`: the public face of the compute core."""

import os
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from ipsens_widgets.analysis import bases
from ipsens_widgets.analysis.interface.base import BaseAnalysis
from ipsens_widgets.analysis.interface.solved import Shared, one_at_a_time
from ipsens_widgets.analysis.optimum import find_optimum
from ipsens_widgets.analysis.parameters import Names, Parameters
from ipsens_widgets.analysis.report_tables import report_of
from ipsens_widgets.analysis.results import Basis
from ipsens_widgets.core.basis.other_bases import other_bases
from ipsens_widgets.core.form import Form
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.study import Study
from ipsens_widgets.core.tolerances import Tolerances
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.loading import load_with_reading
from ipsens_widgets.readers.saved import Saved, write_saved
from ipsens_widgets.readers.saved.container import refusing_damage
from ipsens_widgets.reports import Report
from ipsens_widgets.reports.saving import replace_file
from ipsens_widgets.words.spelling import counted


def analyze(
    source: Any,
    basis: Basis | None = None,
    relax: bool = False,
    executor: Executor | None = None,
    *,
    maximize: bool | None = None,
    tolerances: Tolerances | None = None,
    fix_integers: bool | Mapping[Any, float] = False,
    sheet: str | None = None,
    inputs: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
) -> "Analysis":
    """Solve a model once, or open a saved analysis. Everything else is worked out when it is asked for, and kept.

    ``basis`` is the optimal basis to report on, HiGHS's by default. ``executor`` runs the true ranges and the
    re-solves, which otherwise use this machine's cores. The other arguments are as for `load`.
    """
    if isinstance(source, Analysis):
        options = executor, maximize, tolerances, sheet, inputs
        frees_integers = relax and source.model.integer_plan is not None
        if all(option is None for option in options) and fix_integers is False and not frees_integers:
            return source if basis is None else source.with_basis(basis)
        source, tolerances = source.model, tolerances or source.tolerances
    if not (executor is None or hasattr(executor, "submit")):
        raise TypeError(f"executor is {executor!r:.80}. Give a concurrent.futures.Executor.")
    if not isinstance(tolerances, Tolerances | None):
        raise TypeError(f"tolerances is {tolerances!r:.80}. Give a Tolerances, as in Tolerances(zero=1e-9).")
    model, reading = load_with_reading(source, relax, maximize, fix_integers, sheet, inputs, time_limit)
    saved = reading.saved
    if saved and model is saved.model and tolerances in (None, saved.tolerances):
        analysis = _reopened(saved, executor)
        return analysis if basis is None else analysis.with_basis(basis)
    parameters = Parameters(model, Form.of(model))
    vertex = find_optimum(parameters, tolerances or (saved.tolerances if saved else Tolerances()))
    if basis is not None:
        vertex = bases.vertex_of(parameters, basis, vertex)
    return Analysis(Shared(parameters, Study(vertex, executor)), vertex)


class Analysis(BaseAnalysis):
    """The sensitivity of one solved model. Make one with `analyze`.

    The data move by t times a direction, and v(t) is the optimal objective. Every range is a change t and every
    slope is dv/dt. A direction is given by the keywords ``rhs``, ``cost``, ``lower``, ``upper``, ``row_lower``,
    ``row_upper``, ``matrix`` and ``input``, each a mapping from names or patterns to weights. An interior point is
    chosen by its ``mu``, or by ``tolerance``: its gap's share of 1 + abs(objective).
    """

    _saved_dashboard: Mapping[str, Any] = {}

    def __repr__(self) -> str:
        model = self.model
        m, n = model.A.shape
        name = f" of {quoted(model.name)}" if model.name else ""
        note = " (LP relaxation)" if model.relaxed else " (integers held)" if model.integer_plan else ""
        sizes = f"{counted(n, 'variable')}, {counted(m, 'row')}"
        return f"<Analysis{name}{note}: {'maximum' if model.maximize else 'minimum'} {self.objective:.10g}, {sizes}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # An executor, a lock and a factorisation do not pickle, so what goes is what a file would hold.
        return _reopened, (self._as_saved(self._saved_dashboard),)

    @one_at_a_time
    def other_bases(self, count: int = 10) -> list[Basis]:
        """Up to ``count`` other optimal bases, those that are the fewest pivots away first."""
        return [bases.named_basis(self._parameters, status) for status in other_bases(self._vertex, count)]

    @one_at_a_time
    def with_basis(self, basis: Basis) -> "Analysis":
        """The analysis under another optimal basis. It shares all that does not depend on the basis."""
        return Analysis(self._shared, bases.vertex_of(self._parameters, basis, self._study.vertex))

    def report(self, *, inputs: Names = None) -> Report:
        """The familiar sensitivity report, with the true prices and ranges beside the solver's.

        ``inputs`` selects the inputs to range. By default a model that has very many gets only some of them ranged.
        """
        return report_of(self, inputs)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, its basis, its inputs and the ranges and impacts worked out so far. `analyze` opens it."""
        replace_file(Path(path).expanduser(), write_saved(self._as_saved(self._saved_dashboard)))

    @one_at_a_time
    def _as_saved(self, dashboard: Mapping[str, Any]) -> Saved:
        results = self._comparison.dump() | self._shared.impacts.dump()
        return Saved(self.model, self._vertex.status, self.tolerances, results, dashboard)


def _reopened(saved: Saved, executor: Executor | None = None) -> Analysis:
    """The basis is confirmed, so nothing is solved."""
    parameters = Parameters(saved.model, Form.of(saved.model))
    with refusing_damage():
        try:
            vertex = bases.saved_vertex(parameters.form, saved.status, saved.tolerances)
        except Unsettled as error:
            raise ValueError(str(error)) from None
        analysis = Analysis(Shared(parameters, Study(vertex, executor)), vertex)
        analysis._comparison.restore(saved.results)
        analysis._shared.impacts.restore(saved.results)
    analysis._saved_dashboard = saved.dashboard
    return analysis
