import numpy as np
import pytest
from scipy import special

import chiquad
from chiquad.core.catalogue.problems import catalogue_problem
from chiquad.core.curves import convergence, view
from chiquad.core.curves.comparison import outcome_of
from chiquad.core.curves.spectrum import spectrum
from chiquad.core.diagnosis import refinement
from chiquad.core.diagnosis.sources import error_sources
from chiquad.core.reference.problem import measure
from chiquad.core.rules import Setting, methods_for
from chiquad.core.weight import Chi

METHODS = methods_for(Chi(2))


def paper(nu):
    return catalogue_problem("t-interval", nu, {})


@pytest.mark.parametrize(
    ("nu", "smallest"), [(2, 29), (3, 20), (5, 15), (10, 11), (100, 6), (1000, 4)]
)
def test_the_smallest_sufficient_n_for_gauss_chi(nu, smallest):
    assert convergence.curve_of(paper(nu), Setting("gauss-chi", 1e-12)).enough == smallest


@pytest.mark.parametrize(
    ("nu", "smallest"), [(1, 53), (2, 27), (3, 23), (5, 20), (10, 19), (100, 18)]
)
def test_the_smallest_sufficient_n_for_the_trapezoid(nu, smallest):
    interval = chiquad.trimming_interval(nu, 5e-13)
    assert convergence.curve_of(paper(nu), Setting("trapezoid", 1e-12, interval)).enough == smallest


def test_a_curve_and_a_single_rule_agree_to_the_last_bit():
    for method in METHODS:
        outcome = outcome_of(paper(2), Setting(method), 33)
        assert outcome.error == outcome.curve.errors[convergence.SIZES.index(33)], method
    assert convergence.curve_of(paper(2), Setting("laguerre", 1e-17)).enough is None


@pytest.mark.parametrize(
    ("name", "nu", "method", "order"),
    [
        ("t-interval", 2, "laguerre", 1.5),  # (ν + 1)/2
        ("t-interval", 5, "laguerre", 3),
        ("t-interval", 2, "inverse-cdf", 3),  # 2 + 2/ν
        ("t-interval", 10, "inverse-cdf", 2.2),
        ("kink", 4, "trapezoid", 2),
        ("jump", 4, "trapezoid", 1),
        ("t-interval", 2, "trapezoid", None),
        ("oscillation", 3, "legendre", None),
        ("even", 1, "laguerre", None),
    ],
)
def test_the_observed_rate_is_the_one_from_theory(name, nu, method, order):
    rate = convergence.curve_of(catalogue_problem(name, nu, {}), Setting(method, 1e-17)).rate
    assert rate.kind == ("algebraic" if order else "exponential")
    if order:
        assert rate.speed == pytest.approx(order, abs=0.3)


def test_the_budget_isolates_trimming():
    constant = measure(lambda x: 1, 3)
    parts = error_sources(constant, chiquad.rule("legendre", 3, 129, eps=1e-3))
    assert parts.trimming == pytest.approx(-1e-6, rel=1e-9)
    assert abs(parts.discretisation) < parts.rounding
    parts = error_sources(constant, chiquad.rule("trapezoid", 3, 129, eps=1e-3))
    assert -1e-6 < parts.trimming < -5e-7
    assert abs(parts.discretisation) < parts.rounding


@pytest.mark.parametrize("method", METHODS)
def test_the_interpolant_is_what_the_rule_integrates(method):
    # Few enough nodes that the error stands far above what the plot's 600 points can resolve.
    n = 9 if method == "inverse-cdf" else 21
    problem, rule = catalogue_problem("sigmoid", 5, {}), chiquad.rule(method, 5, n)
    variable = rule.variable
    lower, upper = view.whole_range(rule)
    if rule.interval is None and method != "inverse-cdf":
        lower, upper = 0, variable.from_x(np.array(5.0))
    seen = view.view(problem, rule, (lower, upper))
    error = rule.integrate(problem.a) - problem.value
    share = 0.2 if method == "trapezoid" else 0.02  # a sinc series has slow tails, off the plot
    assert np.trapezoid(seen.residual, seen.u) == pytest.approx(error, rel=share)
    inside = (seen.nodes > lower) & (seen.nodes < upper) & (rule.w > 1e-4)
    through = np.interp(seen.nodes[inside], seen.u, seen.interpolant)
    np.testing.assert_allclose(through, seen.node_values[inside], atol=0.01)


