"""Models to learn from, each named for what it teaches, and generators of larger ones."""

from collections.abc import Callable

from ipsens_widgets.examples.generators import degenerate, planning
from ipsens_widgets.examples.paper import multiple_optima, transportation, transportation_modified
from ipsens_widgets.examples.power import hourly_prices
from ipsens_widgets.examples.stories import exact_report, two_prices, two_reports
from ipsens_widgets.model import Model

__all__ = [
    "catalogue",
    "degenerate",
    "exact_report",
    "hourly_prices",
    "multiple_optima",
    "planning",
    "transportation",
    "transportation_modified",
    "two_prices",
    "two_reports",
]


def catalogue() -> dict[str, Callable[[], Model]]:
    """The examples that a menu offers, by title."""
    return {
        "Transportation: many optimal plans": transportation,
        "Transportation: two-sided prices": transportation_modified,
        "Bakery: a limit with two prices": two_prices,
        "Joinery: one plan, two reports": two_reports,
        "Feed blend: a report that is right": exact_report,
        "Three variables, many optima": multiple_optima,
        "Power dispatch, 264 variables": hourly_prices,
        "Production planning, 1,000 variables": planning,
    }
