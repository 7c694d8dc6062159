"""At what rates a model's numbers follow its inputs on each side of t = 0, and whether in a straight line.

A reader that knows the formulas says so exactly. Otherwise the model is rebuilt at ever shorter steps.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ipsens_widgets.analysis.directions.lines import FAR, ROUNDING, Line, Samples
from ipsens_widgets.analysis.directions.rebuilding import Rebuilder, ShapeError
from ipsens_widgets.analysis.directions.vectors import SparseVector
from ipsens_widgets.core.form import Floats, Indices
from ipsens_widgets.core.marginal.extrapolation import STEPS_USED, derivative, shortest
from ipsens_widgets.errors import InfeasibleError, ModelError
from ipsens_widgets.model.names import listed

# The first step is a share of the input's value, and the others of a step. They avoid the user's round numbers.
_FIRST_STEP, _CLOSE_BY, _VERY_CLOSE = 0.618034, 0.00137, 0.000137
_HALVINGS = 22
_SHORTEST_STRAIGHT = 1e-5  # over less than this, any curve looks straight
_MOST_LOST = 100.0  # how many times its change a number may be, for the rate to keep enough digits

# Shares of a number's size: the noise of a short formula and of one that cancels, and the height of a stair.
_USUAL_NOISE, _MOST_NOISE = 2e-14, 1e-10
_LEAST_STAIR, _TINY_STAIR = 1e-8, 2e-5
# Shares of a rate: the error that is sought, and the most that will do.
_CONVERGED, _USABLE = 1e-11, 1e-7


class Side(NamedTuple):
    """``rates`` are None when the data jump or two bounds cross, and ``line`` when the data are not straight."""

    rates: SparseVector | None
    line: Line | None = None

    @classmethod
    def straight(cls, line: Line) -> "Side":
        return cls(line.rates, line)


class Probe:
    """The data along one weighted mix of inputs. Making one raises ModelError if the inputs cannot move."""

    def __init__(self, rebuilder: Rebuilder, weights: Mapping[str, float]) -> None:
        self._samples = samples = Samples(rebuilder, weights)
        self.unit = samples.unit
        if exact := rebuilder.exact_rates(weights):
            rates = rebuilder.layout.of_rates(exact)
            lo, hi = exact.straight
            left = Side.straight(Line(samples, -1.0, rates, checked=-lo, bend=-lo))
            right = Side.straight(Line(samples, 1.0, rates, checked=hi, bend=hi))
        else:
            rebuilder.check()
            left, right = self._probed_sides()
        self.sides = {-1.0: left, 1.0: right}
        # A side that continues the other's line shares its rates.
        self.is_straight = bool(left.line and right.line and left.rates is right.rates)

    def bend_before(self, end: float) -> float:
        """The distance from 0 at which a straight side stops short of t = end, or inf if it does not."""
        line = self.sides[np.copysign(1.0, end)].line
        return line.bend_before(abs(end)) if line else 0.0

    def _probed_sides(self) -> tuple[Side, Side]:
        right = _StepHalving(self._samples, 1.0).side()
        if same := self._continuing(right, None):
            return same, right
        left = _StepHalving(self._samples, -1.0).side()
        # A side that has a bend near by, or bounds that cross, may still be on the other side's line.
        if left.line and (same := self._continuing(right, left.line)):
            return same, right
        return left, self._continuing(left, right.line) or right

    def _continuing(self, side: Side, opposite: Line | None) -> Side | None:
        """The opposite side, if it starts on this side's line."""
        if side.line is None:
            return None
        step = min(side.line.step, opposite.step if opposite else np.inf, _FIRST_STEP * self.unit)
        line = Line(self._samples, -side.line.sign, side.line.rates, side.line.step)
        return Side.straight(line) if line.holds_at(step) and line.holds_at(step * _CLOSE_BY) else None


