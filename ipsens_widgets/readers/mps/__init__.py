"""MPS files, free or fixed."""

import re
from dataclasses import replace

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.readers.mps.layout import NOT_LINEAR, SPLITTERS, Section, sections_of
from ipsens_widgets.readers.mps.parser import Misfit, Parser
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import error_on_line, line_error, not_linear
from ipsens_widgets.readers.text import last_line, line_number


def read_mps(text: str, reading: Reading) -> Model:
    sections = sections_of(text)
    for section in sections:
        if section.keyword in NOT_LINEAR and re.search(r"(?m)^[ \t]*+[^*\s]", text[section.start : section.end]):
            raise line_error(section.line, section.keyword, not_linear(NOT_LINEAR[section.keyword]))
    try:
        parser = _fitting_parser(text, sections)
        parser.check()
    except Misfit as misfit:
        if misfit.line == last_line(text):
            _check_end(text, sections)
        raise error_on_line(text, misfit.line, misfit.problem) from None
    _check_end(text, sections)
    if parser.maximize is None and reading.maximize is None:
        _check_unstated_sense(text, reading)
    model = parser.model(reading)
    if model.constant and not model.maximize and text.startswith("*<meta creator='lp_solve"):
        model = replace(model, constant=-model.constant)
        reading.warnings.append(
            f"The objective's constant is read as {model.constant:.15g}, as lp_solve writes it, although other "
            "programs give it the opposite sign. Load lp_solve's LP file to be sure."
        )
    return model


def _fitting_parser(text: str, sections: list[Section]) -> Parser:
    """The file as read by the first way of dividing lines into fields that fits them all."""
    misfits = []
    for split in SPLITTERS:
        parser = Parser(text, split)
        try:
            parser.read(sections)
        except Misfit as misfit:
            misfits.append(misfit)
        else:
            return parser
    raise max(misfits, key=lambda misfit: misfit.line)  # the layout that got furthest is the file's own


def _check_end(text: str, sections: list[Section]) -> None:
    ends = [k for k, section in enumerate(sections) if section.keyword == "ENDATA"]
    if not ends:
        raise ModelError(
            f"The MPS file stops at line {last_line(text)} with no ENDATA, so it may be cut short. "
            "Save or download it again; if it is complete, add ENDATA as its last line."
        )
    for section in sections[ends[0] :]:
        if section.keyword != "ENDATA":
            raise line_error(section.line, section.keyword, "It follows ENDATA. Keep one model, with ENDATA last.")


def _check_unstated_sense(text: str, reading: Reading) -> None:
    """Some programs write a maximisation with no OBJSENSE, which would silently be minimised."""
    head = text[:2000]
    if comment := re.search(r"(?im)^\* ?SENSE: ?Max", head):
        version = "3" if re.search(r"\de[-+]0\d", text) else "4"
        raise line_error(
            line_number(head, comment.start()),
            "*SENSE:Maximize",
            "The sense is ambiguous: under this comment PuLP 3 writes the costs as they are and PuLP 4 negates them. "
            "Pass maximize=True for a file from PuLP 3, or maximize=False for one from PuLP 4, whose objective then "
            f"has the opposite sign; this one looks like PuLP {version}'s. Or write it with with_objsense=True.",
        )
    is_from_glpk = re.search(r"(?m)^\* Format: +(Fixed|Free) MPS", head) and "* Problem:" in head
    if is_from_glpk or re.search(r"\nROWS *\n N +OBJROW *\n", head):
        writer = "GLPK" if is_from_glpk else "CBC, which python-mip uses,"
        reading.warnings.append(
            f"{writer} leaves the sense out of MPS files, so the objective is minimised. "
            "Pass maximize=True or maximize=False to settle it."
        )
    elif re.search(r"(?im)^\*.*\bmaximi[sz]", head) and not re.search(r"(?im)^\*.*\bminimi[sz]", head):
        reading.warnings.append(
            "A comment speaks of maximising, but the file has no OBJSENSE section, so the objective is minimised. "
            "Pass maximize=True or maximize=False to settle it."
        )
