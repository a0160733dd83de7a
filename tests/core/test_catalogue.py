"""Closed forms against mpmath, and the reference value against closed forms."""

import mpmath as mp
import numpy as np
import pytest
from scipy import special

import chiquad
from chiquad import applications
from chiquad.core.catalogue.examples import EXAMPLES
from chiquad.core.catalogue.problems import catalogue_problem, typed_problem
from chiquad.core.reference.problem import measure
from chiquad.core.reference.survey import survey
from tests import families

IN_MPMATH = {
    "decay": lambda x, s: mp.exp(-s * x),
    "even": lambda x, s: mp.exp(-s * x * x),
    "oscillation": lambda x, omega: mp.cos(omega * x),
    "sigmoid": lambda x, s: mp.ncdf(s * (x - 1)),
    "bump": lambda x, w: mp.exp(-(((x - 1) / w) ** 2) / 2),
    "kink": min,
    "jump": lambda x, c: int(x < c),
    "root": lambda x, p: x**p * mp.exp(-x * x),
}


@pytest.mark.parametrize("name", IN_MPMATH)
@pytest.mark.parametrize("nu", [1, 7.5])
@mp.workdps(22)
def test_exact_answers_match_mpmath(name, nu):
    value, k = EXAMPLES[name].parameters[0].default, mp.mpf(nu) / 2
    front = 2 * k**k / mp.gamma(k)
    exact = mp.quad(
        lambda x: IN_MPMATH[name](x, mp.mpf(value)) * front * x ** (2 * k - 1) * mp.exp(-k * x * x),
        [0, 0.5, 0.8, 1, 1.2, 1.5, *range(2, 11)],
    )
    assert EXAMPLES[name].exact(nu, value) == pytest.approx(float(exact), abs=5e-15)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_reference_agrees_with_each_closed_form_at_the_ends_of_its_sliders(name):
    parameter = EXAMPLES[name].parameters[0]
    usual = (0.001, 0.5) if parameter.key == "alpha" else (parameter.low, parameter.high)
    for nu in (1, 2.5, 30, 1000, 1e6):
        for value in (*usual, parameter.default):
            problem = catalogue_problem(name, nu, {parameter.key: value})
            assert problem.exact and problem.uncertainty < 5e-13
            assert problem.unbounded is None
            assert bool(problem.singularities) <= (name in ("kink", "jump"))


def test_the_references_uncertainty_covers_its_error():
    for case in families.draw(families.SMOOTH + families.ROUGH, 250, seed=31):
        found = survey(case.a, case.nu)
        # SciPy's closed forms are themselves a few ulps off, and more as ν grows.
        assert abs(found.value - case.exact) <= found.uncertainty + 2e-15 + 1e-16 * case.nu**0.5, (
            case
        )
        assert found.uncertainty < 2e-14 * case.nu**0.5


def test_a_hard_reference_raises_the_floor():
    problem = typed_problem("sin(1/x)", 1, 0.05)
    assert problem.floor == problem.uncertainty > 1e-8
    assert problem.floor_name == "reference uncertainty"
    assert problem.digits(0.0) < 8


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("x^2", "as x → ∞"),
        ("ln(x)", "as x → 0"),
        ("|x² - 2|^-0.5", "near x = 1.414214"),
        ("sin(x)/x", None),
    ],
)
def test_an_unbounded_a_is_noticed(text, where):
    assert typed_problem(text, 3, 0.05).unbounded == where


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/x", "unbounded as x → 0"),
        ("tan(x)", r"diverges: a\(x\) is unbounded near x = 1.570796"),
        ("√(x - 1)", "is nan at x ="),
    ],
)
def test_an_integral_without_a_value_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        typed_problem(text, 1, 0.05)


def test_a_batch_is_refused():
    with pytest.raises(ValueError, match="single function"):
        measure(lambda x: np.array([x, x]), 2)


@pytest.mark.parametrize("nu", [2, 6, 1e6])
def test_each_applications_integrand_has_its_probability_as_mean(nu):
    expected = {
        "noncentral-t": applications.noncentral_t.sf(2.5, nu, 1),
        "studentized-range": applications.studentized_range.sf(4, 4, nu),
        "dunnett": applications.dunnett.sf(2.5, 6, [4, 4, 6], nu),
        "multivariate-t": applications.multivariate_t.probability(-2, 2, [0.7, 0.7, 0.5], nu),
        "box": applications.multivariate_t.box(
            -2, 2, [[1, -0.5, 0], [-0.5, 1, -0.5], [0, -0.5, 1]], nu
        ),
        "noncentral-t-density": applications.noncentral_t.pdf(2.5, nu, 1),
        "post-selection": applications.post_selection.coverage(
            2, 0.8, min(nu - 1, 999998), 0.05, 0.05
        ),
        "model-averaged": applications.model_averaged.coverage(
            2, 0.8, min(nu - 1, 999998), 0.05, 3
        ),
    }
    for name, value in expected.items():
        problem = catalogue_problem(name, nu, {"rho": 0.8})
        assert problem.value == pytest.approx(value, abs=1e-9)
        assert all(point.faint for point in problem.singularities)


def test_the_power_of_equivalence_is_the_mean_of_an_integrand_with_one_kink():
    problem = catalogue_problem("equivalence", 8, {"difference": -0.0513, "se": 0.11})
    assert problem.value == pytest.approx(0.215667470142394, abs=1e-13)
    assert len(problem.singularities) == 1


def test_a_tiny_or_empty_box_keeps_its_digits():
    values = {"lower": (9.0,), "upper": (np.inf,), "loadings": (0.5,)}
    assert catalogue_problem("multivariate-t", 1000, values).value == pytest.approx(
        special.stdtr(1000, -9), rel=1e-11, abs=0
    )
    assert catalogue_problem("multivariate-t", 3, {"scale": 0.0}).value == 0


@pytest.mark.parametrize(
    ("name", "parameters", "words"),
    [
        ("knik", {}, "name must be one of .* not 'knik'"),
        ("kink", {"alpha": 0.1}, "a parameter of kink must be one of place, not 'alpha'"),
        ("kink", {"place": 7}, "place must be .* 0.1 to 3, not 7"),
    ],
)
def test_a_bad_request_for_an_integrand_is_named(name, parameters, words):
    with pytest.raises(ValueError, match=words):
        chiquad.integrand(name, 2, **parameters)
