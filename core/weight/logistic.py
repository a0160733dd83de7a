"""The families whose s is the log-odds of a beta variable: beta, uniform and Student's t."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..checks import Array
from . import chi
from .base import LARGEST, SMALLEST, Complex, Map, Weight, scipy_call
from .maps import Sinh, Straight, Unmapped

_FIRST_TERM = -100.0  # below these log-odds, a tail is the first term of its series


class _LogOdds(Weight):
    """s = log(U/(1 − U)) − log(a/b), where U has the beta(a, b) distribution."""

    @property
    @abstractmethod
    def shapes(self) -> tuple[float, float]:
        """a and b."""

    @cached_property
    def _shift(self) -> float:
        a, b = self.shapes
        return math.log(a / b)

    @cached_property
    def height(self) -> float:
        a, b = self.shapes
        whole, first, second = map(chi.log_gamma_remainder, (a + b, a, b))
        return math.sqrt(a * b / (2 * math.pi * (a + b))) * math.exp(whole - first - second)

    def log_falloff(self, s: ArrayLike) -> Array:
        # With p = a/(a + b) = 1 − q it is −(a + b)·log(q·e^(−ps) + p·e^(qs)). Near the peak the
        # linear terms cancel, so they are left out. Far from it the larger term is taken outside.
        (a, b), s = self.shapes, np.asarray(s)
        p, q = a / (a + b), b / (a + b)
        near = (-p * s.real < 200) & (q * s.real < 200)
        logs = special.log1p(q * chi.exp_remainder(-p * s) + p * chi.exp_remainder(q * s))
        if not near.all():
            logs = np.where(
                near, logs, np.where(s.real > 0, math.log(p) + q * s, math.log(q) - p * s)
            )
        return -(a + b) * logs

    def lower_tail(self, s: ArrayLike) -> Array:
        return _below(np.add(s, self._shift), *self.shapes)

    def upper_tail(self, s: ArrayLike) -> Array:
        return _below(-np.add(s, self._shift), *self.shapes[::-1])

    def lower_quantile(self, p: ArrayLike) -> Array:
        return self._from_smaller_tail(0, np.asarray(p, dtype=float))

    def upper_quantile(self, p: ArrayLike) -> Array:
        return self._from_smaller_tail(1, np.asarray(p, dtype=float))

    def _from_smaller_tail(self, side: int, p: Array) -> Array:
        s = np.empty(p.shape)
        for end, here, tail in (side, p <= 0.5, p), (1 - side, p > 0.5, 1 - p):
            if here.any():
                sign = 1 - 2 * end
                guess = sign * _first_guess(tail[here], *self.shapes[::sign]) - self._shift
                s[here] = self.polished(end, tail[here], guess)
        return s

    @property
    def turn(self) -> float:
        return min(math.pi / 4, self.s_scale)


def _below(odds: Array, a: float, b: float) -> Array:
    """The probability that the log-odds of a beta(a, b) variable are below these."""
    odds = np.asarray(odds)
    tail, low = np.empty(odds.shape), odds < 0
    with np.errstate(under="ignore"):
        tail[low] = special.betainc(a, b, special.expit(odds[low]))
        tail[~low] = 1 - special.betainc(b, a, special.expit(-odds[~low]))
        cancelled = ~low & (tail < 0.2)  # only these need the complement, which is much slower
        tail[cancelled] = special.betaincc(b, a, special.expit(-odds[cancelled]))
        first, last = odds < _FIRST_TERM, odds > -_FIRST_TERM
        tail[first] = np.exp(a * odds[first] - math.log(a) - special.betaln(a, b))
        tail[last] = -np.expm1(-b * odds[last] - math.log(b) - special.betaln(a, b))
    return tail


def _first_guess(p: ArrayLike, a: float, b: float) -> Array:
    """Log-odds near those with p below them. SciPy's inverse fails in far tails, so it is not used.

    A tail is below the first term of its series, which gives a bound on each side.
    """
    lowest = (np.log(p) + math.log(a) + special.betaln(a, b)) / a
    highest = -(np.log1p(np.negative(p)) + math.log(b) + special.betaln(a, b)) / b
    normal = math.log(a / b) + special.ndtri(p) * math.sqrt(1 / a + 1 / b)
    return np.clip(normal, lowest, highest)


class _Bounded(_LogOdds):
    """x = lower + (upper − lower)·U, taken from the nearer end."""

    lower: float
    upper: float

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    @cached_property
    def inside(self) -> tuple[float, float]:
        lower, upper = self.support
        least = SMALLEST * max(upper - lower, 1.0)
        return (
            max(math.nextafter(lower, upper), lower + least),
            min(math.nextafter(upper, lower), upper - least),
        )

    def x(self, s: ArrayLike) -> Array:
        odds = np.add(s, self._shift)
        with np.errstate(under="ignore"):
            distance = (self.upper - self.lower) * special.expit(-np.abs(odds))
        return self.kept_inside(np.where(odds < 0, self.lower + distance, self.upper - distance))

    def s(self, x: ArrayLike) -> Array:
        x = self.kept_inside(x)
        return np.log((x - self.lower) / (self.upper - x)) - self._shift

    def log_x_slope(self, s: ArrayLike) -> Array:
        odds = np.add(s, self._shift)
        with np.errstate(under="ignore"):
            logs = special.log_expit(odds) + special.log_expit(-odds)
        return math.log(self.upper - self.lower) + logs

    def continued(self, s: Complex) -> tuple[float, Complex]:
        odds = np.maximum(s.real + self._shift, -300.0) + 1j * s.imag
        return self.lower, (self.upper - self.lower) / (1 + np.exp(-odds))

    @property
    def tail_powers(self) -> tuple[float, float]:
        return self.shapes

    def _maps_through(self, standard: Weight) -> tuple[Map, ...]:
        front = "" if self.support == (0, 1) else "lower + (upper − lower)·"
        shift = "log(a/b) + " if self._shift else ""
        tanh_sinh = f"{front}expit({shift}π sinh y)"
        return (
            Sinh(self, "tanh-sinh", "the tanh-sinh map", tanh_sinh, math.pi),
            Straight(self, "tanh", "the tanh map", f"{front}expit({shift}y)"),
            Unmapped(self, "none", "no map", front + "y", standard),
        )


@dataclass(frozen=True)
class Beta(_Bounded):
    a: float
    b: float
    lower: float = 0.0
    upper: float = 1.0

    name = "beta"

    @property
    def shapes(self) -> tuple[float, float]:
        return self.a, self.b

    def _maps(self) -> tuple[Map, ...]:
        return self._maps_through(Beta(self.a, self.b))

    @property
    def parameters(self) -> dict[str, float]:
        moved = {} if self.support == (0, 1) else {"lower": self.lower, "upper": self.upper}
        return {"a": self.a, "b": self.b} | moved

    @property
    def source(self) -> str:
        return scipy_call("beta", self.shapes, self.lower, self.upper - self.lower)


class StandardLogistic(Weight):
    """s is the log-odds of a uniform variable, so its tails have closed forms."""

    height = 0.25

    def lower_tail(self, s: ArrayLike) -> Array:
        return special.expit(s)

    def upper_tail(self, s: ArrayLike) -> Array:
        return special.expit(np.negative(s))

    def lower_quantile(self, p: ArrayLike) -> Array:
        return special.logit(p)

    def upper_quantile(self, p: ArrayLike) -> Array:
        return -special.logit(p)


@dataclass(frozen=True)
class Uniform(StandardLogistic, _Bounded):
    lower: float = 0.0
    upper: float = 1.0

    name = "uniform"
    shapes = (1.0, 1.0)

    def _maps(self) -> tuple[Map, ...]:
        return self._maps_through(Uniform())

    @property
    def parameters(self) -> dict[str, float]:
        return {"lower": self.lower, "upper": self.upper}

    @property
    def source(self) -> str:
        return scipy_call("uniform", [], self.lower, self.upper - self.lower)


@dataclass(frozen=True)
class StudentT(_LogOdds):
    """x = location + unit·√df·sinh(s/2), where both shapes of U are df/2."""

    df: float
    location: float = 0.0
    unit: float = 1.0

    name = "t"
    support = (-math.inf, math.inf)

    @property
    def shapes(self) -> tuple[float, float]:
        return self.df / 2, self.df / 2

    @cached_property
    def _span(self) -> float:
        return self.unit * math.sqrt(self.df)

    @cached_property
    def inside(self) -> tuple[float, float]:
        farthest = LARGEST * min(self._span, 1.0)
        return self.location - farthest, self.location + farthest

    def x(self, s: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return self.kept_inside(self.location + self._span * np.sinh(np.multiply(0.5, s)))

    def s(self, x: ArrayLike) -> Array:
        return 2 * np.arcsinh((self.kept_inside(x) - self.location) / self._span)

    def log_x_slope(self, s: ArrayLike) -> Array:
        half = np.multiply(0.5, s)
        with np.errstate(under="ignore"):
            return math.log(self._span / 4) + np.logaddexp(half, -half)

    def continued(self, s: Complex) -> tuple[float, Complex]:
        half = (np.clip(s.real, -600, 600) + 1j * s.imag).astype(complex) / 2
        return self.location, self._span * np.sinh(half)

    @property
    def tail_powers(self) -> tuple[float, float]:
        return self.df, self.df

    def _maps(self) -> tuple[Map, ...]:
        front = "location + scale·"
        return (
            Sinh(self, "sinh-sinh", "the sinh-sinh map", front + "√df·sinh(sinh y)", 2.0),
            Straight(self, "sinh", "the sinh map", front + "√df·sinh(y/2)"),
            Unmapped(self, "none", "no map", front + "y", StudentT(self.df)),
        )

    @property
    def parameters(self) -> dict[str, float]:
        return {"df": self.df, "location": self.location, "scale": self.unit}

    @property
    def source(self) -> str:
        return scipy_call("t", [self.df], self.location, self.unit)
