"""Verdicts on cases whose cause is known from theory."""

import math

import numpy as np
import pytest

import chiquad
from chiquad.core.rules import methods_for
from chiquad.core.weight import Chi

METHODS = methods_for(Chi(2))
PAPER = "2Φ(qt(0.975, ν)x) − 1"
ROUGH = {"|x - 1.1|": 1.1, "x < 0.9": 0.9, "√|x - 1.05|": 1.05}
SMOOTH = ("Φ(40(x - 1))", "expit(1e6(x - 1.1))", "exp(-(x - 1)²/0.0002)", "sin(120x)")

CASES = [
    # Laguerre sees a(√v), which has a branch point unless a is even.
    *[
        ("endpoint-singularity", PAPER, nu, "laguerre", n, 1e-17, 0)
        for nu in (1, 2, 5, 10)
        for n in (33, 129)
    ],
    ("endpoint-singularity", "x^5 exp(-x²)", 1, "laguerre", 65, 1e-17, 0),
    # The quantile function goes like u^(1/ν) at 0, and like √−log(1 − u) at 1.
    *[("endpoint-singularity", PAPER, nu, "inverse-cdf", 33, 1e-17, 0) for nu in (2, 3, 10, 1000)],
    ("endpoint-singularity", "exp(-x²)", 1, "inverse-cdf", 33, 1e-17, math.inf),
    *[
        ("endpoint-singularity", f, 1, "gauss-chi", 33, 1e-17, 0)
        for f in ("√x", "x ln(x)", "x^1.5 exp(-x)")
    ],
    *[("non-smooth", f, 4, m, 65, 1e-17, x) for f, x in ROUGH.items() for m in METHODS],
    ("non-smooth", "|x - 1.1|^3", 30, "trapezoid", 65, 1e-17, 1.1),
    ("non-smooth", "max(x - 0.95, 0)²", 4, "gauss-chi", 65, 1e-17, 0.95),
    ("non-smooth", "|x - 1.0003|", 1e6, "trapezoid", 65, 1e-17, 1.0003),
    *[("under-resolved", f, 2, m, 17, 1e-17, None) for f in SMOOTH for m in METHODS],
    ("under-resolved", "√((x - 1)² + 1e-6)", 3, "trapezoid", 33, 1e-17, None),
    ("under-resolved", "Φ(40(x - 1)) + 1e-9|x - 1.2|", 3, "legendre", 33, 1e-17, None),
    ("under-resolved", "√x", 1, "trapezoid", 12, 1e-17, None),
    ("under-resolved", "exp(-9x²)", 1, "laguerre", 9, 1e-17, None),
    ("under-resolved", PAPER, 1, "inverse-cdf", 12, 1e-17, None),
    ("under-resolved", PAPER, 2, "legendre", 33, 1e-17, None),
    ("trimming", PAPER, 2, "trapezoid", 65, 1e-3, None),
    ("trimming", PAPER, 20, "legendre", 65, 1e-6, None),
    ("trimming", "1", 4, "trapezoid", 33, 0.1, None),
    ("trimming", "x^30", 2, "trapezoid", 129, 1e-17, None),
    ("rounding", PAPER, 10, "trapezoid", 33, 1e-17, None),
    ("rounding", "x²", 2, "laguerre", 5, 1e-17, None),
    ("rounding", "x³", 2, "gauss-chi", 5, 1e-17, None),
    ("rounding", "1", 3, "inverse-cdf", 5, 1e-17, None),
    ("rounding", "|x - 3|", 1000, "trapezoid", 65, 1e-17, None),  # a kink where there is no mass
    ("unknown", "0", 3, "legendre", 9, 1e-17, None),  # a spike could lie between any samples
    ("rounding", "1e20 cos(x)", 3, "trapezoid", 129, 1e-17, None),
]


@pytest.mark.parametrize(("cause", "text", "nu", "method", "n", "eps", "where"), CASES)
def test_the_cause_is_found_and_the_advice_helps(cause, text, nu, method, n, eps, where):
    formula = chiquad.parse_formula(text, nu=nu)
    verdict = chiquad.diagnose(lambda x: formula(x), nu, method, n, eps=eps)
    assert verdict.cause == cause, verdict.explanation
    assert 2 <= verdict.explanation.count(". ") + 1 <= 3
    assert verdict.confident == ("evidence is weak" not in verdict.explanation)
    if where is not None:
        assert verdict.where == pytest.approx(where, abs=1e-4)
    if cause in ("rounding", "unknown"):
        assert verdict.advice is None and abs(verdict.error) <= verdict.floor
    else:
        advice = verdict.advice
        better = chiquad.rule(advice.method, nu, advice.n, eps=advice.eps).integrate(formula)
        assert abs(better - verdict.reference) < abs(verdict.error) / 2


def test_the_error_is_the_one_that_the_paper_prints():
    verdict = chiquad.diagnose(chiquad.parse_formula(PAPER, nu=2), 2, "laguerre", 33)
    assert f"{verdict.error:.2e}" == "2.04e-03"
    assert verdict.reference == pytest.approx(0.95, abs=1e-15)


def test_an_under_resolved_rise_is_located():
    verdict = chiquad.diagnose(lambda x: math.tanh(30 * (x - 1.4)), 3, "trapezoid", 65)
    assert verdict.cause == "under-resolved" and verdict.where == pytest.approx(1.4, abs=0.1)


def test_two_causes_of_one_size_give_a_doubtful_verdict():
    verdicts = [chiquad.diagnose(np.cos, 3, "trapezoid", n, eps=1e-4) for n in range(8, 30)]
    close = [v for v in verdicts if 0.4 < abs(v.trimming_error / v.discretisation_error) < 2.5]
    assert close and not any(v.confident for v in close)
    assert verdicts[0].confident and verdicts[-1].confident


def test_mass_that_no_interval_reaches_is_sent_to_expect():
    verdict = chiquad.diagnose(lambda x: np.exp(-1e6 * x * x), 10, "trapezoid", 129)
    assert verdict.cause == "trimming" and verdict.advice is None
    assert "chiquad.expect" in verdict.explanation


def test_a_given_exact_value_is_used_unless_it_is_wrong():
    def a(x):
        return np.exp(-x * x)

    assert chiquad.diagnose(a, 2, "trapezoid", 9, exact=0.5).reference == 0.5
    with pytest.raises(ValueError, match=r"exact is 0\.51, but integrating"):
        chiquad.diagnose(a, 2, "trapezoid", 9, exact=0.51)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [17, 33, 129])
def test_a_plain_jump_is_blamed_with_confidence(method, n):
    verdict = chiquad.diagnose(lambda x: x < 1, 2, method, n)
    assert (verdict.cause, verdict.confident) == ("non-smooth", True)


def test_only_an_unbounded_a_is_said_to_follow_a_negative_power():
    cliff = chiquad.diagnose(chiquad.integrand("t-interval", 1, alpha=0.001), 1, "laguerre", 3)
    assert "changes abruptly" in cliff.explanation and "a power" not in cliff.explanation
    assert "a power -0.25" in chiquad.diagnose(lambda x: x**-0.5, 3, "laguerre", 33).explanation
