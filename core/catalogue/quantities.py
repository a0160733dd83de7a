"""What the calculator can compute, each as a function of one of its settings."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from ..applications import dunnett, equivalence, multivariate_t, noncentral_t, studentized_range
from ..applications.numerics.correlation import product_correlation
from ..applications.numerics.probability import Means
from ..checks import Array
from .costly import scaled_box
from .distributions import SCALE, scaled_limits
from .matrices import MatrixRows

Vectors = tuple[float, ...]
# Measured: up to these, SciPy's search for a noncentrality, and its density, take under a second.
_SCIPY_LARGEST_T, _SCIPY_LARGEST_NC = 200, 3000
_QUANTILES = np.array([0.002, 0.25, 0.75, 0.998])


@dataclass(frozen=True)
class Quantity:
    """A probability or density at any point. `tail` says if it is a tail of a distribution."""

    at: Callable[[Array], Means]
    body: Callable[[float], tuple[float, float]]  # the range to draw, given the point in hand
    inverse: Callable[[float], Any] | None = None
    tail: Literal["upper", "lower"] | None = None
    domain: tuple[float, float] = (-np.inf, np.inf)
    sketch: Callable[[Array], Means] | None = None  # for curves, if `at` is too costly
    scipy_name: str | None = None
    scipy_stalls: bool = False  # it can take minutes here, so it is not asked
    scipy_at: Callable[[float], float] | None = None
    scipy_inverse: Callable[[float], float] | None = None


def _bulk(inverse: Callable, lowest: float = -np.inf) -> Callable[[float], tuple[float, float]]:
    """The bulk of a distribution, and on to the point if it is near."""

    def body(point: float) -> tuple[float, float]:
        far_low, low, high, far_high = np.sort(inverse(_QUANTILES))
        spread = high - low
        start, stop = max(far_low, low - 4 * spread), min(far_high, high + 4 * spread)
        if low - 8 * spread < point < high + 8 * spread:
            start, stop = min(start, point - spread), max(stop, point + spread)
        return lowest if start < lowest + spread else start, stop

    return body


def _listed_in_scipy(
    module: Any, rival: Any, lowest: float, tail: Any, *arguments: float
) -> Quantity:
    upper = tail == "upper"
    forward, backward = ("sf", "isf") if upper else ("cdf", "ppf")

    def inverse(p: ArrayLike) -> Any:
        return getattr(module, backward)(p, *arguments)

    return Quantity(
        lambda points: module.tail(points, *arguments, upper),
        _bulk(inverse, lowest),
        inverse,
        tail,
        scipy_name=f"scipy.stats.{rival.name}",
        scipy_at=lambda point: getattr(rival, forward)(point, *arguments),
        scipy_inverse=lambda p: getattr(rival, backward)(p, *arguments),
    )


def noncentral_tail(df: float, nc: float, tail: str) -> Quantity:
    return _listed_in_scipy(noncentral_t, stats.nct, -np.inf, tail, df, nc)


def range_tail(df: float, means: float, tail: str) -> Quantity:
    return _listed_in_scipy(studentized_range, stats.studentized_range, 0, tail, means, df)


def noncentral_density(df: float, nc: float) -> Quantity:
    return Quantity(
        lambda points: noncentral_t.density(points, df, nc),
        noncentral_tail(df, nc, "lower").body,
        scipy_name="scipy.stats.nct",
        scipy_stalls=abs(nc) > _SCIPY_LARGEST_NC,
        scipy_at=lambda point: stats.nct.pdf(point, df, nc),
    )


def tail_by_noncentrality(df: float, t: float, tail: str) -> Quantity:
    """A tail beyond the observed t, as a function of the noncentrality."""
    sign = -1 if tail == "upper" else 1  # −T is noncentral t too

    def inverse(p: ArrayLike) -> Any:
        return sign * noncentral_t.noncentrality(sign * t, df, p)

    return Quantity(
        lambda points: noncentral_t.tail(t, df, points, tail == "upper"),
        _bulk(inverse),
        inverse,
        domain=(-noncentral_t.LARGEST_NC, noncentral_t.LARGEST_NC),
        scipy_name="scipy.special.nctdtrinc",
        scipy_stalls=abs(t) > _SCIPY_LARGEST_T,
        scipy_at=lambda point: stats.nct.cdf(sign * t, df, sign * point),
        scipy_inverse=lambda p: sign * special.nctdtrinc(df, p, sign * t),
    )


def _scipy_box(lower: ArrayLike, upper: ArrayLike, corr: Array, df: float) -> float:
    lower, upper = (np.broadcast_to(limit, len(corr)) for limit in (lower, upper))
    rival = stats.multivariate_t(shape=corr, df=df, allow_singular=True, seed=1)
    return float(rival.cdf(upper, lower_limit=lower))


def dunnett_tail(df: float, control: float, groups: Vectors, alternative: str) -> Quantity:
    corr = product_correlation(np.sqrt(np.divide(groups, np.add(groups, control))))

    def inverse(p: ArrayLike) -> Any:
        return dunnett.isf(p, control, groups, df, alternative)

    def scipy_at(t: float) -> float:  # as scipy.stats.dunnett finds its p-value
        if alternative == "two-sided":
            return 1 - _scipy_box(-max(t, 0), max(t, 0), corr, df)
        return 1 - _scipy_box(-np.inf, -t if alternative == "less" else t, corr, df)

    return Quantity(
        lambda points: dunnett.tail(points, control, groups, df, alternative),
        _bulk(inverse, 0 if alternative == "two-sided" else -np.inf),
        inverse,
        "lower" if alternative == "less" else "upper",
        scipy_name="scipy.stats.multivariate_t",
        scipy_at=scipy_at,
    )


def _growing_box(
    at: Callable[[Array], Means],
    sketch: Callable[[Array], Means],
    corr: Array,
    df: float,
    lower: Vectors,
    upper: Vectors,
    delta: Vectors,
) -> Quantity:
    """The probability of a box, as a function of the factor c that multiplies its limits."""

    def inverse(p: float) -> float:
        if max(lower) > 0 or min(upper) < 0:
            raise ValueError(
                "A critical value needs lower ≤ 0 ≤ upper, so that the box grows with c"
            )
        least, most = sketch(np.array([0, SCALE.high])).estimate().value
        if not least < p < most:
            raise ValueError(
                f"As c goes from 0 to {SCALE.high:g} the probability goes from {least:.4g} to "
                f"{most:.4g}, and never is {p:g}"
            )

        def excess(log_c: float) -> float:
            return max(sketch(np.exp(log_c)).logs()[0][0], -800) - np.log(p)

        log_c = optimize.brentq(excess, -745, np.log(SCALE.high), xtol=1e-15, maxiter=200)
        return float(np.exp(log_c))

    def scipy_at(scale: float) -> float:
        return _scipy_box(scaled_limits(scale, lower), scaled_limits(scale, upper), corr, df)

    ours = Quantity(
        at, lambda c: (0, max(3, 1.5 * c)), inverse, domain=(0, 2 * SCALE.high), sketch=sketch
    )
    if any(delta):  # SciPy's shift is not this noncentrality
        return ours
    return replace(ours, scipy_name="scipy.stats.multivariate_t", scipy_at=scipy_at)


def box_by_loadings(
    df: float, lower: Vectors, upper: Vectors, loadings: Vectors, delta: Vectors
) -> Quantity:
    def at(scale: Array) -> Means:
        limits = scaled_limits(scale, lower), scaled_limits(scale, upper)
        return multivariate_t.product_box(*limits, loadings, df, delta)

    at(np.array(1.0))  # lists of unequal lengths are refused here, by name
    corr = product_correlation(np.broadcast_arrays(loadings, lower, upper, delta)[0])
    return _growing_box(at, at, corr, df, lower, upper, delta)


def box_by_matrix(
    df: float, lower: Vectors, upper: Vectors, corr: MatrixRows, delta: Vectors
) -> Quantity:
    def at(scale: Array) -> Means:
        limits = scaled_limits(scale, lower), scaled_limits(scale, upper)
        return multivariate_t.any_box(*limits, corr, df, delta)

    def sketch(scale: Array) -> Means:
        return scaled_box(lower, upper, corr, delta).means(scale, df)

    return _growing_box(at, sketch, np.array(corr), df, lower, upper, delta)


def equivalence_power(df: float, se: float, margins: Vectors, alpha: float) -> Quantity:
    """The power, as a function of the true difference."""

    lower, upper = margins

    def body(difference: float) -> tuple[float, float]:
        ends = [margin for margin in margins if np.isfinite(margin)] or [difference]
        reach = se * (3 if len(ends) == 2 else 8)
        return min(ends) - reach, max(ends) + reach

    return Quantity(lambda points: equivalence.rejection(points, se, df, lower, upper, alpha), body)
