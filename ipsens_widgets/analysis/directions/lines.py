"""Straight lines that a model's numbers follow as its inputs move, and how far those hold.

A line is checked by rebuilding the model at a number of steps. That finds any bend or jump after which the data stay
off the line. It can miss a short stretch, between two steps, on which they leave the line and return to it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ipsens_widgets.analysis.directions.rebuilding import Rebuilder
from ipsens_widgets.analysis.directions.vectors import SparseVector
from ipsens_widgets.core.form import Floats, Indices
from ipsens_widgets.core.marginal.extrapolation import shortest
from ipsens_widgets.errors import InfeasibleError, ModelError

# Shares of a number's size.
ROUNDING, _ON_LINE = 1e-15, 1e-12
_AS_GOOD_AS_ZERO = 1e-12  # an input such as sin(π) gives no clue to its own scale

# In units of the input's value, a line is checked at even steps near by, then at doubling ones, then in leaps.
_EVEN_STEPS, _NEAR, _MIDDLE, FAR, _LEAP = 8, 4.0, 16.0, 1e9, 64.0
_LARGEST_NUMBER = 1e18  # a little more, and a bound would count as infinite
_BISECTIONS, _BEND_ERROR = 44, 2e-10
_JUST_INSIDE = 1 - 1e-9


class Samples:
    """The model's numbers along one weighted mix of inputs. At t = ``unit``, the first has moved by its own value."""

    def __init__(self, rebuilder: Rebuilder, weights: Mapping[str, float]) -> None:
        self.rebuilder, self.weights = rebuilder, weights
        sizes = np.abs([rebuilder.inputs[name] for name in weights])
        sizes[sizes < _AS_GOOD_AS_ZERO] = 1
        self.unit = float((sizes / np.abs(list(weights.values()))).min())

    def change_at(self, t: float) -> SparseVector:
        new = self.rebuilder.changed({name: t * weight for name, weight in self.weights.items()})
        return SparseVector(new.places, new.values - self.rebuilder.reference.at(new.places))

    def size(self, places: Indices) -> Floats:
        return np.abs(self.rebuilder.reference.at(places))


@dataclass
class Line:
    """On the left (``sign`` −1) or the right (1) of t = 0, with ``rates`` per unit of t.

    The rates were measured over ``step``, and hold as far as ``checked``. Distances are positive on both sides.
    """

    samples: Samples
    sign: float
    rates: SparseVector
    step: float = np.inf
    checked: float = 0.0
    bend: float = np.inf

    @classmethod
    def through(cls, samples: Samples, t: float, change: SparseVector) -> "Line":
        rates, step = change.values / t, abs(t)
        error = ROUNDING * (samples.size(change.places) + np.abs(rates) * (samples.unit + step)) / step
        return cls(samples, float(np.sign(t)), SparseVector.summed(change.places, shortest(rates, error)), step)

    def fits(self, distance: float, change: SparseVector, share: float = _ON_LINE) -> bool:
        places = np.union1d(change.places, self.rates.places)
        rates = self.rates.at(places)
        deviation = np.abs(change.at(places) - rates * self.sign * distance)
        size = self.samples.size(places) + np.abs(rates) * self.samples.unit
        # The error of the measured rates grows with the distance.
        allowed = share * size * (1 + distance / self.step)
        return bool((np.isfinite(deviation) & (deviation <= allowed)).all())

    def holds_at(self, distance: float) -> bool:
        try:
            return self.fits(distance, self.samples.change_at(self.sign * distance))
        except InfeasibleError:
            return self._crosses_bounds(distance)
        except ModelError:
            return False

    def bend_before(self, distance: float) -> float:
        """Where the data leave the line short of this distance, or inf if they do not."""
        reach = distance * _JUST_INSIDE
        if self.bend == np.inf and self.checked < reach:
            self._check_up_to(reach)
        return self.bend if self.bend < reach else np.inf

    def _check_up_to(self, reach: float) -> None:
        for distance in self._checkpoints(reach):
            if distance > self.checked:
                if not self.holds_at(distance):
                    self.bend = self._bisected(distance)
                    return
                self.checked = distance
        self.checked = reach

    def _checkpoints(self, reach: float) -> list[float]:
        unit, fastest = self.samples.unit, float(np.abs(self.rates.values).max(initial=0))
        reach = min(reach, FAR * unit, _LARGEST_NUMBER / fastest if fastest else np.inf)
        # Just short of round numbers, since some libraries drop a variable whose coefficient is exactly 0.
        distances = np.linspace(0, min(reach, _NEAR * unit * _JUST_INSIDE), _EVEN_STEPS + 1).tolist()
        while distances[-1] < reach:
            growth = 2.0 if distances[-1] < _MIDDLE * unit else _LEAP
            distances.append(min(distances[-1] * growth, reach))
        return distances

    def _bisected(self, off_line: float) -> float:
        for _ in range(_BISECTIONS):
            middle = (self.checked + off_line) / 2
            if self.holds_at(middle):
                self.checked = middle
            else:
                off_line = middle
        return float(shortest(np.array(self.checked), np.array(off_line * _BEND_ERROR)))

    def _crosses_bounds(self, distance: float) -> bool:
        """Whether the line itself takes some lower bound above its upper one."""
        layout, reference = self.samples.rebuilder.layout, self.samples.rebuilder.reference
        change = self.rates * (self.sign * distance)
        closing = layout.part(change, "lower") + layout.part(change, "upper") * -1.0
        lower = reference.at(layout.start("lower") + closing.places)
        upper = reference.at(layout.start("upper") + closing.places)
        return bool((closing.values > (upper - lower) * _JUST_INSIDE).any())
