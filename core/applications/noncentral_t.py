"""The noncentral t distribution: T = (Z + nc)/X, so P(T ≤ t) = E Φ(tX − nc)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import checks
from ..adaptive.peaks import Edge, Rows
from ..checks import Array
from .helpers.probability import Probabilities, checked_df, flat_broadcast, invert, plain

__all__ = ["cdf", "isf", "ppf", "sf"]

_LARGEST_NC = 1e12


def _arguments(name: str, x: Array, df: ArrayLike, nc: ArrayLike) -> tuple[tuple, list[Array]]:
    nc = checks.reals("nc", nc, -_LARGEST_NC, _LARGEST_NC)
    return flat_broadcast(**{name: x}, df=checked_df(df), nc=nc)


def tail(x: ArrayLike, df: ArrayLike, nc: ArrayLike, upper: bool) -> Probabilities:
    """P(T > x) if `upper`, else P(T ≤ x), not yet computed."""
    shape, (t, df, nc) = _arguments("x", checks.reals("x", x), df, nc)
    if upper:  # −T is noncentral t too
        t, nc = -t, -nc

    def log_a(rows: Rows, s: Array) -> tuple[Array, float]:
        slope, shift = t[rows, None], nc[rows, None]
        # Near x = 1, tx − nc would cancel when both are large.
        z = np.where(s > -0.5, (slope - shift) + slope * np.expm1(s), slope * np.exp(s) - shift)
        return special.log_ndtr(np.where(np.isinf(slope), slope, z)), 0.0

    with np.errstate(all="ignore"):  # a steps between 0 and 1 at x = nc/t, if that is positive
        return Probabilities(shape, df, log_a, Edge(np.log(nc / t), 4 / np.abs(nc)), t == np.inf)


def cdf(x: ArrayLike, df: ArrayLike, nc: ArrayLike) -> float | Array:
    """P(T ≤ x).

    >>> print(f"{cdf(-1, 1000, 23):.10e}")
    1.6147146124e-127
    """
    return tail(x, df, nc, False).estimate().checked("noncentral_t.cdf")


def sf(x: ArrayLike, df: ArrayLike, nc: ArrayLike) -> float | Array:
    """P(T > x), computed as itself and never as 1 − cdf."""
    return tail(x, df, nc, True).estimate().checked("noncentral_t.sf")


def _quantile(p: ArrayLike, df: ArrayLike, nc: ArrayLike, from_above: bool) -> float | Array:
    shape, (p, dfs, ncs) = _arguments("p", checks.reals("p", p, 0, 1), df, nc)
    guess = ncs + special.ndtri(p) * (-1 if from_above else 1)
    points = invert(
        lambda rows, x, upper: tail(x, dfs[rows], ncs[rows], upper), p, from_above, guess, False
    )
    return plain(points.reshape(shape))


def ppf(p: ArrayLike, df: ArrayLike, nc: ArrayLike) -> float | Array:
    """The x with P(T ≤ x) = p."""
    return _quantile(p, df, nc, False)


def isf(p: ArrayLike, df: ArrayLike, nc: ArrayLike) -> float | Array:
    """The x with P(T > x) = p."""
    return _quantile(p, df, nc, True)
