"""A session's line to whoever watches it: a browser, or a program that records what it shows.

A session is never entered from two threads at once. Whatever must reach it from elsewhere goes
through its channel's `post`.
"""

import asyncio
import logging
import queue
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Protocol

import panel as pn
from panel.io.state import set_curdoc

from ..ui.bridge import Bridge, FigureHolder
from . import internals

Callback = Callable[[], None]
Actions = list[tuple[str, str]]  # each is a verb and a text


class Channel(Protocol):
    def listen(self, handle: Callable[[Actions, int], None]) -> None:
        """`handle` is given each request and its number, which it must show as `answered`."""

    def show(self, **parts: Any) -> None:
        """Set the bridge's parameters of these names."""

    def hold(self, figures: Sequence[Any]) -> None:
        """These are the live figures from now on."""

    def post(self, callback: Callback, delay: float = 0.0) -> None:
        """Run the callback in the session's turn, after so many seconds. Any thread may ask."""

    def close(self) -> None: ...


class BrowserChannel:
    """The bridge in a browser's document. All that one callback changes is sent as one message.

    From Bokeh 3.10, a document is built and its plain callbacks are run in threads. Sockets belong
    to the event loop, so every callback here is taken there, with the document's lock.
    """

    def __init__(self, document: Any) -> None:
        self._document = document
        self._early: list[Callback] = []  # posted before the browser was ready
        self._loop: asyncio.AbstractEventLoop | None = None  # known once it is ready
        self._posting = threading.Lock()
        self._tasks: set[asyncio.Task[None]] = set()  # the loop holds a task only weakly
        self._bridge, self._holder = Bridge(), FigureHolder()
        with document.models.freeze():
            # Under --dev, Panel reloads the page through its Location component.
            self._bridge.server_doc(document, title="chiquad", location=pn.config.autoreload)
            self._model = document.roots[0]
            self._holder.server_doc(document, title="chiquad", location=False)
        self._update = internals.updater(self._bridge, self._model)
        pn.state.onload(partial(document.add_next_tick_callback, self._start))

    async def _start(self) -> None:
        """The browser is ready. Changes sent before that can be lost."""
        with self._posting:
            self._loop = asyncio.get_running_loop()
            early, self._early = self._early, []
        for callback in early:
            self.post(callback)
        self.post(partial(self.show, answered=0))

    def listen(self, handle: Callable[[Actions, int], None]) -> None:
        def received(request: dict[str, Any]) -> None:
            callback = partial(handle, request["actions"], request["id"])
            if self._is_on_the_loop():  # and Bokeh holds the lock
                self._as_one_message(callback)
            else:
                self.post(callback)

        internals.on_message(self._bridge, self._model, received)

    def _is_on_the_loop(self) -> bool:
        try:
            return asyncio.get_running_loop() is self._loop
        except RuntimeError:
            return False

    def show(self, **parts: Any) -> None:
        self._update(**parts)

    def hold(self, figures: Sequence[Any]) -> None:
        self._holder.hold(figures)

    def close(self) -> None:
        self._document = None

    def post(self, callback: Callback, delay: float = 0.0) -> None:
        with self._posting:
            if self._loop is None:
                self._early.append(callback)
                return
        with suppress(RuntimeError):  # the server has just stopped
            self._loop.call_soon_threadsafe(self._loop.call_later, delay, self._begin, callback)

    def _begin(self, callback: Callback) -> None:
        """Not as a next-tick callback: Bokeh loses one that is added as a hold ends."""
        context = getattr(self._document, "session_context", None)
        if context is None:  # the visitor has left
            return

        async def locked(document: Any) -> None:
            try:
                with set_curdoc(document):
                    self._as_one_message(callback)
            except Exception:
                logging.getLogger("chiquad").exception("A page could not be brought up to date")

        task = asyncio.ensure_future(context.with_locked_document(locked))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def _as_one_message(self, callback: Callback) -> None:
        """Run the callback, and send all that it changes together.

        A message is some thirty small frames. Nagle's algorithm gathers them into a few packets,
        but would hold the last for 40 ms, and turning it off sends that at once.
        """
        document = self._document
        if not document:
            return
        sockets = internals.sockets(document)
        for socket in sockets:
            socket.set_nodelay(False)
        try:
            with pn.io.hold(document):
                callback()
        finally:
            for socket in sockets:
                socket.set_nodelay(True)
            internals.ensure_sent(document)


class LocalChannel:
    """For a session with no browser. `shown` and `figures` hold what a browser would be sent."""

    def __init__(self) -> None:
        self.shown: dict[str, Any] = {}
        self.figures: Sequence[Any] = ()
        self._posted: queue.SimpleQueue[Callback] = queue.SimpleQueue()

    def listen(self, handle: Callable[[Actions, int], None]) -> None:
        """No request comes. Call the session's `act`."""

    def show(self, **parts: Any) -> None:
        self.shown.update(parts)

    def hold(self, figures: Sequence[Any]) -> None:
        self.figures = figures

    def post(self, callback: Callback, delay: float = 0.0) -> None:
        if delay:
            timer = threading.Timer(delay, self._posted.put, [callback])
            timer.daemon = True
            timer.start()
        else:
            self._posted.put(callback)

    def close(self) -> None:
        pass

    def run_until(self, condition: Callable[[], Any]) -> None:
        """Run what is posted, in this thread, until it holds: say `lambda: session.settled`."""
        while not condition():
            self._posted.get()()
