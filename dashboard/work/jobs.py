"""A visitor's long work: each job reports progress, and gives way to a newer request."""

import contextvars
import itertools
import logging
import threading
from collections.abc import Callable, Generator
from contextlib import closing, nullcontext
from typing import Any, Generic, NamedTuple, TypeVar

from bokeh.core.properties import validate
from markupsafe import Markup

from ..functions.own import no_users_code
from ..ui.markup import alert, tag
from .calls import is_worker
from .workers import Caller, Stopped

T = TypeVar("T")

# Work yields the share that is done, or an Interim, before each of its steps, and returns its
# result. It runs in a thread, so it leaves all that takes long to `in_worker`.
Work = Callable[..., Generator[Any, None, T]]


class Interim(NamedTuple):
    """Work yields this to have a rough `result` drawn while it goes on. `share` is what is done."""

    result: Any
    share: float


class _Request(NamedTuple):
    work: Work[Any]
    arguments: tuple[Any, ...]


class _Run(NamedTuple):
    job: "Job[Any]"
    request: _Request
    caller: Caller


def explained(error: Exception) -> str:
    """What to tell the visitor. Anything but a refused value is our fault, and is logged."""
    if isinstance(error, ValueError):
        return str(error).partition("\n")[0].removesuffix(".") + "."
    logging.getLogger("chiquad").error("A computation failed", exc_info=error)
    return f"These settings hit a fault in chiquad ({type(error).__name__}). The server logged it."


class Job(Generic[T]):
    """One kind of work that is asked for again as the settings change, and its latest `result`.

    `made_for` holds the arguments that made that result, which may be final or interim. Work goes
    on in other threads, but a job changes only in `Scheduler.collect`, so never during a redraw.

    A slider waits for an `urgent` job, which runs beside the others. A `quiet` one comes after all
    others, and the page does not count as working while it runs.
    """

    _numbers = itertools.count()

    def __init__(
        self, scheduler: "Scheduler", *, urgent: bool = False, quiet: bool = False
    ) -> None:
        self.result: T | None = None
        self.made_for: tuple[Any, ...] | None = None
        self.error: str | None = None  # why what is wanted now has failed
        self.progress: float | None = None  # None when there is nothing to do
        self.urgent, self.quiet = urgent, quiet
        self.rank = quiet, next(self._numbers)
        self._scheduler = scheduler
        self._wanted: _Request | None = None
        self._made_by: _Request | None = None

    @property
    def current(self) -> bool:
        """Whether there is a result, and it is of what is wanted now."""
        return self._wanted is not None and self._made_by == self._wanted

    def want(self, work: Work[T], *arguments: Any) -> None:
        """Run the work, unless it is what was last asked for. What is running is stopped."""
        request = _Request(work, arguments)
        if request != self._wanted:
            self._wanted, self.progress, self.error = request, 0.0, None
            self._scheduler.ask(self, request)

    def cancel(self) -> None:
        self._wanted = self.progress = self.error = None
        self._scheduler.ask(self, None)

    def status(self, doing: str) -> Markup:
        """A progress bar while it runs, and the message if it failed."""
        content = None
        if self.progress is not None:
            bar = tag("progress", value=round(self.progress, 3) or None)
            limit = f"It is stopped if it takes more than {Caller.time_limit:g} s."
            content = tag("label", doing, bar, class_="progress", title=limit)
        elif self.error:
            content = alert(self.error)
        return tag("div", content, class_="status")

    def _hear(self, request: _Request, news: "_News") -> None:
        """A result of an older request is still worth drawing, but nothing else of it counts."""
        if news.has_result and (request is self._wanted or not self.current):
            self.result, self.made_for, self._made_by = news.result, request.arguments, request
        if request is self._wanted:
            self.progress, self.error = news.progress, news.error


class _News(NamedTuple):
    progress: float | None  # None once the work has ended
    has_result: bool = False
    result: Any = None
    error: str | None = None


