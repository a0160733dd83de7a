"""A page's long work: it reports progress, and gives way to a newer request."""

import logging
import threading
from collections.abc import Callable, Generator
from typing import Any, Generic, TypeVar

from markupsafe import Markup

from ..ui.markup import alert, tag

T = TypeVar("T")
# Work yields the share that is done, before each of its steps, and returns its result.
Work = Callable[..., Generator[float, None, T]]


def explained(error: Exception) -> str:
    """What to tell the visitor. Anything but a refused value is our fault, and is logged."""
    if isinstance(error, ValueError):
        return str(error).partition("\n")[0].removesuffix(".") + "."
    logging.getLogger("chiquad").error("A computation failed", exc_info=error)
    return f"These settings hit a fault in chiquad ({type(error).__name__}). The server logged it."


class Job(Generic[T]):
    """`result` is that of the latest run to finish. `notify` is called from another thread."""

    def __init__(self, notify: Callable[[], None]) -> None:
        self.result: T | None = None
        self.error: str | None = None
        self.progress: float | None = None  # None when there is nothing to do
        self._notify, self._lock = notify, threading.Lock()
        self._wanted: tuple[Any, ...] | None = None
        self._running = False

    def want(self, work: Work[T], *arguments: Any) -> None:
        """Run the work, unless it is what was last asked for."""
        with self._lock:
            if (work, *arguments) == self._wanted:
                return
            self._wanted, self.progress = (work, *arguments), 0.0
            if not self._running:
                self._running = True
                threading.Thread(target=self._run, daemon=True).start()

    def cancel(self) -> None:
        with self._lock:
            self._wanted = self.progress = None

    def _run(self) -> None:
        request = None
        while True:
            with self._lock:
                if self._wanted is None or self._wanted is request:
                    self._running, self.progress = False, None
                    break
                request = self._wanted
            self._attempt(request)
        self._notify()

    def _attempt(self, request: tuple[Any, ...]) -> None:
        work, *arguments = request
        steps = work(*arguments)
        try:
            while self._wanted is request:
                self.progress = next(steps)
                self._notify()
        except StopIteration as finished:
            self.result, self.error = finished.value, None
        except Exception as error:
            self.error = explained(error)

    def status(self, doing: str) -> Markup:
        """A progress bar while it runs, and the message if it failed."""
        progress = self.progress
        bar = tag("label", doing, tag("progress", value=progress or None), class_="progress")
        return tag(
            "div",
            bar if progress is not None else self.error and alert(self.error),
            class_="status",
        )
