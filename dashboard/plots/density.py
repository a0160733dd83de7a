"""The integral on the x axis: the density, a(x) and their product, and the weight of every node."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from bokeh import models

from chiquad.core.checks import Array
from chiquad.core.curves.profiles import Densities
from chiquad.core.rules import Rule

from ..ui.legend import Key, rule_key
from ..ui.theme import COLOURS
from .axes import log10, span
from .lanes import LanesPlot, end_to_end
from .layers import Layer
from .live import LivePlot
from .weight import INTERVAL, SPLIT, Ruler, near_frame

_DENSITY = Key("density f", "muted", "line", "dashed")
_A = Key("a(x)", COLOURS[-1])
_PRODUCT = Key("a·f", "text")
_MARK = Key("", "text", "ring", "circle")
_LIGHTEST = -30  # log₁₀ of the smallest weight that has its own height

# Copies the node nearest to the pointer, if there is one under it, into the mark.
_MARK_NODE = """
const {index, geometry} = cb_data
const x = nodes.data.x
const gap = (i) => Math.abs(x[i] - geometry.x)
const [nearest] = [...index.indices].sort((i, j) => gap(i) - gap(j))
const row = nearest === undefined ? [] : [nearest]
if (String(row) == String(mark.data.row)) return
const columns = Object.entries(nodes.data).map(([name, all]) => [name, row.map((i) => all[i])])
mark.data = {...Object.fromEntries(columns), row}
"""


class DensityPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("density", "x", "f(x), a(x) and a·f")
        self.title = "On the x axis, E a(X) is the area under a·f"
        self._band = self.band(INTERVAL)
        self._curves = Layer("x", "a_drawn", "product_drawn", "f", "a", "product")
        self.area(self._curves, _PRODUCT._replace(ink="muted"), y="product_drawn")
        self.line(self._curves, _DENSITY, y="f")
        self.line(self._curves, _A, y="a_drawn")
        curve = self.line(self._curves, _PRODUCT, y="product_drawn")
        self._breaks = self.guides(SPLIT, upright=True)
        self.hover([curve], "vline", x="x", f="f", a="a", product="a·f")
        self._product_scale = 1.0

    def drawn(self, products: Array) -> Array:
        """The heights at which these values of a·f are drawn."""
        with np.errstate(over="ignore"):
            return products * self._product_scale

    def update(self, ruler: Ruler, curves: Densities) -> None:
        x, f, product = curves
        a = np.divide(product, f, out=np.full_like(f, np.nan), where=f > 1e-290)
        bulk = f >= 1e-2 * f.max()  # a may grow without bound where there is no weight
        a_power, product_power = _power_to_fit(a[bulk], f), _power_to_fit(product, f)
        self._product_scale = 10.0**product_power
        with np.errstate(over="ignore"):
            a_drawn, product_drawn = a * 10.0**a_power, self.drawn(product)
        heights = span(f, np.nan_to_num(a_drawn[bulk]), product_drawn, [0], margin=0.05)
        _, up = self.frame(ruler.whole, heights, ruler.name)
        self._curves.show(
            x=x,
            a_drawn=near_frame(a_drawn, up),
            product_drawn=product_drawn,
            f=f,
            a=a,
            product=product,
        )
        self._band.show(**ruler.band)
        self._breaks.show(at=ruler.breaks)
        scaled = _scaled_key(_A, a_power), _scaled_key(_PRODUCT, product_power)
        self.keys = (_DENSITY, *scaled, INTERVAL, *ruler.split_keys)


def _power_to_fit(curve: Array, density: Array) -> int:
    """The power of ten that makes a curve about as tall as the density, or 0 if it nearly is."""
    size, tallest = float(np.abs(np.nan_to_num(curve)).max()), float(density.max())
    if size == 0 or tallest == 0:
        return 0
    power = math.log10(tallest) - math.log10(size)
    return 0 if abs(power) < 1 else int(np.clip(round(power), -300, 300))


def _scaled_key(key: Key, power: int) -> Key:
    return key._replace(label=f"{key.label} × {10.0**power:g}") if power else key


class RuleWeightsPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("weights", "x", "weight of the node")
        self.title = "How much each node weighs"
        self.scale(self.up, "power")
        self._band = self.band(INTERVAL)
        self._nodes = Layer("x", "y", "w", "ink", "marker", "method")
        self.points = self.method_markers(self._nodes, 7.0, 0.6)
        self._breaks = self.guides(SPLIT, upright=True)
        self.hover([self.points], method="method", x="x", w="weight")

    def update(self, ruler: Ruler, rules: Mapping[str, Rule]) -> Array:
        """Returns the heights at which the nodes are drawn."""
        focus = self.offer_focus(rules)
        x = end_to_end([rule.x for rule in rules.values()])
        w = end_to_end([rule.w for rule in rules.values()])
        heights = log10(w, 10.0**_LIGHTEST)
        (left, right), _ = self.frame(ruler.whole, (_LIGHTEST, 0), ruler.name)
        seen = heights[(x >= left) & (x <= right)]
        if seen.size:
            self.frame(ruler.whole, (seen.min() - 1, seen.max() + 1), ruler.name)
        counts = [rule.x.size for rule in rules.values()]
        self.keys = tuple(rule_key(rule).behind(focus) for rule in rules.values())
        self._nodes.show(x=x, y=heights, w=w, **self.styled(self.keys, counts))
        self._band.show(**ruler.band)
        self._breaks.show(at=ruler.breaks)
        floored = seen.size and seen.min() <= _LIGHTEST
        self.up.axis_label = f"weight, or 1e{_LIGHTEST} if less" if floored else "weight"
        return heights


class NodeMark:
    """Rings the node under the pointer in all three plots. The server hears nothing of it."""

    def __init__(self, density: DensityPlot, lanes: LanesPlot, weights: RuleWeightsPlot) -> None:
        columns = "x", "product", "lane", "height"
        self.nodes, mark = Layer(*columns), Layer(*columns, "row").as_cursor()
        mark.source.syncable = False
        for plot, column in zip((density, lanes, weights), columns[1:], strict=True):
            plot.markers(mark, _MARK, 19.0, y=column, fill_alpha=0)
            line = models.VSpan(x="x", line_color="#808890")  # a grey that suits both themes
            plot.figure.add_glyph(mark.source, line)
        sources: dict[str, Any] = {"nodes": self.nodes.source, "mark": mark.source}
        callback = models.CustomJS(args=sources, code=_MARK_NODE)
        for plot in (lanes, weights):
            plot.figure.select_one({"type": models.HoverTool}).callback = callback
