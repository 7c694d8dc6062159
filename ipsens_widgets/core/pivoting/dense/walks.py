"""The walks' rounds of pivots, and the certificate that they all get at the end."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ipsens_widgets import progress
from ipsens_widgets.core.form import Floats, Indices, Mask
from ipsens_widgets.core.pivoting import walk
from ipsens_widgets.core.pivoting.certificate import FLOOR
from ipsens_widgets.core.pivoting.dense.certificate import in_space, refine
from ipsens_widgets.core.pivoting.dense.steps import NEAR, Blocking, Nonzeros, advance, ratio_test
from ipsens_widgets.core.pivoting.dense.updates import UpdatedTableaux
from ipsens_widgets.core.pivoting.ratio_tests import LARGEST_PERTURBATION, OVERRUN, first_perturbation
from ipsens_widgets.core.pivoting.records import Bounded, Deltas
from ipsens_widgets.core.pivoting.tableau import Tableau
from ipsens_widgets.core.pivoting.workspace import Start

_MOST_SMALL_PIVOTS = 30  # each costs digits, which only `walk` regains, by factorising again
_ROUNDS_EACH = 40  # for a walk that is still going: the last few are quicker left to HiGHS


class DenseWalks:
    """The own point is measured from its moving lower bounds, so only its upper ones move, at the rate `_widening`.

    `_onwards` is the other space's column for the entry that blocked t last.
    """

    def __init__(self, tableau: Tableau, start: Start, state: Any, deltas: Deltas) -> None:
        points, on_upper = start.points, start.on_upper
        self._tableau, self._state, self._dual = tableau, state, deltas.dual
        self._count, self._size, self._snap = deltas.start.size, on_upper.size, max(state.snap, tableau.rounding)
        self.tableaux = UpdatedTableaux(tableau, deltas.dual, self._count)
        self._own_start, self._other_start = points[::-1] if deltas.dual else points
        self._z, self._d = (Bounded(*(np.tile(each, self._count) for each in point)) for point in points)
        self._own, self._other = (self._d, self._z) if deltas.dual else (self._z, self._d)
        self._cost, self._t = start.cost, np.zeros(self._count)

        self._moved_by, self._moved, self._lo_rate, self._up_rate = k, j, lo_rate, up_rate = deltas.nonzeros()
        self._pace, self._widening = np.zeros(self._count), np.zeros((self._count, self._size))
        np.maximum.at(self._pace, k, np.maximum(np.abs(lo_rate), np.abs(up_rate)))
        self._widening[k, j] = up_rate - lo_rate
        moving, place = np.unique(j, return_inverse=True)
        given = sparse.csr_array((np.where(on_upper[j], up_rate, lo_rate), (k, place)), (self._count, moving.size))
        self._rate = given @ tableau.columns(deltas.dual, moving)
        self._rate[k, j] -= lo_rate
        self._weight, self._onwards = np.ones(self._rate.size), np.zeros(self._rate.shape)
        is_free = self._other_start.lo < self._other_start.up
        self._perturbation = np.tile(first_perturbation(np.arange(self._size)) * is_free, self._count)

    def run(self, task: int, answers: Any) -> Mask:
        """Fill in the answers, with an end of NaN if given up. Marks the walks that were put off for lack of memory."""
        end, (proved, put_off) = np.full(self._count, np.nan), np.zeros((2, self._count), bool)
        # Where fixed bounds part, a reduced cost gets a sign to keep. That is left to `walk`.
        parts = (self._lo_rate != self._up_rate) & (self._own_start.lo == self._own_start.up)[self._moved]
        going, small_pivots = self._total(parts) == 0, np.zeros(self._count, int)
        while self.tableaux.rounds < min(_ROUNDS_EACH * going.sum(), self._state.most_pivots) and self.tableaux.unused:
            progress.checkpoint()
            put_off |= going & (going.cumsum() > self.tableaux.affordable)
            going &= ~put_off

            blocking, reach, stops = self._own_step(going, slope_only=task == walk.SLOPE)
            partner, row = self._other_ratio_test(going & ~stops, blocking)
            ends = np.isinf(partner.step) | ((partner.step > 0) & (self._t > 0))
            done = going & (ends | (task == walk.BASIS))
            # If a slow entry ends the piece, the pivot that would carry on may be too small for the tableau to hold.
            end[done], proved[done] = np.where(blocking.is_slow, np.nan, reach)[done], ends[done]
            small_pivots += blocking.is_slow | partner.is_slow
            going &= ~done & (small_pivots <= _MOST_SMALL_PIVOTS)
            if going.any():
                self._pivot(going, blocking, partner, row)

        slope, answers["noise"], sure = self._certified_slopes()
        if task != walk.BASIS:
            slope = np.where(end > 0, slope, np.inf)
        answers["slope"], answers["end"] = -slope if self._dual else slope, np.where(sure, end, np.nan)
        answers["proved"] = sure & proved & ((end > 0) | (task != walk.BASIS))
        return put_off

    def _own_step(self, walks: Mask, slope_only: bool) -> tuple[Blocking, Floats, Mask]:
        """Carry t to the entry that blocks it. Also gives the t at that entry, and which walks stop short of it."""
        widens = (self._lo_rate != self._up_rate).any() and self._widening[walks] != 0
        rates = Nonzeros.of(walks, self._rate[walks], self._pace, self._tableau.rounding, widens)
        widening = self._widening.take(rates.entry)
        blocking = self._ratio_test(True, rates, widening, np.sqrt(self._weight[rates.entry]))
        stops = np.isinf(blocking.step) | ((blocking.step > 0) & slope_only)
        reach, step = self._t + blocking.step, np.where(stops, 0.0, blocking.step)
        self._t += step
        advance(self._own, rates, step, widening, self._snap)
        return blocking, reach, stops

    def _other_ratio_test(self, walks: Mask, blocking: Blocking) -> tuple[Blocking, Nonzeros]:
        """The entry for which each blocking one would be exchanged, and the column in which it was found."""
        sign = np.where(blocking.upward[walks], -1, 1)
        columns = self.tableaux.other_columns(walks, blocking.entry)
        self._onwards[walks] = np.multiply(columns, sign[:, None], out=columns)
        row = Nonzeros.of(walks, columns, np.ones(self._count), self._tableau.rounding)
        if not self._dual:
            self._rest(blocking.entry[walks], blocking.upward[walks])
        leeway = np.minimum(self._perturbation[row.entry], LARGEST_PERTURBATION) + OVERRUN
        return self._ratio_test(False, row, 0.0, leeway), row

    def _ratio_test(self, is_own: bool, rates: Nonzeros, widening: Any, weight: Floats) -> Blocking:
        """A small number that would decide it is refined first."""
        point, is_refined = self._own if is_own else self._other, np.zeros(rates.rate.size + 1, bool)
        while True:
            found = ratio_test(point, rates, widening, weight)
            walks = (found.is_slow | found.is_near) & ~is_refined[found.place]
            if not walks.any():
                return found
            is_refined[found.place[walks]] = True
            self._refine(is_own, walks, found, rates)

    def _refine(self, is_own: bool, walks: Mask, found: Blocking, rates: Nonzeros) -> None:
        """The blocking entries' rates if they are slow, and their values if pivots have brought them near a bound."""
        point, start = (self._own, self._own_start) if is_own else (self._other, self._other_start)
        opposite = (self.tableaux.other_columns if is_own else self.tableaux.own_columns)(walks, found.entry)
        found = Blocking._make(field[walks] for field in found)
        dual, entry, j = self._dual == is_own, found.entry, found.entry % self._size
        refined = partial(refine, self._tableau, dual, opposite=opposite, tie=self._state.tie)
        lo_rates, vectors = self._lo_rates()[walks] * is_own, self._rate if is_own else self._onwards

        bound = self._widening.take(entry) * (found.upward & is_own)
        rate = bound + refined(vectors[walks] + lo_rates, excess=vectors.take(entry) - bound)
        rates.rate[found.place[found.is_slow]] = vectors.ravel()[entry[found.is_slow]] = rate[found.is_slow]

        bound, old = np.where(found.upward, point.up[entry], point.lo[entry]), point.value[entry]
        values = point.value.reshape(vectors.shape)[walks] + self._t[walks, None] * lo_rates - self._cost * dual
        value = np.clip(bound + refined(values, excess=old - bound), point.lo[entry], point.up[entry])
        has_moved = (old != start.value[j]) | (point.up[entry] != start.up[j])
        point.value[entry] = np.where(found.is_near & has_moved, value, old)

    def _rest(self, entry: Indices, on_upper: Mask) -> None:
        """Give reduced costs the sign that goes with the bound on which z rests, unless z is fixed and stays so."""
        fixed = (self._z.lo[entry] == self._z.up[entry]) & (self._widening.take(entry) == 0)
        self._d.lo[entry] = np.where(fixed | on_upper, -np.inf, 0.0)
        self._d.up[entry] = np.where(fixed | ~on_upper, np.inf, 0.0)

    def _pivot(self, walks: Mask, blocking: Blocking, partner: Blocking, row: Nonzeros) -> None:
        """An entry that flips to its other bound is its own partner, and changes nothing in the tableau."""
        blocked, exchanged = blocking.entry[walks], partner.entry[walks]
        self._use_perturbations(walks, blocked, partner, row)
        advance(self._other, row, np.where(walks, partner.step, 0.0), 0.0, self._snap)
        entering = blocked if self._dual else exchanged
        self._d.lo[entering] = self._d.up[entering] = 0.0
        if self._dual:
            self._rest(exchanged, partner.upward[walks])

        columns = self.tableaux.own_columns(walks, partner.entry)
        element = columns[np.arange(blocked.size), blocked % self._size]
        columns *= np.where(blocked == exchanged, 0.0, 1 / element)[:, None]
        self.tableaux.update(walks, columns, self._onwards[walks] * self._onwards.take(blocked)[:, None])
        self._onwards[walks] = 0.0
        self._update_rates(blocking, Nonzeros.of(walks, columns, np.zeros(self._count), self._tableau.rounding))
        self._weight[blocked] = 1.0

    def _use_perturbations(self, walks: Mask, blocked: Indices, partner: Blocking, row: Nonzeros) -> None:
        """Take the infinitesimal steps that stand for the degenerate ones."""
        step = self._perturbation[partner.entry] / np.abs(self._onwards.take(partner.entry))
        step[~walks | (partner.step > 0)] = 0.0
        value = self._other.value[row.entry]
        inwards = (value == self._other.lo[row.entry]) * 1.0 - (value == self._other.up[row.entry])
        perturbed = self._perturbation[row.entry] + inwards * step[row.walk] * row.rate
        self._perturbation[row.entry] = np.maximum(perturbed, 0)
        self._perturbation[blocked] = step[walks]

    def _update_rates(self, blocking: Blocking, column: Nonzeros) -> None:
        """Add as much of each column as keeps the blocking entry on its bound, and update Devex's weights."""
        rate = self._rate.ravel()
        amount = self._widening.take(blocking.entry) * blocking.upward - rate[blocking.entry]
        change = amount[column.walk] * column.rate
        changed = rate[column.entry] + change
        rate[column.entry] = np.where(np.abs(changed) > self._state.snap * np.abs(change), changed, 0.0)
        weight = self._weight[blocking.entry][column.walk] * column.rate**2
        self._weight[column.entry] = np.maximum(self._weight[column.entry], weight)

    def _certified_slopes(self) -> tuple[Floats, Floats, Mask]:
        """The slopes, their noise, and whether the points and the directions onwards pass `certificate`'s checks."""
        start, other = self._other_start, self._other.value.reshape(self._rate.shape)
        prices, total = other[self._moved_by, self._moved], self._total
        rates = np.where(prices < 0, self._up_rate, self._lo_rate)
        slope = total(rates * prices)
        noise = total(np.abs(rates) * (start.noise[self._moved] + self._state.tie * np.abs(prices)))
        sure = self._in_space(self._dual, self._rate + self._lo_rates(), FLOOR * self._pace[:, None])
        sure &= self._in_space(not self._dual, self._onwards)
        if self.tableaux.rounds:
            sure &= self._are_optimal()
            farthest = total(np.abs(rates)) * np.abs(other - start.value).max(axis=1)
            noise = noise + self._snap * farthest
            gain = total(rates * (prices - start.value[self._moved]))
            for size in (np.abs(slope), np.abs(gain)):  # each must be clearly 0, or clearly not
                sure &= (size <= noise) | (size >= NEAR * farthest)
        return np.where(np.abs(slope) > noise, slope, 0.0), noise, sure

    def _are_optimal(self) -> Mask:
        """Whether both points have stayed in their spaces, and are complementary."""
        shape, z, d = self._rate.shape, self._z, self._d
        own, other = self._own.value.reshape(shape), self._other.value.reshape(shape)
        own_change = own - self._own_start.value + self._t[:, None] * self._lo_rates()
        complementary = ((d.value <= 0) | (z.value == z.lo)) & ((d.value >= 0) | (z.value == z.up))
        return (
            self._in_space(self._dual, own_change, np.abs(own) + np.abs(self._own_start.value))
            & self._in_space(not self._dual, other - self._other_start.value, np.abs(other))
            & complementary.reshape(shape).all(axis=1)
        )

    def _in_space(self, dual: bool, vectors: Floats, terms: Any = 0.0) -> Mask:
        return in_space(self._tableau, dual, vectors, self._state.check, terms)

    def _lo_rates(self) -> Floats:
        rates = np.zeros(self._rate.shape)
        rates[self._moved_by, self._moved] = self._lo_rate
        return rates

    def _total(self, terms: Any) -> Floats:
        """For each walk, the sum over the entries that it moves."""
        return np.bincount(self._moved_by, terms, self._count).astype(float)
