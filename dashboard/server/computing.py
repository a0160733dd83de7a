"""Where a visitor's `Page.compute` runs: on the event loop, in a thread, or in a worker."""

import threading
from collections.abc import Callable, Generator
from functools import partial
from typing import Any, NamedTuple

from ..functions.calling import Binding
from ..functions.sampling import Sampling, Unsampled, only_sampled
from ..lessons import guide
from ..pages import PAGES
from ..state import State
from ..work.jobs import Job, explained
from ..work.trials import Trial
from ..work.workers import in_worker
from .sampling import SamplingDesk

# The event loop waits this many seconds for a thread, which is nearly always enough and spares the
# two a fight over the interpreter. Then it serves others.
PATIENCE = 0.12
# Seconds of processor time, after which the work starts again in a worker. The first Diagnose of
# a new server, with nothing cached, takes under half of this.
THREAD_LIMIT = 0.8
# The settings that decide how costly a computation is, rather than what it gives.
_COST_KEYS = ("page", "integrand", "formula", "lesson")


class Computed(NamedTuple):
    """`record` is of `state`. If the visitor's settings failed, `problem` says why.

    If a user's function must be sampled first, there is nothing but `unsampled`.
    """

    state: State | None = None
    record: Any = None
    lesson: Any = ()
    problem: str | None = None
    unsampled: Binding | None = None


def compute(state: State, needs_something: bool, samplings: tuple[Sampling, ...] = ()) -> Computed:
    """With `needs_something`, nothing is drawn yet, and settings that fail give way to others."""
    lesson: Any = ()
    try:
        with only_sampled(samplings):
            lesson = guide.step_texts(state)
            return Computed(state, PAGES[state["page"]].compute(state), lesson)
    except Unsampled as missing:
        return Computed(unsampled=missing.binding)
    except Exception as error:
        return _failed(state, needs_something, explained(error))._replace(lesson=lesson)


def _failed(state: State, needs_something: bool, problem: str) -> Computed:
    if not needs_something:
        return Computed(problem=f"{problem} The plots show the last settings that worked.")
    plain = state.changed(**State().only("integrand", "lesson", "pin"))
    if plain["integrand"] == state["integrand"]:
        return Computed(problem=problem)
    instead = compute(plain, True)
    return instead._replace(problem=instead.problem or f"{problem} The plots show the t-interval.")


def _work(
    state: State, needs_something: bool, samplings: tuple[Sampling, ...]
) -> Generator[float, None, Computed]:
    yield 0.0
    try:  # a lesson's file may be edited, so its texts are not shared
        return in_worker(compute, state, needs_something, samplings, shared=not state["lesson"])
    except Exception as error:
        return _failed(state, needs_something, explained(error))


class Computer:
    """It computes the latest state that one visitor asked for.

    Call its methods on the event loop, and call `advance` after each call of `notify`.
    """

    def __init__(self, notify: Callable[[], None], turn: threading.Lock) -> None:
        self._notify, self._turn = notify, turn
        self.sampling = SamplingDesk(notify, turn)
        self._latest: State | None = None
        self._wanted: State | None = None  # asked for, and not started
        self._trial: tuple[State, Trial[Computed]] | None = None
        self._taken: Computed | None = None  # the last result collected from the job
        self._job: Job[Computed] | None = None  # there while the settings are of the costly kind
        self._newest: Computed | None = None  # a result that may yet call for a sampling
        self._costly: dict[str, Any] = {}
        self.busy = self.in_worker = False  # as of the last `advance`

    def want(self, state: State) -> None:
        self._wanted = self._latest = state
        self.sampling.follow(state)
        if state.only(*_COST_KEYS) != self._costly:
            self._drop_job()

    def cancel(self) -> None:
        self.sampling.want(None)
        self._drop_job()

    def _drop_job(self) -> None:
        if self._job:
            self._job.cancel()
            self._job = None

    def advance(self, page: str, needs_something: bool) -> Computed | None:
        """Start what is due. Return the newest result for this page, if there is a new one."""
        computed = self._trial_result(page)
        if self.sampling.collect():
            self._wanted = self._latest
        if self._wanted and not self._trial:
            state, self._wanted = self._wanted, None
            needs_something = needs_something and not (computed and computed.state)
            computed = self._start(state, needs_something) or computed
        working = self._job is not None and self._job.progress is not None
        if self._job and self._job.result is not self._taken:
            computed = self._taken = self._job.result
        if computed:
            self._newest = computed
        if self._newest and not (working or self._trial):  # so it is of the latest settings
            self.sampling.want(self._newest.unsampled)
            self._newest = None
        self.in_worker = working or self.sampling.waiting
        self.busy = self.in_worker or self._trial is not None
        return None if computed is None or computed.unsampled else computed

    def _trial_result(self, page: str) -> Computed | None:
        if not (self._trial and self._trial[1].wait(0)):
            return None
        (state, trial), self._trial = self._trial, None
        if trial.result is None:
            self._costly = state.only(*_COST_KEYS)
            self._wanted = self._wanted or state
        return trial.result if state["page"] == page else None

    def _start(self, state: State, needs_something: bool) -> Computed | None:
        samplings = self.sampling.done
        if state.only(*_COST_KEYS) == self._costly:
            if self._job is None:
                self._job, self._taken = Job(self._notify), None
                self._job.turn = self._turn
            self._job.want(_work, state, needs_something, samplings)
            return None
        if PAGES[state["page"]].quick(state) and not state["lesson"]:
            return compute(state, needs_something)
        trial = Trial(partial(compute, state, needs_something, samplings))
        if trial.wait(PATIENCE) and trial.result:
            return trial.result
        self._trial = state, trial
        trial.limit(THREAD_LIMIT, self._notify)
        return None
