"""The words of the plan: its variables, its constraints and its marginal units."""

from collections.abc import Collection

BOUNDS = {"lower": "at lower bound", "upper": "at upper bound", "fixed": "fixed", "held": "held integer", "": ""}
OTHER_PLANS = "With many optimal plans, some moves may not be needed."
NO_SELECTION = "Select a parameter to see which variables take up a change in it."


def the_rest(others: int, has_constant: bool) -> str:
    """What the plan's main lines leave of the objective."""
    parts = [f"{others:,} more" if others else "", "constant" if has_constant else ""]
    return f"({' and '.join(filter(None, parts))})"


def why_nothing_moves(kinds: Collection[str], has_rates: bool) -> str:
    """Why no variable is marginal for a change in these kinds of parameter."""
    if not has_rates:
        return "No rates are known. A change may leave no optimum, or make the plan jump."
    if any(kind in kinds for kind in ("cost", "input", "matrix")):
        return "No variable drifts. For jumps, see Variables under Value curve."
    return "No variable moves for a small change."
