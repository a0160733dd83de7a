"""Where a visitor's `Page.compute` runs: in the server if it is sure to be brief, or in a worker.

A worker that meets a slow function of the user's does not sample it, but says so. The sampling is
then a job of its own, which goes on while n or ε moves, and whose result all visitors share.

While a slider moves, a page may answer with a `draft`. The full record follows once it has rested.
"""

from collections.abc import Callable, Generator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from markupsafe import Markup

from chiquad.core.weight import Chi

from ..functions.calling import Binding, FunctionError
from ..functions.sampling import Sampling, Unsampled, only_sampled, recalled, remember, sample
from ..lessons import guide, library
from ..pages import PAGES
from ..state import State, links, offered
from ..ui.formats import with_labels
from ..ui.markup import tag
from ..work.jobs import Job, Scheduler, explained
from ..work.workers import Caller, in_worker, report_progress, rest
from .proving import Prover

# Of the time limit, for a sampling. It is not all, since a function may be slower in its tails.
_SHARE_OF_LIMIT = 0.5
_REST = 0.2  # seconds without a change, after which a draft is completed


class Computed(NamedTuple):
    """What came of the settings that were `asked` for. If they failed, `problem` says why.

    `record` is of `state`, which is `asked`, or plainer settings in its place, or None. If a user's
    function must be sampled first, there is nothing but `unsampled`. A draft is `pending`.
    """

    state: State | None = None
    record: Any = None
    lesson: Any = ()
    problem: str | None = None
    unsampled: Binding | None = None
    asked: State | None = None
    pending: bool = False


def compute(state: State, samplings: tuple[Sampling, ...] = (), hurried: bool = False) -> Computed:
    """If `hurried`, a draft will do."""
    lesson: Any = ()
    try:
        with only_sampled(samplings):
            lesson = guide.step_texts(state)
            page = PAGES[state["page"]]
            with suppress(ValueError):  # `compute` knows what to make of a fault
                if hurried and (draft := page.draft(state)):
                    return Computed(state, draft, lesson, pending=True)
            return Computed(state, page.compute(state), lesson)
    except Unsampled as missing:
        return Computed(unsampled=missing.binding)
    except FunctionError as error:  # it quotes the user's source, whose names are their own
        return Computed(lesson=lesson, problem=explained(error))
    except Exception as error:
        return Computed(lesson=lesson, problem=with_labels(explained(error)))


def _in_worker(state: State, samplings: tuple[Sampling, ...], hurried: bool = False) -> Computed:
    try:  # a lesson's file may be edited, and records would crowd out the results of long jobs
        return in_worker(compute, state, samplings, hurried, shared=False)
    except Exception as error:
        Caller.current.get().seconds_left = Caller.time_limit  # plainer settings get their own time
        return Computed(problem=explained(error))


def _something(run: Callable[[State], Computed], state: State, needed: bool) -> Computed:
    """If nothing is drawn yet, a record is `needed`, and settings that fail give way."""
    computed = run(state)._replace(asked=state)
    if computed.problem is None or not needed:
        return computed
    plain = _plain(state)
    if plain.only("integrand", "method", "methods") == state.only("integrand", "method", "methods"):
        return computed
    instead = run(plain)
    if instead.state is None:
        return computed
    shown = "the t-interval" if plain.is_chi else "this distribution's first example"
    problem = f"{computed.problem} The plots show {shown}."
    return computed._replace(state=plain, record=instead.record, problem=problem)


def _plain(state: State) -> State:
    """With the opening example, and none of the user's code."""
    return state.with_opening_example().changed(
        method="trapezoid" if state["method"] in offered.RULES else state["method"],
        methods=tuple(name for name in state["methods"] if name not in offered.RULES),
        **State().only("lesson", "pin"),
    )


def _page_work(
    state: State, needed: bool, samplings: tuple[Sampling, ...], hurried: bool
) -> Generator[float, None, Computed]:
    yield 0.0
    return _something(partial(_in_worker, samplings=samplings, hurried=hurried), state, needed)


def _completing_work(
    state: State, samplings: tuple[Sampling, ...]
) -> Generator[float, None, Computed]:
    """A quick page is completed in the server, whose caches then serve its other sliders."""
    rest(_REST)
    yield 0.0
    computed = compute(state) if _is_quick(state) else _in_worker(state, samplings)
    return computed._replace(asked=state)


def _sampling_work(binding: Binding) -> Generator[float, None, Sampling]:
    yield 0.0
    try:
        return in_worker(sample, binding, _SHARE_OF_LIMIT * Caller.time_limit, report_progress)
    except Exception as error:
        return Sampling(binding, fault=explained(error))


def _uses_own_rule(state: State) -> bool:
    return any(name in offered.RULES for name in (state["method"], *state["methods"]))


def _is_quick(state: State) -> bool:
    """A lesson or a pin may bring in other settings, and with them any cost and users' code."""
    if state["lesson"] or state["pin"] or state.function or _uses_own_rule(state):
        return False
    return PAGES[state["page"]].quick(state)


def _binding(state: State) -> Binding | None:
    try:
        return state.binding
    except ValueError:  # there is no such distribution, as `compute` will say
        return None


