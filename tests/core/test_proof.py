"""`certify` holds the truth, or says that it proves nothing."""

import math
import pickle
import random
import re
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from flint import acb, arb, ctx
from scipy import stats

from chiquad import parse_formula
from chiquad.core.formula import Formula, tree
from chiquad.core.formula.operations import OPERATIONS
from chiquad.core.formula.supports import standard_form
from chiquad.core.proof import certificate, certify
from chiquad.core.proof.enclosure import Enclosure
from chiquad.core.proof.operations import DEFINED, PRIMITIVES
from chiquad.core.proof.ranges import Range
from chiquad.core.reference.problem import measure
from chiquad.core.reference.proved import check_reference
from chiquad.core.weight.recognition import NATIVE
from tests.random_formulas import NEAR_A_CUT, PIECEWISE, SMOOTH, random_formula
from tests.tables import ROOT

NORMAL = stats.norm()
f = mp.mpf


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(130):
        yield


def assert_holds(proof, truth, digits=30):
    lower, upper = f(str(proof.lower)), f(str(proof.upper))
    assert proof.success, proof.message
    assert lower <= truth <= upper
    assert upper - lower <= f(10) ** -digits * (abs(truth) or 1)


def beyond(x):
    """P(X > x) at ν = 2."""
    return mp.exp(-(f(x) ** 2))


CLOSED_FORMS = [
    ("2Φ(qt(1 - 0.05/2, nu) x) - 1", 3.5, lambda: f("0.95")),
    ("exp(-x^2)", 1e5, lambda: (1 + f(2) / 10**5) ** -50_000),
    ("exp(0.49x^2)", 1, lambda: mp.sqrt(50)),
    ("log(x)", 1, lambda: -(mp.euler + mp.log(2)) / 2),
    ("min(x, 1.2)", 2, lambda: mp.sqrt(mp.pi) * mp.erf(f("1.2")) / 2),
    (
        "x^2 + (abs(x - 1.1) < 1e-20)",
        2,
        lambda: 1 + beyond(f("1.1") - f("1e-20")) - beyond(f("1.1") + f("1e-20")),
    ),
    ("x > 50", 2, lambda: beyond(50)),
    ("1 + exp(x^2)*(50 < x < 50.001)", 2, lambda: 1 + f("50.001") ** 2 - 2500),
    ("floor(x)", 2, lambda: mp.fsum(beyond(k) for k in range(1, 30))),
    ("x > qchisq(0.3, 2)^0.5/sqrt(2)", 2, lambda: f("0.7")),
    ("erf(erfinv(0.3)) + qnorm(-900, log.p = TRUE)*0 + x^2", 2, lambda: f("1.3")),
    ("max(x, x)*max(x, x)", 2, lambda: 1),
    ("qnorm(x)^2", stats.uniform(), lambda: 1),
    ("0*x", 2, lambda: 0),
    ("x", NORMAL, lambda: 0),
    ("cos(9x)", NORMAL, lambda: mp.exp(f(-81) / 2)),
    ("exp(30x)", NORMAL, lambda: mp.exp(450)),
    ("x^(0.1*30)", stats.Normal(mu=0.1, sigma=2), lambda: f("1.201")),
    (
        "1 + exp(-((x - 1)/1e-9)^2/2)",
        NORMAL,
        lambda: 1 + mp.exp(-1 / (2 + f("2e-18"))) / mp.sqrt(10**18 + 1),
    ),
    ("lambda x: np.where(np.log(x) < 0, x, 0)", NORMAL, lambda: mp.npdf(0) - mp.npdf(1)),
    ("x", stats.lognorm(0.5, scale=2), lambda: 2 * mp.exp(f(1) / 8)),
    ("exp(-x)", stats.gamma(2.5, 1, 3), lambda: mp.exp(-1) / 32),
    ("x", stats.gamma(1e12), lambda: 10**12),
    ("x^2", stats.invgamma(3, scale=0.1), lambda: f("0.005")),
    ("log(1 - x)", stats.beta(0.5, 0.5), lambda: -mp.log(4)),
    ("pbeta(x, 2, 3)^2", stats.beta(2, 3), lambda: f(1) / 3),
    ("1/(1 + (x - 1)^2)", stats.cauchy(), lambda: f("0.4")),
    ("pt(x, 3)^2", stats.t(3), lambda: f(1) / 3),
    ("x", stats.uniform(0.1, 0.7), lambda: f("0.45")),
    ("sqrt(1 - x^2)", stats.uniform(-1, 2), lambda: mp.pi / 4),
]


