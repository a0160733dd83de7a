"""The error kernel, and the poles that predict a rule's error.

cauchy.csv holds ∫ f_ν(x)/(z − x) dx from mpmath at 30 digits, by Gauss–Legendre in log x along the
real axis, on panels that shrink sixfold towards z.
"""

import mpmath as mp
import numpy as np
import pytest

import chiquad
from chiquad.core.catalogue.problems import catalogue_problem, typed_problem
from chiquad.core.curves import plane
from chiquad.core.curves.poles import find_poles
from chiquad.core.rules import methods_for
from chiquad.core.weight import Chi
from tests.tables import reference_rows

METHODS = (*methods_for(Chi(2)), "gauss")


@pytest.mark.parametrize("method", METHODS)
@mp.workdps(30)
def test_the_kernel_matches_mpmath_even_close_to_the_axis(method):
    for row in reference_rows("cauchy"):
        rule = chiquad.rule(method, float(row["nu"]), 17)
        z = complex(float(row["z_real"]), float(row["z_imag"]))
        nodes = mp.fsum(w / (mp.mpc(z) - x) for x, w in zip(rule.x, rule.w, strict=True))
        exact = complex(mp.mpc(row["real"], row["imag"]) - nodes)
        assert abs(chiquad.error_kernel(rule, z) - exact) < 1e-12 * max(1, abs(exact) / 100), row


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("nu", "z"), [(0.5, 0.02 + 0.01j), (5, 1.1 + 0.3j), (400, 1 + 0.004j)])
def test_the_kernel_gives_the_true_error_on_a_rational_function(method, nu, z):
    def a(x):
        return 1 / (1 + ((x - z.real) / z.imag) ** 2)

    rule = chiquad.rule(method, nu, 17)
    error = rule.integrate(a) - chiquad.expect(a, nu, atol=1e-14, max_nfev=10**5).value
    residue = z.imag / 2j
    assert 2 * (residue * chiquad.error_kernel(rule, z)).real == pytest.approx(error, abs=1e-13)


def test_the_kernel_takes_any_shape_and_mirrors_in_the_axis():
    rule, z = chiquad.rule("gauss-chi", 5, 17), np.array([[1.1 + 0.3j, -2], [1.1 - 0.3j, 1e200j]])
    kernel = chiquad.error_kernel(rule, z)
    assert kernel[0, 0] == pytest.approx(-1.3030039015e-3 - 4.322096019e-4j, abs=1e-13)
    assert kernel[1, 0] == pytest.approx(kernel[0, 0].conjugate(), abs=1e-16)
    assert kernel[0, 1].imag == 0 and abs(kernel[1, 1]) < 1e-214
    assert isinstance(chiquad.error_kernel(rule, -2), complex)
    assert chiquad.error_kernel(rule, np.empty((0, 3))).shape == (0, 3)


@pytest.mark.parametrize("z", [1, 0, [1j, 2.5], complex("nan"), complex(1, np.inf), "1j", None])
def test_a_bad_z_is_named(z):
    with pytest.raises(ValueError, match="z must"):
        chiquad.error_kernel(chiquad.rule("laguerre", 2, 5), z)


@pytest.mark.parametrize("nu", [0.5, 5, 1e6])
def test_the_map_of_the_kernel_is_the_kernel(nu):
    rule = chiquad.rule("laguerre", nu, 9)
    found = plane.kernel_map(rule, plane.neighbourhood(nu))
    z = found.real[::9] + 1j * found.imaginary[10::9, None]
    exact = np.abs(chiquad.error_kernel(rule, z))
    np.testing.assert_allclose(
        10 ** -found.digits[10::9, ::9], exact, atol=10.0**-found.most_digits
    )


@pytest.mark.parametrize(
    ("formula", "nearest", "order"),
    [
        ("1/(1 + 1e4 (x - 1)^2)", 1 + 0.01j, 1),
        ("1/(1 + x)", -1, 1),
        ("1/(0.1 + (x - 1)^2)^3", 1 + 0.1**0.5 * 1j, 3),
        ("tanh(5 (x - 1))", 1 + 0.1j * np.pi, 1),
        ("exp(-x)/(0.04 + (x - 1)^2)", 1 + 0.2j, 1),
    ],
)
def test_true_poles_are_found_and_predict_the_error(formula, nearest, order):
    problem = typed_problem(formula, 4, 0.05)
    poles, rule = find_poles(problem), chiquad.rule("gauss-chi", 4, 9)
    assert poles.landmark == pytest.approx(nearest, abs=1e-7) and poles.true[0].order == order
    error = rule.integrate(problem.a) - problem.value
    assert poles.errors(4, rule.x, rule.w, [9])[0] == pytest.approx(error, rel=1e-3)


@pytest.mark.parametrize("nu", [1, 10, 1e6])
@pytest.mark.parametrize("name", ["t-interval", "decay", "even", "oscillation", "sigmoid", "bump"])
def test_an_entire_function_has_no_pole_and_no_cut(name, nu):
    poles = find_poles(catalogue_problem(name, nu, {}))
    assert not poles.true and not poles.predicts and poles.rest in ("artefacts", "nothing")


@pytest.mark.parametrize(
    ("formula", "end"),
    [("sqrt(x)", 0), ("ln(1 + x)", -1), ("atan(5 (x - 1))", 1 + 0.2j), ("(1 + x^2)^(-1.5)", 1j)],
)
def test_a_branch_cut_is_told_from_poles(formula, end):
    poles = find_poles(typed_problem(formula, 3, 0.05))
    assert poles.rest == "branch cut" and not poles.predicts
    assert poles.branch_point == pytest.approx(end, abs=0.05)


def test_nothing_is_predicted_from_a_break_a_failed_fit_or_a_pole_on_the_axis():
    assert find_poles(catalogue_problem("kink", 3, {})).rest == "break"
    assert find_poles(typed_problem("cos(150 x)", 2, 0.05)).rest == "no fit"
    on_axis = find_poles(typed_problem("1/x", 5, 0.05))
    assert abs(on_axis.landmark) < 1e-9 and not on_axis.predicts
