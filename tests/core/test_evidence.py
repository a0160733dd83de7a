"""An answer passes only on evidence, a cause is one whose removal helps, and a cure cures."""

import math

import numpy as np
import pytest
from numpy.polynomial import legendre
from scipy import integrate, special, stats

import chiquad
from chiquad.core.curves.convergence import SIZES
from chiquad.core.diagnosis.diagnosis import diagnose_rule
from chiquad.core.diagnosis.panels import quad_edges
from chiquad.core.diagnosis.words import shown_digits, stretch_in_words
from chiquad.core.reference.problem import measure
from tests.core.test_hard_verdicts import error_of
from tests.core.test_tracing import INF, NORMAL, UNIT, quad, simpson


def likelihood(x):
    return special.expit(x) ** 600 * special.expit(-x) ** 1400


def test_what_underflows_is_not_called_right():
    verdict = chiquad.diagnose(likelihood, NORMAL, "gauss", 20)
    found = chiquad.trace(quad(-INF, INF), likelihood, NORMAL)
    assert verdict.cause == found.cause == "underflow" and found.honest is None
    assert "log=True" in verdict.explanation and "log=True" in found.explanation


def test_a_high_floor_passes_nothing():
    rounded = chiquad.trace(quad(0, 1), lambda x: np.round(np.exp(x), 3), UNIT)
    assert (rounded.cause, rounded.honest) == ("unknown", None) and "noisy" in rounded.explanation
    assert abs(rounded.reference - (math.e - 1)) < rounded.reference_error
    far = chiquad.diagnose(np.cos, stats.norm(1e12), "trapezoid", 65)
    assert (far.cause, far.confident, far.cures) == ("unknown", False, ())
    steps = chiquad.diagnose(chiquad.parse_formula("sin(20000x) > 0"), UNIT, "trapezoid", 33)
    assert steps.cause != "rounding"


def test_quad_is_not_blamed_for_what_the_reference_cannot_tell():
    found = chiquad.trace(quad(0, 1), lambda x: (x * (1 - x)) ** -0.98, UNIT)
    assert found.cause in (None, "unknown") and found.honest is not False
    assert abs(found.reference - special.beta(0.02, 0.02)) <= found.reference_error


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        (99.9360249, 3e-4, "99.936 ± 3e-04"),
        (0.5, 1e-16, "0.5"),
        (1e-18, 1e-16, "0 ± 1e-16"),
        (1.0, math.inf, "unknown"),
    ],
)
def test_only_known_digits_are_printed(value, uncertainty, text):
    assert shown_digits(value, uncertainty) == text


def test_near_places_are_told_apart():
    assert stretch_in_words(0.78531, 0.78548) == "between x = 0.78531 and 0.78548"


@pytest.mark.parametrize("exp", [np.exp, math.exp])
def test_the_integrator_meets_the_nan_that_the_user_would(exp):
    found = chiquad.trace(quad(-INF, INF), lambda x: exp(x) / (1 + exp(x)), NORMAL)
    assert math.isnan(found.value) and found.cause == "non-finite" and found.where > 709
    assert found.advice.value == pytest.approx(0.5, abs=1e-12)


def test_a_point_outside_the_support_is_the_users_too():
    found = chiquad.trace(quad(-INF, INF), math.sqrt, stats.expon())
    assert (found.cause, found.where) == ("non-finite", -1)
    assert found.advice.value == pytest.approx(math.sqrt(math.pi) / 2, rel=2e-8)


@pytest.mark.parametrize("limits", [(-3, 23), (0, INF), (-INF, 1.96), (-INF, INF), (-math.pi, 1e3)])
def test_limits_are_read_from_the_points_of_quad(limits):
    points = []
    integrate.quad(lambda x: points.append(x) or NORMAL.pdf(x), *limits)
    edges = quad_edges(np.array(points))
    assert (edges[0], edges[-1]) == pytest.approx(limits, rel=1e-12)
    assert quad_edges(np.linspace(0, 1, 105)) == ()


@pytest.mark.parametrize(
    ("limits", "dist", "where"),
    [((-3, 9), NORMAL, -3), ((0, INF), NORMAL, 0), ((-3, 3), stats.norm(100), 3)],
)
def test_the_users_own_limits_do_not_make_the_estimate_false(limits, dist, where):
    found = chiquad.trace(quad(*limits), np.cos, dist)
    assert (found.cause, found.honest, found.where) == ("trimming", True, where)


