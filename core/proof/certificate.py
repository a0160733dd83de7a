"""`certify`: an interval that must hold E a(X)."""

import math
import threading
from decimal import Decimal
from typing import NamedTuple

from flint import arb, ctx

from ..formula import Formula
from ..weight import Distribution, Weight, as_weight
from .densities import density_of
from .enclosure import Enclosure
from .integral import LEAST, Budget, Integral, Outcome
from .records import Certificate, ProofError, Proved

# Arb's precision is one setting for the whole process.
ARB = threading.RLock()

_GUARD_DIGITS, _GUARD_BITS = 4, 32
_ATTEMPTS = 3
_QUICK_DIGITS, _QUICK_EFFORT = 20, 0.5  # a few more than a double has, on half the budget
_OPERATIONS, _SECONDS = 1_500_000, 15.0  # the first is about 3 s of an elementary formula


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


def prove(formula: Formula, nu: Distribution, digits: int, effort: float = 1.0) -> Proof:
    """Digits that cancel are made up in a further attempt. With no ball, it raises ProofError."""
    weight, budget = as_weight(nu), Budget(int(effort * _OPERATIONS), effort * _SECONDS)
    aim, best = digits + _GUARD_DIGITS, None
    with ARB, ctx.workprec(bits_for(aim, weight)):
        for attempt in range(_ATTEMPTS):
            bits = bits_for(aim, weight) << attempt
            try:
                a, density = Enclosure(formula, bits), density_of(nu, bits)
                with ctx.workprec(bits):
                    outcome = Integral(formula, a, density, aim, bits, budget).outcome()
            except ProofError:
                if best is None:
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


def certificate(formula: Formula, nu: Distribution, digits: int) -> Certificate:
    try:
        outcome, is_tight, is_spent = prove(formula, nu, digits)
        with ARB, ctx.workprec(8 * digits + 200):
            lower, upper = decimal_ends(outcome.ball, digits)
            written, value = outcome.ball.str(digits), float(outcome.ball)
    except ProofError as error:
        message = " ".join([f"Nothing is proved: {error}.", *formula.notes])
        return Certificate(Decimal("-Infinity"), Decimal("Infinity"), math.nan, False, message)
    sentences = [f"E a(X) lies in {written}, for X from {as_weight(nu).title}."]
    if not is_tight:
        cause = "The budget was spent" if is_spent else "Rounding could not be held down"
        sentences.append(f"{cause} before {digits} digits were reached.")
    elif lower <= 0 <= upper and lower < upper:
        sentences.append("That holds 0, so its digits are counted beside E|a(X)|.")
    assumption = assumption_of(outcome)
    sentences += [assumption or "Both tails are bounded to their ends.", *formula.notes]
    return Certificate(lower, upper, value, is_tight, " ".join(sentences), assumption)


def beside_doubles(formula: Formula, weight: Weight) -> Proved:
    outcome, is_tight, _ = prove(formula, weight, _QUICK_DIGITS, _QUICK_EFFORT)
    with ARB, ctx.workprec(8 * _QUICK_DIGITS + 200):
        ball, assumption = outcome.ball, assumption_of(outcome)
        text = "0" if ball.contains(0) else ball.str(_QUICK_DIGITS, radius=False)
        return Proved(float(ball), float(ball.rad()), text, is_tight, assumption, outcome.finest)
