"""What a dashboard or a view needs from the page around it: styles, the keyboard, and no lost updates."""

import os
import secrets
from collections.abc import Callable
from html import escape
from importlib.resources import files
from typing import Any

import ipywidgets as w
from IPython.display import DisplayHandle, display

from ipsens_widgets.widgets.controls.elements import button, javascript, make, members
from ipsens_widgets.widgets.state.alarm import Alarm

_SHEETS = sorted(files("ipsens_widgets.widgets").joinpath("styles").iterdir(), key=lambda sheet: sheet.name)
_STYLE = "".join(sheet.read_text(encoding="utf-8") for sheet in _SHEETS if sheet.name.endswith(".css"))
_SCRIPT = javascript("page.js")
_PIXEL = "data:image/gif;base64,R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw=="
_UPDATE_SECONDS = 1.0
# With no kernel, the output before a fallback holds nothing but "model not found".
_HIDE_DEAD_WIDGET = (
    ".jp-OutputArea-child:has(+ .jp-OutputArea-child .ips-fallback):not(:has(.ips-root)) { display: none !important; }"
)


def in_voila() -> bool:
    return "VOILA_KERNEL_ID" in os.environ


def script(code: str) -> str:
    """HTML that runs JavaScript. A script element does nothing in a widget, but an image's handler runs."""
    return f'<img hidden alt="" src="{_PIXEL}" onload="{escape(code)}">'


class Fallback:
    """Plain HTML beside a widget, which is hidden while that is live and shows in a notebook without a kernel.

    JupyterLab never falls back on another format of the same output, so this must be an output of its own.
    """

    def __init__(self, html: Callable[[], str]) -> None:
        self.token = f"ips-snapshot-{secrets.token_hex(4)}"
        self._html, self._shown = html, ""
        self._outputs: list[DisplayHandle] = []
        self._alarm = Alarm(self._update)

    def bundle(self) -> dict[str, Any]:
        classes = f"{self.token} ips-fallback tex2jax_ignore mathjax_ignore"
        html = f'<div class="{classes}">{self._html()}</div>'
        return {"text/html": html, "text/plain": ""}

    def display(self) -> None:
        bundle = self._output()
        self._shown = bundle["text/html"]
        if (handle := display(bundle, raw=True, display_id=True)) is not None:
            self._outputs.append(handle)

    def update_soon(self, _: object = None) -> None:
        if self._outputs:
            self._alarm.set(_UPDATE_SECONDS)

    def close(self) -> None:
        self._alarm.clear()
        self._outputs.clear()

    def _output(self) -> dict[str, Any]:
        bundle = self.bundle()
        return bundle | {"text/html": f"{bundle['text/html']}<style>{_HIDE_DEAD_WIDGET}</style>"}

    def _update(self) -> None:
        bundle = self._output()
        if bundle["text/html"] != self._shown:
            self._shown = bundle["text/html"]
            for handle in self._outputs:
                handle.update(bundle, raw=True)


def page_setup(root: w.Box, fallback: Fallback) -> list[w.Widget]:
    """The hidden widgets that go first in ``root``.

    A page that finds the widgets already made (Voila, or a reload) drops the updates that come while it is setting
    them up, which would leave old numbers on screen. So it announces itself when it is ready, and is sent them again.
    """
    # In a notebook, the first page to arrive saw the widgets being made.
    late = in_voila()

    def arrived() -> None:
        nonlocal late
        if late:
            _send_again(root, set())
        late = True

    content = f"<style>{_STYLE}.{fallback.token} {{ display: none; }}</style>{script(_SCRIPT)}"
    return [make(w.HTML, "unseen", content), button("", arrived, "unseen arrived")]


def _send_again(widget: w.Widget, sent: set[w.Widget]) -> None:
    sent.add(widget)
    # A script that is sent again would be run again.
    widget.send_state([name for name in widget.keys if name != "_esm"])
    for member in members(widget):
        if member not in sent:
            _send_again(member, sent)
