"""A rule's weights in order, against the level below which a node is wasted."""

import numpy as np

from chiquad.core.analysis.view import NEGLIGIBLE_WEIGHT
from chiquad.core.rules import Rule

from ..ui.legend import Key, method_key
from .axes import log10
from .layers import Layer
from .live import LivePlot

_LEVEL = Key(f"negligible: below {NEGLIGIBLE_WEIGHT:g}", "text", "line", "dashed")
_LOWEST = 1e-40


class NodeWeightsPlot(LivePlot):
    zooms_up = True

    def __init__(self) -> None:
        super().__init__("weights", "node, in order of x", "weight")
        self.title = "The weights: nodes under the line are wasted"
        self.scale(self.up, "power")
        self.across.ticker.min_interval = 1
        self.guides(_LEVEL, upright=False).show(at=[np.log10(NEGLIGIBLE_WEIGHT)])
        self._nodes = Layer("x", "y", "fill", "at", "w")
        self._markers = self.markers(self._nodes, method_key("laguerre"), fill_alpha="fill")
        self.hover([self._markers], at="x", w="weight")

    def update(self, rule: Rule) -> None:
        key, n, heights = method_key(rule.method), rule.x.size, log10(rule.w, _LOWEST)
        self.restyle(self._markers, key)
        self.frame((0, 1.02 * n + 1), (min(heights.min(), -12) - 1.5, 1))
        fill = np.where(rule.w > _LOWEST, 1.0, 0.0)
        self._nodes.show(x=np.arange(1.0, n + 1), y=heights, fill=fill, at=rule.x, w=rule.w)
        floored = [] if fill.all() else [key._replace(label=f"below {_LOWEST:g}", kind="ring")]
        self.keys = (key._replace(label="weights"), _LEVEL, *floored)
