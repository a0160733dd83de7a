import math
import random

import numpy as np
import pytest
from scipy import stats

from core import parse_formula
from core.integrands.formula.tokens import FormulaError

X = np.array([0.3, 0.9, 1.7])
T = stats.t.ppf(0.975, 3)
PHI = stats.norm.cdf


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x^2 + x**3", X**2 + X**3),
        ("-x^2", -(X**2)),
        ("2^-x^2", 2 ** -(X**2)),
        ("1 - x - 2", -1 - X),
        ("8/x/2", 4 / X),
        ("2x(1 − x) × 3 · π ÷ 2", 3 * math.pi * X * (1 - X)),
        ("x² + x⁻¹ + √x + √(2x)", X**2 + 1 / X + X**0.5 + (2 * X) ** 0.5),
        ("e^{-νx²/2}", np.exp(-1.5 * X**2)),
        ("2e + 2e-1x + 1E1 + .5", 2 * math.e + 0.2 * X + 10.5),
        ("A(X) = EXP(-X) * Ln(X)", np.exp(-X) * np.log(X)),
        (
            "lambda x: np.sin(x) + math.cos(x) * scipy.special.erf(x)",
            np.sin(X) + np.cos(X) * (2 * PHI(X * 2**0.5) - 1),
        ),
        ("a(x) = 2Φ(qt(1 − α/2, ν) x) − 1", 2 * PHI(T * X) - 1),
        ("a <- function(x) 2*pnorm(qt(0.975, df = nu)*x) - 1", 2 * PHI(T * X) - 1),
        ("scipy.stats.norm.cdf(stats.t.ppf(.975, 3)*x)", PHI(T * X)),
        ("Phi(x) + phi(x) + φ(x)", PHI(X) + 2 * stats.norm.pdf(X)),
        ("dnorm(x, mean=1, sd=2) + pnorm(x,1,2)", stats.norm.pdf(X, 1, 2) + PHI(X, 1, 2)),
        ("|x - 1| + 2|x| + abs(-x)", abs(X - 1) + 3 * X),
        ("min(x, 1, 2x) + max(0,5*x)", np.minimum(X, 1) + 5 * X),
        ("x < 1", [1, 1, 0]),
        ("0.5 ≤ x <= 1", [0, 1, 0]),
        ("(x > 0.5) & (x < 1)", [0, 1, 0]),
        ("np.where(x < 1, x, 7)", [0.3, 0.9, 7]),
        ("𝑥\u00a0+\u2009１\n", X + 1),
        ("3", [3, 3, 3]),
    ],
)
def test_what_people_type(text, expected):
    np.testing.assert_allclose(parse_formula(text, nu=3, alpha=0.05)(X), expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("", "", "empty"),
        ("epx(-x)", "epx", "Did you mean exp?"),
        ("xexp(x)", "xexp", "Did you mean x*exp?"),
        ("2*y", "y", "unknown name 'y'"),
        ("0,5*x", ",", "decimal comma"),
        ("exp(-0,5*x)", ",", "decimal comma"),
        ("pnorm(1,96*x)", ",", "decimal comma"),
        ("min(x, 0,5)", ",", "decimal comma"),
        ("exp(-(x)", "(", "never closed"),
        ("x)", ")", "expected an operator"),
        ("x + * 2", "*", "expected a number"),
        ("x 2", "2", "expected an operator"),
        ("x +", "", "ends where"),
        ("sin x", "sin", "brackets"),
        ("qt(x)", "qt", "takes 2 arguments, not 1"),
        ("pnorm(x, sd=2)", "sd", "This argument is mean"),
        ("x + 9^9^9^9", "9^9^9", "too large"),
        ("x + ln(-1)", "ln(-1)", "undefined"),
        ("1e999x", "1e999", "too large"),
        ("x*alpha", "alpha", "has no value"),
        ("__import__(1)", "__import__", "unknown name"),
        ("x.__class__", "x.__class__", "unknown name"),
        ("x; 1", ";", "cannot be used"),
        ("(" * 40 + "x" + ")" * 40, "(", "nested more than 30"),
        ("-" * 40 + "x", "-", "nested more than 30"),
        ("x+" * 200 + "x", "x", "at most 400"),
        ("pt(pt(pt(pt(x, 1), 1), 1), 1)", "pt", "3 places at most"),
    ],
)
def test_a_fault_is_pointed_at(text, place, words):
    with pytest.raises(ValueError, match="At character") as caught:
        parse_formula(text, nu=3)
    fault = caught.value
    assert words in str(fault)
    assert text[fault.start : fault.end] == place


def test_the_longest_flat_formula_parses():
    assert parse_formula("+".join("x" * 200))(1.0) == 200


def test_typesetting_shows_how_the_text_was_grouped():
    assert parse_formula("1/2x").latex == r"\frac{1}{2}\,x"
    assert parse_formula("(1-x)^2").latex == r"{\left(1 - x\right)}^{2}"
    assert parse_formula("x-(1-x)").latex == r"x - \left(1 - x\right)"
    assert parse_formula("2*3^x").latex == r"2\cdot {3}^{x}"


def test_a_comparison_does_not_hide_an_undefined_value():
    assert np.isnan(parse_formula("sqrt(x - 1) < 1")(0.5))


def random_expression(rng, depth):
    """Some text, and its values at X worked out alongside."""
    if depth == 0:
        number = round(rng.uniform(0.1, 3), 2)
        return rng.choice([("x", X), (str(number), np.full(3, number))])
    (left, u), (right, v) = (random_expression(rng, rng.randrange(depth)) for _ in range(2))
    return rng.choice(
        [
            (f"({left} + {right})", u + v),
            (f"({left}−{right})", u - v),
            (f"({left})({right})", u * v),
            (f"({left}/(1 + ({right})²))", u / (1 + v * v)),
            (f"COS({left})", np.cos(u)),
            (f"max({left}, {right})", np.maximum(u, v)),
        ]
    )


def test_random_expressions_have_their_values():
    rng = random.Random(21)
    for _ in range(300):
        text, expected = random_expression(rng, 4)
        np.testing.assert_allclose(parse_formula(text)(X), expected, rtol=1e-11, atol=1e-13)


def test_random_text_parses_or_points_at_a_fault():
    rng = random.Random(22)
    pieces = [
        *"x1209.,()[]{}|+-*/^<>=&² √πνΦe$\\'\"\0½٣",
        "**",
        "exp(",
        "qt(",
        "min(",
        "np.",
        "1e",
        "sd=",
        "where(",
    ]
    parsed = 0
    for _ in range(20_000):
        text = "".join(rng.choices(pieces, k=rng.randint(1, 7)))
        try:
            formula = parse_formula(text, nu=2, alpha=0.1)
        except FormulaError as fault:
            assert 0 <= fault.start <= len(text) and fault.reason in str(fault)
        else:
            parsed += 1
            assert formula(X).shape == (3,)
            assert formula.latex.count("{") == formula.latex.count("}")
            assert not set("$'\"\0") & set(formula.latex)
    assert parsed > 300
