"""ψ and g against y, with the trimming interval and the trapezoid's samples."""

from typing import NamedTuple

import numpy as np

from chiquad.core.checks import Array
from chiquad.core.curves.profiles import Profile
from chiquad.core.weight import Interval, Map

from ..state.labels.rules import map_phrase
from ..state.windows import Window
from ..ui.formats import place_text
from ..ui.legend import Key, method_key
from ..ui.theme import BLUE
from .axes import log10, span
from .layers import Layer
from .live import LivePlot

PSI = Key("weight ψ", "muted", "line", "dashed")
G = Key("g = a·ψ", "text")
INTERVAL = Key("trimming interval", BLUE, "area")
SPLIT = Key("split", "text", "line", "dashdot")
_SAMPLES = method_key("trapezoid")._replace(label="samples")


class Ruler(NamedTuple):
    """A horizontal axis that several plots share, and what each of them marks on it."""

    name: str  # as a zoom names it
    label: str
    whole: Window
    interval: Interval | None  # of trimming
    breaks: Array

    @property
    def band(self) -> dict[str, list[float]]:
        """The columns that shade the interval."""
        ends = [[end] for end in self.interval] if self.interval else [[], []]
        return dict(zip(("left", "right"), ends, strict=True))

    @property
    def split_keys(self) -> tuple[Key, ...]:
        return (SPLIT,) if self.breaks.size else ()


def y_label(chosen: Map) -> str:
    return f"y, where x = {chosen.formula}"


def near_frame(heights: Array, up: Window) -> Array:
    """Heights cut off well outside the frame, since a canvas cannot draw a line to 1e20."""
    reach = 10 * (up[1] - up[0])
    return np.clip(heights, up[0] - reach, up[1] + reach)


class WeightPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("weight", "y", "ψ(y) and g(y)")
        self._band = self.band(INTERVAL)
        self._mode = self.guides(Key("", "muted", "line", "dotted"), upright=True)
        self._curves = Layer("x", "psi_drawn", "g_drawn", "at", "psi", "g")
        self._samples = Layer("x", "y", "base")
        self.line(self._curves, PSI, y="psi_drawn")
        curve = self.line(self._curves, G, y="g_drawn")
        self.stems(self._samples, BLUE, "base")
        self.markers(self._samples, _SAMPLES, 6.0)
        self._labels = self.labels()
        self._breaks = self.guides(SPLIT, upright=True)
        self.hover([curve], "vline", x="y", at="x", psi="ψ", g="g")

    def update(
        self, ruler: Ruler, profile: Profile, nodes: Array, sampled: Array, log: bool
    ) -> None:
        """`nodes` are the y of the trapezoid's samples, and `sampled` is g there."""
        psi, g = profile.psi, profile.g
        if log:
            psi, g, sampled = log10(psi), log10(g), log10(sampled)
            top = max(psi.max(), g.max())
            base = bottom = min(np.log10(profile.bound), g.max()) - 14
        else:
            base, (bottom, top) = 0.0, span(psi, g, [0], margin=0.03)
        top += 0.17 * (top - bottom)  # room for the labels
        self.scale(self.up, "power" if log else "plain")
        self.across.axis_label = ruler.label
        self.up.axis_label = "ψ(y) and |g(y)|" if log else "ψ(y) and g(y)"
        across, up = self.frame(ruler.whole, (bottom, top), ruler.name)
        self._curves.show(
            x=profile.y, psi_drawn=psi, g_drawn=g, at=profile.x, psi=profile.psi, g=profile.g
        )
        bases = np.full(sampled.size, base)
        self._samples.show(x=nodes, y=near_frame(sampled, up), base=bases)
        self._band.show(**ruler.band)
        self._mode.show(at=[profile.mode])
        self._breaks.show(at=ruler.breaks)
        self._label_places(profile, across, top)
        self.title = _title(profile.map, log)
        interval = INTERVAL._replace(label=f"trimming interval, bound {profile.bound:.0e}")
        self.keys = (PSI, G, _SAMPLES, interval, *ruler.split_keys)

    def _label_places(self, profile: Profile, across: Window, top: float) -> None:
        """The interval's ends and the mode. Labels that would meet turn away from each other."""
        (lower, upper), mode, width = profile.interval, profile.mode, across[1] - across[0]
        near = 0.2 * width
        labels = [(lower, "", "center"), (mode, "mode ", "center"), (upper, "", "center")]
        if mode - lower < near:
            labels[:2] = (lower, "", "right"), (mode, "mode ", "left")
        elif upper - mode < near:
            labels[1:] = (mode, "mode ", "right"), (upper, "", "left")
        first, last = profile.map.limits
        if last - upper < 0.01 * width:
            del labels[2]  # it is the end of the axis itself
        if lower - first < 0.01 * width:
            del labels[0]
        self._labels.show(
            x=[y for y, _, _ in labels],
            y=[top] * len(labels),
            text=[name + place_text(y, min(width, upper - lower)) for y, name, _ in labels],
            align=[align for _, _, align in labels],
        )


def _title(chosen: Map, log: bool) -> str:
    phrase = map_phrase(chosen.name, chosen.weight)
    if not log:
        return f"{phrase[0].upper()}{phrase[1:]}, E a(X) is the area under g"
    if chosen.name == "mori":
        return "Both tails plunge: double-exponential decay"
    return f"How fast the tails fall {phrase}"
