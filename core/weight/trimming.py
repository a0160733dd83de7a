"""Where to cut the infinite trapezoidal sum: Lemma 1's bound, and the shortest interval for it."""

from functools import lru_cache
from typing import NamedTuple

from scipy import optimize, special

from .. import checks
from . import chi, mori

BOUND_RANGE = (1e-300, 0.1)
BOUND_PER_EPS = 1e-3  # the paper's choice in §3.1, so that discretisation dominates the error
Y_RANGE = (-100.0, 100.0)


class Interval(NamedTuple):
    """An interval of y."""

    lower: float
    upper: float


def checked_interval(interval: object) -> Interval:
    """`interval` as an Interval, if it is a rising pair of numbers."""
    try:
        lower, upper = interval  # type: ignore[misc]
    except (TypeError, ValueError):
        raise ValueError(
            f"interval must be a pair (lower, upper), not {checks.shown(interval)}"
        ) from None
    ends = Interval(
        checks.real("interval's lower end", lower, *Y_RANGE),  # type: ignore[has-type]
        checks.real("interval's upper end", upper, *Y_RANGE),  # type: ignore[has-type]
    )
    if ends.lower >= ends.upper:
        raise ValueError(f"interval must have lower < upper, not {tuple(ends)}")
    return ends


def trimming_bound(nu: float, interval: tuple[float, float]) -> float:
    """Lemma 1's bound u_ν: the probability that y falls outside the interval.

    It bounds the terms that the trapezoidal sum omits, if |a| ≤ 1 and the interval holds the mode.
    """
    nu = checks.degrees_of_freedom(nu)
    lower, upper = mori.log_x(mori.offset(checked_interval(interval)))
    return float(chi.lower_tail(lower, nu) + chi.upper_tail(upper, nu))


def trimming_interval(nu: float, bound: float) -> Interval:
    """The shortest interval of y whose `trimming_bound` is `bound`."""
    return _shortest(checks.degrees_of_freedom(nu), checks.real("bound", bound, *BOUND_RANGE))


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
