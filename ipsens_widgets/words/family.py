"""The words of a family by its index."""

from typing import Any, NamedTuple

import numpy as np

from ipsens_widgets.words.labels import KINDS
from ipsens_widgets.words.marks import differ
from ipsens_widgets.words.numbers import number
from ipsens_widgets.words.spelling import visible

NO_FAMILIES = "This model has no families: no names differ only by an index, as demand[1] and demand[2] do."


class SlopeNames(NamedTuple):
    """What a family's slopes are called."""

    title: str
    solver: str
    fall: str
    rise: str
    true: str  # where the two true slopes agree
    band: str  # where they differ
    endless: str  # where one is infinite


def slope_names(kind: str) -> SlopeNames:
    """The slopes in a cost are the least and the most that the variable is in any optimal plan."""
    if kind == "cost":
        return SlopeNames(
            title="Quantities",
            solver="This plan",
            fall="Least",
            rise="Most",
            true="Every optimal plan",
            band="Other optimal plans",
            endless="No end",
        )
    return SlopeNames(
        title="Prices" if kind == "rhs" else f"Prices of {KINDS[kind].plural}",
        solver="Solver's price",
        fall="Price if it falls",
        rise="Price if it rises",
        true="True price",
        band="Two prices",
        endless="No optimum that way",
    )


def has_two(kind: str, fall: Any, rise: Any) -> np.ndarray:
    """Where the true slopes are two figures. A side with no optimum has no price, but a quantity may have no end."""
    if kind == "cost":
        return differ(fall, rise)
    return differ(fall, rise) & np.asarray(np.isfinite(fall) & np.isfinite(rise))


def title(names: SlopeNames, family: str, row: str) -> str:
    """As in "Prices of demand for Oslo"."""
    return visible(f"{names.title} of {family}{f' for {row}' if row else ''}")


def note(kind: str, fall: Any, rise: Any, total: int) -> str:
    """From the true slopes of the members that have been checked, out of ``total``."""
    checked = len(fall)
    if not checked:
        return ""
    among = f"{total:,}" if checked == total else f"the {checked:,} checked so far, out of {total:,},"
    count = int(has_two(kind, fall, rise).sum())
    finding = "can differ in another optimal plan" if kind == "cost" else f"{'have' if count > 1 else 'has'} two prices"
    text = f"{number(count) if count else 'None'} of {among} {finding}."
    unknown = np.count_nonzero(np.isnan(fall) | np.isnan(rise))
    return f"{text} {unknown:,} could not be established." if unknown else text