def test_mass_is_missed_only_if_it_went_unseen():
    assert chiquad.trace(quad(-INF, INF), lambda x: np.cos(3 * x), stats.norm(100)).cause == (
        "missed-mass"
    )
    aliased = simpson(0, math.pi, 3), lambda x: np.cos(4 * x) ** 2, stats.uniform(0, math.pi)
    assert chiquad.trace(*aliased).cause == "under-resolved"


@pytest.mark.parametrize("c", np.random.default_rng(0).uniform(-1, 1, 3))
def test_a_kink_is_blamed_only_if_the_rule_is_not_split_there(c):
    def a(x):
        return np.abs(x - c) * np.cos(x)

    def pieces(cut):
        (t, w), (u, v) = legendre.leggauss(22), legendre.leggauss(17)
        x = np.append(cut + (cut + 8) * (t - 1) / 2, cut + (8 - cut) * (u + 1) / 2)
        return x, np.append((cut + 8) * w, (8 - cut) * v) / 2 * NORMAL.pdf(x)

    def two_sums(f):
        return simpson(-8, c, 41)(f) + simpson(c, 8, 41)(f)

    assert chiquad.diagnose(a, NORMAL, pieces(c)).cause == "under-resolved"
    assert chiquad.diagnose(a, NORMAL, pieces(c + 0.05)).cause == "non-smooth"
    assert chiquad.trace(two_sums, a, NORMAL).cause == "under-resolved"


@pytest.mark.parametrize("a", [lambda x: np.exp(np.cos(x)), lambda x: np.exp(np.sin(x))])
@pytest.mark.parametrize("n", [5, 7, 9, 11])
def test_the_ends_of_a_period_are_not_singular(a, n):
    verdict = chiquad.diagnose(a, stats.uniform(0, 2 * math.pi), "trapezoid", n, transform="none")
    assert verdict.cause == "under-resolved", verdict.explanation


def test_newton_cotes_is_unstable_as_a_rule_and_as_a_call():
    x, w = np.linspace(-1, 1, 21), integrate.newton_cotes(20, 1)[0] / 20
    runge, dist = (lambda x: 1 / (1 + 25 * x * x)), stats.uniform(-1, 2)
    for found in (
        chiquad.diagnose(runge, dist, (x, w)),
        chiquad.trace(lambda f: 2 * w @ f(x), runge, dist),
    ):
        assert found.cause == "unstable" and "544 times" in found.explanation


@pytest.mark.parametrize("n", [50, 2000])
def test_importance_sampling_of_a_tail_is_no_flaw(n):
    proposal = stats.expon(3, 0.5)
    x = proposal.rvs(n, random_state=np.random.default_rng(n))
    w = NORMAL.pdf(x) / proposal.pdf(x) / n
    assert chiquad.diagnose(lambda x: x > 3, NORMAL, (x, w)).cause == "sampling"
    assert chiquad.diagnose(lambda x: x > 3, NORMAL, (x, 5 * w)).cause == "wrong-weight"
    found = chiquad.trace(lambda f: np.mean(f(x) / proposal.pdf(x)), lambda x: x > 3, NORMAL)
    assert found.cause == "sampling"


@pytest.mark.parametrize("method", ["gauss", "trapezoid", "inverse-cdf"])
def test_every_cure_for_a_thin_peak_has_digits_right(method):
    a, dist = chiquad.parse_formula("dnorm(x, 1.3, 0.005)"), stats.gamma(2)
    truth = (1.3 - 0.005**2) * math.exp(0.005**2 / 2 - 1.3)
    chosen = chiquad.rule(method, dist, 33)
    verdict = diagnose_rule(measure(a, dist), chosen, 1e-17, brief=True, largest_n=SIZES[-1])
    assert error_of(verdict.nearest, a, dist, truth) < 1e-7
    assert all(error_of(cure, a, dist, truth) < truth / 10 for cure in verdict.cures)


def test_the_users_own_method_is_offered_first():
    verdict = chiquad.diagnose(lambda x: np.exp(-x * x), 1, "legendre", 9)
    assert verdict.nearest.method == "legendre" != verdict.cures[0].method
    assert f"Using n = {verdict.nearest.n} brings" in verdict.explanation
