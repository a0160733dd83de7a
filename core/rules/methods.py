"""The built-in methods. Each gives points x_j and weights w_j with E a(X) ≈ Σ w_j a(x_j).

To add a method, write a function like `builders.inverse_cdf` and give it an entry in METHODS.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..sampling import Integrand
from ..weight import DEFAULT_MAP, Chi, Distribution, Interval, Map, Weight, as_weight
from ..weight.trimming import checked_interval
from . import builders, classical, code, gauss, variables
from .classical import CLASSICAL, can_recentre, gauss_name
from .domain import Domain, checked_points, domain_of
from .gauss import Nodes
from .split import SplitAxis
from .terms import weighted_terms
from .variables import Variable


@dataclass(frozen=True, eq=False)
class Rule:
    """Points `x`, in rising order, and weights `w`. Both are read-only.

    `interval` is of the y of the map named by `transform`, and both are None if nothing is
    trimmed. `points` are the breaks at which the rule is split, in rising order. `centre` and
    `scale` are those of a recentred rule. A rule that is `own` is no built-in method, whatever its
    name, and nothing is known of it but x and w.
    """

    method: str
    weight: Weight
    x: Array
    w: Array
    interval: Interval | None = None
    transform: str | None = None
    points: tuple[float, ...] = ()
    centre: float | None = None
    scale: float | None = None
    own: bool = False

    def integrate(self, a: Integrand) -> float | Array:
        """Σ w_j a(x_j). If a returns shape (..., n), the result has shape (...)."""
        total = weighted_terms(a, self.x, self.w).sum(axis=-1)
        return float(total) if total.ndim == 0 else total

    def code(self, language: str = "python", *, note: str = "") -> str:
        """Source that defines expect(a) by this rule, in "python" (NumPy alone) or base "r".

        `note` is added to the comment at its top.
        """
        return code.source(language, self.x, self.w, [*self._comment(), *note.splitlines()])

    def _comment(self) -> list[str]:
        """What the rule is for."""
        name = self.method
        if not self.own and name == "gauss":
            name = f"Gauss–{gauss_name(self.weight)}"
        lines = [code.purpose(self.weight), f"The rule is {name}, with {self.x.size} nodes."]
        if self.map and self.interval:
            lines.append(
                f"It works in y, where x = {self.map.formula}, and leaves out tails that hold "
                f"{self.map.trimming_bound(self.interval):.1e}."
            )
        if self.points:
            lines.append("It is split at x = " + ", ".join(f"{x:.10g}" for x in self.points) + ".")
        settings = {"centre": self.centre, "scale": self.scale}
        moved = [f"{key} = {value:.6g}" for key, value in settings.items() if value is not None]
        if moved:
            lines.append(
                f"It is recentred, with {' and '.join(moved)}, for an a·f that peaks there."
            )
        return [*lines, "Its error depends on a(x). Check it with chiquad.diagnose."]

    @property
    def nu(self) -> Distribution:
        """ν for chi, and otherwise the weight. Either can be passed on as `nu`."""
        return self.weight.argument

    @property
    def trimmed(self) -> bool:
        return self.interval is not None

    @property
    def equispaced(self) -> bool:
        return not self.own and METHODS[self.method].equispaced

    @property
    def map(self) -> Map | None:
        return self.weight.map_named(self.transform) if self.trimmed else None

    @property
    def domain(self) -> Domain | None:
        if self.interval is None:
            return None
        return Domain(self.weight.map_named(self.transform), self.interval, self.points)

    @property
    def variable(self) -> Variable:
        """The variable that this rule works in."""
        if self.own:
            return variables.plain(self.weight, with_ends=False)
        if self.centre is not None or self.scale is not None:
            moved = classical.recentring(self.weight, self.centre, self.scale)
            return variables.score(self.weight, *moved)
        domain = self.domain
        if domain is None:
            return METHODS[self.method].variable(self.weight)
        if domain.points and self.equispaced:
            return variables.stalled(SplitAxis(domain))
        return variables.mapped(domain.map)


@dataclass(frozen=True)
class Method:
    """A registry entry.

    `build(weight, sizes)` gives x and w for the rules of those rising sizes, end to end, which lets
    it share work among them. If `trimmed`, it takes a Domain in place of the weight, and so follows
    `transform` and `points`. If not, `variable(weight)` is the one that it works in.
    """

    build: Callable[[Any, tuple[int, ...]], Nodes]
    max_n: int
    variable: Callable[[Any], Variable] = variables.plain
    trimmed: bool = False
    equispaced: bool = False  # it integrates a sinc series, where the others integrate a polynomial
    min_n: int = 2


METHODS: dict[str, Method] = {
    "trapezoid": Method(builders.trapezoid, 65537, trimmed=True, equispaced=True),
    "laguerre": Method(builders.laguerre, 2049, variables.half_square),
    "inverse-cdf": Method(builders.inverse_cdf, 2049, variables.probability),
    "legendre": Method(builders.legendre, 2049, trimmed=True),
    "gauss-chi": Method(builders.classical, gauss.CHI_MAX_N),
    "gauss": Method(
        builders.classical, 2049, lambda weight: CLASSICAL[type(weight)].variable(weight), min_n=1
    ),
}


def method_for(method: str, weight: Weight) -> str:
    """The name under which this weight has the method. Chi's `gauss` is `gauss-chi`."""
    if isinstance(weight, Chi):
        return "gauss-chi" if method == "gauss" else method
    if method == "gauss-chi" or (method == "laguerre" and gauss_name(weight) == "Laguerre"):
        return "gauss"
    return method


