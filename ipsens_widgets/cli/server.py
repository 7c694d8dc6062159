"""Serving the dashboard with Voila: on loopback, behind a token, and from the Python that is running."""

import asyncio
import logging
import os
import pickle
import secrets
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import zmq
from ipykernel.kernelspec import get_kernel_dict
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_server.auth.identity import IdentityProvider
from tornado.httpserver import HTTPServer
from tornado.web import RequestHandler
from traitlets.config import Config
from voila.app import Voila

_LOOPBACK = "127.0.0.1"
_KERNEL = "python3"
_CELL = """import pathlib, pickle
import ipsens_widgets

ipsens_widgets.explore(**pickle.loads(pathlib.Path("keywords.pickle").read_bytes()))"""
_SETTINGS = {
    "allow_remote_access": False,
    # Voila's page asks a public server for an icon font, and waits for it. The dashboard needs none.
    "headers": {"Content-Security-Policy": "frame-ancestors 'self'; style-src 'self' 'unsafe-inline'"},
}


def serve(keywords: Mapping[str, Any], port: int, open_browser: bool) -> None:
    """Serve ``explore(**keywords)`` until the process is told to stop. Port 0 is any that is free."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise OSError(f"Cannot listen on port {port} ({cause}). Give another --port, or leave it out.") from None
    # Only this user can read the folder, and nothing of the user's own is in it to be served.
    with listener, tempfile.TemporaryDirectory(prefix="ipsens-", ignore_cleanup_errors=True) as folder:
        Path(folder, "keywords.pickle").write_bytes(pickle.dumps(dict(keywords)))
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(_CELL)])
        notebook.metadata.title = "ipsens"
        notebook.metadata.kernelspec = {"name": _KERNEL, "display_name": "Python", "language": "python"}
        nbformat.write(notebook, path := Path(folder, "ipsens.ipynb"))
        # The kernel's sockets need a selector loop, which is not the default on Windows.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(_run(path, listener, open_browser))


async def _run(notebook: Path, listener: socket.socket, open_browser: bool) -> None:
    config = Config(VoilaConfiguration={"kernel_spec_manager_class": _ThisPython, "show_tracebacks": True})
    if hasattr(KernelManager, "transport_encryption") and zmq.has("curve"):
        config.KernelManager.transport_encryption = "auto"
    app = _Voila(
        notebook_path=str(notebook),
        connection_dir_root=str(notebook.parent),
        # A voila.json or voila.py of the user's could change the address, the token or the page.
        config_file_paths=[],
        config=config,
        identity_provider_class=_TokenCheck,
        token=secrets.token_hex(24),
        tornado_settings=_SETTINGS,
        log_level=logging.ERROR,
    )
    logging.getLogger("tornado").setLevel(logging.ERROR)
    app.initialize([])
    app.start()

    stop = _set_by_signals()
    listener.setblocking(False)
    server = HTTPServer(app.app)
    server.add_socket(listener)
    address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/?token="
    try:
        print(f"The dashboard is at {address}{app.token}\nPress Ctrl-C to stop.", flush=True)
        if open_browser:
            # In a thread, as some browsers do not return until they are closed.
            one_time_address = address + app.identity_provider.one_time_token
            threading.Thread(target=_browse, args=[one_time_address], daemon=True).start()
        await stop.wait()
    finally:
        server.stop()
        # A page that is still loading would report the loss of its kernel.
        logging.disable()
        await app.kernel_manager.shutdown_all(now=True)


def _set_by_signals() -> asyncio.Event:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()

    def on_signal(*_: object) -> None:
        if not loop.is_closed():
            loop.call_soon_threadsafe(stop.set)

    signal.signal(signal.SIGINT, on_signal)
    signal.signal(signal.SIGTERM, on_signal)
    # Windows has no hang-up, and under nohup one is meant to be ignored.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, on_signal)
    return stop


def _browse(address: str) -> None:
    if not webbrowser.open(address):
        print("No browser could be opened. Paste the address into one.", file=sys.stderr)


class _Voila(Voila):
    def listen(self) -> None:
        """Voila's own would move to another port unasked, and open the browser without the token."""


class _ThisPython(KernelSpecManager):
    """One kernel, whatever kernels the user has installed: this interpreter, with this import path."""

    def find_kernel_specs(self) -> dict[str, str]:
        return {_KERNEL: ""}

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        assert self.parent is not None
        environment = {
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
            # The user's start-up scripts and history are for their own sessions.
            "IPYTHONDIR": os.path.join(self.parent.root_dir, "ipython"),
        }
        return KernelSpec(**get_kernel_dict(), env=environment)


class _TokenCheck(IdentityProvider):
    """The browser is opened with a one-time token, since the machine's other users can read its command line."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.one_time_token = secrets.token_hex(24)

    def get_token(self, handler: RequestHandler) -> str | None:
        given = super().get_token(handler)
        if given and secrets.compare_digest(given.encode(), self.one_time_token.encode()):
            self.one_time_token = secrets.token_hex(24)
            return self.token
        return given

    def get_handlers(self) -> list[tuple[str, object]]:
        return [("/login", _Refusal)]


class _Refusal(RequestHandler):
    def get(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.write("This dashboard needs its token. Open the whole address that ipsens printed in the terminal.")
