"""One background thread that always does whatever is most wanted now.

There is no queue. The owner is asked for its next job whenever something changes, and a running job that is no
longer that one is stopped, so the latest request wins. Results are kept on the thread of the event loop, and with
no running loop the jobs are simply done in line.
"""

import asyncio
import contextlib
import contextvars
import threading
import time
from collections.abc import Callable, Hashable
from concurrent import futures
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ipsens_widgets.progress import Cancelled, watched
from ipsens_widgets.widgets.state.alarm import Alarm, running_loop

# Work that nobody is looking at waits this long after a request, as it would compete with the drawing for the GIL.
_QUIET_SECONDS = 0.5
# A task that has been silent for longer than this is taken to be over.
_FRESH_SECONDS = 1.0


class Count(NamedTuple):
    done: int
    total: int


class Progress(NamedTuple):
    """What is being computed, and its steps where those are known."""

    label: str
    steps: Count | None


@dataclass(frozen=True)
class Job:
    """``compute()`` runs in the background, then ``keep(result)`` in the foreground. Equal keys mean equal work."""

    key: Hashable
    label: str
    compute: Callable[[], Any]
    keep: Callable[[Any], None]
    urgent: bool = True
    count: Count | None = None


@dataclass
class _Run:
    job: Job
    stop: threading.Event = field(default_factory=threading.Event)
    future: futures.Future[Any] = field(default_factory=futures.Future)
    count: Count | None = None
    waiting_for: str = ""  # a task that has no steps to count, such as compiling
    heard: float = 0.0

    def compute(self) -> Any:
        with watched(self.stop, self._listen):
            return self.job.compute()

    def _listen(self, label: str, done: int, total: int | None) -> None:
        self.count = Count(done, total) if total else None
        self.waiting_for = "" if done or total else label
        self.heard = time.monotonic()


class Worker:
    """Runs ``next_job()`` until that is None, and calls ``finished(job, error)`` after each job that was not stopped.

    Both are called with ``lock`` held.
    """

    def __init__(self, next_job: Callable[[], Job | None], finished: Callable[[Job, Exception | None], None]) -> None:
        self.lock = threading.RLock()
        self._next_job, self._finished = next_job, finished
        self._pool = futures.ThreadPoolExecutor(1, thread_name_prefix="ipsens-worker")
        self._run: _Run | None = None
        self._waker: tuple[asyncio.AbstractEventLoop, contextvars.Context] | None = None
        self._quiet_until = 0.0
        self._alarm = Alarm(self.advance)
        self._closed = False

    def progress_of(self, job: Job) -> Progress:
        """How far ``job`` has come. The steps of a job that is being stopped are not its steps."""
        run = self._run
        if run is None or run.job.key != job.key or run.stop.is_set():
            return Progress(job.label, job.count)
        if run.waiting_for and time.monotonic() - run.heard < _FRESH_SECONDS:
            return Progress(run.waiting_for, None)
        return Progress(job.label, job.count or run.count)

    def give_way(self) -> None:
        """Hold back the jobs that are not urgent for a moment."""
        self._quiet_until = time.monotonic() + _QUIET_SECONDS

    def advance(self) -> None:
        """Keep a finished result, and see to it that the most wanted job is the one that runs."""
        loop = running_loop()
        if loop is None:
            self.wait()
            return
        with self.lock:
            self._waker = loop, contextvars.copy_context()
            self._step(patient=True)

    def wait(self, timeout: float | None = None, *, urgent_only: bool = False) -> bool:
        """Block until no job is left, and say whether that came in time."""
        deadline = None if timeout is None else time.monotonic() + timeout
        in_line = timeout is None and running_loop() is None
        while True:
            with self.lock:
                self._step(patient=False, in_line=in_line)
                run = self._run
            if run is None or (urgent_only and not run.job.urgent and not run.stop.is_set()):
                return True
            remaining = None if deadline is None else deadline - time.monotonic()
            if (remaining is not None and remaining <= 0) or not futures.wait([run.future], remaining).done:
                return False

    def close(self) -> None:
        """Stop the running job and let the thread end."""
        with self.lock:
            self._closed = True
            self._alarm.clear()
            if self._run is not None:
                self._run.stop.set()
            self._run = self._waker = None
            self._pool.shutdown(wait=False, cancel_futures=True)

    def _step(self, *, patient: bool, in_line: bool = False) -> None:
        """``patient`` heeds `give_way`, and ``in_line`` does every job that is left on this thread."""
        if self._run is not None and self._run.future.done():
            run, self._run = self._run, None
            with contextlib.suppress(Cancelled):
                self._keep(run.job, run.future.result)
        while not self._closed:
            job = self._next_job()
            rest = self._quiet_until - time.monotonic()
            if job is not None and patient and not job.urgent and rest > 0:
                self._alarm.set(rest)
                job = None
            if self._run is not None:
                if job is None or job.key != self._run.job.key:
                    self._run.stop.set()
            elif job is not None and in_line:
                self._keep(job, job.compute)
                continue
            elif job is not None:
                self._run = run = _Run(job)
                run.future = self._pool.submit(contextvars.copy_context().run, run.compute)
                run.future.add_done_callback(self._wake)
            return

    def _keep(self, job: Job, result: Callable[[], Any]) -> None:
        try:
            job.keep(result())
        except Exception as error:
            self._finished(job, error)
        else:
            self._finished(job, None)

    def _wake(self, _: object) -> None:
        if (waker := self._waker) is not None:
            loop, context = waker
            # The loop closes with its subshell when the page is reloaded. The next request then keeps the result.
            with contextlib.suppress(RuntimeError):
                loop.call_soon_threadsafe(self.advance, context=context.copy())
