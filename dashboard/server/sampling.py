"""Having a user's function sampled in a worker for one visitor, and telling them how far it is."""

import threading
from collections.abc import Callable, Generator
from typing import Any

from markupsafe import Markup

from ..functions.calling import Binding
from ..functions.sampling import Sampling, recalled, sample
from ..state import State, links
from ..ui.markup import tag
from ..work.jobs import Job, explained
from ..work.workers import Caller, in_worker, report_progress

_SHARE_OF_LIMIT = 0.5  # of the time limit, since a function may be slower in its tails


def _work(binding: Binding) -> Generator[float, None, Sampling]:
    yield 0.0
    try:
        seconds = _SHARE_OF_LIMIT * Caller.time_limit
        return recalled(binding) or in_worker(sample, binding, seconds, report_progress)
    except Exception as error:
        return Sampling(binding, fault=explained(error))


class SamplingDesk:
    """`done` holds what has been sampled for the visitor's present a(x), pin and lesson step.

    A fault is kept with them, and so is tried again once the visitor has left it and come back.
    """

    def __init__(self, notify: Callable[[], None], turn: threading.Lock) -> None:
        self.done: tuple[Sampling, ...] = ()
        self._awaited: Binding | None = None
        self._job: Job[Sampling] = Job(notify)
        self._job.turn = turn
        self._binding: Binding | None = None
        self._others: dict[str, Any] = {}

    @property
    def waiting(self) -> bool:
        return self._awaited is not None

    def follow(self, state: State) -> None:
        """The visitor's settings have changed."""
        binding, others = state.binding, state.only("pin", "lesson", "step")
        if binding != self._binding:
            self.want(None)
        if (binding, others) != (self._binding, self._others):
            self._binding, self._others, self.done = binding, others, ()

    def want(self, binding: Binding | None) -> None:
        """Sample this in place of any other. With None, sample nothing."""
        if binding == self._awaited:
            return
        self._job.cancel()
        self._awaited, self._job.result = binding, None
        if binding is not None:
            self._job.want(_work, binding)

    def collect(self) -> bool:
        """Whether the sampling that was awaited has just been added to `done`."""
        sampling = self._job.result
        if sampling is None or sampling.binding != self._awaited:
            return False
        self.done += (sampling,)
        self._awaited = None
        return True

    def status(self, drawn: bool) -> Markup | None:
        """A progress bar while it waits. `drawn` is whether older plots are on the screen."""
        if self._awaited is None:
            return None
        own, values = self._awaited.own, dict(self._awaited.arguments)
        settings = [f"ν = {links.written(self._awaited.nu)}"]
        settings += [
            f"{keyword.name} = {links.written(values[keyword.name])}"
            for keyword in own.keywords
            if keyword.follows != "nu"
        ]
        text = f"Sampling {own.name} at {', '.join(settings)}."
        if drawn:
            text += " The plots are stale until it is done."
        bar = tag("progress", value=round(self._job.progress or 0, 3) or None)
        return tag(
            "div", tag("label", text, bar, class_="progress", id="sampling"), class_="status"
        )
