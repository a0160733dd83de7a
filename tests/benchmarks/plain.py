"""`integrate` beside `quad` and `tanhsinh`. Arguments: cases in each family, and a seed."""

import sys
import time
import warnings

import numpy as np
from scipy.integrate import quad, tanhsinh

import chiquad
from tests import plain_integrals as plain

from .measure import Report, peak_bytes


def by_chiquad(f, lower, upper):
    result = chiquad.integrate(f, lower, upper)
    return result.value, result.success, result.nfev


def by_quad(f, lower, upper):
    options = {"epsabs": 0, "epsrel": 1e-10, "limit": 500, "full_output": True}
    value, _, details, *trouble = quad(lambda x: f(np.float64(x)), lower, upper, **options)
    return value, not trouble, details["neval"]


def by_tanhsinh(f, lower, upper):
    result = tanhsinh(f, lower, upper, rtol=1e-10)
    return result.integral, result.success, result.nfev


# Each asks for 1e-10, and is right within this.
METHODS = {
    "integrate": (by_chiquad, 1e-9),
    "quad": (by_quad, 1e-8),
    "tanhsinh": (by_tanhsinh, 1e-8),
}


def timed(work, *arguments, **options):
    start = time.process_time()
    return work(*arguments, **options), time.process_time() - start


def scores(case):
    """For each method: right with success, falsely sure, evaluations and seconds."""
    rows = []
    for method, within in METHODS.values():
        (value, success, nfev), seconds = timed(method, *case[:3])
        right = abs(value - case.truth) <= within * abs(case.truth)
        rows.append([success and right, success and not right, nfev, seconds])
    return rows


def summary(name, table):
    right, false = table[..., :2].sum(axis=0).T
    nfev, seconds = np.median(table[..., 2:], axis=0).T
    columns = zip(METHODS, right, false, nfev, 1e3 * seconds, strict=True)
    print(f"{name:14}", *("{} {:4.0f} {:3.0f} {:6.0f} {:5.1f} ms |".format(*c) for c in columns))
    return right[0], false[0], nfev[0], seconds[0] / seconds[2]


def clusters(report, seed):
    args = plain.clusters(2000, seed)
    truth = np.array([plain.log_marginal(*pair) for pair in zip(*args, strict=True)])
    call = plain.log_likelihood, -np.inf, np.inf
    ours, our_time = timed(chiquad.integrate, *call, args=args, log=True)
    theirs, their_time = timed(tanhsinh, *call, args=args, log=True, rtol=np.log(1e-10))
    wrong = np.count_nonzero(~(np.abs(theirs.integral - truth) <= 1e-9))
    note = f"success: {ours.success}, {ours.nfev / 2000:.0f} evaluations; tanhsinh misses {wrong}"
    report.line(
        "2,000 clusters: worst error", np.abs(ours.value - truth).max(), most=1e-9, note=note
    )
    report.line("2,000 clusters: time × tanhsinh", our_time / their_time, most=1 / 3)
    many = plain.clusters(100_000, seed)
    used = peak_bytes(lambda: chiquad.integrate(*call, args=many, log=True))
    report.line("100,000 clusters: megabytes", used / 1e6, most=100)


def main(count=40, seed=1):
    warnings.simplefilter("ignore")
    report = Report()
    print("For each method: right with success, falsely sure, and median evaluations and time.")
    # The families take turns, so that a busy machine slows them alike.
    turns = zip(*(plain.cases(family, count, seed) for family in plain.FAMILIES), strict=True)
    tables = np.array([[scores(case) for case in turn] for turn in turns], float).swapaxes(0, 1)
    pairs = zip(plain.FAMILIES, tables, strict=True)
    figures = {family: summary(family.__name__, table) for family, table in pairs}
    right, false, nfev, slowness = summary("all", np.concatenate(tables))
    report.line("Right, with success, %", 100 * right / count / len(tables), least=99)
    report.line("False successes", false, most=0)
    report.line("Median evaluations", nfev, most=400)
    report.line("Median evaluations, smooth on a finite range", figures[plain.smooth][2], most=150)
    report.line("Median time × tanhsinh", slowness, most=1)
    clusters(report, seed)
    return report.missed


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
