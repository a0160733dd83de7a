"""Cusps, and blow-ups whose mean exists."""

import numpy as np

from .cases import Example, breaks


def root_loss(s):
    c, power = s.place(), s.uniform(0.2, 0.8)
    return Example(lambda x: np.abs((x - c) / s.sd) ** power, breaks("cusp", c))


def prospect_value(s):
    """An odd cusp, with losses weighed more heavily than gains."""
    c, power, aversion = s.place(), s.uniform(0.3, 0.88), s.rng.choice([1, 2.25])
    return Example(
        lambda x: np.where(x > c, 1, -aversion) * np.abs((x - c) / s.sd) ** power,
        breaks("cusp", c),
    )


def threshold_law(s):
    """A one-sided cusp, as of a rate above its threshold."""
    c, power = s.place(), s.uniform(0.25, 0.75)
    return Example(lambda x: np.maximum(x - c, 0) ** power * np.exp(-x), breaks("cusp", c))


def semicircle(s):
    c, radius = s.place(), s.sd * s.uniform(0.5, 2)
    return Example(
        lambda x: np.sqrt(np.maximum(1 - ((x - c) / radius) ** 2, 0)),
        breaks("cusp", c - radius, c + radius),
    )


def _blow_up(c, by_distance):
    return Example(lambda x: by_distance(x, x - c), breaks("blow-up", c), by_distance=by_distance)


def log_distance(s):
    return _blow_up(s.place(), lambda x, d: np.log(np.abs(d) / s.sd))


def inverse_power(s):
    power = s.uniform(0.1, 0.7)
    return _blow_up(s.place(), lambda x, d: np.abs(d / s.sd) ** -power / (1 + x))


def abel_kernel(s):
    """1/√(c² − x²) below c, and 0 above."""
    c = s.place()
    return _blow_up(c, lambda x, d: np.where(d < 0, np.sqrt(c * s.sd / np.abs(d * (x + c))), 0))


FAMILIES = (
    root_loss,
    prospect_value,
    threshold_law,
    semicircle,
    log_distance,
    inverse_power,
    abel_kernel,
)
