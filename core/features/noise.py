"""Telling noise in the values of a(x) from breaks at which one could split.

Values that were rounded, held in float32 or left by a root search are rough everywhere, on a
stretch however short. A break is rough at one place, and exact steps are few enough to count.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array

# These bounds are a convention. Steps are noise if they are too many to split at; or many, equal
# and small, as rounding makes them; or so small that it takes hundreds to climb a(x).
COUNTLESS = 400
_MANY, _SMALL, _EQUAL_WITHIN = 48, 5e-2, 4.0
_SEVERAL, _TINY = 8, 2e-3

_SITES = (14, -19, 37, -47)  # in steps from a place: where a lone break there is hardly felt
_AS_ROUGH = 1 / 50  # measured: a cusp's differences fall below this share by the nearest site
_DIED_AWAY = 1e-3  # of the largest |x·f(x)| further in
_ROUGH = 0.1  # a second difference of log|f| over a thousandth of x. A power's is near 1e-6.

DROWNED = (
    "f(x) dies away, and is then lost in the rounding of terms that cancel, so its tail cannot be "
    "judged. Rewrite it without the subtraction, as with log1p or a series"
)


def is_noise(count: int, steps: ArrayLike, size: float) -> bool:
    """Whether this many steps, in an a(x) of this size, are noise and not jumps.

    `steps` are the heights of some or all of them. The larger ones decide, since the steps of a
    discrete distribution function are tiny in its tails.
    """
    typical, large = np.quantile(np.abs(steps), [0.5, 0.9])
    return bool(
        count >= COUNTLESS
        or (count >= _MANY and large <= min(_SMALL * size, _EQUAL_WITHIN * typical))
        or (count >= _SEVERAL and large <= _TINY * size)
    )


def is_rough_nearby(
    f: Callable[[Array], Array], centre: float, step: float, size: float, walls: tuple[float, float]
) -> bool:
    """Whether f has fourth differences of about this size at other places near `centre` too."""
    sites = [centre + step * (away + np.arange(5.0)) for away in _SITES]
    sites = [x for x in sites if walls[0] <= x[0] and x[-1] <= walls[1]]
    rough = (abs(np.diff(f(x), 4)[0]) > _AS_ROUGH * size for x in sites[:3])
    return len(sites) > 1 and all(rough)


def drowns_in_rounding(f: Callable[[Array], Array], end: float, start: float) -> bool:
    """Whether f dies away from |x| = `start` towards an infinite end, and then turns rough.

    Far enough out, √(x² + 1) − x − 1/(2x) is computed as −1/(2x), which has no integral. On the
    way there, its values are those of rounding.
    """
    if math.isfinite(end):
        return False
    x = math.copysign(start, end) * 2.0 ** np.arange(64)
    with np.errstate(all="ignore"):
        sizes = np.abs(f(np.outer(x, [0.999, 1, 1.001]).ravel())).reshape(-1, 3)
        terms = np.abs(x) * sizes[:, 1]
        has_died = np.logical_or.accumulate(terms < _DIED_AWAY * np.fmax.accumulate(terms))
        return bool((has_died & (np.abs(np.diff(np.log(sizes), 2))[:, 0] > _ROUGH)).any())
