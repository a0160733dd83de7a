"""Where to cut the infinite trapezoidal sum: Lemma 1's bound, and an interval that has it."""

from .. import checks
from .base import DEFAULT_MAP, LARGEST, Interval, Map
from .recognition import Distribution, as_weight

__all__ = [
    "BOUND_PER_EPS",
    "BOUND_RANGE",
    "Interval",
    "checked_interval",
    "trimming_bound",
    "trimming_interval",
]

BOUND_RANGE = (1e-300, 0.1)
BOUND_PER_EPS = 1e-3  # the paper's choice in §3.1, so that discretisation dominates the error
_Y_REACH = 2000.0  # past chi's longest interval: the log map's, at ν = ½ and the smallest bound


def checked_interval(interval: object, chosen: Map) -> Interval:
    """`interval` as an Interval, if it is a rising pair of numbers in the range of the map's y."""
    longest = chosen.trimming_interval(BOUND_RANGE[0])
    lowest = max(min(-_Y_REACH, longest.lower), chosen.limits[0], -LARGEST)
    highest = min(max(_Y_REACH, longest.upper), chosen.limits[1], LARGEST)
    try:
        lower, upper = interval  # type: ignore[misc]
    except (TypeError, ValueError):
        raise ValueError(
            f"interval must be a pair (lower, upper), not {checks.shown(interval)}"
        ) from None
    ends = Interval(
        checks.real("interval's lower end", lower, lowest, highest),  # type: ignore[has-type]
        checks.real("interval's upper end", upper, lowest, highest),  # type: ignore[has-type]
    )
    if ends.lower >= ends.upper:
        raise ValueError(f"interval must have lower < upper, not {tuple(ends)}")
    return ends


@checks.accepts_nu
def trimming_bound(
    dist: Distribution, interval: tuple[float, float], *, transform: str = DEFAULT_MAP
) -> float:
    """Lemma 1's bound u_ν: the probability that y falls outside the interval.

    It bounds the terms that the trapezoidal sum omits, if |a| ≤ 1 and the interval holds the mode.

    Parameters
    ----------
    dist : float or distribution
        As for `expect`.
    interval : pair of float
        The lowest and the highest y.
    transform : str
        The map x(y), as for `rule`. By default it is the distribution's own.

    Returns
    -------
    float

    Examples
    --------
    >>> print(f"{trimming_bound(5, (-1, 3)):.2e}")
    3.05e-07
    """
    chosen = as_weight(dist).map_named(transform)
    return chosen.trimming_bound(checked_interval(interval, chosen))


@checks.accepts_nu
def trimming_interval(
    dist: Distribution, bound: float, *, transform: str = DEFAULT_MAP
) -> Interval:
    """An interval of y whose `trimming_bound` is `bound`.

    After Mori's map it is the shortest one, as in the paper. After another, its tails are equal.

    Parameters
    ----------
    dist : float or distribution
        As for `expect`.
    bound : float
        The probability to leave out, from 1e-300 to 0.1.
    transform : str
        The map x(y), as for `rule`. By default it is the distribution's own.

    Returns
    -------
    Interval
        A named pair, (lower, upper).

    Examples
    --------
    >>> print(f"{trimming_bound(5, trimming_interval(5, 1e-9)):.2e}")
    1.00e-09
    """
    weight, bound = as_weight(dist), checks.real("bound", bound, *BOUND_RANGE)
    return weight.map_named(transform).trimming_interval(bound)
