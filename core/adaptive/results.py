"""What `expect` returns."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from ..weight import mori
from ..weight.trimming import Interval
from .lattice import Grid

Status = Literal["converged", "budget", "rounding", "trimming", "non-finite"]


@dataclass(frozen=True, eq=False)
class Level:
    """One trapezoidal sum in a nested sequence. `nfev` counts all evaluations up to it."""

    value: float | Array
    error: float | Array
    nfev: int
    _grid: Grid = field(repr=False)
    _previous: Grid | None = field(repr=False)

    @property
    def n(self) -> int:
        """The number of nodes."""
        return self._grid.last - self._grid.first + 1

    @property
    def h(self) -> float:
        """The step in y."""
        return self._grid.h

    @property
    def interval(self) -> Interval:
        """The first and last node, in y."""
        lower, upper = mori.CENTRE + self._grid.at(np.array([self._grid.first, self._grid.last]))
        return Interval(float(lower), float(upper))

    @property
    def y(self) -> Array:
        """The nodes, in y."""
        return mori.CENTRE + self._grid.at(self._grid.indices)

    @property
    def x(self) -> Array:
        """The nodes, in x."""
        return np.exp(mori.log_x(self._grid.at(self._grid.indices)))

    @property
    def new(self) -> NDArray[np.bool_]:
        """True at the nodes that this level evaluated, False at those that it reused."""
        indices, old = self._grid.indices, self._previous
        if old is None:
            return np.ones(indices.size, dtype=bool)
        stride = round(old.h / self.h)
        inside = (indices >= stride * old.first) & (indices <= stride * old.last)
        return ~inside | (indices % stride != 0)


@dataclass(frozen=True, eq=False)
class Result:
    """An expectation, and how far to trust it.

    `error` estimates discretisation, trimming and rounding together. For a batch, `value`, `error`
    and `converged` have the batch's shape, and `success` says that every function converged.
    """

    value: float | Array
    error: float | Array
    nfev: int
    success: bool
    status: Status
    message: str
    converged: bool | NDArray[np.bool_] = field(repr=False)
    levels: tuple[Level, ...] = field(repr=False)
