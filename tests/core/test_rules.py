import math
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from scipy import special

import chiquad
from chiquad.core.rules import Setting, methods_for
from chiquad.core.rules.gauss import chi_factor
from chiquad.core.weight import Chi
from tests.tables import ROOT

METHODS = (*methods_for(Chi(2)), "gauss")


def moment(power, nu):
    k = mp.mpf(nu) / 2
    return mp.gamma(k + mp.mpf(power) / 2) / mp.gamma(k) / k ** (mp.mpf(power) / 2)


@pytest.mark.parametrize("method", METHODS)
def test_every_rule_in_range_is_finite_rising_and_positive(method):
    rng = np.random.default_rng(3)
    cases = [(nu, n, eps) for nu in (0.5, 1000, 1e6) for n in (2, 513) for eps in (1e-17, 0.1)]
    cases += [
        (0.5 * 2e6 ** rng.random(), rng.integers(2, 514), 10 ** rng.uniform(-17, -1))
        for _ in range(20)
    ]
    for nu, n, eps in cases:
        with np.errstate(all="raise"):
            rule = chiquad.rule(method, nu, n, eps=eps)
        assert rule.x.shape == rule.w.shape == (n,)
        assert rule.x[0] > 0 and np.all(np.diff(rule.x) > 0) and np.isfinite(rule.x[-1])
        assert np.all(rule.w >= 0) and np.isfinite(rule.w.sum())
        if n > 100:
            assert rule.w.sum() == pytest.approx(1, abs=1e-3 * eps + 2e-15)


@pytest.mark.parametrize("nu", [0.5, 1, 3.7, 50, 1000, 1e6])
@pytest.mark.parametrize("n", [2, 9, 65, 257, 513])
@pytest.mark.parametrize(("method", "stride"), [("gauss-chi", 1), ("laguerre", 2)])
@mp.workdps(40)
def test_gauss_rules_integrate_their_polynomials(method, stride, nu, n):
    rule = chiquad.rule(method, nu, n)
    for degree in {0, 1, 3, min(2 * n - 1, 250)}:
        power = stride * degree
        total = mp.fsum(mp.mpf(w) * mp.mpf(x) ** power for x, w in zip(rule.x, rule.w, strict=True))
        assert abs(total / moment(power, nu) - 1) < 1e-15 * (2 + power)


@pytest.mark.parametrize("nu", [0.5, 4, 1e4])
@mp.workdps(400)
def test_gauss_chi_has_the_nodes_that_the_exact_moments_give(nu):
    n = 24
    moments = [moment(j, nu) for j in range(2 * n + 1)]
    upper = mp.cholesky(mp.matrix([moments[i : i + n + 1] for i in range(n + 1)])).T
    ratio = [0] + [upper[j, j + 1] / upper[j, j] for j in range(n)]
    main = [float(ratio[j + 1] - ratio[j]) for j in range(n)]
    off = [float(upper[j + 1, j + 1] / upper[j, j]) for j in range(n - 1)]
    exact = np.linalg.eigvalsh(np.diag(main) + np.diag(off, -1))
    np.testing.assert_allclose(chiquad.rule("gauss-chi", nu, n).x, exact, rtol=1e-12)


@pytest.mark.parametrize("nu", [0.5, 2, 1e6])
def test_gauss_chi_does_not_depend_on_its_discretisation(nu):
    for size in (257, 513):
        coarse, fine = chi_factor(nu, size), chi_factor(nu, size + 50)
        np.testing.assert_allclose(coarse.diagonal, fine.diagonal[:size], rtol=1e-12)
        np.testing.assert_allclose(coarse.below, fine.below[:size], rtol=1e-11)


