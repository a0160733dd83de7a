"""Sharing visitors evenly among a server's processes.

Left alone, whichever process wakes first takes a connection. One of two may then get two thirds of
a class, and be overloaded while the other has time to spare.
"""

import selectors
import socket
from collections.abc import Callable, MutableSequence

from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.iostream import IOStream

# A process with more than its share leaves a connection to the others for 0.15 s, the time of
# several redraws. Then it takes it after all, so that one which is stuck shuts nobody out.
_LOOKS = 15
_LOOK_EVERY = 0.01


class Doorway:
    """It accepts connections for one process. `counts` is shared, and has a place for each."""

    def __init__(
        self, http: HTTPServer, counts: MutableSequence[int], place: int, count: Callable[[], int]
    ) -> None:
        self._http, self._counts, self._place, self._count = http, counts, place, count

    def watch(self, listening: socket.socket) -> None:
        IOLoop.current().add_handler(listening, self._knocked, IOLoop.READ)

    def _knocked(self, listening: socket.socket, events: int) -> None:
        if self._is_least_busy():
            self._accept(listening)
        else:
            IOLoop.current().remove_handler(listening)
            self._defer(listening, _LOOKS)

    def _is_least_busy(self) -> bool:
        self._counts[self._place] = self._count()
        return self._counts[self._place] <= min(self._counts)

    def _defer(self, listening: socket.socket, looks: int) -> None:
        """Leave the connection to the others, unless it is still there after so many looks."""
        with selectors.DefaultSelector() as selector:
            selector.register(listening, selectors.EVENT_READ)
            waiting = bool(selector.select(0))
        if waiting and looks and not self._is_least_busy():
            IOLoop.current().call_later(_LOOK_EVERY, self._defer, listening, looks - 1)
            return
        if waiting:
            self._accept(listening)
        self.watch(listening)

    def _accept(self, listening: socket.socket) -> None:
        try:
            connection, address = listening.accept()
        except (BlockingIOError, ConnectionAbortedError):  # another process took it, or it left
            return
        self._http.handle_stream(IOStream(connection), address)
