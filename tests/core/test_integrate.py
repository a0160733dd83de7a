"""`integrate`, logs and arrays, against closed forms."""

import math
import re
import warnings

import numpy as np
import pytest
from scipy import special, stats
from scipy.integrate import IntegrationWarning

import chiquad
from chiquad import integrate
from chiquad.core.features.mass import find_mass
from chiquad.core.weight.fitted import Fitted
from tests import plain_integrals as plain
from tests.plain_integrals import INF, ROOT, bell
from tests.tables import reference_rows

REPORTED = reference_rows("integrals")


def failure(f, lower, upper, **options):
    with pytest.warns(IntegrationWarning) as caught:
        result = integrate(f, lower, upper, **options)
    assert not result.success
    assert [str(warning.message) for warning in caught] == [result.message]
    assert caught[0].filename == __file__
    assert "a(x)" not in result.message
    return result


def assert_right(result, truth, within=1e-10):
    assert result.success, result.message
    assert result.value == pytest.approx(truth, rel=within, abs=0)


@pytest.mark.parametrize("row", REPORTED, ids=[row["f"][:30] for row in REPORTED])
def test_reported_integrals(row):
    names = {"np": np, "sp": special, "stats": stats, "inf": INF}
    f = eval(f"lambda x: {row['f']}", names)
    lower, upper = eval(row["lower"], names), eval(row["upper"], names)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IntegrationWarning)
        result = integrate(f, lower, upper)
    truth = float(row["value"])
    if truth == INF:
        assert (result.success, result.value, result.diverges_at) == (False, INF, 0)
    elif result.success or row["need"] == "right":
        assert_right(result, truth, 1e-9)
    else:
        assert result.summary and "diverges" not in result.summary


@pytest.mark.parametrize("family", plain.FAMILIES, ids=lambda family: family.__name__)
def test_seeded_families(family):
    for f, lower, upper, truth in plain.cases(family, 6, seed=0):
        result = integrate(f, lower, upper)
        assert_right(result, truth)
        assert abs(result.value - truth) <= 2 * result.error + 1e-14 * abs(truth)


@pytest.mark.parametrize("family", plain.FAMILIES, ids=lambda family: family.__name__)
def test_units_height_and_direction_change_nothing(family):
    f, lower, upper, truth = plain.cases(family, 1, seed=1)[0]
    unit, height = (2.0**-10, 1e50) if family is not plain.two_peaks else (2.0, 1e-20)
    result = integrate(lambda x: height * f(-x / unit), -lower * unit, -upper * unit)
    assert_right(result, -height * unit * truth)


@pytest.mark.parametrize("dist", [stats.norm(50, 3), stats.gamma(0.7, scale=1e6), stats.t(3)])
def test_it_agrees_with_expect(dist):
    def a(x):
        return special.expit((x - dist.median()) / dist.std())

    mean = chiquad.expect(a, dist, atol=0, rtol=1e-11).value
    assert_right(integrate(lambda x: a(x) * dist.pdf(x), *dist.support()), mean)
    in_logs = chiquad.expect(lambda x: np.log(a(x)), dist, log=True)
    assert in_logs.success and in_logs.value == pytest.approx(math.log(mean), abs=1e-10)


def test_it_stands_in_for_quad():
    value, error = result = integrate(lambda x, k, name: math.exp(-k * x), 0, INF, args=(4, "k"))
    assert (value, error) == (result.value, result.error) == (result[0], result[1])
    assert type(value) is float and isinstance(result, chiquad.Result)
    assert_right(result, 0.25)
    assert result.levels[-1].value == value
    assert_right(integrate(lambda x, k: x**k, 0, 1, args=3), 0.25)


