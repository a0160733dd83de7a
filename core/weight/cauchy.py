"""The Cauchy transform of the density, C(z) = ∫ f(x)/(z − x) dx.

A native f is analytic, so for z above the real axis the path can move down to s − iθ. For chi that
is the ray x = r·e^(−iθ). The pole at z then stays θ away in s, however near the axis it is, and a
trapezoidal sum converges exponentially.
"""

import math

import numpy as np
from scipy import special

from ..checks import Array
from . import chi
from .base import SMALLEST, Weight
from .base import Complex as Complex
from .recognition import Distribution, as_weight

_STEPS_PER_ANGLE = 7  # a singularity this many steps off the path costs e^(−2π·7) = 8e-20
_BLOCK = 2**14  # entries of one table of 1/(z − x), few enough to stay in the processor's cache


def has_transform(weight: Weight) -> bool:
    """Between limits it exists only if both are finite."""
    return math.isfinite(weight.total) if weight.plain else weight.turn is not None


def _far_side(weight: Weight, side: int, z: Complex) -> tuple[float, float]:
    """The distance from s = 0 to the end of a sum, and the c with which its steps lengthen there.

    They do so by c·e^|s|, in a tail that falls slowly, once x is well past every z.
    """
    end, sign = weight.support[side], 2 * side - 1
    if weight.tail_powers[side] == math.inf:
        # What is left off is far below rounding, even on the lowered path.
        return sign * float(weight.quantile(side, 1e-32)), 0.0
    if math.isinf(end):
        last = weight.centre + sign * np.abs(z - weight.centre).max()
    else:
        last = end - sign * np.abs(z - end).min()
    least = math.exp(-min(max(sign * float(weight.s(last)), 1.2), 680.0))
    return sign * float(weight.quantile(side, max(1e-22 * least, SMALLEST))), least / 8


def _lattice(weight: Weight, angle: float, z: Complex) -> tuple[Array, Array]:
    """Nodes s and their spacing, for poles at z that are `angle` off the path."""
    h, sides = angle / _STEPS_PER_ANGLE, [_far_side(weight, side, z) for side in (0, 1)]
    below, above = (min(far, math.log(far + c) - math.log(c)) if c else far for far, c in sides)
    u = h * np.arange(math.floor(-below / h), math.ceil(above / h) + 1)
    s, slope = u.astype(float), np.ones(u.size)
    for sign, (_, c) in zip((-1, 1), sides, strict=True):
        if c:
            s, slope = s + sign * c * np.expm1(sign * u), slope + c * np.exp(sign * u)
    return s, h * slope


def pole_sum(z: Complex, x: Array | Complex, w: Array | Complex) -> Complex:
    """Σ w_j/(z − x_j) at each of the 1-d z."""
    total, rows = np.empty_like(z), max(_BLOCK // max(x.size, 1), 1)
    w = w.astype(complex)
    for start in range(0, z.size, rows):
        gaps = z[start : start + rows, None] - x
        total[start : start + rows] = np.reciprocal(gaps, out=gaps) @ w
    return total


def transform(z: Complex, nu: Distribution) -> Complex:
    """C at the 1-d z, which lie off the support. Only if the weight `has_transform`."""
    weight = as_weight(nu)
    if weight.plain:
        return _of_finite_range(z, *weight.support)
    assert weight.turn is not None
    if not z.size:
        return z.copy()
    below = z.imag < 0
    above: Complex = np.where(below, z.conj(), z)
    with np.errstate(under="ignore"):
        s, spacing = _lattice(weight, weight.turn, z)
        lowered = (s - 1j * weight.turn).astype(complex)
        w = weight.height * np.exp(weight.log_falloff(lowered)) * spacing
        origin, x = weight.continued(lowered)
        total = pole_sum(above - origin, x, w)
    total = np.where(z.imag == 0, total.real, total)
    return np.where(below, total.conj(), total)


def _of_finite_range(z: Complex, lower: float, upper: float) -> Complex:
    """log((z − lower)/(z − upper)). Far from the range, that ratio is too near 1 to be formed."""
    length = upper - lower
    far = np.abs(z - upper) > 2 * length
    return np.where(far, special.log1p(length / (z - upper)), np.log((z - lower) / (z - upper)))


def mean_lorentzian(centre: float, height: float, nu: float) -> float:
    """E 1/(1 + ((X − centre)/height)²) under chi, to rounding.

    It is −height·Im C(centre + i·height). A sum on the real axis has positive terms, and so keeps
    its relative precision where that would not.
    """
    weight = as_weight(nu)
    assert weight.turn is not None
    angle = min(math.atan2(height, centre), weight.turn)
    with np.errstate(under="ignore"):
        s, spacing = _lattice(weight, angle, np.array([complex(centre, height)]))
        w = chi.peak_height(nu) * np.exp(chi.log_falloff(s, nu)) * spacing
        return float(np.sum(w / (1 + ((np.expm1(s) + (1 - centre)) / height) ** 2)))
