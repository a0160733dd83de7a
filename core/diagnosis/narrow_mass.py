"""Where the integral lies, when a(x) is a peak that is narrow beside the distribution.

A likelihood of many observations is such a peak beside its prior, and a rule that is made for the
prior spends nearly all its nodes elsewhere. On an infinite range of a plain integral, all of the
mass counts as a peak, since no rule knows where it is.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..reference.landmarks import rounded_place
from ..reference.problem import Problem
from ..rules import Rule
from ..rules.variables import Conversion
from ..sampling import evaluate

TAIL = 0.025  # of the integral, on each side of a peak
_NARROW = 0.4  # of the distribution's own width, in s
_ONE_SIGMA = 0.1587  # of a normal curve lies beyond each side of its scale
_FOOT = 1e-4  # the share of the integral beyond which a(x) must have fallen to half its height


class Peak(NamedTuple):
    """95% of ∫|a| f lies from `lower` to `upper`.

    `centre` is the mode of a(x) times the density, and `scale` comes from the curvature there, as
    in Laplace's approximation. Under a distribution they are found in s, and given in X's units.
    """

    lower: float
    upper: float
    centre: float
    scale: float

    def is_under(self, rule: Rule) -> bool:
        """Whether the rule has been recentred on about this peak already."""
        if rule.centre is None or rule.scale is None:
            return rule.scale is not None and rule.weight.plain
        return abs(rule.centre - self.centre) < self.scale and 2 / 3 < rule.scale / self.scale < 1.5


@lru_cache(maxsize=64)
def narrow_peak(problem: Problem) -> Peak | None:
    weight = problem.weight
    if weight.plain:
        return _plain_peak(problem)
    if abs(problem.value) <= problem.survey.mean_size / 2:  # a likelihood has one sign
        return None
    lower, upper = problem.survey.holding(TAIL)
    if upper - lower > _NARROW * (weight.upper_quantile(TAIL) - weight.lower_quantile(TAIL)):
        return None
    s = np.linspace(*problem.survey.holding(_FOOT), 65)
    heights = np.abs(evaluate(problem.a, weight.x(s)))
    if np.isinf(heights).any():  # it was given in logs, and lies where the density underflows
        first, last = weight.x([lower, upper]).tolist()
        return Peak(first, last, (first + last) / 2, (last - first) / 4)
    if not max(heights[0], heights[-1]) < heights.max() / 2:
        return None
    start = float(s[np.argmax(heights * weight.s_density(s))])
    mode, spread = _laplace(problem, start, (upper - lower) / 4, weight.x, weight.log_falloff)
    scale = float(f"{spread * weight.x_slope(mode):.4g}")
    centre = float(rounded_place(float(weight.x(mode)), scale / 1000))
    return Peak(float(weight.x(lower)), float(weight.x(upper)), centre, scale)


def _plain_peak(problem: Problem) -> Peak | None:
    weight, holding = problem.weight, problem.survey.holding
    lower, upper = weight.x(holding(TAIL)).tolist()
    first, last = weight.x(holding(_ONE_SIGMA)).tolist()
    if not last - first > 0 or upper - lower > _NARROW / 2 * weight.total:
        return None
    median = float(weight.x(holding(0.5)[0]))
    mode, spread = _laplace(problem, median, (last - first) / 2, weight.kept_inside, np.zeros_like)
    return Peak(lower, upper, float(rounded_place(mode, spread / 1000)), float(f"{spread:.4g}"))


def _laplace(
    problem: Problem, mode: float, spread: float, to_x: Conversion, log_density: Conversion
) -> tuple[float, float]:
    """Newton's method on the log of |a| times the density of s, from these first guesses."""

    def logs(s: Array) -> Array:
        values = np.abs(evaluate(problem.a, to_x(s)))
        return np.log(np.maximum(values, 1e-300)) + log_density(s)

    step, first = spread / 50, (mode, spread)
    for _ in range(5):
        left, middle, right = logs(mode + step * np.array([-1.0, 0.0, 1.0]))
        bend = 2 * middle - left - right
        if not bend > 0:
            return first
        mode, spread = mode + step * (right - left) / (2 * bend), step / math.sqrt(bend)
        if abs(mode - first[0]) > first[1] or not 0.2 < spread / first[1] < 5:
            return first  # it is no bell, but has a flat or a sharp top
    return float(mode), spread
