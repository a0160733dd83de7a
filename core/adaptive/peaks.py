"""Many integrals of positive, single-peaked functions, each on a window of its own.

`expect` shares its nodes across a batch, which suits functions with one ν and one scale. An array
of tail probabilities has neither. Here the same nested trapezoidal rule, with the same stopping
rule, is moved to where each row's mass lies, and works in logarithms so that nothing underflows.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks import ROUNDOFF, Array, frozen
from ..weight import chi, mori
from .lattice import settled_difference

Rows = NDArray[np.intp]
# (rows, points of shape (len(rows), n)) -> the function's logarithm, and its relative error
LogFunction = Callable[[Rows, Array], tuple[Array, Array | float]]

NEGLIGIBLE = -790.0  # a logarithm that is 0 as a double, with room for 1e-300 to keep its digits
_DEPTH = 33.0  # a window must reach this far below its peak, in log: e^−33 is 5e-15
_MOST_MOVES = 40
_MOST_STEPS = 2**15
_BLOCK = 2**14  # points per call, so that memory does not grow with the number of rows
_HUGE_NU = 1e250  # from here on, X is 1 to far beyond double precision


class Peak(NamedTuple):
    """Integrals, as logarithms. `change` is the last relative difference between levels."""

    log: Array
    change: Array
    inherited: Array  # the relative error that the function's own errors bring in
    nfev: NDArray[np.int64]


def _sample(log_f: LogFunction, rows: Rows, points: Array) -> tuple[Array, Array]:
    logs, errors = np.empty_like(points), np.empty_like(points)
    step = max(_BLOCK // points.shape[1], 1)
    for start in range(0, rows.size, step):
        part = slice(start, start + step)
        logs[part], errors[part] = log_f(rows[part], points[part])
    return logs, errors


def integrate_peaks(
    log_f: LogFunction,
    window: tuple[Array, Array],
    limits: tuple[Array | float, Array | float] | None,
    tolerance: Callable[[Array], Array | float],
    steps: int,
) -> Peak:
    """∫ exp(log_f) for each row, starting from `steps` steps (a multiple of 4) across its window.

    A window that cuts off mass jumps out to `limits`, and one that is mostly empty closes in. With
    no limits the windows are trusted. `tolerance` maps log integrals to relative tolerances.
    """
    lower, upper = np.array(window[0]), np.array(window[1])
    rows, unit = np.arange(lower.size), np.arange(steps + 1) / steps
    logs, errors = _sample(log_f, rows, lower[:, None] + (upper - lower)[:, None] * unit)
    nfev = np.full(rows.size, steps + 1)
    moving = rows
    for _ in range(_MOST_MOVES if limits else 0):
        assert limits is not None
        moving = _move(moving, logs[moving], lower, upper, limits)
        if not moving.size:
            break
        points = lower[moving, None] + (upper - lower)[moving, None] * unit
        logs[moving], errors[moving] = _sample(log_f, moving, points)
        nfev[moving] += steps + 1

    top = logs.max(axis=1)
    scale = np.where(top > -np.inf, top, 0.0)
    terms = np.exp(logs - scale[:, None])
    # Means over the window, so that halving h is an average with the new nodes.
    mean, coarse, coarser = (terms[:, ::j].sum(axis=1) * (j / steps) for j in (1, 2, 4))
    inherited = (terms * errors).sum(axis=1) / steps
    last, before = np.abs(mean - coarse), np.abs(coarse - coarser)
    log_length = np.log(upper - lower)
    while True:
        log = scale + log_length + np.log(mean)
        change = np.where(log > NEGLIGIBLE, settled_difference(last, before) / mean, 0.0)
        rows = rows[(change > tolerance(log))[rows]]
        if not rows.size or steps >= _MOST_STEPS:
            return Peak(log, change, np.where(mean > 0, inherited / mean, 0.0), nfev)
        middles = (np.arange(steps) + 0.5) / steps
        for part in np.array_split(rows, -(-rows.size * steps // (64 * _BLOCK))):
            logs, errors = _sample(
                log_f, part, lower[part, None] + (upper - lower)[part, None] * middles
            )
            terms = np.exp(logs - scale[part, None])
            step = (terms.mean(axis=1) - mean[part]) / 2
            mean[part] += step
            before[part], last[part] = last[part], np.abs(step)
            inherited[part] = (inherited[part] + (terms * errors).mean(axis=1)) / 2
        nfev[rows] += steps
        steps *= 2


def _move(
    rows: Rows, logs: Array, lower: Array, upper: Array, limits: tuple[Array | float, Array | float]
) -> Rows:
    """Fit the windows of `rows` to their samples, in place. Returns the rows that moved."""
    steps = logs.shape[1] - 1
    top = logs.max(axis=1)
    high = logs >= (top - _DEPTH)[:, None]  # all true where nothing but zeros was seen
    first, last = high.argmax(axis=1), steps - high[:, ::-1].argmax(axis=1)
    narrow = 2 * (last - first + 2) < steps
    if not (narrow | (first == 0) | (last == steps)).any():
        return rows[:0]
    lowest, highest = (np.broadcast_to(limit, lower.shape)[rows] for limit in limits)
    low, up = lower[rows], upper[rows]
    cut_below, cut_above = (first == 0) & (low > lowest), (last == steps) & (up < highest)
    at_limit = (top < NEGLIGIBLE) & ((first == 0) | (last == steps))
    h = (up - low) / steps
    new_low = np.where(cut_below, lowest, low + h * np.maximum(first - 1, 0))
    new_up = np.where(cut_above, highest, up - h * np.maximum(steps - last - 1, 0))
    moved = cut_below | cut_above | (narrow & ~at_limit & (new_low < new_up))
    rows = rows[moved]
    lower[rows], upper[rows] = new_low[moved], new_up[moved]
    return rows


class Edge(NamedTuple):
    """Where each row's a falls off a cliff, in log x, and how wide the cliff is."""

    place: Array
    width: Array


