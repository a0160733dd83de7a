"""Means that fail to exist only far beyond the nodes, and their convergent neighbours.

The density falls as x^(ν − 1) towards 0 and as exp(−νx²/2) towards ∞, which settles each case.
"""

import math

import numpy as np
import pytest
from scipy import special

import chiquad

NUS = [30, 1000, 1e5]


@pytest.mark.parametrize("nu", NUS)
@pytest.mark.parametrize(
    ("a", "place"),
    [
        (lambda x: np.exp(x**3), math.inf),
        (lambda x: -1e-6 * math.exp(0.01 * x**4), math.inf),
        (lambda x: np.exp(np.exp(x)), math.inf),
        (lambda x: 1 / special.ndtr(-(x**1.5)), math.inf),
        (lambda x: np.exp(1 / x), 0),
        (lambda x: np.exp(0.1 * x**-0.3), 0),
        (lambda x: np.exp(np.log(x) ** 2), 0),
    ],
)
def test_divergence_is_seen_where_the_density_wins_at_first(a, place, nu):
    for points in (None, [1.0]):
        result = chiquad.expect(a, nu, points=points)
        assert not result.success and result.diverges_at == place
    with pytest.raises(ValueError, match=f"diverges.*as x → {'∞' if place else '0'}"):
        chiquad.diagnose(a, nu, "trapezoid", 33)


def test_diagnose_sees_growth_that_starts_beyond_the_nodes():
    with pytest.raises(ValueError, match=r"diverges.*as x → ∞"):
        chiquad.diagnose(lambda x: special.gamma(x * x), 1000, "trapezoid", 33)


@pytest.mark.parametrize("nu", NUS)
def test_a_steep_function_with_a_finite_mean_keeps_it(nu):
    result = chiquad.expect(lambda x: np.exp(3 * x * x), nu, rtol=1e-11)
    assert result.success
    assert result.value == pytest.approx(math.exp(-nu / 2 * math.log1p(-6 / nu)), rel=1e-11)


@pytest.mark.parametrize("seed", range(8))
def test_a_bounded_function_never_diverges(seed):
    rng = np.random.default_rng(seed)
    ceiling, power, nu = rng.uniform(100, 690), rng.uniform(2.5, 4), 10 ** rng.uniform(3, 5)
    for a in (
        lambda x: np.exp(np.minimum(x**power, ceiling)),
        lambda x: np.exp(np.minimum(x**-power, ceiling)),
        lambda x: np.exp(1 / (x + 1 / ceiling)),
        lambda x: math.exp(x**power) / (1 + math.exp(x**power)),
    ):
        result = chiquad.expect(a, nu, rtol=1e-10)
        assert result.success
        assert chiquad.diagnose(a, nu, "trapezoid", 65).reference == pytest.approx(result.value)


def test_a_function_need_have_no_value_far_beyond_the_nodes():
    def table(x):
        if not 0.3 < x < 2.5:
            raise KeyError(x)
        return math.exp(x * x)

    result = chiquad.expect(table, 1000)
    assert result.success and result.value == pytest.approx(0.998**-500, rel=1e-12)


def test_only_the_diverging_function_of_a_batch_fails():
    result = chiquad.expect(lambda x: np.array([np.cos(x), np.exp(x**3), np.exp(x * x)]), 1000)
    assert result.converged.tolist() == [True, False, True]
