"""What lets a view stand alone as well as inside a dashboard."""

from typing import Any

import ipywidgets as w

from ipsens_widgets.widgets.panel import Panel, stylesheet
from ipsens_widgets.widgets.state import State
from ipsens_widgets.widgets.status import Status


class View(Panel):
    """A view of ``source``: a `State` to share, or anything that `analyze` takes.

    A ``bare`` view leaves the styles, the progress line and the errors to the dashboard that holds it.
    """

    style_class = ""

    def __init__(self, source: Any, *, bare: bool = False) -> None:
        self._owns_state = not isinstance(source, State)
        state = State(source) if self._owns_state else source
        super().__init__(state, f"view {self.style_class}" + ("" if bare else " root"))
        with state.lock:
            parts = self.build(alone=not bare)
            self.start(*parts) if bare else self.start(stylesheet(), *parts, Status(state))
            if self.needs:
                state.refresh()

    def build(self, *, alone: bool) -> list[w.Widget]:
        """Create the view's widgets."""
        raise NotImplementedError

    def close(self) -> None:
        """Free the widgets, and the state too unless it was shared."""
        if hasattr(self, "state") and self._owns_state:
            self.state.close()
        super().close()
