"""The family in which a Kabaila–Giri interval is sought: two natural cubic splines, b and s.

A member is a vector z of 11 numbers: b at the knots d/6, …, 5d/6, and then s − t at 0, …, 5d/6,
all in units of the usual half-width t. So z = 0 is the usual interval.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special
from scipy.interpolate import CubicSpline

from ...checks import Array
from ...weight import chi
from .inner import Piecewise, unit_rule
from .intervals import TOLERANCE, Recipe, Regression

PIECES = 6  # between 0 and d
UNKNOWNS = 2 * PIECES - 1


def default_d(m: float) -> float:
    """The choice of the R package ciuupi2: 6 for large m, and more as the tails of t_m grow."""
    return round(6 / 1.545 * float(special.stdtrit(m, special.ndtr(1.545))), 1)


@dataclass(frozen=True)
class SplineFamily:
    regression: Regression
    d: float

    @cached_property
    def knots(self) -> Array:
        return self.d / PIECES * np.arange(-PIECES, PIECES + 1, dtype=np.float64)

    @property
    def stretch(self) -> float:
        """How many times farther apart than usual the knots are, or 1."""
        return max(self.d / default_d(self.regression.m), 1.0)

    @property
    def length_peak_within(self) -> float:
        """A γ well past the peak of the scaled length, which has been below d in every design."""
        return 1.5 * self.d + 4

    @cached_property
    def _at_knots(self) -> Array:
        """U − t at the knots, in a column for each unknown. U = b + s, with b odd and s even."""
        right = np.eye(self.knots.size)[:, PIECES:-1]  # a 1 at each of 0, …, 5d/6
        left = right[::-1]
        return self.regression.usual * np.hstack([(right - left)[:, 1:], np.maximum(right, left)])

    def basis(self, v: Array) -> Array:
        """The matrix that takes z to U(v) − t, for v within ±d."""
        return CubicSpline(self.knots, self._at_knots, bc_type="natural")(v)

    def widening(self, v: Array) -> Array:
        """The matrix that takes z to s(v)/t − 1."""
        return (self.basis(v) + self.basis(-v)) / (2 * self.regression.usual)

    def upper(self, z: Array) -> CubicSpline:
        """U within ±d."""
        values = self.regression.usual + self._at_knots @ z
        return CubicSpline(self.knots, values, bc_type="natural")

    def recipe(self, z: Array) -> Recipe:
        return Recipe(self.regression, Piecewise(self.knots, self.upper(z)))

    def tail_start(self, z: Array) -> float:
        """A γ beyond which the coverage falls short by less than half the tolerance.

        Let κ be the least U. For any w₀ the shortfall is at most Φ(dw₀ − γ) + 2Φ(−κw₀)·P(W > w₀),
        since a miss that the usual interval avoids needs |H| < dW and |G| > κW.
        """
        kappa, share = _least(self.upper(z)), TOLERANCE / 4

        def surplus(w: float) -> float:
            misses = 2 * special.ndtr(-max(kappa, 0) * w)
            return float(misses * chi.upper_tail(math.log(w), self.regression.m)) - share

        return self.d * optimize.brentq(surplus, 1e-12, 10.0) - float(special.ndtri(share))

    def gauss(self, nodes: int) -> tuple[Array, Array]:
        """Nodes v and their weights, with a Gauss panel between each two knots."""
        (x, weights), width = unit_rule(nodes), self.d / PIECES
        v = self.knots[:-1, None] + width * x
        return v.ravel(), np.tile(width * weights, 2 * PIECES)


def _least(spline: CubicSpline) -> float:
    """Its minimum between its first and last knots."""
    turns = spline.derivative().roots(extrapolate=False)
    return float(spline(np.append(spline.x, turns[~np.isnan(turns)])).min())
