"""Verdicts on rules as users write them. Each cause is known from how the rule was made."""

import math
import re

import numpy as np
import pytest
from numpy.polynomial import hermite, hermite_e, legendre
from scipy import special, stats

import chiquad
from chiquad.core.curves import convergence, view
from chiquad.core.curves.comparison import outcome_of
from chiquad.core.reference.problem import measure
from chiquad.core.rules import OwnMethod, Setting

NORMAL, SHIFTED = stats.norm(), stats.norm(100, 10)
GAMMA, LOGNORMAL, UNIT = stats.gamma(2.5, scale=3), stats.lognorm(0.5), stats.uniform()
CHI5 = stats.chi(5, scale=5**-0.5)
ROOT_PI = math.sqrt(math.pi)


def smooth(dist):
    middle, spread = dist.median(), dist.std()
    return lambda x: special.expit(0.4 + 2 * (x - middle) / spread)


def midpoint(dist, lower, upper, n, power=1):
    x = lower + (upper - lower) * (np.arange(n) + 0.5) / n
    return x, (upper - lower) / n * dist.pdf(x) ** power


def simpson(dist, lower, upper, n):
    x, w = np.linspace(lower, upper, n), np.resize([2.0, 4.0], n)
    w[[0, -1]] = 1
    return x, w * (x[1] - x[0]) / 3 * dist.pdf(x)


def panels(dist, lower, upper, count, size):
    t, w = legendre.leggauss(size)
    h = (upper - lower) / count
    x = (lower + h * (np.arange(count)[:, None] + (1 + t) / 2)).ravel()
    return x, np.tile(w, count) * h / 2 * dist.pdf(x)


def flaws():
    for n in (3, 7, 20, 60):
        (t, w), (z, v) = hermite.hermgauss(n), hermite_e.hermegauss(n)
        yield NORMAL, (t, w / ROOT_PI), "lack the factor √2"
        yield NORMAL, (math.sqrt(2) * t, w), "add up to √π"
        yield NORMAL, (t, w), "√2.*√π"
        yield NORMAL, (z, v), r"√\(2π\)"
        yield NORMAL, (math.sqrt(2) * z, v / v.sum()), "√2 too many"
        yield NORMAL, (z, v / v.sum() * NORMAL.pdf(z)), "density twice"
        yield SHIFTED, (100 + 10 * t, w / ROOT_PI), "lack the factor √2"
        yield SHIFTED, (z, v / v.sum()), "0.1 times as widely.*too low"
        yield LOGNORMAL, (np.exp(0.5 * t), w / ROOT_PI), "lack the factor √2"
        t, w = special.roots_genlaguerre(n, 1.5)
        yield GAMMA, (3 * t, w), "add up to 1.329"
        yield GAMMA, (t / 3, w / w.sum()), "0.1111 times as widely"
        t, w = legendre.leggauss(n)
        yield UNIT, ((1 + t) / 2, w), "add up to 2"
    for n in (15, 200):
        yield NORMAL, midpoint(NORMAL, -7, 7, n, power=0), "leave out the density"
        yield NORMAL, midpoint(NORMAL, -7, 7, n, power=2), "density twice"
        yield GAMMA, midpoint(GAMMA, 0, 60, 2 * n, power=0), "leave out the density"
        yield CHI5, midpoint(CHI5, 0, 4, n, power=2), "density twice"
        yield NORMAL, (np.linspace(-6, 6, n), np.full(n, 1 / n)), "leave out the density"
        yield CHI5, midpoint(stats.chi(5), 0, 8, n), "2.236 times as widely"
    yield NORMAL, midpoint(stats.t(4), -9, 9, 99), "do not follow the density"
    yield 5, chiquad.rule("gauss", 9, 20), ""
    t, w = hermite.hermgauss(20)
    yield NORMAL, (t, w * NORMAL.pdf(t)), "twice.*Hermite's exp"
    t, w = special.roots_laguerre(40)
    yield stats.gamma(3), (t, w * stats.gamma(3).pdf(t)), "twice.*Laguerre's exp"
    yield stats.gamma(3), (t, w), "do not follow the density"
    x = np.exp(np.arange(-4, 4, 0.1))
    yield LOGNORMAL, (x, 0.1 * LOGNORMAL.pdf(x)), "lack the factor x"
    yield NORMAL, ([-1, 0, 1], [0, 0, 0]), "add up to 0"
    draws = np.random.default_rng(0).normal(size=2000)
    yield NORMAL, (2 * draws, 1 / 2000), r"(1\.9|2)\d*\.?\d* times as widely"
    yield NORMAL, (draws, 1.0), "the number of nodes"
    yield NORMAL, (draws, NORMAL.pdf(draws) / 2000), "density twice"


