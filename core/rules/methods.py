"""The built-in methods. Each gives points x_j and weights w_j with E a(X) ≈ Σ w_j a(x_j).

Under a pair of limits the sum is the integral of f. To add a method, write a function like
`builders.inverse_cdf`, or a rule in textbook.py, and give it an entry in METHODS.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..sampling import Integrand
from ..weight import DEFAULT_MAP, Chi, Distribution, Interval, Map, Span, Weight, as_weight
from ..weight.span import FARTHEST_LIMIT
from ..weight.trimming import checked_interval
from . import builders, classical, code, gauss, textbook, variables
from .classical import CLASSICAL, can_recentre, gauss_name
from .domain import Domain, checked_points, domain_of
from .gauss import Nodes
from .split import SplitAxis
from .terms import weighted_terms
from .textbook import Textbook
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
        try:
            total = weighted_terms(a, self.x, self.w, self.weight.total == math.inf).sum(axis=-1)
        except ValueError as error:
            self.weight.words.reword(error)
            raise
        return float(total) if total.ndim == 0 else total

    def code(self, language: str = "python", *, note: str = "") -> str:
        """Source that defines expect(a) by this rule, in "python" (NumPy alone) or base "r".

        `note` is added to the comment at its top.
        """
        comment = [*map(self.weight.words.reworded, self._comment()), *note.splitlines()]
        return code.source(language, self.x, self.w, comment, self.weight.plain)

    def _comment(self) -> list[str]:
        """What the rule is for."""
        name = self.method
        if not self.own and name == "gauss":
            name = f"Gauss–{gauss_name(self.weight)}"
        lines = [code.purpose(self.weight), f"The rule is {name}, with {self.x.size} nodes."]
        if self.map and self.weight.plain:
            lines.append(f"It works in y, where x = {self.map.formula}.")
        elif self.map and self.interval:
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
                f"It is recentred, with {' and '.join(moved)}, for an a(x)·f(x) that peaks there."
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
        return self.entry is not None and self.entry.equispaced

    @property
    def entry(self) -> "Method | None":
        return None if self.own else entry_for(self.method, self.weight, self.transform)

    @property
    def textbook(self) -> Textbook | None:
        """The rule of a first course that this is, if it is one."""
        return self.entry.textbook if self.entry else None

    @property
    def map(self) -> Map | None:
        if not self.trimmed:
            return None
        return _placed_map(self.weight, self.transform, self.centre, self.scale)

    @property
    def domain(self) -> Domain | None:
        if self.map is None or self.interval is None:
            return None
        return Domain(self.map, self.interval, self.points)

    @property
    def variable(self) -> Variable:
        """The variable that this rule works in."""
        entry, domain = self.entry, self.domain
        if entry is None:
            return variables.plain(self.weight, with_ends=False)
        if domain is None and (self.centre, self.scale) != (None, None):
            return classical.moved_variable(self.weight, self.centre, self.scale)
        if domain is None:
            return entry.variable(self.weight)
        if domain.points and self.equispaced:
            return variables.stalled(SplitAxis(domain))
        return variables.mapped(domain.map)


@dataclass(frozen=True, eq=False)
class Method:
    """A registry entry.

    `build(weight, sizes)` gives x and w for the rules of those rising sizes, end to end, which lets
    it share work among them. If `trimmed`, it takes a Domain in place of the weight, and so follows
    `transform` and `points`. If not, `variable(weight)` is the one that it works in. A
    `textbook` rule trims nothing, but it can be split, so it takes a Domain too.
    """

    build: Callable[[Any, tuple[int, ...]], Nodes]
    max_n: int
    variable: Callable[[Any], Variable] = variables.plain
    trimmed: bool = False
    equispaced: bool = False  # it integrates a sinc series, where the others integrate a polynomial
    min_n: int = 2
    textbook: Textbook | None = None
    transform: str | None = None  # the map that is part of the method, if one is
    between_limits: "Method | None" = None  # what the name means on a finite range, with no map

    @classmethod
    def of(cls, classic: Textbook, max_n: int) -> "Method":
        return cls(classic.on_pieces, max_n, min_n=classic.least, textbook=classic)

    @property
    def splits(self) -> bool:
        return self.trimmed or self.textbook is not None

    def sizes(self, pieces: int = 1) -> Sequence[int]:
        """The n that it takes, rising, when it is split into so many pieces."""
        if self.textbook:
            return self.textbook.sizes(self.max_n, pieces)
        return range(max(self.min_n, pieces), self.max_n + 1)


_GAUSS_LEGENDRE = Method.of(textbook.GAUSS, 2049)

METHODS: dict[str, Method] = {
    "trapezoid": Method(
        builders.trapezoid,
        65537,
        trimmed=True,
        equispaced=True,
        between_limits=Method.of(textbook.TRAPEZOID, 65537),
    ),
    "laguerre": Method(builders.laguerre, 2049, variables.half_square),
    "inverse-cdf": Method(builders.inverse_cdf, 2049, variables.probability),
    "legendre": Method(builders.legendre, 2049, trimmed=True, between_limits=_GAUSS_LEGENDRE),
    "gauss-chi": Method(builders.classical, gauss.CHI_MAX_N),
    "gauss": Method(
        builders.classical,
        2049,
        lambda weight: CLASSICAL[type(weight)].variable(weight),
        min_n=1,
        between_limits=_GAUSS_LEGENDRE,
    ),
    "midpoint": Method.of(textbook.MIDPOINT, 65537),
    "simpson": Method.of(textbook.SIMPSON, 65537),
    "romberg": Method.of(textbook.ROMBERG, 65537),
    # At 65 nodes its weights' sizes add up to 3e14, so rounding alone leaves no digit.
    "newton-cotes": Method.of(textbook.NEWTON_COTES, 65),
    "clenshaw-curtis": Method.of(textbook.CLENSHAW_CURTIS, 2049),
    "tanh-sinh": Method(
        builders.trapezoid, 65537, trimmed=True, equispaced=True, transform="tanh-sinh"
    ),
    "monte-carlo": Method.of(textbook.MONTE_CARLO, 65537),
}
_OF_A_FINITE_RANGE = (
    "midpoint",
    "trapezoid",
    "simpson",
    "romberg",
    "newton-cotes",
    "clenshaw-curtis",
    "gauss",
    "tanh-sinh",
    "monte-carlo",
)


def _is_finite_range(weight: Weight) -> bool:
    return weight.plain and weight.total < math.inf


def entry_for(method: str, weight: Weight, transform: str | None = None) -> Method:
    """What a method's name means under this weight, after this map."""
    entry = METHODS[method_for(method, weight)]
    if entry.between_limits is None or not _is_finite_range(weight):
        return entry
    mapped = entry.trimmed and weight.map_named(transform) != weight.map
    return entry if mapped else entry.between_limits


