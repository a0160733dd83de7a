"""What a formula loses to rounding in doubles, found by computing it in balls too."""

import math

import numpy as np
from flint import arb, ctx

from ..formula import Formula, tree
from ..weight import Weight
from .certificate import ARB
from .enclosure import Enclosure
from .records import Loss

_POINTS = 200  # at which doubles are compared with balls
_TAIL = 1e-18  # beyond which they are not
_BITS = 600
_CANCELLED = 1e3  # times smaller than its terms, a difference has lost digits worth telling of


def loss_in(formula: Formula, weight: Weight) -> Loss:
    lower, upper = weight.s(weight.bulk(_TAIL))
    s, step = np.linspace(lower, upper, _POINTS, retstep=True)
    x = weight.x(s)
    with ARB, ctx.workprec(_BITS):
        a = Enclosure(formula, _BITS)
        true = np.array([float(a.at(arb(point))) for point in x.tolist()])
    in_doubles = formula(x)
    with np.errstate(all="ignore"):
        lost = np.abs(np.where(np.isfinite(in_doubles), in_doubles, 0.0) - true)
        lost = np.where(np.isfinite(lost), lost * weight.s_density(s) * step, 0.0)
    place, rounded, exact = (float(values[lost.argmax()]) for values in (x, in_doubles, true))
    cancels = _cancels(formula, place)
    is_total = math.isfinite(exact) and abs(rounded - exact) > abs(exact) / 2
    words = weight.words.reworded(_words(place, rounded, exact, cancels))
    return Loss(float(lost.sum()), cancels, is_total, words)


def _cancels(formula: Formula, x: float) -> bool:
    """Whether a sum or difference in the formula is far smaller than its terms at x."""
    for piece in tree.in_order(formula.piece):
        if piece.operation in ("+", "-"):
            with np.errstate(all="ignore"):
                total, term = (abs(tree.Program(p)(np.float64(x))) for p in (piece, piece.parts[0]))
            if _CANCELLED * total < term:
                return True
    return False


def _words(x: float, rounded: float, exact: float, cancels: bool) -> str:
    digits = next((d for d in range(3, 17) if f"{rounded:.{d}g}" != f"{exact:.{d}g}"), 17)
    values = f"a(x) comes out as {rounded:.{digits}g}, where it is {exact:.{digits}g}"
    if cancels:
        return (
            f"The formula suffers cancellation: at x = {x:.3g} it subtracts two nearly equal "
            f"numbers, and {values}. Rewrite it without that subtraction, as 2 sin(u/2)^2 does for "
            "1 − cos(u), and expm1(u) for exp(u) − 1."
        )
    return f"Doubles overflow or lose digits inside the formula: at x = {x:.3g}, {values}."
