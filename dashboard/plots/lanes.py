"""Each method's nodes in a lane of its own, on the y axis of the weight plot."""

import numpy as np
from bokeh.models import FixedTicker

from core.analysis.comparison import Outcome, Profile

from ..state.labels.rules import METHOD_LABELS
from .live import Layer, LivePlot, by_method
from .weight import INTERVAL, Y_LABEL


class LanesPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("nodes", Y_LABEL, "")
        self.title = "Where the nodes fall (area shows weight)"
        self.up.ticker = self._ticker = FixedTicker()
        self._band = self.band(INTERVAL)
        self._nodes = Layer("x", "y", "size", "at", "w", "ink", "marker")
        nodes = self.method_markers(self._nodes, "size", 0.6)
        self._counts = self.labels("bottom")
        self.hover([nodes], x="y", at="x", w="weight")

    def update(self, profile: Profile, outcomes: dict[str, Outcome], n: int) -> None:
        left, right = profile.y[0], profile.y[-1]
        lanes = {method: -index for index, method in enumerate(outcomes)}
        self._ticker.ticks = list(lanes.values())
        self.up.major_label_overrides = {at: METHOD_LABELS[m] for m, at in lanes.items()}
        self.frame((left, right), (0.55 - max(len(lanes), 1), 0.8))
        self._band.show(left=[profile.interval.lower], right=[profile.interval.upper])
        counts = []
        for method, outcome in outcomes.items():
            if before := (outcome.y < left).sum():
                counts.append((left, lanes[method] + 0.14, f"← {before} more", "left"))
            if beyond := (outcome.y > right).sum():
                counts.append((right, lanes[method] + 0.14, f"{beyond} more →", "right"))
        y, x, w = (
            np.reshape([(o.y, o.rule.x, o.rule.w) for o in outcomes.values()], (len(lanes), 3, n))
            .transpose(1, 0, 2)
            .reshape(3, -1)
        )
        heights = np.repeat(np.array(list(lanes.values()), dtype=float), n)
        sizes = self.sizes(w, w.max(initial=0))
        self._nodes.show(x=y, y=heights, size=sizes, at=x, w=w, **by_method(lanes, n))
        columns = zip(*counts, strict=True)
        self._counts.show(**dict(zip(("x", "y", "text", "align"), columns, strict=False)))
