"""The integrand as one rule sees it, beside the curve that the rule integrates in its place."""

import numpy as np

from core.analysis.view import View
from core.rules import METHODS, Rule

from ..state.labels.rules import METHOD_LABELS
from ..ui.legend import Key, method_key
from .axes import span
from .live import Layer, LivePlot

_INTEGRAND = Key("", "text")


class SeenPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("seen", "", "")
        self._curves = Layer("x", "y", "fit", "at")
        self._nodes = Layer("x", "y", "size", "w")
        curve = self.line(self._curves, _INTEGRAND)
        self._fit = self.line(self._curves, Key("", "text", "line", "dashed"), y="fit")
        self._markers = self.markers(self._nodes, method_key("trapezoid"), "size", fill_alpha=0.6)
        self.hover([curve], "vline", at="x", y="integrand", fit="interpolant")
        self.hover([self._markers], w="node's weight")

    def update(self, rule: Rule, view: View) -> None:
        method, key = METHODS[rule.method], method_key(rule.method)
        self.restyle(self._fit, key)
        self.restyle(self._markers, key)
        self.across.axis_label, self.up.axis_label = (
            method.variable.meaning,
            method.variable.integrand,
        )
        low, high = span(view.integrand)
        reach = high - low  # an interpolant can swing to any size where the weight is negligible
        fit = np.clip(np.nan_to_num(view.interpolant), low - 9 * reach, high + 9 * reach)
        near = np.clip(fit, low - reach / 4, high + reach / 4)
        left, right = span(view.u, margin=0.01)
        self.frame((left, right), span(view.integrand, near))
        self._curves.show(x=view.u, y=view.integrand, fit=fit, at=view.x)
        sizes = self.sizes(rule.w, rule.w.max())
        self._nodes.show(x=view.nodes, y=view.node_values, size=sizes, w=rule.w)
        shown = np.count_nonzero((view.nodes >= left) & (view.nodes <= right))
        self.title = f"What the {METHOD_LABELS[rule.method]} rule sees, and the curve it fits"
        self.keys = (
            _INTEGRAND._replace(label=method.variable.integrand),
            Key(
                "sinc interpolant" if method.equispaced else "polynomial", key.ink, "line", "dashed"
            ),
            key._replace(label=f"nodes by weight ({shown} of {rule.x.size} in view)"),
        )
