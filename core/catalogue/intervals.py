"""The a(x) behind the coverage of each interval, as entries for the catalogue."""

from collections.abc import Callable

import numpy as np

from ..applications import model_averaged, post_selection
from ..applications.helpers.intervals import LARGEST_M, Recipe
from ..chebyshev import tabulate
from ..checks import Array
from ..evaluation import Integrand
from ..weight import chi
from .parameters import ALPHA, Entry, Scalar

GAMMA = Scalar("gamma", 2.0, 0, 20)
RHO = Scalar("rho", 0.75, -0.99, 0.99)
TEST_SIZE = Scalar("test_size", 0.05, 0.001, 1)
COEFFICIENTS = Scalar("p", 3, 2, 200, whole=True)


def _fitted(a: Integrand, nu: float) -> Integrand:
    """A cheap copy of a. Its turns lie near x = γ/reach, so the panels are graded towards 0."""
    lowest, highest = np.exp([chi.lower_quantile(1e-60, nu), chi.upper_quantile(1e-60, nu)])
    if lowest > 0.05:
        breaks = np.linspace(lowest, highest, 7)
    else:
        breaks = highest * np.concatenate([[0], 16.0 ** np.arange(-6, 0), [0.2, 0.5, 1]])

    def sample(x: Array) -> tuple[Array, Array]:
        values = np.ravel(a(x))
        # a is a difference of probabilities over x, so its rounding grows as x falls.
        return values, 2e-15 * (1 + np.abs(values)) + 1e-15 / x

    table = tabulate(sample, breaks)
    return lambda x: table.read(np.asarray(x, dtype=float))[0]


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
