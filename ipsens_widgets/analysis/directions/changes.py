"""A direction in the user's terms, and the models along it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ipsens_widgets.analysis.directions.probing import Probe
from ipsens_widgets.analysis.directions.rebuilding import Rebuilder
from ipsens_widgets.analysis.directions.to_form import LoneParameter, as_direction, lone_parameter, shifted, with_values
from ipsens_widgets.analysis.directions.vectors import NOTHING, SparseVector
from ipsens_widgets.core.form import Direction, Form
from ipsens_widgets.core.recent import Recent
from ipsens_widgets.core.solver.solve import Infeasible
from ipsens_widgets.errors import InfeasibleError, ModelError
from ipsens_widgets.model import Model

_MIXES_KEPT = 64
_FLAT = 1e-9  # of a number's size


@dataclass(frozen=True, eq=False)
class Move:
    """What moves with t: some of the model's numbers at known rates, and some inputs with weights."""

    rates: SparseVector = NOTHING
    inputs: Mapping[str, float] = field(default_factory=dict)

    def __add__(self, other: "Move") -> "Move":
        return Move(self.rates + other.rates, _weighted_inputs([(self, 1.0), (other, 1.0)]))


Step = tuple[Move, float]  # a move, and its t


class Scenario(NamedTuple):
    """A changed model, in a form that can be sent to a worker.

    ``values`` replace some numbers, and are None when the inputs have made two bounds cross. Then each of the
    ``shifts`` adds t times its rates.
    """

    values: SparseVector | None
    shifts: Sequence[tuple[SparseVector, float]]

    def applied_to(self, form: Form) -> Form:
        if self.values is None:
            raise Infeasible(np.zeros(form.lo.size))
        return shifted(with_values(form, self.values), sum((rates * t for rates, t in self.shifts), NOTHING))


class ModelData:
    """One model's numbers and how they follow its inputs, which all of its changes share."""

    def __init__(self, model: Model, form: Form) -> None:
        self.form, self.rebuilder = form, Rebuilder(model)
        self.layout = self.rebuilder.layout
        self._of_one_input: dict[str, Probe] = {}
        self._of_mixes: Recent[Probe] = Recent(_MIXES_KEPT)

    def probe(self, weights: Mapping[str, float]) -> Probe:
        if list(weights.values()) != [1.0]:
            return self._of_mixes.get(tuple(weights.items()), lambda: Probe(self.rebuilder, weights))
        (name,) = weights
        if name not in self._of_one_input:
            self._of_one_input[name] = Probe(self.rebuilder, weights)
        return self._of_one_input[name]

    def scenario(self, steps: Sequence[Step]) -> Scenario:
        """The model after all of these steps. If inputs move, it is rebuilt."""
        shifts = [(move.rates, t) for move, t in steps]
        moves = _weighted_inputs(steps)
        try:
            return Scenario(self.rebuilder.changed(moves) if moves else NOTHING, shifts)
        except InfeasibleError:
            return Scenario(None, shifts)

    def is_flat_at(self, steps: Sequence[tuple["Change", float]]) -> bool:
        """Whether the model rebuilt after these straight changes is what their rates predict."""
        rebuilt = self.scenario([(change.move, t) for change, t in steps]).values
        if rebuilt is None:
            return False
        moves = [rates * t for change, t in steps if (rates := change.rates_by_inputs(1.0))]
        predicted, reference = sum(moves, NOTHING), self.rebuilder.reference
        places = np.union1d(rebuilt.places, predicted.places)
        before = reference.at(places)
        after = np.where(np.isin(places, rebuilt.places), rebuilt.at(places), before)
        size = np.abs(before) + sum(np.abs(move.at(places)) for move in moves)
        with np.errstate(invalid="ignore"):
            return bool((np.abs(after - before - predicted.at(places)) <= _FLAT * size).all())


@dataclass(frozen=True, eq=False)
class Change:
    """One direction. Its inputs are probed when their rates are first needed."""

    data: ModelData
    move: Move

    @cached_property
    def probe(self) -> Probe | None:
        return self.data.probe(self.move.inputs) if self.move.inputs else None

    @property
    def is_straight(self) -> bool:
        """Whether the data, the matrix among them, follow t in one straight line around 0."""
        return self.probe is None or self.probe.is_straight

    @cached_property
    def is_curved(self) -> bool:
        return not self.is_straight or self.data.layout.part(self.rates, "matrix").size > 0

    @property
    def is_quadratic(self) -> bool:
        """Whether costs move in a straight line together with bounds, which makes v piecewise quadratic."""
        return not self.is_curved and len(self.straight_parts()) == 2

    @cached_property
    def lone_parameter(self) -> LoneParameter | None:
        return lone_parameter(self.data.form, self.rates) if self.is_straight else None

    def straight_parts(self) -> dict[str, "Change"]:
        """The move of the bounds and that of the costs, leaving out one that is still."""
        layout, rates = self.data.layout, self.rates
        is_cost = rates.places < layout.start("lower")
        is_bound = ~is_cost & (rates.places < layout.start("constant"))
        return {
            name: Change(self.data, Move(SparseVector(rates.places[within], rates.values[within])))
            for name, within in (("bounds", is_bound), ("costs", is_cost))
            if within.any()
        }

    @cached_property
    def rates(self) -> SparseVector:
        """Of a straight change."""
        rates = self.rates_on(1.0)
        assert rates is not None
        return rates

    def rates_on(self, sign: float) -> SparseVector | None:
        """The data's derivatives on the left (−1) or the right (1), if they have any."""
        by_inputs = self.rates_by_inputs(sign)
        return None if by_inputs is None else by_inputs + self.move.rates

    def rates_by_inputs(self, sign: float) -> SparseVector | None:
        return self.probe.sides[sign].rates if self.probe else NOTHING

    def direction(self, purpose: str = "This") -> Direction:
        """The form's direction, for work that needs a straight line and a matrix that stays still."""
        if self.is_curved:
            cause = "moves the matrix" if self.is_straight else "does not move the data in a straight line"
            raise ModelError(
                f"{purpose} needs a straight change of costs, limits or bounds, but this direction {cause}. "
                "Use sweep to re-solve along it, or along for its slopes."
            )
        return as_direction(self.data.form, self.rates)

    def bend_before(self, end: float) -> float:
        """The distance from 0 at which a straight change bends short of t = end, or inf if it does not."""
        return self.probe.bend_before(end) if self.probe and abs(end) > 0 else np.inf

    def at(self, t: float) -> Scenario:
        return self.data.scenario([(self.move, t)])

    def straight_at(self, t: float) -> Scenario:
        """The model at t if a straight change did not bend."""
        return Scenario(NOTHING, [(self.rates, t)])


def _weighted_inputs(steps: Sequence[Step]) -> dict[str, float]:
    total: dict[str, float] = {}
    for move, t in steps:
        for name, weight in move.inputs.items():
            total[name] = total.get(name, 0.0) + t * weight
    return {name: amount for name, amount in total.items() if amount}
