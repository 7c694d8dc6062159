"""The report in HTML: briefly for a notebook, or in full as one page that needs no script and no network."""

from html import escape
from importlib.resources import files

from ipsens_widgets.reports.content import BOLD_MEANING, GLOSSARY, Content
from ipsens_widgets.reports.exhibits import Exhibit
from ipsens_widgets.reports.formats import svg
from ipsens_widgets.reports.table import Line, Table, tint
from ipsens_widgets.words.spelling import counted
from ipsens_widgets.words.summary import Card

_BRIEF_LINES = 15
_PRINTED_LINES = 1000  # a longer table is printed only if the reader has unfolded it
_GUIDE = "How to read this"
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>{style}</style>
</head>
<body class="ips-report-page">
{body}
</body>
</html>
"""


def write(content: Content) -> bytes:
    tints = {tint(mark.key) for mark in content.marks}
    can_filter = "right" in tints and len(tints) > 1
    body = _report(
        _summary(content),
        _contents(content),
        '<label><input type="checkbox"> Hide the lines on which the solver is right</label>' if can_filter else "",
        *(_folded(table, content.proviso) for table in content.tables),
        _guide(content),
    )
    return _PAGE.format(title=escape(content.title), style=_style("page.css"), body=body).encode()


def brief(content: Content) -> str:
    return _report(_summary(content), *map(_excerpt, content.tables), _guide(content))


def _report(*parts: str) -> str:
    # The last two classes keep MathJax from typesetting a name such as $x$.
    opening = f'<style>{_style("report.css")}</style>\n<div class="ips-report tex2jax_ignore mathjax_ignore">'
    return "\n".join([opening, *filter(None, parts), "</div>"])


def _style(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _summary(content: Content) -> str:
    parts = [
        f'<div class="ips-title" role="heading" aria-level="1">{_name(content.title)}</div>',
        f'<p class="ips-aside">{escape(content.subtitle)}</p>',
        f'<p class="ips-caution">{escape(content.caution)}</p>' if content.caution else "",
        f'<div class="ips-facts">{"".join(map(_card, content.cards))}</div>',
        f'<div class="ips-exhibits">{"".join(map(_exhibit, content.exhibits))}</div>',
    ]
    return "\n".join(filter(None, parts))


def _card(card: Card) -> str:
    inner = f"<span>{escape(card.title)}</span><b>{escape(card.value)}</b><small>{escape(card.note)}</small>"
    return _tag("div", inner, ["ips-fact", "ips-warns"] if card.warns else ["ips-fact"])


def _exhibit(exhibit: Exhibit) -> str:
    """Its table is one only to the eye and to a screen reader, so a program that reads the page finds the long ones."""
    heading = _heading(exhibit.title, exhibit.note)
    if not exhibit.rows:
        return f"<section>{heading}</section>"
    titles = [
        f"{svg.swatch(exhibit.keys[title])} {escape(title)}" if title in exhibit.keys else escape(title)
        for title in exhibit.headings
    ]
    rows = [_exhibit_row("columnheader", [*titles, ""])]
    for row, strip in zip(exhibit.rows, svg.strips(exhibit), strict=True):
        name = f"{_name(row.name)} <small>{_name(row.aside)}</small>"
        rows.append(_exhibit_row("cell", [name, *map(_phrases, exhibit.texts(row)), strip]))
    chart = f'<div class="ips-scroll"><div class="ips-chart" role="table">{"".join(rows)}</div></div>'
    sentence = exhibit.rows[0].sentence
    example = f'<p class="ips-aside">{escape(sentence)}</p>' if sentence else ""
    return f"<section>{heading}{chart}{example}</section>"


def _exhibit_row(role: str, cells: list[str]) -> str:
    spans = " ".join(f'<span role="{role}">{cell}</span>' for cell in cells)
    return f'<div role="row">{spans}</div>\n'


def _phrases(text: str) -> str:
    """Where room is short, a cell breaks only between its phrases."""
    return ", ".join(f"<span>{escape(phrase)}</span>" for phrase in text.split(", "))


def _contents(content: Content) -> str:
    titles = [*(table.title for table in content.tables), _GUIDE]
    links = " · ".join(f'<a href="#{_anchor(title)}">{title}</a>' for title in titles)
    return f'<nav aria-label="Contents"><b>Contents</b> {links}</nav>'


def _folded(table: Table, proviso: str) -> str:
    size = ", ".join(filter(None, [counted(len(table.frame), "line"), proviso]))
    is_long = len(table.frame) > _PRINTED_LINES
    unprinted = '<span class="ips-unprinted">Unfold it to print it.</span>' if is_long else ""
    return (
        f'<details class="ips-table{"" if is_long else " ips-printed"}">'
        f"<summary>{table.title} <span>{size}.</span> {unprinted}</summary>\n"
        f'<p class="ips-aside" id="{_anchor(table.title)}">{escape(table.caption)}</p>\n{_table(table)}</details>'
    )


def _excerpt(table: Table) -> str:
    parts = [_heading(table.title, table.caption), _table(table, _BRIEF_LINES)]
    if len(table.frame) > _BRIEF_LINES:
        parts.append(
            f'<p class="ips-aside">Only {_BRIEF_LINES} of {len(table.frame):,} lines, with misleading ones chosen '
            f'first. <code>report.{table.title.lower()}</code> and <code>report.save("report.xlsx")</code> have them '
            "all.</p>"
        )
    return "\n".join(parts)


def _guide(content: Content) -> str:
    terms = [(mark.label, mark.meaning, [f"ips-{tint(mark.key)}"]) for mark in content.marks]
    terms += [(term, meaning, []) for term, meaning in GLOSSARY.items()]
    entries = "".join(
        f"<div>{_tag('dt', escape(term), classes)}<dd>{escape(meaning)}</dd></div>" for term, meaning, classes in terms
    )
    return (
        f'<details class="ips-printed"><summary>{_GUIDE}</summary>'
        f'<dl id="{_anchor(_GUIDE)}">{entries}</dl><p>{BOLD_MEANING}</p></details>'
    )


def _anchor(title: str) -> str:
    return "ips-" + title.lower().replace(" ", "-")


def _name(text: str) -> str:
    return f"<bdi>{escape(text)}</bdi>"


def _heading(title: str, aside: str) -> str:
    # Real heading tags would enter the notebook's table of contents.
    heading = f'<span role="heading" aria-level="2">{escape(title)}</span>'
    return f'<div class="ips-heading">{heading} <small>{escape(aside)}</small></div>'


def _table(table: Table, most: int | None = None) -> str:
    columns = table.columns
    group_before = ["", *(column.group for column in columns)]
    classes = [
        ["ips-left"] * column.on_left + ["ips-edge"] * (column.group != before)
        for column, before in zip(columns, group_before, strict=False)
    ]
    groups = [_tag("th", escape(name), ["ips-edge"] * bool(name), f' colspan="{span}"') for name, span in table.groups]
    headings = [_tag("th", column.heading, own) for column, own in zip(columns, classes, strict=True)]
    openings = [_tag("td", "", own).removesuffix("</td>") for own in classes]
    is_users_text = [column.is_users_text for column in columns]
    parts = [
        '<div class="ips-scroll ips-long"><table>',
        f"<thead><tr>{''.join(groups)}</tr><tr>{''.join(headings)}</tr></thead><tbody>",
        *(_row(line, openings, is_users_text) for line in table.lines(most)),
        "</tbody></table></div>",
    ]
    return "\n".join(parts)


def _row(line: Line, openings: list[str], is_users_text: list[bool]) -> str:
    cells = []
    for text, opening, is_users, stressed in zip(line.texts, openings, is_users_text, line.stressed, strict=True):
        inner = _name(text) if is_users else text
        cells.append(f"{opening}<b>{inner}</b></td>" if stressed else f"{opening}{inner}</td>")
    return f'<tr class="ips-{line.tint}">{"".join(cells)}</tr>'


def _tag(tag: str, inner: str, classes: list[str], attributes: str = "") -> str:
    attributes += f' class="{" ".join(classes)}"' if classes else ""
    return f"<{tag}{attributes}>{inner}</{tag}>"
