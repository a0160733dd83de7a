"""A whole integral, as people paste it, is taken apart and never run."""

import math
import random

import numpy as np
import pytest
from scipy import stats

from chiquad import parse_formula
from chiquad.core.formula.pasted import read_integral
from chiquad.core.formula.tokens import FormulaError

INF, PI, X = math.inf, math.pi, 0.7
BELL, DECAY = math.exp(-(X**2)), math.exp(-2 * X)

# Each text, with f at X and the limits.
INTEGRALS = {
    "quad(lambda x: np.exp(-x**2), 0, 1e4)": (BELL, 0, 1e4),
    "val, err = scipy.integrate.quad(lambda t: np.exp(-t*t), -np.inf, np.inf)": (BELL, -INF, INF),
    ">>> print(integrate.quad(np.sin, 0, np.pi/2)[0])  # \\int sin": (math.sin(X), 0, PI / 2),
    "(I, _) = quad(func=math.cos, b=float('inf'), a=-1,)": (math.cos(X), -1, INF),
    "quad(lambda x, a, b: a*np.exp(-b*x), 1, 0, args=(3, 2))": (3 * DECAY, 1, 0),
    "quad(lambda u, alpha: np.exp(-alpha*u), 0, math.inf, args=2)": (DECAY, 0, INF),
    "quad(lambda t, x, k=5: np.exp(-x*t)*k, 0, 1, (2,))": (5 * DECAY, 0, 1),
    "quad(stats.norm.pdf, 0, 1, args=(1, 2))": (stats.norm.pdf(X, 1, 2), 0, 1),
    "quad(stats.norm(1, 2).pdf, 0, 1)": (stats.norm.pdf(X, 1, 2), 0, 1),
    "quad(lambda x: max(x, 1), 0, 2*np.pi)": (1, 0, 2 * PI),
    "import numpy as np\nfrom scipy.integrate import quad\nk = 2\nb = 3\n\ndef f(x):\n"
    "    return np.exp(-k*x)\n\nv, e = quad(f, 0, b)": (DECAY, 0, 3),
    "from scipy import integrate p = 2 f = lambda x: x**p v, e = quad(f, 0, 4)": (X**2, 0, 4),
    "mp.quad(lambda x: exp(-x**2), [0, 1, mp.inf])": (BELL, 0, INF),
    "chiquad.integrate(lambda x: np.exp(-x**2), 0, np.inf, rtol=1e-6)": (BELL, 0, INF),
    "integrate(function(t) exp(-t^2), lower = 0, upper = Inf)$value": (BELL, 0, INF),
    "r <- stats::integrate(upper = pi, f = \\(z) z %% 0.5, -Inf)": (0.2, -INF, PI),
    "integrate(dnorm, -1.96, 1.96, sd = 2, mean = 1)": (stats.norm.pdf(X, 1, 2), -1.96, 1.96),
    "f <- function(x, a) {exp(-a*x)}; integrate(f, 0, 1, a = 2, rel.tol = 1e-9)": (DECAY, 0, 1),
    "integral(@(x) exp(-x.^2), 0, Inf)": (BELL, 0, INF),
    "fun = @(t) 2^t^2; q = integral(fun,-inf,pi,'RelTol',1e-8); % go": (2 ** (2 * X), -INF, PI),
    "quadgk(@sin, 0, 1, AbsTol=1e-3)": (math.sin(X), 0, 1),
    r"\int_0^\infty e^{-t^2}\,dt": (BELL, 0, INF),
    r"$$I = \int\limits_{-\infty}^{+\infty} e^{-u^2} \, \mathrm{d}u.$$": (BELL, -INF, INF),
    r"\[\int^{2\pi}_0 \cos\theta\;d\theta\]": (math.cos(X), 0, 2 * PI),
    r"\int_0^1x^2dx = \frac13": (X**2, 0, 1),
    r"\int_0^\frac{\pi}{2} \frac{dx}{1+x}": (1 / (1 + X), 0, PI / 2),
    r"\int_1^{\sqrt{2}} \frac{x\,\text{d}x}{1+x}": (X / (1 + X), 1, 2**0.5),
    r"\int_{\mathbb{R}} dy\, e^{-y^2}": (BELL, -INF, INF),
    r"\int_0^1 t^{x+1} \dd{t}": (X**2, 0, 1),
    r"\int_{-1}^1 dx": (1, -1, 1),
    "∫_0^10 sin(x) dx": (math.sin(X), 0, 10),
    "∫₀¹ x² dx": (X**2, 0, 1),
}


