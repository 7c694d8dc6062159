"""The words of the value curve."""

import math
from typing import Any

from ipsens_widgets.words.labels import slope_word
from ipsens_widgets.words.numbers import between
from ipsens_widgets.words.sentences import Subject
from ipsens_widgets.words.spelling import capital, listed, visible

GAPS = {"infeasible": "infeasible", "unbounded": "unbounded", "uncertain": "not established"}
NOT_TRACED = "The curve is not computed yet."
NONE_MOVES = "No variable moves here."
EVEN_STEPS = "The plan was found at even steps. Between them the lines are only a guide."
# By column of `Analysis.range_ends`, the verb for one limit and for several.
_BINDING = {"start_binding": ("starts to bind", "start to bind"), "stop_binding": ("stops binding", "stop binding")}


def heading(mode: str, subject: Subject) -> str:
    if mode == "Objective":
        return "Optimal objective"
    if mode == "Variables":
        return "Variables in an optimal plan"
    return f"{capital(slope_word(subject.kind))}: the objective's change for each {subject.unit}"


def range_end(subject: Subject, end: Any, way: str) -> str:
    """What happens past one line of `Analysis.range_ends`, which is that of a ``way``: "decrease" or "increase"."""
    if not math.isfinite(end["t"]):
        return ""
    where = f"Past a change of {subject.change(end['t'])}" if end["t"] else f"With any {way}"
    return f"{where}, {_beyond(subject, end)}."


def resolved(name: str) -> str:
    return f"The model bends with {name}, so it was solved again at even steps. Between them the line is only a guide."


def _beyond(subject: Subject, end: Any) -> str:
    if end["beyond"] in ("infeasible", "unbounded"):
        return f"the model is {end['beyond']}"
    if end["beyond"] == "bend":
        return "the model's data stop following it in a straight line"
    if end["beyond"] != "optimal":
        return "the outcome could not be established"
    per = " for each 1%" if subject.in_percent else ""
    events = [f"the {slope_word(subject.kind)} changes from {between(end['slope'], end['next_slope'])}{per}"]
    for column, (singular, plural) in _BINDING.items():
        if end[column]:
            limits = [visible(label) for label in end[column]]
            events.append(f"{listed(limits)} {singular if len(limits) == 1 else plural}")
    return "; ".join(events)
