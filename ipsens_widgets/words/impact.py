"""The words of what matters: the tornado chart, and the limits most worth loosening."""

import math
from typing import Any

from ipsens_widgets.words.labels import KINDS
from ipsens_widgets.words.numbers import CHART_DIGITS, number
from ipsens_widgets.words.spelling import counted, listed, visible

ALL_ZERO = "Each is 0, so no percentage moves it."
PER_UNIT = "Each limit has its own unit. Weigh its gain against what a unit costs you."


def thing(kind: str, name: str, members: int, maximize: bool) -> tuple[str, str]:
    """A parameter's or a family's name, and what of it is meant where the name alone does not say."""
    if kind in ("rhs", "input"):
        return name, f"all {members:,}" if members > 1 else ""
    noun = "coefficient" if kind == "cost" and maximize else KINDS[kind].title.lower()
    return name, counted(members, noun) if members > 1 else noun


def better_and_worse(maximize: bool) -> str:
    """Over a chart of changes in the objective. Its wide spaces stay wide in a saved picture."""
    left, right = ("worse", "better") if maximize else ("better", "worse")
    return "\N{EM SPACE}\N{EM SPACE}".join([f"← {left}", "objective", f"{right} →"])


def tried(impact: Any, total: int) -> str:
    """What a tornado chart was chosen from. ``impact`` is the table of those that were tried, out of ``total``."""
    scope = "All were tried." if len(impact) == total else f"Only {len(impact):,} of {total:,} were tried."
    unknown = [visible(name) for _, name in impact.index[impact.isna().any(axis=1)]]
    doubt = f" The effect of {listed(unknown, 3)} could not be established." if unknown else ""
    return f"The objective's true change when one alone moves. {scope}{doubt}"


def gain_verb(maximize: bool) -> str:
    return "gains" if maximize else "saves"


def loosening(move: int, value: float, digits: int = CHART_DIGITS) -> str:
    """As in "raise from 80". ``move`` is positive if the limit is loosened by raising it."""
    return f"{'raise' if move > 0 else 'lower'} from {number(value, digits)}"


def reach(holds_for: float) -> str:
    """How far a limit can be loosened at its present price."""
    return "any amount" if math.isinf(holds_for) else number(holds_for, CHART_DIGITS)
