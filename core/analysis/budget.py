"""A rule's error, split by its source."""

import math
from typing import NamedTuple

import numpy as np

from ..evaluation import finite_values
from ..rules import METHODS, Rule
from ..weight import mori
from .problem import Problem
from .reference import survey


class Budget(NamedTuple):
    """`total` = `trimming` + `discretisation`, all signed, to within `rounding`."""

    total: float
    trimming: float
    discretisation: float
    rounding: float
    trimmed_at: float | None  # the end of the interval, in x, beyond which more is lost


def budget(problem: Problem, rule: Rule) -> Budget:
    total = float(rule.integrate(problem.a)) - problem.value
    if rule.interval is None:
        return Budget(total, 0.0, total, problem.floor, None)
    below, above = _omitted(problem, rule)
    end = float(mori.mori_map(rule.interval[int(abs(above) > abs(below))]))
    return Budget(total, -below - above, total + below + above, problem.floor, end)


def _omitted(problem: Problem, rule: Rule) -> list[float]:
    """What lies below and above the interval: terms of the infinite sum, or else integrals."""
    assert rule.interval is not None
    ends = mori.offset(rule.interval)
    reach = problem.survey.low[0], problem.survey.high[-1]
    if not METHODS[rule.method].equispaced:
        lower, upper = mori.log_x(ends)
        stretches = (reach[0], lower), (upper, reach[1])
        return [survey(problem.a, rule.nu, s).value if s[0] < s[1] else 0.0 for s in stretches]
    h, omitted = (ends[1] - ends[0]) / (rule.x.size - 1), []
    for end, far, step in zip(ends, mori.offset_of_log_x(reach), (-h, h), strict=True):
        t = end + step * np.arange(1, math.floor((far - end) / step) + 1)
        terms = finite_values(problem.a, np.exp(mori.log_x(t))) if t.size else t
        omitted.append(float(h * terms @ mori.weight(t, rule.nu)))
    return omitted
