"""Functions with no break on x > 0: tail probabilities, special functions, steep turns."""

import math

import numpy as np
from scipy import special

from .cases import Example


def t_probability(s):
    t = s.log_uniform(0.2, 8)
    return Example(lambda x: special.ndtr(t * x), exact=special.stdtr(s.nu, t))


def noncentral_t_density(s):
    t = s.log_uniform(0.5, 10)
    delta = t + s.uniform(-2, 2)
    return Example(lambda x: x * np.exp(-((t * x - delta) ** 2) / 2) / math.sqrt(2 * math.pi))


def maximum_modulus(s):
    t, k = s.uniform(1.5, 4), round(s.log_uniform(2, 200))
    return Example(lambda x: special.erf(t * x / math.sqrt(2)) ** k)


def f_test_power(s):
    groups, critical, shift = round(s.uniform(1, 6)), s.uniform(2, 5), s.log_uniform(1, 20)
    return Example(lambda x: 1 - special.chndtr(groups * critical * x * x, groups, shift))


def owens_t(s):
    h, slope = s.log_uniform(0.3, 3), s.log_uniform(0.2, 5)
    return Example(lambda x: special.owens_t(h * x, slope))


def bessel(s):
    order, rate = round(s.uniform(0, 3)), s.log_uniform(0.3, 6) / s.sd
    return Example(lambda x: special.jv(order, rate * x))


def log_moment(s):
    """E log X is half of ψ(ν/2) − log(ν/2). It is unbounded at 0."""
    scale = s.uniform(0.5, 2)
    exact = scale * (special.digamma(s.nu / 2) - math.log(s.nu / 2)) / 2
    return Example(lambda x: scale * np.log(x), exact=exact)


def power_moment(s):
    power = s.uniform(max(-0.4 * s.nu, -2), 3)
    return Example(lambda x: x**power)


def variance_mgf(s):
    """E exp(cX²) = (1 − 2c/ν)^(−ν/2). Far out, a may overflow."""
    c = s.uniform(0.1, 0.88) * min(s.nu / 2, 1.5)
    exact = math.exp(-s.nu / 2 * math.log1p(-2 * c / s.nu))
    return Example(lambda x: np.exp(c * x * x), exact=exact)


def black_scholes(s):
    """The price of a call, when the volatility is an estimate."""
    volatility, strike = s.uniform(0.1, 0.8), s.uniform(0.7, 1.4)

    def price(x):
        d = -math.log(strike) / (volatility * x) + volatility * x / 2
        return special.ndtr(d) - strike * special.ndtr(d - volatility * x)

    return Example(price)


def resonance(s):
    c, width = s.place(), s.sd * s.log_uniform(0.03, 1)
    return Example(lambda x: 1 / (1 + ((x - c) / width) ** 2), steep=(c,))


def steep_logistic(s):
    c, width = s.place(), s.sd * s.log_uniform(1e-3, 0.1)
    return Example(lambda x: special.expit((x - c) / width), steep=(c,))


def softplus(s):
    c, width = s.place(), s.log_uniform(1e-3, 0.1)
    return Example(lambda x: width * np.logaddexp(0, (x - c) / (s.sd * width)), steep=(c,))


FAMILIES = (
    t_probability,
    noncentral_t_density,
    maximum_modulus,
    f_test_power,
    owens_t,
    bessel,
    log_moment,
    power_moment,
    variance_mgf,
    black_scholes,
    resonance,
    steep_logistic,
    softplus,
)
