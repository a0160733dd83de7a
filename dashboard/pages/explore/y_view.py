"""The first view: the weight and the nodes after the map, and how fast each error falls."""

from typing import NamedTuple

from markupsafe import Markup

from chiquad.core.checks import Array
from chiquad.core.curves.profiles import Profile, g_values, profile, surroundings

from ...plots.convergence import ConvergencePlot
from ...plots.lanes import LanesPlot
from ...plots.weight import Ruler, WeightPlot, y_label
from ...state import State
from ...state.windows import zoomed
from ...ui.legend import card
from ..comparing import Companions, companions, pin_button
from ..precision import floors_of
from .common import Layout, Results
from .table import results_table


class AfterMap(NamedTuple):
    """The integral after the map. `sampled` is g at `nodes`, the y of the trapezoid's."""

    ruler: Ruler
    profile: Profile
    nodes: Array
    sampled: Array


def mapped(state: State, results: Results) -> AfterMap:
    problem, rule, chosen = results.problem, results.trapezoid, results.map
    assert rule.interval is not None
    axis, whole = f"y-{chosen.name}", surroundings(rule.interval, chosen.limits)
    shape = profile(problem, chosen, rule.interval, rule.points, zoomed(state, axis, within=whole))
    ruler = Ruler(axis, y_label(chosen), whole, rule.interval, shape.breaks)
    return AfterMap(ruler, shape, chosen.y(rule.x), g_values(problem, chosen, rule.x))


class MappedPlots:
    """The weight, with the nodes under it."""

    def __init__(self) -> None:
        self.weight, self.lanes = WeightPlot(), LanesPlot()

    def draw(self, state: State, results: Results, found: AfterMap) -> list[Markup]:
        self.weight.update(*found, state["log"])
        places = {method: outcome.y for method, outcome in results.outcomes.items()}
        self.lanes.update(found.ruler, results.rules, places)
        return [card(self.weight), card(self.lanes)]


class YView(Layout):
    name = "explore"
    switches = ("log", "loglog")
    further = ("digits", "transform", "maps", "points")

    def __init__(self) -> None:
        self._mapped, self._errors = MappedPlots(), ConvergencePlot()
        self.plots = self._mapped.weight, self._mapped.lanes, self._errors

    @staticmethod
    def compute(state: State, results: Results) -> tuple[AfterMap, Companions]:
        return mapped(state, results), companions(state, results.outcomes)

    def draw(
        self, state: State, results: Results, details: tuple[AfterMap, Companions]
    ) -> list[Markup]:
        found, beside = details
        return [
            *self._mapped.draw(state, results, found),
            convergence_card(self._errors, state, results, beside),
            results_table(state, results),
        ]


def convergence_card(
    plot: ConvergencePlot, state: State, results: Results, beside: Companions
) -> Markup:
    settings = state["n"], state["eps"], results.bound, state["loglog"]
    extra, closer, floors = *beside, floors_of(results.outcomes)
    plot.update(results.problem, results.outcomes, *settings, None, extra, closer, floors=floors)
    return card(plot, extra=pin_button(state, results.outcomes))
