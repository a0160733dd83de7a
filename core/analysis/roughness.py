"""How far a function is from a polynomial on a short stretch: the tail of its Chebyshev series."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..checks import ROUNDOFF, Array
from ..evaluation import Integrand, evaluate

DEGREE = 16
_j = np.arange(DEGREE + 1)

# Both ends are among these points, so a jump cannot hide between two neighbouring stretches.
POINTS = -np.cos(np.pi * _j / DEGREE)
_TO_SERIES = np.linalg.inv(np.polynomial.chebyshev.chebvander(POINTS, DEGREE))
# Clenshaw–Curtis weights on (−1, 1): ∫ T_j = 2/(1 − j²) for even j.
WEIGHTS = (2 / (1 - _j[::2] ** 2.0)) @ _TO_SERIES[::2]

# For a stretch whose end must not be evaluated.
OPEN_POINTS = -np.cos(np.pi * (_j + 0.5) / (DEGREE + 1))
_OPEN_TO_SERIES = np.linalg.inv(np.polynomial.chebyshev.chebvander(OPEN_POINTS, DEGREE))

# A smooth function's roughness falls as the 13th power of the width, or by 2^9 or more per halving
# in practice. Anything slower than this power is singular.
SMOOTH_ORDER = 6.8

NoiseLevel = Callable[[Array], Array]  # the roughness that noise in a can cause, at each x


def roughness(values: Array, open_ended: bool = False) -> Array:
    """The size of the last four coefficients, for each row of values at the points."""
    matrix = _OPEN_TO_SERIES if open_ended else _TO_SERIES
    centred = values - values[..., DEGREE // 2, None]
    return np.abs(centred @ matrix[-4:].T).sum(axis=-1)


def values_near(a: Integrand, x: Array) -> Array:
    """a at x, of any shape. Where a has no value, as on a pole, it is taken at the next double."""
    points = x.ravel()
    values = _values_or_nan(a, points)
    if values.ndim > 1:
        raise ValueError(f"a(x) must be a single function here, not a batch of {values.shape[:-1]}")
    missing = ~np.isfinite(values)
    if missing.any():
        values = values.copy()
        values[missing] = evaluate(a, np.nextafter(points[missing], np.inf))
    return values.reshape(x.shape)


def _values_or_nan(a: Integrand, x: Array) -> Array:
    """NaN where a raises, as math.log does at 0. A real fault is raised again at the next try."""
    try:
        return evaluate(a, x)
    except ValueError:
        if x.size == 1:
            return np.array([np.nan])
    first, second = (_values_or_nan(a, half) for half in np.array_split(x, 2))
    if np.isnan(first).all() and np.isnan(second).all():
        return evaluate(a, np.nextafter(x, np.inf))
    return np.append(first, second)


def sharpest(a: Integrand, near: float, reach: float = 0.0) -> float:
    """The double, within `reach` or 64 doubles of this one, where a bends most or has no value."""
    doubles_apart = max(math.ceil(reach / np.spacing(near) / 64), 1)
    x = near + doubles_apart * np.spacing(near) * np.arange(-64, 65)
    values = _values_or_nan(a, x)
    if not np.isfinite(values).all():
        return float(np.median(x[~np.isfinite(values)]))
    best = float(x[1 + np.argmax(np.abs(np.diff(values, 2)))])
    return best if doubles_apart == 1 else sharpest(a, best, reach / 16)


class Stretches(NamedTuple):
    """Stretches of x, with the roughness of a on each, and the most that noise could explain."""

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
    """Measures the roughness of a. `size` is E|a|, against which rounding is judged."""

    a: Integrand
    size: float
    noise_level: NoiseLevel | None = None

    def read(self, centre: Array, width: Array) -> Stretches:
        x = centre[:, None] + width[:, None] / 2 * POINTS
        values = values_near(self.a, x)
        # Rounding in a, and in x. Each leaves a roughness of about one rounding error.
        scale = np.maximum(np.abs(values).max(axis=1), self.size)
        variation = np.abs(np.diff(values)).sum(axis=1)
        noise = ROUNDOFF * (12 * scale + 4 * variation * centre / width)
        if self.noise_level is not None:
            noise += self.noise_level(x).max(axis=1)
        return Stretches(centre, width, roughness(values), noise)

    def roughest_halves(self, stretches: Stretches) -> Stretches:
        """For each stretch, the roughest of its left, middle and right halves."""
        centres = stretches.centre[:, None] + stretches.width[:, None] * np.array([-0.25, 0, 0.25])
        halves = self.read(centres.ravel(), np.repeat(stretches.width / 2, 3))
        best = np.argmax(halves.rough.reshape(-1, 3), axis=1)
        return halves.only(3 * np.arange(best.size) + best)
