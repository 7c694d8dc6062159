"""The report in HTML: briefly for a notebook, or in full as one page that needs no script and no network."""

from html import escape
from importlib.resources import files

from ipsens_widgets.reports.content import BOLD_MEANING, GLOSSARY, Content
from ipsens_widgets.reports.table import MARKS, Line, Table

_BRIEF_LINES = 15
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
</head>
<body class="ips-report-page">
{body}
</body>
</html>
"""


def write(content: Content) -> bytes:
    return _PAGE.format(title=escape(content.title), body=_report(content, None)).encode()


def brief(content: Content) -> str:
    return _report(content, _BRIEF_LINES)


def _report(content: Content, most: int | None) -> str:
    in_full = most is None
    tally = [
        f'<div><dt class="ips-{mark}">{MARKS[mark]} ({count:,})</dt><dd>{escape(meaning)}</dd></div>'
        for mark, count, meaning in content.tally
    ]
    findings = [f"<li><b>{_name(name)}.</b> {escape(words)}</li>" for name, words in content.findings]
    glossary = [f"<div><dt>{escape(term)}</dt><dd>{escape(meaning)}</dd></div>" for term, meaning in GLOSSARY.items()]
    can_filter = in_full and len(tally) > 1 and content.tally[-1][0] == "exact"
    parts = [
        f"<style>{files(__package__).joinpath('report.css').read_text('utf-8')}</style>",
        # The last two classes keep MathJax from typesetting a name such as $x$.
        '<div class="ips-report tex2jax_ignore mathjax_ignore">',
        f'<div class="ips-title" role="heading" aria-level="1">{_name(content.title)}</div>',
        f'<p class="ips-caution">{escape(content.caution)}</p>' if content.caution else "",
        f"<p>{escape(' '.join(content.summary))}</p>",
        f"<dl>{''.join(tally)}</dl>",
        f"{_heading('Where one price is not enough')}<ul>{''.join(findings)}</ul>" if findings else "",
        '<label><input type="checkbox"> Hide the exact lines</label>' if can_filter else "",
        *(_table(table, most) for table in content.tables),
        f"<details{' open' * in_full}><summary>How to read this</summary><dl>{''.join(glossary)}</dl>",
        f"<p>{BOLD_MEANING}</p></details>",
        "</div>",
    ]
    return "\n".join(filter(None, parts))


def _name(text: str) -> str:
    return f"<bdi>{escape(text)}</bdi>"


def _heading(title: str, aside: str = "") -> str:
    # Real heading tags would enter the notebook's table of contents.
    return f'<div class="ips-heading" role="heading" aria-level="2">{title} <span>{aside}</span></div>'


def _table(table: Table, most: int | None) -> str:
    previous = ["", *(column.group for column in table.columns)]
    classes = [
        ["ips-left"] * column.on_left + ["ips-edge"] * (column.group != before)
        for column, before in zip(table.columns, previous, strict=False)
    ]
    groups = [_tag("th", escape(name), ["ips-edge"] * bool(name), f' colspan="{span}"') for name, span in table.groups]
    headings = [_tag("th", column.heading, kinds) for column, kinds in zip(table.columns, classes, strict=True)]
    parts = [
        _heading(table.title, table.caption),
        f'<div class="ips-scroll"><table><thead><tr>{"".join(groups)}</tr><tr>{"".join(headings)}</tr></thead><tbody>',
        *(_row(line, classes) for line in table.lines(most)),
        "</tbody></table></div>",
    ]
    if most is not None and len(table.frame) > most:
        parts.append(
            f'<p class="ips-aside">Only {most} of {len(table.frame):,} lines, with misleading ones chosen first. '
            f'<code>report.{table.title.lower()}</code> and <code>report.save("report.xlsx")</code> have them all.</p>'
        )
    return "\n".join(parts)


def _row(line: Line, classes: list[list[str]]) -> str:
    name, *others = line.texts
    cells = [
        _tag("td", f"<b>{text}</b>" if stressed else text, kinds)
        for text, stressed, kinds in zip([_name(name), *others], line.stressed, classes, strict=True)
    ]
    return f'<tr class="ips-{line.mark}">{"".join(cells)}</tr>'


def _tag(tag: str, inner: str, classes: list[str], attributes: str = "") -> str:
    attributes += f' class="{" ".join(classes)}"' if classes else ""
    return f"<{tag}{attributes}>{inner}</{tag}>"
