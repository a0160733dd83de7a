"""With no tolerance, `expect` follows the size of a(x), and loses no success by that."""

import math

import numpy as np
import pytest
from scipy import special, stats

from chiquad import expect, parse_formula
from tests import battery

N = stats.norm()


@pytest.mark.parametrize(
    ("a", "dist", "mean"),
    [
        (lambda x: np.exp(-200 * (x + 1) ** 2 - 80), N, math.exp(-80 - 200 / 401) / 401**0.5),
        (lambda x: 1e-200 * x * x, N, 1e-200),
        (lambda x: 1e-20 * np.abs(x), N, 1e-20 * math.sqrt(2 / math.pi)),
        (lambda x: np.exp(-1e6 * x * x), 10, (1 + 2e5) ** -5),
        (lambda x: special.ndtr(x - 20), N, special.ndtr(-20 / math.sqrt(2))),
        (lambda x: x > 9, N, special.ndtr(-9)),
        (parse_formula("x > 9"), N, special.ndtr(-9)),
        (lambda x: 1e-20 * (1 + (abs(x) < 0.01)), N, 2e-20 * special.ndtr(0.01)),
        (lambda x: x, stats.norm(1000, 1), 1000),
        (lambda x: 1e200 * np.abs(x), N, 1e200 * math.sqrt(2 / math.pi)),
        (lambda x: np.exp(8 * x), N, math.exp(32)),
        (lambda x: np.array([[1e-40], [1], [1e40]]) * x * x, N, np.array([1e-40, 1, 1e40])),
    ],
)
def test_a_mean_of_any_size_gets_ten_digits(a, dist, mean):
    result = expect(a, dist)
    assert result.success and np.all(result.converged) and "no digit" not in result.message
    assert np.all(np.abs(result.value - mean) <= np.minimum(1e-10 * mean, 4 * result.error))


def test_a_mean_that_rounding_spoils_is_no_success():
    assert expect(lambda x: x - 1e9, stats.norm(1e9, 1)).status == "rounding"


def refusing_tails(x):
    if np.abs(x).max() > 8:
        raise ValueError("beyond the table")
    return 1e-30 * x * x


@pytest.mark.parametrize(
    "a",
    [
        lambda x: 0 * x,
        lambda x: (1 + 1e-9 * x * x) - 1,
        lambda x: np.where(np.abs(x) < 8, 1e-30, np.nan),
        lambda x: 1e-20 * np.sin(1e7 * x),
        refusing_tails,
    ],
)
@pytest.mark.parametrize("max_nfev", [1700, 20_000])
def test_digits_that_cannot_be_had_cost_no_success(a, max_nfev):
    result, before = expect(a, N, max_nfev=max_nfev), expect(a, N, atol=1e-12, max_nfev=max_nfev)
    assert before.success and result.success and abs(result.value - before.value) <= 1e-12
    assert result.nfev <= min(max_nfev, before.nfev + 5000)


@pytest.mark.parametrize("factor", [1e-30, 1e30])
def test_the_battery_keeps_its_digits_at_any_height(factor):
    for case in battery.draw(1, seed=3, groups=["smooth", "piecewise"]):
        result = expect(lambda x, a=case.a: factor * a(x), case.nu)
        assert result.success, case
        assert abs(result.value / factor - case.exact) <= 1e-10 * max(abs(case.exact), 1), case
