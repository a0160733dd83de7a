"""The variables that the rules work in. In each, E a(X) = ∫ a·factor·weight du."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..checks import Array
from ..weight import Chi, Map, Weight
from .split import SplitAxis

Conversion = Callable[[Array], Array]


@dataclass(frozen=True)
class End:
    """A finite end of a variable's range, which lies at `x`, on the support's lower or upper side.

    `distance` takes x to its distance from the end, in the variable, and `point` is its inverse.
    """

    side: int
    x: float
    distance: Conversion
    point: Conversion


def _ones(x: Array) -> Array:
    return np.ones_like(x)


@dataclass(frozen=True)
class Variable:
    """The rule interpolates a·factor, and integrates that against `weight`. Both take x."""

    symbol: str
    meaning: str
    integrand: str
    from_x: Conversion
    to_x: Conversion
    factor: Conversion = _ones
    weight: Conversion = _ones
    ends: tuple[End, ...] = ()


def _ends_in_x(weight: Weight) -> tuple[End, ...]:
    lower, upper = weight.support
    ends = (
        End(0, lower, lambda x: x - lower, lambda distance: lower + distance),
        End(1, upper, lambda x: upper - x, lambda distance: upper - distance),
    )
    return tuple(end for end in ends if math.isfinite(end.x))


@lru_cache(maxsize=64)
def plain(weight: Weight, with_ends: bool = True) -> Variable:
    """x itself."""
    ends = _ends_in_x(weight) if with_ends else ()
    function = weight.words.function
    return Variable("x", "x", function, np.asarray, np.asarray, weight=weight.density, ends=ends)


@lru_cache(maxsize=64)
def half_square(weight: Chi) -> Variable:
    """v = νx²/2, which has a gamma distribution."""
    nu = weight.nu

    def to_v(x: Array) -> Array:
        return nu * x * x / 2

    def from_v(v: Array) -> Array:
        return np.sqrt(2 * v / nu)

    def density(x: Array) -> Array:
        return weight.density(x) / (nu * x)

    ends = (End(0, 0.0, to_v, from_v),)
    return Variable("v", "v = νx²/2", "d(v)", to_v, from_v, weight=density, ends=ends)


@lru_cache(maxsize=64)
def reciprocal(weight: Weight) -> Variable:
    """v = −1/x, which rises with x. x is measured from the lower end of the support."""
    start = weight.support[0]
    end = End(1, math.inf, lambda x: 1 / (x - start), lambda distance: start + 1 / distance)
    return Variable(
        "v",
        "v = −1/(x − location)" if start else "v = −1/x",
        "d(v)",
        lambda x: -end.distance(x),
        lambda v: end.point(np.abs(v)),
        weight=lambda x: weight.density(x) * (x - start) ** 2,
        ends=(end,),
    )


@lru_cache(maxsize=64)
def probability(weight: Weight) -> Variable:
    """z = 2F(x) − 1, which is uniform."""
    lower = End(0, weight.support[0], weight.cdf, lambda p: weight.x(weight.lower_quantile(p)))
    upper = End(1, weight.support[1], weight.sf, lambda p: weight.x(weight.upper_quantile(p)))
    return Variable(
        "z",
        "z = 2F(x) − 1",
        "b(z)",
        lambda x: 2 * weight.cdf(x) - 1,
        lambda z: lower.point(np.clip((1 + z) / 2, 1e-300, 1 - 2.0**-53)),
        factor=lambda x: np.full_like(x, 0.5),
        ends=(lower, upper),
    )


@lru_cache(maxsize=64)
def score(weight: Weight, middle: float, spread: float) -> Variable:
    """The standard normal v of Hermite's rule, which is laid over s = middle + spread·v."""

    def to_v(x: Array) -> Array:
        return (weight.s(x) - middle) / spread

    def factor(x: Array) -> Array:
        return spread * np.exp((to_v(x) ** 2 - weight.s(x) ** 2) / 2)

    of = "log x" if math.isfinite(weight.support[0]) else "x"
    recentred = (middle, spread) != (0, 1)
    return Variable(
        "v",
        f"v = {of}, {'recentred' if recentred else 'standardised'}",
        "a·f/φ" if recentred else "a(x)",
        to_v,
        lambda v: weight.x(middle + spread * v),
        factor=factor if recentred else _ones,
        weight=lambda x: weight.s_density(to_v(x)),
    )


@lru_cache(maxsize=64)
def mapped(chosen: Map) -> Variable:
    """The y of a map."""
    return Variable(
        "y",
        f"y, where x = {chosen.formula}",
        "g(y)",
        chosen.y,
        chosen.x,
        factor=lambda x: chosen.sample(chosen.offset_of_x(x))[1],
        ends=_ends_in_x(chosen.weight) if chosen.bounded else (),
    )


def stalled(axis: SplitAxis) -> Variable:
    """The u in which the nodes of a split trapezoidal rule are evenly spaced."""
    weight = axis.domain.map.weight
    return Variable(
        "u",
        "u, which stretches y at each break",
        "g·dy/du",
        lambda x: axis.offset_of_s(weight.s(x)),
        lambda u: axis.sample(u)[0],
        factor=lambda x: axis.sample(axis.offset_of_s(weight.s(x)))[1],
        ends=mapped(axis.domain.map).ends,
    )
