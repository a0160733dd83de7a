"""Ten families of mixed kinds that the integrator and the diagnosis were not designed on."""

import math

import numpy as np
from scipy import interpolate, special

from .cases import Example, breaks


def rectified_wave(s):
    period, phase = s.sd * s.uniform(0.8, 3), s.place()
    lowest, highest = s.quantile(1e-17), s.quantile(1 - 2e-16)
    turns = np.arange(math.ceil((lowest - phase) / period), (highest - phase) / period)
    return Example(
        lambda x: np.abs(np.sin(np.pi * (x - phase) / period)),
        breaks("kink", *(phase + period * turns)),
    )


def monotone_table(s):
    """A dose and its response, on uneven knots, by shape-preserving cubics."""
    knots = s.places(round(s.uniform(4, 8)))
    curve = interpolate.PchipInterpolator(knots, np.sort(s.rng.random(knots.size)))
    ends = [
        breaks("kink" if abs(curve(end, 1)) * s.sd > 1e-9 else "higher derivative", end)[0]
        for end in knots[[0, -1]]
    ]
    return Example(
        lambda x: curve(np.clip(x, knots[0], knots[-1])),
        (*ends, *breaks("higher derivative", *knots[1:-1])),
    )


def pendulum_period(s):
    """The elliptic integral K, which has a logarithmic pole where swinging turns to spinning."""
    c = s.place()

    def by_distance(x, d):
        larger = np.maximum(x, c)
        return special.ellipkm1(np.abs(d) * (x + c) / larger**2) * c / larger

    def period(x):
        ratio = np.minimum(x / c, c / x)
        return special.ellipk(ratio**2) * np.minimum(c / x, 1)

    return Example(period, breaks("blow-up", c), by_distance=by_distance)


def beta_ramp(s):
    """A beta cdf between two limits, with a cusp at each."""
    (low, high), p, q = s.places(2), s.uniform(0.3, 0.9), s.uniform(0.3, 0.9)
    return Example(
        lambda x: special.betainc(p, q, np.clip((x - low) / (high - low), 0, 1)),
        breaks("cusp", low, high),
    )


def entropy(s):
    """−p log p, of a probability that is 0 up to a threshold."""
    c, scale = s.place(), s.sd * s.uniform(0.5, 3)
    return Example(
        lambda x: special.entr(-np.expm1(-np.maximum(x - c, 0) / scale)), breaks("cusp", c)
    )


def first_passage(s):
    """Lévy's cdf, after a delay. Every derivative is continuous there, but it is not analytic."""
    c, scale = s.place(), s.sd * s.log_uniform(0.05, 1)
    return Example(
        lambda x: special.erfc(np.sqrt(scale / np.maximum(2 * (x - c), 1e-300))), steep=(c,)
    )


def hampel_influence(s):
    c, corners = s.place(), s.sd * s.uniform(0.2, 0.6) * np.array([1.7, 3.4, 8.5])
    return Example(
        lambda x: np.sign(x - c) * np.interp(np.abs(x - c), [0, *corners], [0, 1, 1, 0]),
        breaks("kink", *(c - corners), *(c + corners)),
    )


def better_test(s):
    """The greater of two power curves, which cross at a shallow angle."""
    c, height = s.place(), s.uniform(-1, 1)
    slope = s.uniform(0.2, 1) / s.sd
    other = slope * (1 + s.log_uniform(1e-4, 0.3))
    return Example(
        lambda x: np.maximum(*(special.ndtr(height - m * (x - c)) for m in (slope, other))),
        breaks("kink", c),
    )


def numerical_slope(s):
    """A derivative by central differences, whose rounding is magnified by 1/step."""
    c, step = s.place(), s.log_uniform(1e-8, 1e-5)

    def slope(x):
        z = (x - c) / s.sd
        return (np.arctan(z + step) - np.arctan(z - step)) / (2 * step)

    return Example(
        slope, noise=3e-16 / step + step**2, clean=lambda x: 1 / (1 + ((x - c) / s.sd) ** 2)
    )


def doublet(s):
    """Two narrow pass bands of unequal height on a flat base, each with sloping sides."""
    width = s.sd * s.log_uniform(0.01, 0.1)
    first = s.place() + width * np.array([0, 0.2, 0.8, 1])
    corners = np.append(first, first + width * s.log_uniform(1.5, 30))
    second = s.uniform(0.05, 1)
    heights = 0.1 + np.array([0, 1, 1, 0, 0, second, second, 0])
    return Example(lambda x: np.interp(x, corners, heights), breaks("kink", *corners))


FAMILIES = (
    rectified_wave,
    monotone_table,
    pendulum_period,
    beta_ramp,
    entropy,
    first_passage,
    hampel_influence,
    better_test,
    numerical_slope,
    doublet,
)
