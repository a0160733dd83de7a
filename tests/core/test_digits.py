"""Errors below the rounding floor."""

import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from chiquad import integrand, parse_formula, rule, trimming_interval
from chiquad.core.catalogue.entries import entries_for
from chiquad.core.catalogue.formulas import FORMULAS, as_formula
from chiquad.core.proof import precise_errors, precise_levels, theorem_one, why_no_digits
from chiquad.core.weight import FAMILIES, as_weight

PAPER = as_formula("t-interval", 2, {"alpha": 0.05})
WEIGHTS = [family.make() for family in FAMILIES.values()]


def rounded(errors):
    return [f"{error:.2e}" for error in errors]


def test_the_simple_procedure_stalls_under_its_trimming_bound():
    levels = precise_levels(PAPER, 2, "simple", 120)
    assert levels.sizes[2:] == (17, 33, 65, 129, 257)
    table = ["-9.96e-06", "4.27e-13", "-1.04e-22", "-9.32e-22", "-2.28e-21"]
    assert rounded(levels.errors[2:]) == table
    assert levels.bound == pytest.approx(1e-20, rel=1e-9, abs=0)
    assert rounded(precise_errors(PAPER, 2, "trapezoid", levels.sizes[2:], 40).errors) == table


def test_the_exponential_procedure_does_not():
    levels = precise_levels(PAPER, 2, "exponential", 120)
    assert levels.sizes == (9, 21, 49, 113, 257)
    table = ["-8.67e-04", "-6.36e-08", "-1.02e-18", "-3.13e-44", "-2.22e-96"]
    assert rounded(levels.errors) == table
    assert levels.floor < 1e-119 and levels.value.rstrip("0") == "0.95"


def test_an_error_that_the_digits_cannot_show_is_under_the_floor():
    levels = precise_levels(PAPER, 2, "exponential", 40)
    assert abs(levels.errors[-1]) < levels.floor < 1e-39


def test_the_verdict_on_theorem_one_follows_the_errors():
    theorem = pickle.loads(pickle.dumps(theorem_one()))
    assert theorem.holds and "2.2e-96" in theorem.verdict and "stalled" in theorem.verdict
    assert not theorem_one(nu=1000).holds  # its interval grows too slowly at first


def test_legendre_against_a_sum_in_mpmath():
    with mp.workdps(50):
        lower, upper = map(mp.mpf, trimming_interval(2, 1e-20))
        total = 0
        for u, w in zip(*mp.gauss_quadrature(21), strict=True):
            y = (lower + upper) / 2 + (upper - lower) / 2 * u
            x = mp.exp(y / 2 - mp.exp(-y))
            total += w * 2 * x * x * mp.exp(-2 * x * x) * (0.5 + mp.exp(-y))
        error = float(total * (upper - lower) / 2 - 0.5)
    found = precise_errors(parse_formula("exp(-x^2)"), 2, "legendre", [21], 50)
    assert found.errors[0] == pytest.approx(error, rel=1e-13, abs=0)


@pytest.mark.parametrize("weight", WEIGHTS, ids=lambda weight: weight.name)
def test_above_the_floor_they_are_the_errors_of_the_rules_in_doubles(weight):
    a = parse_formula("1/(1 + (x - 0.3)^2)")
    for name in (name for name, chosen in weight.maps.items() if not chosen.bounded):
        for method in ("trapezoid", "legendre"):
            found = precise_errors(a, weight, method, [8, 15], 25, transform=name)
            sums = [rule(method, weight, n, transform=name).integrate(a) for n in found.sizes]
            np.testing.assert_allclose(sums, float(found.value) + found.errors, atol=1e-13, rtol=0)


@pytest.mark.parametrize(
    ("limits", "methods"),
    [
        ((-1, 2.5), ["midpoint", "trapezoid", "simpson", "clenshaw-curtis", "gauss", "tanh-sinh"]),
        ((0.1, math.inf), ["trapezoid", "legendre"]),
        ((-math.inf, 3), ["trapezoid"]),
        ((-math.inf, math.inf), ["trapezoid"]),
    ],
)
def test_between_limits_too(limits, methods):
    a = parse_formula("1/(1 + (x - 0.3)^2)")
    for method in methods:
        found = precise_errors(a, limits, method, [3, 15], 25)
        sums = [rule(method, limits, n).integrate(a) for n in found.sizes]
        np.testing.assert_allclose(sums, float(found.value) + found.errors, rtol=1e-13)


def test_the_trapezoid_on_a_period_has_the_error_that_aliasing_gives():
    found = precise_errors(parse_formula("exp(cos(x))"), (0, 2 * math.pi), "trapezoid", [33], 60)
    assert found.errors[0] == pytest.approx(float(4 * mp.pi * mp.besseli(32, 1)), rel=1e-12, abs=0)


def test_each_formula_is_its_entry_of_the_catalogue():
    seen = set()
    for weight in *WEIGHTS, as_weight((0, 2)):
        x = weight.x(np.linspace(-1, 1, 7))
        for name in entries_for(weight):
            if formula := as_formula(name, weight, {}):
                np.testing.assert_allclose(formula(x), integrand(name, weight)(x), rtol=1e-12)
                seen.add(name)
    assert seen == set(FORMULAS)


def test_what_stays_in_doubles_says_why():
    assert why_no_digits(PAPER, 2, "legendre", "log") is None
    assert "formula" in why_no_digits(None, 2)
    assert "laplace" in why_no_digits(PAPER, stats.laplace())
    assert "Trapezoid" in why_no_digits(PAPER, 2, "laguerre")
    assert "map" in why_no_digits(PAPER, 2, "trapezoid", "none")
    assert "split" in why_no_digits(PAPER, 2, "trapezoid", points=(1.0,))
    assert "but Romberg" in why_no_digits(PAPER, (0, 1), "romberg")
    assert "distribution" in why_no_digits(PAPER, (0, math.inf), "simple")
    with pytest.raises(ValueError, match="simpson cannot have n = 4"):
        precise_errors(PAPER, (0, 1), "simpson", [3, 4], 30)
    with pytest.raises(ValueError, match="no proof for owens_t"):
        precise_errors(parse_formula("owens_t(x, 1)"), as_weight(2), "trapezoid", [9], 30)
