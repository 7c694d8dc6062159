"""The report as plain text, for a terminal."""

import textwrap
import unicodedata

from ipsens_widgets.reports.content import GLOSSARY, Content
from ipsens_widgets.reports.table import MARKS, Table

_PROSE_WIDTH = 110
_WIDEST_PADDING = 60  # one very long name must not widen every line


def write(content: Content) -> bytes:
    return f"{render(content)}\n".encode()


def render(content: Content) -> str:
    tally = [f"{MARKS[mark]} ({count:,}): {meaning}" for mark, count, meaning in content.tally]
    parts = [
        content.title,
        _prose([content.caution] if content.caution else []),
        _prose(content.summary + tally),
        _prose([f"{name}: {words}" for name, words in content.findings]),
        *map(_table, content.tables),
        _prose([f"{term}: {meaning}" for term, meaning in GLOSSARY.items()]),
    ]
    return "\n\n".join(filter(None, parts))


def _prose(paragraphs: list[str]) -> str:
    return "\n".join(textwrap.fill(each, _PROSE_WIDTH, subsequent_indent="  ") for each in paragraphs)


def _table(table: Table) -> str:
    upper, _, lower = zip(*(column.heading.rpartition(" ") for column in table.columns), strict=True)
    rows = [list(upper), list(lower), *(line.texts for line in table.lines())]
    widths = [min(max(map(_width, cells)), _WIDEST_PADDING) for cells in zip(*rows, strict=True)]
    padded = [
        [_padded(cell, width, column.on_left) for cell, width, column in zip(row, widths, table.columns, strict=True)]
        for row in rows
    ]
    blocks, start = [], 0
    for group, span in table.groups:
        body = ["  ".join(row[start : start + span]) for row in padded]
        width = max(len(group), len(body[0]))
        block = [group.ljust(width), *body[:2], "-" * width, *body[2:]]
        blocks.append([_padded(row, width, False) for row in block])
        start += span
    return "\n".join(
        [f"{table.title}: {table.caption}", *(" | ".join(row).rstrip() for row in zip(*blocks, strict=True))]
    )


def _padded(cell: str, width: int, to_left: bool) -> str:
    space = " " * (width - _width(cell))
    return cell + space if to_left else space + cell


def _width(cell: str) -> int:
    """The columns that a terminal gives this text."""
    if cell.isascii():
        return len(cell)
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") - bool(unicodedata.combining(char)) for char in cell)
