"""From a method and its options to a rule: the `Setting`, and the public `rule`."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..sampling import Integrand, evaluate
from ..weight import DEFAULT_MAP, Distribution, Interval, Weight, as_weight
from ..weight.span import FARTHEST_LIMIT
from ..weight.trimming import checked_interval
from . import classical
from .base import Rule
from .domain import Domain, checked_points, domain_of
from .gauss import Nodes
from .methods import METHODS, Method, checked_method, entry_for, moves_of, placed_map
from .own import OwnMethod
from .terms import products


@dataclass(frozen=True)
class Setting:
    """A method with its options: all that decides a rule, but for the weight and n."""

    method: str | OwnMethod
    eps: float = 1e-17
    interval: Interval | None = None
    transform: str = DEFAULT_MAP
    points: tuple[float, ...] = ()
    centre: float | None = None
    scale: float | None = None

    @property
    def name(self) -> str:
        return self.method if isinstance(self.method, str) else self.method.name

    @property
    def keywords(self) -> dict[str, Any]:
        """The keywords of `rule`, other than ε, that are not at their defaults."""
        usual = vars(Setting(self.method, self.eps))
        return {key: value for key, value in vars(self).items() if value != usual[key]}

    def entry(self, weight: Weight) -> Method | None:
        """None for a user's own method."""
        if isinstance(self.method, OwnMethod):
            return None
        return entry_for(self.method, weight, self.transform)

    def as_taken(self, weight: Weight) -> "Setting":
        """Without the options that the method does not take under this weight."""
        entry = self.entry(weight)
        if entry is None:
            return Setting(self.method, self.eps)
        moves = moves_of(self.name, weight)
        return Setting(
            self.method,
            self.eps,
            self.interval if entry.trimmed else None,
            self.transform if entry.trimmed and not entry.transform else DEFAULT_MAP,
            self.points if entry.splits else (),
            self.centre if "centre" in moves else None,
            self.scale if "scale" in moves else None,
        )

    def sizes(self, weight: Weight) -> Sequence[int]:
        """The n that a built-in method takes. A textbook rule's follow the number of breaks."""
        entry = entry_for(self.name, weight, self.transform)
        return entry.sizes(len(self.domain(weight).points) + 1 if entry.textbook else 1)

    def taken(self, weight: Weight, sizes: Sequence[int]) -> tuple[int, ...]:
        """Those of these sizes that the method has, as Simpson's has only odd ones."""
        allowed = sizes if isinstance(self.method, OwnMethod) else self.sizes(weight)
        return tuple(n for n in sizes if n in allowed)

    def fitting(self, weight: Weight, n: int) -> int:
        """The largest size up to n that the method has, or else its smallest."""
        allowed = () if isinstance(self.method, OwnMethod) else self.sizes(weight)
        return allowed[max(bisect_right(allowed, n) - 1, 0)] if allowed else n

    def rule(self, weight: Weight, n: int) -> Rule:
        """Its options are checked, as a user's are."""
        if isinstance(self.method, OwnMethod):
            return self.method.rule(weight, n)
        return rule(self.method, weight, n, eps=self.eps, **self.keywords)

    def stacked(self, weight: Weight, sizes: Sequence[int]) -> Nodes:
        """x and w of a built-in method's rules of these rising sizes, end to end, with no checks.

        They are `rule`'s numbers to the last bit, and come several times faster than one by one. A
        size that is too small for `points` leaves some piece with no node.
        """
        entry = entry_for(self.name, weight, self.transform)
        if entry.splits:
            return _nodes(entry, self.domain(weight), tuple(sizes))
        if moves_of(self.name, weight) and (self.centre, self.scale) != (None, None):
            with np.errstate(under="ignore"):
                x, w = classical.moved_gauss(weight, tuple(sizes), self.centre, self.scale)
            return checks.frozen(x), checks.frozen(w)
        return _nodes(entry, weight, tuple(sizes))

    def sums(self, a: Integrand, weight: Weight, sizes: Sequence[int]) -> Array:
        """What each rule's `integrate` gives, to the last bit, from a single call of a(x).

        It is NaN at a size for which the method gives no usable rule.
        """
        if isinstance(self.method, OwnMethod):
            return self.method.values(a, weight, sizes)
        sums, taken = np.full(len(sizes), np.nan), self.taken(weight, sizes)
        if not taken:
            return sums
        x, w = self.stacked(weight, taken)
        values, ends = evaluate(a, x), np.cumsum(taken).tolist()
        rules = [slice(end - n, end) for n, end in zip(taken, ends, strict=True)]
        if np.isfinite(values).all():
            terms = products(values, x, w)
            found = [terms[one].sum() for one in rules]
        else:
            found = [_sum(values[one], x[one], w[one], weight) for one in rules]
        sums[np.isin(sizes, taken)] = found
        return sums

    def domain(self, weight: Weight) -> Domain:
        """Where a method that can be split works."""
        entry = entry_for(self.name, weight, self.transform)
        if entry.textbook:
            return domain_of(weight.map, self.eps, Interval(*weight.support), self.points)
        chosen = placed_map(weight, entry.transform or self.transform, self.centre, self.scale)
        return domain_of(chosen, self.eps, self.interval, self.points)


