"""Curves that describe confidence intervals: against γ, or against the t statistic v."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from chiquad.core.checks import Array

from ..state.windows import Window
from ..ui.formats import percent_text
from ..ui.legend import Key, method_key
from ..ui.theme import RED
from .axes import span
from .layers import Layer
from .live import LivePlot

GAMMA_AXIS, GAMMA_LABEL = "gamma", "γ, the doubtful coefficient"
_LEVEL = Key("", "muted", "line", "dotted")
_LOWEST = Key("", RED, "marker", "circle")


class Stroke(NamedTuple):
    """A curve, with its entry in the legend."""

    key: Key
    x: Array
    y: Array


class Baseline(NamedTuple):
    """A height to compare the curves with. At least `room` is shown above and below it."""

    label: str
    height: float
    room: float = 0.0


def nominal_level(alpha: float) -> Baseline:
    return Baseline(f"nominal {percent_text(1 - alpha)}", 1 - alpha, min(alpha, 1 - alpha) / 1000)


USUAL_LENGTH = Baseline("usual interval", 1.0, 1e-3)


def rule_key(method: str, label: str, dash: str) -> Key:
    """A line in a method's colour."""
    return Key(label, method_key(method).ink, "line", dash)


class StrokesPlot(LivePlot):
    """Named curves beside a level. `styles` has each one's dash, and its heading in the data table.

    The first is the subject, and is drawn boldest. With `log`, heights are log₁₀.
    """

    def __init__(
        self,
        name: str,
        axis: str,
        across: str,
        up: str,
        styles: Mapping[str, Key],
        log: bool = False,
    ) -> None:
        super().__init__(name, across, up)
        self._axis, self._level = axis, self.guides(_LEVEL, upright=False)
        self._layers = {role: Layer("x", "y") for role in styles}
        subject = next(iter(styles))
        self._lines = {
            role: self.line(self._layers[role], key, width=2.8 if role == subject else 2.2)
            for role, key in styles.items()
        }
        self._lowest = Layer("x", "y")
        self.markers(self._lowest, _LOWEST, 11.0)
        symbol, lines = across.partition(",")[0], list(self._lines.values())
        self.hover(lines, x=symbol, y=f"^{up}" if log else up)
        if log:
            self.scale(self.up, "power")

    def update(
        self,
        title: str,
        across: Window,
        strokes: Mapping[str, Stroke],
        level: Baseline,
        lowest: tuple[float, float, str] | None = None,
    ) -> None:
        """`lowest` is a point to mark, with its label."""
        low, high = self._windows.get(self._axis, across)
        heights = [y[(x >= low) & (x <= high)] for _, x, y in strokes.values()]
        around = level.height + np.array([-level.room, level.room])
        self.frame(across, span(*heights, around, margin=0.08), self._axis)
        for role, layer in self._layers.items():
            if role in strokes:
                key, x, y = strokes[role]
                layer.show(x=x, y=y)
                self._ink(role, key)
            else:
                layer.show()
        self._level.show(at=[level.height])
        keys = [*(stroke.key for stroke in strokes.values()), _LEVEL._replace(label=level.label)]
        if lowest:
            self._lowest.show(x=[lowest[0]], y=[lowest[1]])
            keys.append(_LOWEST._replace(label=lowest[2]))
        else:
            self._lowest.show()
        self.title, self.keys = title, tuple(keys)

    def _ink(self, role: str, key: Key) -> None:
        """A fixed rule's curve takes the colour of its method."""
        if self._lines[role].glyph.tags[0]["line_color"] != key.ink:
            self.restyle(self._lines[role], key)
