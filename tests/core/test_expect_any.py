"""`expect` under SciPy's distributions: cases from public reports, and the seeded battery."""

import math

import numpy as np
import pytest
from scipy import special, stats

import chiquad
from tests.battery import distributions
from tests.battery.scoring import TOLERANCES
from tests.tables import reference_rows

NAMES = vars(stats) | {"np": np, "sp": special}


@pytest.mark.parametrize("row", reference_rows("expectations"), ids=lambda row: row["distribution"])
def test_a_reported_mean_has_ten_digits_or_is_said_not_to_exist(row):
    frozen, a = eval(row["distribution"], NAMES), eval(f"lambda x: {row['a']}", NAMES)
    result = chiquad.expect(a, frozen, atol=0, rtol=1e-10)
    if math.isinf(float(row["value"])):
        assert not result.success and result.diverges_at == math.inf
    else:
        assert result.success
        assert result.value == pytest.approx(float(row["value"]), rel=1e-10, abs=0)


@pytest.mark.parametrize("each", [1, pytest.param(4, marks=pytest.mark.slow)])
def test_the_battery_succeeds_and_never_falsely(each):
    scores = [
        distributions.by_expect(case, TOLERANCES[i % len(TOLERANCES)])
        for i, case in enumerate(distributions.draw(each, 11))
    ]
    assert not any(score.false for score in scores)
    assert np.mean([score.success for score in scores]) >= 0.99


@pytest.mark.parametrize("frozen", [stats.norm(-1e6, 1e-2), stats.Normal(mu=-1e6, sigma=1e-2)])
def test_breaks_and_poles_are_in_the_units_of_x(frozen):
    found = chiquad.expect(lambda x: abs(x + 1e6), frozen, atol=1e-9)
    assert found.success and found.points == pytest.approx([-1e6], abs=1e-6)
    assert found.value == pytest.approx(1e-2 * math.sqrt(2 / math.pi), abs=1e-9)


def test_a_batch_shares_a_break_at_zero():
    powers = np.array([[1.0], [3.0]])
    found = chiquad.expect(lambda x: np.maximum(x, 0) ** powers, stats.laplace())
    assert found.success and found.value == pytest.approx([0.5, 3.0], abs=1e-12)


def test_a_cauchy_has_no_mean():
    assert math.isinf(chiquad.expect(lambda x: x, stats.cauchy(3)).diverges_at)
