import math

import numpy as np
import pytest
from scipy import stats

from chiquad import parse_formula
from chiquad.core.formula import read_formula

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


K = 2.5
PASTES = {
    # On paper
    "sin x": np.sin(X),
    "sin 2x cos x": np.sin(2 * X) * np.cos(X),
    "sin^2(x) + 2cos² x": 1 + np.cos(X) ** 2,
    "sin^-1 (x/2)": np.arcsin(X / 2),
    "sin x^2 + sin x/x": np.sin(X**2) + np.sin(X) / X,
    "sin x e^-x": np.sin(X) * np.exp(-X),
    "cos 2πkx": np.cos(2 * np.pi * K * X),
    "3xe^x": 3 * X * np.exp(X),
    "xlogx + xexp(x) + sin2x": X * np.log(X) + X * np.exp(X) + np.sin(2 * X),
    "e^-3x": math.exp(-3) * X,
    "log(x, 2) + log_2 x + log₂x + log(base = 2, x)": 4 * np.log2(X),
    "ln ln(x + 1)": np.log(np.log(X + 1)),
    "x > 0.5 and not x > 1 or x > 1.5": [0, 1, 1],
    "x ∈ (0.3, 0.9]": [0, 1, 0],
    "x 1{x < 1} + I(x > 1)": [0.3, 0.9, 1],
    "(x − 1)_+ + x_+ + ⌊x⌋": [0.3, 0.9, 3.4],
    "½x!": [math.gamma(x + 1) / 2 for x in X],
    "k(x + 1) + kx(1 − x) + x^k(1 − x)": K * (X + 1) + (K * X + X**K) * (1 - X),
    "f(t) = ke^{-kt}": K * np.exp(-K * X),
    # LaTeX
    r"$\dfrac{1}{1+x^2}$": 1 / (1 + X**2),
    r"\[ a(x) = e^{-x^2/2}\,. \]": np.exp(-(X**2) / 2),
    r"\(\frac12x + \frac1x + \frac\pi2\)": X / 2 + 1 / X + np.pi / 2,
    r"$$2\Phi\left(\sqrt{\nu}\cdot x\right)-1$$": 2 * PHI(3**0.5 * X) - 1,
    r"\begin{equation} a\left(x\right) := \sqrt2x \label{eq:a} \end{equation}": 2**0.5 * X,
    r"\sqrt[3]{x-1}": np.cbrt(X - 1),
    r"\lvert x-1\rvert + \left|x-\left|x-1\right|\right|": abs(X - 1) + abs(X - abs(X - 1)),
    r"\operatorname{erf}\!\bigl(\tfrac{x}{\sqrt{2}}\bigr)": 2 * PHI(X) - 1,
    r"\mathrm{e}^{-k x}\exp\{-x\}\max\{x,1\}": np.exp(-(K + 1) * X) * np.maximum(X, 1),
    r"\log_{10} x + \log_2x": np.log10(X) + np.log2(X),
    r"\sin^2\frac{\pi x}{2}": np.sin(np.pi * X / 2) ** 2,
    r"\Phi^{-1}(\bar\Phi(x)) + \varphi(x)": stats.norm.pdf(X) - X,
    r"\mathbb{1}_{x>1} + x\mathbb{1}\{x \le 0.5\}": [0.3, 0, 1],
    r"\mathbf{1}_{[0, 1]}(2x) + 1_{(1,\infty)}(x) + 1_{\{x > 1\}}(x)": [1, 0, 2],
    r"\binom{5}{2}\ln\Gamma(x)": [10 * math.lgamma(x) for x in X],
    r"\begin{cases} x^2, & \text{if } x<1 \\ 0 & \text{otherwise.} \end{cases}": [0.09, 0.81, 0],
    r"\begin{cases}1&0\le x<0.5\\[2pt]2&x<1\end{cases}": [1, 2, np.nan],
    # Programs
    "@(x) x.^2 .* exp(-x) ./ (1 + x);": X**2 * np.exp(-X) / (1 + X),
    "f = @(t) 1./t + (t ~= 0.3) + ~(t > 1)": 1 / X + [1, 2, 1],
    "(x < 0.5) || (x > 1)": [1, 0, 1],
    "|x - 0.9| < 0.1 | x > 1": [0, 1, 1],
    "ifelse(x < 1 && !(x < 0.5), x, 0)": [0, 0.9, 0],
    "g <- function(x, k = 7) { return(stats::pnorm(k*x)) }": PHI(K * X),
    r"\(u) as.numeric(u > 1)": [0, 0, 1],
    "lambda x: 1 if x < 0.5 else 2 if x < 1 else 3": [1, 2, 3],
    "def a(x):\n    return np.clip(x, 0.5, 1)  # bounded": [0.5, 0.9, 1],
}


