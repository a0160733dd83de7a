"""The multivariate t distribution with product correlation, central or noncentral.

T_i = (Z_i + δ_i)/X, which is Kshirsagar's sense of noncentral, and corr(Z_i, Z_j) = b_i b_j. Given
a common normal factor z, the Z_i = b_i z + r_i·noise are independent, with r_i = √(1 − b_i²).
"""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..adaptive.peaks import Rows
from ..checks import Array
from .helpers import normal
from .helpers.probability import Probabilities, checked_df, flat_broadcast, times_x

__all__ = ["probability"]

LARGEST_LOADING = 0.999999  # r_i ≥ 1.4e-3, which the inner rule can still resolve


def box(
    lower: ArrayLike, upper: ArrayLike, loadings: ArrayLike, df: ArrayLike, delta: ArrayLike = 0
) -> Probabilities:
    """P(lower ≤ T ≤ upper), not yet computed."""
    vectors = {
        "lower": checks.reals("lower", lower),
        "upper": checks.reals("upper", upper),
        "loadings": checks.reals("loadings", loadings, -LARGEST_LOADING, LARGEST_LOADING),
        "delta": checks.reals("delta", delta, -1e6, 1e6),
    }
    shape, flat = flat_broadcast(**vectors, df=checked_df(df)[..., None])
    if shape[-1] == 0:
        raise ValueError("loadings must hold at least one number")
    table = np.array(flat).reshape(5, -1, shape[-1])
    if (crossed := table[0] > table[1]).any():
        raise ValueError(
            f"lower must not exceed upper, but {table[0][crossed][0]:g} > {table[1][crossed][0]:g}"
        )
    # Components that are alike in every row share one factor, raised to a power.
    (lows, highs, b, shifts), counts = np.unique(table[:4], axis=2, return_counts=True)
    r = np.sqrt((1 - b) * (1 + b))
    with np.errstate(all="ignore"):
        lengths = np.where(highs > lows, highs - lows, 0.0)

    def log_a(rows: Rows, s: Array) -> tuple[Array, Array]:
        row, column = np.repeat(rows, s.shape[1]), s.reshape(-1, 1)
        low, high = ((times_x(end[row], column) - shifts[row]) / r[row] for end in (lows, highs))
        half = times_x(lengths[row], column) / (2 * r[row])
        slopes = (b / r)[row]

        def log_f(inner: Rows, z: Array) -> tuple[Array, float]:
            total = normal.log_density(z)
            for i, count in enumerate(counts):
                move = slopes[inner, i, None] * z
                ends = low[inner, i, None] - move, high[inner, i, None] - move
                total += count * normal.log_between(*ends, half[inner, i, None])
            return total, 0.0

        reach = np.full(row.size, 9.0)
        logs, errors = normal.integrate_over_z(log_f, -reach, reach)
        return logs.reshape(s.shape), errors.reshape(s.shape)

    everything = ((lows == -np.inf) & (highs == np.inf)).all(axis=1)
    return Probabilities(shape[:-1], table[4, :, 0], log_a, certain=everything)


def probability(
    lower: ArrayLike, upper: ArrayLike, loadings: ArrayLike, df: ArrayLike, delta: ArrayLike = 0
) -> float | Array:
    """P(lower_i ≤ T_i ≤ upper_i for every i), where corr(Z_i, Z_j) = loadings_i·loadings_j.

    The last axis of `lower`, `upper`, `loadings` and `delta` runs over i. Their other axes
    broadcast with `df`. Limits may be infinite.

    >>> print(f"{probability(0, np.inf, [0.5**0.5] * 3, 7):.12f}")  # an orthant, 1/(3 + 1)
    0.250000000000
    """
    return box(lower, upper, loadings, df, delta).estimate().checked("multivariate_t.probability")
