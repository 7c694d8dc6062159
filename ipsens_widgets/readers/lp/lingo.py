"""LINGO's plain scalar text, as people type it and as its Generate command writes it."""

import re

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.names import listed, quoted
from ipsens_widgets.readers.lp.comments import ROW, blank, plain_letters
from ipsens_widgets.readers.lp.contents import Place, bounds_of
from ipsens_widgets.readers.lp.lingo_expressions import LingoStatements
from ipsens_widgets.readers.lp.semicolons import StatementParser, before_end, could_be_statements
from ipsens_widgets.readers.lp.statements import Comparison
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import SEVERAL_OBJECTIVES, error_at
from ipsens_widgets.readers.text import line_number

_COMMENT = re.compile(r"![^;]*+;?")
_SIGNATURE = re.compile(r"(?im)(?:^|[;:\]])[ \t]*+(?:(?:max|min)\s*+=|@(?:free|bnd|gin|bin|for)\s*+\(|endsets\b)")
_LIKE_A_STATEMENT = re.compile(rf"(?:\[\w++\] *+)?{ROW};|@\w++ *+\(|[^<>≤≥]*+[<>≤≥]")
_OPENING = re.compile(r"(?im)^ *+model *+:")
_TITLE = re.compile(r"(?im)(?:^|(?<=;)) *+title\b(?! *+[-+*/<>=]):?([^;\n]*+);?")
_STARTING_POINT = re.compile(r"(?is)\binit *+:.*?(?:\bendinit\b|\Z)")
_NOT_SCALAR = re.compile(r"(?i)\b(?:sets *+:|submodel +\w|procedure +\w)|@(?:for|sum|prod|file|ole|odbc|text|solve)\b")
_TYPES = {"@FREE": "free", "@GIN": "integer", "@BIN": "binary"}
_ONLY_SCALAR = (
    "LINGO's sets, submodels and links to files are not read. "
    "In LINGO, export the model as MPS, or use Generate to write it out row by row."
)


def is_lingo(source: str) -> bool:
    if ";" not in source and "；" not in source:
        return False
    text = plain_letters(source)
    return bool(_SIGNATURE.search(text)) and could_be_statements(_COMMENT.sub(blank, text))


def read_lingo(source: str, reading: Reading) -> Model:
    text = plain_letters(source.replace("\t", " "))
    text = _OPENING.sub(blank, _without_comments(text, reading))
    title = _TITLE.search(text)
    text = _STARTING_POINT.sub(blank, _TITLE.sub(blank, text))
    if beyond := _NOT_SCALAR.search(text):
        raise error_at(text, beyond.start(), _ONLY_SCALAR, source)
    text = re.sub(r"(?i)\bend(data|calc)\b", r"end\1;", text)  # which are statements with no semicolon
    text = before_end(text, source, reading)
    name = " ".join(title[1].split()) if title else ""
    return _Parser(LingoStatements(text, source), reading).read(name)


def _without_comments(text: str, reading: Reading) -> str:
    """A comment runs to the next semicolon, so one that lacks its own takes the statement after it along."""
    for comment in _COMMENT.finditer(text):
        if not comment[0].endswith(";") and "=" in comment[0].partition("\n")[2]:
            raise error_at(text, comment.start(), "This comment is never closed. End it with a semicolon.")
        _, line_end, last_line = comment[0].rpartition("\n")
        if line_end and _LIKE_A_STATEMENT.match(last_line.strip()):
            reading.warnings.append(
                f"The comment from line {line_number(text, comment.start())} runs to the next semicolon, as in LINGO, "
                f"so {quoted(last_line.strip())} is left out. To keep that, give the comment a semicolon of its own."
            )
    return _COMMENT.sub(blank, text)