@pytest.mark.parametrize(("text", "nu", "truth"), CLOSED_FORMS, ids=[c[0] for c in CLOSED_FORMS])
@pytest.mark.slow
def test_a_closed_form_lies_in_the_interval(text, nu, truth):
    assert_holds(certify(text, nu), truth())


def test_a_hundred_digits_and_parameters():
    assert_holds(
        certify("min(x, c)", 2, digits=100, c=0.1), mp.sqrt(mp.pi) * mp.erf(f("0.1")) / 2, 100
    )
    assert_holds(certify(parse_formula("k x^2", k=2), 7, k=1 / 3), f(1 / 3))
    assert_holds(certify("function(x, k = 1/3) k*x^2", 7), f(1) / 3)


@pytest.mark.parametrize(
    ("text", "nu", "words"),
    [
        ("1/(x - 1.3)", 2, "pole of order 1 near x = 1.3"),
        ("(sin(x) + 1e-90)/x", NORMAL, "near x = 0"),
        ("(1 - cos(x))/x^3", NORMAL, "pole of order 1 near x = 0"),
        ("tan(x)", (0, 2), "pole of order 1 near x = 1.570796"),
        ("sin(1/x)/x", NORMAL, "near x = 0"),
        ("(x(1 - x))^-0.98", stats.uniform(), "settles too slowly as x → 1"),
        ("1/x", (1, math.inf), "f(x) encloses ever more area as x → ∞, so the integral may not"),
        ("sin(x)/x", (0, math.inf), "the area under |f(x)| settles too slowly"),
        ("sqrt(x)", (-1, 1), "f(x) has no value"),
        ("1/(x - 100)^2", 2, "near x = 100"),
        ("1 + 1e-90/x", NORMAL, "near x = 0"),
        ("exp(x^2)", 2, "grows too fast for the density as x → ∞"),
        ("exp(1e-9x^3)", 2, "grows too fast"),
        ("1/x", 1, "as x → 0"),
        ("1 + 1e-200x", stats.cauchy(), "grows too fast"),
        ("x sin(x)", stats.cauchy(), "grows too fast"),
        ("exp(x)", stats.lognorm(0.01), "grows too fast"),
        ("1/(1 - x)", stats.uniform(), "as x → 1"),
        ("log(x)", stats.norm(100), "no value at x = -"),
        ("sqrt((x - 1.3)^2 - 1e-20)", 2, "no value at x = 1.3"),
        ("owens_t(x, 1)", 2, "no proof for owens_t"),
        ("pt(x, 3, ncp = 1)", 2, "noncentral t"),
        ("qt(x, 3)", stats.uniform(), "the t quantile"),
        ("x", stats.laplace(), "under laplace"),
    ],
)
def test_what_cannot_be_proved_is_refused_with_its_cause(text, nu, words):
    proof = certify(text, nu)
    assert not proof.success and words in proof.message and math.isnan(proof.value)
    assert (proof.lower, proof.upper) == (Decimal("-Infinity"), Decimal("Infinity"))