class Expectations(NamedTuple):
    log: Array
    relative_error: Array
    nfev: NDArray[np.int64]


def allowed_error(log: Array) -> Array:
    """The relative error aimed at: 3e-13 absolutely, and never more than 1e-10 relatively."""
    return np.exp(np.minimum(np.log(3e-13) - log, np.log(1e-10)))


def expect_rows(log_a: LogFunction, nu: Array, edge: Edge | None = None) -> Expectations:
    """log E a(X) for each row, where 0 ≤ a ≤ 1 and `log_a` takes log x. ν may be infinite."""
    with np.errstate(all="ignore"):
        finite = nu < _HUGE_NU
        if finite.all():
            return _expect_finite(log_a, nu, edge)
        log, error, nfev = np.empty(nu.size), np.empty(nu.size), np.ones(nu.size, dtype=np.int64)
        normal, rest = np.flatnonzero(~finite), np.flatnonzero(finite)
        logs, errors = _sample(log_a, normal, np.zeros((normal.size, 1)))
        log[normal], error[normal] = logs[:, 0], errors[:, 0] + _rounding(logs[:, 0])
        if rest.size:
            log[rest], error[rest], nfev[rest] = _expect_finite(
                lambda rows, s: log_a(rest[rows], s),
                nu[rest],
                edge and Edge(edge.place[rest], edge.width[rest]),
            )
        return Expectations(log, error, nfev)


def _rounding(log: Array) -> Array:
    return ROUNDOFF * (16 + 4 * np.abs(np.maximum(log, NEGLIGIBLE)))


def _windows(nu: Array) -> tuple[Array, Array]:
    """For each ν, four offsets, and the log of the density's height.

    The offsets lie below and then above the peak, where the density has fallen by at least e^−40,
    and by enough to be negligible: cautious roots of e^v − 1 − v = c, where v = 2 log x.
    """
    c = np.array([[40.0], [-NEGLIGIBLE]]) / (nu / 2)
    reach = c + np.sqrt(2 * c)
    ends = mori.offset_of_log_x(np.concatenate([np.expm1(-reach) - c, np.log1p(reach)]) / 2)
    distinct, which = np.unique(nu, return_inverse=True)
    return ends, np.log(chi.peak_heights(distinct))[which, None]


@lru_cache(maxsize=256)
def _one_window(nu: float) -> tuple[Array, ...]:
    """A quantile's search asks for the same one at every step."""
    return tuple(map(frozen, _windows(np.array([nu]))))


def _expect_finite(log_a: LogFunction, nu: Array, edge: Edge | None) -> Expectations:
    if (nu == nu[0]).all():
        ends, log_height = _one_window(float(nu[0]))
        ends, log_height = ends.repeat(nu.size, axis=1), log_height.repeat(nu.size, axis=0)
    else:
        ends, log_height = _windows(nu)

    # Around a cliff much narrower than ψ, t = centre + width·sinh u crowds the nodes in.
    steep = np.zeros(nu.size, dtype=bool)
    if edge is not None:
        centre = mori.offset_of_log_x(edge.place)
        width = np.maximum(edge.width / mori.log_x_slope(centre), 1e-14 * np.abs(centre))
        steep = (width < (ends[2] - ends[0]) / 300) & (ends[1] < centre) & (centre < ends[3])
        ends = np.where(steep, np.arcsinh((ends - centre) / width), ends)

    def log_g(rows: Rows, t: Array) -> tuple[Array, Array | float]:
        stretch = np.zeros_like(t)
        bent = steep[rows]
        if bent.any():
            u, t, scale = t[bent], t.copy(), width[rows[bent], None]
            t[bent] = centre[rows[bent], None] + scale * np.sinh(u)
            stretch[bent] = np.log(scale * np.cosh(u))
        s = mori.log_x(t)
        logs, errors = log_a(rows, s)
        log_psi = chi.log_falloff(s, nu[rows, None]) + np.log(mori.log_x_slope(t))
        return logs + log_psi + stretch + log_height[rows], errors

    found = integrate_peaks(log_g, (ends[0], ends[2]), (ends[1], ends[3]), allowed_error, 56)
    error = found.change + found.inherited + _rounding(found.log) + _rounding(log_height[:, 0])
    return Expectations(found.log, error, found.nfev)
