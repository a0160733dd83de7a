"""All methods side by side on one problem, and the weight that the trapezoid samples."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..checks import Array, frozen
from ..evaluation import finite_values
from ..rules import Rule, rule
from ..weight import mori
from ..weight.trimming import Interval, trimming_bound
from .convergence import Curve, curve
from .problem import Problem


@dataclass(frozen=True, eq=False)
class Outcome:
    """One method at the current n. `y` holds its nodes on the axis that all methods share."""

    rule: Rule
    y: Array
    value: float
    error: float
    digits: float
    curve: Curve
    enough: int | None


def compare(
    problem: Problem, methods: Iterable[str], n: int, eps: float, interval: Interval | None = None
) -> dict[str, Outcome]:
    rules = [rule(method, problem.nu, n, eps=eps, interval=interval) for method in methods]
    outcomes = {}
    for chosen, y in zip(rules, mori.mori_inverse([each.x for each in rules]), strict=True):
        value = float(chosen.integrate(problem.a))
        error, errors = value - problem.value, curve(problem, chosen.method, eps, interval)
        digits = problem.digits(error)
        outcomes[chosen.method] = Outcome(chosen, y, value, error, digits, errors, errors.enough)
    return outcomes


@dataclass(frozen=True, eq=False)
class Profile:
    """ψ_ν and g_ν along y, a little past both ends of an interval."""

    interval: Interval
    bound: float
    mode: float
    y: Array
    x: Array
    psi: Array
    g: Array


def g_values(problem: Problem, y: Array) -> Array:
    """g_ν(y). Where ψ_ν has underflowed, a is not called."""
    psi = mori.psi(y, problem.nu)
    x = np.where(psi > 0, np.maximum(mori.mori_map(y), 1e-300), 1.0)
    return finite_values(problem.a, x) * psi


class Samples(NamedTuple):
    y: Array
    g: Array


def trapezoid_samples(problem: Problem, interval: Interval, n: int) -> Samples:
    y = np.linspace(*interval, n)
    return Samples(y, g_values(problem, y))


@lru_cache(maxsize=128)
def profile(problem: Problem, interval: Interval) -> Profile:
    margin = 0.12 * (interval.upper - interval.lower)
    y = np.linspace(interval.lower - margin, interval.upper + margin, 500)
    nu = problem.nu
    bound, mode = trimming_bound(nu, interval), mori.psi_mode(nu)
    curves = map(frozen, (y, mori.mori_map(y), mori.psi(y, nu), g_values(problem, y)))
    return Profile(interval, bound, mode, *curves)
