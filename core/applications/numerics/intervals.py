"""Coverage and length of an interval that depends on the data through v = H/W (the paper's §5).

In a regression with m residual degrees of freedom, G ~ N(0, 1) and H ~ N(γ, 1) have correlation ρ,
and W ~ f_m is independent of both. The interval covers when W·L(v) ≤ G ≤ W·U(v). Both quantities
are the usual interval's, plus the mean over W of an integral over the v at which the two differ.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ... import checks
from ...adaptive.procedures import moment_integrand
from ...checks import Array
from ...rules import Rule, rule
from ...sampling import Integrand
from ...weight import chi
from .curve_fit import GammaPanels
from .inner import FINEST, STANDARD, Fineness, Piecewise, mass_below, mean_over_h
from .outer import Conditional, GammaCurve, batch, mean_over_w
from .probability import AccuracyWarning, flat_broadcast, plain

TOLERANCE = 1e-9
LARGEST_M = checks.NU_RANGE[1] - 2
LARGEST_GAMMA = 1e3
_LONGEST_SCALED = 1e5  # an interval's length over the usual: at most about γ/t, with t > 0.012
_BATCH = 256  # values of γ at a time


@dataclass(frozen=True)
class Regression:
    """The regression, and the usual interval in it."""

    rho: float
    m: float
    alpha: float

    @cached_property
    def usual(self) -> float:
        """U = −L of the usual interval."""
        return float(-special.stdtrit(self.m, self.alpha / 2))

    @property
    def spread(self) -> float:
        """r, the standard deviation of G given H."""
        return math.sqrt((1 - self.rho) * (1 + self.rho))

    def usual_value(self, length: bool) -> float:
        """The usual interval's scaled length, or its coverage."""
        return 1.0 if length else 1 - self.alpha

    def reduced(self, v: Array) -> tuple[Array, Array]:
        """The centre ρv and the standard error c(v) of the estimate in the model without τ."""
        return self.rho * v, self.spread * np.sqrt((self.m + v * v) / (self.m + 1))

    @cached_property
    def reduced_quantile(self) -> float:
        return float(-special.stdtrit(self.m + 1, self.alpha / 2))

    def graded_breaks(self, reach: float, step: float = 1.0) -> Array:
        """Breaks over ±reach, at most `step` apart in asinh(v/√m).

        c(v) has branch points at ±i√m, and this keeps each panel about its own length from them.
        """
        end = math.asinh(reach / math.sqrt(self.m))
        half = math.sqrt(self.m) * np.sinh(np.linspace(0, end, math.ceil(end / step) + 1)[1:])
        return np.concatenate([-half[::-1], [0.0], half])


