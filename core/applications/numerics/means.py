"""log E a(X) for each row of an array, where each row has its own a and its own ν."""

from functools import lru_cache

import numpy as np

from ...adaptive.rows.cliffs import integrate_peaks
from ...adaptive.rows.sums import (
    DECAY,
    NEGLIGIBLE,
    Aim,
    Cliffs,
    Integrals,
    LogFunction,
    Rows,
    on_rows,
)
from ...adaptive.rows.windows import integrate_windows, sample
from ...checks import ROUNDOFF, Array, frozen
from ...weight import chi, mori

_HUGE_NU = 1e250  # from here on, X is 1 to far beyond double precision
_GENTLE = 0.1  # a cliff this wide in log x is narrow in y only where X has little mass


def expect_rows(log_a: LogFunction, nu: Array, aim: Aim, cliffs: Cliffs) -> Integrals:
    """log E a(X) for each row. ν may be infinite.

    `log_a` takes log x, and `cliffs` are placed in log x. If `aim` has no relative part, mass is
    not looked for in the far tails of X.
    """
    with np.errstate(all="ignore"):
        is_finite = nu < _HUGE_NU
        if is_finite.all():
            return _expect_finite(log_a, nu, aim, cliffs)
        found = Integrals.blank(nu.size)
        normal, rest = np.flatnonzero(~is_finite), np.flatnonzero(is_finite)
        logs, errors = sample(log_a, normal, np.zeros((normal.size, 1)))
        found.log[normal], found.nfev[normal] = logs[:, 0], 1
        found.inherited[normal] = errors[:, 0] + rounding(logs[:, 0])
        if rest.size:
            found.fill(rest, _expect_finite(on_rows(log_a, rest), nu[rest], aim, cliffs.of(rest)))
        return found


def rounding(log: Array) -> Array:
    """The relative error of a sum of terms whose logarithms are near `log`."""
    return ROUNDOFF * (16 + 4 * np.abs(np.maximum(log, NEGLIGIBLE)))


def window_ends(nu: Array, depth: float) -> Array:
    """The offsets below and above the peak at which the density has fallen by at least e^−depth.

    They are cautious roots of e^v − 1 − v = c, where v = 2 log x and c = 2·depth/ν.
    """
    c = 2 * depth / nu
    reach = c + np.sqrt(2 * c)
    return mori.offset_of_log_x(np.array([np.expm1(-reach) - c, np.log1p(reach)]) / 2)


def most_slope(s: Array) -> Array:
    """A bound on d(log x)/dy where log x = s, which spares inverting the map."""
    return 1 + np.maximum(-s, 0)


def _placing(nu: Array) -> Array:
    """Five rows: a first window's ends, its limits, and the log of the density's height."""
    log_height = np.log(chi.peak_heights(nu))
    return np.vstack([window_ends(nu, 40.0), window_ends(nu, -NEGLIGIBLE), log_height])


@lru_cache(maxsize=256)
def _one_placing(nu: float) -> Array:
    """A quantile's search asks for the same one at every step."""
    return frozen(_placing(np.array([nu])))


def _expect_finite(log_a: LogFunction, nu: Array, aim: Aim, cliffs: Cliffs) -> Integrals:
    if (nu == nu[0]).all():
        placing = _one_placing(float(nu[0])).repeat(nu.size, axis=1)
    else:
        distinct, which = np.unique(nu, return_inverse=True)
        placing = _placing(distinct)[:, which]
    lower, upper, lowest, highest, log_height = placing

    def log_psi(rows: Rows | slice, s: Array, slope: Array) -> Array:
        return chi.log_falloff(s, nu[rows, None]) + np.log(slope) + log_height[rows, None]

    def log_g(rows: Rows, t: Array) -> tuple[Array, Array | float]:
        s = mori.log_x(t)
        logs, errors = log_a(rows, s)
        return logs + log_psi(rows, s, mori.log_x_slope(t)), errors

    limits = (lowest, highest) if aim.relative < np.inf else None
    steps_in_log_x = (upper - lower)[:, None] / aim.steps * most_slope(cliffs.place)
    if (DECAY * cliffs.width < -np.log(aim.unseen) * steps_in_log_x).any():
        place = mori.offset_of_log_x(cliffs.place)
        slope = mori.log_x_slope(place)
        log_size = cliffs.log_size + log_psi(slice(None), cliffs.place, slope)
        mapped, gentle = Cliffs(place, cliffs.width / slope, log_size), cliffs.width > _GENTLE
        found = integrate_peaks(log_g, (lower, upper), limits, aim, mapped, gentle)
    else:  # the first level resolves them all
        found = integrate_windows(log_g, (lower, upper), limits, aim)
    return found._replace(inherited=found.inherited + rounding(found.log) + rounding(log_height))
