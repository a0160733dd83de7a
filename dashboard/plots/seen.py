"""The integrand as one rule sees it, beside the curve that the rule integrates in its place."""

import numpy as np

from chiquad.core.analysis.view import View
from chiquad.core.rules import METHODS, Rule

from ..state.labels.rules import METHOD_LABELS
from ..ui.legend import Key, method_key
from .axes import span
from .layers import Layer
from .live import LivePlot

_INTEGRAND = Key("", "text")
SPLIT = Key("the split", "text", "line", "dashdot")
_BREAK = Key("break in a(x)", "muted", "line", "dotted")


def axis_of(rule: Rule) -> str:
    """The name of the rule's own variable, under which a link keeps its zoom."""
    return "-".join(filter(None, ("seen", rule.variable.symbol, rule.transform)))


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

    def update(self, rule: Rule, view: View, breaks: tuple[float, ...] = ()) -> None:
        """`breaks` are the x at which a was found to break."""
        variable, key = rule.variable, method_key(rule.method)
        self.restyle(self._fit, key)
        self.restyle(self._markers, key)
        self.across.axis_label, self.up.axis_label = variable.meaning, variable.integrand
        low, high = span(view.integrand)
        reach = high - low  # an interpolant can swing to any size where the weight is negligible
        fit = np.clip(np.nan_to_num(view.interpolant), low - 9 * reach, high + 9 * reach)
        near = np.clip(fit, low - reach / 4, high + reach / 4)
        whole = span(view.u, margin=0.01)
        (left, right), _ = self.frame(whole, span(view.integrand, near), axis_of(rule))
        self._curves.show(x=view.u, y=view.integrand, fit=fit, at=view.x)
        # A node far outside the frame may hold a value too large for a canvas.
        heights = np.clip(view.node_values, low - 9 * reach, high + 9 * reach)
        self._nodes.show(x=view.nodes, y=heights, size=self.sizes(rule.w, rule.w.max()), w=rule.w)
        straddled = np.array([x for x in breaks if x not in rule.points])
        self._breaks.show(at=variable.from_x(straddled, rule.nu) if straddled.size else [])
        self._splits.show(at=view.breaks)

        shown = np.count_nonzero((view.nodes >= left) & (view.nodes <= right))
        self.title = f"What the {METHOD_LABELS[rule.method]} rule sees, and the curve it fits"
        curve = "sinc interpolant" if METHODS[rule.method].equispaced else "polynomial"
        keys = [
            _INTEGRAND._replace(label=variable.integrand),
            Key(curve, key.ink, "line", "dashed"),
            key._replace(label=f"nodes by weight ({shown} of {rule.x.size} in view)"),
        ]
        if rule.points:
            keys.append(SPLIT)
        if straddled.size:
            keys.append(_BREAK)
        self.keys = tuple(keys)
