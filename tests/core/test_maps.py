"""The four maps, rules split at breaks, and an a(x) that overflows far out."""

import math
from dataclasses import dataclass

import mpmath as mp
import numpy as np
import pytest
from scipy import special

import chiquad
from chiquad.core.catalogue.problems import catalogue_problem, typed_problem
from chiquad.core.curves import view
from chiquad.core.curves.comparison import outcome_of
from chiquad.core.curves.profiles import profile
from chiquad.core.curves.spectrum import spectrum
from chiquad.core.diagnosis.sources import error_sources
from chiquad.core.reference.problem import measure
from chiquad.core.rules import Setting, methods_for
from chiquad.core.weight import Chi, Map, as_weight

METHODS, TRANSFORMS = methods_for(as_weight(2)), tuple(as_weight(2).maps)
MAPPED = ("trapezoid", "legendre")
FORMULAS = {
    "mori": lambda y: mp.exp(y / 2 - mp.exp(-y)),
    "log": mp.exp,
    "exp-sinh": lambda y: mp.exp(mp.pi / 2 * mp.sinh(y)),
    "none": lambda y: y,
}


def density(x, nu):
    k = mp.mpf(nu) / 2
    return 2 * k**k * x ** (2 * k - 1) * mp.exp(-k * x * x) / mp.gamma(k)


def below(x, nu):
    return special.gammainc(nu / 2, nu * x * x / 2)


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize("nu", [0.5, 3, 1e6])
@mp.workdps(60)
def test_the_trapezoid_is_the_textbook_sum_after_each_map(transform, nu):
    rule, x_of = (
        chiquad.rule("trapezoid", nu, 7, eps=1e-6, transform=transform),
        FORMULAS[transform],
    )
    y = mp.linspace(*map(mp.mpf, rule.interval), 7)
    w = [(y[1] - y[0]) * density(x_of(u), nu) * mp.diff(x_of, u) for u in y]
    if transform == "none":
        w[0], w[-1] = w[0] / 2, w[-1] / 2
    np.testing.assert_allclose(rule.x, [float(x_of(u)) for u in y], rtol=1e-13)
    np.testing.assert_allclose(rule.w, [float(each) for each in w], rtol=1e-11)
    assert rule.transform == transform
    tails = below(rule.x[0], nu), special.gammaincc(nu / 2, nu * rule.x[-1] ** 2 / 2)
    assert sum(tails) == pytest.approx(1e-9, rel=1e-6)
    assert chiquad.trimming_bound(nu, rule.interval, transform=transform) == pytest.approx(1e-9)
    assert transform == "mori" or tails[0] == pytest.approx(tails[1], rel=1e-6)


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize("method", MAPPED)
def test_a_narrow_weight_is_integrated_to_rounding_after_each_map(method, transform):
    for n in (97, 128, 257):
        assert chiquad.rule(method, 1e6, n, transform=transform).w.sum() == pytest.approx(
            1, abs=2e-15
        )


def test_a_new_map_is_one_class_and_one_entry():
    @dataclass(frozen=True)
    class Cubic(Map):
        def s(self, t):
            return t + t**3

        def slope(self, t):
            return 1 + 3 * t**2

        def offset_of_s(self, s):
            return np.sinh(np.arcsinh(np.multiply(s, 27**0.5 / 2)) / 3) * 2 / 3**0.5

    class WithCubic(Chi):
        def _maps(self):
            return (*super()._maps(), Cubic(self, "cubic", "the cubic map", "exp(y + y³)"))

    problem = catalogue_problem("kink", 4, {})
    for method in MAPPED:
        rule = chiquad.rule(method, WithCubic(4), 129, transform="cubic", points=[1])
        assert rule.integrate(problem.a) == pytest.approx(problem.value, abs=1e-14), method
        y = rule.map.y(rule.x)
        np.testing.assert_allclose(np.exp(y + y**3), rule.x, rtol=1e-13)


