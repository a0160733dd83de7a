"""Starting the server from Python: in this thread for the command, or in a thread of its own."""

import asyncio
import os
import signal
import socket
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from bokeh.application.handlers import DirectoryHandler
from panel.io.application import Application
from panel.io.server import get_server
from tornado.process import task_id

from ..work.workers import POOL
from . import internals, qr

LOOPBACK = "127.0.0.1"
_running: set["BackgroundServer"] = set()


def _free_port(address: str, port: int) -> int:
    """The port, or for 0 any free one. Raises OSError if it cannot be listened on."""
    family, *_, place = socket.getaddrinfo(address, port, type=socket.SOCK_STREAM)[0]
    with socket.socket(family) as trial:  # it does not listen, so no visitor can reach it
        if os.name != "nt":  # as Tornado does, so that a port just given up counts as free
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        trial.bind(place)
        return trial.getsockname()[1]


def _build(address: str, port: int, origins: Sequence[str], processes: int) -> tuple[Any, str]:
    """The server, listening, and the app's URL. With several processes, each returns from this."""
    qr.serving_at(address, port, list(origins))
    everywhere = address in ("0.0.0.0", "::")
    host = "localhost" if everywhere or ":" in address else address
    names = {"localhost", LOOPBACK, socket.gethostname() if everywhere else host}
    allowed = [*(f"{name}:{port}" for name in names), *origins]
    # A browser leaves 443 out of an https origin, and Bokeh then takes the port to be 80.
    allowed += [origin.removesuffix(":443") for origin in origins if origin.endswith(":443")]
    server = get_server(
        {"/dashboard": Application(DirectoryHandler(filename=str(Path(__file__).parents[1])))},
        port=port,
        address=address,
        websocket_origin=[origin.lower() for origin in allowed],
        num_procs=processes,
    )
    server.start()
    return server, f"http://{host}:{port}/dashboard"


def _interrupt_on_signals() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)


def serve(
    address: str, port: int, origins: Sequence[str], processes: int, ready: Callable[[str], None]
) -> None:
    """Serve until Ctrl-C or SIGTERM, which raise KeyboardInterrupt. `ready` is given the URL.

    Raises OSError if it cannot listen, and ValueError for a malformed origin.
    """
    port = _free_port(address, port)
    _interrupt_on_signals()
    server, url = _build(address, port, origins, processes)
    _interrupt_on_signals()  # Panel has put in a handler that waits for the event loop
    try:
        POOL.start()  # the workers are ready by the time that anybody needs one
        if not task_id():
            ready(url)
        server.io_loop.start()
    finally:
        POOL.stop()


class BackgroundServer:
    """The app, served from a thread of a script or notebook. It is listening at `url` at once.

    Raises as `serve` does.
    """

    def __init__(self, port: int = 0, address: str = LOOPBACK, origins: Sequence[str] = ()) -> None:
        started: Future[str] = Future()
        self._stopping: Future[None] = Future()
        serving = self._serve(started, address, port, origins)
        self._thread = threading.Thread(target=asyncio.run, args=[serving], daemon=True)
        self._thread.start()
        self.url = started.result()
        _running.add(self)

    async def _serve(
        self, started: Future[str], address: str, port: int, origins: Sequence[str]
    ) -> None:
        try:
            server, url = _build(address, _free_port(address, port), origins, 1)
        except Exception as error:
            started.set_exception(error)
            return
        started.set_result(url)
        await asyncio.wrap_future(self._stopping)
        server.unlisten()
        for session in server.get_sessions():
            for connection in internals.sockets(session.document):
                connection.close()
        await asyncio.sleep(0.1)  # for the browsers to hear of it
        server.stop(wait=False)

    def wait(self) -> None:
        """Block until another thread stops it, or until Ctrl-C."""
        while self._thread.is_alive():
            self._thread.join(0.2)  # on Windows, Ctrl-C does not break a wait with no end

    def stop(self) -> None:
        """Free the port and disconnect every visitor. The last server to stop ends the workers."""
        if self in _running:
            _running.discard(self)
            self._stopping.set_result(None)
            self._thread.join()
            if not _running:
                POOL.stop()