SINGULAR = [
    ("sin(x)/x", NORMAL, lambda: mp.sqrt(mp.pi / 2) * mp.erf(mp.sqrt(0.5))),
    ("ifelse(x == 0, 7, sin(x)/x)", (-1, 2), lambda: mp.si(1) + mp.si(2)),
    ("sin(x - 0.1)/(10x - 1)", (0, 1), lambda: (mp.si(f("0.1")) + mp.si(f("0.9"))) / 10),
    ("sin(x - pi)/(x - pi)", (0, 2 * math.pi), lambda: 2 * mp.si(mp.pi)),
    ("(1 - cos(x))/x^2", (-1, 1), lambda: 2 * (mp.si(1) + mp.cos(1) - 1)),
    ("(sinh(x/3) - x/3)/x^2", (-1, 1), lambda: 0),
    ("log(x)/(x - 1)", (0, 2), lambda: mp.pi**2 / 4),
    ("(1 - exp(-|x|))/|x|", (-1, 1), lambda: 2 * (mp.euler + mp.e1(1))),
    ("log|x|", NORMAL, lambda: -(mp.euler + mp.log(2)) / 2),
    ("log|2 sin(x)|", (-math.pi / 2, 3 * math.pi / 2), lambda: 0),
    ("sign(x - 1)/sqrt(|x - 1|)", (0, 5), lambda: 2),
    ("|x|^-0.9", NORMAL, lambda: 2 ** f("-0.45") * mp.gamma(f("0.05")) / mp.sqrt(mp.pi)),
    ("dgamma(x, 0.5)", (-1, 1), lambda: mp.erf(1)),
    ("(1 - x)^(-0.9)", stats.uniform(), lambda: 10),
]
PLAIN = [
    ("exp(-x^2)", (0, math.inf), lambda: mp.sqrt(mp.pi) / 2),
    ("exp(-(x - 1e4)^2)", (math.inf, -math.inf), lambda: -mp.sqrt(mp.pi)),
    ("x exp(x)", [-math.inf, 0.1], lambda: f("-0.9") * mp.exp(f("0.1"))),
    ("1/x^2", (1e20, math.inf), lambda: f("1e-20")),
    ("x", (Decimal("1.00000000000000000001"), Fraction(1, 3)), lambda: _half_squares()),
    ("exp(cos(x))", (0, 2 * math.pi), lambda: 2 * mp.pi * mp.besseli(0, 1)),
]


def _half_squares():
    return (f(1) / 9 - f("1.00000000000000000001") ** 2) / 2


@pytest.mark.parametrize(
    ("text", "dist", "truth"),
    [  # every other singular case is left to the long run
        pytest.param(*case, id=case[0], marks=[pytest.mark.slow] * (case in SINGULAR[1::2]))
        for case in SINGULAR + PLAIN
    ],
)
def test_singular_points_and_plain_integrals(text, dist, truth):
    assert_holds(certify(text, dist, digits=20), truth(), 19)


def test_the_message_of_a_plain_integral_names_its_limits():
    message = certify("1", (3 * math.pi / 4, -math.pi)).message
    assert message.startswith("The integral lies in [-5.49") and "from 3π/4 to -π" in message


@pytest.mark.parametrize("name", NATIVE)
def test_each_family_of_scipys_has_its_support_and_its_exact_parameters(name):
    family, loc, scale = getattr(stats, name), Fraction(1, 7), Fraction(10**20 + 1, 10**20)
    shapes = [3, 5][: family.numargs]
    in_doubles = family(*shapes, float(loc), float(scale))
    cut = float(in_doubles.ppf(0.3))
    assert certify("x < c", in_doubles, c=cut).value == pytest.approx(0.3, rel=1e-12)
    # Moving X and a(x) together changes nothing, to far more digits than doubles have.
    moved = certify("atan((x - m)/w)^2", family(*shapes, loc=loc, scale=scale), m=loc, w=scale)
    standard = certify("atan(x)^2", family(*shapes))
    assert moved.success and moved.lower <= standard.upper and standard.lower <= moved.upper


def test_numbers_that_no_double_holds_are_taken_exactly():
    for k in Fraction(1, 3), 10**20 + 1, Decimal("0.1234567890123456789"), np.int64(2**60 + 1):
        truth = f(Fraction(str(k)).numerator) / Fraction(str(k)).denominator
        assert_holds(certify("k x^2", 2, k=k), truth)
        assert_holds(certify(pickle.loads(pickle.dumps(parse_formula("k x^2", k=k))), 2), truth)
    assert_holds(certify("nu x^4", Fraction(7, 3)), f(13) / 3)
    assert_holds(certify("x^4", Decimal("2.00000000000000000001")), 1 + 2 / (2 + f("1e-20")))


def test_dist_may_be_given_as_nu_and_either_may_name_a_parameter():
    assert certify("nu", nu=3).value == certify(formula="nu", dist=3).value == 3
    assert certify("dist nu", 3, dist=2).value == certify("dist nu", nu=3, dist=2).value == 6
    assert certify("nu", NORMAL, nu=3).value == certify("nu", dist=NORMAL, nu=3).value == 3
    assert certify("dist", nu=NORMAL, dist=2).value == 2
    with pytest.raises(TypeError, match="given twice"):
        certify("nu", 2, nu=3)


