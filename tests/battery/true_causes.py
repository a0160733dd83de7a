"""The true cause of a rule's error, from how the case was made and from plain sums.

Nothing here comes from `core.analysis`. Each source of error is measured by an experiment of its
own, and a source that is at least a third of the error is the cause. Where the experiments cannot
separate two causes, either is right.
"""

import math

import numpy as np
from scipy import special, stats

import chiquad

_CLEAR, _NEGLIGIBLE = 1 / 3, 1 / 30
# The power of the step with which an evenly spaced sum errs on each kind of break.
_ORDERS = {"blow-up": 0.7, "jump": 1, "cusp": 1.5, "kink": 2, "higher derivative": 3.3}


def at_score(dist, z):
    """The x of a SciPy distribution at these normal scores, kept inside its support."""
    lower, upper = dist.support()
    x = np.where(z > 0, dist.isf(special.ndtr(-np.abs(z))), dist.ppf(special.ndtr(-np.abs(z))))
    return np.clip(x, max(np.nextafter(lower, upper), lower + 1e-300), np.nextafter(upper, lower))


def score_of(dist, x):
    return np.where(dist.cdf(x) < 0.5, special.ndtri(dist.cdf(x)), -special.ndtri(dist.sf(x)))


def _is_chi(nu):
    return np.isscalar(nu)


def _even_sum(a, nu, step, shift=0.0):
    """E a(X) by the trapezoidal rule: in log x for chi, and otherwise in the normal score."""
    if not _is_chi(nu):
        z = np.arange(-9.3 + shift * step, 9.3, step)
        with np.errstate(all="ignore"):
            return step * float(a(at_score(nu, z)) @ stats.norm.pdf(z))
    ends = (
        np.log(
            2 / nu * np.array([special.gammaincinv(nu / 2, 1e-20), stats.gamma.isf(1e-20, nu / 2)])
        )
        / 2
    )
    x = np.exp(np.arange(ends[0] + shift * step, ends[1], step))
    with np.errstate(all="ignore"):
        return step * float(np.sum(a(x) * x * chiquad.chi_density(x, nu)))


def rounding(case):
    """Generous for a sum of a few hundred terms: rounding in a, and in x, which ν magnifies."""
    if _is_chi(case.nu):
        step, remoteness = 0.02 / math.sqrt(case.nu), math.sqrt(case.nu)
    else:
        lower, middle, upper = case.nu.ppf([0.16, 0.5, 0.84])
        step, remoteness = 0.03, 2 + 2 * abs(middle) / (upper - lower)
    size = _even_sum(lambda x: np.abs(case.a(x)), case.nu, step, 0.3)
    return 1e-15 * max(size, abs(case.exact)) * (3 + remoteness)


def _from_breaks(case, rule):
    """How far evenly spaced sums err as they slide past the breaks, at the rule's own spacing.

    It is measured at a quarter of that spacing, where the smooth part of a has no effect.
    """
    if _is_chi(case.nu):
        place = max(case.points, key=lambda c: c * chiquad.chi_density(c, case.nu))
        nodes, widest = np.log(rule.x), 1.5 / math.sqrt(case.nu)
    else:
        place = min(case.points, key=lambda c: abs(score_of(case.nu, c)))
        nodes, widest = np.clip(score_of(case.nu, rule.x), -40, 40), 2.0
    j = np.clip(np.searchsorted(rule.x, place), 1, rule.x.size - 1)
    gap = min(nodes[j] - nodes[j - 1], widest)
    sums = [_even_sum(case.a, case.nu, gap / 4, shift) for shift in np.arange(0.07, 1, 0.2)]
    return np.abs(np.array(sums) - case.exact).max() * 4 ** min(
        _ORDERS[kind] for _, kind in case.breaks
    )


def _from_trimming(case, rule):
    """The terms that the trapezoid leaves out, or the integral that Gauss–Legendre does."""
    lower, upper = rule.interval
    step, first = (upper - lower) / (rule.x.size - 1), 1.0
    if rule.method == "legendre":
        step, first = (upper - lower) / 4000, 0.5
    beyond = step * np.arange(first, 3 * (upper - lower) / step)
    y = np.concatenate([lower - beyond, upper + beyond])
    y = y[rule.map.psi(y) > 1e-200]
    with np.errstate(all="ignore"):
        terms = case.a(rule.map.x(y)) * rule.map.psi(y)
    return abs(step * float(terms[np.isfinite(terms)].sum()))


def _from_an_end(case, rule, least):
    """The power law that the error ends by following, taken back to this n. None if unclear."""
    n = rule.x.size
    sizes = [
        m for m in np.rint((n - 1) * 2 ** np.arange(-0.5, 5.5, 0.5)).astype(int) + 1 if m <= 513
    ]
    errors = []
    for size in sizes:
        error = chiquad.rule(rule.method, case.nu, size).integrate(case.a) - case.exact
        if abs(error) < least:
            break
        errors.append(error)
    if len(errors) < 4:
        return None
    crossings = np.count_nonzero(np.diff(np.sign(errors)))
    sizes, errors = np.array(sizes[: len(errors)][-4:]), np.array(errors[-4:])
    orders = -np.diff(np.log(np.abs(errors))) / np.diff(np.log(sizes))
    steady = orders.min() > 0 and orders.max() < 1.3 * orders.min()
    if not (steady and len(set(np.sign(errors))) == 1):
        # Two ends, with laws of opposite sign, can bend the curve and make it cross 0 once.
        two_ends = len(rule.variable.ends) == 2 and crossings < 2 and orders.max() < 8
        return None if two_ends else 0.0
    return abs(errors[-1]) * (sizes[-1] / n) ** orders[-1]


def true_causes(case, rule):
    """The set of causes that it is right to name."""
    error = abs(rule.integrate(case.a) - case.exact)
    least = rounding(case) + case.noise
    if error <= least / 10 or error <= case.noise:
        return {"rounding"}
    causes = {"rounding"} if error <= 10 * least else set()

    if rule.interval is not None:
        trimmed = _from_trimming(case, rule) / error
        if trimmed > _CLEAR:
            causes.add("trimming")
        if 0.75 < trimmed < 1.5:
            return causes
    if case.breaks:
        broken = _from_breaks(case, rule) / error
        if broken > _NEGLIGIBLE:
            causes.add("non-smooth")
        if broken > _CLEAR:
            return causes
    if rule.interval is not None:
        return causes | {"under-resolved"}
    from_end = None if case.breaks else _from_an_end(case, rule, 3 * least)
    if from_end is None or from_end > _NEGLIGIBLE * error:
        causes.add("endpoint-singularity")
    if from_end is None or from_end < _CLEAR * error:
        causes.add("under-resolved")
    return causes
