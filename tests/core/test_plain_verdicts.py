"""Verdicts on an integral between two limits, in logs, and on a recorded call of quad."""

import math
import re

import numpy as np
import pytest
from numpy import exp, inf, pi
from numpy.polynomial import hermite, legendre
from scipy import integrate, special, stats

import chiquad
from chiquad.core.diagnosis.tracing import trace_recorded
from tests.core.test_hard_verdicts import error_of
from tests.core.test_tracing import quad

ROOT_PI, RUNGE = math.sqrt(pi), 0.4 * math.atan(5)
LOG_MEAN = math.log(8.75) - 533 * math.log(10)  # of exp(log_likelihood) under a normal, to 1e-3
NODES, WEIGHTS = legendre.leggauss(8)


def runge(x):
    return 1 / (1 + 25 * x * x)


def far_bell(x):
    return exp(-((x - 700) ** 2))


def log_likelihood(x):
    return 600 * special.log_expit(x) + 1400 * special.log_expit(-x)


RULES = [
    (np.sqrt, (0, 1), "simpson", 33, 2 / 3, "endpoint-singularity", "n^−1.5"),
    (np.sqrt, (0, 1), "romberg", 65, 2 / 3, "endpoint-singularity", "power 0.5"),
    (np.log, (0, 1), "midpoint", 33, -1, "endpoint-singularity", "logarithm"),
    (np.log, (0, 1), "simpson", 33, -1, "endpoint-singularity", "not finite"),
    (math.log, (0, 1), "simpson", 9, -1, "non-finite", "x = 0,"),
    (lambda x: x**1.5, (0, 1), "trapezoid", 33, 0.4, "under-resolved", "this rule's order"),
    (exp, (0, 1), "simpson", 9, math.e - 1, "under-resolved", "n^−4, which is"),
    (
        lambda x: exp(np.cos(x)),
        (0, 2 * pi),
        "trapezoid",
        7,
        2 * pi * special.i0(1),
        "under-resolved",
        "periodic",
    ),
    (runge, (-1, 1), "newton-cotes", 21, RUNGE, "unstable", "544 times"),
    (runge, (-1, 1), "newton-cotes", 7, RUNGE, "under-resolved", "do harm"),
    (exp, (0, 1), "newton-cotes", 41, math.e - 1, "unstable", "rounding"),
    (runge, (-1, 1), "clenshaw-curtis", 17, RUNGE, "under-resolved", "Using n = "),
    (runge, (-1, 1), "tanh-sinh", 17, RUNGE, "under-resolved", "too few"),
    (exp, (0, 1), "monte-carlo", 1000, math.e - 1, "sampling", "standard error"),
    (lambda x: abs(x - 0.3), (0, 1), "simpson", 33, 0.29, "non-smooth", "kink in f(x) at x = 0.3,"),
    (lambda x: abs(x - 3e-10), (0, 1e-9), "gauss", 17, 2.9e-19, "non-smooth", "x = 3e-10,"),
    (lambda x: exp(abs(x)), (-1, 1), "simpson", 33, 2 * math.e - 2, "under-resolved", "too few"),
    (lambda x: np.sin(x) / x, (0, 1), "trapezoid", 9, special.sici(1)[0], "non-finite", "x = 0,"),
    (far_bell, (0, 1e4), "simpson", 33, ROOT_PI, "under-resolved", "Splitting"),
    (far_bell, (-inf, inf), "gauss", 33, ROOT_PI, "under-resolved", "centre 700"),
    (lambda x: exp(-x / 1e6), (0, inf), "gauss", 20, 1e6, "under-resolved", "stretched"),
    (lambda x: exp(-x) * x**0.5, (0, inf), "gauss", 20, ROOT_PI / 2, "endpoint-singularity", "0.5"),
    (lambda x: 1 / (1 + x * x), (-inf, inf), "gauss", 20, pi, "trimming", "tails"),
    (lambda x: exp(-abs(x - 2)), (-inf, inf), "trapezoid", 65, 2, "non-smooth", "x = 2,"),
    (exp, (0, 1), ((1 + NODES) / 2, WEIGHTS), 8, math.e - 1, "wrong-weight", "add up to 2"),
    (exp, (-2, 2), (NODES, WEIGHTS), 8, 2 * math.sinh(2), "wrong-weight", "other limits"),
    (lambda x: exp(-x * x), (-inf, inf), hermite.hermgauss(9), 9, ROOT_PI, "wrong-weight", "Herm"),
]


