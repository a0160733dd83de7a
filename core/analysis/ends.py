"""The error that an end of a rule's own range causes, where the integrand is not smooth."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ..checks import ROUNDOFF, Array
from ..evaluation import Integrand, Sampler, evaluate
from ..rules import Rule
from ..rules.variables import End
from ..weight import chi
from .problem import Problem
from .reference import survey
from .roughness import OPEN_POINTS, POINTS, SMOOTH_ORDER, roughness, values_near


class EndSingularity(NamedTuple):
    """At this x, what the rule sees has a term in distance^order, which alone causes `error`."""

    x: float
    order: float
    error: float


def end_singularity(problem: Problem, rule: Rule) -> EndSingularity | None:
    """The more harmful singular end of the rule's own variable, if there is one."""
    with np.errstate(all="ignore"):
        if rule.interval is None:
            found = [_of_gauss_rule(problem, rule, end) for end in rule.variable.ends]
        else:
            found = [_of_unmapped_rule(problem, rule)] if rule.variable.ends else []
    return max(filter(None, found), key=lambda singularity: singularity.error, default=None)


def unseen_between_nodes(a: Integrand, rule: Rule) -> float:
    """The weighted size of the whole waves that a makes between neighbouring nodes."""
    x = (rule.x[1:] + rule.x[:-1])[:, None] / 2 + np.diff(rule.x)[:, None] / 2 * POINTS
    values = values_near(a, x)
    turns = (np.diff(np.diff(values) > 0)).sum(axis=1)
    with np.errstate(all="ignore"):
        waves = np.where(turns >= 2, np.ptp(values, axis=1), 0.0)
        return float(waves @ np.minimum(rule.w[1:], rule.w[:-1]))


def _of_gauss_rule(problem: Problem, rule: Rule, end: End) -> EndSingularity | None:
    """The rule fits a polynomial to a alone, so only a's own conduct at the end counts."""
    nu, outermost = rule.nu, end.distance(rule.x[[0, -1]], rule.nu)
    widths = 16 * outermost.min() * 0.5 ** np.arange(15)
    widths = widths[widths < max(outermost.max(), 2 * outermost.min()) / 2]
    distances = widths[:, None] * (1 + OPEN_POINTS) / 2
    x = end.point(distances.ravel(), nu).reshape(distances.shape)
    values = values_near(problem.a, x)
    rough = roughness(values, open_ended=True)
    noise = 200 * ROUNDOFF * np.maximum(np.abs(values).max(axis=1), problem.survey.mean_size)
    if problem.survey.noise_level is not None:
        noise += problem.survey.noise_level(x).max(axis=1)
    visible = np.flatnonzero(rough > noise)
    if visible.size < 3:
        return None
    # The power law is read at the finest scales that still show it, and must fade into the noise
    # as gently as it fell.
    last = visible[-1]
    steps = rough[max(last - 3, 0) : last + 2]
    orders = np.log2(steps[:-1] / steps[1:])
    if not (orders < SMOOTH_ORDER).all():
        return None
    order = float(np.median(orders))
    if abs(order - round(order)) < 0.02:  # a logarithm, which is the limit of nearby powers
        order = round(order) + 0.02
    order = round(max(order, -0.45), 2)

    size = rough[last] / roughness((distances[last] / widths[last]) ** order, open_ended=True)
    mean, uncertainty = _mean_power(end, nu, order)
    missed = abs(_power(end, nu, order, rule.x) @ rule.w - mean) - uncertainty
    return EndSingularity(end.x, order, float(size * max(missed, 0.0) / widths[last] ** order))


def _power(end: End, nu: float, order: float, x: Array) -> Array:
    return np.maximum(end.distance(x, nu), 1e-300) ** order


@lru_cache(maxsize=256)
def _mean_power(end: End, nu: float, order: float) -> tuple[float, float]:
    """E distance^order, and its uncertainty."""
    try:
        found = survey(Sampler(lambda x: _power(end, nu, order, x)), nu)
    except ValueError:  # the law has no mean, so it explains any error
        return 1e300, 0.0
    return found.value, found.uncertainty


def _of_unmapped_rule(problem: Problem, rule: Rule) -> EndSingularity | None:
    """With no map the rule sees a·f_ν, which starts from x = 0 as a sum of powers of x.

    An odd power harms the trapezoid, by the Euler–Maclaurin formula, and a fractional one harms
    both rules. Each of the first two terms is put to the rule, and the worst is returned.
    """
    assert rule.interval is not None
    lower, upper = rule.interval
    if lower > rule.x[2 % rule.x.size] - rule.x[0]:  # a·f_ν has died away before the end is near
        return None
    upper = min(rule.points, default=upper)
    inside = rule.x <= upper
    x, steps = rule.x[inside], (rule.w / chi.density(rule.x, rule.nu))[inside]
    near = 1e-3 * min(upper / x.size, 1.0)
    density = chi.density(near, rule.nu) / near ** (rule.nu - 1)  # f_ν ≈ density·x^(ν − 1)
    found = []
    for size, power in _leading_powers(problem.a, near):
        order = round(power + rule.nu - 1, 2)
        if order <= -1:
            continue
        # The second factor is even, and flat enough at the upper end to cause no error there.
        flatness, half = 8 + order, (order + 1) / 2
        model = x**order * (1 - (x / upper) ** 2) ** flatness
        exact = upper ** (order + 1) / 2 * special.beta(half, flatness + 1)
        exact *= special.betaincc(half, flatness + 1, (lower / upper) ** 2)
        error = abs(size * density * (np.nansum(steps * model) - exact))
        found.append(EndSingularity(0.0, order, float(error)))
    return max(found, key=lambda singularity: singularity.error, default=None)


def _leading_powers(a: Integrand, near: float) -> list[tuple[float, float]]:
    """Sizes and powers of the first terms of a(x) = A + B·x^p + …, read at about this x."""
    x = near * 2.0 ** np.arange(4)
    values = evaluate(a, x)
    rises = np.diff(values)
    powers = np.log2(rises[1:] / rises[:-1])
    if not abs(powers[0] - powers[1]) < 0.1:
        return [(values[0], 0.0)]
    power = round(float(powers[0]), 1) if abs(powers[0]) > 0.05 else 0.05  # or a logarithm
    size = rises[0] / (x[1] ** power - x[0] ** power)
    return [(values[0] - size * near**power, 0.0), (size, power)]
