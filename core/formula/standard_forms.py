"""Distribution functions with no location or scale, in doubles, under names such as "gamma.cdf".

Each takes the point and then the shapes. The values are SciPy's, except far in a tail, where its
logarithms underflow and its quantiles give up.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special

REAL_LINE = ("norm", "t", "nct", "logistic", "cauchy", "laplace")
HALF_LINE = (
    "chi2",
    "chi",
    "f",
    "ncx2",
    "ncf",
    "gamma",
    "expon",
    "lognorm",
    "weibull_min",
    "rayleigh",
)
UNIT_INTERVAL = ("beta", "uniform")
DISCRETE = ("poisson", "binom")
# The last two take the logarithm of a probability, as R's quantiles do with log.p.
METHODS = ("cdf", "sf", "pdf", "logcdf", "logsf", "logpdf", "ppf", "isf", "logppf", "logisf")

# Outside these ranges the result is NaN. SciPy 1.17's noncentral series were measured to stall,
# give up or abort the process there.
_NONCENTRAL_DF = (0.1, 1e6)
_SHAPE_RANGES = {
    "nct": (_NONCENTRAL_DF, (-300, 300)),
    "ncx2": (_NONCENTRAL_DF, (0, 1e4)),
    "ncf": (_NONCENTRAL_DF, _NONCENTRAL_DF, (0, 1e4)),
    "t": ((0, math.inf),),
}
_OTHER_SHAPE_RANGE = (0, 1e10)
_LEAST_NCP = 1e-20  # as good as 0, at and near which the noncentral F's upper tail fails

_FAR_TAIL = -600.0  # a logarithm below which SciPy's tail may be near underflow
_FAR_QUANTILE = -60.0  # and below which its quantile is not relied on
_FRACTION_TERMS = 40  # so far out, the continued fractions have settled by 15
_LOG_RANGE = (-744.0, 709.0)  # of the positive doubles

# The commonest ones. scipy.stats spends 50 µs a call on checks.
_QUICK: dict[tuple[str, str], Callable[..., Any]] = {
    ("norm", "cdf"): special.ndtr,
    ("norm", "sf"): lambda z: special.ndtr(-z),
    ("norm", "pdf"): lambda z: np.exp(-np.square(z) / 2) / math.sqrt(2 * math.pi),
    ("norm", "ppf"): special.ndtri,
    ("norm", "isf"): lambda p: -special.ndtri(p),
    ("norm", "logppf"): special.ndtri_exp,
    ("norm", "logisf"): lambda log_p: -special.ndtri_exp(log_p),
    ("logistic", "cdf"): special.expit,
    ("t", "cdf"): lambda t, df: special.stdtr(df, t),
    ("t", "ppf"): lambda p, df: special.stdtrit(df, p),
}


def _from_scipy(family: str, method: str, point: Any, *given: Any) -> Any:
    if (family, method) in _QUICK:
        return _QUICK[family, method](point, *given)
    from scipy import stats  # slow to import, and seldom needed

    ranges = _SHAPE_RANGES.get(family, [_OTHER_SHAPE_RANGE] * len(given))
    shapes = [
        np.where((low <= shape) & (shape <= high), shape, np.nan)
        for shape, (low, high) in zip(given, ranges, strict=True)
    ]
    if family == "ncf":
        shapes[-1] = np.maximum(shapes[-1], _LEAST_NCP)
    distribution = getattr(stats, family)
    if family in DISCRETE:
        method = method.replace("pdf", "pmf")
    try:
        if (family, method) == ("nct", "isf"):  # its own isf can stall
            return -distribution.ppf(point, shapes[0], -shapes[1])
        if (family, method) == ("ncf", "isf"):  # and so can this one
            return distribution.ppf(np.where(point > 1e-6, 1 - point, np.nan), *shapes)
        if (family, method) == ("ncx2", "sf"):  # its own sf overflows near 0
            below = distribution.cdf(point, *shapes)
            above = distribution.sf(np.where(below < 0.5, np.nan, point), *shapes)
            return np.where(below < 0.5, 1 - below, above)
        if (family, method) == ("beta", "ppf"):  # its own ppf gives up in the far tail
            return special.betaincinv(*shapes, point)
        if (family, method) == ("binom", "logcdf"):  # its own is 0 for some invalid shapes
            return np.log(distribution.cdf(point, *shapes))
        if (family, method) == ("f", "isf"):  # its own isf goes through 1 − p
            return 1 / distribution.ppf(point, *reversed(shapes))
        return getattr(distribution, method)(point, *shapes)
    except OverflowError:
        return np.nan


def _far_gamma(upper: bool, a: Any, log_z: Any) -> Any:
    """The logarithm of a far tail of the gamma distribution, by DLMF 8.9.1 and 8.9.2."""
    z, rest = np.exp(log_z), 0.0
    for k in range(_FRACTION_TERMS, 0, -1):
        if upper:
            rest = k * (a - k) / (z + 2 * k + 1 - a + rest)
        else:
            rest = -(a + k - 1) * z / (a + 2 * k - 1 + k * z / (a + 2 * k + rest))
    denominator = z + 1 - a + rest if upper else a + rest
    return np.where(z < np.inf, a * log_z - z - special.gammaln(a) - np.log(denominator), -np.inf)


def _far_beta(upper: bool, a: Any, b: Any, log_odds: Any) -> Any:
    """The logarithm of a far tail of the beta distribution, by DLMF 8.17.22."""
    if upper:
        a, b, log_odds = b, a, -log_odds
    z, rest = special.expit(log_odds), 0.0
    for k in range(_FRACTION_TERMS, 0, -1):
        even = k * (b - k) * z / ((a + 2 * k - 1) * (a + 2 * k))
        odd = -(a + k - 1) * (a + b + k - 1) * z / ((a + 2 * k - 2) * (a + 2 * k - 1))
        rest = odd / (1 + even / (1 + rest))
    powers = a * special.log_expit(log_odds) + b * special.log_expit(-log_odds)
    return powers - np.log(a) - special.betaln(a, b) - np.log1p(rest)


def _far_t(upper: bool, t: Any, df: Any) -> Any:
    both_tails = _far_beta(False, df / 2, 0.5, np.log(df) - 2 * np.log(np.abs(t)))
    return np.where(df < np.inf, both_tails - math.log(2), special.log_ndtr(-np.abs(t)))


# Each takes whether the tail is the upper one, the point, and the shapes.
_FAR_TAILS: dict[str, Callable[..., Any]] = {
    "gamma": lambda upper, z, a: _far_gamma(upper, a, np.log(z)),
    "chi2": lambda upper, z, df: _far_gamma(upper, df / 2, np.log(z / 2)),
    "chi": lambda upper, z, df: _far_gamma(upper, df / 2, 2 * np.log(z) - math.log(2)),
    "poisson": lambda upper, k, mu: _far_gamma(not upper, np.floor(k) + 1, np.log(mu)),
    "beta": lambda upper, z, a, b: _far_beta(upper, a, b, special.logit(z)),
    "f": lambda upper, z, m, n: _far_beta(upper, m / 2, n / 2, np.log(z) + np.log(m / n)),
    "binom": lambda upper, k, n, p: _far_beta(
        not upper, np.floor(k) + 1, n - np.floor(k), special.logit(p)
    ),
    "t": _far_t,
    "weibull_min": lambda upper, z, c: -(z**c) if upper else c * np.log(z),
    "rayleigh": lambda upper, z: -z * z / 2 if upper else 2 * np.log(z) - math.log(2),
    "laplace": lambda upper, z: -np.abs(z) - math.log(2),
}


def _log_tail(family: str, upper: bool, point: Any, *shapes: Any) -> Any:
    near = _from_scipy(family, "logsf" if upper else "logcdf", point, *shapes)
    if family not in _FAR_TAILS or not np.any(near < _FAR_TAIL):
        return near
    far = _FAR_TAILS[family](upper, point, *shapes)  # NaN outside the support
    return np.where((near < _FAR_TAIL) & np.isfinite(far), far, near)


def _far_quantile(family: str, upper: bool, log_p: Any, *shapes: Any) -> Any:
    """The root of the tail's logarithm, sought in the logarithm of the point."""
    from scipy.optimize import elementwise  # slow to import, and seldom needed

    if family in REAL_LINE and not upper:
        return -_far_quantile(family, True, log_p, *shapes)

    def excess(log_z: Any, log_p: Any, *shapes: Any) -> Any:
        log_tail = np.maximum(_log_tail(family, upper, np.exp(log_z), *shapes), -1e308)
        return np.arcsinh(log_tail) - np.arcsinh(log_p)

    is_bounded = family in UNIT_INTERVAL
    ends = (_LOG_RANGE[0], 0.0 if is_bounded else _LOG_RANGE[1])
    found = elementwise.find_root(excess, ends, args=(log_p, *shapes))
    beyond = (1.0 if is_bounded else np.inf) if upper else 0.0
    is_beyond = (found.f_bracket[1 if upper else 0] > 0) & ~found.success
    return np.where(is_beyond | (log_p == -np.inf), beyond, np.exp(found.x))


