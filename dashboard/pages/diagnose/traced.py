"""`method=quad`: where SciPy's integrator looked, its claim beside the truth, and a better call."""

import math
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from chiquad.core.checks import Array
from chiquad.core.diagnosis.calls import Call, product, record
from chiquad.core.diagnosis.tracing import Trace, trace_divergence, trace_problem
from chiquad.core.diagnosis.words import shown_digits
from chiquad.core.reference.problem import DivergenceError, Problem
from chiquad.core.reference.roughness import values_or_nan
from chiquad.core.sampling import Hints, Integrand
from chiquad.core.weight import Weight

from ...functions.own_values import own_values, problem_knowing
from ...functions.sampling import Sampling
from ...plots.trace import AXIS, CallsPlot, Looks, ProductPlot
from ...state import State
from ...state.labels.rules import QUAD
from ...state.windows import Window, zoomed
from ...ui.formats import error_text
from ...ui.jumps import jump
from ...ui.legend import card, method_key
from ...ui.markup import joined, tag
from ...work.workers import report_progress
from ..page import caution, unmeasured
from ..stand_in import slow_sampling
from .settings import CALL_KEYS, call_changes, option_keys, quad_call
from .verdict import HEADLINES, fits, range_button, reference_notes, verdict_section

_SAMPLES = 400  # of the curve, over the stretch shown and again where the integral lies
_CALLS_PER_BISECTION = 42  # two panels of 21 points, or of 15 on an infinite range
_MOST_POINTS = 5000  # that are drawn
_LEFT_OFF = 1e-3  # the share of the integral that may lie beyond each side of the band
_LONG_TAIL = 6  # widths of the integral's middle half. A longer tail is left off the plot.
_FEW_POINTS = 3  # with no more where the integral lies, as many are shown on each side of it


class TracedCase(NamedTuple):
    """`problem` is None if the mean does not exist."""

    problem: Problem | None
    call: Call
    trace: Trace
    looks: Looks
    caution: Markup | None


def traced_case(state: State) -> TracedCase:
    call, weight = quad_call(state), state.weight
    try:
        problem = state.problem
    except DivergenceError as divergence:
        a = unmeasured(state)
        found = trace_divergence(record(call.integrate, a, weight), weight, divergence)
        bulk = _without_long_tails(weight.bulk(_LEFT_OFF), weight.bulk(0.25))
        if math.isfinite(divergence.place):
            bulk = min(bulk[0], divergence.place), max(bulk[1], divergence.place)
        return TracedCase(None, call, found, _looks(state, a, found, bulk, None), None)
    if sampling := slow_sampling(state):
        problem = _with_own_values(sampling, call, state["quad.limit"])
    found = trace_problem(call.integrate, problem)
    places, holding = problem.weight.x, problem.survey.holding
    mass, middle = (places(holding(tail)).tolist() for tail in (_LEFT_OFF, 0.25))
    looks = _looks(state, problem.a, found, _without_long_tails(mass, middle), tuple(mass))
    notes = caution(state, problem, "own") if state.function or problem.underflows else None
    return TracedCase(problem, call, found, looks, notes)


def _with_own_values(sampling: Sampling, call: Call, limit: int) -> Problem:
    """Run quad on a slow function itself. On the problem that is returned, it does the same."""
    own = own_values(sampling.binding)
    values: dict[float, float] = {}

    def a(x: Array) -> Array:
        found = values_or_nan(own, x)
        values.update(zip(x.tolist(), found.tolist(), strict=True))
        report_progress(min(len(values) / (_CALLS_PER_BISECTION * limit), 1.0))
        return found

    record(call.integrate, Hints(elementwise=True).given_to(a), sampling.binding.weight)
    x, heights = np.array(sorted(values.items())).T
    return problem_knowing(sampling, x, heights)


def _without_long_tails(stretch: Window, middle: Window) -> Window:
    reach = _LONG_TAIL * (middle[1] - middle[0])
    return max(stretch[0], middle[0] - reach), min(stretch[1], middle[1] + reach)


