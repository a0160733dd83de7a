import math

import numpy as np
import pytest
from scipy import interpolate, optimize

import chiquad
from chiquad.core.adaptive.procedures import PROCEDURES
from chiquad.core.sampling import Sampler, evaluate, finite_values

W = np.array([0.5, 0.3, 0.2])
SCALAR_FUNCTIONS = {
    "prod": lambda x: np.prod([np.tanh(x), np.exp(-x)]),
    "sum": lambda x: np.sum([np.tanh(x), np.exp(-x)]),
    "max": lambda x: np.max([np.exp(-x), 0.0]),
    "min of arrays": lambda x: np.min([np.exp(-x), 1 + x]),
    "mean": lambda x: np.mean(np.exp(-W * x)),
    "norm": lambda x: np.linalg.norm([np.cos(x), 2 + np.sin(x)]),
    "dot": lambda x: W @ np.cos(x * np.arange(3)),
    "weighted": lambda x: np.sum(W * np.array([np.cos(x), np.sin(x), np.exp(-x)])),
    "term": lambda x: np.cos(x) + np.prod([np.tanh(x), np.exp(-x)]),
    "factor": lambda x: np.exp(-x) * np.max([np.cos(x), 2 + np.sin(x)]),
    "weighted factor": lambda x: np.cos(x) * np.sum(W * np.array([x, x * x, np.sin(x)])),
    "branch": lambda x: math.exp(-x) if x > 0 else 0,
    "root": lambda x: optimize.brentq(lambda h: h**3 + h - np.tanh(x), 0, 2, xtol=1e-15),
    "constant": lambda x: 2.5,
    "batch": lambda x: np.exp(-W * x),
    "batch of reductions": lambda x: np.array([np.sum([x, x]), np.prod([x, np.exp(-x)])]),
}
every_function = pytest.mark.parametrize("a", SCALAR_FUNCTIONS.values(), ids=SCALAR_FUNCTIONS)


def by_scalars(a):
    return lambda x: np.array([a(point) for point in x.tolist()]).T


@every_function
def test_a_function_of_one_scalar_is_right_at_every_length(a):
    for n in range(1, 9):
        x = np.linspace(0.4, 2, n)
        np.testing.assert_allclose(evaluate(a, x), by_scalars(a)(x), rtol=1e-14, strict=True)
    for n in (2, 3, 4, 33):
        rule = chiquad.rule("gauss-chi", 3, n)
        np.testing.assert_allclose(rule.integrate(a), by_scalars(a)(rule.x) @ rule.w, rtol=1e-13)


@every_function
@pytest.mark.parametrize("procedure", PROCEDURES)
def test_expect_is_right_and_counts_every_value(a, procedure):
    sizes = []

    def counted(x):
        answer = a(x)
        sizes.append(np.size(x))
        return answer

    rule = chiquad.rule("gauss-chi", 3, 100)
    result = chiquad.expect(counted, 3, atol=1e-10, procedure=procedure)
    assert result.success and result.nfev == sum(sizes)
    np.testing.assert_allclose(result.value, by_scalars(a)(rule.x) @ rule.w, atol=1e-10)


@pytest.mark.parametrize("name", ["prod", "norm", "constant"])
def test_a_reduction_is_not_given_an_x_twice(name):
    seen = []
    result = chiquad.expect(lambda x: seen.extend(np.ravel(x)) or SCALAR_FUNCTIONS[name](x), 3)
    assert len(seen) == len(set(seen)) == result.nfev


@pytest.mark.parametrize(
    "a",
    [
        lambda x: np.exp(-W[:, None] * x),
        lambda x: np.squeeze(np.exp(-W[:, None] * x)),
        lambda x: np.exp(-x[:, None] * W).sum(axis=1),
        lambda x: np.cos(x) + 1e-3 * np.random.default_rng().random(x.size),
    ],
)
def test_a_function_of_arrays_keeps_getting_arrays(a):
    calls, x = [], np.linspace(0.1, 2, 50)
    sampler = Sampler(lambda x: calls.append(x.size) or a(x))
    np.testing.assert_allclose(sampler(x), a(x), atol=1e-3, strict=True)
    sampler(x + 1)
    assert len(calls) <= 7 and sampler.nfev == sum(calls) <= 104


def test_a_function_that_needs_an_array_and_squeezes_it():
    x = np.linspace(0.1, 2, 5)
    values = evaluate(lambda x: np.squeeze(x[:, None] * W @ W), x)
    np.testing.assert_allclose(values, x * (W @ W))


@pytest.mark.parametrize(
    "a",
    [
        lambda x: np.ma.log(x - 0.5),
        lambda x: np.ma.masked_greater(x, 2),
        lambda x: np.ma.masked if x > 2 else x,
        lambda x: [x, np.ma.masked_greater(x, 2)],
    ],
)
def test_masked_values_are_refused_by_name(a):
    for use in (
        lambda: chiquad.expect(a, 3),
        lambda: chiquad.expect_moment(a, 1, 3),
        lambda: chiquad.rule("trapezoid", 3, 33).integrate(a),
    ):
        with pytest.raises(ValueError, match=r"a\(x\) is masked at x = "):
            use()


def test_a_masked_array_with_nothing_masked_passes():
    assert chiquad.expect(lambda x: np.ma.sqrt(x) ** 4, 3).value == pytest.approx(1)


def test_faults_are_named():
    x = np.linspace(0.1, 2, 6)
    for a in (lambda x: np.ones(3), lambda x: np.outer(x, W)):
        with pytest.raises(ValueError, match="must return shape"):
            evaluate(a, x)
    with pytest.raises(ValueError, match=r"math domain error|expected a"):
        evaluate(lambda x: math.sqrt(1 - x), x)
    with pytest.raises(ValueError, match=r"math domain error|expected a"):
        evaluate(Sampler(lambda x: math.sqrt(1 - x)), x)
    with pytest.raises(ValueError, match="different signs"):
        evaluate(lambda x: optimize.brentq(lambda h: h - x, 0, 1), x)
    with pytest.raises(ValueError, match="interpolation range"):
        evaluate(lambda x: interpolate.interp1d([0, 1], [0, 1])(x.ravel()), x)
    with pytest.raises(ValueError, match=r"a\(x\) raised OverflowError at x = 2, "):
        finite_values(lambda x: 1 / (1 + math.exp(400 * x)), x)
