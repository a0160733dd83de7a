"""All methods side by side on one problem, and the weight that the trapezoid samples."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .. import mori
from ..checks import Array
from ..evaluation import finite_values
from ..rules import Rule, rule
from ..trimming import Interval, trimming_bound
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


def compare(
    problem: Problem, methods: Iterable[str], n: int, eps: float, interval: Interval | None = None
) -> dict[str, Outcome]:
    outcomes = {}
    for method in methods:
        chosen = rule(method, problem.nu, n, eps=eps, interval=interval)
        value = float(chosen.integrate(problem.a))
        error = value - problem.value
        outcomes[method] = Outcome(
            chosen,
            mori.mori_inverse(chosen.x),
            value,
            error,
            problem.digits(error),
            curve(problem, method, eps, interval),
        )
    return outcomes


@dataclass(frozen=True, eq=False)
class Profile:
    """ψ_ν and g_ν along y, a little past both ends of an interval."""

    y: Array
    x: Array
    psi: Array
    g: Array
    interval: Interval
    bound: float
    mode: float


def g_values(problem: Problem, y: Array) -> Array:
    """g_ν(y). Where ψ_ν has underflowed, a is not called."""
    psi = mori.psi(y, problem.nu)
    x = np.where(psi > 0, np.maximum(mori.mori_map(y), 1e-300), 1.0)
    return finite_values(problem.a, x) * psi


def profile(problem: Problem, interval: Interval, points: int = 500) -> Profile:
    margin = 0.12 * (interval.upper - interval.lower)
    y = np.linspace(interval.lower - margin, interval.upper + margin, points)
    nu = problem.nu
    bound, mode = trimming_bound(nu, interval), mori.psi_mode(nu)
    return Profile(
        y, mori.mori_map(y), mori.psi(y, nu), g_values(problem, y), interval, bound, mode
    )
