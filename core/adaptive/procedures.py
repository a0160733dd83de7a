"""`expect` and `integrate`: their arguments, checked and handed to the engine."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..rules.domain import checked_points
from ..sampling import Hints, Integrand, Sampler, as_floats
from ..weight import Distribution, Normal, Weight, as_weight, chi
from ..weight.span import is_pair
from ..weight.words import INTEGRAL
from .accuracy import Tolerance
from .integration import FEWEST_NFEV, Integration
from .members import Members, integrals_of
from .plain import FEWEST_PLAIN_NFEV, Options, integral_of
from .results import Integral, Level, Result
from .whole import PROCEDURES

__all__ = [
    "PROCEDURES",
    "expect",
    "expect_and_next",
    "expect_moment",
    "integrate",
    "moment_integrand",
]

_WHOLE_LINE = Normal()  # which holds any point
MOST_POINTS = 100_000  # each costs about a millisecond, and a few kilobytes
_DEFAULT_ATOL, _DEFAULT_RTOL = 1e-12, 1e-10  # of `expect`, and of `integrate` and any log


@checks.accepts_nu
def expect(
    a: Integrand,
    dist: Distribution,
    *,
    atol: float | None = None,
    rtol: float | None = None,
    procedure: str = "tuned",
    max_nfev: int = 20_000,
    points: ArrayLike | None = None,
    min_nfev: int = 0,
    log: bool = False,
) -> Result:
    """The mean E a(X), to a tolerance.

    Parameters
    ----------
    a : callable
        a(x), which gets a 1-d array. A function of one scalar works too. If it returns shape
        (..., len(x)), the whole batch is integrated on shared nodes.
    dist : float or distribution
        A number ν from 0.5 to 1e6, for X = R/√ν with R chi-distributed, or any continuous SciPy
        distribution, such as `stats.norm(100, 10)`. Its older name, `nu`, still works.
    atol, rtol : float, optional
        The error may be max(atol, rtol·|value|). They default to 1e-12 and 0. If neither is given,
        "tuned" also seeks ten digits of E|a| for a small mean, and accepts ten digits of E|a|
        where rounding keeps it from 1e-12. For the digits of a mean that cancels, or to fail
        without them, pass atol=0 with an rtol.
    procedure : {"tuned", "simple", "exponential"}
        The last two are the paper's §3.1 and §3.2. Only "tuned" looks for breaks and features.
    max_nfev : int
        The most values of a(x) to take.
    points : array_like, optional
        The x where a(x) has a kink, jump, cusp or blow-up, in any order. "tuned" finds those that
        are not given.
    min_nfev : int
        The fewest values of a(x) to take. No rule can see a spike that lies between its nodes.
    log : bool
        If true, the function returns log a(x), and `value` is log E a(X). The mass is found as
        `integrate` finds it. `error` is that of the log, and may be the larger of atol and
        rtol, or 1e-10 if neither is given. It takes no batch.

    Returns
    -------
    Result
        Always look at its `success`.

    Examples
    --------
    >>> result = expect(lambda x: np.exp(-x * x), 2)
    >>> round(result.value, 12), result.success
    (0.5, True)
    >>> expect(lambda x: abs(x - 1.25), 2).points
    (1.25,)
    >>> round(expect(lambda x: -5000 - x * x, 2, log=True).value, 9)  # −5000 + log ½
    -5000.693147181
    """
    if is_pair(dist) or (isinstance(dist, Weight) and dist.plain):
        raise ValueError(
            f"dist must be a distribution, not the pair {checks.shown(dist)}. For the integral "
            "between two limits, call chiquad.integrate(f, lower, upper)."
        )
    if log:
        checks.choice("with log=True, procedure", procedure, ["tuned"])
        rtol = _DEFAULT_RTOL if atol is None and rtol is None else rtol
        return _log_mean(a, as_weight(dist), atol or 0.0, rtol or 0.0, points, max_nfev, min_nfev)
    return _integration(a, dist, atol, rtol, procedure, max_nfev, points, min_nfev).run()


def _log_mean(
    log_a: Integrand,
    weight: Weight,
    atol: float,
    rtol: float,
    points: ArrayLike | None,
    max_nfev: int,
    min_nfev: int,
) -> Result:
    """log E a(X), as the plain integral of a(x) times the density."""
    given = inner_points(points, weight)
    options = _options(True, atol, rtol, [*given, *weight.kinks], max_nfev, min_nfev)
    sampler = Sampler(log_a, budget=options.max_nfev)
    # A tabulated density is not known beyond its reach, so mass out there must be a failure.
    lowest, highest = weight.support if weight.native else weight.x(weight.reach)

    def log_product(x: Array) -> Array:
        return sampler(x) + np.where((x < lowest) | (x > highest), np.nan, weight.log_density(x))

    replace(sampler.hints, elementwise=True).given_to(log_product)
    bulk = weight.x(weight.lower_quantile(np.linspace(0.02, 0.98, 12)))
    result = integral_of(log_product, *weight.support, options, near=bulk)
    if result.status == "non-finite" and not weight.native:
        known = f" The density is known only from x = {lowest:.6g} to {highest:.6g}."
        advice = " Beyond that, add its logpdf to log a(x), and call chiquad.integrate."
        summary = result.summary + known
        result = replace(result, summary=summary, message=summary + advice)
    breaks = {*result.points} - {*weight.kinks} | {*given}
    return replace(result, nfev=sampler.nfev, points=tuple(sorted(breaks)))


def integrate(
    f: Callable[..., Any],
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    args: Any = (),
    log: bool = False,
    rtol: float = _DEFAULT_RTOL,
    atol: float = 0.0,
    points: ArrayLike | None = None,
    max_nfev: int = 50_000,
    min_nfev: int = 0,
) -> Integral:
    """The integral of f from `lower` to `upper`, to a tolerance.

    It first finds where the mass of f lies, so neither the units of x nor the height of f matter.
    It also finds kinks, jumps and singular ends.

    Parameters
    ----------
    f : callable
        It is called as f(x, *args), with an array of x, and never at a limit. A function of one
        scalar works too.
    lower, upper : float or array_like
        The limits. They may be infinite, equal or reversed.
    args : tuple
        More arguments for f. Arrays among them broadcast with the limits, and give an array of up
        to 1,000,000 integrals, each with its own nodes. So keep your data out of `args`.
    log : bool
        If true, f returns log f(x), and `value` is the log of the integral. `error` is that log's
        own, and may be the larger of rtol and atol, or the rounding of so large a log.
    rtol, atol : float
        The error may be max(atol, rtol·|value|). An integral that cancels to about 0 succeeds at
        the rounding of ∫|f|. One whose samples are all 0 succeeds only with an atol.
    points : array_like, optional
        The x of any breaks or narrow peaks that you know of, in any order.
    max_nfev, min_nfev : int
        The most and the fewest values of f to take, for each integral.

    Returns
    -------
    Result
        It also unpacks as `value, error`. With arrays, `value`, `error` and `converged` have the
        broadcast shape, `success` is for all, and `nfev` is their total.

    Warns
    -----
    scipy.integrate.IntegrationWarning
        If `success` is false, with the result's `message`.

    Examples
    --------
    >>> value, error = integrate(lambda x: np.exp(-((x - 5e4) / 200) ** 2), 0, np.inf)
    >>> round(value, 7)  # 200·√π
    354.4907702
    >>> integrate(lambda x, k: x**k, 0, 1, args=(np.array([1, 3, 4]),)).value.round(10)
    array([0.5 , 0.25, 0.2 ])
    >>> round(integrate(lambda x: 999 * np.log(x) - x, 0, np.inf, log=True).value, 7)  # log 999!
    5905.2204232
    """
    if not callable(f):
        raise TypeError(f"f must be a function of x, not {checks.shown(f)}")
    options = _options(bool(log), atol, rtol, points, max_nfev, min_nfev)
    members = Members.of(f, lower, upper, args if isinstance(args, tuple) else (args,))
    members.check(options)
    try:
        result = integrals_of(members, options)
    except (TypeError, ValueError) as error:
        INTEGRAL.reword(error)
        raise
    if not result.success:
        from scipy.integrate import IntegrationWarning  # which is slow to import

        warnings.warn(result.message, IntegrationWarning, stacklevel=2)
    return result


def _options(
    log: bool, atol: float, rtol: float, points: ArrayLike | None, max_nfev: int, min_nfev: int
) -> Options:
    max_nfev = checks.whole("max_nfev", max_nfev, FEWEST_PLAIN_NFEV, 10**8)
    return Options(
        log,
        checks.real("atol", atol, 0, 1e300),
        checks.real("rtol", rtol, 0, 1),
        inner_points(points, _WHOLE_LINE),
        max_nfev,
        checks.whole("min_nfev", min_nfev, 0, max_nfev),
    )


def expect_and_next(
    a: Integrand,
    nu: Distribution,
    *,
    atol: float,
    procedure: str,
    max_nfev: int,
    points: ArrayLike | None = None,
) -> tuple[Result, Level | None]:
    """`expect`, and the level that its lattice would take next, if the budget allows one."""
    integration = _integration(a, nu, atol, 0.0, procedure, max_nfev, points, 0)
    return integration.run(), integration.one_more()


def _integration(
    a: Integrand,
    nu: Distribution,
    atol: float | None,
    rtol: float | None,
    procedure: str,
    max_nfev: int,
    points: ArrayLike | None,
    min_nfev: int,
) -> Integration:
    weight = as_weight(nu)
    tolerance = Tolerance(
        _DEFAULT_ATOL if atol is None else checks.real("atol", atol, 0, 1e300),
        0.0 if rtol is None else checks.real("rtol", rtol, 0, 1),
        automatic=atol is None and rtol is None and procedure == "tuned",
    )
    plan = PROCEDURES[checks.choice("procedure", procedure, PROCEDURES)]
    max_nfev = checks.whole("max_nfev", max_nfev, FEWEST_NFEV, 10**8)
    min_nfev = checks.whole("min_nfev", min_nfev, 0, max_nfev)
    return Integration(a, weight, tolerance, plan, max_nfev, inner_points(points, weight), min_nfev)


def inner_points(points: ArrayLike | None, weight: Weight) -> tuple[float, ...]:
    """The distinct points in ascending order. The ends of the support are left out."""
    distinct = {*checked_points(points, weight)} - {*weight.support}
    if len(distinct) > MOST_POINTS:
        raise ValueError(
            f"points must hold at most {MOST_POINTS:,} breaks, not {len(distinct):,}. Leave them "
            "out and loosen the tolerance: so fine a table is integrated without splitting"
        )
    return tuple(sorted(distinct))


def moment_integrand(function: Integrand, xi: float, kappa: float) -> tuple[Integrand, float]:
    """The a(x) and ν = κ + ξ for which E a(X) = ∫ λ(x) x^ξ f_κ(x) dx. Arguments are not checked."""
    nu, factor = kappa + xi, chi.moment(xi, kappa)
    stretch = math.sqrt(nu / kappa)

    def a(x: Array) -> Array:
        return factor * as_floats(function(stretch * x), np.atleast_1d(stretch * x))

    return Hints.of(function).stretched(stretch).given_to(a), nu


def expect_moment(function: Integrand, xi: float, kappa: float, **options: Any) -> Result:
    """∫ λ(x) x^ξ f_κ(x) dx for a bounded λ, by the identity of the paper's §5.

    The power of x is absorbed into a chi density with κ + ξ degrees of freedom, so what is sampled
    stays bounded.

    Parameters
    ----------
    function : callable
        λ(x), which is called as `expect` calls a(x).
    xi : float
        The power ξ, up to 200. κ + ξ must be from 0.5 to 1e6.
    kappa : float
        The degrees of freedom κ of the density, from 0.5 to 1e6.
    **options
        Those of `expect`. `points` are in λ's own x.

    Returns
    -------
    Result
        The nodes of its levels, and the places in its message, are x/√(1 + ξ/κ).

    Examples
    --------
    >>> round(expect_moment(lambda x: 1, 4, 2).value, 11)  # E X⁴ = 1 + 2/κ
    2.0
    """
    kappa = checks.real("kappa", kappa, *checks.NU_RANGE)
    xi = checks.real("xi", xi, checks.NU_RANGE[0] - kappa, min(200, checks.NU_RANGE[1] - kappa))
    a, nu = moment_integrand(function, xi, kappa)
    stretch = math.sqrt(nu / kappa)
    own_points = inner_points(options.pop("points", None), as_weight(nu))
    given = {point / stretch: point for point in own_points}
    result = expect(a, nu, points=list(given), **options)
    points = tuple(given.get(point, point * stretch) for point in result.points)
    pole = None if result.diverges_at is None else result.diverges_at * stretch
    return replace(result, points=points, diverges_at=pole)
