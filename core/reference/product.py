"""The survey of a(x) times the density as one function, in a coordinate of the reference's own.

A weight's own s will not do in three cases. A plain integral has no distribution to lay panels by.
Across a valley or a gap of a density, x leaps while s all but stands still. And in logs, the mass
may lie where the density has underflowed. So the product is divided by the density of a `_Chart`,
and its mean is taken under that. The outcome is then put in the weight's terms.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..checks import ROUNDOFF, Array
from ..features.mass import Mass, find_mass
from ..sampling import Sampler
from ..weight import Weight
from ..weight.base import LARGEST, SMALLEST
from ..weight.fitted import Fitted
from .landmarks import s_at_score
from .roughness import NoiseLevel
from .seen import probe
from .survey import Survey, survey

# A bell whose width is 1/300 of its distance from 0 is above 0 at two of these distances or more.
_LADDER = 1.13 ** np.arange(-263.6, 264)  # from 1e−14 to 1e14
_SCORES = np.arange(-36.74, 36.75, 0.25)  # the first panels end at these quantiles of X
# Of the mass's distance. Further out, a tail is continued by its law, since a step on the way to
# f(x), such as x⁴, may overflow, and leave a false 0.
_FARTHEST = 1e50
_DIED_AWAY = 1e-13  # of the mass: the most that lies where the search takes a NaN for 0


@dataclass(frozen=True)
class _Chart(Fitted):
    """It keeps every digit of x near 0 and near each limit. Far out, its density falls as 1/x²."""

    farthest: tuple[float, float]  # the x beyond which nothing is sampled

    @cached_property
    def inside(self) -> tuple[float, float]:
        lower, upper = super().inside
        return max(lower, self.farthest[0]), min(upper, self.farthest[1])


def _chart(mass: Mass, known: tuple[float, float]) -> _Chart:
    """The one for this mass. The product is `known` between these x."""
    (lower, upper), median = mass.weight.support, mass.weight.centre
    distance = max(abs(median), mass.weight.scale)
    if distance < min(-lower, upper):
        median, slope = 0.0, distance / 2
    else:
        slope = 1 / (1 / (median - lower) + 1 / (upper - median))
    far = min(_FARTHEST * max(distance, 1.0), LARGEST)
    farthest = (
        max(-far, known[0]) if lower == -math.inf else lower,
        min(far, known[1]) if upper == math.inf else upper,
    )
    is_line = math.isinf(lower) and math.isinf(upper)
    return _Chart(lower, upper, median, slope, 1.0 if is_line else 2.0, farthest)


class Product:
    """a(x) times the density, over that of its `chart` and over 2^`exponent`. Its mean is about 1.

    With `log`, the sampler gives log a(x).
    """

    def __init__(self, sampler: Sampler, weight: Weight, log: bool, seen: ArrayLike) -> None:
        self.hints, self._sampler, self._weight, self._log = sampler.hints, sampler, weight, log
        lower, upper = weight.support
        origin = min(max(0.0, lower), upper)
        self._marks = (
            np.empty(0)
            if getattr(weight, "plain", False)
            else weight.x(s_at_score(_SCORES, weight))
        )
        leads = np.concatenate([seen, self._marks, origin - _LADDER, origin + _LADDER])
        mass = find_mass(self._probed, lower, upper, log, leads, budget=math.inf)
        has_no_end = getattr(weight, "plain", False) or (
            log and weight.native
        )  # a density's log never underflows
        self.chart = _chart(mass, weight.support if has_no_end else weight.bulk(1e-295))
        self._mass = replace(mass, weight=self.chart)
        self.exponent, self.alive = mass.exponent, mass.alive

    def __call__(self, x: Array) -> Array:
        return self._mass.ratio(x, self._weighted(self._sampler, x))

    def _probed(self, x: Array) -> Array:
        return self._weighted(lambda points: probe(self._sampler, points), x)

    def _weighted(self, a: Callable[[Array], Array], x: Array) -> Array:
        """The product, or its log. a(x) is not called where there is no weight."""
        with np.errstate(all="ignore"):
            product = np.array((self._weight.log_density if self._log else self._weight.density)(x))
            weighed = product > (-np.inf if self._log else 0)
            if weighed.any():
                combine = np.add if self._log else np.multiply
                product[weighed] = combine(product[weighed], a(x[weighed]))
        return product

    def _per_value(self, x: Array) -> Array:
        """The change in it for a change of 1 in a(x). With `log`, that is a(x) over 2^exponent."""
        one = self.exponent * math.log(2) if self._log else 1.0
        return self._mass.ratio(x, self._weighted(lambda points: np.full(points.shape, one), x))

    def surveyed(self, noise_level: NoiseLevel | None, most_panels: Callable[[], float]) -> Survey:
        """The survey in the weight's terms. With `log`, it is of a(x) over 2^`exponent`."""
        weight, mass = self._weight, self._mass
        found = survey(
            self,
            self.chart,
            noise_level and (lambda x: noise_level(x) * self._per_value(x)),
            marks=self._marks,
            walls=weight.kinks,
            seen=mass.x,
            most_panels=most_panels,
        )
        share = 0.0 if np.all(mass.values < np.inf) else _DIED_AWAY  # for faults taken as 0
        if self._log:  # a large log has few digits after the point
            share += 4 * ROUNDOFF * abs(self.exponent)
        unit = 1.0 if self._log else float(np.ldexp(1.0, self.exponent))
        low, high = weight.s(self.chart.x([found.low, found.high]))
        level = found.noise_level
        # Probability is moved by as much as the tabulated density is in error.
        share += float(found.sizes @ weight.density_error(low)) / max(found.mean_size, SMALLEST)
        return Survey(
            value=unit * found.value,
            uncertainty=unit * (found.uncertainty + share * found.mean_size),
            mean_size=unit * found.mean_size,
            floor=unit * found.floor,
            noise=unit * found.noise,
            noise_level=noise_level or (level and _InValues(level, self._per_value)),
            beyond=tuple(unit * part for part in found.beyond),
            beyond_errors=tuple(unit * error for error in found.beyond_errors),
            switches=np.setdiff1d(found.switches, weight.kinks),
            low=low,
            high=high,
            depth=found.depth,
            parts=unit * found.parts,
            sizes=unit * found.sizes,
            pieces=replace(found.pieces, unit=unit),
        )


@dataclass(frozen=True)
class _InValues:
    """The noise that was found in the product, as noise in a(x)."""

    level: NoiseLevel
    per_value: Callable[[Array], Array]

    def __call__(self, x: Array) -> Array:
        level = self.level(x)
        return np.where(level > 0, level / np.maximum(self.per_value(x), SMALLEST), 0.0)
