"""`walk` in NumPy, for many directions in step. It serves small models, so that they need nothing compiled.

The walks' points lie end to end in long arrays. The tableau stays as it is at the optimum, and each pivot adds to it
the product of one column of each space. A walk that would hang on a small number is given up, and left to `walk`.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets import progress
from ipsens_widgets.core.form import Floats, Indices, Mask
from ipsens_widgets.core.pivoting import walk
from ipsens_widgets.core.pivoting.certificate import FLOOR
from ipsens_widgets.core.pivoting.ratio_tests import LARGEST_PERTURBATION, OVERRUN, SMALL
from ipsens_widgets.core.pivoting.records import Bounded, Moves
from ipsens_widgets.core.pivoting.tableau import Tableau

_NEAR = 1e-7  # in a model scaled to 1: a distance below this may be a tie
_MOST_KEPT = 6_000_000  # numbers in the pivots' columns of one space


class _Nonzeros(NamedTuple):
    """Of one vector for each walk. `fastest` has an item for each walk, and the other fields for each nonzero."""

    walk: Indices
    entry: Indices
    rate: Floats
    fastest: Floats


class _Blocking(NamedTuple):
    """For each walk, the entry that first meets a bound. It is `clear` if no small number decides that."""

    entry: Indices
    upward: Mask
    step: Floats
    clear: Mask


class DenseWalks:
    """The own point is measured from its moving lower bounds, so only its upper ones move, at the rate `_widening`."""

    def __init__(self, tableau: Tableau, points: tuple[Bounded, Bounded], on_upper: Mask, state: Any, moves: Moves):
        self._tableau, self._state, self._dual = tableau, state, moves.dual
        self._count, self._size = moves.start.size, on_upper.size
        self._start = own, other = points[::-1] if moves.dual else points
        self._own, self._other = (Bounded(*(np.tile(each, self._count) for each in point)) for point in self._start)
        self._z, self._d = (self._other, self._own) if moves.dual else (self._own, self._other)
        self._lo_rate, self._up_rate = moves.dense(self._size)
        self._pace = np.maximum(np.abs(self._lo_rate), np.abs(self._up_rate)).max(axis=1)
        self._widening, self._t = self._up_rate - self._lo_rate, np.zeros(self._count)
        given = np.where(on_upper, self._up_rate, self._lo_rate)
        moving = np.flatnonzero(given.any(axis=0))
        self._rate = sparse.csr_array(given[:, moving]) @ tableau.columns(moves.dual, moving) - self._lo_rate
        self._weight, self._onwards = np.ones(self._rate.size), np.zeros(self._rate.shape)
        perturbation = np.random.default_rng(0).uniform(1, 2, self._size) * (other.lo < other.up)
        self._perturbation = np.tile(perturbation, self._count)
        self._columns = np.empty((2, _MOST_KEPT // self._size, self._size))  # of the own space, and of the other
        self._pivots, self._kept = np.zeros((self._count, 0), np.intp), 0
        self._parting = self._widening[:, own.lo == own.up].any(axis=1)  # that would give a reduced cost a sign

    def run(self, task: int, answers: Any) -> Mask:
        """Fill in the answers, with an end of NaN if given up. Marks the walks that were put off for lack of memory."""
        put_off = np.zeros(self._count, bool)
        going, end, proved = ~self._parting, np.full(self._count, np.nan), np.zeros(self._count, bool)
        while going.any() and self._pivots.shape[1] < self._state.most_pivots and self._kept < self._columns.shape[1]:
            progress.checkpoint()
            room = (self._columns.shape[1] - self._kept) // (self._pivots.shape[1] // 2 + 1)
            put_off |= going & (going.cumsum() > max(room, 1))
            going &= ~put_off
            rates = self._nonzeros(going, self._rate[going], self._pace, self._widening[going] != 0)
            widening = self._widening.take(rates.entry)
            block = _ratio_test(self._own, rates, widening, np.sqrt(self._weight[rates.entry]))
            is_ray = np.isinf(block.step) | ((block.step > 0) & (task == walk.SLOPE))
            step = np.where(is_ray, 0.0, block.step)
            self._t += step
            self._move(self._own, rates, step, widening)

            blocked = going & ~is_ray
            row = self._column(blocked, block.entry, of_own=False) * np.where(block.upward[blocked], -1, 1)[:, None]
            self._onwards[blocked], reliefs = row, self._nonzeros(blocked, row, np.ones(self._count))
            if not self._dual:
                self._rest(block.entry[blocked])
            leeway = np.minimum(self._perturbation[reliefs.entry], LARGEST_PERTURBATION) + OVERRUN
            relief = _ratio_test(self._other, reliefs, 0.0, leeway)
            ends = np.isinf(relief.step) | ((relief.step > 0) & (self._t > 0))
            done = going & block.clear & ((ends & relief.clear) | (task == walk.BASIS))
            end[done], proved[done] = (self._t + block.step - step)[done], (ends & relief.clear)[done]
            going &= block.clear & relief.clear & ~done
            if going.any():
                self._pivot(going, block, relief._replace(step=np.where(going, relief.step, 0.0)), reliefs)
        slope, noise, sure = self._certified_slopes()
        answers["slope"] = (slope if task == walk.BASIS else np.where(end > 0, slope, np.inf)) * (1 - 2 * self._dual)
        answers["noise"], answers["end"] = noise, np.where(sure, end, np.nan)
        answers["proved"] = sure & proved & ((end > 0) | (task != walk.BASIS))
        return put_off

    def _nonzeros(self, walks: Mask, vectors: Floats, least: Floats, kept: Any = False) -> _Nonzeros:
        """Rounding error becomes 0."""
        places = np.flatnonzero((vectors != 0) | kept)
        which, rate, fastest = np.flatnonzero(walks)[places // self._size], vectors.take(places), least.copy()
        np.maximum.at(fastest, which, np.abs(rate))
        rate[np.abs(rate) <= self._tableau.rounding * fastest[which]] = 0.0
        return _Nonzeros(which, which * self._size + places % self._size, rate, fastest)

    def _column(self, walks: Mask, entry: Indices, of_own: bool) -> Floats:
        """For each of these walks, how one space follows an independent entry."""
        j, pivots = entry[walks] % self._size, self._pivots[walks]
        column = self._tableau.columns(self._dual == of_own, j)
        if pivots.size:
            columns, opposite = self._columns if of_own else self._columns[::-1]
            multiples = opposite[pivots, j[:, None]] * (1 if of_own else -1)
            used = multiples != 0
            starts = np.append(0, used.sum(axis=1).cumsum())
            column += sparse.csr_array((multiples[used], pivots[used], starts), (j.size, len(columns))) @ columns
        return column

    def _move(self, point: Bounded, rates: _Nonzeros, step: Floats, widening: Any) -> None:
        """An entry that comes within its noise of a bound lands on it."""
        entry, step = rates.entry, step[rates.walk]
        if step.any():
            value, lo, up = point.value[entry] + step * rates.rate, point.lo[entry], point.up[entry] + step * widening
            share = max(self._state.snap, self._tableau.rounding)
            noise = np.maximum(point.noise[entry], share * step * (np.abs(rates.rate) + np.abs(widening)))
            point.value[entry] = np.where(value <= lo + noise, lo, np.where(value >= up - noise, up, value))
            point.up[entry], point.noise[entry] = up, noise

    def _rest(self, entry: Indices) -> None:
        """Give reduced costs the sign that goes with the bound on which z rests."""
        z, d, stays = self._z, self._d, self._widening.take(entry) == 0
        on_lower, on_upper = z.value[entry] == z.lo[entry], z.value[entry] == z.up[entry]
        d.lo[entry] = np.where(on_upper & (stays | ~on_lower), -np.inf, 0.0)
        d.up[entry] = np.where(on_lower, np.inf, 0.0)

    def _pivot(self, walks: Mask, block: _Blocking, relief: _Blocking, row: _Nonzeros) -> None:
        """An entry that flips to its other bound relieves itself, and changes nothing in the tableau."""
        other, blocking, relieving = self._other, block.entry[walks], relief.entry[walks]
        imagined = self._perturbation[relief.entry] / np.abs(self._onwards.take(relief.entry))
        imagined[~walks | (relief.step > 0)] = 0.0
        value = other.value[row.entry]
        inwards = (value == other.lo[row.entry]) * 1.0 - (value == other.up[row.entry])
        perturbed = self._perturbation[row.entry] + inwards * imagined[row.walk] * row.rate
        self._perturbation[row.entry] = np.maximum(perturbed, 0)
        self._perturbation[blocking] = imagined[walks]
        self._move(other, row, relief.step, 0.0)
        entering = blocking if self._dual else relieving
        self._d.lo[entering] = self._d.up[entering] = 0.0
        if self._dual:
            self._rest(relieving)

        column, place = (
            self._column(walks, relief.entry, of_own=True),
            (np.arange(blocking.size), blocking % self._size),
        )
        column *= np.where(blocking == relieving, 0.0, 1 / column[place])[:, None]
        new = slice(self._kept, self._kept + blocking.size)
        self._columns[0, new], self._columns[1, new] = (
            column,
            self._onwards[walks] * self._onwards.take(blocking)[:, None],
        )
        self._pivots, self._kept = np.column_stack([self._pivots, self._kept + walks.cumsum() - 1]), new.stop
        self._onwards[walks] = 0.0

        shares, rate = self._nonzeros(walks, column, np.zeros(self._count)), self._rate.ravel()
        amount = self._widening.take(block.entry) * block.upward - rate[block.entry]
        rate[shares.entry] += amount[shares.walk] * shares.rate
        devex = self._weight[block.entry][shares.walk] * shares.rate**2
        self._weight[shares.entry] = np.maximum(self._weight[shares.entry], devex)
        self._weight[blocking] = 1.0

    def _certified_slopes(self) -> tuple[Floats, Floats, Mask]:
        """The slopes, their noise, and whether the points and the directions onwards pass `certificate`'s checks."""
        (own_start, other_start), shape = self._start, self._rate.shape
        own, other, z, d = self._own.value.reshape(shape), self._other.value.reshape(shape), self._z, self._d
        sure = self._in_space(self._dual, self._rate + self._lo_rate, FLOOR * self._pace[:, None])
        sure &= self._in_space(not self._dual, self._onwards)
        rate = sparse.coo_array(np.where(other < 0, self._up_rate, self._lo_rate))
        prices, start = other[rate.coords], other_start.value[rate.col]
        noise = other_start.noise[rate.col] + self._state.tie * np.abs(prices)
        terms = rate.data * prices, rate.data * (prices - start), np.abs(rate.data) * noise, np.abs(rate.data)
        slope, gain, noise, reach = (np.bincount(rate.row, each, self._count) for each in terms)
        if self._kept:
            own_change, other_change = (
                own - own_start.value + self._t[:, None] * self._lo_rate,
                other - other_start.value,
            )
            sure &= self._in_space(self._dual, own_change, np.abs(own) + np.abs(own_start.value))
            sure &= self._in_space(not self._dual, other_change, np.abs(other))
            complementary = ((d.value <= 0) | (z.value == z.lo)) & ((d.value >= 0) | (z.value == z.up))
            reach = reach * np.abs(other_change).max(axis=1)
            noise = noise + max(self._state.snap, self._tableau.rounding) * reach
            sure &= complementary.reshape(shape).all(axis=1)
            for size in (np.abs(slope), np.abs(gain)):
                sure &= (size <= noise) | (size >= _NEAR * reach)
        return np.where(np.abs(slope) > noise, slope, 0.0), noise, sure

    def _in_space(self, dual: bool, vectors: Floats, terms: Any = 0.0) -> Mask:
        """`terms` are the sizes of what was subtracted to make the vectors."""
        sizes = np.abs(vectors)
        terms = self._tableau.magnitudes[dual] @ (sizes + terms).T + FLOOR * sizes.max(axis=1)
        return (np.abs(self._tableau.equations[dual] @ vectors.T) <= self._state.check * terms).all(axis=0)


def _ratio_test(point: Bounded, rates: _Nonzeros, widening: Any, weight: Floats) -> _Blocking:
    """Ties go to the greatest speed for its weight."""
    value, rising, count = point.value[rates.entry], rates.rate - widening, rates.fastest.size
    above, below = point.up[rates.entry] - value, value - point.lo[rates.entry]
    upward = (rising > 0) & ~(-rates.rate / below > rising / above)
    room, speed = np.where(upward, above, below), np.where(upward, rising, -rates.rate)
    ratio, step = np.where(speed > 0, room / speed, np.inf), np.full(count, np.inf)
    np.minimum.at(step, rates.walk, ratio)
    tied = np.flatnonzero((ratio == step[rates.walk]) & (ratio < np.inf))
    tied = tied[np.argsort(speed[tied] / weight[tied])]
    which = rates.walk[tied]  # of several values for one place, NumPy stores the last
    found = _Blocking(np.zeros(count, np.intp), np.zeros(count, bool), step, np.ones(count, bool))
    found.entry[which], found.upward[which] = rates.entry[tied], upward[tied]
    found.clear[which] = (speed[tied] >= SMALL * rates.fastest[which]) & ((room[tied] == 0) | (room[tied] > _NEAR))
    return found
