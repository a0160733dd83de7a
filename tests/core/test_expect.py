import math
import tracemalloc
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import special, stats

import chiquad
from chiquad.core.adaptive.procedures import PROCEDURES
from chiquad.core.catalogue.examples import t_interval
from tests import families

every_procedure = pytest.mark.parametrize("procedure", PROCEDURES)


@pytest.mark.parametrize(
    ("procedure", "count"),
    [
        *((procedure, 70) for procedure in PROCEDURES),
        pytest.param("tuned", 2100, marks=pytest.mark.slow),
        pytest.param("simple", 450, marks=pytest.mark.slow),
        pytest.param("exponential", 450, marks=pytest.mark.slow),
    ],
)
def test_no_smooth_success_misses_its_tolerance(procedure, count):
    successes = 0
    for i, case in enumerate(families.draw(families.SMOOTH, count, seed=11)):
        atol = 10.0 ** -(6 + i % 7)
        result = chiquad.expect(case.a, case.nu, atol=atol, procedure=procedure)
        successes += result.success
        if result.success:
            assert abs(result.value - case.exact) <= atol, case
            assert abs(result.value - case.exact) <= result.error + 5e-15, case
    assert successes >= 0.99 * count


@every_procedure
@pytest.mark.parametrize("count", [24, pytest.param(600, marks=pytest.mark.slow)])
def test_kinks_and_jumps_rarely_pass_falsely(procedure, count):
    cases = families.draw(families.ROUGH, count, seed=12)
    successes, false = families.outcomes(cases, range(4, 7), procedure)
    assert successes > count / 3
    assert false <= 1


