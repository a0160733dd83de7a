"""A sweep of 10,000 members by a tailored rule, beside `quad`. Times are processor time.

Run: python -m tests.benchmarks.tailored
"""

import math
import sys
import time

import numpy as np
from scipy import integrate, special

import chiquad
from tests.benchmarks.integrator import weighted
from tests.benchmarks.measure import Report

MEMBERS, TOLERANCE = 10_000, 1e-10


def t_interval(nu):
    return lambda x, alpha: special.erf(-special.stdtrit(nu, alpha / 2) / math.sqrt(2) * x)


def power(x, t, delta):
    return special.ndtr(t * x - delta)


# Each with the nodes that a plain generalised Gaussian construction needs.
FAMILIES = [
    ("t interval, ν = 2", t_interval(2), 2, {"alpha": (0.001, 0.32)}, 19),
    ("t interval, ν = 1", t_interval(1), 1, {"alpha": (0.01, 0.1)}, 15),
    ("Φ(tx − δ), ν = 5", power, 5, {"t": (1, 4), "delta": (0, 5)}, 14),
    ("exp(−kx), ν = 3", lambda x, k: np.exp(-k * x), 3, {"k": (0.1, 30)}, 11),
]


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def sweep(report, rule):
    rng = np.random.default_rng(0)
    t, delta = rng.uniform(1, 4, MEMBERS), rng.uniform(0, 5, MEMBERS)

    def by_quad():
        integrands = (weighted(lambda x, m=m: power(x, *m), 5) for m in zip(t, delta, strict=True))
        options = {"epsabs": TOLERANCE, "epsrel": 0, "full_output": True}
        found = (integrate.quad(f, 0, np.inf, **options) for f in integrands)
        return np.array([(value, info["neval"]) for value, _, info, *_ in found]).T

    def by_rule():
        return rule.integrate(lambda x: power(x, t[:, None], delta[:, None]))

    (_, counts), slow = timed(by_quad)
    values, quick = by_rule(), np.median([timed(by_rule)[1] for _ in range(9)])
    error = np.abs(values - special.nctdtr(5, delta, t)).max()
    report.line("  worst error in the sweep", error, most=TOLERANCE)
    report.line("  times fewer evaluations than quad", counts.mean() / rule.x.size, least=15)
    report.line("  times faster than quad", slow / quick, least=300)
    return (slow - quick) / MEMBERS, counts.mean() - rule.x.size


def main():
    report = Report()
    chiquad.tailor(*FAMILIES[-1][1:4])  # imports what it needs
    for name, a, nu, ranges, nodes in FAMILIES:
        rule, seconds = timed(lambda f=(a, nu, ranges): chiquad.tailor(*f, atol=TOLERANCE))
        report.line(f"{name}: nodes", rule.x.size if rule.success else np.inf, most=nodes + 2)
        report.line("  seconds to make", seconds, most=2, note=f"{rule.nfev:,} evaluations")
        if a is power:
            saved_seconds, saved_evaluations = sweep(report, rule)
            report.line("  members that repay the time of making it", seconds / saved_seconds)
            report.line("  members that repay its evaluations", rule.nfev / saved_evaluations)
    return report.missed


if __name__ == "__main__":
    sys.exit(main())
