"""The exact power of two one-sided t tests (TOST), the usual test of equivalence.

The estimate is normal with mean μ and standard error σ, and is judged with the estimated error σX.
Both tests reject when l + tσX < estimate < u − tσX, where t is the upper α point of Student's t. So
a(x) = max(0, Φ((u − μ)/σ − tx) − Φ((l − μ)/σ + tx)), which has a kink at x = (u − l)/(2σt).
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import checks
from ..adaptive.rows.sums import Cliffs, Rows
from ..checks import Array
from .numerics import normal
from .numerics.probability import (
    Means,
    checked_df,
    flat_broadcast,
    line_at,
    normal_cliffs,
    statistics,
)

__all__ = ["power"]

_ALPHA_RANGE = (1e-12, 1 - 1e-12)


def rejection(
    difference: ArrayLike,
    se: ArrayLike,
    df: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    alpha: ArrayLike,
) -> Means:
    """The probability that both tests reject, not yet computed."""
    shape, (mu, sigma, df, low, high, alpha) = flat_broadcast(
        difference=statistics("difference", difference, -1e300, 1e300),
        se=statistics("se", se, 1e-300, 1e300),
        df=checked_df(df),
        lower=checks.reals("lower", lower),
        upper=checks.reals("upper", upper),
        alpha=checks.reals("alpha", alpha, *_ALPHA_RANGE),
    )
    if (crossed := low >= high).any():
        raise ValueError(
            f"lower must be below upper, but {low[crossed][0]:g} ≥ {high[crossed][0]:g}"
        )
    t = 0.0 - special.stdtrit(df, alpha)  # which is +0 at α = ½
    with np.errstate(all="ignore"):
        above, below, half = (high - mu) / sigma, (mu - low) / sigma, (high - low) / (2 * sigma)
        kink = np.log(half / t)

    def log_a(rows: Rows, s: Array) -> tuple[Array, float]:
        top, bottom, reach = (
            -line_at(t[rows, None], end[rows, None], s) for end in (above, below, half)
        )
        logs = np.where(reach > 0, normal.log_between(-bottom, top, np.maximum(reach, 0)), -np.inf)
        return logs, 0.0

    margins = normal_cliffs(t[:, None], np.column_stack([above, below]))
    zeros = np.zeros_like(t)
    cliffs = Cliffs(*map(np.column_stack, zip(margins, (kink, zeros, zeros), strict=True)))
    missing = np.isnan(mu + sigma)
    return Means(shape, df, log_a, cliffs, missing, np.minimum(above, below) == np.inf)


def power(
    difference: ArrayLike,
    se: ArrayLike,
    df: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    alpha: ArrayLike = 0.05,
) -> float | Array:
    """The probability that two one-sided tests, each of size `alpha`, both reject.

    `difference` is the true difference, and `se` the true standard error of its estimate. `lower`
    and `upper` are the margins. With one of them infinite, this is a test of non-inferiority.

    >>> print(f"{power(-0.0513, 0.11, 8, -0.2231, 0.2231):.12f}")
    0.215667470142
    """
    return (
        rejection(difference, se, df, lower, upper, alpha).estimate().checked("equivalence.power")
    )
