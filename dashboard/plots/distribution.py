"""The calculator's two plots: the answer among its neighbours, and the same on a log scale."""

from typing import NamedTuple

import numpy as np

from chiquad.core.catalogue.calculator import Answer

from ..ui.legend import Key
from ..ui.theme import BLUE, RED
from .axes import log10, span
from .layers import Layer
from .live import LivePlot

_POINT = Key("", "text", "line", "dashed")
_MARGINS = Key("margins", RED, "line", "dotted")
_SCIPY = Key("SciPy", RED, "marker", "diamond")
_SCIPY_LOST = Key("SciPy gives 0, NaN or far less", RED, "ring", "diamond")


class Naming(NamedTuple):
    """The name of the horizontal axis and its symbol, what the answer is, and any margins.

    While a lesson is `asking`, the legend gives no number.
    """

    axis: str
    symbol: str
    noun: str
    margins: tuple[float, ...]
    asking: bool


class BodyPlot(LivePlot):
    """A tail is drawn as an area under the density. Anything else is drawn as its own curve."""

    def __init__(self) -> None:
        super().__init__("density", "", "density")
        self._curve, self._tail, self._answer = (Layer("x", "y") for _ in range(3))
        self.area(self._tail, Key("", BLUE))
        curve = self.line(self._curve, Key("", "text"))
        self._point = self.guides(_POINT, upright=True).as_cursor()
        self._margins = self.guides(_MARGINS, upright=True, width=2)
        self.markers(self._answer, Key("", BLUE, "marker", "circle"), 11.0)
        self.hover([curve], "vline", x="at", y="height")

    def update(self, answer: Answer, naming: Naming) -> None:
        (x, y), point = answer.body, answer.point
        self.across.axis_label = naming.symbol
        self.up.axis_label = "density" if answer.tail else naming.noun
        self.frame(span(x, margin=0), span(y, [0], margin=0.03), axis=naming.axis)
        self._curve.show(x=x, y=y)
        self._point.show(at=[point])
        margins = [margin for margin in naming.margins if np.isfinite(margin)]
        self._margins.show(at=margins)
        edge = np.clip(point, x[0], x[-1])
        place = naming.symbol if naming.asking else f"{naming.symbol} = {point:.5g}"
        keys = [_POINT._replace(label=place if edge == point else f"{place}, off the plot")]
        label = naming.noun if naming.asking else f"{naming.noun} {answer.value:.4g}"
        if answer.tail:
            beyond = x > edge if answer.tail == "upper" else x < edge
            shaded = np.sort(np.append(x[beyond], edge))
            self._tail.show(x=shaded, y=np.interp(shaded, x, y))
            self._answer.show()
            self.title = "The shaded area is the probability" if edge == point else "The density"
            keys.insert(0, Key(label, BLUE, "area"))
        else:
            self._tail.show()
            self._answer.show(x=[point], y=[answer.value])
            self.title = f"How the {naming.noun} changes with {naming.symbol}"
            keys.insert(0, Key(label, BLUE, "marker", "circle"))
        if margins:
            keys.append(_MARGINS)
        self.keys = tuple(keys)


class TailPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("tail", "", "probability")
        self.scale(self.up, "power")
        self._curve, self._scipy = Layer("x", "y"), Layer("x", "y", "fill", "p")
        curve = self.line(self._curve, Key("", BLUE), width=2.5)
        self._point = self.guides(_POINT, upright=True).as_cursor()
        self.hover([self.markers(self._scipy, _SCIPY, 11.0, fill_alpha="fill")], p="SciPy")
        self.hover([curve], "vline", x="at", y="^value")

    def update(self, answer: Answer, naming: Naming) -> None:
        (x, ours), (places, theirs) = answer.far, answer.scipy_far
        self.title = f"The {naming.noun} on a log scale"
        compared = np.isin(places, x[ours > 0])  # SciPy is right to give 0 where we do
        places, theirs = places[compared], theirs[compared]
        self.across.axis_label, self.up.axis_label = naming.symbol, naming.noun
        heights = np.where(ours > 0, log10(ours), np.nan)
        bottom = np.nanmin(np.append(heights, -1.0)) * 1.08
        self.frame(span(x, margin=0.03), (bottom * 1.04, -bottom / 20), axis=naming.axis)
        self._curve.show(x=x, y=heights)
        self._point.show(at=[answer.point])
        found = (theirs > 0) & (log10(theirs) > bottom)
        drawn = np.where(found, log10(theirs), bottom)
        self._scipy.show(x=places, y=drawn, fill=1.0 * found, p=theirs)
        keys = [Key("chiquad", BLUE)]
        if found.any():
            keys.append(_SCIPY)
        if not found.all():
            keys.append(_SCIPY_LOST)
        self.keys = tuple(keys)
