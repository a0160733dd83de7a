"""The error that an end of a rule's own range causes, where the integrand is not smooth."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ..chebyshev import tail_size
from ..checks import ROUNDOFF, Array
from ..features.power_law import PowerLaws
from ..reference.problem import Problem
from ..reference.roughness import OPEN_POINTS, POINTS, SMOOTH_ORDER, values_near
from ..reference.survey import survey
from ..rules import Rule, variables
from ..rules.variables import End
from ..sampling import evaluate
from ..weight import Weight

_LOGARITHM = 0.02  # the power that stands for a logarithm, which is the limit of nearby powers
_STRONGEST = -0.95  # a stronger power is modelled by this one, whose mean can still be found
_NOISE_IN_ROUNDINGS = 200
_CANCELLED = 0.02  # of two ends' errors. The sizes of their terms are read no better.
_STEADY_POWER = 0.1  # two fits of one power agree within this


class EndSingularity(NamedTuple):
    """At this end, what the rule sees has a term in distance^order, which alone causes `error`.

    What it sees is a(x)·f(x) if `with_density`, and otherwise a(x) in the rule's own variable.
    """

    side: int
    x: float
    order: float
    error: float
    with_density: bool = False


def end_singularity(problem: Problem, rule: Rule) -> EndSingularity | None:
    """The more harmful singular end of the rule's own variable, if there is one."""
    with np.errstate(all="ignore"):
        if rule.own:
            ends = variables.plain(rule.weight).ends
            found = [_of_a_alone(problem, rule, end) for end in ends]
            found += [_of_density_alone(problem, rule, end) for end in ends]
        elif rule.trimmed:
            found = _of_unmapped_ends(problem, rule)
        else:
            found = [_of_a_alone(problem, rule, end) for end in rule.variable.ends]
    return max(filter(None, found), key=lambda singularity: singularity.error, default=None)


def unreached_end(problem: Problem, rule: Rule) -> EndSingularity | None:
    """An end at which the rule's nodes have run out of doubles, and the integral has not."""
    weight, beyond = rule.weight, problem.survey.beyond
    found = [
        EndSingularity(side, weight.support[side], math.nan, abs(beyond[side]))
        for side in (0, 1)
        if beyond[side] and abs(rule.x[-side] - weight.support[side]) < _few_doubles(weight, side)
    ]
    return max(found, key=lambda singularity: singularity.error, default=None)


def _few_doubles(weight: Weight, side: int) -> float:
    return 8 * abs(weight.inside[side] - weight.support[side])


def unseen_between_nodes(problem: Problem, rule: Rule) -> float:
    """The weighted size of the whole waves that a(x) makes between neighbouring nodes."""
    x = (rule.x[1:] + rule.x[:-1])[:, None] / 2 + np.diff(rule.x)[:, None] / 2 * POINTS
    values = values_near(problem.a, rule.weight.kept_inside(x), rule.weight)
    turns = (np.diff(np.diff(values) > 0)).sum(axis=1)
    with np.errstate(all="ignore"):
        waves = np.where(turns >= 2, np.ptp(values, axis=1), 0.0)
        return float(waves @ np.minimum(abs(rule.w[1:]), abs(rule.w[:-1])))


def _of_a_alone(problem: Problem, rule: Rule, end: End) -> EndSingularity | None:
    """A Gauss rule fits a polynomial to a(x) alone, so only its own conduct at the end counts."""
    weight, found = rule.weight, problem.survey
    of_nodes = end.distance(rule.x)
    of_nodes = of_nodes[of_nodes > 0]
    if not of_nodes.size:
        return None
    widths = 16 * of_nodes.min() * 0.5 ** np.arange(15)
    widths = widths[widths < max(of_nodes.max(), 2 * of_nodes.min()) / 2]
    distances = widths[:, None] * (1 + OPEN_POINTS) / 2
    x = weight.kept_inside(end.point(distances.ravel()).reshape(distances.shape))
    values = values_near(problem.a, x, weight)
    rough = tail_size(values, closed=False)
    sizes = np.maximum(np.abs(values).max(axis=1, initial=0), found.mean_size)
    # Near an end that is not 0, the rounding of x is felt as well.
    sizes += (np.abs(np.diff(values) / np.diff(x) * x[:, 1:])).max(axis=1, initial=0) / 10
    noise = _NOISE_IN_ROUNDINGS * ROUNDOFF * sizes
    if found.noise_level is not None:
        noise += found.noise_level(x).max(axis=1)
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
    if abs(order - round(order)) < _LOGARITHM:
        order = round(order) + _LOGARITHM
    order = round(order, 2)
    if rule.textbook and order + 1 > (rule.textbook.order or math.inf) + _STEADY_POWER:
        return None  # the rule's own order is the lower

    model = max(order, _STRONGEST)
    size = rough[last] / tail_size((distances[last] / widths[last]) ** model, closed=False)
    error = size * _error_on_power(problem, rule, end, model) / widths[last] ** model
    return EndSingularity(end.side, end.x, order, float(error))


def _error_on_power(problem: Problem, rule: Rule, end: End, order: float) -> float:
    """The rule's error on distance^order.

    Between limits, that is damped to lie where f does. What the rule would lose on the whole powers
    beside it is then taken off, since that comes from too few nodes, and not from the end.
    """
    weight = rule.weight
    if not weight.plain:
        mean, uncertainty = _mean_power(end, weight, order)
        return max(abs(float(_power(end, order, rule.x) @ rule.w) - mean) - uncertainty, 0.0)
    far = weight.x(problem.survey.holding(0.1)[1 - end.side])
    length = float(end.distance(far) / special.gammaincinv(order + 1, 0.9))
    below = max(math.floor(order), 0)
    powers, t = np.array([below, below + 1, order]), end.distance(rule.x) / length
    exact = special.gamma(powers + 1) * special.gammainc(powers + 1, weight.total / length)
    sums = np.exp(special.xlogy(powers[:, None], t) - t) @ rule.w / length
    errors = sums / exact - 1
    smooth = np.interp(order, powers[:2], errors[:2])
    return float(abs(errors[2] - smooth) * exact[2] * np.power(length, order + 1))


