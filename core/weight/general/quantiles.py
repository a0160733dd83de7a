"""Rough quantiles from a density alone. They only say where the first panels are laid."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import integrate

from ...checks import Array

Function = Callable[[Array], Array]

# 2% apart. A normal peak stays above 0 for 38 standard deviations, so it is met if that deviation
# is 1/3800 of its distance from 0 or from an end.
_DISTANCES = np.geomspace(1e-14, 1e14, 3256)
_ROUNDS, _HEAVIEST = 20, 0.01  # of halving each cell that holds more than this share


def quantile_function(
    ppf: Function | None, logpdf: Function, support: tuple[float, float]
) -> Function:
    """`ppf`, with a search of the density in its place if it is None or fails."""
    searched = cache(lambda: _rough_cdf(logpdf, *support))

    def quantiles(p: Array) -> Array:
        if ppf is not None:
            try:
                return ppf(p)
            except (ArithmeticError, RuntimeError, ValueError):  # as SciPy's root search may raise
                pass
        z, cdf = searched()
        return np.interp(p, cdf, z)

    return quantiles


def _rough_cdf(logpdf: Function, lower: float, upper: float) -> tuple[Array, Array]:
    """Rising z, and the share of the density's integral below each. It is NaN if none is found."""
    z = np.concatenate(
        [origin + way * _DISTANCES for origin in (lower, 0, upper) for way in (-1, 1)]
    )
    z = np.unique(z[(z > lower) & (z < upper)])
    logs = logpdf(z)
    for done in range(1, _ROUNDS + 1):
        cdf = integrate.cumulative_trapezoid(np.nan_to_num(np.exp(logs), posinf=0), z, initial=0)
        cdf /= cdf[-1]
        heavy = np.flatnonzero(np.diff(cdf) > _HEAVIEST)
        if done == _ROUNDS or not heavy.size:
            break
        middles = (z[heavy] + z[heavy + 1]) / 2
        z, logs = np.insert(z, heavy + 1, middles), np.insert(logs, heavy + 1, logpdf(middles))
    return z, cdf
