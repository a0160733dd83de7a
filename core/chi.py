"""The distribution of X = R/√ν, where R has the chi distribution with ν degrees of freedom.

Throughout, k = ν/2 and s = log x. Only `density` checks its arguments.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from . import checks
from .checks import Array

# B_2j / (2j (2j − 1)), the coefficients of Stirling's series.
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156)
_EXP_TAIL = tuple(1 / math.factorial(j) for j in range(16, 1, -1))


def stirling_remainder(k: float) -> float:
    """δ(k) = log Γ(k) − (k − ½) log k + k − ½ log 2π, to about 1e-16 absolutely."""
    total = 0.0
    while k < 12:  # from 12 on, the first omitted term of the series is below 2e-18
        # δ(k) − δ(k + 1) = (k + ½) log(1 + 1/k) − 1 = u/3 + u²/5 + …, with u = (2k + 1)⁻².
        u = (2 * k + 1) ** -2
        total += sum(u**j / (2 * j + 1) for j in range(math.ceil(-40 / math.log(u)), 0, -1))
        k += 1
    inverse = 1 / k
    return total + sum(c * inverse ** (2 * j + 1) for j, c in enumerate(_STIRLING))


def exp_remainder(t: ArrayLike) -> Array:
    """e^t − 1 − t, by its series where the subtraction would cancel."""
    t = np.minimum(t, 600.0)  # beyond this the density is 0 anyway
    small = np.abs(t) < 0.5
    u = np.where(small, t, 0.0)
    series = np.zeros_like(u)
    for coefficient in _EXP_TAIL:
        series = series * u + coefficient
    return np.where(small, series * u * u, np.expm1(t) - t)


def peak_height(nu: float) -> float:
    """f_ν(1) = 2√(k/2π)·exp(−δ(k)), the height of the density of log X at its mode."""
    return math.sqrt(nu / math.pi) * math.exp(-stirling_remainder(nu / 2))


def log_falloff(s: ArrayLike, nu: float) -> Array:
    """log of the density of log X at s, relative to its peak: −k(e^(2s) − 1 − 2s)."""
    return -nu / 2 * exp_remainder(2 * np.asarray(s))


def density(x: ArrayLike, nu: float) -> Array:
    """f_ν(x), the density of X. It is 0 for x ≤ 0.

    The textbook form, ν^k x^(ν−1) exp(−νx²/2) / (Γ(k) 2^(k−1)), loses nine digits at ν = 1e6.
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