def why_not(method: str, weight: Weight) -> str | None:
    """Why this weight has no such rule, as a sentence, or None if it has one."""
    method = method_for(method, weight)
    if method == "laguerre" and not isinstance(weight, Chi):
        usual = f" Its Gauss rule is {gauss_name(weight)}'s." if type(weight) in CLASSICAL else ""
        return f"Laguerre's rule is for chi and the gamma families, not for {weight.title}.{usual}"
    if method != "gauss" or type(weight) in CLASSICAL:
        return None
    ends = zip(weight.support, weight.tail_powers, strict=True)
    power = min((power for end, power in ends if np.isinf(end)), default=np.inf)
    if power < np.inf:
        return (
            f"There is no Gauss rule for {weight.title}: one with n nodes needs the first 2n − 1 "
            f"moments, and here they run out at order {power:.4g}."
        )
    return (
        f"There is no classical Gauss rule for {weight.title}, as there is for a normal or gamma."
    )


def methods_for(weight: Weight) -> tuple[str, ...]:
    """The methods that this weight has, each under one name."""
    named = (method for method in METHODS if method_for(method, weight) == method)
    return tuple(method for method in named if why_not(method, weight) is None)


def checked_method(method: object, weight: Weight) -> str:
    """`method_for`, if this weight has such a method."""
    name = checks.choice("method", method, METHODS)
    if reason := why_not(name, weight):
        raise ValueError(f"{reason} method must be one of {', '.join(methods_for(weight))}.")
    return method_for(name, weight)


@checks.accepts_nu
def rule(
    method: str,
    dist: Distribution,
    n: int,
    *,
    eps: float = 1e-17,
    interval: tuple[float, float] | None = None,
    transform: str = DEFAULT_MAP,
    points: ArrayLike | None = None,
    centre: float | None = None,
    scale: float | None = None,
) -> Rule:
    """The n-point rule of a method for E a(X).

    If `dist` is a number, X = R/√ν, where R is chi with ν degrees. It may also be a SciPy
    distribution. "gauss" is then the usual rule for it: Hermite, Laguerre, Jacobi or Legendre.

    `trapezoid` and `legendre` work in y after the map that `transform` names: for chi "mori",
    "log", "exp-sinh" or "none". The default stands for each distribution's own map. They keep to
    the interval of y whose trimming bound is 1e-3·eps, or to `interval` if it is given. They are
    split at `points`, the x at which a has a kink, jump or cusp: n is still the total, and no node
    lies on a break. The other methods trim nothing, so they ignore `eps` and `interval`, and they
    refuse another map and `points`.

    `centre` and `scale`, in X's units, move Hermite's rule to where a·f peaks, and fit its width.

    >>> round(rule("gauss-chi", 3, 2).integrate(lambda x: x**2), 12)  # E X² = 1, exactly
    1.0
    >>> split = rule("legendre", 2, 65, points=[1])
    >>> round(split.integrate(lambda x: x > 1), 12)  # P(X > 1) = 1/e
    0.367879441171
    """
    checks.choice("method", method, METHODS)
    weight = as_weight(dist)
    method = checked_method(method, weight)
    entry = METHODS[method]
    n, eps = (
        checks.whole("n", n, entry.min_n, entry.max_n),
        checks.real("eps", eps, *checks.EPS_RANGE),
    )
    chosen, breaks = weight.map_named(transform), checked_points(points, weight)
    ends = None if interval is None else checked_interval(interval, chosen)
    centre, scale = _checked_recentring(method, weight, centre, scale)
    if not entry.trimmed:
        if chosen != weight.map:
            raise _not_taken(method, f"transform={transform!r}")
        if breaks:
            raise _not_taken(method, f"points={checks.shown(list(breaks))}")
        x, w = stacked_rules(method, weight, (n,), eps, centre=centre, scale=scale)
        return Rule(method, weight, x, w, centre=centre, scale=scale)
    domain = domain_of(chosen, eps, ends, breaks)
    if n <= len(domain.points):
        raise ValueError(
            f"n must be at least {len(domain.points) + 1}, a node for each piece that points "
            f"cuts the interval into, not {n}"
        )
    x, w = _nodes(method, domain, (n,))
    return Rule(method, weight, x, w, domain.interval, chosen.name, domain.points)


