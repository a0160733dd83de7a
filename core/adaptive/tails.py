"""What lies beyond the two ends of a sum: how much, and how far to go for it.

Side 0 is towards x = 0, and side 1 towards ∞.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..weight import chi, mori
from .standing import Mask

SMALLEST = 1e-300  # a sum ends where a tail's probability, or x itself, falls to this
_QUANTILES = (chi.lower_quantile, chi.upper_quantile)


@lru_cache(maxsize=1024)
def farthest(nu: float) -> tuple[float, float]:
    """The offsets beyond which no sum goes."""
    lowest = max(float(chi.lower_quantile(SMALLEST, nu)), math.log(SMALLEST))
    lower, upper = mori.offset_of_log_x([lowest, float(chi.upper_quantile(SMALLEST, nu))])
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
    t = mori.offset_of_log_x(_QUANTILES[side](max(probability, SMALLEST), nu))
    return float(np.clip(t, *farthest(nu)))
