"""How often `diagnose` names the true cause, on the battery: in full, and on 1,000 values of a.

python -m tests.benchmarks.verdicts [cases of each family] [seed] [group ...]

The group `distributions` stands for the cases over SciPy's distributions, in place of chi's.
"""

import sys
from collections import defaultdict
from typing import NamedTuple

import numpy as np

import chiquad
from chiquad.core.rules import methods_for
from chiquad.core.weight import as_weight

from .. import battery, diagnosed_families
from ..battery.true_causes import rounding, true_causes

BUDGET = 1000


class Score(NamedTuple):
    right: bool  # the cause; and for a break its place and kind, and for noise that it is noise
    confident: bool
    honest: bool  # the reference value lies within the floor of the truth
    nfev: int
    said: str


class Trial(NamedTuple):
    case: battery.Case
    setting: tuple[str, int, float]
    truth: set[str]
    full: Score
    budgeted: Score


def setting_for(case):
    """A method, an n and an ε. One time in six, ε is large enough for trimming to matter."""
    rng = np.random.default_rng([case.seed, *case.family.encode()])
    eps = 10.0 ** -int(rng.integers(2, 9)) if rng.random() < 1 / 6 else 1e-17
    return (
        str(rng.choice(methods_for(as_weight(case.nu)))),
        int(rng.choice([17, 33, 65, 129, 257])),
        eps,
    )


def _is_right(case, verdict, truth):
    if verdict.cause not in truth:
        return False
    if verdict.cause == "non-smooth":
        place, kind = min(case.breaks, key=lambda point: abs(point[0] - verdict.where))
        near = 1.4e-3 * as_weight(case.nu).scale if kind == "higher derivative" else 1e-9
        return abs(place - verdict.where) < near and verdict.detail == kind.replace(" ", "-")
    if verdict.cause == "rounding" and case.noise > 100 * rounding(case):
        return verdict.detail == "noise"
    return verdict.detail != "noise" or case.noise > 0


def score(case, setting, truth, max_nfev=None):
    method, n, eps = setting
    sizes = []

    def counted(x):
        sizes.append(np.size(x))
        return case.a(x)

    try:
        verdict = chiquad.diagnose(counted, case.nu, method, n, eps=eps, max_nfev=max_nfev)
    except ValueError as refusal:
        return Score(False, False, True, sum(sizes), f"refused: {refusal}")
    allowed = verdict.floor + case.noise + 10 * rounding(case)
    honest = abs(verdict.reference - case.exact) <= allowed
    right = _is_right(case, verdict, truth)
    return Score(right, verdict.confident, honest, sum(sizes), verdict.explanation)


def trial(case):
    method, n, eps = setting = setting_for(case)
    truth = true_causes(case, chiquad.rule(method, case.nu, n, eps=eps))
    return Trial(
        case, setting, truth, score(case, setting, truth), score(case, setting, truth, BUDGET)
    )


def _counts(scores):
    """Right, wrong and confident, unsure, and with a reference value beyond its floor."""
    marks = [(s.right, s.confident and not s.right, not s.confident, not s.honest) for s in scores]
    return np.sum(marks, axis=0)


def _row(name, trials):
    cells = [len(trials), sum(len(t.truth) == 1 for t in trials)]
    cells += [*_counts([t.full for t in trials]), *_counts([t.budgeted for t in trials])]
    return f"{name:24}" + "".join(f"{cell:8}" for cell in cells)


def main(each=10, seed=0, *groups):
    if groups == ("distributions",):
        cases = diagnosed_families.draw(int(each), int(seed))
    else:
        cases = battery.draw(int(each), int(seed), groups or None)
    trials = [trial(case) for case in cases]
    for one in trials:
        for name, found in (("full", one.full), ("budgeted", one.budgeted)):
            if not (found.right and found.honest):
                title = as_weight(one.case.nu).title
                print(name, one.case.family, one.case.seed, title, *one.setting)
                print(f"    {sorted(one.truth)}, honest: {found.honest}. {found.said}")
    families = defaultdict(list)
    for one in trials:
        families[one.case.family.split()[0]].append(one)
    print(f"\n{'':40}{'in full':^32}{f'on {BUDGET} values':^32}")
    headings = ["cases", "1 cause", *["right", "fooled", "unsure", "bad ref"] * 2]
    print(f"{'':24}" + "".join(f"{heading:>8}" for heading in headings))
    for name, own in (*families.items(), ("all", trials)):
        print(_row(name, own))

    right, fooled, _, _ = _counts([t.full for t in trials]) / len(trials)
    clear = np.mean([t.full.right for t in trials if len(t.truth) == 1])
    as_right = np.mean([t.budgeted.right >= t.full.right for t in trials])
    most = max(t.budgeted.nfev for t in trials)
    print(f"\nright: {right:.1%} (target 97%), and {clear:.1%} where just one cause is right")
    print(f"wrong and confident: {fooled:.1%} (target under 1%)")
    print(f"median values of a: {np.median([t.full.nfev for t in trials]):.0f}")
    print(f"on a budget: as right on {as_right:.1%} (target 90%), with at most {most} values")
    return int(right < 0.97 or fooled >= 0.01 or as_right < 0.9 or most > BUDGET)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
