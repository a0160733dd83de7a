"""The outer integral of an interval's coverage or length: the mean over W, for each γ.

As a rule one nested lattice takes every γ at once. With few degrees of freedom, or ρ near 1,
each γ has sharp turns at places of its own, far out in the lower tail of W. Then each γ gets its
own panels in log w, under the same loop.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre
from numpy.typing import NDArray

from ...adaptive.accuracy import Tolerance
from ...adaptive.whole import PROCEDURES, WholeSum
from ...checks import Array
from ...nesting import Parts, settle
from ...sampling import Integrand, Samples
from ...weight import as_weight, chi

# A function of w and γ, which come as flat arrays of one length.
Conditional = Callable[[Array, Array], Array]

_ROWS = 4096  # of (w, γ) at a time, which keeps the work in the processor's cache
_FEWEST_M_TO_SHARE = 4  # below it, log W is so spread out that a turn can hide between nodes
_FEWEST_SHARED_NFEV = 65  # with fewer, all can miss a narrow bump on a flat f. Measured.
_MOST_SHARED_NFEV = 150  # beyond this, panels are cheaper. Measured.
_MOST_HALVINGS = 20
_FASTEST_FALL = 1e-4  # of an error at one halving. On a sharp turn, two sums can agree by chance.
_TAIL = 1e-14  # the probability of W left out at each end

# Lobatto's rule of 9 points on (0, 1). It is closed, so no turn can hide at the end of a panel.
_P8 = Legendre.basis(8, domain=(0, 1))
_NODES = np.concatenate([[0.0], _P8.deriv().roots().real, [1.0]])  # complex from NumPy 2.5
_WEIGHTS = 1 / (8 * 9 * _P8(_NODES) ** 2)


class GammaCurve(NamedTuple):
    """Values over γ, the largest of their errors, and the most values of w that any needed."""

    value: Array
    error: float
    nfev: int


def _in_parts(f: Conditional, w: Array, gamma: Array) -> Array:
    parts = [slice(start, start + _ROWS) for start in range(0, w.size, _ROWS)]
    return np.concatenate([f(w[part], gamma[part]) for part in parts])


def batch(f: Conditional, gamma: Array) -> Integrand:
    """f as a function of w alone, with a row for each γ."""

    def rows(w: Array) -> Array:
        values = _in_parts(f, np.tile(w, gamma.size), gamma.repeat(w.size))
        return values.reshape(gamma.size, w.size)

    vars(rows)["elementwise"] = True
    return rows


def _first_breaks(m: float) -> Array:
    """In log w: quantiles through the bulk, and steps of at most 2 down the lower tail."""
    bulk = np.append(chi.lower_quantile([0.02, 0.4], m), chi.upper_quantile([0.02, _TAIL], m))
    lowest = float(chi.lower_quantile(_TAIL, m))
    steps = math.ceil((bulk[0] - lowest) / 2)
    return np.append(np.linspace(lowest, bulk[0], steps, endpoint=False), bulk)


class _LogPanels:
    """A `NestedRule` whose parts are panels of log w, each for one γ.

    A panel's value is the sum over its two halves, and its error is the gap to its own sum.
    """

    def __init__(self, f: Conditional, m: float, gamma: Array, tolerance: float) -> None:
        self._f, self._m, self._gamma, self._halvings = f, m, gamma, 0
        # A γ ends with some tens of panels, of which few come near their tolerance.
        self._tolerance = tolerance / 20
        self._nfev = np.zeros(gamma.size)
        breaks = _first_breaks(m)
        self._row = np.arange(gamma.size).repeat(breaks.size - 1)
        self._low, self._width = (
            np.tile(breaks[:-1], gamma.size),
            np.tile(np.diff(breaks), gamma.size),
        )
        self._whole = self._sums(self._row, self._low, self._width)
        self._halves = self._half_sums(self._row, self._low, self._width)
        self._least_errors = np.zeros(self._row.size)

    def _sums(self, row: NDArray[np.intp], low: Array, width: Array) -> Array:
        s = low[:, None] + width[:, None] * _NODES
        values = _in_parts(self._f, np.exp(s).ravel(), self._gamma[row].repeat(_NODES.size))
        self._nfev += _NODES.size * np.bincount(row, minlength=self._gamma.size)
        density = chi.peak_height(self._m) * np.exp(chi.log_falloff(s, self._m))
        return width * ((values.reshape(s.shape) * density) @ _WEIGHTS)

    def _half_sums(self, row: NDArray[np.intp], low: Array, width: Array) -> Array:
        """A row for the lower halves, and one for the upper."""
        starts = np.append(low, low + width / 2)
        return self._sums(np.tile(row, 2), starts, np.tile(width / 2, 2)).reshape(2, -1)

    def _errors(self) -> Array:
        return np.maximum(np.abs(self._halves.sum(axis=0) - self._whole), self._least_errors)

    def unsettled(self) -> Parts:
        return np.flatnonzero(self._errors() > self._tolerance)

    def cost(self, parts: Parts) -> int:
        return self._halvings + 1

    def refine(self, parts: Parts) -> None:
        row, width = np.tile(self._row[parts], 2), np.tile(self._width[parts] / 2, 2)
        low = np.append(self._low[parts], self._low[parts] + self._width[parts] / 2)
        whole, halves = self._halves[:, parts].ravel(), self._half_sums(row, low, width)
        least_errors = np.tile(_FASTEST_FALL * self._errors()[parts], 2)

        def replaced(old: NDArray, new: NDArray) -> NDArray:
            return np.concatenate([np.delete(old, parts, axis=-1), new], axis=-1)

        self._row = replaced(self._row, row)
        self._least_errors = replaced(self._least_errors, least_errors)
        self._low, self._width = replaced(self._low, low), replaced(self._width, width)
        self._whole, self._halves = replaced(self._whole, whole), replaced(self._halves, halves)
        self._halvings += 1

    def curve(self) -> GammaCurve:
        value = np.bincount(self._row, self._halves.sum(axis=0))
        error = np.bincount(self._row, self._errors()).max()
        return GammaCurve(value.astype(float), float(error), int(self._nfev.max()))


def _on_shared_nodes(f: Conditional, m: float, gamma: Array, tolerance: float) -> GammaCurve | None:
    """By the paper's procedure of §3.1, or None if that does not settle soon.

    f is bounded and has no break, so the inspections that `expect` adds would be wasted.
    """
    samples = Samples(batch(f, gamma))
    with np.errstate(all="ignore"):
        lattice = WholeSum(samples, as_weight(m), Tolerance(tolerance, 0.0), PROCEDURES["simple"])
        while samples.nfev < _FEWEST_SHARED_NFEV:
            lattice.refine(lattice.unsettled())
        settle(lattice, _MOST_SHARED_NFEV)
    if not lattice.converged.all():
        return None
    return GammaCurve(lattice.sums.value, float(lattice.sums.error.max()), samples.nfev)


def mean_over_w(f: Conditional, m: float, gamma: Array, tolerance: float) -> GammaCurve:
    """E f(W, γ) at each γ, for W ~ f_m."""
    if m >= _FEWEST_M_TO_SHARE and (shared := _on_shared_nodes(f, m, gamma, tolerance)):
        return shared
    panels = _LogPanels(f, m, gamma, tolerance)
    settle(panels, _MOST_HALVINGS)
    return panels.curve()