@dataclass(frozen=True)
class Recipe:
    """An interval whose upper end is `upper` within its breaks, and the usual one beyond.

    The breaks are symmetric about 0, and the lower end is L(v) = −U(−v). If `upper` is only a fit,
    `exact` is the function that was fitted.
    """

    regression: Regression
    upper: Piecewise
    exact: Callable[[Array], Array] | None = None

    def shift_and_half_width(self, v: Array) -> tuple[Array, Array]:
        """b = (U + L)/2 and s = (U − L)/2, at any v."""
        reach, usual = self.upper.breaks[-1], self.regression.usual
        inside, near = np.abs(v) < reach, np.clip(v, -reach, reach)
        upper, lower = self.upper.at(near), -self.upper.at(-near)
        return np.where(inside, (upper + lower) / 2, 0), np.where(
            inside, (upper - lower) / 2, usual
        )

    def _extra_coverage(self, w: Array, gamma: Array, fineness: Fineness) -> Array:
        # By symmetry, what the lower end gains at γ is what the upper end gains at −γ.
        rho, t, reach = self.regression.rho, self.regression.usual, self.upper.breaks[-1]
        usual = Piecewise(self.regression.graded_breaks(reach, 2.0), lambda v: np.full(v.shape, t))
        rows = np.tile(w, 2), np.append(gamma, -gamma)
        extra = mass_below(self.upper, rho, *rows, fineness)
        extra -= mass_below(usual, rho, *rows, fineness)
        return extra.reshape(2, -1).sum(axis=0)

    def _extra_length(self, w: Array, gamma: Array, fineness: Fineness) -> Array:
        t = self.regression.usual
        longer = Piecewise(self.upper.breaks, lambda v: self.shift_and_half_width(v)[1] / t - 1)
        return w * mean_over_h(longer, w, gamma, fineness) / self._mean_w

    @cached_property
    def _mean_w(self) -> float:
        return chi.moment(1, self.regression.m)

    def excess(self, length: bool, fineness: Fineness) -> Conditional:
        """What the interval has over the usual one, given W = w."""
        return partial(self._extra_length if length else self._extra_coverage, fineness=fineness)

    def integrand(
        self, gamma: Array, length: bool = False, fineness: Fineness = FINEST
    ) -> tuple[Integrand, float]:
        """The paper's a(x), with a row for each γ, and its ν.

        The excess holds a factor w for coverage and w² for length, which the identity of §5
        absorbs into the chi density.
        """
        excess, power = batch(self.excess(length, fineness), gamma), 2 if length else 1

        def bounded(w: Array) -> Array:
            w = np.maximum(w, 1e-100)  # the quotient has reached its limit by then
            return excess(w) / w**power

        a, nu = moment_integrand(bounded, power, self.regression.m)
        usual = self.regression.usual_value(length)
        return lambda x: usual + a(np.atleast_1d(x)), nu

    def _inner_error(self, gamma: Array, length: bool, fineness: Fineness) -> float:
        """The mean gap to a finer inner rule on the exact U, at five quantiles of W."""
        exact = Recipe(self.regression, Piecewise(self.upper.breaks, self.exact or self.upper.at))
        finer = Fineness(fineness.nodes + 5, fineness.longest, fineness.radius + 1)
        used = batch(self.excess(length, fineness), gamma)
        better = batch(exact.excess(length, finer), gamma)
        quantiles = rule("inverse-cdf", self.regression.m, 5)
        return float(np.max(np.abs(used(quantiles.x) - better(quantiles.x)) @ quantiles.w))

    def _excess_curve(self, gamma: Array, length: bool, tolerance: float) -> GammaCurve:
        fineness = FINEST if length else STANDARD  # a length can be in the hundreds
        # The mean is taken over W itself, since the paper's a(x) can be as large as the reach.
        found = mean_over_w(self.excess(length, fineness), self.regression.m, gamma, tolerance / 2)
        # The inner error varies slowly with γ, so a quarter of them show its size.
        return found._replace(error=found.error + self._inner_error(gamma[::4], length, fineness))

    def at_each(self, gamma: Array, length: bool, tolerance: float) -> GammaCurve:
        """Coverage, or scaled expected length, with an integral for each γ."""
        batches = np.array_split(gamma, math.ceil(gamma.size / _BATCH))
        excesses, errors, nfevs = zip(
            *(self._excess_curve(some, length, tolerance) for some in batches), strict=True
        )
        value = self.regression.usual_value(length) + np.concatenate(excesses)
        return GammaCurve(value, float(np.max(errors)), max(nfevs))

    def curve(self, gamma: Array, length: bool = False) -> GammaCurve:
        """Coverage, or scaled expected length. Where the γ are dense, they are read from a fit."""
        sizes, place = np.unique(np.abs(gamma), return_inverse=True)  # both are even in γ
        start, end = sizes[0], sizes[-1] + 1e-9  # so that a single γ has a panel too
        if length:  # which depends on H alone
            panels = GammaPanels.enough(start, end, 1.0, _LONGEST_SCALED)
        else:
            panels = GammaPanels.enough(start, end, self.regression.spread)
        if 1.5 * panels.number * panels.points < sizes.size:  # a fit needs closer values
            fit = panels.fit(partial(self.at_each, length=length, tolerance=TOLERANCE / 4))
            found = GammaCurve(fit(sizes), fit.error, fit.nfev)
        else:
            found = self.at_each(sizes, length, TOLERANCE)
        return found._replace(value=_possible(found.value[place], length))

    def by_rule(self, gamma: Array, length: bool, outer: Rule) -> Array:
        """The curve by a fixed rule for the paper's a(x), whose ν is m + 1, or m + 2 for length."""
        return self.integrand(gamma, length, STANDARD)[0](outer.x) @ outer.w

    def rough_curve(self, gamma: Array, length: bool) -> Array:
        """The curve by small fixed rules: enough for a first look, with no estimate of error."""
        m, alpha = self.regression.m, self.regression.alpha
        # A plot of coverage can span as little as α, so the errors must shrink with it.
        digits = math.log10(200 / alpha)
        inner = Fineness(max(round(0.8 * digits), 4), 3.0, math.sqrt(2 * math.log(200 / alpha)))
        outer = rule("trapezoid", m, round(8 + digits + 14 / m), eps=alpha / 10)
        excess = batch(self.excess(length, inner), gamma)(outer.x) @ outer.w
        return _possible(self.regression.usual_value(length) + excess, length)


def _possible(values: Array, length: bool) -> Array:
    return np.clip(values, 0, np.inf if length else 1)


def broadcast_curve(
    name: str, recipe: Callable[..., Recipe], length: bool, gamma: ArrayLike, **settings: Array
) -> float | Array:
    """A recipe's curve over broadcast arguments: one batch for each distinct setting."""
    shape, (gammas, *columns) = flat_broadcast(
        gamma=checks.reals("gamma", gamma, -LARGEST_GAMMA, LARGEST_GAMMA), **settings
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


def checked_regression(rho: ArrayLike, m: ArrayLike, alpha: ArrayLike) -> dict[str, Array]:
    return {
        "rho": checks.reals("rho", rho, -0.9999, 0.9999),
        "m": checks.reals("m", m, 1, LARGEST_M),
        "alpha": checks.reals("alpha", alpha, 1e-6, 0.99),
    }