@dataclass
class _StepHalving:
    """Halves the step on one side until the data are on a straight line, or the rates of their curve converge."""

    samples: Samples
    sign: float
    steps: list[float] = field(default_factory=list)
    changes: list[SparseVector] = field(default_factory=list)

    def side(self) -> Side:
        failure: ModelError | None = None
        for step in self.sign * _FIRST_STEP * self.samples.unit * 0.5 ** np.arange(_HALVINGS):
            try:
                self.changes.append(self.samples.change_at(step))
            except ShapeError:
                raise
            except ModelError as error:
                # A function may refuse a large change and allow a small one.
                self.steps, self.changes, failure = [], [], error
                continue
            self.steps.append(step)
            self._refuse_rounding()
            if line := self._line():
                return Side.straight(self._sharpened(line))
            if rates := self._curved_rates(len(self.steps), _USUAL_NOISE):
                return Side(rates)
        if failure and not self.steps and not isinstance(failure, InfeasibleError):
            raise failure
        # Data with some noise of their own converge less far, and best at long steps.
        usable = (self._curved_rates(count + 1, _MOST_NOISE) for count in range(len(self.steps)))
        return Side(next(filter(None, usable), None))

    def _line(self) -> Line | None:
        """The line through the last step but one, if the last and a much shorter one are on it."""
        if len(self.steps) < 2 or not np.isfinite(self.changes[-2].values).all():
            return None
        line = Line.through(self.samples, self.steps[-2], self.changes[-2])
        is_long_enough = line.step >= _SHORTEST_STRAIGHT * self.samples.unit
        if is_long_enough and line.fits(line.step / 2, self.changes[-1]) and line.holds_at(line.step * _CLOSE_BY):
            return line
        return None

    def _sharpened(self, line: Line) -> Line:
        """A small change of a large number has few digits, so measure it over a longer step if that agrees."""
        lost = (self.samples.size(line.rates.places) / np.abs(line.rates.values * line.step)).max(initial=0)
        if lost > _MOST_LOST:
            t = self.sign * min(line.step * float(lost), FAR * self.samples.unit)
            with suppress(ModelError), np.errstate(invalid="ignore"):
                sharper = Line.through(self.samples, t, self.samples.change_at(t))
                if sharper.fits(line.step, self.changes[-2], 4 * ROUNDING):
                    return sharper
        return line

    def _curved_rates(self, count: int, noise: float) -> SparseVector | None:
        """The derivatives from so many steps, if they have converged as far as this noise in the data allows."""
        if count < 3:
            return None
        used = slice(max(count - STEPS_USED, 0), count)
        steps = self.steps[used]
        places, table = _side_by_side(self.changes[used])
        # A number that is 0 now, such as x² at 0, takes its size from how far it moves.
        size = self.samples.size(places)
        size = np.where(size == 0, np.abs(table).max(axis=0), size)
        if not (np.isfinite(size).all() and np.isfinite(table[-1]).all()):
            return None
        estimate = derivative(steps, list(table), ROUNDING * size)
        unavoidable = min(noise / abs(steps[-1]), _USABLE / self.samples.unit) * size
        if not estimate.is_within(_CONVERGED, unavoidable).all():
            return None
        # Stairs can agree by chance. A true tangent is missed by about the square of a much shorter step.
        rates, t = shortest(estimate.value, estimate.error), steps[-1] * _VERY_CLOSE
        allowed = 4 * np.abs(table[-1] - rates * steps[-1]) * _VERY_CLOSE**2 + _MOST_NOISE * size
        is_tangent = (np.abs(self.samples.change_at(t).at(places) - rates * t) <= allowed).all()
        return SparseVector.summed(places, rates) if is_tangent else None

    def _refuse_rounding(self) -> None:
        """Numbers that were cut to a few digits move in tiny stairs, whose derivative of 0 would mislead.

        Their misses from a straight line are one stair high, and come and go as the step is halved.
        """
        places, table = _side_by_side(self.changes)
        with np.errstate(invalid="ignore", divide="ignore"):
            misses = (table[:-1] - 2 * table[1:]) / self.samples.size(places)
            stair = np.where(np.abs(misses) > _LEAST_STAIR, np.abs(misses), np.inf).min(axis=0, initial=np.inf)
            stairs = np.sign(misses) * np.isclose(np.abs(misses), stair, rtol=1e-3, atol=0)
        comes_and_goes = np.count_nonzero(np.diff(stairs, axis=0), axis=0) > 3
        if (comes_and_goes & (stair < _TINY_STAIR)).any():
            raise ModelError(
                f"The model's numbers follow the input {listed(list(self.samples.weights))} in tiny stairs, so they "
                "have no useful slope. Build them in full precision: without float32, round, or a format such as :g."
            )


def _side_by_side(changes: list[SparseVector]) -> tuple[Indices, Floats]:
    """The places that move in any of the changes, and a row of their values for each change."""
    places = np.unique(np.concatenate([change.places for change in changes]))
    return places, np.array([change.at(places) for change in changes])
