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


def worst_share(rule, a, exact, **members):
    """The largest error on these members, as a share of each one's tolerance."""
    sums = a(rule.x, **{key: values[:, None] for key, values in members.items()}) @ rule.w
    means = exact(**members)
    return np.max(np.abs(sums - means) / np.maximum(rule.atol, rule.rtol * np.abs(means)))


@pytest.mark.parametrize(("width", "ends"), [case(0.16, (-70, 70), marks=slow), (0.5, (-1e5, 3e5))])
def test_a_family_that_changes_in_a_small_part_of_its_range_is_served_there(width, ends):
    def a(x, c):
        return special.ndtr((x - c) / width)

    rule = tailor(a, stats.norm(), {"c": ends}, atol=1e-8)
    c = np.linspace(-8, 8, 5001)
    assert rule.success and rule.x.size < 70
    assert worst_share(rule, a, lambda c: special.ndtr(-c / math.hypot(1, width)), c=c) <= 1.01


@slow
def test_the_faces_of_a_small_part_are_served_too():
    def a(x, c, width):
        return special.ndtr((x - c) / width)

    def exact(c, width):
        return special.ndtr(-c / np.hypot(1, width))

    rule = tailor(a, stats.norm(), {"c": (-300, 300), "width": (0.4, 1)}, atol=1e-8)
    c = np.linspace(-8, 8, 5001)
    assert rule.success and worst_share(rule, a, exact, c=c, width=np.full(c.size, 0.4)) <= 1


@pytest.mark.parametrize(
    ("a", "dist", "ends", "exact", "most"),
    [
        (lambda x, k: np.exp(-k * x * x), 10, (1, 1e4), lambda k: (1 + k / 5) ** -5, 32),
        (
            lambda x, k: 1e-100 * special.ndtr(x - k),
            stats.norm(),
            (0, 12),
            lambda k: 1e-100 * special.ndtr(-k / math.sqrt(2)),
            16,
        ),
        (
            lambda x, k: x ** (k - 1) * np.exp(-x),
            (0, np.inf),
            (0.5, 10),
            lambda k: special.gamma(k),
            16,
        ),
        (lambda x, k: np.exp(-k * x), (0, np.inf), (1e6, 1e8), lambda k: 1 / k, 17),
        (lambda x, k: x ** (k - 1), (0, 1), (0.5, 4), lambda k: 1 / k, 11),
        (lambda x, k: np.abs(x - 1) + k, (0, 3), (0, 4), lambda k: 2.5 + 3 * k, 2),
        (
            lambda x, k: np.exp(-((x - k) ** 2) / 200),
            (-np.inf, np.inf),
            (1000, 1030),
            lambda k: math.sqrt(200 * math.pi),
            11,
        ),
    ],
)
def test_each_member_has_its_own_digits_under_a_law_or_between_limits(a, dist, ends, exact, most):
    rule = tailor(a, dist, {"k": ends}, rtol=1e-8)
    assert rule.success and rule.x.size <= most and (rule.w > 0).all()
    assert worst_share(rule, a, exact, k=np.linspace(*ends, 5001)) <= 1.01


@slow
def test_a_mean_that_passes_through_zero_needs_an_atol():
    def a(x, c):
        return np.cos(x + c)

    rule = tailor(a, stats.norm(), {"c": (0, 3)}, rtol=1e-6, atol=1e-11)
    c = np.linspace(1.5707, 1.5709, 999)
    assert rule.success and worst_share(rule, a, lambda c: np.cos(c) / math.exp(0.5), c=c) <= 1
    rule = tailor(lambda x, c: x + c, stats.norm(), {"c": (-1, 2)}, rtol=1e-6)
    assert not rule.success and "too near 0" in rule.message


def test_between_limits_it_speaks_of_the_integral():
    with pytest.raises(ValueError, match="with k = 3, the integral cannot be found"):
        tailor(lambda x, k: x**-k, (0, 1), {"k": (0.5, 3)})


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
