"""The interval of Kabaila and Giri (2009), which uses an uncertain belief that τ is 0.

It is θ̂ − se(θ̂)·b(v) ± se(θ̂)·s(v), where v = τ̂/se(τ̂). The functions b and s are chosen to make
it short when τ = 0, while its coverage is at least 1 − α whatever τ is. The knots, the default d
and the balance of gain against loss follow the R package ciuupi2, by Ranathunga and Kabaila.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..rules import rule
from .numerics.curve_fit import GammaPanels
from .numerics.intervals import LARGEST_M, TOLERANCE, Recipe, Regression, broadcast_curve
from .numerics.outer import GammaCurve
from .numerics.probability import flat_broadcast, plain
from .numerics.search import Solution, fitted, search
from .numerics.splines import SplineFamily, default_d

__all__ = ["OptimisedInterval", "UnverifiedError", "design", "design_by_rule"]

_LARGEST = float(np.finfo(float).max)


class UnverifiedError(ValueError):
    """A design could not be shown to keep its coverage."""


@dataclass(frozen=True)
class OptimisedInterval:
    """A design, with what was found when its coverage and scaled length e were computed in full.

    Attributes
    ----------
    rho, m, alpha, d : float
        What it was designed for. Beyond |v| = d it is the usual interval.
    gain, loss, weight : float
        1 − e(0)², max e² − 1, and the λ that balances them.
    minimum_coverage, worst_gamma : float
        The lowest coverage, which lies at ±`worst_gamma`.
    verified : bool
        Whether the coverage is at least 1 − alpha − 1e-9 at every γ.
    """

    rho: float
    m: float
    alpha: float
    d: float
    weight: float
    gain: float
    loss: float
    minimum_coverage: float
    worst_gamma: float
    verified: bool
    _z: tuple[float, ...] = field(repr=False)

    @property
    def shorter(self) -> float:
        """The share of the usual expected length that is saved at γ = 0."""
        return 1 - math.sqrt(1 - self.gain)

    @property
    def longer(self) -> float:
        """The share of the usual expected length that is added at worst."""
        return math.sqrt(1 + self.loss) - 1

    def b(self, v: ArrayLike) -> float | Array:
        """The shift that is subtracted from θ̂, in standard errors. It is 0 for |v| ≥ d."""
        return plain(recipe(self).shift_and_half_width(checks.reals("v", v))[0])

    def s(self, v: ArrayLike) -> float | Array:
        """The half-width, in standard errors. It is Student's quantile for |v| ≥ d."""
        return plain(recipe(self).shift_and_half_width(checks.reals("v", v))[1])

    def coverage(self, gamma: ArrayLike) -> float | Array:
        """The true coverage. `gamma` is τ over the standard deviation of its estimator."""
        alpha = np.array(self.alpha)
        return broadcast_curve("coverage", lambda _: recipe(self), False, gamma, alpha=alpha)

    def scaled_length(self, gamma: ArrayLike) -> float | Array:
        """The expected length, over that of the usual 1 − alpha interval."""
        alpha = np.array(self.alpha)
        return broadcast_curve("scaled_length", lambda _: recipe(self), True, gamma, alpha=alpha)

    def interval(
        self, theta: ArrayLike, se_theta: ArrayLike, tau: ArrayLike, se_tau: ArrayLike
    ) -> tuple[float | Array, float | Array]:
        """The interval's ends, from the full model's estimates and their standard errors.

        If τ is believed to be some other value than 0, subtract that from `tau`.
        """
        self._require_verified()
        shape, (theta, se_theta, tau, se_tau) = flat_broadcast(
            theta=checks.reals("theta", theta, -_LARGEST, _LARGEST),
            se_theta=checks.reals("se_theta", se_theta, 1e-300, 1e300),
            tau=checks.reals("tau", tau, -_LARGEST, _LARGEST),
            se_tau=checks.reals("se_tau", se_tau, 1e-300, 1e300),
        )
        with np.errstate(over="ignore"):  # an infinite v gives the usual interval
            b, s = recipe(self).shift_and_half_width(tau / se_tau)
        lower, upper = theta - se_theta * (b + s), theta - se_theta * (b - s)
        return plain(lower.reshape(shape)), plain(upper.reshape(shape))

    def _require_verified(self) -> None:
        if not self.verified:
            raise UnverifiedError(
                f"The design for rho = {self.rho:g}, m = {self.m:g}, alpha = {self.alpha:g} and "
                f"d = {self.d:g} could not be shown to keep its coverage, which is near "
                f"{self.minimum_coverage:.10f} at gamma = {self.worst_gamma:.3g}."
            )


