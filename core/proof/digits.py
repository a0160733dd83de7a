"""Errors below the rounding floor: of fixed rules, of the paper's procedures, and for Theorem 1."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from .. import checks
from ..adaptive.whole import PROCEDURES
from ..formula import Formula, parse_formula
from ..rules import METHODS, Setting, entry_for, textbook
from ..rules.methods import Method
from ..weight import DEFAULT_MAP, Distribution, Interval, Map, Weight, as_weight
from ..weight.trimming import checked_interval
from .records import PreciseErrors, ProofError, TheoremOne

MOST_DIGITS = 120
T_INTERVAL = "erf(-qt(alpha/2, nu)*x/sqrt(2))"  # the paper's 2Φ(tx) − 1

_IN_DOUBLES = (textbook.ROMBERG, textbook.NEWTON_COTES, textbook.MONTE_CARLO)
_PROCEDURES = ("simple", "exponential")
_MOST_NODES = 5000
_EPS_RANGE = (1e-200, 1.0)
_DOUBLING = 1.8  # the least factor on the digits at each level that counts as doubling them
_STALLED = 1e-3  # an error within this share of the trimming bound has stalled under it


def digits_serve(weight: Weight) -> str:
    """A sentence that names the methods that can be had in more digits."""
    if not weight.plain:
        return "More digits serve Trapezoid, Legendre and the procedures of §3.1 and §3.2."
    if weight.total == math.inf:
        return "More digits serve the rules that work after a map."
    return "More digits serve every built-in rule but Romberg, Newton–Cotes and Monte Carlo."


def why_no_digits(
    formula: Formula | None,
    nu: Distribution,
    method: str | None = None,
    transform: str | None = None,
    points: Sequence[float] = (),
    is_moved: bool = False,
) -> str | None:
    """Why a curve must stay in doubles, or None. `method` may also be a procedure."""
    weight = as_weight(nu)
    if formula is None:
        function = weight.words.function
        return f"More digits need {function} as a formula, and this one is known only in doubles."
    if not weight.native:
        return f"The density of {weight.title} is known only in doubles."
    if method in _PROCEDURES and weight.plain:
        return "The procedures of §3.1 and §3.2 have more digits only under a distribution."
    if method is not None and method not in _PROCEDURES:
        entry = entry_for(method, weight, transform) if method in METHODS else None
        if entry is None or not entry.splits or entry.textbook in _IN_DOUBLES:
            return digits_serve(weight)
    if weight.map_named(transform).bounded and not weight.plain:
        return "More digits need a map."
    return "A rule that is split or moved stays in doubles." if len(points) or is_moved else None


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
    weight, sizes = as_weight(nu), [checks.whole("n", n, 1, _MOST_NODES) for n in sizes]
    if reason := why_no_digits(
        formula, weight, checks.choice("method", method, METHODS), transform
    ):
        raise ValueError(reason)
    given = None if interval is None else checked_interval(interval, weight.map_named(transform))
    setting = Setting(method, checks.real("eps", eps, *_EPS_RANGE), given, transform)
    if refused := set(sizes).difference(setting.taken(weight, sizes)):
        raise ValueError(f"{method} cannot have n = {min(refused)}")
    domain, entry = setting.domain(weight), entry_for(method, weight, transform)
    return _errors(formula, domain.map, entry, tuple((n, domain.interval) for n in sizes), digits)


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
    if reason := why_no_digits(formula, weight, procedure):
        raise ValueError(reason)
    first = plan.start(weight, checks.real("eps", eps, _EPS_RANGE[0], 1e-2))
    lower, upper = (weight.map.centre + first.at(np.array([first.first, first.last]))).tolist()
    most, rules = checks.whole("most", most, first.size, _MOST_NODES), []
    for level in range(most.bit_length()):
        added = level if plan.grows else 0  # first steps, at each end
        n = (first.size - 1 + 2 * added) * 2**level + 1
        if n <= most:
            rules.append((n, Interval(lower - added * first.h, upper + added * first.h)))
    return _errors(formula, weight.map, METHODS["trapezoid"], tuple(rules), digits)


@lru_cache(maxsize=128)
def _errors(
    formula: Formula,
    chosen: Map,
    entry: Method,
    rules: tuple[tuple[int, Interval], ...],
    digits: int,
) -> PreciseErrors:
    if not rules:
        raise ValueError("sizes must hold at least one n")
    digits = checks.whole("digits", digits, 1, MOST_DIGITS)
    from .precise import errors_of

    try:
        return errors_of(formula, chosen, entry, rules, digits)
    except ProofError as error:
        reason = chosen.weight.words.reworded(f"The errors stay in doubles, since {error}.")
        raise ValueError(reason) from None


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
