"""The view of a plain integral: the shapes that a rule sums, the nodes, and each error's order."""

from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from chiquad.core.curves.profiles import Densities, densities, mass_surroundings
from chiquad.core.curves.shapes import Shapes, shapes
from chiquad.core.rules import Rule

from ...plots.area import AreaPlot
from ...plots.convergence import ConvergencePlot
from ...plots.lanes import LanesPlot
from ...plots.weight import Ruler
from ...state import State
from ...state.windows import zoomed
from ...ui.legend import card
from ..comparing import Companions, companions
from .common import Layout, Results
from .table import results_table, rule_buttons
from .y_view import convergence_card


class Summed(NamedTuple):
    ruler: Ruler
    curve: Densities
    drawn: tuple[Rule, Shapes] | None
    beside: Companions


class PlainView(Layout):
    name = "explore plain"
    switches = ("loglog",)

    def __init__(self) -> None:
        self._plots = AreaPlot(), LanesPlot(), ConvergencePlot()
        self.plots = self._plots

    @staticmethod
    def compute(state: State, results: Results) -> Summed:
        problem, rule = results.problem, results.in_focus(state)
        lower, upper = whole = mass_surroundings(problem)
        stretch = zoomed(state, "x", within=problem.weight.support) or whole
        breaks = tuple(x for x in state["points"] if lower < x < upper)
        margin = (upper - lower) / 40
        ruler = Ruler("x", "x", (lower - margin, upper + margin), None, np.array(breaks))
        drawn = (rule, shapes(problem, rule, stretch)) if rule and not rule.own else None
        curve = densities(problem, stretch, breaks)
        return Summed(ruler, curve, drawn, companions(state, results.outcomes))

    def draw(self, state: State, results: Results, details: Summed) -> list[Markup]:
        area, lanes, errors = self._plots
        area.update(details.ruler, details.curve, details.drawn)
        places = {method: rule.x for method, rule in results.rules.items()}
        lanes.update(details.ruler, results.rules, places)
        in_focus = results.in_focus(state)
        buttons = rule_buttons(results, in_focus.method) if in_focus else None
        return [
            card(area, extra=buttons),
            card(lanes),
            convergence_card(errors, state, results, details.beside),
            results_table(state, results),
        ]
