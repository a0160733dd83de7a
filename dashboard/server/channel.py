"""The line to one browser: the bridge in its document, and changes sent as single messages."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import panel as pn

from ..ui.bridge import Bridge, FigureHolder
from . import internals


class Channel:
    """`handle` is given each request from the browser, and the browser is then told it is done."""

    def __init__(self, document: Any, handle: Callable[[Any], None]) -> None:
        self._document, self._handle = document, handle
        self._early: list[Callable[[], None]] = []  # posted before the browser was ready
        self._loop: asyncio.AbstractEventLoop | None = None  # known once it is ready
        self._posting = threading.Lock()
        bridge, self.holder = Bridge(), FigureHolder()
        with document.models.freeze():
            # Under --dev, Panel reloads the page through its Location component.
            bridge.server_doc(document, title="chiquad", location=pn.config.autoreload)
            model = document.roots[0]
            self.holder.server_doc(document, title="chiquad", location=False)
        internals.on_message(bridge, model, self._answer)
        self.show = internals.updater(bridge, model)  # it takes the bridge's parameters by name
        pn.state.onload(partial(document.add_next_tick_callback, self._start))

    def _start(self) -> None:
        """The browser is ready. Changes sent before that can be lost."""
        with self._posting:
            self._loop = asyncio.get_running_loop()
            early, self._early = self._early, []
        for callback in early:
            self.post(callback)
        self.post(partial(self.show, answered=0))

    def close(self) -> None:
        self._document = None

    def post(self, callback: Callable[[], None]) -> None:
        """Run the callback on the event loop. Any thread may call this."""
        with self._posting:
            if self._loop is None:
                self._early.append(callback)
                return
        with suppress(RuntimeError):  # the server has just stopped
            self._loop.call_soon_threadsafe(self._schedule, callback)

    def _schedule(self, callback: Callable[[], None]) -> None:
        """Only on the event loop: a callback that another thread adds as a hold ends is lost."""
        if self._document:
            with suppress(AttributeError, RuntimeError):  # the visitor has just left
                self._document.add_next_tick_callback(partial(self._as_one_message, callback))

    def _answer(self, request: dict[str, Any]) -> None:
        def act() -> None:
            try:
                self._handle(request["actions"])
            finally:
                self.show(answered=request["id"])

        self._as_one_message(act)

    def _as_one_message(self, callback: Callable[[], None]) -> None:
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
            if self._loop:
                internals.ensure_sent(document, self._loop)
