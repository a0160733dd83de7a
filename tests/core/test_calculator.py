"""What the Applications page is given, in cases that reduce to Student's t."""

import numpy as np
import pytest
from scipy import stats

from core.catalogue.calculator import calculate

DF = 7
T = stats.t(DF)
BOX = {"scale": 2.5, "lower": (-1,), "upper": (1,), "loadings": (0.3,), "delta": (0,)}
ONE_GROUP = {"t": -2.5, "control": 3, "groups": (6,), "alternative": "less"}


@pytest.mark.parametrize(
    ("name", "values", "tail", "density"),
    [
        ("noncentral-t", {"t": 2.5, "nc": 0, "tail": "upper"}, T.sf, T.pdf),
        (
            "studentized-range",
            {"q": 3.5, "means": 2, "tail": "upper"},
            lambda q: 2 * T.sf(q / 2**0.5),
            lambda q: 2**0.5 * T.pdf(q / 2**0.5),
        ),
        ("dunnett", ONE_GROUP, T.cdf, T.pdf),
        ("multivariate-t", BOX, lambda c: 1 - 2 * T.sf(c), lambda c: 2 * T.pdf(c)),
    ],
)
def test_the_answer_its_error_and_its_curves(name, values, tail, density):
    answer = calculate(name, DF, values)
    assert abs(answer.probability - tail(answer.point)) <= answer.error + 2e-16 < 1e-12
    assert answer.scipy == pytest.approx(answer.probability, abs=1e-3)
    np.testing.assert_allclose(answer.tail.values, tail(answer.tail.points), atol=1e-12)
    np.testing.assert_allclose(answer.density.values, density(answer.density.points), atol=1e-3)
    critical = calculate(name, DF, values, p=0.05)
    assert tail(critical.point) == pytest.approx(0.05, abs=1e-12)
    assert 0 < critical.error < 1e-9


def test_a_critical_value_that_does_not_exist_is_refused():
    with pytest.raises(ValueError, match=r"never is 0\.05"):
        calculate("multivariate-t", DF, BOX | {"lower": (-np.inf,)}, p=0.05)
