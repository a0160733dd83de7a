"""The native families: distributions whose densities, tails and maps are written out here."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array
from . import chi
from .base import Weight
from .maps import Map, Mori, Sinh, Straight, Unmapped

_LOG_REACH = 700.0  # e^700 and e^−700 are still ordinary doubles


@dataclass(frozen=True)
class Chi(Weight):
    """X = R/√ν, where R has the chi distribution with ν degrees of freedom. s = log x."""

    nu: float

    name = "chi"

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def x(self, s: ArrayLike) -> Array:
        return np.exp(np.minimum(np.maximum(s, -_LOG_REACH), _LOG_REACH))

    def s(self, x: ArrayLike) -> Array:
        return np.log(self.kept_inside(x))

    def log_x_slope(self, s: ArrayLike) -> Array:
        return np.asarray(s, dtype=float)

    def grain(self, s: ArrayLike) -> Array:
        return np.ones_like(s, dtype=float)

    @cached_property
    def height(self) -> float:
        return chi.peak_height(self.nu)

    def log_falloff(self, s: ArrayLike) -> Array:
        return chi.log_falloff(s, self.nu)

    def lower_tail(self, s: ArrayLike) -> Array:
        return chi.lower_tail(s, self.nu)

    def upper_tail(self, s: ArrayLike) -> Array:
        return chi.upper_tail(s, self.nu)

    def lower_quantile(self, p: ArrayLike) -> Array:
        return chi.lower_quantile(p, self.nu)

    def upper_quantile(self, p: ArrayLike) -> Array:
        return chi.upper_quantile(p, self.nu)

    @property
    def tail_powers(self) -> tuple[float, float]:
        return self.nu, math.inf

    @cached_property
    def scale(self) -> float:
        """The standard deviation of X."""
        return math.sqrt(1 - chi.moment(1, self.nu) ** 2)

    def _maps(self) -> tuple[Map, ...]:
        return (
            Mori(self, "mori", "Mori's map", "exp(y/2 − e⁻ʸ)"),
            Straight(self, "log", "the log map", "eʸ"),
            Sinh(self, "exp-sinh", "the exp-sinh map", "exp(π/2 · sinh y)", math.pi / 2),
            Unmapped(self, "none", "no map", "y", self),
        )

    @property
    def title(self) -> str:
        return f"chi(ν = {self.nu:.6g})"

    @property
    def argument(self) -> float:
        return self.nu

    @property
    def source(self) -> str:
        return _written(self.nu)


def _written(value: float) -> str:
    """A number as Python source, with every digit."""
    return repr(float(value)).removesuffix(".0")
