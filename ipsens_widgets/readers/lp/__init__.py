"""Models written as algebra. This file reads CPLEX's LP format and LINDO's, as programs write and people type them.

lp_solve.py and lingo.py read two more formats, with the same tokens, expressions and contents.
"""

import re

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.readers.lp.comments import without_comments
from ipsens_widgets.readers.lp.parser import LISTS, Parser
from ipsens_widgets.readers.lp.sections import PART_OF_MODEL, Section, sections_of
from ipsens_widgets.readers.lp.tokens import Lexer
from ipsens_widgets.readers.lp.typing_slips import check_typing
from ipsens_widgets.readers.lp.writers import (
    check_lost_sense,
    constant_in_comment,
    is_from_program,
    keeps_signs_in_names,
    model_name,
)
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import line_error
from ipsens_widgets.readers.text import last_line, lines_of

_LINDO = re.compile(r"(?i) *(?P<keyword>free|gin|int|slb|sub) +(?P<name>\S+)(?: +(?P<value>\S+))? *")
_LINDO_TYPES = {"free": "free", "gin": "integer", "int": "binary"}
_LINDO_BOUNDS = {"slb": ">=", "sub": "<="}


def read_lp(source: str, reading: Reading) -> Model:
    from_program = is_from_program(source)
    text = without_comments(source, from_program, reading)
    lexer = Lexer(text, from_program, keeps_signs_in_names(source))
    parser = Parser(source, lexer, reading)
    sections = sections_of(text, reading)
    kind, has_ended = "", False
    for section in sections:
        with_keyword = f"{section.keyword} {section.body}"
        if has_ended:
            _read_after_end(section._replace(body=with_keyword), parser)
        elif kind in LISTS and section.keyword in lexer.variables and section is not sections[-1]:
            # In a list of names, a variable called bin or end is not a keyword.
            parser.read(section._replace(kind=kind, body=with_keyword))
        elif section.kind == "end":
            _read_after_end(section, parser)
            has_ended = True
        else:
            parser.read(section)
            kind = section.kind
    if not has_ended:
        raise ModelError(
            f"The LP text stops at line {last_line(source)} with no End, so it may be cut short. "
            "If the model is complete, add End as its last line."
        )
    if from_program:
        parser.objective.constant += constant_in_comment(source)
        check_lost_sense(source, reading)
    else:
        check_typing(text, source, lexer, reading)
    return parser.model(model_name(source))


def _read_after_end(section: Section, parser: Parser) -> None:
    """LINDO's bounds and declarations, or remarks. Ignoring anything else could lose part of the model."""
    remarks: list[str] = []
    for number, line in enumerate(lines_of(section.body), section.line):
        if not PART_OF_MODEL.search(line):
            if line.strip() and not remarks:
                remarks.append(f"The text after End, from line {number}, is ignored. Start such lines with \\.")
            continue
        statement = _lindo_statement(number, line, parser.lexer)
        if statement is None:
            raise line_error(number, line, "It comes after End. Move it above End, or start it with \\.")
        parser.read(statement)
    parser.reading.warnings += remarks


def _lindo_statement(number: int, line: str, lexer: Lexer) -> Section | None:
    """A line such as ``SUB x 3``, ``GIN x``, or ``INT 4`` for the first four variables, as a section of its own."""
    match = _LINDO.fullmatch(line)
    if not match:
        return None
    keyword, name, value = match["keyword"].lower(), match["name"], match["value"]
    if name in lexer.variables:
        names = [name]
    elif keyword in ("gin", "int") and re.fullmatch("[0-9]{1,9}", name):
        names = lexer.names[: int(name)]
    else:
        names = [other for other in lexer.names if other.lower() == name.lower()][:1]  # LINDO ignores case
    if not names or bool(value) != (keyword in _LINDO_BOUNDS):
        return None
    if value:
        return Section("bounds", match["keyword"], number, f"{names[0]} {_LINDO_BOUNDS[keyword]} {value}")
    return Section(_LINDO_TYPES[keyword], match["keyword"], number, " ".join(names))
