"""The families on a half line that come from chi: chi itself, gamma and inverse gamma."""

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
from .base import LARGEST, SMALLEST, Complex, Map, Weight, scipy_call, written
from .maps import MirroredMori, Mori, Sinh, Straight, Unmapped

_LOG_REACH = 700.0  # e^700 and e^−700 are still ordinary doubles
_LARGE_SHAPE = 5e5  # past this, SciPy's series for the gamma's lower tail stops too soon
# The first two coefficients of Temme's expansion, as series in η (DLMF 8.12.12 to 8.12.14).
_TEMME = (
    (-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600, 1 / 25515),
    (-1 / 540, -1 / 288, 1 / 378),
)


class Logarithmic(Weight):
    """x = start + span·exp(rate·s)."""

    @property
    @abstractmethod
    def _line(self) -> tuple[float, float, float]:
        """start, span and rate."""

    @property
    def support(self) -> tuple[float, float]:
        return self._line[0], math.inf

    @cached_property
    def inside(self) -> tuple[float, float]:
        start, span, _ = self._line
        least = start + SMALLEST * max(span, 1.0)
        return max(least, math.nextafter(start, math.inf)), start + LARGEST * min(span, 1.0)

    def x(self, s: ArrayLike) -> Array:
        start, span, rate = self._line
        with np.errstate(over="ignore", under="ignore"):
            return self.kept_inside(start + span * np.exp(np.multiply(rate, s)))

    def s(self, x: ArrayLike) -> Array:
        start, span, rate = self._line
        return np.log((self.kept_inside(x) - start) / span) / rate

    def log_x_slope(self, s: ArrayLike) -> Array:
        _, span, rate = self._line
        return math.log(span * rate) + np.multiply(rate, s)

    def continued(self, s: Complex) -> tuple[float, Complex]:
        start, span, rate = self._line
        exponent = np.minimum(rate * s.real, 300.0) + 1j * rate * s.imag
        if rate * self.s_scale < 0.07:  # all the weight lies near the centre
            return start + span, span * np.expm1(exponent)
        return start, span * np.exp(exponent)


@dataclass(frozen=True)
class Chi(Logarithmic):
    """X = R/√ν, where R has the chi distribution with ν degrees of freedom. s = log x."""

    nu: float

    name = "chi"
    _line = (0.0, 1.0, 1.0)

    # These four say what the base says, in less time: they are in the integrator's inner loop.

    def x(self, s: ArrayLike) -> Array:
        return np.exp(np.minimum(np.maximum(s, -_LOG_REACH), _LOG_REACH))

    def s(self, x: ArrayLike) -> Array:
        return np.log(self.kept_inside(x))

    def log_x_slope(self, s: ArrayLike) -> Array:
        return np.asarray(s, dtype=float)

    def s_condition(self, s: ArrayLike) -> Array:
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

    @property
    def turn(self) -> float:
        return _widest_turn(self.nu)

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
    def parameters(self) -> dict[str, float]:
        return {"nu": self.nu}

    @property
    def title(self) -> str:
        return f"chi(ν = {self.nu:.6g})"

    @property
    def argument(self) -> float:
        return self.nu

    @property
    def source(self) -> str:
        return written(self.nu)


def _widest_turn(nu: float) -> float:
    """Halfway to the ray on which f_ν stops decaying, and no further than |f_ν| grows e-fold."""
    return min(math.pi / 8, 1 / math.sqrt(nu))


@dataclass(frozen=True)
class _Shaped(Logarithmic):
    """A power of C = R/√ν, with ν = 2·shape. `unit` is the family's own scale."""

    shape: float
    unit: float = 1.0
    location: float = 0.0

    @cached_property
    def height(self) -> float:
        return math.sqrt(2 * self.shape / math.pi) * math.exp(-chi.log_gamma_remainder(self.shape))

    @property
    def turn(self) -> float:
        return _widest_turn(2 * self.shape)

    @property
    def parameters(self) -> dict[str, float]:
        shifted = {"location": self.location} if self.location else {}
        return {"shape": self.shape, "scale": self.unit} | shifted


