"""Seeded families of plain integrals with closed forms, of the kinds that go wrong in practice."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

INF, ROOT = math.inf, math.sqrt(2 * math.pi)


class Case(NamedTuple):
    f: Callable
    lower: float
    upper: float
    truth: float


def _between(rng, low, high):
    """Evenly in the logarithm."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def bell(x, centre, width):
    return np.exp(-(((x - centre) / width) ** 2) / 2)


def smooth(rng):
    lower = rng.uniform(-2, 2)
    upper, rate, wave = lower + rng.uniform(0.5, 4), rng.uniform(-1, 1), rng.uniform(0, 3)
    z = complex(rate, wave)
    truth = 2 * (upper - lower) + ((np.exp(z * upper) - np.exp(z * lower)) / z).real
    return Case(lambda x: 2 + np.exp(rate * x) * np.cos(wave * x), lower, upper, truth)


def far_peak(rng):
    centre = _between(rng, 10, 1e5) * rng.choice([-1, 1])
    width = abs(centre) / _between(rng, 10, 300)
    lower = 0.0 if centre > 0 and rng.random() < 0.5 else -INF
    return Case(lambda x: bell(x, centre, width), lower, INF, width * ROOT)


def long_range(rng):
    centre, width = rng.uniform(-3, 3), _between(rng, 0.3, 3)
    lower, upper = -_between(rng, 1e2, 1e8), _between(rng, 1e2, 1e8)
    if rng.random() < 0.5:
        lower = rng.uniform(-3, centre)
    truth = width * ROOT * special.ndtr((centre - lower) / width)
    return Case(lambda x: bell(x, centre, width), lower, upper, truth)


def two_peaks(rng):
    near, far = rng.uniform(-5, 5), _between(rng, 30, 1e5) * rng.choice([-1, 1])
    width, height = abs(far) / _between(rng, 20, 300), _between(rng, 0.01, 1)
    truth = ROOT * (1 + height * width)
    return Case(lambda x: bell(x, near, 1) + height * bell(x, far, width), -INF, INF, truth)


def units(rng):
    unit, power = _between(rng, 1e-12, 1e12), rng.uniform(0, 5)
    truth = unit * special.gamma(power + 1)
    return Case(lambda x: (x / unit) ** power * np.exp(-x / unit), 0.0, INF, truth)


def heights(rng):
    height, centre, width = _between(rng, 1e-200, 1e200), rng.uniform(-5, 5), _between(rng, 0.1, 10)
    return Case(lambda x: height * bell(x, centre, width), -INF, INF, height * width * ROOT)


def slow_tails(rng):
    power, unit = rng.uniform(1.1, 3), _between(rng, 0.01, 100)
    if rng.random() < 0.5:
        return Case(lambda x: (1 + x / unit) ** -power, 0.0, INF, unit / (power - 1))
    truth = unit * special.beta(0.5, (power - 1) / 2)
    return Case(lambda x: (1 + (x / unit) ** 2) ** (-power / 2), -INF, INF, truth)


def singular_ends(rng):
    p, q = rng.uniform(0.1, 1.5, 2)
    lower = rng.choice([0.0, rng.uniform(-2, 2)])
    upper = lower + _between(rng, 0.5, 10)
    truth = special.beta(p, q) * (upper - lower) ** (p + q - 1)
    return Case(lambda x: (x - lower) ** (p - 1) * (upper - x) ** (q - 1), lower, upper, truth)


def kinks(rng):
    place, rate = rng.uniform(0.05, 0.95), rng.uniform(0.5, 5)
    if rng.random() < 0.5:
        return Case(lambda x: np.exp(-rate * np.abs(x - place)), -INF, INF, 2 / rate)
    truth = (math.expm1(rate * place) + math.expm1(rate * (1 - place))) / rate
    return Case(lambda x: np.exp(rate * np.abs(x - place)), 0.0, 1.0, truth)


def jumps(rng):
    place, rate, rise = rng.uniform(0.1, 3), rng.uniform(0.5, 2), rng.uniform(-1, 3)
    truth = (1 + rise * math.exp(-rate * place)) / rate
    return Case(lambda x: np.exp(-rate * x) * (1 + rise * (x > place)), 0.0, INF, truth)


def waves(rng):
    length, phase = rng.uniform(1, 10), rng.uniform(0, 6)
    wave = 2 * math.pi * _between(rng, 20, 500) / length
    truth = length / 2 + (math.sin(wave * length + phase) - math.sin(phase)) / wave
    return Case(lambda x: 0.5 + np.cos(wave * x + phase), 0.0, length, truth)


def overflows(rng):
    rate = rng.uniform(0.5, 3)
    if rng.random() < 0.5:
        return Case(lambda x: np.exp(rate * x) / (1 + np.exp(rate * x)) ** 2, -INF, INF, 1 / rate)
    truth = ROOT * math.exp(rate * rate / 2)
    return Case(lambda x: np.exp(rate * x) * bell(x, 0, 1), -INF, INF, truth)


FAMILIES = [
    smooth,
    far_peak,
    long_range,
    two_peaks,
    units,
    heights,
    slow_tails,
    singular_ends,
    kinks,
    jumps,
    waves,
    overflows,
]


def cases(family, count, seed):
    rng = np.random.default_rng([seed, FAMILIES.index(family)])
    return [family(rng) for _ in range(count)]


def clusters(count, seed):
    """Successes and trials of logistic clusters, with a standard normal random effect."""
    rng = np.random.default_rng(seed)
    trials = np.round(10 ** rng.uniform(0.5, 5, count))
    return rng.binomial(trials.astype(int), special.expit(1.5 * rng.normal(size=count) - 1)), trials


def log_likelihood(x, successes, trials):
    odds = 1.5 * x - 1
    return successes * odds - trials * np.logaddexp(0, odds) - x * x / 2 - math.log(ROOT)


def log_marginal(successes, trials):
    """By a sum in long doubles, on 2,001 points round the mode, from Newton's method."""
    x = (special.logit((successes + 0.5) / (trials + 1)) + 1) / 1.5
    for _ in range(50):
        p = special.expit(1.5 * x - 1)
        curvature = 1 + 2.25 * trials * p * (1 - p)
        x += np.clip((1.5 * (successes - trials * p) - x) / curvature, -1, 1)
    step = np.longdouble(0.04 / math.sqrt(curvature))
    logs = log_likelihood(x + step * np.arange(-1000, 1001), successes, trials)
    return float(logs.max() + np.log(step * np.exp(logs - logs.max()).sum()))
