"""The process that keeps the workers. `pool.py` starts it, and talks to it through two pipes.

It is a fresh interpreter, so no worker imports the user's `__main__` or inherits the server's
sockets. On Linux it imports the libraries once, and a worker is a fork of it: one that is stopped
is replaced in milliseconds. It ends, with its workers, when the server's end of the pipe closes.

A slider waits for an urgent call, so those have a queue and workers of their own. One that proves
long steps aside: the next call goes ahead, and later its worker drops to the priority of the rest.
"""

import gc
import importlib
import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from multiprocessing.connection import wait
from typing import Any, BinaryIO

from . import calls
from .calls import Order, Reply

_PAGES = "chiquad.dashboard.server.computing"
_EXPLORE = "chiquad.dashboard.pages.explore.page"
_PICTURES = "holoviews.plotting.bokeh"

_FORKS = calls.start_method() == "fork"
_CONTEXT: Any = multiprocessing.get_context(calls.start_method())
_CORES = os.cpu_count() or 1

# More than there are cores, so that a short job runs beside long ones and not after them.
MOST_JOBS = min(max(6, _CORES + 2), 12) if _FORKS else 4
# Urgent calls at once: those that are still brief, and all of them. A spawned worker shares no
# memory, and takes seconds to start.
_MOST_BRIEF = min(_CORES, 4) if _FORKS else 1
_MOST_URGENT = 32 if _FORKS else 8
_MOST_IDLE = MOST_JOBS + _MOST_BRIEF
_LOW_PRIORITY = 10  # as a niceness

# These are in seconds.
_BRIEF = 0.5 if _FORKS else 2.0  # how long an urgent call may keep the next one waiting
_LONG = 3.0 if _FORKS else 10.0  # how long it keeps its priority
# An unwanted call may run to this age, about what it costs to replace and warm a worker. An urgent
# one gets longer, so that a drag goes on showing results even if each takes a while.
_GRACE = 0.25 if _FORKS else 2.0
_URGENT_GRACE = 1.0 if _FORKS else 2.0
_TICK = 0.05  # between looks at a running call
_REPORT_EVERY = 0.25  # between reports of progress, each of which redraws a page


