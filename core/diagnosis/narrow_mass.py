"""Where the integral lies, when a(x) is a peak that is narrow beside the distribution.

A likelihood of many observations is such a peak beside its prior, and a rule that is made for the
prior spends nearly all its nodes elsewhere.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..reference.landmarks import rounded_place
from ..reference.problem import Problem
from ..rules import Rule
from ..sampling import evaluate

TAIL = 0.025  # of the integral, on each side of a peak
_NARROW = 0.4  # of the distribution's own width, in s
_FOOT = 1e-4  # the share of the integral beyond which a(x) must have fallen to half its height


class Peak(NamedTuple):
    """95% of ∫|a| f lies from `lower` to `upper`.

    `centre` is the mode of a(x) times the density, and `scale` comes from the curvature there, as
    in Laplace's approximation. Both are found in s, and given in the units of X.
    """

    lower: float
    upper: float
    centre: float
    scale: float

    def is_under(self, rule: Rule) -> bool:
        """Whether the rule has been recentred on about this peak already."""
        if rule.centre is None or rule.scale is None:
            return False
        return abs(rule.centre - self.centre) < self.scale and 2 / 3 < rule.scale / self.scale < 1.5


@lru_cache(maxsize=64)
def narrow_peak(problem: Problem) -> Peak | None:
    weight = problem.weight
    if abs(problem.value) <= problem.survey.mean_size / 2:  # a likelihood has one sign
        return None
    lower, upper = problem.survey.holding(TAIL)
    if upper - lower > _NARROW * (weight.upper_quantile(TAIL) - weight.lower_quantile(TAIL)):
        return None
    s = np.linspace(*problem.survey.holding(_FOOT), 65)
    heights = np.abs(evaluate(problem.a, weight.x(s)))
    if not max(heights[0], heights[-1]) < heights.max() / 2:
        return None
    start = float(s[np.argmax(heights * weight.s_density(s))])
    mode, spread = _laplace(problem, start, (upper - lower) / 4)
    scale = float(f"{spread * weight.x_slope(mode):.4g}")
    centre = float(rounded_place(float(weight.x(mode)), scale / 1000))
    return Peak(float(weight.x(lower)), float(weight.x(upper)), centre, scale)


def _laplace(problem: Problem, mode: float, spread: float) -> tuple[float, float]:
    """Newton's method on the log of |a| times the density of s, from these first guesses."""

    def logs(s: Array) -> Array:
        values = np.abs(evaluate(problem.a, problem.weight.x(s)))
        return np.log(np.maximum(values, 1e-300)) + problem.weight.log_falloff(s)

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