@pytest.mark.parametrize("text", PASTES)
def test_what_people_paste(text):
    values = {name: K for name, _ in read_formula(text).parameters}
    assert set(values) <= {"k"}
    np.testing.assert_allclose(parse_formula(text, nu=3, **values)(X), PASTES[text], rtol=1e-13)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("e^-3x", "e^-3x is (e^-3)·x"),
        ("e^-x^2/2", "the exponent is only -x^2"),
        ("x^1/2", "is (x^1)/2"),
        ("1/2x", "is (1/2)·x"),
        ("2^x^2", "is 2^(x^2)"),
        ("sin x/2", "sin applies to x, and not"),
        ("sin x^2", "all of x^2"),
        ("√2x", "covers only 2"),
        ("sin^-1 x", "arcsin"),
        ("log(2, x)", "base is the second"),
        ("k(x + 1)", "k times the bracket"),
        ("k1(x + 1)", "Bessel"),
        ("besselJ(x, 1)", "R's"),
        ("sinc(x)", "sin(πx)/(πx)"),
        ("2|x > 2|", "absolute value"),
        (r"2\frac{1}{2}x", "multiplies"),
    ],
)
def test_a_doubtful_reading_is_noted(text, words):
    assert any(words in note for note in read_formula(text).notes)


@pytest.mark.parametrize(
    "text",
    ["exp(-x) sin(5x)", "e^(-3x)", "x^2/2", "x^2 exp(-x)", "1/(2x)", "sin x cos x", "x^k(1 - x)"],
)
def test_a_plain_reading_is_not(text):
    assert read_formula(text).notes == ()


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("exp(-k x)", "k"),
        ("A sin(ωx + φ) + a", "A omega phi a"),
        (r"\beta_0 + \beta_{1} (x - x_0) + \gamma x^\lambda", "beta_0 beta_1 x_0 gamma lambda"),
        ("pt(x, df, ncp) exp(-rate x) * height", "df ncp rate height"),
        ("max(x, T) + pnorm(x, lower.tail = F)", "T"),
        ("nu alpha pi e x", ""),
    ],
)
def test_free_parameters_are_found_in_order(text, names):
    assert [name for name, _ in read_formula(text).parameters] == names.split()


def test_parameters_take_their_values():
    assert parse_formula("exp(-k x)", k=2)(1.5) == math.exp(-3)
    assert parse_formula("function(x, k = 4) k x")(2.0) == 8
    assert parse_formula("sins x", sins=3)(2.0) == 6  # any word, once it is given a value
    with pytest.raises(ValueError, match="K is not a parameter of this formula, which has k"):
        parse_formula("k x", k=1, K=2)
    for bad in ("2", math.nan, math.inf, True, None):
        with pytest.raises(ValueError, match="k must be a real number"):
            parse_formula("k x", k=bad)


def test_a_formula_in_another_variable_is_no_constant_with_a_slider():
    with pytest.raises(ValueError, match="The variable is x"):
        read_formula("exp(-t)")


