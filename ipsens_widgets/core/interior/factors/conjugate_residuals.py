"""Iterative refinement by conjugate residuals, which converges even if the factors are far out in a few directions."""

from collections.abc import Callable

import numpy as np

from ipsens_widgets.core.form import Floats

Operator = Callable[[Floats], Floats]


def refine(apply: Operator, solve: Operator, residual: Floats, allowed: Floats, steps: int) -> tuple[Floats, bool]:
    """A v with apply(v) near the residual, and whether each entry is within what is allowed. `solve` is approximate."""
    total = np.zeros(residual.size)
    earlier: list[tuple[Floats, Floats, Floats]] = []
    for _ in range(steps):
        v = solve(residual)
        image = apply(v)
        for other, other_image, weighted in earlier:
            overlap = weighted @ image
            v, image = v - overlap * other, image - overlap * other_image
        weighted = image / allowed**2
        size = weighted @ image
        if not 0 < size < np.inf:
            break
        earlier.append((v, image, weighted / size))
        length = weighted @ residual / size
        total, residual = total + length * v, residual - length * image
        if (np.abs(residual) <= allowed).all():
            return total, True
    return total, False
