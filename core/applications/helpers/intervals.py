"""Coverage and length of an interval that depends on the data through v = H/W (the paper's §5).

In a regression with m residual degrees of freedom, G ~ N(0, 1) and H ~ N(γ, 1) have correlation ρ,
and W ~ f_m is independent of both. The interval covers when W·L(v) ≤ G ≤ W·U(v). Both quantities
are the usual interval's, plus an integral over the v at which the two intervals differ. Putting
h = wv brings in a power of w, which the identity of §5 absorbs into the chi density.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ... import checks
from ...adaptive.procedures import expect, moment_integrand
from ...checks import Array
from ...evaluation import Integrand
from ...rules import gauss
from ...weight import chi
from . import normal
from .probability import AccuracyWarning, flat_broadcast, plain

TOLERANCE = 1e-9
LARGEST_M = checks.NU_RANGE[1] - 2
_INNER_SIZES = (16, 24, 36, 54, 80, 120, 180, 270, 400, 600, 900, 1350, 2000)


class GammaCurve(NamedTuple):
    """Values over γ, the largest of their errors, and the outer nodes that they all shared."""

    value: Array
    error: float
    nfev: int


@dataclass(frozen=True)
class Design:
    """The regression, and the usual interval in it."""

    rho: float
    m: float
    alpha: float

    @cached_property
    def usual(self) -> float:
        """U = −L of the usual interval."""
        return float(-special.stdtrit(self.m, self.alpha / 2))

    def usual_value(self, length: bool) -> float:
        """The usual interval's scaled length, or its coverage."""
        return 1.0 if length else 1 - self.alpha

    def reduced(self, v: Array) -> tuple[Array, Array]:
        """The centre ρv and the standard error c(v) of the estimate in the model without τ."""
        return self.rho * v, np.sqrt((1 - self.rho**2) * (self.m + v * v) / (self.m + 1))

    @cached_property
    def reduced_quantile(self) -> float:
        return float(-special.stdtrit(self.m + 1, self.alpha / 2))


