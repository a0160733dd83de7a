"""Narrow features on a flat base, from a hundredth of X's standard deviation wide."""

import numpy as np

from .cases import Example, breaks


def _feature(s):
    """Its centre and half its width."""
    half = s.sd * s.log_uniform(0.01, 0.3) / 2
    return max(s.quantile(s.uniform(0.001, 0.999)), 1.5 * half), half


def window(s):
    c, half = _feature(s)
    return Example(lambda x: np.abs(x - c) < half, breaks("jump", c - half, c + half))


def butterfly(s):
    c, half = _feature(s)
    return Example(
        lambda x: np.maximum(1 - np.abs(x - c) / half, 0), breaks("kink", c - half, c, c + half)
    )


def spectral_line(s):
    c, half = _feature(s)
    base = s.rng.choice([0, 0.5])
    return Example(lambda x: base + np.exp(-2 * ((x - c) / half) ** 2), steep=(c,))


def notch(s):
    c, half = _feature(s)
    return Example(
        lambda x: np.minimum(((x - c) / half) ** 2, 1), breaks("kink", c - half, c + half)
    )


FAMILIES = (window, butterfly, spectral_line, notch)
