"""lp_solve's LP format. Where its manual is silent, this follows lp_solve 5.5."""

import math
import re

from ipsens_widgets.model import Model
from ipsens_widgets.model.names import listed, quoted
from ipsens_widgets.readers.lp.comments import UNCLOSED, blank, plain_letters
from ipsens_widgets.readers.lp.contents import Place, bounds_of
from ipsens_widgets.readers.lp.expressions import SENSES, Sum
from ipsens_widgets.readers.lp.semicolons import SIGN, StatementParser, Statements, before_end, could_be_statements
from ipsens_widgets.readers.lp.statements import Comparison
from ipsens_widgets.readers.lp.tokens import COMMA_NUMBER, Label, Token
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import SEVERAL_OBJECTIVES, error_at
from ipsens_widgets.readers.rows import filled_names
from ipsens_widgets.readers.text import NUMBER

_COMMENT = re.compile(r"/\*(?s:.*?)(?:\*/|\Z)|//[^\n]*")
_SENSE = r"(?i:(?:max|min)(?:imi[sz]e)?)"
_START = re.compile(
    rf"\s*+(?:{_SENSE}(?:\s*+:| ++\w++ *+=)[^;]*+;(?! *+;)"
    r"|(?![#%!\\])[^;:<>=,]*+;[^;<>=≤≥]*+[<>=≤≥][^;]*+;)"  # an objective with no colon, and then a row
)
_TYPES = {
    "int": ("integer",),
    "integer": ("integer",),
    "bin": ("binary",),
    "binary": ("binary",),
    "free": ("free",),
    "sec": ("semicontinuous",),
    "semi": ("semicontinuous",),
    "semis": ("semicontinuous",),
    "semi-continuous": ("semicontinuous",),
    "sin": ("semicontinuous", "integer"),
}
_SETS = ("sos", "sos1", "sos2", "sets")
_KEYWORD = "|".join([*_TYPES, *_SETS])
_NAME = r"[^\W\d](?:\[[\w.,]++\]|\([\w.,]++\)|<[\w.]++>(?!=)|[\w\[\]{}/.&#$%~'@^])*+"
_LIKE_A_TERM = re.compile(rf"([^/^]++)[/^]{NUMBER}")


def is_lp_solve(source: str) -> bool:
    if ";" not in source:
        return False
    text = _COMMENT.sub(blank, source)
    return bool(_START.match(text)) and could_be_statements(text)


def read_lp_solve(source: str, reading: Reading) -> Model:
    def blanked(comment: re.Match[str]) -> str:
        if comment[0].startswith("/*") and not comment[0].endswith("*/"):
            raise error_at(text, comment.start(), UNCLOSED, source)
        return blank(comment)

    text = plain_letters(source.replace("\t", " "))
    text = before_end(_COMMENT.sub(blanked, text), source, reading)
    return _Parser(_Statements(text, source), reading).read()


class _Statements(Statements):
    """Terms need no + between them: ``3 x 2 y`` is ``3 x + 2 y``, and ``x y`` is ``x + y``."""

    COMMENT = "/* a comment */"
    WORD = re.compile(
        rf"(?P<keyword>(?i:{_KEYWORD})(?= ++[^\W\d])"  # before a name; before anything else it is a variable
        rf"|(?<![^;]) *+(?i:{_KEYWORD})(?= *+$)"  # alone on its line
        rf"|{_SENSE}(?= *+:))(?: *+:)?"
        rf"|(?P<label>{_NAME}) *+::?|(?P<name>{_NAME})|(?P<comma>{COMMA_NUMBER})|(?P<number>{NUMBER})|{SIGN}"
    )

    def __init__(self, text: str, source: str) -> None:
        super().__init__(re.sub(rf"\A(\s*+{_SENSE})(?=\s++[^\s:])", r"\1:", text), source)
        self.first_missing_plus: int | None = None

    def token(self, word: re.Match[str]) -> Token:
        return word["keyword"].strip().lower() if word.lastgroup == "keyword" else super().token(word)

    def side(self) -> Sum:
        total = super().side()
        while type(self.peek()) in (int, float):
            self.first_missing_plus = self.first_missing_plus or self.at
            total.add(super().side())
        return total


