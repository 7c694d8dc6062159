"""What a dashboard or a view needs from the page around it: styles, the keyboard, and no lost updates."""

import os
from html import escape
from importlib.resources import files

import ipywidgets as w

from ipsens_widgets.widgets.panel import Panel, button, make, members

_STYLE = files("ipsens_widgets.widgets").joinpath("style.css").read_text(encoding="utf-8")
_PIXEL = "data:image/gif;base64,R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw=="

# Notebook 7 takes the arrows and Enter for its own shortcuts before a slider or a button sees them. Lumino's
# attribute stops that, and is set key by key so that Shift+Enter and Ctrl+S still reach the notebook.
# The table would keep Tab to itself, and so trap the focus.
_KEEP_KEYS = """window.ipsKeys ??= event => {
    if (!event.target.closest?.('.ips-root')) return;
    const plain = !(event.shiftKey || event.ctrlKey || event.metaKey);
    const ours = plain && /^(Arrow|Page|Home|End|Enter| $)/.test(event.key);
    event.target.toggleAttribute('data-lm-suppress-shortcuts', ours);
    if (event.key === 'Tab' && event.target.closest('.lm-DataGrid')) event.stopPropagation();
};
window.addEventListener('keydown', window.ipsKeys, true);"""
_ANNOUNCE = """const announce = tries => {
    const root = this.closest('.ips-root'), bell = root?.querySelector(':scope > .ips-arrived');
    if (!bell || !root.isConnected) return tries && setTimeout(announce, 200, tries - 1);
    if (!root.parentElement.closest('.ips-root')) bell.click();
};
announce(300);"""


def in_voila() -> bool:
    return "VOILA_KERNEL_ID" in os.environ


def script(code: str) -> str:
    """HTML that runs JavaScript. A script element does nothing in a widget, but an image's handler runs."""
    return f'<img hidden alt="" src="{_PIXEL}" onload="{escape(code)}">'


def fittings(root: w.Box, extra_style: str = "") -> list[w.Widget]:
    """The hidden widgets that go first in ``root``.

    A page that finds the widgets already made (Voila, or a reload) drops the updates that come while it is setting
    them up, which would leave old numbers on screen. So it announces itself when it is ready, and is sent them again.
    """
    late = in_voila()

    def arrived() -> None:
        nonlocal late
        if late:
            _send_again(root, set())
        late = True

    content = f"<style>{_STYLE}{extra_style}</style>{script(_KEEP_KEYS + _ANNOUNCE)}"
    return [make(w.HTML, "unseen", content), button("", arrived, "unseen arrived")]


def _send_again(widget: w.Widget, sent: set[w.Widget]) -> None:
    sent.add(widget)
    widget.send_state()
    for member in members(widget):
        if member not in sent:
            _send_again(member, sent)
    if isinstance(widget, Panel):
        widget.arrived()
