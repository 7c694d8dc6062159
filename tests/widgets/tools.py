"""Helpers for driving widgets with no browser."""

import asyncio
import threading

from ipsens_widgets import progress


class Gate:
    """Records the calls of one of an analysis's methods, and holds them back until it is opened."""

    def __init__(self, analysis, method, holds=lambda *args, **kwargs: True):
        self.calls, self.open, self.reached = [], threading.Event(), threading.Event()
        real = getattr(analysis, method)

        def gated(*args, **kwargs):
            self.calls.append(args)
            while holds(*args, **kwargs) and not self.open.wait(0.002):
                self.reached.set()
                progress.checkpoint()
            return real(*args, **kwargs)

        setattr(analysis, method, gated)


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.002)


def find(widget, name):
    """The widgets inside ``widget`` with the CSS class ips-``name``, or with that description."""
    own = [widget] if f"ips-{name}" in widget._dom_classes or getattr(widget, "description", None) == name else []
    return own + [found for child in getattr(widget, "children", ()) for found in find(child, name)]
