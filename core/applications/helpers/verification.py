"""The lowest coverage of an interval over every γ, and not only those of a grid.

Moving γ shifts the mean of (G, H) by 1/r standard deviations for each unit, so the kth derivative
of any probability is at most E|He_k(Z)|/(2rᵏ) ≤ √(k!)/(2rᵏ). A polynomial through n Chebyshev
points of a panel of length L is then within (L/4r)ⁿ/√(n!) of the coverage on the whole panel, and
its minimum is found from the roots of its derivative. Past the last panel a tail bound takes over.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy import optimize, special

from ...checks import Array
from ...weight import chi
from .outer import GammaCurve

TAIL_SHORTFALL = 5e-10
_POINTS = chebyshev.chebpts1(48)
_LONGEST = 10.0  # a panel, in units of r
_FIT_ERROR = (_LONGEST / 4) ** _POINTS.size / math.sqrt(math.factorial(_POINTS.size))  # 4e-12
# Interpolation can enlarge the errors of the values by the Lebesgue constant, at most this.
_LEBESGUE = 1 + 2 / math.pi * math.log(_POINTS.size)


def tail_start(m: float, d: float, kappa: float) -> float:
    """A γ beyond which coverage falls short by less than TAIL_SHORTFALL.

    The interval must be the usual one for |v| ≥ d, and have U ≥ κ and L ≤ −κ elsewhere. For any
    w₀ the shortfall is at most Φ(dw₀ − γ) + 2Φ(−κw₀)·P(W > w₀). Each term is given half.
    """
    half = TAIL_SHORTFALL / 2

    def surplus(w: float) -> float:
        misses = 2 * special.ndtr(-kappa * w) if kappa > 0 else 1.0
        return float(misses * chi.upper_tail(math.log(w), m)) - half

    return d * optimize.brentq(surplus, 1e-12, 10.0) - float(special.ndtri(half))


@dataclass(frozen=True)
class CurveFit:
    """A curve from γ = 0 to `end`: a Chebyshev series for each of some equal panels.

    If the curve is a probability, the fit is within `error` of it everywhere.
    """

    end: float
    series: Array
    error: float

    @classmethod
    def of(cls, curve: Callable[[Array], GammaCurve], end: float, r: float) -> "CurveFit":
        count = math.ceil(end / (_LONGEST * r))
        gamma = end / count * (np.arange(count)[:, None] + (1 + _POINTS) / 2)
        found = curve(gamma.ravel())
        series = chebyshev.chebfit(_POINTS, found.value.reshape(gamma.shape).T, _POINTS.size - 1)
        return cls(end, series.T, _FIT_ERROR + _LEBESGUE * found.error)

    def __call__(self, gamma: Array) -> Array:
        place = gamma / self.end * len(self.series)
        panel = np.minimum(place.astype(int), len(self.series) - 1)
        return chebyshev.chebval(2 * (place - panel) - 1, self.series[panel].T, tensor=False)

    def lowest(self) -> tuple[float, float]:
        """The γ of the lowest point, and the coverage there."""
        places = [np.arange(len(self.series) + 1.0)]
        for panel, series in enumerate(self.series):
            # Rounding can move a real root off the axis, so every root's real part is tried.
            turns = chebyshev.chebroots(chebyshev.chebder(series)).real
            places.append(panel + (1 + turns.clip(-1, 1)) / 2)
        gamma = np.concatenate(places) * (self.end / len(self.series))
        values = self(gamma)
        return float(gamma[values.argmin()]), float(values.min())