def _power(end: End, order: float, x: Array) -> Array:
    return np.maximum(end.distance(x), 1e-300) ** order


@lru_cache(maxsize=256)
def _mean_power(end: End, weight: Weight, order: float) -> tuple[float, float]:
    """E distance^order, and its uncertainty."""
    if end.distance(np.array(weight.centre)) == weight.tail(end.side, 0.0):
        return 1 / (1 + order), ROUNDOFF  # the distance is a probability, and so is uniform
    try:
        found = survey(lambda x: _power(end, order, x), weight)
    except ValueError:  # the law has no mean, so it explains any error
        return 1e300, 0.0
    return found.value, found.uncertainty


def _of_density_alone(problem: Problem, rule: Rule, end: End) -> EndSingularity | None:
    """A user's rule that samples a density with a root at its end gets the total weight wrong."""
    order = rule.weight.tail_powers[end.side] - 1
    near = float(np.abs(rule.x - end.x).min())
    if not order < 4 or order == round(order) or near > np.diff(rule.x).max(initial=0):
        return None
    at_end = evaluate(problem.a, rule.x[[-end.side]])[0]
    return EndSingularity(end.side, end.x, order, abs(at_end * (rule.w.sum() - 1)), True)


def _of_unmapped_ends(problem: Problem, rule: Rule) -> list[EndSingularity | None]:
    """The harm of each end, unless the two cancel, as those of a periodic integrand do."""
    signed = [one for end in rule.variable.ends if (one := _of_unmapped_rule(problem, rule, end))]
    errors = np.array([one.error for one in signed])
    if abs(errors.sum()) < _CANCELLED * np.abs(errors).sum():
        return []
    return [one._replace(error=abs(one.error)) for one in signed]


def _of_unmapped_rule(problem: Problem, rule: Rule, end: End) -> EndSingularity | None:
    """With no map the rule sees a(x)·f(x), which starts from an end as a sum of powers.

    An odd power harms the trapezoid, by the Euler–Maclaurin formula, and a fractional one harms
    both rules. Each of the first two terms is put to the rule, and the worst is returned, with
    the sign of its error.
    """
    assert rule.map is not None and rule.interval is not None
    first, last = np.sort(end.distance(rule.map.x(rule.interval)))
    distances = end.distance(rule.x)
    if first > np.ptp(np.sort(distances)[:3]):  # a(x)·f(x) has died away before the end is near
        return None
    last = end.distance(np.array(rule.points)).min(initial=last)
    inside = distances <= last
    distances, steps = distances[inside], (rule.w / rule.weight.density(rule.x))[inside]
    near = 1e-3 * min(last / max(distances.size, 1), abs(rule.weight.centre - end.x))
    found = []
    for size, order in leading_powers(problem, end.side, near):
        if order <= -1 or order % (2 if rule.equispaced else 1) == 0:
            continue
        # The second factor is even, and flat enough at the far end to cause no error there.
        flatness, half = 8 + order, (order + 1) / 2
        model = distances**order * (1 - (distances / last) ** 2) ** flatness
        exact = last ** (order + 1) / 2 * special.beta(half, flatness + 1)
        exact *= special.betaincc(half, flatness + 1, (first / last) ** 2)
        error = size * (np.nansum(steps * model) - exact)
        if np.isfinite(error):
            found.append(EndSingularity(end.side, end.x, order, float(error), True))
    return max(found, key=lambda singularity: abs(singularity.error), default=None)


def singular_power(problem: Problem, side: int) -> float | None:
    """The lowest power in a(x)·f(x) at a finite end that is not a whole number, if there is one."""
    weight = problem.weight
    if math.isinf(weight.support[side]):
        return None
    near = 1e-6 * (weight.scale if weight.plain else min(weight.scale, 1.0))
    # The bend of a smooth curve can pass for such a power, but not at two distances.
    coarse, fine = (leading_powers(problem, side, distance) for distance in (near, near / 64))
    for (size, power), (_, again) in zip(coarse, fine, strict=False):
        is_whole = abs(power - round(power)) < 0.01 and power >= 0
        if size and power < 2 and not is_whole and abs(power - again) < _STEADY_POWER / 2:
            return power
    return None


def leading_powers(problem: Problem, side: int, near: float) -> list[tuple[float, float]]:
    """Sizes and powers of the first terms of a(x)·f(x), read this near to a finite end."""
    weight = problem.weight
    end, start = weight.support[side], weight.tail_powers[side] - 1
    if math.isinf(start):
        return []
    nearest = 2.0 ** math.floor(math.log2(max(near, 4 * math.ulp(end))))
    distances = nearest * np.array([1.0, 2.0, 4.0, 8.0])
    x = end - distances if side else end + distances
    with np.errstate(all="ignore"):
        values = evaluate(problem.a, x) * np.exp(weight.log_density(x) - start * np.log(distances))
        laws = PowerLaws(distances, values[None])
    first, second = laws.powers[0]
    if not abs(first - second) < _STEADY_POWER:
        return [(float(values[0]), round(start, 2))]
    power = round(float(first), 1) if abs(first) > 0.05 else 0.05  # or a logarithm
    size, constant = (float(term[0]) for term in laws.terms(0, power))
    return [(constant, round(start, 2)), (size, round(start + power, 2))]
