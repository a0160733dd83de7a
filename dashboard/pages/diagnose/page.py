"""Diagnose: why one method errs on one integral, and where in ν each method fails."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from core.analysis import view
from core.analysis.comparison import Outcome, compare
from core.analysis.convergence import Rate
from core.analysis.diagnosis import Diagnosis, diagnose_rule
from core.analysis.problem import Problem
from core.analysis.spectrum import Aliases, Spectrum, spectrum
from core.rules import METHODS
from core.weight.trimming import BOUND_PER_EPS

from ...exports import scripts, sheets
from ...plots.convergence import ConvergencePlot
from ...plots.node_weights import NodeWeightsPlot
from ...plots.residual import ResidualPlot
from ...plots.seen import SeenPlot
from ...plots.spectrum import SpectrumPlot
from ...state import State
from ...state.labels.rules import METHOD_SUMMARIES
from ...state.links import apply, written
from ...ui.controls import Controls
from ...ui.formats import error_text
from ...ui.legend import card, method_key
from ...ui.markup import button, joined, prose, tabs, tag
from ..page import Page, caution, reference_note
from . import map_view

_HEADLINES = {
    "rounding": "As good as the arithmetic allows",
    "trimming": "Trimming: the interval is too short",
    "under-resolved": "Under-resolved: too few nodes",
    "endpoint-singularity": "A singularity at an end",
    "non-smooth": "a(x) is not smooth",
}


class Record(NamedTuple):
    problem: Problem
    outcome: Outcome
    rate: Rate | None
    verdict: Diagnosis
    view: view.View
    aliasing: tuple[Spectrum, Aliases] | None
    caution: Markup


class Diagnose(Page):
    blurb = "Pick a method and an integrand, or type your own, to see what limits the accuracy."
    downloads = ("verdict", "nodes", "convergence", "map")

    def __init__(self, notify: Callable[[], None]) -> None:
        super().__init__(notify)
        self._seen, self._residual, self._errors = SeenPlot(), ResidualPlot(), ConvergencePlot()
        self._spectrum, self._weights = SpectrumPlot(), NodeWeightsPlot()
        self.plots = self._seen, self._errors, self._residual, self._spectrum, self._weights

    @staticmethod
    def compute(state: State) -> Record:
        problem, method = state.problem, state["method"]
        outcome = compare(problem, [method], state["n"], state["eps"])[method]
        rule, aliasing, stretch = outcome.rule, None, None
        verdict = diagnose_rule(problem, rule, state["eps"])
        if state["zoom"]:
            where = view.view(problem, rule).worst if verdict.where is None else verdict.where
            stretch = view.range_around(rule, where)
        if METHODS[method].equispaced:
            aliasing = spectrum(problem), spectrum(problem).aliases_of(rule)
        seen = view.view(problem, rule, stretch)
        return Record(problem, outcome, outcome.curve.rate, verdict, seen, aliasing, caution(state))

    def controls(self, state: State, controls: Controls) -> Markup:
        method = controls.control("method", METHOD_SUMMARIES[state["method"]])
        switches = () if state["map"] else ("zoom", "loglog")
        return joined(method, controls.integrand(), controls("eps", "n", *switches))

    def draw(self, state: State, record: Record) -> Markup:
        mapped, rule = state["map"], record.outcome.rule
        if mapped:
            map_view.request(self.job, state)
            self.pictures = self.job.result.pictures if self.job.result else ()
        else:
            self.job.cancel()
            self.job.result, self.pictures = None, ()
            self._update(state, record)
        unused = self._weights if METHODS[rule.method].equispaced else self._spectrum
        cards = [card(plot, hidden=plot is unused) for plot in self.plots]
        summary = [_verdict(record), _split(record)]
        return joined(
            record.caution,
            tabs("View", "map", {False: "This case", True: "Failure map"}, mapped),
            tag("div", summary, cards, class_="grid diagnose", id="case", hidden=mapped),
            mapped and map_view.section(self.job, state),
        )

    def _update(self, state: State, record: Record) -> None:
        outcome, rule, eps = record.outcome, record.outcome.rule, state["eps"]
        self._seen.update(rule, record.view)
        self._residual.update(rule, record.view)
        bound = BOUND_PER_EPS * eps if rule.interval else None
        self._errors.update(
            record.problem,
            {rule.method: outcome},
            state["n"],
            eps,
            bound,
            state["loglog"],
            record.rate,
        )
        if record.aliasing:
            self._spectrum.update(*record.aliasing, record.verdict.discretisation_error)
        else:
            self._weights.update(rule)

    def shown_keys(self, state: State) -> tuple[str, ...]:
        return (
            map_view.fixed_keys(state) if state["map"] else ("method", *super().shown_keys(state))
        )

    def sheets(self, state: State, record: Record) -> dict[str, sheets.Sheet]:
        found = sheets.of_outcomes(state, record.problem, {state["method"]: record.outcome})
        found["verdict"] = sheets.of_verdict(state, record.verdict)
        if mapped := self.job.result:
            found["map"] = sheets.of_map(mapped.state, mapped.parameter.key, mapped.map)
        return found

    def script(self, state: State) -> str:
        return scripts.diagnose(state)


def _verdict(record: Record) -> Markup:
    verdict, advice, action = record.verdict, record.verdict.advice, None
    if advice:
        changes = {"method": advice.method, "n": advice.n, "eps": advice.eps}
        if apply(State(), [(key, written(value)) for key, value in changes.items()])[1]:
            action = tag("span", "That n is past the slider. Try it in core.rule.", class_="note")
        else:
            action = button("Follow this advice", changes, class_="primary")
    return tag(
        "section",
        tag("h2", _HEADLINES[verdict.cause]),
        tag("p", prose(verdict.explanation)),
        tag("footer", action, tag("span", reference_note(record.problem), class_="note")),
        class_="card verdict",
        data_cause=verdict.cause,
        aria_live="polite",
    )


def _split(record: Record) -> Markup:
    """The error by its source, with bars on a log scale, and the share of idle nodes."""
    problem, verdict, rule = record.problem, record.verdict, record.outcome.rule
    floor, ink = problem.floor, method_key(rule.method).ink

    def part(name: str, size: float, text: str | None = None) -> Markup:
        share = np.clip(np.log10(max(abs(size), floor) / floor * 3) / 16, 0, 1)
        text = text or (f"{size:.2e}" if abs(size) > floor else f"below {floor:.1e}")
        bar = tag("span", class_="bar", style=f"--share:{share if size else 0:.3f};--ink:{ink}")
        return joined(tag("dt", name), tag("dd", text), tag("dd", bar))

    idle = view.idle_share(rule)
    return tag(
        "section",
        tag("h2", f"Error {error_text(problem, verdict.error)}, by source"),
        tag(
            "dl",
            part("Trimming", verdict.trimming_error, None if rule.interval else "none"),
            part("Discretisation", verdict.discretisation_error),
            part("Uncertainty" if problem.doubtful else "Rounding", floor, f"up to {floor:.1e}"),
        ),
        tag("p", f"{idle:.0%} of the nodes weigh under {view.NEGLIGIBLE_WEIGHT:g}.", class_="note"),
        class_="card split",
    )
