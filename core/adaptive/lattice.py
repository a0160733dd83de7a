"""A trapezoidal sum in y that can be refined and widened, and that estimates its own error.

Only running sums are kept, never the values of a, so memory is a few numbers per function.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks import ROUNDOFF, Array
from ..evaluation import Sampler
from ..weight import chi, mori
from .nesting import settled_difference

_BLOCK = 2**22  # the most values of a that are asked for in one call
_SMALLEST = 1e-300  # the lattice ends where a tail's probability, or x itself, falls to this


def _weighted_sums(
    weights: Array, values: Array, transform: Callable[[Array], Array] = np.asarray
) -> Array:
    """weights @ transform(values).T, in slices that stay in the cache and on one thread."""
    sums = np.empty((len(weights), len(values)))
    rows = max(200_000 // weights.size, 1)
    for start in range(0, len(values), rows):
        part = slice(start, start + rows)
        np.matmul(weights, transform(values[part]).T, out=sums[:, part])
    return sums


@dataclass(frozen=True)
class Grid:
    """The offsets origin + j·h, for j from `first` to `last`."""

    origin: float
    h: float
    first: int
    last: int

    @property
    def indices(self) -> NDArray[np.int64]:
        return np.arange(self.first, self.last + 1)

    def at(self, index: int | NDArray[np.int64]) -> Array:
        return self.origin + np.asarray(index) * self.h

    def halved(self) -> "Grid":
        return Grid(self.origin, self.h / 2, 2 * self.first, 2 * self.last)

    def widened(self, left: int, right: int, nu: float) -> "Grid":
        """With that many more steps at each end, as far as doubles reach."""
        lowest = max(float(chi.lower_quantile(_SMALLEST, nu)), math.log(_SMALLEST))
        lower, upper = mori.offset_of_log_x([lowest, float(chi.upper_quantile(_SMALLEST, nu))])
        first = max(self.first - left, math.ceil((lower - self.origin) / self.h))
        last = min(self.last + right, math.floor((upper - self.origin) / self.h))
        return Grid(self.origin, self.h, min(first, self.first), max(last, self.last))


class LatticeSum(NamedTuple):
    """The sum and the parts of its error, one element per function."""

    value: Array
    discretisation: Array
    rounding: Array
    tails: Array  # shape (2, functions): the trimming error below and above
    outside: Array  # the probability below and above the grid


class Lattice:
    """The sums of g = a·ψ over a grid, for one function or a batch.

    `probes` are offsets off the grid. An oscillation in step with the grid fools every level at
    once, but shows as a gap between g at a probe and the sinc interpolant of the samples.
    Rounding below `negligible` is bounded, and not measured.
    """

    def __init__(self, a: Sampler, nu: float, grid: Grid, probes: Array, negligible: float) -> None:
        self._a, self._nu, self._probes, self._negligible = a, nu, probes, negligible
        self.grid = grid
        self.nfev = 0
        self.fault: tuple[float, float] | None = None  # the first (x, a(x)) that is not finite
        self.shape: tuple[int, ...] = ()
        indices = grid.indices
        values = self._evaluate(np.concatenate([grid.at(indices), probes]))
        count = len(values)
        self._note_fault(probes, values[:, indices.size :])
        self._at_probes = values[:, indices.size :].T * mori.weight(probes, nu)[:, None]
        # Σg by index: odd, 2 mod 4, 0 mod 4. These give this level and the two before it.
        self._sums = np.zeros((3, count))
        self._cauchy = np.zeros((2, probes.size, count))  # Σ g/(probe − t), odd and even indices
        self._size = np.zeros((2, count))  # Σ|g|, plain and weighted by ψ's own rounding
        self._variation = np.zeros(count)
        self._mass = np.zeros(2)  # Σψ, odd and even indices
        self._edges: dict[int, Array] = {}  # |a| at the two outermost nodes of each end
        self._add(indices, values[:, : indices.size])

    def move_to(self, grid: Grid) -> None:
        """Go to a grid that holds this one, with the same step or half of it."""
        old = self.grid
        if grid.h < old.h:
            old = old.halved()
            self._sums[2] += self._sums[1]
            self._sums[1], self._sums[0] = self._sums[0], 0
            self._cauchy[1] += self._cauchy[0]
            self._cauchy[0] = 0
            self._mass = np.array([0.0, self._mass.sum()])
            self._variation[:] = 0
            self._edges = {2 * index: size for index, size in self._edges.items()}
        runs = [
            np.arange(grid.first, old.first),
            np.arange(old.first + 1, old.last if old is not self.grid else old.first, 2),
            np.arange(old.last + 1, grid.last + 1),
        ]
        self.grid = grid
        width = max(_BLOCK // max(self._variation.size, 1), 16)
        for run in runs:
            for start in range(0, run.size, width):
                indices = run[start : start + width]
                self._add(indices, self._evaluate(grid.at(indices)))

    def _evaluate(self, t: Array) -> Array:
        values = self._a(np.exp(mori.log_x(t)))
        if self.nfev and values.shape[:-1] != self.shape:
            raise ValueError(
                f"a(x) returned a batch of shape {self.shape}, and then {values.shape[:-1]}"
            )
        self.shape = values.shape[:-1]
        self.nfev = self._a.nfev
        return values.reshape(-1, t.size)

    def _note_fault(self, t: Array, values: Array) -> None:
        if self.fault is None and not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            self.fault = float(np.exp(mori.log_x(t[column]))), float(values[row, column])

    def _add(self, indices: NDArray[np.int64], values: Array) -> None:
        grid, t = self.grid, self.grid.at(indices)
        falloff, slope = chi.log_falloff(mori.log_x(t), self._nu), mori.log_x_slope(t)
        density = chi.peak_height(self._nu) * np.exp(falloff)
        psi, odd = density * slope, indices % 2 == 1
        self._mass += psi[odd].sum(), psi[~odd].sum()
        cauchy = psi / (self._probes[:, None] - t)
        sizes = np.array([psi, psi * (4 - 2 * falloff)])  # exp(f) inherits the rounding of f
        if odd.all():
            sums = _weighted_sums(np.vstack([sizes, psi, cauchy]), values)
            self._sums[0] += sums[2]
            self._cauchy[0] += sums[3:]
        else:
            classes = psi * np.array([odd, indices % 4 == 2, indices % 4 == 0])
            sums = _weighted_sums(np.vstack([sizes, classes, cauchy * odd, cauchy * ~odd]), values)
            self._sums += sums[2:5]
            self._cauchy += sums[5:].reshape(self._cauchy.shape)
        if not np.isfinite(sums[0]).all():
            self._note_fault(t, values)
        size = sums[:2] if values.min(initial=0) >= 0 else _weighted_sums(sizes, values, np.abs)
        self._size += size
        # Rounding x moves a by x·a′(x) roundoffs, and Σ|Δa| times the density of log x measures
        # the mean of that. Its bound 4Σ|g| is free, so measure only where the bound would matter.
        variation = 4 * size[0]
        rows = np.flatnonzero(variation > self._negligible / ROUNDOFF)
        variation[rows] = np.abs(np.diff(values[rows])) @ np.minimum(density[1:], density[:-1])
        self._variation += variation
        for index in (grid.first, grid.first + 1, grid.last - 1, grid.last):
            for column in np.flatnonzero(indices == index):
                self._edges[index] = np.abs(values[:, column])

    def estimate(self) -> LatticeSum:
        """The value on this grid, and its error."""
        h, (odd, half, quarter) = self.grid.h, self._sums
        even = half + quarter
        mean_size = h * self._size[0]
        ends = self.grid.at(np.array([self.grid.first, self.grid.last]))
        lower, upper = mori.log_x(ends)
        outside = np.array([chi.lower_tail(lower, self._nu), chi.upper_tail(upper, self._nu)])
        tails = self._tails(outside, mean_size)
        rounding = ROUNDOFF * (h * self._size[1] + self._variation / 2)

        last, before = h * np.abs(odd - even), 2 * h * np.abs(half - quarter)
        discretisation = settled_difference(last, before)
        # Agreement is luck if either level is too coarse for ψ itself, as when a vanishes at all
        # the nodes of this one.
        masses = h * np.array([self._mass.sum(), 2 * self._mass[1]])
        now, earlier = np.abs(masses - 1) - outside.sum() - 16 * ROUNDOFF
        discretisation = np.maximum(discretisation, np.maximum(now, earlier * mean_size))
        phases = h / np.pi * np.sin(np.pi * (self._probes - self.grid.origin) / h)
        gaps = self._at_probes - phases[:, None] * (self._cauchy[1] - self._cauchy[0])
        spread = 1 / math.sqrt(2 * self._nu + 2)  # about the standard deviation of y
        discretisation = np.maximum(discretisation, spread * np.abs(gaps).max(axis=0, initial=0))
        return LatticeSum(h * (odd + even), discretisation, rounding, tails, outside)

    def _tails(self, outside: Array, mean_size: Array) -> Array:
        """Lemma 1's bound at each end, scaled up where |a| is above 1 or is growing outwards."""
        grid, tails = self.grid, np.empty((2, mean_size.size))
        pairs = np.array([[grid.first, grid.first + 1], [grid.last, grid.last - 1]])
        log_psi = mori.log_weight(grid.at(pairs), self._nu)
        for side, (end, inner) in enumerate(pairs):
            at_end, inside = self._edges[end], self._edges[inner]
            size = np.maximum(np.maximum(at_end, mean_size), 1)
            # If a grows like ψ^(−β), the tail is 1/(1 − β) times larger, and unbounded from β = 1.
            rising = np.flatnonzero((at_end > inside) & (at_end > 2 * mean_size))
            fall = max(log_psi[side, 1] - log_psi[side, 0], 1e-300)
            beta = np.log(at_end[rising] / inside[rising]) / fall
            grown = np.where(beta < 1, at_end[rising] / (1 - beta), np.inf)
            if outside[side] < 1e-200:  # nothing that a double can hold is still to be found
                grown[at_end[rising] <= 1] = 1
            size[rising] = np.maximum(size[rising], grown)
            tails[side] = size * max(outside[side], 5e-324)
        return tails
