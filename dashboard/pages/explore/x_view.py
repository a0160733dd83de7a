"""The view on the original axis: f_ν, a and their product, with every node and its weight."""

from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from chiquad.core.analysis.comparison import Profile, g_values, profile, surroundings
from chiquad.core.checks import Array
from chiquad.core.weight.maps import TRANSFORMS
from chiquad.core.weight.trimming import Interval

from ...plots.density import DensityPlot, NodeMark, RuleWeightsPlot
from ...plots.lanes import LanesPlot, end_to_end
from ...plots.weight import Ruler
from ...state import State
from ...state.windows import zoomed
from ...ui.legend import card
from .common import Layout, Results
from .table import results_table


class Unmapped(NamedTuple):
    """`products` are a·f_ν at the nodes of each method in turn."""

    ruler: Ruler
    profile: Profile
    products: Array


class XView(Layout):
    name = "explore on-x"

    def __init__(self) -> None:
        self._density, self._lanes, self._weights = DensityPlot(), LanesPlot(), RuleWeightsPlot()
        self._mark = NodeMark(self._density, self._lanes, self._weights)
        self.plots = self._density, self._lanes, self._weights

    @staticmethod
    def compute(state: State, results: Results) -> Unmapped:
        problem, rule = results.problem, results.trapezoid
        assert rule.interval is not None
        interval = Interval(*TRANSFORMS[state["transform"]].x(rule.interval).tolist())
        whole = surroundings(interval, "none")
        stretch = zoomed(state, "x", within=(0, whole[1]))
        shape = profile(problem, interval, transform="none", points=rule.points, stretch=stretch)
        products = [g_values(problem, each.x, "none") for each in results.rules.values()]
        ruler = Ruler("x", "x", whole, interval, shape.breaks)
        return Unmapped(ruler, shape, end_to_end(products))

    def draw(self, state: State, results: Results, details: Unmapped) -> list[Markup]:
        ruler, rules = details.ruler, results.rules
        places = {method: rule.x for method, rule in rules.items()}
        self._density.update(ruler, details.profile)
        self._lanes.update(ruler, rules, places)
        heights = self._weights.update(ruler, rules)
        self._mark.nodes.show(
            x=end_to_end(list(places.values())),
            product=self._density.drawn(details.products),
            lane=-np.arange(len(rules), dtype=float).repeat(state["n"]),
            height=heights,
        )
        return [*map(card, self.plots), results_table(state, results)]
