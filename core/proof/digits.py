"""Errors below the rounding floor: of fixed rules, of the paper's procedures, and for Theorem 1."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from .. import checks
from ..adaptive.whole import PROCEDURES
from ..formula import Formula, parse_formula
from ..rules.domain import domain_of
from ..weight import DEFAULT_MAP, Distribution, Interval, Map, as_weight
from ..weight.trimming import checked_interval
from .records import PreciseErrors, ProofError, TheoremOne

MOST_DIGITS = 120
T_INTERVAL = "erf(-qt(alpha/2, nu)*x/sqrt(2))"  # the paper's 2Φ(tx) − 1

_METHODS = ("trapezoid", "legendre")
_PROCEDURES = ("simple", "exponential")
_MOST_NODES = 5000
_EPS_RANGE = (1e-200, 1.0)
_DOUBLING = 1.8  # the least factor on the digits at each level that counts as doubling them
_STALLED = 1e-3  # an error within this share of the trimming bound has stalled under it


def why_no_digits(
    formula: Formula | None,
    nu: Distribution,
    method: str | None = None,
    transform: str | None = None,
    points: Sequence[float] = (),
) -> str | None:
    """Why a curve must stay in doubles, or None. `method` may also be a procedure."""
    weight = as_weight(nu)
    if formula is None:
        return "More digits need a(x) as a formula, and this one is known only in doubles."
    if not weight.native:
        return f"The density of {weight.title} is known only in doubles."
    if method is not None and method not in (*_METHODS, *_PROCEDURES):
        return "More digits serve Trapezoid, Legendre and the procedures of §3.1 and §3.2."
    if weight.map_named(transform).bounded:
        return "More digits need a map."
    return "A rule that is split stays in doubles." if len(points) else None


def precise_errors(
    formula: Formula,
    nu: Distribution,
    method: str,
    sizes: Iterable[int],
    digits: int,
    *,
    eps: float = 1e-17,
    interval: tuple[float, float] | None = None,
    transform: str = DEFAULT_MAP,
) -> PreciseErrors:
    """The errors of `rule(method, nu, n, …)` at each size, if its sums were exact."""
    method, chosen = checks.choice("method", method, _METHODS), as_weight(nu).map_named(transform)
    given = None if interval is None else checked_interval(interval, chosen)
    ends = domain_of(chosen, checks.real("eps", eps, *_EPS_RANGE), given, ()).interval
    least = 2 if method == "trapezoid" else 1
    rules = tuple((checks.whole("n", n, least, _MOST_NODES), ends) for n in sizes)
    return _errors(formula, chosen, method, rules, digits)


def precise_levels(
    formula: Formula,
    nu: Distribution,
    procedure: str,
    digits: int,
    *,
    eps: float = 1e-17,
    most: int = 257,
) -> PreciseErrors:
    """The errors of §3.1 ("simple") or §3.2 ("exponential"), at each level of up to `most` nodes.

    The levels are the paper's. They do not stop at a tolerance, or widen for a large a(x).
    """
    weight, plan = as_weight(nu), PROCEDURES[checks.choice("procedure", procedure, _PROCEDURES)]
    first = plan.start(weight, checks.real("eps", eps, _EPS_RANGE[0], 1e-2))
    lower, upper = (weight.map.centre + first.at(np.array([first.first, first.last]))).tolist()
    most, rules = checks.whole("most", most, first.size, _MOST_NODES), []
    for level in range(most.bit_length()):
        added = level if plan.grows else 0  # first steps, at each end
        n = (first.size - 1 + 2 * added) * 2**level + 1
        if n <= most:
            rules.append((n, Interval(lower - added * first.h, upper + added * first.h)))
    return _errors(formula, weight.map, "trapezoid", tuple(rules), digits)


@lru_cache(maxsize=128)
def _errors(
    formula: Formula, chosen: Map, method: str, rules: tuple[tuple[int, Interval], ...], digits: int
) -> PreciseErrors:
    if reason := why_no_digits(formula, chosen.weight, method, chosen.name):
        raise ValueError(reason)
    if not rules:
        raise ValueError("sizes must hold at least one n")
    digits = checks.whole("digits", digits, 1, MOST_DIGITS)
    from .precise import errors_of

    try:
        return errors_of(formula, chosen, method, rules, digits)
    except ProofError as error:
        raise ValueError(f"The errors stay in doubles, since {error}.") from None


def theorem_one(nu: float = 2, alpha: float = 0.05, eps: float = 1e-17) -> TheoremOne:
    """Theorem 1 bounds the error of §3.2 by a multiple of exp(−c·2^k) at level k.

    So the digits should about double at each level, without end, where §3.1 stalls.
    """
    formula = parse_formula(T_INTERVAL, nu=nu, alpha=alpha)
    simple, growing = (precise_levels(formula, nu, p, MOST_DIGITS, eps=eps) for p in _PROCEDURES)
    sizes = np.maximum(np.abs(growing.errors), growing.floor)
    digits = -np.log10(sizes)
    doubles = (digits[1:] >= _DOUBLING * digits[:-1]) | (sizes[1:] == growing.floor)
    last = abs(simple.errors[-1])
    stalls = _STALLED * simple.bound < last <= simple.bound
    holds = bool(doubles[-3:].all())
    finding = "about double with each level, as Theorem 1 says"
    if not holds:
        finding = "do not yet double with each level, which Theorem 1 claims only for a large n"
    ending = f", stalled under its trimming bound of {simple.bound:.0e}" if stalls else ""
    verdict = (
        f"§3.2 has {', '.join(f'{d:.0f}' for d in digits)} correct digits at "
        f"n = {', '.join(map(str, growing.sizes))}, so they {finding}. Its last error is "
        f"{sizes[-1]:.1e}. That of §3.1, at n = {simple.sizes[-1]}, is {last:.1e}{ending}."
    )
    return TheoremOne(simple, growing, holds, verdict)
