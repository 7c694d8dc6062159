"""The report as plain text. All but the user's own names is ASCII, which any terminal can show."""

import textwrap
import unicodedata
from collections.abc import Sequence

from ipsens_widgets.reports.content import GLOSSARY, Content
from ipsens_widgets.reports.exhibits import Exhibit
from ipsens_widgets.reports.table import Table

_PROSE_WIDTH = 110
_WIDEST_PADDING = 60  # one very long name must not widen every line
_ASCII = str.maketrans({"◆": "!", "▲": "!", "△": "^", "✓": " ", "∞": "inf"})


def write(content: Content) -> bytes:
    return f"{render(content)}\n".encode()


def render(content: Content, encoding: str = "utf-8") -> str:
    """A character of a name that the encoding lacks is spelt out, as in ``\\u5009``."""
    terms = [(mark.label, mark.meaning) for mark in content.marks] + list(GLOSSARY.items())
    parts = [
        f"{content.title}\n{content.subtitle}",
        _prose([content.caution]),
        _prose(content.summary),
        *(_exhibit(exhibit, encoding) for exhibit in content.exhibits),
        *(_table(table, encoding) for table in content.tables),
        _prose([f"{term.translate(_ASCII).strip()}: {meaning}" for term, meaning in terms]),
    ]
    return _encodable("\n\n".join(filter(None, parts)), encoding)


def _encodable(text: str, encoding: str) -> str:
    return text if text.isascii() else text.encode(encoding, "backslashreplace").decode(encoding)


def _prose(paragraphs: list[str]) -> str:
    return "\n".join(textwrap.fill(each, _PROSE_WIDTH, subsequent_indent="  ") for each in paragraphs)


def _exhibit(exhibit: Exhibit, encoding: str) -> str:
    heading = _prose([f"{exhibit.title}: {exhibit.note}"])
    if not exhibit.rows:
        return heading
    if exhibit.rows[0].sentence:
        return "\n".join([heading, _prose([f"- {row.sentence}" for row in exhibit.rows])])
    rows = [exhibit.headings]
    for row in exhibit.rows:
        name = _encodable(f"{row.name} ({row.aside})".strip() if row.aside else row.name, encoding)
        rows.append([name, *(text.translate(_ASCII) for text in exhibit.texts(row))])
    on_left = [place == 0 for place in range(len(exhibit.headings))]
    return "\n".join([heading, *("  " + "  ".join(row) for row in _aligned(rows, on_left))])


def _table(table: Table, encoding: str) -> str:
    columns = table.columns
    upper, _, lower = zip(*(column.heading.rpartition(" ") for column in columns), strict=True)
    is_users = [column.is_users_text for column in columns]

    def plain(text: str, is_users_text: bool) -> str:
        if text.isascii():
            return text
        return _encodable(text, encoding) if is_users_text else text.translate(_ASCII)

    rows = [list(upper), list(lower), *(list(map(plain, line.texts, is_users)) for line in table.lines())]
    aligned = _aligned(rows, [column.on_left for column in columns])
    blocks, start = [], 0
    for group, span in table.groups:
        body = ["  ".join(row[start : start + span]) for row in aligned]
        width = max(len(group), len(body[0]))
        headings, figures = body[:2], body[2:]
        block = [group.ljust(width), *headings, "-" * width, *figures]
        blocks.append([_padded(row, width, to_left=False) for row in block])
        start += span
    lines = (" | ".join(row).rstrip() for row in zip(*blocks, strict=True))
    return "\n".join([_prose([f"{table.title}: {table.caption}"]), *lines])


def _aligned(rows: list[list[str]], on_left: Sequence[bool]) -> list[list[str]]:
    widths = [min(max(map(_width, cells)), _WIDEST_PADDING) for cells in zip(*rows, strict=True)]
    return [list(map(_padded, row, widths, on_left)) for row in rows]


def _padded(cell: str, width: int, to_left: bool) -> str:
    space = " " * (width - _width(cell))
    return cell + space if to_left else space + cell


def _width(cell: str) -> int:
    """The columns that a terminal gives this text."""
    if cell.isascii():
        return len(cell)
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") - bool(unicodedata.combining(char)) for char in cell)
