"""The noncentral t distribution: T = (Z + nc)/X, so P(T ≤ t) = E Φ(tX − nc)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..adaptive.rows.sums import Cliffs, Rows
from ..adaptive.rows.windows import integrate_windows
from ..checks import ROUNDOFF, Array
from ..weight import chi
from .numerics import normal
from .numerics.bulk import expect_bulk
from .numerics.means import rounding
from .numerics.probability import (
    TAILS,
    Means,
    checked_df,
    flat_broadcast,
    line_at,
    normal_cliffs,
    plain,
    statistics,
)
from .numerics.quantiles import invert

__all__ = ["cdf", "isf", "noncentrality", "pdf", "ppf", "sf"]

LARGEST_NC = 1e12  # up to which the calculator searches. The functions here take any.
_HUGE_NC = 1e305  # sums with a larger one could overflow
_PLAIN_NC = 100.0  # up to this, rounding tx − nc costs less than 1e-13 of the result
_EXTRA_POWER = 6  # measured: this leaves the fewest rows to the slower way


def _arguments(x: ArrayLike, df: ArrayLike, nc: ArrayLike) -> tuple[tuple, list[Array]]:
    """The shape, and the arguments flat. Past _HUGE_NC only x/nc matters, so both are scaled."""
    shape, (t, dfs, ncs) = flat_broadcast(
        x=statistics("x", x), df=checked_df(df), nc=statistics("nc", nc)
    )
    if (is_huge := np.abs(ncs) > _HUGE_NC).any():
        with np.errstate(all="ignore"):
            t = np.where(is_huge & np.isfinite(t), t * (_HUGE_NC / np.abs(ncs)), t)
        ncs = np.clip(ncs, -_HUGE_NC, _HUGE_NC)
    return shape, [t, dfs, ncs]


def _quick_cdf(t: Array, df: Array, nc: Array, cliffs: Cliffs) -> tuple[Array, Array, Rows]:
    """As `expect_bulk`. A probability near 1 is found from the other tail."""
    is_large = t > nc
    t, nc = np.where(is_large, -t, t), np.where(is_large, -nc, nc)

    def a(rows: Rows, x: Array) -> Array:
        x *= t[rows, None]
        x -= nc[rows, None]
        return special.ndtr(x, out=x)

    # a·ψ is about x^ν exp(−νx²/2 − (tx − nc)²/2). Its right tail is the one at risk, so compare
    # it with ψ there: by where each would peak with a higher power of x, which solves a quadratic.
    with np.errstate(all="ignore"):
        precision, power = df + t * t, df + _EXTRA_POWER
        peak = (t * nc + np.sqrt((t * nc) ** 2 + 4 * power * precision)) / (2 * precision)
        centre = np.where(np.abs(nc) <= _PLAIN_NC, np.log(peak * np.sqrt(df / power)), np.nan)
    value, error, nfev = expect_bulk(a, df, centre, cliffs)
    large_error = ROUNDOFF + error * value / (1 - value)
    return np.where(is_large, 1 - value, value), np.where(is_large, large_error, error), nfev


def tail(x: ArrayLike, df: ArrayLike, nc: ArrayLike, upper: bool) -> Means:
    """P(T > x) if `upper`, else P(T ≤ x), not yet computed."""
    shape, (t, dfs, ncs) = _arguments(x, df, nc)
    if upper:  # −T is noncentral t too
        t, ncs = -t, -ncs

    def log_a(rows: Rows, s: Array) -> tuple[Array, float]:
        return special.log_ndtr(line_at(t[rows, None], ncs[rows, None], s)), 0.0

    def quick(rows: Rows) -> tuple[Array, Array, Rows]:
        return _quick_cdf(t[rows], dfs[rows], ncs[rows], cliffs.of(rows))

    cliffs = normal_cliffs(t[:, None], ncs[:, None])
    return Means(shape, dfs, log_a, cliffs, np.isnan(t + ncs), t == np.inf, quick)


def _narrow_density(t: Array, df: Array, nc: Array) -> tuple[Array, Array, Rows]:
    """The density where φ(tx − nc) is so narrow that rounding x would blur it, and else NaN.

    There the integral is taken over z = tx − nc: it is that of φ(z) x f(x)/|t|.
    """
    value, error = np.full((2, t.size), np.nan)
    nfev = np.zeros(t.size, dtype=np.intp)
    is_narrow = (nc * np.sign(t) > _PLAIN_NC) & (np.sqrt(df) < np.abs(nc)) & np.isfinite(t)
    if is_narrow.any():
        t, df, nc = (array[is_narrow, None] for array in (t, df, nc))
        with np.errstate(all="ignore"):
            centre = np.where(np.abs(t) < 2 * np.abs(nc), np.log1p((nc - t) / t), np.log(nc / t))
            log_height = np.log(chi.peak_heights(df) / np.abs(t))

            def log_f(rows: Rows, z: Array) -> tuple[Array, float]:
                log_x = centre[rows] + np.log1p(z / nc[rows])
                falloff = chi.log_falloff(log_x, df[rows])
                return normal.log_density(z) + falloff + log_height[rows], 0.0

            reach = np.full(t.size, 9.0)
            limit = np.full(t.size, normal.Z_LIMIT)
            found = integrate_windows(log_f, (-reach, reach), (-limit, limit), TAILS)
            value[is_narrow], nfev[is_narrow] = np.exp(found.log), found.nfev
            error[is_narrow] = found.change + 4 * rounding(found.log)
    return value, error, nfev


def density(x: ArrayLike, df: ArrayLike, nc: ArrayLike) -> Means:
    """The density at x, E X φ(xX − nc), not yet computed."""
    shape, (t, dfs, ncs) = _arguments(x, df, nc)

    def log_a(rows: Rows, s: Array) -> tuple[Array, float]:
        return s + normal.log_density(line_at(t[rows, None], ncs[rows, None], s)), 0.0

    def quick(rows: Rows) -> tuple[Array, Array, Rows]:
        return _narrow_density(t[rows], dfs[rows], ncs[rows])

    cliffs = normal_cliffs(t[:, None], ncs[:, None])
    return Means(shape, dfs, log_a, cliffs, np.isnan(t + ncs), quick=quick, largest=np.inf)


def cdf(x: ArrayLike, df: ArrayLike, nc: ArrayLike) -> float | Array:
    """P(T ≤ x).

    >>> print(f"{cdf(-1, 1000, 23):.10e}")
    1.6147146124e-127
    """
    return tail(x, df, nc, False).estimate().checked("noncentral_t.cdf")


def sf(x: ArrayLike, df: ArrayLike, nc: ArrayLike) -> float | Array:
    """P(T > x), computed as itself and never as 1 − cdf."""
    return tail(x, df, nc, True).estimate().checked("noncentral_t.sf")


def pdf(x: ArrayLike, df: ArrayLike, nc: ArrayLike) -> float | Array:
    """The density of T, which keeps its digits in both tails.

    >>> print(f"{pdf(-1, 8, 16):.10e}")
    1.5327995979e-61
    """
    return density(x, df, nc).estimate().checked("noncentral_t.pdf")


def _quantile(p: ArrayLike, df: ArrayLike, nc: ArrayLike, from_above: bool) -> float | Array:
    shape, (p, dfs, ncs) = flat_broadcast(
        p=statistics("p", p, 0, 1), df=checked_df(df), nc=statistics("nc", nc)
    )
    p = np.where(np.isnan(ncs), np.nan, p)
    guess = np.clip(ncs, -_HUGE_NC, _HUGE_NC) + special.ndtri(p) * (-1 if from_above else 1)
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


def noncentrality(x: ArrayLike, df: ArrayLike, p: ArrayLike) -> float | Array:
    """The nc with cdf(x, df, nc) = p. It falls as p rises.

    With p = 0.975 and 0.025, these are 95% confidence limits for nc from an observed t.

    >>> noncentrality(56, 1e6, [0.975, 0.025]).round(9)
    array([54.03848603, 57.96148601])
    """
    shape, (t, dfs, p) = flat_broadcast(
        x=statistics("x", x), df=checked_df(df), p=statistics("p", p, 0, 1)
    )
    # cdf(t, df, nc) = P(tX − Z > nc), so nc is an upper quantile of tX − Z.
    is_finite = np.isfinite(t)
    with np.errstate(all="ignore"):
        guess = t - special.ndtri(p) * np.hypot(1, t / np.sqrt(2 * dfs))

    def either_tail(rows: Rows, nc: Array, upper: bool) -> Means:
        return tail(t[rows], dfs[rows], nc, not upper)

    found = invert(either_tail, np.where(is_finite, p, np.nan), True, guess, False)
    return plain(np.where(is_finite | np.isnan(p), found, t).reshape(shape))
