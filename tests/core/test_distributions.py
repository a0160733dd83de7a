import dataclasses
import json
import math
import tracemalloc

import mpmath as mp
import numpy as np
import pytest
from scipy import special

from chiquad import applications
from chiquad.core.adaptive.rows.sums import Aim
from chiquad.core.applications import (
    AccuracyWarning,
    dunnett,
    equivalence,
    multivariate_t,
    noncentral_t,
    studentized_range,
)
from tests.families import log_uniform
from tests.tables import reference_rows

INF = np.inf
CORNERS = reference_rows("distributions")  # made by tests/distribution_truths.py


def computed(row):
    module, name = row["function"].split(".")
    return getattr(getattr(applications, module), name)(*json.loads(row["arguments"]))


def assert_accurate(value, exact):
    """The promise: 1e-12 absolutely, and 1e-9 relatively down to 1e-300."""
    assert abs(value - exact) <= max(min(1e-12, 1e-9 * exact), 1e-309), (value, exact)


@mp.workdps(40)
def t_tail(t, df):
    """P(T > t), for t > 0."""
    if df == INF:
        return float(mp.ncdf(-t))
    t, df = mp.mpf(t), mp.mpf(df)
    return float(mp.betainc(df / 2, 0.5, 0, df / (df + t * t), regularized=True) / 2)


def tail_points(count, seed):
    """(t, df) whose tail runs from ½ down to 1e-300."""
    rng = np.random.default_rng(seed)
    for i in range(count):
        df, depth = log_uniform(rng, 0.5, 3000), log_uniform(rng, 0.01, 680)
        if i % 10 == 0:
            yield np.sqrt(2 * depth), INF
        else:
            yield np.sqrt(df) * np.sqrt(np.expm1(min(2 * depth / df, 700))), df


@pytest.mark.parametrize("row", reference_rows("hard_cases"))
def test_hard_cases(row):
    assert computed(row) == pytest.approx(float(row["value"]), rel=1e-11, abs=0)


@pytest.mark.parametrize("function", sorted({row["function"] for row in CORNERS}))
def test_the_corners_of_the_range_against_mpmath(function):
    for row in CORNERS:
        if row["function"] == function:
            value, exact = computed(row), float(row["value"])
            if function == "multivariate_t.box":
                assert abs(value - exact) <= 1e-11, row
            else:
                assert_accurate(value, exact)


@pytest.mark.parametrize("row", reference_rows("reported"))
def test_reported_cases(row):
    error = 1e-11 if row["function"].endswith("box") else 0  # the digits that the table has
    assert computed(row) == pytest.approx(float(row["value"]), rel=1e-12, abs=error)


def test_the_noncentrality_is_found_again_from_each_tail_by_mpmath():
    rows = [row for row in CORNERS if row["function"] == "noncentral_t.cdf"]
    x, df, nc, p = np.transpose([[*json.loads(r["arguments"]), float(r["value"])] for r in rows])
    x, df, nc, p = (array[(p > 1e-300) & (p < 0.99)] for array in (x, df, nc, p))
    assert x.size > 40
    np.testing.assert_allclose(noncentral_t.noncentrality(x, df, p), nc, rtol=1e-10, atol=1e-10)


def test_a_probability_near_one_keeps_its_digits():
    """Its shortfall must be the other tail, which is summed by itself on other nodes."""
    rng = np.random.default_rng(45)
    df, small = 0.5 * 10 ** rng.uniform(0, 2.5, 300), 10 ** rng.uniform(-12, -7, 300)
    nc = 10 ** rng.uniform(2, 3, 300)
    x = nc / np.sqrt(special.gammaincinv(df / 2, small) * 2 / df)
    q = 4 * x / nc
    pairs = [
        (noncentral_t.cdf(x, df, nc), noncentral_t.sf(x, df, nc)),
        (studentized_range.cdf(q, 20, df), studentized_range.sf(q, 20, df)),
        (dunnett.sf(-q, 5, [3], df, "greater"), special.stdtr(df, -q)),
        (equivalence.power(0, 1, df, -q, INF, 0.5), special.ndtr(-q)),
    ]
    t, b = rng.uniform(5, 7, (300, 1)), 1 - 10 ** rng.uniform(-6, -2, (300, 1))
    near_one = multivariate_t.probability(-INF, t + np.array([0, INF]), b, INF)
    for large, rest in [*pairs, (near_one, special.ndtr(-t[:, 0]))]:
        np.testing.assert_allclose(1 - large, rest, rtol=0, atol=3e-14)


def test_the_density_is_the_difference_of_two_cdfs():
    rng = np.random.default_rng(46)
    df, x, nc = 0.5 * 10 ** rng.uniform(0, 2, 200), *rng.uniform(0.5, 6, (2, 200))
    rise = noncentral_t.cdf(x * np.sqrt(1 + 2 / df), df + 2, nc) - noncentral_t.cdf(x, df, nc)
    np.testing.assert_allclose(noncentral_t.pdf(x, df, nc), df / x * rise, rtol=0, atol=3e-13)


