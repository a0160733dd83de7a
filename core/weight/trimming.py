"""Where to cut the infinite trapezoidal sum: Lemma 1's bound, and the shortest interval for it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from .. import checks
from . import chi, mori
from .maps import TRANSFORMS

BOUND_RANGE = (1e-300, 0.1)
BOUND_PER_EPS = 1e-3  # the paper's choice in §3.1, so that discretisation dominates the error
_Y_REACH = 2000.0  # past the longest interval: the log map's, at ν = ½ and the smallest bound


class Interval(NamedTuple):
    """An interval of y."""

    lower: float
    upper: float


def checked_interval(interval: object, transform: str = "mori") -> Interval:
    """`interval` as an Interval, if it is a rising pair of numbers in the range of the map's y."""
    lowest = 0.0 if TRANSFORMS[transform].bounded else -_Y_REACH
    try:
        lower, upper = interval  # type: ignore[misc]
    except (TypeError, ValueError):
        raise ValueError(
            f"interval must be a pair (lower, upper), not {checks.shown(interval)}"
        ) from None
    ends = Interval(
        checks.real("interval's lower end", lower, lowest, _Y_REACH),  # type: ignore[has-type]
        checks.real("interval's upper end", upper, lowest, _Y_REACH),  # type: ignore[has-type]
    )
    if ends.lower >= ends.upper:
        raise ValueError(f"interval must have lower < upper, not {tuple(ends)}")
    return ends


def trimming_bound(nu: float, interval: tuple[float, float], *, transform: str = "mori") -> float:
    """Lemma 1's bound u_ν: the probability that y falls outside the interval.

    It bounds the terms that the trapezoidal sum omits, if |a| ≤ 1 and the interval holds the mode.
    """
    nu = checks.degrees_of_freedom(nu)
    chosen = TRANSFORMS[checks.choice("transform", transform, TRANSFORMS)]
    lower, upper = chosen.log_x(chosen.offset(checked_interval(interval, transform)))
    return float(chi.lower_tail(lower, nu) + chi.upper_tail(upper, nu))


def trimming_interval(nu: float, bound: float, *, transform: str = "mori") -> Interval:
    """An interval of y whose `trimming_bound` is `bound`.

    After Mori's map it is the shortest one, as in the paper. After another, its tails are equal.
    """
    nu, bound = checks.degrees_of_freedom(nu), checks.real("bound", bound, *BOUND_RANGE)
    if checks.choice("transform", transform, TRANSFORMS) == "mori":
        return _shortest(nu, bound)
    return _equal_tails(nu, bound, transform)


@lru_cache(maxsize=1024)
def _equal_tails(nu: float, bound: float, transform: str) -> Interval:
    chosen = TRANSFORMS[transform]
    s = [chi.lower_quantile(bound / 2, nu), chi.upper_quantile(bound / 2, nu)]
    with np.errstate(under="ignore"):
        lower, upper = chosen.centre + chosen.offset_of_log_x(s)
    return Interval(float(lower), float(upper))


@lru_cache(maxsize=1024)
def _shortest(nu: float, bound: float) -> Interval:
    # The shortest interval has ψ_ν equal at its ends. That is one root, in the log-odds of the
    # share of the bound that goes to the lower tail. A minimiser on u_ν stalls near 1e-20.
    def ends(odds: float) -> checks.Array:
        lower = chi.lower_quantile(bound * special.expit(odds), nu)
        upper = chi.upper_quantile(bound * special.expit(-odds), nu)
        return mori.offset_of_log_x([lower, upper])

    def imbalance(odds: float) -> float:
        at_lower, at_upper = mori.log_weight(ends(odds), nu)
        return float(at_lower - at_upper)

    lower, upper = mori.CENTRE + ends(optimize.brentq(imbalance, -2.0, 2.0, xtol=1e-12))
    return Interval(float(lower), float(upper))
