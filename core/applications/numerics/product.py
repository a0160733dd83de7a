"""The normal probability of a box, when the correlations are products b_i b_j.

Given a common normal factor z, the Z_i = b_i z + r_i·noise are independent, with r_i = √(1 − b_i²).
"""

import numpy as np

from ...adaptive.rows.sums import Rows
from ...checks import Array
from . import normal

_LEAST_NOISE = 1e-20  # stands for r = 0, where Z_i is the factor itself


def log_probability(
    lower: Array, upper: Array, half: Array, b: Array, r: Array, counts: Rows
) -> tuple[Array, Array]:
    """log P(lower ≤ Z ≤ upper) for each row, and its relative error.

    Each column stands for `counts` components that are alike. `half` is half of upper − lower.
    """
    if counts.sum() == 1:
        return normal.log_between(lower, upper, half)[:, 0], np.full(len(lower), 1e-15)
    r = np.maximum(r, _LEAST_NOISE)

    def log_f(rows: Rows, z: Array) -> tuple[Array, float]:
        total = normal.log_density(z)
        for i, count in enumerate(counts):
            centre, noise = b[rows, i, None] * z, r[rows, i, None]
            ends = (lower[rows, i, None] - centre) / noise, (upper[rows, i, None] - centre) / noise
            total += count * normal.log_between(*ends, half[rows, i, None] / noise)
        return total, 0.0

    cliffs = normal.factor_cliffs(
        np.hstack([lower, upper]), np.tile(b, 2), np.tile(r, 2), counts.sum()
    )
    reach = np.full(len(lower), 9.0)
    return normal.integrate_over_z(log_f, -reach, reach, cliffs)
