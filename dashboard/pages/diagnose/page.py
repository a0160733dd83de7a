"""Diagnose: why one method errs on one integral, and where in ν each method fails."""

from markupsafe import Markup

from chiquad.core.rules import Rule
from chiquad.core.weight import as_weight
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
from ...work.jobs import Scheduler
from ..comparing import given_interval, pin_button
from ..page import Page
from . import exports, map_view
from .case import DiagnosedCase, diagnosed_case, rule_keys
from .verdict import sources_card, verdict_card


class Diagnose(Page):
    blurb = "Pick a method and an integrand, or type your own, to see what limits the accuracy."
    downloads = ("verdict", "nodes", "convergence", "map")

    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__(scheduler)
        self._seen, self._residual, self._errors = SeenPlot(), ResidualPlot(), ConvergencePlot()
        self._spectrum, self._weights = SpectrumPlot(), NodeWeightsPlot()
        self.plots = self._seen, self._errors, self._residual, self._spectrum, self._weights
        self._plan: map_view.Plan | None = None

    @staticmethod
    def compute(state: State) -> DiagnosedCase | map_view.Plan:
        """The map needs nothing of the case, so it is drawn even while that fails."""
        return map_view.planned(state) if state["map"] else diagnosed_case(state)

    @staticmethod
    def quick(state: State) -> bool:
        return state["map"] and state.function is None

    def navigation(self, state: State) -> Markup:
        return tabs("View", "map", {False: "This case", True: "Failure map"}, state["map"])

    def controls(self, state: State, controls: Controls) -> Markup:
        summary = METHOD_SUMMARIES[state["method"]]
        summary = summary.replace(MAP_PHRASES["mori"], MAP_PHRASES[state["transform"]])
        method = controls.control("method", summary)
        switches = ["allmaps"] if state["map"] else ["zoom", "loglog"]
        if state["fitted"] and state.is_chi:
            switches.append("fitted")
        further = controls.folded("Other maps, and splitting", "transform", "points")
        return joined(method, controls.integrand(), controls("eps", "n", *switches), further)

    def draw(self, state: State, record: DiagnosedCase | map_view.Plan) -> Markup:
        if isinstance(record, map_view.Plan):
            self._plan, section = record, map_view.section(self.job, state, record)
            self.pictures = self.job.result.pictures if self.job.result else ()
            # The plots keep their slots, so that they need not be built again.
            return joined(section, [card(plot, hidden=True) for plot in self.plots])
        self.job.cancel()
        self.job.result, self.pictures, self._plan = None, (), None
        self._update(state, record)
        unused = self._weights if record.aliasing else self._spectrum
        pin = pin_button(state, [state["method"]])
        cards = [
            card(plot, hidden=plot is unused, extra=pin if plot is self._errors else None)
            for plot in self.plots
        ]
        summary = [verdict_card(state, record), sources_card(record)]
        return joined(record.caution, tag("div", summary, cards, class_="grid diagnose", id="case"))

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
            _trimming_bound(state, rule),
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
        if self._plan:
            return map_view.fixed_keys(state, self._plan)
        return "method", *super().shown_keys(state), *rule_keys(state, state["method"])

    def offers(self, state: State) -> tuple[str, ...]:
        return ("map",) if state["map"] else ("verdict", "nodes", "convergence")

    def sheets(self, state: State, record: DiagnosedCase | map_view.Plan) -> dict[str, Sheet]:
        if isinstance(record, DiagnosedCase):
            return exports.case_sheets(state, record)
        mapped = self.job.result
        return {"map": exports.map_sheet(mapped)} if mapped and self.job.current else {}

    def offered_rules(self, state: State) -> tuple[str, ...]:
        return () if state["map"] else (state["method"],)

    def rules(self, state: State, record: DiagnosedCase | map_view.Plan) -> dict[str, Rule]:
        return {state["method"]: record.outcome.rule} if isinstance(record, DiagnosedCase) else {}

    def script(self, state: State) -> str:
        return exports.script(state)


def _trimming_bound(state: State, rule: Rule) -> float | None:
    if rule.interval is None:
        return None
    if given_interval(state):
        return as_weight(state["nu"]).map.trimming_bound(rule.interval)
    return BOUND_PER_EPS * state["eps"]