def recipe(interval: OptimisedInterval) -> Recipe:
    regression = Regression(interval.rho, interval.m, interval.alpha)
    return SplineFamily(regression, interval.d).recipe(np.array(interval._z))


def assessed(family: SplineFamily, solution: Solution) -> OptimisedInterval:
    """The record of a solution, whose `fit` must be of its true coverage."""
    z, weight, coverage = solution
    regression, made = family.regression, family.recipe(z)

    def negated_length(gamma: Array) -> GammaCurve:
        found = made.at_each(gamma, True, TOLERANCE / 4)
        return found._replace(value=-found.value)

    # Length depends on H alone, so r is 1. And s is not much above its bound of 5t at the knots.
    length = GammaPanels.enough(0, family.length_peak_within, 1.0, size=10).fit(negated_length)
    worst_gamma, lowest = coverage.lowest()
    return OptimisedInterval(
        regression.rho,
        regression.m,
        regression.alpha,
        family.d,
        weight,
        gain=1 - float(made.curve(np.zeros(1), length=True).value[0]) ** 2,
        loss=max(length.lowest()[1] ** 2 - 1, 0.0) if z.any() else 0.0,
        minimum_coverage=min(lowest, 1 - regression.alpha),  # which it tends to as γ grows
        worst_gamma=worst_gamma,
        verified=lowest - coverage.error >= 1 - regression.alpha - TOLERANCE,
        _z=tuple(z.tolist()),
    )


def _family(rho: float, m: float, alpha: float, d: float | None) -> SplineFamily:
    regression = Regression(
        checks.real("rho", rho, -0.99, 0.99),
        checks.real("m", m, 1, LARGEST_M),
        checks.real("alpha", alpha, 1e-6, 0.99),
    )
    reach = default_d(regression.m) if d is None else checks.real("d", d, 1, 50)
    return SplineFamily(regression, reach)


def _no_report(share: float) -> None:
    pass


def design(
    rho: float,
    m: float,
    alpha: float = 0.05,
    *,
    d: float | None = None,
    progress: Callable[[float], None] = _no_report,
) -> OptimisedInterval:
    """The interval whose gain at τ = 0 equals its greatest loss elsewhere.

    `rho` is the correlation between the estimators of θ and τ, and `m` the residual degrees of
    freedom. Beyond |v| = `d` the interval is the usual one. `d` runs from 1 to 50, and its default
    falls from 20 at m = 1 to 6 for large m. `progress` is called with the share that is done. A
    design that cannot be verified raises `UnverifiedError`, which is a ValueError.

    Where no λ balances gain and loss, the result is the best design tried whose gain exceeds its
    loss. If there is none, as at ρ = 0 with m = 10, it is the usual interval, with a gain of 0.
    The search is slowest with m = 1 and ρ near ±1.

    >>> made = design(0.7, 1000)
    >>> print(f"{made.gain:.3f} {made.coverage(2):.4f}")
    0.162 0.9500
    """
    family = _family(rho, m, alpha, d)
    interval = assessed(family, search(family, progress))
    interval._require_verified()
    progress(1.0)
    return interval


def design_by_rule(
    rho: float,
    m: float,
    alpha: float = 0.05,
    *,
    method: str,
    n: int,
    eps: float = 1e-17,
    d: float | None = None,
    progress: Callable[[float], None] = _no_report,
) -> OptimisedInterval:
    """`design`, with the optimiser's every coverage taken by `chiquad.rule(method, m + 1, n)`.

    It shows what a poor rule costs. The record holds the true coverage, and is returned even if
    that falls short. Then `verified` is False, and `interval` refuses.
    """
    family = _family(rho, m, alpha, d)
    outer = rule(method, family.regression.m + 1, n, eps=eps)
    solution = search(family, progress, outer)
    interval = assessed(family, solution._replace(fit=fitted(family, solution.z)))
    progress(1.0)
    return interval
