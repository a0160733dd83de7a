"""A curve in γ as Chebyshev series, with a bound on its error at every γ, and not only on a grid.

Moving γ by 1 shifts the mean of (G, H) by 1/r standard deviations. So the kth derivative of E f is
E f·He_k(Z)/rᵏ, which is at most √(E f²)·√(k!)/rᵏ by Cauchy–Schwarz. A polynomial through n
Chebyshev points of a panel of length L is then within 2√(E f²)·(L/4r)ⁿ/√(n!) of the curve.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ...chebyshev import points, series
from ...checks import Array
from .outer import GammaCurve

_FIT_ERROR = 1e-11
_LONGEST = 10.0  # a panel, in units of r. Near this length the fewest points are needed in all.


class GammaPanels(NamedTuple):
    """`number` equal panels from `start` to `end`, with `points` Chebyshev points in each."""

    start: float
    end: float
    points: int
    number: int

    @classmethod
    def enough(cls, start: float, end: float, r: float, size: float = 0.5) -> "GammaPanels":
        """For a fit within 1e-11, if √(E f²) ≤ `size`. A probability less ½ has size ½."""
        number = math.ceil((end - start) / (_LONGEST * r))
        ratio, count = (end - start) / number / (4 * r), 4
        while 2 * size * ratio**count / math.sqrt(math.factorial(count)) > _FIT_ERROR:
            count += 1
        return cls(start, end, count, number)

    def gamma(self, place: Array) -> Array:
        """At places that are counted in panels from the start."""
        return self.start + (self.end - self.start) / self.number * place

    def fit(self, curve: Callable[[Array], GammaCurve]) -> "CurveFit":
        x = points(self.points, closed=False)
        found = curve(self.gamma(np.arange(self.number)[:, None] + (1 + x) / 2).ravel())
        terms = series(found.value.reshape(self.number, -1), closed=False).T
        # Interpolation can enlarge the errors of the values by the Lebesgue constant.
        lebesgue = 1 + 2 / math.pi * math.log(self.points)
        return CurveFit(self, terms, _FIT_ERROR + lebesgue * found.error, found.nfev)


@dataclass(frozen=True)
class CurveFit:
    """A column of `series` for each panel. It is within `error` of the curve everywhere on them."""

    panels: GammaPanels
    series: Array
    error: float
    nfev: int

    def __call__(self, gamma: Array) -> Array:
        start, end, _, number = self.panels
        place = (gamma - start) / (end - start) * number
        panel = np.minimum(place.astype(int), number - 1)
        return chebyshev.chebval(2 * (place - panel) - 1, self.series[:, panel], tensor=False)

    def lowest(self) -> tuple[float, float]:
        """The γ of the lowest point, and the value there."""
        places = [np.arange(self.panels.number + 1.0)]
        for panel, terms in enumerate(self.series.T):
            # Rounding can move a real root off the axis, so every root's real part is tried.
            turns = chebyshev.chebroots(chebyshev.chebder(terms)).real
            places.append(panel + (1 + turns.clip(-1, 1)) / 2)
        gamma = self.panels.gamma(np.concatenate(places))
        values = self(gamma)
        return float(gamma[values.argmin()]), float(values.min())