@pytest.mark.parametrize(("dist", "method", "words"), list(flaws()))
def test_a_flaw_in_the_weight_is_named(dist, method, words):
    verdict = chiquad.diagnose(np.cos if dist == 5 else smooth(dist), dist, method)
    assert verdict.cause == "wrong-weight" and verdict.confident, verdict.explanation
    assert re.search(words, verdict.explanation), verdict.explanation


def sound_rules():
    for n in (5, 9, 21):
        t, w = hermite.hermgauss(n)
        yield NORMAL, (math.sqrt(2) * t, w / ROOT_PI), "under-resolved"
        yield NORMAL, (np.round(math.sqrt(2) * t, 9), np.round(w / ROOT_PI, 12)), "under-resolved"
        yield NORMAL, simpson(NORMAL, -8, 8, n), "under-resolved"
        yield NORMAL, midpoint(NORMAL, -8, 8, n), "under-resolved"
        yield NORMAL, panels(NORMAL, -8, 8, n, 2), "under-resolved"
        yield NORMAL, panels(NORMAL, -8, 8, 1, n), "under-resolved"
        yield CHI5, simpson(CHI5, 0, 5, n), "under-resolved"
        yield UNIT, midpoint(UNIT, 0, 1, n), "under-resolved"
        yield UNIT, (np.arange(n) / n, 1 / n), "under-resolved"
        yield UNIT, panels(UNIT, 0, 1, n, 3), "under-resolved"
        yield NORMAL, (NORMAL.ppf((np.arange(n) + 0.5) / n), 1 / n), "under-resolved"
        given = chiquad.rule("trapezoid", GAMMA, 2 * n)
        yield GAMMA, (given.x, given.w), "under-resolved"
    for n in (41, 401):
        yield NORMAL, simpson(NORMAL, -3, 3, n), "trimming"
        yield NORMAL, midpoint(NORMAL, -2, 4, n), "trimming"
        yield NORMAL, panels(NORMAL, -4, 4, 1, n), "trimming"
        yield CHI5, midpoint(CHI5, 0, 1.5, n), "trimming"
        yield GAMMA, simpson(GAMMA, 0, 20, n), "trimming"
        yield UNIT, simpson(UNIT, 0.01, 0.99, n), "trimming"
        x, w = midpoint(NORMAL, -2, 3, n)
        yield NORMAL, (x, w / w.sum()), "trimming"
    yield NORMAL, midpoint(NORMAL, -10, 10, 200), "rounding"
    yield stats.gamma(0.5), midpoint(stats.gamma(0.5), 0, 40, 2000), "endpoint-singularity"


@pytest.mark.parametrize(("dist", "method", "cause"), list(sound_rules()))
def test_a_rule_for_the_right_weight_gets_its_true_cause(dist, method, cause):
    verdict = chiquad.diagnose(smooth(dist), dist, method)
    assert verdict.cause == cause, verdict.explanation


@pytest.mark.parametrize(
    ("a", "dist", "method", "cause", "where"),
    [
        (lambda x: abs(x - 0.3), NORMAL, simpson(NORMAL, -9, 9, 201), "non-smooth", 0.3),
        (lambda x: x > 1.1, CHI5, midpoint(CHI5, 0, 5, 333), "non-smooth", 1.1),
        (np.sqrt, UNIT, simpson(UNIT, 0, 1, 101), "endpoint-singularity", 0),
        (lambda x: np.log1p(-x), UNIT, midpoint(UNIT, 0, 1, 99), "endpoint-singularity", 1),
    ],
)
def test_a_rough_point_is_blamed_in_any_rule(a, dist, method, cause, where):
    verdict = chiquad.diagnose(a, dist, method)
    assert (verdict.cause, verdict.where) == (cause, where), verdict.explanation


