"""Verdicts on awkward integrands: the kinds of break, noise, divergence, maps, splits, budgets."""

import math
import pickle

import numpy as np
import pytest
from scipy import special

import chiquad
from chiquad.core.reference.problem import measure
from chiquad.core.reference.stand_in import fit_stand_in
from chiquad.core.rules import methods_for
from chiquad.core.weight import Chi
from tests import battery
from tests.benchmarks.verdicts import BUDGET, trial

METHODS = methods_for(Chi(2))
RANDOM = np.random.default_rng(0)


def typed(text, nu):
    return chiquad.parse_formula(text, nu=nu)


@pytest.mark.parametrize("max_nfev", [None, 1000])
@pytest.mark.parametrize(
    ("text", "nu", "detail", "where"),
    [
        ("|x - 1.0004|", 1e5, "kink", 1.0004),
        ("sign(x - 1.1) √|x - 1.1|", 4, "cusp", 1.1),
        ("cbrt(x - 0.8)", 2, "cusp", 0.8),
        ("max(x - 0.9, 0)^0.3", 7, "cusp", 0.9),
        ("cos(x) + 1e-9 (x > 1.2)", 5, "jump", 1.2),
        ("ln|x - 1|", 3, "blow-up", 1.0),
        ("|x - 1.25|^-0.5", 6, "blow-up", 1.25),
        ("exp(-x) + max(x - 1.1, 0)^2", 5, "higher-derivative", 1.1),
        ("1 + |x - 1.002|^3", 1e4, "higher-derivative", 1.002),
        ("cos(x) + |x - 0.9|^5", 4, "higher-derivative", 0.9),
        ("|x - 1.3|^1.5", 2, "higher-derivative", 1.3),
    ],
)
def test_the_kind_of_break_is_told_and_its_place_printed(text, nu, detail, where, max_nfev):
    verdict = chiquad.diagnose(typed(text, nu), nu, "trapezoid", 65, max_nfev=max_nfev)
    assert (verdict.cause, verdict.detail) == ("non-smooth", detail), verdict.explanation
    assert verdict.where == where and f"x = {where:g}," in verdict.explanation
    split = verdict.split
    cured = chiquad.rule(split.method, nu, split.n, points=split.points).integrate(typed(text, nu))
    assert abs(cured - verdict.reference) < max(1e-5 * abs(verdict.error), 2 * verdict.floor)


@pytest.mark.parametrize(
    "text", ["tanh(1e8(x - 1))", "√((x - 1)² + 1e-14)", "arctan(1e5(x - 0.9))", "1e-7 sin(3000x)"]
)
def test_a_steep_or_fast_function_is_neither_broken_nor_noisy(text):
    verdict = chiquad.diagnose(typed(text, 4), 4, "trapezoid", 65)
    assert (verdict.cause, verdict.detail, verdict.confident) == ("under-resolved", None, True)


@pytest.mark.parametrize("max_nfev", [None, 1000])
@pytest.mark.parametrize(
    ("a", "step"),
    [
        (lambda x: np.round(np.exp(-x * x), 3), 1e-3),
        (lambda x: np.round(np.exp(-x * x), 11), 1e-11),
        (lambda x: np.exp(-x * x).astype(np.float32), 3e-8),
        (lambda x: np.exp(-(np.float32(x) ** 2)), 6e-8),
        (lambda x: np.exp(-x * x) + 1e-4 * RANDOM.normal(size=np.shape(x)), 3e-4),
    ],
)
def test_noise_raises_the_floor(a, step, max_nfev):
    verdict = chiquad.diagnose(a, 2, "trapezoid", 65, max_nfev=max_nfev)
    assert (verdict.cause, verdict.detail, verdict.confident) == ("rounding", "noise", True)
    assert step / 10 < verdict.floor < 5 * step
    assert abs(verdict.reference - 0.5) < verdict.floor


def test_a_break_is_found_under_noise():
    verdict = chiquad.diagnose(lambda x: np.round(abs(x - 1.1), 8), 3, "trapezoid", 65)
    assert verdict.detail == "kink" and verdict.where == pytest.approx(1.1, abs=1e-6)


