"""Families: rows, variables or inputs whose names differ only by an index."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

Index = tuple[Hashable, ...]
_Parts = dict[str, list[str]]  # the pieces of each name

_BRACKETED = re.compile(r"_?(?:\[((?:[^\[\]]|\[[^\[\]]*\])*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_ENTRY = re.compile(r"[ _]*(?:'([^']*)'|\"([^\"]*)\"|((?:[^,(]|\([^()]*\)|\()*))[ ]*(?:,|$)")
_WORD_THEN_NUMBER = re.compile(r"(\D+?)[ .#-]?(\d+)")
_WHOLE_NUMBER = re.compile(r"-?[0-9]{1,18}")
_DIGIT = re.compile(r"\d")
_LONGEST_NAME = 1000


@dataclass(frozen=True, repr=False)
class Family:
    """``members`` maps each full name to its index, which has one entry for each of the ``dimensions``."""

    name: str
    dimensions: tuple[str, ...]
    members: Mapping[str, Index]

    def __repr__(self) -> str:
        return f"<Family {self.name!r}: {len(self.members):,} by {', '.join(self.dimensions)}>"


class _Shape(NamedTuple):
    """What the names of one family share, when their indices are words such as those of ``ship_Oslo_3``."""

    first_word: str
    word_count: int
    ends_with_number: bool  # which keeps demand_total apart from demand_1 and demand_2


def indexed_name(stem: str, index: Index) -> str:
    """Such as ``ship[Oslo,3]``, or the stem alone when the index is empty."""
    return f"{stem}[{','.join(map(str, index))}]" if index else stem


def default_dimensions(count: int) -> tuple[str, ...]:
    return ("index",) if count == 1 else tuple(f"index_{k + 1}" for k in range(count))


def titled_family(name: str, dimensions: Sequence[object], members: Mapping[str, Index]) -> Family:
    """A family whose dimensions have distinct titles. One with no title is numbered."""
    titles, seen = [], Counter[str]()
    for dimension, default in zip(dimensions, default_dimensions(len(dimensions)), strict=True):
        title = str(dimension or default)
        seen[title] += 1
        titles.append(title if seen[title] == 1 else f"{title}_{seen[title]}")
    return Family(name, tuple(titles), members)


def find_families(names: Sequence[str], known: Iterable[Family] = ()) -> dict[str, Family]:
    """The families among these names, in the order of their first members.

    The ``known`` ones, from a library's own coordinates, come before any guess. The others have at least two members,
    as in ``demand[Oslo,3]``, ``demand(Oslo,3)``, ``demand_h03`` or ``b1``.
    """
    position = {name: k for k, name in enumerate(names)}
    found = []
    for family in known:
        if members := {name: index for name, index in family.members.items() if name in position}:
            found.append(Family(family.name, family.dimensions, members))
    taken = {name for family in found for name in family.members}
    free = [name for name in names if name not in taken and len(name) <= _LONGEST_NAME]
    guessed = _bracketed([name for name in free if "[" in name or "(" in name])
    guessed += _suffixed([name for name in free if "[" not in name and "(" not in name])
    found += [family for family in guessed if len(family.members) > 1]
    by_name: dict[str, Family] = {}
    for family in found:
        name = family.name
        while name in by_name:
            name += "_"
        in_order = sorted(family.members, key=position.__getitem__)
        by_name[name] = Family(name, family.dimensions, {member: family.members[member] for member in in_order})
    ordered = sorted(by_name.values(), key=lambda family: position[next(iter(family.members))])
    return {family.name: family for family in ordered}


def _bracketed(names: list[str]) -> list[Family]:
    """Every bracket holds indices, so ``plant[2].cap[Oslo]`` is of the family ``plant.cap``."""
    groups: dict[tuple[str, int], _Parts] = defaultdict(dict)
    for name in names:
        index = [entry for square, round_ in _BRACKETED.findall(name) for entry in _entries(square or round_)]
        stem = _BRACKETED.sub("", name).strip(" _")
        if stem and index:
            groups[stem, len(index)][name] = index
    return [_family(stem, members) for (stem, _), members in groups.items() if len(members) > 1]


def _entries(text: str) -> list[str]:
    """The indices within one bracket. Python's tuples, which libraries print there, have quotes and brackets."""
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    if "'" in text or '"' in text or "(" in text:
        entries = ["".join(groups) for groups in _ENTRY.findall(text)]
    else:
        entries = text.split(",")
    return [entry.strip(" _") for entry in entries if entry.strip(" _")]


def _suffixed(names: list[str]) -> list[Family]:
    """Names of one shape that start with one word. The words that they all share name the family."""
    groups: dict[_Shape, _Parts] = defaultdict(dict)
    for name in names:
        words = _words(name)
        if len(words) > 1:
            groups[_Shape(words[0], len(words), bool(_DIGIT.search(words[-1])))][name] = words
    _join_longer_indices(groups)
    families = []
    for shape, members in groups.items():
        is_index = [len(set(column)) > 1 for column in zip(*members.values(), strict=True)]
        if not any(is_index):
            continue
        sample = next(iter(members.values()))
        stem = "_".join(word for word, varies in zip(sample, is_index, strict=True) if not varies)
        indices = {name: list(compress(words, is_index)) for name, words in members.items()}
        if is_index == [False, True] and not shape.ends_with_number:
            indices |= _lone_longer_names(groups, shape)
        families.append(_family(stem, indices))
    return families


def _words(name: str) -> list[str]:
    if "_" in name.strip("_"):
        return [word for word in name.split("_") if word]
    match = _WORD_THEN_NUMBER.fullmatch(name)
    return list(match.groups()) if match else [name]


def _join_longer_indices(groups: dict[_Shape, _Parts]) -> None:
    """Move names such as ramp_coal_1_h03 in with ramp_nuclear_h03, when their middle words are one index."""
    for shape, longer in list(groups.items()):
        shorter = groups.get(shape._replace(word_count=3))
        if not (shorter and shape.ends_with_number and shape.word_count > 3):
            continue
        middles = {middle for _, middle, _ in shorter.values()}
        adds_an_index = any(middles.intersection(words[1:-1]) for words in longer.values())
        has_same_ends = {words[-1] for words in shorter.values()} == {words[-1] for words in longer.values()}
        if has_same_ends and not adds_an_index:
            shorter |= {name: [first, "_".join(middle), last] for name, (first, *middle, last) in longer.items()}
            del groups[shape]


def _lone_longer_names(groups: Mapping[_Shape, _Parts], shape: _Shape) -> _Parts:
    """Names such as demand_New_York, which belongs with demand_Oslo although its index has two words."""
    longer = [groups.get(shape._replace(word_count=count), {}) for count in (3, 4, 5)]
    return {name: ["_".join(words[1:])] for group in longer if len(group) == 1 for name, words in group.items()}


def _family(name: str, members: _Parts) -> Family:
    columns: list[Sequence[Hashable]] = []
    for column in zip(*members.values(), strict=True):
        labels = set(column)
        # 3 and 03 would become one number.
        is_numeric = all(map(_WHOLE_NUMBER.fullmatch, labels)) and len(set(map(int, labels))) == len(labels)
        columns.append(list(map(int, column)) if is_numeric else column)
    owners: dict[Index, str] = {}
    for member, index in zip(members, zip(*columns, strict=True), strict=True):
        owners.setdefault(index, member)  # x[1] and x(1) cannot both be the member at 1
    return Family(name, default_dimensions(len(columns)), {member: index for index, member in owners.items()})