def _sampled_for(state: State) -> tuple[Any, ...]:
    """The settings that decide which samplings a page needs."""
    return _binding(state), *state.only("pin", "lesson", "step").values()


class Records:
    """The records of one visitor's settings. The scheduler runs its `jobs`."""

    def __init__(self, scheduler: Scheduler, drafts: bool = False) -> None:
        self._drafts = drafts
        self._page: Job[Computed] = Job(scheduler, urgent=True)
        self._sampling: Job[Sampling] = Job(scheduler)
        self._completing: Job[Computed] = Job(scheduler)
        self.prover = Prover(scheduler)
        self.jobs = self._page, self._sampling, self._completing, self.prover.job
        self._state, self._needed = State(), True
        self._new: Computed | None = None
        self._awaited: Binding | None = None
        # A fault is kept with these, and so is tried again once the visitor has left and come back.
        self._samplings: tuple[Sampling, ...] = ()
        self._lessons: object = None  # the edition that a step's texts were last asked of

    @property
    def busy(self) -> bool:
        """Whether the record of the latest settings is still to come."""
        return self.sampling or self._page.progress is not None

    @property
    def sampling(self) -> bool:
        return self._awaited is not None

    @property
    def _hurried(self) -> bool:
        """A lesson's text is filled from the record, and so needs all of it."""
        return self._drafts and not (self._needed or self._state["lesson"])

    def want(self, state: State, needed: bool) -> None:
        """A record is `needed` if nothing is drawn yet."""
        if _sampled_for(state) != _sampled_for(self._state):
            self._samplings = ()
            if self._awaited != _binding(state):
                self._sampling.cancel()
                self._awaited = None
        if state["lesson"] and self._lessons != library.edition():
            self._lessons = library.edition()
            self._page.cancel()  # the same settings may now have other texts
        if state != self._state:
            self._completing.cancel()
        state = self.prover.added_to(state)
        self._state, self._needed = state, needed
        if _is_quick(state):
            self._page.cancel()
            self._new = _something(partial(compute, hurried=self._hurried), state, needed)
        elif not self.sampling:
            self._ask_a_worker()

    def _ask_a_worker(self) -> None:
        binding = _binding(self._state)
        known = recalled(binding) if binding else None
        if known and known not in self._samplings:
            self._samplings += (known,)
        self._page.want(_page_work, self._state, self._needed, self._samplings, self._hurried)

    def take(self) -> Computed | None:
        """The newest result for the present page, if there is a new one. Call it after any news."""
        if self.sampling and self._sampling.current and self._sampling.result:
            self._sampled(self._sampling.result)
        proof = self.prover.added_to(self._state).proof
        if proof and not proof.agrees and self._state.proof is None:
            self._page.cancel()  # every error must be measured again, from the proved value
            self._completing.cancel()
            self._page.result = None
            self.want(self._state, self._needed)
        computed, current = self._page.result, self._page.current
        self._page.result = None
        if self._new:
            computed, self._new = self._new, None
        elif self._completing.current and self._completing.result:
            computed, current, self._completing.result = self._completing.result, True, None
            self._completing.cancel()
        elif not (current or self._page.progress is not None):
            return None  # a result of later settings has come already
        if computed and computed.unsampled:
            if current:
                self._sample(computed.unsampled)
            return None
        if computed and computed.asked and computed.asked["page"] == self._state["page"]:
            if computed.state:
                self.prover.follow(computed.state)
            if computed.pending and computed.asked == self._state:
                self._completing.want(_completing_work, self._state, self._samplings)
            return computed
        return None

    def _sample(self, binding: Binding) -> None:
        self._page.cancel()
        if known := recalled(binding):
            self._sampled(known)
        else:
            self._awaited = binding
            self._sampling.want(_sampling_work, binding)

    def _sampled(self, sampling: Sampling) -> None:
        if sampling.fault is None:
            sampling = remember(sampling)
        self._samplings += (sampling,)
        self._awaited = self._sampling.result = None
        self._sampling.cancel()
        self._ask_a_worker()

    def status(self) -> Markup | None:
        """A progress bar while a user's function is sampled, or is called at a rule's nodes."""
        if self._awaited is None:
            own, share = self._state.function, self._page.progress or self._completing.progress
            return _progress_bar(f"Calling {own.name}.", share) if own and share else None
        weight = self._awaited.weight
        own, values = self._awaited.own, dict(self._awaited.arguments)
        settings = [f"ν = {links.written(weight.nu)}" if isinstance(weight, Chi) else weight.title]
        settings += [
            f"{keyword.name} = {links.written(values[keyword.name])}"
            for keyword in own.keywords
            if keyword.follows != "nu" or not isinstance(weight, Chi)
        ]
        text = f"Sampling {own.name} at {', '.join(settings)}."
        return _progress_bar(text, self._sampling.progress or 0)


def _progress_bar(text: str, share: float) -> Markup:
    bar = tag("progress", value=round(share, 3) or None)
    return tag("div", tag("label", text, bar, class_="progress", id="sampling"), class_="status")
