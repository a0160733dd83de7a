"""The a(x) behind the coverage of each interval, as entries for the catalogue."""

from collections.abc import Callable

import numpy as np

from ..applications import (
    model_averaged,
    post_selection,
)
from ..applications.helpers.intervals import LARGEST_M, Recipe
from ..evaluation import Integrand
from .costly import fitted_once
from .parameters import ALPHA, Entry, Scalar

GAMMA = Scalar("gamma", 2.0, 0, 20)
RHO = Scalar("rho", 0.75, -0.99, 0.99)
TEST_SIZE = Scalar("test_size", 0.05, 0.001, 1)
COEFFICIENTS = Scalar("p", 3, 2, 200, whole=True)


def _coverage(recipe: Callable[..., Recipe]) -> Callable[..., Integrand]:
    def build(nu: float, gamma: float, rho: float, alpha: float, setting: float) -> Integrand:
        m = min(max(nu - 1, 1), LARGEST_M)
        return fitted_once(recipe(rho, m, alpha, setting).integrand(np.array([gamma]))[0], nu)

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
