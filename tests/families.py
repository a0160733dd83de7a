"""Seeded integrands whose expectations are known in closed form, for tests and benchmarks."""

from typing import NamedTuple

import mpmath as mp
import numpy as np
from scipy import special

import chiquad


class Case(NamedTuple):
    name: str
    a: object
    nu: float
    exact: float


def log_uniform(rng, low, high):
    return float(low * (high / low) ** rng.random())


def sigmoid(rng, nu):
    """E erf(tX/√2) = P(|T| ≤ t)."""
    t = log_uniform(rng, 0.2, 30)
    exact = 1 - 2 * special.stdtr(nu, -t)
    return Case(f"erf({t}x/√2)", lambda x: special.erf(t * x / np.sqrt(2)), nu, exact)


def decay(rng, nu):
    s = log_uniform(rng, 0.01, 100)
    exact = np.exp(-nu / 2 * np.log1p(2 * s / nu))
    return Case(f"exp(-{s}x²)", lambda x: np.exp(-s * x * x), nu, exact)


@mp.workdps(30)
def chirp(nu, omega):
    """E cos(ωX²), from the gamma distribution's characteristic function."""
    exact = mp.re((1 - 2j * mp.mpf(omega) / nu) ** (-mp.mpf(nu) / 2))
    return Case(f"cos({omega}x²)", lambda x: np.cos(omega * x * x), nu, float(exact))


@mp.workdps(30)
def oscillation(rng, nu):
    if rng.random() < 0.3:
        return chirp(nu, log_uniform(rng, 0.1, 3) * np.sqrt(nu))
    omega = log_uniform(rng, 0.1, 30)
    exact = mp.hyp1f1(mp.mpf(nu) / 2, 0.5, -(mp.mpf(omega) ** 2) / (2 * nu))
    return Case(f"cos({omega}x)", lambda x: np.cos(omega * x), nu, float(exact))


def _inner_point(rng, nu):
    return np.sqrt(special.gammaincinv(nu / 2, rng.uniform(0.02, 0.98)) * 2 / nu)


def jump(rng, nu):
    c = _inner_point(rng, nu)
    return Case(f"x < {c}", lambda x: x < c, nu, special.gammainc(nu / 2, nu * c * c / 2))


def kink(rng, nu):
    """E min(X², c²), by E X²·1(X < c) = P(k + 1, kc²)."""
    c, k = _inner_point(rng, nu), nu / 2
    exact = special.gammainc(k + 1, k * c * c) + c * c * special.gammaincc(k, k * c * c)
    return Case(f"min(x, {c})²", lambda x: np.minimum(x, c) ** 2, nu, exact)


def draw(kinds, count, seed, largest_nu=1e6):
    rng = np.random.default_rng(seed)
    return [kinds[i % len(kinds)](rng, log_uniform(rng, 1, largest_nu)) for i in range(count)]


def outcomes(cases, digits, procedure="tuned"):
    """How many succeed, and how many of those falsely, as the tolerance runs through 10^−digits."""
    successes = false = 0
    for i, case in enumerate(cases):
        atol = 10.0 ** -digits[i % len(digits)]
        result = chiquad.expect(case.a, case.nu, atol=atol, procedure=procedure)
        successes += result.success
        false += result.success and abs(result.value - case.exact) > atol
    return successes, false


SMOOTH = (sigmoid, decay, oscillation)
ROUGH = (kink, jump)
