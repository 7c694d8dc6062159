"""What a change of one parameter, or of several together, does. A ``line`` is a row of `Analysis.ranges`."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from ipsens_widgets.words.labels import no_optimum, parameter, slope_word
from ipsens_widgets.words.marks import differ, mark
from ipsens_widgets.words.notices import CURVED, both_sides
from ipsens_widgets.words.numbers import DIGITS, before_and_after, digits_apart, moved, number, signed
from ipsens_widgets.words.precision import end_digits, slope_digits
from ipsens_widgets.words.ranking import true_gains
from ipsens_widgets.words.spelling import listed

NOTHING_SELECTED = "Select a parameter to see what a change in it does."
NOTHING_TRIED = "Move the slider to try a change."
_ROUNDING = 1e-12  # what may be left of an objective of 0


class Subject(NamedTuple):
    """What t moves.

    name: As in a sentence: `labels.parameter` for one parameter, or else "the mix" or a family's name.
    kind: The kind of one parameter, or None for several.
    in_percent: Whether t = 1 is 1% of each value.
    curved: Whether costs move together with limits, which bends the objective though the verdict is not "curved".
    sides: The lower and the upper side, if the parameter is a ranged row.
    """

    name: str
    maximize: bool
    kind: str | None = None
    in_percent: bool = False
    curved: bool = False
    sides: tuple[float, float] | None = None

    @property
    def unit(self) -> str:
        return "1%" if self.in_percent else "unit"

    def amount(self, size: float, digits: int = DIGITS) -> str:
        return number(size, digits) + ("%" if self.in_percent else "")

    def change(self, t: float) -> str:
        return signed(t) + ("%" if self.in_percent else "")


def mix(terms: Iterable[tuple[str, Any, float]], maximize: bool) -> str:
    """What a mix is made of, from the kind, the name and the weight of each term."""
    moves = [f"{parameter(kind, name, maximize)} by {signed(weight)}" for kind, name, weight in terms]
    return f"One unit of the mix moves {listed(moves)}."


def explanation(subject: Subject, line: Any) -> str:
    """What a rise and a fall do, and what the solver's report makes of it. ``line`` may lack what is still to come."""
    if "basis_slope" not in line:
        return f"The ranges of {subject.name} are not computed yet."
    if "verdict" not in line:
        parts = [_solver_figures(subject, line), "The true range is not computed yet."]
    elif line["verdict"] == "uncertain":
        parts = [f"The true range of {subject.name} could not be established.", _solver_figures(subject, line)]
    else:
        drifts = any(_may_drift(subject, line, end) for end in ("lo", "hi"))
        parts = [effects(subject, line), judgement(subject, line), CURVED if drifts else ""]
    return " ".join(filter(None, [*parts, both_sides(*subject.sides) if subject.sides else ""]))


def effects(subject: Subject, line: Any) -> str:
    """What a rise and a fall truly do."""
    gains = true_gains(line["slope_left"], line["slope_right"], subject.maximize)
    if math.isinf(gains.rise) and gains.rise == gains.fall:
        return f"Any change in {subject.name} {_loss_of_optimum(line, gains.rise)}."
    rise = _effect(subject, line, f"Raising {subject.name}", gains.rise, "hi")
    fall = _effect(subject, line, "Lowering it", gains.fall, "lo")
    return f"{rise} {fall}"


def judgement(subject: Subject, line: Any) -> str:
    """What the solver's report gets right or wrong on a line that has been checked."""
    found, word = mark(line, subject.kind), slope_word(subject.kind)
    reported = number(line["basis_slope"], slope_digits(line))
    if found in ("two_prices", "two_quantities"):
        return f"The solver's report shows just one {word}, {reported}."
    if found in ("wrong_price", "wrong_quantity"):
        return f"The solver's report shows a {word} of {reported}, which is wrong."
    if found == "understated":
        stops = [
            f"a {move} of {subject.amount(abs(line[f'basis_{end}']), end_digits(line, end))}"
            for move, end in (("rise", "hi"), ("fall", "lo"))
            if differ(line[f"basis_{end}"], line[f"linear_{end}"])
        ]
        return f"The solver's report stops short, at {listed(stops)}." if stops else _solver_figures(subject, line)
    if found == "no_room":
        return f"The solver's report agrees: its {word} of {reported} has no range."
    return "" if found in ("curved", "uncertain", "pending") else "The solver's report agrees."


