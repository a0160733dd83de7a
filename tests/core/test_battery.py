import mpmath as mp
import numpy as np
import pytest

from tests import battery
from tests.battery.scoring import by_expect, by_quad, with_tolerances
from tests.battery.truth import dense_mean


@pytest.mark.parametrize("nu", [0.5, 3, 70, 1e6])
@pytest.mark.parametrize("family", ["t_probability", "digital_payoff", "log_moment"])
def test_the_dense_rule_agrees_with_closed_forms(family, nu):
    case = battery.case(family, 0, nu)
    assert dense_mean(case.example, nu) == pytest.approx(case.exact, abs=2e-14 + 1e-19 * nu)


@pytest.mark.parametrize("nu", [0.7, 4e5])
@pytest.mark.parametrize("family", ["inverse_power", "abel_kernel", "log_distance"])
@mp.workdps(22)
def test_the_dense_rule_agrees_with_mpmath_at_a_blow_up(family, nu):
    case = battery.case(family, 1, nu)
    c, k = mp.mpf(case.points[0]), mp.mpf(nu) / 2
    log_constant = mp.log(2) + k * mp.log(k) - mp.loggamma(k)

    def term(u):  # x = c·exp(u⁵), which flattens the pole
        x, d = c * mp.exp(u**5), c * mp.expm1(u**5)
        density = mp.exp(log_constant + 2 * k * mp.log(x) - k * x * x)
        return 5 * u**4 * density * float(case.example.by_distance(float(x), float(d)))

    reach = (-2.5, 1.4) if nu < 1 else (-0.43, 0.43)
    cuts = [*mp.linspace(reach[0], 0, 4), *mp.linspace(0, reach[1], 4)[1:]]
    assert case.exact == pytest.approx(float(mp.quad(term, cuts, maxdegree=5)), abs=1e-13)


@pytest.mark.parametrize("group", battery.GROUPS)
def test_expect_finishes_the_battery_unaided(group):
    for case, atol in with_tolerances(battery.draw(3, groups=[group])):
        score = by_expect(case, atol)
        assert score.success and not score.false, (case, atol)


def test_breaks_cost_less_than_with_quad_and_little_when_told():
    cases = battery.draw(1, seed=1, groups=["piecewise", "singular"])
    costs = [(by_expect(*pair).nfev, by_quad(*pair).nfev) for pair in with_tolerances(cases)]
    ours, quad = np.median(costs, axis=0)
    assert ours < quad
    told = [by_expect(case, 1e-12, points=case.points[::-1]) for case in cases]
    assert all(score.success and not score.false for score in told)
    single = [s.nfev for s, case in zip(told, cases, strict=True) if len(case.points) == 1]
    assert np.median(single) <= 150
