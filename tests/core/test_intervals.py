import numpy as np
import pytest
from scipy import special

import chiquad
from chiquad import applications
from chiquad.core.applications import AccuracyWarning, model_averaged, post_selection
from chiquad.core.applications.numerics import curves, intervals, outer
from chiquad.core.chebyshev import tabulate
from tests import dense_intervals
from tests.tables import reference_rows


@pytest.mark.parametrize("row", reference_rows("coverage"))
def test_the_reference_values(row):
    module = getattr(applications, row["interval"])
    arguments = [float(row[key]) for key in ("gamma", "rho", "m", "alpha")]
    arguments.append(float(row["test_size"] or row["p"]))
    assert module.coverage(*arguments) == pytest.approx(float(row["coverage"]), abs=1e-9)
    assert module.scaled_length(*arguments) == pytest.approx(float(row["scaled_length"]), abs=1e-9)


def test_a_simulation_of_real_regressions():
    rng, count, p, trials, alpha = np.random.default_rng(51), 9, 3, 30_000, 0.05
    design = rng.normal(size=(count, p))
    design[:, 2] += 1.5 * design[:, 1]  # θ is the second coefficient, and τ the third
    m, beta = count - p, np.array([1.0, 2.0, 0.8])
    covariance = np.linalg.inv(design.T @ design)
    rho = covariance[1, 2] / np.sqrt(covariance[1, 1] * covariance[2, 2])
    gamma = beta[2] / np.sqrt(covariance[2, 2])
    data = design @ beta[:, None] + rng.normal(size=(count, trials))

    def fit(columns):
        x = design[:, :columns]
        estimates, rss, *_ = np.linalg.lstsq(x, data)
        df = count - columns
        errors = np.sqrt(np.diag(np.linalg.inv(x.T @ x))[:, None] * rss / df)
        return estimates, errors, df, count * np.log(rss) + 2 * columns

    (full, full_se, _, full_aic), (small, small_se, _, small_aic) = fit(3), fit(2)
    t, t_small = special.stdtrit([m, m + 1], 1 - alpha / 2)
    dropped = np.abs(full[2] / full_se[2]) < special.stdtrit(m, 0.95)
    centre = np.where(dropped, small[1], full[1])
    half = np.where(dropped, t_small * small_se[1], t * full_se[1])

    weight = special.expit((full_aic - small_aic) / 2)
    target = np.array([[alpha / 2], [1 - alpha / 2]])
    low, high = np.full((2, trials), -40.0), np.full((2, trials), 40.0)
    for _ in range(18):
        middle = (low + high) / 2
        area = weight * special.stdtr(m + 1, (middle - small[1]) / small_se[1])
        area += (1 - weight) * special.stdtr(m, (middle - full[1]) / full_se[1])
        low, high = np.where(area < target, middle, low), np.where(area < target, high, middle)

    usual = 2 * t * np.sqrt(covariance[1, 1]) * special.poch(m / 2, 0.5) * np.sqrt(2 / m)
    intervals = [(post_selection, 0.1, centre - half, centre + half), (model_averaged, p, *middle)]
    for module, setting, lower, upper in intervals:
        samples = {
            module.coverage: (lower <= beta[1]) & (beta[1] <= upper),
            module.scaled_length: (upper - lower) / usual,
        }
        for function, sample in samples.items():
            expected = function(gamma, rho, m, alpha, setting)
            assert sample.mean() == pytest.approx(expected, abs=4 * sample.std() / np.sqrt(trials))
    assert post_selection.coverage(gamma, rho, m, alpha, 0.1) < 0.9  # the case is a telling one


@pytest.mark.parametrize(
    ("module", "setting"),
    [
        (post_selection, (0.99, 1, 0.05, 0.01)),
        (post_selection, (-0.5, 5000, 0.001, 0.3)),
        (model_averaged, (0.95, 1, 0.1, 2)),
        (model_averaged, (0.3, 40, 0.01, 30, 4.2)),
    ],
)
def test_a_curve_is_even_and_matches_single_values(module, setting):
    gamma = np.linspace(-9, 9, 13)
    for function in (module.coverage, module.scaled_length):
        curve = function(gamma, *setting)
        np.testing.assert_allclose(curve, curve[::-1], atol=1e-9)
        assert curve[8] == pytest.approx(function(gamma[8], *setting), abs=2e-9)


def test_limits_in_which_the_usual_interval_returns():
    assert post_selection.coverage(1.5, 0.8, 5, 0.05, 1) == pytest.approx(0.95, abs=1e-9)
    assert post_selection.coverage(60, 0.8, 5, 0.1, 0.05) == pytest.approx(0.9, abs=1e-9)
    assert model_averaged.scaled_length(500, 0.8, 5, 0.05, 3) == pytest.approx(1, abs=1e-9)


def test_settings_broadcast():
    table = post_selection.coverage([[1.5], [2]], [0.8, -0.6], [5, 2], 0.05, 0.05)
    assert np.diag(table) == pytest.approx([0.7438872845, 0.9179963127], abs=1e-9)


