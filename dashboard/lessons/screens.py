"""Which of the app's views some settings show, and the records that it draws there."""

from functools import cached_property

from chiquad.core.adaptive.results import Level
from chiquad.core.catalogue.calculator import QUESTIONS
from chiquad.core.curves.comparison import Outcome
from chiquad.core.diagnosis.refinement import Run
from chiquad.core.reference.problem import Problem

from ..pages.diagnose.case import DiagnosedCase, diagnosed_case
from ..pages.diagnose.traced import TracedCase, traced_case
from ..pages.explore.common import Results
from ..pages.explore.maps_view import ByMap
from ..pages.explore.page import Exploration, Explore
from ..pages.refine.page import Refine, Refinement
from ..state import State
from ..state.labels.intervals import DESIGNED
from ..state.labels.rules import QUAD

# Settings that lead to each of these views.
VIEWS: dict[str, dict[str, object]] = {
    "y": {"page": "explore", "view": "y"},
    "x": {"page": "explore", "view": "x"},
    "plane": {"page": "explore", "view": "plane"},
    "spectrum": {"page": "diagnose", "map": False, "method": "trapezoid"},
    "quad": {"page": "diagnose", "map": False, "method": QUAD},
    "levels": {"page": "refine"},
    "digits": {"page": "refine", "digits": 120},
    "coverage": {"page": "applications", "application": "post-selection"},
    "design": {"page": "applications", "application": "optimised"},
}


class Screen:
    """A slot is read from these records. Each is computed when it is first asked for."""

    def __init__(self, state: State) -> None:
        self.state = state

    @property
    def view(self) -> str:
        """One of VIEWS, "calculator", "tailor", "map", "paper", or "rule" with no spectrum."""
        state, page = self.state, self.state["page"]
        if page == "explore":
            return state["view"]
        if page == "refine":
            return "digits" if state["digits"] else "levels"
        if page == "applications":
            if state["application"] in QUESTIONS:
                return "calculator"
            return "design" if state["application"] in DESIGNED else "coverage"
        if page == "diagnose":
            if state["map"]:
                return "map"
            return {QUAD: "quad", "trapezoid": "spectrum"}.get(state["method"], "rule")
        return page

    @cached_property
    def _exploration(self) -> Exploration:
        """With the state's method alone. A slot of another page is in doubles, as that page is."""
        state = self.state
        if self.view not in ("y", "x", "plane"):
            state = state.changed(page="explore", view="x", digits=0)
        methods = () if state["method"] == QUAD else (state["method"],)
        return Explore.compute(state.changed(methods=methods, pin=""))

    @property
    def results(self) -> Results:
        return self._exploration.results

    @cached_property
    def case(self) -> DiagnosedCase:
        self._check_rule()
        case = diagnosed_case(self.state)
        if not isinstance(case, DiagnosedCase):
            raise ValueError("this rule gives no sum at these settings")
        return case

    @cached_property
    def traced(self) -> TracedCase:
        return traced_case(self.state)

    @cached_property
    def refinement(self) -> Refinement:
        return Refine.compute(self.state)

    @property
    def run(self) -> Run:
        return self.refinement.runs[self.refinement.followed]

    @property
    def level(self) -> Level:
        return self.run.levels[self.refinement.level]

    @property
    def problem(self) -> Problem:
        return self.state.problem

    @cached_property
    def outcome(self) -> Outcome:
        """What the state's method gives."""
        self._check_rule()
        if self.state["page"] == "diagnose":
            return self.case.outcome
        method, details = self.state["method"], self._exploration.details
        if isinstance(details, ByMap) and details.method == method:
            return details.outcomes[self.state["transform"]]
        if method not in self.results.outcomes:
            raise ValueError(self.results.refusals.get(method, f"{method} is not offered here"))
        return self.results.outcomes[method]

    def _check_rule(self) -> None:
        if self.state["method"] == QUAD:
            raise ValueError(
                "quad has no fixed rule. Its slots are result, error, claimed and calls"
            )
