"""One piece of a stand-in: a Chebyshev series in x, or in the logarithm of a distance.

Beside a cusp, a blow-up or a steep rise at c, a is far from a polynomial in x but close to one in
log |x − c|. That c is the piece's anchor. Where a(x) grows as fast as the density falls, a small
share of its largest value would swamp the integral, so there the series is of log|a|.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ... import chebyshev as fits
from ...checks import ROUNDOFF, Array
from ...weight import Weight

NO_ANCHOR = math.nan
_SWAMPS = 1e4  # log|a| is fitted if a(x) rises so many times across a piece, and the density falls


def to_unit(x: Array, low: Array | float, high: Array | float, anchor: Array | float) -> Array:
    """The variable of the series, which runs from −1 at `low` to 1 at `high`."""
    plain = (x - low) / (high - low)
    anchored = np.log((x - anchor) / (low - anchor)) / np.log((high - anchor) / (low - anchor))
    return 2 * np.where(np.isnan(anchor), plain, anchored) - 1


class Extent(NamedTuple):
    low: float
    high: float
    anchor: float = NO_ANCHOR

    def at(self, shares: Array) -> Array:
        """The x at these shares of the way from `low` to `high`, in the piece's variable."""
        low, high, anchor = self
        if math.isnan(anchor):
            x = low + (high - low) * shares
        else:
            x = anchor + (low - anchor) * ((high - anchor) / (low - anchor)) ** shares
        return np.where(shares == 1, high, np.where(shares == 0, low, np.clip(x, low, high)))

    def nodes(self, degree: int) -> Array:
        """Chebyshev points with both ends. Those of one degree are among those of its double."""
        return np.unique(self.at((1 + fits.points(degree + 1)) / 2))

    def probability(self, weight: Weight) -> float:
        s = weight.s([self.low, self.high])
        return float(abs(np.diff(weight.tail(int(s[0] > 0), s))[0]))


@dataclass(eq=False)
class SeriesPiece:
    """The polynomial through `values` at `x`. `error` estimates its largest distance from a.

    `outlier` is the x of a sample that it misses by far more than its series suggests. If
    `sign` is ±1, then `values`, `series` and `error` are of the log of that times a(x).
    """

    extent: Extent
    degree: int
    x: Array
    values: Array
    series: Array
    probability: float
    size: float  # a rough ∫|a| f dx, which a blow-up does not inflate
    error: float
    resolved: bool  # its series has fallen to rounding
    sign: float = 0.0
    finished: bool = False
    noisy: bool = False
    outlier: float | None = None

    @classmethod
    def through(
        cls, extent: Extent, degree: int, x: Array, values: Array, weight: Weight
    ) -> "SeriesPiece":
        s = weight.s(x)
        density = weight.s_density(s)
        weighted = np.sqrt(np.abs(values) * density)
        size = float((weighted[1:] * weighted[:-1]) @ np.diff(s))
        sign = _sign_of_swamping(values, density)
        if sign:
            values = np.log(sign * values)
        # The nodes are taken as they were rounded, which matters within 1e-8 of an anchor.
        series = fits.series(values, at=to_unit(x, *extent))
        tail = float(np.abs(series[1:][-fits.TAIL_TERMS :]).sum())
        steepness = float(np.median(np.abs(np.diff(values) / np.diff(x)) * np.abs(x[1:])))
        rounding = ROUNDOFF * float(np.abs(values).max())
        noise = 16 * rounding
        if math.isnan(extent.anchor) or extent.anchor == 0:
            noise += 4 * ROUNDOFF * steepness
        error, resolved = max(tail, 4 * rounding), tail <= noise and degree >= 8
        probability = extent.probability(weight)
        piece = cls(extent, degree, x, values, series, probability, size, error, resolved, sign)
        piece.finished = x.size <= degree  # it has run out of doubles
        return piece

    def __call__(self, x: Array, terms: int | None = None) -> Array:
        return np.asarray(chebyshev.chebval(to_unit(x, *self.extent), self.series[:terms]), float)

    @property
    def weighted_error(self) -> float:
        """About the error that it leaves in E a(X)."""
        if self.sign:
            return math.expm1(min(self.error, 10.0)) * self.size
        return self.error * self.probability

    def can_gain(self, mean_size: float) -> bool:
        """Whether more samples would lower an error that matters against this E|a|.

        A resolved piece gains only if its rounding comes from large values of little weight.
        """
        if self.finished or self.weighted_error <= ROUNDOFF * mean_size:
            return False
        if self.sign:
            return not self.resolved
        return not self.resolved or np.abs(self.values).max() * self.probability > 8 * mean_size

    def check(self, x: Array, values: Array) -> None:
        """Raise the error to cover these samples."""
        if self.sign:
            values = np.log(np.maximum(self.sign * values, 1e-300))
        misses = np.abs(self(x) - values)
        if misses.max() > 30 * self.error:
            self.outlier = float(x[np.argmax(misses)])
            self.resolved = self.noisy = False
            self.finished = self.x.size <= self.degree
        if misses.max() > 4 * self.error:
            self.error = float(misses.max())

    @property
    def converging(self) -> bool:
        """Whether the series still falls faster than any break would let it."""
        sizes, three_quarters = np.abs(self.series), 3 * self.degree // 4
        return bool(sizes[-4:].max() < 0.1 * sizes[three_quarters - 3 : three_quarters + 1].max())

    @property
    def smooth_terms(self) -> int:
        """How many terms are taken for the smooth part of a."""
        return 2 * self.degree // 3

    @property
    def scatter(self) -> float:
        """The standard deviation of the noise that would explain the other terms."""
        return math.sqrt(self.degree / 2 * np.mean(self.series[self.smooth_terms :] ** 2))

    def ripple(self) -> Array:
        """The size of the other terms at each node. It peaks at a break, and is even for noise."""
        ramp = np.clip(np.arange(self.series.size) - self.smooth_terms, 0, None) ** 2
        return np.abs(chebyshev.chebval(to_unit(self.x, *self.extent), self.series * ramp))


def _sign_of_swamping(values: Array, density: Array) -> float:
    """The sign of a(x), if it keeps one and is far the largest where the density is low, or 0."""
    sign = float(np.sign(values[0]))
    sizes = sign * values
    least, most = int(sizes.argmin()), int(sizes.argmax())
    swamps = sizes[most] > _SWAMPS * sizes[least] > 0 and density[least] > _SWAMPS * density[most]
    return sign if swamps else 0.0
