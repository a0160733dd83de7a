"""Work that is nearly always brief, tried in a thread and broken off if it is not."""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")
_LOOK_EVERY = 0.05  # seconds


class Trial(Generic[T]):
    """The work starts at once. It must not raise, and must be safe to abandon."""

    def __init__(self, work: Callable[[], T]) -> None:
        self.result: T | None = None
        self._done, self._lock = threading.Event(), threading.Lock()
        self._began = time.process_time(), time.monotonic()
        self._thread = threading.Thread(target=self._run, args=[work], daemon=True)
        self._thread.start()

    def _run(self, work: Callable[[], T]) -> None:
        try:
            self.result = work()
        finally:
            with self._lock:
                self._done.set()

    def wait(self, seconds: float) -> bool:
        """Whether it is done by then."""
        return self._done.wait(seconds)

    def limit(self, seconds: float, notify: Callable[[], None]) -> None:
        """Break it off after this much processor time. `notify` is called when it is over.

        Processor time, since a busy machine is no sign of long work. But work that only waits is
        broken off too, after ten times as long on the clock.
        """

        def watch() -> None:
            processor, clock = self._began
            while not self.wait(_LOOK_EVERY):
                used, passed = time.process_time() - processor, time.monotonic() - clock
                if used > seconds or passed > 10 * seconds:
                    self._break_off()
            notify()

        threading.Thread(target=watch, daemon=True).start()

    def _break_off(self) -> None:
        """Raise SystemExit in the thread, which ends it silently at its next line of Python."""
        with self._lock:  # while the work is not done, the thread's number is still its own
            if not self._done.is_set():
                thread = ctypes.c_ulong(self._thread.ident or 0)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(SystemExit))
                self._done.set()
