"""A rule's error, split by its source."""

import math
from typing import NamedTuple

import numpy as np

from ..checks import ROUNDOFF
from ..reference.problem import Problem
from ..rules import Rule
from ..rules.builders import even_axis
from ..rules.domain import Domain
from ..rules.rule_checks import covered_range
from ..sampling import finite_values
from .narrow_mass import TAIL


class ErrorSources(NamedTuple):
    """`total` = `trimming` + `discretisation`, all signed, to within `rounding`."""

    total: float
    trimming: float
    discretisation: float
    rounding: float
    trimmed_at: float | None  # the end of the interval, in x, beyond which more is lost


def error_sources(problem: Problem, rule: Rule) -> ErrorSources:
    total = float(rule.integrate(problem.a)) - problem.value
    weight, domain = problem.weight, rule.domain
    if domain is not None:
        edges = domain.map.x(domain.interval)
        # In logs the mass may lie where the density has underflowed, and no term can show it.
        beyond = problem.survey.size_outside(*np.array(weight.reach))
        has_terms = not problem.log_scale or beyond < problem.floor
        if rule.equispaced and not domain.map.bounded and has_terms:
            omitted = _omitted_terms(problem, domain, rule.x.size)
        else:
            omitted = _omitted_integrals(problem, *domain.map.s(domain.knots[[0, -1]]))
    elif (rule.own or weight.total == math.inf) and (covered := covered_range(rule)):
        edges = np.array(covered)
        s = np.where(edges == weight.support, [-np.inf, np.inf], weight.s(edges))
        omitted = _omitted_integrals(problem, *s)
    else:
        return ErrorSources(total, 0.0, total, problem.floor, None)

    for side in (0, 1):  # what no double can see is lost by trimming too, if the rule stops sooner
        if edges[side] not in (weight.inside[side], weight.support[side]):
            omitted[side] += problem.survey.beyond[side]
    trimming = -sum(omitted)
    if rule.own and not weight.plain and abs(rule.w.sum() - 1) < 100 * ROUNDOFF:  # scaled up to 1
        lost = float(weight.cdf(edges[0]) + weight.sf(edges[1]))
        trimming = (trimming + lost * problem.value) / max(1 - lost, ROUNDOFF)
    # A Gauss rule allows for a tail like its weight function's. If that holds, or if the rule lies
    # beside all of the mass, its range is not what is wrong.
    is_beside = abs(trimming) > (1 - TAIL) * problem.survey.mean_size
    if domain is None and not rule.own and (is_beside or abs(total - trimming) > abs(total)):
        return ErrorSources(total, 0.0, total, problem.floor, None)
    place = float(edges[int(abs(omitted[1]) > abs(omitted[0]))])
    return ErrorSources(total, trimming, total - trimming, problem.floor, place)


def _omitted_integrals(problem: Problem, lower: float, upper: float) -> list[float]:
    """The integrals below and above this stretch of s."""
    return [problem.between(-np.inf, lower), problem.between(upper, np.inf)]


def _omitted_terms(problem: Problem, domain: Domain, n: int) -> list[float]:
    """The terms of the infinite trapezoidal sum that lie below and above the interval."""
    axis, lower, upper = even_axis(domain)
    reach = axis.offset_of_s(np.clip(problem.survey.reach, *problem.weight.reach))
    h, omitted = (upper - lower) / (n - 1), []
    for end, far, step in zip((lower, upper), reach, (-h, h), strict=True):
        steps = step * np.arange(1, math.floor((far - end) / step) + 1)
        x, psi = axis.sample(end, steps)
        omitted.append(float(h * finite_values(problem.a, x) @ psi) if x.size else 0.0)
    return omitted
