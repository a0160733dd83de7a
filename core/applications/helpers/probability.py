"""What the distributions share: broadcasting, reporting accuracy, and inverting a tail."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import elementwise

from ... import checks
from ...adaptive.peaks import NEGLIGIBLE, Edge, LogFunction, Rows, expect_rows
from ...checks import Array

ABSOLUTE_ERROR, RELATIVE_ERROR = 1e-12, 1e-9
_CHUNK = 512


class AccuracyWarning(RuntimeWarning):
    """A result missed its tolerance."""


class Estimate(NamedTuple):
    """Values, their estimated absolute errors, and the evaluations of a(x) spent on each."""

    value: Array
    error: Array
    nfev: NDArray[np.int64]

    def checked(self, name: str, relative: float = RELATIVE_ERROR) -> float | Array:
        """The values, after a warning if any missed its tolerance."""
        allowed = np.clip(relative * self.value, 1e-309, ABSOLUTE_ERROR)
        missed = ~(self.error <= allowed)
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


def checked_df(df: ArrayLike) -> Array:
    return checks.reals("df", df, 0.5)


def flat_broadcast(**arrays: Array) -> tuple[tuple[int, ...], list[Array]]:
    """The arguments' common shape, and each of them flattened to it."""
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has shape {array.shape}" for name, array in arrays.items())
        raise ValueError(f"the arguments do not broadcast together: {shapes}") from None
    return shape, [np.broadcast_to(array, shape).ravel() for array in arrays.values()]


@dataclass(frozen=True)
class Probabilities:
    """An array of probabilities, each of the form E a(X), before they are computed."""

    shape: tuple[int, ...]
    df: Array
    log_a: LogFunction
    edge: Edge | None = None
    certain: NDArray[np.bool_] | bool = False  # where a is 1 throughout, so the result is exactly 1

    def logs(self) -> tuple[Array, Array, NDArray[np.int64]]:
        """Flat logarithms, relative errors and counts of evaluations."""
        size = self.df.size
        log, error, nfev = np.empty(size), np.empty(size), np.empty(size, dtype=np.int64)
        for start in range(0, size, _CHUNK):
            part = slice(start, start + _CHUNK)

            def log_a(rows: Rows, s: Array, start: int = start) -> tuple[Array, Array | float]:
                return self.log_a(start + rows, s)

            edge = self.edge and Edge(self.edge.place[part], self.edge.width[part])
            log[part], error[part], nfev[part] = expect_rows(log_a, self.df[part], edge)
        return np.where(self.certain, 0.0, np.minimum(log, 0.0)), error, nfev

    def estimate(self) -> Estimate:
        log, relative, nfev = self.logs()
        with np.errstate(under="ignore"):
            value, error = np.exp(log), np.exp(log) * relative
        shape = self.shape
        return Estimate(value.reshape(shape), error.reshape(shape), nfev.reshape(shape))

    def log_at(self, x: Array) -> Array:
        """log a(x) for the first of the probabilities."""
        with np.errstate(all="ignore"):
            s = np.log(np.asarray(x, dtype=float))
            logs, _ = self.log_a(np.zeros(1, dtype=np.intp), s.reshape(1, -1))
        return np.minimum(logs, 0.0).reshape(s.shape)

    def integrand(self, x: Array) -> Array:
        """a(x) for the first of the probabilities."""
        return np.exp(self.log_at(x))


def invert(
    tail: Callable[[Rows, Array, bool], Probabilities],
    p: Array,
    from_above: bool,
    guess: Array,
    positive: bool,
) -> Array:
    """The points with probability p below them, or above them. All arrays are flat.

    `tail(rows, points, upper)` gives either tail. The smaller one is solved for, in logarithms, so
    a quantile is as accurate far out as it is in the middle. `positive`: the support is x > 0.
    """
    stretch, shrink = (np.exp, np.log) if positive else (np.sinh, np.arcsinh)
    limit = 709.0  # a quantile past the largest double is returned as infinite
    upper = (p > 0.5) != from_above
    smaller = np.minimum(p, 1 - p)
    points = np.where(upper, np.inf, 0.0 if positive else -np.inf)
    worst = 0.0

    def gap(u: Array, rows: Array, side: bool) -> Array:
        nonlocal worst
        index = np.broadcast_to(rows, u.shape).astype(np.intp).ravel()
        log, error, _ = tail(index, stretch(u.ravel()), side).logs()
        miss = np.maximum(log, NEGLIGIBLE) - np.log(smaller[index])
        worst = max(worst, error[np.abs(miss) < 1e-3].max(initial=0.0))
        return (-miss if side else miss).reshape(u.shape)  # rising in u

    for side in (False, True):
        rows = np.flatnonzero((upper == side) & (smaller > 0))
        if not rows.size:
            continue

        def f(u: Array, rows: Array, side: bool = side) -> Array:
            return gap(u, rows, side)

        with np.errstate(all="ignore"):
            start = np.clip(np.nan_to_num(shrink(guess[rows])), 1 - limit, limit - 1)
            low, high, beyond = _bracket(f, rows, start, limit)
            points[rows] = stretch(np.copysign(np.inf, low))
            if not beyond.all():
                inside = ~beyond
                root = elementwise.find_root(
                    f,
                    (low[inside], high[inside]),
                    args=(rows[inside],),
                    tolerances={"xatol": 1e-16, "xrtol": 4e-16, "fatol": 1e-13},
                )
                points[rows[inside]] = stretch(root.x)
                worst = worst if root.success.all() else np.inf
    if worst > RELATIVE_ERROR:
        message = f"A quantile rests on a probability with a relative error near {worst:.1e}."
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return points


def _bracket(
    f: Callable[[Array, Array], Array], rows: NDArray, start: Array, limit: float
) -> tuple[Array, Array, NDArray[np.bool_]]:
    """Points either side of the root of a rising f, and where the root lies beyond ±limit."""
    low, high = start - 0.1, start + 0.1
    at_low, at_high = f(np.array([low, high]), rows)
    left, step = at_low > 0, 0.4
    lost = left | (at_high < 0)
    while (going := np.flatnonzero(lost & (np.abs(np.where(left, low, high)) < limit))).size:
        down = left[going]
        old = np.where(down, low[going], high[going])
        new = np.clip(old + np.where(down, -step, step), -limit, limit)
        low[going], high[going] = np.minimum(old, new), np.maximum(old, new)
        lost[going] = (f(new, rows[going]) > 0) == down
        step *= 4
    return low, high, lost
