"""The inner integral of an interval's coverage or length: over v = H/w, for each w and γ.

Put z = wv − γ and u = (wU(v) − ρz)/r, with r = √(1 − ρ²). As v runs, (z, u) traces a curve in the
plane of two independent standard normals, and P(G ≤ wU) = ∫ Φ(u) φ(z) dz is the mass below it. The
integrand changes only where that curve passes near the origin, and there on a scale of 1. So the
Gauss panels are graded by geometry alone, before any integrand is evaluated: a panel is halved
until its piece of the curve is short, or far from the origin.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...checks import Array, frozen
from .normal import LOG_ROOT_2PI

_MOST_HALVINGS = 52  # by then a panel is as narrow as rounding


class Fineness(NamedTuple):
    """Gauss nodes on a panel, the longest piece of curve on one, and how far away is far."""

    nodes: int
    longest: float
    radius: float


# Gauss's remainder for φ on one panel is at most 3e-11 and 1e-18. The mass outside the radius
# is exp(−radius²/2): 6e-12 and 3e-18.
STANDARD, FINEST = Fineness(12, 4.5, 7.2), Fineness(18, 4.0, 9.0)


class Piecewise(NamedTuple):
    """A function of v, from the first of `breaks` to the last.

    Between two breaks it is smooth enough for one Gauss panel.
    """

    breaks: Array
    at: Callable[[Array], Array]


@cache
def unit_rule(nodes: int) -> tuple[Array, Array]:
    """Gauss–Legendre on (0, 1)."""
    x, weights = special.roots_legendre(nodes)
    return frozen((x + 1) / 2), frozen(weights / 2)


def density(z: Array) -> Array:
    """φ(z). It is held at 1e-196 far out, since underflow is slow."""
    exponent = -0.5 * (z * z) - LOG_ROOT_2PI
    return np.exp(np.maximum(exponent, -450.0, out=exponent), out=exponent)


class _Pairs(NamedTuple):
    """Panels from `low` to `high`, and which of them each row of (w, γ) has yet to sum."""

    low: Array
    high: Array
    row: NDArray[np.intp]
    panel: NDArray[np.intp]

    @classmethod
    def within(cls, breaks: Array, w: Array, gamma: Array, radius: float) -> "_Pairs":
        """For each row, the panels on which |z| comes below the radius."""
        first = np.searchsorted(breaks[1:], (gamma - radius) / w)
        counts = np.searchsorted(breaks[:-1], (gamma + radius) / w) - first
        row = np.arange(w.size).repeat(counts)
        panel = np.arange(row.size) + (first + counts - counts.cumsum()).repeat(counts)
        return cls(breaks[:-1], breaks[1:], row, panel)

    def halved(self, chosen: NDArray[np.bool_]) -> "_Pairs":
        """Both halves of the chosen pairs, and no others."""
        used, panel = np.unique(self.panel[chosen], return_inverse=True)
        low, high = self.low[used], self.high[used]
        middle = (low + high) / 2
        both = np.append(panel, panel + used.size)
        row = np.tile(self.row[chosen], 2)
        return _Pairs(np.append(low, middle), np.append(middle, high), row, both)

    def nodes(self, x: Array) -> Array:
        return self.low[:, None] + (self.high - self.low)[:, None] * x

    def z_range(self, w: Array, gamma: Array) -> tuple[Array, Array]:
        """Where each pair starts in z, and its width there."""
        scale = w[self.row]
        start = scale * self.low[self.panel] - gamma[self.row]
        return start, scale * (self.high - self.low)[self.panel]


def _distance(low: Array, high: Array) -> Array:
    """From 0 to the interval."""
    return np.maximum(np.maximum(low, -high), 0.0)


def mass_below(end: Piecewise, rho: float, w: Array, gamma: Array, fineness: Fineness) -> Array:
    """P(G ≤ w·end(H/w), with H/w within its breaks), for each row of the flat w and γ."""
    r = math.sqrt((1 - rho) * (1 + rho))
    x, weights = unit_rule(fineness.nodes)
    pairs, total = _Pairs.within(end.breaks, w, gamma, fineness.radius), np.zeros(w.size)
    for halvings in range(_MOST_HALVINGS + 1):
        if not pairs.row.size:
            break
        v = pairs.nodes(x)
        slant = (end.at(v) - rho * v) / r  # u = w·slant + shift
        rise = np.abs(np.diff(slant) / np.diff(x)).max(axis=1)  # over a panel, at its steepest
        margin = 2 * x[0] * rise  # for what lies beyond the outermost nodes
        row, panel = pairs.row, pairs.panel
        scale, shift = w[row], gamma[row] * (rho / r)
        lowest = scale * (slant.min(axis=1) - margin)[panel] + shift
        highest = scale * (slant.max(axis=1) + margin)[panel] + shift
        start, width = pairs.z_range(w, gamma)

        squared = _distance(start, start + width) ** 2 + _distance(lowest, highest) ** 2
        length = scale * np.hypot(pairs.high - pairs.low, rise)[panel]
        short = (length <= fineness.longest) | (halvings == _MOST_HALVINGS)
        # A difference of Φ over a narrow panel would lose digits, so Gauss takes those.
        far = (squared > fineness.radius**2) & ~(short & (width < 0.1))

        above = far & (lowest > 0)  # there Φ(u) is 1. On the other far panels it or φ(z) is 0.
        whole = special.ndtr((start + width)[above]) - special.ndtr(start[above])
        total += np.bincount(row[above], whole, w.size)

        near = np.flatnonzero(short & ~far)
        u = slant[panel[near]]
        u *= scale[near, None]
        u += shift[near, None]
        terms = special.ndtr(u, out=u)  # in place, since this is where the time goes
        terms *= density(start[near, None] + width[near, None] * x)
        total += np.bincount(row[near], (terms @ weights) * width[near], w.size)
        pairs = pairs.halved(~short & ~far)
    return total


def mean_over_h(function: Piecewise, w: Array, gamma: Array, fineness: Fineness) -> Array:
    """E function(H/w), taken as 0 beyond its breaks, for each row of the flat w and γ."""
    x, weights = unit_rule(fineness.nodes)
    pairs, total = _Pairs.within(function.breaks, w, gamma, fineness.radius), np.zeros(w.size)
    while pairs.row.size:
        start, width = pairs.z_range(w, gamma)
        near = _distance(start, start + width) < fineness.radius
        short = width <= fineness.longest
        if (ready := np.flatnonzero(near & short)).size:
            terms = function.at(pairs.nodes(x))[pairs.panel[ready]]
            terms *= density(start[ready, None] + width[ready, None] * x)
            total += np.bincount(pairs.row[ready], (terms @ weights) * width[ready], w.size)
        pairs = pairs.halved(near & ~short)
    return total