def _sum(values: Array, x: Array, w: Array, weight: Weight) -> float:
    """Between limits, round nodes meet round poles at some n and not at others. Those get NaN."""
    if weight.total == math.inf or not weight.plain:
        return products(values, x, w, endless=weight.plain).sum()
    return (values * w).sum() if np.isfinite(values).all() else math.nan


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
    """The n-point rule of a method, for E a(X) or for the integral between two limits.

    Parameters
    ----------
    method : str
        Under a distribution: "trapezoid" or "legendre", which work in y after a map;
        "inverse-cdf"; "gauss", its usual Gauss rule; and for chi, "laguerre" and "gauss-chi".

        Between finite limits: "midpoint", "trapezoid", "simpson", "romberg", "newton-cotes",
        "clenshaw-curtis", "gauss", "tanh-sinh", or "monte-carlo", whose seed is fixed.

        On an infinite range: "gauss", which is Laguerre's or Hermite's rule; "trapezoid" or
        "tanh-sinh", both the double-exponential rule; or "legendre", after the same map.
    dist : float, SciPy distribution, or (lower, upper)
        A number is ν, for X = R/√ν with R chi-distributed. A limit may be infinite.
    n : int
        The number of nodes in all. One that the method cannot take is refused, with the nearest.
    eps : float, optional
        A rule after a map keeps to the interval of y whose trimming bound is 1e-3·eps. The other
        rules trim nothing, and ignore it.
    interval : (float, float), optional
        An interval of y to keep to instead.
    transform : str, optional
        The map of "trapezoid" and "legendre": for chi, "mori", "log", "exp-sinh" or "none". The
        default, "auto", is the distribution's own, and between finite limits it is no map.
    points : array_like, optional
        The x at which the integrand has a kink, jump or cusp. The rule is split there, and has no
        node on one. Any rule between finite limits can be split, and any rule after a map.
        Repeats, and points outside the interval, are dropped.
    centre, scale : float, optional
        Where the integrand peaks, and about its standard deviation, in the units of x. They place
        Hermite's rule, and any rule on an infinite range. Laguerre's takes only `scale`, the
        distance over which its weight function falls e-fold.

    Returns
    -------
    Rule

    Examples
    --------
    >>> round(rule("gauss-chi", 3, 2).integrate(lambda x: x**2), 12)  # E X² = 1, exactly
    1.0
    >>> split = rule("legendre", 2, 65, points=[1])
    >>> round(split.integrate(lambda x: x > 1), 12)  # P(X > 1) = 1/e
    0.367879441171
    >>> round(rule("gauss", (1, 3), 5).integrate(lambda x: x**9), 9)
    5904.8
    """
    checks.choice("method", method, METHODS)
    weight = as_weight(dist)
    method = checked_method(method, weight)
    entry = entry_for(method, weight, transform)
    n = checks.whole("n", n, entry.min_n, entry.max_n)
    eps = checks.real("eps", eps, *checks.EPS_RANGE)
    chosen, breaks = weight.map_named(transform), checked_points(points, weight)
    centre, scale = _checked_recentring(method, weight, centre, scale)
    usual = weight.map_named(entry.transform)
    if chosen not in (weight.map, usual) and (entry.transform or not entry.trimmed):
        raise _not_taken(method, f"transform={transform!r}")
    if breaks and not entry.splits:
        raise _not_taken(method, f"points={checks.shown(list(breaks))}")
    mapped = usual if entry.transform else chosen
    ends = None if interval is None else checked_interval(interval, mapped)
    setting = Setting(method, eps, ends, transform, breaks, centre, scale)
    if not entry.splits:
        x, w = setting.stacked(weight, (n,))
        return Rule(method, weight, x, w, centre=centre, scale=scale)
    domain = setting.domain(weight)
    _check_size(method, entry, n, len(domain.points) + 1)
    x, w = _nodes(entry, domain, (n,))
    ends, name = (domain.interval, domain.map.name) if entry.trimmed else (None, None)
    return Rule(method, weight, x, w, ends, name, domain.points, centre, scale)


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
