"""A trapezoidal rule that is fine enough for every member, and so gives each one's mean."""

from typing import NamedTuple

import numpy as np

from ..adaptive.procedures import expect
from ..adaptive.results import Result
from ..checks import ROUNDOFF, Array
from ..rules import Rule, rule
from ..weight import Weight
from .family import IntegrandFamily

_SIZES = (33, 65, 129, 257, 513, 1025, 2049, 4097, 8193)
_WIDER_BOUNDS = (1e-25, 1e-50, 1e-120)  # for an a(x) that is large in a tail


class Scouted(NamedTuple):
    """What `expect` says of a few members."""

    places: Array
    means: Array
    doubts: Array
    fixed: tuple[float, ...]  # the breaks that they all have
    moving: bool  # whether they have others


def mean_of(family: IntegrandFamily, place: Array, weight: Weight, atol: float) -> Result:
    try:
        result = expect(family.member(place), weight, atol=atol / 100, rtol=2e-14)
    except ValueError as error:
        raise ValueError(f"with {family.words(place)}, {error}") from error
    family.nfev += result.nfev
    if np.ndim(result.value):
        raise ValueError("a(x) must give one number for each x, and not a batch")
    if not (result.success or result.error < 1e-3 * np.abs(result.value)):
        raise ValueError(f"with {family.words(place)}, E a(X) cannot be found. {result.message}")
    return result


def scout(family: IntegrandFamily, weight: Weight, atol: float) -> Scouted:
    places = np.vstack([family.corners(), family.spread(8, seed=1)])
    results = [mean_of(family, place, weight, atol) for place in places]
    # A member may lack a fixed break, as k·|x − 1| does at k = 0. So most of them must have it.
    found = np.array([point for result in results for point in result.points])
    together = np.abs(found[:, None] - found) <= 1e-7 * weight.scale
    shared = together.sum(axis=1) > len(places) / 2
    fixed = {float(np.median(found[row])) for row in together[shared]} | set(weight.kinks)
    means, doubts = np.array([(result.value, result.error) for result in results]).T
    return Scouted(places, means, doubts, tuple(sorted(fixed)), not shared.all())


def trapezoid(weight: Weight, n: int, bound: float, points: tuple[float, ...]) -> Rule:
    interval = weight.map.trimming_interval(bound)
    return rule("trapezoid", weight, max(n, 4 * len(points)), interval=interval, points=points)


def fine_rule(
    family: IntegrandFamily, weight: Weight, scouted: Scouted, atol: float
) -> Rule | None:
    """A rule with twice the nodes that the scouted members need, or None if there is none."""
    for bound in (min(atol / 1000, 1e-8), *_WIDER_BOUNDS):
        previous = None
        for n in _SIZES:
            fine = trapezoid(weight, n, max(bound, 1e-300), scouted.fixed)
            terms = family.terms(scouted.places, fine.x, fine.w)
            sums = terms.sum(axis=1)
            allowed = atol / 30 + 30 * ROUNDOFF * np.abs(terms).sum(axis=1)
            if previous is not None and (np.abs(sums - previous) <= allowed).all():
                if (np.abs(sums - scouted.means) <= allowed + scouted.doubts).all():
                    return fine
                if n > _SIZES[2]:  # the sums have settled, so what they miss lies in a tail
                    break
            previous = sums
        else:
            if (np.abs(terms[:, [0, -1]]).sum(axis=1) <= allowed).all():
                return None
    return None
