"""The native families against mpmath and SciPy, and their rules against closed forms."""

import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats

import chiquad
from chiquad.core.catalogue.entries import OPENING, entries_for, opening
from chiquad.core.rules import Setting, gauss_name, methods_for, why_not
from chiquad.core.weight import FAMILIES, as_weight

MEMBERS = [
    "stats.norm(100, 10)",
    "stats.norm(-1e6, 0.01)",
    "stats.lognorm(0.194, scale=0.066)",
    "stats.lognorm(2.5, loc=-1)",
    "stats.gamma(2, scale=3)",
    "stats.gamma(0.05)",
    "stats.gamma(400, loc=-3, scale=0.001)",
    "stats.invgamma(3, scale=2)",
    "stats.invgamma(0.4)",
    "stats.beta(2, 5)",
    "stats.beta(0.5, 0.5)",
    "stats.beta(300, 0.7, loc=-2, scale=5)",
    "stats.t(1)",
    "stats.t(4, loc=3, scale=0.2)",
    "stats.t(5000)",
    "stats.uniform(loc=-1, scale=4)",
]
each_member = pytest.mark.parametrize("source", MEMBERS)


def cluster(x):
    p = special.expit(3 * x - 1)
    return math.comb(30, 3) * p**3 * (1 - p) ** 27


@each_member
def test_a_member_agrees_with_scipy_and_survives_pickling_and_its_own_source(source):
    frozen = eval(source)
    weight = as_weight(frozen)
    x = frozen.ppf([0.001, 0.1, 0.5, 0.8, 0.99])
    assert weight.native and weight.support == frozen.support()
    np.testing.assert_allclose(weight.density(x), frozen.pdf(x), rtol=1e-10)
    np.testing.assert_allclose(weight.cdf(x), frozen.cdf(x), rtol=1e-11)
    np.testing.assert_allclose(weight.sf(x), frozen.sf(x), rtol=1e-11)
    np.testing.assert_allclose(weight.x(weight.s(x)), x, rtol=1e-13, atol=1e-15)
    assert weight.map.weight is weight
    for copy in pickle.loads(pickle.dumps(weight)), as_weight(eval(weight.source)):
        assert copy == weight and hash(copy) == hash(weight)


def seeded_members(count):
    rng = np.random.default_rng(20)
    for _ in range(count):
        for name in "gamma", "inverse-gamma", "beta", "t":
            shapes = [p for p in FAMILIES[name].parameters if p.key not in ("scale", "location")]
            logs = {p.key: rng.uniform(*np.log([p.low, p.high])) for p in shapes}
            yield FAMILIES[name].make(**{key: math.exp(log) for key, log in logs.items()})


def test_quantiles_invert_tails_over_the_whole_ranges():
    p = np.array([1e-300, 1e-150, 1e-20, 1e-5, 0.1, 0.5, 0.9])
    for weight in seeded_members(25):
        for side in (0, 1):
            found = weight.tail(side, weight.quantile(side, p))
            np.testing.assert_allclose(found, p, rtol=1e-7, err_msg=weight.title)
        assert weight.support[0] < weight.x(weight.reach[0]) <= weight.x(weight.reach[1])
        assert chiquad.rule("trapezoid", weight, 1025).w.sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("shape", [1e-3, 0.3, 6e5, 1e12])
def test_the_gamma_keeps_its_digits_at_extreme_shapes(shape):
    weight = FAMILIES["gamma"].make(shape=shape)
    with mp.workdps(40):
        k = mp.mpf(shape)

        def density(s):
            return 2 * mp.exp(k * (mp.log(k) + 2 * s - mp.exp(2 * s)) - mp.loggamma(k))

        for side in (0, 1):
            s = float(weight.quantile(side, 1e-9))
            assert weight.s_density(s) == pytest.approx(float(density(mp.mpf(s))), rel=1e-13)
            if shape > 1:
                steps = s + (2 * side - 1) * weight.s_scale * np.array([0, 0.5, 2, 8])
                assert abs(mp.quad(density, steps.tolist())) == pytest.approx(1e-9, rel=1e-12)


@each_member
@pytest.mark.parametrize("method", ["trapezoid", "legendre"])
def test_mapped_rules_give_probabilities_when_split(source, method):
    frozen = eval(source)
    points = frozen.ppf([0.2, 0.7])
    for transform in [name for name in as_weight(frozen).maps if name != "none"]:
        rule = chiquad.rule(method, frozen, 2049, points=points, transform=transform)
        assert (np.diff(rule.x) >= 0).all() and rule.transform == transform
        found = rule.integrate(lambda x: x < points[:, None])
        np.testing.assert_allclose(found, frozen.cdf(points), atol=1e-12, err_msg=transform)


