"""`core.expect` beside SciPy's integrators: evaluations, time and true error. Then its honesty.

Run: python -m tests.benchmarks.integrator
"""

import math
import sys
import time
import warnings

import numpy as np
from scipy import integrate, special, stats

import chiquad
from chiquad.core.adaptive.procedures import PROCEDURES
from tests.benchmarks.measure import Report, peak_bytes, side_by_side
from tests.families import ROUGH, SMOOTH, draw, outcomes

TOLERANCE = 1e-12


def weighted(a, nu):
    """a(x) f_ν(x), with a plain and quick density."""
    k = nu / 2
    constant = math.log(2) + k * math.log(k) - math.lgamma(k)
    return lambda x: a(x) * np.exp(constant + (nu - 1) * np.log(x) - k * x * x)


def by_procedure(name):
    return lambda a, nu: chiquad.expect(a, nu, atol=TOLERANCE, procedure=name).value


def quad(a, nu):
    return integrate.quad(weighted(a, nu), 0, np.inf, epsabs=TOLERANCE, epsrel=0, limit=200)[0]


def tanhsinh(a, nu):
    return integrate.tanhsinh(weighted(a, nu), 0, np.inf, atol=TOLERANCE, rtol=0).integral


def chi_expect(a, nu):
    return stats.chi.expect(a, (nu,), scale=nu**-0.5, epsabs=TOLERANCE, epsrel=0, limit=200)


def trial(method, case):
    """Evaluations of a, seconds and true error."""
    sizes = []
    start = time.perf_counter()
    value = method(lambda x: sizes.append(np.size(x)) or case.a(x), case.nu)
    return sum(sizes), time.perf_counter() - start, abs(value - case.exact)


def cost(report):
    methods = {name: by_procedure(name) for name in PROCEDURES}
    methods |= {"quad": quad, "tanhsinh": tanhsinh, "chi.expect": chi_expect}
    cases = draw(SMOOTH, 300, seed=1, largest_nu=1000)
    with warnings.catch_warnings(action="ignore"):
        trials = np.array([[trial(method, case) for method in methods.values()] for case in cases])
    nfev, times, _ = (dict(zip(methods, row, strict=True)) for row in np.median(trials, axis=0).T)
    print(f"{len(cases)} smooth integrands at {TOLERANCE:g}, each with a new ν")
    print(f"{'':12} evaluations     ms  time/quad  worst error  over tolerance")
    for name, errors in zip(methods, trials[..., 2].T, strict=True):
        speed = f"{1e3 * times[name]:6.2f} {times[name] / times['quad']:10.2f}"
        over = np.sum(~(errors <= TOLERANCE))
        print(f"{name:12} {nfev[name]:11.0f} {speed} {errors.max():12.1e} {over:15}")
    report.line("median evaluations, quad over tuned", nfev["quad"] / nfev["tuned"], least=8)


def batch(report):
    def functions(count):
        slopes = np.linspace(0.2, 5, count)[:, None]
        return lambda x: special.erf(slopes * x)

    a, calls = functions(10_000), []
    assert chiquad.expect(lambda x: calls.append(x) or a(x), 5).success
    whole, alone = side_by_side(lambda: chiquad.expect(a, 5), lambda: [*map(a, calls)], rounds=21)
    report.line("a batch of 10,000: time over that of evaluating it", whole / alone, most=2)
    small, large = (peak_bytes(lambda n=n: chiquad.expect(functions(n), 5)) for n in (10**4, 10**5))
    report.line("memory for 100,000 over that for 10,000", large / small, most=11)


def honesty(report):
    """On seeds that the tests do not use."""
    successes, false = outcomes(draw(SMOOTH, 5000, seed=2), range(6, 13))
    report.line("5,000 smooth integrands: per cent that succeed", successes / 50, least=99)
    report.line("  false successes", false, most=0)
    successes, false = outcomes(draw(ROUGH, 2000, seed=3), range(4, 13))
    report.line("2,000 kinks and jumps: per cent that succeed", successes / 20, least=99)
    report.line("  false successes", false, most=0)


def main():
    report = Report()
    for part in (cost, batch, honesty):
        part(report)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
