"""The integral over the last sliver before a cusp or a blow-up, where doubles run out.

Of ∫ |x − 1|^(−1/2) dx, 2e-8 lies within one double of 1, so no sampling can reach 1e-12. But on a
ladder of distances d that doubles hold exactly, a can be fitted by A·d^p + B, whose integral is
known. Each three rungs give one fit, and the fits check each other.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..checks import ROUNDOFF, Array
from ..weight import chi
from .memo import Memo
from .standing import Mask, first_fault

_RATIO = 4.0  # between rungs
_LOG_RATIO = math.log(_RATIO)
_RUNGS = 18  # up to 4e-6 of x: the best fit is lower, even if a carries the rounding of x
_THINNEST = 4  # the lowest rung at which a sliver may end, so that nodes beyond it are distinct
_BLURRED = 2  # so many of the lowest rungs may lie beyond a pole that is not itself a double
LEAST_ROOM = _RATIO ** (_THINNEST + 4)  # in doubles


class Sliver:
    """∫ a·f_ν from a break at `centre` to `end`, which lies on the given side within `room`."""

    def __init__(
        self, memo: Memo, nu: float, centre: float, side: int, room: float, aim: Array
    ) -> None:
        distances = math.ulp(centre) * _RATIO ** np.arange(_RUNGS)
        distances = distances[distances <= room / _RATIO]
        x = centre + side * distances
        values = memo.probe(x)
        self.centre, self.fault = centre, first_fault(x[_BLURRED:], values[:, _BLURRED:])
        fits = _Fits(distances, values)
        self.diverges = fits.diverges()

        # Fit j serves up to its middle rung. It is checked there against the next fit, whose error
        # is about 4^(p + 1) times its own, and lower down against the rungs themselves.
        fit = np.arange(distances.size - 3)
        widths = distances[np.maximum(fit + 1, _THINNEST)]
        means = fits.mean(fit, widths)
        growth = np.clip(np.expm1((fits.power[:, fit] + 1) * _LOG_RATIO), 0.01, 1)
        errors = 2 * widths * np.abs(means - fits.mean(fit + 1, widths)) / growth
        errors[:, 1:] = np.maximum(errors[:, 1:], errors[:, :-1] / _RATIO)  # not by luck alone
        errors[:, 0] = np.maximum(errors[:, 0], errors[:, 1] / _RATIO**2)
        errors += np.transpose([fits.unexplained(j) for j in fit.tolist()])
        errors = np.where(np.isnan(errors), np.inf, errors)
        sound = ~self.diverges & np.isfinite(values[:, _BLURRED:]).all(axis=1)
        scaled = errors[sound] / np.maximum(aim[sound, None], 1e-300)
        best = int(scaled.max(axis=0, initial=0).argmin())

        width, power = widths[best], fits.power[:, best]
        self.end = centre + side * float(width)
        # The density is taken at the centre of mass of d^p.
        density = chi.density(centre + side * width * (power + 1) / (power + 2), nu)
        self.value = np.where(sound, width * means[:, best] * density, np.nan)
        self.rounding = errors[:, best] * density + 8 * ROUNDOFF * np.abs(self.value)


class _Fits:
    """a(d) = a_j + (a_(j+1) − a_j)·((d/d_j)^p − 1)/(4^p − 1), for each rung j.

    That is a logarithm at p = 0. Where three rungs fit no integrable power, a is taken as constant.
    """

    def __init__(self, distances: Array, values: Array) -> None:
        self._distances, self._values = distances, values
        rises = np.diff(values)
        self._powers = np.log(rises[:, 1:] / rises[:, :-1]) / _LOG_RATIO
        usable = (self._powers > -1) & (self._powers < 4)
        self.power = np.where(usable, self._powers, 0)
        rise = np.where(usable, rises[:, :-1], 0)
        self._slope = rise / (_LOG_RATIO * special.exprel(self.power * _LOG_RATIO))  # d·a′ at d_j

    def mean(self, fit: NDArray[np.intp], widths: Array) -> Array:
        """The mean of each of these fits between the break and that distance."""
        p, span = self.power[:, fit], np.log(widths / self._distances[fit])
        rise = (span * special.exprel(p * span) - 1) / (p + 1)
        return self._values[:, fit] + self._slope[:, fit] * rise

    def unexplained(self, j: int) -> Array:
        """The area by which the rungs below j miss its fit, if rounding x cannot account for it."""
        distances, values = self._distances[_BLURRED:j], self._values[:, _BLURRED:j]
        span = np.log(distances / self._distances[j])
        rise = span * special.exprel(self.power[:, [j]] * span)
        fitted = self._values[:, [j]] + self._slope[:, [j]] * rise
        allowed = 4 * self._distances[0] / distances * np.abs(fitted)
        return np.maximum(np.abs(values - fitted) - allowed, 0) @ (_RATIO * distances)

    def diverges(self) -> Mask:
        """Whether a grows like 1/d or faster, all the way down to the last rungs."""
        sizes = np.abs(self._values)
        growing = ~(sizes[:, _BLURRED : _BLURRED + 3] < 2 * sizes[:, _BLURRED + 1 : _BLURRED + 4])
        # A pole that lies between two doubles bends the lower rungs, and the rest of a the upper.
        middle = self._powers[:, _BLURRED:][:, -7:-2]
        overflows = np.isinf(sizes[:, _BLURRED + 3])
        return overflows | (growing.all(axis=1) & (np.median(middle, axis=1) < -1 + 1e-4))
