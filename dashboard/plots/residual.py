"""Where a rule's error arises: the residual of its interpolant, or else its running error."""

import numpy as np

from chiquad.core.rules import Rule

from ..ui.legend import Key, rule_key
from .axes import span
from .layers import Layer
from .live import LivePlot
from .seen import SPLIT, Framed


class ResidualPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("residual", "", "")
        self._splits = self.guides(SPLIT, upright=True)
        self._curve = Layer("x", "y", "at")
        self._area = self.area(self._curve, Key("", "text"))
        self._line = self.line(self._curve, Key("", "text"), width=1.5)
        self.hover([self._line], "vline", at="x", y="height")

    def update(self, rule: Rule, framed: Framed) -> None:
        """Only a residual is shaded, since only its area is the error."""
        view, ink = framed.view, rule_key(rule).ink
        if view.residual is not None:
            heights, key = view.residual, Key("(interpolant − integrand) × weight", ink, "area")
            self.title = "The residual: what does not cancel is the error"
            self.up.axis_label = "residual × weight"
            if rule.weight.plain:
                key, self.up.axis_label = key._replace(label="interpolant − integrand"), "residual"
        else:
            assert view.running is not None
            heights, key = view.running, Key("the sum up to x, less the integral up to x", ink)
            self.title = "The running error ends at the error"
            self.up.axis_label = "running error"
        self._area.visible = view.residual is not None
        self.restyle(self._area, key)
        self.restyle(self._line, key)
        self.across.axis_label = framed.across
        heights = np.nan_to_num(heights, posinf=0, neginf=0)
        self.frame(span(view.u, margin=0.01), span(heights, [0]), framed.axis)
        self._curve.show(x=view.u, y=heights, at=view.x)
        self._splits.show(at=view.breaks)
        self.keys = (key, SPLIT) if rule.points else (key,)
