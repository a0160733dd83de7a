"""What all of Explore's views share: the methods' results, and what a view is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from markupsafe import Markup

from chiquad.core.analysis.comparison import Outcome, compare
from chiquad.core.analysis.problem import Problem
from chiquad.core.rules import METHODS, Rule, options_for, rule
from chiquad.core.weight import Map, as_weight
from chiquad.core.weight.trimming import BOUND_PER_EPS

from ...exports import scripts
from ...exports.sheets import Sheet
from ...plots.live import LivePlot
from ...state import State
from ..comparing import given_interval


class Results(NamedTuple):
    """`trapezoid` is there even if it is not ticked, since the plots mark its interval."""

    problem: Problem
    outcomes: dict[str, Outcome]
    trapezoid: Rule
    map: Map  # its map
    bound: float  # its trimming bound

    @property
    def rules(self) -> dict[str, Rule]:
        return {method: outcome.rule for method, outcome in self.outcomes.items()}


def results_of(state: State) -> Results:
    problem, n, eps, given = state.problem, state["n"], state["eps"], given_interval(state)
    outcomes = compare(
        problem, state["methods"], n, eps, given, **state.only("transform", "points")
    )
    chosen = as_weight(problem.nu).map_named(state["transform"])
    bound = chosen.trimming_bound(given) if given else BOUND_PER_EPS * eps
    return Results(problem, outcomes, rule_of(state, "trapezoid"), chosen, bound)


def rule_of(state: State, method: str) -> Rule:
    options = options_for(method, state["transform"], state["points"])
    return rule(
        method, state["nu"], state["n"], eps=state["eps"], interval=given_interval(state), **options
    )


def rule_call(state: State, method: str) -> str:
    """The Python that builds `rule_of`."""
    options = options_for(method, state["transform"], state["points"])
    if (given := given_interval(state)) and METHODS[method].trimmed:
        options["interval"] = tuple(given)
    keywords = "".join(f", {key}={scripts.literal(value)}" for key, value in options.items())
    return f"chiquad.rule({method!r}, nu, n, eps=eps{keywords})"


class Layout(ABC):
    """One view's plots and table. It is built only when shown, so the others cost nothing."""

    name: str  # the class of its grid in the stylesheet
    switches: tuple[str, ...] = ()  # the link keys of the switches that it obeys
    plots: Sequence[LivePlot]

    @staticmethod
    @abstractmethod
    def compute(state: State, results: Results) -> Any:
        """What this view needs beyond the results."""

    @abstractmethod
    def draw(self, state: State, results: Results, details: Any) -> list[Markup]:
        """Update the plots, and return the cards."""

    @staticmethod
    def amend_sheets(state: State, details: Any, sheets: dict[str, Sheet]) -> None:
        """Add to the sheets of the results whatever else this view shows."""
        return

    @staticmethod
    def script(state: State) -> str:
        """Lines that print whatever else this view shows."""
        return ""
