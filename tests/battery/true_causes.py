"""The true cause of a rule's error, from how the case was made and from plain sums.

Nothing here comes from `core.analysis`. Each source of error is measured by an experiment of its
own, and a source that is at least a third of the error is the cause. Where the experiments cannot
separate two causes, either is right.
"""

import math

import numpy as np
from scipy import special, stats

import core

_CLEAR, _NEGLIGIBLE = 1 / 3, 1 / 30
# The power of the step with which an evenly spaced sum errs on each kind of break.
_ORDERS = {"blow-up": 0.7, "jump": 1, "cusp": 1.5, "kink": 2, "higher derivative": 3.3}


def _even_sum(a, nu, step, shift=0.0):
    """E a(X) by the trapezoidal rule in log x."""
    ends = (
        np.log(
            2 / nu * np.array([special.gammaincinv(nu / 2, 1e-20), stats.gamma.isf(1e-20, nu / 2)])
        )
        / 2
    )
    x = np.exp(np.arange(ends[0] + shift * step, ends[1], step))
    with np.errstate(all="ignore"):
        return step * float(np.sum(a(x) * x * core.chi_density(x, nu)))


def rounding(case):
    """Generous for a sum of a few hundred terms: rounding in a, and in x, which ν magnifies."""
    size = _even_sum(lambda x: np.abs(case.a(x)), case.nu, 0.02 / math.sqrt(case.nu), 0.3)
    return 1e-15 * max(size, abs(case.exact)) * (3 + math.sqrt(case.nu))


def _from_breaks(case, rule):
    """How far evenly spaced sums err as they slide past the breaks, at the rule's own spacing.

    It is measured at a quarter of that spacing, where the smooth part of a has no effect.
    """
    place = max(case.points, key=lambda c: c * core.chi_density(c, case.nu))
    j = np.clip(np.searchsorted(rule.x, place), 1, rule.x.size - 1)
    gap = min(math.log(rule.x[j] / rule.x[j - 1]), 1.5 / math.sqrt(case.nu))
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
    y = y[core.psi(y, case.nu) > 1e-200]
    with np.errstate(all="ignore"):
        terms = case.a(core.mori_map(y)) * core.psi(y, case.nu)
    return abs(step * float(terms[np.isfinite(terms)].sum()))


def _from_an_end(case, rule, least):
    """The power law that the error ends by following, taken back to this n. None if unclear."""
    n = rule.x.size
    sizes = [
        m for m in np.rint((n - 1) * 2 ** np.arange(-0.5, 5.5, 0.5)).astype(int) + 1 if m <= 513
    ]
    errors = []
    for size in sizes:
        error = core.rule(rule.method, case.nu, size).integrate(case.a) - case.exact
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
        two_ends = rule.method == "inverse-cdf" and crossings < 2 and orders.max() < 8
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
