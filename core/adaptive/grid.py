"""Equally spaced offsets t = y − CENTRE, numbered so that halving the step keeps every one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..checks import Array


@dataclass(frozen=True)
class Grid:
    """The offsets origin + j·h, for j from `first` to `last`."""

    origin: float
    h: float
    first: int
    last: int

    @property
    def size(self) -> int:
        return self.last - self.first + 1

    @property
    def indices(self) -> NDArray[np.int64]:
        return np.arange(self.first, self.last + 1)

    @property
    def offsets(self) -> Array:
        return self.at(self.indices)

    @property
    def end_pairs(self) -> NDArray[np.int64]:
        """For each end, its index and the next one inside."""
        return np.array([[self.first, self.first + 1], [self.last, self.last - 1]])

    def at(self, index: int | NDArray[np.int64]) -> Array:
        return self.origin + np.asarray(index) * self.h

    def halved(self) -> "Grid":
        return Grid(self.origin, self.h / 2, 2 * self.first, 2 * self.last)

    def holding(self, index: int) -> "Grid":
        return replace(self, first=min(self.first, index), last=max(self.last, index))

    def widened(self, left: int, right: int, limits: Sequence[float]) -> "Grid":
        """With that many more steps at each end, as far as the offsets `limits`."""
        first = max(self.first - left, math.ceil((limits[0] - self.origin) / self.h))
        last = min(self.last + right, math.floor((limits[1] - self.origin) / self.h))
        return self.holding(min(first, self.first)).holding(max(last, self.last))
