"""The studentized range Q of k means: P(Q ≤ q) = E a(X), with a(x) = P(range of k normals ≤ qx)."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import checks
from ..adaptive.rows.sums import Rows
from ..chebyshev import Table, tabulate
from ..checks import Array
from .numerics import normal
from .numerics.probability import (
    Means,
    checked_df,
    flat_broadcast,
    normal_cliffs,
    plain,
    statistics,
    times_x,
)
from .numerics.quantiles import invert

__all__ = ["cdf", "isf", "ppf", "sf"]

_LARGEST_K = 1e6


def _arguments(name: str, q: Array, k: ArrayLike, df: ArrayLike) -> tuple[tuple, list[Array]]:
    k = checks.reals("k", k, 2, _LARGEST_K)
    if (k % 1).any():
        raise ValueError(f"k counts means, so it must be whole, not {k[k % 1 > 0].flat[0]:g}")
    return flat_broadcast(**{name: q}, k=k, df=checked_df(df))


def _largest_window(k: Array, mass: Array | float = 1.0) -> tuple[Array, Array]:
    """Where the largest of k normals lies, but for a share e^−36 of mass^k."""
    return special.ndtri(mass * np.exp(-36 / k)), np.sqrt(2 * (35 + np.log(k)))


def _log_range_below(w: Array, k: Array) -> tuple[Array, Array]:
    """log of k ∫ φ(z) [Φ(z) − Φ(z − w)]^(k−1) dz, where z is the largest of the k normals."""

    def log_f(rows: Rows, z: Array) -> tuple[Array, float]:
        width = w[rows, None]
        inside = normal.log_between(z - width, z, width / 2)
        return (k[rows, None] - 1) * inside - z * z / 2, 0.0

    # The bracket lies under a normal curve about w/2, of precision κ, which gives a first window.
    central = special.erf(w / np.sqrt(8))
    kappa = (k - 1) * (w / central) * np.exp(normal.log_density(w / 2))
    middle, spread = w / 2 * kappa / (1 + kappa), 1 / np.sqrt(1 + kappa)
    lowest, highest = _largest_window(k, central)
    lower = np.maximum(middle - 8.6 * spread, lowest - 0.3)
    log, error = normal.integrate_over_z(log_f, lower, middle + highest * spread)
    return log + np.log(k) - normal.LOG_ROOT_2PI, error


def _log_range_above(w: Array, k: Array) -> tuple[Array, Array]:
    """log of k ∫ φ(z) Φ(z)^(k−1) [1 − (1 − Φ(z − w)/Φ(z))^(k−1)] dz, which does not cancel."""

    def log_f(rows: Rows, z: Array) -> tuple[Array, float]:
        others, smaller = k[rows, None] - 1, special.ndtr(-np.abs(z))
        log_below = np.where(z > 0, np.log1p(-smaller), np.log(smaller))
        ratio = np.fmin(special.ndtr(z - w[rows, None]) / np.exp(log_below), 1.0)
        return others * log_below + np.log(-np.expm1(others * np.log1p(-ratio))) - z * z / 2, 0.0

    lowest, highest = _largest_window(k)
    upper = np.minimum(np.hypot(highest, w / np.sqrt(2)), w / 2 + highest)
    log, error = normal.integrate_over_z(log_f, np.maximum(lowest - 0.3, w / 2 - 6.2), upper)
    return log + np.log(k) - normal.LOG_ROOT_2PI, error


def _log_simple(w: Array, k: float, upper: bool) -> Array:
    """A closed form that carries the tail's singular part. What is left is smooth and bounded."""
    if upper:
        return special.log_ndtr(-w / np.sqrt(2))
    u = w / np.sqrt(8)
    return (k - 1) * np.where(u < 1, np.log(special.erf(u)), np.log1p(-special.erfc(u)))


@lru_cache(maxsize=512)
def _remainder(k: float, upper: bool) -> Table:
    """The log of a tail of the range, less `_log_simple`. It serves every q and df."""

    def remainder(w: Array) -> tuple[Array, Array]:
        log, error = (_log_range_above if upper else _log_range_below)(w, np.full(w.size, k))
        return log - _log_simple(w, k, upper), error + 2e-15 * np.abs(log)

    # Past the last break the remainder is constant, or else the tail is negligible.
    far = [17, 22, 30, 42, 58] if upper else [18]
    return tabulate(remainder, [0, 1.5, 3, 4.5, 6, 8, 10, 13, *far])


def tail(q: ArrayLike, k: ArrayLike, df: ArrayLike, upper: bool) -> Means:
    """P(Q > q) if `upper`, else P(Q ≤ q), not yet computed."""
    shape, (qs, ks, dfs) = _arguments("q", statistics("q", q), k, df)

    def log_a(rows: Rows, s: Array) -> tuple[Array, Array]:
        w = times_x(np.maximum(qs[rows, None], 0), s)
        logs, errors = np.empty_like(w), np.empty_like(w)
        for count in set(ks[rows].tolist()):
            same = ks[rows] == count
            rest, errors[same] = _remainder(count, upper).read(w[same])
            logs[same] = rest + _log_simple(w[same], count, upper)
        return logs, errors

    # The range of k normals lies near twice the largest's size, and narrows as k grows.
    middle = np.sqrt(2 * np.log(ks))[:, None]
    cliffs = normal_cliffs(qs[:, None] * middle / 2, middle**2)
    return Means(shape, dfs, log_a, cliffs, np.isnan(qs), qs <= 0 if upper else qs == np.inf)


def cdf(q: ArrayLike, k: ArrayLike, df: ArrayLike) -> float | Array:
    """P(Q ≤ q), for k means and df degrees of freedom."""
    return tail(q, k, df, False).estimate().checked("studentized_range.cdf")


def sf(q: ArrayLike, k: ArrayLike, df: ArrayLike) -> float | Array:
    """P(Q > q), the p-value of Tukey's test.

    >>> print(f"{sf(10000, 2, 2):.8e}")
    1.99999994e-08
    """
    return tail(q, k, df, True).estimate().checked("studentized_range.sf")


def _quantile(p: ArrayLike, k: ArrayLike, df: ArrayLike, from_above: bool) -> float | Array:
    shape, (p, ks, dfs) = _arguments("p", statistics("p", p, 0, 1), k, df)
    # A rough guess: the range behaves like the largest of a few independent differences.
    with np.errstate(divide="ignore"):
        log_below = np.log1p(-p) if from_above else np.log(p)
    each = -np.expm1(log_below / (ks / 2) ** (1.3 + 0.5 * np.exp(log_below)))
    guess = np.sqrt(2) * np.maximum(-special.stdtrit(dfs + ks - 2, each / 2), 1e-16)
    points = invert(
        lambda rows, q, upper: tail(q, ks[rows], dfs[rows], upper), p, from_above, guess, True
    )
    return plain(points.reshape(shape))


def ppf(p: ArrayLike, k: ArrayLike, df: ArrayLike) -> float | Array:
    """The q with P(Q ≤ q) = p: Tukey's critical value at confidence level p."""
    return _quantile(p, k, df, False)


def isf(p: ArrayLike, k: ArrayLike, df: ArrayLike) -> float | Array:
    """The q with P(Q > q) = p."""
    return _quantile(p, k, df, True)
