"""How far a(x) is from a polynomial on a short stretch: the tail of its Chebyshev series."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import chebyshev
from ..checks import ROUNDOFF, Array
from ..sampling import Integrand, evaluate
from ..weight import Weight
from .landmarks import magnitude

# Both ends are among these points, so a jump cannot hide between two neighbouring stretches.
POINTS = chebyshev.points(17)
OPEN_POINTS = chebyshev.points(17, closed=False)  # for a stretch whose end must not be evaluated

# A smooth function's roughness falls as the 13th power of the width, or by 2^9 or more per halving
# in practice. Anything slower than this power is singular.
SMOOTH_ORDER = 6.8
# The roughness that one rounding error in each value, and one in each x, can leave. Measured.
_PER_ROUNDED_VALUE, _PER_ROUNDED_X = 12, 4

NoiseLevel = Callable[[Array], Array]  # the roughness that noise in a(x) can cause, at each x


def values_near(a: Integrand, x: Array, weight: Weight) -> Array:
    """a(x) at x of any shape. Where it has no value, as on a pole, it is taken just beside."""
    points = x.ravel()
    values = values_or_nan(a, points)
    for doubles in (1, 4):  # in |x/u − c|, rounding can put several on the pole
        missing = ~np.isfinite(values)
        if not missing.any():
            break
        beside = points[missing] + doubles * np.spacing(magnitude(points[missing], weight))
        values = values.copy()
        values[missing] = evaluate(a, weight.kept_inside(beside))
    return values.reshape(x.shape)


def values_or_nan(a: Integrand, x: Array) -> Array:
    """NaN where a(x) raises, as math.log does at 0. A fault at many points is raised again."""
    try:
        values = evaluate(a, x)
    except ValueError:
        if x.size == 1:
            return np.array([np.nan])
        first, second = (values_or_nan(a, half) for half in np.array_split(x, 2))
        if np.isnan(first).all() and np.isnan(second).all():
            return evaluate(a, np.nextafter(x, np.inf))
        return np.append(first, second)
    if values.ndim > 1:
        raise BatchError(values.shape[:-1])
    return values


class BatchError(ValueError):
    def __str__(self) -> str:
        return f"a(x) must be a single function here, not a batch of {self.args[0]}"


class Stretches(NamedTuple):
    """Stretches of x, with the roughness of a(x) on each, and the most that noise could explain."""

    centre: Array
    width: Array
    rough: Array
    noise: Array

    def only(self, chosen: np.ndarray) -> "Stretches":
        return Stretches(*(column[chosen] for column in self))

    @property
    def visible(self) -> np.ndarray:
        return self.rough > self.noise


@dataclass(frozen=True)
class Gauge:
    """Measures the roughness of a(x). `size` is E|a|, against which rounding is judged."""

    a: Integrand
    weight: Weight
    size: float
    noise_level: NoiseLevel | None = None

    def magnitude(self, x: Array | float) -> Array:
        return magnitude(x, self.weight)

    def values(self, x: Array) -> Array:
        return values_near(self.a, self.weight.kept_inside(x), self.weight)

    def read(self, centre: Array, width: Array) -> Stretches:
        x = centre[:, None] + width[:, None] / 2 * POINTS
        values = self.values(x)
        scale = np.maximum(np.abs(values).max(axis=1), self.size)
        steepness = np.abs(np.diff(values)).sum(axis=1) * self.magnitude(centre) / width
        noise = ROUNDOFF * (_PER_ROUNDED_VALUE * scale + _PER_ROUNDED_X * steepness)
        if self.noise_level is not None:
            noise += self.noise_level(x).max(axis=1)
        return Stretches(centre, width, chebyshev.tail_size(values), noise)

    def roughest_halves(self, stretches: Stretches) -> Stretches:
        """For each stretch, the roughest of its left, middle and right halves."""
        centres = stretches.centre[:, None] + stretches.width[:, None] * np.array([-0.25, 0, 0.25])
        halves = self.read(centres.ravel(), np.repeat(stretches.width / 2, 3))
        best = np.argmax(halves.rough.reshape(-1, 3), axis=1)
        return halves.only(3 * np.arange(best.size) + best)
