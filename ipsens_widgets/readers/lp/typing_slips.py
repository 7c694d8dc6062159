"""Typed text that is valid in the LP format, but most likely means something else."""

import re
import unicodedata

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import listed, quoted
from ipsens_widgets.readers.lp.tokens import Lexer
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import error_at, not_linear

_FUNCTION = re.compile(r"(?i:abs|sqrt|log|log2|log10|ln|exp|sin|cos|tan|max|min|pow|sum|floor|ceil|round)\((.*)\)")
_EXPONENT = re.compile(r"(?<![\w.])[0-9.]++([eE][0-9]++)")
_LIST_NUMBER = re.compile(r"(?m)^ *+([12])\. ")


def check_typing(text: str, source: str, lexer: Lexer, reading: Reading) -> None:
    """``text`` is ``source`` without its comments."""
    names = lexer.variables

    def refusal(at: int, problem: str) -> ModelError:
        return error_at(text, max(at, 0), problem, source)

    for name in names:
        if name[-1] in ".!?" and name[:-1] in names:
            raise refusal(text.find(name), f"{quoted(name)} would be a variable of its own. Remove the {name[-1]}")
        if "/" in name and all(part in names for part in name.split("/")):
            raise refusal(text.find(name), not_linear(f"a ratio of variables, {quoted(name)}"))
        if "(" in name and _is_applied(name, names):
            raise refusal(text.find(name), not_linear(f"a function or product of variables, {quoted(name)}"))
    if any(name[0] in "eE" and name[1:].isdigit() for name in names):
        for match in _EXPONENT.finditer(text):
            if match[1] in names:
                raise refusal(
                    match.start(),
                    f"{quoted(match[0])} is ambiguous, as there is a variable named {quoted(match[1])}. "
                    "Put a space before the variable, or write the number in full.",
                )
    numbered = list(_LIST_NUMBER.finditer(text))
    if [match[1] for match in numbered[:2]] == ["1", "2"]:
        raise refusal(
            numbered[0].start(),
            "It is ambiguous whether '1.' numbers the row or is a coefficient. "
            "Write '1)' for the one or '1' for the other.",
        )
    if hyphenated := lexer.doubtful_hyphens():
        reading.warnings.append(
            f"The hyphen in {listed(hyphenated)} is read as a minus sign. "
            "Use _ inside a name, or put spaces round a minus."
        )
    _check_twins(names, reading)


def _is_applied(name: str, names: dict[str, int]) -> bool:
    """Whether the name is one such as ``abs(x)`` or ``x(1-y)``, made of other variables."""
    head, _, inside = name.partition("(")
    is_function = bool(_FUNCTION.fullmatch(name))
    return (is_function or head in names) and any(part in names for part in re.split(r"[-,()]", inside))


def _check_twins(names: dict[str, int], reading: Reading) -> None:
    """Warn about ``x1``, ``X1`` and ``x₁`` in one model."""
    seen: dict[str, str] = {}
    for name in names:
        twin = seen.setdefault(name.lower() if name.isascii() else unicodedata.normalize("NFKC", name).lower(), name)
        if twin != name and twin.lower() != "free":
            reading.warnings.append(
                f"{quoted(twin)} and {quoted(name)} are read as two variables. If they are one, spell them alike."
            )
            return
