"""A rule's weights: against the level at which a node is wasted, and against the distribution."""

import numpy as np

from chiquad.core.curves.view import NEGLIGIBLE_WEIGHT, whole_range
from chiquad.core.rules import Rule

from ..ui.legend import Key, method_key, rule_key
from .axes import log10, span
from .layers import Layer
from .live import LivePlot

_LEVEL = Key(f"negligible: below {NEGLIGIBLE_WEIGHT:g}", "text", "line", "dashed")
_LOWEST = 1e-40
_CDF = Key("P(X ≤ x)", "text")
_CDF_POINTS = 300


class NodeWeightsPlot(LivePlot):
    zooms_up = True

    def __init__(self) -> None:
        super().__init__("weights", "node, in order of x", "weight")
        self.scale(self.up, "power")
        self.across.ticker.min_interval = 1
        self.guides(_LEVEL, upright=False).show(at=[np.log10(NEGLIGIBLE_WEIGHT)])
        self._nodes = Layer("x", "y", "fill", "at", "w")
        self._markers = self.markers(self._nodes, method_key("laguerre"), fill_alpha="fill")
        self.hover([self._markers], at="x", w="weight")

    def update(self, rule: Rule) -> None:
        key, n, heights = rule_key(rule), rule.x.size, log10(rule.w, _LOWEST)
        self.restyle(self._markers, key)
        self.frame((0, 1.02 * n + 1), (min(heights.min(), -12) - 1.5, max(heights.max(), 0) + 1))
        fill = np.where(rule.w > _LOWEST, 1.0, 0.0)
        self.title = "The weights: nodes under the line are wasted"
        hollow = f"below {_LOWEST:g}"
        if rule.w.min() < 0:
            gain = abs(rule.w).sum() / rule.w.sum()
            self.title = f"The weights have both signs: Σ|w| is {gain:.3g} times Σw"
            hollow = "negative"
        self._nodes.show(x=np.arange(1.0, n + 1), y=heights, fill=fill, at=rule.x, w=rule.w)
        floored = [] if fill.all() else [key._replace(label=hollow, kind="ring")]
        self.keys = (key._replace(label="weights"), _LEVEL, *floored)


class WeightSumPlot(LivePlot):
    """Whatever a rule is made of, its weights must add up as the distribution does."""

    def __init__(self) -> None:
        super().__init__("weight-sum", "x", "probability")
        self._cdf, self._sums = Layer("x", "y"), Layer("x", "y")
        cdf = self.line(self._cdf, _CDF)
        self._steps = self.line(self._sums, Key("sum of the weights", "text"))
        self.hover([cdf, self._steps], x="x", y="probability")

    def update(self, rule: Rule) -> None:
        sums, ink = np.append(0.0, np.cumsum(rule.w)), rule_key(rule).ink
        key = Key(f"sum of the weights up to x, {sums[-1]:.6g} in all", ink)
        self.restyle(self._steps, key)
        whole = span(whole_range(rule), margin=0.01)
        plain, lower = rule.weight.plain, rule.weight.support[0]
        left, right = self.frame(whole, (0, 1))[0]
        x = np.linspace(left, right, _CDF_POINTS)
        due = rule.weight.cdf(x)
        if plain:
            due = np.clip(x, *rule.weight.support) - (lower if lower > -np.inf else rule.x[0])
        self.frame(whole, span(sums, due if plain else [1]))
        self._cdf.show(x=x, y=due)
        self.up.axis_label = "length" if plain else "probability"
        self.title = f"The weights should add up to the {'length' if plain else 'cdf'}"
        corners = np.clip(np.concatenate([[left], rule.x.repeat(2), [right]]), left, right)
        self._sums.show(x=corners, y=sums.repeat(2))
        self.keys = (_CDF._replace(label="the length up to x") if plain else _CDF, key)
