"""Helpers for driving widgets with no browser."""

import asyncio
import datetime
import html
import re
import threading

import numpy as np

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


def control(widget, name):
    return find(widget, name)[0]


def text_of(widget, name):
    """What a reader sees of an HTML widget."""
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", control(widget, name).value)).split())


def upload(dashboard, name, content):
    file = {"name": name, "type": "", "size": len(content), "last_modified": datetime.datetime.now(datetime.UTC)}
    control(dashboard, "upload").value = [file | {"content": memoryview(content)}]


def click(table, **message):
    """What the browser sends for a click in an `HtmlTable`: ``select`` a row or ``sort`` by a column."""
    table._handle_custom_msg({"version": table.content["version"], **message}, [])


def click_mark(mark, index):
    """What the browser sends for a click on one line or dot of a chart's mark."""
    mark._handle_custom_msgs(None, {"event": "element_click", "data": {"index": index}})


def points(mark):
    return np.column_stack([mark.x, mark.y])


def figures(widget):
    own = [widget] if hasattr(widget, "marks") else []
    return own + [found for child in getattr(widget, "children", ()) for found in figures(child)]
