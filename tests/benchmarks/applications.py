"""The distributions beside SciPy's: the studentized range, the noncentral t, and boxes.

Run: python -m tests.benchmarks.applications
"""

import itertools
import json
import sys
from functools import partial

import numpy as np
from scipy import linalg, stats

from chiquad.core.applications import multivariate_t, noncentral_t, studentized_range
from chiquad.core.applications.numerics import structure
from tests.benchmarks.measure import Report, peak_bytes, side_by_side
from tests.tables import reference_rows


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


def noncentral(report):
    """SciPy's series is quickest for a small df, where our rule needs the most nodes."""
    rng = np.random.default_rng(0)
    mixed = rng.normal(2, 2, 1000), rng.uniform(2, 100, 1000), rng.uniform(0, 4, 1000)
    cases = {
        "x from -3 to 8, df 10, nc 2": (np.linspace(-3, 8, 1000), 10, 2),
        "x from 10 to 40, df 30, nc 20": (np.linspace(10, 40, 1000), 30, 20),
        "nc from 0 to 6, x 2, df 30": (2, 30, np.linspace(0, 6, 1000)),
        "x, df and nc all at random": mixed,
        "x from -5 to 15, df 3, nc 1": (np.linspace(-5, 15, 1000), 3, 1),
    }
    print("noncentral_t.cdf on 1,000 values: time over SciPy's")
    for name, arguments in cases.items():
        ours, theirs = partial(noncentral_t.cdf, *arguments), partial(stats.nct.cdf, *arguments)
        gap = np.nanmax(np.abs(ours() - theirs()))
        our_time, their_time = side_by_side(ours, theirs, rounds=51)
        note = f"{1e3 * our_time:.1f} ms, within {gap:.0e} of SciPy"
        report.line(f"  {name}", our_time / their_time, most=2, note=note)


def box_cases():
    """Rows of (name, the arguments of `box`, the truth, the most seconds)."""
    given = [row for row in reference_rows("reported") if row["function"].endswith(".box")]
    for row, seconds in zip(given, (0.05, 3, 3), strict=True):
        arguments = json.loads(row["arguments"])
        yield f"{len(arguments[2])} dimensions", arguments, float(row["value"]), seconds
    steps = linalg.toeplitz([1, -0.5, 0, 0, 0])  # six normals fall in order once in 6! times
    yield "an orthant in 5 dimensions, df 1", [0, np.inf, steps, 1, 0], 1 / 720, 3
    for means, seconds in ((3, 0.05), (4, 3), (5, 3)):
        pairs = np.array([a - b for a, b in itertools.combinations(np.eye(means), 2)])
        truth = studentized_range.cdf(2.5 * np.sqrt(2), means, 12)
        yield f"all pairs of {means} means", [-2.5, 2.5, pairs @ pairs.T / 2, 12, 0], truth, seconds


def boxes(report):
    """Each call analyses its matrix afresh. SciPy has its default number of points, and no δ."""
    for name, arguments, truth, seconds in box_cases():
        lower, upper, corr, df, delta = arguments

        def ours(arguments=arguments):
            structure._form.cache_clear()
            return multivariate_t.box(*arguments)

        rival = stats.multivariate_t(shape=corr, df=df, allow_singular=True, seed=1)
        lower, upper = (np.broadcast_to(limit, len(corr)) for limit in (lower, upper))
        theirs = partial(rival.cdf, upper, lower_limit=lower)
        our_time, their_time = side_by_side(ours, theirs)
        notes = f"SciPy {abs(theirs() - truth):.0e}", f"SciPy {their_time:.3f}"
        if np.any(delta):
            notes = "SciPy has no noncentral form", ""
        report.line(f"box, {name}: error", abs(ours() - truth), most=1e-10, note=notes[0])
        report.line("  seconds", our_time, most=seconds, note=notes[1])


def main():
    report = Report()
    tukey(report)
    noncentral(report)
    boxes(report)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
