"""The quick way with an array of plain integrals, for those that are smooth and in one place.

With u = sinh t, x is sinh u on the whole line, e^u from one finite limit, and the share expit u of
a finite range. Every row gets one first look in u, a window of its own, a look for a second peak,
and a trapezoidal sum in t. A row in any doubt is left to `integral_of`.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...checks import ROUNDOFF, Array
from ...nesting import settle
from ..plain import LOG_ROUNDOFFS, Options
from .sums import Rows, Trapezoids, in_blocks
from .windows import DEPTH, fit_windows, high_range, sample

# Steps of ¼ in u cannot miss a bell whose width is 1/300 of its distance. None is at 0.
_INNER, _OUTER = np.arange(-14, 14.1, 0.25) + 0.11, 14 * 1.18 ** np.arange(1, 11)
_FIRST_LOOK = np.arcsinh(np.concatenate([-_OUTER[::-1], _INNER, _OUTER]))
_SECOND_LOOK = np.exp(np.arange(-12, 12.1, 0.25))  # times the distance of the mass from 0
_STEPS, _MOST_STEPS = 44, 1408
MOST_NFEV = 4000  # for one row
_LEAST_VALUE = 1e-280  # a lower peak has sides that underflow
_SINGULAR = 8  # times f·ulp, which is what the last double holds where f goes as d^(−7/8)
_OUTSIDE_DEPTH = 24.0  # in log: a value outside a window may hold e^−24, or 4e-11, of the mass

RowFunction = Callable[[Rows, Array], Array]  # from rows, and a row of x for each


def _mapped(t: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """x and dx/dt, for columns of limits that are infinite in the same way."""
    u, stretch, length = np.sinh(t), np.cosh(t), upper - lower
    if math.isinf(lower[0, 0]) and math.isinf(upper[0, 0]):
        return np.sinh(u), stretch * np.cosh(u)
    if math.isinf(length[0, 0]):
        distance = np.exp(u)
        x = upper - distance if math.isinf(lower[0, 0]) else lower + distance
    else:
        share = special.expit(-np.abs(u))
        distance, stretch = length * share, stretch * (1 - share)
        x = np.where(u < 0, lower + distance, upper - distance)
    return np.clip(x, np.nextafter(lower, upper), np.nextafter(upper, lower)), stretch * distance


def _summits(logs: Array) -> NDArray[np.bool_]:
    """The inner columns that are above both neighbours. A low one may be the foot of a peak."""
    return (logs[:, 1:-1] > logs[:, :-2]) & (logs[:, 1:-1] > logs[:, 2:])


def _has_second_peak(
    f: RowFunction, lower: Array, upper: Array, window: Array, log_unit: Array, log: bool
) -> NDArray[np.bool_]:
    """Whether a ladder out from 0 shows any sign of mass outside each row's nodes."""
    origin = np.clip(0, lower, upper)[:, None]
    reach = np.abs(window[:, [_STEPS // 3, -_STEPS // 3]] - origin).max(axis=1, keepdims=True)
    x = origin + reach * np.append(-_SECOND_LOOK[::-1], _SECOND_LOOK)
    outside = (x < window[:, :1]) | (x > window[:, -1:])
    outside &= (x > lower[:, None]) & (x < upper[:, None])
    values = f(np.arange(lower.size), np.where(outside, x, window[:, [_STEPS // 2]]))
    logs = np.where(outside, values if log else np.log(np.abs(values)), np.nan)
    high = logs + np.log(np.abs(x - origin)) > log_unit[:, None] - _OUTSIDE_DEPTH
    return _summits(logs).any(axis=1) | high.any(axis=1)


def integrate_smooth(
    f: RowFunction, lower: Array, upper: Array, options: Options
) -> tuple[Array, Array, Rows]:
    """Values, errors and evaluations. The value is NaN in a row that this does not settle.

    The limits rise, and are infinite in the same way.
    """
    everyone, doubtful = np.arange(lower.size), np.zeros(lower.size, dtype=bool)

    def log_terms(rows: Rows, t: Array) -> tuple[Array, Array]:
        """log|f·dx/dt|, and what f returned."""
        x, slope = _mapped(t, lower[rows, None], upper[rows, None])
        values = f(rows, x)
        return (values if options.log else np.log(np.abs(values))) + np.log(slope), values

    def look(rows: Rows, t: Array) -> tuple[Array, Array]:
        """The same, with doubt of a row that shows mass in more than one place."""
        logs, values = sample(log_terms, rows, t)
        high = logs >= np.fmax.reduce(logs, axis=1, keepdims=True) - DEPTH
        stretches = high[:, 0] + (high[:, 1:] > high[:, :-1]).sum(axis=1)
        doubtful[rows] |= (stretches > 1) | (_summits(logs) & ~high[:, 1:-1]).any(axis=1)
        return logs, values

    logs, values = look(everyone, np.tile(_FIRST_LOOK, (lower.size, 1)))
    first, last = high_range(np.where(np.isnan(logs), -np.inf, logs))
    doubtful |= (first == 0) | (last == _FIRST_LOOK.size - 1) | (np.ptp(values, axis=1) == 0)
    limits = _FIRST_LOOK[np.maximum(first - 1, 0)], _FIRST_LOOK.take(last + 1, mode="clip")
    start, stop, logs, values, searched = fit_windows(look, limits, limits, _STEPS)

    top, length = logs.max(axis=1), stop - start
    log_unit = top + np.log(length)  # an integral is its mean term times this unit

    def scaled(rows: Rows, logs: Array, values: Array) -> Array:
        terms = np.exp(logs - top[rows, None])
        return terms if options.log else np.copysign(terms, values)

    def middles(rows: Rows, steps: int) -> Array:
        means = np.empty(rows.size)
        for part in in_blocks(rows, steps):
            some = rows[part]
            t = start[some, None] + length[some, None] * ((np.arange(steps) + 0.5) / steps)
            means[part] = scaled(some, *log_terms(some, t)).mean(axis=1)
        return means

    # Rounding x moves f by its variation, which is large beside a singular limit other than 0.
    terms = scaled(everyone, logs, values)
    t = start[:, None] + length[:, None] * np.linspace(0, 1, _STEPS + 1)
    x, slope = _mapped(t, lower[:, None], upper[:, None])
    doubtful |= _has_second_peak(f, lower, upper, x, log_unit, options.log)
    shifts = np.abs(x) + slope
    variation = np.abs(np.diff(terms / slope)) * np.minimum(shifts[:, 1:], shifts[:, :-1])
    size, trimmed = np.abs(terms).mean(axis=1), np.abs(terms[:, [0, -1]]).sum(axis=1) / _STEPS
    noise = ROUNDOFF * size * (16 + np.abs(top) * (LOG_ROUNDOFFS / 4 if options.log else 1))
    lasting = noise + trimmed + _SINGULAR * ROUNDOFF * variation.sum(axis=1) / length
    if not options.log:
        doubtful |= np.abs(values).max(axis=1) < _LEAST_VALUE

    def allowed(means: Array) -> tuple[Array, Array]:
        if options.log:
            tolerance = np.maximum(options.allowed(means) * means, 4 * noise)
        else:
            unit = np.exp(log_unit)
            tolerance = np.minimum(options.allowed(means * unit) / unit, 1e-6 * size)
            cancels = np.abs(means) < 1e-2 * size
            tolerance = np.maximum(tolerance, np.where(cancels, 1e-13 * size, 0))
        doubtful[~(lasting < tolerance)] = True
        return np.where(doubtful, np.inf, tolerance - lasting), means

    rule = Trapezoids(terms, middles, allowed, None, 0.0)
    doubtful[settle(rule, _MOST_STEPS)] = True
    if options.log:
        value, error = log_unit + np.log(rule.mean), (rule.error + lasting) / rule.mean
    else:
        value, error = np.exp(log_unit) * [rule.mean, rule.error + lasting]
        doubtful |= log_unit < math.log(_LEAST_VALUE)
    value[doubtful | ~np.isfinite(value + error)] = np.nan
    return value, error, _FIRST_LOOK.size + 2 * _SECOND_LOOK.size + searched + rule.steps + 1
