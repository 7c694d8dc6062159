"""Linear expressions in a stream of tokens."""

import math
import re
from dataclasses import dataclass

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers import limits
from ipsens_widgets.readers.lp.sections import Section, misspelt_keyword
from ipsens_widgets.readers.lp.tokens import NEWLINE, STOP, Label, Lexer, Problem, Token
from ipsens_widgets.readers.refusals import SEVERAL_OBJECTIVES, line_error, not_linear
from ipsens_widgets.readers.text import line_at

SENSES = ("<=", ">=", "=")
NONLINEAR = not_linear("a quadratic or other nonlinear term")

_ENDS_TERM = frozenset(["+", "-", ";", *SENSES])
_ANOTHER_OBJECTIVE = re.compile(r"(?i) *+(?:max|min)(?:imi[sz]e\b(?: *+\w++ *+=)?| *+:| ++[0-9]| *+$)[^<>=≤≥]*+")


@dataclass(slots=True)
class Sum:
    """A constant plus values times variables. A variable may come more than once."""

    columns: list[int]
    values: list[float]
    constant: float = 0.0

    def times(self, factor: float) -> "Sum":
        constant = self.constant * factor if self.constant else 0.0  # 0 times inf would be NaN
        return Sum(self.columns, [value * factor for value in self.values], constant)

    def add(self, other: "Sum") -> None:
        self.columns += other.columns
        self.values += other.values
        self.constant += other.constant


