"""What to change to lower an error. Every suggestion is tried before it is made."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from .. import checks
from ..checks import Array, frozen
from ..rules import METHODS
from .convergence import SIZES, Curve, curve, envelope, values
from .problem import Problem

_LARGER = (321, 385, 449, 513), (769, 1025, 1537, 2049), (3073, 4097, 8193, 16385), (32769, 65537)
_LARGEST_GAUSS = 513  # past this, building a Gauss rule is too slow to try
_FAR_BETTER = 1e-6


@dataclass(frozen=True)
class Advice:
    """Arguments for `rule`, and the |error| that they leave."""

    method: str
    n: int
    eps: float
    error: float
    transform: str = "mori"
    points: tuple[float, ...] = ()


def _curve_of(problem: Problem, setting: Advice) -> Curve:
    method, eps = setting.method, setting.eps
    return curve(problem, method, eps, transform=setting.transform, points=setting.points)


def _tried(problem: Problem, setting: Advice) -> Advice:
    method, n, eps = setting.method, setting.n, setting.eps
    found = values(problem, method, [n], eps, transform=setting.transform, points=setting.points)
    return replace(setting, error=max(abs(float(found[0]) - problem.value), problem.floor))


@lru_cache(maxsize=256)
def _errors_at(known: Curve, sizes: tuple[int, ...]) -> Array:
    return frozen(known.errors_at(sizes))


def larger_n(problem: Problem, now: Advice, goal: float) -> Advice | None:
    """The smallest size past n from which the error stays within `goal`, or else the best one."""
    known = _curve_of(problem, now)
    if goal <= known.target and known.enough is not None and known.enough > now.n:
        return _tried(problem, replace(now, n=known.enough))
    method = METHODS[now.method]
    limit = method.max_n if method.equispaced else _LARGEST_GAUSS
    sizes, errors = list(SIZES), known.errors
    for more in _LARGER:
        if more[-1] > limit or (sizes[-3] > now.n and envelope(errors)[-3] <= goal):
            break
        sizes += more
        errors = np.append(errors, _errors_at(known, more))
    upper = envelope(errors)
    fit = np.flatnonzero((np.array(sizes) > now.n) & (upper <= max(goal, 1.5 * upper[-1])))
    if not fit.size:
        return None
    return replace(now, n=sizes[fit[0]], error=max(float(abs(errors[fit[0]])), problem.floor))


def smaller_eps(problem: Problem, now: Advice) -> Advice | None:
    """The best smaller power of ten at this n. Too small an ε only stretches the steps."""
    powers = [float(f"1e-{k}") for k in range(2, 18)]
    tried = [_tried(problem, replace(now, eps=eps)) for eps in powers if eps < now.eps]
    return min(tried, key=lambda advice: advice.error, default=None)


def other_method(problem: Problem, now: Advice) -> Advice | None:
    """The best other method at this n, judged by its envelope so that luck does not count.

    The search ends at one that is far better, since a Gauss rule is dear to build for a new ν.
    """
    if now.n > _LARGEST_GAUSS:
        return None
    j = min(int(np.searchsorted(SIZES, now.n)), len(SIZES) - 3)
    levels = {}
    for name, method in METHODS.items():
        if name == now.method or (now.points and not method.trimmed):
            continue
        other = replace(now, method=name, transform="mori")
        levels[other] = max(envelope(_curve_of(problem, other).errors)[j], problem.floor)
        if levels[other] <= max(_FAR_BETTER * now.error, problem.floor):
            break
    return _tried(problem, min(levels, key=levels.__getitem__))


def advise(problem: Problem, now: Advice, cause: str) -> Advice | None:
    """The first remedy for this cause that cuts the error tenfold, or else the best that helps.

    It is split where the rule is, and nowhere else.
    """
    goal = now.error / 100 if cause == "non-smooth" else min(now.eps, now.error / 100)
    goal = max(goal, problem.floor)
    widest = replace(now, eps=checks.EPS_RANGE[0])
    remedies = {
        "n": lambda: larger_n(problem, now, goal),
        "eps": lambda: smaller_eps(problem, now),
        "eps and n": lambda: larger_n(problem, widest, goal),
        "map": lambda: _tried(problem, replace(now, transform="mori")),
        "method": lambda: other_method(problem, now),
        "trapezoid": lambda: larger_n(
            problem, replace(widest, method="trapezoid", transform="mori"), goal
        ),
    }
    order = {
        "trimming": ("eps", "eps and n", "method"),
        "endpoint-singularity": ("map", "method", "trapezoid"),
        "non-smooth": ("n", "trapezoid"),
    }.get(cause, ("n", "method", "trapezoid"))
    helpful = []
    for name in order:
        advice = None if name == "map" and now.transform == "mori" else remedies[name]()
        if advice is not None and advice.error <= max(now.error / 10, problem.floor):
            return advice
        if advice is not None and advice.error < now.error / 2:
            helpful.append(advice)
    return min(helpful, key=lambda advice: advice.error, default=None)


def split_at(
    problem: Problem, now: Advice, points: tuple[float, ...], clean: bool
) -> Advice | None:
    """The rule split at these breaks, changed no more than it takes to bring the error within ε.

    Failing that, it is the best of those tried, if that helps. Gauss–Legendre on each piece needs
    the fewest nodes, but only the trapezoid copes with a break that is not `clean`.
    """
    methods = ["legendre", "trapezoid"] if clean else ["trapezoid", "legendre"]
    if clean and now.method in methods:
        methods.sort(key=lambda method: method != now.method)
    settings = [(methods[0], now.transform), (methods[0], "mori"), (methods[1], "mori")]
    tried = []
    for method, transform in dict.fromkeys(settings):
        split = replace(now, method=method, transform=transform, points=points)
        known = _curve_of(problem, split)
        upper = envelope(known.errors)
        cures = upper[-1] <= known.target
        enough = SIZES[int(np.argmax(upper <= (known.target if cures else 2 * upper[-1])))]
        n = min(max(enough, now.n, len(points) + 1), METHODS[method].max_n)
        if n in SIZES:
            error = max(abs(float(known.errors[SIZES.index(n)])), problem.floor)
            tried.append(replace(split, n=n, error=error))
        else:
            tried.append(_tried(problem, replace(split, n=n)))
        if cures and tried[-1].error < now.error:
            return tried[-1]
    best = min(tried, key=lambda advice: advice.error)
    return best if best.error < now.error / 2 else None