def test_an_oscillation_in_step_with_the_nodes_is_caught():
    # At this ν the map is nearly linear, so one frequency looks constant on two levels running.
    nu = 1e6
    x = chiquad.expect(np.cos, nu, atol=1e-6).levels[1].x
    case = families.chirp(nu, np.pi / np.diff(x)[x.size // 2])
    result = chiquad.expect(case.a, nu, atol=1e-3)
    assert result.success and abs(result.value - case.exact) < 1e-3


def test_the_default_spends_few_evaluations():
    cases = families.draw(families.SMOOTH, 150, seed=13, largest_nu=1000)
    assert np.median([chiquad.expect(case.a, case.nu).nfev for case in cases]) <= 45


@every_procedure
@pytest.mark.parametrize(
    "a", [t_interval(2, 0.02), lambda x: np.exp(-1e6 * x * x), lambda x: x**30]
)
def test_no_point_is_evaluated_twice(procedure, a):
    seen = []
    result = chiquad.expect(
        lambda x: seen.extend(x) or a(x), 2, atol=0, rtol=1e-11, procedure=procedure
    )
    assert result.success
    assert len(seen) == len(set(seen)) == result.nfev
    assert sum(level.new.sum() for level in result.levels) == result.levels[-1].n
    for before, level in pairwise(result.levels):
        assert np.array_equal(level.x[~level.new], before.x)
    last = result.levels[-1]
    assert set(last.x) <= set(seen)
    assert last.value == pytest.approx(
        last.h * a(last.x) @ chiquad.psi(last.y, 2), rel=1e-12, abs=0
    )


def test_simple_is_the_papers_section_3_1():
    levels = chiquad.expect(t_interval(2, 0.05), 2, atol=1e-12, procedure="simple").levels
    assert [level.n for level in levels[:5]] == [5, 9, 17, 33, 65]
    for level in levels:
        assert level.interval == pytest.approx(chiquad.trimming_interval(2, 1e-15))


def test_exponential_is_the_papers_section_3_2():
    levels = chiquad.expect(t_interval(5, 0.05), 5, procedure="exponential").levels
    first = levels[0]
    assert len(levels) >= 3
    for k, level in enumerate(levels):
        assert level.n == (8 + 2 * k) * 2**k + 1
        assert level.h == first.h / 2**k
        grown = first.interval.lower - k * first.h, first.interval.upper + k * first.h
        assert level.interval == pytest.approx(grown)


def test_convergence_is_exponential():
    """Halving h doubles the correct digits. An algebraic rate would add a fixed number."""
    case = families.Case(
        "", lambda x: 1 / (1 + 30 * x * x), 2, math.exp(1 / 30) * special.exp1(1 / 30) / 30
    )
    for procedure in ("simple", "exponential"):
        levels = chiquad.expect(case.a, 2, atol=1e-14, procedure=procedure).levels
        digits = [-math.log10(abs(level.value - case.exact) + 1e-17) for level in levels]
        pairs = [(old, new) for old, new in pairwise(digits) if 2.5 < old < 9]
        assert pairs
        assert all(new > 1.6 * old for old, new in pairs), digits


@every_procedure
@pytest.mark.parametrize(
    ("a", "nu", "exact"),
    [
        (lambda x: np.exp(-1e6 * x * x), 10, (1 + 2e5) ** -5),
        (lambda x: np.exp(-600 * x * x), 1e5, math.exp(-5e4 * math.log1p(0.012))),
        (lambda x: special.ndtr(-x - 23), 1000, 1.614714612395e-127),
        (lambda x: x**60, 1, special.factorial2(59)),
        (lambda x: np.exp(0.45 * x * x), 1, 10**0.5),
        (lambda x: x**-0.9, 1, 2**-0.45 * special.gamma(0.05) / math.sqrt(math.pi)),
        (lambda x: 1e200 * np.cos(x), 1, 1e200 * math.exp(-0.5)),
        (lambda x: 1e-200 * np.cos(x), 1, 1e-200 * math.exp(-0.5)),
    ],
)
def test_rtol_is_relative_for_tiny_and_huge_values(procedure, a, nu, exact):
    result = chiquad.expect(a, nu, atol=0, rtol=1e-10, procedure=procedure)
    assert result.success
    assert result.value == pytest.approx(exact, rel=1e-10, abs=0)


def test_atol_holds_when_a_is_huge_outside_the_first_interval():
    result = chiquad.expect(lambda x: 1e20 * np.exp(-1e4 * x * x), 10, atol=1e-6)
    assert result.success and result.value == pytest.approx(1e20 * 2001.0**-5, abs=1e-6)


@every_procedure
@pytest.mark.parametrize(
    ("a", "options", "status", "advice"),
    [
        (lambda x: x < 1, {"max_nfev": 120}, "budget", "Raise max_nfev"),
        (np.cos, {"atol": 1e-17}, "rounding", "Loosen"),
        (np.cos, {"atol": 0}, "rounding", "Loosen"),
        (lambda x: 1e9 * np.cos(x), {"atol": 1e-12}, "rounding", "Loosen"),
        (lambda x: np.where(x > 3, np.nan, 1), {}, "non-finite", "a(x) is nan at x = "),
        (lambda x: 1 / x, {}, "trimming", "may not exist"),
        (lambda x: 0, {"atol": 0, "rtol": 1e-9}, "trimming", "positive atol"),
    ],
)
def test_failure_is_reported_with_advice(procedure, a, options, status, advice):
    result = chiquad.expect(a, 1, procedure=procedure, **options)
    assert (result.success, result.status) == (False, status)
    assert advice in result.message
    searched = result.value == 0  # it has looked harder, among nothing but zeros
    assert result.nfev <= options.get("max_nfev", 5000 if searched else 1500)
    assert math.isnan(result.value) == (status == "non-finite")


def test_a_batch_keeps_its_shape_and_its_good_members():
    rates = np.array([[0.5, 1.0, np.nan], [2.0, 4.0, 8.0]])
    result = chiquad.expect(lambda x: np.exp(-rates[..., None] * x * x), 2)
    np.testing.assert_allclose(result.value, 1 / (1 + rates), atol=1e-12)
    assert result.converged.tolist() == [[True, True, False], [True] * 3]
    assert (result.success, result.status) == (False, "non-finite")
    assert result.message.startswith("1 of 6 functions failed")
    assert chiquad.expect(lambda x: np.empty((0, x.size)), 2).value.shape == (0,)


def test_memory_is_linear_in_the_batch():
    peaks = []
    for size in (2500, 10_000):
        t = np.linspace(0.1, 5, size)
        tracemalloc.start()
        result = chiquad.expect(lambda x, t=t: special.ndtr(t[:, None] * x), 5)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        np.testing.assert_allclose(result.value, special.stdtr(5, t), atol=1e-12)
    assert peaks[1] < 4.4 * peaks[0]


def test_scalar_only_callables_and_constants():
    assert chiquad.expect(math.erf, 2).value == pytest.approx(math.sqrt(0.5), abs=1e-12)
    assert chiquad.expect(lambda x: 2.5, 7).value == pytest.approx(2.5, abs=1e-12)
    assert chiquad.expect(lambda x: 1 if x > 0 else 0, 7).value == pytest.approx(1, abs=1e-12)
    with pytest.raises(TypeError, match="real numbers"):
        chiquad.expect(lambda x: 1j * x, 2)
    with pytest.raises(ValueError, match="must return shape"):
        chiquad.expect(lambda x: np.ones(3), 2)


@pytest.mark.parametrize(("xi", "kappa"), [(1, 1), (2, 5), (0, 3), (3.5, 2.5), (-1, 4), (1, 9e5)])
def test_the_identity_of_section_5(xi, kappa):
    mean = stats.chi.moment(1, kappa) / math.sqrt(kappa) if kappa < 100 else 1 - 1 / (4 * kappa)
    moment = {1: mean}.get(xi) or special.poch(kappa / 2, xi / 2) * (2 / kappa) ** (xi / 2)
    exact = moment * math.exp(-(kappa + xi) / 2 * math.log1p(2 / kappa))
    result = chiquad.expect_moment(lambda x: math.exp(-x * x), xi, kappa)
    assert result.success and result.value == pytest.approx(exact, abs=1e-12)


@pytest.mark.parametrize(
    "bad",
    [
        {"atol": -1},
        {"rtol": float("nan")},
        {"procedure": "fast"},
        {"max_nfev": 3},
        {"max_nfev": 100, "points": np.linspace(0.5, 2, 50)},
        {"min_nfev": 20_001},
        {"dist": "2"},
        {"points": [1, -2]},
        {"points": [float("nan")]},
        {"points": "1"},
    ],
)
def test_a_bad_argument_is_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must (be|hold)"):
        chiquad.expect(np.cos, **{"dist": 2} | bad)


def test_a_result_shows_itself_as_an_escaped_table():
    result = chiquad.expect(lambda x: np.abs(x - 1.25) * np.ones((20, 1)), 2)
    html = replace(result, message="<script>")._repr_html_()
    assert "1.25" in html and f"{result.value[0]:.15g}" in html and len(html) < 1500
    assert "<script>" not in html and "&lt;script&gt;" in html