class Stream:
    """The tokens of one section, and a place in them."""

    def __init__(self, section: Section, lexer: Lexer, source: str) -> None:
        self.tokens = lexer.tokens(section.body, section.kind)
        self.at = 0
        self.section, self.lexer, self.source = section, lexer, source

    def peek(self) -> Token:
        """The next token, moving past any line ends."""
        while self.tokens[self.at] is NEWLINE:
            self.at += 1
        return self.tokens[self.at]

    def after_line_ends(self, at: int) -> int:
        while self.tokens[at] is NEWLINE:
            at += 1
        return at

    def line(self, at: int) -> int:
        return self.section.line + self.tokens[:at].count(NEWLINE)

    def error(self, problem: str, at: int | None = None) -> ModelError:
        """A refusal at the given token, or else at the last one that was read."""
        number = self.line(self.last() if at is None else at)
        line = line_at(self.source, number)
        return line_error(number, line, self.line_problem(number, line) or problem)

    def line_problem(self, number: int, line: str) -> str:
        """What is wrong with a line that was meant to start a section; empty for any other."""
        if number <= self.section.line:
            return ""
        return SEVERAL_OBJECTIVES if _ANOTHER_OBJECTIVE.fullmatch(line) else misspelt_keyword(line)

    def last(self) -> int:
        """The position of the last token read that is not a line end."""
        at = max(self.at - 1, 0)
        while at > 0 and self.tokens[at] is NEWLINE:
            at -= 1
        return at

    def shown(self, token: Token) -> str:
        if type(token) is int:
            return quoted(self.lexer.names[token])
        return f"{token:.15g}" if type(token) is float else quoted(token)

    def unexpected(self, expected: str, remedy: str) -> ModelError:
        """The refusal for the next token, where something else should have come."""
        token = self.peek()
        if isinstance(token, Problem):
            return self.error(token, self.at)
        if token in ("[", "^", "**"):
            return self.error(NONLINEAR, self.at)
        if token == "->":
            return self.error(not_linear("an indicator constraint"), self.at)
        if token == "#":
            return self.error("# is ambiguous here. For a comment, write \\ or put a space after the #.", self.at)
        if token == STOP or type(token) is Label:
            return self.error(f"It stops where {expected} should follow. {remedy}")
        if self.at and self.tokens[self.at - 1] is NEWLINE:
            number = self.line(self.last())
            if self.line_problem(number, line_at(self.source, number)):
                return self.error(remedy)
        if type(token) in (int, float):
            remedy = "Put + or - between terms, and write names and numbers without spaces."
        if type(token) is float:
            remedy += " If this number is a variable's name, rename it, or save the model as MPS."
        return self.error(f"{self.shown(token)} stands where {expected} should. {remedy}", self.at)

    def sum(self, ends_with_line: bool = False, depth: int = 0) -> Sum:
        """Terms joined by + and -. With ``ends_with_line``, a line end after a whole term ends the sum."""
        tokens, at = self.tokens, self.at
        columns: list[int] = []
        values: list[float] = []
        total = Sum(columns, values)
        while True:
            sign, token = 1.0, tokens[at]
            while type(token) is str and (token == "+" or token == "-" or token is NEWLINE):
                if token == "-":
                    sign = -sign
                at += 1
                token = tokens[at]
            # Nearly every term is "x", "3 x" or "3", so those are read here and the others by _product.
            start, value = at, 1.0
            if type(token) is float:
                value = token
                at += 1
                token = tokens[at]
            if type(token) is int and ((after := tokens[at + 1]) in _ENDS_TERM or after is NEWLINE):
                columns.append(token)
                values.append(sign * value)
                at += 1
            elif at > start and (token in _ENDS_TERM or (ends_with_line and token is NEWLINE)):
                total.constant += sign * value
            else:
                self.at = start
                total.add(self._product(ends_with_line, depth).times(sign))
                at = self.at
            while not ends_with_line and tokens[at] is NEWLINE:
                at += 1
            if tokens[at] != "+" and tokens[at] != "-":
                self.at = at
                return total

    def _product(self, ends_with_line: bool, depth: int) -> Sum:
        """Factors joined by * or /, or a number directly before a variable or a bracket."""
        body, factor = None, 1.0  # the one factor that holds variables, and the product of the others
        divides = False
        while True:
            start = self.after_line_ends(self.at)
            part = self.factor(depth)
            if part.columns and (body or divides):
                raise self.error(NONLINEAR)
            if part.columns:
                body = part
            elif not divides:
                factor *= part.constant
            elif part.constant == 0:
                raise self.error("It divides by zero. Correct the divisor.")
            else:
                factor /= part.constant
            token = self.tokens[self.at] if ends_with_line else self.peek()
            divides = token == "/"
            if divides or token == "*":
                self.at += 1
            elif body or not (type(token) is int or token == "("):
                return body.times(factor) if body else Sum([], [], factor)
            elif self._may_be_row_number(start) or self._may_be_row_number(self.at):
                raise self.error(
                    "A whole number in brackets is ambiguous: it may be a factor or the row's number. "
                    "Write * for a product, and name a row as in 'c1: ...'."
                )

    def _may_be_row_number(self, at: int) -> bool:
        three = self.tokens[at : at + 3]
        return three[0::2] == ["(", ")"] and type(three[1]) is float and three[1].is_integer()

    def factor(self, depth: int) -> Sum:
        sign = 1.0
        if self.peek() == "-":
            sign = -1.0
            self.at += 1
        token = self.peek()
        if type(token) is float:
            factor = Sum([], [], token)
        elif type(token) is int:
            factor = Sum([token], [1.0])
        elif token == "(":
            self.at += 1
            if depth >= limits.MAX_PARENTHESES_DEPTH:
                raise self.error(
                    f"Brackets are nested deeper than the limit of {limits.MAX_PARENTHESES_DEPTH}. Multiply them out."
                )
            factor = self.sum(depth=depth + 1)
            if self.peek() != ")":
                raise self.unexpected("a closing bracket", "Close it.")
        else:
            raise self.unexpected("a number or a variable", "Complete the expression.")
        self.at += 1
        return factor if sign > 0 else factor.times(sign)

    def finite(self, total: Sum) -> Sum:
        """The sum, which holds variables or is the objective, if none of its numbers is infinite."""
        if not math.isfinite(sum(total.values, total.constant)):
            raise self.error("A coefficient or constant is infinite. Give a finite number; inf cannot be a name.")
        return total
