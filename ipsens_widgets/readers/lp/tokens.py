"""LP text as tokens: a float is a number, an int a variable's position, a Label a row's name, and a str the rest.

People leave spaces out (``3x-y<=4``), while programs put them everywhere and allow almost anything in a name
(``3 a-b <= 4``). So a word from a person is divided at its operators, and a word from a program is kept whole.
"""

import math
import re
import unicodedata
from functools import cached_property
from typing import Any, NamedTuple

from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.text import NUMBER, RELATIONS, TYPESET_RELATIONS, lines_of

Token = Any

NEWLINE, STOP = "\n", ""

_SYMBOLS = str.maketrans(
    TYPESET_RELATIONS
    | dict.fromkeys("−–—‐‑‒﹣", "-")
    | dict.fromkeys("×·⋅∙∗", "*")
    | dict.fromkeys("÷⁄∕", "/")
    | {"∞": "inf", "²": "^2", "³": "^3"}
)
_FRACTION = re.compile("([0-9]{0,20})([¼-¾⅐-⅞])")
COMMA_NUMBER = r"[0-9]++(?:\.[0-9]*+)?,[0-9][0-9.,]*+"
_LETTER = r"""[\w.#$%&?@`'"{}|~°’\u0300-\u1fff]|!(?!=)|,(?=[0-9])|/(?=[^\W\d])"""
_INDEX = r"\((?:[^()+*^<>=]|\([^()+*^<>=]*+\))*+\)|\[(?:[^\[\]]|\[[^\[\]]*+\])*+\]"
_PIECE = re.compile(
    rf"(?P<comma>{COMMA_NUMBER})|(?P<number>{NUMBER})"
    rf"|(?P<name>(?:[^\W\d]|[~@$?&](?=[^\W\d]))(?:{_LETTER}|{_INDEX})*+)|(?P<sign>[<>=]=|=[<>]|->|\*\*|.)"
)
_PLAIN = re.compile(rf"(?P<number>[-+]?{NUMBER})|[A-Za-z_]\w*+(?:\[[\w,]++\]|\([\w,]++\))?", re.ASCII)
SPECIAL = {"inf": math.inf, "infinity": math.inf, "nan": "NaN"}
_GLUED = rf"(?:(?>{NUMBER})\*?[A-Za-z][^\s:]{{0,80}}+|[A-Za-z]\w*+[*/]{NUMBER})(?!\S)"
_GLUED_TERM = re.compile(rf"(?<![^\s+-]){_GLUED}")
_GLUED_NAME = re.compile(rf"(?<!\S)[-+]?{NUMBER} (?!{NUMBER}(?!\S))(?:[0-9]|{_GLUED})")
_TERM_SHAPES = (["name", "*", "number"], ["name", "/", "number"])
_HYPHENATED = re.compile(r"[^\W\d]\w*+(?:-\w++)++")

_LABEL = re.compile(r" *+(?![-+#])((?:[^<>=≤≥:+ ]++|:(?=\S)| ++(?![-:])|\+(?=\S))++) *+:(?!\S)")
_GLUED_LABEL = re.compile(r" *+(?![-+#])([^<>=≤≥:+\[(]++):")
_WRITTEN_LABEL = re.compile(r" *+(\S+):(?!\S)")
_NUMBERED_LABEL = re.compile(r" *+(?:\((?=[0-9]++\) ))?([\w.#&]++)\)")
_SPACED_INDEX = re.compile(r"(?<=\w)[\[(][\w'\"]++(?:, *+[\w'\"]++)++[\])]")


class Label(NamedTuple):
    name: str


class Problem(str):
    """A token that cannot be read; its text is the cause and the remedy."""


