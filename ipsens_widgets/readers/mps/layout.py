"""An MPS file's sections, and the three ways in which its lines divide into fields."""

import re
from collections.abc import Callable
from typing import NamedTuple

SECTIONS = ["NAME", "OBJSENSE", "OBJNAME", "ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "SOS", "ENDATA"]
NOT_LINEAR = {
    "QUADOBJ": "a quadratic objective",
    "QMATRIX": "a quadratic objective",
    "QSECTION": "quadratic terms",
    "QCMATRIX": "a quadratic row",
    "CSECTION": "a cone constraint",
    "INDICATORS": "indicator constraints",
    "NLCONS": "nonlinear constraints",
    "NLOBJ": "a nonlinear objective",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective",
    "PWL": "piecewise-linear constraints",
    "SCENARIOS": "several scenarios",
}

# A keyword alone, or with one word that is not a number: a line of data, which may start with a variable called RHS,
# always has more. Only NAME, before the rows, is followed by free text.
_KEYWORDS = "|".join([*SECTIONS, *NOT_LINEAR, "OBJSENS", "USERCUTS", "SETS"])
_HEADER = re.compile(rf"\n[ \t]*+(?=[B-Ub-u][A-Za-z]{{2,9}}+\s)(?i:({_KEYWORDS}))(?![^ \t\n])[ \t]*+([^\n]*)")
_NUMBER = re.compile(r"[-+]?[\d.]+(?:[eEdD][-+]?\d+)?")
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_FIXED_GAPS = ((0, 1), (3, 4), (12, 14), (22, 24), (36, 39), (47, 49), (61, 72))
_GAP = re.compile(r"\s{2,}|\t")

Splitter = Callable[[str], list[str]]


class Section(NamedTuple):
    keyword: str
    argument: str
    line: int  # of the keyword; the body starts with the rest of that line, which is empty
    start: int
    end: int


def sections_of(text: str) -> list[Section]:
    """The sections in order, after one with no keyword for whatever precedes the first."""
    sections = [Section("", "", 1, 0, len(text))]
    in_data = False
    for match in _HEADER.finditer(f"\n{text}\n"):
        keyword, argument = match[1].upper(), match[2].strip()
        is_indented = match[0][1].isspace()
        if argument and in_data and not _is_header_with(keyword, argument, is_indented):
            continue
        in_data |= keyword == "ROWS"
        last = sections[-1]
        sections[-1] = last._replace(end=match.start())
        line = last.line + text.count("\n", last.start, match.start())
        sections.append(Section(keyword, argument, line, match.end() - 1, len(text)))
    return sections


def _is_header_with(keyword: str, argument: str, is_indented: bool) -> bool:
    """Whether a keyword with more on its line starts a section, where it might be a name in a line of data."""
    if keyword == "CSECTION" or (keyword == "LAZYCONS" and argument.isdigit()):
        return True
    takes_argument = keyword in NOT_LINEAR or keyword.startswith("OBJ") or not is_indented
    return takes_argument and len(argument.split(None, 1)) == 1 and not _NUMBER.fullmatch(argument)


def split_fixed(line: str) -> list[str]:
    """The fields in their fixed columns, where names may hold spaces and a blank name repeats the one above."""
    if not line or line[0] == "*" or line.isspace():
        return []
    if "$" in (line[14:15], line[39:40]):
        line = line[: 14 if line[14] == "$" else 39]
    if any(line[start:end].strip() for start, end in _FIXED_GAPS):
        return [line.strip()]
    kind, *fields = (line[start:end].strip() for start, end in _FIXED_FIELDS)
    while fields and not fields[-1]:
        fields.pop()
    return [kind, *fields] if kind else fields


def split_wide(line: str) -> list[str]:
    """The fields between tabs or runs of spaces, as CPLEX writes long names that hold spaces."""
    if not line or line.isspace():
        return []
    kind = [line[1:3].strip()] if re.match(r" \w[\w ] ", line) else []
    return kind + _GAP.split(line[4 if kind else 0 :].strip())


SPLITTERS: tuple[Splitter, ...] = (str.split, split_fixed, split_wide)
