"""∫ exp(log_f) for each row, on a window that is fitted to where that row's mass lies."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...checks import Array
from ...nesting import settle
from .sums import (
    BLOCK,
    NEGLIGIBLE,
    Aim,
    Cliffs,
    Integrals,
    LogFunction,
    Rows,
    Trapezoids,
    in_blocks,
)

Span = tuple[Array, Array]  # the lower and upper end, for each row

DEPTH = 33.0  # a window must reach this far below its peak, in log: e^−33 is 5e-15
_MOST_MOVES = 40


def sample(log_f: LogFunction, rows: Rows, points: Array) -> tuple[Array, Array]:
    logs, errors = np.empty_like(points), np.empty_like(points)
    for part in in_blocks(rows, points.shape[1]):
        logs[part], errors[part] = log_f(rows[part], points[part])
    return logs, errors


def log_totals(logs: Array, owners: Rows) -> Array:
    """The logarithm of the sum of each owner's terms. `owners` counts up from 0."""
    return np.logaddexp.reduceat(logs, np.flatnonzero(np.diff(owners, prepend=-1)))


def integrate_windows(
    log_f: LogFunction,
    window: Span,
    limits: Span | None,
    aim: Aim,
    cliffs: Cliffs | None = None,
    owners: Rows | None = None,
) -> Integrals:
    """∫ exp(log_f) for each row, from a first guess at its window.

    A window that cuts off mass jumps out to `limits`, and one that is mostly empty closes in. With
    no limits the windows are trusted. Rows with one owner are pieces of one integral, and share
    its tolerance. The sizes of `cliffs` are on the scale of exp(log_f).
    """
    lower, upper, logs, errors, searched = fit_windows(
        partial(sample, log_f), window, limits, aim.steps
    )
    top = logs.max(axis=1)
    if owners is not None:  # pieces share a scale, so that a negligible one cannot overflow
        top = log_totals(top, owners)[owners]
    scale = np.where(top > -np.inf, top, 0.0) if aim.relative < np.inf else np.zeros_like(top)
    log_unit = scale + np.log(upper - lower)  # an integral is its mean term times this unit
    terms = np.exp(logs - scale[:, None])
    inherited = (terms * errors).sum(axis=1) / aim.steps

    def middles(rows: Rows, steps: int) -> Array:
        means = np.empty(rows.size)
        for part in in_blocks(rows, steps, 64 * BLOCK):
            some = rows[part]
            points = _across(lower[some], upper[some], (np.arange(steps) + 0.5) / steps)
            logs, errors = sample(log_f, some, points)
            terms = np.exp(logs - scale[some, None])
            means[part] = terms.mean(axis=1)
            inherited[some] = (inherited[some] + (terms * errors).mean(axis=1)) / 2
        return means

    pieces = 1 if owners is None else np.bincount(owners)[owners]

    def allowed(means: Array) -> tuple[Array, Array]:
        log = log_unit + np.log(means)
        if owners is not None:
            log = log_totals(log, owners)[owners]
        log_tolerance = np.fmin(np.log(aim.absolute), np.log(aim.relative) + log)
        tolerance = np.exp(log_tolerance - log_unit) / pieces
        return np.where(log > NEGLIGIBLE, tolerance, np.inf), np.exp(log - log_unit)

    if cliffs is not None:
        length = (upper - lower)[:, None]
        place = (cliffs.place - lower[:, None]) / length
        log_size = np.where((place >= 0) & (place <= 1), cliffs.log_size - scale[:, None], -np.inf)
        cliffs = Cliffs(place, cliffs.width / length, log_size)
    rule = Trapezoids(terms, middles, allowed, cliffs, aim.unseen)
    settle(rule, aim.most_steps)
    log = log_unit + np.log(rule.mean)
    counts = log > NEGLIGIBLE
    return Integrals(
        log,
        np.where(counts, rule.error / rule.mean, 0.0),
        np.where(counts, inherited / rule.mean, 0.0),
        searched + rule.steps + 1,
    )


def _across(lower: Array, upper: Array, shares: Array) -> Array:
    return lower[:, None] + (upper - lower)[:, None] * shares


def fit_windows(
    look: Callable[[Rows, Array], tuple[Array, Array]],
    window: Span,
    limits: Span | None,
    steps: int,
) -> tuple[Array, Array, Array, Array, Rows]:
    """The ends of each row's window, what `look` gives across it, and the evaluations on the way.

    `look` gives the function's logarithm, and one more array of that shape.
    """
    lower, upper = np.array(window[0]), np.array(window[1])
    moving, shares = np.arange(lower.size), np.arange(steps + 1) / steps
    logs, others = look(moving, _across(lower, upper, shares))
    searched = np.zeros(lower.size, dtype=np.int64)
    if limits is not None:
        for _ in range(_MOST_MOVES):
            moving = _move(moving, logs[moving], lower, upper, limits)
            if not moving.size:
                break
            points = _across(lower[moving], upper[moving], shares)
            logs[moving], others[moving] = look(moving, points)
            searched[moving] += shares.size
    return lower, upper, logs, others, searched


def high_range(logs: Array) -> tuple[Rows, Rows]:
    """Each row's first and last column within DEPTH of its top. Zeros alone are all within it."""
    high = logs >= (logs.max(axis=1) - DEPTH)[:, None]
    return high.argmax(axis=1), logs.shape[1] - 1 - high[:, ::-1].argmax(axis=1)


def _move(rows: Rows, logs: Array, lower: Array, upper: Array, limits: Span) -> Rows:
    """Fit the windows of `rows` to their samples, in place. Returns the rows that moved."""
    steps = logs.shape[1] - 1
    first, last = high_range(logs)
    narrow = 2 * (last - first + 2) < steps
    if not (narrow | (first == 0) | (last == steps)).any():
        return rows[:0]
    lowest, highest = limits[0][rows], limits[1][rows]
    low, up = lower[rows], upper[rows]
    cut_below, cut_above = (first == 0) & (low > lowest), (last == steps) & (up < highest)
    at_limit = (logs.max(axis=1) < NEGLIGIBLE) & ((first == 0) | (last == steps))
    h = (up - low) / steps
    new_low = np.where(cut_below, lowest, low + h * np.maximum(first - 1, 0))
    new_up = np.where(cut_above, highest, up - h * np.maximum(steps - last - 1, 0))
    moved = cut_below | cut_above | (narrow & ~at_limit & (new_low < new_up))
    rows = rows[moved]
    lower[rows], upper[rows] = new_low[moved], new_up[moved]
    return rows
