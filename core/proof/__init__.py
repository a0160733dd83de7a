"""Proofs for a typed formula, and errors below the rounding floor, in ball arithmetic.

Arb (python-flint) is imported only when one of these functions is called.

    operations, ranges   each operation of a formula, on complex balls and on real ranges
    enclosure            a whole formula in those operations
    densities            the native weights
    integral             a ball that holds E a(X)
    certificate          that ball to so many digits, in decimals and in words
    rounding             what a formula loses in doubles
    precise              sums of rules in many digits, for `digits`
"""

from .. import checks
from ..formula import Formula, parse_formula
from ..weight import Chi, Distribution, Weight, as_weight
from .digits import MOST_DIGITS, precise_errors, precise_levels, theorem_one, why_no_digits
from .records import Certificate, Loss, PreciseErrors, ProofError, Proved, TheoremOne

__all__ = [
    "MOST_DIGITS",
    "Certificate",
    "PreciseErrors",
    "ProofError",
    "TheoremOne",
    "cancellation_in",
    "certify",
    "precise_errors",
    "precise_levels",
    "proved_value",
    "rounding_loss",
    "theorem_one",
    "why_no_digits",
]

_MOST_CERTIFIED = 100  # digits


def certify(
    formula: str | Formula, nu: Distribution, *, digits: int = 30, **parameters: float
) -> Certificate:
    """An interval that must hold E a(X), for a formula that is text or from `parse_formula`.

    `nu` is chi's ν, or a distribution of a native family. `parameters` gives the text's other names
    their values. A number is taken as it is written, so 0.1 is a tenth. Always look at `.success`.

    >>> proof = certify("exp(-k x^2)", 2, k=2)
    >>> proof.success, f"{proof.lower:.25f}"
    (True, '0.3333333333333333333333333')
    """
    weight, digits = as_weight(nu), checks.whole("digits", digits, 1, _MOST_CERTIFIED)
    if isinstance(formula, str):
        own = {"nu": weight.nu} if isinstance(weight, Chi) else {}
        formula = parse_formula(formula, **own, **parameters)
    elif not isinstance(formula, Formula):
        raise TypeError(
            f"formula must be text, or come from parse_formula, not {checks.shown(formula)}. "
            "Nothing can be proved from the values of a Python function."
        )
    elif parameters:
        formula = parse_formula(formula.text, **(dict(formula.values) | parameters))
    from .certificate import certificate

    return certificate(formula, nu, digits)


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
