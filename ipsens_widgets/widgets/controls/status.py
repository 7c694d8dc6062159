"""The line that says what is being computed, and the box that says what went wrong."""

import ipywidgets as w

from ipsens_widgets.widgets.controls.component import Component
from ipsens_widgets.widgets.controls.elements import button, make, row, show, tag
from ipsens_widgets.widgets.state.state import State
from ipsens_widgets.widgets.state.worker import Count
from ipsens_widgets.words.labels import KINDS
from ipsens_widgets.words.marks import COUNTED_KINDS
from ipsens_widgets.words.notices import caution


def progress_html(label: str, count: Count | None) -> str:
    if count is None:
        return f'<div role="status"><progress></progress>{tag("span", f"{label}…")}</div>'
    bar = f'<progress value="{count.done}" max="{count.total}"></progress>'
    return f'<div role="status">{bar}{tag("span", f"{label}: {count.done:,} of {count.total:,}")}</div>'


def error_html(message: str) -> str:
    return f'<div role="alert">{tag("div", message, "error")}</div>' if message else ""


class ProgressLine(Component):
    watches = ("progress", "busy", "cancelled", "error", "tallies", "kind")

    def __init__(self, state: State) -> None:
        super().__init__(state, "status")
        self._text = make(w.HTML, "progress")
        self._cancel = button("Cancel", state.cancel, "small")
        self._check = button("Check all", state.check_all, "small")
        self._resume = button("Resume", state.resume, "small")
        self.start(row(self._text, self._cancel, self._resume, self._check, classes="status-line"))

    def draw(self) -> None:
        state = self.state
        stopped = not state.busy and state.stopped_early
        # After Cancel the line is about whatever is left unchecked, which need not be the kind on show.
        kinds = [state.kind, *COUNTED_KINDS] if stopped else [state.kind]
        left = [kind for kind in kinds if state.tallies[kind].checked < state.tallies[kind].total]
        waiting = bool(left) and not state.busy and not state.error
        if state.progress is not None:
            self._text.value = progress_html(*state.progress)
        elif waiting:
            why = "Cancelled." if stopped else "Rows are checked as they come into view."
            kind = left[0]
            tally = state.tallies[kind]
            checked = f"{tally.checked:,} of {tally.total:,} {KINDS[kind].plural} are checked."
            self._text.value = tag("span", f"{why} {checked}")
        else:
            self._text.value = tag("span", "Cancelled. Some figures are not computed.") if stopped else ""
        show(self._cancel, state.progress is not None)
        show(self._resume, stopped)
        show(self._check, waiting and not stopped)


class Messages(Component):
    """What an integer model's figures are those of, and any error."""

    watches = ("error",)

    def __init__(self, state: State) -> None:
        super().__init__(state, "messages steady")
        self._notice = caution(state.model)
        self._error = make(w.HTML, "grow")
        self._trouble = row(self._error, button("Try again", state.resume, "small"))
        notices = [make(w.HTML, "notice", tag("span", self._notice))] if self._notice else []
        self.start(*notices, self._trouble)

    def draw(self) -> None:
        self._error.value = error_html(self.state.error)
        show(self._trouble, self.state.error)
        show(self, self.state.error or self._notice)
