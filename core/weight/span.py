"""The weight of a plain integral: a density of 1 between two limits, finite or infinite.

Every sum against it is the integral of f. Such a weight has no bulk and no tails of its own, so it
borrows them from a guide, a distribution on the same range that can be placed where f has its
mass. The guide decides where the reference and the plots look. It never moves a rule's nodes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from .base import SMALLEST, Interval, Map, written
from .fitted import Fitted
from .logistic import StandardLogistic
from .maps import Sinh, Straight, Unmapped
from .words import INTEGRAL

FARTHEST_LIMIT = 1e100  # of a finite limit, so that products of two stay finite
_FEWEST_DOUBLES = 1000  # in a finite range


@dataclass(frozen=True)
class Span(StandardLogistic):
    """dx between the limits of `fitted`, so that Σ w·f(x) is the integral of f.

    What weighs a sum is that of dx: `density` is 1, and `s_density` and ψ are the slopes of x.
    What gives a place or a probability is the guide's: x and s, tails, quantiles, centre and scale.
    So a tail says nothing of how much of the integral it holds, unless f/guide.density is known.
    """

    fitted: Fitted

    name = "interval"
    plain = True
    words = INTEGRAL

    @classmethod
    def between(
        cls, lower: float, upper: float, centre: float | None = None, scale: float | None = None
    ) -> Span:
        """With the guide's bulk at `centre`, and about `scale` wide. Nothing is checked.

        By default it fills a finite range evenly, and has a scale of 1 on an infinite one. Wherever
        it is, it falls only as 1/x² towards an infinite limit, and not at all at a finite one.
        """
        if math.isinf(lower) and math.isinf(upper):
            return cls(Fitted(lower, upper, centre or 0.0, scale or 1.0, 1.0))
        if centre is None and math.isfinite(upper - lower):
            centre = lower / 2 + upper / 2
        elif centre is None:
            limit, inwards = (lower, 1) if math.isfinite(lower) else (upper, -1)
            centre = limit + inwards * max(scale or 1.0, 1e-10 * abs(limit))
        widest = 1 / (1 / (centre - lower) + 1 / (upper - centre))
        return cls(Fitted(lower, upper, centre, min(scale or widest, widest), 2.0))

    @property
    def support(self) -> tuple[float, float]:
        return self.fitted.support

    @property
    def total(self) -> float:
        return self.fitted.upper - self.fitted.lower

    @property
    def is_line(self) -> bool:
        return self.support == (-math.inf, math.inf)

    # Places and probabilities, which are the guide's.

    @property
    def guide(self) -> Fitted:
        return self.fitted

    @cached_property
    def inside(self) -> tuple[float, float]:
        return self.fitted.inside

    @cached_property
    def s_scale(self) -> float:
        return self.fitted.s_scale

    def x(self, s: ArrayLike) -> Array:
        return self.fitted.x(s)

    def s(self, x: ArrayLike) -> Array:
        return self.fitted.s(x)

    def log_x_slope(self, s: ArrayLike) -> Array:
        return self.fitted.log_x_slope(s)

    # What weighs a sum.

    @property
    def height(self) -> float:  # type: ignore[override]
        return self.fitted.slope

    def log_falloff(self, s: ArrayLike) -> Array:
        return self.log_x_slope(s) - math.log(self.height)

    def s_density(self, s: ArrayLike) -> Array:
        return self.x_slope(s)

    def density(self, x: ArrayLike) -> Array:
        """1 from limit to limit, where a closed rule has nodes too."""
        lower, upper = self.support
        return (np.greater_equal(x, lower) & np.less_equal(x, upper)).astype(float)

    def log_density(self, x: ArrayLike) -> Array:
        return np.where(self.density(x) > 0, 0.0, -np.inf)

    @property
    def tail_powers(self) -> tuple[float, float]:
        """Within d of a finite limit there is d, and out to a large |x| there is |x|."""
        lower, upper = (-1.0 if math.isinf(limit) else 1.0 for limit in self.support)
        return lower, upper

    # Maps.

    def _maps(self) -> tuple[Map, ...]:
        unmapped = [Unmapped(self, "none", "no map", "y", self)] if self.total < math.inf else []
        return (*unmapped, *self.maps_around(None, None).values())

    def maps_around(self, centre: float | None, scale: float | None) -> dict[str, Map]:
        """The double-exponential map, with Takahasi and Mori's constant, and the single one."""
        guide = Span.between(*self.support, centre, scale).fitted
        double, single, stretch, s = "exp-sinh", "log", math.pi / 2, "π/2 · sinh y"
        if self.is_line:
            double, single = "sinh-sinh", "sinh"
        elif self.total < math.inf:
            double, single, stretch, s = "tanh-sinh", "tanh", math.pi, "π sinh y"
        maps = (
            Sinh(guide, double, f"the {double} map", _formula(guide, s), stretch),
            Straight(guide, single, f"the {single} map", _formula(guide, "y")),
        )
        return {one.name: self.laid(one, one.formula) for one in maps}

    def laid(self, chosen: Map, formula: str) -> Map:
        """The map of a distribution on this range, with ψ = dx/dy."""
        return _Laid(self, chosen.name, chosen.title, formula, chosen)

    # Names.

    @property
    def parameters(self) -> dict[str, float]:
        return {"lower": self.fitted.lower, "upper": self.fitted.upper}

    @property
    def argument(self) -> tuple[float, float]:
        return self.support

    @property
    def title(self) -> str:
        return "the range from {} to {}".format(*map(checks.spelt, self.support))

    @property
    def source(self) -> str:
        limits = (f'float("{x}")' if math.isinf(x) else written(x) for x in self.support)
        return f"({', '.join(limits)})"


