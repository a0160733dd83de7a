"""Dunnett's comparison of several groups with one control, for groups of any sizes.

The statistics T_i are multivariate t, with loadings b_i = √(n_i/(n_i + n₀)).
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import checks
from ..adaptive.rows.sums import Rows
from ..chebyshev import Table, tabulate
from ..checks import Array
from . import multivariate_t
from .numerics import normal
from .numerics.probability import (
    Means,
    checked_df,
    flat_broadcast,
    normal_cliffs,
    plain,
    statistics,
    times_x,
)
from .numerics.quantiles import invert

__all__ = ["isf", "pvalue", "sf"]

ALTERNATIVES = ("two-sided", "greater", "less")
_LARGEST_RATIO = 1e4
_MOST_SIZES = 500  # distinct ones. Each costs about 10 ms, and more if it far exceeds the control.


def _arguments(
    name: str, t: Array, control: ArrayLike, groups: ArrayLike, df: ArrayLike
) -> tuple[tuple[int, ...], Array, Array, Array]:
    """The result's shape; then, flat: t, the loadings (a row for each t) and df."""
    control = checks.reals("control", control, 1, 1e15)
    groups = np.atleast_1d(checks.reals("groups", groups, 1, 1e15))
    if groups.shape[-1] == 0:
        raise ValueError("groups must hold at least one size")
    scalars = {name: t, "control": control, "df": checked_df(df)}
    shape, flat = flat_broadcast(**{key: v[..., None] for key, v in scalars.items()}, groups=groups)
    t, control, df, groups = (array.reshape(-1, shape[-1]) for array in flat)
    if (too_large := groups > _LARGEST_RATIO * control).any():
        raise ValueError(
            f"groups must be at most {_LARGEST_RATIO:g} times the control, "
            f"not {groups[too_large][0]:g} against {control[too_large][0]:g}"
        )
    if shape[-1] > _MOST_SIZES:
        distinct = 1 + np.count_nonzero(np.diff(np.sort(groups)), axis=1).max(initial=0)
        if distinct > _MOST_SIZES:
            raise ValueError(
                f"groups must have at most {_MOST_SIZES} distinct sizes, not {distinct}: "
                "any number of them may share a size"
            )
    return shape[:-1], t[:, 0], np.sqrt(groups / (groups + control)), df[:, 0]


@lru_cache(maxsize=512)
def _remainder(loadings: tuple[float, ...], two_sided: bool) -> Table:
    """log P(max Z_i > w), or of |Z_i|, less log Φ(−w). It serves every t and df.

    The probability is ∫ φ(z) [1 − Π P(Z_i is within w | z)] dz, taken through expm1.
    """
    b, counts = np.unique(loadings, return_counts=True)
    r = np.sqrt((1 - b) * (1 + b))

    def remainder(w: Array) -> tuple[Array, Array]:
        def log_f(rows: Rows, z: Array) -> tuple[Array, float]:
            within, limit = np.zeros_like(z), w[rows, None]
            for loading, noise, count in zip(b, r, counts, strict=True):
                lower = (-limit - loading * z) / noise if two_sided else np.full_like(z, -np.inf)
                within += count * normal.log_between(lower, (limit - loading * z) / noise)
            return normal.log_density(z) + np.log(-np.expm1(within)), 0.0

        # Each group adds a peak at b_i·w, of width r_i. With several peaks there is no searching:
        # the window holds them all, and the first step is short enough to see the narrowest.
        upper = b[-1] * np.maximum(w, 0) + 8.7
        lower = -upper if two_sided else b[0] * np.maximum(w, 0) - 8.7
        steps = 4 * max(18, int((upper - lower).max() / r[-1] / 8))
        cliffs = normal.factor_cliffs(w[:, None], b, r, len(loadings))
        log, error = normal.integrate_over_z(log_f, lower, upper, cliffs, steps=steps)
        return log - special.log_ndtr(-w), error + 2e-15 * np.abs(log)

    # Below the first break the probability is 1, and past the last the remainder no longer matters.
    negative = [] if two_sided else [-9, -6, -4, -2]
    return tabulate(remainder, [*negative, 0, 1, 2, 3.5, 5, 7, 10, 15, 24, 37.4])


