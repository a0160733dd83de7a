"""The reference's error covers its true error, or it says why it cannot judge."""

import math

import cloudpickle
import numpy as np
import pytest
from scipy import special, stats

from chiquad.core.reference.problem import DivergenceError, measure
from chiquad.core.reference.stand_in import fit_stand_in
from tests import diagnosed_families, properties
from tests.benchmarks import verdicts
from tests.tables import reference_rows

INF, ROOT = math.inf, math.sqrt(2 * math.pi)
NORMAL, WIDE = stats.norm(), stats.norm(0, 1000)


def bell(centre, width):
    return lambda x: np.exp(-(((x - centre) / width) ** 2) / 2)


def under_wide(centre, width):
    return (
        bell(centre, width),
        WIDE,
        width * ROOT * stats.norm.pdf(centre, 0, math.hypot(1e3, width)),
    )


def two_normals(apart):
    return stats.Mixture([stats.Normal(), stats.Normal(mu=apart)])


def assert_sound(problem, truth, share):
    assert problem.doubt is None
    assert abs(problem.value - truth) <= problem.uncertainty + math.ulp(truth)
    assert problem.floor <= share * problem.survey.mean_size


@pytest.mark.parametrize(
    ("a", "dist", "truth"),
    [
        (np.square, two_normals(20), 201),
        (lambda x: x, two_normals(22.5), 11.25),
        (lambda x: (x > 9) & (x < 11), two_normals(20), NORMAL.sf(9) - NORMAL.sf(11)),
        (np.square, stats.dgamma(5), 30),
        (np.square, stats.dgamma(0.5), 0.75),
        under_wide(2.3, 1000**-0.5),
        under_wide(172.4, 0.1),
        under_wide(-1513.3, 0.02),
        (lambda x: 1e-200 * np.exp(x), NORMAL, 1e-200 * math.exp(0.5)),
        (bell(1e5, 333), (-INF, INF), 333 * ROOT),
        (bell(3.3, 1), (-1e8, 1e8), ROOT),
        (lambda x: bell(1e5, 333)(x) + 300 * bell(3, 0.01)(x), (-INF, INF), 336 * ROOT),
        (lambda x: 1e-200 * np.exp(-1e12 * x), (0, INF), 1e-212),
        (lambda x: 1e200 * bell(1e12, 1e10)(x), (-INF, INF), 1e210 * ROOT),
        (lambda x: x**-1.1, (1, INF), 10),
        (lambda x: abs(x) ** -0.5, (-1, 4), 6),
        (lambda x: np.cos(2000 * x), (0, 1), math.sin(2000) / 2000),
        (lambda x: np.exp(x) / (1 + np.exp(x)) ** 2, (-INF, INF), 1),
    ],
)
def test_a_hard_integral_gets_ten_digits(a, dist, truth):
    assert_sound(measure(a, dist), truth, 1e-10)


@pytest.mark.parametrize("row", reference_rows("integrals"), ids=lambda row: row["trouble"])
def test_a_reported_integral_is_covered(row):
    names = {"np": np, "sp": special, "stats": stats, "inf": INF}
    f, *limits = (
        eval(text, names) for text in (f"lambda x: {row['f']}", row["lower"], row["upper"])
    )
    truth = float(row["value"])
    if truth == INF:
        with pytest.raises(DivergenceError, match=r"The integral diverges: f\(x\)"):
            measure(f, limits)
    elif row["need"] == "right":
        assert_sound(measure(f, limits), truth, 1e-9)
    else:
        problem = measure(f, limits)
        assert abs(problem.value - truth) <= problem.uncertainty


@pytest.mark.parametrize(
    ("a", "dist", "truth", "share"),
    [
        (lambda x: (x * (1 - x)) ** -0.98, stats.uniform(), 99.93608767676722, 1e-6),
        (lambda x: 1 / (x * np.log(x) ** 2), stats.uniform(0, 0.5), 2 / math.log(2), 1e-2),
        (lambda x: abs(x / 3e-6 - 0.6) ** -0.5, (0, 3e-6), 6e-6 * (0.6**0.5 + 0.4**0.5), 1e-6),
        (lambda x: (1 - np.cos(x)) / x**2, stats.uniform(), 0.48638537623532274, 1e-6),
    ],
)
def test_what_lies_beyond_doubles_is_in_the_error(a, dist, truth, share):
    assert_sound(measure(a, dist), truth, share)