def _not_taken(method: str, argument: str) -> ValueError:
    takers = " and ".join(name for name, entry in METHODS.items() if entry.trimmed)
    return ValueError(f"{argument} is for {takers} only: {method} places its nodes by itself")


def _checked_recentring(
    method: str, weight: Weight, centre: float | None, scale: float | None
) -> tuple[float | None, float | None]:
    if centre is None and scale is None:
        return None, None
    if method != "gauss" or not can_recentre(weight):
        raise ValueError(
            "centre and scale recentre Hermite's rule, which is gauss for a normal or lognormal "
            f"X. They are not for {method} with {weight.title}."
        )
    if centre is not None:
        centre = checks.real("centre", centre, *weight.inside)
    if scale is not None:
        usual = float(weight.x_slope(classical.recentring(weight, centre, None)[0]))
        scale = checks.real("scale", scale, 1e-15 * usual, 1e6 * usual)
    return centre, scale


def options_for(
    method: str,
    transform: str,
    points: Sequence[float] | None,
    centre: float | None = None,
    scale: float | None = None,
) -> dict[str, Any]:
    """The keywords for `rule` that this method takes and that are not at their defaults."""
    options: dict[str, Any] = {}
    trimmed = method in METHODS and METHODS[method].trimmed
    if trimmed and transform != DEFAULT_MAP:
        options["transform"] = transform
    if trimmed and points:
        options["points"] = tuple(points)
    if method == "gauss":
        moved = {"centre": centre, "scale": scale}
        options |= {key: value for key, value in moved.items() if value is not None}
    return options


def stacked_rules(
    method: str,
    nu: Distribution,
    sizes: Sequence[int],
    eps: float,
    interval: Interval | None = None,
    *,
    transform: str = DEFAULT_MAP,
    points: Sequence[float] | None = None,
    centre: float | None = None,
    scale: float | None = None,
) -> Nodes:
    """x and w of the rules of these rising sizes, end to end. Numbers are not checked.

    They are `rule`'s numbers to the last bit, and come several times faster than one by one. A
    method ignores the settings that it does not take. A size that `rule` would refuse as too small
    for `points` leaves some piece with no node.
    """
    weight = as_weight(nu)
    method = checked_method(method, weight)
    if METHODS[method].trimmed:
        domain = domain_of(weight.map_named(transform), eps, interval, tuple(points or ()))
        return _nodes(method, domain, tuple(sizes))
    if method == "gauss" and can_recentre(weight) and (centre, scale) != (None, None):
        with np.errstate(under="ignore"):
            moved = classical.recentring(weight, centre, scale)
            x, w = classical.hermite(weight, tuple(sizes), *moved)
        return checks.frozen(x), checks.frozen(w)
    return _nodes(method, weight, tuple(sizes))


def _build(method: str, place: Weight | Domain, sizes: tuple[int, ...]) -> Nodes:
    with np.errstate(under="ignore"):
        x, w = METHODS[method].build(place, sizes)
    return checks.frozen(x), checks.frozen(w)


# All of a server's visitors share these caches, which cannot pass 100 MB together. Rules on an
# interval are many and cheap, so they have their own, and do not push out the dear ones.
_MOST_CACHED_NODES = 4000
_trimmed, _untrimmed = lru_cache(maxsize=256)(_build), lru_cache(maxsize=1024)(_build)


def _nodes(method: str, place: Weight | Domain, sizes: tuple[int, ...]) -> Nodes:
    if sum(sizes) > _MOST_CACHED_NODES:
        return _build(method, place, sizes)
    cached = _trimmed if isinstance(place, Domain) else _untrimmed
    return cached(method, place, sizes)
