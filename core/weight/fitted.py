"""A weight that can be fitted to any mass between any two limits, wherever it lies in them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array
from .base import LARGEST, SMALLEST, Map
from .logistic import StandardLogistic
from .maps import Sinh, Straight

_LOG_REACH = 700.0  # e^700 is still an ordinary double
_STRETCH = 2.0  # of the sinh map


@dataclass(frozen=True)
class Fitted(StandardLogistic):
    """The distribution of x(s), where s is a standard logistic variable.

    x(0) = `median` and x′(0) = `slope`. With d = x − median, and with A and B the distances of x
    from the two limits as shares of the median's own (or 1, for an infinite limit),

        sinh(s/rate) = d / (rate·slope·√(AB)).

    So x is linear in s across a narrow peak, and exponential in s towards a limit. A lower `rate`
    gives heavier tails. It may be at most `highest_rate`, where s is a multiple of log(A/B).
    """

    lower: float
    upper: float
    median: float
    slope: float
    rate: float

    name = "fitted"

    @staticmethod
    def highest_rate(lower: float, upper: float, median: float, slope: float) -> float:
        return 2 / max(slope / (median - lower) + slope / (upper - median), SMALLEST)

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    @cached_property
    def _room(self) -> tuple[float, float]:
        return self.median - self.lower, self.upper - self.median

    @cached_property
    def _bend(self) -> float:
        """sinh(log(A/B)/2) over sinh(s/rate): 0 on the whole line, and 1 at the highest rate."""
        return self.rate * (self.slope / self._room[0] + self.slope / self._room[1]) / 2

    @cached_property
    def _mix(self) -> tuple[float, float]:
        """The α and β for which αA + βB = 1."""
        below, above = self._room
        if below == above:
            return 0.5, 0.5
        return 1 / (1 + above / below), 1 / (1 + below / above)

    @cached_property
    def inside(self) -> tuple[float, float]:
        farthest = LARGEST * min(self.rate * self.slope, 1.0)
        least = [SMALLEST * max(room, 1.0) if room < math.inf else 0.0 for room in self._room]
        lower = max(math.nextafter(self.lower, self.upper), self.lower + least[0])
        upper = min(math.nextafter(self.upper, self.lower), self.upper - least[1])
        return max(lower, self.median - farthest), min(upper, self.median + farthest)

    def _unfolded(self, s: ArrayLike) -> tuple[Array, Array, Array]:
        """sinh(s/rate), √(A/B) and √(AB)."""
        sinh = np.sinh(np.minimum(np.maximum(np.divide(s, self.rate), -_LOG_REACH), _LOG_REACH))
        quotient = np.exp(np.arcsinh(self._bend * sinh))
        return sinh, quotient, 1 / (self._mix[0] * quotient + self._mix[1] / quotient)

    def x(self, s: ArrayLike) -> Array:
        with np.errstate(over="ignore", under="ignore"):
            sinh, quotient, mean = self._unfolded(s)
            x = self.median + self.rate * self.slope * sinh * mean
            # Near a limit, the distance from it keeps digits that the one from the median loses.
            if self.lower > -math.inf:
                share = mean * quotient
                x = np.where(share < 0.5, self.lower + self._room[0] * share, x)
            if self.upper < math.inf:
                share = mean / quotient
                x = np.where(share < 0.5, self.upper - self._room[1] * share, x)
        return self.kept_inside(x)

    def _folded(self, x: ArrayLike) -> tuple[Array, Array | float]:
        """sinh(s/rate) and √(AB)."""
        x = self.kept_inside(x)
        mean: Array | float = 1.0
        if self.lower > -math.inf:
            mean = np.sqrt((x - self.lower) / self._room[0])
        if self.upper < math.inf:
            mean = mean * np.sqrt((self.upper - x) / self._room[1])
        with np.errstate(over="ignore", under="ignore"):
            sinh = (x - self.median) / mean / (self.rate * self.slope)
        return np.minimum(np.maximum(sinh, -LARGEST), LARGEST), mean

    def s(self, x: ArrayLike) -> Array:
        return self.rate * np.arcsinh(self._folded(x)[0])

    def _log_widening(self, sinh: Array, mean: Array | float) -> Array:
        """The log of dx/ds over `slope`."""
        return 2 * np.log(mean) + np.log(np.hypot(1, sinh) / np.hypot(1, self._bend * sinh))

    def log_x_slope(self, s: ArrayLike) -> Array:
        with np.errstate(over="ignore", under="ignore"):
            sinh, _, mean = self._unfolded(s)
            return math.log(self.slope) + self._log_widening(sinh, mean)

    def log_relative_density(self, x: ArrayLike) -> Array:
        """The log of the density of X over that at the median. Its rounding is free of units."""
        sinh, mean = self._folded(x)
        return self.log_falloff(self.rate * np.arcsinh(sinh)) - self._log_widening(sinh, mean)

    def log_falloff(self, s: ArrayLike) -> Array:
        size = np.abs(s)
        with np.errstate(under="ignore"):
            return -size - 2 * np.log1p(np.expm1(-size) / 2)

    @property
    def tail_powers(self) -> tuple[float, float]:
        power = self.rate / 2 if self._bend else self.rate
        return power, power

    def _maps(self) -> tuple[Map, ...]:
        return (
            Sinh(self, "sinh", "the sinh map", f"x({_STRETCH:g} sinh y)", _STRETCH),
            Straight(self, "logistic", "the logistic map", "x(y)"),
        )

    @property
    def parameters(self) -> dict[str, float]:
        return {"lower": self.lower, "upper": self.upper, "median": self.median}

    @property
    def source(self) -> None:
        return None
