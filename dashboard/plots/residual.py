"""The weighted gap between a rule's interpolant and its integrand."""

import numpy as np

from chiquad.core.analysis.view import View
from chiquad.core.rules import Rule

from ..ui.legend import Key, method_key
from .axes import span
from .layers import Layer
from .live import LivePlot
from .seen import SPLIT, axis_of


class ResidualPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("residual", "", "residual × weight")
        self.title = "The residual: what does not cancel is the error"
        self._splits = self.guides(SPLIT, upright=True)
        self._curve = Layer("x", "y", "at")
        self._area = self.area(self._curve, Key("", "text"))
        self._line = self.line(self._curve, Key("", "text"), width=1.5)
        self.hover([self._line], "vline", at="x", y="residual")

    def update(self, rule: Rule, view: View) -> None:
        key = Key("(interpolant − integrand) × weight", method_key(rule.method).ink, "area")
        self.restyle(self._area, key)
        self.restyle(self._line, key)
        self.across.axis_label = rule.variable.meaning
        residual = np.nan_to_num(view.residual, posinf=0, neginf=0)
        self.frame(span(view.u, margin=0.01), span(residual, [0]), axis_of(rule))
        self._curve.show(x=view.u, y=residual, at=view.x)
        self._splits.show(at=view.breaks)
        self.keys = (key, SPLIT) if rule.points else (key,)
