"""`expect` on integrands that break, hide a feature or diverge. The truths are closed forms."""

import math
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from scipy import special

import chiquad
from chiquad.core.adaptive import integration
from chiquad.core.adaptive.procedures import PROCEDURES


def below(c, nu):
    return special.gammainc(nu / 2, nu * np.square(c) / 2)


def distance(c, power):
    """E |X² − c²|^p at ν = 2, where X² is exponential."""
    k = c * c
    inner = k ** (power + 1) / (power + 1) * special.hyp1f1(power + 1, power + 2, k)
    return math.exp(-k) * (inner + special.gamma(power + 1))


def power_law(c, power):
    return lambda x: np.abs((x - c) * (x + c)) ** power


def assert_right(result, exact, atol=1e-12):
    assert result.success, result.message
    np.testing.assert_allclose(result.value, exact, rtol=0, atol=atol)


@pytest.mark.parametrize("power", [-0.9, -0.5, -0.1, 0.1, 0.5, 1, 1.5, 3])
@pytest.mark.parametrize("points", [None, [1.3]])
def test_a_power_of_the_distance_reaches_the_tolerance(power, points):
    result = chiquad.expect(power_law(1.3, power), 2, atol=1e-11, points=points)
    assert_right(result, distance(1.3, power), 1e-11)
    assert result.points == pytest.approx((1.3,), abs=1e-4 if power == 3 else 1e-9)


@pytest.mark.parametrize(
    ("nu", "places"), [(3, (0.4, 1.0, 1.0000001, 4.0)), (1e5, (1.0004,)), (0.5, (1e-9, 2.0))]
)
def test_jumps_are_found_to_the_last_digit(nu, places):
    result = chiquad.expect(lambda x: sum(x > c for c in places), nu)
    assert_right(result, sum(1 - below(c, nu) for c in places))
    assert result.points == places


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_points_come_in_any_order_and_are_never_evaluated(procedure):
    seen = []
    result = chiquad.expect(
        lambda x: seen.extend(x) or (x > 0.5) * (x < 2),
        4,
        points=(2, 0, 0.5, 2.0, math.inf),
        procedure=procedure,
    )
    assert_right(result, below(2, 4) - below(0.5, 4))
    assert result.points == (0.5, 2.0) and not {0.5, 2.0} & set(seen)


@pytest.mark.parametrize("given", [1.41, 1.4142, math.sqrt(2) + 1e-11, 30])
def test_a_point_that_is_a_little_off_does_no_harm(given):
    result = chiquad.expect(lambda x: x * x < 2, 3, points=[given])
    assert_right(result, below(math.sqrt(2), 3))
    assert given in result.points and len(result.points) == 2


@pytest.mark.parametrize("points", [None, 6])
def test_rtol_reaches_a_jump_far_out(points):
    result = chiquad.expect(lambda x: x > 6, 5, atol=0, rtol=1e-10, points=points)
    assert result.success and result.points == (6,)
    assert result.value == pytest.approx(special.gammaincc(2.5, 90), rel=1e-10, abs=0)


@pytest.mark.parametrize("procedure", ["simple", "exponential"])
def test_the_papers_procedures_do_not_split_unasked(procedure):
    result = chiquad.expect(lambda x: np.abs(x - 1.7), 3, procedure=procedure)
    assert (result.status, result.points, result.nfev) == ("budget", (), result.levels[-1].n)
    assert "flat" in chiquad.expect(lambda x: abs(x - 1.1) < 1e-3, 5, procedure=procedure).message


@pytest.mark.parametrize(
    "a", [lambda x: abs(x - 1), power_law(1, -0.5), lambda x: abs(x - 1) < 0.01]
)
def test_a_split_sum_keeps_its_books(a):
    seen = []
    result = chiquad.expect(lambda x: seen.extend(x) or a(x), 3)
    assert result.success and len(seen) == len(set(seen)) == result.nfev
    last = result.levels[-1]
    assert (last.value, last.nfev, last.points) == (result.value, result.nfev, result.points)
    for before, level in pairwise(result.levels):
        assert before.nfev <= level.nfev
        assert level.n == level.x.size == level.y.size == level.new.size
        assert set(level.x) <= set(seen) and set(level.x[~level.new]) <= set(before.x)
        assert level.h == pytest.approx(np.diff(level.y).max())
        assert level.interval == (level.y[0], level.y[-1])


