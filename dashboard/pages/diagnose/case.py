"""One rule on one integral: the calls into `core`, and the four plots that show what they found."""

from typing import NamedTuple

from markupsafe import Markup

from chiquad.core.curves.comparison import Outcome, outcome_of
from chiquad.core.curves.convergence import SIZES, Curve, Rate, curve_of
from chiquad.core.curves.spectrum import Aliases, Spectrum, spectrum
from chiquad.core.diagnosis.diagnosis import Diagnosis, diagnose_rule
from chiquad.core.reference.problem import Problem
from chiquad.core.rules import Rule
from chiquad.core.weight.trimming import BOUND_PER_EPS

from ...plots.convergence import ConvergencePlot, ExtraCurve
from ...plots.live import LivePlot
from ...plots.node_weights import NodeWeightsPlot, WeightSumPlot
from ...plots.residual import ResidualPlot
from ...plots.seen import Framed, SeenPlot
from ...plots.spectrum import SpectrumPlot
from ...state import State, offered
from ...state.labels.rules import QUAD
from ...ui.jumps import before_split
from ...ui.legend import Key, card, method_key
from ...ui.markup import joined, tag
from ...work.jobs import explained
from ..comparing import Companions, companions, pin_button
from ..own_rules import fitting_distribution
from ..page import caution
from ..stand_in import Sums, awaits_own_values, on_own_values, slow_sampling
from .framing import framed
from .verdict import cure_name, range_button, sources_card, verdict_card


class DiagnosedCase(NamedTuple):
    """`before` is the convergence without the split or recentring, if the rule has one."""

    problem: Problem
    outcome: Outcome
    rate: Rate | None
    verdict: Diagnosis
    framed: Framed
    aliasing: tuple[Spectrum, Aliases] | None
    before: Curve | None
    companions: Companions
    caution: Markup


class UnsummedCase(NamedTuple):
    """A rule between limits that has a node where f is not finite. There is nothing to plot."""

    problem: Problem
    rule: Rule
    verdict: Diagnosis


def diagnosed_case(state: State) -> DiagnosedCase | UnsummedCase:
    try:
        outcome = _outcome(state, state.problem)
    except ValueError:
        if not state.is_plain or state["method"] in offered.RULES:
            raise
        problem, setting = state.problem, state.setting(state["method"]).as_taken(state.weight)
        rule = setting.rule(problem.weight, setting.fitting(problem.weight, state["n"]))
        verdict = diagnose_rule(problem, rule, state["eps"], brief=True, largest_n=SIZES[-1])
        return UnsummedCase(problem, rule, verdict)
    if known := on_own_values(state, [outcome.rule]):
        return _case(state, known, _outcome(state, known), "own")
    return _case(state, state.problem, outcome, "stand-in")


def drafted_case(state: State) -> DiagnosedCase | None:
    """The case on the stand-in alone, while a slow function has yet to be called at the nodes."""
    if sampling := slow_sampling(state):
        outcome = _outcome(state, state.problem)
        if awaits_own_values(sampling, [outcome.rule]):
            return _case(state, state.problem, outcome, "pending")
    return None


def _outcome(state: State, problem: Problem) -> Outcome:
    name = state["method"]
    try:
        return outcome_of(problem, state.setting(name), state["n"])
    except ValueError as error:
        if name in offered.RULES and (fitting := fitting_distribution(state, name)):
            hint = f"Its nodes and weights fit {fitting.weight.title}, so choose that distribution"
            raise ValueError(f"{explained(error)} {hint}") from error
        raise


def _case(state: State, problem: Problem, outcome: Outcome, sums: Sums) -> DiagnosedCase:
    name, eps = state["method"], state["eps"]
    rule, aliasing, before = outcome.rule, None, None
    verdict = diagnose_rule(problem.explaining(rule.x), rule, eps, brief=True, largest_n=SIZES[-1])
    if rule.equispaced:
        transform = spectrum(problem, rule)
        aliasing = transform, transform.aliases_of(rule)
    if cure_name(rule) and (then := before_split(state))["method"] != QUAD:
        before = curve_of(problem, then.setting(then["method"]))
    return DiagnosedCase(
        problem,
        outcome,
        outcome.curve.rate,
        verdict,
        framed(state, problem, rule, verdict),
        aliasing,
        before,
        companions(state, {name: outcome}),
        caution(state, problem, sums),
    )


class CaseView:
    """The fourth plot is the trapezoid's spectrum, a built-in rule's weights, or their sum."""

    def __init__(self) -> None:
        self._seen, self._errors, self._residual = SeenPlot(), ConvergencePlot(), ResidualPlot()
        self._spectrum, self._weights = SpectrumPlot(), NodeWeightsPlot()
        self._sum = WeightSumPlot()
        self._fourths = self._spectrum, self._weights, self._sum
        self.plots = self._seen, self._errors, self._residual, *self._fourths

    def draw(self, state: State, case: DiagnosedCase) -> Markup:
        rule, verdict = case.outcome.rule, case.verdict
        self._seen.update(rule, case.framed)
        self._residual.update(rule, case.framed)
        self._draw_errors(state, case)
        fourth = self._draw_fourth(case)
        widens = case.framed.narrow and not state["zoom"]
        cards = [
            card(self._seen, extra=range_button(state) if widens else None),
            card(self._errors, extra=pin_button(state, [state["method"]])),
            card(self._residual),
            [card(plot, hidden=plot is not fourth) for plot in self._fourths],
        ]
        summary = [
            verdict_card(state, case.problem, rule, verdict),
            sources_card(case.problem, rule, verdict),
        ]
        return joined(case.caution, tag("div", summary, cards, class_="grid diagnose", id="case"))

    def _draw_errors(self, state: State, case: DiagnosedCase) -> None:
        rule, extra = case.outcome.rule, list(case.companions.pinned)
        if before := case.before:
            then = method_key(before.method, rule.weight)
            key = Key(f"{then.label} before the {cure_name(rule)}", then.ink, "line", "dotted")
            extra.append(ExtraCurve(key, before.errors, case.problem.floor))
        self._errors.update(
            case.problem,
            {rule.method: case.outcome},
            state["n"],
            state["eps"],
            _trimming_bound(state, rule),
            state["loglog"],
            case.rate,
            extra,
            case.companions.closer,
        )

    def _draw_fourth(self, case: DiagnosedCase) -> LivePlot:
        rule = case.outcome.rule
        if case.aliasing:
            self._spectrum.update(rule, *case.aliasing, case.verdict.discretisation_error)
            return self._spectrum
        if rule.own:
            self._sum.update(rule)
            return self._sum
        self._weights.update(rule)
        return self._weights


def _trimming_bound(state: State, rule: Rule) -> float | None:
    if rule.map is None or rule.interval is None:
        return None
    if state.given_interval:
        return rule.map.trimming_bound(rule.interval)
    return BOUND_PER_EPS * state["eps"]
