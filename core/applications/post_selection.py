"""The confidence interval after a preliminary t test of whether a coefficient τ can be dropped."""

from numpy.typing import ArrayLike
from scipy import special

from .. import checks
from ..checks import Array
from .numerics.inner import Piecewise
from .numerics.intervals import Recipe, Regression, broadcast_curve, checked_regression

__all__ = ["coverage", "scaled_length"]


def recipe(rho: float, m: float, alpha: float, test_size: float) -> Recipe:
    """The smaller model's interval where the test accepts τ = 0, and the usual one elsewhere."""
    regression = Regression(rho, m, alpha)

    def upper(v: Array) -> Array:
        centre, error = regression.reduced(v)
        return centre + regression.reduced_quantile * error

    critical = float(-special.stdtrit(m, test_size / 2))
    return Recipe(regression, Piecewise(regression.graded_breaks(critical), upper))


def _settings(rho: ArrayLike, m: ArrayLike, alpha: ArrayLike, size: ArrayLike) -> dict[str, Array]:
    own = {"test_size": checks.reals("test_size", size, 1e-6, 1)}
    return checked_regression(rho, m, alpha) | own


def coverage(
    gamma: ArrayLike, rho: ArrayLike, m: ArrayLike, alpha: ArrayLike, test_size: ArrayLike
) -> float | Array:
    """The true coverage of the nominal 1 − alpha interval for θ.

    `gamma` is τ over the standard deviation of its estimator, `rho` the correlation between the
    estimators of θ and τ, and `m` the residual degrees of freedom of the full model.

    >>> print(f"{coverage(1.5, 0.8, 5, 0.05, 0.05):.8f}")
    0.74388728
    """
    settings = _settings(rho, m, alpha, test_size)
    return broadcast_curve("post_selection.coverage", recipe, False, gamma, **settings)


def scaled_length(
    gamma: ArrayLike, rho: ArrayLike, m: ArrayLike, alpha: ArrayLike, test_size: ArrayLike
) -> float | Array:
    """The interval's expected length, over that of the usual 1 − alpha interval."""
    settings = _settings(rho, m, alpha, test_size)
    return broadcast_curve("post_selection.scaled_length", recipe, True, gamma, **settings)