@pytest.mark.parametrize("method", MAPPED)
def test_splitting_restores_full_accuracy_on_jumps_at_seeded_places(method):
    rng = np.random.default_rng(5)
    for _ in range(40):
        nu = 0.5 * 2000 ** rng.random()
        points = np.exp(rng.normal(size=rng.integers(1, 4)) / math.sqrt(2 * nu))
        rule = chiquad.rule(method, nu, 33 + 48 * points.size, points=points)
        value = rule.integrate(lambda x, points=points: (x[:, None] < points).sum(axis=1))
        assert value == pytest.approx(below(points, nu).sum(), abs=5e-14), (nu, points)


@pytest.mark.parametrize(("power", "tolerance"), [(0.5, 1e-14), (0.1, 1e-14), (-0.5, 1e-7)])
def test_the_split_trapezoid_also_cures_a_cusp_or_a_blow_up(power, tolerance):
    with mp.workdps(30):  # in the distance from the break, which keeps its digits
        exact = mp.quad(lambda d: d**power * density(1.25 + d, 3), [0, 1, 3, 12])
        exact += mp.quad(lambda d: d**power * density(1.25 - d, 3), [0, 1.25])
    value = chiquad.rule("trapezoid", 3, 97, points=[1.25]).integrate(
        lambda x: abs(x - 1.25) ** power
    )
    assert value == pytest.approx(float(exact), abs=tolerance)


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize("method", MAPPED)
def test_a_split_rule_has_n_nodes_and_none_on_a_break(method, transform):
    points = [1.0, 1 / 3, 1 + 1e-12, 0.9995]
    for nu, n in [(0.5, 5), (1, 6), (3, 64), (40, 700), (1e6, 33)]:
        with np.errstate(all="raise"):
            rule = chiquad.rule(method, nu, n, transform=transform, points=points)
        assert rule.x.shape == (n,) and rule.x[0] > 0 and np.all(np.diff(rule.x) >= 0)
        assert np.all(rule.w >= 0) and np.isfinite(rule.w).all()
        assert not np.isin(rule.x, points).any() and np.all(3 * rule.x - 1 != 0)
        x, w = Setting(method, transform=transform, points=tuple(points)).stacked(
            as_weight(nu), [3, n]
        )
        assert np.array_equal(x[3:], rule.x) and np.array_equal(w[3:], rule.w)


def test_points_come_in_any_order_and_those_that_split_nothing_are_dropped():
    plain = chiquad.rule("legendre", 2, 33, points=[0.5, 2])
    for points in ([2, 0.5], (2, 1e9, 0.5, 0, 2, math.inf), {0.5, 2}, np.array([[2.0], [0.5]])):
        rule = chiquad.rule("legendre", 2, 33, points=points)
        assert rule.points == (0.5, 2) and np.array_equal(rule.w, plain.w)
    assert chiquad.rule("legendre", 2, 33, points=1).points == (1,)
    for points in (None, [], [1e9]):
        rule = chiquad.rule("trapezoid", 2, 33, points=points)
        assert rule.points == () and np.array_equal(rule.w, chiquad.rule("trapezoid", 2, 33).w)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"method": "laguerre", "transform": "log"},
            "transform='log' is for trapezoid .* laguerre",
        ),
        ({"method": "gauss-chi", "points": [1]}, r"points=\[1.0\] is for trapezoid .* gauss-chi"),
        ({"transform": "tanh"}, "transform must be one of mori, log, exp-sinh, none, not 'tanh'"),
        ({"points": [1, float("nan")]}, "points must hold real numbers .* not nan"),
        ({"points": [-1]}, "points must hold real numbers from 0 .* not -1"),
        ({"points": "1"}, "points must hold real numbers"),
        ({"points": [0.5, 1, 2], "n": 3}, "n must be at least 4, .* not 3"),
        ({"transform": "none", "interval": (-1, 3)}, "interval's lower end must be .* from 0"),
    ],
)
def test_a_bad_map_or_point_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        chiquad.rule(**{"method": "trapezoid", "nu": 2, "n": 9} | change)


