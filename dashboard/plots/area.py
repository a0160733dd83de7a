"""A plain integral: f with its area, and the shapes that one rule sums in its place."""

import numpy as np

from chiquad.core.curves.profiles import Densities
from chiquad.core.curves.shapes import Shapes
from chiquad.core.rules import Rule

from ..ui.legend import Key, method_key, rule_key
from .axes import span
from .layers import Layer
from .live import LivePlot
from .weight import SPLIT, Ruler, near_frame

_F = Key("f(x)", "text")
_AREA = Key("the integral", "muted", "area")
_MOST_SWING = 1.0  # of f's own range. A polynomial that swings further leaves the frame.


class AreaPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("area", "x", "f(x)")
        self._curve, self._outline = Layer("x", "y"), Layer("x", "y")
        self._edges, self._nodes = Layer("x", "y"), Layer("x", "y", "f", "w")
        style = method_key("trapezoid")._replace(label="")
        self.area(self._curve, _AREA)
        self._styled = [
            self.area(self._outline, style),
            self.stems(self._edges, style.ink),
            self.line(self._outline, style._replace(shape="solid"), width=1.6),
        ]
        curve = self.line(self._curve, _F)
        self._styled.append(self.markers(self._nodes, style, 6.0))
        self._breaks = self.guides(SPLIT, upright=True)
        self.hover([curve], "vline", x="x", y="f(x)")
        self.hover(self._styled[-1:], x="node", f="f(x)", w="weight")

    def update(self, ruler: Ruler, curve: Densities, summed: tuple[Rule, Shapes] | None) -> None:
        self._curve.show(x=curve.x, y=curve.product)
        self._breaks.show(at=ruler.breaks)
        low, high = span(curve.product, [0], margin=0.0)
        if summed is None:
            self.frame(ruler.whole, span([low, high]), ruler.name)
            for layer in (self._outline, self._edges, self._nodes):
                layer.show()
            self.title, self.keys = "The integral is the area under f", (_F, _AREA)
            return
        rule, shapes = summed
        key, room = rule_key(rule), _MOST_SWING * (high - low)
        seen = shapes.y[(shapes.x >= curve.x[0]) & (shapes.x <= curve.x[-1])]
        heights = span([low, high], np.clip(seen, low - room, high + room))
        across, up = self.frame(ruler.whole, heights, ruler.name)
        for renderer in self._styled:
            self.restyle(renderer, key)
        outline = near_frame(shapes.y, up)
        self._outline.show(x=near_frame(shapes.x, across), y=outline)
        edges = near_frame(shapes.edges, across)
        self._edges.show(x=edges, y=np.interp(shapes.edges, shapes.x, outline))
        x, y = near_frame(rule.x, across), near_frame(shapes.values, up)
        self._nodes.show(x=x, y=y, f=shapes.values, w=rule.w)
        polynomial = "a polynomial on each piece" if rule.points else "one polynomial"
        what = polynomial if shapes.name == "polynomial" else shapes.name
        self.title = f"{key.label} sums {what}"
        self.keys = (_F, _AREA, Key(what, key.ink, "area"), *ruler.split_keys)
