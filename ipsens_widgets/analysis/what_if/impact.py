"""What matters most: the objective's true change when each of some things falls and rises by a percentage."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ipsens_widgets.analysis import solution
from ipsens_widgets.analysis.accuracy_warning import warn
from ipsens_widgets.analysis.directions.changes import Change, Move, Scenario
from ipsens_widgets.analysis.directions.kinds import Kind
from ipsens_widgets.analysis.directions.resolving import Resolver, Scenarios, objective_rounding
from ipsens_widgets.analysis.directions.vectors import NOTHING
from ipsens_widgets.analysis.parameters import Parameters
from ipsens_widgets.analysis.ranging.batches import AnyChanges
from ipsens_widgets.analysis.ranging.known_ranges import Tables
from ipsens_widgets.analysis.what_if.stakes import movable_families, stakes_of_the_data
from ipsens_widgets.core.form import Floats, Indices
from ipsens_widgets.core.study import Study
from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import listed
from ipsens_widgets.progress import tracked

# More single parameters are tried than are shown: on a small model, this many.
_CANDIDATES, _SMALL_MODEL = 100, 2000


class Thing(NamedTuple):
    """``name`` selects one parameter or several."""

    kind: str
    name: Any


class Effect(NamedTuple):
    down: float
    up: float


# A thing that has moved by t percent, up or down.
_Trial = tuple[Thing, float]
_SAVED_COLUMNS = ("percent", *Thing._fields, *Effect._fields)


def one_percent(kind: Kind, positions: Indices) -> Floats:
    values = kind.values(positions)
    return np.where(np.isfinite(values), values / 100, 0.0)


class Impacts:
    """Keeps every effect that it has worked out."""

    def __init__(self, parameters: Parameters, study: Study) -> None:
        self._parameters, self._study = parameters, study
        self._known: dict[tuple[float, Thing], Effect] = {}

    def of_the_model(self, percent: float, grouped: bool, singles: int) -> pd.DataFrame:
        """Of its inputs, or if it has none, of its families and the single parameters that matter most."""
        inputs = self._parameters.kind("input")
        if names := inputs.labels(inputs.everything()).tolist():
            families = inputs.families() if grouped else {}
            members = {name for family in families.values() for name in family.members}
            names = [*families, *(name for name in names if name not in members)]
            return self.of(percent, [Thing("input", name) for name in names])
        return self._of_the_data(percent, singles)

    def _of_the_data(self, percent: float, singles: int) -> pd.DataFrame:
        parameters, vertex = self._parameters, self._study.vertex
        rows, variables = solution.rows(parameters, vertex), solution.variables(parameters, vertex)
        stakes = stakes_of_the_data(parameters.model, rows, variables)
        whole = [
            Thing(kind, name)
            for kind, each in stakes.items()
            for name in movable_families(parameters.kind(kind), each.index)
        ]
        at_least = _CANDIDATES if singles and self._study.form.lo.size <= _SMALL_MODEL else 0
        likeliest = pd.concat(stakes).sort_values(ascending=False, kind="stable").index[: max(2 * singles, at_least)]
        table = self.of(percent, whole + [Thing(*label) for label in likeliest])
        is_single = ~table.index.isin(whole)
        return table[~is_single | (is_single.cumsum() <= singles)]

    def of(self, percent: float, things: list[Thing]) -> pd.DataFrame:
        """Largest first. Where a side is infinite, the other side breaks the tie."""
        effects = {thing: self._known.get((percent, thing)) for thing in things}
        effects |= self._worked_out(percent, [thing for thing, effect in effects.items() if effect is None])
        levels = [[thing.kind for thing in effects], pd.Index([thing.name for thing in effects], tupleize_cols=False)]
        index = pd.MultiIndex.from_arrays(levels, names=Thing._fields)
        table = pd.DataFrame(list(effects.values()), index, Effect._fields, dtype=float)
        smaller, larger = np.sort(table.abs().fillna(-1).to_numpy(), axis=1).T
        return table.iloc[np.lexsort((-smaller, -larger))]

    def dump(self) -> Tables:
        rows = [(percent, *thing, *effect) for (percent, thing), effect in self._known.items()]
        columns = zip(_SAVED_COLUMNS, zip(*rows, strict=True), strict=True)
        return {"impact": {name: np.array(values) for name, values in columns}} if rows else {}

    def restore(self, tables: Mapping[str, Mapping[str, np.ndarray]]) -> None:
        if "impact" in tables:
            columns = (tables["impact"][name].tolist() for name in _SAVED_COLUMNS)
            for percent, kind, name, down, up in zip(*columns, strict=True):
                self._known[float(percent), Thing(str(kind), str(name))] = Effect(float(down), float(up))

    def _worked_out(self, percent: float, things: list[Thing]) -> dict[Thing, Effect]:
        moves = {thing: self._one_percent_of(thing) for thing in things}
        changes = self._within_ranges(moves, percent)
        others = [(thing, t) for thing in things for t in (-percent, percent) if (thing, t) not in changes]
        scenarios, faults = self._scenarios(moves, others)
        changes.update(zip(scenarios, self._changes_of_objective(list(scenarios.values())), strict=True))
        effects = {thing: Effect(*(changes.get((thing, t), np.nan) for t in (-percent, percent))) for thing in things}

        known = {thing: effect for thing, effect in effects.items() if not np.isnan(effect).any()}
        self._known |= {(percent, thing): effect for thing, effect in known.items() if isinstance(thing.name, str)}
        if unknown := [thing.name for thing in things if thing not in known]:
            cause = str(faults[0]) if faults else "No outcome passed its checks. Try a slightly different percentage."
            warn(f"The impact of {listed(unknown)} is NaN. {cause}")
        return effects

    def _one_percent_of(self, thing: Thing) -> Move:
        kind = self._parameters.kind(thing.kind)
        positions = kind.select(thing.name)
        return kind.move(positions, one_percent(kind, positions))

    def _within_ranges(self, moves: dict[Thing, Move], percent: float) -> dict[_Trial, float]:
        """A single parameter that stays within its true range needs no re-solve: its true slope is exact there."""
        every = {thing: Change(self._parameters.data, move) for thing, move in moves.items() if not move.inputs}
        singles = {thing: change for thing, change in every.items() if change.lone_parameter}
        if len(singles) < 2:
            return {}
        batch = AnyChanges(self._study, list(singles.values()))
        true = batch.true()
        changes: dict[_Trial, float] = {}
        for t in (-percent, percent):
            step = t * batch.rate
            change = step * np.where(step > 0, true.slope_right, true.slope_left) * self._study.form.worth + 0.0
            is_within = (true.linear_lo <= step) & (step <= true.linear_hi)
            changes |= {(thing, t): float(change[k]) for k, thing in enumerate(singles) if is_within[k]}
        return changes

    def _scenarios(
        self, moves: dict[Thing, Move], trials: list[_Trial]
    ) -> tuple[dict[_Trial, Scenario], list[ModelError]]:
        """The changed models, and why any could not be built. One of those should not cost the whole table."""
        data, scenarios, faults = self._parameters.data, {}, []
        for thing, t in tracked(trials, "Building the changed models"):
            move = moves[thing]
            if move.inputs:
                rates = data.rebuilder.exact_rates(move.inputs)
                if rates and rates.straight[0] <= t <= rates.straight[1]:
                    scenarios[thing, t] = Scenario(NOTHING, [(data.layout.of_rates(rates), t)])
                    continue
                data.rebuilder.check()
            try:
                scenarios[thing, t] = data.scenario([(move, t)])
            except ModelError as error:
                faults.append(error)
        return scenarios, faults

    def _changes_of_objective(self, scenarios: list[Scenario]) -> list[float]:
        study = self._study
        work = Scenarios(Resolver.of(study.vertex), scenarios, np.zeros(len(scenarios), bool), keeps_variables=False)
        found = work.solved("Re-solving", study.executor)
        change, worst = found.objective - study.objective, np.copysign(np.inf, study.form.worth)
        is_rounding = np.abs(change) <= objective_rounding(study.vertex)
        cases = [found.status == "infeasible", found.status == "unbounded", is_rounding]
        return np.select(cases, [worst, -worst, 0.0], change).tolist()
