"""One probability or critical value, with its curves, and SciPy's answer where it has one."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, stats

from ..applications import dunnett, multivariate_t, noncentral_t, studentized_range
from ..applications.helpers.probability import Means
from ..checks import Array
from .distributions import scaled_limits
from .entries import APPLICATIONS

_CURVE_POINTS = 97
_TAIL_POINTS = 25
_SCIPY_EVERY = 3  # of the tail's points, since each costs SciPy a nested integration


@dataclass(frozen=True)
class Distribution:
    """One tail of a statistic. `lowest` is where its support begins."""

    event: str  # with {} for the point
    upper: bool
    lowest: float
    tail: Callable[[Array], Means]
    critical: Callable[[Any], Any]
    scipy_name: str | None = None
    scipy_tail: Callable[[float], float] | None = None
    scipy_critical: Callable[[float], float] | None = None
    monotone: bool = True  # a box that misses the origin does not grow with c


def _listed_in_scipy(
    module: Any, symbol: str, lowest: float, frozen: Any, tail: str, *arguments: float
) -> Distribution:
    upper = tail == "upper"
    forward, inverse = ("sf", "isf") if upper else ("cdf", "ppf")
    return Distribution(
        f"{symbol} {'>' if upper else '≤'} {{}}",
        upper,
        lowest,
        lambda points: module.tail(points, *arguments, upper),
        lambda p: getattr(module, inverse)(p, *arguments),
        f"scipy.stats.{frozen.name}",
        lambda point: getattr(frozen, forward)(point, *arguments),
        lambda p: getattr(frozen, inverse)(p, *arguments),
    )


def _scipy_box(lower: Any, upper: Any, loadings: Array, df: float) -> float:
    shape = np.outer(loadings, loadings)
    np.fill_diagonal(shape, 1)
    lower, upper = (np.broadcast_to(limit, loadings.shape) for limit in (lower, upper))
    return float(stats.multivariate_t(shape=shape, df=df, seed=1).cdf(upper, lower_limit=lower))


def _dunnett(df: float, control: float, groups: tuple[float, ...], side: str) -> Distribution:
    loadings = np.sqrt(np.divide(groups, np.add(groups, control)))

    def scipy_tail(t: float) -> float:  # as scipy.stats.dunnett finds its p-value
        lower = -max(t, 0) if side == "two-sided" else -np.inf
        upper = {"two-sided": -lower, "greater": t, "less": -t}[side]
        return 1 - _scipy_box(lower, upper, loadings, df)

    return Distribution(
        {"two-sided": "max |Tᵢ| > {}", "greater": "max Tᵢ > {}", "less": "min Tᵢ < {}"}[side],
        side != "less",
        0 if side == "two-sided" else -np.inf,
        lambda points: dunnett.tail(points, control, groups, df, side),
        lambda p: dunnett.isf(p, control, groups, df, side),
        "scipy.stats.multivariate_t",
        scipy_tail,
    )


def _multivariate(df: float, *vectors: tuple[float, ...]) -> Distribution:
    lower, upper, loadings, delta = vectors

    def tail(scale: float | Array) -> Means:
        limits = scaled_limits(scale, lower), scaled_limits(scale, upper)
        return multivariate_t.product_box(*limits, loadings, df, delta)

    def critical(p: float) -> float:
        if max(lower) > 0 or min(upper) < 0:
            raise ValueError(
                "A critical value needs lower ≤ 0 ≤ upper, so that the box grows with c"
            )
        least, most = tail(np.array([0, 1e3])).estimate().value
        if not least < p < most:
            raise ValueError(
                f"As c goes from 0 to 1000 the probability goes from {least:.4g} to {most:.4g}, "
                f"and never is {p:g}"
            )

        def excess(log_c: float) -> float:
            return max(tail(np.exp(log_c)).logs()[0][0], -800) - np.log(p)

        return float(np.exp(optimize.brentq(excess, -700, np.log(1e3), xtol=1e-15, maxiter=200)))

    def scipy_tail(scale: float) -> float:
        each = np.broadcast_arrays(loadings, lower, upper, delta)[0]
        return _scipy_box(scaled_limits(scale, lower), scaled_limits(scale, upper), each, df)

    name, rival = (None, None) if any(delta) else ("scipy.stats.multivariate_t", scipy_tail)
    event = "T is inside {} × the limits"
    return Distribution(event, False, 0, tail, critical, name, rival, monotone=False)


# Each takes df, then the parameters of its catalogue entry but the first, which is the point.
_TAILS: dict[str, Callable[..., Distribution]] = {
    "noncentral-t": lambda df, nc, tail: _listed_in_scipy(
        noncentral_t, "T", -np.inf, stats.nct, tail, df, nc
    ),
    "studentized-range": lambda df, k, tail: _listed_in_scipy(
        studentized_range, "Q", 0, stats.studentized_range, tail, k, df
    ),
    "dunnett": _dunnett,
    "multivariate-t": _multivariate,
}


class Trace(NamedTuple):
    points: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Answer:
    """`error` and `scipy` are of whichever was asked for: the `point`, or its `probability`.

    `nfev` counts evaluations of a(x) for that one probability. `scipy` is None if SciPy has no
    such function, and NaN if it failed.
    """

    event: str
    upper: bool
    point: float
    probability: float
    error: float
    nfev: int
    scipy_name: str | None
    scipy: float | None
    cautions: tuple[str, ...]
    density: Trace
    tail: Trace
    scipy_tail: Trace


def calculate(name: str, df: float, values: Mapping[str, Any], p: float | None = None) -> Answer:
    """The probability at the point in `values`, or else the point whose probability is p.

    It changes the warning filters while it runs, so it must not share a process with other work.
    """
    first, *rest = (values[parameter.key] for parameter in APPLICATIONS[name].parameters)
    chosen = _TAILS[name](df, *rest)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        point = float(first if p is None else chosen.critical(p))
        if not abs(point) < 1e300:
            raise ValueError(f"The critical value for {p:g} is beyond the range of a double")
        found = chosen.tail(np.array(point)).estimate()
        probability, error = float(found.checked("The probability")), float(found.error)
    if p is not None:  # carry the error in the probability back to the point
        step = 1e-6 * (abs(point) or 1)
        low, high = chosen.tail(point + np.array([-step, step])).estimate().value
        miss = (error + abs(probability - p)) / max(abs(high - low), 5e-324)
        error = float(2 * step * miss + np.spacing(abs(point)))

    edges = _body(chosen, point)
    slope = np.diff(chosen.tail(edges).estimate().value) / np.diff(edges)
    density = Trace((edges[1:] + edges[:-1]) / 2, -slope if chosen.upper else slope)
    far = np.linspace(min(edges[0], point), max(edges[-1], point), _TAIL_POINTS)
    some = far[::_SCIPY_EVERY] if chosen.scipy_tail else far[:0]
    rival, at = (chosen.scipy_tail, point) if p is None else (chosen.scipy_critical, p)
    return Answer(
        chosen.event,
        chosen.upper,
        point,
        probability,
        error,
        int(found.nfev),
        chosen.scipy_name,
        _ask_scipy(rival, at) if rival else None,
        tuple(str(warning.message) for warning in caught),
        density,
        Trace(far, chosen.tail(far).estimate().value),
        Trace(some, np.array([_ask_scipy(chosen.scipy_tail, x) for x in some])),
    )


def _ask_scipy(function: Any, argument: float) -> float:
    with warnings.catch_warnings(action="ignore"):
        try:
            return float(function(argument))
        except (ArithmeticError, ValueError, RuntimeError):
            return np.nan


def _body(chosen: Distribution, point: float) -> Array:
    """Even steps over the bulk of the distribution, and on to the point if it is near."""
    if not chosen.monotone:
        return np.linspace(0, max(3, 1.5 * point), _CURVE_POINTS)
    far_low, low, high, far_high = np.sort(chosen.critical([0.002, 0.25, 0.75, 0.998]))
    spread = high - low
    start, stop = max(far_low, low - 4 * spread), min(far_high, high + 4 * spread)
    if low - 8 * spread < point < high + 8 * spread:
        start, stop = min(start, point - spread), max(stop, point + spread)
    start = chosen.lowest if start < chosen.lowest + spread else start
    return np.linspace(start, stop, _CURVE_POINTS)
