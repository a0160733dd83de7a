"""`expect`: nested sums after the weight's own map, refined until they meet a tolerance."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..rules.domain import checked_points
from ..sampling import Hints, Integrand, as_floats
from ..weight import Distribution, Weight, as_weight, chi
from .accuracy import Tolerance
from .integration import FEWEST_NFEV, Integration
from .results import Level, Result
from .whole import PROCEDURES

__all__ = ["PROCEDURES", "expect", "expect_and_next", "expect_moment", "moment_integrand"]

MOST_POINTS = 100_000  # each costs about a millisecond, and a few kilobytes
_DEFAULT_ATOL = 1e-12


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
    """
    return _integration(a, dist, atol, rtol, procedure, max_nfev, points, min_nfev).run()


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