@pytest.mark.parametrize(
    ("a", "dist", "truth"),
    [
        (lambda x: np.sinc(x) ** 2 / NORMAL.pdf(x), NORMAL, 1),
        (lambda x: (1 + x * x) ** -0.55 / NORMAL.pdf(x), NORMAL, special.beta(0.5, 0.05)),
        (lambda x: np.sin(x) / x, (0, INF), math.pi / 2),
    ],
)
def test_a_tail_that_outlasts_doubles_is_a_doubt(a, dist, truth):
    problem = measure(a, dist)
    assert "does not die away" in problem.doubt and not problem.underflows
    assert abs(problem.value - truth) <= problem.uncertainty
    assert math.isfinite(problem.floor)


@pytest.mark.parametrize(
    ("a", "underflows"),
    [
        (lambda x: special.expit(x) ** 600 * special.expit(-x) ** 1400, True),
        (lambda x: special.ndtr(x - 60), True),
        (lambda x: x > 50, False),
    ],
)
def test_zeros_are_no_evidence(a, underflows):
    problem = measure(a, NORMAL)
    assert "log=True" in problem.doubt and problem.underflows == underflows


@pytest.mark.parametrize("dist", [NORMAL, (-1, 1), two_normals(20)])
def test_a_spike_that_anyone_has_seen_is_counted(dist):
    def a(x):
        return 1 + 1e6 * bell(0.123456, 1e-7)(x)

    plain = measure(np.ones_like, dist)
    truth = plain.value + 0.1 * ROOT * float(plain.weight.density(0.123456))
    blind = measure(a, dist)
    assert blind.explaining([0.1, 0.5]) is blind
    for problem in (measure(a, dist, seen=[0.1234564]), blind.explaining([0.1234564])):
        assert_sound(problem, truth, 1e-8)


@pytest.mark.parametrize(
    ("log_a", "dist", "truth"),
    [
        (lambda x: -((x - 1e6) ** 2) / 2 - 5000, (-INF, INF), math.log(ROOT) - 5000),
        (lambda x: 100 * x, NORMAL, 5000),
        (lambda x: 200 * np.log(x) - x, (0, INF), special.gammaln(201)),
    ],
)
def test_logs_lead_to_the_mass(log_a, dist, truth):
    problem = measure(log_a, dist, log=True, seen=[0.0, 1.0])
    assert problem.value == pytest.approx(1, abs=1e-15)
    assert_sound(problem, math.exp(truth - problem.log_scale), 1e-8)


@pytest.mark.parametrize(("log", "unit"), [(False, 1e-9), (True, 1e9)])
def test_a_stand_in_is_weighed_as_a_plain_integral_weighs_it(log, unit):
    def f(x):
        return -abs(x / unit - 3) if log else np.exp(-abs(x / unit - 3))

    copy = cloudpickle.loads(cloudpickle.dumps(fit_stand_in(f, (0, INF), 1000, log=log)))
    problem = measure(copy, (0, INF))
    assert copy.nfev <= 1000
    assert_sound(problem, unit * (2 - math.exp(-3)) / math.exp(problem.log_scale), 1e-6)


@pytest.mark.parametrize("budget", [100, 8000, 20_000])
def test_a_budget_is_kept_and_what_it_leaves_is_in_the_error(budget):
    counts = []

    def f(x):
        counts.append(np.size(x))
        return np.cos(2000 * x)

    problem = measure(f, (0, 1), max_nfev=budget)
    assert sum(counts) <= budget and (budget > 100 or "too few" in problem.doubt)
    assert abs(problem.value - math.sin(2000) / 2000) <= problem.uncertainty


@pytest.mark.parametrize("name", properties.PROPERTIES)
@pytest.mark.parametrize(
    "seed",
    [*range(8), *(pytest.param(n, marks=pytest.mark.slow) for n in [*range(8, 32), 217, 290])],
)
def test_what_must_hold_of_any_integral(seed, name):
    case = properties.case(seed)
    assert not properties.PROPERTIES[name](case), str(case)


@pytest.mark.parametrize(
    ("family", "seed"), [("normal hinge_squared", 77000), ("normal root_loss", 77001)]
)
def test_a_stand_in_keeps_its_breaks(family, seed):
    (case,) = (c for c in diagnosed_families.draw(2, 77) if (c.family, c.seed) == (family, seed))
    found = verdicts.score(case, verdicts.setting_for(case), {"non-smooth"}, verdicts.BUDGET)
    assert found.right, found.said
