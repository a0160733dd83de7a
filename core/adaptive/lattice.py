"""A trapezoidal sum in y that can be refined and widened, and that estimates its own error.

It works from running sums, so a huge batch needs only a few numbers for each function. The values
of a are kept as well while there is room, for those who look for breaks in them.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..checks import ROUNDOFF, Array
from ..nesting import Parts, settled_difference
from ..weight import chi, mori
from .grid import Grid
from .memo import BLOCK, MOST_KEPT, Memo
from .standing import BadValue, Sums, first_fault
from .tails import SumEnds, farthest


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


class Lattice:
    """The sums of g = a·ψ over a grid, for one function or a batch.

    `probes` are offsets off the grid. An oscillation in step with the grid fools every level at
    once, but shows as a gap between g at a probe and the sinc interpolant of the samples.
    Rounding below `negligible` is bounded, and not measured.
    """

    def __init__(self, memo: Memo, nu: float, grid: Grid, probes: Array, negligible: float) -> None:
        self._memo, self._nu, self._probes, self._negligible = memo, nu, probes, negligible
        self.grid = grid
        self.limits = list(farthest(nu))  # the offsets that widening may reach
        self.overflow: BadValue | None = None  # what stopped a widening short
        indices = grid.indices
        x = mori.x_of(np.concatenate([grid.at(indices), probes]))
        values = memo.fresh(x)
        count = len(values)
        self.fault = first_fault(x[indices.size :], values[:, indices.size :])
        self.first_values = values[:, : indices.size]
        self._at_probes = values[:, indices.size :].T * mori.weight(probes, nu)[:, None]
        # Σg by index: odd, 2 mod 4, 0 mod 4. These give this level and the two before it.
        self._sums = np.zeros((3, count))
        self._cauchy = np.zeros((2, probes.size, count))  # Σ g/(probe − t), odd and even indices
        self._size = np.zeros((2, count))  # Σ|g|, plain and weighted by ψ's own rounding
        self._variation = np.zeros(count)
        self._mass = np.zeros(2)  # Σψ, odd and even indices
        self._edges: dict[int, Array] = {}  # |a| at the two outermost nodes of each end
        self._kept: list[tuple[NDArray[np.int64], Array]] = []  # runs of indices, with their values
        self._add(indices, self.first_values)

    @property
    def keeps_values(self) -> bool:
        return bool(self._kept)

    def values(self, rows: Parts | slice = slice(None)) -> Array:
        """a at every node, in order. Only if `keeps_values`."""
        order = np.argsort(np.concatenate([indices for indices, _ in self._kept]))
        return np.hstack([values[rows] for _, values in self._kept])[:, order]

    def values_at(self, node: int) -> Array:
        """a at one node, counted from the first, as a column. Only if `keeps_values`."""
        index = self.grid.first + node
        return np.hstack([values[:, indices == index] for indices, values in self._kept])

    def move_to(self, grid: Grid) -> None:
        """Go to a grid that holds this one, with the same step or half of it.

        Widening stops short of a node where a is not finite, since the weight may be nil there.
        """
        if grid.h < self.grid.h:
            self._halve()
        for side, run in enumerate(
            (
                np.arange(self.grid.first - 1, grid.first - 1, -1),
                np.arange(self.grid.last + 1, grid.last + 1),
            )
        ):
            for indices in self._blocks(run):
                if not self._widen(side, indices):
                    break
        self._edges = {index: self._edges[index] for index in self.grid.end_pairs.ravel().tolist()}

    def _blocks(self, run: NDArray[np.int64]) -> list[NDArray[np.int64]]:
        width = max(BLOCK // max(self._variation.size, 1), 16)
        return [run[start : start + width] for start in range(0, run.size, width)]

    def _halve(self) -> None:
        self.grid = self.grid.halved()
        self._sums[2] += self._sums[1]
        self._sums[1], self._sums[0] = self._sums[0], 0
        self._cauchy[1] += self._cauchy[0]
        self._cauchy[0] = 0
        self._mass = np.array([0.0, self._mass.sum()])
        self._variation[:] = 0
        self._edges = {2 * index: size for index, size in self._edges.items()}
        self._kept = [(2 * indices, values) for indices, values in self._kept]
        for indices in self._blocks(np.arange(self.grid.first + 1, self.grid.last, 2)):
            self._add(indices, self._memo.fresh(mori.x_of(self.grid.at(indices))))

    def _widen(self, side: int, indices: NDArray[np.int64]) -> bool:
        """Add these nodes, which run outwards. False if some had to be left off."""
        t = self.grid.at(indices)
        values = self._memo.fresh(mori.x_of(t))
        sound = values[np.isfinite(self._size[0])]
        finite = np.isfinite(sound).all(axis=0)
        count = indices.size if finite.all() else int(finite.argmin())
        if count < indices.size:
            self.overflow = first_fault(mori.x_of(t[count:]), sound[:, count:])
            self.limits[side] = float(t[count] - 1e-6 * self.grid.h * (2 * side - 1))
        if count:
            self.grid = self.grid.holding(int(indices[count - 1]))
            self._add(indices[:count], values[:, :count])
        return count == indices.size

    def _add(self, indices: NDArray[np.int64], values: Array) -> None:
        t = self.grid.at(indices)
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
            self.fault = self.fault or first_fault(mori.x_of(t), values)
        size = sums[:2] if values.min(initial=0) >= 0 else _weighted_sums(sizes, values, np.abs)
        self._size += size
        # Rounding x moves a by x·a′(x) roundoffs, and Σ|Δa| times the density of log x measures
        # the mean of that. Its bound 4Σ|g| is free, so measure only where the bound would matter.
        variation = 4 * size[0]
        rows = np.flatnonzero(variation > self._negligible / ROUNDOFF)
        variation[rows] = np.abs(np.diff(values[rows])) @ np.minimum(density[1:], density[:-1])
        self._variation += variation
        for column in (*range(indices.size)[:2], *range(indices.size)[-2:]):
            self._edges[int(indices[column])] = np.abs(values[:, column])
        self._kept.append((indices, values))
        if len(values) * self.grid.size > MOST_KEPT:
            self._kept.clear()

    def estimate(self) -> tuple[Sums, SumEnds]:
        """The value on this grid with its error, and the ends that it stops at."""
        h, (odd, half, quarter) = self.grid.h, self._sums
        even = half + quarter
        mean_size = h * self._size[0]
        pairs = self.grid.end_pairs
        sizes = np.array([[self._edges[index] for index in pair] for pair in pairs.tolist()])
        ends = SumEnds.at(self.grid.at(pairs), sizes, self._nu)
        rounding = ROUNDOFF * (h * self._size[1] + self._variation / 2)

        last, before = h * np.abs(odd - even), 2 * h * np.abs(half - quarter)
        discretisation = settled_difference(last, before)
        # Agreement is luck if either level is too coarse for ψ itself, as when a vanishes at all
        # the nodes of this one.
        masses = h * np.array([self._mass.sum(), 2 * self._mass[1]])
        now, earlier = np.abs(masses - 1) - ends.outside.sum() - 16 * ROUNDOFF
        discretisation = np.maximum(discretisation, np.maximum(now, earlier * mean_size))
        phases = h / np.pi * np.sin(np.pi * (self._probes - self.grid.origin) / h)
        gaps = self._at_probes - phases[:, None] * (self._cauchy[1] - self._cauchy[0])
        spread = 1 / math.sqrt(2 * self._nu + 2)  # about the standard deviation of y
        discretisation = np.maximum(discretisation, spread * np.abs(gaps).max(axis=0, initial=0))
        tails = ends.errors(mean_size, self._nu)
        return Sums(h * (odd + even), discretisation, rounding, tails, mean_size), ends
