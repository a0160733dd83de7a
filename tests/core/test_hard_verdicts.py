"""Verdicts on code as people write it, on other distributions, and the cost of cures."""

import fractions
import math
import tracemalloc

import numpy as np
import pytest
from scipy import integrate, special, stats

import chiquad
from chiquad.core.curves.convergence import SIZES, curve_of
from chiquad.core.formula import parse_formula
from chiquad.core.reference.problem import measure
from chiquad.core.reference.stand_in import fit_stand_in
from chiquad.core.rules import Setting, methods_for
from chiquad.core.weight import as_weight
from tests import diagnosed_families
from tests.benchmarks.verdicts import trial

NORMAL = stats.norm()
WORK = np.empty(10**6)
typed = chiquad.parse_formula
on_any_budget = pytest.mark.parametrize("max_nfev", [None, 1000])


def chi(nu):
    return stats.chi(nu, scale=nu**-0.5)


def by_quad(a, nu, *knots):
    return integrate.quad(lambda x: a(x) * chi(nu).pdf(x), 0, 9, points=knots, epsabs=1e-14)[0]


def error_of(cure, a, nu, reference):
    options = {
        name: getattr(cure, name) for name in ("eps", "transform", "points", "centre", "scale")
    }
    return abs(chiquad.rule(cure.method, nu, cure.n, **options).integrate(a) - reference)


@on_any_budget
@pytest.mark.parametrize(
    ("a", "nu", "plain", "knots"),
    [
        (lambda x: x * x if np.any(x > 0.8) else x, 5, lambda x: x * x if x > 0.8 else x, [0.8]),
        (np.vectorize(lambda t: max(0, t - 1.17)), 26, lambda x: max(0, x - 1.17), [1.17, 2]),
        (lambda x: np.multiply(x, x, out=WORK[: x.size]), 5, np.square, [1]),
        (lambda x: fractions.Fraction(x) ** 2, 3, np.square, [1]),
    ],
)
def test_ordinary_code_does_not_fool_the_reference(a, nu, plain, knots, max_nfev):
    verdict = chiquad.diagnose(a, nu, "trapezoid", 129, max_nfev=max_nfev)
    assert verdict.reference == pytest.approx(by_quad(plain, nu, *knots), abs=1e-12)
    expected = chiquad.rule("trapezoid", nu, 129).integrate(np.vectorize(plain, otypes=[float]))
    assert verdict.value == pytest.approx(expected, abs=1e-12)


@on_any_budget
@pytest.mark.parametrize("half", [0.011, 1e-7])
def test_a_typed_window_is_never_missed(half, max_nfev):
    a = typed(f"x*x + (abs(x - 1.145) < {half})")
    verdict = chiquad.diagnose(a, 43, "trapezoid", 65, max_nfev=max_nfev)
    inside = chi(43).cdf(1.145 + half) - chi(43).cdf(1.145 - half)
    assert verdict.reference == pytest.approx(1 + inside, abs=1e-14)
    assert verdict.detail == "jump"
    assert verdict.split.points == pytest.approx((1.145 - half, 1.145 + half), abs=1e-15)


@pytest.mark.parametrize(
    ("a", "early"),  # R's ppois steps 1e-7 before each whole number
    [(typed("ppois(20x, 20)"), 1e-7), (lambda x: special.pdtr(np.floor(20 * x), 20), 0)],
)
def test_exact_steps_are_no_noise(a, early):
    verdict, k = chiquad.diagnose(a, 5, "trapezoid", 65), np.arange(200)
    assert verdict.reference == pytest.approx(
        stats.poisson(20).pmf(k) @ chi(5).sf((k - early) / 20), abs=1e-14
    )
    assert (verdict.cause, verdict.detail) == ("non-smooth", "jump") and verdict.split.error < 1e-12


@on_any_budget
def test_two_jumps_close_together_are_no_blow_up(max_nfev):
    def a(x):
        return 1.0 * (x > 1.1) + (x > 1.10000001)

    verdict = chiquad.diagnose(a, 5, "trapezoid", 65, max_nfev=max_nfev)
    assert verdict.detail == "jump" and verdict.split.points == (1.1, 1.10000001)