def test_most_laguerre_nodes_are_idle():
    assert view.idle_share(chiquad.rule("laguerre", 1, 65)) > 0.6
    assert view.idle_share(chiquad.rule("inverse-cdf", 1, 65)) == 0


def test_the_spectrum_of_a_narrow_weight_is_a_normal_curve():
    nu = 1e6
    found = spectrum(measure(lambda x: 1, nu))
    sd = np.sqrt(special.polygamma(1, nu / 2)) / 2 / (0.5 + np.exp(-chiquad.psi_mode(nu)))
    near = found.frequencies * sd < 4
    expected = np.exp(-((found.frequencies[near] * sd) ** 2) / 2)
    np.testing.assert_allclose(found.sizes[near], expected, rtol=1e-3)
    assert found.aliases(2 * np.pi / found.frequencies[9]).sizes[0] == pytest.approx(found.sizes[9])


@pytest.mark.parametrize("name", ["t-interval", "oscillation", "sigmoid"])
def test_the_poisson_bound_holds_and_is_sharp(name):
    problem, shares = catalogue_problem(name, 2, {}), []
    for n in range(5, 60):
        rule = chiquad.rule("trapezoid", 2, n)
        aliases = spectrum(problem).aliases(np.ptp(rule.interval) / (n - 1))
        error = abs(error_sources(problem, rule).discretisation)
        if aliases.complete and error > 10 * problem.floor:
            shares.append(error / aliases.bound)
    assert 0.9 < max(shares) < 1.01


def test_a_jump_breaks_assumption_ft():
    found = spectrum(catalogue_problem("jump", 3, {}))
    assert found.decay() is None and not found.aliases(0.2).complete


@pytest.mark.parametrize("nu", [1, 2, 10, 1000])
def test_theorem_1_bounds_the_exponential_procedure(nu):
    problem = paper(nu)
    run = refinement.run(problem, "exponential", 1e-12)
    theorem = refinement.theorem_bound(problem, run.levels)
    holds = np.abs(run.errors) <= np.maximum(theorem.bound, problem.floor)
    assert holds[list(theorem.applies)].all()
    assert all(theorem.applies) if nu <= 2 else any(theorem.applies)
    assert holds.all() == (nu < 1000)  # there, k is not yet large enough
    assert theorem.bound[-1] < theorem.bound[0]
    found = spectrum(problem)
    above = found.sizes > 3 * found.floor
    fitted = theorem.decay.c4 * np.exp(-theorem.decay.c_ft * found.frequencies)
    assert np.all(found.sizes[above] <= fitted[above] * (1 + 1e-12))


def test_a_run_stops_where_expect_does():
    for procedure in ("tuned", "simple", "exponential"):
        run = refinement.run(paper(2), procedure, 1e-10)
        result = chiquad.expect(paper(2).a, 2, atol=1e-10, procedure=procedure)
        assert (
            run.levels[run.stop].value == result.value and len(run.levels) == len(result.levels) + 1
        )
    for rival in refinement.scipy_runs(paper(2), 1e-10):
        assert rival.nfev > 60 and abs(rival.error) < 1e-8


@pytest.mark.parametrize("eps", [1e-2, 1e-3, 1e-6])
@pytest.mark.parametrize("method", ["trapezoid", "legendre"])
def test_a_plateau_of_trimming_error_does_not_change_the_law(method, eps):
    smooth, kinked = (catalogue_problem(name, 3, {}) for name in ("t-interval", "kink"))
    assert convergence.curve_of(smooth, Setting(method, eps)).rate.kind == "exponential"
    assert convergence.curve_of(kinked, Setting(method, eps)).rate.kind == "algebraic"


@pytest.mark.parametrize("nu", [1000, 1e4, 1e6])
@pytest.mark.parametrize(
    ("name", "values"),
    [("oscillation", {"frequency": 40}), ("even", {"even_rate": 100}), ("t-interval", {})],
)
def test_rounding_in_the_nodes_is_not_taken_for_a_failure_to_converge(name, values, nu):
    problem = catalogue_problem(name, nu, values)
    for method in ("trapezoid", "laguerre", "legendre", "gauss-chi"):
        assert convergence.curve_of(problem, Setting(method, 1e-17)).enough < 100, method