@pytest.mark.parametrize("text", INTEGRALS)
def test_f_and_the_limits(text):
    found = read_integral(text)
    read = float(parse_formula(found.formula)(X)), found.lower, found.upper
    assert read == pytest.approx(INTEGRALS[text], rel=1e-14)


def test_only_scipys_quad_is_the_integrator_that_is_judged():
    found = read_integral(
        "quad(np.exp, 0, 1, epsabs=0, limit=200, points=[0.5, 1/4], full_output=1)"
    )
    assert (found.is_quad, found.language) == (True, "Python")
    assert found.options == {"epsabs": 0, "limit": 200, "points": (0.5, 0.25)}
    assert found.notes == ("The setting full_output = 1 has no effect here.",)
    assert read_integral("quad(np.exp, 0, 1, (), 0, 1e-3, 1e-4)").options["epsrel"] == 1e-4
    for text, language in {"integrate(exp, 0, 1)": "R", "quad(@exp, 0, 1)": "MATLAB"}.items():
        found = read_integral(text)
        assert (found.is_quad, found.language) == (False, language)
        assert f"and not {language}'s" in found.notes[0]


def test_what_had_to_be_guessed_is_noted():
    assert read_integral("quad(lambda x, n: k*x**n, 0, 1)").notes[0].endswith("no value to k, n.")
    assert "Every term" in read_integral(r"\int_0^1 \frac{\mathrm dx}{1+x} + 2").notes[0]


@pytest.mark.parametrize("text", ["exp(-x^2)", "lambda x: int(x)", "x*quadratic", r"\intercal"])
def test_a_formula_is_no_whole_integral(text):
    assert read_integral(text) is None


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("quad(np.exp, 0, 1, weight='cos', wvar=3)", "argument weight"),
        ("quad(np.exp, 0, 1, epsabz=1)", "argument epsabz"),
        ("quad(np.exp, 0, 1, limit=2.5)", "limit cannot be 2.5"),
        ("quad(lambda x: x, 0, 1, args=(7,))", "argument 7"),
        ("integrate(function(x) x, 0, 1, k = 2)", "argument k"),
        ("integral(@(x) x, 0, 1, 'Speed', 2)", "argument Speed"),
        ("quad(@(x) x, 0, 1, 1e-3)", "argument 1e-3"),
        ("quad(lambda x: x, 0, top)", "upper limit must be a number, and “top”"),
        ("quad(lambda x: x, x, 1)", "lower limit"),
        ("quad(lambda x: x, 0)", "upper is missing"),
        ("fun = @(x, c) c*x; integral(@(x) fun(x, 5), 0, 2)", "unknown name 'fun'"),
        ("quad(f, 0, 1)", "f is not defined"),
        ("quad(lambda x: x, 0, 1", "never closed"),
        ("2*quad(lambda x: x, 0, 1)[0]", "“2*” is not read"),
        ("quad(lambda x: x, 0, 1)[0] + 1", "“[0] + 1” is not read"),
        ("quad(lambda x: __import__('os').getpid(), 0, 1)", "in f, "),
        (r"\int e^x dx", "both limits"),
        (r"\int_0^1 x\lambda", "differential"),
        (r"\int_0^1\int_0^1 xy\,dx\,dy", "one integral"),
        (r"\frac12\int_0^1 x\,dx", r"“\frac12” is not read"),
        (r"\int_0^1 x\,dx + 1", "differential"),
    ],
)
def test_what_is_not_understood_is_named(text, named):
    with pytest.raises(FormulaError) as caught:
        read_integral(text)
    assert named in caught.value.reason and len(caught.value.text) == len(text)


def test_a_damaged_paste_is_read_or_refused_but_never_breaks_the_reader():
    rng = random.Random(30)
    for text in [*INTEGRALS] * 20:
        start = rng.randrange(len(text))
        damaged = text[:start] + rng.choice(["", *",()[]{}=\\ "]) + text[start + rng.randrange(4) :]
        try:
            found = read_integral(damaged)
        except FormulaError:
            continue
        assert found is None or not np.isnan([found.lower, found.upper]).any(), damaged
