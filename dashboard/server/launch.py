"""Starting the server from Python: in this thread for the command, or in a thread of its own."""

import asyncio
import gc
import multiprocessing
import secrets
import signal
import socket
import threading
from collections.abc import Callable, MutableSequence, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any, NamedTuple

from bokeh.application.handlers import DirectoryHandler
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.server.util import create_hosts_allowlist
from panel.io.application import Application
from panel.io.server import get_static_routes
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.process import fork_processes

from ..work.workers import POOL
from . import internals, qr
from .admission import Guests
from .routes import EntranceHandler
from .sharing import Doorway

LOOPBACK = "127.0.0.1"
_BACKLOG = 1024  # a class that follows one link opens several connections each, all at once
_running: set["BackgroundServer"] = set()


class Site(NamedTuple):
    """An app and the sockets that it listens on, before any event loop serves it."""

    application: Any
    sockets: list[socket.socket]
    origins: list[str]
    url: str
    key: str | None  # by which a notebook's link lets its proxy in


def _site(address: str, port: int, origins: Sequence[str], key: str | None = None) -> Site:
    further = [origin.lower() for origin in origins]
    # A browser leaves 443 out of an https origin, and Bokeh then takes the port to be 80.
    further += [origin.removesuffix(":443") for origin in further if origin.endswith(":443")]
    allowed = create_hosts_allowlist(further, None) if further else []
    application = Application(DirectoryHandler(filename=str(Path(__file__).parents[1])))
    sockets = bind_sockets(port, address, backlog=_BACKLOG)
    port = sockets[0].getsockname()[1]
    everywhere = address in ("0.0.0.0", "::")
    host = "localhost" if everywhere or ":" in address else address
    names = {"localhost", LOOPBACK, socket.gethostname() if everywhere else host}
    allowed += [f"{name.lower()}:{port}" for name in names]
    qr.serving_at(address, port, list(origins))
    return Site(application, sockets, allowed, f"http://{host}:{port}/dashboard", key)


def _start(site: Site, counts: MutableSequence[int] | None = None, place: int = 0) -> Any:
    """Serve on the running event loop. With `counts`, this process is one of several."""
    entrance = [(r"/enter/(.*)", EntranceHandler, {"key": site.key})] if site.key else []
    routes = BokehTornado(
        {"/dashboard": site.application},
        extra_websocket_origins=site.origins,
        extra_patterns=[*entrance, *get_static_routes({})],
    )
    routes.settings["guests"] = Guests(has_key=bool(site.key))
    http = HTTPServer(routes)
    server = BaseServer(IOLoop.current(), routes, http)
    server.start()

    def visitors() -> int:
        return sum(session.connection_count for session in server.get_sessions())

    for listening in site.sockets:
        if counts is None:
            http.add_socket(listening)
        else:
            Doorway(http, counts, place, visitors).watch(listening)
    return server


def serve(
    address: str, port: int, origins: Sequence[str], processes: int, ready: Callable[[str], None]
) -> None:
    """Serve until Ctrl-C or SIGTERM, which raise KeyboardInterrupt. `ready` is given the URL.

    Raises OSError if it cannot listen, and ValueError for a malformed origin.
    """
    site = _site(address, port, origins)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    counts: Any = None
    place = 0
    if processes > 1:
        POOL.stop()  # each fork has workers of its own
        counts = multiprocessing.RawArray("i", processes)
        gc.freeze()  # or a collection, even the one at exit, would copy all that the forks share
        place = fork_processes(processes)  # only the forks return, and one that dies is replaced
    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    try:
        POOL.start()  # the workers are ready by the time that anybody needs one
        _start(site, counts, place)
        if place == 0:
            ready(site.url)
        loop.run_forever()
    finally:
        POOL.stop()


class BackgroundServer:
    """The app, served from a thread of a script or notebook. It is listening at `url` at once.

    Raises as `serve` does.
    """

    def __init__(self, port: int = 0, address: str = LOOPBACK, origins: Sequence[str] = ()) -> None:
        site = _site(address, port, origins, secrets.token_urlsafe(16))
        self.url, self.port = site.url, site.sockets[0].getsockname()[1]
        self.entrance = f"enter/{site.key}"  # a path that leads there through any proxy
        self._stopping: Future[None] = Future()
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve(site)], daemon=True)
        self._thread.start()
        _running.add(self)

    async def _serve(self, site: Site) -> None:
        server = _start(site)
        await asyncio.wrap_future(self._stopping)
        server.unlisten()
        streams = []
        for session in server.get_sessions():
            for connection in internals.sockets(session.document):
                if connection.ws_connection:
                    streams.append(connection.ws_connection.stream)
                connection.close()
        await asyncio.sleep(0.1)  # for the browsers to hear of it
        for stream in streams:  # Bokeh 3.10 logs a fault if a socket outlives its session
            stream.close()
        await asyncio.sleep(0.02)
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
