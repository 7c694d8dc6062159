"""A call that is put off for a moment, on the event loop of whichever thread asks."""

import asyncio
from collections.abc import Callable


def running_loop() -> asyncio.AbstractEventLoop | None:
    """This thread's loop. Ask anew in each callback: JupyterLab serves widgets from a subshell with its own."""
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


class Alarm:
    """Calls back once, after the shortest delay asked for since it last rang. With no loop it never rings."""

    def __init__(self, callback: Callable[[], None]) -> None:
        self._callback = callback
        self._handle: asyncio.TimerHandle | None = None
        self._loop: asyncio.AbstractEventLoop | None = None

    def set(self, delay: float) -> None:
        loop = running_loop()
        if loop is None:
            return
        rings_sooner = self._handle and loop is self._loop and self._handle.when() <= loop.time() + delay
        if not rings_sooner:
            self.clear()
            self._loop, self._handle = loop, loop.call_later(delay, self._ring)

    def clear(self) -> None:
        handle, self._handle = self._handle, None
        if handle is not None:
            handle.cancel()

    def _ring(self) -> None:
        self._handle = None
        self._callback()
