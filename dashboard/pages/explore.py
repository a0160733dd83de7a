"""Explore: all the methods side by side on one integral."""

from collections.abc import Callable
from typing import NamedTuple

from markupsafe import Markup

from core import rule, trimming_interval
from core.analysis.comparison import Outcome, Profile, Samples, compare, profile, trapezoid_samples
from core.analysis.convergence import SIZES
from core.analysis.problem import Problem
from core.catalogue import paper
from core.catalogue.examples import EXAMPLES
from core.weight.trimming import BOUND_PER_EPS, Interval

from ..exports import scripts, sheets
from ..plots.convergence import ConvergencePlot
from ..plots.lanes import LanesPlot
from ..plots.weight import WeightPlot
from ..state import State
from ..state.labels.rules import METHOD_SUMMARIES
from ..ui.controls import Controls
from ..ui.formats import error_text, value_text
from ..ui.legend import card, method_key, swatch
from ..ui.markup import button, joined, row, table, tag
from .page import Page, caution, reference_note


class Record(NamedTuple):
    problem: Problem
    profile: Profile
    samples: Samples
    outcomes: dict[str, Outcome]
    caution: Markup


def _fitted(state: State) -> Interval | None:
    return paper.FITTED.get(state["nu"]) if state["fitted"] else None


class Explore(Page):
    blurb = (
        "chiquad shows why a quadrature rule works or fails on E a(X), where X = R/√ν and R is "
        "chi-distributed. Drag ν or n."
    )
    downloads = ("table", "nodes", "convergence")

    def __init__(self, notify: Callable[[], None]) -> None:
        super().__init__(notify)
        self._weight, self._lanes, self._errors = WeightPlot(), LanesPlot(), ConvergencePlot()
        self.plots = self._weight, self._lanes, self._errors

    @staticmethod
    def compute(state: State) -> Record:
        problem, fitted, n, eps = state.problem, _fitted(state), state["n"], state["eps"]
        interval = fitted or trimming_interval(problem.nu, BOUND_PER_EPS * eps)
        return Record(
            problem,
            profile(problem, interval),
            trapezoid_samples(problem, rule("trapezoid", problem.nu, n, interval=interval)),
            compare(problem, state["methods"], n, eps, fitted),
            caution(state),
        )

    @staticmethod
    def quick(state: State) -> bool:
        return state["integrand"] in EXAMPLES

    def controls(self, state: State, controls: Controls) -> Markup:
        fitted = ["fitted"] * state["fitted"]
        return joined(
            controls.integrand(), controls("eps", "n", "methods", "log", "loglog", *fitted)
        )

    def draw(self, state: State, record: Record) -> Markup:
        problem, shape, outcomes = record.problem, record.profile, record.outcomes
        self._weight.update(shape, record.samples, state["log"])
        self._lanes.update(shape, outcomes, state["n"])
        self._errors.update(
            problem, outcomes, state["n"], state["eps"], shape.bound, state["loglog"]
        )
        goal = "ε" if state["eps"] > problem.floor else f"the {problem.floor_name}"
        headings = ["Method", "Value", "Error", "Correct digits", f"Smallest n for {goal}", "Cause"]
        rows = [_row(problem, method, outcome) for method, outcome in outcomes.items()]
        note = reference_note(problem) if rows else "Tick a method to see its results."
        results = table(headings, rows, note)
        return joined(
            record.caution, tag("div", [*map(card, self.plots), results], class_="grid explore")
        )

    def sheets(self, state: State, record: Record) -> dict[str, sheets.Sheet]:
        return sheets.of_outcomes(state, record.problem, record.outcomes)

    def script(self, state: State) -> str:
        return scripts.explore(state, _fitted(state))


def _row(problem: Problem, method: str, outcome: Outcome) -> Markup:
    key, share = method_key(method), min(outcome.digits / 15, 1)
    bar = tag("span", class_="bar", style=f"--share:{share:.3f};--ink:{key.ink}")
    why = {"page": "diagnose", "method": method, "map": False}
    return row(
        joined(swatch(key), key.label, tag("span", METHOD_SUMMARIES[method], class_="aside")),
        value_text(outcome.value),
        error_text(problem, outcome.error),
        joined(f"{outcome.digits:.1f}", bar),
        outcome.enough or f"over {SIZES[-1]}",
        button("Why?", why, class_="link", aria_label=f"Diagnose {key.label}"),
        data_method=method,
    )
