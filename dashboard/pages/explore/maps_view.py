"""The first view with the maps compared: one method's convergence after each of them."""

from dataclasses import replace
from typing import NamedTuple

from markupsafe import Markup

from chiquad.core.analysis.comparison import Outcome, compare
from chiquad.core.analysis.problem import Problem
from chiquad.core.rules import METHODS
from chiquad.core.weight.maps import TRANSFORMS
from chiquad.core.weight.trimming import BOUND_PER_EPS

from ...exports import scripts, sheets
from ...exports.sheets import Sheet
from ...plots.maps import MapsPlot, map_key
from ...state import State
from ...state.labels.rules import MAP_LABELS, METHOD_LABELS
from ...ui.legend import card, swatch
from ...ui.markup import button, joined, row, table, tag
from ...ui.theme import THEMED_INKS
from ..comparing import Companions, companions, pin_button
from ..page import reference_note
from .common import Layout, Results
from .table import result_cells, size_text
from .y_view import AfterMap, MappedPlots, mapped


class Rivals(NamedTuple):
    """`outcomes` are by map. Each one's `enough` is for the error `target`."""

    method: str
    outcomes: dict[str, Outcome]
    target: float
    mapped: AfterMap
    beside: Companions


def compared_method(state: State) -> str:
    """The one in focus if it takes a map, or else the first that is ticked and does."""
    wanted = (state["focus"], *state["methods"], "trapezoid")
    return next(name for name in wanted if name in METHODS and METHODS[name].trimmed)


def _after(problem: Problem, state: State, transform: str, target: float) -> Outcome:
    method = compared_method(state)
    options = {"transform": transform, "points": state["points"]}
    outcome = compare(problem, [method], state["n"], state["eps"], **options)[method]
    return replace(outcome, enough=outcome.curve.enough_for(target))


class MapsView(Layout):
    name = "explore"
    switches = ("log", "loglog")

    def __init__(self) -> None:
        self._mapped, self._errors = MappedPlots(), MapsPlot()
        self.plots = self._mapped.weight, self._mapped.lanes, self._errors

    @staticmethod
    def compute(state: State, results: Results) -> Rivals:
        # No map can beat the trimming bound, so a map has converged once it is within twice that.
        target = max(2 * BOUND_PER_EPS * state["eps"], results.problem.floor)
        outcomes = {name: _after(results.problem, state, name, target) for name in TRANSFORMS}
        beside = companions(state, outcomes)
        return Rivals(compared_method(state), outcomes, target, mapped(state, results), beside)

    def draw(self, state: State, results: Results, details: Rivals) -> list[Markup]:
        self._errors.show_maps(state, results.problem, details.outcomes, *details.beside)
        return [
            *self._mapped.draw(state, results, details.mapped),
            card(self._errors, extra=pin_button(state, [details.method])),
            _table(state, results.problem, details),
        ]

    @staticmethod
    def amend_sheets(state: State, details: Rivals, found: dict[str, Sheet]) -> None:
        found["table"], found["convergence"] = [], []
        for name, outcome in details.outcomes.items():
            own = sheets.of_outcomes(state, outcome.curve.problem, {details.method: outcome})
            about = {"transform": name, "points": outcome.rule.points}
            found["table"] += [line | about | {"target": details.target} for line in own["table"]]
            found["convergence"] += [line | about for line in own["convergence"]]

    @staticmethod
    def script(state: State) -> str:
        points = f", points={scripts.literal(list(state['points']))}" if state["points"] else ""
        return f"""
for transform in {list(TRANSFORMS)}:
    rule = core.rule({compared_method(state)!r}, nu, n, eps=eps, transform=transform{points})
    value = rule.integrate(a)
    print(f"{{transform:12}} {{value:#.16g}}  error {{value - reference:.2e}}")
"""


def _table(state: State, problem: Problem, rivals: Rivals) -> Markup:
    goal = f"{rivals.target:.3g}" if rivals.target > problem.floor else f"the {problem.floor_name}"
    headings = [f"{METHOD_LABELS[rivals.method]} after", "Value", "Error", "Correct digits"]
    headings += [f"Smallest n for {goal}", "Weight and nodes"]
    rows = []
    for name, outcome in rivals.outcomes.items():
        key, in_use = map_key(name, rivals.method), name == state["transform"]
        formula = tag("span", f"x = {TRANSFORMS[name].formula}", class_="aside")
        show = button("Show", {"transform": name}, class_="link", aria_label=f"Show {key.label}")
        ink = f"var(--{key.ink})" if key.ink in THEMED_INKS else key.ink
        rows.append(
            row(
                joined(swatch(key), MAP_LABELS[name], formula),
                *result_cells(problem, outcome, ink),
                size_text(outcome.enough),
                "shown" if in_use else show,
                data_map=name,
                aria_current="true" if in_use else None,
            )
        )
    note = f"Each is trimmed at the same bound, {BOUND_PER_EPS * state['eps']:.3g}."
    return table(headings, rows, f"{reference_note(problem)} {note}")
