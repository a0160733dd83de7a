"""Which stretch of the integrand Diagnose opens on, and along which axis."""

from dataclasses import replace

import numpy as np

from chiquad.core.checks import Array
from chiquad.core.curves import view
from chiquad.core.diagnosis.diagnosis import Diagnosis
from chiquad.core.reference.problem import Problem
from chiquad.core.rules import Rule

from ...plots.seen import Framed
from ...state import State
from ...state.windows import Window, zoomed

_NARROW = 0.25  # an integral in less than this share of the whole range is shown by itself
_X_AXIS = "seen-x"


def framed(state: State, problem: Problem, rule: Rule, verdict: Diagnosis) -> Framed:
    """The view on the stretch that the visitor has chosen, or else on the one that matters."""
    variable, whole = rule.variable, view.whole_range(rule)
    axis = "-".join(filter(None, ("seen", variable.symbol, rule.transform)))
    focus = view.range_of(rule, verdict.focus, gaps=0) if verdict.focus else whole
    narrow = 0 < focus[1] - focus[0] < _NARROW * (whole[1] - whole[0])
    stretch = zoomed(state, axis, within=whole)
    if stretch is None and state["zoom"]:
        stretch = view.range_around(rule, _trouble(problem, rule, verdict))
    if rule.centre is not None and not state.is_plain:  # it has no range beyond the integral's
        return _along_x(state, problem, rule, verdict, stretch or focus)._replace(narrow=False)
    if stretch is None and narrow and not state["whole"]:
        if variable.ends and not rule.trimmed and axis != _X_AXIS:
            return _along_x(state, problem, rule, verdict, focus)
        stretch = focus
    seen = view.view(problem, rule, stretch) if stretch else view.whole_view(problem, rule)
    marks = variable.from_x(_straddled(rule, verdict))
    return Framed(seen, axis, variable.meaning, variable.integrand, marks, narrow)


def _trouble(problem: Problem, rule: Rule, verdict: Diagnosis) -> float:
    if verdict.where is not None:
        return verdict.where
    return rule.points[0] if rule.points else view.whole_view(problem, rule).worst


def _straddled(rule: Rule, verdict: Diagnosis) -> Array:
    """The breaks in a(x) at which the rule is not split."""
    breaks = verdict.split.points if verdict.split and verdict.cause != "under-resolved" else ()
    return np.array([x for x in breaks if x not in rule.points])


def _along_x(
    state: State, problem: Problem, rule: Rule, verdict: Diagnosis, focus: Window
) -> Framed:
    """The view along x, for a rule whose own variable would hide what happens.

    Near its end, a variable such as x² or F(x) squeezes any stretch of x into a spike. And a
    recentred rule divides by a normal density, so its tails would dwarf its peak.
    """
    variable = rule.variable
    if window := zoomed(state, _X_AXIS, within=rule.weight.inside):
        ends = np.clip(np.sort(variable.from_x(np.array(window))), *view.whole_range(rule))
        focus = (float(ends[0]), float(ends[1])) if ends[0] < ends[1] else focus
    seen = view.view(problem, rule, focus)
    assert seen.interpolant is not None

    def on_x_axis(heights: Array, x: Array) -> Array:
        with np.errstate(all="ignore"):
            a = heights / variable.factor(x)
            return a if rule.centre is None else a * rule.weight.density(x)

    with np.errstate(all="ignore"):
        gap = (seen.interpolant - seen.integrand) / variable.factor(seen.x)
    seen = replace(
        seen,
        u=seen.x,
        integrand=on_x_axis(seen.integrand, seen.x),
        interpolant=on_x_axis(seen.interpolant, seen.x),
        residual=gap * rule.weight.density(seen.x),
        nodes=rule.x,
        node_values=on_x_axis(seen.node_values, rule.x),
    )
    up = "a(x)" if rule.centre is None else "a(x) × density"
    return Framed(seen, _X_AXIS, "x", up, _straddled(rule, verdict), narrow=True)
