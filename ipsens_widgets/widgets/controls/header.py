"""The model's name, the summary in plain words, and the buttons that save the report and the analysis."""

import base64
import re
import secrets
from collections.abc import Callable
from functools import partial
from html import escape

import ipywidgets as w

from ipsens_widgets.widgets.controls.component import Component
from ipsens_widgets.widgets.controls.elements import button, make, row, tag
from ipsens_widgets.widgets.controls.page import script
from ipsens_widgets.widgets.controls.status import ProgressLine
from ipsens_widgets.widgets.state.alarm import Alarm
from ipsens_widgets.widgets.state.descriptions import headline, summary
from ipsens_widgets.widgets.state.saving import file_writer
from ipsens_widgets.widgets.state.state import State

_REPORTS = {"xlsx": "Excel", "csv": "CSV", "html": "HTML"}
_MEDIA_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "html": "text/html",
    "ipsens": "application/octet-stream",
}
_SCRIPT_SECONDS = 10


class Header(Component):
    watches = ("unique", "tallies", "basis_index")

    def __init__(self, state: State, open_tab: Callable[[], str]) -> None:
        """``open_tab()`` is saved with the analysis."""
        super().__init__(state, "header steady")
        self._open_tab = open_tab
        name, size = headline(state)
        title = make(w.HTML, "title", f"{tag('h3', name)} {tag('span', size, 'muted')}")
        self._cards, self._link = make(w.HTML, "cards"), make(w.HTML, "download unseen")
        self._plain_link = ""
        self._drop_script = Alarm(lambda: setattr(self._link, "value", self._plain_link))
        saves = [
            button(label, partial(self._save_report, suffix), "small", f"Download the report as {label}")
            for suffix, label in _REPORTS.items()
        ]
        saves.append(button("Analysis", self._save_analysis, "small", "Download all this, to open it again later"))
        label = make(w.HTML, "muted", "Save")
        self.start(row(title, ProgressLine(state), row(label, *saves, classes="save")), self._link, self._cards)

    def draw(self) -> None:
        self._cards.value = "".join(
            f'<div class="ips-card{" ips-warns" if card.warns else ""}">'
            f"{tag('span', card.title)} {tag('b', card.value)} {tag('small', card.note)}</div>"
            for card in summary(self.state)
        )

    def _save_report(self, suffix: str) -> None:
        analysis = self.state.current
        self.state.request(
            "Preparing the report", lambda: analysis.report().to_bytes(suffix), partial(self._download, suffix)
        )

    def _save_analysis(self) -> None:
        write = file_writer(self.state, self._open_tab())
        self.state.request("Saving the analysis", write, partial(self._download, "ipsens"))

    def _download(self, suffix: str, content: bytes) -> None:
        """Hand the file to the browser, as the kernel's disk may be another machine's.

        The link carries the file itself, so it needs no server route. A script clicks it, and only once: a page that
        is drawn again must not download again.
        """
        stem = re.sub(r"[^\w-]+", "_", self.state.model.name).strip("_")[:60] or "model"
        name = escape(f"{stem}-sensitivity.{suffix}")
        address = f"data:{_MEDIA_TYPES[suffix]};base64,{base64.b64encode(content).decode()}"
        link = f'If the download did not start, click <a download="{name}" href="{address}">{name}</a>'
        once = f"sessionStorage.ips{secrets.token_hex(6)}"
        click = f"if(!{once}){{{once}=1;this.previousElementSibling.click()}}"
        self._plain_link = f"<span>{link}</span>"
        self._link.value = f"<span>{link}{script(click)}</span>"
        self._link.remove_class("ips-unseen")
        self._drop_script.clear()
        self._drop_script.set(_SCRIPT_SECONDS)

    def close(self) -> None:
        self._drop_script.clear()
        super().close()
