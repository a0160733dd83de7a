"""What the Applications page is given, in cases that reduce to Student's t or to the normal."""

import numpy as np
import pytest
from scipy import stats

from chiquad.core.applications import multivariate_t, studentized_range
from chiquad.core.catalogue.calculator import calculate

DF = 7
T = stats.t(DF)
BOX = {"scale": 2.5, "lower": (-1,), "upper": (1,), "loadings": (0.3,), "delta": (0,)}
ONE_GROUP = {"t": -2.5, "control": 3, "groups": (6,), "alternative": "less"}
THREE_PAIRS = ((1, 0.5, -0.5), (0.5, 1, 0.5), (-0.5, 0.5, 1))


def answer_to(name, find, settings, window=None):
    return calculate(name, find, {"df": DF, "probability": 0.05} | settings, window)


def inside(c):
    return 1 - 2 * T.sf(c)


def range_of_three(c):
    return studentized_range.cdf(c * 2**0.5, 3, DF)


@pytest.mark.parametrize(
    ("name", "settings", "value", "body"),
    [
        ("noncentral-t", {"t": 2.5, "nc": 0, "tail": "upper"}, T.sf, T.pdf),
        (
            "studentized-range",
            {"q": 3.5, "means": 2, "tail": "upper"},
            lambda q: 2 * T.sf(q / 2**0.5),
            lambda q: 2**0.5 * T.pdf(q / 2**0.5),
        ),
        ("dunnett", ONE_GROUP, T.cdf, T.pdf),
        ("multivariate-t", BOX, inside, inside),
        ("box", BOX | {"corr": ((1, -1), (-1, 1))}, inside, inside),
        ("box", BOX | {"corr": THREE_PAIRS}, range_of_three, range_of_three),
    ],
)
def test_the_answer_its_error_and_its_curves(name, settings, value, body):
    answer = answer_to(name, "probability", settings)
    assert abs(answer.value - value(answer.point)) <= answer.error + 2e-16 < 1e-12
    if settings.get("corr") is None:  # SciPy is often far off on a singular matrix
        assert answer.scipy == pytest.approx(answer.value, abs=1e-3)
    np.testing.assert_allclose(answer.far.values[1:], value(answer.far.points[1:]), atol=1e-12)
    np.testing.assert_allclose(answer.body.values, body(answer.body.points), atol=1e-3)
    critical = answer_to(name, "critical", settings)
    assert value(critical.point) == pytest.approx(0.05, abs=1e-12)
    assert 0 < critical.error < 1e-9


def test_the_density_and_a_zoomed_curve():
    answer = answer_to("noncentral-t", "density", {"t": 2.5, "nc": 0}, window=(30, 31))
    assert answer.value == pytest.approx(T.pdf(2.5), rel=1e-12)
    np.testing.assert_allclose(answer.body.values, T.pdf(np.linspace(30, 31, 97)), rtol=1e-11)


@pytest.mark.parametrize(("tail", "side"), [("upper", -1), ("lower", 1)])
def test_a_limit_for_the_noncentrality(tail, side):
    answer = answer_to("noncentral-t", "noncentrality", {"df": np.inf, "t": 3, "tail": tail})
    assert answer.found == pytest.approx(3 + side * stats.norm.isf(0.05), abs=1e-12)


def test_a_two_sided_dunnett_test_takes_the_size_of_t():
    answer = answer_to("dunnett", "probability", ONE_GROUP | {"alternative": "two-sided"})
    assert (answer.point, answer.value) == (2.5, pytest.approx(2 * T.sf(2.5), abs=1e-13))


def test_the_power_curve_of_non_inferiority():
    settings = {"difference": 0.1, "se": 0.2, "margins": (-0.3, np.inf), "alpha": 0.05}
    points, power = answer_to("equivalence", "probability", settings).body
    exact = stats.nct.sf(T.isf(0.05), DF, (points + 0.3) / 0.2)
    np.testing.assert_allclose(power[points > -1], exact[points > -1], atol=1e-12)


def test_the_curve_of_a_box_with_kinks_is_that_of_the_library():
    settings = BOX | {"corr": THREE_PAIRS, "delta": (0.3, 1, -2)}
    points, values = answer_to("box", "probability", settings).body
    some = points[::16, None]
    exact = multivariate_t.box(-some, some, THREE_PAIRS, DF, settings["delta"])
    np.testing.assert_allclose(values[::16], exact, atol=1e-11)


def test_a_critical_value_that_does_not_exist_is_refused():
    with pytest.raises(ValueError, match=r"never is 0\.05"):
        answer_to("multivariate-t", "critical", BOX | {"lower": (-np.inf,)})
