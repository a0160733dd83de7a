"""Functions that are smooth up to each break: payoffs, losses, tables and definitions by cases."""

import numpy as np
from scipy import interpolate, special

from .cases import Example, breaks


def call_payoff(s):
    strike = s.place()
    return Example(lambda x: np.maximum(x - strike, 0), breaks("kink", strike))


def far_strike(s):
    strike = s.quantile(1 - s.log_uniform(1e-9, 1e-3))
    return Example(lambda x: np.maximum(x - strike, 0) / s.sd, breaks("kink", strike))


def digital_payoff(s):
    strike = s.place()
    exact = special.gammaincc(s.nu / 2, s.nu / 2 * strike**2)
    return Example(lambda x: x > strike, breaks("jump", strike), exact=exact)


def barrier_payoff(s):
    strike, barrier = s.places(2)
    return Example(
        lambda x: np.maximum(x - strike, 0) * (x < barrier) / s.sd,
        breaks("kink", strike) + breaks("jump", barrier),
    )


def clipped_loss(s):
    c, cap = s.place(), s.uniform(0.5, 2.5)
    return Example(
        lambda x: np.minimum(((x - c) / s.sd) ** 2, cap**2),
        breaks("kink", c - cap * s.sd, c + cap * s.sd),
    )


def huber_loss(s):
    c, delta = s.place(), s.uniform(0.3, 1.5)
    return Example(
        lambda x: special.huber(delta, (x - c) / s.sd),
        breaks("higher derivative", c - delta * s.sd, c + delta * s.sd),
    )


def pinball_loss(s):
    c, share = s.place(), s.uniform(0.05, 0.95)
    return Example(lambda x: np.log(x / c) * (share - (x < c)), breaks("kink", c))


def biweight_loss(s):
    c, reach = s.place(), s.sd * s.uniform(0.7, 2.5)
    return Example(
        lambda x: 1 - np.maximum(1 - ((x - c) / reach) ** 2, 0) ** 3,
        breaks("higher derivative", c - reach, c + reach),
    )


def _table(s, most):
    knots = np.linspace(s.quantile(0.02), s.quantile(0.99), round(s.uniform(4, most)))
    return knots, np.cumsum(s.rng.random(knots.size)) / knots.size


def linear_table(s):
    knots, values = _table(s, 16)
    return Example(lambda x: np.interp(x, knots, values), breaks("kink", *knots))


def spline_table(s):
    knots, values = _table(s, 9)
    spline = interpolate.CubicSpline(knots, values)
    return Example(
        lambda x: spline(np.clip(x, knots[0], knots[-1])),
        # The default end condition leaves no break at the second knot, or the last but one.
        breaks("kink", knots[0], knots[-1]) + breaks("higher derivative", *knots[2:-2]),
    )


def tariff(s):
    limits = s.places(round(s.uniform(2, 6)))
    rates = np.cumsum(s.rng.uniform(0.1, 0.4, limits.size + 1))
    return Example(lambda x: rates[np.searchsorted(limits, x)], breaks("jump", *limits))


def owens_q(s):
    t, limit = s.uniform(1, 4), s.place()
    delta = t + s.uniform(-1.5, 1.5)
    return Example(lambda x: special.ndtr(t * x - delta) * (x < limit), breaks("jump", limit))


def equivalence_power(s):
    t, c, shift = s.uniform(1.6, 3), s.place(), s.uniform(-1, 1)

    def power(x):
        return np.maximum(special.ndtr(t * (c - x) - shift) - special.ndtr(t * (x - c) - shift), 0)

    return Example(power, breaks("kink", c))


def small_jump(s):
    c, size = s.place(), s.log_uniform(1e-7, 1e-2)
    return Example(lambda x: np.exp(-x / 2) + size * (x > c), breaks("jump", c))


def two_regimes(s):
    """An exponential tail, joined to a line so that the value and the slope agree."""
    c = s.place()

    def joined(x):
        z = (x - c) / s.sd
        return np.where(z < 0, 1 - z, np.exp(-np.abs(z)))

    return Example(joined, breaks("higher derivative", c))


FAMILIES = (
    call_payoff,
    far_strike,
    digital_payoff,
    barrier_payoff,
    clipped_loss,
    huber_loss,
    pinball_loss,
    biweight_loss,
    linear_table,
    spline_table,
    tariff,
    owens_q,
    equivalence_power,
    small_jump,
    two_regimes,
)
