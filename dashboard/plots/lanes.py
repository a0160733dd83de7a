"""Each method's nodes in a lane of its own, on the axis of the plot above."""

from collections.abc import Mapping

import numpy as np
from bokeh.models import FixedTicker

from chiquad.core.checks import Array
from chiquad.core.rules import Rule

from ..state.windows import Window
from ..ui.legend import rule_key
from .layers import Layer
from .live import LivePlot
from .weight import INTERVAL, SPLIT, Ruler, near_frame

_SHORTER = {
    "Clenshaw–Curtis": "C–Curtis",
    "Newton–Cotes": "N–Cotes",
    "Gauss–Legendre": "Gauss",
    "Double exponential": "Double exp.",
}


def end_to_end(arrays: list[Array]) -> Array:
    return np.concatenate([np.empty(0), *arrays])


class LanesPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("nodes", "", "")
        self.title = "Where the nodes fall (area shows weight)"
        self.up.ticker = self._ticker = FixedTicker()
        self._band = self.band(INTERVAL)
        self._nodes = Layer("x", "y", "size", "at", "w", "ink", "marker", "method")
        self.points = self.method_markers(self._nodes, "size", 0.6)
        self._counts = self.labels("bottom")
        self._breaks = self.guides(SPLIT, upright=True)
        self.hover([self.points], method="method", at="x", w="weight")
        self._sentence = ""

    @property
    def summary(self) -> str:
        return self._sentence

    def update(self, ruler: Ruler, rules: Mapping[str, Rule], places: Mapping[str, Array]) -> None:
        """`places` are each rule's nodes on the ruler."""
        lanes = {method: -index for index, method in enumerate(rules)}
        self._ticker.ticks = list(lanes.values())
        focus = self.focus if self.focus in rules else None
        keys = [rule_key(rule).behind(focus) for rule in rules.values()]
        self.up.major_label_overrides = {
            -index: _narrow(key.label) for index, key in enumerate(keys)
        }
        self.across.axis_label = ruler.label
        across, _ = self.frame(ruler.whole, (0.55 - max(len(lanes), 1), 0.8), ruler.name)
        self._band.show(**ruler.band)
        self._breaks.show(at=ruler.breaks)
        counts = [rule.x.size for rule in rules.values()]
        w = end_to_end([rule.w for rule in rules.values()])
        # With no map an end node can weigh 1e19, and so can a far one on an infinite range.
        capped = np.minimum(np.abs(w), 1.0 if ruler.interval else (across[1] - across[0]) / 4)
        self._nodes.show(
            x=near_frame(end_to_end(list(places.values())), across),
            y=np.repeat(np.array(list(lanes.values()), dtype=float), counts),
            size=self.sizes(capped, capped.max(initial=1e-300)),
            at=end_to_end([rule.x for rule in rules.values()]),
            w=w,
            **self.styled(keys, counts),
        )
        self._count_unseen(places, lanes, across)
        self._sentence = _sentence(ruler, {rule_key(rules[m]).label: places[m] for m in rules})

    def _count_unseen(
        self, places: Mapping[str, Array], lanes: dict[str, int], across: Window
    ) -> None:
        (left, right), labels = across, []
        for method, nodes in places.items():
            if before := np.count_nonzero(nodes < left):
                labels.append((left, lanes[method] + 0.14, f"← {before} more", "left"))
            if beyond := np.count_nonzero(nodes > right):
                labels.append((right, lanes[method] + 0.14, f"{beyond} more →", "right"))
        if labels:
            x, y, text, align = zip(*labels, strict=True)
            self._counts.show(x=x, y=y, text=text, align=align)
        else:
            self._counts.show()


def _narrow(label: str) -> str:
    """Short enough for the margin, which lines this plot up with the one above."""
    return _SHORTER.get(label) or label.partition(" (")[0]


def _sentence(ruler: Ruler, places: Mapping[str, Array]) -> str:
    if not places:
        return "No method is ticked."
    lower, upper = ruler.interval or ruler.whole
    slack = 1e-9 * (upper - lower)  # the trapezoid has a node on each end
    parts = []
    for label, nodes in places.items():
        inside = np.count_nonzero((nodes > lower - slack) & (nodes < upper + slack))
        parts.append(f"{inside} of {nodes.size} for {label}")
    where = "within the trimming interval" if ruler.interval else "in view"
    return f"Nodes {where}: {', '.join(parts)}."
