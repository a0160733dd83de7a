"""What every page is: state → `compute` → a frozen record → `draw`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from markupsafe import Markup

from chiquad.core.catalogue.entries import ENTRIES
from chiquad.core.formula import parse_formula
from chiquad.core.reference.problem import Problem
from chiquad.core.rules import Rule
from chiquad.core.sampling import Integrand

from ..exports.sheets import Sheet
from ..functions.calling import BoundFunction
from ..functions.sampling import measured
from ..plots.live import LivePlot
from ..plots.picture import Picture
from ..state import State
from ..ui.controls import Controls
from ..ui.formats import settings_text
from ..ui.legend import Chart
from ..ui.markup import joined, tag
from ..work.jobs import Job, Scheduler
from .stand_in import Sums, stand_in_note

_UNDERFLOW = (
    "a(x) is too small for doubles, so these sums tell nothing. Add a constant c to its log: "
    "x^600 (1 - x)^900 becomes exp(600 log(x) + 900 log(1 - x) + c). That multiplies the answer "
    "by exp(c), and changes no relative error. The library's log=True needs no constant."
)
_TINY = Decimal("1e-300")


class Page(ABC):
    """One is built when a visitor opens the page, and dropped when they leave it."""

    blurb: str
    downloads: tuple[str, ...]  # the names of its `sheets`
    follows_dist = False  # whether it works under the chosen distribution, and not under chi alone

    def __init__(self, scheduler: Scheduler) -> None:
        self.job: Job[Any] = Job(scheduler)
        self.plots: Sequence[LivePlot] = ()
        self.pictures: Sequence[Picture] = ()

    @property
    def charts(self) -> dict[str, Chart]:
        every: list[Chart] = [*self.plots, *self.pictures]
        return {chart.name: chart for chart in every}

    @staticmethod
    def compute(state: State) -> Any:
        """The calls into `core`. Bad settings raise ValueError.

        It runs in a worker unless it is `quick`. So the record must survive cloudpickle, and no
        other method may call a(x), or count on a cache that this one filled.
        """
        return None

    @staticmethod
    def draft(state: State) -> Any:
        """A record that comes sooner than `compute`'s, and marks what it lacks as pending.

        It is drawn while a slider moves, and `compute` follows once that rests. None is no draft.
        """
        return None

    @staticmethod
    def quick(state: State) -> bool:
        """Whether `compute` is sure to be brief, so that it can run in the server itself."""
        return False

    def introduction(self, state: State) -> str:
        """The line above the page."""
        return self.blurb

    def navigation(self, state: State) -> Markup | None:
        """The page's own tabs. They follow the settings on the screen, even while those fail."""
        return None

    @abstractmethod
    def controls(self, state: State, controls: Controls) -> Markup: ...

    @abstractmethod
    def draw(self, state: State, record: Any) -> Markup:
        """Update the plots, ask for any long work, and return the page's HTML. It must be brief."""

    def shown_keys(self, state: State) -> tuple[str, ...]:
        """The settings that a saved figure names under its title."""
        return *state.integrand_keys, *state.weight_keys, "eps", "n"

    def offers(self, state: State) -> tuple[str, ...]:
        """The names of the `sheets` that Share lists."""
        return self.downloads

    def offered_rules(self, state: State) -> tuple[str, ...]:
        """The names of the `rules` that Share lists."""
        return ()

    def rules(self, state: State, record: Any) -> Mapping[str, Rule]:
        """The rules on the screen. The one called NAME is saved as rule-NAME.py or rule-NAME.R."""
        return {}

    def rule_note(self, state: State, record: Any, name: str) -> str:
        """What the comment in that rule's code should add, such as its error on this a(x)."""
        return f"It was chosen for {settings_text(state, state.integrand_keys, whole=True)}."

    @abstractmethod
    def sheets(self, state: State, record: Any) -> dict[str, Sheet]:
        """The numbers behind the page. One that is not computed yet is left out."""

    @abstractmethod
    def script(self, state: State) -> str:
        """The body of a Python script that prints the page's numbers."""


def unmeasured(state: State) -> Integrand:
    """a(x) at these settings. Unlike `state.problem`, it costs little, and need have no mean."""
    if binding := state.binding:
        return BoundFunction(binding)
    if state.typed:
        return parse_formula(state["formula"], **state.formula_arguments)
    entry = ENTRIES[state["integrand"]]
    return entry.build(state.weight.argument, *(state[each.key] for each in entry.parameters))


def caution(state: State, problem: Problem | None = None, sums: Sums = "stand-in") -> Markup:
    """What to bear in mind about the visitor's own a(x), if anything. It belongs in `compute`.

    If there is a stand-in, `sums` says whose values the page's sums are of, in its `problem`.
    """
    warnings, stand_in = [], None
    if (
        (state.typed or state.function)
        and not state.is_plain
        and (where := state.problem.unbounded)
    ):
        warnings.append(
            f"a(x) is unbounded {where}, so the trimming bound, made for |a| ≤ 1, may fail."
        )
    if (state.typed or state.function) and state.problem.underflows:
        warnings.append(_UNDERFLOW)
    if binding := state.binding:
        sampling = measured(binding).sampling
        stand_in = stand_in_note(sampling, problem or state.problem, sums)
        if sampling.excused:
            warnings.append(f"{sampling.excused}. That is passed over, since it carries no weight.")
    warning = tag("p", " ".join(warnings), class_="caution", role="status", hidden=not warnings)
    return joined(warning, stand_in)


def proof_warning(state: State) -> Markup | None:
    """What a proof found wrong with the formula, or with the estimate of its mean."""
    proof = state.proof
    if not (proof and proof.proved):
        return None
    text = proof.reason if proof.agrees else f"The page now uses the proved value. {proof.reason}"
    if 0 < (size := abs(Decimal(proof.digits_text))) < _TINY:
        text += f" The answer is proved to be {proof.digits_text}, so take c = {-size.ln():.0f}."
    if not text:
        return None
    return tag("p", text, class_="caution", id="proof-warning", role="status")


def reference_note(problem: Problem, state: State) -> str:
    proof = state.proof
    if proof and proof.proved:
        return f"Errors are from the proved value, {proof.digits_text}. {proof.assumption}".strip()
    if problem.doubt:
        return f"There is no sound value to measure errors from. {problem.doubt}"
    if problem.exact:
        return f"Errors are from the exact value, {problem.value:.16g}."
    return (
        f"Errors are from an independent integration: {problem.value:.16g} "
        f"± {problem.uncertainty:.0e}. {proof.reason if proof else ''}"
    ).strip()
