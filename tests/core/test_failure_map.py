"""The table of correct digits behind the failure map."""

import numpy as np

import chiquad
from chiquad.core.catalogue.problems import catalogue_problem, typed_problem
from chiquad.core.curves.failure_map import FailureMap, failure_map, map_column

NUS, ALPHAS, METHODS = (1.0, 3.0, 1000.0), (0.001, 0.022, 0.5), ("trapezoid", "laguerre")


def mapped(problem_at, n):
    def column(nu):
        def cell(alpha):
            problem = problem_at(nu, alpha)
            return problem, lambda method: chiquad.rule(method, nu, n).integrate(problem.a)

        return map_column(cell, ALPHAS, METHODS)

    return failure_map(NUS, ALPHAS, METHODS, [column(nu) for nu in NUS])


def test_the_failure_map_shows_where_laguerre_fails():
    found = mapped(lambda nu, alpha: catalogue_problem("t-interval", nu, {"alpha": alpha}), 33)
    assert found.digits["laguerre"][:, 0].max() < 4 < 14 < found.digits["laguerre"][:, -1].min()
    assert found.better("laguerre", 1, 0) == "trapezoid"
    assert found.better("laguerre", 1, 2) is None


def test_a_cell_with_no_expectation_is_left_empty():
    found = mapped(lambda nu, alpha: typed_problem("1/x", nu, alpha), 9)
    assert np.isnan(found.digits["trapezoid"][:, 0]).all()
    assert found.better("trapezoid", 0, 0) is None
    assert "diverges" in found.reasons["trapezoid", 2, 0] and len(found.reasons) == 6
    assert np.isfinite(found.digits["trapezoid"][:, 1:]).all()


def test_only_a_clear_lead_counts_and_any_value_beats_none():
    tables = {"one": np.array([[5, 5, np.nan]]), "other": np.array([[5.9, 6.1, 0]])}
    found = FailureMap((1, 2, 3), (1,), tables)
    assert [found.better("one", 0, column) for column in range(3)] == [None, "other", "other"]
    assert [found.better("other", 0, column) for column in range(3)] == [None] * 3
