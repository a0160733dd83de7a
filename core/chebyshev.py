"""A costly smooth function, sampled once and then read from piecewise Chebyshev series."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .adaptive.nesting import Parts, settle
from .checks import Array, frozen

_DEGREES = np.arange(18)
_POINTS = np.cos(np.pi * (_DEGREES + 0.5) / _DEGREES.size)
_MOST_SPLITS = 7
_MOST_PANELS = 512  # to halve at once. With more, it is noise that keeps them from settling.

# From a 1-d array to the values there, and to the absolute error that may be tolerated in each.
Sampled = Callable[[Array], tuple[Array, Array]]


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


class _Tabulation:
    """A NestedRule whose parts are the newest panels, and whose cost is their depth."""

    def __init__(self, f: Sampled, edges: Array) -> None:
        self._f, self._splits = f, 0
        self._settled: list[tuple[Array, Array, Array]] = []
        self._fit(edges[:-1], edges[1:])

    def _fit(self, low: Array, high: Array) -> None:
        x = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * _POINTS
        values, tolerated = (array.reshape(x.shape) for array in self._f(x.ravel()))
        self._low, self._high, self._series = low, high, fft.dct(values) / _DEGREES.size
        self._series[:, 0] /= 2
        rest, tolerance = np.abs(self._series[:, -2:]).sum(axis=1), tolerated.min(axis=1)
        self._done, self._errors = rest <= tolerance, np.maximum(rest, tolerance)

    def unsettled(self) -> Parts:
        parts = np.flatnonzero(~self._done)
        return parts if parts.size <= _MOST_PANELS else parts[:0]

    def cost(self, parts: Parts) -> int:
        return self._splits + 1

    def refine(self, parts: Parts) -> None:
        done, low, high = self._done, self._low[parts], self._high[parts]
        self._settled.append((self._low[done], self._series[done], self._errors[done]))
        self._splits, middle = self._splits + 1, (low + high) / 2
        self._fit(np.append(low, middle), np.append(middle, high))

    def table(self, end: float) -> Table:
        groups = [*self._settled, (self._low, self._series, self._errors)]
        starts, series, errors = (np.concatenate(column) for column in zip(*groups, strict=True))
        order = np.argsort(starts)
        return Table(*map(frozen, (np.append(starts[order], end), series[order], errors[order])))


def tabulate(f: Sampled, breaks: ArrayLike) -> Table:
    """Fit f, halving each panel until its series has died away. The errors show where none did."""
    edges = np.asarray(breaks, dtype=float)
    panels = _Tabulation(f, edges)
    settle(panels, _MOST_SPLITS)
    return panels.table(edges[-1])
