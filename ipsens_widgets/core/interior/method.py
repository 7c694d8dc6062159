"""The iterations: Mehrotra's predictor-corrector steps, the search for a strict interior, and centring."""

from collections.abc import Callable

import numpy as np

from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.interior.steps import Iterate, Move, Sides, Stepper

_NO_SHIFT = Sides(0.0, 0.0)
_CORRECTORS = 2
_DAMPING = 0.95
_PROBES = 3
_INTERIOR_REACH = 1.05
DEBUG = False


def descend(stepper: Stepper, at: Iterate, rate: Sides, floor: float = 0.0) -> tuple[Iterate, Sides]:
    """One step towards the optimum, but not below µ = floor, and the shifts per unit of µ to keep from now on."""
    stepper.linearise(at)
    mu = at.mu
    affine = stepper.move(0.0, _NO_SHIFT)
    lengths = affine.lengths()
    sigma = min(1.0, max(float(stepper.trial(affine, lengths).mean()) / mu, 0.03) ** 2)
    rate = _lowered(stepper, at, rate)
    target = max(sigma * mu, floor)
    shift = Sides(min(rate.primal * target, 1.0), min(rate.dual * target, 1.0))
    move = _corrected(stepper, target, target - min(lengths) * affine.x * affine.s, shift)
    new = stepper.take(move, move.lengths(max(_DAMPING, 1 - sigma)))
    if DEBUG:
        print(
            f"D mu {mu:.1e} sig {sigma:.1e} a {move.reach[0]:.2f} {move.reach[1]:.2f} sh {at.shift[0]:.1e} {at.shift[1]:.1e} rate {rate[0]:.1e} {rate[1]:.1e} g {stepper.products.min() / mu:.1e} x {at.x.min():.0e} {at.x.max():.0e} s {at.s.min():.0e} {at.s.max():.0e} {new.pivoted}"
        )
    return new, rate


def _lowered(stepper: Stepper, at: Iterate, rate: Sides) -> Sides:
    """Shifts must not be worth more of the objective than the gap, as they are when the start was too small."""
    worth = (float(np.abs(stepper.u) @ at.s), float(np.abs(stepper.v) @ at.x))
    return Sides(*(min(r, 2 * at.x.size / w) if r and w else 0.0 for r, w in zip(rate, worth, strict=True)))


def _corrected(stepper: Stepper, mu: float, products: Floats, shift: Sides) -> Move:
    """The direction to these products, with Gondzio's corrections for the pairs that cut the step short."""
    move = stepper.move(products, shift, checked=True)
    for _ in range(_CORRECTORS):
        lengths = move.lengths()
        if min(lengths) >= 0.9:
            break
        trial = stepper.trial(move, Sides(*(min(1.0, 1.5 * length + 0.2) for length in lengths)))
        products = products + np.maximum(np.clip(trial, 0.2 * mu, 5 * mu) - trial, -5 * mu)
        better = stepper.move(products, shift, checked=True)
        if sum(better.lengths()) < 1.01 * sum(lengths):
            break
        move = better
    return move


def find_interior(stepper: Stepper, at: Iterate, rate: Sides) -> Sides:
    """The rates, with 0 for a side that has a strict interior: one whose shift a full Newton step can remove."""
    for _ in range(_PROBES):
        stepper.linearise(at)
        move = stepper.move(stepper.products, _NO_SHIFT, checked=True)
        if DEBUG:
            print("P", move.reach)
        rate = Sides(*(0.0 if reach > _INTERIOR_REACH else r for r, reach in zip(rate, move.reach, strict=True)))
        if not any(rate):
            break
        at = stepper.take(move, move.lengths(0.9))
    return rate


def centre(
    stepper: Stepper, at: Iterate, mu: float, rate: Sides, tolerance: float, limit: int, advance: Callable[[int], None]
) -> Iterate:
    """The point of the path at µ, from an iterate nearby."""
    shift = Sides(min(rate.primal * mu, 1.0), min(rate.dual * mu, 1.0))
    settled = False
    for _ in range(limit):
        advance(1)
        stepper.linearise(at, settled)
        move = stepper.move(mu, shift, checked=True)
        size = move.size
        if size < 0.5:
            for _ in range(8):
                error = move.x * move.s
                move = stepper.move(mu - error, shift, checked=True)
                if np.abs(move.x * move.s - error).max() <= tolerance * mu:
                    break
        else:
            move = _corrected(stepper, mu, mu - min(move.lengths()) ** 2 * move.x * move.s, shift)
        lengths = move.lengths(_DAMPING)
        if DEBUG:
            print(
                f"C mu {at.mu:.1e} size {size:.1e} a {move.reach[0]:.2f} {move.reach[1]:.2f} sh {at.shift[0]:.1e} {at.shift[1]:.1e} g {stepper.products.min() / mu:.1e} {stepper.products.max() / mu:.1e} x {at.x.min():.0e} {at.x.max():.0e} s {at.s.min():.0e} {at.s.max():.0e} {at.pivoted}"
            )
        at = stepper.take(move, lengths)
        settled = min(lengths) == 1 and size < 0.5
        if settled and np.abs(at.x * at.s - mu).max() <= tolerance * mu:
            break
    return at
