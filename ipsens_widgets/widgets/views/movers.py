"""The variables that move most at t, by solving again and in one Newton step."""

import math
from typing import Any

from ipsens_widgets.widgets.controls.elements import tag
from ipsens_widgets.widgets.state.descriptions import has_other_plans
from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.words.numbers import moved, number, signed
from ipsens_widgets.words.plan import OTHER_PLANS
from ipsens_widgets.words.spelling import visible


def _from_to(before: float, change: float) -> str:
    """An interior point stays just off its bounds, which is noise beside a real move."""
    before = 0.0 if abs(before) < 1e-5 * min(abs(change), 1.0) else before
    return f"{number(before)} → {moved(before, change)}"


def _movers(title: str, answer: Any, remark: str, *, exists: bool) -> str:
    if answer is None:
        body = tag("p", "…", "muted")
    elif answer.movers.empty:
        body = tag("p", "Nothing moves." if exists else "No plan.", "muted")
    else:
        changes = answer.movers["after"] - answer.movers["before"]
        cells = [
            f"<tr>{tag('th', visible(name))}<td>{_from_to(before, change)}</td><td>{signed(change)}</td>"
            f'<td><i class="ips-share" style="width:{100 * abs(change) / changes.abs().max():.0f}%"></i></td></tr>'
            for name, before, change in zip(changes.index, answer.movers["before"], changes, strict=True)
        ]
        body = f"<table>{''.join(cells)}</table>"
    return f"<div>{tag('h4', title)}{body}{tag('p', remark, 'muted')}</div>"


def movers_html(state: State) -> str:
    if not state.t:
        return tag("p", "Move t to see which variables move most.", "muted")
    some_move = state.probe is not None and len(state.probe.movers)
    caveat = OTHER_PLANS if some_move and has_other_plans(state) else ""
    solved = state.probe is not None and state.probe.status == "optimal"
    moves = _movers("Largest moves, by solving again", state.probe, caveat, exists=solved)
    if "interior" not in state.methods or state.curved:
        return moves
    step, remark = state.step, ""
    exists = step is not None and not math.isnan(step.gap)
    if exists and not step.feasible:
        remark = "This step oversteps a bound."
    elif exists and state.iterate is not None:
        remark = f"The duality gap goes from {number(state.iterate.gap, 3)} to {number(step.gap, 3)}."
    return moves + _movers("Largest moves in one Newton step", step, remark, exists=exists)