@pytest.mark.parametrize("max_nfev", [None, 1000])
@pytest.mark.parametrize(
    ("text", "nu", "where"),
    [
        ("x^-3", 2, "as x → 0"),
        ("x^-2", 2, "as x → 0"),
        ("exp(1/x)", 1, "as x → 0"),
        ("exp(2x²)", 3, "as x → ∞"),
        ("exp(x²)", 2, "as x → ∞"),
        ("1/(x - 1)", 5, "near x = 1,"),
        ("(x - 1.0004)^-2", 1e5, "near x = 1.0004,"),
    ],
)
def test_a_mean_that_does_not_exist_is_said_to_diverge(text, nu, where, max_nfev):
    with pytest.raises(ValueError, match=f"diverges: a.x. is unbounded {where}"):
        chiquad.diagnose(typed(text, nu), nu, "trapezoid", 33, max_nfev=max_nfev)


def test_a_mean_that_only_just_exists_is_found():
    assert measure(lambda x: x**-1.99, 2).value == pytest.approx(special.gamma(0.005), rel=1e-9)
    # At ν = 2, X² is exponential, so this is ∫ (1 − t)^−0.9 dt over (0, 1).
    problem = measure(lambda x: np.where(x < 1, np.exp(x * x) * abs(1 - x * x) ** -0.9, 0), 2)
    assert abs(problem.value - 10) <= problem.uncertainty < 1e-5


def test_a_scalar_function_may_fail_on_its_pole():
    verdict = chiquad.diagnose(lambda x: math.log(abs(x - 1)), 3, "legendre", 33)
    assert (verdict.detail, verdict.where) == ("blow-up", 1)


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        ("trapezoid", "trimming"),
        ("legendre", "trimming"),
        ("inverse-cdf", "endpoint-singularity"),
        ("laguerre", "rounding"),
        ("gauss-chi", "rounding"),
    ],
)
def test_overflow_where_the_weight_has_vanished_gets_a_verdict(method, cause):
    verdict = chiquad.diagnose(lambda x: np.exp(1.3 * x * x), 3, method, 257)
    assert verdict.reference == pytest.approx((1 - 2.6 / 3) ** -1.5, rel=1e-13)
    assert verdict.cause == cause


@pytest.mark.parametrize("nu", [0.5, 1, 3, 40, 1e6])
def test_no_window_of_a_hundredth_of_a_deviation_fools_the_reference(nu):
    k, width = nu / 2, Chi(nu).scale / 100
    for p in np.random.default_rng(1).random(8) ** 3:
        c = math.sqrt(special.gammainccinv(k, p) / k)
        exact = p - special.gammaincc(k, k * (c + width) ** 2)
        found = measure(lambda x, c=c: (x > c) & (x < c + width), nu)
        assert found.value == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(
    ("method", "nu", "transform", "n", "cause"),
    [
        ("trapezoid", 1, "none", 129, "endpoint-singularity"),
        ("trapezoid", 3, "none", 65, "endpoint-singularity"),
        ("trapezoid", 0.7, "none", 65, "endpoint-singularity"),
        ("trapezoid", 100, "none", 15, "under-resolved"),
        ("legendre", 1.5, "none", 129, "endpoint-singularity"),
        ("legendre", 2, "none", 17, "under-resolved"),
        ("legendre", 2, "none", 129, "rounding"),
        ("trapezoid", 2, "log", 33, "under-resolved"),
        ("trapezoid", 2, "exp-sinh", 129, "rounding"),
    ],
)
def test_the_verdict_follows_the_map(method, nu, transform, n, cause):
    a = typed("exp(-x)", nu)
    verdict = chiquad.diagnose(a, nu, method, n, transform=transform)
    assert verdict.value == chiquad.rule(method, nu, n, transform=transform).integrate(a)
    assert verdict.cause == cause, verdict.explanation
    if cause == "endpoint-singularity":
        assert verdict.where == 0 and verdict.advice.transform == "auto"


@pytest.mark.parametrize(
    ("text", "method", "n", "points", "cause", "where"),
    [
        ("|x - 1|", "legendre", 81, [1], "rounding", None),
        ("|x - 1|", "trapezoid", 21, [1], "under-resolved", None),
        ("|x - 1|", "legendre", 81, [1.0001], "non-smooth", 1),
        ("|x - 1| + (x > 2)", "legendre", 81, [1], "non-smooth", 2),
        ("√|x - 1|", "legendre", 81, [1], "endpoint-singularity", 1),
        ("√|x - 1|", "trapezoid", 129, [1], "rounding", None),
    ],
)
def test_the_verdict_follows_the_split(text, method, n, points, cause, where):
    verdict = chiquad.diagnose(typed(text, 3), 3, method, n, points=points)
    assert verdict.cause == cause, verdict.explanation
    assert where is None or verdict.where == where


