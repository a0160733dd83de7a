"""`trace` on calls as people write them. The truths are closed forms."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special, stats

from chiquad.core.diagnosis.tracing import trace

INF = np.inf
NORMAL, UNIT = stats.norm(), stats.uniform()


def quad(lower, upper, **options):
    return lambda f: integrate.quad(f, lower, upper, **options)


def one(x):
    return 1.0


def poisson(x):
    return np.exp(special.xlogy(500, x) - x - special.gammaln(501))


def monte_carlo(f):
    return 12 * f(np.random.default_rng(0).uniform(-6, 6, 2000)).mean()


def simpson(lower, upper, n):
    return lambda f: integrate.simpson(
        f(np.linspace(lower, upper, n)), dx=(upper - lower) / (n - 1)
    )


FAULTS = [
    (quad(0, INF), one, stats.chi2(199), 1, "missed-mass"),
    (quad(0, INF), one, stats.chi2(2000), 1, "missed-mass"),
    (quad(-INF, INF), lambda x: x, stats.norm(1e4, 1), 1e4, "missed-mass"),
    (quad(-INF, INF), one, stats.norm(3, 1e-3), 1, "missed-mass"),
    (quad(0, 1e5), np.sqrt, stats.expon(), math.sqrt(math.pi) / 2, "missed-mass"),
    (
        quad(0, 201),
        lambda x: x,
        stats.lognorm(0.194, scale=0.066),
        0.0672537475127775,
        "missed-mass",
    ),
    (quad(0, INF), poisson, stats.lognorm(1), 3.4237341974599e-12, "missed-mass"),
    (quad(0, 1), lambda x: abs(x - 0.3) < 1e-2, UNIT, 0.02, "missed-mass"),
    (quad(-3, 3), np.cos, NORMAL, math.exp(-0.5), "trimming"),
    (quad(-INF, INF), lambda x: 1e-12 * np.cos(3 * x), NORMAL, 1e-12 * math.exp(-4.5), "tolerance"),
    (quad(0, 1), lambda x: 1e-9 * x**-0.5, UNIT, 2e-9, "tolerance"),
    (quad(0, 1), lambda x: x > 0.499, UNIT, 0.501, "non-smooth"),
    (quad(0, 1), lambda x: abs(x - 0.501), UNIT, 0.250001, "non-smooth"),
    (simpson(-9, 9, 101), lambda x: abs(x - 0.3), NORMAL, 0.8335224842344198, "non-smooth"),
    (simpson(0, 1, 101), np.sqrt, UNIT, 2 / 3, "endpoint-singularity"),
    (simpson(0, 1, 101), np.log, UNIT, -1, "endpoint-singularity"),
    (lambda f: integrate.fixed_quad(f, 0, 1, n=20), np.log, UNIT, -1, "endpoint-singularity"),
    (
        lambda f: integrate.fixed_quad(f, -9, 9, n=20),
        np.cos,
        NORMAL,
        math.exp(-0.5),
        "under-resolved",
    ),
    (simpson(0, 1, 11), np.exp, UNIT, math.e - 1, "under-resolved"),
    (
        quad(0, 1, limit=2),
        lambda x: np.cos(300 * x),
        UNIT,
        math.sin(300) / 300,
        "under-resolved",
    ),
    (quad(9, -9), np.cos, NORMAL, math.exp(-0.5), "wrong-weight"),
    (monte_carlo, np.cos, NORMAL, math.exp(-0.5), "sampling"),
]


@pytest.mark.parametrize(("call", "a", "dist", "truth", "cause"), FAULTS)
def test_the_cause_is_named_and_the_advised_call_is_right(call, a, dist, truth, cause):
    found = trace(call, a, dist)
    assert found.cause == cause, found.explanation
    assert found.reference == pytest.approx(truth, rel=1e-11, abs=0)
    assert found.error == found.value - found.reference and found.nfev == found.x.size
    code = str(found.advice)
    assert code in found.explanation
    names = {"quad": integrate.quad, "np": np, "f": lambda x: a(x) * dist.pdf(x)}
    assert eval(code, names)[0] == pytest.approx(truth, rel=1e-6, abs=0)


def test_a_false_claim_is_called_so():
    found = trace(quad(0, INF), one, stats.chi2(199))
    value, claimed, info = integrate.quad(stats.chi2(199).pdf, 0, INF, full_output=True)
    assert (found.value, found.claimed) == pytest.approx((value, claimed), rel=1e-9, abs=0)
    assert found.nfev == info["neval"] and found.x[0] == 1 and found.honest is False
    assert 190 < found.where < 210 and "missed-mass" in found._repr_html_()


@pytest.mark.parametrize(
    ("call", "honest"),
    [
        (quad(-INF, INF), True),
        (quad(-INF, INF, full_output=True), True),
        (quad(-9, 9, epsabs=1e-4, epsrel=1e-4), True),
        (lambda f: integrate.tanhsinh(f, -10, 10), True),
        (lambda f: integrate.quad_vec(f, -INF, INF), True),
        (lambda f: mp.quad(f, [-9, 0, 9]), None),
        (simpson(-9, 9, 201), None),
    ],
)
def test_a_sound_call_has_no_cause(call, honest):
    found = trace(call, np.cos, NORMAL)
    assert (found.cause, found.honest, found.advice) == (None, honest, None), found.explanation


@pytest.mark.parametrize(
    ("call", "a", "dist", "place"),
    [
        (quad(0, INF), lambda x: x, stats.invgamma(0.9), INF),
        (quad(-INF, INF), lambda x: x, stats.cauchy(), -INF),
        (quad(0, 1), lambda x: 1 / (1 - x), UNIT, 1),
        (quad(-INF, INF), lambda x: 1 / (x - 0.3), NORMAL, 0.3),
    ],
)
def test_a_mean_that_does_not_exist_is_said_to_diverge(call, a, dist, place):
    found = trace(call, a, dist)
    assert found.diverges_at == pytest.approx(place) and "diverges" in found.explanation
    assert found.honest is False and math.isnan(found.reference) and found.advice is None


@pytest.mark.parametrize(
    ("call", "words"),
    [(3, "function of f"), (lambda f: 1.0, "never called f"), (lambda f: [f, f(0)], "a number")],
)
def test_a_faulty_integrator_is_refused_with_the_cause(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        trace(call, np.cos, NORMAL)
