"""Where `trapezoid` and `legendre` work: after which map, on which interval, split at which x."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import checks
from ..checks import Array
from ..weight import Interval, Map, Weight
from ..weight.trimming import BOUND_PER_EPS

# The roundings that nodes keep from a break, so that a(x) cannot land on the break in its own
# arithmetic, as 3x − 1 would at the double next to ⅓.
_CLEARANCE = 8


@dataclass(frozen=True)
class Domain:
    """`interval` is of the map's y. `points` are the breaks inside it, as rising x."""

    map: Map
    interval: Interval
    points: tuple[float, ...] = ()

    @cached_property
    def knots(self) -> Array:
        """The ends of the pieces, as the map's offsets."""
        lower, upper = self.map.offset(self.interval)
        breaks = self.map.offset_of_x(self.points) if self.points else ()
        return checks.frozen([lower, *breaks, upper])

    def kept_inside(self, x: Array, piece: NDArray[np.intp]) -> Array:
        """x, with any that rounding put on or across a break moved back into its own piece."""
        if not self.points:
            return x
        points = np.array(self.points)
        margins = _CLEARANCE * self.map.weight.clearance(points)
        lowest, highest = np.append(-np.inf, points + margins), np.append(points - margins, np.inf)
        return np.clip(x, lowest[piece], highest[piece])


def checked_points(points: ArrayLike | None, weight: Weight) -> tuple[float, ...]:
    """`points` as a tuple, if it is None, one x or a list of them, each in the support."""
    if points is None:
        return ()
    if isinstance(points, Iterable) and not isinstance(points, str | np.ndarray):
        points = list(points)  # type: ignore[assignment]
    return tuple(checks.reals("points", points, *weight.support).ravel().tolist())


@lru_cache(maxsize=1024)
def domain_of(
    chosen: Map, eps: float, interval: Interval | None, points: tuple[float, ...]
) -> Domain:
    """The domain for these settings. A break outside the interval splits nothing, and is dropped.

    So is one that leaves no room for a node between it and the one before.
    """
    interval = interval or chosen.trimming_interval(BOUND_PER_EPS * eps)
    if not points:
        return Domain(chosen, interval)
    previous, last = chosen.x(interval)
    kept = []
    for point in sorted(points):
        room = 4 * _CLEARANCE * chosen.weight.clearance(point)
        if previous + room < point < last - room:
            kept.append(point)
            previous = point
    return Domain(chosen, interval, tuple(kept))
