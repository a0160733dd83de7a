"""Worker processes for long computations. A thread would share the interpreter with the sliders."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import cache, lru_cache
from typing import Any, TypeVar

from ..files import ROOT

T = TypeVar("T")
_LOCK = threading.Lock()


def _leave_with_the_server() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(0)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's to handle
    if hasattr(os, "nice"):
        os.nice(10)
    threading.Thread(target=_leave_with_the_server, daemon=True).start()


@cache
def _pool() -> ProcessPoolExecutor:
    count = min(max(os.cpu_count() or 2, 2), 4)
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)


@lru_cache(maxsize=128)
def _submitted(function: Callable[..., T], *arguments: Any) -> Future[T]:
    return _pool().submit(function, *arguments)


def in_worker(function: Callable[..., T], *arguments: Any, shared: bool = True) -> T:
    """Wait for `function(*arguments)` from a worker. Never call this on the event loop.

    If `shared`, visitors who ask for the same thing share one run, and must not change its result.
    """
    try:
        with _LOCK:
            if str(ROOT) not in sys.path:  # Bokeh undoes what main.py added, and workers need it
                sys.path.append(str(ROOT))
            future = (_submitted if shared else _pool().submit)(function, *arguments)
        return future.result()
    except BrokenProcessPool:
        with _LOCK:
            _pool.cache_clear()
            _submitted.cache_clear()
        raise ValueError("A worker process was stopped. Change a setting to try again") from None
