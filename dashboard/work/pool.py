"""The server's end of the worker processes: calls in flight, and results that visitors share."""

import itertools
import os
import pickle
import subprocess
import sys
import threading
from collections import OrderedDict
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from .calls import Order, Reply

_KEPT_BYTES = 24 * 2**20  # of finished results
_KEPT_RESULTS = 512
_LAUNCH = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "import chiquad.dashboard.work.supervisor as supervisor; supervisor.main()"
)
# Each worker has one core's worth of work, and NumPy's threads would only compete with the rest.
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@dataclass(eq=False)
class Call:
    """A call in flight. Each of `waiters` is set whenever `share` or `reply` changes."""

    number: int
    key: Hashable | None
    waiters: set[threading.Event] = field(default_factory=set)
    share: float = 0.0
    reply: Reply | None = None


class Pool:
    """Any thread may use it. The supervisor starts on first use, and again if it has died."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._process: subprocess.Popen[bytes] | None = None
        self._reader: threading.Thread | None = None
        self._numbers = itertools.count(1)
        self._preparations: list[bytes] = []
        self._flying: dict[int, Call] = {}
        self._joinable: dict[Hashable, Call] = {}
        self._finished: OrderedDict[Hashable, Reply] = OrderedDict()

    def start(self) -> None:
        with self._lock:
            if self._process:
                return
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _LAUNCH, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_ONE_THREAD | dict(os.environ),
            )
            self._reader = threading.Thread(target=self._read, args=[self._process], daemon=True)
            self._reader.start()
            for call in self._preparations:
                self._send(Order("prepare", call=call))

    def stop(self) -> None:
        """End every worker. The calls in flight count as stopped."""
        with self._lock:
            process, reader = self._process, self._reader
            self._let_go(died=False)
        if process and reader:
            reader.join(1)
            process.kill()

    def leave_to_the_parent(self) -> None:
        """Call this in a fork. The supervisor is the parent's, and the fork starts its own."""
        if self._process and self._process.stdin:
            with Path(os.devnull).open("wb") as nowhere:  # or the supervisor would wait for us too
                os.dup2(nowhere.fileno(), self._process.stdin.fileno())
        self._lock, self._process, self._reader = threading.RLock(), None, None
        self._flying, self._joinable = {}, {}

    def prepare(self, call: bytes) -> None:
        with self._lock:
            self._preparations.append(call)
            self._finished.clear()  # what was computed before may come out differently
            self._joinable.clear()
            self._send(Order("prepare", call=call))

    def join(self, order: Order, key: Hashable | None, waiter: threading.Event) -> Call:
        """The call for this order: one with the same key if there is one, or else a new one."""
        with self._lock:
            if key in self._finished:
                self._finished.move_to_end(key)
                return Call(0, key, reply=self._finished[key])
            call = self._joinable.get(key)
            if call is None:
                self.start()
                call = Call(next(self._numbers), key)
                self._flying[call.number] = call
                if key is not None:
                    self._joinable[key] = call
                self._send(order._replace(number=call.number))
            call.waiters.add(waiter)
            return call

    def leave(self, call: Call, waiter: threading.Event) -> None:
        """Give up a call. The last to leave stops it, and waits until its worker is free."""
        with self._lock:
            if len(call.waiters) > 1:
                call.waiters.discard(waiter)
                return
            if self._joinable.get(call.key) is call:
                del self._joinable[call.key]
            self._send(Order("stop", call.number))
        while call.reply is None:
            waiter.wait()
            waiter.clear()

    def _send(self, order: Order) -> None:
        if self._process and self._process.stdin:
            with suppress(OSError):  # the supervisor has died, which the reader is about to find
                pickle.dump(order, self._process.stdin)
                self._process.stdin.flush()

    def _read(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdout is not None
        with process.stdout, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._receive(pickle.load(process.stdout))
        with self._lock:
            if self._process is process:
                self._let_go(died=True)
        process.wait()

    def _let_go(self, died: bool) -> None:
        """Close the supervisor's pipe, which ends it, and answer the calls that it had."""
        if self._process and self._process.stdin:
            with suppress(OSError):
                self._process.stdin.close()
        self._process = None
        for number in list(self._flying):
            self._receive(Reply("died" if died else "stopped", number))

    def _receive(self, reply: Reply) -> None:
        with self._lock:
            call = self._flying.get(reply.number)
            if call is None:
                return
            if reply.kind == "progress":
                call.share = reply.share
            else:
                call.reply = reply
                del self._flying[call.number]
                if self._joinable.get(call.key) is call:
                    del self._joinable[call.key]
                    if reply.kind == "returned":
                        self._keep(call.key, reply._replace(seconds=0.0))
            for waiter in call.waiters:
                waiter.set()

    def _keep(self, key: Hashable, reply: Reply) -> None:
        self._finished[key] = reply
        size = sum(len(kept.value) for kept in self._finished.values())
        while size > _KEPT_BYTES or len(self._finished) > _KEPT_RESULTS:
            size -= len(self._finished.popitem(last=False)[1].value)
