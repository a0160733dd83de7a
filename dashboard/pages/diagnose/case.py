"""The calls into `core` for the one case that the Diagnose page shows."""

from typing import Any, NamedTuple

from markupsafe import Markup

from chiquad.core.analysis import view
from chiquad.core.analysis.causes import whole_view
from chiquad.core.analysis.comparison import Outcome, compare
from chiquad.core.analysis.convergence import Curve, Rate, curve
from chiquad.core.analysis.diagnosis import Diagnosis, diagnose_rule
from chiquad.core.analysis.problem import Problem
from chiquad.core.analysis.spectrum import Aliases, Spectrum, spectrum
from chiquad.core.rules import METHODS, Rule, options_for, rule

from ...plots.seen import axis_of
from ...state import State
from ...state.windows import zoomed
from ...ui.jumps import before_split
from ..comparing import Companions, companions, given_interval
from ..page import caution


class DiagnosedCase(NamedTuple):
    """`before` is the convergence without the split, if the rule is split."""

    problem: Problem
    outcome: Outcome
    rate: Rate | None
    verdict: Diagnosis
    view: view.View
    aliasing: tuple[Spectrum, Aliases] | None
    before: Curve | None
    companions: Companions
    caution: Markup


def rule_keys(state: State, method: str) -> tuple[str, ...]:
    """Those of `transform`, `points` and `fitted` that are set, and that this method takes."""
    keys = tuple(options_for(method, state["transform"], state["points"]))
    return (*keys, "fitted") if given_interval(state) and METHODS[method].trimmed else keys


def rule_options(state: State, method: str) -> dict[str, Any]:
    """The keywords of `rule` that these settings give this method, other than ε."""
    options = options_for(method, state["transform"], state["points"])
    if "fitted" in rule_keys(state, method):
        options["interval"] = given_interval(state)
    return options


def chosen_rule(state: State, method: str) -> Rule:
    return rule(method, state["nu"], state["n"], eps=state["eps"], **rule_options(state, method))


def diagnosed_case(state: State) -> DiagnosedCase:
    problem, method, eps = state.problem, state["method"], state["eps"]
    outcomes = compare(problem, [method], state["n"], eps, **rule_options(state, method))
    outcome = outcomes[method]
    chosen, aliasing, before = outcome.rule, None, None
    verdict = diagnose_rule(problem, chosen, eps, brief=True)
    if METHODS[method].equispaced:
        transform = spectrum(problem, chosen)
        aliasing = transform, transform.aliases_of(chosen)
    if chosen.points:
        then = before_split(state)
        before = curve(problem, then["method"], then["eps"], **rule_options(then, then["method"]))
    return DiagnosedCase(
        problem,
        outcome,
        outcome.curve.rate,
        verdict,
        _view(state, problem, chosen, verdict),
        aliasing,
        before,
        companions(state, outcomes),
        caution(state),
    )


def _view(state: State, problem: Problem, rule: Rule, verdict: Diagnosis) -> view.View:
    """Sampled on the stretch that is on screen."""
    stretch = zoomed(state, axis_of(rule), within=view.whole_range(rule))
    if stretch is None and state["zoom"]:
        where = verdict.where
        if where is None:
            where = rule.points[0] if rule.points else whole_view(problem, rule).worst
        stretch = view.range_around(rule, where)
    return view.view(problem, rule, stretch) if stretch else whole_view(problem, rule)
