"""A point of the central path."""

from dataclasses import dataclass

from ipsens_widgets.core.form import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class Point:
    """z and y are in the form's units. The pairs x and s, and all that follows from them, are in the user's."""

    z: Floats
    y: Floats
    index: Indices  # the index of z of each pair, ascending, lower side before upper
    is_upper: Mask
    x: Floats
    s: Floats
    tolerance: float  # the gap as a share of 1 + |objective|
    reached: bool
    primal_interior: bool  # False when some bounds are relaxed, because (P) has no strictly feasible point
    dual_interior: bool  # and when some costs are, because (D) has none

    @property
    def gap(self) -> float:
        return float(self.x @ self.s)

    @property
    def mu(self) -> float:
        """The duality measure."""
        return self.gap / self.x.size if self.x.size else 0.0

    @property
    def gamma(self) -> float:
        """The γ of the narrowest wide neighbourhood 2.13 that holds the point."""
        return min(1.0, float((self.x * self.s).min()) / self.mu) if self.x.size else 1.0
