"""Normal probabilities in logarithms, and the inner integrals over a normal variable z."""

import math

import numpy as np
from scipy import special

from ...adaptive.peaks import LogFunction, integrate_peaks
from ...checks import Array

LOG_ROOT_2PI = math.log(2 * math.pi) / 2
Z_LIMIT = 41.0  # φ is negligible beyond this
_INNER_TOLERANCE = 1e-9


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
    log_f: LogFunction, lower: Array, upper: Array, *, steps: int = 72, search: bool = True
) -> tuple[Array, Array]:
    """log ∫ exp(log_f) dz for each row, and its relative error, from a first guess at its window.

    These integrands are entire functions, so halving h at least squares the error. A difference
    of 1e-9 between levels therefore leaves only rounding, and is reported as that.
    """
    limits = (-Z_LIMIT, Z_LIMIT) if search else None
    found = integrate_peaks(log_f, (lower, upper), limits, lambda _: _INNER_TOLERANCE, steps)
    return found.log, np.where(found.change > _INNER_TOLERANCE, found.change, 1e-14)
