"""One level of a nested procedure on its integrand, and all the levels so far as a ladder."""

import numpy as np
from bokeh.models import FixedTicker

from chiquad.core.adaptive.results import Level
from chiquad.core.checks import Array
from chiquad.core.curves.profiles import Profile

from ..state.windows import Window
from ..ui.formats import place_text
from ..ui.legend import Key
from ..ui.theme import BLUE, RED
from .axes import span
from .layers import Layer
from .live import LivePlot
from .weight import INTERVAL, SPLIT, G, y_label

AXIS = "level"  # the two plots zoom together
NEW = Key("new", RED, "marker", "diamond")
REUSED = Key("reused", BLUE, "ring", "circle")


class LevelPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("level", "y", "g(y)")
        self._band = self.band(INTERVAL)
        self._curve, self._new, self._reused = (Layer("x", "y") for _ in range(3))
        self.line(self._curve, G)
        self._breaks = self.guides(SPLIT, upright=True)
        self.stems(self._reused, REUSED.ink)
        self.stems(self._new, NEW.ink)
        nodes = [self.markers(self._reused, REUSED), self.markers(self._new, NEW, 10.0)]
        self.hover(nodes, x="y", y="g")

    def update(self, whole: Window, profile: Profile, level: Level, g: Array) -> None:
        y, new, (lower, upper) = level.y, level.new, level.interval
        self.across.axis_label = y_label(profile.map)
        self.frame(whole, _heights(profile), AXIS)
        self._breaks.show(at=profile.breaks)
        self._band.show(left=[lower], right=[upper])
        self._curve.show(x=profile.y, y=profile.g)
        self._new.show(x=y[new], y=g[new])
        self._reused.show(x=y[~new], y=g[~new])
        self.title = f"This level samples {new.sum()} new nodes and reuses {(~new).sum()}"
        ends = " to ".join(place_text(end, upper - lower) for end in level.interval)
        curve = G._replace(label="g = f·dx/dy") if profile.map.weight.plain else G
        self.keys = (curve, NEW, REUSED, INTERVAL._replace(label=f"interval {ends}"))
        if level.points:
            self.keys += (SPLIT,)


def _heights(profile: Profile) -> Window:
    """The range of g, but for the two samples beside each break, which may be at a pole."""
    beside = np.searchsorted(profile.y, profile.breaks)
    beside = np.clip([beside - 1, beside], 0, profile.y.size - 1)
    return span(np.delete(profile.g, beside.ravel()), [0])


class LadderPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("ladder", "y", "level")
        self._breaks = self.guides(SPLIT, upright=True)
        self.up.ticker = self._ticker = FixedTicker()
        self._new, self._reused = Layer("x", "y", "k"), Layer("x", "y", "k")
        nodes = [self.markers(self._reused, REUSED, 6.0), self.markers(self._new, NEW, 8.0)]
        self.hover(nodes, k="level", x="y")

    def update(
        self, whole: Window, profile: Profile, levels: tuple[Level, ...], current: int
    ) -> None:
        ticks = range(0, len(levels), 1 + len(levels) // 8)
        self._ticker.ticks = [-k for k in ticks]
        self.up.major_label_overrides = {-k: str(k) for k in ticks}
        self.across.axis_label = y_label(profile.map)
        self.frame(whole, (0.4 - len(levels), 0.6), AXIS)
        self._breaks.show(at=profile.breaks)
        shown = levels[: current + 1]
        if any(level.split for level in shown):
            self.title = "Once split, only hard pieces gain nodes"
        else:
            self.title = "The levels so far: each holds the one before"
        y = np.concatenate([level.y for level in shown])
        new = np.concatenate([level.new for level in shown])
        k = np.repeat(np.arange(len(shown), dtype=float), [level.n for level in shown])
        self._new.show(x=y[new], y=-k[new], k=k[new])
        self._reused.show(x=y[~new], y=-k[~new], k=k[~new])
