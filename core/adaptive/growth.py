"""Whether a outgrows the density towards an end, so that its mean does not exist.

The density may win at every node, and lose only far beyond them, as it does to exp(x³) at large ν.
Side 0 is towards x = 0, and side 1 towards ∞.
"""

import math
from collections.abc import Callable

import numpy as np

from ..checks import Array
from ..weight import chi, mori
from .memo import Memo
from .standing import Mask
from .tails import SMALLEST, farthest

_MOST_STEPS = 64  # each doubles or halves x
_HUGE_LOG = 100.0  # wherever a mean diverges, log|a| has passed 300 by the end of the doubles
_LEAST_RISE = 1e-9  # of log|a|. A smaller one may be rounding.

# From values of log x to log|a| there, with a row for each function.
LogSizes = Callable[..., Array]


def gathering_pace(side: int, x: Array, values: Array) -> Mask:
    """The functions that rise faster than a power towards 0, or than an exponential towards ∞.

    It is judged from three x that run outwards, and a column of values for each.
    """
    rises = np.diff(np.log(np.abs(values)))
    slopes = rises / np.diff(x if side else -np.log(x))
    return (rises[:, 1] > _LEAST_RISE) & (slopes[:, 1] > (1 + 1e-5) * slopes[:, 0])


def diverging(memo: Memo, nu: float, side: int, suspects: Mask) -> Mask:
    """Which suspects outgrow the density on this side, as far as doubles can tell."""

    def log_sizes(*s: float) -> Array:
        # No sum needs these values, so a may fail there in any way, as a table does past its end.
        return np.log(np.abs(memo.probe(np.exp(s), Exception)[suspects]))

    # Just inside the last offset, so that no node of a sum is met again.
    start = 0.999 * float(mori.log_x(farthest(nu)[side]))
    outer, levels_off = _follow_rise(log_sizes, start, side)
    diverges = np.zeros_like(suspects)
    if not (log_sizes(outer) > _HUGE_LOG).any():
        return diverges
    s = _before_overflow(log_sizes, outer) * np.array([0.7, 0.8, 0.9, 1.0])
    logs = log_sizes(*s)
    outgrows = _outgrows_at_infinity if side else _outgrows_at_zero
    diverges[suspects] = (logs[:, -1] > _HUGE_LOG) & outgrows(s, logs, nu) & ~levels_off
    return diverges


def _follow_rise(log_sizes: LogSizes, s: float, side: int) -> tuple[float, Mask]:
    """The log x to which a keeps rising outwards from s, and the functions that level off there.

    For large ν the density underflows before a is large, so go on while log|a| rises ever faster.
    Once a is huge, go on while it rises at all, in case it has a ceiling.
    """
    step = math.log(2) if side else -math.log(2)
    rise = 0.0
    for _ in range(_MOST_STEPS):
        here, further = log_sizes(s, s + step).T
        needed = np.where(further > _HUGE_LOG, 0, 1.05 * rise)
        rise = further - here
        rising = rise > np.maximum(needed, _LEAST_RISE)
        if (here == np.inf).any() or not rising.any() or s + step < math.log(SMALLEST):
            break
        s += step
    return s, np.isfinite(here) & (further <= here)


def _before_overflow(log_sizes: LogSizes, outer: float) -> float:
    """This log x, or if a overflows there, about the last one on the way at which it does not."""
    if np.isfinite(log_sizes(outer)).all():
        return outer
    inner = 0.0
    for _ in range(14):
        middle = (inner + outer) / 2
        if np.isfinite(log_sizes(middle)).all():
            inner = middle
        else:
            outer = middle
    return inner or outer


def _outgrows_at_zero(s: Array, logs: Array, nu: float) -> Mask:
    """Whether a grows faster than any power of 1/x, or as fast as x^(−ν) and is not slowing."""
    first, middle, last = (-np.diff(logs) / np.diff(s)).T  # p, if a is c·x^(−p)
    faster = (first > 0) & (middle > 1.02 * first) & (last - middle >= 0.99 * (middle - first))
    return faster | ((last >= nu * (1 - 1e-9)) & (last >= 0.99 * middle))


def _outgrows_at_infinity(s: Array, logs: Array, nu: float) -> Mask:
    """Whether log a grows faster than any multiple of x², or as fast as νx²/2."""
    rises = np.diff(logs)
    powers = np.log(rises[:, 1:] / rises[:, :-1]) / (s[1] - s[0])  # q, if log a is c·x^q
    x = np.exp(s)
    # (x − c)² passes for a power above 2 as well, but its curvature does not grow.
    curvatures = np.diff(rises / np.diff(x)) / (x[2:] - x[:-2])
    bending = curvatures[:, 1] > 1.02 * curvatures[:, 0]
    faster = (rises > 0).all(axis=1) & (powers > 2.05).all(axis=1) & bending
    of_square = logs @ np.linalg.pinv(np.array([x * x, x, s, np.ones(4)]))[:, 0]
    undamped = rises[:, -1] + np.diff(chi.log_falloff(s, nu))[-1] > -1e-9
    return faster | (undamped & (of_square >= nu / 2 * (1 - 1e-6)))
