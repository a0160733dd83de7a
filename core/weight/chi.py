"""The distribution of X = R/√ν, where R has the chi distribution with ν degrees of freedom.

Throughout, k = ν/2 and s = log x. Only `density` checks its arguments.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import checks
from ..checks import Array

# B_2j / (2j (2j − 1)), the coefficients of Stirling's series.
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156)
_SINH_TAIL = tuple(1 / math.factorial(j) for j in range(15, 1, -2))


def stirling_remainder(k: ArrayLike) -> Array:
    """δ(k) = log Γ(k) − (k − ½) log k + k − ½ log 2π, to about 1e-16 absolutely, for k ≥ ¼."""
    # Step up to k + 12, where the first omitted term of Stirling's series is below 2e-18, by
    # δ(k) − δ(k + 1) = (k + ½) log(1 + 1/k) − 1 = u/3 + u²/5 + …, with u = (2k + 1)⁻² ≤ 4/9.
    k = np.asarray(k, dtype=float)[..., None]
    j = np.arange(1, 45)
    with np.errstate(under="ignore"):
        log_u = -2 * np.log(2 * (k + np.arange(12)) + 1)
        steps = (np.exp(np.maximum(log_u[..., None] * j, -100.0)) / (2 * j + 1)).sum(axis=-1)
        series = _STIRLING * (k + 12) ** -np.arange(1.0, 14, 2)
    return steps.sum(axis=-1) + series.sum(axis=-1)


def log_gamma_remainder(k: float) -> float:
    """`stirling_remainder` of one k, which may be any above 0."""
    if k < 0.25:
        return float(stirling_remainder(k + 1)) + (k + 0.5) * math.log1p(1 / k) - 1
    return float(stirling_remainder(k))


def exp_remainder(t: ArrayLike) -> Array:
    """e^t − 1 − t, by its series where the subtraction would cancel."""
    t = np.minimum(t, 600.0)  # beyond this the density is 0 anyway
    small = np.abs(t) < 0.5
    u = np.where(small, t, 0.0)
    square, series = u * u, _SINH_TAIL[0]
    for coefficient in _SINH_TAIL[1:]:
        series = series * square + coefficient
    # (cosh t − 1) + (sinh t − t)
    return np.where(small, 2 * np.sinh(u / 2) ** 2 + series * square * u, np.expm1(t) - t)


def peak_heights(nu: ArrayLike) -> Array:
    """f_ν(1) = 2√(k/2π)·exp(−δ(k)), the height of the density of log X at its mode."""
    nu = np.asarray(nu, dtype=float)
    return np.sqrt(nu / math.pi) * np.exp(-stirling_remainder(nu / 2))


@lru_cache(maxsize=1024)
def peak_height(nu: float) -> float:
    return float(peak_heights(nu))


def log_falloff(s: ArrayLike, nu: float | Array) -> Array:
    """log of the density of log X at s, relative to its peak: −k(e^(2s) − 1 − 2s)."""
    return -nu / 2 * exp_remainder(2 * np.asarray(s))


def moment(power: float, nu: float) -> float:
    """E X^p = (2/ν)^(p/2) Γ((ν + p)/2)/Γ(ν/2), through Stirling's formula, for ν + p ≥ ½."""
    above, below = stirling_remainder([(nu + power) / 2, nu / 2])
    return math.exp((nu + power - 1) / 2 * math.log1p(power / nu) - power / 2 + above - below)


def density(x: ArrayLike, nu: float) -> Array:
    """f_ν(x), the density of X. It is 0 for x ≤ 0.

    The textbook form, ν^k x^(ν−1) exp(−νx²/2) / (Γ(k) 2^(k−1)), loses nine digits at ν = 1e6.

    Parameters
    ----------
    x : array_like
        Any real numbers.
    nu : float
        The degrees of freedom, from 0.5 to 1e6.

    Returns
    -------
    ndarray
        The density of X = R/√ν, where R is chi-distributed, with the shape of x.

    Examples
    --------
    >>> import chiquad
    >>> print(f"{chiquad.chi_density(1, 2):.6f}")  # 2/e
    0.735759
    """
    nu, x = checks.degrees_of_freedom(nu), checks.reals("x", x)
    inside = (x > 0) & (x < np.inf)
    s = np.log(np.where(inside, x, 1.0))
    with np.errstate(under="ignore"):
        return np.where(inside, peak_height(nu) * np.exp(log_falloff(s, nu) - s), 0.0)[()]


def lower_tail(s: ArrayLike, nu: float) -> Array:
    """P(log X ≤ s)."""
    k = nu / 2
    log_v = math.log(k) + 2 * np.minimum(s, 300.0)
    # Where v = kx² would underflow, P is the first term of its series, v^k / Γ(k + 1).
    with np.errstate(under="ignore"):
        first_term = np.exp(k * np.minimum(log_v, -600.0) - math.lgamma(k + 1))
        v = k * np.exp(2 * np.minimum(s, 300.0))
    return np.where(log_v < -600, first_term, special.gammainc(k, v))


def upper_tail(s: ArrayLike, nu: float) -> Array:
    """P(log X > s), from the survival function: 1 − cdf stops resolving at 1e-16."""
    with np.errstate(under="ignore"):
        return special.gammaincc(nu / 2, nu / 2 * np.exp(2 * np.minimum(s, 300.0)))


def lower_quantile(p: ArrayLike, nu: float) -> Array:
    """The s with P(log X ≤ s) = p, for 0 < p < 1."""
    k = nu / 2
    log_v = (np.log(p) + math.lgamma(k + 1)) / k  # inverts the first term, as in `lower_tail`
    v = np.maximum(special.gammaincinv(k, p), 1e-300)
    return np.where(log_v < -600, log_v - math.log(k), np.log(v / k)) / 2


def upper_quantile(p: ArrayLike, nu: float) -> Array:
    """The s with P(log X > s) = p, for 0 < p < 1."""
    return np.log(special.gammainccinv(nu / 2, p) / (nu / 2)) / 2