@pytest.mark.parametrize("budget", [100, 130, 170, 260, 400, 1700])
@pytest.mark.parametrize("points", [None, [1]])
def test_no_budget_is_passed_and_none_makes_a_false_success(budget, points):
    for a, exact in [
        (power_law(1, 0.5), distance(1, 0.5)),
        (lambda x: abs(x - 1.1) < 0.01, below(1.11, 2) - below(1.09, 2)),
    ]:
        result = chiquad.expect(a, 2, max_nfev=budget, points=points)
        assert result.nfev <= budget
        assert result.status == "budget" or abs(result.value - exact) <= 1e-12


def test_a_batch_is_split_at_the_breaks_of_every_member():
    limits = np.array([[0.6, 0.9], [1.2, 1.5]])
    for points in (None, limits):
        result = chiquad.expect(lambda x: x < limits[..., None], 4, points=points)
        assert_right(result, below(limits, 4))
        assert result.points == (0.6, 0.9, 1.2, 1.5)
    assert chiquad.expect(lambda x: np.empty((0, x.size)), 2, points=1).value.shape == (0,)
    mixed = chiquad.expect(lambda x: [np.cos(x), abs(x - 1.1) < 0.005, 1 / (x - 2)], 1)
    assert mixed.converged.tolist() == [True, True, False] and mixed.diverges_at == 2
    exact = [math.exp(-0.5), below(1.105, 1) - below(1.095, 1), np.nan]
    np.testing.assert_allclose(mixed.value, exact, atol=1e-12)


def test_a_squeezed_batch_and_a_scalar_function_survive_the_search():
    result = chiquad.expect(lambda x: np.squeeze(np.array([[1], [2]]) * (x < 1)), 4)
    assert_right(result, below(1, 4) * np.array([1, 2]))
    # E log|X² − 1| at ν = 2. At x = 1, math.log raises.
    result = chiquad.expect(lambda x: math.log(abs((x - 1) * (x + 1))), 2)
    assert_right(result, -special.expi(1) / math.e)


def test_a_table_too_fine_to_split_is_left_to_the_lattice():
    knots = np.linspace(0, 5, 1251)
    result = chiquad.expect(lambda x: np.interp(x, knots, knots**2), 4, atol=1e-6)
    assert_right(result, 1 + 0.004**2 / 6, 1e-6)  # a chord lies h²/6 above a parabola, on average
    assert not result.levels[-1].split


@pytest.mark.parametrize(("nu", "sd"), [(0.5, 0.7373), (5, 0.3075), (1e6, 7.071e-4)])
@pytest.mark.parametrize("atol", [1e-6, 1e-12])
def test_no_window_of_a_hundredth_of_a_standard_deviation_is_missed(nu, sd, atol):
    for share in np.random.default_rng(1).uniform(0.01, 0.99, 4):
        lower = math.sqrt(special.gammaincinv(nu / 2, share) * 2 / nu)
        upper = lower + sd / 100
        result = chiquad.expect(lambda x, a=lower, b=upper: 3 - (x > a) * (x < b), nu, atol=atol)
        assert_right(result, 3 - below(upper, nu) + below(lower, nu), atol)


def test_a_narrow_smooth_peak_is_not_left_to_a_long_lattice():
    def a(x):  # at ν = 2, X² is exponential
        return 1e-30 * np.exp(-(((x * x - 3) / 0.01) ** 2))

    result = chiquad.expect(a, 2, atol=0, rtol=1e-9, min_nfev=700)
    exact = 1e-32 * math.sqrt(math.pi) * math.exp(0.01**2 / 4 - 3)
    assert_right(result, exact, 1e-9 * exact)
    assert result.nfev < 8000 and result.points == ()


def test_a_window_that_the_nodes_hit_does_not_hide_another():
    c = chiquad.expect(np.cos, 5).levels[0].x[12]
    result = chiquad.expect(lambda x: (abs(x - c) < 0.003) | (abs(x - 0.7) < 0.003), 5)
    assert_right(result, sum(below(m + 0.003, 5) - below(m - 0.003, 5) for m in (c, 0.7)))