@pytest.mark.parametrize(
    ("f", "lower", "upper", "truth"),
    [
        (np.exp, 1, 0, 1 - math.e),
        (np.exp, 0, -INF, -1),
        (np.exp, 2, 2, 0),
        (np.exp, INF, INF, 0),
        (lambda x: 1, 1.7e9, 1.7e9 + 60, 60),
        (np.cos, 1, 1 + 2.0**-30, math.cos(1 + 2.0**-31) * 2.0**-30),
        (np.cos, 1, 1 + 2.0**-50, math.cos(1) * 2.0**-50),
        (lambda x: np.sin(x) / x, -1, 1, 2 * special.sici(1)[0]),
        (lambda x: x**3 / (np.exp(x) - 1), 0, INF, math.pi**4 / 15),
        (lambda x: -math.log(bell(x, 0, 1)) * bell(x, 0, 1), -INF, INF, ROOT / 2),
        (lambda x: 1e-200 * x**-1.1, 1, INF, 1e-199),
        (lambda x: (x > 3) & (x < 3.5), -INF, INF, 0.5),
        (lambda x: bell(x, 1e20, 1e19), -INF, INF, 1e19 * ROOT),
        (lambda x: bell(x, 0, 1e-3) + bell(x, 1e5, 333), -INF, INF, 333.001 * ROOT),
        (lambda x: 1 / (1 + x * x) + (abs(x + 830) < 100) / 100, -INF, INF, math.pi + 2),
        (lambda x: 1 / (1 + x * x) + bell(x, 5000, 100), -INF, INF, math.pi + 100 * ROOT),
        (lambda x: bell(x, 0, 1) + bell(x, 500, 1) + bell(x, -1000, 1), -INF, INF, 3 * ROOT),
        (lambda x: 1 + bell(x, 0.61, 1e-4), 0, 1, 1 + 1e-4 * ROOT),
    ],
)
def test_awkward_integrals(f, lower, upper, truth):
    assert_right(integrate(f, lower, upper), truth)


@pytest.mark.parametrize(
    ("f", "lower", "upper"),
    [(np.sin, 0, 2 * np.pi), (lambda x: 1e30 * x * bell(x, 0, 1), -INF, INF), (np.sign, -1, 1)],
)
def test_an_integral_that_cancels_succeeds_at_rounding(f, lower, upper):
    result, size = integrate(f, lower, upper), integrate(lambda x: abs(f(x)), lower, upper).value
    assert result.success
    assert abs(result.value) <= 2 * result.error < 1e-13 * size


@pytest.mark.parametrize(
    ("f", "lower", "upper", "place", "value"),
    [
        (lambda x: 1 / x, 1, INF, INF, INF),
        (lambda x: 1 / np.sqrt(1 + x * x), 0, INF, INF, INF),  # which is 0 once x² overflows
        (lambda x: 1 / (x - 1), 0, 1, 1, -INF),
        (lambda x: 1 / (x - 0.3), 0, 1, 0.3, math.nan),
        (lambda x: np.exp(-x), -INF, 0, -INF, INF),
    ],
)
def test_a_divergence_is_named(f, lower, upper, place, value):
    result = failure(f, lower, upper)
    assert result.diverges_at == place and "diverges" in result.message
    np.testing.assert_equal((result.value, result.error), (value, INF))


@pytest.mark.parametrize(
    ("f", "lower", "upper", "words"),
    [
        (lambda x: np.sin(x) / x, 0, INF, "oscillates as x → ∞"),
        (lambda x: np.cos(x) / (1 + x * x), -INF, 0, "oscillates as x → −∞"),
        (np.sqrt, -1, 1, "is nan at x = -"),
        (lambda x: np.where(abs(x - 0.5) < 0.05, np.nan, 1.0), 0, 1, r"is nan at x = 0.[45]"),
        (lambda x: np.nan * x, 0, 1, "is nan at x"),
        (lambda x: 1e-318 * bell(x, 0, 1), -INF, INF, "underflows.*log=True"),
        (lambda x: 1e-300 * x**-1.5, 1, INF, "underflows.*log=True"),
        (lambda x: 1e305 * bell(x, 0, 1e9), -INF, INF, "too large.*log=True"),
        (lambda x: 0 * x, 0, INF, "Nothing was found.*from x = .* to .*atol"),
    ],
)
def test_a_failure_says_why(f, lower, upper, words):
    result = failure(f, lower, upper)
    assert result.diverges_at is None and "kink" not in result.message
    assert re.search(words, result.message)


def test_nothing_found_succeeds_only_with_an_atol():
    result = integrate(lambda x: 0 * x, 0, 1, atol=1e-9)
    assert (result.success, result.value) == (True, 0) and "Nothing was found" in result.message


def test_points_and_formulas_show_a_needle():
    def needle(x):
        return bell(x, 1234.5, 1e-2) + bell(x, 0, 1)

    assert_right(integrate(needle, -INF, INF, points=[1234.5, 0]), 1.01 * ROOT)
    typed = chiquad.parse_formula("exp(-x) + (x > 700) * (x < 700.5)")
    assert_right(integrate(typed, 0, INF), 1.5)


