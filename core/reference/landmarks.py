"""Places and lengths on the x axis, for any weight, and how a sentence writes them."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..checks import Array
from ..weight import Distribution, Weight, as_weight

_NEAR = 20  # scales from the centre. Chi's tails have vanished by then, and heavy ones go on.


def s_at_score(score: ArrayLike, weight: Weight) -> Array:
    """The s whose tail probability is that of this normal score."""
    scores = np.asarray(score, dtype=float)
    p = special.ndtr(-np.abs(scores))
    return np.where(scores > 0, weight.upper_quantile(p), weight.lower_quantile(p))


def quantile(score: float, nu: Distribution) -> float:
    """The x whose tail probability is that of this normal score."""
    weight = as_weight(nu)
    return float(weight.x(s_at_score(score, weight)))


def near_bulk(weight: Weight, tail: float) -> tuple[float, float]:
    """The stretch that leaves out this probability on each side, or less of a heavy tail."""
    lower, upper = weight.bulk(tail)
    reach = _NEAR * weight.scale
    return max(lower, weight.centre - reach), min(upper, weight.centre + reach)


def to_nearest_end(x: ArrayLike, weight: Weight) -> Array:
    """The distance to the nearer end of the support, which may be infinite."""
    lower, upper = weight.support
    return np.minimum(np.subtract(x, lower), np.subtract(upper, x))


def magnitude(x: ArrayLike, weight: Weight) -> Array:
    """The size against which x is rounded. It is |x|, except near a 0 inside the support."""
    return np.maximum(np.abs(x), np.minimum(to_nearest_end(x, weight), weight.scale))


def written_place(x: float) -> str:
    """With all its digits, which are those that it takes to split there."""
    return repr(float(x) + 0.0).removesuffix(".0")


def rounded_place(x: float, width: float) -> str:
    """With at least three digits, and enough to tell places this far apart."""
    if x == 0 or not math.isfinite(x):
        return f"{x + 0.0:g}"
    digits = math.ceil(math.log10(abs(x)) - math.log10(width))
    return f"{x:.{min(max(digits, 3), 16)}g}"


def rough_place(x: float, weight: Weight) -> str:
    """With enough digits to find it on a plot of the distribution."""
    if not math.isfinite(x):
        return f"{x:g}"
    length = min(max(weight.scale, abs(x - weight.centre)) / 20, float(to_nearest_end(x, weight)))
    return rounded_place(x, length if length > 0 else weight.scale)
