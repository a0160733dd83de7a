"""`expect` beyond chi: the battery beside SciPy's own `expect`, and a sweep of SciPy's families.

Run: python -m tests.benchmarks.distributions [cases of each kind] [seed]
 or: python -m tests.benchmarks.distributions sweep [family ...]
"""

import sys
import warnings
from collections import Counter
from itertools import groupby, pairwise

import numpy as np
from scipy import integrate, stats
from scipy.stats._distr_params import distcont  # the shapes that SciPy tests each family with

import chiquad
from tests.battery import distributions
from tests.battery.scoring import TOLERANCES
from tests.benchmarks.measure import Report

SLOW = ("kstwo", "levy_stable", "studentized_range")  # minutes each, so only if they are named
SWEEP_TOLERANCE = 1e-9


def battery(each="7", seed="7"):
    trials = []
    for i, case in enumerate(distributions.draw(int(each), int(seed))):
        atol = TOLERANCES[i % len(TOLERANCES)]
        ours, scipy = distributions.by_expect(case, atol), distributions.by_scipy(case, atol)
        trials.append((case, ours, scipy))
        if ours.false or not ours.success:
            print("false success:" if ours.false else "failure:", case, f"atol={atol:g}")
    print(f"{'':20} | success false evaluations | the same, for SciPy")
    for family, some in groupby(trials, lambda trial: trial[0].family):
        scores = np.array([trial[1:] for trial in some])
        cells = (
            f"{s[:, 0].sum():7} {s[:, 1].sum():5} {np.median(s[:, 2]):11.0f}"
            for s in scores.swapaxes(0, 1)
        )
        print(f"{family:14} {len(scores):5} | " + " | ".join(cells))

    report = Report()
    ours, scipy = np.array([trial[1:] for trial in trials]).swapaxes(0, 1)
    report.line(f"{len(trials)} cases: per cent that succeed", 100 * ours[:, 0].mean(), least=99)
    report.line("  false successes", ours[:, 1].sum(), most=0)
    report.line("SciPy: per cent that succeed", 100 * scipy[:, 0].mean())
    report.line("  false successes", scipy[:, 1].sum())
    rough = np.array([trial[0].rough for trial in trials])
    for name, chosen, most in (("smooth", ~rough, 1 / 2), ("rough", rough, 1 / 3)):
        costs = np.median(ours[chosen, 2]), np.median(scipy[chosen, 2])
        note = f"{costs[0]:.0f} against {costs[1]:.0f}"
        report.line(
            f"{name}: median evaluations over SciPy's", costs[0] / costs[1], most=most, note=note
        )
    return int(report.missed)


def by_quad(a, frozen, marks):
    """Piece by piece between quantiles, which is far more than `expect` is told."""
    edges = np.unique([*frozen.support(), *frozen.ppf([0.001, 0.1, 0.3, 0.7, 0.9, 0.999]), *marks])
    return sum(
        integrate.quad(
            lambda x: a(x) * frozen.pdf(x), *ends, epsabs=1e-12, epsrel=1e-12, limit=200
        )[0]
        for ends in pairwise(edges)
    )


def over_probability(a, frozen):
    """The same as ∫ a(ppf(p)) dp, for where `by_quad` loses a tail. a(x) breaks at 0.55 or 0.8."""
    return sum(
        integrate.quad(lambda p: a(frozen.ppf(p)), *ends, epsabs=1e-12, epsrel=0, limit=200)[0]
        for ends in pairwise([0, 0.55, 0.8, 1])
    )


def outcomes(frozen):
    """For a smooth a(x), a kink, a jump and x itself: "right", "honest failure" or "WRONG"."""
    lower, middle, upper = frozen.ppf([0.2, 0.55, 0.8])
    for name, a in {
        "smooth": lambda x: np.arctan((x - middle) / (upper - lower)),
        "kink": lambda x: np.exp(-np.abs(x - middle) / (upper - lower)),
        "jump": lambda x: x > upper,
        "mean": lambda x: x,
    }.items():
        result = chiquad.expect(a, frozen, atol=SWEEP_TOLERANCE)
        if name == "mean":
            truth = frozen.mean()
            if not np.isfinite(truth) and result.success:  # SciPy has no formula
                truth = by_quad(a, frozen, [])
        else:
            truth = by_quad(a, frozen, [middle, upper])
        if result.diverges_at is not None:
            verdict = "WRONG" if np.isfinite(truth) else "right"
        elif result.success:
            near = abs(result.value - truth) <= 2 * SWEEP_TOLERANCE
            if not near:  # SciPy's own mean may be a loose quadrature
                second = by_quad(a, frozen, []) if name == "mean" else over_probability(a, frozen)
                near = abs(result.value - second) <= 2 * SWEEP_TOLERANCE
            verdict = "right" if near else "WRONG"
        else:
            verdict = "honest failure"
        yield verdict, f"{name}: {result.value!r} for {float(truth)!r}. {result.summary}"


def sweep(*names):
    families, means = Counter(), Counter()
    for name, shapes in dict(distcont).items():
        if name not in names if names else name in SLOW:
            continue
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                found = list(outcomes(getattr(stats, name)(*shapes)))
        except ValueError as refusal:
            found = [("refused", str(refusal))]
        means.update(verdict for verdict, _ in found)
        faults = [(verdict, text) for verdict, text in found if verdict != "right"]
        families[min(faults)[0] if faults else "right"] += 1
        for verdict, text in faults:
            print(f"{name}{shapes}: {verdict}: {text}", flush=True)
    print("families:", dict(families), "\nmeans:", dict(means))
    return int("WRONG" in means)


if __name__ == "__main__":
    arguments = sys.argv[1:]
    sys.exit(sweep(*arguments[1:]) if arguments[:1] == ["sweep"] else battery(*arguments))
