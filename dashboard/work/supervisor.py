"""The process that keeps the workers. `workers.py` starts it, and talks to it through two pipes.

It is a fresh interpreter, so no worker imports the user's `__main__` or inherits the server's
sockets. On Linux it imports the libraries once, and a worker is a fork of it: one that is stopped
is replaced in milliseconds. It ends, with its workers, when the server's end of the pipe closes.
"""

import gc
import importlib
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, BinaryIO

import pebble

from . import calls
from .calls import Order, Reply

_FORKS = sys.platform == "linux"  # macOS's own libraries do not survive a fork
_CONTEXT: Any = multiprocessing.get_context("fork" if _FORKS else "spawn")
_LIBRARIES = ("chiquad.dashboard.pages", "holoviews.plotting.bokeh")

# More than there are cores, so that a short job runs beside long ones and not after them.
MOST_WORKERS = min(max(6, (os.cpu_count() or 1) + 2), 12) if _FORKS else 4
# An unwanted call may run to this age in seconds, about what it costs to replace and warm a worker.
_GRACE = 0.25 if _FORKS else 2.0
_TICK = 0.05  # seconds between looks at a running call
_REPORT_EVERY = 0.25  # seconds between reports of progress, each of which redraws a page


class Worker:
    """One process. Each has a pool of its own, so that its death disturbs no other."""

    def __init__(self) -> None:
        self.share = _CONTEXT.RawValue("d", 0.0)
        self.visitor: int | None = None  # whose results its caches are likely to hold
        self.preparations_made = 0
        self.pool = pebble.ProcessPool(
            1, initializer=calls.start_worker, initargs=[self.share], context=_CONTEXT
        )

    def end(self) -> None:
        self.pool.stop()
        # Joining kills the process, and then waits for threads that a torn message can hold up.
        joining = threading.Thread(target=self.pool.join, daemon=True)
        joining.start()
        joining.join(1)


class Supervisor:
    def __init__(self, replies: BinaryIO) -> None:
        self.ready = threading.Event()
        self._replies, self._replying = replies, threading.Lock()
        self._queue = ThreadPoolExecutor(MOST_WORKERS)  # each thread watches one worker
        self._idle: list[Worker] = []
        self._choosing = threading.Lock()
        self._calls: dict[int, tuple[Future[None], threading.Event]] = {}
        self._preparations: list[bytes] = []

    def obey(self, order: Order) -> None:
        if order.kind == "prepare":
            self._preparations.append(order.call)
        elif order.kind == "run":
            unwanted = threading.Event()
            served = self._queue.submit(self._serve, order, unwanted)
            self._calls[order.number] = served, unwanted
            served.add_done_callback(lambda _: self._calls.pop(order.number))
        elif call := self._calls.get(order.number):
            served, unwanted = call
            unwanted.set()
            if served.cancel():  # it was still waiting for a worker
                self._reply(Reply("stopped", order.number))

    def _reply(self, reply: Reply) -> None:
        with self._replying:
            pickle.dump(reply, self._replies)
            self._replies.flush()

    def _serve(self, order: Order, unwanted: threading.Event) -> None:
        self.ready.wait()
        reply = Reply("stopped" if unwanted.is_set() else "died", order.number)
        try:
            if not unwanted.is_set():
                reply = self._run(order, unwanted)
        finally:  # even with no memory or files left to start a worker, the server gets an answer
            self._reply(reply)

    def _worker_for(self, visitor: int) -> Worker:
        """The idle worker that this visitor had last, or else the one that was used last."""
        with self._choosing:
            self._idle.sort(key=lambda worker: worker.visitor == visitor)
            while self._idle:
                worker = self._idle.pop()
                if worker.pool.active:
                    return worker
                worker.end()  # it died while it was idle
        return Worker()

    def _run(self, order: Order, unwanted: threading.Event) -> Reply:
        worker = self._worker_for(order.visitor)
        worker.visitor, worker.share.value = order.visitor, 0.0
        try:
            reply = self._watch(worker, order, unwanted)
        except TimeoutError:
            reply = Reply("late", order.number)
        except (OSError, RuntimeError):  # pebble's ProcessExpired, or a pool that is broken
            reply = Reply("died", order.number)
        if reply.kind in ("returned", "raised"):
            with self._choosing:
                self._idle.append(worker)
        else:
            worker.end()
        return reply

    def _watch(self, worker: Worker, order: Order, unwanted: threading.Event) -> Reply:
        """Run the call, and report its progress until it is done or unwanted."""
        preparations = self._preparations[worker.preparations_made :]
        worker.preparations_made += len(preparations)
        future = worker.pool.schedule(calls.run, [preparations, order.call], timeout=order.seconds)
        start = reported_at = time.monotonic()
        reported = 0.0
        while not wait([future], _TICK).done:
            now, share = time.monotonic(), worker.share.value
            if unwanted.is_set() and now - start > _GRACE:
                return Reply("stopped", order.number)
            if share != reported and now - reported_at > _REPORT_EVERY:
                self._reply(Reply("progress", order.number, share=share))
                reported, reported_at = share, now
        kind, value = future.result()
        return Reply(kind, order.number, value, seconds=time.monotonic() - start)


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """The standard input and output, moved to where a `print` in a worker cannot reach them."""
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return orders, replies


def _listen(orders: BinaryIO, supervisor: Supervisor) -> None:
    try:
        while True:
            supervisor.obey(pickle.load(orders))
    except (EOFError, pickle.UnpicklingError):
        pass  # the server has gone
    finally:
        for process in multiprocessing.active_children():
            process.kill()
            process.join(0.5)
        os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's to handle
    pebble.CONSTS.sleep_unit = _TICK
    orders, replies = _take_pipes()
    supervisor = Supervisor(replies)
    listener = threading.Thread(target=_listen, args=[orders, supervisor], daemon=True)
    listener.start()
    if _FORKS:
        for name in _LIBRARIES:
            importlib.import_module(name)
        gc.freeze()  # a collection would copy every shared page into the worker
    supervisor.ready.set()
    listener.join()
