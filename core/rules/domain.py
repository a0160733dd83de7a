"""Where `trapezoid` and `legendre` work: after which map, on which interval, split at which x."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..weight.maps import TRANSFORMS, Transform
from ..weight.trimming import BOUND_PER_EPS, Interval, trimming_interval

# The relative distance that nodes keep from a break: a few roundings, so that a(x) cannot land on
# the break in its own arithmetic, as 3x − 1 would at the double next to ⅓.
_CLEARANCE = 8 * checks.ROUNDOFF


@dataclass(frozen=True)
class Domain:
    """`interval` is of the map's y. `points` are the breaks inside it, as rising x."""

    transform: str
    interval: Interval
    points: tuple[float, ...] = ()

    @property
    def map(self) -> Transform:
        return TRANSFORMS[self.transform]

    @cached_property
    def knots(self) -> Array:
        """The ends of the pieces, as the map's offsets."""
        lower, upper = self.map.offset(self.interval)
        breaks = self.map.offset_of_log_x(np.log(self.points)) if self.points else ()
        return checks.frozen([lower, *breaks, upper])

    def kept_inside(self, x: Array, piece: ArrayLike) -> Array:
        """x, with any that rounding put on or across a break moved back into its own piece."""
        walls = np.array([0.0, *self.points, np.inf])
        return np.clip(
            x, (walls[:-1] * (1 + _CLEARANCE))[piece], (walls[1:] * (1 - _CLEARANCE))[piece]
        )


def checked_points(points: ArrayLike | None) -> tuple[float, ...]:
    """`points` as a tuple, if it is None, one x or a list of them, each from 0 to ∞."""
    if points is None:
        return ()
    if isinstance(points, Iterable) and not isinstance(points, str | np.ndarray):
        points = list(points)  # type: ignore[assignment]
    return tuple(checks.reals("points", points, 0.0).ravel().tolist())


@lru_cache(maxsize=1024)
def domain_of(
    nu: float, eps: float, interval: Interval | None, transform: str, points: tuple[float, ...]
) -> Domain:
    """The domain for these settings. A break outside the interval splits nothing, and is dropped.

    So is one that leaves no room for a node between it and the one before.
    """
    interval = interval or trimming_interval(nu, BOUND_PER_EPS * eps, transform=transform)
    if not points:
        return Domain(transform, interval)
    previous, last = TRANSFORMS[transform].x(interval)
    kept = []
    for point in sorted(points):
        if previous * (1 + 4 * _CLEARANCE) < point < last * (1 - 4 * _CLEARANCE):
            kept.append(point)
            previous = point
    return Domain(transform, interval, tuple(kept))