@pytest.mark.parametrize("nu", [10, 100, 1000, 1e6])
@pytest.mark.parametrize("alpha", [0.1, 0.05, 0.02])
def test_the_trapezoid_reaches_rounding_at_33_nodes(nu, alpha):
    t = -special.stdtrit(nu, alpha / 2)
    value = chiquad.rule("trapezoid", nu, 33).integrate(lambda x: special.erf(t * x / math.sqrt(2)))
    assert abs(value - (1 - alpha)) < 1e-15


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("nu", [3, 40, 1e6])
def test_large_rules_stay_at_rounding(method, nu):
    exact = math.exp(-nu / 2 * math.log1p(2 / nu))
    for n in (129, 257, 513):
        tolerance = 0.02 / n**2 if method == "inverse-cdf" else 1e-15  # it is only algebraic
        value = chiquad.rule(method, nu, n).integrate(lambda x: np.exp(-x * x))
        assert value == pytest.approx(exact, abs=tolerance)


@pytest.mark.parametrize("method", METHODS)
def test_rules_built_together_equal_rules_built_alone(method):
    sizes = [2, 7, 40, 300]
    x, w = Setting(method).stacked(Chi(2.5), sizes)
    alone = [chiquad.rule(method, 2.5, n) for n in sizes]
    assert np.array_equal(x, np.concatenate([rule.x for rule in alone]))
    assert np.array_equal(w, np.concatenate([rule.w for rule in alone]))


def test_the_trapezoid_includes_both_ends_of_a_given_interval():
    rule = chiquad.rule("trapezoid", 2, 5, interval=(-1, 3))
    np.testing.assert_allclose(chiquad.mori_inverse(rule.x), [-1, 0, 1, 2, 3], atol=1e-15)
    np.testing.assert_allclose(rule.w, chiquad.psi([-1, 0, 1, 2, 3], 2), rtol=1e-14)


def test_a_shared_rule_cannot_be_changed():
    rule = chiquad.rule("laguerre", 2, 5)
    with pytest.raises(ValueError, match="read-only"):
        rule.w[0] = 0
    with pytest.raises(ValueError, match="WRITEABLE"):
        rule.x.flags.writeable = True


def test_integrate_takes_scalar_functions_constants_and_batches():
    rule = chiquad.rule("trapezoid", 2, 65)
    assert rule.integrate(math.erf) == pytest.approx(math.sqrt(0.5), abs=1e-15)
    assert rule.integrate(lambda x: 3) == pytest.approx(3, abs=1e-14)
    rates = np.array([[1.0], [3.0]])
    assert rule.integrate(lambda x: np.exp(-rates * x * x)) == pytest.approx([0.5, 0.25])


def test_a_non_finite_value_is_reported_with_its_x():
    with pytest.raises(ValueError, match=r"a\(x\) is nan at x = "):
        chiquad.rule("laguerre", 2, 9).integrate(lambda x: np.sqrt(x - 1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": "simpson"}, "method must be one of trapezoid, .*'simpson'"),
        ({"n": 1}, "n must be a whole number from 2 to 513, not 1"),
        ({"n": 514}, "n must be a whole number from 2 to 513, not 514"),
        ({"n": 5.5}, "n must be a whole number .* not 5.5"),
        ({"n": True}, "n must be .* not True"),
        ({"n": "9"}, "n must be .* not '9'"),
        ({"eps": 0}, "eps must be a real number from 1e-17 to 0.1, not 0"),
        ({"eps": float("nan")}, "eps must be .* not nan"),
        ({"interval": (2, 1)}, "interval must have lower < upper"),
        ({"interval": 3}, "interval must be a pair"),
        ({"interval": (0, float("inf"))}, "interval's upper end must be"),
    ],
)
def test_a_bad_argument_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        chiquad.rule(**{"method": "gauss-chi", "nu": 2, "n": 9} | change)


def test_core_loads_no_plotting_library():
    code = "import sys, core, chiquad.applications; print(*{m.split('.')[0] for m in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).split()
    assert "core" in loaded
    assert not {"bokeh", "panel", "holoviews", "matplotlib", "dashboard"} & set(loaded)
