"""The controls and views that follow a state, and when they are drawn."""

import logging
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Protocol

from ipsens_widgets.widgets.state.alarm import Alarm
from ipsens_widgets.widgets.state.questions import Question

# An answer that comes this quickly is drawn together with the change that asked for it, so nothing flickers.
_GRACE_SECONDS = 0.08


class Follower(Protocol):
    """All that a state knows of a control or a view. One that is not ``active`` has nothing computed for it."""

    active: bool
    needs: tuple[str, ...]

    def questions(self) -> Mapping[str, Question]: ...

    def redraw(self) -> None: ...


class Followers:
    def __init__(self, lock: AbstractContextManager, failed: Callable[[Exception], None]) -> None:
        self._lock, self._failed = lock, failed
        self._members: list[Follower] = []
        self._alarm = Alarm(self.draw)

    def add(self, follower: Follower) -> None:
        self._members.append(follower)

    def remove(self, follower: Follower) -> None:
        self._members = [other for other in self._members if other is not follower]

    def clear(self) -> None:
        self._alarm.clear()
        self._members = []

    def needs(self) -> set[str]:
        return {name for follower in self._members if follower.active for name in follower.needs}

    def questions(self, *, hidden_too: bool = False) -> list[Question]:
        asking = [follower for follower in self._members if follower.active or hidden_too]
        return [question for follower in asking for question in follower.questions().values()]

    def draw_soon(self) -> None:
        self._alarm.set(_GRACE_SECONDS)

    def draw(self) -> None:
        with self._lock:
            self._alarm.clear()
            for follower in tuple(self._members):
                try:
                    follower.redraw()
                except Exception as error:
                    # A follower draws each set of values once, so this cannot come round again.
                    logging.getLogger(__name__).debug("Drawing failed", exc_info=True)
                    self._failed(error)
