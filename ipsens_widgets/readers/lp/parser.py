"""The meaning of each section of CPLEX's LP text."""

import re

from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.lp.contents import Contents, Place, bounds_of
from ipsens_widgets.readers.lp.expressions import SENSES, Stream, Sum
from ipsens_widgets.readers.lp.fast_path import regular_bounds, regular_rows
from ipsens_widgets.readers.lp.sections import Section, misspelt_keyword
from ipsens_widgets.readers.lp.statements import Comparison, Declaration, statements
from ipsens_widgets.readers.lp.tokens import NEWLINE, STOP, Label, Lexer
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import SEVERAL_OBJECTIVES, error_on_line, line_error, not_linear
from ipsens_widgets.readers.text import NUMBER

FAST_PATH_SIZE = 20_000  # characters in a section
LISTS = ("integer", "binary", "semicontinuous", "free")

_RELATION = re.compile("[<>=≤≥]")
# As in "one: S1:: x:1 y:2", whose members may go on over more lines.
_MEMBER = rf"[^\s:]++ *+: *+[-+]?{NUMBER}[ ,;]*+"
_ORDERED_SET = re.compile(rf"(?m)^(?:[^\n:<>=]*+:)? *+[Ss][12] *+:: *+(?:{_MEMBER})*+$(?:\n *+(?:{_MEMBER})++$)*+")


class Parser(Contents):
    """The model that the sections read so far describe."""

    HOW_TO_FREE = "'{} free' under Bounds"

    def __init__(self, source: str, lexer: Lexer, reading: Reading) -> None:
        super().__init__(lexer, reading)
        self.source = source

    def read(self, section: Section) -> None:
        self.maximize |= section.kind == "max"
        if section.kind == "rows" and "::" in section.body:
            section = self._without_ordered_sets(section)
        if section.kind == "nonlinear":
            if section.body.strip():
                raise line_error(section.line, section.keyword, not_linear(f"a {quoted(section.keyword)} section"))
        elif section.kind == "sos":
            self._read_ordered_sets(section)
        elif section.kind != "cuts" and not self._read_by_fast_path(section):  # cuts only help a search for integers
            stream = Stream(section, self.lexer, self.source)
            if section.kind in ("max", "min"):
                self._read_objective(stream)
            elif section.kind in LISTS:
                self._read_list(stream)
            else:
                self._read_statements(stream)

    def is_surely_a_slip(self, row: Comparison) -> bool:
        """CPLEX allows no variable on the right, so only a total, as in ``x + y = total``, is let through."""
        return row.sense != "=" or row.values[-1] != -1 or super().is_surely_a_slip(row)

    def _without_ordered_sets(self, section: Section) -> Section:
        if first := _ORDERED_SET.search(section.body):
            self.found_ordered_set(section.line_of(first.start()))
        return section._replace(body=_ORDERED_SET.sub(lambda match: "\n" * match[0].count("\n"), section.body))

    def _read_ordered_sets(self, section: Section) -> None:
        if relation := _RELATION.search(section.body):
            number = section.line_of(relation.start())
            raise error_on_line(self.source, number, "It is among the ordered sets. Move it above SOS.")
        if section.body.strip():
            self.found_ordered_set(section.line)

    def _read_by_fast_path(self, section: Section) -> bool:
        """Whether the fast path served. Short sections, which people type, get the general parser's extra checks."""
        body = section.body
        if len(body) < FAST_PATH_SIZE:
            return False
        if section.kind == "rows" and (rows := regular_rows(body, self.lexer)):
            self.rows.extend(*rows)
            return True
        if section.kind in ("max", "min") and not _RELATION.search(body):
            label = "" if ":" in body[:1000] else "objective: "
            if rows := regular_rows(f"{label}{body} = 0", self.lexer):
                self.objective = Sum(rows.matrix.indices.tolist(), rows.matrix.data.tolist(), -rows.upper[0])
                return True
        is_first_bounds = section.kind == "bounds" and not (self.lower or self.upper)
        if is_first_bounds and (bounds := regular_bounds(body, self.lexer.variables)):
            self.lower, self.upper = bounds
            return True
        return False

    def _read_objective(self, stream: Stream) -> None:
        if stream.section.body.lstrip().lower().startswith("multi-objective"):
            raise stream.error(SEVERAL_OBJECTIVES)
        if type(stream.peek()) is Label:
            stream.at += 1
        self.skip_objective_name(stream)
        if stream.peek() != STOP:
            self.objective = stream.finite(stream.sum())
        if stream.peek() in (";", ","):
            stream.at += 1
        token = stream.peek()
        if type(token) is Label and (problem := misspelt_keyword(token.name)):
            raise stream.error(problem, stream.at)
        if type(token) is Label and not any(later in SENSES for later in stream.tokens[stream.at :]):
            raise stream.error(SEVERAL_OBJECTIVES, stream.at)
        if type(token) is Label or token in SENSES:
            raise stream.error(
                "This row is inside the objective. Write Subject To on a line before the first row.", stream.at
            )
        if token != STOP:
            raise stream.unexpected("+, - or Subject To", "Correct the objective.")

    def _read_list(self, stream: Stream) -> None:
        while (token := stream.peek()) != STOP:
            if type(token) is int:
                self.declare(token, stream.section.kind, Place(stream, stream.at))
            elif token not in (",", ";"):
                raise stream.error(f"{stream.section.keyword} takes only names. List the variables.", stream.at)
            stream.at += 1

    def _read_statements(self, stream: Stream) -> None:
        are_bounds = stream.section.kind == "bounds"
        for statement in statements(stream):
            if isinstance(statement, Declaration):
                for column in statement.columns:
                    self.declare(column, statement.kind, Place(stream, statement.start))
            elif self._is_xpress_set(statement):
                self.found_ordered_set(stream.line(statement.start))
            elif are_bounds or statement.is_list:
                self._read_bound(stream, statement)
            else:
                self._read_row(stream, statement)

    def _is_xpress_set(self, row: Comparison) -> bool:
        """Xpress writes an ordered set as ``1 x + 2 y = S1``, and no program puts a variable on the right."""
        return self.lexer.from_program and row.lone_right and self.lexer.names[row.columns[-1]] in ("S1", "S2")

    def _read_bound(self, stream: Stream, bound: Comparison) -> None:
        if not (bound.is_list or (len(bound.columns) == 1 and bound.values[0] > 0)):
            raise stream.error(
                "A bound compares one variable with a number. Move this row above Bounds, under Subject To.",
                bound.start,
            )
        lower, upper = bounds_of(stream, bound)
        for column in bound.columns:
            self.set_bounds(column, lower, upper, Place(stream, bound.start))

    def _read_row(self, stream: Stream, row: Comparison) -> None:
        if row.label is not None:
            if len(row.columns) == 1 and row.label.lower() == "bounds":
                raise stream.error(
                    "It is ambiguous whether this is a row or the Bounds section. "
                    "Put Bounds on a line of its own, or rename the row.",
                    row.start,
                )
        elif stream.tokens[row.start + 1] is NEWLINE and type(first := stream.tokens[row.start]) is int:
            problem = misspelt_keyword(self.lexer.names[first])  # "Bonds" and then "-5 <= x" would be a valid row
            if problem:
                raise stream.error(problem, row.start)
        self.add_row(stream, row)
