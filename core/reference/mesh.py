"""The reference's first panels: how wide they are, how far they reach, and what lies beyond."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..chebyshev import tail_size, weights
from ..checks import Array, frozen
from ..sampling import BadValue, Integrand, Sampler
from ..weight import Weight
from .landmarks import magnitude, s_at_score, to_nearest_end
from .roughness import POINTS, values_near
from .seen import Seen

# Places in the distribution are given as normal scores of their tail probability.
_REACHES = (11.0, 16.0, 22.0, 29.0, 36.75)  # the last is where the density underflows
_STEP = 0.25  # over which most densities are a polynomial to rounding
_OFF_MEDIAN = 0.0137  # keeps the panels' points off round numbers, where poles are put
_SEARCHED = 8.5  # the probability beyond this is 1e-17
# The widest gap between a panel's points is 0.098 of it. So with panels of a tenth of X's scale, a
# feature that is a hundredth of it wide holds a point. A long tail gets no more than so many panels
# for each step.
_WIDEST, _MOST_PARTS = 0.1, 8
_SMOOTH_DENSITY = 1e-11  # of its height. The error of the sum is far below this roughness.
_NEGLIGIBLE = 1e-19  # of E|a|
_VANISHED = 1e-17  # a tail probability in which a(x) need not be finite
AT_AN_END = 1e-6  # of X's scale. So near a finite end, x/(exp(x) − 1) and its like are 0/0.
_NEAREST_TO_ZERO = 1e-290
_FEWEST_PANELS = 10
# Within this share of x from a pole, or from a finite end, a(x) is continued as a power.
# Farther out the law holds less well, and nearer in, rounding in x matters more.
RADIUS = 2.0**-28


class Panels(NamedTuple):
    """Stretches of s, with a row of x, of a(x) and of the density of s at each one's points."""

    low: Array
    high: Array
    x: Array
    values: Array
    density: Array

    @property
    def weights(self) -> Array:
        return self.density * weights(POINTS.size) * (self.high - self.low)[:, None] / 2

    def seen(self, points: slice) -> tuple[Array, Array]:
        """The s of these points of each panel, and the values there."""
        return _s_of_points(self.low, self.high)[:, points], self.values[:, points]

    def only(self, chosen: np.ndarray | slice) -> "Panels":
        return Panels(*(column[chosen] for column in self))

    def from_side(self, side: int) -> "Panels":
        """In order from this side inwards, with each panel's points in that order too."""
        if not side:
            return self
        rows = (column[::-1, ::-1] for column in self[2:])
        return Panels(self.high[::-1], self.low[::-1], *rows)


class Tail(NamedTuple):
    """The integral beyond this s, and its error.

    A value of NaN leaves the panels' own sum. An error of NaN says that the tail follows no law.
    """

    s: float
    value: float
    error: float


class Start(NamedTuple):
    """The first panels, a first value of E|a|, and the two tails."""

    panels: Panels
    size: float
    tails: tuple[Tail, ...]


def sample(
    a: Integrand, weight: Weight, low: Array, high: Array, walls: Array | None = None
) -> Panels:
    """a(x) on these panels. One that ends at a wall takes its values from its own side of that."""
    x, density = _points(weight, low, high)
    x = _between_walls(x, walls, weight)
    panels = Panels(low, high, x, values_near(a, x, weight), density)
    if not np.isfinite(panels.values).all():
        raise _not_finite(a, panels)
    return panels


def _s_of_points(low: Array, high: Array) -> Array:
    return ((low + high)[:, None] + (high - low)[:, None] * POINTS) / 2


def _points(weight: Weight, low: Array, high: Array) -> tuple[Array, Array]:
    s = _s_of_points(low, high)
    return weight.x(s), weight.s_density(s)


