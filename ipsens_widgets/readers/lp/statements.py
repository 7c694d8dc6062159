"""The statements of the Subject To and Bounds sections: where each ends, and what it compares."""

from collections.abc import Iterator
from typing import NamedTuple

from ipsens_widgets.readers.lp.expressions import SENSES, Stream, Sum
from ipsens_widgets.readers.lp.tokens import NEWLINE, STOP, Label

_DECLARATIONS = {"free": "free", "urs": "free", "unrestricted": "free", "integer": "integer", "binary": "binary"}
_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}


class Comparison(NamedTuple):
    """``terms sense rhs``, with the variables on the left and the constants on the right."""

    start: int  # the position of its first token
    label: str | None
    columns: list[int]
    values: list[float]
    sense: str
    rhs: float
    other_limit: float | None = None  # the first number of ``2 <= x + y <= 5``
    lone_right: bool = False  # the last term was alone on the right, as in ``x + y <= 2 z``
    is_list: bool = False  # ``x, y >= 0``


class Declaration(NamedTuple):
    """``x free``, ``x, y integer`` and the like."""

    start: int
    columns: list[int]
    kind: str


def statements(stream: Stream) -> Iterator[Comparison | Declaration]:
    tokens, variables = stream.tokens, stream.lexer.variables
    declarations = {
        variables[spelling]: kind
        for word, kind in _DECLARATIONS.items()
        for spelling in (word, word.upper(), word.title())
        if spelling in variables
    }
    while (token := stream.peek()) != STOP:
        start, label = stream.at, None
        if type(token) is Label:
            label = token.name
            stream.at += 1
            token = stream.peek()
        after = tokens[stream.at + 1] if type(token) is int else None
        if after == "," or (type(after) is int and after in declarations):
            yield _list(stream, start, declarations)
        else:
            yield _comparison(stream, start, label)
        if tokens[stream.at] is not NEWLINE:
            if tokens[stream.at] in (";", ","):
                stream.at += 1
            elif type(tokens[stream.at]) is not Label:
                raise stream.unexpected("the end of the line", "Write one row or bound on each line.")


def _list(stream: Stream, start: int, declarations: dict[int, str]) -> Comparison | Declaration:
    columns = []
    while type(stream.peek()) is int:
        columns.append(stream.peek())
        stream.at += 1
        if stream.peek() != ",":
            break
        stream.at += 1
    token = stream.peek()
    if type(token) is int and token in declarations:
        stream.at += 1
        return Declaration(start, columns, declarations[token])
    if token not in SENSES:
        raise stream.unexpected("a variable, <=, >= or =", "Write a list in full, as in 'x, y, z >= 0'.")
    stream.at += 1
    limit = stream.sum(ends_with_line=True)
    if limit.columns:
        raise stream.error("A list of variables can only be compared with a number. Write a row for each variable.")
    return Comparison(start, None, columns, [1.0] * len(columns), token, limit.constant, is_list=True)


def _comparison(stream: Stream, start: int, label: str | None) -> Comparison:
    tokens = stream.tokens
    is_empty = label is not None and stream.peek() in SENSES  # programs write an empty row as "c1: <= 3"
    left = Sum([], []) if is_empty else stream.sum()
    sense = stream.peek()
    if sense not in SENSES:
        raise stream.unexpected("<=, >= or =", "Complete the row.")
    stream.at += 1
    right = stream.sum(ends_with_line=True)
    following = stream.at
    if right.columns:
        if stream.section.kind != "bounds":
            _continue_right_side(stream, right, sense, label, may_be_ranged=not left.columns)
        stream.finite(right)
        stream.at = stream.last() + 1
        following = stream.after_line_ends(stream.at)
    if tokens[following] in SENSES:
        return ranged(stream, start, label, left, sense, right)
    if not (left.columns or is_empty or right.columns):
        raise stream.error("It compares two numbers and has no variable. Add one, or remove the line.")
    starts_list = tokens[stream.at] == "," and type(tokens[stream.at + 1]) is int
    if starts_list and not left.columns and len(right.columns) == 1:
        raise stream.error("It is ambiguous which variables this limit covers. Write a line for each variable.")
    return compared(stream, start, label, left, sense, right)


def compared(stream: Stream, start: int, label: str | None, left: Sum, sense: str, right: Sum) -> Comparison:
    """``left sense right``, turned round if only the right side has variables."""
    if right.columns and not left.columns:
        return Comparison(start, label, right.columns, right.values, _MIRRORED[sense], left.constant - right.constant)
    stream.finite(left)
    rhs = right.constant - left.constant
    if right.columns:
        left.add(right.times(-1.0))
    return Comparison(start, label, left.columns, left.values, sense, rhs, lone_right=len(right.columns) == 1)


def _continue_right_side(stream: Stream, right: Sum, sense: str, label: str | None, may_be_ranged: bool) -> None:
    """Add the later lines of a right side with variables. A line that starts with - may instead be a new row."""
    tokens = stream.tokens
    if tokens[at := stream.after_line_ends(stream.at)] in ("+", "-"):
        ahead = at
        while tokens[ahead] not in SENSES and tokens[ahead] != STOP and type(tokens[ahead]) is not Label:
            ahead += 1
        if tokens[ahead] in SENSES and not any(type(token) is int for token in tokens[at:ahead]):
            return  # a new row with its number first
        could_be_range = may_be_ranged and tokens[ahead] == sense
        if tokens[ahead] not in SENSES or (could_be_range and tokens[at] == "+"):
            stream.at = at
            right.add(stream.sum())
        elif label is not None or could_be_range:
            raise stream.error(
                "It is ambiguous whether this line continues the row above or starts a new one. "
                "Join the two lines, or give the new row a name, as in 'c2: ...'.",
                at,
            )


def ranged(stream: Stream, start: int, label: str | None, first: Sum, sense: str, middle: Sum) -> Comparison:
    """``first sense middle sense last``, of which the stream is at the second relation."""
    is_one_way = stream.peek() == sense != "="
    stream.at += 1
    last = stream.sum(ends_with_line=True)
    if first.columns or last.columns or not is_one_way or stream.tokens[stream.at] in SENSES:
        raise stream.error(
            "It has more than one relation. Check that the row above is complete, and write a ranged row as "
            "'2 <= x + y <= 5', with numbers on the outside."
        )
    rhs, other_limit = last.constant - middle.constant, first.constant - middle.constant
    return Comparison(start, label, middle.columns, middle.values, sense, rhs, other_limit)
