"""A trapezoidal rule that is fine enough for every member, and so gives each one's mean."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..adaptive.plain import Options, integral_of
from ..adaptive.procedures import expect
from ..adaptive.results import Result
from ..checks import ROUNDOFF, Array
from ..features.mass import find_mass
from ..rules import Rule, rule
from ..weight import Weight
from .family import IntegrandFamily

_SIZES = (33, 65, 129, 257, 513, 1025, 2049, 4097, 8193)
_WIDER_BOUNDS = (1e-25, 1e-50, 1e-120, 1e-300)  # for an a(x) that is large in a tail


class Target(NamedTuple):
    """The tolerance, which each member takes from its own mean."""

    atol: float
    rtol: float

    def of(self, means: ArrayLike) -> Array:
        return np.maximum(max(self.atol, 1e-300), self.rtol * np.abs(means))

    def __str__(self) -> str:
        if not self.rtol:
            return f"{self.atol:g}"
        return f"{self.rtol:g} of the value" + (f", or {self.atol:g}" if self.atol else "")


class Scouted(NamedTuple):
    """What the adaptive integrator says of a few members."""

    places: Array
    means: Array
    doubts: Array
    fixed: tuple[float, ...]  # the breaks that they all have
    moving: bool  # whether they have others
    placing: dict[str, float]  # the centre and scale of a rule on an infinite range


def mean_of(family: IntegrandFamily, place: Array, weight: Weight, target: Target) -> Result:
    member, atol, rtol = family.member(place), target.atol / 100, max(target.rtol / 100, 2e-14)
    result: Result
    try:
        if weight.plain:
            options = Options(False, atol, rtol, points=(), max_nfev=20_000, min_nfev=0)
            result = integral_of(member, *weight.support, options)
        else:
            result = expect(member, weight, atol=atol, rtol=rtol)
    except ValueError as error:
        raise ValueError(f"with {family.words(place)}, {error}") from error
    family.nfev += result.nfev
    if np.ndim(result.value):
        raise ValueError("a(x) must give one number for each x, and not a batch")
    cancels = target.rtol > 0 and result.status == "rounding"  # which is a miss, and no bad input
    if not (result.success or cancels or result.error < 1e-3 * np.abs(result.value)):
        raise ValueError(f"with {family.words(place)}, E a(X) cannot be found. {result.message}")
    return result


def scout(family: IntegrandFamily, weight: Weight, target: Target, places: Array) -> Scouted:
    results = [mean_of(family, place, weight, target) for place in places]
    means, doubts = np.array([(result.value, result.error) for result in results]).T
    placing = {}
    if weight.total == math.inf:  # the rule goes where the members have their mass
        sizes = np.maximum(np.abs(means), target.of(means))[:, None]
        found = find_mass(
            lambda x: np.abs(family.values(places, x) / sizes).sum(axis=0), *weight.support
        )
        placing = {"centre": found.weight.centre, "scale": found.weight.scale}
    # A member may lack a fixed break, as k·|x − 1| does at k = 0. So most of them must have it.
    points = np.array([point for result in results for point in result.points])
    together = np.abs(points[:, None] - points) <= 1e-7 * placing.get("scale", weight.scale)
    shared = together.sum(axis=1) > len(places) / 2
    fixed = {float(np.median(points[row])) for row in together[shared]} | set(weight.kinks)
    return Scouted(places, means, doubts, tuple(sorted(fixed)), not shared.all(), placing)


def trapezoid(weight: Weight, n: int, bound: float, scouted: Scouted) -> Rule:
    """After the weight's own map, or between limits after the double-exponential one."""
    settings: dict[str, Any] = dict(scouted.placing)
    if weight.plain and weight.total < math.inf:
        settings["transform"] = "tanh-sinh"
    chosen = rule("trapezoid", weight, 2, **settings).map
    assert chosen is not None
    n, interval = max(n, 4 * len(scouted.fixed)), chosen.trimming_interval(max(bound, 1e-300))
    return rule("trapezoid", weight, n, interval=interval, points=scouted.fixed, **settings)


def with_nodes(fine: Rule, n: int) -> Rule:
    """The same trapezoid, with another number of nodes."""
    names = "interval", "transform", "points", "centre", "scale"
    return rule("trapezoid", fine.weight, n, **{name: getattr(fine, name) for name in names})


def fine_rule(
    family: IntegrandFamily, weight: Weight, scouted: Scouted, target: Target
) -> Rule | None:
    """A rule with twice the nodes that the scouted members need, or None if there is none."""
    for bound in (min(max(target) / 1000, 1e-8), *_WIDER_BOUNDS):
        previous = None
        for n in _SIZES:
            fine = trapezoid(weight, n, bound, scouted)
            terms = family.terms(scouted.places, fine.x, fine.w)
            sums = terms.sum(axis=1)
            allowed = target.of(scouted.means) / 30 + 30 * ROUNDOFF * np.abs(terms).sum(axis=1)
            if previous is not None and (np.abs(sums - previous) <= allowed).all():
                misses = np.abs(sums - scouted.means) - scouted.doubts
                if (np.maximum(misses, _at_ends(terms)) <= allowed).all():
                    return fine
                if n > _SIZES[2]:  # the sums have settled, so what they miss lies in a tail
                    break
            previous = sums
        else:
            if (_at_ends(terms) <= allowed).all():
                return None
    return None


def _at_ends(terms: Array) -> Array:
    return np.abs(terms[:, [0, -1]]).sum(axis=1)


def poorly_served(family: IntegrandFamily, fine: Rule, places: Array, target: Target) -> Array:
    """The few members for which the fine rule is most in need of more nodes, or a longer range."""
    terms = family.terms(places, fine.x, fine.w)
    change = np.abs(terms[:, ::2].sum(axis=1) - terms[:, 1::2].sum(axis=1))
    excess = change + _at_ends(terms)
    excess /= target.of(terms.sum(axis=1)) / 10 + 100 * ROUNDOFF * np.abs(terms).sum(axis=1)
    worst = np.argsort(-excess)[:2]
    return places[worst[excess[worst] > 1]]
