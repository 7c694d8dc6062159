"""Names for cells, made as in Solver's own reports: the nearest text to the left, then the nearest text above."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import datetime
from functools import cached_property
from itertools import pairwise, takewhile
from typing import NamedTuple

from ipsens_widgets.model.families import Family
from ipsens_widgets.readers.rows import numbered_repeats
from ipsens_widgets.readers.workbooks.book import Workbook
from ipsens_widgets.readers.workbooks.cells import Area, Cell
from ipsens_widgets.readers.workbooks.references import addressed
from ipsens_widgets.readers.workbooks.syntax import Reference

_LONGEST_LABEL = 100  # a longer text is a remark
_SEARCHED_LINES = 60  # beside a block, for labels that tell its cells apart
_LONGEST_BLOCK_NAME = 60
_BLANKS_UNDER_HEADING = 2
_YEARS = frozenset(range(1900, 2200))

Label = str | int  # "" for none


class Labelled(NamedTuple):
    cell: Cell
    name: str  # which may not be unique
    block: Area
    family: str
    labels: tuple[Label, ...]  # its index in the family


class _Margin:
    """The labels on one side of the cells. A line is a row for those to the left, and a column for those above."""

    def __init__(self, book: Workbook, title: str, is_left: bool) -> None:
        self._book, self._sheet, self._title, self._is_left = book, book.sheet(title), title, is_left
        self._texts: dict[int, list[int]] = defaultdict(list)  # where each line has text, in order
        for cell, value in sorted((c, v) for c, v in self._sheet.saved.items() if isinstance(v, str)):
            if _as_label(value):
                line, place = (cell.row, cell.column) if is_left else (cell.column, cell.row)
                self._texts[line].append(place)

    def labels(self, lines: list[int], start: int) -> list[Label]:
        """A label for each of these lines of a block that begins at ``start``; different ones if the sheet has them."""
        nearest = [self._nearest(line, start) for line in lines]
        if len(lines) == 1:
            return nearest
        places = range(start - 1, -1, -1)[:_SEARCHED_LINES]
        if _tell_apart(nearest):
            return self._calendar(lines, places) or nearest
        joined: list[Label] = [""] * len(lines)
        for place in places:
            labels = [self._label(line, place) for line in lines]
            if all(isinstance(label, str) and label for label in labels):  # such as an arc's two ends
                joined = [f"{label} {known}".strip() for label, known in zip(labels, joined, strict=True)]
                if _tell_apart(joined):
                    return joined
            elif _count_up(labels):  # such as periods or years
                return labels
        return nearest

    def has_heading(self, line: int, start: int) -> bool:
        """Whether text heads the block, and is not some way off beyond blank cells."""
        cells = (self._cell(line, place) for place in range(start - 1, -1, -1)[:_SEARCHED_LINES])
        before_text = list(takewhile(lambda value: not isinstance(value, str), map(self._sheet.saved.get, cells)))
        return before_text.count(None) <= _BLANKS_UNDER_HEADING

    def _calendar(self, lines: list[int], places: range) -> list[Label] | None:
        """Dates or years that stand nearer than any text, which then heads some other table."""
        for place in places:
            cell = self._cell(lines[0], place)
            if isinstance(self._sheet.saved.get(cell), str):
                break
            if cell in self._sheet.dates or self._label(lines[0], place) in _YEARS:
                labels = [self._label(line, place) for line in lines]
                if _tell_apart(labels) if cell in self._sheet.dates else _count_up(labels):
                    return labels
        return None

    def _cell(self, line: int, place: int) -> Cell:
        return Cell(self._title, line, place) if self._is_left else Cell(self._title, place, line)

    def _nearest(self, line: int, start: int) -> Label:
        texts = self._texts.get(line, [])
        before = bisect_left(texts, start)
        return self._label(line, texts[before - 1]) if before else ""

    def _label(self, line: int, place: int) -> Label:
        cell = self._cell(line, place)
        value = self._sheet.saved.get(cell)
        if isinstance(value, float) and cell in self._sheet.dates:
            date = self._book.date(value)
            return str(date).removesuffix(" 00:00:00") if isinstance(date, datetime) else str(date)
        if isinstance(value, float):
            return int(value) if value.is_integer() else ""
        return _as_label(value) if isinstance(value, str) else ""


def _as_label(text: str) -> str:
    label = " ".join(text[: 2 * _LONGEST_LABEL].split()).rstrip(":= ")
    # Neither a sense nor a formula that is shown beside its cell.
    is_label = len(label) <= _LONGEST_LABEL and any(map(str.isalnum, label)) and not label.startswith("=")
    return label if is_label else ""


def _tell_apart(labels: Sequence[Hashable]) -> bool:
    return "" not in labels and len(set(labels)) == len(labels)


def _count_up(labels: list[Label]) -> bool:
    return all(isinstance(a, int) and b == a + 1 for a, b in pairwise(labels))


class Labels:
    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._margins: dict[str, tuple[_Margin, _Margin]] = {}

    @cached_property
    def defined_names(self) -> dict[Area, str]:
        """The names that the author gave to fixed ranges."""
        names = {}
        for (owner, name), formula in self._book.names.items():
            if name.startswith(("solver_", "opensolver", "_xl")):
                continue
            node = self._book.tree(formula)
            if isinstance(node, Reference) and all(is_fixed for _, is_fixed in node.rows + node.columns):
                sheet = self._book.title_like(node.sheet or owner or "")
                area = addressed(self._book, node, sheet, 0, 0) if sheet else None
                if isinstance(area, Area):
                    names[area] = self._book.spellings[name]
        return names

    def of_block(self, block: Area, cells: list[Cell], needs_adjoining_heading: bool = False) -> list[Labelled]:
        """Names for these cells of a block. In a list of assumptions, text far above is no heading."""
        if block.sheet not in self._margins:
            self._margins[block.sheet] = _Margin(self._book, block.sheet, True), _Margin(self._book, block.sheet, False)
        left, top = self._margins[block.sheet]
        rows, columns = sorted({cell.row for cell in cells}), sorted({cell.column for cell in cells})
        beside = dict(zip(rows, left.labels(rows, block.left), strict=True))
        above = dict(zip(columns, top.labels(columns, block.top), strict=True))
        is_list = needs_adjoining_heading and block.width == 1 and "" not in beside.values()
        if is_list and not top.has_heading(block.left, block.top):
            above = {block.left: ""}
        title = self.defined_names.get(block, "")
        family = title or self._family_name(block, list(beside.values()), list(above.values()))
        labelled = []
        for cell in cells:
            labels = (beside[cell.row], above[cell.column])
            index = tuple(label for label, count in zip(labels, (block.height, block.width), strict=True) if count > 1)
            labelled.append(Labelled(cell, _name(labels, title, block) or cell.name, block, family, index))
        return labelled

    def _family_name(self, block: Area, beside: list[Label], above: list[Label]) -> str:
        """The block's heading, or else its first and last labels, or else its address."""
        if block.width == 1:
            heading = str(above[0])
        elif block.height == 1:
            heading = str(beside[0])
        else:
            heading = self._corner(block)
        along = beside if block.height > 1 else above
        span = f"{along[0]} to {along[-1]}" if _tell_apart([along[0], along[-1]]) else ""
        return next(name for name in (heading, span, block.name) if 0 < len(name) <= _LONGEST_BLOCK_NAME)

    def _corner(self, block: Area) -> str:
        """The text where a grid's headings meet, or just above that."""
        saved = self._book.sheet(block.sheet).saved
        near = [saved.get(Cell(block.sheet, block.top - up, block.left - 1)) for up in (1, 2)]
        return next((label for text in near if isinstance(text, str) and (label := _as_label(text))), "")


