"""ψ_ν and g_ν against y, with the trimming interval and the trapezoid's samples."""

import numpy as np

from core.analysis.comparison import Profile, Samples

from ..ui.formats import place_text
from ..ui.legend import Key, method_key
from ..ui.theme import BLUE
from .axes import log10, span
from .live import Layer, LivePlot

Y_LABEL = "y, where x = exp(y/2 − e⁻ʸ)"
PSI = Key("weight ψ", "muted", "line", "dashed")
G = Key("g = a·ψ", "text")
INTERVAL = Key("trimming interval", BLUE, "area")
_SAMPLES = method_key("trapezoid")._replace(label="samples")


class WeightPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("weight", Y_LABEL, "ψ(y) and g(y)")
        self._band = self.band(INTERVAL)
        self._mode = self.guides(Key("", "muted", "line", "dotted"), upright=True)
        self._curves = Layer("x", "psi_drawn", "g_drawn", "at", "psi", "g")
        self._samples = Layer("x", "y", "base")
        self.line(self._curves, PSI, y="psi_drawn")
        curve = self.line(self._curves, G, y="g_drawn")
        self.stems(self._samples, BLUE, "base")
        self.markers(self._samples, _SAMPLES, 6.0)
        self._labels = self.labels()
        self.hover([curve], "vline", x="y", at="x", psi="ψ", g="g")

    def update(self, profile: Profile, samples: Samples, log: bool) -> None:
        psi, g, sampled = profile.psi, profile.g, samples.g
        if log:
            psi, g, sampled = log10(psi), log10(g), log10(sampled)
            top = max(psi.max(), g.max())
            base = bottom = min(np.log10(profile.bound), g.max()) - 14
        else:
            base, (bottom, top) = 0.0, span(psi, g, [0], margin=0.03)
        top += 0.17 * (top - bottom)  # room for the labels
        self.scale(self.up, "power" if log else "plain")
        self.up.axis_label = "ψ(y) and |g(y)|" if log else "ψ(y) and g(y)"
        self.frame((profile.y[0], profile.y[-1]), (bottom, top))
        self._curves.show(
            x=profile.y, psi_drawn=psi, g_drawn=g, at=profile.x, psi=profile.psi, g=profile.g
        )
        self._samples.show(x=samples.y, y=sampled, base=np.full(sampled.size, base))
        lower, upper = profile.interval
        self._band.show(left=[lower], right=[upper])
        self._mode.show(at=[profile.mode])
        places = [lower, profile.mode, upper]
        names = [place_text(y, upper - lower) for y in places]
        self._labels.show(
            x=places,
            y=[top] * 3,
            text=[names[0], f"mode {names[1]}", names[2]],
            align=["center"] * 3,
        )
        self.title = (
            "Both tails plunge: double-exponential decay"
            if log
            else "After Mori's map, E a(X) is the area under g"
        )
        self.keys = (
            PSI,
            G,
            _SAMPLES,
            INTERVAL._replace(label=f"trimming interval, bound {profile.bound:.0e}"),
        )