class Worker:
    """One process, and the pipe to it."""

    def __init__(self, warm: bool) -> None:
        self.warm = warm  # whether it has inherited the rules that a slider of ν needs
        self.share = _CONTEXT.RawValue("d", 0.0)
        self.visitor: int | None = None  # whose results its caches are likely to hold
        self.preparations_made = 0
        self.lowered = False
        self.pipe, theirs = _CONTEXT.Pipe()
        self.process = _CONTEXT.Process(target=calls.serve, args=[theirs, self.share, _PAGES])
        self.process.start()
        theirs.close()

    def lower(self) -> None:
        """Give way to sliders from now on. A process cannot get its priority back."""
        if not self.lowered and hasattr(os, "setpriority"):
            self.lowered = True
            with suppress(OSError):  # it has died, or is lower already
                os.setpriority(os.PRIO_PROCESS, self.process.pid, _LOW_PRIORITY)

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Supervisor:
    def __init__(self, replies: BinaryIO) -> None:
        self._ready, self._warm = threading.Event(), False
        self._replies, self._replying = replies, threading.Lock()
        # Each thread of these two watches one worker.
        self._jobs, self._urgent = ThreadPoolExecutor(MOST_JOBS), ThreadPoolExecutor(_MOST_URGENT)
        self._brief = threading.Semaphore(_MOST_BRIEF)
        self._idle: list[Worker] = []
        self._choosing = threading.Lock()
        self._starting = threading.Lock()  # a fork must inherit no pipe or import that is half made
        self._calls: dict[int, tuple[Future[None], threading.Event]] = {}
        self._preparations: list[bytes] = []

    def get_ready(self) -> None:
        """Start the first worker, and load what the later ones will inherit."""
        with self._starting:
            if _FORKS:
                importlib.import_module(_PAGES)
                gc.freeze()  # a collection would copy every shared page into the worker
            self._idle.append(Worker(warm=False))
            self._ready.set()
            if _FORKS:
                importlib.import_module(_PICTURES)
        if _FORKS:
            importlib.import_module(_EXPLORE).warm_up()
            gc.freeze()
            self._warm = True

    def obey(self, order: Order) -> None:
        if order.kind == "prepare":
            self._preparations.append(order.call)
        elif order.kind == "run":
            unwanted = threading.Event()
            queue = self._urgent if order.urgent else self._jobs
            served = queue.submit(self._serve, order, unwanted)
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
        self._ready.wait()
        reply = Reply("died", order.number)
        try:
            with ExitStack() as place:
                if order.urgent:
                    place.enter_context(self._brief)
                if unwanted.is_set():
                    reply = Reply("stopped", order.number)
                else:
                    reply = self._run(order, unwanted, step_aside=place.close)
        finally:  # even with no memory or files left to start a worker, the server gets an answer
            self._reply(reply)

    def _worker_for(self, order: Order) -> Worker:
        """An idle worker of the right priority: the visitor's own, or else the one used last."""

        def suits(worker: Worker) -> bool:
            if order.urgent:
                return not worker.lowered or worker.visitor == order.visitor
            return worker.lowered or not hasattr(os, "setpriority")

        with self._choosing:
            suitable = [worker for worker in reversed(self._idle) if suits(worker)]
            for worker in sorted(suitable, key=lambda w: (w.visitor != order.visitor, w.lowered)):
                self._idle.remove(worker)
                too_cold = self._warm and not (worker.warm or worker.lowered)
                if worker.process.is_alive() and not too_cold:
                    return worker
                worker.end()
        with self._starting:
            return Worker(self._warm)

    def _run(
        self, order: Order, unwanted: threading.Event, step_aside: Callable[[], None]
    ) -> Reply:
        worker = self._worker_for(order)
        worker.visitor, worker.share.value = order.visitor, 0.0
        if not order.urgent:
            worker.lower()
        try:
            reply = self._watch(worker, order, unwanted, step_aside)
        except (OSError, EOFError):
            reply = Reply("died", order.number)
        if reply.kind in ("returned", "raised"):
            with self._choosing:
                self._idle.append(worker)
                if len(self._idle) > _MOST_IDLE:
                    self._idle.pop(0).end()
        else:
            worker.end()
        return reply

    def _watch(
        self,
        worker: Worker,
        order: Order,
        unwanted: threading.Event,
        step_aside: Callable[[], None],
    ) -> Reply:
        """Run the call, and report its progress until it is done, unwanted or late."""
        preparations = self._preparations[worker.preparations_made :]
        worker.preparations_made += len(preparations)
        worker.pipe.send((preparations, order.call))
        start = reported_at = time.monotonic()
        reported = 0.0
        while not wait([worker.pipe], _TICK):
            now, share = time.monotonic(), worker.share.value
            if not worker.process.is_alive():  # a process that it started holds the pipe open
                return Reply("died", order.number)
            if now - start > order.seconds:
                return Reply("late", order.number)
            if unwanted.is_set() and now - start > (_URGENT_GRACE if order.urgent else _GRACE):
                return Reply("stopped", order.number)
            if now - start > _BRIEF:
                step_aside()
            if now - start > _LONG:
                worker.lower()
            if share != reported and now - reported_at > _REPORT_EVERY:
                self._reply(Reply("progress", order.number, share=share))
                reported, reported_at = share, now
        kind, value = worker.pipe.recv()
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
    orders, replies = _take_pipes()
    supervisor = Supervisor(replies)
    listener = threading.Thread(target=_listen, args=[orders, supervisor], daemon=True)
    listener.start()
    supervisor.get_ready()
    listener.join()
