"""`expect` and `diagnose` against proofs, and how long a proof takes.

python -m tests.benchmarks.proofs [COUNT] [SEED]
"""

import random
import sys
import time
from collections import Counter

import numpy as np

from chiquad import diagnose, expect, parse_formula
from chiquad.core.catalogue.formulas import as_formula
from chiquad.core.proof import certify, precise_errors
from chiquad.core.weight import as_weight
from tests.benchmarks.measure import Report
from tests.random_formulas import NEAR_A_CUT, PIECEWISE, SMOOTH, random_distribution, random_formula

ATOL = 1e-10
TIMED = {
    "a smooth formula": ("2Φ(qt(0.975, nu) x) - 1", 2),
    "a kink": ("abs(x - 1.2)", 3),
    "a window 2e-7 wide": ("x^2 + (abs(x - 1.145) < 1e-7)", 43),
}


def processor_seconds(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def outcomes(text, nu):
    """What became of each on this formula, with the size of any false claim."""
    proof, a = certify(text, nu, digits=18), parse_formula(text)
    if not proof.success:
        yield "no proof", proof.message
        return
    result = expect(a, nu, atol=ATOL)
    error = abs(result.value - proof.value)
    if not result.success:
        yield "expect says that it failed", None
    else:
        yield ("expect is right", None) if error <= ATOL else ("expect is wrong", f"{error:.1e}")
    try:
        verdict = diagnose(a, nu, "trapezoid", 33)
    except ValueError as refusal:
        yield "diagnose refuses", str(refusal)
        return
    error = abs(verdict.reference - proof.value)
    if error <= 10 * verdict.floor:
        yield "diagnose is right", None
    else:
        yield "diagnose is wrong", f"{error:.1e}, with a floor of {verdict.floor:.1e}"


def main(count=300, seed=22):
    report, rng, tally = Report(), random.Random(seed), Counter()
    certify("x", 2)
    for name, (text, nu) in TIMED.items():
        seconds = np.median([processor_seconds(certify, text, nu) for _ in range(3)])
        report.line(f"processor seconds for 30 digits of {name}", seconds, most=0.3)
    sizes = sorted({round(4 * 1.085**k) for k in range(52)})
    for method in ("trapezoid", "legendre"):
        formula = as_formula("t-interval", 3, {})
        seconds = processor_seconds(precise_errors, formula, 3, method, sizes, 120)
        report.line(f"processor seconds for a {method} curve in 120 digits", seconds, most=1)
    for _ in range(count):
        text = random_formula(rng, SMOOTH + NEAR_A_CUT + PIECEWISE, rng.randint(1, 3), thinnest=7)
        nu = random_distribution(rng)
        for outcome, detail in outcomes(text, nu):
            tally[outcome] += 1
            if detail:
                print(f"{outcome}: {text} under {as_weight(nu).source}: {detail}", flush=True)
    for outcome in sorted({*tally, "expect is wrong", "diagnose is wrong"}):
        report.line(outcome, tally[outcome], most=0 if "wrong" in outcome else np.inf)
    return report.missed


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
