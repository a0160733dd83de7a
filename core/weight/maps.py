"""The maps x(y) that `trapezoid` and `legendre` can work after.

To add one, write a class like `Straight`, and list it in the `_maps` of each weight that it suits.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..checks import ROUNDOFF, Array
from . import mori
from .base import SMALLEST, Map, Weight

# Shares of a bound, whose log-odds are Chebyshev points from −2 to 2.
_SHARES = special.expit(-2 * np.cos(np.linspace(0, np.pi, 29)))
_SINH_REACH = 40.0  # sinh of this is 1e17, and every ψ is 0 long before it


@dataclass(frozen=True)
class Mori(Map):
    """s = y/2 − e^(−y), for a density of s whose upper tail already falls double exponentially."""

    def s(self, t: ArrayLike) -> Array:
        return mori.log_x(t)

    def slope(self, t: ArrayLike) -> Array:
        return mori.log_x_slope(t)

    def offset_of_s(self, s: ArrayLike) -> Array:
        return mori.offset_of_log_x(s)

    @property
    def centre(self) -> float:
        return mori.CENTRE

    def offset(self, y: ArrayLike) -> Array:
        return mori.offset(y)

    def _trimmed_ends(self, bound: float) -> Array:
        # The shortest interval has ψ equal at its ends. That is one root, in the log-odds of the
        # share of the bound that goes to the lower tail. A minimiser stalls near 1e-20.
        ends = self._ends(bound * _SHARES, bound * _SHARES[::-1])
        at_lower, at_upper = self.log_psi_at(ends)
        imbalance = at_lower - at_upper
        if not imbalance[0] * imbalance[-1] < 0 or not imbalance.all():
            return ends[:, imbalance.size // 2]  # ψ is too skewed, as for a gamma of tiny shape
        # The imbalance is nearly a straight line, so the ends are interpolated at its root.
        gaps = imbalance[:, None] - imbalance + np.eye(imbalance.size)
        lagrange = 1 / (imbalance * gaps.prod(axis=1))
        return ends @ lagrange / lagrange.sum()


@dataclass(frozen=True)
class MirroredMori(Mori):
    """s = y/2 + e^y, where it is the lower tail that falls double exponentially."""

    def s(self, t: ArrayLike) -> Array:
        return -mori.log_x(np.negative(t))

    def slope(self, t: ArrayLike) -> Array:
        return mori.log_x_slope(np.negative(t))

    def offset_of_s(self, s: ArrayLike) -> Array:
        return -mori.offset_of_log_x(np.negative(s))

    @property
    def centre(self) -> float:
        return -mori.CENTRE

    def offset(self, y: ArrayLike) -> Array:
        return -mori.offset(np.negative(y))


@dataclass(frozen=True)
class Straight(Map):
    """s = y."""

    def s(self, t: ArrayLike) -> Array:
        return np.asarray(t, dtype=float)

    def slope(self, t: ArrayLike) -> Array:
        return np.ones_like(t, dtype=float)

    def offset_of_s(self, s: ArrayLike) -> Array:
        return np.asarray(s, dtype=float)


@dataclass(frozen=True)
class Sinh(Map):
    """s = stretch·sinh y, which makes exponential tails fall double exponentially."""

    stretch: float

    def s(self, t: ArrayLike) -> Array:
        return self.stretch * np.sinh(np.clip(t, -_SINH_REACH, _SINH_REACH))

    def slope(self, t: ArrayLike) -> Array:
        return self.stretch * np.cosh(np.clip(t, -_SINH_REACH, _SINH_REACH))

    def offset_of_s(self, s: ArrayLike) -> Array:
        return np.arcsinh(1 / self.stretch * np.asarray(s, dtype=float))


@dataclass(frozen=True)
class Unmapped(Map):
    """x = y. It works through `standard`, the same weight at location 0 and scale 1."""

    standard: Weight

    bounded = True

    @property
    def limits(self) -> tuple[float, float]:
        return self.standard.support

    def s(self, t: ArrayLike) -> Array:
        return self.standard.s(t)

    def slope(self, t: ArrayLike) -> Array:
        lower, upper = self.standard.support
        t = np.asarray(t, dtype=float)
        slope = 1 / np.maximum(self.standard.x_slope(self.s(t)), SMALLEST)
        return np.where((t < lower) | (t > upper), 0.0, slope)

    def offset_of_s(self, s: ArrayLike) -> Array:
        return self.standard.x(s)

    def sample(self, start: ArrayLike, steps: ArrayLike = 0.0) -> tuple[Array, Array]:
        # The weight may be a spike far from t = 0, so what the sum rounds off counts.
        s, t = self.standard.s_beside(start, steps), np.add(start, steps)
        lower, upper = self.standard.support
        with np.errstate(under="ignore", over="ignore"):
            psi = np.exp(self.weight.log_falloff(s) - self.standard.log_x_slope(s))
        outside = (t < lower) | (t > upper * (1 + 4 * ROUNDOFF))
        return self.weight.x(s), np.where(outside, 0.0, self.weight.height * psi)
