"""How `core.expect` does on a case, and how `scipy.integrate.quad` does."""

import math
from typing import NamedTuple

import numpy as np
from scipy import integrate, special

import chiquad

TOLERANCES = tuple(10.0**-digits for digits in range(6, 13))


class Score(NamedTuple):
    success: bool
    false: bool  # a success that misses the tolerance by more than the case's noise
    nfev: int


def _score(case, atol, value, success, nfev):
    return Score(success, success and not abs(value - case.exact) <= atol + case.noise, nfev)


def with_tolerances(cases):
    """Each case with one of the tolerances, in turn. Noise is kept a hundred times below it."""
    return [
        (case, max(TOLERANCES[i % len(TOLERANCES)], 100 * case.noise))
        for i, case in enumerate(cases)
    ]


def by_expect(case, atol, **options):
    result = chiquad.expect(case.a, case.nu, atol=atol, **options)
    return _score(case, atol, result.value, result.success, result.nfev)


def by_quad(case, atol):
    """It is told where the mass of X lies. On (0, ∞) it misses that for large ν."""
    k = case.nu / 2
    lower = math.sqrt(special.gammaincinv(k, 1e-20) / k) if k > 5 else 0.0
    upper = math.sqrt(special.gammainccinv(k, 1e-20) / k)
    height = float(chiquad.chi_density(1.0, case.nu))

    def weighted(x):
        s = math.log(x)
        value = float(np.ravel(case.a(np.float64(x)))[0])
        return value * height * math.exp(-k * (math.expm1(2 * s) - 2 * s) - s)

    with np.errstate(all="ignore"):
        value, _, info, *complaint = integrate.quad(
            weighted, lower, upper, epsabs=atol, epsrel=0, limit=500, full_output=True
        )
    return _score(case, atol, value, not complaint, info["neval"])
