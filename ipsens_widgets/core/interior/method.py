"""The iterations: Mehrotra's predictor-corrector steps, the search for a strict interior, and centring."""

from collections.abc import Callable

import numpy as np

from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.interior.steps import Iterate, Move, Sides, Stepper

_NO_SHIFT = Sides(0.0, 0.0)
_CORRECTORS = 1
_COSTLY_CORRECTORS = 4
_DAMPING = 0.95
_CLOSE = 0.7  # a Newton step that changes no slack or multiplier by more than this share is taken in full
_PROBES = 3
_FEW_PAIRS = 300
_PROBE_DAMPING = 0.95
_INTERIOR_REACH = 1.5
_NEAR = 30.0  # centring starts within this factor of µ
_ARRIVAL_STEPS = 50
DEBUG = False


def dbg(tag, stepper, move):
    at = stepper.at
    mu = at.mu
    if DEBUG:
        print(
            f"{tag} mu {mu:.1e} size {stepper.size(move):.1e} a {move.reach[0]:.2f} {move.reach[1]:.2f} sh {at.shift[0]:.1e} {at.shift[1]:.1e} g {stepper.products.min() / mu:.1e} {stepper.products.max() / mu:.1e} x {at.x.min():.0e} {at.x.max():.0e} s {at.s.min():.0e} {at.s.max():.0e} {at.pivoted} res {abs(stepper._rows).max(initial=0):.0e} {abs(stepper._duals).max():.0e}",
            flush=True,
        )


def descend(stepper: Stepper, at: Iterate, rate: Sides, floor: float = 0.0) -> tuple[Iterate, Sides]:
    """One step towards the optimum, but not below µ = floor, and the shifts per unit of µ to keep from now on."""
    stepper.linearise(at)
    rate = _lowered(stepper, at, rate)
    move = None
    while move is None:
        affine = stepper.move(0.0, _NO_SHIFT)
        lengths = affine.lengths()
        sigma = min(1.0, max(0.03, float(stepper.trial(affine, lengths).mean()) / at.mu) ** 2)
        mu = max(sigma * at.mu, floor)
        move = _corrected(stepper, mu, mu - min(lengths) * affine.x * affine.s, _shift(rate, mu))
    dbg("D", stepper, move)
    return stepper.take(move, move.lengths(max(_DAMPING, 1 - sigma))), rate


def _shift(rate: Sides, mu: float) -> Sides:
    return Sides(min(rate.primal * mu, 1.0), min(rate.dual * mu, 1.0))


def _lowered(stepper: Stepper, at: Iterate, rate: Sides) -> Sides:
    """Shifts must not be worth more of the objective than the gap, as they are when the start was too small."""
    worth = (float(stepper.u @ at.s), float(np.abs(stepper.v) @ at.x))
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


def find_interior(stepper: Stepper, at: Iterate, rate: Sides, advance: Callable[[int], None]) -> Sides:
    """The rates, with 0 for a side that has a strict interior: one whose shift a Newton step removes with ease.

    Each try that fails cuts the shifts at the same µ, to reveal an interior that is thinner.
    """
    mu = at.mu
    for _ in range(_PROBES if at.x.size > _FEW_PAIRS else 2 * _PROBES):
        advance(1)
        stepper.linearise(at)
        move = None
        while move is None:
            move = stepper.refined(stepper.move(stepper.products, _NO_SHIFT))
        dbg("P", stepper, move)
        rate = Sides(*(0.0 if reach > _INTERIOR_REACH else r for r, reach in zip(rate, move.reach, strict=True)))
        if not any(rate):
            break
        move = stepper.move(mu, _NO_SHIFT)
        at = stepper.take(move, move.lengths(_PROBE_DAMPING))
    return rate


def arrive(
    stepper: Stepper, at: Iterate, mu: float, rate: Sides, tolerance: float, advance: Callable[[int], None]
) -> Iterate:
    """The point of the path at µ, or the best try at it. The stepper is left there."""
    for _ in range(_ARRIVAL_STEPS):
        if at.mu < _NEAR * mu:
            break
        advance(1)
        at, rate = descend(stepper, at, rate, mu)
    shift = _shift(rate, mu)
    stepper.follow(at)
    last, pivoted = np.inf, False
    for _ in range(_ARRIVAL_STEPS):
        if stepper.at.mu > 10 * _NEAR * mu:  # diverging, as it does once µ is below rounding
            break
        advance(1)
        stepper.refactorise(pivoted)
        move = stepper.move(mu, shift)
        size = stepper.size(move)
        dbg("C", stepper, move)
        if size > _CLOSE:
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
    return stepper.at


def _converge(stepper: Stepper, move: Move, mu: float, tolerance: float) -> bool:
    """Take full steps with the same factors for as long as they shrink fast."""
    size = stepper.size(move)
    while True:
        stepper.follow(stepper.take(move, Sides(1.0, 1.0)))
        if stepper.exact and np.abs(stepper.products - mu).max() <= tolerance * mu:
            return True
        move = stepper.move(mu, move.shift)
        dbg("  c", stepper, move)
        last, size = size, stepper.size(move)
        if not size < (0.6 if stepper.costly or last < 1e-3 else 0.1) * last:
            return False
