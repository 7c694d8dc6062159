"""Models to learn from, each named for what it teaches, and generators of larger ones."""

from collections.abc import Callable

from ipsens_widgets.examples.generators import degenerate, planning
from ipsens_widgets.examples.paper import multiple_optima, transportation, transportation_modified
from ipsens_widgets.model import Model

__all__ = ["catalogue", "degenerate", "multiple_optima", "planning", "transportation", "transportation_modified"]


def catalogue() -> dict[str, Callable[[], Model]]:
    """The examples that a menu offers, by title."""
    return {
        "Transportation: many optimal plans": transportation,
        "Transportation: two-sided prices": transportation_modified,
        "Three variables, many optima": multiple_optima,
        "Production planning, 1,000 variables": planning,
    }
