"""Rules that are split at the breaks of a(x), so that each piece is smooth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ..checks import Array
from .domain import Domain

Indices = NDArray[np.intp]

_UNITS = 10  # of u in the whole interval, before stalling. Measured: it needs the fewest nodes.
_STALL = 3.6  # units of u on each side of a break. They close in to exp(−3.6 − e^3.6) = 4e-18.
LENGTH_POWER = 0.75  # measured, on kinks and jumps at ν from ½ to 10,000


@dataclass(frozen=True)
class SplitAxis:
    """The variable u of the split trapezoidal rule. y rises with u, and stalls at each break.

    It nears a break double exponentially, so g·dy/du dies away smoothly on both sides, whatever
    a(x) does there. With r the distance in u from a break less _STALL, and ℓ the piece's length,

        v = r − e^(−r) + e^(r − ℓ),   distance in y = log(1 + e^v) − log(1 + e^(v − ℓ)),

    in units of 1/_UNITS of the interval. On a short piece this is a tanh-sinh map. On a long one
    it is linear in the middle, where the weight needs even steps. The outer pieces have ℓ = ∞.
    """

    domain: Domain

    @cached_property
    def _unit(self) -> float:
        return float(self.domain.knots[-1] - self.domain.knots[0]) / _UNITS

    @cached_property
    def _breaks(self) -> Array:
        return self.domain.knots[1:-1]

    @cached_property
    def _lengths(self) -> Array:
        """ℓ for each piece."""
        return np.array([np.inf, *np.diff(self._breaks) / self._unit, np.inf])

    @cached_property
    def joins(self) -> Array:
        """The u of each break. The first is 0."""
        return np.cumsum([0.0, *(self._lengths[1:-1] + 2 * _STALL)])

    @cached_property
    def ends(self) -> Array:
        """The u of the interval's ends."""
        return self._from_offset(self.domain.knots[[0, -1]])

    def sample(self, start: ArrayLike, steps: ArrayLike = 0.0) -> tuple[Array, Array]:
        """x and the weight ψ·dy/du at u = start + steps."""
        u = np.add(start, steps)
        nearest, piece, side = _locate(u, self.joins)
        length = self._lengths[piece]
        with np.errstate(under="ignore"):
            v, v_slope = _stretched(np.abs(u - self.joins[nearest]) - _STALL, length)
            distance = np.logaddexp(0, v) - np.logaddexp(0, v - length)
            slope = special.expit(v) * special.expit(length - v) * -np.expm1(-length) * v_slope
            origin, away = self._breaks[nearest], side * self._unit * distance
            if self.domain.map.bounded:  # rounding must not carry a node past an end
                lower, upper = ((end - origin) * (1 - 1e-15) for end in self.domain.map.limits)
                away = np.clip(away, lower, upper)
            x, psi = self.domain.map.sample(origin, away)
            return self.domain.kept_inside(x, piece), psi * self._unit * slope

    def offset_of_s(self, s: ArrayLike) -> Array:
        """The u at s."""
        return self._from_offset(self.domain.map.offset_of_s(s))

    def _from_offset(self, t: Array) -> Array:
        nearest, piece, side = _locate(t, self._breaks)
        length = self._lengths[piece]
        distance = np.maximum(np.abs(t - self._breaks[nearest]) / self._unit, 1e-30)
        with np.errstate(under="ignore"):
            v = distance + np.log(np.expm1(-distance) / np.expm1(distance - length))
            r = v + special.wrightomega(-v)  # exact for ℓ = ∞, and else a start for Newton's method
            for _ in range(6):
                reached, slope = _stretched(r, length)
                r = r - (reached - v) / slope
        return self.joins[nearest] + side * np.maximum(r + _STALL, 0.0)


def _stretched(r: Array, length: Array) -> tuple[Array, Array]:
    """v and dv/dr."""
    near, far = np.exp(-r), np.exp(r - length)
    return r - near + far, 1 + near + far


def _locate(places: Array, breaks: Array) -> tuple[Indices, Indices, Array]:
    """For each place: the index of the nearest break, that of its piece, and its side, as ±1."""
    nearest = np.searchsorted((breaks[1:] + breaks[:-1]) / 2, places)
    above = places > breaks[nearest]
    return nearest, nearest + above, np.where(above, 1.0, -1.0)


def piece_shares(domain: Domain) -> Array:
    """The share of a Gauss rule's nodes that each piece needs.

    It grows as a power of the piece's length, and with the digits that its probability leaves to
    be found, out of 20.
    """
    chosen = getattr(domain.map, "inner", domain.map)  # a Span's own guide must not move a rule
    s, weight = chosen.s(domain.knots), chosen.weight
    probability = np.minimum(weight.lower_tail(s[1:]), weight.upper_tail(s[:-1]))
    digits = np.maximum(20 + np.log10(np.maximum(probability, 1e-300)), 2.0)
    need = np.diff(domain.knots) ** LENGTH_POWER * digits
    return need / need.sum()


def piece_sizes(shares: Array, n: int) -> list[int]:
    """n nodes dealt out by these shares, after a few for each piece, however short it is."""
    least = min(max(n // (5 * shares.size), 1), 6) if n >= shares.size else 0
    dealt = np.rint(np.cumsum(shares) * (n - least * shares.size)).astype(int)
    return (least + np.diff(dealt, prepend=0)).tolist()
