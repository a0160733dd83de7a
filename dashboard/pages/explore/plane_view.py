"""The view in the complex plane: a rule's error kernel, the poles of a, and what they predict."""

from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from chiquad.core.checks import Array
from chiquad.core.curves import plane
from chiquad.core.curves.convergence import SIZES
from chiquad.core.curves.plane import KernelMap, Rectangle
from chiquad.core.curves.poles import Pole, Poles, find_poles
from chiquad.core.reference.problem import Problem
from chiquad.core.rules import Rule

from ...exports import scripts
from ...exports.sheets import Sheet
from ...plots.convergence import ConvergencePlot, ExtraCurve
from ...plots.plane import AXIS, PlanePlot, complex_text, digits_text
from ...state import State
from ...state.windows import zoomed
from ...ui.legend import Key, card, rule_key
from ...ui.markup import joined, row, table, tag
from ..comparing import Companions, companions
from ..precision import above_floor
from .common import Layout, Results
from .table import footnote, outcome_error, results_table, rule_buttons, rule_name, why_button
from .y_view import convergence_card


class Forecast(NamedTuple):
    """The error that the poles cause in one rule, and its kernel's digits at the nearest."""

    error: float
    digits: float


class InPlane(NamedTuple):
    """`rule` is the one that is drawn. `forecasts` is empty if the poles predict nothing."""

    rule: Rule
    whole: Rectangle
    kernel: KernelMap
    poles: Poles
    pole_digits: list[float]
    forecasts: dict[str, Forecast]
    beside: Companions


def _forecast(rule: Rule, poles: Poles) -> Forecast:
    (error,) = poles.errors(rule.weight, rule.x, rule.w, [rule.x.size])
    return Forecast(float(error), poles.true[0].digits_in(rule))


def _predicted_curve(state: State, method: str, poles: Poles) -> Array:
    weight, setting = state.weight, state.setting(method)
    sizes = setting.taken(weight, SIZES)
    x, w = setting.stacked(weight, sizes)
    errors = np.full(len(SIZES), np.nan)
    errors[np.isin(SIZES, sizes)] = poles.errors(weight, x, w, sizes)
    return errors


class NoPlaneView(Layout):
    """For an infinite range, or a density that is known on the real axis alone."""

    name = "no-plane"
    plots = ()

    @staticmethod
    def compute(state: State, results: Results) -> None:
        return None

    def draw(self, state: State, results: Results, details: None) -> list[Markup]:
        reason = (
            "This view needs the density at complex points, and that of "
            f"{results.problem.weight.title} is known only on the real axis. The other views work."
        )
        if state.is_plain:
            reason = "The error kernel holds ∫ dx/(z − x), which needs finite limits."
        heading = tag("h2", "There is no complex plane for this distribution")
        return [
            tag("section", heading, tag("p", reason), class_="card summary"),
            results_table(state, results),
        ]


class PlaneView(Layout):
    name = "explore in-plane"
    switches = ("loglog",)

    def __init__(self) -> None:
        self._plane, self._errors = PlanePlot(), ConvergencePlot()
        self.plots = self._plane, self._errors
        self._poles: Poles | None = None  # those that are drawn

    @staticmethod
    def compute(state: State, results: Results) -> InPlane:
        problem, rule = results.problem, results.in_focus(state) or results.trapezoid
        poles, beside = find_poles(problem), companions(state, results.outcomes)
        whole = plane.neighbourhood(problem.weight, poles.landmark)
        shown = Rectangle(
            zoomed(state, AXIS) or whole.real, zoomed(state, f"{AXIS}.up") or whole.imaginary
        )
        forecasts = {}
        if poles.predicts:
            forecasts = {name: _forecast(each, poles) for name, each in results.rules.items()}
        if rule.method in forecasts and not rule.own:
            key = Key(f"{rule_key(rule).label}, as the poles predict", "text", "line", "dashed")
            line = ExtraCurve(key, _predicted_curve(state, rule.method, poles), problem.floor)
            beside = beside._replace(pinned=(*beside.pinned, line))
        digits = [pole.digits_in(rule) for pole in poles.true]
        return InPlane(rule, whole, plane.kernel_map(rule, shown), poles, digits, forecasts, beside)

    def draw(self, state: State, results: Results, details: InPlane) -> list[Markup]:
        rule, whole, kernel, poles, digits, _, beside = details
        self._poles = poles
        self._plane.update(rule, whole, kernel, poles, digits)
        return [
            card(self._plane, extra=rule_buttons(results, rule.method)),
            convergence_card(self._errors, state, results, beside),
            _table(state, results, details),
        ]

    def sheets(self, state: State, results: Results, details: InPlane) -> dict[str, Sheet]:
        found = super().sheets(state, results, details)
        for line in found["table"]:
            forecast = details.forecasts.get(line["method"])
            line["error_predicted_by_poles"] = forecast.error if forecast else None
        return found

    def script(self, state: State) -> str:
        poles = self._poles
        if poles is None or not poles.predicts:
            return super().script(state)
        pairs = (zip(p.sources.tolist(), p.residues.tolist(), strict=True) for p in poles.true)
        lines = "".join(f"    {scripts.literal(pair)},\n" for pole in pairs for pair in pole)
        return f"""{super().script(state)}
# The poles of a(x), with their residues. Points on a circle stand for a multiple pole.
poles = [
{lines}]
for name, rule in rules.items():
    predicted = sum(residue * chiquad.error_kernel(rule, z) for z, residue in poles).real
    print(f"{{name:12}} the poles predict {{predicted:.2e}}")
"""