@pytest.mark.parametrize(
    "options", [{"min_nfev": 3000}, {"min_nfev": 15_000}, {"min_nfev": 3000, "points": [2]}]
)
def test_min_nfev_finds_a_window_on_a_slope(options):
    def a(x):
        return x * x + (abs(x - 1.2) < 0.003)

    exact = 1 + below(1.203, 5) - below(1.197, 5)
    assert abs(chiquad.expect(a, 5).value - exact) > 1e-3  # the limit that the manual states
    result = chiquad.expect(a, 5, **options)
    assert_right(result, exact)
    assert result.nfev >= options["min_nfev"]


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize(
    ("a", "nu", "place", "words"),
    [
        (lambda x: x**-3, 2, 0, "diverges as x → 0"),
        (lambda x: x**-2, 2, 0, "diverges as x → 0"),
        (lambda x: np.exp(1 / x), 3, 0, "diverges as x → 0"),
        (lambda x: np.exp(1.5 * x * x), 3, math.inf, "diverges as x → ∞"),
        (lambda x: np.exp(x**3), 3, math.inf, "diverges as x → ∞"),
        (lambda x: 1 / (x - 1.25), 3, 1.25, "diverges at x = 1.25:"),
        (lambda x: (x - 1.0003) ** -2, 1e6, 1.0003, "diverges at x = 1.0003:"),
        (np.tan, 20, math.pi / 2, "diverges at x = 1.570796327:"),
    ],
)
def test_a_mean_that_does_not_exist_is_said_to_diverge(procedure, a, nu, place, words):
    result = chiquad.expect(a, nu, procedure=procedure, max_nfev=3000)
    assert not result.success and result.error == math.inf
    assert result.diverges_at == pytest.approx(place) and words in result.message


@pytest.mark.parametrize(
    ("a", "nu"),
    [(lambda x: np.exp(30 * x), 1), (lambda x: np.exp(1.499 * x * x), 3), (lambda x: x**-0.999, 1)],
)
def test_a_mean_beyond_the_reach_of_doubles_is_not_said_to_diverge(a, nu):
    result = chiquad.expect(a, nu)
    assert (result.status, result.diverges_at) == ("trimming", None)


@pytest.mark.parametrize("options", [{"procedure": name} for name in PROCEDURES] + [{"points": 1}])
@pytest.mark.parametrize("exp", [np.exp, math.exp])
def test_an_overflow_where_the_weight_has_vanished_does_no_harm(options, exp):
    assert_right(
        chiquad.expect(lambda x: exp(1.3 * x * x), 3, atol=1e-11, **options), 7.5**1.5, 1e-11
    )


def test_noise_is_named_when_it_spends_the_budget():
    result = chiquad.expect(lambda x: np.cos(x).astype(np.float32), 3)
    assert result.status == "budget" and "noisy or rounded" in result.message


def test_a_moment_takes_and_gives_points_in_its_own_x():
    exact = special.gammainc(2.5, 1.5 * 1.2**2)  # E X²·1(X < c) at κ = 3
    for points in (None, [1.2]):
        result = chiquad.expect_moment(lambda x: x < 1.2, 2, 3, points=points)
        assert_right(result, exact)
        assert result.points == pytest.approx((1.2,), abs=1e-15)


def test_a_batch_of_indicators_keeps_to_its_memory(monkeypatch):
    """It is scaled down from 20,000 functions and 256 MB. Shared breaks are still all found."""
    monkeypatch.setattr(integration, "MOST_KEPT", 2**21)
    cuts = np.linspace(0.1, 2, 1250)[:, None]
    tracemalloc.start()
    try:
        result = chiquad.expect(lambda x: x > cuts, 2, max_nfev=1800)
        assert tracemalloc.get_traced_memory()[1] < 2 * 8 * 2**21
    finally:
        tracemalloc.stop()
    assert not result.success and "smaller batches" in result.message
    shared = chiquad.expect(lambda x: cuts * np.minimum(np.floor(3 * x), 5), 2)
    truth = cuts[:, 0] * sum(math.exp(-((k / 3) ** 2)) for k in range(1, 6))
    assert shared.success and shared.value == pytest.approx(truth, abs=1e-11)
