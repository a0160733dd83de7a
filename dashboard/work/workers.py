"""Calling a function in a worker process, where it cannot slow a slider and can be stopped."""

import atexit
import os
import pickle
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any, TypeVar

from .calls import Order, Reply, is_worker, packed, unreported
from .calls import report_progress as report_progress
from .pool import Pool

T = TypeVar("T")

DEFAULT_TIME_LIMIT = 120.0  # seconds: several times the longest job that the controls allow
POOL = Pool()
atexit.register(POOL.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=POOL.leave_to_the_parent)


class Stopped(BaseException):
    """The work is unwanted. As with KeyboardInterrupt, `except Exception` lets it through."""


class WorkerDiedError(ValueError):
    pass


class Caller:
    """One run of a job, on whose behalf its thread calls `in_worker`."""

    current: ContextVar["Caller"] = ContextVar("caller")
    time_limit = DEFAULT_TIME_LIMIT  # for all of a run's calls together. Waiting does not count.

    def __init__(
        self, visitor: int = 0, urgent: bool = False, time_limit: float | None = None
    ) -> None:
        self.visitor, self.urgent = visitor, urgent
        self.seconds_left = time_limit or Caller.time_limit
        self.report: Callable[[float], None] | None = None
        self.share = 0.0  # how far the run had come before its present call
        self.stopped = False
        self.woken = threading.Event()

    @contextmanager
    def in_charge(self) -> Iterator[None]:
        token = Caller.current.set(self)
        try:
            yield
        finally:
            Caller.current.reset(token)

    def stop(self) -> None:
        self.stopped = True
        self.woken.set()


def rest(seconds: float) -> None:
    """Pause a job's thread. It wakes at once if the job is stopped."""
    if not is_worker():
        Caller.current.get().woken.wait(seconds)


def in_every_worker(function: Callable[..., Any], *arguments: Any) -> None:
    """Have each worker, running or yet to start, call this once before its next piece of work.

    It is how start-up data reaches them. A server's processes inherit what was asked before it
    started.
    """
    POOL.prepare(packed(function, arguments))


@lru_cache(maxsize=128)
def _kept(function: Callable[..., T], *arguments: Any) -> T:
    return function(*arguments)


def in_worker(
    function: Callable[..., T], *arguments: Any, shared: bool = True, until: float = 1.0
) -> T:
    """Wait for `function(*arguments)` from a worker. Never call this on the event loop.

    If `shared`, visitors who ask for the same thing share one run, and the arguments must be
    hashable. If the function calls `report_progress`, the job's bar moves from the share that its
    work last yielded to `until`.
    """
    if is_worker():  # as when a handout draws a page there
        with unreported():
            return _kept(function, *arguments) if shared else function(*arguments)
    caller = Caller.current.get(None) or Caller()
    call = packed(function, arguments)
    key = (function, *arguments) if shared else None
    reply = _reply(caller, call, key, until)
    if reply.kind == "died":
        reply = _reply(caller, call, key, until)
    caller.seconds_left -= reply.seconds
    if reply.kind == "returned":
        return pickle.loads(reply.value)
    if reply.kind == "raised":
        raise pickle.loads(reply.value)
    if reply.kind == "late":
        raise ValueError(
            f"This was stopped at the time limit of {caller.time_limit:g} s. Try milder settings, "
            "or start chiquad with a longer --time-limit"
        )
    if reply.kind == "died":
        raise WorkerDiedError(
            "The worker process died twice on these settings. Code that it ran may have crashed, "
            "or used up the memory. Change a setting to try again"
        )
    raise Stopped


def _reply(caller: Caller, call: bytes, key: Hashable | None, until: float) -> Reply:
    if caller.stopped:
        raise Stopped
    seconds = caller.seconds_left
    if seconds <= 0:
        return Reply("late", 0)
    order = Order("run", call=call, visitor=caller.visitor, seconds=seconds, urgent=caller.urgent)
    flying = POOL.join(order, key, caller.woken)
    while flying.reply is None:
        if caller.stopped:
            POOL.leave(flying, caller.woken)
            return flying.reply or Reply("stopped", flying.number)
        if flying.share and caller.report:
            caller.report(caller.share + (until - caller.share) * flying.share)
        caller.woken.wait()
        caller.woken.clear()
    return flying.reply
