"""Code as people write it: branches on a whole array, casts, reused arrays, tables and formulas."""

import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
from scipy import special

import chiquad

from .cases import Example, breaks


def branch_on_any(s):
    """Written for one x. Given an array, it takes one branch for them all."""
    c = s.quantile(s.log_uniform(1e-4, 0.9))
    test, flip = s.rng.choice([np.any, np.all]), s.rng.choice([1, -1])

    def a(x):
        return x * x if test(flip * x > flip * c) else x + 0.1

    return Example(
        a, breaks("jump", c), clean=lambda x: np.where(flip * x > flip * c, x * x, x + 0.1)
    )


def vectorized_payoff(s):
    """np.vectorize casts every value to the type of the first, which is the integer 0."""
    strike, factor = s.place(), s.rng.choice([1, 2.5])
    payoff = np.vectorize(lambda x: max(0, x - strike))
    return Example(
        payoff if factor == 1 else lambda x: factor * payoff(x),
        breaks("kink", strike),
        clean=lambda x: factor * np.maximum(x - strike, 0),
    )


def reused_array(s):
    work, rate = np.empty(200_000), s.uniform(0.3, 2) / s.sd
    return Example(
        lambda x: np.cos(rate * (x - 1), out=work[: x.size]), clean=lambda x: np.cos(rate * (x - 1))
    )


def exact_numbers(s):
    c, kind = s.place(), s.rng.integers(3)

    def a(x):
        value = 1 / (1 + (x - c) ** 2)
        return (mpmath.mpf, Decimal, Fraction)[kind](value)

    return Example(a, clean=lambda x: 1 / (1 + (x - c) ** 2))


def typed_window(s):
    """On a slope, and far too thin for any scan."""
    c = s.place()
    half = min(s.sd * s.log_uniform(1e-5, 0.05), c / 2)
    formula = chiquad.parse_formula(f"x*x + (abs(x - {c!r}) < {half!r})")
    return Example(formula, breaks("jump", c - half, c + half))


def typed_deadband(s):
    c = s.place()
    half = min(s.sd * s.log_uniform(1e-3, 0.05), c / 2)
    formula = chiquad.parse_formula(
        f"ifelse(abs(x - {c!r}) < {half!r}, 0.5, exp(-x)) + min(x, 1.01)"
    )
    return Example(formula, breaks("jump", c - half, c + half) + breaks("kink", 1.01))


def digitized_table(s):
    """Its levels repeat, so a narrow step can lie between two that are equal."""
    knots = s.places(round(s.uniform(6, 20)))
    knots = knots[np.append(True, np.diff(knots) > s.sd / 100)]
    levels = s.rng.integers(0, 3, knots.size + 1) / 2
    changes = knots[np.diff(levels) != 0]
    return Example(lambda x: levels[np.digitize(x, knots)], breaks("jump", *changes))


def poisson_steps(s):
    mean = s.uniform(3, 30)
    counts = np.arange(1, 6 * mean + 30)
    return Example(lambda x: special.pdtr(np.floor(mean * x), mean), breaks("jump", *counts / mean))


def close_jumps(s):
    c = s.place()
    d = c * (1 + s.log_uniform(1e-10, 1e-5))
    return Example(lambda x: np.exp(-x) + (x > c) + 0.5 * (x > d), breaks("jump", c, d))


def wave_in_step(s):
    """A whole number of periods between each two of the first nodes, at the middle of them."""
    x = chiquad.expect(np.cos, s.nu, atol=1e-9).levels[0].x
    periods = 60 if s.nu > 1e4 else 2
    k = 2 * math.pi * periods / np.diff(x * x)[x.size // 2]
    exact = np.exp(-s.nu / 2 * np.log1p(-2j * k / s.nu)).real
    return Example(lambda x: np.cos(k * x * x), exact=exact, noise=4e-16 * k)


FAMILIES = (
    branch_on_any,
    vectorized_payoff,
    reused_array,
    exact_numbers,
    typed_window,
    typed_deadband,
    digitized_table,
    poisson_steps,
    close_jumps,
    wave_in_step,
)
