"""A rule's error, split by its source."""

import math
from typing import NamedTuple

import numpy as np

from ..evaluation import finite_values
from ..rules import METHODS, Rule
from ..rules.builders import even_axis
from ..rules.domain import Domain
from .problem import Problem


class Budget(NamedTuple):
    """`total` = `trimming` + `discretisation`, all signed, to within `rounding`."""

    total: float
    trimming: float
    discretisation: float
    rounding: float
    trimmed_at: float | None  # the end of the interval, in x, beyond which more is lost


def budget(problem: Problem, rule: Rule) -> Budget:
    total = float(rule.integrate(problem.a)) - problem.value
    domain = rule.domain
    if domain is None:
        return Budget(total, 0.0, total, problem.floor, None)
    if METHODS[rule.method].equispaced and not domain.map.bounded:
        below, above = _omitted_terms(problem, domain, rule.x.size)
    else:
        below, above = _omitted_integrals(problem, domain)
    worse_end = domain.interval.upper if abs(above) > abs(below) else domain.interval.lower
    place = float(domain.map.x(worse_end))
    return Budget(total, -below - above, total + below + above, problem.floor, place)


def _omitted_integrals(problem: Problem, domain: Domain) -> list[float]:
    """The integrals below and above the interval."""
    lower, upper = domain.map.log_x(domain.knots[[0, -1]])
    stretches = (problem.survey.low[0], lower), (upper, problem.survey.high[-1])
    return [problem.between(*s) for s in stretches]


def _omitted_terms(problem: Problem, domain: Domain, n: int) -> list[float]:
    """The terms of the infinite trapezoidal sum that lie below and above the interval."""
    axis, lower, upper = even_axis(domain)
    reach = axis.offset_of_log_x([problem.survey.low[0], problem.survey.high[-1]])
    h, omitted = (upper - lower) / (n - 1), []
    for end, far, step in zip((lower, upper), reach, (-h, h), strict=True):
        steps = step * np.arange(1, math.floor((far - end) / step) + 1)
        x, weight = axis.sample(problem.nu, end, steps)
        omitted.append(float(h * finite_values(problem.a, x) @ weight) if x.size else 0.0)
    return omitted
