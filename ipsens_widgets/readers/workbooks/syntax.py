"""A formula's text as a tree. Files hold formulas in English, whatever the language of their author's Excel."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers import limits
from ipsens_widgets.readers.text import NUMBER
from ipsens_widgets.readers.workbooks.cells import COLUMNS, ROWS, column_number
from ipsens_widgets.readers.workbooks.values import Array, ErrorValue, Scalar, Unreadable, Unsupported, Value

_WORD = r"""[^\s'"!,;:()+\-*/^&=<>{}\[\]%\#@$]++"""
_CELL, _COLUMN, _ROW = r"\$?[A-Z]{1,3}\$?[0-9]{1,7}", r"\$?[A-Z]{1,3}", r"\$?[0-9]{1,7}"
_AREA = rf"(?:{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})(?![\w.(!\[])"
_BRACKETS = r"\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*+\])*+\]"
_TOKEN = re.compile(
    rf"""(?P<space>\s*+)(?:
        (?P<symbol><=|>=|<>|[-+*/^&=<>%(),;:{{}}@])
      | (?P<text>"(?:[^"]|"")*+")
      | (?:(?P<sheet>'(?:[^']|'')++'|\[[^\]]*+\](?:{_WORD})?|{_WORD}(?::{_WORD})?)!)?
        (?: (?P<error>\#REF!(?:{_AREA}|\#REF!)?|\#N/A|\#[A-Z/0_]++[!?])
          | (?P<area>{_AREA})
          | (?P<number>{NUMBER})
          | (?P<function>{_WORD})\(
          | (?P<table>(?:{_WORD})?{_BRACKETS})
          | (?P<name>{_WORD})
        )
    )""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_CORNER = re.compile(r"(?:(?P<fixed_column>\$?)(?P<column>[A-Za-z]+))?(?:(?P<fixed_row>\$?)(?P<row>[0-9]+))?")
_PRECEDENCE = {"=": 0, "<>": 0, "<": 0, ">": 0, "<=": 0, ">=": 0, "&": 1, "+": 2, "-": 2, "*": 3, "/": 3, "^": 4}


class Coordinate(NamedTuple):
    number: int
    is_fixed: bool  # written with $, so it stays when the formula is copied


@dataclass(frozen=True, slots=True)
class Literal:
    value: Value


@dataclass(frozen=True, slots=True)
class Reference:
    sheet: str | None  # "First:Last" is a run of sheets
    rows: list[Coordinate]
    columns: list[Coordinate]


@dataclass(frozen=True, slots=True)
class Name:
    sheet: str | None
    name: str


@dataclass(frozen=True, slots=True)
class TablePart:
    table: str
    selection: str  # what stands in the outer brackets


@dataclass(frozen=True, slots=True)
class Call:
    """A function, or one of the operators on references: ":" spans, " " intersects and "," unites."""

    function: str
    arguments: list["Node"]


@dataclass(frozen=True, slots=True)
class Operations:
    """Operators applied from left to right. They are a list, so that a long sum is not a deep tree."""

    start: "Node"
    steps: list[tuple[str, "Node"]]


Node = Literal | Reference | Name | TablePart | Call | Operations


class _Token(NamedTuple):
    kind: str
    text: str
    sheet: str | None = None
    follows_space: bool = False


def parse(formula: str) -> Node:
    """The tree of a formula given without its "=". One that cannot be parsed is a fault."""
    try:
        return _Parser(formula).formula()
    except Unreadable as fault:
        return Literal(fault.with_traceback(None))


def _malformed(near: str) -> Unreadable:
    place = f"at {quoted(near)}" if near else "at its end"
    return Unreadable(f"The formula is not understood {place}. Write it more simply, or paste its value in its place.")


def _tokens(formula: str) -> list[_Token]:
    tokens, position, formula = [], 0, formula.strip().removeprefix("=")
    while position < len(formula):
        match = _TOKEN.match(formula, position)
        if match is None or match.lastgroup is None:
            raise _malformed(formula[position:])
        sheet = match["sheet"]
        if sheet and sheet.startswith("'"):
            sheet = sheet[1:-1].replace("''", "'")
        if sheet and sheet.startswith("[0]"):  # this workbook
            sheet = sheet.removeprefix("[0]") or None
        tokens.append(_Token(match.lastgroup, match[match.lastgroup], sheet, bool(match["space"])))
        position = match.end()
    return [*tokens, _Token("end", "")]


class _Parser:
    def __init__(self, formula: str) -> None:
        self._ahead = _tokens(formula)[::-1]  # the next one is last
        self._depth = 0

    def formula(self) -> Node:
        node = self._union()  # a defined name lists its areas with no parentheses around them
        if self._ahead[-1].kind != "end":
            raise _malformed(self._ahead[-1].text)
        return node

    @property
    def _symbol(self) -> str:
        return self._ahead[-1].text if self._ahead[-1].kind == "symbol" else ""

    def _take(self, symbol: str) -> bool:
        is_next = self._symbol == symbol
        if is_next:
            self._ahead.pop()
        return is_next

    def _expect(self, symbol: str) -> None:
        if not self._take(symbol):
            raise _malformed(self._ahead[-1].text)

    def _union(self) -> Node:
        parts = [self._expression()]
        while self._take(","):
            parts.append(self._expression())
        return parts[0] if len(parts) == 1 else Call(",", parts)

    def _expression(self, lowest: int = 0) -> Node:
        self._depth += 1
        if self._depth > limits.MAX_PARENTHESES_DEPTH:
            raise Unreadable("The formula is nested too deeply. Split it over several cells.")
        start, steps = self._signed(), []
        while _PRECEDENCE.get(symbol := self._symbol, -1) >= lowest:
            self._ahead.pop()
            steps.append((symbol, self._expression(_PRECEDENCE[symbol] + 1)))
        self._depth -= 1
        return Operations(start, steps) if steps else start

    def _signed(self) -> Node:
        """Excel applies a sign before a power, so -2^2 is 4."""
        steps: list[tuple[str, Node]] = []
        while self._symbol in ("+", "-"):
            if self._ahead.pop().text == "-":
                steps.append(("*", Literal(-1.0)))
        is_single = self._take("@")
        node = self._span()
        overlapping = []
        while self._ahead[-1].follows_space and self._ahead[-1].kind in ("area", "name", "table"):
            overlapping.append(self._span())
        if overlapping:
            node = Call(" ", [node, *overlapping])
        if is_single:
            node = Call("SINGLE", [node])
        while self._take("%"):
            steps.append(("/", Literal(100.0)))
        return Operations(node, steps) if steps else node

    def _span(self) -> Node:
        corners = [self._operand()]
        while self._take(":"):
            corners.append(self._operand())
        return corners[0] if len(corners) == 1 else Call(":", corners)

    def _operand(self) -> Node:
        if self._take("("):
            node = self._union()
            self._expect(")")
            return node
        if self._take("{"):
            return Literal(self._array())
        token = self._ahead.pop()
        if token.kind == "function":
            name, arguments = re.sub(r"^(?:_XL[A-Z]+\.)+", "", token.text.upper()), self._arguments()
            while name == "LAMBDA" and self._take("("):  # which is called at once
                arguments += self._arguments()
            return Call(name, arguments)
        if token.sheet and "[" in token.sheet:
            return Literal(Unsupported("a link to another workbook"))
        if token.kind == "area":
            return _reference(token)
        if token.kind == "table":
            table, _, selection = token.text[:-1].partition("[")
            return TablePart(table, selection)
        if token.kind == "name" and token.text.upper() not in ("TRUE", "FALSE"):
            return Name(token.sheet, token.text)
        return Literal(_constant(token))

    def _arguments(self) -> list[Node]:
        arguments: list[Node] = []
        if self._take(")"):
            return arguments
        while True:
            arguments.append(Literal(None) if self._symbol in (",", ")") else self._expression())
            if not self._take(","):
                self._expect(")")
                return arguments

    def _array(self) -> Array:
        rows: list[list[Scalar]] = [[]]
        while True:
            is_negative = self._take("-")
            value = _constant(self._ahead.pop())
            rows[-1].append(-value if is_negative and isinstance(value, float) else value)
            if self._take(";"):
                rows.append([])
            elif not self._take(","):
                break
        self._expect("}")
        if len(set(map(len, rows))) > 1:
            raise _malformed("}")
        return Array(len(rows), len(rows[0]), dict(enumerate(value for row in rows for value in row)))


def _constant(token: _Token) -> Scalar:
    word = token.text.upper()
    if token.kind == "number":
        return float(word)
    if token.kind == "text":
        return token.text[1:-1].replace('""', '"')
    if token.kind == "error":
        return ErrorValue("#REF!" if word.startswith("#REF!") else word)
    if token.kind == "name" and word in ("TRUE", "FALSE"):
        return word == "TRUE"
    raise _malformed(token.text)


def _reference(token: _Token) -> Node:
    rows, columns = [], []
    for corner in token.text.split(":"):
        match = _CORNER.fullmatch(corner)
        assert match is not None  # the token's own pattern is stricter
        if match["column"]:
            columns.append(Coordinate(column_number(match["column"]), bool(match["fixed_column"])))
        if match["row"]:
            rows.append(Coordinate(int(match["row"]) - 1, bool(match["fixed_row"])))
    if any(not 0 <= row.number < ROWS for row in rows) or any(column.number >= COLUMNS for column in columns):
        return Name(token.sheet, token.text)  # such as YTD2024, which lies beyond the last column
    return Reference(
        token.sheet,
        rows or [Coordinate(0, True), Coordinate(ROWS - 1, True)],
        columns or [Coordinate(0, True), Coordinate(COLUMNS - 1, True)],
    )