def test_a_p_value_takes_the_sign_of_t_as_its_alternative_does():
    arguments = 20, [20, 8], 45
    assert dunnett.sf(-2.5, *arguments) == 1
    assert dunnett.pvalue([-2.5, 2.5], *arguments).tolist() == [dunnett.sf(2.5, *arguments)] * 2
    greater = dunnett.pvalue([-2.5, 2.5], *arguments, "greater")
    assert greater[0] > 0.99 and greater[1] < 0.02
    assert dunnett.pvalue([2.5, -2.5], *arguments, "less").tolist() == greater.tolist()


def test_the_power_of_simulated_equivalence_tests():
    rng, size, (mu, se, df, low, high) = np.random.default_rng(47), 400_000, (0.1, 0.3, 4, -1, 0.8)
    estimate = rng.normal(mu, se, size)
    reach = special.stdtrit(df, 0.95) * se * np.sqrt(rng.chisquare(df, size) / df)
    share = np.mean((low < estimate - reach) & (estimate + reach < high))
    assert equivalence.power(mu, se, df, low, high) == pytest.approx(share, abs=0.003)


def calls_of(module, names, *rest):
    return [lambda first, name=name: getattr(module, name)(first, *rest) for name in names]


@pytest.mark.parametrize(
    "call",
    [
        *calls_of(noncentral_t, ["cdf", "sf", "pdf", "ppf", "isf"], 5, 1),
        *calls_of(studentized_range, studentized_range.__all__, 3, 5),
        *calls_of(dunnett, dunnett.__all__, 3, [3, 4], 5),
        lambda v: noncentral_t.cdf(INF, INF, v),
        lambda v: noncentral_t.ppf(0.2, 5, v),
        lambda v: noncentral_t.noncentrality(v, 5, 0.1),
        lambda v: noncentral_t.noncentrality(2, 5, v),
        lambda v: equivalence.power(v, 0.2, 5, -1, 1),
        lambda v: equivalence.power(0, v, 5, -1, 1),
        lambda v: multivariate_t.probability(-1, v[..., None], [0.5, 0.2], 5),
        lambda v: multivariate_t.box(
            -1, v[..., None], [[1, 0.5, 0], [0.5, 1, 0.5], [0, 0.5, 1]], 5
        ),
    ],
)
def test_a_nan_gives_nan_in_its_place_alone(call):
    expected = [call(np.array(0.3)), np.nan, call(np.array(0.7))]
    np.testing.assert_allclose(call(np.array([0.3, np.nan, 0.7])), expected, rtol=1e-12)
    np.testing.assert_allclose(call(np.ma.masked_equal([0.3, -9, 0.7], -9)), expected, rtol=1e-12)
    assert np.isnan(call(np.array(np.nan)))


def test_special_cases_are_students_t_in_both_tails():
    for t, df in tail_points(120, seed=41):
        tail = t_tail(t, df)
        assert_accurate(noncentral_t.sf(t, df, 0), tail)
        assert_accurate(noncentral_t.cdf(-t, df, 0), tail)
        assert_accurate(studentized_range.sf(t * np.sqrt(2), 2, df), 2 * tail)
        assert_accurate(dunnett.sf(t, 5, [3], df), 2 * tail)
        assert_accurate(dunnett.sf(t, 1, [400], df, "greater"), tail)
        assert_accurate(dunnett.sf(-t, 5, [3], df, "less"), tail)
        assert_accurate(dunnett.sf(-t, 5, [3], df, "greater"), 1 - tail)


def test_one_component_is_students_t():
    for t, df in tail_points(30, seed=42):
        assert_accurate(multivariate_t.probability(t, INF, [0.6], df), t_tail(t, df))
        assert_accurate(
            multivariate_t.probability([-INF, -INF], [-t, INF], [0.9, 0.3], df), t_tail(t, df)
        )


@pytest.mark.parametrize("df", [0.5, 3, 200])
@pytest.mark.parametrize("t", [1e-290, 1e-30, 1e-7, 0.013, 0.4])
@mp.workdps(40)
def test_a_short_central_interval_keeps_its_digits(t, df):
    square = mp.mpf(t) ** 2
    exact = float(mp.betainc(0.5, df / 2, 0, square / (df + square), regularized=True))
    assert_accurate(studentized_range.cdf(t * np.sqrt(2), 2, df), exact)
    assert_accurate(multivariate_t.probability(-t, t, [0.5], df), exact)


