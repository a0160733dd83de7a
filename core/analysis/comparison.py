"""All methods side by side on one problem, and the weight that the trapezoid samples."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..checks import Array, frozen
from ..rules import Rule, options_for, rule
from ..rules.terms import weighted_terms
from ..weight import mori
from ..weight.maps import TRANSFORMS
from ..weight.trimming import Interval, trimming_bound, trimming_interval
from .convergence import Curve, curve
from .problem import Problem

_PROFILE_POINTS = 500


@dataclass(frozen=True, eq=False)
class Outcome:
    """One method at the current n. `y` holds its nodes on the axis of the map in use."""

    rule: Rule
    y: Array
    value: float
    error: float
    digits: float
    curve: Curve
    enough: int | None


def compare(
    problem: Problem,
    methods: Iterable[str],
    n: int,
    eps: float,
    interval: Interval | None = None,
    *,
    transform: str = "mori",
    points: Sequence[float] | None = None,
) -> dict[str, Outcome]:
    """A method that takes no map and no points stays as it is."""
    outcomes = {}
    for method in methods:
        options = options_for(method, transform, points)
        chosen = rule(method, problem.nu, n, eps=eps, interval=interval, **options)
        y, value = TRANSFORMS[transform].y(chosen.x), float(chosen.integrate(problem.a))
        error, errors = value - problem.value, curve(problem, method, eps, interval, **options)
        digits = problem.digits(error)
        outcomes[method] = Outcome(chosen, y, value, error, digits, errors, errors.enough)
    return outcomes


@dataclass(frozen=True, eq=False)
class Profile:
    """ψ_ν and g_ν along the y of a map. `breaks` are the y of the points."""

    interval: Interval
    bound: float
    mode: float
    y: Array
    x: Array
    psi: Array
    g: Array
    transform: str
    breaks: Array


def _weight_and_g(problem: Problem, y: Array, transform: str) -> tuple[Array, Array, Array]:
    """x, ψ_ν and g_ν at rising y. Where ψ_ν has underflowed, a is not called."""
    chosen = TRANSFORMS[transform]
    x, psi = chosen.sample(problem.nu, chosen.offset(y))
    g, alive = np.zeros_like(psi), psi > 0
    if alive.any():
        g[alive] = weighted_terms(problem.a, np.maximum(x[alive], 1e-300), psi[alive])
    return x, psi, g


def g_values(problem: Problem, y: Array, transform: str = "mori") -> Array:
    return _weight_and_g(problem, y, transform)[2]


class NodeSamples(NamedTuple):
    y: Array
    g: Array


def trapezoid_samples(problem: Problem, trapezoid: Rule) -> NodeSamples:
    """g_ν at the nodes of a trapezoidal rule."""
    assert trapezoid.domain is not None
    chosen = trapezoid.domain.map
    y = chosen.y(trapezoid.x)
    return NodeSamples(y, weighted_terms(problem.a, trapezoid.x, chosen.psi(y, problem.nu)))


def surroundings(interval: Interval, transform: str) -> tuple[float, float]:
    """The interval, and a little past both ends."""
    margin = 0.12 * (interval.upper - interval.lower)
    left = interval.lower - margin
    if TRANSFORMS[transform].bounded:
        left = max(left, -margin / 3)
    return left, interval.upper + margin


@lru_cache(maxsize=128)
def profile(
    problem: Problem,
    interval: Interval,
    *,
    transform: str = "mori",
    points: tuple[float, ...] = (),
    stretch: tuple[float, float] | None = None,
) -> Profile:
    """The profile over a stretch of y, by default the interval's `surroundings`."""
    chosen, nu = TRANSFORMS[transform], problem.nu
    left, right = stretch or surroundings(interval, transform)
    if chosen.bounded:  # nothing lies below x = 0, and ψ_ν may be infinite there
        left = max(left, right / (2 * _PROFILE_POINTS))
    y, breaks = np.linspace(left, right, _PROFILE_POINTS), chosen.y(np.array(points))
    if points:  # a sample close on each side of a break draws a jump upright
        beside = np.add.outer(breaks, np.array([-1e-3, 1e-3]) * (y[1] - y[0])).ravel()
        y = np.union1d(y[~np.isin(y, breaks)], beside[(beside > left) & (beside < right)])
    bound, mode = trimming_bound(nu, interval, transform=transform), _mode(nu, transform)
    x, psi, g = map(frozen, _weight_and_g(problem, y, transform))
    return Profile(interval, bound, mode, frozen(y), x, psi, g, transform, frozen(breaks))


@lru_cache(maxsize=256)
def _mode(nu: float, transform: str) -> float:
    """Where ψ_ν peaks. After a map other than Mori's, it is found on finer and finer grids."""
    if transform == "mori":
        return mori.psi_mode(nu)
    lower, upper = trimming_interval(nu, 1e-6, transform=transform)
    for _ in range(4):
        y = np.linspace(lower, upper, 101)
        peak = int(np.argmax(TRANSFORMS[transform].psi(y, nu)))
        lower, upper = y[max(peak - 1, 0)], y[min(peak + 1, 100)]
    return round(float(y[peak]), 7) + 0.0  # so that a mode at 0 does not read as −0
