"""The valleys between the peaks of a density, and where to cut a sum that crosses them.

A valley holds almost no probability, so the normal score s squeezes it into a few doubles. A sum
must cross it in x instead. There the density has a shape of its own, which the cuts resolve.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import signal, special

from .panels import DEAD, Frame, Panels
from .scores import Scores

_DEPTH = 2.0  # a dip in the log density that x(s) must hurry across
_LOWEST_PEAK = np.log(1e-12)
_PER_PANEL = 8  # samples
_NODES, _WEIGHTS = special.roots_legendre(24)
_UNSEEN = 1e-14  # the probability between two cuts that those nodes may miss


class Valley(NamedTuple):
    """The stretch of v around its lowest sample, and that in which it is deep."""

    bottom: tuple[float, float]
    deep: tuple[float, float]
    sloping: bool  # or else the density only jumps into it, as a histogram does


def find_valleys(frame: Frame, panels: Panels) -> list[Valley]:
    """In rising v. One may lie within another."""
    v = np.linspace(panels.low, panels.high, _PER_PANEL, endpoint=False, axis=1).ravel()
    logs = panels.logs(v, panels.holding(v))
    of_z = np.where(logs > DEAD, logs - frame.log_slope(v), DEAD)
    descents = np.ptp(of_z.reshape(-1, _PER_PANEL), axis=1)  # within each panel
    bottoms, found = signal.find_peaks(-logs, prominence=_DEPTH)
    valleys = []
    for bottom, rim in zip(bottoms, logs[bottoms] + found["prominences"], strict=True):
        if rim > _LOWEST_PEAK:
            high = np.flatnonzero(logs >= rim - _DEPTH / 2)
            before, after = high[high < bottom][-1], high[high > bottom][0]
            inner = descents[(before + 1) // _PER_PANEL : (after - 1) // _PER_PANEL + 1]
            around = v[bottom - 1], v[bottom + 1]
            valleys.append(Valley(around, (v[before], v[after]), inner.sum() > 1e-3))
    return valleys


def valley_cuts(
    frame: Frame, panels: Panels, scores: Scores, valleys: list[Valley], kinks: tuple[float, ...]
) -> tuple[float, ...]:
    """Rising z, from the middle of the peak before the sloping valleys to that of the one after."""
    bottoms = [sum(valley.bottom) / 2 for valley in valleys if valley.sloping]
    if not bottoms:
        return ()
    below, above = special.ndtr(scores.s_at([bottoms[0], bottoms[-1]]) * [1, -1])
    first, last = scores.v_at(special.ndtri([below / 2, above / 2]) * [1, -1]).tolist()
    walls = [first, *(place for place in frame.v(kinks).tolist() if first < place < last), last]
    cuts, left = [first, last], list(pairwise(walls))
    while left:
        low, high = left.pop()
        edges = panels.low[(panels.low > low) & (panels.low < high)]
        if edges.size and _missed(frame, panels, scores, low, high) > _UNSEEN:
            cuts.append(middle := float(edges[edges.size // 2]))
            left += [(low, middle), (middle, high)]
    return tuple(np.unique(frame.z(cuts)).tolist())


def _missed(frame: Frame, panels: Panels, scores: Scores, low: float, high: float) -> float:
    """The error of a small Gauss rule in z, on the probability between these two v."""
    start, stop = frame.z([low, high])
    v = frame.v(start + (stop - start) * (1 + _NODES) / 2)
    density = np.exp(panels.logs(v, panels.holding(v)) - frame.log_slope(v)) / scores.total
    before, after = special.ndtr(scores.s_at([low, high]))
    return abs(density @ _WEIGHTS * (stop - start) / 2 - (after - before))
