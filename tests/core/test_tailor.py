"""Tailored rules, against closed forms at members that they were not fitted to."""

import math
import pickle

import numpy as np
import pytest
from scipy import special, stats

from chiquad.core.catalogue.closed_forms import mean_cosine, mean_decay
from chiquad.core.tailoring import tailor

slow = pytest.mark.slow


def t_interval(nu):
    return lambda x, alpha: special.erf(-special.stdtrit(nu, alpha / 2) * x / math.sqrt(2))


def case(*fields, marks=()):
    return pytest.param(*fields, marks=marks)


@pytest.mark.parametrize(
    ("a", "nu", "ranges", "exact", "most"),
    [
        case(t_interval(2), 2, {"alpha": (0.001, 0.32)}, lambda alpha: 1 - alpha, 19),
        case(t_interval(1), 1, {"alpha": (0.01, 0.1)}, lambda alpha: 1 - alpha, 15, marks=slow),
        case(
            lambda x, t, delta: special.ndtr(t * x - delta),
            5,
            {"t": (1, 4), "delta": (0, 5)},
            lambda t, delta: special.nctdtr(5, delta, t),
            14,
            marks=slow,
        ),
        case(lambda x, k: np.exp(-k * x), 3, {"k": (0.1, 30)}, lambda k: mean_decay(k, 3), 11),
        case(
            lambda x, k: np.cos(k * x),
            2,
            {"k": (0, 40)},
            lambda k: mean_cosine(k, 2),
            40,
            marks=slow,
        ),
        case(lambda x, p: x**p, stats.uniform(), {"p": (-0.5, 3)}, lambda p: 1 / (p + 1), 11),
        case(  # it grows in a tail
            lambda x, k: np.exp(k * x),
            stats.norm(),
            {"k": (0, 3)},
            lambda k: math.exp(k * k / 2),
            10,
            marks=slow,
        ),
        case(  # it takes scalars, and has a kink that stays put, as has the density
            lambda x, k: math.exp(-k * abs(x)),
            stats.laplace(),
            {"k": (0, 5)},
            lambda k: 1 / (1 + k),
            14,
            marks=slow,
        ),
    ],
)
def test_a_small_positive_rule_serves_the_whole_family(a, nu, ranges, exact, most):
    shares = []
    rule = tailor(a, nu, ranges, progress=shares.append)
    assert rule.success and rule.x.size <= most and (rule.w > 0).all()
    assert shares == sorted(shares) and shares[-1] == 1 and len(shares) > 5

    def error(member):
        return abs(rule.integrate(lambda x: a(x, **member)) - exact(**member))

    rng = np.random.default_rng(7)
    members = [{key: rng.uniform(*ends) for key, ends in ranges.items()} for _ in range(300)]
    assert max(map(error, members)) <= 1.05 * rule.worst_error + 1e-13 < 1.06e-10
    assert error(rule.worst_at) == pytest.approx(rule.worst_error, abs=2e-12)


def test_it_is_never_larger_than_a_built_in_rule():
    rule = tailor(lambda x, k: (k + x) ** 5, stats.norm(), {"k": (-1, 1)})
    assert rule.success and rule.x.size <= 3  # Hermite's is exact
    assert pickle.loads(pickle.dumps(rule)).worst_at == rule.worst_at


def test_a_break_that_moves_is_no_success():
    rule = tailor(lambda x, c: x < c, stats.norm(), {"c": (-1, 1)})
    c = rule.worst_at["c"]
    assert not rule.success and "break that moves" in rule.message and "MISSES" in rule.code()
    assert abs(rule.integrate(lambda x: x < c) - special.ndtr(c)) == pytest.approx(rule.worst_error)


@slow
def test_a_tolerance_below_rounding_is_no_success():
    rule = tailor(lambda x, k: np.exp(-k * x), 3, {"k": (0.1, 30)}, atol=1e-18)
    assert not rule.success and "rounding" in rule.message and rule.worst_error < 1e-14


@pytest.mark.parametrize(
    ("a", "ranges", "message"),
    [
        (lambda x, k: x, {}, "1 to 4 parameters"),
        (lambda x, **k: x, dict.fromkeys("abcde", (0, 1)), "1 to 4 parameters"),
        (lambda x, k: x, {"k": (2, 1)}, r"range of k must be a pair \(lowest, highest\)"),
        (lambda x, k: x, {"k": 2}, "range of k must be a pair"),
        (lambda x, k: x, {"k": (0, np.inf)}, "range of k must hold real numbers"),
        (lambda x, k: np.exp(k * x * x), {"k": (0, 2)}, "with k = 2, .*diverge"),
        (lambda x, k: np.array([x, k * x]), {"k": (0, 1)}, "not a batch"),
    ],
)
def test_bad_input_is_refused_with_the_cause(a, ranges, message):
    with pytest.raises(ValueError, match=message):
        tailor(a, 2, ranges)
