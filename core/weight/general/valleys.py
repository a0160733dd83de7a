"""The valleys between the peaks of a density, and where to cut a sum that crosses them.

A valley holds almost no probability, so the normal score s squeezes it into a few doubles. A sum
must cross it in x instead. There the density has a shape of its own, which the cuts resolve.
"""

from itertools import pairwise

import numpy as np
from scipy import special

from ...checks import Array
from .panels import DEAD, Frame, Indices, Panels, rims
from .scores import Scores

_DEPTH = 2.0  # a dip in the log density that x(s) must hurry across
_LOWEST_PEAK = np.log(1e-12)
_PER_PANEL = 8  # samples
_NODES, _WEIGHTS = special.roots_legendre(24)
_UNSEEN = 1e-14  # the probability between two cuts that those nodes may miss


def deep_stretches(panels: Panels) -> tuple[Array, Array, Indices]:
    """Rising v, the log density there, and the start and stop of each run that is in a valley."""
    v = np.linspace(panels.low, panels.high, _PER_PANEL, endpoint=False, axis=1).ravel()
    logs = panels.logs(v, panels.holding(v))
    around = rims(logs)
    deep = (around - logs > _DEPTH) & (around > _LOWEST_PEAK)
    return v, logs, np.flatnonzero(np.diff(deep, prepend=False, append=False)).reshape(-1, 2)


def valley_cuts(
    frame: Frame, panels: Panels, scores: Scores, kinks: tuple[float, ...]
) -> tuple[float, ...]:
    """Rising z, from the middle of the peak before the valleys to that of the peak after them.

    A valley that the density only jumps into, as a histogram does, needs none.
    """
    v, logs, runs = deep_stretches(panels)
    of_z = np.where(logs > DEAD, logs - frame.log_slope(v), DEAD)
    descents = np.ptp(of_z.reshape(-1, _PER_PANEL), axis=1)  # within each panel
    bottoms = [
        v[start + logs[start:stop].argmin()]
        for start, stop in runs
        if descents[start // _PER_PANEL : (stop - 1) // _PER_PANEL + 1].sum() > 1e-3
    ]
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
