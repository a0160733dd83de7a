"""What an audit costs in a loop, and what it says of SciPy's own integrals.

Run: python -m tests.benchmarks.audits [loop | distributions]

`distributions` prints each alarm beside mpmath's value for the same f, for a reader to settle.
"""

import math
import sys
import time
import warnings

import mpmath
import numpy as np
from scipy import stats
from scipy.integrate import quad
from scipy.stats._distr_params import distcont

from chiquad.core.diagnosis.auditing import Report as Audit
from chiquad.core.diagnosis.auditing import watching
from tests.benchmarks.measure import Report

# Each value of these densities is itself an integral or a long sum.
SLOW = {"levy_stable", "studentized_range", "kstwo", "ksone", "genhyperbolic", "irwinhall"}


def loop():
    start = time.process_time()
    for k in np.linspace(1, 2, 100_000).tolist():
        quad(lambda x, k=k: math.exp(-k * x), 0, 1)
    return time.process_time() - start


def cost(report):
    ratios = []
    for _ in range(3):
        alone = loop()
        with watching(Audit()):
            ratios.append(loop() / alone)
    report.line("100,000 cheap calls, × their own time", np.median(ratios), most=2)


def by_mpmath(f, lower, upper):
    ladder = np.concatenate([[0], 10.0 ** np.arange(-3, 13), -(10.0 ** np.arange(-3, 13))])
    cuts = [lower, *sorted(x for x in ladder if lower < x < upper), upper]
    return float(
        mpmath.quad(lambda x: np.nan_to_num(float(f(float(x))), posinf=0), cuts, maxdegree=5)
    )


def distributions():
    totals = np.zeros(4, dtype=int)
    for name, shapes in dict(distcont).items():
        if name in SLOW:
            continue
        family = getattr(stats, name)
        for label, integral in {
            "mean": lambda family=family, shapes=shapes: family.expect(args=shapes),
            "second moment": lambda family=family, shapes=shapes: family._mom0_sc(2, *shapes),
            "entropy": lambda family=family, shapes=shapes: stats.rv_continuous._entropy(
                family, *shapes
            ),
        }.items():
            found = Audit()
            with watching(found, lambda f: f):
                integral()
            totals += found.seen, found.checked, found.wrong, found.not_judged
            for fault in found.faults:
                other = by_mpmath(fault.copy, *fault.limits)
                print(
                    f"{name} {label} on {fault.limits}: quad {fault.value:.12g}, audit "
                    f"{fault.reference:.12g}, mpmath {other:.12g}, {fault.cause}",
                    flush=True,
                )
    print("{} seen, {} checked, {} wrong, {} not judged".format(*totals))


if __name__ == "__main__":
    if sys.argv[1:] == ["distributions"]:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            distributions()
    else:
        report = Report()
        cost(report)
        sys.exit(report.missed)
