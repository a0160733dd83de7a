"""A costly smooth function, sampled once and then read from piecewise Chebyshev series."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .checks import Array, frozen

_DEGREES = np.arange(18)
_POINTS = np.cos(np.pi * (_DEGREES + 0.5) / _DEGREES.size)
_MOST_SPLITS = 7


class Table(NamedTuple):
    """Panels between `breaks`, each with its series and an estimate of its absolute error."""

    breaks: Array
    coefficients: Array
    errors: Array

    def read(self, x: Array) -> tuple[Array, Array]:
        """Values and errors at x. Beyond either end, those at that end."""
        panel = np.searchsorted(self.breaks[1:-1], x)
        low, high = self.breaks[panel], self.breaks[panel + 1]
        angle = np.arccos(np.minimum(np.maximum((2 * x - low - high) / (high - low), -1), 1))
        terms = np.cos(angle[..., None] * _DEGREES) * self.coefficients[panel]
        return terms.sum(axis=-1), self.errors[panel]


def tabulate(f: Callable[[Array], tuple[Array, Array]], breaks: ArrayLike) -> Table:
    """Fit f, halving each panel until its series has died away.

    f maps a 1-d array to its values and to the absolute error that may be tolerated in each.
    """
    edges = np.asarray(breaks, dtype=float)
    low, high, kept = edges[:-1], edges[1:], []
    for splits_left in range(_MOST_SPLITS, -1, -1):
        middle = (low + high) / 2
        x = middle[:, None] + (high - low)[:, None] / 2 * _POINTS
        values, tolerated = (array.reshape(x.shape) for array in f(x.ravel()))
        series = fft.dct(values) / _DEGREES.size
        series[:, 0] /= 2
        rest, tolerance = np.abs(series[:, -2:]).sum(axis=1), tolerated.min(axis=1)
        done = (rest <= tolerance) | (splits_left == 0)
        kept.append((low[done], series[done], np.maximum(rest, tolerance)[done]))
        if done.all():
            break
        low, high = np.append(low[~done], middle[~done]), np.append(middle[~done], high[~done])
    starts, series, errors = (np.concatenate(parts) for parts in zip(*kept, strict=True))
    order = np.argsort(starts)
    return Table(*map(frozen, (np.append(starts[order], edges[-1]), series[order], errors[order])))