def _name(labels: Sequence[Label], title: str, block: Area) -> str:
    """A cell's texts and then its numbers. Numbers alone are no name, unless the block has a defined name."""
    texts = [label for label in labels if isinstance(label, str) and label]
    numbers = [str(label) for label in labels if isinstance(label, int)]
    if not texts and title and (numbers or block.size == 1):
        texts = [title]
    return " ".join(texts + numbers) if texts else ""


def distinct_names(labelled: list[Labelled], marks: Sequence[str] = ()) -> list[str]:
    """The names, with what tells them apart added to any that are alike: their cells, or else their ``marks``."""
    names = [item.name for item in labelled]
    for suffixes in (
        [item.cell.name for item in labelled],
        [item.cell.sheet for item in labelled],
        marks or [""] * len(names),
    ):
        kinds: dict[str, set[str]] = defaultdict(set)
        for name, suffix in zip(names, suffixes, strict=True):
            kinds[name].add(suffix)
        names = [f"{n} ({suffix})" if len(kinds[n]) > 1 else n for n, suffix in zip(names, suffixes, strict=True)]
    return numbered_repeats(names, "{} ({})")


def families(labelled: list[Labelled], names: list[str], marks: Sequence[str] = ()) -> list[Family]:
    """A family for each block of several cells, indexed by their labels. ``marks`` part the uses of one block."""
    groups: dict[tuple[Area, str], dict[str, Labelled]] = defaultdict(dict)
    for item, name, mark in zip(labelled, names, marks or [""] * len(names), strict=True):
        groups[item.block, mark][name] = item
    titles = Counter(next(iter(group.values())).family for group in groups.values() if len(group) > 1)
    uses = Counter(block for block, _ in groups)
    found = []
    for (block, mark), group in groups.items():
        if len(group) > 1:
            members: dict[str, tuple[Hashable, ...]] = {name: item.labels for name, item in group.items()}
            if len(set(members.values())) < len(members) or any("" in index for index in members.values()):
                members = {name: (item.cell.name,) for name, item in group.items()}
            title = next(iter(group.values())).family
            if titles[title] > 1:
                title = f"{title} ({mark if uses[block] > 1 else block.name})"
            is_grid = len(next(iter(members.values()))) == 2
            found.append(Family(title, ("row", "column") if is_grid else ("index",), members))
    return found


def in_its_line(item: Labelled) -> Labelled:
    """A cell of a grid as a member of its row or column alone. A grid of data tends to hold a few measures, such as
    price and cost, of many things, so the family runs along its longer side.
    """
    block, cell = item.block, item.cell
    if len(item.labels) < 2:
        return item
    if block.height <= block.width:
        line, (measure, thing) = block._replace(top=cell.row, height=1), item.labels
    else:
        line, (thing, measure) = block._replace(left=cell.column, width=1), item.labels
    return item._replace(block=line, family=str(measure) or line.name, labels=(thing,))


def rectangles(cells: Iterable[Cell]) -> list[Area]:
    """Areas that hold exactly these cells: the runs within each row, joined with equal runs below them."""
    runs: list[Area] = []
    for cell in sorted(cells):
        if runs and (runs[-1].sheet, runs[-1].top, runs[-1].columns.stop) == cell:
            runs[-1] = runs[-1]._replace(width=runs[-1].width + 1)
        else:
            runs.append(Area(*cell))
    growing: dict[Area, Area] = {}  # by the run that would continue each
    for run in runs:
        above = growing.pop(run, None)
        growing[run._replace(top=run.top + 1)] = run if above is None else above._replace(height=above.height + 1)
    return sorted(growing.values())