class _Parser(StatementParser):
    HOW_TO_FREE = "'@FREE({});'"
    stream: LingoStatements

    def __init__(self, stream: LingoStatements, reading: Reading) -> None:
        super().__init__(stream, reading)
        self.has_objective = False

    def read(self, name: str) -> Model:
        definitions = self._read_data()
        definitions |= self._substitute_fixed_names(definitions)
        self._read_statements(skipped=definitions)
        if not self.has_objective:
            raise ModelError(
                "The LINGO model has no objective. Write MAX = or MIN = before it, "
                "and check that any comment above it ends with a semicolon."
            )
        self.check_typing()
        return self.model(name)

    def _read_data(self) -> set[int]:
        """Read the named numbers of DATA and CALC sections, wherever they stand, and say which statements they took."""
        stream = self.stream
        definitions, in_data = set(), False
        for start in stream.starts():
            if stream.peek() in ("DATA", "CALC"):
                in_data = True
                stream.at += 2
            if not in_data:
                stream.skip_statement()
                continue
            definitions.add(start)
            if stream.peek() in ("ENDDATA", "ENDCALC"):
                in_data = False
                stream.at += 1
            else:
                self._read_values()
        if in_data:
            raise stream.error("The DATA or CALC section is never closed. End it with ENDDATA or ENDCALC.")
        return definitions

    def _read_values(self) -> None:
        """``price = 5`` or ``price, cost = 5, 3``."""
        stream = self.stream
        columns = [column for column, _ in stream.names()]
        stream.expect("=", "=", "Give a value, as in 'price = 5;'.")
        for column in columns:
            stream.constants[column] = stream.number(in_list=len(columns) > 1)
            if stream.peek() == ",":
                stream.at += 1

    def _substitute_fixed_names(self, definitions: set[int]) -> set[int]:
        """LINGO substitutes the value of a row such as ``price = 5``, which makes ``price * x`` linear.

        In a model that is linear without that, such rows stay, so that they have prices. Gives those that go.
        """
        stream = self.stream
        data = dict(stream.constants)
        fixed = {start: name for start in stream.starts() if (name := self._fix_name()) is not None}
        with_fixed, stream.constants = stream.constants, data
        if not fixed or self._can_read(skipped=definitions):
            return set()
        stream.constants = with_fixed
        self.reading.warnings.append(
            f"As in LINGO, the fixed values of {listed(list(fixed.values()))} are substituted, which makes the model "
            "linear. To say that they are constants, put them in a DATA section."
        )
        return set(fixed)

    def _fix_name(self) -> str | None:
        """Move past a statement. If it equates a variable to numbers alone, make that a constant and give its name."""
        stream = self.stream
        stream.label()
        first = stream.at
        stream.skip_statement()
        unknown = [token for token in stream.tokens[first : stream.at] if stream.is_variable(token)]
        column = stream.tokens[first]
        if len(unknown) != 1 or not stream.is_variable(column) or stream.tokens[first + 1] != "=":
            return None
        stream.at = first + 2
        stream.constants[column] = stream.number()
        return self.lexer.names[column]

    def _can_read(self, skipped: set[int]) -> bool:
        try:
            _Parser(self.stream, Reading())._read_statements(skipped)
        except ModelError:
            return False
        return True

    def _read_statements(self, skipped: set[int]) -> None:
        for start in self.stream.starts():
            if start in skipped:
                self.stream.skip_statement()
            else:
                self._read_statement(start)

    def _read_statement(self, start: int) -> None:
        stream = self.stream
        label = stream.label()
        token, place = stream.peek(), Place(stream, start)
        if token in ("MAX", "MIN"):
            if self.has_objective:
                raise place.error(SEVERAL_OBJECTIVES)
            self.has_objective, self.maximize = True, token == "MAX"
            stream.at += 1
            stream.expect("=", "=", f"Write {token} = before the objective.")
            self.read_objective()
        elif token in _TYPES:
            self._read_type(_TYPES[token], place)
        elif token in ("@BND", "@SEMIC"):
            self._read_bounds(token, place)
        elif token in ("@SOS1", "@SOS2", "@SOS3", "@CARD"):
            self.found_ordered_set(place.line)
            stream.skip_statement()
        else:
            self.add_row(stream, stream.comparison(start, label))

    def _read_type(self, kind: str, place: Place) -> None:
        stream, remedy = self.stream, "Give it one variable, as in @GIN(x)."
        stream.at += 1
        stream.expect("(", "a bracket", remedy)
        if kind == "free" and type(stream.peek()) is int and stream.peek() in stream.constants:
            stream.at += 1  # LINGO needs it for a fixed value that is negative
        else:
            self.declare(self._variable(remedy), kind, place)
        stream.expect(")", "a closing bracket", remedy)

    def _read_bounds(self, function: str, place: Place) -> None:
        stream, remedy = self.stream, f"Write {function}(lower, variable, upper)."
        stream.at += 1
        stream.expect("(", "a bracket", remedy)
        lower = stream.number()
        stream.expect(",", "a comma", remedy)
        column = self._variable(remedy)
        stream.expect(",", "a comma", remedy)
        bounds = Comparison(place.at, None, [column], [1.0], "<=", stream.number(), other_limit=lower)
        stream.expect(")", "a closing bracket", remedy)
        self.set_bounds(column, *bounds_of(stream, bounds), place)
        if function == "@SEMIC":
            self.declare(column, "semicontinuous", place)

    def _variable(self, remedy: str) -> int:
        column = self.stream.peek()
        if type(column) is int and column in self.stream.constants:
            raise self.stream.error(
                f"{self.stream.shown(column)} is a constant. Remove this statement.", self.stream.at
            )
        if type(column) is not int:
            raise self.stream.unexpected("a variable", remedy)
        self.stream.at += 1
        return column