def _formula(guide: Fitted, s: str) -> str:
    """x in terms of this formula for s. A guide on a finite range must be the even one."""
    below, above = guide.median - guide.lower, guide.upper - guide.median
    room = min(below, above)
    if math.isfinite(below + above):
        return f"lower + (upper − lower)·expit({s})"
    if math.isinf(room):
        return f"{guide.median:g} + " * bool(guide.median) + f"{_times(guide.slope)}sinh({s})"
    if not math.isclose(guide.slope, room):
        s = f"2 asinh({guide.slope / room:g}·sinh({s} / 2))"
    if math.isfinite(below):
        return "lower + " * bool(guide.lower) + f"{_times(room)}exp({s})"
    return f"upper − {_times(room)}exp(−{s})"


def _times(factor: float) -> str:
    return "" if factor == 1 else f"{factor:g}·"


@dataclass(frozen=True)
class _Laid(Map):
    """A guide's map as a Span's. Its x and ψ = dx/dy owe nothing to that Span's own guide."""

    inner: Map

    def x_at(self, t: ArrayLike) -> Array:
        return self.inner.x_at(t)

    def offset_of_x(self, x: ArrayLike) -> Array:
        return self.inner.offset_of_x(x)

    def s(self, t: ArrayLike) -> Array:
        return self.weight.s(self.x_at(t))

    def offset_of_s(self, s: ArrayLike) -> Array:
        return self.offset_of_x(self.weight.x(s))

    def slope(self, t: ArrayLike) -> Array:
        return self.psi_at(t) / np.maximum(self.weight.x_slope(self.s(t)), SMALLEST)

    def log_psi_at(self, t: ArrayLike) -> Array:
        return self.inner.weight.log_x_slope(self.inner.s(t)) + np.log(self.inner.slope(t))

    def psi_at(self, t: ArrayLike) -> Array:
        guide, s = self.inner.weight, self.inner.s(t)
        followed = np.clip(s, *guide.reach)
        with np.errstate(under="ignore", over="ignore"):
            psi = guide.x_slope(followed) * self.inner.slope(t)
        return np.where((s == followed) & (psi < np.inf), psi, 0.0)

    def sample(self, start: ArrayLike, steps: ArrayLike = 0.0) -> tuple[Array, Array]:
        t = np.add(start, steps)
        return self.x_at(t), self.psi_at(t)

    @cached_property
    def mode(self) -> float:
        return self.inner.mode

    # A plain f need not be bounded, so these allow for one that goes as 1/√d at a distance d from a
    # finite limit, or as |x|^(−3/2) far out. That leaves the root of the guide's probability.

    def trimming_bound(self, interval: tuple[float, float]) -> float:
        return math.sqrt(self.inner.trimming_bound(interval))

    def trimming_interval(self, bound: float) -> Interval:
        return self.inner.trimming_interval(max(bound * bound, 10 * SMALLEST))


def is_pair(dist: object) -> bool:
    """Whether it is meant as (lower, upper)."""
    return isinstance(dist, tuple | list) and len(dist) == 2


def checked_limits(lower: Any, upper: Any) -> tuple[float, float]:
    """The limits as floats, if a Span can lie between them."""
    lower, upper = checked_limit("lower", lower), checked_limit("upper", upper)
    pair = f"{checks.spelt(lower)} and {checks.spelt(upper)}"
    if lower == upper:
        raise ValueError(f"the limits are equal, {pair}, so the range is empty")
    if lower > upper:
        raise ValueError(
            f"the lower limit must be less than the upper, not {pair}. Swap them, which changes "
            "the sign of the integral."
        )
    least = max(_FEWEST_DOUBLES * math.ulp(min(abs(lower), abs(upper))), 1 / FARTHEST_LIMIT)
    if upper - lower < least:
        raise ValueError(
            f"the limits {lower!r} and {upper!r} are too near each other for doubles to place "
            "nodes between them. Measure x from the lower limit, in a unit near their distance."
        )
    return lower, upper


def checked_limit(side: str, limit: Any) -> float:
    try:
        number = checks.real(side, limit, -math.inf, math.inf)
    except (ValueError, OverflowError) as error:
        kind = type(error) if isinstance(error, ValueError) else ValueError
        raise kind(
            f"the {side} limit must be a real number or ±inf, not {checks.shown(limit)}"
        ) from None
    if FARTHEST_LIMIT < abs(number) < math.inf:
        raise ValueError(
            f"the {side} limit is {number:g}, but a finite limit must lie within "
            f"±{FARTHEST_LIMIT:g}. Give {math.copysign(math.inf, number)} if f has died away there."
        )
    return number
