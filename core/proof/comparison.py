"""A proof beside the estimate in doubles, and the cause of any difference."""

import math
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from ..checks import ROUNDOFF
from ..formula import Formula, tree
from ..reference.problem import Problem
from ..weight import Weight
from .certificate import ARB, assumption_of, prove
from .enclosure import Enclosure
from .records import Check, ProofError

_DIGITS = 20  # a few more than a double has
_EFFORT = 0.5  # of certify's budget
_ROUNDINGS = 8  # of the survey's floor, within which the two agree
_POINTS = 200  # at which doubles are compared with balls
_TAIL = 1e-18  # beyond which they are not
_BITS = 600
_WORTH_TELLING = 1e3  # roundings: of E|a| for a loss, and of a difference for its terms


class _Loss(NamedTuple):
    """About what rounding in a(x) costs E a(X), and the point at which it costs most."""

    size: float
    x: float
    in_doubles: float
    true: float


def compared(formula: Formula, problem: Problem) -> Check:
    weight, estimate = problem.weight, problem.value
    try:
        outcome, is_tight, _ = prove(formula, weight, _DIGITS, _EFFORT)
    except ProofError as error:
        reason = f"The value is an estimate from samples, since {error}."
        return Check(formula, weight, estimate, False, True, estimate, math.inf, reason=reason)
    with ARB, ctx.workprec(_BITS):
        ball, assumption = outcome.ball, assumption_of(outcome)
        value, radius = float(ball), float(ball.rad())
        text = "0" if ball.contains(0) else ball.str(_DIGITS, radius=False)
        gap = float((ball - estimate).abs_lower())
        loss = _loss(formula, weight)
    rounding = max(_ROUNDINGS * problem.survey.floor, 1e-300)
    agrees = gap <= rounding
    if not math.isfinite(value) or not (is_tight or radius <= max(problem.survey.floor, gap / 100)):
        reason = f"The value is an estimate from samples: the proof came only within {radius:.0e}."
        return Check(formula, weight, estimate, False, True, estimate, math.inf, reason=reason)

    sentences = []
    if not agrees:
        sentences.append(f"The estimate in doubles was {estimate:.16g}, which is off by {gap:.1e}.")
    is_lossy = loss.size > _WORTH_TELLING * ROUNDOFF * problem.survey.mean_size
    if is_lossy and (_cancels(formula, loss.x) or not agrees):
        sentences.append(_rounding_words(formula, loss))
    if not agrees and not (is_lossy and 100 * loss.size > gap):
        if gap <= 3 * problem.floor:
            sentences.append("Samples could settle it no more closely than that.")
        else:
            sentences.append(f"Its samples missed detail of a(x) near x = {outcome.finest:.6g}.")
    reason = " ".join(sentences)
    return Check(formula, weight, estimate, True, agrees, value, radius, text, reason, assumption)


def ruinous_cancellation(formula: Formula, weight: Weight) -> str | None:
    try:
        with ARB, ctx.workprec(_BITS):
            loss = _loss(formula, weight)
    except ProofError:
        return None
    is_ruined = math.isfinite(loss.true) and abs(loss.in_doubles - loss.true) > abs(loss.true) / 2
    return _rounding_words(formula, loss) if is_ruined and _cancels(formula, loss.x) else None


def _loss(formula: Formula, weight: Weight) -> _Loss:
    lower, upper = weight.s(weight.bulk(_TAIL))
    s, step = np.linspace(lower, upper, _POINTS, retstep=True)
    x, a = weight.x(s), Enclosure(formula, _BITS)
    true, in_doubles = np.array([float(a.at(arb(point))) for point in x.tolist()]), formula(x)
    with np.errstate(all="ignore"):
        lost = np.abs(np.where(np.isfinite(in_doubles), in_doubles, 0.0) - true)
        lost = np.where(np.isfinite(lost), lost * weight.s_density(s) * step, 0.0)
    worst = int(lost.argmax())
    return _Loss(float(lost.sum()), float(x[worst]), float(in_doubles[worst]), float(true[worst]))


def _cancels(formula: Formula, x: float) -> bool:
    """Whether a sum or difference in the formula is far smaller than its terms at x."""
    for piece in tree.in_order(formula.piece):
        if piece.operation in ("+", "-"):
            with np.errstate(all="ignore"):
                total, term = (abs(tree.Program(p)(np.float64(x))) for p in (piece, piece.parts[0]))
            if _WORTH_TELLING * total < term:
                return True
    return False


def _rounding_words(formula: Formula, loss: _Loss) -> str:
    digits = next(d for d in range(3, 18) if f"{loss.in_doubles:.{d}g}" != f"{loss.true:.{d}g}")
    values = f"a(x) comes out as {loss.in_doubles:.{digits}g}, where it is {loss.true:.{digits}g}"
    if _cancels(formula, loss.x):
        return (
            f"The formula suffers cancellation: at x = {loss.x:.3g} it subtracts two nearly equal "
            f"numbers, and {values}. Rewrite it without that subtraction, as 2 sin(u/2)^2 does for "
            "1 − cos(u), and expm1(u) for exp(u) − 1."
        )
    return f"Doubles overflow or lose digits inside the formula: at x = {loss.x:.3g}, {values}."
