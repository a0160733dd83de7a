"""The three procedures: how one lattice over the whole range starts, grows and stops."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..checks import Array
from ..nesting import Parts
from ..weight import mori
from ..weight.trimming import BOUND_PER_EPS, trimming_interval
from .grid import Grid
from .lattice import Lattice
from .memo import Memo
from .results import GridNodes
from .standing import BadValue, Sums, Tolerance, judged


def _grid(nu: float, bound: float, steps: int) -> Grid:
    """That many steps across the shortest interval with the given bound."""
    lower, upper = mori.offset(trimming_interval(nu, bound))
    h, half = float(upper - lower) / steps, steps // 2
    return Grid(float(lower) + half * h, h, -half, steps - half)


@lru_cache(maxsize=1024)
def _tuned_start(nu: float, eps: float) -> Grid:
    """The coarsest grid that integrates ψ_ν alone to ε/3. Finding it costs no evaluation of a."""
    lower, upper = mori.offset(trimming_interval(nu, eps / 10))
    steps = np.arange(8, 64)[:, None]
    h, j = (upper - lower) / steps, np.arange(64)
    terms = h * mori.weight(lower + h * j, nu) * (j <= steps)
    good = np.abs(terms.sum(axis=1) - 1) <= max(eps / 3, 1e-15)
    good[-2:] = True
    # Two sizes in a row must pass, since the error of one can cross zero by chance.
    return _grid(nu, eps / 10, int(steps[np.argmax(good[:-1] & good[1:]), 0]))


@dataclass(frozen=True)
class Procedure:
    """How a nested sequence starts and grows.

    The paper assumes |a| ≤ 1 and an absolute tolerance. Where that leaves too much in the tails,
    any procedure widens its interval, once it has halved h `patience` times.
    """

    start: Callable[[float, float], Grid]
    patience: int
    grows: bool = False  # add b = h₀ at each end whenever h is halved
    # Places off the grid, in first steps from its middle. Under halving, thirds and fifths never
    # come near a node.
    probes: tuple[float, ...] = ()
    wary: bool = False  # look for breaks, and between samples that are flat


PROCEDURES = {
    "tuned": Procedure(_tuned_start, patience=0, probes=(-2 / 3, 6 / 5), wary=True),
    "simple": Procedure(lambda nu, eps: _grid(nu, BOUND_PER_EPS * eps, 4), patience=3),
    "exponential": Procedure(lambda nu, eps: _grid(nu, math.sqrt(eps), 8), patience=4, grows=True),
}


class WholeSum:
    """A procedure's lattice, as a `NestedRule`. Its parts are the functions of the batch."""

    points: tuple[float, ...] = ()

    def __init__(self, memo: Memo, nu: float, tolerance: Tolerance, procedure: Procedure) -> None:
        self._memo, self._nu, self._tolerance, self._procedure = memo, nu, tolerance, procedure
        self._start = grid = procedure.start(nu, tolerance.eps)
        probes = grid.origin + grid.h * np.array(procedure.probes)
        self.lattice = Lattice(memo, nu, grid, probes, tolerance.atol / 10)
        self.nodes = GridNodes(grid, None)
        self.halvings = 0
        self.rough = False  # set once a is known to have more breaks than are worth splitting at

    @property
    def fault(self) -> BadValue | None:
        return self.lattice.fault

    @property
    def overflow(self) -> BadValue | None:
        return self.lattice.overflow

    def towards_end(self, side: int) -> tuple[Array, Array]:
        """Three x that run out to this end of the first grid, and a at them."""
        columns = [-3, -2, -1] if side else [2, 1, 0]
        return mori.x_of(self._start.offsets[columns]), self.lattice.first_values[:, columns]

    def unsettled(self) -> Parts:
        sums, self.ends = self.lattice.estimate()
        if self.rough and self.lattice.keeps_values:
            sums = sums._replace(discretisation=np.maximum(sums.discretisation, self._scatter()))
        grid, aim = self.lattice.grid, sums.aim(self._tolerance)
        wide = self._widened(sums, aim)
        self._following = self._next_grid(wide)

        trusted = self.halvings > 0  # one level alone proves nothing
        at_rounding = (sums.discretisation <= 4 * aim) & (sums.trimming <= aim / 4)
        at_rounding &= sums.rounding > self._tolerance.of(sums.value) / 2
        # A shorter step may get nearer to where a overflows.
        at_limit = wide == grid and (self.overflow is None or self.halvings >= 3)
        beyond_reach = (sums.trimming > aim / 4) & at_limit
        beyond_reach &= sums.discretisation <= np.maximum(sums.trimming, aim)
        converged = sums.converged(self._tolerance) & trusted
        self.standing = judged(sums, converged, at_rounding & trusted, beyond_reach & trusted)
        return np.flatnonzero(~converged & (self.standing.status is None))

    def cost(self, parts: Parts) -> int:
        return self._memo.nfev + self._following.size - self.lattice.grid.size

    def refine(self, parts: Parts) -> None:
        previous = self.lattice.grid
        if self._following.h < previous.h:
            self.halvings += 1
        self.lattice.move_to(self._following)
        self.nodes = GridNodes(self.lattice.grid, previous)

    def _next_grid(self, wide: Grid) -> Grid:
        grid = self.lattice.grid
        if wide != grid and self.halvings >= self._procedure.patience:
            return wide
        if not self._procedure.grows:
            return grid.halved()
        b = round(2 * self._start.h / grid.h)
        return grid.halved().widened(b, b, self.lattice.limits)

    def _widened(self, sums: Sums, aim: Array) -> Grid:
        """The grid, widened at each end whose tail cannot be neglected."""
        grid, added = self.lattice.grid, [0, 0]
        for side in (0, 1):
            wanted = self.ends.wanted(side, sums.tails[side], aim, self._nu)
            if wanted is not None:
                added[side] = max(math.ceil(abs(wanted - self.ends.t[side, 0]) / grid.h), 1)
        return grid.widened(added[0], added[1], self.lattice.limits)

    def _scatter(self) -> Array:
        """Three standard deviations of the sum, if the roughness of g were independent noise.

        The errors of many breaks add up like noise, and two levels then often agree by chance.
        """
        grid = self.lattice.grid
        g = self.lattice.values() * mori.weight(grid.offsets, self._nu)
        return 3 * grid.h * np.linalg.norm(np.diff(g, 8), axis=1) / math.sqrt(math.comb(16, 8))