def _between_walls(x: Array, walls: Array | None, weight: Weight) -> Array:
    if walls is None or not walls.size:
        return x
    clearance = 2 * np.spacing(magnitude(walls, weight))
    piece = np.searchsorted(walls, x[:, x.shape[1] // 2])
    lowest, highest = np.append(-np.inf, walls + clearance), np.append(walls - clearance, np.inf)
    return weight.kept_inside(np.clip(x, lowest[piece, None], highest[piece, None]))


def _not_finite(a: Integrand, panels: Panels) -> ValueError:
    """It names the most likely x at which a(x) has no value."""
    faults = ~np.isfinite(panels.values)
    worst = np.argmax(panels.density[faults])
    fault = BadValue(float(panels.x[faults][worst]), float(panels.values[faults][worst]))
    way_out = ". If it overflows, give its logarithm, with log=True" if fault.value > 0 else ""
    return ValueError(f"{Sampler(a).fault_words(fault)}: it must be finite{way_out}")


@lru_cache(maxsize=256)
def followed(weight: Weight) -> tuple[float, float]:
    """The stretch of s in which doubles follow both x and its distance to an end closely."""
    limits = list(weight.resolved)
    for side, end in enumerate(weight.support):
        if math.isfinite(end):
            distance = min(RADIUS * abs(end), max(1e-6 * weight.scale, 4096 * math.ulp(end)))
            distance = max(distance, _NEAREST_TO_ZERO)
            limits[side] = float(weight.s(end - distance if side else end + distance))
    return limits[0], limits[1]


@lru_cache(maxsize=128)
def _mesh(weight: Weight, reach: float) -> tuple[Array, Array, Array]:
    """Edges in s, and for each panel a row of x and one of the density."""
    scores = np.arange(-reach, reach + _STEP / 2, _STEP) + _OFF_MEDIAN
    s = s_at_score(scores, weight)
    slopes = weight.x_slope(s)
    lengths = np.maximum(slopes[1:], slopes[:-1]) * np.diff(s)
    parts = np.clip(np.ceil(lengths / (_WIDEST * weight.scale)), 1, _MOST_PARTS)
    parts[np.abs(scores[1:] - _STEP / 2) > _SEARCHED] = 1
    counts = np.append(0, np.cumsum(parts))
    edges = np.interp(np.arange(counts[-1] + 1), counts, s)
    marks = np.append(followed(weight), weight.s(weight.kinks))
    edges = np.union1d(edges, marks[(marks > s[0]) & (marks < s[-1])])
    searched = s[np.abs(scores) < _REACHES[0]][[0, -1]]
    for _ in range(12):
        x, density = _points(weight, edges[:-1], edges[1:])
        rough = tail_size(density) > _SMOOTH_DENSITY * density.max(axis=1)
        rough &= (edges[:-1] >= searched[0]) & (edges[1:] <= searched[1])
        if not 0 < rough.sum() < 200:  # more are rough only if the density is noisy
            break
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[rough] / 2)
    else:
        x, density = _points(weight, edges[:-1], edges[1:])
    return frozen(edges), frozen(x), frozen(density)


def first_panels(a: Integrand, weight: Weight, marks: Array, walls: Array, seen: Seen) -> Start:
    """Panels that reach until a(x)·f(x) has died away, or else as far as both have values.

    They have edges at the x of `marks`, which include the `walls`, and hold any `seen` that count.
    """
    limits = followed(weight)
    for reach in _REACHES:
        edges, x, density = _mesh(weight, reach)
        if marks.size:
            cuts = weight.s(marks)
            edges = np.union1d(edges, cuts[(cuts > edges[0]) & (cuts < edges[-1])])
            x, density = _points(weight, edges[:-1], edges[1:])
            x = _between_walls(x, walls, weight)
        whole = Panels(edges[:-1], edges[1:], x, values_near(a, x, weight), density)
        panels = _finite_part(a, whole, weight)
        size = float((np.abs(panels.values) * panels.weights).sum())
        inner = panels.only((panels.low >= limits[0]) & (panels.high <= limits[1]))
        ends = [inner.from_side(side) for side in (0, 1)]
        stopped = inner.low[0] > edges[0], inner.high[-1] < edges[-1]
        bounds = [_bound_beyond(end, size) for end in ends]
        settled = [size > 0 and bound <= _NEGLIGIBLE * size for bound in bounds]
        ended = (stopped[0] or settled[0]) and (stopped[1] or settled[1])
        if ended and not seen.matters_outside(edges[0], edges[-1], weight, size):
            break

    tails = []
    for side, (end, bound) in enumerate(zip(ends, bounds, strict=True)):
        s, whole_end = float(end.low[0]), panels.from_side(side)
        goes_on = s != whole_end.low[0]
        if settled[side] or not size:
            tails.append(Tail(s, math.nan, bound if size and not goes_on else 0.0))
        elif goes_on and math.isfinite(weight.support[side]):
            tails.append(Tail(s, math.nan, _bound_beyond(whole_end, size)))
        else:
            tails.append(Tail(s, *_geometric_tail(end)))
    return Start(panels, size, tuple(tails))


def _finite_part(a: Integrand, whole: Panels, weight: Weight) -> Panels:
    """The panels around the mode on which a(x) is finite, if only its far tails are lost."""
    faults = np.flatnonzero(~np.isfinite(whole.values).all(axis=1))
    if not faults.size:
        return whole
    mode = np.searchsorted(whole.low, 0.0)
    first = faults[faults <= mode].max(initial=-1) + 1
    last = faults[faults >= mode].min(initial=whole.low.size)
    if last - first < _FEWEST_PANELS:
        raise _not_finite(a, whole)
    panels = whole.only(slice(first, last))
    for side, s in enumerate((panels.low[0], panels.high[-1])):
        at_an_end = to_nearest_end(weight.x(s), weight) < AT_AN_END * weight.scale
        if weight.tail(side, s) > _VANISHED and not at_an_end:
            raise _not_finite(a, whole)
    return panels


def _bound_beyond(end: Panels, size: float) -> float:
    """∫|a| f outside the first of these panels, if it goes on falling as it does across five."""
    outer, inner = (np.abs(end.values[:5]) * end.density[:5]).max(axis=1)[[0, -1]]
    if outer == 0:
        return 0.0
    fall = np.log(inner / outer)
    if fall > 1e-3:
        return float(outer * abs(end.low[:5][-1] - end.low[0]) / fall)
    # An a(x) that is still below its mean size where no probability is left is harmless.
    return math.inf if np.abs(end.values[0]).max() > size else float(outer)


def _geometric_tail(end: Panels) -> tuple[float, float]:
    """The integral outside these panels and its error, if it goes on falling exponentially in s."""
    g = (end.values * end.density)[:9]
    if len(g) < 9 or not (np.diff(g * np.sign(g[0, 0])) > 0).all():
        return math.nan, math.nan
    steps = np.abs(np.diff(end.low[:9:4]))
    lengths = steps / np.log(g[4::4, 0] / g[:5:4, 0])  # over which it falls by e
    # A length that drifts, as with a logarithmic factor, goes on drifting far beyond these panels.
    # The integral is then 1/(1 − drift) times as large.
    drift = (lengths[0] - lengths[1]) / steps.mean()
    if not drift < 1:
        return math.nan, math.inf
    value = float(g[0, 0] * lengths[0])
    return value, float(abs(value * drift) * (10 * steps[0] / lengths[0] + 3 / (1 - max(drift, 0))))
