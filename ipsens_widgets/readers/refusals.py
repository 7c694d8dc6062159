"""The wording of refusals that several readers share."""

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.text import line_at, line_number

SEVERAL_OBJECTIVES = "The model has several objectives. Keep one."


def not_linear(what: str) -> str:
    """The cause and the remedy for something that no relaxation turns into a linear program."""
    return f"The model has {what}, so it is not a linear program. Remove that part, or write it with linear rows."


def line_error(number: int, line: str, problem: str) -> ModelError:
    """A refusal that shows the line; ``problem`` is the cause and then the remedy."""
    return ModelError(f"Cannot read line {number}, {quoted(' '.join(line[:1000].split()))}. {problem}")


def error_on_line(text: str, number: int, problem: str) -> ModelError:
    return line_error(number, line_at(text, number), problem)


def error_at(text: str, position: int, problem: str, source: str | None = None) -> ModelError:
    """A refusal of the line at this position. Where the text has lost its comments, ``source`` is shown instead."""
    return error_on_line(source or text, line_number(text, position), problem)
