"""Smooth functions whose values carry an error."""

import numpy as np
from scipy import special

from .cases import Example


def _power_curve(s):
    c, slope = s.place(), s.uniform(0.3, 1) / s.sd
    return lambda x: special.ndtr(slope * (x - c))


def rounded(s):
    clean, decimals = _power_curve(s), round(s.uniform(5, 10))
    return Example(lambda x: np.round(clean(x), decimals), noise=10.0**-decimals / 2, clean=clean)


def single_precision(s):
    clean = _power_curve(s)
    return Example(lambda x: clean(x).astype(np.float32), noise=2.0**-25, clean=clean)


def solver_error(s):
    """An error that looks random, and is the same whenever x is."""
    clean, size = _power_curve(s), s.log_uniform(1e-11, 1e-6)

    def solved(x):
        bits = np.array(x, dtype=float, ndmin=1).view(np.uint64)
        for _ in range(2):
            bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
        return clean(x) + size * (bits.reshape(np.shape(x)) / 2.0**63 - 1)

    return Example(solved, noise=size, clean=clean)


FAMILIES = (rounded, single_precision, solver_error)