@dataclass(frozen=True)
class Recipe:
    """An interval whose upper end is `upper(v)` for |v| < `reach`, and the usual one beyond.

    By symmetry its lower end is L(v) = −U(−v).
    """

    design: Design
    reach: float
    upper: Callable[[Array], Array]

    def _inner_rule(self, size: int) -> tuple[Array, Array, Array, Array]:
        """Nodes v, weights, L and U. The rule is Gauss–Legendre in asinh(v/√m)."""
        root_m = math.sqrt(self.design.m)
        half, weights = gauss.legendre_half(size)
        end = math.asinh(self.reach / root_m)
        u = end * np.concatenate([2 * half - 1, 1 - 2 * half[::-1]])
        v = root_m * np.sinh(u)
        upper = self.upper(v)
        return v, 2 * end * root_m * np.cosh(u) * weights, -upper[::-1], upper

    def _excess(self, gamma: Array, length: bool, size: int) -> tuple[Integrand, float]:
        """a(x) less the usual interval's value, by an inner rule of this size, and its ν."""
        design = self.design
        v, weights, lower, upper = self._inner_rule(size)
        spread = math.sqrt(1 - design.rho**2)
        longer = weights * ((upper - lower) / (2 * design.usual) - 1) / chi.moment(1, design.m)

        def inner(w: Array, gamma: Array) -> Array:
            z = w[:, None] * v - gamma[:, None, None]  # H − γ, by γ, w and v
            if length:
                return np.exp(normal.log_density(z)) @ longer
            live = np.abs(z) < 8.0
            _, at_w, at_v = np.nonzero(live)
            scale, near = w[at_w] / spread, z[live]
            centre = near * (design.rho / spread)  # given H, G is N(ρ(H − γ), 1 − ρ²)
            gain = special.ndtr(scale * upper[at_v] - centre)
            gain -= special.ndtr(scale * lower[at_v] - centre)
            gain -= special.ndtr(scale * design.usual - centre)
            gain += special.ndtr(-scale * design.usual - centre)
            z[:] = 0
            z[live] = gain * np.exp(normal.log_density(near))
            return z @ weights

        def difference(w: Array) -> Array:
            parts = -(-gamma.size * w.size * size // 2**15)
            if parts <= gamma.size:
                return np.concatenate([inner(w, some) for some in np.array_split(gamma, parts)])
            return np.hstack([inner(some, gamma) for some in np.array_split(w, parts)])

        return moment_integrand(difference, 2 if length else 1, design.m)

    def _settled_excess(self, gamma: Array, length: bool) -> tuple[Integrand, float, float]:
        """`_excess`, and the error of its inner integral.

        The inner rule grows until two sizes agree at a few γ across the range. The finer is kept,
        unless they agree with a wide margin.
        """
        pilot = np.unique(np.quantile(np.abs(gamma), np.linspace(0, 1, 5)))
        previous, change, coarser = None, math.inf, 0
        for size in _INNER_SIZES:
            a, nu = self._excess(pilot, length, size)
            x = np.exp(np.append(chi.lower_quantile(_SHARES, nu), chi.upper_quantile(_SHARES, nu)))
            values = a(x) * np.sqrt(np.tile(_SHARES, 2))  # the far nodes matter less
            change = math.inf if previous is None else float(np.abs(values - previous).max())
            fewest = self._fewest_nodes(pilot[-1], x.max())
            if change < TOLERANCE / 2 and size >= fewest:
                if change < TOLERANCE / 100 and coarser >= fewest:
                    size, change = coarser, 50 * change  # other γ were measured at up to 12 times
                break
            previous, coarser = values, size
        return *self._excess(gamma, length, size), change

    def _fewest_nodes(self, gamma: float, w: float) -> float:
        """Enough nodes that φ(wv − γ) cannot fall between them, where it matters."""
        root_m = math.sqrt(self.design.m)
        end = math.asinh(self.reach / root_m)
        return end * math.hypot(w * root_m, min(gamma, w * self.reach))

    def integrand(self, gamma: Array, length: bool = False) -> tuple[Integrand, float, float]:
        """The batch a(x), with a row for each γ; its ν; and the error of its inner integral."""
        excess, nu, inner_error = self._settled_excess(gamma, length)
        usual = self.design.usual_value(length)
        return lambda x: usual + excess(np.atleast_1d(x)), nu, inner_error

    def curve(self, gamma: Array, length: bool = False) -> GammaCurve:
        """Coverage, or scaled expected length, at every γ, as one batch on shared nodes."""
        excess, nu, inner_error = self._settled_excess(gamma, length)
        # The excess is small, and settles a level sooner than a(x). It never oscillates, so the
        # default procedure's guard against that would be wasted.
        result = expect(excess, nu, atol=TOLERANCE / 2, procedure="simple", max_nfev=5000)
        value = np.clip(self.design.usual_value(length) + result.value, 0, np.inf if length else 1)
        return GammaCurve(value, float(np.max(result.error)) + inner_error, result.nfev)


_SHARES = np.array([1e-6, 0.02, 0.3])  # the tail probabilities of the pilot's nodes


def broadcast_curve(
    name: str, recipe: Callable[..., Recipe], length: bool, gamma: ArrayLike, **settings: Array
) -> float | Array:
    """A recipe's curve over broadcast arguments: one batch for each distinct setting."""
    shape, (gammas, *columns) = flat_broadcast(
        gamma=checks.reals("gamma", gamma, -1e3, 1e3), **settings
    )
    distinct, which = np.unique(np.array(columns).T, axis=0, return_inverse=True)
    values = np.empty(gammas.size)
    for index, setting in enumerate(distinct.tolist()):
        chosen = which.ravel() == index
        curve = recipe(*setting).curve(gammas[chosen], length)
        values[chosen] = curve.value
        if not curve.error <= TOLERANCE:
            named = ", ".join(f"{k} = {v:g}" for k, v in zip(settings, setting, strict=True))
            message = (
                f"{name} missed its tolerance at {named}: the error is near {curve.error:.1e}."
            )
            warnings.warn(message, AccuracyWarning, stacklevel=3)
    return plain(values.reshape(shape))


def checked_design(rho: ArrayLike, m: ArrayLike, alpha: ArrayLike) -> dict[str, Array]:
    return {
        "rho": checks.reals("rho", rho, -0.9999, 0.9999),
        "m": checks.reals("m", m, 1, LARGEST_M),
        "alpha": checks.reals("alpha", alpha, 1e-6, 0.99),
    }
