"""LP text without its comments. Most marks that people use for them may also start a name, and so a row."""

import re
import unicodedata

from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import error_at
from ipsens_widgets.readers.text import NUMBER, line_number

UNCLOSED = "This comment is never closed. End it with */."
_ROW_OR_COMMENT = "It is ambiguous whether this is a row or a comment. Rename the row, or start the line with \\."

_BACKSLASH = re.compile(r"\\(?:\*[^\\]*\*\\|[^\n]*)")  # many times quicker to look for than the others
_TYPED = re.compile(
    rf"(?m){_BACKSLASH.pattern}|/\*(?s:.*?)(?:\*/|\Z)|//[^\n]*|[#!%](?<!\S.)(?:[#!% ][^\n]*|$)|^ *+[#!%][^\n]*"
    r"|(?<=\w) ++![A-Za-z][^\n<>=≤≥:+]*+$"
)
# No program writes a lone mark before a word, so that is a person's remark even in a program's file.
_REMARKS = re.compile(
    rf"{_BACKSLASH.pattern}|(?:[#!%](?<!\S.)|//(?<!\S..)) (?!(?i:free)\b)[A-Za-z][^\n]*|/\*(?<!\S..) (?s:.*?)(?:\*/|\Z)"
)
_LATEX_RELATION = re.compile(r"(?m)^( *+[^\\\s][^\\\n]*+)\\([lg])eq?(?![A-Za-z])")

_TERM = rf"[-+ ]*+(?:{NUMBER}(?:[ *]*+[^\W\d][\w.\[\](),]*+)?|[^\W\d][\w.\[\](),]*+)(?: *+[*/] *+{NUMBER})? *+"
_SUM = rf"{_TERM}(?:(?=[-+]){_TERM})*+"
ROW = rf"{_SUM}(?:[<>=≤≥]{{1,2}}{_SUM}){{1,2}}"
_NAMED_ROW = re.compile(rf"[^:]*+: *+(?:{ROW}[;,]? *+(?:$|[\\#!%/])|(?=[^-+]*+[-+]){_SUM}[-+<>= ]*+$)")
_GLUED_MARK = re.compile(r"[#!%]++(?! ++[^ :])")
_MAY_BE_ROW = re.compile(
    rf"[#%]++(?=\w){ROW}$"  # a row with no name
    rf"|[#%][^:]*+:.*(?:[<>≤≥]|= *+-?[0-9])|//(?! ){_NAMED_ROW.pattern}"
    rf"|[#%][^\s:]*+: *+{_TERM}$"  # the first line of a longer row
)


def without_comments(text: str, from_program: bool, reading: Reading) -> str:
    """The text with the same line numbers, plain spaces and a final line end."""
    text = plain_letters(text.replace("\t", " "), from_program) + "\n"
    if "\\le" in text or "\\ge" in text:
        for _ in range(2):  # a ranged row has two
            text = _LATEX_RELATION.sub(lambda match: match[1] + (" <= " if match[2] == "l" else " >= "), text)
    like_rows: list[re.Match[str]] = []

    def blanked(match: re.Match[str]) -> str:
        comment = match[0].strip()
        if comment.startswith("/*"):
            if not comment.endswith("*/"):
                raise error_at(text, match.start(), UNCLOSED)
        elif _GLUED_MARK.match(comment) and _NAMED_ROW.match(comment):
            raise error_at(text, match.start(), _ROW_OR_COMMENT)
        elif _MAY_BE_ROW.match(comment):
            like_rows.append(match)
        return blank(match)

    comments = _BACKSLASH
    if any(mark in text for mark in "/#!%"):
        comments = _REMARKS if from_program else _TYPED
    bare = comments.sub(blanked, text)
    if like_rows:
        reading.warnings.append(
            f"On line {line_number(text, like_rows[0].start())}, {quoted(like_rows[0][0].strip())} is read as a "
            "comment. If it is a row, start its name with a letter; if not, start the comment with \\."
        )
    return bare.replace("< =", "<=").replace("> =", ">=")


def blank(match: re.Match[str]) -> str:
    """What stands in for a comment, so that lines keep their numbers."""
    return " " + "\n" * match[0].count("\n")


def plain_letters(text: str, from_program: bool = False) -> str:
    """The text without an equation editor's italic letters, or the wide letters and signs of East Asian keyboards."""
    if text.isascii():
        return text
    styled = "[\U0001d400-\U0001d7ff\u210e]" if from_program else "[\U0001d400-\U0001d7ff\u210e\uff01-\uff5e]"
    return re.sub(styled, lambda match: unicodedata.normalize("NFKC", match[0]), text)
