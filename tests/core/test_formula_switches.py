"""A formula shows where it switches, however thin the window between two switches."""

import math
import random

import numpy as np
import pytest
from scipy import stats

from chiquad import diagnose, expect, expect_moment, parse_formula

ARC = math.acos(1 - 1e-9)
SWITCHES = {
    "exp(-x) sin(5x)": [],
    "x*x + (abs(x - 1.145) < 0.011)": [1.134, 1.156],
    "|x + 2| + max(x, 1e-200) + min(x^2, 2)": [-2, -(2**0.5), 1e-200, 2**0.5],
    "np.clip(2x, -1, 3) + sign(x)": [-0.5, 0, 1.5],
    "floor(x/2)": [-4, -2, 0, 2, 4],
    "ceil(x/3) + round(x/4) + mod(x, 4.5)": [-4.5, -3, -2, 0, 2, 3, 4.5],
    "x^2 - 2.6x + 1.69 < 1e-10": [1.3 - 1e-5, 1.3 + 1e-5],
    "exp(-((x + 1.1)/1e-7)^2) > 1/e": [-1.1 - 1e-7, -1.1 + 1e-7],
    "dnorm(x, 2.2, 1e-6) > 1e6 dnorm(1)": [2.2 - 1e-6, 2.2 + 1e-6],
    "cos(x - 1) > 1 - 1e-9": [1 - ARC, 1 + ARC],
    "x exp(-x) > (1 - 5e-11)/e": [1 - 1e-5, 1 + 1e-5],
    "1/(x - 3) > 1e9": [3, 3 + 1e-9],
    "dunif(x, 1.1, 1.1000001) + pexp(x + 1)": [-1, 1.1, 1.1000001],
    "poisson.cdf(x/2, 3) (x > 0)": [-4, -2, 0, 2, 4],
    "ppois(x/2, 3)": [-4, -2, 0, 2 - 2e-7, 4 - 2e-7],
    "floor(10x) == 12": [1.2, 1.3],
    "ifelse(x > 1 & x < 1 + 1e-13, 1e13, 0)": [1, 1 + 1e-13],
    "lambda x: np.where(np.log(x - 1) < 0, 1, 0)": [1, 2],
    "max(0, 1e-8 - |x - 0.7|)": [0.7 - 1e-8, 0.7, 0.7 + 1e-8],
}


@pytest.mark.parametrize("text", SWITCHES)
def test_the_switches_are_found(text):
    found = parse_formula(text).switches(-5, 5)
    assert found.complete
    np.testing.assert_allclose(found.places, SWITCHES[text], rtol=1e-10, atol=1e-300)


def test_a_switch_is_right_to_the_last_double_on_the_whole_line():
    found = parse_formula("(x > -3e120) + (x <= 0.1) + (x > 7e-90)").switches(-np.inf, np.inf)
    assert found.places.tolist() == [-3e120, 7e-90, 0.1]


def test_more_switches_than_the_grid_has_points_are_all_found():
    found = parse_formula("sin(3000x) > 0.999999").switches(0, 2 * math.pi, limit=20_000)
    assert found.complete and found.places.size == 6000


def test_of_endless_switches_the_nearest_are_listed():
    found = parse_formula("floor(1/x)").switches(0, np.inf, near=1, limit=50)
    assert not found.complete
    np.testing.assert_allclose(found.places, 1 / np.arange(50, 0, -1), rtol=1e-15)


def test_a_random_window_is_never_missed():
    rng = random.Random(193)
    shapes = ["abs(x - c) < w", "(x - c)^2 < w^2", "x > c - w & x < c + w"]
    shapes += ["1/(1 + ((x - c)/w)^2) > 0.5", "cosh((x - c)/w) <= cosh(1)"]
    for shape in shapes * 8:
        c = rng.choice([-1, 1]) * 10 ** rng.uniform(-3, 4)
        w = abs(c) * 10 ** rng.uniform(-11, -1)
        found = parse_formula(shape, c=c, w=w).switches(-np.inf, np.inf)
        np.testing.assert_allclose(found.places, [c - w, c + w], rtol=1e-13, err_msg=shape)


PEAKS = {  # each with its area, for a width of 1
    "exp(-((x - c)/w)^2)": math.sqrt(math.pi),
    "-w dnorm(x, c, w)": -1.0,
    "sech((2c - 2x)/w)": math.pi / 2,
}


@pytest.mark.parametrize("peak", PEAKS)
@pytest.mark.parametrize("width", [1e-5, 1e-7])
def test_a_thin_smooth_peak_on_a_slope_is_not_missed(peak, width):
    a = parse_formula(f"x^2 + {peak}", c=1.2345, w=width)
    truth = 1 + PEAKS[peak] * width * stats.chi.pdf(1.2345, 5, scale=5**-0.5)
    result = expect(a, 5, atol=1e-11)
    assert result.success and result.value == pytest.approx(truth, abs=1e-11)
    assert diagnose(a, 5, "trapezoid", 33).reference == pytest.approx(truth, abs=1e-11)


def test_a_thin_peak_is_seen_through_every_wrapper():
    a = parse_formula("1 + x + 1000*exp(-((x-1.2345)/1e-5)^2)")
    x = stats.chi(3, scale=3**-0.5)
    peak = 1e-2 * np.sqrt(np.pi) * x.pdf(1.2345)
    truth = 1 + x.mean() + peak
    assert expect(a, 3).value == pytest.approx(truth, abs=1e-10)
    assert expect_moment(a, 0, 3).value == pytest.approx(truth, abs=1e-10)
    second = x.moment(2) + x.moment(3) + 1.2345**2 * peak
    assert expect_moment(a, 2, 3).value == pytest.approx(second, abs=1e-10)
    assert diagnose(a, 3, "trapezoid", 33, max_nfev=4000).reference == pytest.approx(
        truth, abs=1e-8
    )