class Scheduler:
    """It runs one visitor's jobs: one urgent job, and one other, at a time.

    Jobs run in the order in which they were made. One that is wanted interrupts a later one, which
    starts again afterwards. `notify` is called from another thread when there is news, and whoever
    draws then calls `collect`. While it is `held`, only urgent jobs run.
    """

    def __init__(self, notify: Callable[[], None] | None = None, held: bool = False) -> None:
        self._notify, self._held, self._closed = notify, held, False
        self._lock = threading.Condition()
        self._due: dict[Job[Any], _Request] = {}  # those that are waiting or running
        self._running: dict[bool, _Run | None] = {}  # for each lane that has a thread, by urgency
        self._news: list[tuple[Job[Any], _Request, _News]] = []

    @property
    def working(self) -> bool:
        """Whether a job that is neither urgent nor quiet has more to show."""
        return any(not (job.urgent or job.quiet) for job in self._unfinished())

    @property
    def idle(self) -> bool:
        return not self._unfinished()

    def _unfinished(self) -> list[Job[Any]]:
        with self._lock:
            jobs = {*self._due, *(job for job, _, _ in self._news)}
        return [job for job in jobs if job.progress is not None]

    def release(self) -> None:
        with self._lock:
            self._held = False
            self._dispatch(urgent=False)

    def close(self) -> None:
        """Stop all work, and start no more. Any thread may call this."""
        with self._lock:
            self._closed = True
            self._dispatch(urgent=True)
            self._dispatch(urgent=False)

    def cancel(self, *, but: tuple[Job[Any], ...] = ()) -> None:
        for job in self._unfinished():
            if job not in but:
                job.cancel()

    def collect(self) -> bool:
        """Bring every job up to date. Returns whether there was any news."""
        with self._lock:
            news, self._news = self._news, []
            for job, request, item in news:
                job._hear(request, item)
        return bool(news)

    def wait(self, seconds: float | None = None) -> bool:
        """Collect the next news. Returns False if no job is wanted, or the time has run out."""
        with self._lock:
            self._lock.wait_for(lambda: self._news or not self._due, seconds)
            return self.collect()

    def ask(self, job: Job[Any], request: _Request | None) -> None:
        """For a job to call, with what it wants now."""
        with self._lock:
            if request is None:
                self._due.pop(job, None)
            else:
                self._due[job] = request
            self._dispatch(job.urgent)
            self._lock.notify_all()

    def _next(self, urgent: bool) -> tuple[Job[Any], _Request] | None:
        if self._closed or (self._held and not urgent):
            return None
        lane = [(job, request) for job, request in self._due.items() if job.urgent == urgent]
        return min(lane, key=lambda due: due[0].rank, default=None)

    def _dispatch(self, urgent: bool) -> None:
        """See that this lane runs what is first in it."""
        first = self._next(urgent)
        if run := self._running.get(urgent):
            if first is None or first[1] is not run.request:
                run.caller.stop()
        elif first and urgent not in self._running:
            self._running[urgent] = None
            if is_worker():  # no one waits there, and a recording must not depend on a race
                # The caller may have turned validation off, and Bokeh then writes a column's name
                # as if it were a colour.
                with validate(True):
                    contextvars.Context().run(self._run_lane, urgent)
            else:
                threading.Thread(target=self._run_lane, args=[urgent], daemon=True).start()

    def _run_lane(self, urgent: bool) -> None:
        while True:
            with self._lock:
                first = self._next(urgent)
                if first is None:
                    del self._running[urgent]
                    return
                caller = Caller(id(self), urgent)
                run = self._running[urgent] = _Run(*first, caller)
            with nullcontext() if is_worker() else no_users_code():  # a handout is drawn in one
                self._attempt(run)

    def _attempt(self, run: _Run) -> None:
        caller = run.caller
        caller.report = lambda share: self._tell(run, _News(share))
        try:
            with caller.in_charge(), closing(run.request.work(*run.request.arguments)) as steps:
                while not caller.stopped:
                    step = next(steps)
                    if isinstance(step, Interim):
                        caller.share = step.share
                        self._tell(run, _News(step.share, True, step.result))
                    elif step != caller.share:
                        caller.share = step
                        self._tell(run, _News(step))
        except StopIteration as finished:
            self._tell(run, _News(None, True, finished.value))
        except Stopped:
            if not caller.stopped:
                self._tell(run, _News(None, error="This was stopped with the server's workers."))
        except Exception as error:
            self._tell(run, _News(None, error=explained(error)))

    def _tell(self, run: _Run, news: _News) -> None:
        with self._lock:
            if news.progress is None and self._due.get(run.job) is run.request:
                del self._due[run.job]
            self._news.append((run.job, run.request, news))
            self._lock.notify_all()
        if self._notify:
            self._notify()