def test_a_copy_of_a_built_in_rule_gets_its_verdict():
    v, w = special.roots_genlaguerre(20, 0.5)
    verdict = chiquad.diagnose(np.tanh, 3, (np.sqrt(2 * v / 3), w / w.sum()))
    assert (verdict.cause, verdict.where) == ("endpoint-singularity", 0)


@pytest.mark.parametrize("n", [1, 2, 5, 12])
def test_hermites_rule_recentred_by_its_user_is_no_flaw(n):
    t, w = hermite.hermgauss(n)
    x = -0.38 + 0.2 * math.sqrt(2) * t
    w = 0.2 * math.sqrt(2) * w * np.exp(t * t) * NORMAL.pdf(x)
    verdict = chiquad.diagnose(chiquad.integrand("mixed-model", NORMAL), NORMAL, (x, w))
    assert verdict.cause in ("under-resolved", "trimming"), verdict.explanation


@pytest.mark.parametrize("n", [12, 100, 5000])
@pytest.mark.parametrize("seed", range(3))
def test_random_draws_are_sampling_and_no_lucky_n_is_advised(seed, n):
    rng = np.random.default_rng(seed)
    wide = stats.norm(0, 2)

    def importance(n):
        x = wide.rvs(n, random_state=rng)
        return x, NORMAL.pdf(x) / wide.pdf(x) / n

    cases = [(GAMMA, lambda n: (GAMMA.rvs(n, random_state=rng), 1 / n))]
    cases += [(NORMAL, importance)] * (n > 12)
    for dist, method in cases:
        verdict = chiquad.diagnose(smooth(dist), dist, method, n)
        assert verdict.cause == "sampling" and "n^(−1/2)" in verdict.explanation
        cure = verdict.advice
        value = chiquad.rule(cure.method, dist, cure.n, eps=cure.eps).integrate(smooth(dist))
        assert abs(value - verdict.reference) <= verdict.floor
        problem = measure(smooth(dist), dist)
        assert (
            convergence.curve_of(problem, Setting(OwnMethod("draws", method), 0.1)).enough is None
        )


def test_a_users_rule_is_shown_with_no_interpolant():
    problem = measure(np.cos, NORMAL)
    chosen = OwnMethod.of("midpoint", midpoint(NORMAL, -9, 9, 14)).rule(problem.weight, 0)
    seen = view.view(problem, chosen, (-9, 9))
    assert seen.interpolant is None and seen.residual is None
    error = chosen.integrate(np.cos) - math.exp(-0.5)
    assert seen.running[-1] == pytest.approx(error, abs=1e-14) and abs(error) > 1e-4


def test_a_users_method_races_beside_ours():
    def odd_only(n):
        if n % 2 == 0:
            raise ValueError("n must be odd")
        return simpson(UNIT, 0, 1, n)

    settings = Setting("gauss", 1e-9), Setting(OwnMethod("simpson", odd_only), 1e-9)
    outcomes = {one.name: outcome_of(measure(np.exp, UNIT), one, 9) for one in settings}
    found = outcomes["simpson"]
    assert found.error == pytest.approx((math.e - 1) / 180 / 8**4, rel=0.01)
    assert np.isnan(found.curve.errors[1]) and outcomes["gauss"].enough < 10 < found.enough
    assert found.curve.rate.speed == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        (([0.0, 1.0], [1.0]), {}, "2 nodes x but 1 weights"),
        (([0.5, math.nan], [0.5, 0.5]), {}, "must be finite"),
        (([-1.0, 1.0], [0.5, 0.5]), {}, "outside the support"),
        (([1.0, 2.0], [0.5, 0.5]), {"n": 3}, "the rule has 2 nodes"),
        (([1.0, 2.0], [0.5, 0.5]), {"points": [1.5]}, "points is for a method given by name"),
        (lambda n: (np.ones(n), 1 / n), {}, "n is needed"),
        ("trapezoid", {}, "n must be"),
    ],
)
def test_a_faulty_rule_is_refused_with_the_cause(method, options, words):
    with pytest.raises(ValueError, match=words):
        chiquad.diagnose(np.cos, 3, method, **options)
