"""Questions for the analysis, which are answered in the background, and those that the state's own traits hold."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from ipsens_widgets.analysis import Analysis, Basis
from ipsens_widgets.analysis.results import Outcome
from ipsens_widgets.model.detached import DetachedInputs
from ipsens_widgets.widgets.state.choices import Choices
from ipsens_widgets.widgets.state.direction import Direction, Parameter, frozen
from ipsens_widgets.widgets.state.moves import by_largest_move

_MOST_MOVERS = 6
# Only these kinds can bend the model, rather than shift it in a straight line.
_MAY_CURVE = {"input", "matrix"}


class Question(NamedTuple):
    """``compute()`` runs in the background, so it must use the values of the moment and not read the state.

    ``label`` says what is being done, and ``depends_on`` holds every choice that the answer depends on. Questions
    that agree in both are answered once.
    """

    label: str
    compute: Callable[[], Any]
    depends_on: Hashable = ()

    @property
    def key(self) -> Hashable:
        return self.label, self.depends_on


class Probe(NamedTuple):
    """The changed model's status and objective, and the variables that move most (columns before, after)."""

    status: str
    objective: float
    movers: pd.DataFrame


class Step(NamedTuple):
    """Whether one Newton step absorbs the change, the gap after it, and the variables that it moves most."""

    feasible: bool
    gap: float
    movers: pd.DataFrame


class OtherBasis(NamedTuple):
    """The analysis under one optimal basis, and how that differs from the solver's own."""

    analysis: Analysis
    entering: list[str]
    leaving: list[str]


class Shape(NamedTuple):
    """Whether a direction bends the model itself, and whether it moves costs with limits, which bends the objective."""

    curved: bool
    quadratic: bool


def resolving(choices: Choices, analysis: Analysis, direction: Direction, t: float) -> Callable[[], Outcome]:
    """A function that solves the changed model."""
    saved = choices.saved_outcomes.get((frozen(direction), t)) if "input" in direction else None
    return partial(analysis.solve_at, t, **direction) if saved is None else lambda: saved


def about_the_model(choices: Choices, current: Analysis) -> dict[str, Question]:
    """The questions that do not depend on the direction, by the name of the trait that holds the answer."""
    first, tolerance, pair = choices.analysis, choices.tolerance, choices.pair
    questions = {
        "unique": Question("Looking for other optimal plans and prices", lambda: first.unique),
        "dimensions": Question("Measuring the optimal sets", lambda: first.dimensions),
        "partition": Question("Finding the optimal partition", lambda: first.partition),
        "bases": Question("Looking for other optimal bases", lambda: _bases(first)),
    }
    if "interior" in choices.methods:
        questions["iterate"] = Question("Finding the interior point", lambda: first.iterate(tolerance), tolerance)
    if pair:
        questions["regions"] = Question(
            "Mapping the regions", lambda: _regions(current, pair, tolerance), (pair, tolerance, choices.basis_index)
        )
    return questions


def about_the_shape(choices: Choices) -> Question | Shape:
    """The direction's shape itself, where its kinds of parameter settle that."""
    analysis, direction = choices.analysis, choices.direction
    if not _MAY_CURVE & direction.keys():
        return Shape(curved=False, quadratic="cost" in direction and len(direction) > 1)
    # The inputs of a saved analysis keep their ranges, but cannot be followed along a line.
    detached = "input" in direction and isinstance(choices.model.input_source, DetachedInputs)

    def shape() -> Shape:
        return Shape(detached or analysis.is_curved(**direction), analysis.is_quadratic(**direction))

    return Question("Trying the change on the model", shape, choices.direction_key)


def about_the_direction(choices: Choices, current: Analysis, *, straight: bool) -> dict[str, Question]:
    """Only re-solving can follow a direction that is not known to be ``straight``."""
    first, direction, along = choices.analysis, choices.direction, choices.direction_key
    t, span, tolerance = choices.t, choices.span, choices.tolerance
    questions = {}
    if direction and t:
        solve = resolving(choices, current, direction, t)
        questions["probe"] = Question("Re-solving", lambda: _probe(current, solve()), (along, t, choices.basis_index))
    if not (direction and straight):
        return questions
    questions["curve"] = Question(
        "Tracing the value curve", lambda: first.curve(**direction, window=(-span, span)), (along, span)
    )
    questions["ends"] = Question("Looking past the ends", lambda: first.range_ends(**direction), along)
    questions["convergence"] = Question("Following the central path", lambda: first.convergence(**direction), along)
    if t and "interior" in choices.methods:
        questions["step"] = Question(
            "Taking a Newton step", lambda: _step(first, t, direction, tolerance), (along, t, tolerance)
        )
    return questions


def _movers(before: pd.Series, after: pd.Series | None) -> pd.DataFrame:
    after = before if after is None else after
    most = by_largest_move(before, [after])[:_MOST_MOVERS]
    return pd.DataFrame({"before": before.to_numpy()[most], "after": after.to_numpy()[most]}, index=before.index[most])


def _probe(analysis: Analysis, outcome: Outcome) -> Probe:
    return Probe(outcome.status, outcome.objective, _movers(analysis.variables["value"], outcome.variables))


def _step(analysis: Analysis, t: float, direction: Direction, tolerance: float) -> Step:
    step = analysis.newton_step(t, **direction, tolerance=tolerance)
    return Step(bool(step.feasible), step.gap, _movers(step.variables - step.change, step.variables))


def _regions(analysis: Analysis, pair: tuple[Parameter, Parameter], tolerance: float) -> dict[str, Any]:
    """There are none if either parameter curves the model."""
    across, up = ({kind: {name: 1.0}} for kind, name in pair)
    if any(_MAY_CURVE & axis.keys() and analysis.is_curved(**axis) for axis in (across, up)):
        return {}
    return analysis.regions(across, up, tolerance)


def _bases(analysis: Analysis) -> tuple[OtherBasis, ...]:
    def members(basis: Basis) -> dict[str, None]:
        return dict.fromkeys([*basis.variables, *(f"the slack of {row}" for row in basis.rows)])

    own = members(analysis.basis)
    found = [OtherBasis(analysis, [], [])]
    for basis in analysis.other_bases():
        other = members(basis)
        entering = [name for name in other if name not in own]
        leaving = [name for name in own if name not in other]
        found.append(OtherBasis(analysis.with_basis(basis), entering, leaving))
    return tuple(found)
