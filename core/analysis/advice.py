"""What to change to lower an error. Every suggestion is tried before it is made."""

from dataclasses import dataclass

import numpy as np

from .. import checks
from ..rules import METHODS
from .convergence import SIZES, curve, envelope, values
from .problem import Problem

_LARGER = (321, 385, 449, 513, 769, 1025, 1537, 2049, 3073, 4097, 8193, 16385, 32769, 65537)
_LARGEST_GAUSS = 513  # past this, building a Gauss rule is too slow to try


@dataclass(frozen=True)
class Advice:
    """Arguments for `rule` that do better, and the |error| that they leave."""

    method: str
    n: int
    eps: float
    error: float


def _tried(problem: Problem, method: str, n: int, eps: float) -> Advice:
    error = abs(values(problem, method, [n], eps)[0] - problem.value)
    return Advice(method, n, eps, max(float(error), problem.floor))


def larger_n(problem: Problem, method: str, n: int, eps: float, goal: float) -> Advice | None:
    """The smallest size past n from which the error stays within `goal`, or else the best one."""
    known = curve(problem, method, eps)
    if goal <= known.target and known.enough is not None and known.enough > n:
        return _tried(problem, method, known.enough, eps)
    limit = METHODS[method].max_n if METHODS[method].equispaced else _LARGEST_GAUSS
    sizes, errors = list(SIZES), known.errors
    for start in range(0, len(_LARGER), 4):
        if sizes[-3] > n and envelope(errors)[-3] <= goal:
            break
        if more := [size for size in _LARGER[start : start + 4] if size <= limit]:
            sizes += more
            errors = np.append(errors, values(problem, method, more, eps) - problem.value)
    upper = envelope(errors)
    fit = np.flatnonzero((np.array(sizes) > n) & (upper <= max(goal, 1.5 * upper[-1])))
    if not fit.size:
        return None
    return Advice(method, sizes[fit[0]], eps, max(float(abs(errors[fit[0]])), problem.floor))


def smaller_eps(problem: Problem, method: str, n: int, eps: float) -> Advice | None:
    """The best smaller power of ten at this n. Too small an ε only stretches the steps."""
    powers = [float(f"1e-{k}") for k in range(2, 18)]
    tried = [_tried(problem, method, n, smaller) for smaller in powers if smaller < eps]
    return min(tried, key=lambda advice: advice.error, default=None)


def other_method(problem: Problem, method: str, n: int, eps: float) -> Advice | None:
    """The best other method at this n, judged by its envelope so that luck does not count."""
    if n > _LARGEST_GAUSS:
        return None
    j = min(int(np.searchsorted(SIZES, n)), len(SIZES) - 3)
    others = {
        name: max(envelope(curve(problem, name, eps).errors)[j], problem.floor)
        for name in METHODS
        if name != method
    }
    return _tried(problem, min(others, key=others.__getitem__), n, eps)


def advise(
    problem: Problem, method: str, n: int, eps: float, cause: str, error: float
) -> Advice | None:
    """The first remedy for this cause that cuts the error tenfold, or else the best that helps."""
    least_eps, full = checks.EPS_RANGE[0], max(eps, problem.floor)
    goal = max(error / 100, problem.floor) if cause == "non-smooth" else full
    goal = max(min(goal, error / 100), problem.floor)
    remedies = {
        "n": lambda: larger_n(problem, method, n, eps, goal),
        "eps": lambda: smaller_eps(problem, method, n, eps),
        "eps and n": lambda: larger_n(problem, method, n, least_eps, goal),
        "method": lambda: other_method(problem, method, n, eps),
        "trapezoid": lambda: larger_n(problem, "trapezoid", n, least_eps, goal),
    }
    order = {
        "trimming": ("eps", "eps and n", "method"),
        "endpoint-singularity": ("method", "trapezoid"),
        "non-smooth": ("n", "trapezoid"),
    }.get(cause, ("n", "method", "trapezoid"))
    helpful = []
    for name in order:
        advice = remedies[name]()
        if advice is not None and advice.error <= max(error / 10, problem.floor):
            return advice
        if advice is not None and advice.error < error / 2:
            helpful.append(advice)
    return min(helpful, key=lambda advice: advice.error, default=None)