def test_a_large_shape_keeps_to_the_budget(monkeypatch):
    monkeypatch.setattr(certificate, "_SPECIAL", 50_000)
    assert certify("pgamma(x, 1e9)", 2).success
    assert "budget" in certify("pgamma(x, 1e9)", stats.gamma(1e9)).message
    monkeypatch.undo()
    assert_holds(certify("pgamma(x, 300)", stats.gamma(300), digits=12), f(1) / 2, 12)


def test_a_spent_budget_leaves_a_wide_interval_that_is_still_true(monkeypatch):
    monkeypatch.setattr(certificate, "_OPERATIONS", 40_000)
    proof = certify("cos(x)", stats.t(3))
    assert not proof.success and "budget" in proof.message
    truth = (1 + mp.sqrt(3)) * mp.exp(-mp.sqrt(3))
    assert f(str(proof.lower)) < truth < f(str(proof.upper)) < truth + 0.1


def test_the_message_says_what_is_assumed_and_how_the_text_was_read():
    assert not certify("sin(x)", 2).assumption
    proof = certify("1/2x", 2)
    assert "above x = 1e+3" in proof.assumption and proof.assumption in proof.message
    assert "is not in the divisor" in proof.message


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="Python function"):
        certify(np.exp, 2)
    with pytest.raises(ValueError, match="digits"):
        certify("x", 2, digits=101)
    with pytest.raises(ValueError, match="k"):
        certify("k x", 2)
    with pytest.raises(ValueError, match="upper limit must be a real number or ±inf, not nan"):
        certify("x", (0, math.nan))
    with pytest.raises(ValueError, match="limits are equal"):
        certify("x", (1, 1))


@pytest.mark.slow
def test_arb_is_imported_only_for_a_proof():
    code = "import sys, chiquad.core.reference.proved; sys.exit('flint' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


# Each operation, against the same one in doubles.

COUNTS = dict.fromkeys(["pi", "e"], 0) | dict.fromkeys(["where"], 3) | {"by sign": 4}
COUNTS |= dict.fromkeys([*"+-*/^<", "<=", "==", "and", "or", "min", "max", "fmin", "fmax"], 2)
COUNTS |= dict.fromkeys(["choose", "jv", "iv", "yv", "kv", "gamma.cdf", "gamma.sf", "t.cdf"], 2)
COUNTS |= {"beta.cdf": 3}
FOR_CONDITIONS = ("and", "or", "not", "surely")


def operands(name):
    """Every way to have x as one argument, with constants for the others."""
    words = re.findall(r"\w+", DEFINED.get(name, "u"))
    count = COUNTS.get(name, 1 + ("v" in words) + ("w" in words))
    constants = [tree.number(digits) for digits in ("2", "3", "0.25", "0.5")]
    if name.endswith((".ppf", ".isf")):  # whose first argument is a probability
        constants[:3] = constants[2::-1]
    if name in FOR_CONDITIONS:
        yield [tree.of("<", tree.of("sqrt", tree.VARIABLE), c) for c in (tree.ONE, constants[0])][
            :count
        ]
        return
    for place in range(count):
        yield [tree.VARIABLE if i == place else constants[i] for i in range(count)]


@pytest.mark.parametrize("name", [*PRIMITIVES, *DEFINED])
def test_each_operation_agrees_with_doubles_on_ranges_and_is_analytic_where_it_says(name):
    assert name in OPERATIONS
    rng = random.Random(name)
    for parts in operands(name):
        family, _, method = name.partition(".")
        piece = standard_form(family, method, parts[0], parts[1:]) if method else None
        formula = Formula(name, "", (), (), piece or tree.of(name, *parts))
        a, agreed = Enclosure(formula, 64), 0
        with ctx.workprec(64):
            for _ in range(12):
                x, radius = rng.uniform(-3, 4) * rng.choice([1, 0.25]), 10 ** rng.uniform(-2, 0.5)
                points = np.linspace(x - radius, x + radius, 9)
                values = formula(points)
                over = a.over(Range(arb(points[0]), arb(points[-1])))
                known = values[np.isfinite(values)]
                slack = 1e-12 * np.abs(known) + 1e-14
                assert (float(over.low) <= known + slack).all() and (
                    known - slack <= float(over.high)
                ).all()
                assert over.doubt or not over.is_finite or not np.isnan(values).any()
                if (at := a.at(arb(points[4]))).is_finite():
                    assert float(at) == pytest.approx(values[4], rel=1e-11, abs=1e-14)
                    agreed += 1
                assert_analytic_if_finite(a, x, radius)
        assert agreed or name.startswith("binom")


