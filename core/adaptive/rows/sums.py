"""A trapezoidal sum for each row of an array, and the terms in which the other modules speak."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...nesting import settled_difference

Rows = NDArray[np.intp]
# (rows, points of shape (len(rows), n)) -> the function's logarithm, and its relative error
LogFunction = Callable[[Rows, Array], tuple[Array, Array | float]]

NEGLIGIBLE = -790.0  # a logarithm that is 0 as a double, with room for 1e-300 to keep its digits
BLOCK = 2**14  # points per call, so that memory does not grow with the number of rows
# A step h errs by about exp(−14 width/h) of a cliff's mass. For Φ(e^s), whose width counts as 1/3,
# that is the exp(−π²/2h) of its strip of analyticity. For a steep Φ it is cautious once h < width.
DECAY = 14.0


class Aim(NamedTuple):
    """Both differences between levels that must be reached, and the first and last size of rule."""

    absolute: float
    relative: float
    steps: int  # a multiple of 4
    most_steps: int = 2**16
    unseen: float = 1e-14  # the share of an integral that unresolved cliffs may hide


class Cliffs(NamedTuple):
    """Where each row's function changes quickly, over what width, and by at most how much.

    Each array has shape (rows, cliffs). A kink or jump has width 0. A place that is not finite
    stands for no cliff.
    """

    place: Array
    width: Array
    log_size: Array

    def of(self, rows: Rows | slice) -> "Cliffs":
        return Cliffs(self.place[rows], self.width[rows], self.log_size[rows])


class Integrals(NamedTuple):
    """Logarithms of integrals, with two relative errors: the rule's, and the function's own."""

    log: Array
    change: Array
    inherited: Array
    nfev: NDArray[np.int64]

    @classmethod
    def blank(cls, size: int) -> "Integrals":
        return cls(np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size, dtype=np.int64))

    def fill(self, rows: Rows, some: "Integrals") -> None:
        for target, values in zip(self, some, strict=True):
            target[rows] = values


class Trapezoids:
    """The mean of each row's function over [0, 1], as a `NestedRule`.

    `terms` are the values at the first nodes. `middles(rows, steps)` gives the mean of the values
    halfway between the nodes. `allowed(means)` gives the differences that may remain, and the sizes
    of the integrals that the rows belong to.

    Two levels can agree by luck on a cliff that neither resolves, most easily if it has little
    mass, as in a probability near 1. So a row does not settle until its step resolves its `cliffs`.
    """

    def __init__(
        self,
        terms: Array,
        middles: Callable[[Rows, int], Array],
        allowed: Callable[[Array], tuple[Array, Array]],
        cliffs: Cliffs | None,
        unseen: float,
    ) -> None:
        self._unseen = unseen
        self._middles, self._allowed, self._cliffs = middles, allowed, cliffs
        steps = terms.shape[1] - 1
        self.steps = np.full(len(terms), steps)
        self.mean, coarse, coarser = (terms[:, ::j].sum(axis=1) * (j / steps) for j in (1, 2, 4))
        self._last, self._before = np.abs(self.mean - coarse), np.abs(coarse - coarser)
        self._active = np.ones(len(terms), dtype=bool)
        self.error = np.zeros(len(terms))

    def unsettled(self) -> Rows:
        tolerance, whole = self._allowed(self.mean)
        self.error = settled_difference(self._last, self._before)
        missed = self.error > tolerance
        if self._cliffs is not None:
            steps = self.steps[:, None]
            masses = np.minimum(np.exp(self._cliffs.log_size) / steps, whole[:, None])
            unseen = np.nansum(masses * np.exp(-DECAY * self._cliffs.width * steps), axis=1)
            missed |= (unseen > self._unseen * whole) & (tolerance < np.inf)
            self.error += unseen
        self._active &= missed
        return np.flatnonzero(self._active)

    def cost(self, parts: Rows) -> int:
        return 2 * int(self.steps[parts[0]])

    def refine(self, parts: Rows) -> None:
        change = (self._middles(parts, int(self.steps[parts[0]])) - self.mean[parts]) / 2
        self.mean[parts] += change
        self._before[parts], self._last[parts] = self._last[parts], np.abs(change)
        self.steps[parts] *= 2


def on_rows(log_f: LogFunction, chosen: Rows) -> LogFunction:
    """The same function, with its rows counted among the `chosen`."""
    return lambda rows, points: log_f(chosen[rows], points)


def in_blocks(rows: Rows, width: int, size: int = BLOCK) -> list[slice]:
    """Slices of `rows` that hold about `size` points each, at `width` points a row."""
    step = max(size // width, 1)
    return [slice(start, start + step) for start in range(0, rows.size, step)]