def moves_of(method: str, weight: Weight) -> tuple[str, ...]:
    """Which of `centre` and `scale` the method takes under this weight."""
    method = method_for(method, weight)
    if method == "gauss" and can_recentre(weight):
        return "centre", "scale"
    if weight.total < math.inf:
        return ()
    return ("centre", "scale") if METHODS[method].trimmed else ("scale",)


def method_for(method: str, weight: Weight) -> str:
    """The name under which this weight has the method. Chi's `gauss` is `gauss-chi`."""
    if isinstance(weight, Chi):
        return "gauss-chi" if method == "gauss" else method
    if method == "gauss-chi" or (method == "laguerre" and gauss_name(weight) == "Laguerre"):
        return "gauss"
    return "trapezoid" if method == "tanh-sinh" and weight.total == math.inf else method


def why_not(method: str, weight: Weight) -> str | None:
    """Why this weight has no such rule, as a sentence, or None if it has one."""
    method = method_for(method, weight)
    entry = METHODS[method]
    if (entry.textbook or entry.transform) and not _is_finite_range(weight):
        return f"The {method} rule is for a pair of finite limits, not for {weight.title}."
    if weight.plain and method in ("laguerre", "inverse-cdf"):
        needs = "one infinite limit" if method == "laguerre" else "a distribution"
        return f"The {method} rule needs {needs}, and so is not for {weight.title}."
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
    if _is_finite_range(weight):
        return _OF_A_FINITE_RANGE
    named = (method for method in METHODS if method_for(method, weight) == method)
    return tuple(method for method in named if why_not(method, weight) is None)


