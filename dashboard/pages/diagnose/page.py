"""Diagnose: why one method errs on one integral, and where in ν each method fails."""

from collections.abc import Callable

from markupsafe import Markup

from chiquad.core.rules import METHODS
from chiquad.core.weight.trimming import BOUND_PER_EPS

from ...exports.sheets import Sheet
from ...plots.convergence import ConvergencePlot, ExtraCurve
from ...plots.node_weights import NodeWeightsPlot
from ...plots.residual import ResidualPlot
from ...plots.seen import SeenPlot
from ...plots.spectrum import SpectrumPlot
from ...state import State
from ...state.labels.rules import MAP_PHRASES, METHOD_LABELS, METHOD_SUMMARIES
from ...ui.controls import Controls
from ...ui.legend import Key, card, method_key
from ...ui.markup import joined, tabs, tag
from ..comparing import pin_button
from ..page import Page
from . import exports, map_view
from .case import DiagnosedCase, diagnosed_case, rule_keys
from .verdict import sources_card, verdict_card


class Diagnose(Page):
    blurb = "Pick a method and an integrand, or type your own, to see what limits the accuracy."
    downloads = ("verdict", "nodes", "convergence", "map")

    def __init__(self, notify: Callable[[], None]) -> None:
        super().__init__(notify)
        self._seen, self._residual, self._errors = SeenPlot(), ResidualPlot(), ConvergencePlot()
        self._spectrum, self._weights = SpectrumPlot(), NodeWeightsPlot()
        self.plots = self._seen, self._errors, self._residual, self._spectrum, self._weights

    @staticmethod
    def compute(state: State) -> DiagnosedCase:
        return diagnosed_case(state)

    def controls(self, state: State, controls: Controls) -> Markup:
        summary = METHOD_SUMMARIES[state["method"]]
        summary = summary.replace(MAP_PHRASES["mori"], MAP_PHRASES[state["transform"]])
        method = controls.control("method", summary)
        switches = () if state["map"] else ("zoom", "loglog")
        further = controls.folded("Other maps, and splitting", "transform", "points")
        return joined(method, controls.integrand(), controls("eps", "n", *switches), further)

    def draw(self, state: State, record: DiagnosedCase) -> Markup:
        mapped, method = state["map"], state["method"]
        if mapped:
            map_view.request(self.job, state)
            self.pictures = self.job.result.pictures if self.job.result else ()
        else:
            self.job.cancel()
            self.job.result, self.pictures = None, ()
            self._update(state, record)
        unused = self._weights if METHODS[method].equispaced else self._spectrum
        pin = pin_button(state, [method])
        cards = [
            card(plot, hidden=plot is unused, extra=pin if plot is self._errors else None)
            for plot in self.plots
        ]
        summary = [verdict_card(state, record), sources_card(record)]
        return joined(
            record.caution,
            tabs("View", "map", {False: "This case", True: "Failure map"}, mapped),
            tag("div", summary, cards, class_="grid diagnose", id="case", hidden=mapped),
            map_view.section(self.job, state) if mapped else None,
        )

    def _update(self, state: State, case: DiagnosedCase) -> None:
        rule, eps, verdict = case.outcome.rule, state["eps"], case.verdict
        breaks = verdict.split.points if verdict.split else ()
        self._seen.update(rule, case.view, breaks)
        self._residual.update(rule, case.view)
        extra = list(case.companions.pinned)
        if before := case.before:
            label = f"{METHOD_LABELS[before.method]} before the split"
            key = Key(label, method_key(before.method).ink, "line", "dotted")
            extra.append(ExtraCurve(key, before.errors, case.problem.floor))
        self._errors.update(
            case.problem,
            {rule.method: case.outcome},
            state["n"],
            eps,
            BOUND_PER_EPS * eps if rule.interval else None,
            state["loglog"],
            case.rate,
            extra,
            case.companions.closer,
        )
        if case.aliasing:
            self._spectrum.update(rule, *case.aliasing, verdict.discretisation_error)
        else:
            self._weights.update(rule)

    def shown_keys(self, state: State) -> tuple[str, ...]:
        if state["map"]:
            return map_view.fixed_keys(state)
        return "method", *super().shown_keys(state), *rule_keys(state, state["method"])

    def sheets(self, state: State, record: DiagnosedCase) -> dict[str, Sheet]:
        found = exports.case_sheets(state, record)
        if mapped := self.job.result:
            found["map"] = exports.map_sheet(mapped)
        return found

    def script(self, state: State) -> str:
        return exports.script(state)
