"""The proof of a typed formula's mean, which a worker makes once the settings have come to rest."""

from collections.abc import Generator

from chiquad.core.reference.proved import Check, check_reference

from ..pages.precision import formula_of
from ..state import State
from ..work.jobs import Job, Scheduler
from ..work.workers import in_worker, rest

_REST = 0.25  # seconds. While a slider is dragged, no proof starts.
_PAGES = ("explore", "diagnose", "refine")


def _proof_of(integral: State) -> Check:
    formula = formula_of(integral)
    assert formula is not None
    return check_reference(formula, integral.problem)


def _proving(integral: State) -> Generator[float, None, Check]:
    rest(_REST)
    yield 0.0
    return in_worker(_proof_of, integral)


class Prover:
    def __init__(self, scheduler: Scheduler) -> None:
        self.job: Job[Check] = Job(scheduler, quiet=True)

    @property
    def busy(self) -> bool:
        return self.job.progress is not None

    def follow(self, drawn: State) -> None:
        """Prove the integral that has just been drawn, if it is typed and its value is shown."""
        is_map = drawn["page"] == "diagnose" and drawn["map"]
        if drawn.typed and drawn["page"] in _PAGES and not is_map:
            self.job.want(_proving, drawn.integral)
        else:
            self.job.cancel()

    def added_to(self, state: State) -> State:
        """The state with the latest proof, if that is of its integral."""
        if self.job.result is None or not state.typed or self.job.made_for != (state.integral,):
            return state
        return state.with_proof(self.job.result)
