"""The confidence intervals: speed, accuracy at the corners of their ranges, and the design.

Run: python -m tests.benchmarks.intervals [corners to draw for each interval, by default 40]
"""

import itertools
import math
import sys
import time
import warnings
from functools import partial

import numpy as np
from scipy import integrate, optimize, special, stats

from chiquad.core.applications import model_averaged, optimised, post_selection
from chiquad.core.applications.numerics.intervals import TOLERANCE
from chiquad.dashboard.pages.applications.page import Applications
from chiquad.dashboard.state import State
from tests import dense_intervals
from tests.benchmarks.measure import Report, side_by_side
from tests.optimised_reference import ROWS, VECTORS, densely, of_vector, printed, settings

RHO, M, ALPHA, TEST_SIZE, P = 0.75, 8, 0.05, 0.05, 4
USUAL, REDUCED = stats.t.isf(ALPHA / 2, [M, M + 1]).tolist()

CORNERS = (
    (0, 0.3, 1, 2.5, 6, 15, 60, 1000),  # γ
    (0.9999, -0.9999, 0.999, 0.99, 0.9, 0),  # ρ
    (1, 1, 1, 2, 3, 4, 5, 10, 60, 1000, 999_998),  # m
    (1e-6, 1e-3, 0.05, 0.05, 0.5, 0.99),  # α
)
OWN_CORNERS = {
    post_selection: ((1e-6, 1e-6, 1e-3, 0.05, 0.9),),
    model_averaged: ((2, 2, 5, 200, 1e6), (0, 2, 2, 14, 100)),
}


def timed(work, *arguments, **options):
    """The result, and the processor's seconds."""
    start = time.process_time()
    return work(*arguments, **options), time.process_time() - start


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


def corners(report, count):
    """Seeded draws from the ends and the middle of every range. A warning would stop the run."""
    rng = np.random.default_rng(2)
    for module, own in OWN_CORNERS.items():
        name, gaps, seconds = module.__name__.rpartition(".")[2], [], []
        for _ in range(count):
            arguments = [rng.choice(values) for values in (*CORNERS, *own)]
            (covers, spent), length = (
                timed(module.coverage, *arguments),
                module.scaled_length(*arguments),
            )
            gaps.append(np.abs(getattr(dense_intervals, name)(*arguments) - [covers, length]).max())
            seconds.append(spent)
        note = f"{count} corners; median {np.median(seconds):.3f} s, most {max(seconds):.2f} s"
        report.line(f"{name}: worst gap to the dense rule", max(gaps), most=TOLERANCE, note=note)


def first_look(report):
    """What the page computes before its first paint, at the ends of the sliders."""
    ends = {"rho": (0, 0.99), "m": (1, 8, 100_000), "alpha": (1e-6, 0.05, 0.99)}
    owns = {"test_size": 0.001, "p": 2}, {"test_size": 1, "p": 200}
    for name in ("post-selection", "model-averaged", "optimised"):
        seconds = []
        for own, *values in itertools.product(owns, *ends.values()):
            state = State().changed(application=name, **own, **dict(zip(ends, values, strict=True)))
            seconds.append(min(timed(Applications.compute, state)[1] for _ in range(2)))
        note = f"median {1e3 * np.median(seconds):.0f} ms"
        report.line(f"{name}: coarse curves, most ms", 1e3 * max(seconds), most=40, note=note)


def designs(report):
    for name in VECTORS:
        made = printed(name)
        rows = [row for row in ROWS if row["vector"] == name]
        gap = max(abs(of_vector(made, row) - float(row["value"])) for row in rows)
        report.line(f"printed design {name}: worst gap in {len(rows)} values", gap, most=1e-9)
    weights = {row["m"]: float(row["value"]) for row in ROWS if row["quantity"] == "optimal_lambda"}
    for row in (row for row in ROWS if row["quantity"] == "optimal_gain"):
        rho, m, alpha, d = settings(row)
        made, seconds = timed(optimised.design, rho, m, alpha, d=d)
        report.line(
            f"design at rho = {rho:g}, m = {m:g}, alpha = {alpha:g}: seconds", seconds, most=2
        )
        note = f"gain {made.gain:.6f}; its weight is off by {made.weight - weights[row['m']]:.0e}"
        report.line(
            "  gain less the reference's", made.gain - float(row["value"]), -0.002, note=note
        )
        lowest = min(
            densely(made, gamma)[0] for gamma in (made.worst_gamma, *np.arange(0, 12, 0.5))
        )
        report.line(
            "  lowest coverage by the dense rule, less nominal", lowest - (1 - alpha), -1e-9
        )


def main():
    warnings.simplefilter("error")
    report = Report()
    coverage(report)
    first_look(report)
    designs(report)
    corners(report, int(sys.argv[1]) if sys.argv[1:] else 40)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
