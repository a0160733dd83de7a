"""Chebyshev series: of values on a stretch, and of a costly function that is then read from them.

Values lie along the last axis, so one call fits many stretches or many functions.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from .checks import Array, frozen
from .nesting import Parts, settle

TAIL_TERMS = 4  # two even and two odd, so that no symmetry can hide the tail


@lru_cache(maxsize=64)
def points(size: int, closed: bool = True) -> Array:
    """That many rising Chebyshev points from −1 to 1. Only `closed` ones include both ends."""
    j = np.arange(size)
    return frozen(-np.cos(np.pi * j / (size - 1) if closed else np.pi * (j + 0.5) / size))


@lru_cache(maxsize=64)
def _to_series(size: int, closed: bool) -> Array:
    return frozen(np.linalg.inv(chebyshev.chebvander(points(size, closed), size - 1)))


def series(values: Array, closed: bool = True, at: Array | None = None) -> Array:
    """The coefficients of the polynomial through values at `points`.

    If rounding has moved the points, `at` says where they really are, from −1 to 1.
    """
    size = values.shape[-1]
    middle = values[..., size // 2, None]  # taken out, so that its rounding stays in one term
    if at is None:
        terms = (values - middle) @ _to_series(size, closed).T
    else:
        basis = chebyshev.chebvander(at, size - 1)
        terms = np.asarray(np.linalg.lstsq(basis, (values - middle).T)[0].T, dtype=float)
    terms[..., :1] += middle
    return terms


def read(terms: Array, x: Array, low: Array, high: Array) -> Array:
    """At each x, its own series, which runs from `low` to `high`. Beyond them it is constant."""
    angle = np.arccos(np.minimum(np.maximum((2 * x - low - high) / (high - low), -1), 1))
    return (np.cos(angle[..., None] * np.arange(terms.shape[-1])) * terms).sum(axis=-1)


def tail_size(values: Array, closed: bool = True) -> Array:
    """The sum of the last four coefficients' sizes: how far the values are from a lower degree."""
    size = values.shape[-1]
    centred = values - values[..., size // 2, None]
    return np.abs(centred @ _to_series(size, closed)[-TAIL_TERMS:].T).sum(axis=-1)


@lru_cache(maxsize=64)
def weights(size: int, closed: bool = True) -> Array:
    """Clenshaw–Curtis weights on (−1, 1), or Fejér's first: ∫ T_j = 2/(1 − j²) for even j."""
    return frozen((2 / (1 - np.arange(0.0, size, 2) ** 2)) @ _to_series(size, closed)[::2])


_DEGREES = np.arange(18)  # of a table's panel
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
        return read(self.coefficients[panel], x, low, high), self.errors[panel]


class _Tabulation:
    """A NestedRule whose parts are the newest panels, and whose cost is their depth."""

    def __init__(self, f: Sampled, edges: Array) -> None:
        self._f, self._splits = f, 0
        self._settled: list[tuple[Array, Array, Array]] = []
        self._fit(edges[:-1], edges[1:])

    def _fit(self, low: Array, high: Array) -> None:
        x = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * points(_DEGREES.size, False)
        values, tolerated = (array.reshape(x.shape) for array in self._f(x.ravel()))
        self._low, self._high, self._series = low, high, series(values, closed=False)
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
        starts, terms, errors = (np.concatenate(column) for column in zip(*groups, strict=True))
        order = np.argsort(starts)
        return Table(*map(frozen, (np.append(starts[order], end), terms[order], errors[order])))


def tabulate(f: Sampled, breaks: ArrayLike) -> Table:
    """Fit f, halving each panel until its series has died away. The errors show where none did."""
    edges = np.asarray(breaks, dtype=float)
    panels = _Tabulation(f, edges)
    settle(panels, _MOST_SPLITS)
    return panels.table(edges[-1])