@pytest.mark.parametrize("budget", [400, 1000])
@pytest.mark.parametrize("f", [lambda x: np.cos(5000 * x), lambda x: 0 * x, lambda x: 1 / x])
def test_the_budget_is_kept(f, budget):
    sizes = []
    result = failure(lambda x: sizes.append(np.size(x)) or f(x), 0, 1, max_nfev=budget)
    assert result.nfev == sum(sizes) <= budget


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: integrate(np.exp, math.nan, 1), "the lower limit .* not nan"),
        (lambda: integrate(np.exp, 0, "1"), "the upper limit .* not '1'"),
        (lambda: integrate(np.exp, 0, [1, math.nan]), "the upper limit .* not nan"),
        (lambda: integrate(np.exp, 0, [1, 1e300]), r"the upper limit is 1e\+300"),
        (lambda: integrate(np.exp, 1, 0, log=True), "lower must not exceed upper"),
        (lambda: integrate(np.exp, 0, 1, points=[2]), "points must .* not 2"),
        (lambda: integrate(np.add, 0, [1, 2], args=([1, 2, 3],)), r"\(2,\), \(3,\)"),
        (lambda: integrate(np.exp, np.zeros((10**5, 1)), np.ones(10**5)), "10,000,000,000"),
        (lambda: integrate(lambda x: np.array([x, x]), 0, 1), "one value for each x"),
        (lambda: integrate(lambda x: 1j * x, 0, 1), r"f\(x\) must return real"),
        (lambda: integrate(lambda x: math.log(-x), 0, 1), "math domain|expected a positive"),
        (lambda: integrate(3, 0, 1), "f must be a function"),
        (lambda: chiquad.expect(np.exp, (0, 1)), r"chiquad.integrate\(f, lower, upper\)"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()


@pytest.mark.parametrize(
    ("log_f", "lower", "upper", "truth"),
    [
        (lambda x: -1e5 - (x - 3e4) ** 2 / 2, -INF, INF, math.log(ROOT) - 1e5),
        (lambda x: -(((x + 1e40) / 1e37) ** 2) / 2, -INF, INF, math.log(1e37 * ROOT)),
        (lambda x: 1e7 * np.log(x) - x, 0, INF, special.gammaln(1e7 + 1)),
        (lambda x: 6e4 * np.log(x) + 1e3 * np.log1p(-x), 0, 1, special.betaln(6e4 + 1, 1e3 + 1)),
        (lambda x: -x * x / 2, 100, INF, special.log_ndtr(-100) + math.log(ROOT)),
        (lambda x: -1e9 - np.abs(x - 5), -INF, INF, math.log(2) - 1e9),
        (lambda x: np.where(x > 2, -x, -INF), -INF, INF, -2),
    ],
)
def test_logs(log_f, lower, upper, truth):
    result = integrate(log_f, lower, upper, log=True)
    assert result.success, result.message
    assert result.value == pytest.approx(truth, rel=4e-15, abs=1e-10)
    assert result.error < max(1.1e-10, 4e-15 * abs(truth))


def test_expect_in_logs_reaches_a_likelihood_that_underflows():
    result = chiquad.expect(lambda x: -50 * (x - 60) ** 2, stats.norm(), log=True)
    truth = math.log(0.1 * ROOT) + stats.norm.logpdf(60, 0, math.hypot(1, 0.1))
    assert result.success and result.value == pytest.approx(truth, abs=1e-10)


def test_expect_in_logs_fails_beyond_a_tabulated_density():
    near = chiquad.expect(lambda x: -((x - 300) ** 2), stats.logistic(), log=True)
    assert near.success and near.value == pytest.approx(math.log(math.pi) / 2 - 299.75, abs=1e-9)
    far = chiquad.expect(lambda x: -((x - 3000) ** 2), stats.logistic(), log=True)
    assert not far.success and "density is known only" in far.message


@pytest.mark.parametrize("centre", np.random.default_rng(0).normal(0, 1000, 5))
def test_expect_looks_harder_among_zeros(centre):
    result = chiquad.expect(lambda x: bell(x, centre, 0.1), stats.norm(0, 1000))
    assert_right(result, 0.1 * ROOT * stats.norm.pdf(centre, 0, math.hypot(1000, 0.1)), 1e-9)


def test_clusters_in_logs_take_the_quick_way():
    args = plain.clusters(100, seed=0)
    result = integrate(plain.log_likelihood, -INF, INF, args=args, log=True)
    truth = [plain.log_marginal(*pair) for pair in zip(*args, strict=True)]
    assert result.success and result.nfev < 100 * 500
    np.testing.assert_allclose(result.value, truth, rtol=0, atol=1e-9)


def test_limits_and_arguments_broadcast():
    lower = np.array([[-INF], [-INF], [0.5], [-1], [2], [1]])
    upper = np.array([[INF], [0.3], [INF], [2], [-1], [1]])
    centre = np.array([-2.0, 0.0, 1.5])
    result = integrate(lambda x, c: (c - x) * bell(x, c, 1), lower, upper, args=(centre,))
    assert result.success and result.converged.shape == result.error.shape == (6, 3)
    truth = bell(upper, centre, 1) - bell(lower, centre, 1)
    np.testing.assert_allclose(result.value, truth, rtol=1e-10, atol=1e-13)


@pytest.mark.parametrize(
    ("f", "upper", "truth"),
    [
        (lambda x, c: abs(x - c), 1, lambda c: (c * c + (1 - c) ** 2) / 2),
        (lambda x, c: (1 - x) ** -c, 1, lambda c: 1 / (1 - c)),
        (lambda x, c: math.exp(-c * x), INF, lambda c: 1 / c),
        (lambda x, c: np.exp(-np.sum(c) * x), INF, lambda c: 1 / c),
        (lambda x, c: np.exp(-x) + bell(x, 1e5 * c, 333 * c), INF, lambda c: 1 + 333 * c * ROOT),
        (lambda x, c: (1 + x) ** (-1 - c), INF, lambda c: 1 / c),
    ],
)
def test_the_engine_takes_what_the_quick_way_cannot(f, upper, truth):
    c = np.linspace(0.12, 0.8, 5)
    assert_right(integrate(f, 0, upper, args=(c,)), truth(c))


@pytest.mark.parametrize("family", plain.FAMILIES, ids=lambda family: family.__name__)
def test_an_array_keeps_to_a_loose_tolerance(family):
    many = family in (plain.two_peaks, plain.singular_ends)
    for f, lower, upper, truth in plain.cases(family, 30 if many else 3, seed=77):
        assert_right(integrate(f, [lower], upper, rtol=5e-7), [truth], 5e-7)


def test_a_second_peak_in_an_array_is_found_in_small_units():
    c = np.array([1e-9, 3e-12])
    result = integrate(lambda x, c: bell(x, 0, c) + bell(x, 900 * c, 3 * c), -INF, INF, args=(c,))
    assert_right(result, 4 * c * ROOT)


def test_a_limit_is_not_taken_for_a_cusp():
    def f(x):
        return 0.01 / (1 + (x + 2) ** 2) + (x > 0.7) * x**-4.7 + 1e3 * (x > 210) * x**-2.0

    result = integrate(f, 0, INF)
    assert_right(result, 0.01 * math.atan(0.5) + 0.7**-3.7 / 3.7 + 1e3 / 210)
    assert result.points == (0.7, 210)


def test_one_failure_in_an_array_is_named_and_spoils_no_other():
    result = failure(lambda x, p: x**p, 0, 1, args=([1.0, -1.0, 3.0],))
    assert result.converged.tolist() == [True, False, True]
    assert (
        result.message.startswith("1 of 3 integrals failed. The first is at [1].")
        and result.diverges_at == 0
    )
    np.testing.assert_allclose(result.value, [0.5, INF, 0.25])


def test_the_search_keeps_what_it_saw():
    seen = []
    mass = find_mass(lambda x: seen.append(x) or bell(x, 4e4, 200), -INF, INF, also=[0.0])
    np.testing.assert_array_equal(mass.x, np.sort(np.concatenate(seen)))
    np.testing.assert_array_equal(mass.values, bell(mass.x, 4e4, 200))
    assert abs(mass.weight.centre - 4e4) < 100 < mass.weight.scale < 400


@pytest.mark.parametrize("limits", [(-INF, INF), (0, INF), (-INF, 7), (-1e8, 3)])
def test_a_fitted_weight_is_consistent(limits):
    weight, s = Fitted(*limits, median=2.0, slope=0.3, rate=3.0), np.linspace(-12, 12, 25)
    x = weight.x(s)
    np.testing.assert_allclose(weight.s(x), s, atol=1e-10)
    slopes = (weight.x(s + 1e-5) - weight.x(s - 1e-5)) / 2e-5
    np.testing.assert_allclose(weight.x_slope(s), slopes, rtol=1e-6)
    relative = np.exp(weight.log_relative_density(x))
    np.testing.assert_allclose(relative, weight.density(x) / weight.density(2.0), rtol=1e-10)
