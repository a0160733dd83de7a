"""The model-averaged tail area interval, over the models with and without a coefficient τ."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import elementwise

from .. import checks
from ..chebyshev import tabulate
from ..checks import Array
from .numerics.inner import Piecewise
from .numerics.intervals import Recipe, Regression, broadcast_curve, checked_regression

__all__ = ["coverage", "scaled_length"]

_MOST_FITS = 5  # each can narrow a panel 128 times, so the last reaches about 1e-11


@dataclass(frozen=True)
class _Average:
    """The two models, weighted by an information criterion."""

    regression: Regression
    p: float
    penalty: float

    def reach(self, share: float) -> float:
        """The v beyond which the smaller model's weight is below share·α."""
        m, alpha = self.regression.m, self.regression.alpha
        log_odds = self.penalty / 2 - math.log(share * alpha)
        return math.sqrt(m * math.expm1(2 * log_odds / (m + self.p)))

    def excess_area(self, delta: Array, v: Array) -> Array:
        """The two models' tail areas above δ, averaged with their weights, less α/2."""
        m = self.regression.m
        log_odds = self.penalty / 2 - (m + self.p) / 2 * np.log1p(v * v / m)
        centre, error = self.regression.reduced(v)
        smaller = special.expit(log_odds) * special.stdtr(m + 1, (centre - delta) / error)
        full = special.expit(-log_odds) * special.stdtr(m, -delta)
        return smaller + full - self.regression.alpha / 2

    def upper(self, v: Array, rtol: float = 1e-14) -> Array:
        """U(v), the root of `excess_area`. It lies between the two models' own upper ends."""
        centre, error = self.regression.reduced(v)
        alone, usual = centre + self.regression.reduced_quantile * error, self.regression.usual
        low, high = np.minimum(alone, usual), np.maximum(alone, usual)

        def excess(stretched: Array, v: Array) -> Array:  # the bracket can span twelve decades
            return self.excess_area(np.sinh(stretched), v)

        bracket = np.arcsinh(low) - 0.01, np.arcsinh(high) + 0.01
        tolerances = {"xatol": rtol / 100, "xrtol": rtol / 10}
        return np.sinh(elementwise.find_root(excess, bracket, args=(v,), tolerances=tolerances).x)

    def sample(self, v: Array) -> tuple[Array, Array]:
        """U, and the error that a fit may have: 1e-12 of its size, or what rounding leaves."""
        upper = self.upper(v)
        # The step must be short for both models, whose scales can differ by many decades.
        step = 1e-3 * np.minimum(self.regression.reduced(v)[1], 1 + np.abs(upper))
        slope = (self.excess_area(upper - step, v) - self.excess_area(upper + step, v)) / (2 * step)
        rounding = 1e-13 * self.regression.alpha / np.maximum(slope, 1e-30)
        return upper, 1e-12 * np.abs(upper) + rounding


def recipe(rho: float, m: float, alpha: float, p: float, penalty: float = 2.0) -> Recipe:
    """U is where the two models' upper tail areas, averaged with their weights, come to α/2."""
    average = _Average(Regression(rho, m, alpha), p, penalty)
    breaks = average.regression.graded_breaks(average.reach(1e-12))
    # Where a weight passes α/2, U moves from one model's end to the other's, and can all but jump.
    for _ in range(_MOST_FITS):
        table = tabulate(average.sample, breaks)
        starts = np.searchsorted(breaks, table.breaks[:-1], side="right") - 1
        if (np.diff(table.breaks) > np.diff(breaks)[starts] / 100).all():
            break  # no panel used up its halvings
        breaks = table.breaks
    upper = Piecewise(np.union1d(table.breaks, -table.breaks), lambda v: table.read(v)[0])
    return Recipe(average.regression, upper, average.upper)


def rough_recipe(rho: float, m: float, alpha: float, p: float) -> Recipe:
    """`recipe` with AIC weights, quickly: U is joined by straight lines through 161 points."""
    average = _Average(Regression(rho, m, alpha), p, 2.0)
    reach = average.reach(1e-3)
    v = math.sqrt(m) * np.sinh(math.asinh(reach / math.sqrt(m)) * np.linspace(-1, 1, 161))
    upper = average.upper(v, rtol=1e-3)
    return Recipe(average.regression, Piecewise(v[::10], lambda at: np.interp(at, v, upper)))


def _settings(
    rho: ArrayLike, m: ArrayLike, alpha: ArrayLike, p: ArrayLike, penalty: ArrayLike
) -> dict[str, Array]:
    own = {"p": checks.reals("p", p, 2, 1e6), "penalty": checks.reals("penalty", penalty, 0, 100)}
    return checked_regression(rho, m, alpha) | own


def coverage(
    gamma: ArrayLike,
    rho: ArrayLike,
    m: ArrayLike,
    alpha: ArrayLike,
    p: ArrayLike,
    penalty: ArrayLike = 2,
) -> float | Array:
    """The true coverage of the nominal 1 − alpha interval for θ.

    `p` counts the full model's coefficients. `penalty` is 2 for AIC weights, and log(m + p) for
    BIC. The other arguments are those of `post_selection.coverage`.

    >>> print(f"{coverage(1.5, 0.8, 5, 0.05, 3):.8f}")
    0.92635610
    """
    settings = _settings(rho, m, alpha, p, penalty)
    return broadcast_curve("model_averaged.coverage", recipe, False, gamma, **settings)


def scaled_length(
    gamma: ArrayLike,
    rho: ArrayLike,
    m: ArrayLike,
    alpha: ArrayLike,
    p: ArrayLike,
    penalty: ArrayLike = 2,
) -> float | Array:
    """The interval's expected length, over that of the usual 1 − alpha interval."""
    settings = _settings(rho, m, alpha, p, penalty)
    return broadcast_curve("model_averaged.scaled_length", recipe, True, gamma, **settings)
