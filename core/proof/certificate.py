"""`certify`: an interval that must hold E a(X)."""

import math
import threading
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from flint import arb, ctx

from .. import checks
from ..formula import Formula
from ..weight import Distribution, Weight, as_weight
from ..weight.span import is_pair
from .densities import density_of, multiple_of_pi
from .enclosure import Budget, Enclosure
from .integral import LEAST, Integral, Outcome
from .records import Certificate, ProofError, Proved

# Arb's precision is one setting for the whole process.
ARB = threading.RLock()

_GUARD_DIGITS, _GUARD_BITS = 4, 32
_ATTEMPTS = 3
_QUICK_DIGITS, _QUICK_EFFORT = 20, 0.5  # a few more than a double has, on half the budget
# The budget. The first is about 3 s of an elementary formula, and the second 10 s of special ones.
_OPERATIONS, _SPECIAL = 1_500_000, 1_000_000


class Proof(NamedTuple):
    outcome: Outcome
    is_tight: bool
    is_spent: bool


def bits_for(digits: int, weight: Weight) -> int:
    """With more for a weight that is narrow, or far from 0, where x and the density cancel."""
    narrow = 2 * max(-math.log2(weight.s_scale), 0) + math.log2(
        1 + abs(weight.centre) / weight.scale
    )
    return math.ceil(digits * math.log2(10) + narrow) + _GUARD_BITS


def prove(formula: Formula, dist: Distribution, digits: int, effort: float = 1.0) -> Proof:
    """Digits that cancel are made up in a further attempt. With no ball, it raises ProofError."""
    weight, budget = as_weight(dist), Budget(int(effort * _OPERATIONS), effort * _SPECIAL)
    if weight.plain:  # a proof has its own coordinate, wherever the guide was put
        weight = as_weight(weight.support)
    aim, best = digits + _GUARD_DIGITS, None
    with ARB, ctx.workprec(bits_for(aim, weight)):
        for attempt in range(_ATTEMPTS):
            bits = bits_for(aim, weight) << attempt
            try:
                a, density = Enclosure(formula, bits, budget), density_of(dist, bits)
                with ctx.workprec(bits):
                    outcome = Integral(formula, a, density, aim, bits, budget).outcome()
            except ProofError as error:
                if best is None:
                    weight.words.reword(error)
                    raise
                break
            if best is None or outcome.ball.rad() < best.ball.rad():
                best = outcome
            missing = _missing_digits(best, digits)
            if missing <= 0 or budget.is_spent:
                break
            aim += min(math.ceil(missing) + 2, digits + 20)
        assert best is not None
        return Proof(best, _missing_digits(best, digits) <= 0, budget.is_spent)


def _missing_digits(outcome: Outcome, digits: int) -> float:
    """A value that may be 0 has no digits of its own, so it is set beside E|a(X)|."""
    ball = outcome.ball
    size = outcome.size if ball.contains(0) else ball.abs_lower()
    if ball.rad() < arb(LEAST):
        return 0.0
    return float((4 * ball.rad() / size).log()) / math.log(10) + digits if size > 0 else digits


def decimal_ends(ball: arb, digits: int) -> tuple[Decimal, Decimal]:
    if ball.is_zero():
        return Decimal(0), Decimal(0)
    if not abs(ball) < 1 / arb(LEAST):
        raise ProofError("E a(X) is too large to write")
    if ball.abs_lower() < arb(LEAST):
        ball = arb(0, ball.abs_upper() + arb(LEAST))
    middle, radius, exponent = map(int, ball.mid_rad_10exp(digits + 3))
    return Decimal(f"{middle - radius}e{exponent}"), Decimal(f"{middle + radius}e{exponent}")


def assumption_of(outcome: Outcome) -> str:
    assumed = []
    if stops := [stop for stop in outcome.unbounded_beyond if stop]:
        allowance = f"{decimal_ends(arb(0, outcome.allowance), 1)[1]:.0e}"
        assumed.append(f"what lies {' and '.join(stops)} adds less than about {allowance}")
    if outcome.has_doubt:
        assumed.append("a(x) has a value right up to the edge of a root's or a logarithm's domain")
    return f"It assumes that {', and that '.join(assumed)}." if assumed else ""


def _setting(dist: Distribution, is_reversed: bool) -> str:
    """Such as "X from chi(nu = 2)", or "x from 0 to 2π"."""
    weight = as_weight(dist)
    if not weight.plain:
        return f"X from {weight.title}"
    limits = []
    for limit in dist if is_pair(dist) else weight.support:
        if times := multiple_of_pi(limit):
            multiple = {1: "π", -1: "-π"}.get(times.numerator, f"{times.numerator}π")
            limits.append(multiple if times.denominator == 1 else f"{multiple}/{times.denominator}")
        else:
            limits.append(str(limit) if isinstance(limit, Fraction) else checks.spelt(limit))
    return "x from {} to {}".format(*(reversed(limits) if is_reversed else limits))


def certificate(
    formula: Formula, dist: Distribution, digits: int, is_reversed: bool = False
) -> Certificate:
    """`is_reversed` says that the limits in `dist` were given the other way round."""
    reworded = as_weight(dist).words.reworded
    try:
        outcome, is_tight, is_spent = prove(formula, dist, digits)
        with ARB, ctx.workprec(8 * digits + 200):
            ball = -outcome.ball if is_reversed else outcome.ball
            lower, upper = decimal_ends(ball, digits)
            written, value = ball.str(digits), float(ball)
    except ProofError as error:
        message = " ".join([reworded(f"Nothing is proved: {error}."), *formula.notes])
        return Certificate(Decimal("-Infinity"), Decimal("Infinity"), math.nan, False, message)
    sentences = [f"E a(X) lies in {written}, for {_setting(dist, is_reversed)}."]
    if not is_tight:
        cause = "The budget was spent" if is_spent else "The bounds could be narrowed no further"
        sentences.append(f"{cause} before {digits} digits were reached.")
    elif lower <= 0 <= upper and lower < upper:
        sentences.append("That holds 0, so its digits are counted beside E|a|.")
    assumption = reworded(assumption_of(outcome))
    sentences.append(assumption or "The bounds reach both ends of the support.")
    message = " ".join([reworded(" ".join(sentences)), *formula.notes])
    return Certificate(lower, upper, value, is_tight, message, assumption)


def beside_doubles(formula: Formula, weight: Weight) -> Proved:
    outcome, is_tight, _ = prove(formula, weight, _QUICK_DIGITS, _QUICK_EFFORT)
    with ARB, ctx.workprec(8 * _QUICK_DIGITS + 200):
        ball, assumption = outcome.ball, weight.words.reworded(assumption_of(outcome))
        text = "0" if ball.contains(0) else ball.str(_QUICK_DIGITS, radius=False)
        return Proved(float(ball), float(ball.rad()), text, is_tight, assumption, outcome.finest)
