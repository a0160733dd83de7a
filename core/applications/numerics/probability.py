"""What the distributions share: broadcasting, computing each E a(X), and reporting accuracy."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import checks
from ...adaptive.rows.sums import Aim, Cliffs, LogFunction, Rows, in_blocks, on_rows
from ...checks import Array
from .means import expect_rows

ABSOLUTE_ERROR, RELATIVE_ERROR = 1e-12, 1e-9
TAILS = Aim(3e-13, 1e-10, 56)  # 56 steps is the fewest whose half integrates most ψ to that aim
_CHUNK = 2**16  # first nodes per call of the integrator


class AccuracyWarning(RuntimeWarning):
    """A result missed its tolerance."""


class Estimate(NamedTuple):
    """Values, their estimated and their allowed absolute errors, and the evaluations of a(x)."""

    value: Array
    error: Array
    allowed: Array
    nfev: NDArray[np.int64]

    def reshaped(self, shape: tuple[int, ...]) -> "Estimate":
        value, error, allowed = (array.reshape(shape) for array in self[:3])
        return Estimate(value, error, allowed, self.nfev.reshape(shape))

    def checked(self, name: str) -> float | Array:
        """The values, after a warning if any missed its tolerance."""
        missed = ~(self.error <= self.allowed) & ~np.isnan(self.allowed)
        if missed.any():
            warnings.warn(
                f"{name} missed its tolerance for {missed.sum()} of {missed.size} values. "
                f"The first is {self.value[missed][0]:.6g}, "
                f"with an error near {self.error[missed][0]:.1e}.",
                AccuracyWarning,
                stacklevel=3,
            )
        return plain(self.value)


def plain(values: Array) -> float | Array:
    """A float for a scalar result, as SciPy gives."""
    return values if values.ndim else np.float64(values)


def times_x(limit: Array, s: Array) -> Array:
    """limit·x at x = e^s. An infinite limit stays infinite where x underflows."""
    return np.where(np.isinf(limit), limit, limit * np.exp(s))


def line_at(slope: Array, shift: Array, s: Array) -> Array:
    """slope·x − shift at x = e^s, which would cancel near x = 1 when both are large."""
    line = np.where(s > -0.5, (slope - shift) + slope * np.expm1(s), slope * np.exp(s) - shift)
    return np.where(np.isinf(slope), slope, line)


def normal_cliffs(slope: Array, shift: Array | float = 0.0) -> Cliffs:
    """Where Φ(slope·x − shift) changes, in log x. `slope` has shape (rows, cliffs).

    If the line crosses 0 far from x = 0, that is at the crossing, over a width of 1/|shift|. Else
    it is where the line has moved enough to matter, and takes about a factor e in x.
    """
    with np.errstate(all="ignore"):
        ahead = shift * np.sign(slope)
        rise = np.where(ahead > 1, ahead, 1 / np.maximum(-ahead, 1))
        width = 1 / np.sqrt(9 + np.maximum(ahead, 0) ** 2)
        return Cliffs(np.log(rise / np.abs(slope)), width, -(np.minimum(ahead, 0) ** 2) / 2)


def checked_df(df: ArrayLike) -> Array:
    return checks.reals("df", df, 0.5)


def statistics(name: str, values: ArrayLike, low: float = -np.inf, high: float = np.inf) -> Array:
    """As `checks.reals`, but NaN is let through, and a masked value becomes NaN."""
    if np.ma.isMaskedArray(values):
        values = np.where(np.ma.getmask(values), np.nan, np.ma.getdata(values))
    try:
        array = np.asarray(values)
    except ValueError:  # a ragged list
        return checks.reals(name, values, low, high)
    if array.dtype.kind != "f":
        return checks.reals(name, values, low, high)
    checks.reals(name, array[~np.isnan(array)], low, high)
    return array.astype(float, copy=False)


def flat_broadcast(**arrays: Array) -> tuple[tuple[int, ...], list[Array]]:
    """The arguments' common shape, and each of them flattened to it."""
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has shape {array.shape}" for name, array in arrays.items())
        raise ValueError(f"the arguments do not broadcast together: {shapes}") from None
    return shape, [np.broadcast_to(array, shape).ravel() for array in arrays.values()]


@dataclass(frozen=True)
class Means:
    """An array of probabilities or densities, each of the form E a(X), before they are computed.

    Everything but `shape` is flat, with a row for each.
    """

    shape: tuple[int, ...]
    df: Array
    log_a: LogFunction
    cliffs: Cliffs
    missing: NDArray[np.bool_]  # where a statistic is NaN, and so is the result
    certain: NDArray[np.bool_] | np.bool_ = np.False_  # where a is 1 throughout
    # A better way to values, relative errors and evaluations. It gives NaN for rows that it leaves.
    quick: Callable[[Rows], tuple[Array, Array, Rows]] | None = None
    largest: float = 1.0  # of a, and so of the result
    aim: Aim = TAILS
    noise: float = 0.0  # the absolute error of a, if it does not keep its relative precision
    promise: tuple[float, float] = (ABSOLUTE_ERROR, RELATIVE_ERROR)

    def logs(self) -> tuple[Array, Array]:
        """Flat logarithms and relative errors."""
        value, log, error, _ = self._computed()
        with np.errstate(divide="ignore"):
            return np.where(np.isnan(log), np.log(value), log), error

    def estimate(self) -> Estimate:
        value, _, relative, nfev = self._computed()
        absolute_promise, relative_promise = self.promise
        with np.errstate(all="ignore"):
            error = value * relative + self.noise
            allowed = np.fmin(relative_promise * value, absolute_promise * np.fmax(value, 1))
        allowed = np.where(self.missing, np.nan, np.fmax(allowed, 1e-309))
        return Estimate(value, error, allowed, nfev).reshaped(self.shape)

    def _computed(self) -> tuple[Array, Array, Array, NDArray[np.int64]]:
        """Values, their logarithms where they may underflow, relative errors and evaluations."""
        value, log, error = np.full((3, self.df.size), np.nan)
        nfev = np.zeros(self.df.size, dtype=np.int64)
        present = np.flatnonzero(~self.missing)
        for part in in_blocks(present, self.aim.steps, _CHUNK):
            rows = present[part]
            if self.quick is not None:
                value[rows], error[rows], nfev[rows] = self.quick(rows)
                rows = rows[np.isnan(value[rows])]
            if rows.size:
                log_a = on_rows(self.log_a, rows)
                found = expect_rows(log_a, self.df[rows], self.aim, self.cliffs.of(rows))
                with np.errstate(under="ignore"):
                    value[rows] = np.exp(found.log)
                log[rows], error[rows] = found.log, found.change + found.inherited
                nfev[rows] += found.nfev
        value = np.where(self.certain & ~self.missing, 1.0, np.minimum(value, self.largest))
        return value, log, error, nfev

    def log_at(self, x: Array) -> Array:
        """log a(x) for the first of the rows."""
        with np.errstate(all="ignore"):
            s = np.log(np.asarray(x, dtype=float))
            logs, _ = self.log_a(np.zeros(1, dtype=np.intp), s.reshape(1, -1))
        return np.minimum(logs, np.log(self.largest)).reshape(s.shape)

    def integrand(self, x: Array) -> Array:
        """a(x) for the first of the rows."""
        return np.exp(self.log_at(x))
