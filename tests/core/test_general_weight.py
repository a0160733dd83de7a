"""Distributions that are not native, tabulated from their densities."""

import math
import pickle

import numpy as np
import pytest
from scipy import special, stats

import chiquad
from chiquad.core.rules import methods_for
from chiquad.core.weight import as_weight

slow = pytest.mark.slow
N = stats.Normal
HISTOGRAM = stats.rv_histogram(([1, 3, 0, 2], [0, 1, 2, 2.5, 4]), density=False)


@pytest.mark.parametrize(
    ("frozen", "kinks", "powers"),
    [
        (stats.weibull_min(2, loc=-3, scale=7), (), (2, np.inf)),
        (stats.weibull_max(0.5), (), (np.inf, 0.5)),
        (stats.laplace(5, 2), (5,), (np.inf, np.inf)),
        (stats.triang(0.25, 1, 4), (2,), (2, 2)),
        (stats.pareto(0.5), (), (1, 0.5)),
        (stats.skewcauchy(0.5), (0,), (1, 1)),
        (stats.dgamma(0.5), (0,), (np.inf, np.inf)),
        (stats.truncnorm(-1e6, 1e6), (), (np.inf, np.inf)),
        (stats.Mixture([N(), N(mu=8)]), (4,), (np.inf, np.inf)),
        (stats.truncate(N(), 1, 3), (), (1, 1)),
        (HISTOGRAM, (1, 2, 2.5), (1, 1)),
    ],
)
def test_the_table_has_the_distribution_its_kinks_and_its_tails(frozen, kinks, powers):
    weight = as_weight(frozen)
    x = weight.x(np.linspace(-4.1, 4, 50))
    np.testing.assert_allclose(weight.cdf(x), frozen.cdf(x), rtol=1e-10, atol=1e-15)
    np.testing.assert_allclose(weight.density(x), frozen.pdf(x), rtol=1e-11)
    np.testing.assert_allclose(weight.x(weight.s(x)), x, rtol=1e-12)
    assert weight.kinks == pytest.approx(kinks, abs=1e-6) and not weight.native
    assert weight.tail_powers == pytest.approx(powers, rel=1e-5)
    assert weight.density_error(np.linspace(-3, 3, 9)).max() < 1e-13
    copy = pickle.loads(pickle.dumps(weight))
    assert copy == weight and hash(copy) == hash(weight) and (copy.x(0.3) == weight.x(0.3))


def test_far_tails_keep_their_digits_where_scipy_has_only_one_minus_the_cdf():
    class Logistic(stats.rv_continuous):
        def _pdf(self, x):
            return special.expit(x) * special.expit(-x)

    weight, x = as_weight(Logistic()()), np.array([1, 40, 600.0])
    np.testing.assert_allclose(weight.sf(x), special.expit(-x), rtol=1e-11)
    assert weight.source is None and weight.title == "Logistic()"


def test_a_tail_goes_on_right_up_to_an_end_that_is_not_zero():
    weight = as_weight(stats.pareto(3))
    assert weight.x(weight.lower_quantile(3e-13)) - 1 == pytest.approx(1e-13, rel=1e-2)


def test_a_density_that_stops_short_of_its_declared_support_ends_there():
    assert as_weight(stats.pearson3(-2)).support == (-np.inf, 1)


@pytest.mark.parametrize(
    ("peak", "share"), [(N(mu=0.5, sigma=1e-7), 1e-6), (N(mu=1e4), 1e-10), (N(mu=-300), 0.01)]
)
def test_a_narrow_or_distant_peak_is_hunted_down(peak, share):
    weight = as_weight(stats.Mixture([N(), peak], weights=[1 - share, share]))
    assert weight.density(peak.mu) == pytest.approx(share * peak.pdf(peak.mu) + N().pdf(peak.mu))
    assert weight.density_error(0.0) < 1e-13


def test_a_noisy_density_says_how_noisy_it_is():
    class Noisy(stats.rv_continuous):
        def _pdf(self, x):
            return np.exp(-x) * (1 + 1e-9 * np.sin(1e9 * x))

        def _ppf(self, p):
            return -np.log1p(-p)

    assert 1e-11 < as_weight(Noisy(a=0)()).density_error(0.0) < 1e-7


def test_what_is_no_density_is_refused():
    class Heavy(stats.rv_continuous):
        def _pdf(self, x):
            return 1.1 * np.exp(-x)

        def _ppf(self, p):
            return -np.log1p(-p)

    with pytest.raises(ValueError, match=r"integrates to 1\.1 over its support"):
        as_weight(Heavy(a=0)())
    with pytest.raises(ValueError, match="vonmises does not die away"):
        as_weight(stats.vonmises(2))