@on_any_budget
def test_zero_over_zero_at_an_end_gets_a_verdict(max_nfev):
    verdict = chiquad.diagnose(lambda x: x / (np.exp(x) - 1), 1, "trapezoid", 65, max_nfev=max_nfev)
    assert abs(verdict.reference - by_quad(lambda x: x / np.expm1(x), 1, 1)) < verdict.floor + 1e-13
    assert verdict.cause == "rounding" and (max_nfev or "is taken as 0" in verdict.explanation)


@on_any_budget
def test_divergence_is_claimed_only_on_evidence(max_nfev):
    def diagnose(a, nu):
        return chiquad.diagnose(a, nu, "trapezoid", 65, max_nfev=max_nfev)

    # The pole alone gives 2·f(1)/0.0005, and the rest of the integral is of order 1.
    pole = diagnose(lambda x: abs(x - 1) ** -0.9995, 3)
    assert pole.reference == pytest.approx(4000 * chi(3).pdf(1), abs=3)
    assert diagnose(lambda x: np.exp(0.49 * x * x), 1).reference == pytest.approx(50**0.5, abs=1e-6)
    slow = parse_formula("exp(5.98072 x^2)")
    doubt = measure(fit_stand_in(slow, 12, max_nfev) if max_nfev else slow, 12).doubt
    assert "cannot be told in doubles" in doubt
    with pytest.raises(ValueError, match="raised OverflowError"):
        diagnose(lambda x: 1 / (1 + math.exp(900 * (x - 1))), 5)
    for a, dist in ((lambda x: x, stats.burr(0.94839, 4.382028)), (np.exp, stats.lognorm(0.3))):
        with pytest.raises(ValueError, match=r"diverges.*as x → ∞"):
            diagnose(a, dist)


def test_a_node_on_a_pole_is_refused_with_the_cure():
    with pytest.raises(ValueError, match=r"has a node there.*-0\.63518.*split there"):
        chiquad.diagnose(lambda x: np.log(abs(x)), NORMAL, "gauss", 21)


@on_any_budget
@pytest.mark.parametrize(
    ("a", "dist", "truth", "cause", "where"),
    [
        (lambda x: x * (x > 100), stats.norm(100, 10), 53.9894228040143, "non-smooth", 100),
        (np.abs, stats.norm(0, 1e-30), 1e-30 * math.sqrt(2 / math.pi), "non-smooth", 0),
        (lambda x: abs(x) ** -0.5, NORMAL, 1.7200799746490392, "non-smooth", 0),
        (lambda x: np.maximum(-2 - x, 0), NORMAL, 0.008490702616829637, "non-smooth", -2),
        (np.cos, stats.laplace(), 0.5, "non-smooth", 0),
        (lambda x: x, stats.norm(1e9), 1e9, "rounding", None),
        (lambda x: x, stats.pareto(1.1), 11, "trimming", None),
        (lambda x: (1 - x) ** -0.5, stats.uniform(), 2, "endpoint-singularity", 1),
        (lambda x: np.log1p(-x), stats.beta(2, 0.1), -120 / 11, "endpoint-singularity", 1),
        (np.log, stats.gamma(0.01), special.digamma(0.01), "endpoint-singularity", 0),
    ],
)
def test_other_distributions_get_their_value_and_cause(a, dist, truth, cause, where, max_nfev):
    verdict = chiquad.diagnose(a, dist, "trapezoid", 128, max_nfev=max_nfev)
    assert abs(verdict.reference - truth) <= verdict.floor < 1e-6 * abs(truth)
    assert verdict.cause == cause and where in (None, verdict.where), verdict.explanation


@pytest.mark.parametrize("end", [-1, 2])
@pytest.mark.parametrize(("method", "transform"), [("gauss", "mori"), ("legendre", "none")])
def test_a_singular_end_is_named_at_either_side(end, method, transform):
    def a(x):
        return np.abs(x - end) ** 0.3

    verdict = chiquad.diagnose(a, stats.uniform(-1, 3), method, 20, transform=transform)
    assert (verdict.cause, verdict.where, verdict.confident) == ("endpoint-singularity", end, True)
    assert verdict.reference == pytest.approx(3**0.3 / 1.3, rel=1e-14) and verdict.advice.meets


