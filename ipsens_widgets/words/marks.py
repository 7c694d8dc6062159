"""What is said of each line of the solver's report, and the one count of the lines that mislead."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ipsens_widgets.words.labels import KINDS
from ipsens_widgets.words.spelling import counted

# Every solver's report has a line for each of these. Bounds and inputs are marked too, but never counted.
COUNTED_KINDS = ("rhs", "cost")
_SAME = 1e-7


class Mark(NamedTuple):
    """The sign tells marks apart without colour."""

    sign: str
    title: str
    misleads: bool
    meaning: str

    @property
    def label(self) -> str:
        return f"{self.sign} {self.title}".strip()


# The gravest come first.
MARKS = {
    "two_prices": Mark("◆", "two prices", True, "A rise and a fall have different prices. The solver shows only one."),
    "wrong_price": Mark("◆", "wrong price", True, "The one true price is not the price that the solver shows."),
    "two_quantities": Mark(
        "◆", "two quantities", True, "The best quantity is one if the cost rises and another if it falls."
    ),
    "wrong_quantity": Mark(
        "◆", "wrong quantity", True, "The cost can move only one way, and then the best quantity is not the solver's."
    ),
    "understated": Mark("▲", "understated", True, "The solver's figure is right, but holds further than it says."),
    "uncertain": Mark("?", "uncertain", False, "A figure failed its numerical checks. Do not rely on this line."),
    "curved": Mark("~", "curved", False, "The price is right for a small change, and may drift as the change grows."),
    "one_way": Mark("✓", "one way", False, "A move one way leaves no best plan. The solver is right about the other."),
    "no_room": Mark("✓", "cannot move", False, "Any change to this alone leaves no best plan, so it has no price."),
    "exact": Mark("✓", "exact", False, "The solver's figures are the true ones."),
    "pending": Mark("…", "", False, "Not checked yet."),
}


class Tally(NamedTuple):
    """How many lines there are, and how many of them are checked, mislead or could not be settled."""

    total: int
    checked: int
    misleading: int
    uncertain: int


def marks(lines: Any, kind: str | None = None) -> np.ndarray:
    """The key in `MARKS` of each line. ``lines`` has the columns of `Analysis.ranges`, as a DataFrame or a mapping."""
    verdict, misleads = np.asarray(lines["verdict"]), np.asarray(lines["misleading"], bool)
    left, right, reported = (np.asarray(lines[name], float) for name in ("slope_left", "slope_right", "basis_slope"))
    true_prices = np.isfinite(left).astype(int) + np.isfinite(right)
    both_differ = (true_prices == 2) & differ(left, right)
    one_missed = (np.isfinite(left) & differ(left, reported)) | (np.isfinite(right) & differ(right, reported))
    cases = {
        "pending": verdict == "pending",
        "uncertain": verdict == "uncertain",
        "two_quantities" if kind == "cost" else "two_prices": misleads & both_differ,
        "wrong_quantity" if kind == "cost" else "wrong_price": misleads & one_missed,
        "understated": misleads,
        "curved": verdict == "curved",
        "no_room": true_prices == 0,
        "one_way": true_prices == 1,
    }
    return np.select(list(cases.values()), list(cases), "exact")


def mark(line: Any, kind: str | None = None) -> str:
    """The same for one line, which is "pending" until it has a verdict."""
    return str(marks(line, kind)) if "verdict" in line else "pending"


def differ(first: Any, second: Any, tolerance: float = _SAME) -> np.ndarray:
    """Where both figures are known, and are not the same."""
    return np.asarray(~(np.isclose(first, second, rtol=tolerance, atol=0) | np.isnan(first) | np.isnan(second)))


def tally(lines: Any) -> Tally:
    """Of the lines of one kind, from their ``verdict`` and ``misleading`` columns."""
    verdict = np.asarray(lines["verdict"])
    return Tally(
        total=verdict.size,
        checked=int(np.sum(verdict != "pending")),
        misleading=int(np.sum(lines["misleading"])),
        uncertain=int(np.sum(verdict == "uncertain")),
    )


def the_count(tallies: Mapping[Any, Tally]) -> Tally:
    """The one count, from the tally of each kind."""
    by_field = zip(*(tallies[kind] for kind in COUNTED_KINDS), strict=True)
    return Tally(*(sum(counts) for counts in by_field))


def count_by_kind(tallies: Mapping[Any, Tally]) -> str:
    """As in "3 of 6 right-hand sides, 3 of 9 costs"."""
    parts = [(tallies[kind], KINDS[kind]) for kind in COUNTED_KINDS if tallies[kind].total]
    return ", ".join(
        f"{each.misleading:,} of {counted(each.total, kind.title.lower(), kind.plural)}" for each, kind in parts
    )
