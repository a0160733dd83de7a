"""The studentized range beside SciPy's, and coverage curves beside nested adaptive quadrature.

Run: python -m tests.benchmarks.applications
"""

import math
import sys
from functools import partial

import numpy as np
from scipy import integrate, optimize, special, stats

from core.applications import model_averaged, post_selection, studentized_range
from core.applications.helpers.intervals import TOLERANCE
from tests.benchmarks.measure import Report, peak_bytes, side_by_side

RHO, M, ALPHA, TEST_SIZE, P = 0.75, 8, 0.05, 0.05, 4
USUAL, REDUCED = stats.t.isf(ALPHA / 2, [M, M + 1]).tolist()


def tukey(report):
    """The first call with each k tabulates the range's distribution, so that is timed apart."""
    cases = [
        ("cdf, 100 values in one call", "cdf", [np.linspace(0.5, 8, 100)], 30),
        ("cdf, one value a call", "cdf", np.linspace(0.5, 8, 20).tolist(), 10),
        ("ppf, one value a call", "ppf", [0.5, 0.9, 0.95, 0.99], 10),
    ]
    for name, function, points, target in cases:

        def calls(module, forget=False, function=function, points=points):
            values = []
            for point in points:
                if forget:
                    studentized_range._remainder.cache_clear()
                values.append(getattr(module, function)(point, 4, 12))
            return np.array(values)

        ours, theirs = partial(calls, studentized_range), partial(calls, stats.studentized_range)
        cold, warm, scipy = side_by_side(partial(ours, forget=True), ours, theirs, rounds=7)
        gap = np.abs(ours() - theirs()).max()
        note = f"{1e3 * warm / len(points):.2f} ms a call, within {gap:.0e} of SciPy"
        report.line(f"{name}: times faster than SciPy", scipy / warm, least=target, note=note)
        report.line("  at the first call with its k", scipy / cold)

    works = [partial(studentized_range.cdf, np.linspace(0.5, 8, n), 4, 12) for n in (10**4, 10**5)]
    small, large = side_by_side(*works, rounds=3)
    report.line("time for 100,000 over 10,000", large / small, most=13, note=f"{large:.1f} s")
    small, large = map(peak_bytes, works)
    note = f"{large / 2**20:.0f} MB"
    report.line("memory for 100,000 over 10,000", large / small, most=11, note=note)


def standard_error(v):
    return math.sqrt((1 - RHO**2) * (M + v * v) / (M + 1))


def after_a_test(v):
    return RHO * v + REDUCED * standard_error(v)


def averaged(v):
    weight, error = 1 / (1 + (1 + v * v / M) ** ((M + P) / 2) / math.e), standard_error(v)

    def excess(delta):
        small = special.stdtr(M + 1, (RHO * v - delta) / error)
        return weight * small + (1 - weight) * special.stdtr(M, -delta) - ALPHA / 2

    reach = 10 + 3 * abs(v)
    return optimize.brentq(excess, -reach, reach, xtol=1e-11)


def nested_quad(gamma, upper, reach):
    """The usual coverage, plus the gain over |v| < reach: `quad` in h, inside `quad` in w."""
    spread, k = math.sqrt(2 * (1 - RHO**2)), M / 2
    constant = 2 * k**k / math.gamma(k) / math.sqrt(2 * math.pi) / 2

    def gain(h, w):
        ends = upper(h / w), -upper(-h / w), USUAL, -USUAL
        a, b, c, d = (math.erf((w * end - RHO * (h - gamma)) / spread) for end in ends)
        return (a - b - c + d) * math.exp(-((h - gamma) ** 2) / 2)

    def outer(w):
        ends = max(-reach * w, gamma - 8), min(reach * w, gamma + 8)
        density = constant * w ** (M - 1) * math.exp(-k * w * w)
        if ends[0] >= ends[1] or density < 1e-20:
            return 0.0
        return density * integrate.quad(gain, *ends, (w,), epsabs=TOLERANCE, epsrel=0)[0]

    return 1 - ALPHA + integrate.quad(outer, 0, np.inf, epsabs=TOLERANCE, epsrel=0)[0]


def coverage(report):
    gamma, some = np.linspace(0, 10, 200), slice(10, None, 40)
    intervals = [
        (post_selection, TEST_SIZE, after_a_test, float(stats.t.isf(TEST_SIZE / 2, M))),
        (model_averaged, P, averaged, math.inf),
    ]
    for module, own, upper, reach in intervals:
        curve = partial(module.coverage, gamma, RHO, M, ALPHA, own)

        def baseline(upper=upper, reach=reach):
            return np.array([nested_quad(g, upper, reach) for g in gamma[some].tolist()])

        name = module.__name__.rpartition(".")[2]
        report.line(
            f"{name}: gap to nested quad", np.abs(curve()[some] - baseline()).max(), most=2e-9
        )
        ours, theirs = side_by_side(curve, baseline)
        ratio = theirs / gamma[some].size / (ours / gamma.size)
        report.line("  times faster per value", ratio, least=100, note=f"{ours:.3f} s a curve")


def main():
    report = Report()
    tukey(report)
    coverage(report)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
