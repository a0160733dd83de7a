"""The maps x(y) that `trapezoid` and `legendre` can work after, and the weight ψ that each gives.

A map takes y to the weight's own coordinate s, and the weight takes s to x. Sums work in the offset
t = y − centre, which keeps its relative precision however narrow ψ is. To add a map, write a class
like `Straight`, and list it in the `_maps` of each weight that it suits.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..checks import ROUNDOFF, Array
from . import mori
from .base import SMALLEST, Weight

# Shares of a bound, whose log-odds are Chebyshev points from −2 to 2.
_SHARES = special.expit(-2 * np.cos(np.linspace(0, np.pi, 29)))
_SINH_REACH = 40.0  # sinh of this is 1e17, and every ψ is 0 long before it


class Interval(NamedTuple):
    """An interval of y."""

    lower: float
    upper: float


@dataclass(frozen=True)
class Map(ABC):
    """A rising map for one weight. `name` is its `transform`, and `formula` is x in terms of y."""

    weight: Weight
    name: str
    title: str
    formula: str

    # A bounded map reaches a finite end of the support at a finite y, so ψ need not die away there.
    bounded: ClassVar[bool] = False

    @abstractmethod
    def s(self, t: ArrayLike) -> Array:
        """s at offset t."""

    @abstractmethod
    def slope(self, t: ArrayLike) -> Array:
        """ds/dt."""

    @abstractmethod
    def offset_of_s(self, s: ArrayLike) -> Array:
        """The inverse of `s`, for finite s."""

    @property
    def centre(self) -> float:
        """The y at offset 0."""
        return 0.0

    def offset(self, y: ArrayLike) -> Array:
        return np.asarray(y, dtype=float)

    @property
    def limits(self) -> tuple[float, float]:
        """The y of the ends of the support."""
        return -np.inf, np.inf

    # In the offset t.

    def x_at(self, t: ArrayLike) -> Array:
        return self.weight.x(self.s(t))

    def offset_of_x(self, x: ArrayLike) -> Array:
        return self.offset_of_s(self.weight.s(x))

    def psi_at(self, t: ArrayLike) -> Array:
        """ψ = f(x)·dx/dy, the density of y."""
        with np.errstate(under="ignore"):
            return self.weight.s_density(self.s(t)) * self.slope(t)

    def log_psi_at(self, t: ArrayLike) -> Array:
        """log ψ, finite where ψ underflows."""
        return self.weight.log_falloff(self.s(t)) + np.log(self.weight.height * self.slope(t))

    def sample(self, start: ArrayLike, steps: ArrayLike = 0.0) -> tuple[Array, Array]:
        """x and ψ at the offsets start + steps."""
        t = np.add(start, steps)
        s = self.s(t)
        with np.errstate(under="ignore"):
            return self.weight.x(s), self.weight.s_density(s) * self.slope(t)

    # In y.

    def x(self, y: ArrayLike) -> Array:
        return self.x_at(self.offset(y))

    def y(self, x: ArrayLike) -> Array:
        """The inverse of `x`. It takes the ends of the support as the nearest usable x."""
        return self.centre + self.offset_of_x(x)

    def psi(self, y: ArrayLike) -> Array:
        return self.psi_at(self.offset(y))

    @cached_property
    def mode(self) -> float:
        """The y at which ψ peaks."""
        lower, upper = self.offset(self.trimming_interval(1e-6))
        for _ in range(4):
            t = np.linspace(lower, upper, 201)
            best = int(self.psi_at(t).argmax())
            lower, upper = t[max(best - 1, 0)], t[min(best + 1, t.size - 1)]
        return self.centre + float(t[best])

    @cached_property
    def spread(self) -> float:
        """About the standard deviation of y."""
        return self.weight.s_scale / float(self.slope(self.offset_of_s(0.0)))

    # Trimming.

    def trimming_bound(self, interval: tuple[float, float]) -> float:
        """The probability that y falls outside the interval."""
        lower, upper = self.s(self.offset(interval))
        return float(self.weight.lower_tail(lower) + self.weight.upper_tail(upper))

    def trimming_interval(self, bound: float) -> Interval:
        """An interval of y whose `trimming_bound` is `bound`."""
        return _trimmed(self, bound)

    def _ends(self, below: ArrayLike, above: ArrayLike) -> Array:
        """The offsets with these probabilities beyond them."""
        with np.errstate(under="ignore"):
            s = [self.weight.lower_quantile(below), self.weight.upper_quantile(above)]
            return self.offset_of_s(s)

    def _trimmed_ends(self, bound: float) -> Array:
        return self._ends(bound / 2, bound / 2)


@lru_cache(maxsize=2048)
def _trimmed(chosen: Map, bound: float) -> Interval:
    lower, upper = chosen.centre + chosen._trimmed_ends(bound)
    return Interval(float(lower), float(upper))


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
