"""The density, Mori's map, ψ and the trimming interval, against mpmath."""

import mpmath as mp
import numpy as np
import pytest

import chiquad
from tests.tables import reference_rows

NUS = [0.5, 1, 2.5, 10, 23.9, 344, 1000, 1e6]


def exact_density(x, nu):
    x, k = mp.mpf(x), mp.mpf(nu) / 2
    return 2 * k**k * x ** (2 * k - 1) * mp.exp(-k * x * x) / mp.gamma(k)


def exact_psi(y, nu):
    x = mp.exp(y / 2 - mp.exp(-y))
    return exact_density(x, nu) * x * (0.5 + mp.exp(-y))


@pytest.mark.parametrize("row", reference_rows("psi"))
def test_psi_matches_the_reference(row):
    value = chiquad.psi(float(row["y"]), float(row["nu"]))
    assert value == pytest.approx(float(row["psi"]), rel=1e-13, abs=0)


@pytest.mark.parametrize("row", reference_rows("trimming_intervals"))
def test_interval_matches_the_reference(row):
    interval = chiquad.trimming_interval(float(row["nu"]), float(row["bound"]))
    assert interval == pytest.approx((float(row["lower"]), float(row["upper"])), abs=1e-11)


@pytest.mark.parametrize("nu", NUS)
@mp.workdps(50)
def test_density_matches_mpmath(nu):
    x = np.exp(np.linspace(-3, 2, 7) / np.sqrt(2 * nu))
    exact = [float(exact_density(point, nu)) for point in x]
    np.testing.assert_allclose(chiquad.chi_density(x, nu), exact, rtol=2e-14)


def test_the_far_tails_are_zero_without_a_warning():
    far = [-np.inf, -1e300, -800, 800, 1e300, np.inf]
    for nu in NUS:
        assert chiquad.psi(far, nu).tolist() == [0] * 6
        assert chiquad.chi_density([-1, 0, 1e300, np.inf], nu).tolist() == [0] * 4
    assert chiquad.mori_map([-np.inf, -800, np.inf]).tolist() == [0, 0, np.inf]
    assert chiquad.mori_inverse([0, np.inf]).tolist() == [-np.inf, np.inf]


def test_the_map_is_moris_and_inverts():
    y = np.random.default_rng(1).uniform(-6, 60, 500)
    np.testing.assert_allclose(chiquad.mori_map(y), np.exp(y / 2 - np.exp(-y)), rtol=1e-12)
    np.testing.assert_allclose(chiquad.mori_inverse(chiquad.mori_map(y)), y, rtol=1e-14, atol=1e-15)


@pytest.mark.parametrize("nu", NUS)
@mp.workdps(50)
def test_the_mode_is_where_psi_is_flat(nu):
    mode = chiquad.psi_mode(nu)
    exact = mp.findroot(lambda y: mp.diff(lambda u: mp.log(exact_psi(u, nu)), y), mode)
    assert mode == pytest.approx(float(exact), abs=1e-13)


def test_any_interval_has_its_bound_and_equal_ends():
    rng = np.random.default_rng(2)
    cases = zip(0.5 * 2e6 ** rng.random(150), 10 ** rng.uniform(-30, -1, 150), strict=True)
    corners = [(nu, bound) for nu in (0.5, 1, 1e6) for bound in (1e-300, 0.1)]
    for nu, bound in [*cases, *corners]:
        interval = chiquad.trimming_interval(nu, bound)
        assert interval.lower < chiquad.psi_mode(nu) < interval.upper
        assert chiquad.trimming_bound(nu, interval) == pytest.approx(bound, rel=1e-7, abs=0)
        at_lower, at_upper = chiquad.psi(interval, nu)
        assert at_lower == pytest.approx(at_upper, rel=1e-7, abs=0)


@pytest.mark.parametrize(("nu", "n"), [(1, 5), (5, 5), (5, 33), (1000, 9)])
def test_lemma_1_bounds_the_omitted_terms(nu, n):
    lower, upper = chiquad.trimming_interval(nu, 1e-6)
    h, j = (upper - lower) / (n - 1), np.arange(1, 200)
    assert 0 < h * (chiquad.psi(lower - h * j, nu) + chiquad.psi(upper + h * j, nu)).sum() <= 1e-6


@pytest.mark.parametrize("bad", [float("nan"), True, "2", None, 0.49, 1.1e6, 10**400, 2j, [2]])
def test_a_bad_nu_is_named_with_its_range(bad):
    with pytest.raises(ValueError, match=r"nu must be a real number from 0\.5 to 1e\+06"):
        chiquad.psi(0, bad)
    with pytest.raises(ValueError, match=r"dist must be .* a real number from 0\.5 to 1e\+06"):
        chiquad.trimming_interval(bad, 1e-6)


@pytest.mark.parametrize("bad", [float("nan"), [0, float("nan")], True, "1", None])
def test_a_bad_y_is_named(bad):
    with pytest.raises(ValueError, match="y must hold real numbers"):
        chiquad.psi(bad, 2)