@pytest.mark.parametrize(("f", "limits", "method", "n", "truth", "cause", "words"), RULES)
def test_a_rule_gets_its_cause_and_a_cure_that_works(f, limits, method, n, truth, cause, words):
    verdict = chiquad.diagnose(f, limits, method, n)
    assert verdict.cause == cause and words in verdict.explanation, verdict.explanation
    assert not re.search(r"a\(x\)|E a|distribution|density", verdict.explanation)
    assert abs(verdict.reference - truth) <= verdict.reference_error < 1e-11 * abs(truth)
    assert verdict.nearest.meets and error_of(verdict.nearest, f, limits, truth) < 2 * verdict.floor


def test_a_strong_singular_end_is_named_on_an_infinite_range():
    verdict = chiquad.diagnose(lambda x: x**-0.9 * exp(-x), (0, inf), "gauss", 40)
    assert (verdict.cause, verdict.where) == ("endpoint-singularity", 0)


@pytest.mark.parametrize(
    ("f", "method", "lower", "upper"),
    [
        (lambda x: exp(-x), "legendre", 0.01, 10),
        (lambda x: 1 / ((x - 91.19) ** 2 + 1.25**2), "gauss", 85, 98),
    ],
)
def test_too_few_nodes_are_placed_where_f_lies(f, method, lower, upper):
    assert lower < chiquad.diagnose(f, (0, inf), method, 40).where < upper


def test_a_split_cure_on_the_whole_line_has_the_error_that_it_says():
    def f(x):
        return exp(-x * x) * (x > 0.3)

    cure = chiquad.diagnose(f, (-inf, inf), "legendre", 80).nearest
    error = error_of(cure, f, (-inf, inf), ROOT_PI / 2 * special.erfc(0.3))
    assert error < cure.error + 1e-15


@pytest.mark.parametrize(
    ("f", "limits", "log", "cause", "words"),
    [
        (lambda x: 1e-3 + exp(-4 * x * x), (-1, 2e4), False, "missed-mass", "no point below"),
        (lambda x: 1 + exp(-((x - 330) ** 2)), (0, 1e3), False, "missed-mass", "no point between"),
        (lambda x: exp(-x / 50) * np.cos(3 * x), (0, inf), False, "under-resolved", "too few"),
        (lambda x: 900 * np.cos(x), (0, 2 * pi), True, "non-finite", "overflow"),
        (lambda x: exp(900 * x), (0, 1), False, "non-finite", "log=True"),
    ],
)
def test_a_traced_call_gets_its_true_cause(f, limits, log, cause, words):
    found = chiquad.trace(quad(*limits), f, limits, log=log)
    assert found.cause == cause and words in found.explanation, found.explanation


@pytest.mark.parametrize(
    ("f", "limits", "truth", "cause", "advice"),
    [
        (lambda x: exp(-x * x), (0, 1e4), ROOT_PI / 2, "missed-mass", "quad(f, 0, 10000, points="),
        (far_bell, (0, inf), ROOT_PI, "missed-mass", "quad(f, 69"),
        (lambda x: exp(-x / 1e6), (0, inf), 1e6, "missed-mass", "quad(f, 0, "),
        (lambda x: x**-4.0, (1e3, inf), 1e-9 / 3, "tolerance", "quad(f, 1000, np.inf, epsabs=0)"),
        (
            lambda x: np.sin(x) / x,
            (-1, 1),
            2 * special.sici(1)[0],
            "non-finite",
            "quad(f, -1, 1, p",
        ),
    ],
)
def test_the_advice_keeps_the_users_limits_if_it_can(f, limits, truth, cause, advice):
    found = chiquad.trace(quad(*limits), f, limits)
    assert found.cause == cause and str(found.advice).startswith(advice), found.explanation
    names = {"quad": integrate.quad, "np": np, "f": f}
    assert eval(str(found.advice), names)[0] == pytest.approx(truth, rel=2e-8, abs=0)