def range_ends(line: Any) -> tuple[str, str]:
    """The solver's range and the true one, each as in "-1 to +3", with the digits to tell them apart."""

    def ends(prefix: str) -> str:
        return " to ".join(signed(line[f"{prefix}_{end}"], end_digits(line, end)) for end in ("lo", "hi"))

    return ends("basis"), ends("linear")


def outcome(
    subject: Subject,
    t: float,
    *,
    value: float,
    objective: float,
    status: str | None,
    new_objective: float = math.nan,
    solver_slope: float | None = None,
    absorbed: bool | None = None,
) -> str:
    """What re-solving at t gave. ``status`` is None until that is known, and ``value`` is the parameter now.

    ``solver_slope`` adds the solver's prediction, and ``absorbed`` whether one Newton step gets there.
    """
    if t == 0:
        return NOTHING_TRIED
    where = _where(subject, value, t)
    if status is None:
        return f"{where}, …"
    if status == "uncertain":
        return f"{where}, the outcome could not be established. Try a slightly different change."
    text = objective_move(objective, new_objective) if status == "optimal" else f"the model is {status}"
    if solver_slope is not None and math.isfinite(solver_slope):
        text += _prediction(objective, objective + solver_slope * t, new_objective)
    if absorbed is None or status != "optimal":
        return f"{where}, {text}."
    return f"{where}, {text}. One Newton step {'absorbs' if absorbed else 'does not absorb'} the change."


def objective_move(before: float, after: float) -> str:
    """As in "the objective goes from 9 to 10 (+1)"."""
    if math.isclose(before, after, rel_tol=1e-11, abs_tol=_ROUNDING):
        return f"the objective stays {number(before)}"
    move = before_and_after(before, after)
    return f"the objective goes from {move.before} to {move.after} ({move.change})"


def _where(subject: Subject, value: float, t: float) -> str:
    if subject.kind is None or subject.in_percent or subject.sides or math.isnan(value):
        return f"With {subject.name} moved by {subject.change(t)}"
    return f"With {subject.name} at {moved(value, t)}"


def _prediction(objective: float, predicted: float, true: float) -> str:
    if abs(predicted - true) <= 1e-9 * (abs(objective) + abs(predicted)) + _ROUNDING:
        return ", as the solver's report predicts"
    digits = digits_apart(predicted, true)
    return f"; the solver's report predicts {before_and_after(objective, predicted, digits).after}"


def _may_drift(subject: Subject, line: Any, end: str) -> bool:
    """Whether the slope on one side is known only at t = 0."""
    return subject.curved or math.isnan(line[f"linear_{end}"])


def _effect(subject: Subject, line: Any, move: str, gain: float, end: str) -> str:
    if math.isnan(gain):
        return f"{move} has an effect that could not be established."
    if math.isinf(gain):
        return f"{move} even slightly {_loss_of_optimum(line, gain)}."
    better, worse = ("gains", "loses") if subject.maximize else ("saves", "costs")
    rate = f"{number(abs(gain), slope_digits(line))} per {subject.unit}"
    result = f"{better if gain > 0 else worse} {rate}" if gain else "leaves the objective unchanged"
    if _may_drift(subject, line, end):
        return f"{move} {result} at first."
    reach = abs(line[f"linear_{end}"])
    extent = "any amount" if math.isinf(reach) else f"up to {subject.amount(reach, end_digits(line, end))}"
    return f"{move} by {extent} {result}."


def _loss_of_optimum(line: Any, gain: float) -> str:
    loss = f"makes the model {no_optimum(gain)}"
    return f"{loss}, or makes the objective jump" if line["verdict"] == "curved" else loss


def _solver_figures(subject: Subject, line: Any) -> str:
    figure = f"a {slope_word(subject.kind)} of {number(line['basis_slope'])}"
    if math.isnan(line["basis_lo"]) or math.isnan(line["basis_hi"]):
        return f"The solver's report gives {figure}."
    ends = f"{subject.change(line['basis_lo'])} to {subject.change(line['basis_hi'])}"
    return f"The solver's report gives {figure} for changes from {ends}."
