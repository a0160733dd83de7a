"""The families whose s is standard normal: the normal and the lognormal."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..checks import Array
from .base import Complex, Map, Weight, scipy_call, written
from .maps import Sinh, Straight, Unmapped
from .positive import Logarithmic

_FARTHEST = 1e100  # an s whose square is still finite


class Gaussian(Weight):
    """s is the normal score of X."""

    height = 1 / math.sqrt(2 * math.pi)

    def log_falloff(self, s: ArrayLike) -> Array:
        return -0.5 * np.square(s)

    def lower_tail(self, s: ArrayLike) -> Array:
        return special.ndtr(s)

    def upper_tail(self, s: ArrayLike) -> Array:
        return special.ndtr(np.negative(s))

    def lower_quantile(self, p: ArrayLike) -> Array:
        return special.ndtri(p)

    def upper_quantile(self, p: ArrayLike) -> Array:
        return -special.ndtri(p)

    @property
    def tail_powers(self) -> tuple[float, float]:
        return math.inf, math.inf


@dataclass(frozen=True)
class Normal(Gaussian):
    """x = mean + sd·s."""

    mean: float = 0.0
    sd: float = 1.0

    name = "normal"
    support = (-math.inf, math.inf)
    turn = 1.0

    @cached_property
    def inside(self) -> tuple[float, float]:
        return self.mean - _FARTHEST * self.sd, self.mean + _FARTHEST * self.sd

    def x(self, s: ArrayLike) -> Array:
        return self.mean + np.multiply(self.sd, s)

    def s(self, x: ArrayLike) -> Array:
        return (self.kept_inside(x) - self.mean) / self.sd

    def log_x_slope(self, s: ArrayLike) -> Array:
        return np.full_like(s, math.log(self.sd), dtype=float)

    def continued(self, s: Complex) -> tuple[float, Complex]:
        return self.mean, self.sd * s

    def _maps(self) -> tuple[Map, ...]:
        return (
            Straight(self, "linear", "the linear map", "mean + sd·y"),
            Sinh(self, "sinh", "the sinh map", "mean + sd·sinh y", 1.0),
        )

    @property
    def parameters(self) -> dict[str, float]:
        return {"mean": self.mean, "sd": self.sd}

    @property
    def source(self) -> str:
        return f"stats.norm({written(self.mean)}, {written(self.sd)})"


@dataclass(frozen=True)
class Lognormal(Gaussian, Logarithmic):
    """x = location + exp(meanlog + sdlog·s)."""

    meanlog: float = 0.0
    sdlog: float = 1.0
    location: float = 0.0

    name = "lognormal"

    @cached_property
    def _line(self) -> tuple[float, float, float]:
        return self.location, math.exp(self.meanlog), self.sdlog

    @property
    def turn(self) -> float:
        return min(1.0, math.pi / 2 / self.sdlog)

    def _maps(self) -> tuple[Map, ...]:
        front, standard = "location + " * bool(self.location), Lognormal(0.0, self.sdlog)
        return (
            Straight(self, "log", "the log map", front + "exp(meanlog + sdlog·y)"),
            Sinh(self, "exp-sinh", "the exp-sinh map", front + "exp(meanlog + sdlog·sinh y)", 1.0),
            Unmapped(self, "none", "no map", front + "exp(meanlog)·y", standard),
        )

    @property
    def parameters(self) -> dict[str, float]:
        shifted = {"location": self.location} if self.location else {}
        return {"meanlog": self.meanlog, "sdlog": self.sdlog} | shifted

    @property
    def source(self) -> str:
        return scipy_call("lognorm", [self.sdlog], self.location, math.exp(self.meanlog))
