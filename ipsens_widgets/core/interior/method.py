"""The iterations: Mehrotra's predictor-corrector steps, the search for a strict interior, and centring."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.interior.problem import Breakdown
from ipsens_widgets.core.interior.steps import Iterate, Move, Sides, Stepper

Advance = Callable[[int], None]

_NO_SHIFT = Sides(0.0, 0.0)
_DAMPING = 0.95
_LEAST_SIGMA = 1e-3  # µ falls by at most this factor in a step
_CORRECTORS, _COSTLY_CORRECTORS = 1, 4

_PROBES, _FEW_PAIRS = 3, 300  # a model with few pairs can afford twice the probes
_INTERIOR_REACH = 1.5
_PROOF_ERROR = 1e-4
_THINNEST = 1e-11

_NEAR = 30.0  # centring starts within this factor of µ
_CLOSE = 0.7  # a Newton step that changes no slack or multiplier by more than this share is taken in full
_DIVERGED = 1e8  # as happens once µ is below rounding
_ARRIVAL_STEPS = 50


def descend(stepper: Stepper, at: Iterate, rate: Sides, floor: float = 0.0) -> tuple[Iterate, Sides]:
    """One step towards the optimum, but not below µ = floor, and the shifts per unit of µ to keep from now on."""
    stepper.linearise(at)
    rate = _lowered(stepper, at, rate)
    move = None
    while move is None:
        affine = stepper.move(0.0, _NO_SHIFT)
        lengths = affine.lengths()
        sigma = min(1.0, max(_LEAST_SIGMA, (stepper.trial(affine, lengths).mean() / at.mu) ** 2))
        mu = max(sigma * at.mu, floor)
        move = _corrected(stepper, mu, mu - min(lengths) * affine.x * affine.s, _shift(rate, mu))
    return stepper.take(move, move.lengths(max(_DAMPING, 1 - sigma))), rate


def _shift(rate: Sides, mu: float) -> Sides:
    return Sides(min(rate.primal * mu, 1.0), min(rate.dual * mu, 1.0))


def _lowered(stepper: Stepper, at: Iterate, rate: Sides) -> Sides:
    """Shifts must not be worth more of the objective than the gap, as they are when the start was too small."""
    worth = (float(stepper.u @ at.s), float(stepper.v @ at.x))
    return Sides(*(min(r, 2 * at.x.size / w) if r and w else 0.0 for r, w in zip(rate, worth, strict=True)))


def _corrected(stepper: Stepper, mu: float, products: Floats, shift: Sides) -> Move | None:
    """The direction to these products, with Gondzio's corrections for the pairs that cut the step short."""
    move = stepper.move(products, shift)
    for _ in range(_COSTLY_CORRECTORS if stepper.costly else _CORRECTORS):
        lengths = move.lengths()
        if min(lengths) >= 0.9:
            break
        trial = stepper.trial(move, Sides(*(min(1.0, 1.5 * length + 0.2) for length in lengths)))
        products = products + np.maximum(np.clip(trial, 0.2 * mu, 5 * mu) - trial, -5 * mu)
        better = stepper.move(products, shift)
        if sum(better.lengths()) < 1.01 * sum(lengths):
            break
        move = better
    return stepper.refined(move)


def find_interior(stepper: Stepper, at: Iterate, rate: Sides, advance: Advance) -> Sides:
    """The rates, with 0 for a side that has a strict interior: one whose shift a Newton step removes with ease.

    Each try that fails cuts the shifts at the same µ, to reveal an interior that is thinner.
    """
    mu = at.mu
    # An interior that shows only below these is made of rounding.
    least_x, least_s = (
        min(0.01 * pairs.min(), _THINNEST * (1 + np.abs(values).max(initial=0.0)))
        for pairs, values in ((at.x, at.z), (at.s, at.y))
    )
    with suppress(Breakdown):
        for _ in range(_PROBES if at.x.size > _FEW_PAIRS else 2 * _PROBES):
            advance(1)
            stepper.linearise(at)
            move = stepper.move(stepper.products, _NO_SHIFT)
            if _without_needless(rate, move) != rate:  # an inaccurate step can show an interior where there is none
                proof = stepper.refined(move, _PROOF_ERROR) or stepper.move(stepper.products, _NO_SHIFT)
                rate = _without_needless(rate, proof)
            if not any(rate):
                break
            move = stepper.move(mu, _NO_SHIFT)
            at = stepper.take(move, move.lengths(_DAMPING))
            if (rate.primal and at.x.min() < least_x) or (rate.dual and at.s.min() < least_s):
                break
    return rate


def _without_needless(rate: Sides, move: Move) -> Sides:
    return Sides(*(0.0 if reach > _INTERIOR_REACH else r for r, reach in zip(rate, move.reach, strict=True)))


def arrive(stepper: Stepper, at: Iterate, mu: float, rate: Sides, tolerance: float, advance: Advance) -> Iterate:
    """The point of the path at µ, or the best try at it. The stepper is left there."""
    for _ in range(_ARRIVAL_STEPS):
        if at.mu < _NEAR * mu:
            break
        advance(1)
        at, rate = descend(stepper, at, rate, mu)
    stepper.follow(at)
    _centre(stepper, mu, _shift(rate, mu), tolerance, advance)
    return stepper.at


def _centre(stepper: Stepper, mu: float, shift: Sides, tolerance: float, advance: Advance) -> None:
    last, pivoted = np.inf, False
    for _ in range(_ARRIVAL_STEPS):
        if stepper.at.mu > _DIVERGED * mu:
            break
        advance(1)
        stepper.refactorise(pivoted)
        move = stepper.move(mu, shift)
        size = stepper.size(move)
        if not size <= _CLOSE:
            better = _corrected(stepper, mu, mu - min(move.lengths()) ** 2 * move.x * move.s, shift)
            if better is not None:
                stepper.follow(stepper.take(better, better.lengths(_DAMPING)))
            continue
        if _converge(stepper, move, mu, tolerance):
            break
        if size > 0.6 * last or size < 1e-3:  # Newton's method would do better, so the factors are at fault
            if stepper.at.pivoted and size < 0.1:
                break
            pivoted, size = True, np.inf
        last = size


def _converge(stepper: Stepper, move: Move, mu: float, tolerance: float) -> bool:
    """Take full steps with the same factors for as long as they shrink fast."""
    size = stepper.size(move)
    while True:
        stepper.follow(stepper.take(move, Sides(1.0, 1.0)))
        if stepper.exact and np.abs(stepper.products - mu).max() <= tolerance * mu:
            return True
        move = stepper.move(mu, move.shift)
        last, size = size, stepper.size(move)
        if not size < (0.6 if stepper.costly or last < 1e-3 else 0.1) * last:
            return False
