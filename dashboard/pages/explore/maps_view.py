"""The first view with the maps compared: one method's convergence after each of them."""

from dataclasses import replace
from typing import NamedTuple

from markupsafe import Markup

from chiquad.core.curves.comparison import Outcome, outcome_of
from chiquad.core.weight import DEFAULT_MAP
from chiquad.core.weight.trimming import BOUND_PER_EPS

from ...exports.sheets import Sheet
from ...plots.maps import MapsPlot, map_key
from ...state import State
from ...state.labels.rules import map_label
from ...ui.legend import card, css_ink, method_key, swatch
from ...ui.markup import button, joined, row, table, tag
from ..comparing import Companions, companions, pin_button
from ..page import reference_note
from ..precision import digits_note, floor_of, floors_of, in_digits
from .common import Layout, Results, racing_script, rule_call, sheets_of
from .table import result_cells, size_text
from .y_view import AfterMap, MappedPlots, mapped


class ByMap(NamedTuple):
    """`outcomes` are by map. Each one's `enough` is for the error `target`."""

    method: str
    outcomes: dict[str, Outcome]
    target: float
    mapped: AfterMap
    beside: Companions
    no_digits: str | None


def compared_method(state: State) -> str:
    """The one in focus if it takes a map, or else the first that is ticked and does."""
    wanted = (state["focus"], *state["methods"], "trapezoid")
    return next(name for name in wanted if name in ("trapezoid", "legendre"))


class MapsView(Layout):
    name = "explore"
    switches = ("log", "loglog")
    further = ("digits", "transform", "maps", "points")

    def __init__(self) -> None:
        self._mapped, self._errors = MappedPlots(), MapsPlot()
        self.plots = self._mapped.weight, self._mapped.lanes, self._errors

    @staticmethod
    def compute(state: State, results: Results) -> ByMap:
        problem, method = results.problem, compared_method(state)
        outcomes, no_digits = in_digits(
            state,
            {
                name: outcome_of(problem, state.changed(transform=name).setting(method), state["n"])
                for name in state.options("transform")
            },
        )
        # No map can beat the trimming bound, so a map has converged once it is within twice that.
        floor = max(floor_of(outcome.curve) for outcome in outcomes.values())
        target = max(2 * BOUND_PER_EPS * state["eps"], floor)
        outcomes = {
            name: replace(o, enough=o.curve.enough_for(target)) for name, o in outcomes.items()
        }
        beside = companions(state, outcomes)
        return ByMap(method, outcomes, target, mapped(state, results), beside, no_digits)

    def draw(self, state: State, results: Results, details: ByMap) -> list[Markup]:
        problem, method = results.problem, details.method
        self._errors.show_maps(
            state, problem, method, details.outcomes, *details.beside, floors_of(details.outcomes)
        )
        return [
            *self._mapped.draw(state, results, details.mapped),
            card(self._errors, extra=pin_button(state, [details.method])),
            _table(state, results, details),
        ]

    def sheets(self, state: State, results: Results, details: ByMap) -> dict[str, Sheet]:
        found = super().sheets(state, results, details)
        found["table"], found["convergence"] = [], []
        for name, outcome in details.outcomes.items():
            own = sheets_of(
                state.changed(transform=name), results.problem, {details.method: outcome}
            )
            about = {"transform": outcome.rule.transform, "points": outcome.rule.points}
            found["table"] += [about | line | {"target": details.target} for line in own["table"]]
            found["convergence"] += [about | line for line in own["convergence"]]
        return found

    def script(self, state: State) -> str:
        method, names = compared_method(state), state.options("transform")
        calls = {name: rule_call(state.changed(transform=name), method) for name in names}
        return racing_script(state, calls)


def _table(state: State, results: Results, by_map: ByMap) -> Markup:
    problem, weight = results.problem, results.map.weight
    goal = f"{by_map.target:.3g}" if by_map.target != problem.floor else f"the {problem.floor_name}"
    headings = [f"{method_key(by_map.method).label} after", "Value", "Error", "Correct digits"]
    headings += [f"Smallest n for {goal}", "Weight and nodes"]
    rows = []
    for name, outcome in by_map.outcomes.items():
        chosen = weight.map_named(name)
        key, in_use = map_key(chosen, by_map.method), chosen == results.map
        formula = tag("span", f"x = {chosen.formula}", class_="aside")
        show = button("Show", {"transform": name}, class_="link", aria_label=f"Show {key.label}")
        rows.append(
            row(
                joined(swatch(key), key.label, formula),
                *result_cells(outcome, css_ink(key.ink)),
                size_text(outcome.enough),
                "shown" if in_use else show,
                data_map=name,
                aria_current="true" if in_use else None,
            )
        )
    note = f"Each is trimmed at the same bound, {BOUND_PER_EPS * state['eps']:.3g}."
    if given := state.changed(transform=DEFAULT_MAP).given_interval:
        bound = weight.map.trimming_bound(given)
        note = f"Mori's map has the authors' interval, whose trimming bound is {bound:.1e}. "
        note += f"The others have the bound {BOUND_PER_EPS * state['eps']:.3g}."
    deepened = [map_label(name, weight) for name in floors_of(by_map.outcomes)]
    digits = digits_note(state["digits"], deepened, by_map.no_digits)
    return table(headings, rows, f"{reference_note(problem, state)} {note} {digits}")