@pytest.mark.parametrize("method", ["trapezoid", "legendre"])
def test_a_break_may_be_zero_or_negative(method):
    rule = chiquad.rule(method, stats.norm(), 129, points=[0, -1])
    assert rule.points == (-1, 0)
    assert rule.integrate(np.abs) == pytest.approx(math.sqrt(2 / math.pi), abs=1e-13)
    if method == "trapezoid":
        exact = special.gamma(0.25) / 2**0.25 / math.sqrt(math.pi)
        assert rule.integrate(lambda x: np.abs(x) ** -0.5) == pytest.approx(exact, abs=1e-6)


def test_with_no_map_the_uniform_has_the_textbook_trapezoid():
    rule = chiquad.rule("trapezoid", stats.uniform(1, 2), 5, transform="none")
    np.testing.assert_allclose(rule.x, [1, 1.5, 2, 2.5, 3], rtol=1e-15)
    np.testing.assert_allclose(rule.w, [1 / 8, 1 / 4, 1 / 4, 1 / 4, 1 / 8], rtol=1e-13)


@pytest.mark.parametrize(
    ("frozen", "name", "variable", "moment"),
    [
        (stats.norm(), "Hermite", lambda x: x, lambda k: mp.fac2(k - 1) * (k % 2 == 0)),
        (stats.lognorm(1), "Hermite", np.log, lambda k: mp.fac2(k - 1) * (k % 2 == 0)),
        (stats.gamma(0.3, scale=2), "Laguerre", lambda x: x / 2, lambda k: mp.rf(0.3, k)),
        (stats.invgamma(3, scale=2), "Laguerre", lambda x: 2 / x, lambda k: mp.rf(3, k)),
        (stats.beta(0.5, 0.5), "Jacobi", lambda x: x, lambda k: mp.rf(0.5, k) / mp.rf(1, k)),
        (stats.beta(7, 0.01), "Jacobi", lambda x: x, lambda k: mp.rf(7, k) / mp.rf(7.01, k)),
        (stats.uniform(1, 2), "Legendre", lambda x: (x - 1) / 2, lambda k: 1 / (k + 1)),
    ],
)
def test_gauss_is_exact_for_polynomials_in_its_variable(frozen, name, variable, moment):
    assert gauss_name(as_weight(frozen)) == name
    for n in (1, 2, 7, 400):
        rule = chiquad.rule("gauss", frozen, n)
        assert (np.diff(rule.x) > 0).all() and (rule.w >= 0).all()
        for k in range(0, min(2 * n, 14), 1 if name != "Hermite" else 2):
            assert rule.w @ variable(rule.x) ** k == pytest.approx(float(moment(k)), rel=3e-14)
    x, w = Setting("gauss").stacked(as_weight(frozen), (2, 7))
    assert (x[2:] == chiquad.rule("gauss", frozen, 7).x).all() and w.size == 9


@each_member
def test_each_variable_carries_the_whole_probability(source):
    weight = as_weight(eval(source))
    for method in methods_for(weight):
        variable = chiquad.rule(method, weight, 9).variable
        x = np.array([weight.bulk(0.3)[1]])
        u = variable.from_x(x)
        np.testing.assert_allclose(variable.to_x(u), x, rtol=1e-9)
        near = variable.to_x(u + 1e-4 * (u - variable.from_x(weight.x(weight.s(x) - 0.1))))
        mass = (variable.from_x(near) - u) * variable.factor(x) * variable.weight(x)
        np.testing.assert_allclose(mass, weight.cdf(near) - weight.cdf(x), rtol=2e-2)


