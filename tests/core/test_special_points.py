"""Doubles and balls give every function the same values at its special points, as R does."""

import itertools
import math
import re

import pytest
from flint import acb, arb, ctx
from scipy import stats

from chiquad import certify, parse_formula
from chiquad.core.formula import Formula, tree
from chiquad.core.formula.distributions import DISTRIBUTIONS
from chiquad.core.formula.functions import BY_LANGUAGE, FUNCTIONS
from chiquad.core.formula.signatures import Given
from chiquad.core.proof import ProofError
from chiquad.core.proof.enclosure import Enclosure
from chiquad.core.proof.operations import UNDEFINED
from chiquad.core.proof.ranges import Range

INF, NAN = math.inf, math.nan
POINTS = (-INF, -2, -1, -0.5, 0, 0.5, 1, 2, 2.5, INF, NAN)
OTHERS = (0, 0.5, 1, 2, 3)  # for the arguments that stay fixed
EVERY_FUNCTION = {id(function): (name, function) for name, function in reversed(FUNCTIONS.items())}
EVERY_FUNCTION |= {
    id(function): (f"{name} in {language}", function)
    for name, meanings in BY_LANGUAGE.items()
    for language, function in meanings.items()
}


def calls_of(name, function):
    """The function with x as each of its arguments in turn, and constants for the others."""
    keys = [argument.names[0] for argument in function.arguments if argument.required]
    for varying in keys:
        others = [key for key in keys if key != varying]
        choices = OTHERS if len(others) < 2 else (0.5, 1, 2)
        for values in itertools.product(choices, repeat=len(others)):
            pieces = {key: tree.number(str(v)) for key, v in zip(others, values, strict=True)}
            pieces[varying] = tree.VARIABLE
            if name.startswith("logical_"):
                pieces = {key: tree.as_condition(piece) for key, piece in pieces.items()}
            piece = function.build(Given({key: pieces[key] for key in keys}, {}))
            yield f"{varying} = x, {values}", Formula(name, "", (), (), piece)


def contradictions(formula):
    """Balls may be vague, but what they are sure of must be what the doubles give."""
    a = Enclosure(formula, 64)
    for x, double in zip(POINTS, formula(POINTS).tolist(), strict=True):
        over = a.over(Range(arb(INF), arb(-INF), True) if math.isnan(x) else Range(arb(x), arb(x)))
        near = a.near(acb(x)) if math.isfinite(x) else acb(arb.nan())
        slack = 1e-11 * abs(double) + 1e-14 if math.isfinite(double) else 0
        if math.isnan(double) or (math.isnan(x) and math.isinf(double)):
            # At an infinite argument the doubles often have no value where there is a limit.
            is_sound = over.doubt or not over.is_finite or math.isinf(x)
        else:
            is_sound = float(over.low) <= double + slack and double - slack <= float(over.high)
        if x == -INF and double == INF and formula.text in ("pow", "nthroot"):
            is_sound = is_sound or over.doubt  # NumPy's (−∞)^0.5 is ∞ or NaN, by its version
        if near.is_finite():
            is_sound = is_sound and abs(complex(near) - double) <= slack
        if not is_sound or (near is UNDEFINED and not math.isnan(double)):
            yield x, double, float(over.low), float(over.high)


def case(name, function):
    """SciPy's names for the distributions repeat the arithmetic of R's, with more logarithms."""
    is_repeat = name in DISTRIBUTIONS and not re.fullmatch(r"[dp][a-z]+", name)
    return pytest.param(name, function, id=name, marks=[pytest.mark.slow] * is_repeat)


@pytest.mark.parametrize(("name", "function"), [case(*one) for one in EVERY_FUNCTION.values()])
def test_both_arithmetics_agree_at_special_points(name, function):
    found = {}
    try:
        with ctx.workprec(64):
            for call, formula in calls_of(name, function):
                if faults := list(contradictions(formula)):
                    found[call] = faults
    except (ProofError, ValueError) as refusal:
        assert "no proof" in str(refusal) or "not offered" in str(refusal)
    assert not found


