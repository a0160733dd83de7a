"""Where the mass of a function lies between two limits, and a weight that suits it.

1. f is sampled on ladders: distances in a fixed ratio, out from 0 and in from each finite limit.
   A finite range also gets equal steps. While all the values are the same, these are made finer.
2. More points go wherever one cell holds much of the mass, or one value stands far above those
   beside it. A bell stays above 0 in doubles for 38 standard deviations, so its foot leads to it.
3. Where f is low, a finer ladder looks for a second peak, and step 2 follows what it shows.
4. The weight takes its median and spread from the samples, and its tails reach past all their mass.

Everything is compared in logarithms, so neither the units of x nor the height of f matter.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..checks import Array
from ..sampling import BadValue, Mask, OverBudgetError
from ..weight.base import LARGEST
from ..weight.fitted import Fitted

_RATIO, _RUNGS = 8.0, 16  # a first ladder runs from 8^−16 to 8^16, or about 1e±14
_STEPS = 12  # across a finite range, at first
_CLOSER_LOOKS = 4  # each has thrice the points of the last. The ratio ends at 1.026.
_OFF_ROUND = math.sqrt(0.2)  # of a step, so that no point is a round number, where f may be 0/0
_NEAR_LIMIT = np.array([1e-2, 1e-3, 1e-5, 1e-9, 1e-14])  # shares of a finite range
_FAR_LADDER = 1e15 * 1e5 ** np.arange(58.0)  # on to 1e300, and its reciprocals
# A bell whose width is 1/300 of its distance is above 0 over a ratio of 1.29 in that distance.
_SECOND_RATIO, _SECOND_RUNGS = 1.25, 53  # which reach 1e5 times as far
_SECOND_STEPS = 48
_TWINS = 55 * np.arange(5.0, 20)  # widths of the first peak, at which one like it would show
_TAIL_DEPTH = 9.0  # in log f, below its top: a tail is low from about 1e−4 of that
_CELL_SHARE = 0.25  # of the mass: a cell that holds more is divided
_DIVISION = (np.arange(4) + 1.1) / 5.1
_FOOT = 5.0  # in log f. A peak is resolved once three samples in a row are this near its top.
_MOST_PEAKS, _MOST_ROUNDS = 8, 60  # peaks that are followed at once; rounds of division
_OVERFLOWS_FROM = 1e30  # the tenth power of a larger x is too large for a double
_UNSEEN = 1e-11  # of the mass: with more than this at its last rung, a ladder goes on
_NEGLIGIBLE = 1e-14  # of the mass: a cell with less than this needs no closer look
DIED_AWAY = 1e-12  # of the mass: with less than this beyond it, f has died away
_ONE_SIGMA = np.array([0.16, 0.5, 0.84])
_REACH = 15.0  # of the weight's s, which every sum covers. Beyond it, its tails outweigh f.
_HIGHEST_RATE = 32.0  # from here on, the weight's tails are as good as exponential
_PLAIN_RATE = 0.5  # so low that a sum follows a singular limit to its last double
_LOWER_RATES = 0.8 ** np.arange(32.0)[:, None]
_NARROW_RANGE = 1e13  # doubles. With fewer, the rounding of x shows in any density but a flat one.
_FEWEST_DOUBLES = 1024  # across a peak. A narrower one is taken for a pole.


@dataclass(frozen=True, eq=False)
class Mass:
    """What a search saw of f, and the probability weight under which ∫ f is a well-scaled mean.

    ∫ f = E a(X)·2^`exponent`, where X has that `weight` and a(x) is the `ratio`. E|a| is about 1.
    """

    x: Array  # rising
    values: Array  # as f returned them, so they may be logs, and may not be finite
    log: bool
    weight: Fitted
    exponent: int
    alive: tuple[float, float]  # beyond these x, f has died away, and a NaN counts as 0

    @property
    def found(self) -> bool:
        """Whether f was finite and not 0 anywhere."""
        return bool((np.isfinite(self.values) & (self.log | (self.values != 0))).any())

    @property
    def fault(self) -> BadValue | None:
        """A NaN that was seen where f has not died away."""
        matters = np.isnan(self.values) & (self.x >= self.alive[0]) & (self.x <= self.alive[1])
        x = self.x[matters]
        if not x.size:
            return None
        return BadValue(float(x[np.abs(x - self.weight.median).argmin()]), math.nan)

    def oscillates(self, side: int) -> bool:
        """Whether f still rises and falls far out towards an infinite limit."""
        distances = (2 * side - 1) * self.x
        far = (distances > 1e3 * abs(self.weight.centre)) & (distances > 1e3 * self.weight.slope)
        with np.errstate(divide="ignore"):
            logs = _log_sizes(self.values[far], self.log)
        logs, distances = logs[logs > -np.inf], np.log(distances[far][logs > -np.inf])
        if math.isfinite(self.weight.support[side]):
            return False
        bends = np.diff(np.diff(logs) / np.diff(distances))
        bends = bends[np.abs(bends) > 1e-3]
        return bool(np.count_nonzero(bends[1:] * bends[:-1] < 0) >= 3)

    def ratio(self, x: Array, values: Array) -> Array:
        """a(x), from the values of f there. It is f over the density and over 2^`exponent`."""
        with np.errstate(all="ignore"):
            logs = -self.weight.log_relative_density(x)
            factor, shift = math.frexp(self.weight.slope / self.weight.height)
            shift -= self.exponent
            if self.log:
                ratio = factor * np.exp(values + shift * math.log(2) + logs)
            else:  # powers of two are kept apart, so that nothing overflows on the way
                whole, rest = np.divmod(np.minimum(logs, 1e4), math.log(2))
                mantissas, powers = np.frexp(values)
                powers = powers + whole.astype(int) + shift
                ratio = np.ldexp(mantissas * factor * np.exp(rest), powers)
        lost = _is_lost(x, values, self.log)
        if lost.any():
            ratio[lost & (ratio == 0)] = np.nan
            ratio[lost & ((x < self.alive[0]) | (x > self.alive[1]))] = 0.0
        return ratio


def find_mass(
    f: Callable[[Array], Array],
    lower: float,
    upper: float,
    log: bool = False,
    also: ArrayLike = (),
    budget: float = 10_000,
) -> Mass:
    """Search between lower < upper, which may be infinite. Arguments are not checked.

    f takes and returns 1-d arrays, and with `log` it returns log f. It is also sampled at the x in
    `also`, but never at a limit or at 0. The search ends early, with what it has, if it would pass
    `budget` evaluations or if f raises `OverBudgetError`.
    """
    search = _Search(f, lower, upper, log, budget)
    with np.errstate(all="ignore"):
        with suppress(OverBudgetError):
            search.run(np.asarray(also, dtype=float))
        return search.mass()


def _log_sizes(values: Array, log: bool) -> Array:
    """log|f|, which is −∞ where f has no finite value."""
    logs = values if log else np.log(np.abs(values))
    return np.where(logs < np.inf, logs, -np.inf)


def _is_lost(x: Array, values: Array, log: bool) -> Mask:
    """Where f has no value. Far out that includes 0, as 1/√(1 + x²) gives when x² overflows."""
    zero = values == (-np.inf if log else 0)
    return np.where(zero, np.abs(x) > _OVERFLOWS_FROM, ~np.isfinite(values))


class _Search:
    """The samples so far, in rising x. A cell is the stretch between two neighbours.

    Ladders start from anchors, which are the finite limits and 0. Within a cell, f is taken to vary
    with the logarithm of the distance from the nearest anchor.
    """

    def __init__(
        self, f: Callable[[Array], Array], lower: float, upper: float, log: bool, budget: float
    ) -> None:
        self._f, self._lower, self._upper, self._log, self._budget = f, lower, upper, log, budget
        self._length = upper - lower
        anchors = {lower, upper, min(max(0.0, lower), upper)} - {-math.inf, math.inf}
        self._anchors = np.array(sorted(anchors))
        self._x = self._values = self._logs = np.empty(0)
        self._shares = np.empty(0)  # of the mass, in each cell
        self._log_mass = -math.inf

    def run(self, also: Array) -> None:
        self._add(np.append(self._first_points(), also))
        for look in range(_CLOSER_LOOKS + 1):
            if not self._is_flat():
                break
            self._add(self._ladders(3**look))
        if self._log_mass == -math.inf:
            self._add(self._from_anchors(np.append(_FAR_LADDER, 1 / _FAR_LADDER)))
        if self._log_mass > -math.inf:
            self._resolve()
            self._follow_ends()
            self._look_for_second_peak()

    # Sampling.

    def _add(self, x: Array) -> bool:
        """Sample f at those of these x that are new and inside the limits. False if none is."""
        x = np.concatenate([self._x, x[(x > self._lower) & (x < self._upper) & (x != 0)]])
        x, places = np.unique(x, return_index=True)
        if x.size == self._x.size:
            return False
        if x.size > self._budget:
            raise OverBudgetError
        values, new = np.empty(x.size), places >= self._x.size
        values[~new], values[new] = self._values, self._f(x[new])
        self._x, self._values = x, values
        self._logs, self._lost = _log_sizes(values, self._log), _is_lost(x, values, self._log)
        self._weigh()
        return True

    def _from_anchors(self, distances: Array) -> Array:
        """The x at these distances from an anchor, unless another anchor is far nearer."""
        x = (self._anchors[:, None] + np.append(distances, -distances)).ravel()
        own = np.tile(distances, 2 * self._anchors.size)
        return x[2 * np.abs(x - self._anchors[:, None]).min(axis=0) >= own]

    def _equal_steps(self, count: int) -> Array:
        if self._length == math.inf:
            return np.empty(0)
        return self._lower + self._length * ((np.arange(count) + _OFF_ROUND) / count)

    def _ladders(self, fineness: int) -> Array:
        rungs = np.arange(-_RUNGS * fineness, _RUNGS * fineness + 1) / fineness
        distances = _RATIO ** (rungs + _OFF_ROUND)
        if self._length < math.inf:
            distances *= self._length * _RATIO**-_RUNGS
            distances = distances[distances > self._length * _NEAR_LIMIT[-1]]
        return np.append(self._from_anchors(distances), self._equal_steps(_STEPS * fineness))

    def _first_points(self) -> Array:
        if self._length == math.inf:
            return self._ladders(1)
        near = self._from_anchors(self._length * _OFF_ROUND * _NEAR_LIMIT)
        return np.append(near, self._equal_steps(_STEPS))

    def _is_flat(self) -> bool:
        values = self._values[np.isfinite(self._logs)]
        return not values.size or (values.size == self._x.size and np.ptp(values) == 0)

    def _weigh(self) -> None:
        """Take the mass of each cell by the trapezoidal rule."""
        x, anchors = self._x, self._anchors
        self._origins = anchors[((anchors[1:] + anchors[:-1]) / 2).searchsorted(x[1:])]
        self._ends = np.array([x[:-1], x[1:]]) - self._origins
        spans = np.log(self._ends[1] / self._ends[0])  # NaN for the cell that holds 0
        self._spans = np.where(spans == 0, np.nan, spans)
        widths = np.where(np.isnan(self._spans), x[1:] - x[:-1], np.abs(self._ends * spans)) / 2
        logs = np.array([self._logs[:-1], self._logs[1:]]) + np.log(widths)
        top = logs.max(initial=-np.inf)
        if top > -math.inf:
            masses = np.exp(logs - top).sum(axis=0)
            self._shares, self._log_mass = masses / masses.sum(), top + math.log(masses.sum())

    def _within(self, cells: NDArray[np.intp] | Mask, shares: Array) -> Array:
        """The x at these shares of the way across these cells."""
        start, spans = self._ends[0, cells], self._spans[cells]
        evenly = (self._ends[1, cells] - start) * shares
        steps = np.where(np.isnan(spans), evenly, start * np.expm1(spans * shares))
        by_ratio = self._origins[cells] + start * np.exp(spans * shares)
        return np.where(np.abs(spans) > 1, by_ratio, self._x[:-1][cells] + steps)

    # Closing in.

    def _resolve(self) -> None:
        for _ in range(_MOST_ROUNDS):
            cells = (self._shares > _CELL_SHARE) | self._beside_feet() | self._beside_faults()
            if not (cells.any() and self._add(self._within(cells, _DIVISION[:, None]).ravel())):
                return

    def _beside_feet(self) -> Mask:
        """The cells beside a value that may be the foot of a peak, however low it is."""
        logs = np.concatenate([[-np.inf] * 2, self._logs, [-np.inf] * 2])
        here = self._logs
        peaks = (here > logs[1:-3]) & (here >= logs[3:-1])
        lows = np.minimum(np.minimum(logs[:-2], logs[1:-1]), logs[2:])  # of each three in a row
        peaks &= np.maximum(np.maximum(lows[:-2], lows[1:-1]), lows[2:]) < here - _FOOT
        peaks[[0, -1]] = False
        if np.count_nonzero(peaks) > _MOST_PEAKS:
            peaks &= here >= np.sort(here[peaks])[-_MOST_PEAKS]
        return peaks[:-1] | peaks[1:]

    def _beside_faults(self) -> Mask:
        """The cells in which f loses its value before it is seen to die away."""
        wide = ~(np.abs(self._spans) < 1e-2)
        return (self._lost[:-1] != self._lost[1:]) & (self._shares > _NEGLIGIBLE) & wide

    def _end_shares(self) -> Array:
        """At the outermost samples, the share of the mass that an e-fold of distance holds."""
        distances = np.abs(self._ends[[0, 1], [0, -1]])
        return np.exp(self._logs[[0, -1]] + np.log(distances) - self._log_mass)

    def _follow_ends(self) -> None:
        """Go on towards a limit as far as doubles do, if there is still mass at the last rung."""
        x = []
        for side in np.flatnonzero(self._end_shares() > _UNSEEN).tolist():
            limit, sign = (self._lower, self._upper)[side], 2 * side - 1
            if math.isinf(limit):
                x.append(sign * _FAR_LADDER)
            else:
                x.append(limit - sign * min(self._length, 1.0) / _FAR_LADDER)
        if x and self._add(np.concatenate(x)):
            self._resolve()

    def _look_for_second_peak(self) -> None:
        # A second peak can show only where f has died away, or is low in a tail beyond the first.
        origin = min(max(0.0, self._lower), self._upper)
        depths = self._logs.max() - np.minimum(self._logs[:-1], self._logs[1:])
        if not (depths > _TAIL_DEPTH).any():
            return
        below, median, above = quantiles = self._quantiles(_ONE_SIGMA)
        reach = np.abs(quantiles - origin).max()
        beyond = np.abs(self._x[1:] - origin) > reach
        low = depths > np.where(beyond, _TAIL_DEPTH, -math.log(_NEGLIGIBLE))
        own = math.log(reach, _SECOND_RATIO)
        rungs = np.arange(-_SECOND_RUNGS, _SECOND_RUNGS + 1)
        rungs = np.append(round(own) + rungs, rungs[_SECOND_RUNGS:])  # and out from 1 in any case
        distances = _SECOND_RATIO ** (rungs + _OFF_ROUND)
        twins = (above - below) / 2 * _TWINS
        x = np.concatenate([origin - distances, origin + distances, median - twins, median + twins])
        x = np.append(x, self._equal_steps(_SECOND_STEPS))
        if self._add(x[low[self._x[1:-1].searchsorted(x)]]):
            self._resolve()

    # The outcome.

    def _quantiles(self, probabilities: Array) -> Array:
        below = np.cumsum(self._shares)
        cells = below.searchsorted(probabilities)
        return self._within(cells, 1 - (below[cells] - probabilities) / self._shares[cells])

    def _piles_up(self) -> bool:
        """Whether the mass has no place of its own, as when the integral diverges."""
        kept = np.flatnonzero(~self._lost)
        if self._shares.max() >= 0.5 or kept.size < 2:
            return True
        densities = self._shares / np.abs(self._spans)
        return bool((densities[[kept[0], kept[-1] - 1]] > np.fmax.reduce(densities) / 20).any())

    def _fitted(self, low: float, median: float, high: float) -> Fitted | None:
        """The weight with these 16%, 50% and 84% points, and with tails that cover the mass."""
        lower, upper = self._lower, self._upper
        spread, spacing = high - low, math.ulp(median)
        if spread > self._length / 4 and self._length < _NARROW_RANGE * spacing:
            return Fitted(lower, upper, lower / 2 + upper / 2, self._length / 4, 2.0)
        if not spread > _FEWEST_DOUBLES * spacing or abs(median) > LARGEST / 1e50:
            return None
        median += (high - median) * _OFF_ROUND / 20  # off a centre of symmetry, where f may be 0/0

        # At its highest rate, a weight's s is inversely proportional to its slope.
        rate = min(Fitted.highest_rate(lower, upper, median, spread), 1e20)
        s = Fitted(lower, upper, median, spread, rate).s(np.append(self._x[1:-1], [low, high]))
        widening = float(s[-1] - s[-2]) / (2 * math.log(0.84 / 0.16))
        s, rate = s[:-2] / widening, rate / widening

        beyond = np.minimum(np.cumsum(self._shares)[:-1], np.cumsum(self._shares[::-1])[-2::-1])
        matters = beyond > _NEGLIGIBLE / 100
        reach = np.maximum(_REACH, 2 - np.log(beyond[matters]))
        rates = min(rate, _HIGHEST_RATE) * _LOWER_RATES
        lowered = rates * np.arcsinh(rate * np.sinh(np.abs(s[matters]) / rate) / rates)
        too_high = np.count_nonzero((lowered[:-1] > reach).any(axis=1))
        return Fitted(lower, upper, median, spread * widening, float(rates[too_high, 0]))

    def _has_singular_limit(self) -> bool:
        """Whether f rises towards a limit, and has mass within the last few doubles beside it."""
        limits = np.array([self._lower, self._upper])
        rising = (self._logs[[0, -1]] > self._logs[[1, -2]] + 1e-3) & (limits != 0)
        doubles = np.abs(self._x[[0, -1]] - limits) / np.spacing(np.abs(limits))
        return bool(rising.any() and (rising & (self._end_shares() > _UNSEEN * doubles**0.5)).any())

    def _alive(self, median: float) -> tuple[float, float]:
        """On each side, an x before which f has died away and stayed so for a stretch."""
        bounds, lost = [self._lower, self._upper], self._x[self._lost]
        below = np.cumsum(self._shares)
        for side, cell in enumerate(below.searchsorted([DIED_AWAY, 1 - DIED_AWAY]).tolist()):
            last, limit = float(self._x[cell + side]), bounds[side]
            stretch = min(abs(last - median), abs(limit - last)) / 10
            if not (np.abs(lost - last) <= stretch).any():
                bounds[side] = last
        return bounds[0], bounds[1]

    def mass(self) -> Mass:
        lower, upper, x = self._lower, self._upper, self._x
        if self._log_mass == -math.inf:
            return Mass(x, self._values, self._log, plain_weight(lower, upper), 0, (lower, upper))
        quantiles, log_size = self._quantiles(_ONE_SIGMA).tolist(), self._log_mass
        fitted = None if self._piles_up() else self._fitted(*quantiles)
        if self._has_singular_limit():
            # The integral there comes from a power law, which needs a level density.
            places = self._quantiles(np.linspace(0.01, 0.99, 99))
            median = places[np.minimum(places - lower, upper - places).argmax()]
            weight = plain_weight(lower, upper, float(median), 2.0)
        else:
            weight = fitted or plain_weight(lower, upper)
        if fitted is None:  # the mass says nothing of the size of f in the weight's bulk
            logs = (self._logs - weight.log_density(x))[np.abs(weight.s(x)) < 5]
            if np.isfinite(logs).any():
                log_size = float(np.median(logs[np.isfinite(logs)]))
        exponent = round(log_size / math.log(2))
        return Mass(x, self._values, self._log, weight, exponent, self._alive(quantiles[1]))


def plain_weight(
    lower: float, upper: float, median: float | None = None, rate: float = _PLAIN_RATE
) -> Fitted:
    """A weight that is as wide as its median allows. By default it knows only the limits."""
    if math.isinf(lower) and math.isinf(upper):
        return Fitted(lower, upper, -2 * _OFF_ROUND, 1.0, rate)
    nearest = lower if lower > -math.inf else upper
    if median is None or min(median - lower, upper - median) < 1e9 * math.ulp(median):
        distance = upper - lower if upper - lower < math.inf else 2 * max(abs(nearest), 1.0)
        median = nearest + distance * _OFF_ROUND * (1 if nearest == lower else -1)
    return Fitted(lower, upper, median, 1 / (1 / (median - lower) + 1 / (upper - median)), rate)
