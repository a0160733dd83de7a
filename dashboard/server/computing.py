"""Where a visitor's `Page.compute` runs: on the event loop, in a thread, or in a worker."""

import threading
from collections.abc import Callable, Generator
from functools import partial
from typing import Any, NamedTuple

from ..lessons import guide
from ..pages import PAGES
from ..state import State
from ..work.jobs import Job, explained
from ..work.trials import Trial
from ..work.workers import in_worker

# The event loop waits this many seconds for a thread, which is nearly always enough and spares the
# two a fight over the interpreter. Then it serves others.
PATIENCE = 0.12
# Seconds of processor time, after which the work starts again in a worker. The first Diagnose of
# a new server, with nothing cached, takes under half of this.
THREAD_LIMIT = 0.8
# The settings that decide how costly a computation is, rather than what it gives.
_COST_KEYS = ("page", "integrand", "formula", "lesson")


class Computed(NamedTuple):
    """`record` is of `state`. If the visitor's settings failed, `problem` says why."""

    state: State | None = None
    record: Any = None
    lesson: Any = ()
    problem: str | None = None


def compute(state: State, needs_something: bool) -> Computed:
    """With `needs_something`, nothing is drawn yet, and settings that fail get a stand-in."""
    lesson: Any = ()
    try:
        lesson = guide.step_texts(state)
        return Computed(state, PAGES[state["page"]].compute(state), lesson)
    except Exception as error:
        return _failed(state, needs_something, explained(error))._replace(lesson=lesson)


def _failed(state: State, needs_something: bool, problem: str) -> Computed:
    if not needs_something:
        return Computed(problem=f"{problem} The plots show the last settings that worked.")
    plain = state.changed(**State().only("integrand", "lesson"))
    if plain["integrand"] == state["integrand"]:
        return Computed(problem=problem)
    instead = compute(plain, True)
    return instead._replace(problem=instead.problem or f"{problem} The plots show the t-interval.")


def _work(state: State, needs_something: bool) -> Generator[float, None, Computed]:
    yield 0.0
    try:  # a lesson's file may be edited, so its texts are not shared
        return in_worker(compute, state, needs_something, shared=not state["lesson"])
    except Exception as error:
        return _failed(state, needs_something, explained(error))


class Computer:
    """It computes the latest state that one visitor asked for.

    Call its methods on the event loop, and call `advance` after each call of `notify`.
    """

    def __init__(self, notify: Callable[[], None], turn: threading.Lock) -> None:
        self._notify, self._turn = notify, turn
        self._wanted: State | None = None  # asked for, and not started
        self._trial: tuple[State, Trial[Computed]] | None = None
        self._taken: Computed | None = None  # the last result collected from the job
        self._job: Job[Computed] | None = None  # there while the settings are of the costly kind
        self._costly: dict[str, Any] = {}
        self.busy = self.in_worker = False  # as of the last `advance`

    def want(self, state: State) -> None:
        self._wanted = state
        if self._job and state.only(*_COST_KEYS) != self._costly:
            self.cancel()

    def cancel(self) -> None:
        if self._job:
            self._job.cancel()
            self._job = None

    def advance(self, page: str, needs_something: bool) -> Computed | None:
        """Start what is due. Return the newest result for this page, if there is a new one."""
        computed = self._trial_result(page)
        if self._wanted and not self._trial:
            state, self._wanted = self._wanted, None
            needs_something = needs_something and not (computed and computed.state)
            computed = self._start(state, needs_something) or computed
        self.in_worker = self._job is not None and self._job.progress is not None
        self.busy = self.in_worker or self._trial is not None
        if self._job and self._job.result is not self._taken:
            computed = self._taken = self._job.result
        return computed

    def _trial_result(self, page: str) -> Computed | None:
        if not (self._trial and self._trial[1].wait(0)):
            return None
        (state, trial), self._trial = self._trial, None
        if trial.result is None:
            self._costly = state.only(*_COST_KEYS)
            self._wanted = self._wanted or state
        return trial.result if state["page"] == page else None

    def _start(self, state: State, needs_something: bool) -> Computed | None:
        if state.only(*_COST_KEYS) == self._costly:
            if self._job is None:
                self._job, self._taken = Job(self._notify), None
                self._job.turn = self._turn
            self._job.want(_work, state, needs_something)
            return None
        if PAGES[state["page"]].quick(state) and not state["lesson"]:
            return compute(state, needs_something)
        trial = Trial(partial(compute, state, needs_something))
        if trial.wait(PATIENCE) and trial.result:
            return trial.result
        self._trial = state, trial
        trial.limit(THREAD_LIMIT, self._notify)
        return None
