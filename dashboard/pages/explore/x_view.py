"""The view on the x axis: the density, a(x) and their product, the weights and the errors."""

from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from chiquad.core.checks import Array
from chiquad.core.curves.profiles import Densities, densities, products, x_surroundings
from chiquad.core.weight import Interval

from ...plots.convergence import ConvergencePlot
from ...plots.density import DensityPlot, NodeMark, RuleWeightsPlot
from ...plots.lanes import LanesPlot, end_to_end
from ...plots.weight import Ruler
from ...state import State
from ...state.windows import zoomed
from ...ui.legend import card
from ..comparing import Companions, companions
from .common import Layout, Results
from .table import results_table
from .y_view import convergence_card


class Unmapped(NamedTuple):
    """`products` are a·f at the nodes of each method in turn."""

    ruler: Ruler
    curves: Densities
    products: Array
    beside: Companions


class XView(Layout):
    name = "explore on-x"
    switches = ("loglog",)

    def __init__(self) -> None:
        self._density, self._lanes, self._weights = DensityPlot(), LanesPlot(), RuleWeightsPlot()
        self._mark = NodeMark(self._density, self._lanes, self._weights)
        self._errors = ConvergencePlot()
        self.plots = self._density, self._lanes, self._weights, self._errors

    @staticmethod
    def compute(state: State, results: Results) -> Unmapped:
        problem, rule, weight = results.problem, results.trapezoid, results.map.weight
        assert rule.interval is not None
        interval = Interval(*results.map.x(rule.interval).tolist())
        whole = x_surroundings(weight, interval)
        stretch = zoomed(state, "x", within=weight.support) or whole
        at_nodes = [products(problem, each.x) for each in results.rules.values()]
        ruler = Ruler("x", "x", whole, interval, np.array(rule.points))
        curves = densities(problem, stretch, rule.points)
        return Unmapped(ruler, curves, end_to_end(at_nodes), companions(state, results.outcomes))

    def draw(self, state: State, results: Results, details: Unmapped) -> list[Markup]:
        ruler, rules = details.ruler, results.rules
        places = {method: rule.x for method, rule in rules.items()}
        self._density.update(ruler, details.curves)
        self._lanes.update(ruler, rules, places)
        heights = self._weights.update(ruler, rules)
        self._mark.nodes.show(
            x=end_to_end(list(places.values())),
            product=self._density.drawn(details.products),
            lane=-np.arange(len(rules), dtype=float).repeat([x.size for x in places.values()]),
            height=heights,
        )
        errors = convergence_card(self._errors, state, results, details.beside)
        return [*map(card, self.plots[:3]), errors, results_table(state, results)]
