"""Variables whose name is one slip of the fingers away from another's."""

import re
from collections import defaultdict
from collections.abc import Iterator

from ipsens_widgets.model.names import quoted

_MOST_NAMES = 5000  # nobody types more
_LONGEST_NAME = 64
_MOST_ALIKE = 20  # more are a family of names
_MOST_WARNINGS = 3
_WORD = re.compile(r"[A-Z]{3,}(?![a-z])|[A-Z]?[^\W\d_A-Z]{2,}")
_SHORTEST_WORD = 4  # shorter ones, as in ship_AB and ship_BA, are indices
_LOOK_ALIKES = str.maketrans("lIO", "110")


def misspellings(names: list[str], uses: list[int], objective: list[int]) -> list[str]:
    """A warning for each name that comes once, beside a like one that comes often or only in the objective."""
    if len(names) > _MOST_NAMES or 1 not in uses:
        return []
    alike = defaultdict(list)
    for column, name in enumerate(names):
        if uses[column] and len(name) <= _LONGEST_NAME:
            for form in set(_blurred_forms(name)):
                alike[form].append(column)
    has_cost = set(objective)
    meant: dict[int, int] = {}
    for columns in (group for group in alike.values() if len(group) <= _MOST_ALIKE):
        for rare in (column for column in columns if uses[column] == 1):
            for usual in columns:
                is_established = uses[usual] > 1 or (usual in has_cost and rare not in has_cost)
                if is_established and _is_slip(names[rare], names[usual]):
                    meant.setdefault(rare, usual)
    return [
        f"{quoted(names[rare])} appears only once, and is read as a variable of its own. "
        f"Did you mean {quoted(names[usual])}? If so, spell them alike."
        for rare, usual in sorted(meant.items())[:_MOST_WARNINGS]
    ]


def _blurred_forms(name: str) -> Iterator[str]:
    """The name, and the name without each letter of its longer words. Names that are one slip apart share a form."""
    yield name.translate(_LOOK_ALIKES)
    yield name
    for word in _WORD.finditer(name):
        if len(word[0]) >= _SHORTEST_WORD:
            yield from (name[:at] + name[at + 1 :] for at in range(word.start() + 1, word.end()))


def _is_slip(typed: str, meant: str) -> bool:
    """Whether one letter is added, dropped, changed, or swapped with the next, in two names that share a form."""
    if len(typed) != len(meant):
        return True
    if typed.translate(_LOOK_ALIKES) == meant.translate(_LOOK_ALIKES):
        return re.sub(r"\D", "", typed) != re.sub(r"\D", "", meant)  # xl for x1, and not xl for xI
    match [at for at in range(len(typed)) if typed[at] != meant[at]]:
        case [at]:  # a word's last letter is often an index, as in slacka and slackb
            return typed[at + 1 : at + 2].isalpha() and typed[at].lower() != meant[at].lower()
        case [at, following]:
            return following == at + 1 and (typed[at], typed[following]) == (meant[following], meant[at])
    return False