class _Parser(StatementParser):
    HOW_TO_FREE = "'free {};' at the end"
    stream: _Statements

    def __init__(self, stream: _Statements, reading: Reading) -> None:
        super().__init__(stream, reading)
        self.comparisons: list[Comparison] = []  # kept back, as a later statement may give one a second limit
        self.named: dict[str, int] = {}
        self.declarations: list[tuple[int, str, Place]] = []

    def read(self) -> Model:
        stream = self.stream
        for start in stream.starts():
            if start == 0:
                self._read_sense()
                self.read_objective()
            else:
                self._read_statement(start)
        for row in self.comparisons:
            self.add_row(stream, row)
        self.rows.names = filled_names(self.rows.names, "R")
        self._apply_declarations()
        self._check_doubts()
        return self.model("")

    def _read_sense(self) -> None:
        self.maximize = True
        if _is_sense(token := self.stream.peek()):
            self.maximize = token.startswith("max")
            self.stream.at += 1
        elif self.reading.maximize is None:
            self.reading.warnings.append(
                "The objective has no max: or min:, so it is maximised, as lp_solve's manual says. "
                "Write one, or pass maximize=True or maximize=False to settle it."
            )

    def _read_statement(self, start: int) -> None:
        stream = self.stream
        token = stream.peek()
        if _is_sense(token):
            raise stream.error(SEVERAL_OBJECTIVES, start)
        if token in _TYPES:
            self._read_declaration(_TYPES[token])
        elif token in _SETS:
            stream.at += 1
            self.found_ordered_set(stream.line(start))
            if not self._skip_ordered_set():
                raise stream.error("This is not an ordered set. Write one as in 's1: x:1, y:2;'.", stream.at)
        elif not (self.has_ordered_sets and self._skip_ordered_set()):
            label = stream.label()
            if label is not None and stream.peek() in SENSES:
                self._read_second_limit(start, label)
            else:
                self._read_comparison(stream.comparison(start, label))

    def _skip_ordered_set(self) -> bool:
        """Move past a statement such as ``s1: x:5, y:9 <= 2``, unless it may be a row or a bound."""
        stream = self.stream
        end = stream.tokens.index(";", stream.at)
        # A letter for each Label, Variable and Number.
        letters = {Label: "L", int: "V", float: "N"}
        shape = "".join(letters.get(type(token)) or str(token) for token in stream.tokens[stream.at : end])
        is_set = re.fullmatch(r"L?(?:(?:L-?N|V),?)++(?:<=N(?::N)?)?", shape) and not re.fullmatch("L?V<=N", shape)
        if is_set:
            stream.at = end
        return bool(is_set)

    def _read_declaration(self, kinds: tuple[str, ...]) -> None:
        stream = self.stream
        stream.at += 1
        self.declarations += [(column, kind, place) for column, place in stream.names() for kind in kinds]

    def _read_second_limit(self, start: int, label: str) -> None:
        """``wood: >= 2`` makes the earlier row ``wood`` a ranged one."""
        stream = self.stream
        sense = stream.relation()
        limit = stream.side()
        if label not in self.named:
            raise stream.error(f"No row above is named {quoted(label)}. Put this limit after its row.", start)
        row = self.comparisons[self.named[label]]
        if limit.columns or row.other_limit is not None or {row.sense, sense} != {"<=", ">="}:
            raise stream.error(f"It can only give {quoted(label)} the limit that it lacks. Correct the row.", start)
        self.comparisons[self.named[label]] = row._replace(other_limit=limit.constant)

    def _read_comparison(self, comparison: Comparison) -> None:
        if comparison.label is None and len(comparison.columns) == 1:
            self._tighten_bounds(comparison)
            return
        if comparison.label is not None:
            self.named.setdefault(comparison.label, len(self.comparisons))
        self.comparisons.append(comparison)

    def _tighten_bounds(self, bound: Comparison) -> None:
        """One variable with no name before it has a bound, not a row, and its tightest bounds count."""
        column, place = bound.columns[0], Place(self.stream, bound.start)
        if bound.values[0] == 0:
            raise place.error("The variable of this bound has the coefficient 0. Correct it, or remove the bound.")
        lower, upper = bounds_of(self.stream, bound)
        if lower is not None:
            lower = max(lower, self.lower.get(column, -math.inf))
        if upper is not None:
            upper = min(upper, self.upper.get(column, math.inf))
        self.set_bounds(column, lower, upper, place)

    def _apply_declarations(self) -> None:
        known = {*self.rows.columns, *self.objective.columns, *self.declared}
        unknown: dict[str, Place] = {}
        for column, kind, place in self.declarations:
            if column not in known:
                unknown.setdefault(self.lexer.names[column], place)
                continue
            if kind == "binary":
                self.set_bounds(column, 0, 1, place)
            self.declare(column, kind, place)
        if unknown:
            self.warn(
                next(iter(unknown.values())),
                f"the declaration of {listed(list(unknown))} is ignored, as no row or cost has such a variable. "
                "Check the spelling.",
            )

    def _check_doubts(self) -> None:
        stream = self.stream
        if at := stream.first_missing_plus:
            self.warn(
                Place(stream, at),
                f"nothing stands before {stream.shown(stream.tokens[at])}, so it is added, as lp_solve adds it. "
                "Write the +, or take the space out of a name or a number.",
            )
        self.check_typing()
        for name, column in self.lexer.variables.items():
            if like_a_term := _LIKE_A_TERM.fullmatch(name):
                place = Place(stream, _first_use(stream, column))
                doubt = f"{quoted(name)} is one name to lp_solve, not a quotient or a power."
                remedy = "Write a quotient's coefficient as a number, or rename the variable."
                if like_a_term[1] in self.lexer.variables:
                    raise place.error(f"{doubt} That is ambiguous beside {quoted(like_a_term[1])}. {remedy}")
                self.warn(place, f"{doubt} {remedy}")
                return


def _is_sense(token: Token) -> bool:
    return type(token) is str and token.startswith(("max", "min"))


def _first_use(stream: Statements, column: int) -> int:
    return next(at for at, token in enumerate(stream.tokens) if type(token) is int and token == column)
