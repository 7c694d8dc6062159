"""The summary and the table as plain HTML, for a notebook that is read without a kernel."""

from html import escape

from ipsens_widgets.widgets.controls.html_table import Cell, Column
from ipsens_widgets.widgets.state.descriptions import explanation, headline, summary
from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.widgets.views.table import table_cell, table_columns
from ipsens_widgets.words.labels import KINDS
from ipsens_widgets.words.notices import caution

_MOST_ROWS = 50
_STYLES = {"warns": ' style="background-color:rgba(230,159,0,0.25);white-space:nowrap"'}


def snapshot(state: State) -> str:
    """Styles are inline, as an untrusted notebook loses its style sheets."""
    name, size = headline(state)
    facts = "".join(
        f"<li>{escape(card.title)}: <b>{escape(card.value)}</b> ({escape(card.note)})</li>" for card in summary(state)
    )
    sentences = "".join(f"<p>{escape(text)}</p>" for text in (caution(state.model), explanation(state)) if text)
    columns = table_columns(state)
    lines = state.rows_from_page(max(_MOST_ROWS, state.page_size)).to_dict("index")
    head = "".join(map(_heading, columns))
    rows = [[table_cell(state, column.key, label, line) for column in columns] for label, line in lines.items()]
    body = "".join(f"<tr><th>{escape(label.text)}</th>{''.join(map(_html, cells))}</tr>" for label, *cells in rows)
    ends = "absolute limits" if state.absolute else "changes from now"
    caption = f"{len(rows):,} of {len(state.tables[state.kind]):,} {KINDS[state.kind].plural}. Ranges are {ends}."
    return (
        f"<p><b>{escape(name)}</b>: {escape(size)}</p><ul>{facts}</ul>{sentences}"
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        f"<p>{caption} Run the notebook to explore them.</p>"
    )


def _heading(column: Column) -> str:
    lines = [escape(text) for text in (column.group, column.title) if text]
    return f"<th>{'<br>'.join(lines)}</th>"


def _html(cell: Cell) -> str:
    return f"<td{_STYLES.get(cell.style, '')}>{escape(cell.text)}</td>"