def test_a_narrow_likelihood_is_explained_and_recentred():
    def a(x):
        return stats.binom.pmf(3, 30, special.expit(3 * x - 1))

    verdict = chiquad.diagnose(a, NORMAL, "gauss", 20)
    assert (verdict.cause, verdict.detail) == ("under-resolved", "narrow")
    assert verdict.relative_error == pytest.approx(0.40, abs=0.005)
    assert "40% of the answer" in verdict.explanation and "recentred" in verdict.explanation
    cure = verdict.recentre
    assert (cure.n, cure.centre, cure.scale) == (20, -0.3836, 0.1953)
    assert error_of(cure, a, NORMAL, 0.043702298682577) == pytest.approx(1.9e-7 * 0.0437, rel=0.05)
    assert -1.5 < verdict.focus[0] < -0.9 and 0 < verdict.focus[1] < 0.3
    again = chiquad.diagnose(a, NORMAL, "gauss", 99, centre=cure.centre, scale=cure.scale)
    assert again.cause == "rounding"


@pytest.mark.parametrize(
    ("a", "nu", "method", "n"),
    [
        (chiquad.integrand("t-interval", 5), 5, "laguerre", 33),
        (lambda x: np.cos(9 * x), 3, "inverse-cdf", 65),
        (lambda x: np.exp(-x * x), 1, "legendre", 9),
        (lambda x: special.expit(1 + 3 * x), NORMAL, "gauss", 20),
        (np.sqrt, stats.gamma(2), "gauss", 30),
        (np.exp, stats.beta(2, 3), "trapezoid", 9),
    ],
)
def test_the_advice_is_within_a_third_of_the_cheapest_method(a, nu, method, n):
    verdict = chiquad.diagnose(a, nu, method, n)

    def enough(method):
        errors = [chiquad.rule(method, nu, size).integrate(a) - verdict.reference for size in SIZES]
        failing = np.flatnonzero(np.abs(errors) > verdict.floor)
        return (*SIZES, math.inf)[failing.max(initial=-1) + 1]

    assert (
        verdict.cures[0].n
        <= verdict.advice.n
        <= 1.33 * min(map(enough, methods_for(as_weight(nu))))
    )
    for cure in verdict.cures:
        assert error_of(cure, a, nu, verdict.reference) <= cure.error


def test_memory_does_not_grow_with_the_square_of_the_points():
    points = np.linspace(0.2, 2.2, 500)
    tracemalloc.start()
    try:
        verdict = chiquad.diagnose(np.cos, 5, "trapezoid", 2001, points=points)
        assert tracemalloc.get_traced_memory()[1] < 1e8
    finally:
        tracemalloc.stop()
    assert verdict.cause == "under-resolved"


@pytest.mark.parametrize("step", [20, pytest.param(1, marks=pytest.mark.slow)])
def test_the_battery_over_distributions(step):
    trials = [trial(case) for case in diagnosed_families.draw(1, seed=3)[::step]]
    assert np.mean([one.full.right for one in trials]) >= 0.97
    assert not any(one.full.confident and not one.full.right for one in trials)
    assert all(one.full.honest and one.budgeted.honest for one in trials)


def test_a_recentred_rule_is_not_told_to_recentre():
    a = chiquad.integrand("mixed-model", NORMAL)
    verdict = chiquad.diagnose(a, NORMAL, "gauss", 20, centre=-0.3836, scale=0.1953)
    assert (verdict.cause, verdict.detail, verdict.recentre) == ("under-resolved", None, None)


def test_hermites_rule_meets_a_pole_at_the_pace_of_root_n():
    # For poles at ±i the error is like exp(−2√n).
    rate = curve_of(measure(lambda x: 1 / (1 + x * x), NORMAL), Setting("gauss")).rate
    assert rate.kind == "root-exponential" and rate.speed == pytest.approx(2, abs=0.1)