def assert_analytic_if_finite(a, x, radius):
    """An analytic function's mean round a circle is its value in the middle. A cut spoils that."""
    if not a.near(acb(arb(x, radius), arb(0, radius))).is_finite():
        return
    circle = [a.near(x + 0.9 * radius * (acb(k) / 8).exp_pi_i()) for k in range(16)]
    inner = [a.near(x + 0.1 * radius * (acb(k) / 8).exp_pi_i()) for k in range(16)]
    middle = a.near(acb(x))
    scale = max(float(abs(value).upper()) for value in circle)
    for values, tolerance in ((circle, 0.2), (inner, 1e-11)):
        assert (sum(values) / 16 - middle).abs_lower() <= tolerance * scale


def by_mpmath(text, places):
    """E a(X) at ν = 2, from the same text."""
    names = {name: getattr(mp, name) for name in re.findall(r"(\w+)\(", text)}
    code = compile(text.replace("^", "**"), "", "eval")
    return mp.quad(lambda x: eval(code, names | {"x": x}) * 2 * x * mp.exp(-x * x), places)


@pytest.mark.parametrize("form", NEAR_A_CUT)
def test_a_branch_cut_near_the_axis(form):
    rng = random.Random(form)
    c, d = round(rng.uniform(0.4, 1.5), 3), float(f"{10 ** -rng.uniform(2, 4):.1e}")
    text = form.format(u="x", c=c, d=d)
    sharp = {c, math.pi / 2, c + math.pi, 3 * math.pi / 2}
    places = sorted({0, 7} | {p + s * w for p in sharp for s in (-1, 1) for w in (0, 0.004, 0.1)})
    with mp.workdps(17):
        truth = by_mpmath(text, places)
    proof = certify(text, 2, digits=20)
    assert proof.success and proof.value == pytest.approx(float(truth), rel=1e-12)


@pytest.mark.parametrize("count", [2, pytest.param(60, marks=pytest.mark.slow)])
def test_random_formulas_give_intervals_that_overlap_in_two_coordinates(count):
    """X is chi at ν = 2 and X² is exponential, so the two integrals share no node or ellipse."""
    rng = random.Random(count)
    for _ in range(count):
        text = random_formula(rng, SMOOTH + NEAR_A_CUT + PIECEWISE, 2)
        squared = "function(z) " + re.sub(r"\bx\b", "sqrt(z)", text)
        one, other = certify(text, 2, digits=15), certify(squared, stats.expon(), digits=25)
        assert one.success and other.success, text
        assert one.lower <= other.upper and other.lower <= one.upper, text


# The proof beside the estimate.


def checked(text, nu):
    formula = parse_formula(text)
    problem = measure(formula, nu)
    return pickle.loads(pickle.dumps(check_reference(formula, problem))), problem


def test_an_estimate_that_is_right_is_left_alone():
    check, problem = checked("exp(-x^2)", 2)
    assert check.proved and check.agrees and not check.reason
    assert (
        check.digits_text.startswith("0.50000000000000") and check.problem_from(problem) is problem
    )
    assert hash(check) == hash(checked("exp(-x^2)", 2)[0])


def test_cancellation_is_named_and_the_proof_wins():
    check, problem = checked("(1 - cos(x/4))/(x/4)^2", 1)
    assert check.proved and not check.agrees
    assert "cancellation" in check.reason and "e-08" in check.reason
    rewritten = measure(parse_formula("2 sin(x/8)^2/(x/4)^2"), 1)
    assert check.problem_from(problem).value == pytest.approx(rewritten.value, rel=1e-14)


def test_a_spike_that_samples_miss_is_placed():
    check, _ = checked("x + 1e3 exp(-(log(x/1.1)/1e-7)^2)", 2)
    assert not check.agrees and "near x = 1.1." in check.reason and "cancel" not in check.reason
    assert check.digits_text in check.reason and f"{check.estimate:.16g}" in check.reason


def test_with_no_proof_the_estimate_stands():
    check, problem = checked("abs(x - 1)^(-1/pi)", 3)
    assert not check.proved and "near x = 1" in check.reason
    assert check.problem_from(problem) is problem