def _stretch(state: State, bulk: Window, points: Array) -> Window:
    """The bulk, with the nearest points on each side if they missed it, or with all if asked."""
    points = np.unique(points[np.isfinite(points)])
    first, last = np.searchsorted(points, bulk)
    if state["whole"]:
        beside = points
    elif last - first <= _FEW_POINTS:
        beside = points[max(first - _FEW_POINTS, 0) : last + _FEW_POINTS]
    else:
        beside = np.empty(0)
    margin = (bulk[1] - bulk[0]) / 8
    ends = np.clip([bulk[0] - margin, bulk[1] + margin], *state.weight.support)
    left, right = float(beside.min(initial=ends[0])), float(beside.max(initial=ends[1]))
    lower, upper = state.weight.support
    near = (right - left) / 8  # an end of the support that is so near is taken in
    return lower if left - lower < near else left, upper if upper - right < near else right


def _looks(state: State, a: Integrand, found: Trace, bulk: Window, mass: Window | None) -> Looks:
    stretch = _stretch(state, bulk, found.x)
    left, right = zoomed(state, AXIS) or stretch
    middles = (np.arange(_SAMPLES) + 0.5) / _SAMPLES  # f may be infinite at an end
    x = np.union1d(left + (right - left) * middles, bulk[0] + (bulk[1] - bulk[0]) * middles)
    x = x[(x >= left) & (x <= right)]
    numbers = np.arange(0, found.nfev, math.ceil(found.nfev / _MOST_POINTS))
    points, call = found.x[numbers], quad_call(state)
    curve, heights = (_product(a, state.weight, places) for places in (x, points))
    return Looks(stretch, mass, call[:2], x, curve, (numbers + 1).astype(float), points, heights)


def _product(a: Integrand, weight: Weight, x: Array) -> Array:
    """a(x)·f(x), with NaN where that is not finite."""
    values = product(a, weight, x)
    return np.where(np.isfinite(values), values, np.nan)


class TracedView:
    def __init__(self) -> None:
        self.plots = ProductPlot(method_key(QUAD)), CallsPlot(method_key(QUAD))

    def draw(self, state: State, case: TracedCase) -> Markup:
        curve, calls = self.plots
        curve.update(case.looks)
        calls.update(case.looks)
        points, (left, right) = case.looks.points, case.looks.stretch
        has_more = state["whole"] or points.min() < left or points.max() > right
        cards = [card(curve, extra=range_button(state) if has_more else None), card(calls)]
        summary = [_verdict_card(state, case), _claim_card(case)]
        return joined(case.caution, tag("div", summary, cards, class_="grid diagnose traced"))


def _verdict_card(state: State, case: TracedCase) -> Markup:
    found, actions, notes = case.trace, [], []
    headline = HEADLINES[found.cause] if found.cause else "quad is right here"
    if case.problem is None:
        headline = f"The {'integral' if state.is_plain else 'mean'} does not exist"
    else:
        notes += reference_notes(state, case.problem)
    if found.advice and case.problem and case.problem.stand_in:
        notes.append(
            "The better call was tried only on the stand-in. Use it to see its own result."
        )
    if state["points"] and not case.call.points:
        notes.append("quad takes points only between finite limits, so they are left out.")
    if (
        found.advice
        and not found.advice.ours
        and fits(state, changes := call_changes(found.advice))
    ):
        actions.append(jump("Use that call", state, changes, class_="primary", id="follow-advice"))
    if option_keys(state, QUAD):
        actions.append(jump("Back to the plain call", state, State().only(*CALL_KEYS)))
    cause, headline = found.cause or "none", state.weight.words.reworded(headline)
    return verdict_section(headline, found.explanation, actions, notes, cause, not found.cause)


def _claim_card(case: TracedCase) -> Markup:
    found, problem = case.trace, case.problem
    finite = math.isfinite(found.value)
    standing = {True: "holds", False: "is false", None: "cannot be judged"}[found.honest]
    if found.honest and found.cause == "trimming":
        standing = "holds between its limits"
    facts = {"It returns": f"{found.value:.10g}", "The truth is": "that there is none"}
    facts["Its error estimate"] = f"{found.claimed:.1e}"
    if problem and problem.doubt and found.honest is None:
        facts["The truth is"] = "too small for doubles" if problem.underflows else "not known"
    elif problem:
        facts["The truth is"] = shown_digits(found.reference, found.reference_error)
        facts["Its true error"] = error_text(problem, found.error) if finite else "not finite"
    facts["Calls of f"] = str(found.nfev)
    return tag(
        "section",
        tag("h2", f"Its error estimate {standing}"),
        tag("code", str(case.call), id="call", title="f is a(x) times the density"),
        tag("dl", [[tag("dt", name), tag("dd", text)] for name, text in facts.items()]),
        class_="card split claim",
    )
