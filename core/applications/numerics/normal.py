"""Normal probabilities in logarithms, and the inner integrals over a normal variable z."""

import math

import numpy as np
from scipy import special

from ...adaptive.rows.cliffs import integrate_peaks
from ...adaptive.rows.sums import Aim, Cliffs, LogFunction
from ...adaptive.rows.windows import integrate_windows
from ...checks import Array

LOG_ROOT_2PI = math.log(2 * math.pi) / 2
Z_LIMIT = 41.0  # φ is negligible beyond this
_AIM = Aim(np.inf, 1e-9, 72)


def log_density(z: Array) -> Array:
    return -z * z / 2 - LOG_ROOT_2PI


def log_between(lower: Array, upper: Array, half: Array | None = None) -> Array:
    """log(Φ(upper) − Φ(lower)), with no cancellation near 0 or 1. Either end may be infinite.

    `half` is half the interval's length, if it is known better than by subtraction.
    """
    # Mirror the interval so that it lies mostly below 0, where Φ keeps its relative precision.
    near, far = np.minimum(upper, -lower), np.minimum(lower, -upper)
    inner, outer = special.ndtr(-np.abs(near)), special.ndtr(far)
    result = np.where(near > 0, np.log1p(-inner - outer), np.log(inner - outer))
    deep = near < -37  # Φ underflows
    if deep.any():
        big, small = special.log_ndtr(near[deep]), special.log_ndtr(far[deep])
        result[deep] = big + np.log(-np.expm1(np.fmin(small - big, 0.0)))
    half = (upper - lower) / 2 if half is None else half
    if (half < 0.01).any():
        # A short interval cancels. Integrate φ's Taylor series about its middle instead.
        short = half * (1 + np.abs(near - half)) < 0.01
        d = np.broadcast_to(half, near.shape)[short]
        middle = near[short] - d
        m2, d2 = middle * middle, d * d
        series = d2 * (m2 - 1) / 6 + d2 * d2 * (m2 * m2 - 6 * m2 + 3) / 120
        result[short] = np.log(2 * d) + log_density(middle) + np.log1p(series)
    return result


def integrate_over_z(
    log_f: LogFunction,
    lower: Array,
    upper: Array,
    cliffs: Cliffs | None = None,
    *,
    steps: int | None = None,
) -> tuple[Array, Array]:
    """log ∫ exp(log_f) dz for each row, and its relative error, from a first guess at its window.

    A function with several peaks is not searched or split: give a window that holds them all, and
    enough `steps` to see the narrowest.

    These integrands are entire functions, so once the step resolves their cliffs, halving it at
    least squares the error. A difference of 1e-9 between levels then leaves only rounding.
    """
    limits = np.full(lower.size, -Z_LIMIT), np.full(lower.size, Z_LIMIT)
    if steps is not None:
        found = integrate_windows(log_f, (lower, upper), None, _AIM._replace(steps=steps), cliffs)
    elif cliffs is None:
        found = integrate_windows(log_f, (lower, upper), limits, _AIM)
    else:
        found = integrate_peaks(log_f, (lower, upper), limits, _AIM, cliffs)
    return found.log, np.where(found.change > 2 * _AIM.relative, found.change, 1e-14)


def factor_cliffs(ends: Array, loadings: Array, noise: Array, count: int) -> Cliffs:
    """Where φ(z) Φ((end − loading·z)/noise) changes, in z. `ends` has shape (rows, cliffs).

    A product of `count` such factors changes up to √(2 log count) widths sooner, and more steeply.
    """
    place, width, sooner = ends / loadings, noise / np.abs(loadings), math.sqrt(2 * math.log(count))
    log_size = log_density(np.maximum(np.abs(place) - sooner * width, 0))
    return Cliffs(place, np.broadcast_to(width / math.hypot(1, sooner), place.shape), log_size)
