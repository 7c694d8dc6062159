"""The adjustable tolerances of the interior-point method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class InteriorTolerances:
    """Tolerances of the interior-point method. All apply to the scaled model."""

    interior_centring: float = 1e-7
    """Centring stops once every product x·s is within this share of µ."""
    interior_gamma: float = 0.5
    """A point whose γ is below this does not count as reached."""
    interior_residual: float = 1e-11
    """Nor does one that misses an equation of its path by more than this share of the equation's terms."""
    interior_accuracy: float = 2e-4
    """A bound whose estimated relative error stays above this is NaN."""
    interior_zero: float = 1e-11
    """A sum below this share of its terms is zero. This decides which bounds are exactly 0 or infinite."""
    interior_iterations: int = 200
    """The most iterations spent on approaching the optimum."""