def test_a_rule_that_does_not_exist_says_why():
    assert methods_for(as_weight(2)) == (
        "trapezoid", "laguerre", "inverse-cdf", "legendre", "gauss-chi"
    )  # fmt: skip
    assert chiquad.rule("gauss", 2, 5).method == "gauss-chi"
    assert chiquad.rule("laguerre", stats.gamma(2), 5).method == "gauss"
    assert why_not("gauss", as_weight(stats.norm())) is None
    with pytest.raises(ValueError, match=r"no Gauss rule for t\(df = 3.*run out at order 3"):
        chiquad.rule("gauss", stats.t(3), 5)
    with pytest.raises(ValueError, match="Its Gauss rule is Hermite's"):
        chiquad.rule("laguerre", stats.norm(), 5)
    with pytest.raises(ValueError, match="not for gauss with gamma"):
        chiquad.rule("gauss", stats.gamma(2), 5, centre=1)
    with pytest.raises(ValueError, match=r"scale must be .* not 0"):
        chiquad.rule("gauss", stats.norm(), 5, scale=0)
    with pytest.raises(ValueError, match="transform must be one of linear, sinh, not 'log'"):
        chiquad.rule("trapezoid", stats.norm(), 5, transform="log")


def enough(method, frozen, a, exact, **options):
    """The smallest n from which the rule stays within 1e-12, or 401."""
    sizes = np.arange(2, 401)
    x, w = Setting(method, 5e-10, **options).stacked(as_weight(frozen), sizes.tolist())
    errors = np.add.reduceat(w * a(x), sizes.cumsum() - sizes) - exact
    return sizes[np.abs(errors) > 1e-12].max() + 1


@pytest.mark.parametrize(
    ("a", "exact", "hermite_error", "hermite_n", "trapezoid_n"),
    [
        (np.cos, 0.606530659712633, 0, 11, 21),
        (lambda x: special.expit(1 + x), 0.696734670143683, -1.81e-11, 28, 26),
        (lambda x: special.expit(1 + 3 * x), 0.613247394529224, -8.96e-05, 184, 63),
        (lambda x: 1 / (1 + x * x), 0.655679542418798, -4.73e-04, 212, 68),
        (cluster, 0.043702298682577, 1.75e-02, 401, 120),
    ],
)
def test_hermite_against_the_trapezoid(a, exact, hermite_error, hermite_n, trapezoid_n):
    error = chiquad.rule("gauss", stats.norm(), 20).integrate(a) - exact
    assert error == pytest.approx(hermite_error, rel=3e-3, abs=1e-15)
    assert enough("gauss", stats.norm(), a, exact) == pytest.approx(hermite_n, rel=0.03)
    assert enough("trapezoid", stats.norm(), a, exact) == pytest.approx(trapezoid_n, rel=0.03)


def test_recentring_cures_the_mixed_model():
    for n, relative in (1, 2.3e-2), (20, 1.9e-7):
        for mean, sd in (0, 1), (50, 4):
            moved = {"centre": mean - 0.3836 * sd, "scale": 0.1953 * sd}
            rule = chiquad.rule("gauss", stats.norm(mean, sd), n, **moved)
            value = rule.integrate(lambda x, mean=mean, sd=sd: cluster((x - mean) / sd))
            assert abs(value / 0.043702298682577 - 1) == pytest.approx(relative, rel=0.03)
    rule = chiquad.rule("gauss", stats.lognorm(1), 12, centre=494, scale=22)
    value = rule.integrate(lambda x: stats.poisson.pmf(500, x))
    assert value == pytest.approx(3.4237341974599e-12, rel=1e-10)


def test_a_cauchy_needs_the_second_sinh():
    for transform, n in ("sinh", 372), ("sinh-sinh", 80):
        found = enough(
            "trapezoid", stats.cauchy(), lambda x: 1 / (1 + (x - 1) ** 2), 0.4, transform=transform
        )
        assert found == pytest.approx(n, rel=0.05)


@each_member
def test_the_kernel_predicts_the_error_from_a_pole(source):
    weight = as_weight(eval(source))
    fine = chiquad.rule("trapezoid", weight, 30001)
    z = weight.centre + weight.scale * np.array([0.3 + 0.2j, -2 - 0.5j, 30 + 9j])
    for method in methods_for(weight):
        rule = chiquad.rule(method, weight, 9)
        errors = [(r.w / (z[:, None] - r.x)).sum(axis=1) for r in (fine, rule)]
        tolerance = 1e-12 * (1 + abs(weight.centre) / weight.scale) / weight.scale
        np.testing.assert_allclose(
            chiquad.error_kernel(rule, z), errors[0] - errors[1], atol=tolerance
        )


