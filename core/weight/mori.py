"""Mori's map x(y) = exp(y/2 − e^(−y)), and the weight ψ_ν(y) = f_ν(x(y)) x′(y).

For large ν the weight is a spike at CENTRE, where x = 1, and rounding y costs digits. So sums work
in the offset t = y − CENTRE, which keeps its relative precision however narrow the spike is.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from .. import checks
from ..checks import Array
from . import chi

# The root of y·e^y = 2 (Lambert's W(2)), and what a double leaves off it. From mpmath.
CENTRE = 0.8526055020137255
_CENTRE_REST = -4.44572285353596e-17
_REACH = 300.0  # ψ_ν is exactly 0 long before this offset, and e^300 is still finite


def offset(y: ArrayLike) -> Array:
    """t = y − CENTRE, with no loss near the centre."""
    return (np.asarray(y, dtype=float) - CENTRE) - _CENTRE_REST


def log_x(t: ArrayLike) -> Array:
    """s = y/2 − e^(−y) at offset t, written so that it does not cancel at t = 0."""
    t = np.asarray(t, dtype=float)
    return (t - CENTRE * np.expm1(-np.maximum(t, -_REACH))) / 2


def x_of(t: ArrayLike) -> Array:
    """x at offset t."""
    return np.exp(log_x(t))


def log_x_slope(t: ArrayLike) -> Array:
    """ds/dy = ½ + e^(−y) at offset t."""
    return (1 + CENTRE * np.exp(-np.maximum(t, -_REACH))) / 2


def offset_of_log_x(s: ArrayLike) -> Array:
    """The inverse of `log_x`, for finite s."""
    s = np.asarray(s, dtype=float)
    # y = 2s + ω(log 2 − 2s) cancels for s ≪ 0. There ω = 2e^(−y) gives y directly.
    omega = special.wrightomega(np.log(2) - 2 * s)
    t = offset(np.where(s > 0, 2 * s + omega, np.log(2 / np.maximum(omega, 1e-300))))
    t = np.where(np.abs(s) < 1e-8, 2 * s / (1 + CENTRE), t)
    return t - (log_x(t) - s) / log_x_slope(t)  # one Newton step restores relative precision


def weight(t: ArrayLike, nu: float) -> Array:
    """ψ_ν at offset t. Arguments are not checked."""
    t = np.clip(t, -_REACH, _REACH)
    with np.errstate(under="ignore"):
        return chi.peak_height(nu) * np.exp(chi.log_falloff(log_x(t), nu)) * log_x_slope(t)


def log_weight(t: ArrayLike, nu: float) -> Array:
    """log ψ_ν at offset t, finite where ψ_ν underflows. Arguments are not checked."""
    return chi.log_falloff(log_x(t), nu) + np.log(chi.peak_height(nu) * log_x_slope(t))


def mori_map(y: ArrayLike) -> Array:
    """x(y) = exp(y/2 − e^(−y)), which takes the real line onto x > 0.

    Parameters
    ----------
    y : array_like
        Any real numbers.

    Returns
    -------
    ndarray
        x, with the shape of y.

    Examples
    --------
    >>> print(f"{mori_map(0):.6f}")  # 1/e
    0.367879
    """
    with np.errstate(over="ignore", under="ignore"):
        return x_of(offset(checks.reals("y", y)))


def mori_inverse(x: ArrayLike) -> Array:
    """The y at which `mori_map` is x. It is −∞ at x = 0.

    Parameters
    ----------
    x : array_like
        Numbers from 0 to ∞.

    Returns
    -------
    ndarray
        y, with the shape of x.

    Examples
    --------
    >>> print(f"{mori_inverse(mori_map(1.5)):.6f}")
    1.500000
    """
    x = checks.reals("x", x, 0.0)
    inside = (x > 0) & (x < np.inf)
    y = CENTRE + offset_of_log_x(np.log(np.where(inside, x, 1.0)))
    return np.where(inside, y, np.where(x > 0, np.inf, -np.inf))[()]


def psi(y: ArrayLike, nu: float) -> Array:
    """ψ_ν(y) = f_ν(x(y)) x′(y), the density of y. So E a(X) = ∫ a(x(y)) ψ_ν(y) dy.

    Parameters
    ----------
    y : array_like
        Any real numbers.
    nu : float
        The degrees of freedom, from 0.5 to 1e6.

    Returns
    -------
    ndarray
        ψ, with the shape of y.

    Examples
    --------
    >>> print(f"{0.1 * psi(np.arange(-5, 5, 0.1), 3).sum():.12f}")  # its integral
    1.000000000000
    """
    return weight(offset(checks.reals("y", y)), checks.degrees_of_freedom(nu))


def psi_mode(nu: float) -> float:
    """Where ψ_ν peaks: 0.513 at ν = 1, rising to 0.853 as ν grows.

    Parameters
    ----------
    nu : float
        The degrees of freedom, from 0.5 to 1e6.

    Returns
    -------
    float
        The y of the peak.

    Examples
    --------
    >>> round(psi_mode(1), 3)
    0.513
    """
    nu = checks.degrees_of_freedom(nu)

    def log_slope(t: float) -> float:
        slope = log_x_slope(t)
        return float(-nu * np.expm1(2 * log_x(t)) * slope - (slope - 0.5) / slope)

    return CENTRE + optimize.brentq(log_slope, -3.0, 0.0, xtol=1e-15)
