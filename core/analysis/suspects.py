"""Short stretches of x that may hold a singular point, each as narrow as its roughness allows."""

import math

import numpy as np

from ..checks import ROUNDOFF, Array
from .reference import Survey
from .reference.mesh import deviation
from .roughness import SMOOTH_ORDER, Gauge, Stretches

_MOST = 100
_TILINGS = 6  # from 4 standard deviations wide down to an eighth, where the survey's panels start


def suspects(gauge: Gauge, nu: float, found: Survey) -> tuple[Array, Array]:
    """Their centres and widths."""
    deep = _deepest_panels(gauge, found)
    weak = _rough_tiles(gauge, nu, found)
    distances = np.abs(weak.centre[:, None] - deep.centre)
    weak = weak.only(distances.min(axis=1, initial=np.inf) > weak.width / 2)
    return _closed_in(gauge, Stretches(*map(np.concatenate, zip(deep, weak, strict=True))))


def _deepest_panels(gauge: Gauge, found: Survey) -> Stretches:
    """Around the places where the survey's panels became smallest."""
    depth = np.concatenate([[0], found.depth, [0]])
    changes = np.flatnonzero(np.diff(depth))  # each is the first panel of a run of one depth
    first, last = changes[:-1], changes[1:] - 1
    peak = (depth[first + 1] > depth[first]) & (depth[last + 1] > depth[last + 2])
    # A long run of one depth is a smooth stretch, or noise. A break ends in one divided panel.
    peak &= last - first < 64
    first, last = first[peak], last[peak]
    # The deepest first, and among those about as deep, the nearest to the bulk at x = 1.
    ranks = np.lexsort((np.abs(found.low[first]), -(found.depth[first] // 8)))[:_MOST]
    lower, upper = np.exp(found.low[first[ranks]]), np.exp(found.high[last[ranks]])
    centres = (lower + upper) / 2
    return gauge.read(centres, np.minimum(2 * (upper - lower), centres))


def _rough_tiles(gauge: Gauge, nu: float, found: Survey) -> Stretches:
    """Wide stretches whose roughness falls gently as they are halved.

    A break in a high derivative can spoil a rule, and yet be lost in rounding on the survey's
    panels. So the bulk is covered with tiles that overlap by half, and the rough ones are halved.
    """
    width = 4 * deviation(nu)
    lowest = max(1 - 1.5 * width, math.exp(found.low[0]))
    highest = min(1 + 2 * width, math.exp(found.high[-1]))
    index = np.arange(1, int(2 * (highest - lowest) / width))
    earlier = np.zeros(index.size)
    kept: list[Stretches] = []
    for tiling in range(_TILINGS):
        tiles = gauge.read(lowest + index * width / 2, np.full(index.size, width))
        # Towards x = 0 a root or a logarithm is rough too, but that is an end's affair.
        gentle = tiles.visible & (earlier < tiles.rough * 2**SMOOTH_ORDER)
        gentle &= tiles.centre > 0.7 * width
        if kept:  # a tile whose half is also suspect gives way to it
            apart = np.abs(kept[-1].centre[:, None] - tiles.centre[gentle]) > width
            kept[-1] = kept[-1].only(apart.all(axis=1))
        beside = np.abs(index[:, None] - index) == 1
        highest_beside = np.where(beside, tiles.rough, 0.0).max(axis=1, initial=0)
        kept.append(tiles.only(gentle & (tiles.rough >= highest_beside) & (tiling > 0)))

        parents, rough = index[tiles.visible], tiles.rough[tiles.visible]
        index = np.unique(2 * parents[:, None] + np.array([-1, 0, 1]))
        within = np.abs(index[:, None] - 2 * parents) <= 1
        earlier = np.where(within, rough, np.inf).min(axis=1, initial=np.inf)
        width /= 2
        if not index.size:
            break
    return Stretches(*map(np.concatenate, zip(*kept, strict=True)))


def _closed_in(gauge: Gauge, stretches: Stretches) -> tuple[Array, Array]:
    """Halve each stretch towards its roughest part, for as long as that shows."""
    centres, widths = stretches.centre.copy(), stretches.width.copy()
    followed = np.flatnonzero(stretches.visible)
    stretches = stretches.only(followed)
    while followed.size:
        stretches = gauge.roughest_halves(stretches)
        shows = stretches.visible & (stretches.width > 16 * ROUNDOFF * stretches.centre)
        followed, stretches = followed[shows], stretches.only(shows)
        centres[followed], widths[followed] = stretches.centre, stretches.width
    return centres, widths
