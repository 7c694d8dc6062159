"""The iterations: Mehrotra's predictor-corrector steps towards the optimum, and centring steps onto the path.

Shifts are kept in proportion to µ, as at the end of Section 2.2, so they are given as ``rates`` per unit of µ.
"""

from collections.abc import Callable

import numpy as np

from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.interior.iterate import Iterate, PrimalDual, Shifts, scaled
from ipsens_widgets.core.interior.newton_equations import NewtonEquations, SearchDirection

Advance = Callable[[int], None]

DAMPING = 0.95
_LEAST_SIGMA = 1e-3  # µ falls by at most this factor in a step
_CORRECTORS, _COSTLY_CORRECTORS = 1, 4

_NEAR = 5.0  # centring starts within this factor of µ
_CLOSE = 0.7  # a Newton step that changes no slack or multiplier by more than this share is taken in full
_NEAR_ENOUGH, _TINY = 0.1, 1e-3  # sizes of such a step
_SLOW, _FAST = 0.6, 0.1  # each step's size over the last one's
_SURGE, _DIVERGED = 100.0, 1e8  # growth of µ: in one step, and in all, as happens once µ is below rounding
_MOST_STEPS = 50


def descend(equations: NewtonEquations, at: Iterate, rates: Shifts, floor: float = 0.0) -> Iterate:
    """One predictor-corrector step, but not below µ = floor."""
    equations.go_to(at)
    equations.factorise()
    direction = None
    while direction is None:
        equations.aim(scaled(rates, 0.0))
        affine = equations.solve(0.0)
        lengths = affine.lengths()
        predicted = equations.products_after(affine, lengths).mean()
        sigma = min(1.0, max(_LEAST_SIGMA, (predicted / at.mu) ** 2))
        mu = max(sigma * at.mu, floor)
        primal, dual = scaled(rates, mu)
        equations.aim(PrimalDual(np.minimum(primal, at.shifts.primal), np.minimum(dual, at.shifts.dual)))
        direction = corrected(equations, mu, affine, min(lengths))
    return equations.step(direction, direction.lengths(max(DAMPING, 1 - sigma)))


def corrected(
    equations: NewtonEquations, mu: float, predictor: SearchDirection, weight: float, strict: bool = False
) -> SearchDirection | None:
    """The direction to µ, with Mehrotra's correction and then Gondzio's for the pairs that cut the step short."""
    target: Floats | float = mu - weight * predictor.x * predictor.s
    direction = equations.solve(target)
    if min(direction.lengths()) < min(predictor.lengths()):  # far off centre, the correction can lead astray
        target, direction = mu, equations.solve(mu)
    for _ in range(_COSTLY_CORRECTORS if equations.costly else _CORRECTORS):
        lengths = direction.lengths()
        if min(lengths) >= 0.9:
            break
        longer = PrimalDual(*(min(1.0, 1.5 * length + 0.2) for length in lengths))
        products = equations.products_after(direction, longer)
        target = target + np.maximum(products.clip(0.2 * mu, 5 * mu) - products, -5 * mu)
        better = equations.solve(target)
        if sum(better.lengths()) < 1.01 * sum(lengths):
            break
        direction = better
    return equations.refined(direction, strict)


def arrive(equations: NewtonEquations, at: Iterate, mu: float, rates: Shifts, share: float, advance: Advance) -> bool:
    """Take the equations to where every x·s is within this share of µ, or near it. False if Newton's method fails."""
    for _ in range(_MOST_STEPS):
        if at.mu < _NEAR * mu:
            break
        advance(1)
        at = descend(equations, at, rates, mu)
    equations.go_to(at, ignore_rounding=True)
    return _centre(equations, mu, scaled(rates, mu), share, advance)


def _centre(equations: NewtonEquations, mu: float, shifts: Shifts, share: float, advance: Advance) -> bool:
    last_size, needs_lu = np.inf, False
    for _ in range(_MOST_STEPS):
        if equations.at.mu > _DIVERGED * mu:
            break
        advance(1)
        equations.factorise(needs_lu)
        equations.aim(shifts)
        direction = equations.solve(mu)
        size = equations.size(direction)
        if not size <= _CLOSE:
            _damped_step(equations, direction, mu)
            continue
        if _converge(equations, direction, mu, share):
            return True
        if size > _SLOW * last_size or size < _TINY:  # Newton's method would do better, so the factors are at fault
            if equations.at.needs_lu and size < _NEAR_ENOUGH:
                return True
            needs_lu, size = True, np.inf
        last_size = size
    return False


def _damped_step(equations: NewtonEquations, predictor: SearchDirection, mu: float) -> None:
    direction = corrected(equations, mu, predictor, min(predictor.lengths()) ** 2)
    if direction is None:
        return
    lengths = direction.lengths(DAMPING)
    # Where a shift grows many times over, the second-order correction can be far larger than the step it corrects.
    if equations.products_after(direction, lengths).mean() > _SURGE * max(mu, equations.at.mu):
        length = min(predictor.lengths(DAMPING))
        direction, lengths = predictor, PrimalDual(length, length)
    equations.go_to(equations.step(direction, lengths), ignore_rounding=True)


def _converge(equations: NewtonEquations, direction: SearchDirection, mu: float, share: float) -> bool:
    """Take full steps with the same factors for as long as they shrink fast."""
    size = equations.size(direction)
    while True:
        equations.go_to(equations.step(direction, PrimalDual(1.0, 1.0)), ignore_rounding=True)
        if not equations.residuals.any() and np.abs(equations.products - mu).max() <= share * mu:
            return True
        direction = equations.solve(mu)
        last_size, size = size, equations.size(direction)
        contraction = _SLOW if equations.costly or last_size < _TINY else _FAST
        if not size < contraction * last_size:
            return False
