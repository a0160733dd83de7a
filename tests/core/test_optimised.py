import pickle
from functools import cache

import numpy as np
import pytest
from scipy import special, stats

from chiquad.core.applications import optimised
from chiquad.core.applications.numerics import search
from chiquad.core.applications.numerics.curve_fit import GammaPanels
from chiquad.core.applications.numerics.outer import GammaCurve
from chiquad.core.applications.numerics.splines import default_d
from tests.optimised_reference import ROWS, densely, of_vector, printed, settings

design = cache(optimised.design)


@pytest.mark.parametrize("name", ["A", "B"])
def test_a_printed_design_has_its_reference_values_and_is_found_to_fall_short(name):
    made = printed(name)
    for row in (row for row in ROWS if row["vector"] == name):
        expected = pytest.approx(float(row["value"]), abs=float(row["tolerance"]))
        assert of_vector(made, row) == expected, row
        if row["quantity"] == "min_coverage":
            assert made.worst_gamma == pytest.approx(float(row["at"]), abs=1e-4)
    assert not made.verified


@pytest.mark.parametrize("m", ["3", "20", "1000"])
def test_the_gain_and_its_weight_are_those_of_the_reference(m):
    gain, weight = (row for row in ROWS if row["m"] == m)
    *regression, d = settings(gain)
    made = design(*regression, d=d)
    assert made.gain == pytest.approx(float(gain["value"]), abs=float(gain["tolerance"]))
    assert made.weight == pytest.approx(float(weight["value"]), abs=float(weight["tolerance"]))
    assert made.loss == pytest.approx(made.gain, rel=1e-3)


@pytest.mark.parametrize("setting", [(-0.9, 30, 0.1), (0, 2, 0.05)])
def test_an_independent_rule_finds_no_dip(setting):
    made = design(*setting)
    gamma = np.linspace(0, 12, 241)
    coverage = made.coverage(gamma)
    dips = gamma[1:-1][(coverage[1:-1] < coverage[:-2]) & (coverage[1:-1] < coverage[2:])]
    for place in (0, made.worst_gamma, *dips[:4], 25):
        true = densely(made, place)
        assert true[0] >= 1 - made.alpha - 1e-9
        assert (made.coverage(place), made.scaled_length(place)) == pytest.approx(true, abs=1e-9)
    assert coverage.min() >= made.minimum_coverage - 1e-10
    assert made.gain == pytest.approx(1 - densely(made, 0)[1] ** 2, abs=1e-9)
    assert made.gain > 0.08


def test_a_simulation_of_real_regressions():
    rng, count, trials = np.random.default_rng(14), 9, 200_000
    x = rng.normal(size=(count, 3))
    x[:, 2] += 1.5 * x[:, 1]  # θ is the second coefficient, and τ the third
    inverse, m = np.linalg.inv(x.T @ x), count - 3
    scales = np.sqrt(np.diag(inverse))
    made = design(inverse[1, 2] / (scales[1] * scales[2]), m)
    noise = rng.normal(size=(count, trials))
    errors = inverse @ x.T @ noise
    sigma = np.sqrt(((noise - x @ errors) ** 2).sum(axis=0) / m)
    se_theta, se_tau = sigma * scales[1], sigma * scales[2]
    usual = 2 * stats.t.isf(0.025, m) * scales[1] * special.poch(m / 2, 0.5) * np.sqrt(2 / m)

    def covers_and_length(gamma, sign=1):
        tau = sign * (gamma * scales[2] + errors[2])
        lower, upper = made.interval(2 + errors[1], se_theta, tau, se_tau)
        return (lower <= 2) & (upper >= 2), (upper - lower) / usual

    for gamma in (0, -2, 4):
        expected = made.coverage(gamma), made.scaled_length(gamma)
        for sample, value in zip(covers_and_length(gamma), expected, strict=True):
            assert sample.mean() == pytest.approx(value, abs=4 * sample.std() / np.sqrt(trials))
    assert covers_and_length(0, sign=-1)[0].mean() < 0.945  # the wrong sign of b would show


def test_the_interval_is_the_usual_one_far_from_the_belief():
    made, t = design(0.7, 1000.0, 0.05, d=6.0), stats.t.isf(0.025, 1000)
    assert made.interval(3, 0.5, 1e200, 1e-200) == pytest.approx((3 - t / 2, 3 + t / 2))
    lower, upper = made.interval([[3], [4]], 0.5, [0, 1, -1], 1)
    assert lower.shape == (2, 3) and upper[0, 0] - lower[0, 0] < t
    assert (lower + upper)[0] / 2 == pytest.approx(3 - 0.5 * made.b([0, 1, -1]))
    assert (made.b(-1), made.s(-1)) == pytest.approx((-made.b(1), made.s(1)))
    assert pickle.loads(pickle.dumps(made)) == made


def test_with_nothing_to_gain_the_usual_interval_is_kept():
    shares = []
    made = optimised.design(0, 10, progress=shares.append)
    assert (made.gain, made.loss) == (0, 0) and made.s(1) == pytest.approx(stats.t.isf(0.025, 10))
    assert shares == sorted(shares) and 0 < shares[0] < shares[-1] == 1


def test_a_design_that_cannot_be_verified_is_not_returned(monkeypatch):
    monkeypatch.setattr(search, "_SLACK", 1e-6)
    with pytest.raises(optimised.UnverifiedError, match=r"rho = 0\.7, m = 1000, .* near 0\.94999"):
        optimised.design(0.7, 1000)


def test_a_poor_rule_promises_too_much_and_its_interval_is_refused():
    poor = optimised.design_by_rule(0.75, 8, method="trapezoid", n=9)
    assert poor.gain > design(0.75, 8).gain + 0.004 and poor.minimum_coverage < 0.9495
    assert densely(poor, poor.worst_gamma)[0] == pytest.approx(poor.minimum_coverage, abs=1e-9)
    with pytest.raises(optimised.UnverifiedError):
        poor.interval(1, 1, 0, 1)


def test_the_fit_finds_the_sharpest_dip_that_a_probability_can_have():
    r, centre = 0.2, 3.21

    def outside(gamma):
        return (
            1 - special.ndtr((gamma - centre) / r + 0.1) + special.ndtr((gamma - centre) / r - 0.1)
        )

    fit = GammaPanels.enough(0, 9, r).fit(lambda gamma: GammaCurve(outside(gamma), 0.0, 0))
    assert fit.lowest() == pytest.approx((centre, outside(centre)), abs=1e-9)
    gamma = np.linspace(0, 9, 2000)
    assert np.abs(fit(gamma) - outside(gamma)).max() <= fit.error <= 1e-11


def test_the_default_d():
    assert [default_d(m) for m in (1, 3, 8, 1000)] == [20.0, 8.3, 6.7, 6.0]


@pytest.mark.parametrize("bad", [{"rho": 1}, {"m": 0}, {"alpha": 1}, {"d": 0}, {"rho": [0.5]}])
def test_a_bad_setting_is_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must"):
        optimised.design(**{"rho": 0.5, "m": 5} | bad)


@pytest.mark.parametrize(
    "bad", [{"theta": np.inf}, {"se_theta": 0}, {"tau": np.nan}, {"se_tau": -1}]
)
def test_a_bad_estimate_is_named(bad):
    made = design(0.7, 1000.0, 0.05, d=6.0)
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must"):
        made.interval(**{"theta": 1, "se_theta": 1, "tau": 0, "se_tau": 1} | bad)