def _table(state: State, results: Results, details: InPlane) -> Markup:
    problem = results.problem
    headings = ["Method", "Error", "Predicted from the poles", "Left unexplained"]
    headings += ["Kernel at the nearest pole", "Cause"]
    rows = []
    for method, outcome in results.outcomes.items():
        cells = ["no prediction", "–", "–"]
        if forecast := details.forecasts.get(method):
            cells = [
                above_floor(forecast.error, problem.floor),
                above_floor(outcome.error - forecast.error, problem.floor),
                digits_text(forecast.digits, details.kernel.most_digits),
            ]
        name, error = rule_name(outcome.rule), outcome_error(outcome)
        rows.append(row(name, error, *cells, why_button(state, outcome), data_method=method))
    verdict = tag("strong", verdict_text(problem, details.poles), data_poles=details.poles.rest)
    return table(headings, rows, joined(verdict, " ", _MEANING, " ", footnote(state, results)))


_MEANING = "A pole r/(x − z) in a(x) adds r·K(z) to the error, where K is the rule's error kernel."


def verdict_text(problem: Problem, poles: Poles) -> str:
    """What was found, and why anything is or is not predicted."""
    if poles.rest == "break":
        place = f"{problem.singularities[0].place:.6g}"
        return f"a(x) is not smooth at x = {place}. Poles cannot describe that, so none is sought."
    if poles.rest == "no fit":
        return "No rational function of modest degree fits a(x), so its poles cannot be found."
    if not poles.true:
        return _WITH_NO_POLE[poles.rest].format(end=_branch_point(poles))
    upper = [pole for pole in poles.true if pole.place.imag >= -1e-9 * abs(pole.place)]
    places = ", ".join(_pole_text(pole) for pole in upper[:3])
    more = f" and {len(upper) - 3} more" if len(upper) > 3 else ""
    found = f"a(x) has {'a pole' if len(poles.true) == 1 else 'poles'} at {places}{more}."
    if not poles.predicts:
        return f"{found} K is not defined on the support, so nothing is predicted."
    return found + _BESIDE_POLES[poles.rest].format(end=_branch_point(poles))


_WITH_NO_POLE = {
    "nothing": "No pole of a(x) was found near the support, so nothing is predicted.",
    "artefacts": "The poles of a rational fit to a(x) move when it is fitted again. So they "
    "count as artefacts, and nothing is predicted.",
    "branch cut": "The poles of a rational fit line up, as along a branch cut that ends near "
    "{end}. They are not poles of a(x), so nothing is predicted.",
}
_BESIDE_POLES = {
    "nothing": "",
    "artefacts": " The fit's other poles move when it is repeated. They are left out as artefacts.",
    "branch cut": " The fit's other poles line up, as along a branch cut or a row of "
    "further poles, from near {end}. The prediction leaves them out.",
}


def _branch_point(poles: Poles) -> str:
    return "" if poles.branch_point is None else complex_text(poles.branch_point, digits=3)


def _pole_text(pole: Pole) -> str:
    order = f" (of order {pole.order})" if pole.order > 1 else ""
    return complex_text(pole.place) + order
