"""The calculator's two plots: the density with its tail shaded, and that tail on a log scale."""

import numpy as np

from core.catalogue.calculator import Answer

from ..ui.legend import Key
from ..ui.theme import BLUE, RED
from .axes import log10, span
from .live import Layer, LivePlot

_POINT = Key("", "text", "line", "dashed")
_SCIPY = Key("SciPy", RED, "marker", "diamond")
_SCIPY_LOST = Key("SciPy gives 0, NaN or far less", RED, "ring", "diamond")


class DensityPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("density", "", "density")
        self._curve, self._tail = Layer("x", "y"), Layer("x", "y")
        self.area(self._tail, Key("", BLUE))
        curve = self.line(self._curve, Key("", "text"))
        self._point = self.guides(_POINT, upright=True)
        self.hover([curve], "vline", x="at", y="density")

    def update(self, answer: Answer, symbol: str) -> None:
        (x, y), point = answer.density, answer.point
        self.across.axis_label = symbol
        self.frame(span(x, margin=0), span(y, [0], margin=0.03))
        self._curve.show(x=x, y=y)
        edge = np.clip(point, x[0], x[-1])
        shaded = np.sort(np.append(x[x > edge] if answer.upper else x[x < edge], edge))
        self._tail.show(x=shaded, y=np.interp(shaded, x, y))
        self._point.show(at=[point])
        self.title = "The shaded area is the probability" if edge == point else "The density"
        self.keys = (
            Key(f"probability {answer.probability:.4g}", BLUE, "area"),
            _POINT._replace(
                label=f"{symbol} = {point:.5g}" + ", off the plot" * bool(edge != point)
            ),
        )


class TailPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("tail", "", "probability")
        self.title = "The same tail on a log scale, where small values show"
        self.scale(self.up, "power")
        self._curve, self._scipy = Layer("x", "y"), Layer("x", "y", "fill", "p")
        curve = self.line(self._curve, Key("", BLUE), width=2.5)
        self._point = self.guides(_POINT, upright=True)
        self.hover([self.markers(self._scipy, _SCIPY, 11.0, fill_alpha="fill")], p="SciPy")
        self.hover([curve], "vline", x="at", y="^probability")

    def update(self, answer: Answer, symbol: str) -> None:
        (x, ours), (places, theirs) = answer.tail, answer.scipy_tail
        self.across.axis_label = symbol
        heights = np.where(ours > 0, log10(ours), np.nan)
        bottom = np.nanmin(np.append(heights, -1.0)) * 1.08
        self.frame(span(x, margin=0.03), (bottom * 1.04, -bottom / 20))
        self._curve.show(x=x, y=heights)
        self._point.show(at=[answer.point])
        found = (theirs > 0) & (log10(theirs) > bottom)
        drawn = np.where(found, log10(theirs), bottom)
        self._scipy.show(x=places, y=drawn, fill=1.0 * found, p=theirs)
        self.keys = (
            Key("chiquad", BLUE),
            *[_SCIPY] * bool(found.any()),
            *[_SCIPY_LOST] * (not found.all()),
        )
