"""How a sum stands against its tolerance."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks import Array

Status = Literal["converged", "budget", "rounding", "trimming", "non-finite"]
Mask = NDArray[np.bool_]


class BadValue(NamedTuple):
    """A value of a that is not finite, and where."""

    x: float
    value: float


def first_fault(x: Array, values: Array) -> BadValue | None:
    finite = np.isfinite(values)
    if finite.all():
        return None
    row, column = np.argwhere(~finite)[0]
    return BadValue(float(x[column]), float(values[row, column]))


class Tolerance(NamedTuple):
    atol: float
    rtol: float

    def of(self, value: Array) -> Array:
        return np.maximum(self.atol, self.rtol * np.abs(value))

    @property
    def eps(self) -> float:
        """The accuracy in ψ alone that a first level is made for.

        A loose tolerance still starts on a fair grid, or a coarse one could miss a altogether.
        """
        return min(max(self.atol, self.rtol, 1e-17), 1e-6)


class Sums(NamedTuple):
    """A sum and the parts of its error. Each has one element for each function of the batch."""

    value: Array
    discretisation: Array
    rounding: Array
    tails: Array  # shape (2, functions): the trimming error below and above
    mean_size: Array  # E|a|

    @property
    def trimming(self) -> Array:
        return self.tails[0] + self.tails[1]

    @property
    def faulty(self) -> Mask:
        return ~np.isfinite(self.value + self.discretisation)

    def aim(self, tolerance: Tolerance) -> Array:
        """The error to work towards: there is no use in going below rounding."""
        return np.maximum(tolerance.of(self.value), self.rounding)

    def converged(self, tolerance: Tolerance) -> Mask:
        allowed = tolerance.of(self.value)
        error = self.discretisation + self.trimming + self.rounding
        return (error <= allowed) & (self.trimming <= allowed / 4) & ~self.faulty


class Standing(NamedTuple):
    """Sums, which of them have converged, and why to stop. A `status` of None means go on."""

    sums: Sums
    converged: Mask
    status: Status | None


def judged(sums: Sums, converged: Mask, at_rounding: Mask, beyond_reach: Mask) -> Standing:
    """Stop once every function has converged, or is past help from more nodes."""
    faulty = sums.faulty
    status: Status | None
    if converged.all():
        status = "converged"
    elif not (converged | faulty | at_rounding | beyond_reach).all():
        status = None
    elif faulty.any():
        status = "non-finite"
    elif (beyond_reach & ~converged).any():
        status = "trimming"
    else:
        status = "rounding"
    return Standing(sums, converged, status)