@dataclass(frozen=True)
class Gamma(_Shaped):
    """X = location + shape·unit·C², and s = log C."""

    name = "gamma"

    @cached_property
    def _line(self) -> tuple[float, float, float]:
        return self.location, self.shape * self.unit, 2.0

    def log_falloff(self, s: ArrayLike) -> Array:
        return chi.log_falloff(s, 2 * self.shape)

    def lower_tail(self, s: ArrayLike) -> Array:
        if self.shape > _LARGE_SHAPE:
            return self._temme(0, s)
        return chi.lower_tail(s, 2 * self.shape)

    def upper_tail(self, s: ArrayLike) -> Array:
        if self.shape > _LARGE_SHAPE:
            return self._temme(1, s)
        # With a small shape, much is left below the s at which C² underflows.
        nu = 2 * self.shape
        return np.where(np.less(s, -300), 1 - chi.lower_tail(s, nu), chi.upper_tail(s, nu))

    def lower_quantile(self, p: ArrayLike) -> Array:
        if self.shape > _LARGE_SHAPE:
            return self.polished(0, p, special.ndtri(p) * self.s_scale)
        return chi.lower_quantile(p, 2 * self.shape)

    def upper_quantile(self, p: ArrayLike) -> Array:
        if self.shape > _LARGE_SHAPE:
            return self.polished(1, p, -special.ndtri(p) * self.s_scale)
        with np.errstate(divide="ignore"):
            s = chi.upper_quantile(p, 2 * self.shape)
        if np.all(s > -300):
            return s
        return np.where(s > -300, s, self.lower_quantile(1 - np.maximum(p, 1e-3)))

    def _temme(self, side: int, s: ArrayLike) -> Array:
        """A tail by Temme's uniform expansion, which two terms give to rounding."""
        k, sign = self.shape, 2 * side - 1
        falloff = self.log_falloff(np.clip(s, -0.1, 0.1))
        eta = np.sign(s) * np.sqrt(-2 * falloff / k)
        first, second = (np.polynomial.polynomial.polyval(eta, terms) for terms in _TEMME)
        with np.errstate(under="ignore"):
            rest = np.exp(falloff) / math.sqrt(2 * math.pi * k) * (first + second / k)
            return np.maximum(special.ndtr(-sign * eta * math.sqrt(k)) + sign * rest, 0.0)

    @property
    def tail_powers(self) -> tuple[float, float]:
        return self.shape, math.inf

    def _maps(self) -> tuple[Map, ...]:
        front = "location + " * bool(self.location) + "shape·scale·"
        unmapped = "location + " * bool(self.location) + "scale·y"
        return (
            Mori(self, "mori", "Mori's map", front + "exp(y − 2e⁻ʸ)"),
            Straight(self, "log", "the log map", front + "e²ʸ"),
            Sinh(self, "exp-sinh", "the exp-sinh map", front + "exp(π/2 · sinh y)", math.pi / 4),
            Unmapped(self, "none", "no map", unmapped, Gamma(self.shape)),
        )

    @property
    def source(self) -> str:
        return scipy_call("gamma", [self.shape], self.location, self.unit)


@dataclass(frozen=True)
class InverseGamma(_Shaped):
    """X = location + unit/(shape·C²), and s = −log C."""

    name = "inverse-gamma"

    @cached_property
    def _line(self) -> tuple[float, float, float]:
        return self.location, self.unit / self.shape, 2.0

    @cached_property
    def _reciprocal(self) -> Gamma:
        return Gamma(self.shape)

    def log_falloff(self, s: ArrayLike) -> Array:
        return self._reciprocal.log_falloff(np.negative(s))

    def lower_tail(self, s: ArrayLike) -> Array:
        return self._reciprocal.upper_tail(np.negative(s))

    def upper_tail(self, s: ArrayLike) -> Array:
        return self._reciprocal.lower_tail(np.negative(s))

    def lower_quantile(self, p: ArrayLike) -> Array:
        return -self._reciprocal.upper_quantile(p)

    def upper_quantile(self, p: ArrayLike) -> Array:
        return -self._reciprocal.lower_quantile(p)

    @property
    def tail_powers(self) -> tuple[float, float]:
        return math.inf, self.shape

    def _maps(self) -> tuple[Map, ...]:
        front = "location + " * bool(self.location) + "scale/shape·"
        unmapped = "location + " * bool(self.location) + "scale·y"
        return (
            MirroredMori(self, "mori", "Mori's map", front + "exp(y + 2eʸ)"),
            Straight(self, "log", "the log map", front + "e²ʸ"),
            Sinh(self, "exp-sinh", "the exp-sinh map", front + "exp(π/2 · sinh y)", math.pi / 4),
            Unmapped(self, "none", "no map", unmapped, InverseGamma(self.shape)),
        )

    @property
    def source(self) -> str:
        return scipy_call("invgamma", [self.shape], self.location, self.unit)
