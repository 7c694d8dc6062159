"""Compile plain Python kernels with Numba when they are first needed, once per installation."""

import hashlib
import inspect
import os
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, wait
from functools import cached_property
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from ipsens_widgets import progress
from ipsens_widgets.core.pivoting import primitives

# Kernels allocate nothing, and counting references to their arrays would take most of their time.
_OPTIONS: Any = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class Kernel:
    """A function that calls only those of `modules`. In compiled code, `twins` maps functions to their stand-ins."""

    def __init__(self, function: Callable, modules: Sequence[ModuleType], twins: Mapping[Callable, Callable]) -> None:
        self._function, self._modules, self._twins = function, modules, twins
        self._loading: Future[Callable] | None = None
        self._lock = threading.Lock()

    @property
    def is_loaded(self) -> bool:
        return self._loading is not None and self._loading.done()

    @property
    def is_cached(self) -> bool:
        """Whether it seems to be in one of Numba's caches, judged without the wait for importing Numba."""
        chosen, home = os.environ.get("NUMBA_CACHE_DIR"), Path(os.path.expanduser("~"))
        user = [home / ".cache", home / "Library/Caches", home / "AppData/Local"]
        folders = (
            [Path(chosen)]
            if chosen
            else [Path(inspect.getfile(self._function)).parent, *(each / "numba" for each in user)]
        )
        pattern = f"*/*{self._name}*.py{sys.version_info.major}{sys.version_info.minor}.*nbc"
        return any(any(folder.glob(pattern)) for folder in folders)

    def compiled(self, example: Callable[[], tuple[Any, ...]]) -> Callable:
        """The function, for arguments of the example's types. After an interrupt, compiling goes on unseen."""
        with self._lock:
            if self._loading is None:
                self._loading = Future()
                threading.Thread(target=self._load, args=(example(), self._loading), daemon=True).start()
        if not self.is_loaded:
            label = "Loading compiled code" if self.is_cached else "Compiling for large models, once per installation"
            with progress.task(label) as advance:
                while not wait([self._loading], progress.POLL_SECONDS).done:
                    advance(0)
        return self._loading.result()

    @cached_property
    def _name(self) -> str:
        """Numba's cache does not notice a change in a function that is called from another file, but this does."""
        files = [Path(__file__).with_name("intrinsics.py"), *(Path(str(each.__file__)) for each in self._modules)]
        source = "".join(file.name + file.read_text(encoding="utf-8") for file in files)
        return f"kernel_{hashlib.sha256(source.encode()).hexdigest()[:16]}"

    def _load(self, example: tuple[Any, ...], outcome: Future[Callable]) -> None:
        try:
            outcome.set_result(self._compile(example))
        except BaseException as error:
            outcome.set_exception(error)

    def _compile(self, example: tuple[Any, ...]) -> Callable:
        import numba
        from numba.extending import overload

        from ipsens_widgets.core.pivoting import intrinsics  # noqa: F401

        if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
            raise RuntimeError("A model of this size needs compiled code, but NUMBA_DISABLE_JIT is set. Unset it.")

        members = [each for module in self._modules for each in vars(module).values() if inspect.isfunction(each)]
        bodies = {each: each for each in members if each.__module__ != primitives.__name__} | dict(self._twins)
        for function, body in bodies.items():
            overload(function, jit_options=_OPTIONS, strict=False)(lambda *_, body=body: body)
        entry = FunctionType(self._function.__code__, self._function.__globals__)
        entry.__qualname__ = self._name
        try:
            dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(entry)
        except RuntimeError:  # no folder can be written to
            dispatcher = numba.njit(nogil=True, **_OPTIONS)(entry)
        return dispatcher.compile(tuple(map(numba.typeof, example)))
