"""Coverage and scaled expected length against γ, and what a fixed rule makes of them."""

from typing import NamedTuple

import numpy as np

from core.applications.helpers.curves import Setting
from core.applications.helpers.intervals import GammaCurve
from core.checks import Array

from ..ui.formats import percent_text
from ..ui.legend import Key, method_key
from ..ui.theme import RED, Look
from .axes import log10, span
from .picture import Picture, curve, line_picture, points

_GAMMA = "γ, the doubtful coefficient in standard errors"


class Redrawn(NamedTuple):
    method: str
    n: int
    coverage: Array
    length: Array

    @property
    def key(self) -> Key:
        key = method_key(self.method)
        return Key(f"{key.label}, n = {self.n}", key.ink, "line", "dashed")


def coverage_pictures(
    setting: Setting, coverage: GammaCurve, length: GammaCurve, redrawn: Redrawn | None, look: Look
) -> list[Picture]:
    gamma, nominal, low = setting.gamma, 1 - setting.alpha, coverage.value.argmin()
    ends, pictures = gamma[[0, -1]], []
    panels = (
        ("coverage", "How often the interval really covers", coverage, nominal, "coverage"),
        (
            "length",
            "Its expected length, against the usual interval's",
            length,
            1.0,
            "scaled length",
        ),
    )
    for name, title, found, level, label in panels:
        usual = f"nominal {percent_text(nominal)}" if name == "coverage" else "usual interval"
        keys = [Key(f"true {label}", "text"), Key(usual, "muted", "line", "dotted")]
        drawn = [found.value, np.full(2, level)]
        layers = [curve(keys[0], look, gamma, drawn[0], 2.8), curve(keys[1], look, ends, drawn[1])]
        if name == "coverage":
            keys.append(Key(f"minimum {percent_text(found.value[low])}", RED, "marker", "circle"))
            layers.append(points(keys[-1], look, [gamma[low]], [found.value[low]], 12.0))
        if redrawn:
            keys.append(redrawn.key)
            drawn.append(getattr(redrawn, name))
            layers.append(curve(redrawn.key, look, gamma, drawn[-1]))
        limits = span(*drawn, [level * 0.999], margin=0.08)
        pictures.append(line_picture(name, title, keys, layers, look, (_GAMMA, label), ylim=limits))
    if redrawn:
        floor = max(coverage.error, 1e-15)
        errors = log10(redrawn.coverage - coverage.value, floor)
        keys = [
            redrawn.key,
            Key(f"accuracy of the true curve, {floor:.0e}", "muted", "line", "dotted"),
        ]
        layers = [
            curve(keys[0], look, gamma, errors),
            curve(keys[1], look, ends, log10([floor] * 2)),
        ]
        title, limits = "The fixed rule's error in the coverage", (np.log10(floor) - 1, 0)
        labels = (_GAMMA, "|error|")
        pictures.append(
            line_picture("redrawn", title, keys, layers, look, labels, True, ylim=limits)
        )
    return pictures
