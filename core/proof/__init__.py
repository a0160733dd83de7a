"""Proofs for a typed formula, and errors below the rounding floor, in ball arithmetic.

Arb (python-flint) is imported only when one of these functions is called.

    operations, ranges   each operation of a formula, on complex balls and on real ranges
    enclosure            a whole formula in those operations
    densities            the native weights
    integral, singular   a ball that holds E a(X), and its part around a 0/0 or a weak pole
    certificate          that ball to so many digits, in decimals and in words
    rounding             what a formula loses in doubles
    precise              sums of rules in many digits, for `digits`
"""

import math
from collections.abc import Callable
from decimal import Decimal
from functools import wraps
from numbers import Number
from typing import Any

from .. import checks
from ..formula import Formula, parse_formula
from ..formula.tree import as_given
from ..weight import Chi, Distribution, Weight, as_weight
from ..weight.span import checked_limit, is_pair
from .digits import (
    MOST_DIGITS,
    digits_serve,
    precise_errors,
    precise_levels,
    theorem_one,
    why_no_digits,
)
from .records import Certificate, Loss, PreciseErrors, ProofError, Proved, TheoremOne

__all__ = [
    "MOST_DIGITS",
    "Certificate",
    "PreciseErrors",
    "ProofError",
    "TheoremOne",
    "cancellation_in",
    "certify",
    "digits_serve",
    "precise_errors",
    "precise_levels",
    "proved_value",
    "rounding_loss",
    "theorem_one",
    "why_no_digits",
]

_MOST_CERTIFIED = 100  # digits
_DIST_AS_A_PARAMETER = "dist, the parameter"  # a keyword that no formula can have


def _sorts_names(function: Callable[..., Certificate]) -> Callable[..., Certificate]:
    """`dist` was once `nu`, and a formula may have a parameter of either name."""

    @wraps(function)
    def either_name(*args: Any, **keywords: Any) -> Certificate:
        is_older = "nu" in keywords and isinstance(keywords.get("dist", 0), Number)
        if "dist" in keywords and (len(args) > 1 or is_older):
            keywords[_DIST_AS_A_PARAMETER] = keywords.pop("dist")
        if len(args) < 2 and is_older:
            keywords["dist"] = keywords.pop("nu")
        return function(*args, **keywords)

    return either_name


@_sorts_names
def certify(
    formula: str | Formula, dist: Distribution, *, digits: int = 30, **parameters: Any
) -> Certificate:
    """An interval that must hold E a(X), or a plain integral, of a typed formula.

    Each number is taken as it was meant: 0.1 is a tenth, a limit such as `math.pi / 2` is π/2, and
    an int, a Fraction or a Decimal is exact. Any other float of over 15 digits is its binary value.

    Parameters
    ----------
    formula : str or Formula
        The text of a(x), or what `parse_formula` made of it. A Python function cannot be proved.
    dist : float, distribution or (lower, upper)
        Chi's ν; SciPy's normal, lognormal, gamma, inverse gamma, beta, t or uniform distribution,
        or a special case of one; or limits, which may be infinite or reversed. `nu` is an older
        name for it.
    digits : int
        How many digits the ends should share, from 1 to 100.
    **parameters : float, int, Fraction or Decimal
        The values of the formula's other names. Under chi, `nu` is chi's own.

    Returns
    -------
    Certificate
        Always look at its `success`. If that is False, its `message` gives the reason.

    Examples
    --------
    >>> proof = certify("exp(-k x^2)", 2, k=2)
    >>> proof.success, f"{proof.lower:.25f}"
    (True, '0.3333333333333333333333333')
    >>> f"{certify('sin(x)/x', (-1, 1)).lower:.25f}"
    '1.8921661407343660298827066'
    """
    if _DIST_AS_A_PARAMETER in parameters:
        parameters["dist"] = parameters.pop(_DIST_AS_A_PARAMETER)
    dist, is_reversed = _in_order(dist)
    weight, digits = as_weight(dist), checks.whole("digits", digits, 1, _MOST_CERTIFIED)
    if isinstance(weight, Chi) and "nu" in parameters:
        raise TypeError("nu is given twice: under chi, a formula's nu is the distribution's own")
    if isinstance(formula, str):
        if isinstance(weight, Chi):
            parameters["nu"] = weight.nu if isinstance(dist, Weight) else dist
        formula = parse_formula(formula, **parameters)
    elif not isinstance(formula, Formula):
        raise TypeError(
            f"formula must be text, or come from parse_formula, not {checks.shown(formula)}. "
            "Nothing can be proved from the values of a Python function."
        )
    elif parameters:
        formula = parse_formula(formula.text, **(dict(formula.values) | parameters))
    from .certificate import certificate

    return certificate(formula, dist, digits, is_reversed)


def _in_order(dist: Distribution) -> tuple[Distribution, bool]:
    """`dist` with no Decimal in it and its limits rising, and whether they had to be swapped."""

    def plain(value: Any) -> Any:
        is_decimal = isinstance(value, Decimal)
        return as_given("dist", value, -math.inf, math.inf) if is_decimal else value

    if not is_pair(dist):
        return plain(dist), False
    lower, upper = map(plain, dist)
    is_reversed = checked_limit("lower", lower) > checked_limit("upper", upper)
    return ((upper, lower) if is_reversed else (lower, upper)), is_reversed


def proved_value(formula: Formula, weight: Weight) -> Proved:
    """A quicker proof, to set beside an estimate in doubles. With none, it raises ProofError."""
    from .certificate import beside_doubles

    return beside_doubles(formula, weight)


def rounding_loss(formula: Formula, weight: Weight) -> Loss:
    """What the formula loses in doubles. It is nothing if balls cannot compute the formula."""
    from .rounding import loss_in

    try:
        return loss_in(formula, weight)
    except ProofError:
        return Loss(0.0, False, False, "")


def cancellation_in(formula: Formula, weight: Weight) -> str | None:
    """In words, where a subtraction leaves the formula no correct digit in doubles, if one does."""
    loss = rounding_loss(formula, weight)
    return loss.words if loss.cancels and loss.is_total else None