def test_a_comparison_leaves_the_other_methods_as_they_are():
    problem = catalogue_problem("kink", 4, {})
    plain = {method: outcome_of(problem, Setting(method), 80) for method in METHODS}
    options = {"transform": "exp-sinh", "points": (1.0,)}
    split = {method: outcome_of(problem, Setting(method, **options), 80) for method in METHODS}
    for method in METHODS:
        if method in MAPPED:
            assert abs(split[method].error) < 1e-6 * abs(plain[method].error)
            assert split[method].curve.errors_at([80])[0] == split[method].error
        else:
            assert split[method].error == plain[method].error


@pytest.mark.parametrize("transform", ["mori", "log", "exp-sinh"])
@pytest.mark.parametrize("points", [(), (0.7, 1.5)])
def test_the_budget_and_the_spectrum_follow_the_rule(transform, points):
    options = {"transform": transform, "points": points}
    constant = measure(lambda x: 1, 3)
    for method in MAPPED:
        parts = error_sources(constant, chiquad.rule(method, 3, 257, eps=1e-3, **options))
        assert -1.001e-6 < parts.trimming < -5e-7 and abs(parts.discretisation) < 1e-14
    problem, shares = catalogue_problem("t-interval", 3, {}), []
    for n in range(15, 40):
        rule = chiquad.rule("trapezoid", 3, n, **options)
        error = abs(error_sources(problem, rule).discretisation)
        if error > 10 * problem.floor:
            shares.append(error / spectrum(problem, rule).aliases_of(rule).bound)
    assert 0.8 < max(shares) < 1.01


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize("method", MAPPED)
def test_the_view_of_a_split_rule_has_the_integral_as_its_area(method, transform):
    problem = catalogue_problem("jump", 6, {})
    rule = chiquad.rule(method, 6, 97, transform=transform, points=[1])
    seen = view.view(problem, rule)
    assert np.trapezoid(seen.integrand, seen.u) == pytest.approx(problem.value, rel=1e-3)
    assert np.abs(seen.residual).max() < 1e-4
    assert rule.variable.to_x(seen.breaks) == pytest.approx([1])
    shape = profile(problem, rule.map, rule.interval, rule.points)
    assert np.trapezoid(shape.g, shape.y) == pytest.approx(problem.value, rel=1e-3)
    assert shape.psi.max() <= rule.map.psi(shape.mode) * (1 + 1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_an_overflow_where_the_weight_has_vanished_is_harmless(method):
    problem, exact = typed_problem("exp(1.3 x^2)", 3, 0.05), (1 - 2.6 / 3) ** -1.5
    rule = chiquad.rule(method, 3, 257, interval=(-4, 7))
    value = rule.integrate(lambda x: np.exp(1.3 * x * x))
    if method != "inverse-cdf":  # whose nodes never reach the mass
        assert value == pytest.approx(exact, rel=1e-13)
    setting = Setting(method, 1e-17, rule.interval)
    assert setting.sums(problem.a, problem.weight, [257])[0] == pytest.approx(value)
    assert np.isfinite(view.view(problem, chiquad.rule(method, 3, 257)).integrand).all()


def test_a_term_that_overflows_is_refused():
    with pytest.raises(ValueError, match=r"a\(x\) is too large"):
        chiquad.rule("trapezoid", 0.5, 9, transform="none").integrate(lambda x: 1e300)


@pytest.mark.parametrize("rate", [1.47, 1.6])
def test_an_overflow_before_the_terms_have_died_away_is_refused(rate):
    with pytest.raises(ValueError, match=r"a\(x\) is inf at x = 2.* died away"):
        chiquad.rule("laguerre", 3, 257).integrate(lambda x: np.exp(rate * x * x))
    with pytest.raises(ValueError, match=r"a\(x\) is nan at x = 6"):
        chiquad.rule("laguerre", 3, 257).integrate(lambda x: np.sqrt(6 - x))
