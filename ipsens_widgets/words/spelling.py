"""Users' names, and lists and counts of things, as a reader sees them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

# Control characters, the marks that reorder or hide text, and what XML or UTF-8 cannot hold.
_INVISIBLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u061c\u200b\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]"
)
_SHORTEST = 12  # the least room in which a label can have two gaps


def visible(name: str) -> str:
    """The name with each character that cannot be shown spelt out, as in ``\\n`` or ``\\x1b``."""
    return _INVISIBLE.sub(lambda found: found[0].encode("unicode_escape").decode(), name)


def shortened(names: Iterable[str], length: int = 24) -> list[str]:
    """Names that stand together, each visible and cut to ``length``. Different names stay different."""
    shown = [visible(name) for name in names]
    # Those that fit come first, so that they are never the ones to be numbered.
    distinct = sorted(dict.fromkeys(shown), key=lambda name: len(name) > length)
    labels = _short_labels(distinct, length)
    taken: set[str] = set()
    for name, label in labels.items():
        copy = 1
        while labels[name] in taken:
            copy += 1
            labels[name] = f"{label[: -len(str(copy)) - 2]} #{copy}"
        taken.add(labels[name])
    return [labels[name] for name in shown]


def _short_labels(names: list[str], length: int) -> dict[str, str]:
    """A long name loses its middle. Names that then look alike lose most of the start that they share instead."""
    labels = {name: _without_middle(name, length) for name in names}
    sharing: dict[str, list[str]] = defaultdict(list)
    for name, label in labels.items():
        sharing[label].append(name)
    for alike in sharing.values():
        if len(alike) > 1 and length >= _SHORTEST:
            lead = length // 4
            opening = f"{alike[0][:lead]}…"
            start = _first_difference(alike, lead)
            rests = _short_labels([name[start:] for name in alike], length - len(opening))
            labels |= {name: opening + rests[name[start:]] for name in alike}
    return labels


def _without_middle(name: str, length: int) -> str:
    return name if len(name) <= length else f"{name[: length // 2]}…{name[-((length - 1) // 2) :]}"


def _first_difference(names: list[str], lead: int) -> int:
    """Where the word in which the names first differ begins, or ``lead`` characters before the difference."""
    first, last = min(names), max(names)
    place = next((k for k, (one, other) in enumerate(zip(first, last, strict=False)) if one != other), len(first))
    word_start = len(re.sub(r"[^\W_]+$", "", first[:place]))
    return max(word_start, place - lead)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 4) -> str:
    """As in "a, b and c", or "a, b, c and 7 more"."""
    shown = names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