def test_rules_serve_a_general_weight():
    frozen = stats.weibull_min(2, scale=3)
    weight = as_weight(frozen)
    assert methods_for(weight) == ("trapezoid", "inverse-cdf", "legendre")
    assert as_weight(eval(weight.source)) == weight != as_weight(stats.weibull_min(2))
    for method, n in ("trapezoid", 41), ("legendre", 65):
        mean = chiquad.rule(method, frozen, n).integrate(lambda x: x)
        assert mean == pytest.approx(1.5 * math.sqrt(math.pi), abs=1e-13)
    split = chiquad.rule("legendre", stats.laplace(), 129, points=0)
    assert split.integrate(np.cos) == pytest.approx(0.5, abs=1e-10)
    with pytest.raises(ValueError, match="no classical Gauss rule for weibull_min"):
        chiquad.rule("gauss", frozen, 5)
    with pytest.raises(ValueError, match=r"run out at order 2\.5"):
        chiquad.rule("gauss", stats.pareto(2.5), 5)
    with pytest.raises(ValueError, match="known only on the real axis"):
        chiquad.error_kernel(split, 1j)


def assert_mean(a, dist, mean, most=1500):
    result = chiquad.expect(a, dist)
    assert result.success and result.nfev <= most
    assert abs(result.value - mean) <= 3 * result.error + 1e-13 * abs(mean)


@pytest.mark.parametrize("seed", [3, 4, 17, *(pytest.param(n, marks=slow) for n in range(5, 17))])
def test_a_mixture_has_its_means_even_in_a_valley(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 5)
    mu = np.sort(rng.normal(size=count)) * 10 ** rng.uniform(0.5, 2.5)
    sigma = 10 ** rng.uniform(-1.5, 1, count)
    shares = rng.dirichlet(np.ones(count)) if seed % 2 else np.full(count, 1 / count)
    parts = [N(mu=m, sigma=s) for m, s in zip(mu, sigma, strict=True)]
    mixture = stats.Mixture(parts, weights=shares)
    assert_mean(lambda x: x * x, mixture, shares @ (mu**2 + sigma**2), most=3000)
    assert_mean(lambda x: x < mu[0], mixture, mixture.cdf(mu[0]), most=20_000)


@pytest.mark.parametrize("gap", [8, 20, 22.5, 60, 80])
@pytest.mark.parametrize("share", [0.5, 0.3])
def test_two_normals_far_apart(gap, share):
    mixture = stats.Mixture([N(), N(mu=gap)], weights=[1 - share, share])
    assert_mean(lambda x: x * x, mixture, 1 + share * gap**2)
    between = stats.norm.pdf(gap / 2, scale=math.sqrt(2))  # down to 1e-174
    assert_mean(lambda x: stats.norm.pdf(x, gap / 2), mixture, between, most=8000)
    verdict = chiquad.diagnose(lambda x: x * x, mixture, "trapezoid", 9)
    assert verdict.reference == pytest.approx(1 + share * gap**2, rel=1e-12)


@pytest.mark.parametrize("start", [0.3, 4.1, 21.7, 30.1])
def test_a_jump_among_the_valleys(start):
    mixture = stats.Mixture([N(), N(mu=30), stats.Uniform(a=start, b=start + math.e)])
    assert_mean(lambda x: x, mixture, (30 + start + math.e / 2) / 3)


@pytest.mark.parametrize("shape", [1.5, 2, 5, 30])
def test_a_density_with_a_zero(shape):
    assert_mean(lambda x: x * x, stats.dgamma(shape), shape * (shape + 1))


@pytest.mark.parametrize("seed", range(3))
def test_a_histogram_with_empty_bins(seed):
    counts, edges = np.histogram(np.random.default_rng(seed).standard_cauchy(60), 20)
    histogram, shares = stats.rv_histogram((counts, edges), density=False), counts / 60
    assert_mean(lambda x: x, histogram, shares @ (edges[1:] + edges[:-1]) / 2)
    entropy = special.entr(shares).sum() + math.log(edges[1] - edges[0])
    assert_mean(lambda x: -histogram.logpdf(x), histogram, entropy, most=20_000)  # ∞ in a gap


class TwoPeaks(stats.rv_continuous):
    at = 20.0

    def _pdf(self, x):
        return 0.3 * stats.norm.pdf(x, -self.at) + 0.7 * stats.norm.pdf(x, self.at)


def test_a_density_alone_is_enough_and_may_be_changed():
    dist = TwoPeaks()
    assert_mean(lambda x: x, dist, 8)
    assert as_weight(dist) is as_weight(dist)
    dist.at = 500.0
    assert_mean(lambda x: x, dist, 200)


def test_levy_stable_keeps_its_own_parameterization(monkeypatch):
    def shifted_normal(self, x, alpha, beta):  # in place of SciPy's integral, which is slow
        return stats.norm.pdf(x, {"S0": 0, "S1": 1}[self.parameterization])

    monkeypatch.setattr(type(stats.levy_stable), "_pdf", shifted_normal)
    monkeypatch.setattr(type(stats.levy_stable), "_ppf", lambda self, p, *_: special.ndtri(p))
    dist = stats.levy_stable(1.2345, 0.5)
    for mean, name in enumerate(["S0", "S1"]):
        dist.parameterization = name
        assert_mean(lambda x: x, dist, mean)
        assert (as_weight(dist).source is None) == (name == "S0")