@pytest.mark.parametrize("max_nfev", [25, 40, 99, 170, 400])
@pytest.mark.parametrize("text", ["cos(9x)", "x > 1", "ln|x - 1.1|", "floor(7x)", "exp(x²)"])
def test_a_budget_is_never_passed_and_a_thin_one_is_owned(text, max_nfev):
    formula, calls = typed(text, 3), []

    def scalar(x):
        calls.append(np.size(x))
        return float(formula(float(x)))

    verdict = chiquad.diagnose(scalar, 3, "trapezoid", 65, max_nfev=max_nfev)
    assert sum(calls) <= max_nfev
    full = chiquad.diagnose(formula, 3, "trapezoid", 65)
    assert verdict.cause == full.cause or "evidence is weak" in verdict.explanation


def test_a_thousand_values_resolve_two_cusps():
    def semicircle(x):
        return np.sqrt(np.maximum((x - 0.8) * (1.3 - x), 0))

    verdict = chiquad.diagnose(semicircle, 5, "trapezoid", 65, max_nfev=1000)
    assert verdict.confident and verdict.split.points == (0.8, 1.3) and verdict.floor < 1e-8


def test_a_stand_in_knows_its_error_reports_progress_and_pickles():
    shares = []
    copy = fit_stand_in(lambda x: min(x, 1.5) ** 2, 2, progress=shares.append)
    assert shares == sorted(shares) and len(shares) > 900 and shares[-1] == 1
    x = np.linspace(0.01, 4, 999)
    assert np.abs(pickle.loads(pickle.dumps(copy))(x) - np.minimum(x, 1.5) ** 2).max() < 1e-13

    rough = measure(fit_stand_in(lambda x: np.cos(40 * x), 2, 120), 2)
    exact = chiquad.integrand("oscillation", 2, frequency=40).exact
    assert rough.floor_name == "stand-in's error" and 1e-9 < abs(rough.value - exact) < rough.floor
    with pytest.raises(ValueError, match=r"made for chi\(ν = 2\), not chi\(ν = 3"):
        measure(copy, 3)


@pytest.mark.parametrize("method", METHODS)
def test_a_function_that_reduces_an_array_is_diagnosed_as_its_scalar_self(method):
    verdict = chiquad.diagnose(
        lambda x: np.prod([np.tanh(x), np.exp(-x)]), 3, method, 17, max_nfev=300
    )
    assert verdict.reference == pytest.approx(0.26186, abs=1e-5)


def test_a_diagnosis_shows_as_a_table():
    shown = chiquad.diagnose(lambda x: x < 1.25, 3, "laguerre", 33)._repr_html_()
    assert "non-smooth (jump)" in shown and "points=[1.25]" in shown


@pytest.mark.slow
def test_the_battery_on_a_seed_that_is_not_pinned():
    trials = [trial(case) for case in battery.draw(1, seed=7)]
    assert sum(not t.full.right for t in trials) <= 2
    assert sum(t.full.confident and not t.full.right for t in trials) <= 1
    assert all(t.full.honest and t.budgeted.nfev <= BUDGET for t in trials)
    assert np.mean([t.budgeted.right >= t.full.right for t in trials]) >= 0.9


@pytest.mark.parametrize(
    ("text", "nu", "where"),
    [("exp(x^3)", 100, "∞"), ("gamma(x^2)", 20, "∞"), ("exp(1/x)", 30, "0")],
)
def test_a_divergence_beyond_where_the_density_vanishes_is_named(text, nu, where):
    a = chiquad.parse_formula(text)
    with pytest.raises(ValueError, match=f"diverges: .* as x → {where}"):
        chiquad.diagnose(a, nu, "trapezoid", 33)
    assert f"diverges as x → {where}" in chiquad.expect(a, nu).message


@pytest.mark.parametrize("text", ["exp((x-1)^2)", "exp((x-3)^2)", "x^9 exp(x^2)", "cosh(9x)"])
@pytest.mark.parametrize("nu", [4, 100])
def test_growth_that_the_density_beats_is_not_called_divergence(text, nu):
    a = chiquad.parse_formula(text)
    result = chiquad.expect(a, nu, atol=0, rtol=1e-10)
    assert result.success
    assert chiquad.diagnose(a, nu, "trapezoid", 33).reference == pytest.approx(
        result.value, rel=1e-9
    )
