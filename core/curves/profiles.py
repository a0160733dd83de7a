"""The curve whose area is E a(X), sampled for drawing: after a map, or on the x axis."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..checks import Array, frozen
from ..reference.problem import Problem
from ..rules.terms import weighted_terms
from ..weight import Interval, Map, Weight

Stretch = tuple[float, float]

_POINTS = 500
_MARGIN = 0.12  # of an interval's length, shown past each of its ends
_LONG_TAIL = 20  # scales from the centre. Chi's trimming interval ends nearer, at every ν.
_TAIL_LEFT_OFF = 1e-3  # the probability that is not shown, of a tail that is longer


@dataclass(frozen=True, eq=False)
class Profile:
    """ψ and g = a·ψ along the y of a map. `breaks` are the y of the points."""

    map: Map
    interval: Interval
    bound: float
    mode: float
    y: Array
    x: Array
    psi: Array
    g: Array
    breaks: Array


class Densities(NamedTuple):
    """The density f, and a·f, along x."""

    x: Array
    f: Array
    product: Array


def surroundings(interval: Stretch, limits: Stretch) -> Stretch:
    """The interval and a little past both ends, but hardly past the `limits` of its axis."""
    margin = _MARGIN * (interval[1] - interval[0])
    return (
        max(interval[0] - margin, limits[0] - margin / 3),
        min(interval[1] + margin, limits[1] + margin / 3),
    )


def x_surroundings(weight: Weight, interval: Stretch) -> Stretch:
    """The stretch of x to show of this interval. A long tail is cut, to keep the bulk wide."""
    (lower, upper), (low, high) = interval, weight.bulk(_TAIL_LEFT_OFF)
    far = _LONG_TAIL * weight.scale
    if lower < weight.centre - far:
        lower = max(low, weight.centre - far / 2)
    if upper > weight.centre + far:
        upper = min(high, weight.centre + far / 2)
    return surroundings((lower, upper), weight.support)


def mass_surroundings(problem: Problem) -> Stretch:
    """The stretch of x to show of a plain integral: its range, or the part that holds its mass."""
    weight, holding = problem.weight, problem.survey.holding
    if weight.total < np.inf:
        return weight.support
    (lower, upper), (first, last) = (weight.x(holding(p)).tolist() for p in (_TAIL_LEFT_OFF, 0.25))
    width = last - first
    lower, upper = max(lower, first - 5 * width) - width, min(upper, last + 5 * width) + width
    start = next((limit for limit in weight.support if np.isfinite(limit)), 0.0)
    if max(abs(lower - start), abs(upper - start)) < 100 * width:  # where the rules have nodes
        lower, upper = min(lower, start), max(upper, start)
    return max(lower, weight.support[0]), min(upper, weight.support[1])


def _times_a(problem: Problem, x: Array, factor: Array) -> Array:
    """a(x)·factor at rising x. Where the factor has underflowed, a(x) is not called."""
    products, alive = np.zeros_like(factor), factor > 0
    if alive.any():
        products[alive] = weighted_terms(problem.a, x[alive], factor[alive])
    return products


def g_values(problem: Problem, chosen: Map, x: Array) -> Array:
    """g at the y of these rising x."""
    return _times_a(problem, x, chosen.psi_at(chosen.offset_of_x(x)))


def products(problem: Problem, x: Array) -> Array:
    """a·f at rising x."""
    return _times_a(problem, x, problem.weight.density(x))


def _places(stretch: Stretch, limits: Stretch, breaks: Array, bulk: Array) -> Array:
    """Even steps along the stretch, with more on each side of a break and in a narrow bulk."""
    # Nothing lies beyond the limits, and the density may be infinite on them.
    clearance = (min(stretch[1], limits[1]) - max(stretch[0], limits[0])) / (2 * _POINTS)
    left, right = max(stretch[0], limits[0] + clearance), min(stretch[1], limits[1] - clearance)
    even, step = np.linspace(left, right, _POINTS, retstep=True)
    further = np.add.outer(breaks, np.array([-1e-3, 1e-3]) * step).ravel()  # so a jump is upright
    if bulk[1] - bulk[0] < 30 * step:
        further = np.append(further, np.linspace(bulk[0], bulk[1], _POINTS // 5))
    if not further.size:
        return even
    return np.union1d(even[~np.isin(even, breaks)], further[(further > left) & (further < right)])


@lru_cache(maxsize=128)
def profile(
    problem: Problem,
    chosen: Map,
    interval: Interval,
    points: tuple[float, ...] = (),
    stretch: Stretch | None = None,
) -> Profile:
    """The profile over a stretch of y, by default the interval's `surroundings`."""
    breaks, bulk = chosen.y(np.array(points)), chosen.y(chosen.weight.bulk(_TAIL_LEFT_OFF))
    y = _places(stretch or surroundings(interval, chosen.limits), chosen.limits, breaks, bulk)
    x, psi = chosen.sample(chosen.offset(y))
    columns = map(frozen, (y, x, psi, _times_a(problem, x, psi), breaks))
    mode = round(chosen.mode, 7) + 0.0  # so that a mode at 0 does not read as −0
    return Profile(chosen, interval, chosen.trimming_bound(interval), mode, *columns)


@lru_cache(maxsize=128)
def densities(problem: Problem, stretch: Stretch, points: tuple[float, ...] = ()) -> Densities:
    weight = problem.weight
    x = _places(stretch, weight.support, np.array(points), np.array(weight.bulk(_TAIL_LEFT_OFF)))
    f = weight.density(x)
    return Densities(frozen(x), frozen(f), frozen(_times_a(problem, x, f)))
