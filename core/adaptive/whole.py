"""The three procedures: how one lattice over the whole range starts, grows and stops."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..checks import Array
from ..nesting import Parts
from ..sampling import BadValue, Samples
from ..weight import Weight
from ..weight.fitted import Fitted
from ..weight.trimming import BOUND_PER_EPS
from .accuracy import TAILS_SHARE, Status, Sums, Tolerance, reason_to_stop
from .lattice import CACHED, Grid, Lattice
from .results import GridNodes

_FIRST_STEPS = (range(8, 30), range(29, 64))  # that "tuned" may start with: the usual ones first
_ROUNDING_MARGIN = 4  # a difference between levels within so many roundings is rounding
_CLOSER_HALVINGS = 3  # to get nearer to where a(x) overflows, before giving up on that tail


def _grid(weight: Weight, bound: float, steps: int) -> Grid:
    """That many steps across the trimming interval with the given bound."""
    lower, upper = weight.map.offset(weight.map.trimming_interval(bound)).tolist()
    h, half = (upper - lower) / steps, steps // 2
    return Grid(lower + half * h, h, -half, steps - half)


@lru_cache(maxsize=1024)
def _tuned_start(weight: Weight, eps: float) -> Grid:
    """The coarsest grid that integrates ψ alone to ε/3. Finding it costs no value of a(x)."""
    lower, upper = weight.map.offset(weight.map.trimming_interval(eps / 10)).tolist()
    for counts in _FIRST_STEPS:
        shares, starts = _stacked_grids(counts)
        psi = weight.map.psi_at(lower + (upper - lower) * shares)
        masses = np.add.reduceat(psi, starts) * (upper - lower) / np.array(counts)
        good = np.abs(masses - 1) <= max(eps / 3, 1e-15)
        # Two sizes in a row must pass, since the error of one can cross zero by chance.
        twice = good[:-1] & good[1:]
        if twice.any():
            return _grid(weight, eps / 10, counts[int(twice.argmax())])
    return _grid(weight, eps / 10, counts[-2])


@lru_cache
def _stacked_grids(counts: range) -> tuple[Array, Parts]:
    """Grids on [0, 1] with these numbers of steps, end to end, and where each starts."""
    shares = np.concatenate([np.linspace(0, 1, steps + 1) for steps in counts])
    return shares, np.flatnonzero(shares == 0)


@dataclass(frozen=True)
class Procedure:
    """How a nested sequence starts and grows.

    The paper assumes |a| ≤ 1 and an absolute tolerance. Where that leaves too much in the tails,
    any procedure widens its interval, once it has halved h `patience` times.
    """

    start: Callable[[Weight, float], Grid]
    patience: int
    grows: bool = False  # add b = h₀ at each end whenever h is halved
    probes: tuple[float, ...] = ()  # places off the grid, in first steps from its middle
    searches: bool = False  # for breaks, and between samples that are flat
    halvings: int = 0  # that the first grid has had already, which saves the time of a level


# Under halving, thirds and fifths never come near a node. But a wave with a multiple of 15 periods
# to a step would pass through both, so each is moved by a little, in no simple ratio to the step.
_PROBES = (-2 / 3 - math.sqrt(2) / 1000, 6 / 5 + math.sqrt(3) / 1000)

PROCEDURES = {
    "tuned": Procedure(_tuned_start, patience=0, probes=_PROBES, searches=True),
    "simple": Procedure(lambda weight, eps: _grid(weight, BOUND_PER_EPS * eps, 4), patience=3),
    "exponential": Procedure(
        lambda weight, eps: _grid(weight, math.sqrt(eps), 8), patience=4, grows=True
    ),
}


@lru_cache
def _plain_start(eps: float) -> Grid:
    """Every `Fitted` weight has the same ψ. A grid that is enough for ψ seldom is for f, so this
    one is finer, by a measured amount."""
    weight = Fitted(-math.inf, math.inf, 0.0, 1.0, 1.0)
    return _grid(weight, eps / 10, 4 * math.ceil(0.55 * math.log(10 / eps))).halved()


# For a plain integral, under a `Fitted` weight.
PLAIN = replace(PROCEDURES["tuned"], start=lambda _, eps: _plain_start(eps), halvings=1)


class WholeSum:
    """A procedure's lattice, as a `NestedRule`. Its parts are the functions of the batch.

    `unsettled` sets `sums`, `ends`, `converged` and `status`, which is None while it should go on.
    """

    points: tuple[float, ...] = ()

    def __init__(
        self, samples: Samples, weight: Weight, tolerance: Tolerance, procedure: Procedure
    ) -> None:
        self._samples, self._procedure = samples, procedure
        self._start = grid = procedure.start(weight, tolerance.eps)
        probes = grid.origin + grid.h * np.array(procedure.probes)
        self.lattice = Lattice(samples, weight, tolerance, grid, probes)
        self.nodes = GridNodes(weight.map, grid, None)
        self.halvings = procedure.halvings
        self.status: Status | None = None
        self.rough = False  # set once a(x) is known to have more breaks than are worth splitting at

    @property
    def fault(self) -> BadValue | None:
        return self.lattice.fault

    @property
    def overflow(self) -> BadValue | None:
        return self.lattice.overflow

    def towards_end(self, side: int) -> tuple[Array, Array]:
        """Three x that run out to this end of the first grid, and a(x) at them."""
        columns = slice(-3, None) if side else slice(2, None, -1)
        return self.lattice.first_x[columns], self.lattice.first_values[:, columns]

    def unsettled(self) -> Parts:
        scatter = self._scatter() if self.rough and self.lattice.keeps_values else None
        sums, self.ends = self.lattice.estimate(scatter)
        wide = self._widened(sums)
        self.sums, self._following = sums, self._next_grid(wide)
        self.converged = sums.within_tolerance & (self.halvings > 0)  # one level proves nothing
        parts = (~self.converged).nonzero()[0]
        self.status = self._reason_to_stop(wide) if parts.size else "converged"
        return parts[:0] if self.status else parts

    def _reason_to_stop(self, wide: Grid) -> Status | None:
        sums = self.sums
        if not self.halvings:
            return "non-finite" if sums.faulty.all() else None
        heavy_tails = sums.trimming > TAILS_SHARE * sums.aim
        at_rounding = (sums.discretisation <= _ROUNDING_MARGIN * sums.aim) & ~heavy_tails
        at_rounding &= sums.rounding > sums.allowed / 2
        near_enough = self.overflow is None or self.halvings >= _CLOSER_HALVINGS
        beyond_reach = heavy_tails & (wide == self.lattice.grid and near_enough)
        beyond_reach &= sums.discretisation <= np.maximum(sums.trimming, sums.aim)
        return reason_to_stop(sums, self.converged, at_rounding, beyond_reach)

    def cost(self, parts: Parts | None = None) -> int:
        return self._samples.nfev + self._following.size - self.lattice.grid.size

    def refine(self, parts: Parts | None = None) -> None:
        """Go to the next grid, for every function."""
        self._samples.sampler.require(self.cost() - self._samples.nfev)
        previous = self.lattice.grid
        if self._following.h < previous.h:
            self.halvings += 1
        self.lattice.move_to(self._following)
        self.nodes = GridNodes(self.nodes.map, self.lattice.grid, previous)

    def _next_grid(self, wide: Grid) -> Grid:
        grid = self.lattice.grid
        if wide != grid and self.halvings >= self._procedure.patience:
            return wide
        if not self._procedure.grows:
            return grid.halved()
        b = round(2 * self._start.h / grid.h)
        return grid.halved().widened(b, b, self.lattice.limits)

    def _widened(self, sums: Sums) -> Grid:
        """The grid, widened at each end whose tail cannot be neglected."""
        grid, added = self.lattice.grid, [0, 0]
        if not (sums.tails > TAILS_SHARE / 2 * sums.aim).any():
            return grid
        for side in (0, 1):
            wanted = self.ends.wanted(side, sums.tails[side], sums.aim)
            if wanted is not None:
                added[side] = max(math.ceil(abs(wanted - self.ends.t[side, 0]) / grid.h), 1)
        return grid.widened(added[0], added[1], self.lattice.limits)

    def _scatter(self) -> Array:
        """Three standard deviations of the sum, if the roughness of g were independent noise.

        The errors of many breaks add up like noise, and two levels then often agree by chance.
        """
        norms, at_once = np.empty(self._samples.rows), max(CACHED // self.lattice.grid.size, 16)
        for start in range(0, norms.size, at_once):
            rows = slice(start, start + at_once)
            weights, values = self.lattice.samples(rows)
            norms[rows] = np.linalg.norm(np.diff(values * weights, 8), axis=1)
        return 3 * norms / math.sqrt(math.comb(16, 8))
