"""The a(x) behind the coverage of each interval, as entries for the catalogue."""

from collections.abc import Callable

import numpy as np

from ..applications import model_averaged, post_selection
from ..applications.numerics.intervals import LARGEST_M, TOLERANCE, Recipe
from ..chebyshev import tabulate
from ..checks import Array
from ..sampling import Integrand
from .costly import fitted_once
from .parameters import ALPHA, Entry, Scalar

GAMMA = Scalar("gamma", 2.0, 0, 20)
RHO = Scalar("rho", 0.75, -0.99, 0.99)
TEST_SIZE = Scalar("test_size", 0.05, 0.001, 1)
COEFFICIENTS = Scalar("p", 3, 2, 200, whole=True)

_NEAR_ZERO = 0.1
_MOST_NU_NEAR_ZERO = 20  # beyond it, P(X < 0.1) is below 1e-16


def _fitted(a: Integrand, nu: float) -> Integrand:
    """A cheap copy of a. With a wide interval or a long reach, a turns sharply very near x = 0."""
    plain, near_zero = fitted_once(a, nu), np.geomspace(1e-8, _NEAR_ZERO, 101)
    if nu > _MOST_NU_NEAR_ZERO or np.abs(plain(near_zero) - a(near_zero)).max() < TOLERANCE:
        return plain

    def sample(x: Array) -> tuple[Array, Array]:
        values = np.ravel(a(x))
        # a is a difference of probabilities over x, so its rounding grows as x falls.
        return values, 2e-15 * (1 + np.abs(values)) + 1e-15 / x

    graded = tabulate(sample, np.append(0, near_zero[::20]))
    return lambda x: np.where(x < _NEAR_ZERO, graded.read(np.asarray(x, dtype=float))[0], plain(x))


def _coverage(recipe: Callable[..., Recipe]) -> Callable[..., Integrand]:
    def build(nu: float, gamma: float, rho: float, alpha: float, setting: float) -> Integrand:
        m = min(max(nu - 1, 1), LARGEST_M)
        return _fitted(recipe(rho, m, alpha, setting).integrand(np.array([gamma]))[0], nu)

    return build


INTERVALS: dict[str, Entry] = {
    "post-selection": Entry(
        (GAMMA, RHO, ALPHA, TEST_SIZE),
        _coverage(post_selection.recipe),
    ),
    "model-averaged": Entry(
        (GAMMA, RHO, ALPHA, COEFFICIENTS),
        _coverage(model_averaged.recipe),
    ),
}
