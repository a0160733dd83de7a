"""The errors of rules over the range of one parameter of a family."""

from collections.abc import Sequence

import numpy as np
from bokeh import models

from chiquad.core.checks import Array
from chiquad.core.curves.members import Members
from chiquad.core.tailoring.family import is_wide

from ..state.windows import Window
from ..ui.formats import rough_text
from ..ui.legend import Key
from .axes import log10, span, true_errors
from .convergence import FLOORED
from .layers import Layer
from .live import LivePlot

_TOLERANCE = Key("tolerance", "muted", "line", "dashdot")


class MembersPlot(LivePlot):
    zooms_up = True

    def __init__(self, name: str) -> None:
        super().__init__(name, "", "|error|")
        self.scale(self.up, "power")
        self._tolerance = self.guides(_TOLERANCE, upright=False)
        self._now = self.guides(Key("", "muted"), upright=True).as_cursor()
        self._lines, _ = self.lines()
        self._points = Layer("x", "y", "fill", "at", "error", "ink", "marker", "method")
        points = self.method_markers(self._points, 4.5, "fill")
        self.hover([points], method="rule", at="parameter", error="error")
        self._sentence = ""

    @property
    def summary(self) -> str:
        return self._sentence

    def update(
        self,
        members: Members,
        label: str,
        keys: Sequence[Key],
        tolerance: float,
        present: float,
    ) -> None:
        """`label` is the parameter's, and `present` its slider's value. Each rule has a key."""
        order = np.argsort(members.parameters[label])
        values, floors = members.parameters[label][order], members.floors[order]
        errors, wide = members.errors[:, order], is_wide(values[0], values[-1])

        def place(at: Array) -> Array:
            return log10(at) if wide else at

        heights, level = log10(errors, floors), log10([tolerance])
        across, _ = self.frame(span(place(values), margin=0.03), span(heights, level, margin=0.08))
        self.scale(self.across, "count" if wide else "plain")
        self.across.ticker = _round_logarithms(across) if wide else models.BasicTicker()
        self.across.axis_label = label
        self._tolerance.show(at=level)
        self._now.show(at=place(np.array([present])))
        joined_up = keys if len(members.parameters) == 1 else []  # with several, they are a cloud
        rows = len(joined_up)
        self.show_lines(self._lines, joined_up, [place(values)] * rows, heights[:rows])
        self._points.show(
            x=np.tile(place(values), len(keys)),
            y=heights.ravel(),
            fill=0.8 * (np.abs(errors) > floors).ravel(),
            at=np.tile(values, len(keys)),
            error=true_errors(errors, floors).ravel(),
            **self.styled(keys, values.size),
        )
        others = "" if joined_up else ", as the others vary too"
        self.title = f"The error over the range of {label}{others}"
        floored = [FLOORED] if (np.abs(errors) <= floors).any() else []
        self.keys = (*keys, _TOLERANCE._replace(label=f"tolerance {tolerance:g}"), *floored)
        worst = [
            f"{rough_text(10 ** row.max())} for {key.label}"
            for key, row in zip(keys, heights, strict=True)
        ]
        self._sentence = f"Of {values.size} members, the worst error is {' and '.join(worst)}."


def _round_logarithms(across: Window) -> models.FixedTicker:
    """Ticks at 1, 2 and 5 in each decade, or at some powers of ten where there are many."""
    low, high = np.clip(across, -300, 300)
    powers = np.arange(np.floor(low), np.ceil(high) + 1)
    if high - low > 2.5:
        return models.FixedTicker(ticks=powers[:: 1 + powers.size // 8].tolist())
    return models.FixedTicker(ticks=np.add.outer(powers, np.log10([1, 2, 5])).ravel().tolist())