def _exceeds(
    shape: tuple[int, ...], t: Array, loadings: Array, df: Array, two_sided: bool
) -> Means:
    """P(max T_i > t), or P(max |T_i| > t)."""
    designs, which = np.unique(loadings, axis=0, return_inverse=True)
    t, which = np.maximum(t, 0) if two_sided else t, which.ravel()

    def log_a(rows: Rows, s: Array) -> tuple[Array, Array]:
        w = times_x(t[rows, None], s)
        logs, errors = np.empty_like(w), np.empty_like(w)
        for index in set(which[rows].tolist()):
            same = which[rows] == index
            logs[same], errors[same] = _remainder(tuple(designs[index]), two_sided).read(w[same])
        return logs + special.log_ndtr(-w), errors

    # The largest of k normals lies near √(2 log k), and narrows as k grows.
    middle = np.sqrt(2 * np.log(loadings.shape[1] + 1))
    cliffs = normal_cliffs(np.abs(t)[:, None] * middle, middle**2)
    return Means(shape, df, log_a, cliffs, np.isnan(t), t <= (0 if two_sided else -np.inf))


def tail(
    t: ArrayLike, control: ArrayLike, groups: ArrayLike, df: ArrayLike, alternative: str
) -> Means:
    """The probability of `sf`, not yet computed."""
    alternative = checks.choice("alternative", alternative, ALTERNATIVES)
    shape, t, loadings, df = _arguments("t", statistics("t", t), control, groups, df)
    signed = -t if alternative == "less" else t
    return _exceeds(shape, signed, loadings, df, alternative == "two-sided")


def observed(
    t: ArrayLike, control: ArrayLike, groups: ArrayLike, df: ArrayLike, alternative: str
) -> Means:
    """The probability of `pvalue`, not yet computed."""
    t = statistics("t", t)
    two_sided = checks.choice("alternative", alternative, ALTERNATIVES) == "two-sided"
    return tail(np.abs(t) if two_sided else t, control, groups, df, alternative)


def sf(
    t: ArrayLike,
    control: ArrayLike,
    groups: ArrayLike,
    df: ArrayLike,
    alternative: str = "two-sided",
) -> float | Array:
    """The tail beyond t of the most extreme statistic. For a test's p-value, use `pvalue`.

    It is P(max |T_i| > t) for "two-sided", which is 1 for a negative t; P(max T_i > t) for
    "greater"; and P(min T_i < t) for "less". `control` and `groups` are sample sizes, and the last
    axis of `groups` runs over the groups.

    >>> print(f"{sf(5.48018022, 2, [3, 3, 3, 2, 3], 10):.12f}")
    0.001044521191
    """
    return tail(t, control, groups, df, alternative).estimate().checked("dunnett.sf")


def pvalue(
    t: ArrayLike,
    control: ArrayLike,
    groups: ArrayLike,
    df: ArrayLike,
    alternative: str = "two-sided",
) -> float | Array:
    """The adjusted p-value of an observed t, with its sign: a group's mean less the control's.

    It is `sf` of |t| for "two-sided", and `sf` of t for "greater" and "less".

    >>> print(f"{pvalue(-6.81, 20, [20, 20], 57):.10e}")
    1.3156919183e-08
    """
    return observed(t, control, groups, df, alternative).estimate().checked("dunnett.pvalue")


def isf(
    p: ArrayLike,
    control: ArrayLike,
    groups: ArrayLike,
    df: ArrayLike,
    alternative: str = "two-sided",
) -> float | Array:
    """The critical value at level p: the t whose `sf` is p."""
    two_sided = checks.choice("alternative", alternative, ALTERNATIVES) == "two-sided"
    shape, p, loadings, dfs = _arguments("p", statistics("p", p, 0, 1), control, groups, df)

    def either_tail(rows: Rows, t: Array, upper: bool) -> Means:
        if upper:
            return _exceeds(t.shape, t, loadings[rows], dfs[rows], two_sided)
        lower = -t[:, None] if two_sided else -np.inf
        return multivariate_t.product_box(lower, t[:, None], loadings[rows], dfs[rows])

    guess = -special.stdtrit(dfs, p / (loadings.shape[1] ** 0.8 * (1 + two_sided)))
    points = invert(either_tail, p, True, guess, two_sided, switch=0.999).reshape(shape)
    return plain(-points if alternative == "less" else points)
