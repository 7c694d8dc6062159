"""What lp_solve's and LINGO's text share: a statement ends at a semicolon, and a line end means nothing."""

import re
from array import array
from collections.abc import Iterator

from ipsens_widgets.errors import ModelError
from ipsens_widgets.readers.lp.contents import Contents, Place
from ipsens_widgets.readers.lp.expressions import SENSES, Stream, Sum
from ipsens_widgets.readers.lp.sections import PART_OF_MODEL, SUBJECT_TO
from ipsens_widgets.readers.lp.statements import Comparison, compared, ranged
from ipsens_widgets.readers.lp.tokens import STOP, Label, Lexer, Token, plain_signs
from ipsens_widgets.readers.lp.typing_slips import check_typing
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import error_on_line
from ipsens_widgets.readers.text import RELATIONS, last_line, line_number, lines_of

SIGN = r"(?P<sign>[<>=]=|=[<>]|\S)"

_HEADING = re.compile(rf"(?im)(?:^|;) *+(?:{SUBJECT_TO}|constraints|bounds?)(?: *+$| ++\w)")
_HEADING_OR_NAME = re.compile(rf"(?im)(?:^|;) *+(?:{SUBJECT_TO}|constraints|bounds?)(?: *+:| ++-)")
_END = re.compile(r"(?im)(?:^|(?<=;)) *+end *+;? *+$")
_SENSE_CELL = re.compile(r'[;,] *+"?[<>=≤≥]++"? *+[;,]')


def could_be_statements(text: str) -> bool:
    """Whether a text, without its comments, shows no sign of being a table or CPLEX's LP text."""
    if _SENSE_CELL.search(text):
        return False
    text = text.replace("\t", " ")
    return not (_HEADING.search(text) or (_HEADING_OR_NAME.search(text) and _END.search(text)))


def before_end(text: str, source: str, reading: Reading) -> str:
    """The statements up to END, which may be left out, and may stand for the last semicolon."""
    end = _END.search(text)
    if not end:
        if not text.rstrip().endswith(";"):
            raise ModelError(
                f"The text stops at line {last_line(text)} with no semicolon, so it may be cut short. "
                "If the model is complete, end its last statement with one."
            )
        return text
    rest = text[end.end() :]
    first = line_number(text, end.end())
    for number, line in enumerate(lines_of(rest), first):
        if "@" in line or PART_OF_MODEL.search(line):
            raise error_on_line(source, number, "It comes after END. Move it above END.")
    if rest.strip():
        reading.warnings.append(f"The text after END, which is on line {first}, is ignored. Make it a comment.")
    statements = text[: end.start()].rstrip()
    return statements if statements.endswith(";") else statements + ";"


class Statements(Stream):
    """The tokens of a whole text. A subclass has the pattern of its format's words, and a sample comment."""

    WORD: re.Pattern[str]
    COMMENT: str

    def __init__(self, text: str, source: str) -> None:
        self.lexer, self.source = Lexer(text, from_program=False, signs_in_names=False), source
        self.at = 0
        self.tokens: list[Token] = []
        self.lines = array("i")
        for number, line in enumerate(lines_of(plain_signs(text)), 1):
            words = [self.token(word) for word in self.WORD.finditer(line)]
            self.tokens += words
            self.lines.extend([number] * len(words))
        self.tokens.append(STOP)
        self.lines.append(last_line(text))

    def token(self, word: re.Match[str]) -> Token:
        kind = str(word.lastgroup)
        return RELATIONS.get(word[0], word[0]) if kind == "sign" else self.lexer.token(kind, word[kind])

    def line(self, at: int) -> int:
        return self.lines[at]

    def line_problem(self, number: int, line: str) -> str:
        return ""

    def unexpected(self, expected: str, remedy: str) -> ModelError:
        if (mark := self.peek()) in ("#", "%", "!", "\\"):
            return self.error(f"{mark} starts no comment in this format. Write one as in '{self.COMMENT}'.", self.at)
        return super().unexpected(expected, remedy)

    def starts(self) -> Iterator[int]:
        """The position of each statement. The caller reads up to its semicolon."""
        self.at = 0
        while (token := self.peek()) != STOP:
            if token != ";":
                yield self.at
            if self.peek() == ";":
                self.at += 1
            elif self.lines[self.at] > self.lines[self.at - 1]:
                raise self.error("It has no semicolon, so it runs on into the next line. End it with one.")
            else:
                raise self.unexpected("a semicolon", "End each statement with one.")

    def skip_statement(self) -> None:
        self.at = self.tokens.index(";", self.at)

    def names(self) -> Iterator[tuple[int, Place]]:
        """The variables of a list, whose commas may be left out."""
        while type(token := self.peek()) is int or token == ",":
            if token != ",":
                yield token, Place(self, self.at)
            self.at += 1

    def expect(self, sign: str, what: str, remedy: str) -> None:
        if self.peek() != sign:
            raise self.unexpected(what, remedy)
        self.at += 1

    def label(self) -> str | None:
        if type(token := self.peek()) is not Label:
            return None
        self.at += 1
        return str(token.name)

    def side(self) -> Sum:
        """The objective, or what stands on one side of a relation."""
        total = self.sum()
        return self.finite(total) if total.columns else total

    def relation(self) -> str:
        if (sense := self.peek()) not in SENSES:
            raise self.unexpected("<=, >= or =", "Complete the row.")
        self.at += 1
        return str(sense)

    def comparison(self, start: int, label: str | None) -> Comparison:
        left = self.side()
        sense = self.relation()
        right = self.side()
        if self.peek() not in SENSES:
            return compared(self, start, label, left, sense, right)
        if left.columns and self.lines[self.at] > self.lines[start]:
            raise self.error("It has no semicolon, so it runs on into the next row. End it with one.", start)
        return ranged(self, start, label, left, sense, right)


class StatementParser(Contents):
    """The model in a stream of statements."""

    def __init__(self, stream: Statements, reading: Reading) -> None:
        super().__init__(stream.lexer, reading)
        self.stream = stream

    def read_objective(self) -> None:
        stream, start = self.stream, self.stream.at
        self.skip_objective_name(stream)
        if stream.peek() != ";":
            self.objective = stream.finite(stream.side())
        if stream.peek() in SENSES:
            raise stream.error("The objective runs on into a row. End it with a semicolon.", start)

    def check_typing(self) -> None:
        check_typing(self.lexer.text, self.stream.source, self.lexer, self.reading)
