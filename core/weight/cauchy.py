"""The Cauchy transform of the density, C(z) = ∫ f_ν(x)/(z − x) dx.

f_ν is analytic, so for z above the real axis the path can turn down onto the ray x = r·e^(−iθ).
The pole at z then stays an angle θ away, however near the axis it is, and a trapezoidal sum in
log x converges exponentially.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from . import chi

Complex = NDArray[np.complex128]

_STEPS_PER_ANGLE = 7  # a singularity this many steps off the path costs e^(−2π·7) = 8e-20
_BLOCK = 2**14  # entries of one table of 1/(z − x), few enough to stay in the processor's cache


def _widest_turn(nu: float) -> float:
    """Halfway to the ray on which f_ν stops decaying, and no further than |f_ν| grows e-fold."""
    return min(math.pi / 8, 1 / math.sqrt(nu))


def _lattice(nu: float, angle: float, least: float) -> tuple[Array, Array]:
    """Nodes s = log |x| and their spacing, for poles `angle` off the path with |z| ≥ `least`.

    s = u − c(e^(−u) − 1) for evenly spaced u, so the steps lengthen once |x| is well below every z.
    """
    least = min(least, 0.3)
    c, h = least / 8, angle / _STEPS_PER_ANGLE
    # The tails left off are far below rounding, even on a turned ray, where f_ν decays more slowly.
    lowest = float(chi.lower_quantile(max(1e-22 * least, 1e-300), nu))
    highest = float(chi.upper_quantile(1e-32, nu))
    first = max(lowest, math.log(c) - math.log(c - lowest))
    u = h * np.arange(math.floor(first / h), math.ceil(highest / h) + 1)
    return u - c * np.expm1(-u), h * (1 + c * np.exp(-u))


def pole_sum(z: Complex, x: Array | Complex, w: Array | Complex) -> Complex:
    """Σ w_j/(z − x_j) at each of the 1-d z."""
    total, rows = np.empty_like(z), max(_BLOCK // max(x.size, 1), 1)
    w = w.astype(complex)
    for start in range(0, z.size, rows):
        gaps = z[start : start + rows, None] - x
        total[start : start + rows] = np.reciprocal(gaps, out=gaps) @ w
    return total


def transform(z: Complex, nu: float) -> Complex:
    """C at the 1-d z, which lie off the positive real axis. Arguments are not checked."""
    if not z.size:
        return z.copy()
    below = z.imag < 0
    above, turn = np.where(below, z.conj(), z), _widest_turn(nu)
    with np.errstate(under="ignore"):
        s, spacing = _lattice(nu, turn, float(np.abs(z).min()))
        turned = s - 1j * turn
        w = chi.peak_height(nu) * np.exp(chi.log_falloff(turned, nu)) * spacing
        if nu > 100:  # all the weight lies near x = 1, where z − x would cancel
            total = pole_sum(above - 1, np.expm1(turned), w)
        else:
            total = pole_sum(above, np.exp(turned), w)
    total = np.where(z.imag == 0, total.real, total)
    return np.where(below, total.conj(), total)


def mean_lorentzian(centre: float, height: float, nu: float) -> float:
    """E 1/(1 + ((X − centre)/height)²), to rounding.

    It is −height·Im C(centre + i·height). A sum on the real axis has positive terms, and so keeps
    its relative precision where that would not.
    """
    angle = min(math.atan2(height, centre), _widest_turn(nu))
    with np.errstate(under="ignore"):
        s, spacing = _lattice(nu, angle, math.hypot(centre, height))
        w = chi.peak_height(nu) * np.exp(chi.log_falloff(s, nu)) * spacing
        return float(np.sum(w / (1 + ((np.expm1(s) + (1 - centre)) / height) ** 2)))
