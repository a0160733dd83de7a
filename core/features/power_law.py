"""The power that a(x) follows next to a cusp, a blow-up or an end, and the integral there.

Of ∫ |x − 1|^(−1/2) dx, 2e-8 lies within one double of 1, so no sampling can reach 1e-12. But at a
geometric sequence of distances d that doubles hold exactly, a(x) can be fitted by A·d^p + B, whose
integral is known. Each three samples give one fit, and the fits check each other.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..checks import ROUNDOFF, Array
from ..sampling import Mask, first_fault
from ..weight import Weight
from .breaks import spacing

_RATIO = 4.0  # between one distance and the next
_SAMPLES = 18  # up to 4e-6 of x: the best fit is lower, even if a(x) carries the rounding of x
_THINNEST = 4  # the nearest sample at which the piece may end, so that nodes beyond it are distinct
_SKIPPED = 2  # so many of the nearest samples may lie beyond a pole that is not itself a double
_HIGHEST_POWER = 4  # above it, three samples show only rounding
_PLAIN_DENSITY = 1e-4  # a density whose own power is nearer 0 than this is smooth at the place
_POWER_ROUNDING = 1e-9  # a measured power is no surer than this
LEAST_ROOM = _RATIO ** (_THINNEST + 4)  # in doubles


class PowerLaws:
    """a(d) = a_j + (a_(j+1) − a_j)·((d/d_j)^p − 1)/(r^p − 1), through samples j to j + 2.

    That is a logarithm at p = 0. `distances` rise by one ratio r, and `values` has a row for each
    function. `powers` has each fit's p as it was measured, or NaN. In `power`, and in what follows
    from it, a(d) is taken as constant where p is not above `lowest`.
    """

    def __init__(self, distances: Array, values: Array, lowest: float = -math.inf) -> None:
        self._distances, self._values = distances, values
        rises, log_ratio = np.diff(values), math.log(distances[1] / distances[0])
        self.powers = np.log(rises[:, 1:] / rises[:, :-1]) / log_ratio
        usable = (self.powers > lowest) & (self.powers < _HIGHEST_POWER)
        self.power = np.where(usable, self.powers, 0)
        rise = np.where(usable, rises[:, :-1], 0)
        self._slope = rise / (log_ratio * special.exprel(self.power * log_ratio))  # d·a′ at d_j

    def terms(self, fit: int, power: float) -> tuple[Array, Array]:
        """A and B of A·d^power + B through this fit's first two samples. The power is not 0."""
        near, far = self._distances[fit : fit + 2] ** power
        size = (self._values[:, fit + 1] - self._values[:, fit]) / (far - near)
        return size, self._values[:, fit] - size * near

    def at(self, fit: int, distances: Array) -> Array:
        span = np.log(distances / self._distances[fit])
        rise = span * special.exprel(self.power[:, [fit]] * span)
        return self._values[:, [fit]] + self._slope[:, [fit]] * rise

    def mean(self, fit: NDArray[np.intp], widths: Array, k: float = 1.0) -> Array:
        """The mean of each of these fits out to that distance, under a density like d^(k − 1)."""
        p, span = self.power[:, fit], np.log(widths / self._distances[fit])
        rise = (k * span * special.exprel(p * span) - 1) / (p + k)
        return self._values[:, fit] + self._slope[:, fit] * rise