@pytest.mark.parametrize(
    "bad", [{"rho": 1}, {"m": 0}, {"alpha": 0}, {"gamma": np.nan}, {"p": 1}, {"penalty": -1}]
)
def test_a_bad_argument_is_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must"):
        model_averaged.coverage(**{"gamma": 1, "rho": 0.5, "m": 5, "alpha": 0.05, "p": 3} | bad)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("post_selection", (2.5, 0.9999, 1, 0.05, 1e-6)),
        ("post_selection", (6, -0.999, 1, 0.5, 1e-3)),
        ("post_selection", (1, 0.99, 1, 1e-6, 1e-6)),
        ("post_selection", (1000, 0.9, 2, 0.99, 1e-6)),
        ("post_selection", (15, 0.9999, 4, 1e-3, 1e-6)),
        ("post_selection", (4.9, 0.9999, 999_998, 0.05, 1e-6)),
        # Two of the outer sums agree by chance on a sharp turn.
        (
            "post_selection",
            (7.024217945969831, 0.9989726883241696, 7, 0.011232567042169348, 1.4780315067988501e-6),
        ),
        ("model_averaged", (1, 0.9999, 10, 0.001, 1e6, 2)),  # a narrow bump in w, on a flat base
        ("model_averaged", (3.33386, 0.9992026, 4, 7.60725e-5, 17644, 0)),  # a narrower one
        ("model_averaged", (60, 0.9999, 1, 0.05, 2, 2)),
        ("model_averaged", (5, -0.999, 1000, 1e-6, 2, 14)),  # U all but jumps
        ("model_averaged", (0.3, 0.99, 1, 0.99, 1e6, 0)),
        ("model_averaged", (60, 0.9, 1, 0.5, 2, 100)),  # the models' scales are 1e7 apart
    ],
)
@pytest.mark.slow
def test_the_corners_of_the_range_agree_with_a_dense_rule(name, arguments):
    module = getattr(applications, name)
    found = module.coverage(*arguments), module.scaled_length(*arguments)
    assert found == pytest.approx(getattr(dense_intervals, name)(*arguments), abs=2e-10, rel=0)


@pytest.mark.parametrize("setting", [(0.9, 3, 0.05, 0.01), (-0.6, 200, 0.99, 1e-6)])
def test_many_values_are_read_from_a_fit_as_accurately(setting):
    gamma = np.linspace(0.5, 7, 20_000)
    found = post_selection.coverage(gamma, *setting), post_selection.scaled_length(gamma, *setting)
    for place in (0, 4321, 12_345, -1):
        true = dense_intervals.post_selection(gamma[place], *setting)
        assert np.array(found)[:, place] == pytest.approx(true, abs=2e-10, rel=0)


def test_a_steep_integrand_of_the_catalogue_keeps_its_mean_and_is_not_taken_for_broken():
    a = chiquad.integrand("post-selection", 2, gamma=6, rho=0.99, test_size=0.001)
    verdict = chiquad.diagnose(a, 2, "trapezoid", 33)
    true = dense_intervals.post_selection(6, 0.99, 1, 0.05, 0.001)[0]
    assert verdict.cause == "under-resolved" and verdict.reference == pytest.approx(true, abs=1e-12)


def test_a_table_of_noise_stays_small_and_owns_to_its_error():
    rng = np.random.default_rng(0)
    table = tabulate(lambda x: (rng.normal(size=x.size), np.full(x.size, 1e-12)), np.arange(301))
    assert table.errors.size == 600 and np.median(table.errors) > 0.1


def test_a_missed_outer_integral_warns(monkeypatch):
    monkeypatch.setattr(outer, "_MOST_HALVINGS", 0)
    with pytest.warns(AccuracyWarning, match=r"coverage missed .* rho = 0\.9999, m = 1,"):
        post_selection.coverage(6, 0.9999, 1, 0.05, 1e-3)


def test_a_missed_inner_integral_warns(monkeypatch):
    monkeypatch.setattr(intervals, "STANDARD", intervals.STANDARD._replace(nodes=5))
    with pytest.warns(AccuracyWarning, match="coverage missed"):
        post_selection.coverage(2, 0.75, 8, 0.05, 0.05)


def test_a_fixed_rule_bends_the_curve_until_it_has_enough_nodes():
    setting, span = curves.Setting("post-selection", 0.75, 8, 0.05, 0.05), (0, 10)
    true = curves.accurate(setting, span)
    few, many = (
        curves.by_rule(setting, span, curves.FixedRule("trapezoid", n, 1e-17)) for n in (7, 65)
    )
    assert np.abs(few.coverage - true.coverage).max() > 1e-2
    np.testing.assert_allclose(many[1:3], true[1:3], atol=1e-9, rtol=0)


@pytest.mark.parametrize(
    "setting",
    [
        ("post-selection", 0.99, 1, 0.05, 0.001),
        ("post-selection", 0.75, 8, 0.05, 0.05),
        ("model-averaged", -0.99, 1000, 1e-4, 50),
        ("model-averaged", 0.5, 2, 0.5, 3),
    ],
)
def test_the_coarse_curve_is_within_a_fiftieth_of_its_plot(setting):
    setting = curves.Setting(*setting)
    coarse = curves.rough(setting.rough_recipe, curves.whole_span(setting.m))
    for length, values in ((False, coarse.coverage), (True, coarse.length)):
        true = setting.recipe.curve(coarse.gamma[::5], length).value
        assert np.abs(values[::5] - true).max() < np.ptp(values) / 50
