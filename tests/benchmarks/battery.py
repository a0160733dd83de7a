"""`core.expect` on the battery, beside `scipy.integrate.quad`: successes, false ones, and cost.

Run: python -m tests.benchmarks.battery [cases of each family] [seed] [group ...]
"""

import sys
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tests import battery
from tests.battery.scoring import Score, by_expect, by_quad, with_tolerances
from tests.benchmarks.measure import Report


class Trial(NamedTuple):
    case: battery.Case
    atol: float
    ours: Score
    quad: Score


def summary(name, trials):
    line = f"{name:24} {len(trials):5}"
    for scores in ([trial.ours for trial in trials], [trial.quad for trial in trials]):
        success, false, nfev = np.array(scores).T
        line += f" | {success.sum():7} {false.sum():5} {np.median(nfev):11.0f}"
    return line


def table(trials):
    heading = " | success false evaluations"
    print(f"{'':30} | {'expect':25} | quad\n{'':24} cases{heading}{heading}")
    for group, members in groupby(trials, lambda trial: trial.case.group):
        members = list(members)
        for family, some in groupby(members, lambda trial: trial.case.family):
            print(summary(f"  {family}", list(some)))
        print(summary(group, members))
    print(summary("all", trials))
    for case, atol, ours, _ in trials:
        if ours.false or not ours.success:
            print("false success:" if ours.false else "failure:", case, f"atol={atol:g}")


def unaided(report, trials):
    report.line("per cent that succeed", percent(t.ours.success for t in trials), least=99)
    report.line("false successes", sum(t.ours.false for t in trials), most=0)
    broken = [t for t in trials if t.case.breaks and t.case.group != "hidden"]
    if broken:
        ours, quad = np.median([(t.ours.nfev, t.quad.nfev) for t in broken], axis=0)
        succeed = percent(t.ours.success for t in broken)
        report.line("with breaks, not told: per cent that succeed", succeed, least=99)
        report.line("  median evaluations", ours, most=quad, note="the target is quad's")


def told(report, cases):
    scores = [(case, by_expect(case, 1e-12, points=case.points)) for case in cases if case.breaks]
    if not scores:
        return
    succeed = percent(score.success for _, score in scores)
    report.line("with breaks, told, to 1e-12: per cent that succeed", succeed, least=99)
    report.line("  false successes", sum(score.false for _, score in scores), most=0)
    for name, singular, most in (("kink or jump", False, 150), ("cusp or blow-up", True, np.inf)):
        costs = [
            score.nfev
            for case, score in scores
            if len(case.breaks) == 1 and (case.breaks[0].kind in ("cusp", "blow-up")) == singular
        ]
        if costs:
            report.line(f"  median evaluations with one {name}", np.median(costs), most=most)


def percent(flags):
    return 100 * np.mean(list(flags))


def main(each="28", seed="7", *groups):
    cases = battery.draw(int(each), int(seed), groups or battery.GROUPS)
    trials = [
        Trial(case, atol, by_expect(case, atol), by_quad(case, atol))
        for case, atol in with_tolerances(cases)
    ]
    table(trials)
    report = Report()
    unaided(report, trials)
    told(report, cases)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