def test_a_rule_is_diagnosed_in_logs():
    normal = stats.norm()
    verdict = chiquad.diagnose(log_likelihood, normal, "gauss", 20, log=True)
    used = chiquad.rule("gauss", normal, 20)
    assert verdict.value == pytest.approx(special.logsumexp(log_likelihood(used.x), b=used.w))
    assert verdict.reference == pytest.approx(LOG_MEAN, abs=1e-3) and verdict.detail == "narrow"
    cure = {"centre": verdict.recentre.centre, "scale": verdict.recentre.scale}
    cured = chiquad.diagnose(log_likelihood, normal, "gauss", 20, log=True, **cure)
    assert cured.cause == "rounding" and abs(cured.error) < 1e-11
    assert chiquad.diagnose(log_likelihood, normal, "trapezoid", 1025, log=True).cause == "rounding"
    beyond = chiquad.diagnose(lambda x: -1e4 * (x - 60) ** 2, normal, "trapezoid", 65, log=True)
    assert beyond.cause == "trimming"
    large = chiquad.diagnose(lambda x: 5000 - x, (0, 1), "simpson", 5, log=True, max_nfev=200)
    assert large.reference == pytest.approx(5000 + math.log(1 - 1 / math.e), abs=1e-9)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda f: integrate.tanhsinh(f, -inf, inf, log=True), None),
        (lambda f: integrate.tanhsinh(f, -200, 100, log=True, maxlevel=3), "missed-mass"),
        (quad(-inf, inf), "underflow"),
    ],
)
def test_a_call_is_traced_in_logs(call, cause):
    found = chiquad.trace(call, log_likelihood, stats.norm(), log=True)
    assert found.cause == cause and found.reference == pytest.approx(LOG_MEAN, abs=1e-3)
    if cause:
        assert str(found.advice) == "chiquad.integrate(f, -np.inf, np.inf, log=True)"
        assert found.advice.value == pytest.approx(found.reference, abs=1e-9)


def recorded(f, *limits, max_nfev=50_000, **tolerances):
    """The verdict on a call of quad, and the x at which the check itself evaluated f."""
    x, later = [], []
    value, claimed, *_ = integrate.quad(
        lambda t: x.append(t) or f(t), *limits, full_output=True, **tolerances
    )

    def counted(t):
        later.extend(np.ravel(t))
        return f(t)

    found = trace_recorded(counted, limits, x, value, claimed, max_nfev=max_nfev, **tolerances)
    return found, np.array(later)


@pytest.mark.parametrize(
    ("f", "limits", "tolerances", "cause"),
    [
        (np.sin, (0, 2 * pi), {}, None),
        (exp, (1, 0), {}, None),
        (lambda x: abs(x - 0.501), (0, 1), {"epsabs": 1e-4}, None),
        (lambda x: abs(x - 0.501), (0, 1), {}, "non-smooth"),
        (lambda x: 1e-9 * x**-0.5, (0, 1), {}, None),  # only some digits are hidden
        (lambda x: x**-4.0, (1e4, inf), {}, "tolerance"),
        (far_bell, (inf, 0), {}, "missed-mass"),
        (lambda x: 1 / x, (1, inf), {}, "endpoint-singularity"),
        (exp, (1, 1), {}, "unknown"),
    ],
)
def test_a_recorded_call_is_held_to_the_tolerance_that_it_had(f, limits, tolerances, cause):
    found, later = recorded(f, *limits, **tolerances)
    assert found.cause == cause, found.explanation
    assert ((later >= min(limits)) & (later <= max(limits))).all()
    if found.advice:
        assert found.advice.integrate(f)[0] == pytest.approx(found.reference, rel=2e-8, abs=0)


@pytest.mark.parametrize("budget", [50, 3000, 9000, 14000, 30000])
def test_a_check_keeps_to_its_budget_and_passes_nothing_for_want_of_one(budget):
    found, later = recorded(lambda x: abs(x - 0.501), 0, 1, max_nfev=budget)
    assert later.size <= budget and found.cause is not None


def drawn_integrals(rng):
    """A bell, a gamma density, a power and a cusp, in any units, with their integrals."""
    size, p, c = 10 ** rng.uniform(-6, 5), rng.uniform(-0.5, 3), rng.uniform()
    width = size * 10 ** rng.uniform(-2, 0)
    yield (lambda x: exp(-(((x - size) / width) ** 2))), (-inf, inf), width * ROOT_PI
    yield (lambda x: (x / size) ** p * exp(-x / size)), (0, inf), size * math.gamma(p + 1)
    yield (lambda x: x ** (-2 - p)), (size, inf), size ** (-1 - p) / (1 + p)
    yield (lambda x: abs(x - c) ** 0.5), (0, 1), (c**1.5 + (1 - c) ** 1.5) / 1.5


@pytest.mark.parametrize("seed", range(5))
def test_an_alarm_is_raised_just_when_the_call_is_wrong(seed):
    for f, limits, truth in drawn_integrals(np.random.default_rng(seed)):
        found, _ = recorded(f, *limits)
        allowed = min(1.49e-8 * max(truth, 1), truth / 10)
        assert (found.cause is None) == (abs(found.value - truth) <= allowed), found.explanation
        assert found.cause != "unknown"