class Lexer(dict[str, tuple[Token, ...]]):
    """The tokens of each word, worked out when it is first seen. Variables are numbered in that order."""

    def __init__(self, text: str, from_program: bool, signs_in_names: bool) -> None:
        super().__init__({sign: (RELATIONS.get(sign, sign),) for sign in [*RELATIONS, *"+-*/^[](),;", "->"]})
        self.text, self.from_program, self.signs_in_names = text, from_program, signs_in_names
        self.variables: dict[str, int] = {}
        self.names: list[str] = []

    def tokens(self, body: str, kind: str) -> list[Token]:
        """The tokens of a section, with NEWLINE after each line and STOP at the end."""
        allows_lindo_label = kind in ("rows", "max", "min") and not self.from_program
        usual, other = (_WRITTEN_LABEL, _LABEL) if self.from_program else (_LABEL, _GLUED_LABEL)
        tokens: list[Token] = []
        for line in lines_of(self.spaced(body)):
            label = (usual.match(line) or other.match(line)) if ":" in line else None
            if allows_lindo_label and not label and ")" in line:
                label = _NUMBERED_LABEL.match(line)
            if label:
                tokens.append(Label(label[1].strip()))
                line = line[label.end() :]
            for word in line.split():
                tokens += self[word]
            tokens.append(NEWLINE)
            if kind != "rows" and (label or line.strip()):
                allows_lindo_label = False  # a later line of the objective may close a bracket
        tokens.append(STOP)
        return tokens

    def spaced(self, body: str) -> str:
        """The text with no space inside a name such as ``x[1, 2]``, and with the one that DOcplex leaves out."""
        if self.from_program:
            return re.sub(r"-(\s++Rg)", r" -\1", body) if "Rg" in body else body
        return _SPACED_INDEX.sub(lambda match: match[0].replace(" ", ""), body) if ", " in body else body

    def column(self, name: str) -> int:
        column = self.variables.setdefault(name, len(self.names))
        if column == len(self.names):
            self.names.append(name)
        return column

    def sizes(self) -> tuple[int, int]:
        """How many words and variables are known, for `forget_since`."""
        return len(self), len(self.names)

    def forget_since(self, word_count: int, variable_count: int) -> None:
        while len(self) > word_count:
            self.popitem()
        while len(self.names) > variable_count:
            del self.variables[self.names.pop()]

    def __missing__(self, word: str) -> tuple[Token, ...]:
        plain = _PLAIN.fullmatch(word)
        if not plain:
            pieces = self._written_pieces(word) if self.from_program else _pieces(word)
            tokens = tuple([self.token(kind, text) for kind, text in pieces])
        elif not plain.lastgroup:
            tokens = (self.token("name", word),)
        else:
            tokens = (word[0], float(word[1:])) if word[0] in "+-" else (float(word),)
        self[word] = tokens
        return tokens

    def token(self, kind: str, text: str) -> Token:
        if kind == "name":
            return SPECIAL.get(text.lower()) or self.column(text)
        if kind == "number":
            return float(text)
        if kind == "label":
            return Label(text)
        if kind == "comma":
            return Problem(
                f"{quoted(text)} is ambiguous, as a comma may mark decimals or thousands. "
                "Use a decimal point and no thousands separator."
            )
        if kind == "ambiguous":
            return Problem(
                f"{quoted(text)} is ambiguous in a file that a program wrote: it may be one name, or use other "
                "variables. Put spaces between its parts, or rename it, or save the model as MPS."
            )
        return RELATIONS.get(text, text)

    def _written_pieces(self, word: str) -> list[tuple[str, str]]:
        """As `_pieces`, for a word that a program wrote, which is most likely one name."""
        if word[0] in "+-":
            return [("sign", word[0]), *_pieces(word[1:])]
        pieces = _pieces(word)
        kinds = [kind for kind, _ in pieces]
        # These are not how a program writes a name, so someone has edited the file.
        if kinds in (["number"], ["comma"], ["label"]) or word[-1] in ",;" or word[0] in "[](^":
            return pieces
        if any(text in RELATIONS or (text in "+-" and not self.signs_in_names) for _, text in pieces):
            return pieces
        names = [text for kind, text in pieces if kind == "name"]
        if names and len(pieces) > 1:
            shape = [text if kind == "sign" else kind for kind, text in pieces]
            is_like_a_term = shape in _TERM_SHAPES or (kinds[0] == "number" and not names[0].startswith("_"))
            if (is_like_a_term and not self._has_names_like_terms) or self._words.issuperset(names):
                return [("ambiguous", word)]
        return [("name", word)]

    @cached_property
    def _words(self) -> set[str]:
        return set(self.text.split())

    @cached_property
    def _has_names_like_terms(self) -> bool:
        """Whether a word such as ``2x`` has a coefficient before it somewhere, which shows it to be a name."""
        return bool(_GLUED_NAME.search(self.text))

    def doubtful_hyphens(self) -> list[str]:
        """Words such as ``man-hours``, read as a difference although a part of them stands nowhere else."""
        words = {word for word in self if "-" in word and len(self[word]) > 1 and _HYPHENATED.fullmatch(word)}
        if not words:
            return []
        elsewhere = {token for word in self.keys() - words for token in self[word] if type(token) is int}
        return sorted(word for word in words if any(type(t) is int and t not in elsewhere for t in self[word]))


def glued_terms(text: str) -> list[str]:
    """Words such as ``2x`` and ``x*2``, unless one has a coefficient before it, which shows that they are names."""
    return [] if _GLUED_NAME.search(text) else _GLUED_TERM.findall(text)


def plain_signs(text: str) -> str:
    """The text with signs such as ≤ and ½ spelt in ASCII."""
    if text.isascii():
        return text
    return _FRACTION.sub(lambda m: repr(int(m[1] or 0) + unicodedata.numeric(m[2])), text.translate(_SYMBOLS))


def _pieces(word: str) -> list[tuple[str, str]]:
    """A typed word's numbers, names, signs and row names, each with its kind."""
    pieces: list[tuple[str, str]] = []
    for match in _PIECE.finditer(plain_signs(word)):
        last_kind, last_text = pieces[-1] if pieces else ("", "")
        if match[0] == ":" and last_kind == "name":
            pieces[-1] = ("label", last_text)
        else:
            pieces.append((str(match.lastgroup), match[0]))
    return pieces
