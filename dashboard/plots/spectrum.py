"""|G(ω)|, with the alias frequencies that make up the trapezoid's discretisation error."""

import numpy as np

from chiquad.core.curves.spectrum import Aliases, Spectrum
from chiquad.core.rules import Rule

from ..ui.legend import Key, method_key
from ..ui.theme import BLUE, RED
from .axes import log10
from .convergence import FLOOR
from .layers import Layer
from .live import LivePlot

_CURVE = Key("|G(ω)|", "text")
_ALIASES = method_key("trapezoid")._replace(label="aliases 2πj/h")
_BOUND = Key("", BLUE, "line", "dashed")
_ERROR = Key("", RED, "line", "dashdot")


class SpectrumPlot(LivePlot):
    zooms_up = True

    def __init__(self) -> None:
        super().__init__("spectrum", "frequency ω", "|G(ω)|")
        self.title = "The spectrum at the aliases bounds the error"
        self.scale(self.up, "power")
        self._floor = self.guides(FLOOR, upright=False)
        self._bound = self.guides(_BOUND, upright=False)
        self._error = self.guides(_ERROR, upright=False)
        self._curve, self._aliases = Layer("x", "y"), Layer("x", "y")
        curve = self.line(self._curve, _CURVE, width=1.6)
        self.stems(self._aliases, BLUE, -330)
        self.markers(self._aliases, _ALIASES, 11.0)
        self.hover([curve], "vline", x="ω", y="^|G|")

    def update(self, rule: Rule, spectrum: Spectrum, aliases: Aliases, error: float) -> None:
        """`error` is the true discretisation error."""
        floor, first = spectrum.floor, aliases.frequencies[0]
        # The axis holds still while the marks slide, until the first would leave it.
        right = spectrum.shown_reach
        while right < 1.05 * first:
            right *= 2
        bottom, top = float(np.log10(floor)), float(log10(spectrum.sizes.max(), floor))
        axis = f"frequency-{rule.variable.symbol}-{rule.transform}"
        (_, right), _ = self.frame((0, right), (bottom - 1, top + 1), axis)
        frequencies, sizes = spectrum.outline(right)
        self._curve.show(x=frequencies, y=log10(sizes, floor))
        self._aliases.show(x=aliases.frequencies, y=log10(aliases.sizes, floor))
        self._floor.show(at=[bottom])
        self._bound.show(at=[log10(aliases.bound, floor)])
        self._error.show(at=[log10(error, floor)])

        def size(value: float) -> str:
            return f"{abs(value):.1e}" if abs(value) > floor else f"below {floor:.0e}"

        bound = "Poisson bound" if aliases.complete else "Poisson bound at least"
        self.keys = (
            _ALIASES,
            _BOUND._replace(label=f"{bound} {size(aliases.bound)}"),
            _ERROR._replace(label=f"discretisation error {size(error)}"),
        )
