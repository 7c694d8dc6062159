"""LINGO's words and expressions, which may hold named numbers, powers and functions of numbers."""

import math
import re
from collections.abc import Callable

from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.lp.expressions import NONLINEAR, Sum
from ipsens_widgets.readers.lp.semicolons import SIGN, Statements
from ipsens_widgets.readers.lp.tokens import Token
from ipsens_widgets.readers.refusals import not_linear
from ipsens_widgets.readers.text import NUMBER

_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "@ABS": abs,
    "@COS": math.cos,
    "@EXP": math.exp,
    "@LOG": math.log,
    "@LOG10": math.log10,
    "@SIN": math.sin,
    "@SQR": lambda value: value * value,
    "@SQRT": math.sqrt,
}


class LingoStatements(Statements):
    """Letter case does not matter, and a variable keeps its first spelling."""

    COMMENT = "! a comment;"
    WORD = re.compile(
        r"(?P<keyword>@\w++|(?i:(?:max|min)(?= *+(?:=|$))|(?:data|calc)(?= *+:)|end(?:data|calc)\b))"
        rf"|\[ *+(?P<label>[^\s\[\]]++) *+\]|(?P<name>[^\W\d]\w*+)|(?P<number>{NUMBER})|{SIGN}"
    )

    def __init__(self, text: str, source: str) -> None:
        self.spellings: dict[str, str] = {}
        self.constants: dict[int, float] = {}
        super().__init__(text, source)

    def token(self, word: re.Match[str]) -> Token:
        if word.lastgroup == "name":
            return self.lexer.column(self.spellings.setdefault(word[0].upper(), word[0]))
        return word[0].upper() if word.lastgroup == "keyword" else super().token(word)

    def is_variable(self, token: Token) -> bool:
        return type(token) is int and token not in self.constants

    def sum(self, ends_with_line: bool = False, depth: int = 0) -> Sum:
        return self._with_constants(super().sum(ends_with_line, depth))

    def number(self, in_list: bool = False) -> float:
        """The value of an expression, or in a list such as ``3 -4`` of its next item."""
        value = self.factor(0) if in_list else self.sum()
        if value.columns:
            raise self.error(f"{self.shown(value.columns[0])} has no known value here. Write a number.")
        return value.constant

    def factor(self, depth: int) -> Sum:
        # LINGO takes -2^2 to be 4, unlike most of its users.
        is_negated = self.peek() == "-" or (self.tokens[self.at - 1] == "-" and not self._ends_operand(self.at - 2))
        base = self._operand(depth)
        while self.peek() == "^":
            self.at += 1
            exponent = self._operand(depth)
            if exponent.columns or (base.columns and exponent.constant != 1):
                raise self.error(NONLINEAR)
            if is_negated and not base.columns:
                raise self.error("A minus sign before a power is ambiguous. Add brackets.")
            if not base.columns:
                base = self._computed(math.pow, base.constant, exponent.constant)
        return base

    def _operand(self, depth: int) -> Sum:
        token = self.peek()
        if not (type(token) is str and token.startswith("@")):
            return self._with_constants(super().factor(depth))
        self.at += 1
        if token not in _FUNCTIONS or self.peek() != "(":
            raise self.error(
                f"{quoted(token)} is not linear, or not a function that is read. Write its value, or use linear rows."
            )
        argument = super().factor(depth)
        if argument.columns:
            raise self.error(not_linear(f"a nonlinear function of variables, {token}"))
        return self._computed(_FUNCTIONS[token], argument.constant)

    def _computed(self, function: Callable[..., float], *arguments: float) -> Sum:
        try:
            return Sum([], [], function(*arguments))
        except (ValueError, OverflowError):
            raise self.error("A power or function here has no finite value. Correct its numbers.") from None

    def _ends_operand(self, at: int) -> bool:
        return type(self.tokens[at]) in (int, float) or self.tokens[at] == ")"

    def _with_constants(self, total: Sum) -> Sum:
        if self.constants.keys().isdisjoint(total.columns):
            return total
        substituted = Sum([], [], total.constant)
        for column, value in zip(total.columns, total.values, strict=True):
            is_constant = column in self.constants
            substituted.add(Sum([], [], value * self.constants[column]) if is_constant else Sum([column], [value]))
        return substituted
