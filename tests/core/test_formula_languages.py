"""A pasted text has the value that its own language gives it, and a refusal names the cause."""

import csv
import math
import pickle
import re

import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats

from chiquad import parse_formula
from chiquad.core.formula import read_formula
from tests.tables import ROOT


def rows(name):
    lines = (ROOT / "tests/reference" / name).read_text(encoding="utf-8").splitlines(keepends=True)
    return list(csv.DictReader(lines[1:]))


@pytest.mark.parametrize("row", rows("formulas.csv"), ids=lambda row: row["text"])
def test_a_text_has_its_own_languages_value(row):
    # R's own far quantiles of t are good to 8 digits. Ours are held to mpmath's further down.
    agrees = pytest.approx(float(row["value"]), rel=1e-8 if "qt(" in row["text"] else 1e-11, abs=0)
    try:
        formula = parse_formula(row["text"])
    except ValueError:
        assert "refuse" in row["need"]
    else:
        assert formula(float(row["x"])) == agrees or ("note" in row["need"] and formula.notes)


def test_other_texts_have_the_values_that_r_gave():
    for row in rows("formulas_r.csv"):
        text = row.pop("text")
        x, values = (np.array(list(part), dtype=float) for part in (row, row.values()))
        computed = parse_formula(f"function(x) {text}")(x)
        np.testing.assert_allclose(computed, values, rtol=1e-12, err_msg=text)


X = np.array([-2.5, -1, -0.3, 0, 0.5, 1, 1.5, 2.5])
IN_NUMPY = """
    2*x % 0.7; -x % 2; x // 0.4 * 2; -x**2; 2**-x**2; np.round(x); np.round(17*x, -1); np.fmod(x, 2)
    np.round(x/7, decimals=2); np.fmin(np.sqrt(x), 1); np.minimum(np.sqrt(x), 1); np.sqrt(x) != 1
    ~(np.log(x) > 0); (np.log(x) > 0) | (x < -2) | (x == 0); (x > 0) * np.log(x); x.astype(int)
    (2*x).astype(np.int64); (x - 1).astype(bool); np.clip(x, None, 1)
    np.clip(x, a_max=1, a_min=None)
    np.logical_xor(x > 0, x > 1); np.logical_not(x); np.zeros_like(x) + x; np.ones(len(x))
    special.comb(x + 3, 2); special.comb(3, x); special.binom(x + 0.1, 2); special.factorial(x)
    stats.gamma(2, scale=3).sf(x); stats.norm().pdf(x); stats.beta(a=2, b=3).cdf(x/2)
    stats.norm(loc=1, scale=2).ppf(x/3); stats.poisson(3).cdf(x); np.heaviside(x, 1); np.cbrt(x)
    np.where(x, 1, 2); np.where(x < np.inf, x, 0); np.logaddexp(x, -900*x)
    np.sign(x)*np.abs(x)**0.5
"""


def test_other_texts_have_the_values_that_numpy_gives():
    names = {"np": np, "special": special, "stats": stats, "x": X}
    for text in re.split(r"[;\n]\s*", IN_NUMPY.strip()):
        with np.errstate(all="ignore"):
            values = eval(text, names).astype(float)
        computed = parse_formula(f"lambda x: {text}")(X)
        np.testing.assert_allclose(computed, values, rtol=1e-13, err_msg=text)


@pytest.mark.parametrize(
    ("text", "x", "value", "note"),
    [
        ("@(x) 2.^-x.^2", 3, 2.0**-6, "from the left"),
        ("x.^2.^3", 2, 64, "from the left"),
        ("@(x) 0.4 < x < 2", 7, 1, "join two comparisons"),
        ("@(x) ~x > 1", 0, 0, "tests if that is 0"),
        ("@(x) round(-x) + mod(0.3, 0.1) + rem(x, 1)", 2.5, -2.5, None),
        ("@(x) x + ... \n eps", 0, 2.0**-52, None),
        ("@(x) x % half of it\n / 2", 3, 1.5, None),
        ("@(x) x % 2", 3, 3, "is a comment"),
        ("x # first\r + 1", 3, 4, None),
        ("x # first + 1", 3, 3, "is a comment"),
        ("function(x) {\n x\n - 1 }", 3, 2, "new statement"),
        ("function(x) 1 + !(x > 1) + 1", 0, 1, "tests if that is 0"),
        ("function(x) ifelse(x<-1, 1, 0)", -2, 1, "assignment"),
        ("function(t, x = 2) exp(-t/x)", 3, math.exp(-1.5), "The first argument, t"),
        ("function(k = 2, x) k^x", 3, 8, "lists k first"),
        ("function(x, k=1/2, c = sqrt(2)*2) c*x^k", 2, 4, None),
        ("lambda x: (x > 1) + (x > 2)", 3, 2, "would mean “or”"),
        ("x < 0.4 | x > 2 | x == 1", 0, 1, None),
        ("2 1{x > 0} log(x)", -1, 0, None),
        ("x > 0 and sqrt(x) < 1", -1, 0, None),
    ],
)
def test_a_reading_and_its_note(text, x, value, note):
    formula = parse_formula(text)
    assert formula(x) == pytest.approx(value, rel=1e-14, abs=0)
    assert note in " ".join(formula.notes) if note else not formula.notes
    assert read_formula(text).notes == formula.notes