# Each text's value at x = 0, from R 4.2, or from SciPy where R lacks the function.
IN_R = {
    "dexp(x, 3)": 3,
    "dgamma(x, 1, 2) + dgamma(x, 2)": 2,
    "dchisq(x, 2)": 0.5,
    "dweibull(x, 1, 4)": 0.25,
    "df(x, 2, 5) + df(x, 3, 5)": 1,
    "dbeta(x, 1, 3) + 10 dbeta(1 - x, 4, 1)": 43,
    "dunif(x) + dunif(1 - x) + dlnorm(x) + plnorm(x)": 2,
    "dexp(x, log = TRUE) + exp(dgamma(x - 1, 2, log = TRUE))": 0,
    "chi.pdf(x, 1) + rayleigh.pdf(x)": math.sqrt(2 / math.pi),
    "pnorm(qnorm(x)) + exp(log(x)) + atan(-log(x))": math.pi / 2,
    "lgamma(x - 0.5)": math.log(2 * math.sqrt(math.pi)),
    "dbinom(x + 0.07*100, 100, 0.1)": 0.08889524636812612,
    "dbinom(x + 7 + 6e-7, 100 - 1e-6, 0.1) + dbinom(x + 7 + 8e-7, 100, 0.1)": 0.08889524636812612,
    "dpois(x - 1e-9, 2) + ppois(x - 1e-9, 2) + binom.pmf(x + 7 + 1e-9, 100, 0.1)": 0,
    "ppois(x + 3 - 9e-8, 2)": 19 / 3 * math.exp(-2),
    "ppois(x + 3 - 2e-7, 2)": 5 * math.exp(-2),
    "pbinom(x + 0.29*100 - 27, 5 + 1e-8, 0.5)": 0.5,
    "pf(x + 3, 2, Inf) + 2 df(x, 2, Inf)": 3 - math.exp(-3),
    "pf(x + 3, Inf, 2) + df(x - 1, Inf, 2)": math.exp(-1 / 3),
    "df(x + 3, Inf, 2, log = TRUE)": -1 / 3 - math.log(9),
    "x + qf(0.3, 2, Inf)": -math.log(0.7),
    "x + qf(0.3, Inf, 2, lower.tail = FALSE)": -1 / math.log(0.7),
    "pf(x + 1, Inf, Inf) + pf(x + 2, Inf, Inf) + qf(x + 0.3, Inf, Inf)": 2.5,
    "pt(x + 1, Inf) + qt(0.5, Inf)": stats.norm.cdf(1),
}


@pytest.mark.parametrize("text", IN_R)
def test_a_value_that_is_taken_on_a_whole_stretch(text):
    """pmax(x - 9, 0) is 0 for every X, so the proof must have the value at that very point."""
    expected = pytest.approx(IN_R[text], rel=1e-13, abs=1e-30)
    assert parse_formula(text)(0.0) == expected
    proof = certify(re.sub(r"\bx\b", "max(x - 9, 0)", text), stats.uniform(), digits=16)
    assert proof.success and proof.value == expected


def test_the_noncentral_densities_at_0_and_with_an_infinite_denominator():
    assert parse_formula("dchisq(x, 2, ncp = 1)")(0.0) == pytest.approx(math.exp(-0.5) / 2)
    assert parse_formula("df(x, 2, 3, ncp = 1)")(0.0) == pytest.approx(math.exp(-0.5))
    assert parse_formula("pf(x, 3, Inf, ncp = 1)")(2.0) == pytest.approx(0.7876251, abs=1e-7)


@pytest.mark.parametrize(
    "text", ["dgamma(max(x, 0), 0.5)", "dnorm(0, 0, max(x, 0))", "function(x) 0*log(pmax(x, 0))"]
)
def test_what_has_no_finite_value_on_a_stretch_is_not_proved(text):
    assert not math.isfinite(parse_formula(text)(-1.0))
    assert not certify(text, stats.norm()).success