def _mended(family: str, upper: bool, near: Any, log_p: Any, shapes: tuple[Any, ...]) -> Any:
    """SciPy's quantiles, with those far in the tail found afresh."""
    if not np.any(log_p < _FAR_QUANTILE):
        return near
    near, log_p, *every = np.broadcast_arrays(near, log_p, *shapes)
    quantiles, is_far = np.array(near), log_p < _FAR_QUANTILE
    if family in _SHAPE_RANGES and family != "t":  # noncentral: nothing better is at hand
        return np.where((np.exp(log_p) == 0) & (log_p > -np.inf), np.nan, near)
    quantiles[is_far] = _far_quantile(family, upper, log_p[is_far], *(s[is_far] for s in every))
    return quantiles


def _quantile(family: str, upper: bool, p: Any, *shapes: Any) -> Any:
    near = _from_scipy(family, "isf" if upper else "ppf", p, *shapes)
    if family not in ("t", "f", "beta"):  # the others hold down to the least double
        return near
    return _mended(family, upper, near, np.log(p), shapes)


def _quantile_of_log(family: str, upper: bool, log_p: Any, *shapes: Any) -> Any:
    """Near a probability of 1 it is the other tail that has the digits."""
    is_small = log_p < -math.log(2)
    p = np.where(is_small, np.exp(log_p), np.nan)
    near = _from_scipy(family, "isf" if upper else "ppf", p, *shapes)
    other = _quantile(family, not upper, np.where(is_small, np.nan, -np.expm1(log_p)), *shapes)
    return np.where(is_small, _mended(family, upper, near, log_p, shapes), other)


def _form(family: str, method: str) -> Callable[..., Any]:
    upper = method.endswith("sf")
    if family == "norm" and (family, method) in _QUICK:
        return _QUICK[family, method]
    if method in ("logcdf", "logsf"):
        return partial(_log_tail, family, upper)
    if method in ("ppf", "isf"):
        return partial(_quantile, family, upper)
    if method in ("logppf", "logisf"):
        return partial(_quantile_of_log, family, upper)
    return partial(_from_scipy, family, method)


STANDARD_FORMS = {
    f"{family}.{method}": _form(family, method)
    for family in (*REAL_LINE, *HALF_LINE, *UNIT_INTERVAL, *DISCRETE)
    for method in METHODS
}
