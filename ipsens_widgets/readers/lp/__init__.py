"""The CPLEX LP format, as programs write it and as people type it."""

import re

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.readers.lp.parser import LISTS, Parser
from ipsens_widgets.readers.lp.sections import PART_OF_MODEL, Section, is_from_program, sections_of, without_comments
from ipsens_widgets.readers.lp.tokens import Lexer
from ipsens_widgets.readers.lp.typing_slips import check_typing
from ipsens_widgets.readers.reading import Reading, line_error
from ipsens_widgets.readers.text import last_line, line_at, lines_of

_NAME = re.compile(
    r"(?m)^\\ ?(?:Problem name: *|Model (?=[^\n]*\n\\ LP format))([^\n]*)"
    r"|\A\\\* (?:Problem: |Source Pyomo model name=)?([^\n]*) \*\\"
)
_GLPK_CONSTANT = re.compile(r"(?m)^\\\* constant term = (-?\d+\.?\d*(?:e[-+]?\d+)?) \*\\")
_GUROBI = "\\ LP format"  # the other programs replace + and - in a name
_LINDO = re.compile(r" *(free|gin|int|slb|sub) +(\S+)(?: +(\S+))? *", re.IGNORECASE)


def read_lp(source: str, reading: Reading) -> Model:
    from_program = is_from_program(source)
    text = without_comments(source, from_program)
    lexer = Lexer(text, from_program, signs_in_names=_GUROBI in source[:2000])
    parser = Parser(source, lexer, reading)
    sections = sections_of(text, reading)
    if len(sections) == 1 and re.search(r"[<>=][^\n;]{0,200};", text):
        raise line_error(
            sections[0].line,
            line_at(source, sections[0].line),
            "This looks like lp_solve's own format, whose bounds follow other rules. Save it as MPS with "
            "lp_solve -wfmps, or add Subject To, Bounds and End.",
        )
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
    if from_program and (constant := _GLPK_CONSTANT.search(source)):
        parser.objective.constant += float(constant[1])
    if not from_program:
        check_typing(text, source, lexer, reading)
    name = _NAME.search(source[:2000])
    return parser.model((name[1] or name[2] or "").strip() if name else "")


def _read_after_end(section: Section, parser: Parser) -> None:
    """LINDO's bounds and declarations, or remarks. Ignoring anything else could lose part of the model."""
    remarks: list[str] = []
    for number, line in enumerate(lines_of(section.body), section.line):
        if not PART_OF_MODEL.search(line):
            if line.strip() and not remarks:
                remarks.append(f"The text after End, from line {number}, is ignored. Start such lines with \\.")
            continue
        lindo = _LINDO.fullmatch(line)
        if not lindo or lindo[2] not in parser.lexer.variables or bool(lindo[3]) != (lindo[1][0] in "sS"):
            raise line_error(number, line, "It comes after End. Move it above End, or start it with \\.")
        kind, body = {
            "free": ("free", lindo[2]),
            "gin": ("integer", lindo[2]),
            "int": ("binary", lindo[2]),
            "slb": ("bounds", f"{lindo[2]} >= {lindo[3]}"),
            "sub": ("bounds", f"{lindo[2]} <= {lindo[3]}"),
        }[lindo[1].lower()]
        parser.read(Section(kind, lindo[1], number, body))
    parser.reading.warnings += remarks