@pytest.mark.parametrize("nc", [60, 1e3, 1e6, 1e11])
@pytest.mark.parametrize("ratio", [0.06, 0.5, 1, 30, 1e8])
@mp.workdps(60)
def test_a_huge_noncentrality_against_the_closed_form_for_df_2(nc, ratio):
    t, delta = mp.mpf(nc * ratio), mp.mpf(nc)
    root = t / mp.sqrt(2 + t * t)
    exact = mp.ncdf(-delta) + root * mp.exp(-(delta**2) / (2 + t * t)) * mp.ncdf(delta * root)
    assert_accurate(noncentral_t.cdf(nc * ratio, 2, nc), float(exact))
    assert_accurate(noncentral_t.sf(nc * ratio, 2, nc), float(1 - exact))


def test_published_critical_values():
    # Harter (1960) for the range, and Dunnett (1955, 1964), to the digits printed.
    assert studentized_range.ppf(0.95, [3, 10], [10, 20]).round(3).tolist() == [3.877, 5.008]
    assert round(dunnett.isf(0.05, 5, [5, 5, 5], 20), 2) == 2.54
    assert round(dunnett.isf(0.05, 5, [5, 5, 5], 20, "greater"), 2) == 2.19


def test_complements_sum_to_one():
    rng = np.random.default_rng(44)
    df = 0.5 * 10 ** rng.uniform(0, 9, 400)
    x, nc = rng.normal(0, 1, (2, 400)) * 10 ** rng.uniform(-1, 3, (2, 400))
    k = rng.choice([2, 3, 7, 40, 1000], 400)
    q = 10 ** rng.uniform(-1, 2, 400)
    np.testing.assert_allclose(
        noncentral_t.cdf(x, df, nc) + noncentral_t.sf(x, df, nc), 1, atol=1e-12, rtol=0
    )
    total = studentized_range.cdf(q, k, df) + studentized_range.sf(q, k, df)
    np.testing.assert_allclose(total, 1, atol=1e-12, rtol=0)
    groups, t = np.array([2, 5, 5, 30]), q[:12, None] / 5
    loadings = np.sqrt(groups / (groups + 3))
    for alternative, lower in (("two-sided", -t), ("greater", -INF)):
        total = multivariate_t.probability(lower, t, loadings, df[:12])
        total += dunnett.sf(t[:, 0], 3, groups, df[:12], alternative)
        np.testing.assert_allclose(total, 1, atol=1e-12, rtol=0)


def test_multivariate_t_orthants_and_noncentrality():
    b = np.array([0.9, -0.5, 0.3])
    exact = 1 / 8 + np.arcsin([b[0] * b[1], b[0] * b[2], b[1] * b[2]]).sum() / (4 * np.pi)
    assert_accurate(multivariate_t.probability(0, INF, b, 2.5), exact)
    assert_accurate(multivariate_t.probability(-INF, -1, [0.8], 1000, 23), 1.614714612395e-127)
    assert_accurate(
        multivariate_t.probability(-INF, 39, [0.2], 12, 38), noncentral_t.cdf(39, 12, 38)
    )


@pytest.mark.parametrize("df", [0.5, 2.5, 40, 1e12, INF])
def test_quantiles_round_trip(df):
    p = np.array([1e-120, 1e-9, 0.05, 0.5, 0.9, 1 - 1e-9])
    pairs = [
        (noncentral_t.cdf, noncentral_t.ppf, (df, 3)),
        (noncentral_t.sf, noncentral_t.isf, (df, -150)),
        (studentized_range.cdf, studentized_range.ppf, (5, df)),
        (studentized_range.sf, studentized_range.isf, (30, df)),
        (dunnett.sf, dunnett.isf, (4, [3, 8], df)),
        (dunnett.sf, dunnett.isf, (4, [3, 8], df, "less")),
    ]
    for forward, inverse, arguments in pairs:
        np.testing.assert_allclose(forward(inverse(p, *arguments), *arguments), p, rtol=1e-9)


def test_the_ends_of_the_range():
    assert noncentral_t.ppf([0, 1e-300, 1], 0.5, 1).tolist() == [-INF, -INF, INF]
    assert studentized_range.ppf([0, 1], 3, 5).tolist() == [0, INF]
    assert dunnett.isf([0, 1], 3, [3], 5).tolist() == [INF, 0]
    assert noncentral_t.noncentrality([2, 2, INF], 5, [0, 1, 0.5]).tolist() == [INF, -INF, INF]
    for df in (0.5, 4, INF):
        assert noncentral_t.pdf([-INF, INF], df, 200).tolist() == [0, 0]
        assert equivalence.power([0, 1e9], 1e-9, df, [-INF, -1], [INF, 1]).tolist() == [1, 0]
        assert noncentral_t.cdf([-INF, INF], df, 2).tolist() == [0, 1]
        assert studentized_range.cdf([-1, 0, INF], 3, df).tolist() == [0, 0, 1]
        assert studentized_range.sf([-1, 0, INF], 3, df).tolist() == [1, 1, 0]
        assert dunnett.sf([-1, 0, INF], 3, [3, 3], df).tolist() == [1, 1, 0]
        assert multivariate_t.probability([[-INF], [1]], [[INF], [1]], [0.5], df).tolist() == [1, 0]