class PowerLawPiece:
    """∫ a·f from `centre` to `end`, which lies on the given side (±1) of it, within `room`.

    `probe` gives a row of values for each function, as `Samples.probe` does. The centre may be a
    finite end of the support, and the density may follow a power there too. The width is the one
    that best meets `aim`, unless it is given. It may then be up to 2e-7 of the centre.

    `diverges` marks the functions whose integral is shown not to exist. Where `error` is as large
    as `value`, that cannot be told in doubles.
    """

    def __init__(
        self,
        probe: Callable[[Array], Array],
        weight: Weight,
        centre: float,
        side: int,
        room: float,
        aim: Array | float = 1.0,
        width: float | None = None,
    ) -> None:
        distances = finest_distance(weight, centre) * _RATIO ** np.arange(_SAMPLES)
        distances = distances[distances <= room / _RATIO]
        x = centre + side * distances
        values = probe(x)
        self.centre, self.fault = centre, first_fault(x[_SKIPPED:], values[:, _SKIPPED:])
        k, doubt_of_k = _density_power(weight, centre, side, distances)
        laws = PowerLaws(distances, values, lowest=-k)
        self.diverges = _diverges(values, laws.powers + k, k, doubt_of_k)

        # Fit j serves up to its middle sample. It is checked there against the next fit, whose
        # error is about 4^(p + k) times its own, and lower down against the samples themselves.
        fit = np.arange(distances.size - 3)
        widths = distances[np.maximum(fit + 1, _THINNEST)]
        too_short = widths < min(width or 0.0, widths[-1])
        if width is not None:
            widths = np.full(fit.size, width)
        means, excess = laws.mean(fit, widths, k), laws.power[:, fit] + k
        shares = (widths / widths[0]) ** k  # of probability, beside that of the first width
        growth = np.clip(np.expm1(excess * math.log(_RATIO)), 0.01, 1)
        errors = 2 * shares * np.abs(means - laws.mean(fit + 1, widths, k)) / growth
        errors[:, 1:] = np.maximum(errors[:, 1:], errors[:, :-1] / _RATIO)  # not by luck alone
        errors[:, 0] = np.maximum(errors[:, 0], errors[:, 1] / _RATIO**2)
        sample_shares = k * _RATIO * (distances / widths[0]) ** k
        for j in fit.tolist():
            errors[:, j] += _misses(laws, j, distances, values) @ sample_shares[_SKIPPED:j]
        # A power that is too strong to fit may hide any amount.
        errors[np.isnan(errors) | too_short | _too_strong(laws.powers[:, fit] + k)] = np.inf
        sound = ~self.diverges & np.isfinite(values[:, _SKIPPED:]).all(axis=1)
        scaled = (errors / np.maximum(np.reshape(aim, (-1, 1)), 1e-300))[sound]
        best = int(scaled.max(axis=0, initial=0).argmin())

        width, excess = float(widths[best]), excess[:, best]
        self.end, self.power = centre + side * width, laws.power[:, best]
        # What is smooth in the density is taken at the centre of mass of the integrand.
        middle = centre + side * np.maximum(width * excess / (excess + 1), distances[0])
        mass = width / k * weight.density(middle) * (width / np.abs(middle - centre)) ** (k - 1)
        self.value = np.where(sound, means[:, best] * mass, np.nan)
        doubt = 8 * ROUNDOFF + doubt_of_k / np.minimum(excess, k)
        self.error = errors[:, best] / shares[best] * mass + doubt * np.abs(self.value)


def finest_distance(weight: Weight, centre: float) -> float:
    """The least distance from this place at which a(x) is sampled."""
    if centre == 0 and centre in weight.support:
        return 2.0**-990  # x is its own scale there, down to the weight's SMALLEST
    return spacing(centre, weight.scale)


def _density_power(
    weight: Weight, centre: float, side: int, distances: Array
) -> tuple[float, float]:
    """The k with which the density is like d^(k − 1) beside this place, and how doubtful it is."""
    three = distances[[_SKIPPED, _SKIPPED + 2, _SKIPPED + 4]]
    powers = np.diff(weight.log_density(centre + side * three)) / np.diff(np.log(three))
    if not (np.abs(powers) > _PLAIN_DENSITY).all():
        return 1.0, 0.0
    doubt = float(abs(powers[1] - powers[0]))
    if centre in weight.support:
        stated = weight.tail_powers[weight.support.index(centre)]
        if weight.native and stated < math.inf:
            return stated, 0.0
    return max(1 + float(powers[1]), ROUNDOFF), doubt


def _misses(laws: PowerLaws, fit: int, distances: Array, values: Array) -> Array:
    """By how much the samples nearer than a fit miss it, beyond what rounding x accounts for."""
    below = distances[_SKIPPED:fit]
    fitted = laws.at(fit, below)
    allowed = 4 * distances[0] / below * np.abs(fitted)
    return np.maximum(np.abs(values[:, _SKIPPED:fit] - fitted) - allowed, 0)


def _too_strong(excess: Array) -> Mask:
    """The functions that rise at least as fast as the probability falls, in most of the fits."""
    return np.mean(excess <= 0, axis=1, keepdims=True) > 0.75


def _diverges(values: Array, excess: Array, k: float, doubt_of_k: float) -> Mask:
    """Whether a·f grows like 1/d or faster, all the way down to the nearest samples.

    `excess` is each fit's p + k. It must be 0 or less, to within the scatter of the fits.
    """
    sizes = np.abs(values[:, _SKIPPED : _SKIPPED + 4])
    growing = ~(sizes[:, :-1] < _RATIO ** (k / 2) * sizes[:, 1:]).any(axis=1)
    # A pole that lies between two doubles bends the near fits, and the rest of a(x) the far ones.
    middle = excess[:, _SKIPPED:][:, -7:-2]
    typical = np.median(middle, axis=1)
    scatter = np.minimum(np.ptp(middle, axis=1), _PLAIN_DENSITY)
    steep = typical <= scatter + doubt_of_k + _POWER_ROUNDING
    return np.isinf(sizes[:, -1]) | (growing & steep)
