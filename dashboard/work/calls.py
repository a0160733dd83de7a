"""A call on its way to a worker process and back, and what the worker does with it."""

import importlib
import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from typing import Any, Literal, NamedTuple

import cloudpickle

_share: Any = None  # in a worker, the number that the supervisor reads its progress from


class Order(NamedTuple):
    """From the server to the supervisor. `seconds` is how long the call may run.

    A call is `urgent` if a slider waits for it.
    """

    kind: Literal["prepare", "run", "stop"]
    number: int = 0
    call: bytes = b""
    visitor: int = 0
    seconds: float = 0.0
    urgent: bool = False


class Reply(NamedTuple):
    """From the supervisor to the server. Every kind but "progress" ends the call."""

    kind: Literal["progress", "returned", "raised", "stopped", "late", "died"]
    number: int
    value: bytes = b""
    share: float = 0.0
    seconds: float = 0.0


def start_method() -> str:
    """How workers start. Only Linux forks, since macOS's own libraries do not survive it."""
    forks = sys.platform == "linux" and os.environ.get("CHIQUAD_START_METHOD") != "spawn"
    return "fork" if forks else "spawn"


def packed(function: Callable[..., Any], arguments: tuple[Any, ...]) -> bytes:
    """The call as bytes. Closures, and functions of a script or notebook, travel whole."""
    return cloudpickle.dumps((function, arguments))


def report_progress(share: float) -> None:
    """In a worker, say what share of the present call is done. Anywhere else it does nothing."""
    if _share is not None:
        _share.value = share


@contextmanager
def unreported() -> Iterator[None]:
    """For one part of a worker's call, whose own progress is not that of the whole."""
    global _share
    whole, _share = _share, SimpleNamespace()
    try:
        yield
    finally:
        _share = whole


def is_worker() -> bool:
    return _share is not None


def serve(pipe: Any, share: Any, library: str) -> None:
    """A worker's life: it makes each call that comes through the pipe, and sends the result."""
    global _share
    _share = share
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's to handle
    threading.Thread(target=_leave_with_the_supervisor, daemon=True).start()
    importlib.import_module(library)
    with suppress(EOFError, ConnectionError):
        while True:
            outcome = _run(*pipe.recv())
            sys.stdout.flush()  # a worker ends by being killed, and what it printed would be lost
            pipe.send(outcome)


def _leave_with_the_supervisor() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _run(preparations: list[bytes], call: bytes) -> tuple[Literal["returned", "raised"], bytes]:
    for preparation in preparations:
        try:
            _make(preparation)
        except Exception:  # only the calls that rely on it should fail
            logging.getLogger("chiquad").exception("A worker could not be prepared")
    try:
        return "returned", cloudpickle.dumps(_make(call))
    except Exception as error:
        return "raised", _packed_error(error)
    except SystemExit:
        return "raised", _packed_error(ValueError("The computation called exit()"))


def _make(call: bytes) -> Any:
    function, arguments = pickle.loads(call)
    return function(*arguments)


def _packed_error(error: Exception) -> bytes:
    """The error with its traceback as a note, or a plainer one if it cannot be rebuilt."""
    note = "In the worker:\n" + "".join(traceback.format_exception(error))
    try:
        error = pickle.loads(cloudpickle.dumps(error))
    except Exception:
        kind = ValueError if isinstance(error, ValueError) else RuntimeError
        error = kind(str(error))
    error.add_note(note)
    return cloudpickle.dumps(error)
