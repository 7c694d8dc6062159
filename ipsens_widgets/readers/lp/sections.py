"""LP text divided at its keywords."""

import difflib
import re
from typing import NamedTuple

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import line_error
from ipsens_widgets.readers.text import lines_of

_SPELLINGS = {
    "lazy": r"lazy +constraints(?: +[0-9](?= *+\n))?|delayed +rows",
    "cuts": r"(?:user|model) +cuts",
    "nonlinear": r"(?:nonlinear|general) +(?:constraints?|objective)|gen *cons|g\.c\.|pwlobj|pwl|scenario",
    "bounds": r"bounds?",
    "integer": r"generals?|gen|gin|integers?|int",
    "binary": r"binary|binaries|bin",
    "semicontinuous": r"semi-continuous|semi +continuous|semicontinuous|semis?",
    "free": r"free",
    "sos": r"sos[12]?",
    "end": r"end",
}
_KEYWORD = "|".join(f"(?P<{kind}>{spelling})" for kind, spelling in _SPELLINGS.items())
# A keyword stands alone or before a list. Before an operator it is a variable, and before a colon a row's name.
_LATER = re.compile(
    rf"\n *+(?=[BbDdEeFfGgIiLlMmNnPpSsUu])(?i:{_KEYWORD})"
    r"(?: *+[:;.]? *+(?=\n)| ++(?=\w)(?!(?i:free) *+\n)(?![^\n:]*+:))"
)
SUBJECT_TO = r"(?:subject +to(?: +the)?(?: +constraints)?|subject_?to|such +that|subj\.? +to|s\. ?t\.?|s\.t|st\.?)"
_ROWS_ALONE = re.compile(rf"\n *+({SUBJECT_TO}|constraints) *+:? *+(?=\n)", re.IGNORECASE)
_ROWS_IN_LINE = re.compile(
    rf"\n *+({SUBJECT_TO})(?: *+:| ++(?!\+))|(?<=[ ,;])(subject +to|such +that|s\.t\.)(?: *+:| |(?=\n))", re.IGNORECASE
)
OBJECTIVE = re.compile(r"(?im)^[ \t]*+(max|min)(?:imi[sz]e|imum|\.)?(?: *+:|(?![^\s(+-]))")

PART_OF_MODEL = re.compile(
    r"(?i)[<>=≤≥]|^ *(?:free|bounds?|gen|generals?|gin|int|integers?|bin|binary|binaries|semi\S*|sos|slb|sub)\b"
    r"|^ *(?:max|min)imi[sz]e\b"
    r"|\b(?:free|urs|unrestricted|integers?|binary)[ .;]*$"
)
_USUAL_KEYWORDS = ["Maximize", "Minimize", "Subject To", "Bounds", "Generals", "Binaries", "End"]


class _Heading(NamedTuple):
    kind: str
    keyword: str
    start: int
    body_start: int


class Section(NamedTuple):
    kind: str
    keyword: str  # as it was written
    line: int
    body: str

    def line_of(self, position: int) -> int:
        return self.line + self.body.count("\n", 0, position)


def misspelt_keyword(line: str) -> str:
    """The problem with a line that is nearly a keyword; empty for any other."""
    word = line.strip(" :")
    if not re.fullmatch(r"[A-Za-z. ]{2,20}", word):
        return ""
    if matches := difflib.get_close_matches(word.title(), _USUAL_KEYWORDS, 1, cutoff=0.7):
        near = matches[0]
        if near == word.title():
            return f"{near} is out of place. The order is Maximize or Minimize, Subject To, Bounds and End."
        return f"{quoted(word)} is not a keyword. Did you mean {quoted(near)}?"
    return ""


def sections_of(text: str, reading: Reading) -> list[Section]:
    """The objective, whose kind is "max" or "min", and then the other sections in order."""
    text = "\n" + text  # so that the line ends before a place count its line number
    headings = _headings(text, reading)
    ends = [heading.start for heading in headings[1:]] + [len(text)]
    sections, line, counted = [], 0, 0
    for heading, end in zip(headings, ends, strict=True):
        line += text.count("\n", counted, heading.start)
        counted = heading.start
        sections.append(Section(heading.kind, heading.keyword, line, text[heading.body_start : end]))
    return sections


def _headings(text: str, reading: Reading) -> list[_Heading]:
    objective = OBJECTIVE.search(text)
    rows = _ROWS_ALONE.search(text)
    if objective and rows and rows.start() < objective.start():
        objective = None  # that was a row named max
    if not objective and (not rows or text[: rows.start()].strip()):
        raise _no_objective(text[1:])
    headings = []
    if objective:
        _check_title(text[1 : objective.start()], reading)
        headings.append(_Heading(objective[1].lower(), objective[1], objective.start(1), objective.end()))
        rows = rows or _ROWS_IN_LINE.search(text, objective.end())
    if rows:
        headings.append(_Heading("rows", "Subject To", rows.start(rows.lastindex or 0), rows.end()))
    for match in _LATER.finditer(text, headings[-1].body_start):
        kind = str(match.lastgroup)
        # After a sign, a long row goes on with a variable called bin or end.
        follows_sign = text[max(match.start() - 80, 0) : match.start()].rstrip().endswith((" +", " -"))
        if not follows_sign:
            headings.append(_Heading(kind, match[kind], match.start(kind), match.end()))
    return headings


def _check_title(title: str, reading: Reading) -> None:
    if not title.strip():
        return
    written = [(number, line) for number, line in enumerate(lines_of(title), 1) if line.strip()]
    for number, line in written:
        if PART_OF_MODEL.search(line):
            raise line_error(number, line, "It comes before Maximize or Minimize. Move it, or start it with \\.")
    number, line = written[0]
    reading.warnings.append(
        f"The text before the objective, from {quoted(line.strip())} on line {number}, is taken as a "
        "title and ignored. Start such lines with \\ to make them comments."
    )


def _no_objective(text: str) -> ModelError:
    for number, line in enumerate(lines_of(text), 1):
        if words := line.split(None, 1):
            return line_error(
                number,
                line,
                misspelt_keyword(words[0])
                or "This is not the start of a model. LP text starts with Maximize or Minimize, an MPS file has "
                "ROWS and COLUMNS, and a table has a column of <=, >= and =. Give one of those.",
            )
    return ModelError("The text holds only comments. Write a model, starting with Maximize or Minimize.")
