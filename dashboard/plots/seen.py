"""The integrand as one rule sees it, beside the curve that the rule integrates in its place."""

from typing import NamedTuple

import numpy as np

from chiquad.core.checks import Array
from chiquad.core.curves.view import View, shape_of
from chiquad.core.rules import Rule

from ..ui.legend import Key, method_key, rule_key
from .axes import span
from .layers import Layer
from .live import LivePlot

_INTEGRAND = Key("", "text")
SPLIT = Key("the split", "text", "line", "dashdot")
_BREAK = Key("break in a(x)", "muted", "line", "dotted")


class Framed(NamedTuple):
    """A view, with the name under which a link keeps its zoom, and the labels of its axes.

    `breaks` are those of a(x) that the rule straddles. It is `narrow` if the integral lies in a
    small part of the rule's range.
    """

    view: View
    axis: str
    across: str
    up: str
    breaks: Array
    narrow: bool


class SeenPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("seen", "", "")
        self._splits = self.guides(SPLIT, upright=True)
        self._breaks = self.guides(_BREAK, upright=True, width=2.0)
        self._curves = Layer("x", "y", "fit", "at")
        self._nodes = Layer("x", "y", "size", "w")
        curve = self.line(self._curves, _INTEGRAND)
        self._fit = self.line(self._curves, Key("", "text", "line", "dashed"), y="fit")
        self._markers = self.markers(self._nodes, method_key("trapezoid"), "size", fill_alpha=0.6)
        self.hover([curve], "vline", at="x", y="integrand", fit="interpolant")
        self.hover([self._markers], w="node's weight")

    def update(self, rule: Rule, framed: Framed) -> None:
        """A user's rule need not fit any curve, so none is drawn for it."""
        view, key, up = framed.view, rule_key(rule), rule.weight.words.reworded(framed.up)
        self.restyle(self._fit, key)
        self.restyle(self._markers, key)
        self.across.axis_label, self.up.axis_label = framed.across, up
        low, high = span(view.integrand)
        reach = high - low  # an interpolant can swing to any size where the weight is negligible
        fit, near = np.full(view.u.size, np.nan), view.integrand
        if view.interpolant is not None:
            fit = np.clip(np.nan_to_num(view.interpolant), low - 9 * reach, high + 9 * reach)
            near = np.clip(fit, low - reach / 4, high + reach / 4)
        whole = span(view.u, margin=0.01)
        (left, right), _ = self.frame(whole, span(view.integrand, near), framed.axis)
        self._curves.show(x=view.u, y=view.integrand, fit=fit, at=view.x)
        # A node far outside the frame may hold a value too large for a canvas.
        heights = np.clip(view.node_values, low - 9 * reach, high + 9 * reach)
        sizes = self.sizes(np.abs(rule.w), np.abs(rule.w).max() or 1.0)
        self._nodes.show(x=view.nodes, y=heights, size=sizes, w=rule.w)
        self._breaks.show(at=framed.breaks)
        self._splits.show(at=view.breaks)

        self.title = f"What the {key.label} rule sees"
        keys = [_INTEGRAND._replace(label=up)]
        if view.interpolant is not None:
            self.title += ", and the curve it fits"
            keys.append(Key(_fit_name(rule, framed), key.ink, "line", "dashed"))
        shown = np.count_nonzero((view.nodes >= left) & (view.nodes <= right))
        keys.append(key._replace(label=f"nodes by weight ({shown} of {rule.x.size} in view)"))
        if rule.points:
            keys.append(SPLIT)
        if framed.breaks.size:
            keys.append(_BREAK)
        self.keys = tuple(keys)


def _fit_name(rule: Rule, framed: Framed) -> str:
    if rule.weight.plain and not rule.trimmed:
        return shape_of(rule)
    if rule.equispaced:
        return "sinc interpolant"
    if rule.centre is not None and not rule.trimmed:
        return "polynomial × bell"
    own = rule.variable.meaning
    return "polynomial" if framed.across == own else f"polynomial in {own}"