def checked_method(method: object, weight: Weight) -> str:
    """`method_for`, if this weight has such a method."""
    name = checks.choice("method", method, METHODS)
    if reason := why_not(name, weight):
        others = ", ".join(methods_for(weight))
        raise ValueError(f"{reason} method must be one of {others}, not {name!r}.")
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
    entry = entry_for(method, weight, transform)
    n, eps = (
        checks.whole("n", n, entry.min_n, entry.max_n),
        checks.real("eps", eps, *checks.EPS_RANGE),
    )
    chosen, breaks = weight.map_named(transform), checked_points(points, weight)
    centre, scale = _checked_recentring(method, weight, centre, scale)
    usual = weight.map_named(entry.transform)
    if chosen not in (weight.map, usual) and (entry.transform or not entry.trimmed):
        raise _not_taken(method, f"transform={transform!r}")
    if breaks and not entry.splits:
        raise _not_taken(method, f"points={checks.shown(list(breaks))}")
    ends = None if interval is None else checked_interval(interval, chosen)
    if not entry.splits:
        x, w = stacked_rules(method, weight, (n,), eps, centre=centre, scale=scale)
        return Rule(method, weight, x, w, centre=centre, scale=scale)
    domain = _domain(entry, weight, eps, ends, transform, breaks, centre, scale)
    _check_size(method, entry, n, len(domain.points) + 1)
    x, w = _nodes(entry, domain, (n,))
    if not entry.trimmed:
        return Rule(method, weight, x, w, points=domain.points)
    return Rule(
        method, weight, x, w, domain.interval, domain.map.name, domain.points, centre, scale
    )


def _check_size(method: str, entry: Method, n: int, pieces: int) -> None:
    sizes = entry.sizes(pieces)
    if n < pieces:
        raise ValueError(
            f"n must be at least {sizes[0] if sizes else pieces}, a node for each piece that "
            f"points cuts the interval into, not {n}"
        )
    if not sizes:
        raise ValueError(f"{method} cannot be split into as many as {pieces} pieces")
    if n in sizes:
        return
    assert entry.textbook is not None
    above = bisect_left(sizes, n)
    nearest = sizes[max(above - 1, 0) : above + 1]
    each = f" on each of its {pieces} pieces" if pieces > 1 else ""
    raise ValueError(
        f"{method} cannot have n = {n}, since it needs {entry.textbook.needs}{each}. The nearest "
        f"{'are' if len(nearest) > 1 else 'is'} {' and '.join(map(str, nearest))}."
    )


def _not_taken(method: str, argument: str) -> ValueError:
    return ValueError(
        f"{argument} is for trapezoid and legendre only: {method} places its nodes by itself"
    )


def _checked_recentring(
    method: str, weight: Weight, centre: float | None, scale: float | None
) -> tuple[float | None, float | None]:
    if centre is None and scale is None:
        return None, None
    moves = moves_of(method, weight)
    if weight.plain and not moves:
        raise ValueError(
            f"centre and scale place a rule on an infinite range, and {weight.title} is finite"
        )
    if not moves:
        raise ValueError(
            "centre and scale recentre Hermite's rule, which is gauss for a normal or lognormal "
            f"X. They are not for {method} with {weight.title}."
        )
    if centre is not None and "centre" not in moves:
        raise ValueError(
            "Laguerre's rule starts at the finite limit, so it takes a scale and no centre. The "
            "trapezoid takes both."
        )
    if weight.plain:
        return _checked_placing(weight, centre, scale)
    if centre is not None:
        centre = checks.real("centre", centre, *weight.inside)
    if scale is not None:
        usual = float(weight.x_slope(classical.recentring(weight, centre, None)[0]))
        scale = checks.real("scale", scale, 1e-15 * usual, 1e6 * usual)
    return centre, scale


