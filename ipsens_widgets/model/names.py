"""Finding rows and variables by name, pattern or a library's own object, and suggesting near names."""

import difflib
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ipsens_widgets.errors import ModelError

# From a library's own object and a noun ("row", "variable" or "input") to the names that it stands for, or None.
Selector = Callable[[Any, str], Sequence[str] | None]

_SHORTLIST = 200
_COMPARED_LENGTH = 64
_LEAST_LIKENESS = 0.5


def quoted(name: object) -> str:
    """A user's text as it appears in a message: in quotes, on one line, and cut when very long.

    The cut is in the middle, since paths and indexed names differ at their ends.
    """
    text = str(name)
    return repr(text if len(text) <= 80 else f"{text[:37]}...{text[-40:]}")


def listed(names: Sequence[str], most: int = 3) -> str:
    """The first few names in quotes, and how many more there are."""
    shown = ", ".join(quoted(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def nearest(name: str, names: Sequence[str], count: int = 3) -> list[str]:
    """The names that most resemble this one, best first, whatever their case."""
    wanted = name.strip().casefold()[:_COMPARED_LENGTH]
    folded = [other.casefold()[:_COMPARED_LENGTH] for other in names]
    candidates: Iterable[int] = range(len(names))
    if len(names) > _SHORTLIST:
        candidates = _shortlist(wanted, folded)
    likeness = {i: difflib.SequenceMatcher(None, wanted, folded[i]).ratio() for i in candidates}
    best_first = sorted(likeness, key=lambda i: (-likeness[i], i))
    return [names[i] for i in best_first[:count] if likeness[i] >= _LEAST_LIKENESS]


def _shortlist(wanted: str, names: list[str]) -> list[int]:
    """The names that share the most pairs of letters with the wanted one; difflib is too slow for them all."""
    # One long array of code points, with a line break on either side of each name so that its ends count too.
    text = np.frombuffer(("\n" + "\n".join(names) + "\n").encode("utf-32-le", "replace"), dtype=np.uint32)
    lengths = np.fromiter(map(len, names), np.intp, len(names))
    owner = np.repeat(np.arange(len(names)), lengths + 1)
    shared = np.zeros(len(names))
    for first, second in set(zip("\n" + wanted, wanted + "\n", strict=True)):
        shared[owner[(text[:-1] == ord(first)) & (text[1:] == ord(second))]] += 1
    score = shared / (lengths + len(wanted) + 2)
    return np.argpartition(-score, _SHORTLIST)[:_SHORTLIST].tolist()


def suggestion(name: str, names: Sequence[str]) -> str:
    """A sentence that offers the nearest names, with a space before it; empty when none is near."""
    near = nearest(name, names)
    return f" Did you mean {' or '.join(map(quoted, near))}?" if near else ""


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    """The names that fit a pattern, in which * is any text and ? any one character. Brackets are plain text."""
    first, *others = (".".join(map(re.escape, piece.split("?"))) for piece in pattern.split("*"))
    # Atomic groups take the first fit of each middle piece, so many stars cannot make the search exponential.
    rest = "".join(f"(?>.*?{piece})" for piece in others[:-1]) + "".join(f".*{piece}" for piece in others[-1:])
    return list(filter(re.compile(first + rest, re.DOTALL).fullmatch, names))


class NameIndex:
    """The positions of names in a list. ``noun`` says what they name, such as "row", for messages."""

    def __init__(self, names: Sequence[str], noun: str, selector: Selector | None = None) -> None:
        self.names = list(names)
        self.noun = noun
        self._selector = selector
        self._positions = {name: position for position, name in enumerate(self.names)}

    def __len__(self) -> int:
        return len(self.names)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._positions

    def positions(self, wanted: Iterable[str] | str) -> NDArray[np.intp]:
        """Where each wanted name stands, in the order asked. A lone string is one name."""
        if isinstance(wanted, str) or not isinstance(wanted, Iterable):
            wanted = [wanted]
        return np.array([self._position(name) for name in wanted], dtype=np.intp)

    def select(self, wanted: Any) -> NDArray[np.intp]:
        """As `positions`, for names, patterns and a library's own objects, alone or listed. An exact name wins."""
        return self.positions(self.expand(wanted))

    def expand(self, wanted: Any) -> list[str]:
        """The names that a name, a pattern, a library's own object or a list of these stands for."""
        if isinstance(wanted, str):
            if wanted in self or not ("*" in wanted or "?" in wanted):
                return [wanted]
            if found := matching(wanted, self.names):
                return found
            near = suggestion(wanted.replace("*", ""), self.names)
            choices = f" The names are like {listed(self.names)}." if self.names else " The model has none."
            raise ModelError(f"No {self.noun} fits the pattern {quoted(wanted)}.{near or choices}")
        if self._selector and (own := self._selector(wanted, self.noun)) is not None:
            return list(own)
        if not isinstance(wanted, Iterable) or isinstance(wanted, bytes) or getattr(wanted, "ndim", 1) == 0:
            return [wanted]
        # Only plain containers nest: an unknown library's object may yield its own kind for ever.
        return [name for each in wanted for name in self._expand_one(each)]

    def _expand_one(self, wanted: Any) -> list[str]:
        if isinstance(wanted, str | list):
            return self.expand(wanted)
        own = self._selector(wanted, self.noun) if self._selector else None
        return [wanted] if own is None else list(own)

    def _position(self, name: str) -> int:
        if name in self:
            return self._positions[name]
        if not isinstance(name, str):
            example = f", such as {quoted(self.names[0])}" if self.names else ""
            raise ModelError(f"{name!r:.80} is not the name of a {self.noun}. Give names as strings{example}.")
        choices = f" Use one of {listed(self.names, 5)}." if self.names else " The model has none."
        raise ModelError(f"There is no {self.noun} named {quoted(name)}.{suggestion(name, self.names) or choices}")
