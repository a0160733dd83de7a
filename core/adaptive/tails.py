"""What lies beyond the two ends of a sum: how much, how far to go for it, and whether it diverges.

Side 0 is towards x = 0, and side 1 towards ∞.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..weight import chi, mori
from .memo import Memo
from .standing import Mask

_SMALLEST = 1e-300  # a sum ends where a tail's probability, or x itself, falls to this
_QUANTILES = (chi.lower_quantile, chi.upper_quantile)
_MOST_DOUBLINGS = 8  # of x. Outrunning x², log|a| grows 65,000-fold in as many.
_HUGE_LOG = 100.0  # wherever a mean diverges, log|a| has passed 300 by the end of the doubles


@lru_cache(maxsize=1024)
def farthest(nu: float) -> tuple[float, float]:
    """The offsets beyond which no sum goes."""
    lowest = max(float(chi.lower_quantile(_SMALLEST, nu)), math.log(_SMALLEST))
    lower, upper = mori.offset_of_log_x([lowest, float(chi.upper_quantile(_SMALLEST, nu))])
    return float(lower), float(upper)


class SumEnds(NamedTuple):
    """The two ends of a sum. On each side there is the outermost node, and then one inside it."""

    t: Array  # shape (2, 2)
    sizes: Array  # |a|, of shape (2, 2, functions)
    outside: Array  # the probability beyond each end

    @classmethod
    def at(cls, t: Array, sizes: Array, nu: float) -> "SumEnds":
        lower, upper = mori.log_x(t[:, 0])
        return cls(t, sizes, np.array([chi.lower_tail(lower, nu), chi.upper_tail(upper, nu)]))

    def errors(self, mean_size: Array, nu: float) -> Array:
        """Lemma 1's bound at each end, scaled up where |a| is above 1 or is growing outwards."""
        tails = np.empty((2, mean_size.size))
        log_psi = mori.log_weight(self.t, nu)
        for side, (at_end, inside) in enumerate(self.sizes):
            size = np.maximum(np.maximum(at_end, mean_size), 1)
            # If a grows like ψ^(−β), the tail is 1/(1 − β) times larger, and unbounded from β = 1.
            rising = np.flatnonzero((at_end > inside) & (at_end > 2 * mean_size))
            fall = max(log_psi[side, 1] - log_psi[side, 0], 1e-300)
            beta = np.log(at_end[rising] / inside[rising]) / fall
            grown = np.where(beta < 1, at_end[rising] / (1 - beta), np.inf)
            if self.outside[side] < 1e-200:  # nothing that a double can hold is still to be found
                grown[at_end[rising] <= 1] = 1
            size[rising] = np.maximum(size[rising], grown)
            tails[side] = size * max(self.outside[side], 5e-324)
        return tails

    def wanted(self, side: int, tail: Array, aim: Array, nu: float) -> float | None:
        """The offset to widen to, if this tail holds more than an eighth of `aim`."""
        excess = np.fmax.reduce(tail / aim, initial=0.0)
        if excess <= 1 / 8:
            return None
        # At most square the probability: the value, and so the aim, may grow as mass is found.
        outside = self.outside[side]
        return offset_of_tail(side, max(outside / (20 * excess), outside**2), nu)

    def soaring(self, side: int, mean_size: Array) -> Mask:
        """The functions that are large at this end, and still rising."""
        at_end, inside = self.sizes[side]
        rising = (at_end > inside) & (at_end > 4 * np.maximum(mean_size, 1))
        return rising | (at_end == np.inf)


def offset_of_tail(side: int, probability: float, nu: float) -> float:
    """The offset with that probability beyond it, as far as doubles reach."""
    t = mori.offset_of_log_x(_QUANTILES[side](max(probability, _SMALLEST), nu))
    return float(np.clip(t, *farthest(nu)))


def diverging(memo: Memo, nu: float, side: int, suspects: Mask) -> Mask:
    """Which suspects outgrow the density on this side, as far as doubles can tell."""

    def log_sizes(*s: float) -> Array:
        return np.log(np.abs(memo.probe(np.exp(s))[suspects]))

    # Just inside the last offset, so that no node of a sum is met again.
    inner, outer = 0.0, 0.999 * float(mori.log_x(farthest(nu)[side]))
    diverges = np.zeros_like(suspects)
    if side == 1:
        # For large ν the density underflows before a is large. Go on while log a outruns x².
        for _ in range(_MOST_DOUBLINGS):
            here, further = log_sizes(outer, outer + math.log(2)).T
            if (here > _HUGE_LOG).any() or not ((here > 0) & (further > 4 * here)).any():
                break
            outer += math.log(2)
    if not (log_sizes(outer) > _HUGE_LOG).any():
        return diverges
    if not np.isfinite(log_sizes(outer)).all():
        for _ in range(14):  # bisect for the place where a overflows
            middle = (inner + outer) / 2
            if np.isfinite(log_sizes(middle)).all():
                inner = middle
            else:
                outer = middle
        outer = inner or outer
    s = outer * np.array([0.7, 0.8, 0.9, 1.0])
    logs = log_sizes(*s)
    outgrows = _outgrows_at_infinity if side else _outgrows_at_zero
    diverges[suspects] = (logs[:, -1] > _HUGE_LOG) & outgrows(s, logs, nu)
    return diverges


def _outgrows_at_zero(s: Array, logs: Array, nu: float) -> Mask:
    """Whether a grows like x^(−ν) or faster, with no sign of slowing."""
    powers = -np.diff(logs) / np.diff(s)
    return (powers[:, -1] >= nu * (1 - 1e-9)) & (powers[:, -1] >= 0.99 * powers[:, -2])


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
