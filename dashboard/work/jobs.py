"""A page's long work: it reports progress, and gives way to a newer request."""

import logging
import threading
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, Generic, NamedTuple, TypeVar

from markupsafe import Markup

from ..ui.markup import alert, tag
from .workers import Caller, Stopped

T = TypeVar("T")


class Interim(NamedTuple):
    """Work yields this to have a rough `result` drawn while it goes on. `share` is what is done."""

    result: Any
    share: float


# Work yields the share that is done, or an Interim, before each of its steps, and returns its
# result. It runs in a thread, so it leaves all that takes long to `in_worker`.
Work = Callable[..., Generator[Any, None, T]]


def explained(error: Exception) -> str:
    """What to tell the visitor. Anything but a refused value is our fault, and is logged."""
    if isinstance(error, ValueError):
        return str(error).partition("\n")[0].removesuffix(".") + "."
    logging.getLogger("chiquad").error("A computation failed", exc_info=error)
    return f"These settings hit a fault in chiquad ({type(error).__name__}). The server logged it."


class Job(Generic[T]):
    """`result` is the latest, whether final or interim. `notify` is called from another thread.

    A job runs only while it holds `turn`. A visitor's jobs share one, and so use one worker.
    """

    def __init__(self, notify: Callable[[], None]) -> None:
        self.result: T | None = None
        self.error: str | None = None
        self.progress: float | None = None  # None when there is nothing to do
        self.turn = threading.Lock()
        self._notify, self._lock = notify, threading.Lock()
        self._wanted: tuple[Any, ...] | None = None
        self._caller: Caller | None = None
        self._running = False

    def want(self, work: Work[T], *arguments: Any) -> None:
        """Run the work, unless it is what was last asked for. What is running is stopped."""
        with self._lock:
            if (work, *arguments) == self._wanted:
                return
            self._wanted, self.progress = (work, *arguments), 0.0
            if self._caller:
                self._caller.stop()
            if not self._running:
                self._running = True
                threading.Thread(target=self._run, daemon=True).start()

    def cancel(self) -> None:
        with self._lock:
            self._wanted = self.progress = None
            if self._caller:
                self._caller.stop()

    def _run(self) -> None:
        request = None
        with self.turn:
            while True:
                with self._lock:
                    if self._wanted is None or self._wanted is request:
                        self._running, self.progress, self._caller = False, None, None
                        break
                    request = self._wanted
                    caller = self._caller = Caller(id(self.turn), self._report)
                self._attempt(request, caller)
        self._notify()

    def _report(self, share: float) -> None:
        with self._lock:
            if self._caller and not self._caller.stopped:
                self.progress = share
        self._notify()

    def _attempt(self, request: tuple[Any, ...], caller: Caller) -> None:
        work, *arguments = request
        Caller.current.set(caller)
        try:
            with closing(work(*arguments)) as steps:
                while not caller.stopped:
                    step = next(steps)
                    if isinstance(step, Interim):
                        self.result, self.error = step.result, None
                        step = step.share
                    caller.share = step
                    self._report(step)
        except StopIteration as finished:
            self.result, self.error = finished.value, None
        except Stopped:
            pass
        except Exception as error:
            self.error = explained(error)

    def status(self, doing: str) -> Markup:
        """A progress bar while it runs, and the message if it failed."""
        progress, content = self.progress, None
        if progress is not None:
            bar = tag("progress", value=round(progress, 3) or None)
            limit = f"It is stopped if it takes more than {Caller.time_limit:g} s."
            content = tag("label", doing, bar, class_="progress", title=limit)
        elif self.error:
            content = alert(self.error)
        return tag("div", content, class_="status")
