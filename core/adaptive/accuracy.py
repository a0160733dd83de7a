"""How a sum stands against its tolerance, and what lies beyond its two ends.

Sums work in the offset t of the weight's own map. Side 0 is the lower end, and side 1 the upper.
"""

import math
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from ..checks import ROUNDOFF, Array
from ..sampling import Mask
from ..weight import Weight
from ..weight.base import SMALLEST

Status = Literal["converged", "budget", "rounding", "trimming", "non-finite", "all-zero"]

TAILS_SHARE = 1 / 4  # of the tolerance, for both tails together
TEN_DIGITS = 1e-10  # of E|a|
_EPS_RANGE = (1e-17, 1e-6)  # a loose tolerance starts on a fair grid, or it could miss a(x)
_TAIL_AIM = 1 / 20  # of the tolerance: what a tail is widened to, so that once is enough
_UNRESOLVED_FROM = 1e-100  # a probability within the last double of an end that may matter
_OUT_OF_RANGE = 1e-200  # a probability beyond which no |a| ≤ 1 adds anything to a double


class Tolerance(NamedTuple):
    """max(atol, rtol·|value|). One that is `automatic` was not given, and adapts to E|a|.

    It first has to be met as it stands, or as nearly as rounding allows. A small mean then goes on
    under a copy that `seeks_digits`.
    """

    atol: float
    rtol: float
    automatic: bool = False
    seeks_digits: bool = False

    def of(self, value: Array, mean_size: Array) -> Array:
        allowed = np.maximum(self.atol, self.rtol * np.abs(value))
        return np.minimum(allowed, TEN_DIGITS * mean_size) if self.seeks_digits else allowed

    @property
    def eps(self) -> float:
        """The accuracy in ψ alone that a first level is made for."""
        return min(max(self.atol, self.rtol, _EPS_RANGE[0]), _EPS_RANGE[1])


class Sums:
    """A sum and the parts of its error. Each has one element for each function of the batch."""

    def __init__(
        self,
        tolerance: Tolerance,
        value: Array,
        discretisation: Array,
        rounding: Array,
        tails: Array,
        mean_size: Array,
    ) -> None:
        self.value, self.discretisation, self.rounding = value, discretisation, rounding
        self.tails = tails  # shape (2, functions): the trimming error below and above
        self.mean_size = mean_size  # E|a|
        self.trimming = tails[0] + tails[1]
        self.error = discretisation + self.trimming + rounding
        self.faulty = ~np.isfinite(value + discretisation)
        self.allowed = tolerance.of(value, mean_size)
        self.aim = np.maximum(self.allowed, rounding)  # there is no use in going below rounding
        within = (self.error <= self.allowed) & (self.trimming <= TAILS_SHARE * self.allowed)
        self.within_tolerance = within & ~self.faulty


def reason_to_stop(
    sums: Sums, converged: Mask, at_rounding: Mask, beyond_reach: Mask
) -> Status | None:
    """None, unless every function has converged or is past help from more nodes."""
    if converged.all():
        return "converged"
    if not (converged | sums.faulty | at_rounding | beyond_reach).all():
        return None
    if sums.faulty.any():
        return "non-finite"
    return "trimming" if (beyond_reach & ~converged).any() else "rounding"


def density_roundoffs(weight: Weight, s: Array, falloff: Array) -> Array:
    """The relative error of the density at s, in roundoffs. exp(f) inherits the rounding of f."""
    roundoffs = 4 - 2 * falloff
    return roundoffs if weight.native else roundoffs + weight.density_error(s) / ROUNDOFF


@lru_cache(maxsize=1024)
def unresolved_ends(weight: Weight) -> tuple[bool, bool]:
    """Whether each end is finite, and has probability nearer to it than a double can get."""
    return _is_unresolved(weight, 0), _is_unresolved(weight, 1)


def _is_unresolved(weight: Weight, side: int) -> bool:
    end = weight.support[side]
    if math.isinf(end):
        return False
    if weight.native:  # the power of its tail settles most cases, and more quickly
        share = abs(weight.inside[side] - end) / abs(weight.centre - end)
        if share ** weight.tail_powers[side] < _UNRESOLVED_FROM**1.4:
            return False
    return float(weight.tail(side, weight.resolved[side])) > _UNRESOLVED_FROM


@lru_cache(maxsize=1024)
def farthest(weight: Weight) -> tuple[float, float]:
    """The offsets where every sum stops. Only at an unresolved end is that past the last double."""
    last_doubles = np.clip(weight.reach, *weight.resolved)
    lower, upper = weight.map.offset_of_s(
        np.where(unresolved_ends(weight), weight.reach, last_doubles)
    )
    return float(lower), float(upper)


def offset_of_tail(weight: Weight, side: int, probability: float) -> float:
    """The offset with that probability beyond it, as far as doubles reach."""
    t = weight.map.offset_of_s(weight.quantile(side, max(probability, SMALLEST)))
    lowest, highest = farthest(weight)
    return min(max(float(t), lowest), highest)


class SumEnds:
    """The two ends of a sum. On each side there is the outermost node, and then one inside it."""

    def __init__(
        self, weight: Weight, t: Array, sizes: Array, outside: Array | None = None
    ) -> None:
        self._weight, self.t = weight, t  # shape (2, 2)
        self.sizes = sizes  # |a|, of shape (2, 2, functions)
        if outside is None:
            lower, upper = weight.map.s(t[:, 0])
            outside = np.array([weight.lower_tail(lower), weight.upper_tail(upper)])
        self.outside = outside  # the probability beyond each end

    def errors(self, mean_size: Array) -> Array:
        """Lemma 1's bound at each end, scaled up where |a| is above 1 or is growing outwards."""
        at_end, inside = self.sizes[:, 0], self.sizes[:, 1]
        size = np.maximum(at_end, np.maximum(mean_size, 1))
        rising = at_end > np.maximum(inside, 2 * mean_size)
        if rising.any():
            # If a(x) grows like ψ^(−β), the tail is 1/(1 − β) times larger: unbounded from β = 1.
            fall = np.maximum(np.diff(self._weight.map.log_psi_at(self.t)), 1e-300)
            beta = np.log(at_end / inside) / fall
            grown = np.where(beta < 1, at_end / (1 - beta), np.inf)
            grown[(self.outside[:, None] < _OUT_OF_RANGE) & (at_end <= 1)] = 1
            size = np.where(rising, np.maximum(size, grown), size)
        return size * np.maximum(self.outside, 5e-324)[:, None]

    def wanted(self, side: int, tail: Array, aim: Array) -> float | None:
        """The offset to widen to, if this tail holds more than its share of `aim`."""
        excess = np.fmax.reduce(tail / aim, initial=0.0)
        if excess <= TAILS_SHARE / 2:
            return None
        # At most square the probability: the value, and so the aim, may grow as mass is found.
        outside = self.outside[side]
        return offset_of_tail(self._weight, side, max(_TAIL_AIM * outside / excess, outside**2))

    def large_and_rising(self, mean_size: Array) -> Mask:
        """For each side, the functions that are well above 1 and their mean size, and rising."""
        at_end, inside = self.sizes[:, 0], self.sizes[:, 1]
        return ~(at_end <= np.maximum(inside, 4 * np.maximum(mean_size, 1))) | (at_end == np.inf)