def test_the_kernel_holds_next_to_the_axis_and_beyond_an_end():
    rule = chiquad.rule("gauss", stats.uniform(), 3)
    z = np.array([0.4 + 1e-12j, 1e-9 + 1e-9j, 1.001, -3])
    exact = np.log(z / (z - 1)) - (rule.w / (z[:, None] - rule.x)).sum(axis=1)
    np.testing.assert_allclose(chiquad.error_kernel(rule, z), exact, atol=1e-12)
    with pytest.raises(ValueError, match="off the real axis from 0 to 1"):
        chiquad.error_kernel(rule, 0.5)


@pytest.mark.parametrize(
    ("nu", "message"),
    [
        (lambda: stats.poisson(3), "discrete distribution, poisson"),
        (lambda: stats.Binomial(n=4, p=0.5), "discrete distribution, Binomial"),
        (lambda: stats.multivariate_normal([0, 0]), "multivariate distribution"),
        (lambda: stats.dirichlet([1, 2]), "multivariate distribution, dirichlet"),
        (lambda: stats.norm([0, 1]), "norm's loc must be one number"),
        (lambda: stats.Normal(mu=[0, 1]), "one number for each parameter"),
        (lambda: stats.norm(0, -1), "norm's scale must be .* not -1"),
        (lambda: stats.norm(np.nan), "norm's loc must be .* not nan"),
        (lambda: stats.gamma(-2), "gamma is no distribution with a = -2"),
        (lambda: stats.Normal(sigma=-1), "calls invalid"),
        (lambda: stats.gamma, r"whole family. Give its parameters: gamma\(a\)"),
        (lambda: stats.Normal, "whole family"),
        (lambda: stats.norm(1e20, 1), "so narrow beside its location"),
        (lambda: "normal", "dist must be a continuous SciPy distribution"),
        (lambda: np.arange(9.0), "For a sample"),
        (lambda: stats.gaussian_kde([1, 2, 4]), "For a KDE"),
    ],
)
def test_what_is_no_weight_is_refused_with_the_cause(nu, message):
    with pytest.raises(ValueError, match=message):
        as_weight(nu())


def test_other_names_for_a_member_are_recognised():
    assert as_weight(stats.Normal(mu=1, sigma=2)) == FAMILIES["normal"].make(mean=1, sd=2)
    assert as_weight(stats.Uniform(a=1, b=3)) == as_weight(stats.uniform(1, 2))
    assert as_weight(stats.chi2(df=5)) == FAMILIES["gamma"].make(shape=2.5, scale=2)
    assert as_weight(stats.t(np.inf)) == as_weight(stats.norm)
    for frozen in stats.levy(1, 3), stats.arcsine(), stats.powerlaw(3), stats.gibrat(0, 2):
        assert as_weight(frozen).cdf(frozen.median()) == pytest.approx(0.5, abs=1e-14)
    with pytest.raises(ValueError, match="lower must be less than upper"):
        FAMILIES["uniform"].make(lower=2)


@pytest.mark.parametrize("family", FAMILIES)
def test_an_exact_value_is_given_only_where_it_holds(family):
    shifted = {"lognormal": stats.lognorm(1, 1), "gamma": stats.gamma(2, 1)}
    for weight in FAMILIES[family].make(), as_weight(shifted.get(family, stats.uniform(1, 3))):
        fine = chiquad.rule("trapezoid", weight, 4001, points=np.clip([1, 1.2], *weight.support))
        for name, entry in entries_for(weight).items():
            if entry.exact and (a := chiquad.integrand(name, weight)).exact is not None:
                assert fine.integrate(a) == pytest.approx(a.exact, abs=1e-12), name
    assert opening(FAMILIES[family].make()) == OPENING[family]


def test_the_real_examples_are_what_they_say():
    a = chiquad.integrand("mixed-model", stats.norm())
    value = chiquad.rule("trapezoid", stats.norm(), 257).integrate(a)
    assert value == pytest.approx(0.043702298682577, abs=1e-15)
    rng, beta = np.random.default_rng(1), stats.beta(1, 4.5)  # samples of 3 and 10
    one, other = rng.normal(0, (0.9 * 3) ** 0.5, (200_000, 3)), rng.normal(0, 1, (200_000, 10))
    simulated = np.mean(stats.ttest_ind(one, other, axis=1, equal_var=False).pvalue < 0.05)
    size = chiquad.rule("gauss", beta, 200).integrate(chiquad.integrand("welch", beta))
    assert size == pytest.approx(simulated, abs=0.002) and size > 0.06
    with pytest.raises(ValueError, match="t-interval is not an integrand for normal"):
        chiquad.integrand("t-interval", stats.norm())