def test_a_programs_first_argument_is_the_variable_unless_it_is_given_a_value():
    text = "function(t, x) t^x"
    assert read_formula(text).parameters == (("x_0", None),)
    assert parse_formula(text, x=2)(3) == parse_formula(text, x_0=2)(3) == 9
    assert parse_formula(text, t=2)(3) == parse_formula("f(t, x) = t^x", t=2)(3) == 8


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"{x \over 1+x}", r"Write a fraction as \frac"),
        (r"{5 \choose x}", r"\binom"),
        ("function(x, ...) x", "a heading lists plain names"),
        ("def a(x: float): return x", "a heading lists plain names"),
        ("function(x, k = x) k", "must be a plain number"),
        ("function(x) { y <- x^2; y }", "one expression"),
        ("def a(x):\n  y = x*x\n  return y", "no assignment"),
        ("function(x) {\n x\n exp(x) }", "second statement"),
        ("function(x) { # decay exp(-x) }", "is a comment"),
        ("function(x) if (x > 1) 1", "no else"),
        ("function(x) sapply(x, sin)", "applied to each x already"),
        ("rnorm(1) x", "Random numbers"),
        ("qpois(x, 2)", "discrete"),
        ("lambertw(x)", "not among the functions"),
        ("lambda x: np.exp(1j*x)", "complex"),
        ("lambda x: (x > 1) ^ (x > 2)", "exclusive or"),
        (r"@(x) 2.\x", "left division"),
        ("exp(-x) // decay", "comment begins with #"),
        ("Inf", "infinite"),
    ],
)
def test_a_refusal_names_the_real_cause(text, cause):
    with pytest.raises(ValueError, match=re.escape(cause)) as caught:
        read_formula(text)
    assert "Did you mean" not in str(caught.value)


FAR_TAILS = {
    "t(x, 5": (-1e74, lambda t: mp.betainc(2.5, 0.5, 0, 5 / (5 + t * t), regularized=True) / 2),
    "gamma(x, 40": (1e-9, lambda z: mp.gammainc(40, 0, z, regularized=True)),
    "chisq(x, 3, lower.tail = FALSE": (4e3, lambda z: mp.gammainc(1.5, z / 2, regularized=True)),
    "beta(x, 300, 9": (0.01, lambda z: mp.betainc(300, 9, 0, z, regularized=True)),
    "f(x, 2, 8, lower.tail = FALSE": (1e99, lambda z: (1 + z / 4) ** -4),
}


@pytest.mark.parametrize("call", FAR_TAILS)
def test_a_tail_beyond_the_doubles_and_its_quantile(call):
    x, tail = FAR_TAILS[call]
    log_p = float(mp.log(tail(mp.mpf(x))))
    assert log_p < -750
    assert parse_formula(f"p{call}, log.p = TRUE)")(x) == pytest.approx(log_p, rel=1e-13)
    assert parse_formula(f"q{call}, log.p = TRUE)")(log_p) == pytest.approx(x, rel=1e-11, abs=0)


def test_a_formula_survives_pickling_and_compares_by_its_settings():
    formula = parse_formula("k x^nu", nu=2, alpha=0.1, k=3)
    copy = pickle.loads(pickle.dumps(formula))
    assert copy(2) == 12 and copy == formula and hash(copy) == hash(formula)
    assert formula != parse_formula("k x^nu", nu=2, k=4)
