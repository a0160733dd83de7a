"""Where a sum is cut into pieces, read from its points. A break at such a cut does no harm."""

import math

import numpy as np

from ..checks import ROUNDOFF, Array, roundest
from ..weight import Weight

# The outer nodes of Kronrod's rules on (−1, 1), from Piessens et al., QUADPACK. quad takes 21
# points on each panel of a finite range, and 15 in t = 1/(1 + |x − limit|) on an infinite one.
_OUTER_OF_21, _OUTER_OF_15 = (0.995657163025808, 0.973906528517172), 0.991455371120813
_CROWDED = 0.4  # a gap, as a share of the two beside it. It is 0.23 between two Gauss rules.
_AT_THE_CUT = 0.02  # of that gap: the spacing of the nodes places a cut no better


def quad_edges(x: Array) -> tuple[float, ...]:
    """The rising ends of quad's panels, or () if these calls, in this order, are not quad's.

    On an infinite range only the limits are given.
    """
    with np.errstate(all="ignore"):
        return _finite_panels(x) or _infinite_limits(x)


def _finite_panels(x: Array) -> tuple[float, ...]:
    if not x.size or x.size % 21:
        return ()
    panels = np.sort(x.reshape(-1, 21))
    centres = panels[:, 10]
    halves = (panels[:, -1] - panels[:, 0]) / 2 / _OUTER_OF_21[0]
    rounding = 32 * ROUNDOFF * (np.abs(centres) + halves)
    if not (np.abs(panels[:, -2] - centres - _OUTER_OF_21[1] * halves) <= rounding).all():
        return ()
    edges, rounding = np.append(centres - halves, centres + halves), np.tile(rounding, 2)
    return tuple(sorted(set(map(roundest, edges.tolist(), rounding.tolist()))))


def _infinite_limits(x: Array) -> tuple[float, ...]:
    if not x.size or x.size % 15:
        return ()
    if x[0] == 1 == -x[1] and np.array_equal(np.sort(x), np.sort(-x)):
        return -math.inf, math.inf
    farthest = (1 + _OUTER_OF_15) / (1 - _OUTER_OF_15)
    for sign in (1, -1):
        limit = roundest(float(x[0] - sign), 4 * ROUNDOFF * (abs(x[0]) + 1))
        distances = sign * (x - limit)
        if abs(distances[:15].max() / farthest - 1) < 1e-6 and distances.min() >= 0:
            return (limit, math.inf) if sign > 0 else (-math.inf, limit)
    return ()


def distance_to_cut(x: Array, place: float) -> float:
    """How far this place is from a cut that these rising points show, or inf if none is near.

    Closed rules on two pieces share a point, and open ones crowd towards the cut from both sides.
    """
    shared = x[1:][np.diff(x) == 0]
    distance = float(np.abs(shared - place).min(initial=math.inf))
    j = int(np.searchsorted(x, place))
    if 2 <= j <= x.size - 2:
        before, gap, after = np.diff(x[j - 2 : j + 2])
        if gap < _CROWDED * (before + after):
            offset = abs(x[j - 1] + gap * before / (before + after) - place)
            if offset < max(_AT_THE_CUT * gap, 64 * math.ulp(place)):
                return min(float(offset), distance)
    return distance


def ends_a_panel(x: Array, w: Array, weight: Weight, place: float) -> bool:
    """Whether the nodes below this place make a whole rule, as at the edge of a panel of Simpson's.

    With the density taken out of the weights, they then integrate the distance to it exactly. Under
    a density they must do so for its square too, or the trapezoid would pass, which there loses its
    exponential rate to a kink on a node.
    """
    with np.errstate(all="ignore"):
        steps = w / weight.density(weight.kept_inside(x))
        total = steps.sum()
        length = place - (steps @ x / total - total / 2)
        distances = np.maximum(place - x, 0)
        powers = np.array([1] if weight.plain else [1, 2])
        misfits = distances ** powers[:, None] @ steps * (powers + 1) / length ** (powers + 1) - 1
        rounding = 100 * ROUNDOFF * (1 + np.abs(x).max() / length)
    return bool(length > 0 and (np.abs(misfits) < rounding).all())