def slips(name):
    """Every way to drop, double, swap or mistype one letter."""
    for i, letter in enumerate(name):
        yield name[:i] + name[i + 1 :]
        yield name[:i] + letter + name[i:]
        yield name[:i] + name[i + 1 : i + 2] + letter + name[i + 2 :]
        yield from (name[:i] + other + name[i + 1 :] for other in "akex")


@pytest.mark.parametrize("name", ["exp", "sin", "cos", "log", "sqrt", "tanh", "abs", "pnorm"])
def test_a_misspelt_function_never_gives_a_parameter(name):
    for slip in set(slips(name)):
        for text in (f"{slip}(x)", f"{slip}(1 - x)", f"{slip} x", f"{slip}^2(x)"):
            try:
                reading = read_formula(text)
            except ValueError:
                continue
            assert not reading.parameters, text


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("", "", "empty"),
        ("epx(-x)", "epx", "Did you mean exp?"),
        ("kexp(x)", "kexp", "k*exp?"),
        ("cso x", "cso", "Did you mean cos?"),
        ("cso^2(x)", "cso", "Did you mean cos?"),
        (r"\sqr{x}", r"\sqr", "Did you mean sqrt?"),
        ("normcfd(x)", "normcfd", "Did you mean normcdf?"),
        ("alpah*x", "alpah", "Did you mean alpha?"),
        ("f(x) + 1", "f", "not a known function"),
        ("H(x - 1)", "H", "not a known function"),
        ("T_3(2x - 1)", "T_3", "not a known function"),
        ("x2", "x2", "x^2"),
        ("log2x", "log2x", "unknown name"),
        ("exp(i x)", "i", "Complex"),
        ("exp(-x) dx", "dx", "no dx"),
        (r"\int_0^1 x", r"\int", "Python function"),
        (r"\Phi(t_{\nu, 0.975} x)", r"t_{\nu, 0.975}", "qt(p, nu)"),
        ("z <- x^2", "z <-", "no assignment"),
        ("function(t) t*x", "x", "makes t the variable"),
        ("function(x, nu = 4) nu*x", "function(x, nu = 4)", "cannot have a default"),
        ("log^-1 x", "log^-1", "inverse or the reciprocal"),
        ("log(1,5*x)", ",", "decimal comma"),
        ("pt(x,2,5)", ",", "decimal comma"),
        ("x and 1", "and", "two comparisons"),
        ("I(x)", "I(x)", "needs a condition"),
        ("5% x", "%", "0.05"),
        ("exp(x).sum()", ".sum", "not read"),
        ("gammainc(2, x)", "gammainc", "last in SciPy, and first in MATLAB"),
        ("pt(x, 3, FALSE)", "FALSE", "place of ncp"),
        ("pnorm(x, 0, 1, 2)", "2", "TRUE or FALSE"),
        ("pnorm(x, lower.tial = F)", "lower.tial", "Did you mean lower.tail?"),
        ("pnorm(x, sd = 1, sd = 2)", "sd", "twice"),
        ("normpdf(x, 'upper')", "'upper'", "not an option"),
        ("pgamma(x, 2, rate = 1, scale = 2)", "pgamma(x, 2, rate = 1, scale = 2)", "not both"),
        ("pbeta(x, 2, 3, 1)", "pbeta(x, 2, 3, 1)", "noncentral beta"),
        ("not " * 40 + "x > 1", "not", "nested more than 30"),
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
        ("x + sin", "sin", "needs an argument"),
        ("qt(x)", "qt", "takes 2 arguments, not 1"),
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
    assert parse_formula("-2x").latex == r"-2\,x"
    assert parse_formula("(-2x)^2").latex == r"{\left(-2\,x\right)}^{2}"
    assert parse_formula("2*3^x").latex == r"2\cdot {3}^{x}"


def test_a_comparison_does_not_hide_an_undefined_value():
    assert np.isnan(parse_formula("sqrt(x - 1) < 1")(0.5))
