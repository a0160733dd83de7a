"""The model-averaged tail area interval, over the models with and without a coefficient τ."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import elementwise

from .. import checks
from ..checks import Array
from .helpers.intervals import Design, Recipe, broadcast_curve, checked_design

__all__ = ["coverage", "scaled_length"]


def recipe(rho: float, m: float, alpha: float, p: float, penalty: float = 2.0) -> Recipe:
    """U is where the two models' upper tail areas, averaged with their weights, come to α/2."""
    design = Design(rho, m, alpha)

    def excess(delta: Array, weight: Array, centre: Array, error: Array) -> Array:
        reduced = special.stdtr(m + 1, (centre - delta) / error)
        return weight * reduced + (1 - weight) * special.stdtr(m, -delta) - alpha / 2

    def upper(v: Array) -> Array:
        weight = special.expit(penalty / 2 - (m + p) / 2 * np.log1p(v * v / m))
        centre, error = design.reduced(v)
        alone = centre + design.reduced_quantile * error  # U lies between the two models' own
        bracket = np.minimum(alone, design.usual) - 0.1, np.maximum(alone, design.usual) * 1.01
        return elementwise.find_root(
            excess, bracket, args=(weight, centre, error), tolerances={"xrtol": 1e-14}
        ).x

    # Beyond this v the smaller model's weight is below 1e-12·α.
    log_odds = penalty / 2 - math.log(1e-12 * alpha)
    return Recipe(design, math.sqrt(m * math.expm1(2 * log_odds / (m + p))), upper)


def _settings(
    rho: ArrayLike, m: ArrayLike, alpha: ArrayLike, p: ArrayLike, penalty: ArrayLike
) -> dict[str, Array]:
    own = {"p": checks.reals("p", p, 2, 1e6), "penalty": checks.reals("penalty", penalty, 0, 100)}
    return checked_design(rho, m, alpha) | own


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
