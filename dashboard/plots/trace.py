"""Where an integrator looked: its points on the curve a·f, and in the order of its calls."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chiquad.core.checks import Array

from ..state.windows import Window
from ..ui.legend import Key
from ..ui.theme import BLUE
from .axes import span
from .layers import Layer
from .live import LivePlot

AXIS = "calls"  # the two plots zoom together
_PRODUCT = Key("f, whose area is E a(X)", "text")
_MASS = Key("where the integral lies", BLUE, "area")
_LIMITS = Key("the limits", "text", "line", "dashdot")


class Looks(NamedTuple):
    """The curve a·f over `stretch`, and the `points` of the calls with their `numbers`, from 1.

    `mass` is the stretch that holds the integral, if that exists.
    """

    stretch: Window
    mass: Window | None
    limits: Window
    x: Array
    product: Array
    numbers: Array
    points: Array
    heights: Array


class _LooksPlot(LivePlot):
    def __init__(self, name: str, up: str) -> None:
        super().__init__(name, "x", up)
        self._mass, self._limits = self.band(_MASS), self.guides(_LIMITS, upright=True)

    def _frame(self, looks: Looks, up: Window) -> tuple[Window, NDArray[np.bool_], list[Key]]:
        """Returns the range shown, whether each point is in it, and the keys of what is drawn."""
        (left, right), _ = self.frame(span(looks.stretch, margin=0.02), up, AXIS)
        limits = [limit for limit in looks.limits if left <= limit <= right]
        self._limits.show(at=limits)
        if looks.mass:
            self._mass.show(left=[looks.mass[0]], right=[looks.mass[1]])
        else:
            self._mass.show()
        keys = [key for key, drawn in ((_MASS, looks.mass), (_LIMITS, limits)) if drawn]
        return (left, right), (looks.points >= left) & (looks.points <= right), keys


class ProductPlot(_LooksPlot):
    def __init__(self, key: Key) -> None:
        super().__init__("product", "f, which quad is given")
        self.title = "What quad saw: the integrand at its points, and nowhere else"
        self._key, self._curve, self._points = key, Layer("x", "y"), Layer("x", "y", "number")
        curve = self.line(self._curve, _PRODUCT)
        self.hover([self.markers(self._points, key, 14.0)], number="call", x="x")
        self.hover([curve], "vline", x="x", y="f")

    def update(self, looks: Looks) -> None:
        low, high = span(looks.product[np.isfinite(looks.product)], [0])
        _, inside, keys = self._frame(looks, (low, high))
        self._curve.show(x=looks.x, y=looks.product)
        heights = np.clip(looks.heights, 2 * low - high, 2 * high - low)
        self._points.show(x=looks.points[inside], y=heights[inside], number=looks.numbers[inside])
        label = f"its points ({inside.sum()} of {inside.size} in view)"
        if inside.size < looks.numbers[-1]:
            label = f"some of its points ({inside.sum()} in view)"
        self.keys = (_PRODUCT, self._key._replace(label=label), *keys)


class CallsPlot(_LooksPlot):
    def __init__(self, key: Key) -> None:
        super().__init__("calls", "call")
        self.title = "Its calls in order: it looks again only where it saw trouble"
        self.up.ticker.min_interval = 1
        self._key, self._points = key, Layer("x", "y", "at", "fill")
        self.hover([self.markers(self._points, key, 10.0, fill_alpha="fill")], y="call", at="x")

    def update(self, looks: Looks) -> None:
        (left, right), inside, keys = self._frame(looks, span([0], looks.numbers, margin=0.04))
        edge = 0.005 * (right - left)
        places = np.where(inside, looks.points, np.clip(looks.points, left + edge, right - edge))
        self._points.show(x=places, y=looks.numbers, at=looks.points, fill=1.0 * inside)
        if not inside.all():
            keys.insert(0, self._key._replace(label="off the plot, on that side", kind="ring"))
        self.keys = (self._key._replace(label="a call of f"), *keys)