def test_no_jump_on_the_way_to_infinite_df():
    df = np.array([1e5, 1e6, 1e6 + 1, 1e8, 1e11, 1e14, 1e30, 1e249, 1e300, INF])
    values = studentized_range.sf(4, 5, df)
    slope = (values[0] - values[-1]) * df[0]
    np.testing.assert_allclose(values - values[-1], slope / df, rtol=1e-3, atol=1e-14)


def test_arrays_broadcast_and_match_single_calls():
    q, k = np.array([[2.0], [4.0]]), np.array([2, 3, 9])
    table = studentized_range.cdf(q, k, 7.5)
    assert table.shape == (2, 3) and table[1, 2] == studentized_range.cdf(4, 9, 7.5)
    assert isinstance(studentized_range.cdf(4, 9, 7.5), float)
    assert dunnett.sf([[2], [3]], [4, 5, 6], [3, 3], 10)[1, 2] == dunnett.sf(3, 6, [3, 3], 10)
    assert noncentral_t.cdf([], 3, 1).shape == noncentral_t.ppf([], 3, 1).shape == (0,)


def test_working_memory_does_not_grow_with_the_array():
    peaks = []
    for size in (2000, 20_000):
        tracemalloc.start()
        studentized_range.cdf(np.linspace(1, 6, size), 4, 20)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 100 * 20_000


def test_a_missed_tolerance_warns():
    means = dataclasses.replace(noncentral_t.density(30, 1, 25), aim=Aim(3e-13, 1e-10, 8, 16))
    with pytest.warns(AccuracyWarning, match="pdf missed its tolerance for 1 of 1 values"):
        means.estimate().checked("pdf")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: noncentral_t.cdf(1, np.nan, 1), "df must hold real numbers"),
        (lambda: noncentral_t.cdf(1, [3, 0.2], 1), "df must .* not 0.2"),
        (lambda: noncentral_t.sf(1, 3, "2"), "nc must"),
        (lambda: noncentral_t.ppf(1.5, 3, 1), "p must .* from 0 to 1, not 1.5"),
        (
            lambda: noncentral_t.cdf([1, 2], [1, 2, 3], 1),
            r"x has shape \(2,\), df has shape \(3,\)",
        ),
        (lambda: studentized_range.cdf(3, 1, 5), "k must"),
        (lambda: studentized_range.cdf(3, 2.5, 5), "k counts means"),
        (lambda: multivariate_t.probability(0, 1, [1.0], 5), "loadings must"),
        (lambda: multivariate_t.probability(2, 1, [0.5], 5), "lower must not exceed upper"),
        (lambda: equivalence.power(0, 0, 5, -1, 1), "se must .* not 0"),
        (lambda: equivalence.power(0, 1, 5, 1, -1), "lower must be below upper"),
        (lambda: equivalence.power(0, 1, 5, -1, 1, 5), "alpha must .* not 5"),
        (lambda: dunnett.sf(2, 0, [3], 5), "control must"),
        (lambda: dunnett.sf(2, 3, [], 5), "groups must"),
        (lambda: dunnett.sf(2, 3, [3], 5, "both"), "alternative must be one of"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("size", [7e15, 1e200, 1e307])
def test_a_huge_noncentrality_gives_the_limit_and_spares_the_rest_of_its_array(size):
    """T is then nc/X. At two degrees of freedom, P(X > x) = exp(−x²)."""
    found = noncentral_t.cdf([1, 3, 3, 2 * size, -2 * size], 2, [0, -size, size, size, -size])
    limit = math.exp(-0.25)
    np.testing.assert_allclose(found, [0.5 + 12**-0.5, 1, 0, limit, 1 - limit], rtol=1e-10)
    assert noncentral_t.ppf(limit, 2, size) == pytest.approx(2 * size, rel=1e-9)
    assert noncentral_t.noncentrality(2 * size, 2, limit) == pytest.approx(size, rel=1e-9)
    assert noncentral_t.sf(size, 2, [INF, -INF]).tolist() == [1, 0]


def test_too_many_distinct_groups_are_refused_and_equal_ones_are_not():
    with pytest.raises(ValueError, match="groups must have at most 500 distinct sizes, not 1000"):
        dunnett.sf(3, 50, np.arange(1000) + 5, 100)
    equal = multivariate_t.probability(-4, 4, [0.5**0.5] * 1000, 100)
    assert dunnett.sf(4, 50, [50] * 1000, 100) == pytest.approx(1 - equal, abs=1e-11)
