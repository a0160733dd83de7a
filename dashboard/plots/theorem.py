"""The errors of the paper's two procedures, far below the rounding floor of doubles."""

import numpy as np

from chiquad.core.checks import ROUNDOFF
from chiquad.core.proof import TheoremOne

from ..ui.legend import Key
from .axes import log10, span
from .convergence import FLOOR
from .cost import PROCEDURE_KEYS
from .layers import Layer
from .live import LivePlot

_SIMPLE, _EXPONENTIAL = PROCEDURE_KEYS["simple"], PROCEDURE_KEYS["exponential"]
_BOUND = Key("", _SIMPLE.ink, "line", "dashed")


class TheoremPlot(LivePlot):
    zooms_up = True

    def __init__(self) -> None:
        super().__init__("theorem", "n, the number of nodes", "|error|")
        self.title = "A straight line is exponential convergence"
        self.scale(self.up, "power")
        self.guides(FLOOR, upright=False).show(at=[np.log10(ROUNDOFF)])
        self._bound = self.guides(_BOUND, upright=False)
        self._levels = {key: Layer("x", "y", "error") for key in (_SIMPLE, _EXPONENTIAL)}
        points = []
        for key, layer in self._levels.items():
            self.line(layer, key)
            points.append(self.markers(layer, key, 9.0))
        self.hover(points, x="n", error="error")

    def update(self, found: TheoremOne) -> None:
        runs = {_SIMPLE: found.simple, _EXPONENTIAL: found.exponential}
        heights = {key: log10(run.errors, run.floor) for key, run in runs.items()}
        for key, run in runs.items():
            self._levels[key].show(x=np.array(run.sizes, float), y=heights[key], error=run.errors)
        self._bound.show(at=[np.log10(found.simple.bound)])
        sizes = [run.sizes for run in runs.values()]
        self.frame(span([0], *sizes, margin=0.02), span([0], *heights.values()))
        self.keys = (
            *runs,
            _BOUND._replace(label=f"§3.1's trimming bound, {found.simple.bound:.0e}"),
            FLOOR._replace(label="rounding in doubles"),
        )
