"""Each method's nodes in a lane of its own, on the y axis of the weight plot."""

import numpy as np
from bokeh.models import FixedTicker

from core.analysis.comparison import Outcome, Profile
from core.rules import METHODS

from ..legend import method_key
from .live import Layer, LivePlot
from .weight import INTERVAL, Y_LABEL


class LanesPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("nodes", Y_LABEL, "")
        self.title = "Where each method puts its nodes (area shows weight)"
        self.up.ticker = self._ticker = FixedTicker()
        self._band = self.band(INTERVAL)
        self._lanes = {method: Layer("x", "y", "size", "at", "w") for method in METHODS}
        nodes = [
            self.markers(layer, method_key(method), "size", fill_alpha=0.6)
            for method, layer in self._lanes.items()
        ]
        self._counts = self.labels("bottom")
        self.hover(nodes, x="y", at="x", w="weight")

    def update(self, profile: Profile, outcomes: dict[str, Outcome]) -> None:
        left, right = profile.y[0], profile.y[-1]
        lanes = {method: -index for index, method in enumerate(outcomes)}
        self._ticker.ticks = list(lanes.values())
        self.up.major_label_overrides = {at: METHODS[m].label for m, at in lanes.items()}
        self.frame((left, right), (0.55 - max(len(lanes), 1), 0.8))
        self._band.show(left=[profile.interval.lower], right=[profile.interval.upper])
        largest = max((outcome.rule.w.max() for outcome in outcomes.values()), default=1.0)
        counts = []
        for method, layer in self._lanes.items():
            if method not in outcomes:
                layer.show()
                continue
            y, rule, lane = outcomes[method].y, outcomes[method].rule, lanes[method]
            sizes = self.sizes(rule.w, largest)
            layer.show(x=y, y=np.full(y.size, float(lane)), size=sizes, at=rule.x, w=rule.w)
            if before := (y < left).sum():
                counts.append((left, lane + 0.14, f"← {before} more", "left"))
            if beyond := (y > right).sum():
                counts.append((right, lane + 0.14, f"{beyond} more →", "right"))
        columns = zip(*counts, strict=True)
        self._counts.show(**dict(zip(("x", "y", "text", "align"), columns, strict=False)))
