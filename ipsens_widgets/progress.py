"""Progress and cancellation for long work.

Long work calls `checkpoint` often, counts its steps with `task`, and keeps what it has finished. By default a task
that lasts shows a bar. Inside `watched`, progress goes to the watcher, which can also stop the work.
"""

import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

Listener = Callable[[str, int, int | None], None]
_Item = TypeVar("_Item")

POLL_SECONDS = 0.02  # between checkpoints, while waiting for another thread
_QUIET_SECONDS = 1.0


class Cancelled(BaseException):
    """The watcher stopped the work. Like an interrupt, this passes through ``except Exception``."""


@dataclass(frozen=True)
class _Watcher:
    stop: threading.Event
    listener: Listener | None


_watcher: ContextVar[_Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched(stop: threading.Event, listener: Listener | None = None) -> Iterator[None]:
    """Stop the enclosed work once ``stop`` is set, and send it ``listener(label, done, total)`` instead of a bar."""
    token = _watcher.set(_Watcher(stop, listener))
    try:
        yield
    finally:
        _watcher.reset(token)


def is_watched() -> bool:
    return _watcher.get() is not None


def checkpoint() -> None:
    """Raise `Cancelled` if the watcher has asked to stop."""
    watcher = _watcher.get()
    if watcher is not None and watcher.stop.is_set():
        raise Cancelled


@contextmanager
def task(label: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Yield ``advance(steps)``, which reports progress and is a checkpoint."""
    watcher = _watcher.get()
    started, done = time.monotonic(), 0
    bar: Any = None

    def advance(steps: int) -> None:
        nonlocal done, bar
        done += steps
        if watcher is not None:
            if watcher.listener is not None:
                watcher.listener(label, done, total)
        elif bar is not None:
            bar.update(steps)
        elif time.monotonic() - started > _QUIET_SECONDS:
            bar = _open_bar(label, done, total)
        checkpoint()

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()


def tracked(items: Collection[_Item], label: str) -> Iterator[_Item]:
    """The items, each as one step of a `task`. A single one makes no task."""
    if len(items) < 2:
        yield from items
        return
    with task(label, len(items)) as advance:
        for item in items:
            yield item
            advance(1)


def _open_bar(label: str, done: int, total: int | None) -> Any:
    # Imported late, because in a notebook tqdm loads the widget library.
    from tqdm.auto import tqdm

    # A log file gets a line now and then, not ten a second.
    interval = 0.1 if "ipykernel" in sys.modules or sys.stderr.isatty() else 10
    return tqdm(desc=label, initial=done, total=total, unit="", leave=False, miniters=0, mininterval=interval)
