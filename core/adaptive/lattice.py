"""A trapezoidal sum in y that can be refined and widened, and that estimates its own error.

It works from running sums, so a huge batch needs only a few numbers for each function. The values
of a(x) are kept as well while there is room, for those who look for breaks in them.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks import ROUNDOFF, Array
from ..nesting import Parts, settled_difference
from ..sampling import BLOCK, BadValue, Samples, first_fault
from ..weight import Weight
from .accuracy import SumEnds, Sums, Tolerance, density_roundoffs, farthest, unresolved_ends

MOST_KEPT = 2**25  # the most values of a batch that are held in memory: 256 MB
CACHED = 200_000  # values at a time, which stay in the processor's cache and on one thread
_PROBE_WIDTH = 0.3  # over the peak of ψ, this is ¾ of y's spread: what a gap at a probe may span
# For each remainder of an index by 4: whether it is odd, 2 mod 4 and 0 mod 4.
_CLASSES = np.array([[0.0, 1, 0, 1], [0, 0, 1, 0], [1, 0, 0, 0]])

Indices = NDArray[np.int64]


class Grid(NamedTuple):
    """The offsets origin + j·h, for j from `first` to `last`. Halving the step keeps every one."""

    origin: float
    h: float
    first: int
    last: int

    @property
    def size(self) -> int:
        return self.last - self.first + 1

    @property
    def indices(self) -> Indices:
        return np.arange(self.first, self.last + 1)

    @property
    def offsets(self) -> Array:
        return self.at(self.indices)

    @property
    def end_pairs(self) -> list[list[int]]:
        """For each end, its index and the next one inside."""
        return [[self.first, self.first + 1], [self.last, self.last - 1]]

    def at(self, indices: Indices) -> Array:
        return self.origin + indices * self.h

    def halved(self) -> "Grid":
        return Grid(self.origin, self.h / 2, 2 * self.first, 2 * self.last)

    def holding(self, index: int) -> "Grid":
        return Grid(self.origin, self.h, min(self.first, index), max(self.last, index))

    def widened(self, left: int, right: int, limits: Sequence[float]) -> "Grid":
        """With that many more steps at each end, as far as the offsets `limits`."""
        first = max(self.first - left, math.ceil((limits[0] - self.origin) / self.h))
        last = min(self.last + right, math.floor((limits[1] - self.origin) / self.h))
        return self.holding(min(first, self.first)).holding(max(last, self.last))


class _Terms(NamedTuple):
    """What the weight gives at some offsets."""

    t: Array
    x: Array
    psi: Array
    roundoffs: Array  # the relative error of ψ
    sensitivity: Array  # |x|·f(x), through which the rounding of x reaches the sum

    @classmethod
    def at(cls, weight: Weight, t: Array) -> "_Terms":
        s = weight.map.s(t)
        falloff = weight.log_falloff(s)
        density = weight.height * np.exp(falloff)
        psi, roundoffs = density * weight.map.slope(t), density_roundoffs(weight, s, falloff)
        return cls(t, weight.x(s), psi, roundoffs, density * weight.s_condition(s))

    def only(self, part: slice | Indices) -> "_Terms":
        return _Terms(*[column[part] for column in self])


def _weighted_sums(
    weights: Array, values: Array, transform: Callable[[Array], Array] = np.asarray
) -> Array:
    """weights @ transform(values).T, in slices."""
    rows = max(CACHED // weights.size, 1)
    if len(values) <= rows:
        return weights @ transform(values).T
    sums = np.empty((len(weights), len(values)))
    for start in range(0, len(values), rows):
        part = slice(start, start + rows)
        np.matmul(weights, transform(values[part]).T, out=sums[:, part])
    return sums


class Lattice:
    """The sums of g = a·ψ over a grid, for one function or a batch.

    `probes` are offsets off the grid. An oscillation in step with the grid fools every level at
    once, but shows as a gap between g at a probe and the sinc interpolant of the samples.
    """

    def __init__(
        self, samples: Samples, weight: Weight, tolerance: Tolerance, grid: Grid, probes: Array
    ) -> None:
        self._weight, self.tolerance, self._probes, self.grid = weight, tolerance, probes, grid
        # Towards an unresolved end, many nodes round to one x.
        self._values_at = samples.at if any(unresolved_ends(weight)) else samples.fresh
        self._limits: list[float] | None = None
        self.overflow: BadValue | None = None  # what stopped a widening short
        self.fault: BadValue | None = None
        indices, size = grid.indices, grid.size
        # Most sums end after two halvings, and the weight costs least if it is taken all at once.
        self._ahead = grid.halved().halved()
        self._terms_ahead = _Terms.at(weight, np.concatenate([self._ahead.offsets, probes]))
        beyond = self._ahead.size + np.arange(probes.size)
        terms = self._terms_ahead.only(np.concatenate([4 * (indices - grid.first), beyond]))
        self._probe_width = _PROBE_WIDTH / terms.psi.max()
        values = self._values_at(terms.x)
        count = len(values)
        self.first_x, self.first_values = terms.x[:size], values[:, :size]
        self._at_probes = values[:, size:].T * terms.psi[size:, None]
        # Σg by index: odd, 2 mod 4, 0 mod 4. These give this level and the two before it.
        self._sums = np.zeros((3, count))
        self._cauchy = np.zeros((2, probes.size, count))  # Σ g/(probe − t), odd and even indices
        self._size = np.zeros((2, count))  # Σ|g|, plain and weighted by ψ's own rounding
        self._variation = np.zeros(count)  # of a(x), weighted by |x|·f(x)
        self._mass = [0.0, 0.0]  # Σψ, odd and even indices
        self._edges: dict[int, Array] = {}  # |a| at the two outermost nodes of each end
        self._outside: Array | None = None  # the probability beyond them, once it is known
        self._kept: list[tuple[Indices, Array, Array]] = []  # runs of indices, with ψ and a(x)
        self._add(indices, terms.only(slice(size)), self.first_values)
        if not math.isfinite(self._at_probes.sum()):
            self.fault = self.fault or first_fault(terms.x[size:], values[:, size:])

    @property
    def limits(self) -> list[float]:
        """The offsets that widening may reach."""
        if self._limits is None:
            self._limits = list(farthest(self._weight))
        return self._limits

    @property
    def keeps_values(self) -> bool:
        return bool(self._kept)

    def samples(self, rows: Parts | slice = slice(None)) -> tuple[Array, Array]:
        """h·ψ and a(x) at every node, in order. Only if `keeps_values`."""
        indices, psi, runs = zip(*self._kept, strict=True)
        order = np.concatenate(indices).argsort()
        values = np.concatenate([run[rows] for run in runs], axis=1)
        return self.grid.h * np.concatenate(psi)[order], values[:, order]

    def values_at(self, node: int) -> Array:
        """a(x) at one node, counted from the first, as a column. Only if `keeps_values`."""
        index = self.grid.first + node
        return np.hstack([values[:, indices == index] for indices, _, values in self._kept])

    def misfits(self, t: Array, values: Array) -> Array:
        """h times the gap between g and its sinc interpolant, at offsets where a(x) has these
        values. Only if `keeps_values`."""
        grid, terms = self.grid, np.multiply(*self.samples())
        terms[:, 1::2] *= -1
        nodes, places = np.arange(float(grid.size)), (t - grid.origin) / grid.h - grid.first
        places[places == np.round(places)] += 1e-11
        blocks = np.array_split(places, 1 + t.size * grid.size // CACHED)
        sums = np.hstack([terms @ (1 / (block - nodes[:, None])) for block in blocks])
        nearest = np.round(places)
        phases = (1 - 2 * (nearest % 2)) * np.sin(np.pi * (places - nearest)) / np.pi
        return np.abs(grid.h * values * self._weight.map.psi_at(t) - phases * sums)

    def move_to(self, grid: Grid) -> None:
        """Go to a grid that holds this one, with the same step or half of it.

        Widening stops short of a node where a(x) is not finite, since the weight may be nil there.
        """
        if grid.h < self.grid.h:
            self._halve()
        if grid != self.grid:
            below = range(self.grid.first - 1, grid.first - 1, -1)
            for side, run in enumerate((below, range(self.grid.last + 1, grid.last + 1))):
                for indices in self._blocks(run):
                    if not self._widen(side, indices):
                        break
        self._edges = {index: self._edges[index] for pair in self.grid.end_pairs for index in pair}

    def _blocks(self, run: range) -> list[Indices]:
        width = max(BLOCK // max(self._variation.size, 1), 16)
        blocks = (run[start : start + width] for start in range(0, len(run), width))
        return [np.arange(block.start, block.stop, block.step) for block in blocks]

    def _halve(self) -> None:
        self.grid = self.grid.halved()
        self._sums[2] += self._sums[1]
        self._sums[1], self._sums[0] = self._sums[0], 0
        self._cauchy[1] += self._cauchy[0]
        self._cauchy[0] = 0
        self._mass = [0.0, sum(self._mass)]
        self._variation[:] = 0
        self._edges = {2 * index: size for index, size in self._edges.items()}
        self._kept = [(2 * indices, psi, values) for indices, psi, values in self._kept]
        for indices in self._blocks(range(self.grid.first + 1, self.grid.last, 2)):
            terms = self._terms_at(indices)
            self._add(indices, terms, self._values_at(terms.x), all_odd=True)

    def _terms_at(self, indices: Indices) -> _Terms:
        """At these rising nodes."""
        ahead, stride = self._ahead, int(self.grid.h / self._ahead.h)
        if stride and ahead.first <= stride * indices[0] and stride * indices[-1] <= ahead.last:
            return self._terms_ahead.only(stride * indices - ahead.first)
        return _Terms.at(self._weight, self.grid.at(indices))

    def _widen(self, side: int, indices: Indices) -> bool:
        """Add these nodes, which run outwards. False if some had to be left off."""
        terms = _Terms.at(self._weight, self.grid.at(indices))
        values = self._values_at(terms.x)
        sound = values[np.isfinite(self._size[0])]
        finite = np.isfinite(sound).all(axis=0)
        count = indices.size if finite.all() else int(finite.argmin())
        if count < indices.size:
            self.overflow = first_fault(terms.x[count:], sound[:, count:])
            self.limits[side] = float(terms.t[count] - 1e-6 * self.grid.h * (2 * side - 1))
        if count:
            self.grid, self._outside = self.grid.holding(int(indices[count - 1])), None
            self._add(indices[:count], terms.only(slice(count)), values[:, :count])
        return count == indices.size

    def _add(self, indices: Indices, terms: _Terms, values: Array, all_odd: bool = False) -> None:
        psi = terms.psi
        cauchy = psi / (self._probes[:, None] - terms.t)
        sizes = np.array([psi, psi * terms.roundoffs])
        if all_odd:
            sums = _weighted_sums(np.concatenate([sizes, cauchy]), values)
            self._sums[0] += sums[0]
            self._cauchy[0] += sums[2:]
            self._mass[0] += float(psi.sum())
        else:
            members = _CLASSES[:, indices % 4]
            classes, odd = psi * members, cauchy * members[0]
            weights = np.concatenate([sizes, classes, odd, cauchy - odd])
            sums = _weighted_sums(weights, values)
            self._sums += sums[2:5]
            self._cauchy += sums[5:].reshape(self._cauchy.shape)
            at_odd, *at_even = classes.sum(axis=1).tolist()
            self._mass = [self._mass[0] + at_odd, self._mass[1] + sum(at_even)]
        size = sums[:2] if values.min(initial=0) >= 0 else _weighted_sums(sizes, values, np.abs)
        if not math.isfinite(size[0].sum()):
            self.fault = self.fault or first_fault(terms.x, values)
        self._size += size
        self._variation += self._variation_of(terms, values, size[0])
        outer = [0, 1, -2, -1] if indices.size > 1 else [0]
        self._edges.update(zip(indices[outer].tolist(), np.abs(values.T[outer]), strict=True))
        self._kept.append((indices, psi, values))
        if len(values) * self.grid.size > MOST_KEPT:
            self._kept.clear()

    def _variation_of(self, terms: _Terms, values: Array, size: Array) -> Array:
        """Σ|Δa|·|x|·f(x). Rounding x moves a(x) by x·a′(x) roundoffs, and this is the mean of that.

        A bound follows from Σ|g| at no cost, so it is measured only where the bound would matter.
        """
        variation = 2 * np.fmax.reduce(terms.sensitivity / terms.psi, initial=2.0) * size
        rows = (variation > self.tolerance.atol / (10 * ROUNDOFF)).nonzero()[0]
        if rows.size:
            sensitivity = np.minimum(terms.sensitivity[1:], terms.sensitivity[:-1])
            variation[rows] = np.abs(np.diff(values[rows])) @ sensitivity
        return variation

    def estimate(self, least_error: Array | None = None) -> tuple[Sums, SumEnds]:
        """The value on this grid with its error, and the ends that it stops at."""
        h, (odd, half, quarter) = self.grid.h, self._sums
        even, mean_size = half + quarter, h * self._size[0]
        pairs = self.grid.end_pairs
        sizes = np.array([[self._edges[index] for index in pair] for pair in pairs])
        ends = SumEnds(self._weight, self.grid.at(np.array(pairs)), sizes, self._outside)
        self._outside = ends.outside
        rounding = ROUNDOFF * (h * self._size[1] + self._variation / 2)

        error = h * settled_difference(np.abs(odd - even), 2 * np.abs(half - quarter))
        # Agreement is luck if either level is too coarse for ψ itself, as when a(x) vanishes at
        # all the nodes of this one.
        explained = sum(ends.outside.tolist()) + 16 * ROUNDOFF
        now = abs(h * sum(self._mass) - 1) - explained
        earlier = abs(2 * h * self._mass[1] - 1) - explained
        if max(now, earlier) > 0:
            error = np.maximum(error, np.maximum(now, earlier * mean_size))
        if least_error is not None:
            error = np.maximum(error, least_error)
        if self._probes.size:
            phases = h / np.pi * np.sin(np.pi / h * (self._probes - self.grid.origin))
            gaps = self._at_probes - phases[:, None] * (self._cauchy[1] - self._cauchy[0])
            error = np.maximum(error, self._probe_width * np.abs(gaps).max(axis=0))
        value, tails = h * (odd + even), ends.errors(mean_size)
        return Sums(self.tolerance, value, error, rounding, tails, mean_size), ends
