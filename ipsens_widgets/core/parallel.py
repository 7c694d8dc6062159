"""Fill a table chunk by chunk, on this machine's cores or on an executor, keeping each chunk as it is done.

The chunks depend on the request alone, and each is worked out from scratch, so the workers cannot change a result.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import numpy as np

from ipsens_widgets import progress
from ipsens_widgets.core.form import Floats, Indices

Work = Callable[[Indices], Floats]

# Past this many threads, those that wait for the interpreter only slow the others.
_MOST_THREADS = 8
_ENTRIES_IN_FLIGHT = 5_000_000  # each pending chunk holds a copy of the model
_TURN = threading.Lock()


class Table:
    """A row of results for each index of z, once it is known."""

    def __init__(self, height: int, width: int) -> None:
        self.rows = np.full((height, width), np.nan)
        self._known = np.zeros(height, dtype=bool)

    def missing(self, index: Indices) -> Indices:
        wanted = np.zeros_like(self._known)
        wanted[index] = True
        return np.flatnonzero(wanted & ~self._known)

    def keep(self, index: Indices, rows: Floats) -> None:
        self.rows[index], self._known[index] = rows, True

    def fill(
        self,
        index: Indices,
        work: Work,
        chunk_size: int,
        label: str,
        executor: Executor | None = None,
        threaded: bool = True,
    ) -> None:
        """Work out the missing rows among these. For an executor, `work` must pickle."""
        missing = self.missing(index)
        # An even number of chunks keeps two cores busy to the end. A small part of one is not worth splitting.
        count = 2 * -(-missing.size // (2 * chunk_size)) if 2 * missing.size > chunk_size else 1
        chunks = [chunk for chunk in np.array_split(missing, count) if chunk.size]
        threads = min(cores(), len(chunks), _MOST_THREADS if threaded else 1)
        with progress.task(label, missing.size) as advance, ExitStack() as cleanup:
            if executor is not None:
                with _explained():
                    self._gather(executor, partial(_quietly, work, None), chunks, advance)
            elif threads > 1:
                stop, pool = threading.Event(), ThreadPoolExecutor(threads, "ipsens")
                cleanup.callback(pool.shutdown, wait=False)
                cleanup.callback(stop.set)
                self._gather(pool, partial(_quietly, work, stop), chunks, advance)
            else:
                for chunk in chunks:
                    self.keep(chunk, work(chunk))
                    advance(chunk.size)

    def _gather(self, executor: Executor, work: Work, chunks: list[Indices], advance: Callable[[int], None]) -> None:
        pending: dict[Future[Floats], Indices] = {}
        waiting, most_pending = chunks[::-1], max(2 * _MOST_THREADS, _ENTRIES_IN_FLIGHT // len(self.rows))
        try:
            while waiting or pending:
                while waiting and len(pending) < most_pending:
                    progress.checkpoint()
                    pending[executor.submit(work, waiting[-1])] = waiting[-1]
                    waiting.pop()
                done, _ = wait(pending, progress.POLL_SECONDS, FIRST_COMPLETED)
                for future in done:
                    self.keep(pending[future], future.result())
                advance(sum(pending.pop(future).size for future in done))
        finally:
            for future, chunk in pending.items():
                if not future.done():
                    future.cancel()
                elif not future.cancelled() and future.exception() is None:
                    self.keep(chunk, future.result())


def as_executor(given: Any) -> Executor | None:
    """A Dask client has `submit` too, but its futures are not those of `concurrent.futures`."""
    return given.get_executor(pure=False) if hasattr(given, "get_executor") else given


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def turn_at_memory() -> Iterator[None]:
    """One thread at a time. glibc would keep what each has freed for that thread alone, so it is handed back."""
    with _TURN:
        yield
        if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
            library.malloc_trim(0)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise (type(error) if isinstance(error, BrokenExecutor) else BrokenExecutor)(
            f"The executor could not do the work: it is closed, or has lost its workers, or they lack this version of "
            f"ipsens_widgets ({type(error).__name__}: {error!s:.200}). Call analyze(analysis.model, executor=...) "
            "with one that works, or leave executor out to use this machine's cores."
        ) from error


def _quietly(work: Work, stop: threading.Event | None, chunk: Indices) -> Floats:
    with progress.watched(stop or threading.Event()):
        return work(chunk)
