"""The five methods. Each gives points x_j and weights w_j with E a(X) ≈ Σ w_j a(x_j).

To add a method, write a function like `builders.laguerre` and give it an entry in METHODS.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..evaluation import Integrand
from ..weight import Weight, as_weight
from ..weight.maps import TRANSFORMS
from ..weight.trimming import Interval, checked_interval
from . import builders, gauss, variables
from .domain import Domain, checked_points, domain_of
from .gauss import Nodes
from .split import SplitAxis
from .terms import weighted_terms
from .variables import Variable


@dataclass(frozen=True, eq=False)
class Rule:
    """Points `x` and weights `w`, both read-only.

    `interval` is of the y of the map named by `transform`, and both are None if nothing is
    trimmed. `points` are the breaks at which the rule is split, in rising order.
    """

    method: str
    nu: float
    x: Array
    w: Array
    interval: Interval | None
    transform: str | None = None
    points: tuple[float, ...] = ()

    def integrate(self, a: Integrand) -> float | Array:
        """Σ w_j a(x_j). If a returns shape (..., n), the result has shape (...)."""
        total = weighted_terms(a, self.x, self.w).sum(axis=-1)
        return float(total) if total.ndim == 0 else total

    @property
    def weight(self) -> Weight:
        return as_weight(self.nu)

    @property
    def domain(self) -> Domain | None:
        if self.interval is None:
            return None
        return Domain(self.transform or "mori", self.interval, self.points)

    @property
    def variable(self) -> Variable:
        """The variable that this rule works in."""
        method, domain = METHODS[self.method], self.domain
        if domain is None:
            return method.variable
        if domain.points and method.equispaced:
            return variables.stalled(SplitAxis(domain))
        return variables.mapped(domain.map)


@dataclass(frozen=True)
class Method:
    """A registry entry.

    `build(nu, sizes)` gives x and w for the rules of those rising sizes, end to end, which lets
    it share work among them. If `trimmed`, it takes a Domain as a third argument, and so follows
    `transform` and `points`. `variable` is the one that the rule works in by default.
    """

    build: Callable[..., Nodes]
    max_n: int
    variable: Variable = variables.X
    trimmed: bool = False
    equispaced: bool = False  # it integrates a sinc series, where the others integrate a polynomial


METHODS: dict[str, Method] = {
    "trapezoid": Method(builders.trapezoid, 65537, variables.Y, trimmed=True, equispaced=True),
    "laguerre": Method(builders.laguerre, 2049, variables.V),
    "inverse-cdf": Method(builders.inverse_cdf, 2049, variables.Z),
    "legendre": Method(builders.legendre, 2049, variables.Y, trimmed=True),
    "gauss-chi": Method(builders.gauss_chi, gauss.CHI_MAX_N),
}


def rule(
    method: str,
    nu: float,
    n: int,
    *,
    eps: float = 1e-17,
    interval: tuple[float, float] | None = None,
    transform: str = "mori",
    points: ArrayLike | None = None,
) -> Rule:
    """The n-point rule of a method for E a(X), where X = R/√ν and R is chi with ν degrees.

    `trapezoid` and `legendre` work in y after the map that `transform` names: "mori", "log",
    "exp-sinh" or "none". They keep to the interval of y whose trimming bound is 1e-3·eps, or to
    `interval` if it is given. They are split at `points`, the x at which a has a kink, jump or
    cusp: n is still the total, and no node lies on a break. The other methods trim nothing, so
    they ignore `eps` and `interval`, and they refuse another map and `points`.

    >>> round(rule("gauss-chi", 3, 2).integrate(lambda x: x**2), 12)  # E X² = 1, exactly
    1.0
    >>> split = rule("legendre", 2, 65, points=[1])
    >>> round(split.integrate(lambda x: x > 1), 12)  # P(X > 1) = 1/e
    0.367879441171
    """
    entry = METHODS[checks.choice("method", method, METHODS)]
    nu, n = checks.degrees_of_freedom(nu), checks.whole("n", n, 2, entry.max_n)
    eps = checks.real("eps", eps, *checks.EPS_RANGE)
    transform, breaks = checks.choice("transform", transform, TRANSFORMS), checked_points(points)
    ends = None if interval is None else checked_interval(interval, as_weight(nu).maps[transform])
    if not entry.trimmed:
        if transform != "mori":
            raise _not_taken(method, f"transform={transform!r}")
        if breaks:
            raise _not_taken(method, f"points={checks.shown(list(breaks))}")
        return Rule(method, nu, *_nodes(method, nu, (n,), None), None)
    domain = domain_of(nu, eps, ends, transform, breaks)
    if n <= len(domain.points):
        raise ValueError(
            f"n must be at least {len(domain.points) + 1}, a node for each piece that points "
            f"cuts the interval into, not {n}"
        )
    x, w = _nodes(method, nu, (n,), domain)
    return Rule(method, nu, x, w, domain.interval, transform, domain.points)


def _not_taken(method: str, argument: str) -> ValueError:
    takers = " and ".join(name for name, entry in METHODS.items() if entry.trimmed)
    return ValueError(f"{argument} is for {takers} only: {method} places its nodes by itself")


def options_for(method: str, transform: str, points: Sequence[float] | None) -> dict[str, Any]:
    """The keywords for `rule` that this method takes and that are not at their defaults."""
    options: dict[str, Any] = {}
    if METHODS[method].trimmed and transform != "mori":
        options["transform"] = transform
    if METHODS[method].trimmed and points:
        options["points"] = tuple(points)
    return options


def stacked_rules(
    method: str,
    nu: float,
    sizes: Sequence[int],
    eps: float,
    interval: Interval | None = None,
    *,
    transform: str = "mori",
    points: Sequence[float] | None = None,
) -> Nodes:
    """x and w of the rules of these rising sizes, end to end. Arguments are not checked.

    They are `rule`'s numbers to the last bit, and come several times faster than one by one. A
    method ignores the settings that it does not take. A size that `rule` would refuse as too small
    for `points` leaves some piece with no node.
    """
    domain = None
    if METHODS[method].trimmed:
        domain = domain_of(nu, eps, interval, transform, tuple(points or ()))
    return _nodes(method, nu, tuple(sizes), domain)


def _build(method: str, nu: float, sizes: tuple[int, ...], domain: Domain | None) -> Nodes:
    build = METHODS[method].build
    with np.errstate(under="ignore"):
        x, w = build(nu, sizes, domain) if domain else build(nu, sizes)
    return checks.frozen(x), checks.frozen(w)


# All of a server's visitors share these caches, which cannot pass 100 MB together. Rules on an
# interval are many and cheap, so they have their own, and do not push out the dear ones.
_MOST_CACHED_NODES = 4000
_trimmed, _untrimmed = lru_cache(maxsize=256)(_build), lru_cache(maxsize=1024)(_build)


def _nodes(method: str, nu: float, sizes: tuple[int, ...], domain: Domain | None) -> Nodes:
    if sum(sizes) > _MOST_CACHED_NODES:
        return _build(method, nu, sizes, domain)
    cached = _trimmed if domain else _untrimmed
    return cached(method, nu, sizes, domain)
