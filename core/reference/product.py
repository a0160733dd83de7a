"""The survey of a(x) times the density as one function, in a coordinate of the reference's own.

A weight's own s will not do in three cases. A plain integral has no distribution to lay panels by.
Across a valley or a gap of a density, x leaps while s all but stands still. And in logs, the mass
may lie where the density has underflowed. So the product is divided by the density of a `_Chart`,
and its mean is taken under that. The outcome is then put in the weight's terms.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ..checks import ROUNDOFF, Array
from ..features.mass import DIED_AWAY, Mass, find_mass
from ..sampling import Hints, Integrand
from ..weight import Weight
from ..weight.base import LARGEST, SMALLEST
from ..weight.fitted import Fitted
from ..weight.span import Span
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
_ROUNDINGS_OF_LOG = 8  # a large log has few digits after the point, and is a sum of larger terms


@dataclass(frozen=True)
class _Chart(Fitted):
    """It keeps every digit of x near 0 and near each limit. Far out, its density falls as 1/x²."""

    farthest: tuple[float, float]  # the x beyond which nothing is sampled

    @cached_property
    def inside(self) -> tuple[float, float]:
        lower, upper = super().inside
        return max(lower, self.farthest[0]), min(upper, self.farthest[1])


@dataclass(frozen=True, eq=False)
class Ratio:
    """From values of a(x), or of its `log`, to the product over the density of `mass.weight`.

    That is in units of 2^`mass.exponent`, so that its mean is about 1.
    """

    weight: Weight
    log: bool
    mass: Mass
    mean: float = 1.0  # with `log`, the ratio's mean, once that is known

    @classmethod
    def find(
        cls, a: Integrand, weight: Weight, log: bool, leads: ArrayLike, budget: float = math.inf
    ) -> "Ratio":
        """Search for the mass of the product, at the x of `leads` among others."""
        leads = np.where(np.equal(leads, 0), SMALLEST, leads)  # the search measures x from 0
        product = partial(_product, partial(probe, a), weight, log)
        mass = find_mass(product, *weight.support, log, leads, budget)
        lower, upper = weight.support
        centre, scale = mass.weight.centre, mass.weight.scale
        fills_range = scale > (upper - lower) / 20
        span = Span.between(lower, upper, *(() if fills_range else (centre, scale)))
        return cls(weight, log, replace(mass, weight=span.guide))

    @property
    def placed(self) -> Weight:
        """The weight. If it is a plain integral's, its bulk is moved to the mass."""
        return Span(self.mass.weight) if self.weight.plain else self.weight

    @property
    def log_scale(self) -> float:
        """With `log`, the outcome is for exp(log a(x) − this), whose mean is 1."""
        return self.mass.exponent * math.log(2) + math.log(self.mean) if self.log else 0.0

    @property
    def unit(self) -> float:
        """What the ratio's mean is multiplied by, for that outcome."""
        return 1 / self.mean if self.log else float(np.ldexp(1.0, self.mass.exponent))

    def with_mean(self, mean: float) -> "Ratio":
        return replace(self, mean=mean) if 0 < mean < math.inf else self

    def of(self, a: Integrand) -> Integrand:
        def ratio(x: Array) -> Array:
            return self.mass.ratio(x, _product(a, self.weight, self.log, x))

        return replace(Hints.of(a), elementwise=True).given_to(ratio)

    def per_value(self, x: Array) -> Array:
        """The ratio for a(x) = 1, or with `log`, for a(x) = exp(log_scale)."""
        ratio = self.of(lambda x: np.full(x.shape, self.log_scale if self.log else 1.0))
        return np.maximum(ratio(np.ravel(x)).reshape(np.shape(x)), SMALLEST)

    def charted(self) -> "Ratio":
        """With a `_Chart` in place of the weight that was fitted to the mass."""
        weight, guide = self.weight, self.mass.weight
        (lower, upper), distance = weight.support, max(abs(guide.centre), guide.scale)
        place = (0.0, distance / 2) if distance < min(-lower, upper) else (guide.centre, None)
        far = min(_FARTHEST * max(distance, 1.0), LARGEST)
        has_no_end = weight.plain or (self.log and weight.native)  # a log never underflows
        known = np.clip(weight.support if has_no_end else weight.bulk(1e-295), -far, far)
        farthest = np.where(np.isinf(weight.support), known, weight.support).tolist()
        guide = Span.between(lower, upper, *place).guide
        chart = _Chart(lower, upper, guide.median, guide.slope, guide.rate, tuple(farthest))
        return replace(self, mass=replace(self.mass, weight=chart))


def _product(a: Integrand, weight: Weight, log: bool, x: Array) -> Array:
    """a(x) times the density, or the sum of their logs. a(x) is called only where it counts."""
    with np.errstate(all="ignore"):
        product = np.array(weight.log_density(x) if log else weight.density(x))
        weighed = product > (-np.inf if log else 0)
        if weighed.any():
            product[weighed] = (np.add if log else np.multiply)(product[weighed], a(x[weighed]))
    return product


def first_leads(weight: Weight) -> Array:
    """The x at which a search with no budget looks for mass: out from 0, and all over X."""
    origin = min(max(0.0, weight.support[0]), weight.support[1])
    return np.concatenate([_quantiles(weight), origin - _LADDER, origin + _LADDER])


def _quantiles(weight: Weight) -> Array:
    return np.empty(0) if weight.plain else weight.x(s_at_score(_SCORES, weight))


def survey_product(
    a: Integrand, ratio: Ratio, noise_level: NoiseLevel | None, most_panels: Callable[[], float]
) -> tuple[Survey, float]:
    """The survey of a(x) under `ratio.placed`, and its log scale. The rest is as for `survey`."""
    weight, ratio = ratio.placed, ratio.charted()
    mass = ratio.mass
    found = survey(
        ratio.of(a),
        mass.weight,
        noise_level and (lambda x: noise_level(x) * ratio.per_value(x)),
        marks=_quantiles(weight),
        walls=weight.kinks,
        seen=mass.x,
        most_panels=most_panels,
    )
    ratio = ratio.with_mean(found.value)
    unit = ratio.unit
    low, high = weight.s(mass.weight.x([found.low, found.high]))
    of_log = _ROUNDINGS_OF_LOG * ROUNDOFF * abs(ratio.log_scale) * found.mean_size
    has_faults = not np.all(mass.values < np.inf)  # which count as 0 where it has died away
    shares = weight.density_error(low) + 2 * DIED_AWAY * has_faults
    level = found.noise_level
    converted = replace(
        found,
        value=unit * found.value,
        uncertainty=unit * (found.uncertainty + of_log + float(shares @ found.sizes)),
        mean_size=unit * found.mean_size,
        floor=unit * (found.floor + of_log),
        noise=unit * found.noise,
        noise_level=noise_level or (level and (lambda x: level(x) / ratio.per_value(x))),
        beyond=tuple(unit * part for part in found.beyond),
        beyond_errors=tuple(unit * error for error in found.beyond_errors),
        switches=np.setdiff1d(found.switches, weight.kinks),
        low=low,
        high=high,
        parts=unit * found.parts,
        sizes=unit * found.sizes,
        pieces=replace(found.pieces, unit=unit),
    )
    return converted, ratio.log_scale