def _checked_placing(
    weight: Weight, centre: float | None, scale: float | None
) -> tuple[float | None, float | None]:
    lower, upper = weight.support
    if centre is not None:
        centre = checks.real("centre", centre, -FARTHEST_LIMIT, FARTHEST_LIMIT)
        if not lower + 1 / FARTHEST_LIMIT < centre < upper - 1 / FARTHEST_LIMIT:
            raise ValueError(f"centre must lie inside {weight.title}, not at {centre:g}")
    if scale is not None:
        origin = centre or min(abs(lower), abs(upper))
        least = max(1e-15 * abs(origin) if origin < math.inf else 0.0, 1 / FARTHEST_LIMIT)
        scale = checks.real("scale", scale, least, FARTHEST_LIMIT)
    return centre, scale


def _placed_map(
    weight: Weight, transform: str | None, centre: float | None, scale: float | None
) -> Map:
    """The map of this name, which on an infinite range goes round `centre`."""
    chosen = weight.map_named(transform)
    if isinstance(weight, Span) and weight.total == math.inf and (centre, scale) != (None, None):
        return weight.maps_around(centre, scale)[chosen.name]
    return chosen


def _domain(
    entry: Method,
    weight: Weight,
    eps: float,
    interval: Interval | None,
    transform: str,
    points: tuple[float, ...],
    centre: float | None,
    scale: float | None,
) -> Domain:
    if entry.textbook:
        return domain_of(weight.map, eps, Interval(*weight.support), points)
    chosen = _placed_map(weight, entry.transform or transform, centre, scale)
    return domain_of(chosen, eps, interval, points)


def sizes_taken(
    method: str, weight: Weight, transform: str = DEFAULT_MAP, points: Sequence[float] = ()
) -> Sequence[int]:
    """The n that `rule` takes, rising. Only a textbook rule's depend on the number of breaks."""
    entry = entry_for(method, weight, transform)
    if not entry.textbook:
        return entry.sizes()
    domain = domain_of(weight.map, 0.0, Interval(*weight.support), tuple(points))
    return entry.sizes(len(domain.points) + 1)


def options_for(
    method: str,
    weight: Weight,
    transform: str,
    points: Sequence[float] | None,
    centre: float | None = None,
    scale: float | None = None,
) -> dict[str, Any]:
    """The keywords for `rule` that this method takes and that are not at their defaults."""
    if method not in METHODS:
        return {}
    options: dict[str, Any] = {}
    entry, moves = entry_for(method, weight, transform), moves_of(method, weight)
    if entry.trimmed and not entry.transform and transform != DEFAULT_MAP:
        options["transform"] = transform
    if entry.splits and points:
        options["points"] = tuple(points)
    moved = {"centre": centre, "scale": scale}
    return options | {key: moved[key] for key in moves if moved[key] is not None}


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
    for `points` leaves some piece with no node. A textbook rule needs some of its `sizes_taken`.
    """
    weight = as_weight(nu)
    method = checked_method(method, weight)
    entry = entry_for(method, weight, transform)
    if entry.splits:
        breaks = tuple(points or ())
        domain = _domain(entry, weight, eps, interval, transform, breaks, centre, scale)
        return _nodes(entry, domain, tuple(sizes))
    if moves_of(method, weight) and (centre, scale) != (None, None):
        with np.errstate(under="ignore"):
            x, w = classical.moved_gauss(weight, tuple(sizes), centre, scale)
        return checks.frozen(x), checks.frozen(w)
    return _nodes(entry, weight, tuple(sizes))


def _build(entry: Method, place: Weight | Domain, sizes: tuple[int, ...]) -> Nodes:
    with np.errstate(under="ignore"):
        x, w = entry.build(place, sizes)
    return checks.frozen(x), checks.frozen(w)


# All of a server's visitors share these caches, which cannot pass 100 MB together. Rules on an
# interval are many and cheap, so they have their own, and do not push out the dear ones.
_MOST_CACHED_NODES = 4000
_trimmed, _untrimmed = lru_cache(maxsize=256)(_build), lru_cache(maxsize=1024)(_build)


def _nodes(entry: Method, place: Weight | Domain, sizes: tuple[int, ...]) -> Nodes:
    if sum(sizes) > _MOST_CACHED_NODES:
        return _build(entry, place, sizes)
    cached = _trimmed if isinstance(place, Domain) else _untrimmed
    return cached(entry, place, sizes)
