"""From panels of the log density to the normal score s at v, and back.

Panels are cut into cells, whose probabilities are summed from each end, so that both tails keep
their relative precision. At a cell's ends s and its first two derivatives are then known, and
quintic Hermite interpolation gives both directions.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.interpolate import PPoly

from ...checks import ROUNDOFF, Array
from .panels import DEAD, Indices, Panels

_NODES, _WEIGHTS = special.roots_legendre(6)  # exact to rounding while the log density moves by 1
_MOST_ROUNDS = 12
_MOST_CELLS = 200_000
_LEAST_TAIL = 1e-306


class Scores(NamedTuple):
    s_at: PPoly  # of v
    v_at: PPoly  # of s
    total: float  # the integral of the density, by which it has been divided


def _cut(low: Array, high: Array, counts: Indices) -> tuple[Array, Array, Indices]:
    """Each stretch in that many equal parts, and the stretch that each part is from."""
    parent = np.arange(low.size).repeat(counts)
    j = np.arange(parent.size) - (counts.cumsum() - counts)[parent]
    edges = np.append(low[parent] + (high - low)[parent] * (j / counts[parent]), high[-1])
    kept = edges[1:] > edges[:-1]
    return edges[:-1][kept], edges[1:][kept], parent[kept]


def _masses(panels: Panels, edges: Array, panel: Indices) -> Array:
    """The probability between each edge and the next."""
    half = np.diff(edges) / 2
    v = edges[:-1, None] + half[:, None] * (1 + _NODES)
    return np.exp(panels.logs(v, panel[:, None])) @ _WEIGHTS * half


def _normal_scores(masses: Array, outside: Array) -> tuple[Array, float]:
    """s at each edge, and the sum of the probabilities."""
    every = np.concatenate([outside[:1], masses, outside[1:]]).astype(np.longdouble)
    total = every.sum()
    below, above = every.cumsum()[:-1] / total, every[::-1].cumsum()[-2::-1] / total
    tail = np.maximum(np.minimum(below, above).astype(float), _LEAST_TAIL)
    return np.maximum.accumulate(np.where(below < above, 1, -1) * special.ndtri(tail)), float(total)


def _quintics(x: Array, y: Array, slopes: Array, bends: Array) -> PPoly:
    """Each argument has a row for the cells' lower ends, and one for the upper.

    A cell whose slopes do not fit its ends gets a straight line, and one of no length is dropped.
    """
    kept = x[1] > x[0]
    x, y, (d0, d1), (c0, c1) = x[:, kept], y[:, kept], slopes[:, kept], bends[:, kept]
    h = x[1] - x[0]
    rise = (y[1] - y[0]) / h
    terms = np.array(
        [
            (6 * rise - 3 * d0 - 3 * d1) / h**4 + (c1 - c0) / (2 * h**3),
            (8 * d0 + 7 * d1 - 15 * rise) / h**3 + (3 * c0 - 2 * c1) / (2 * h**2),
            (10 * rise - 6 * d0 - 4 * d1) / h**2 + (c1 - 3 * c0) / (2 * h),
            c0 / 2,
            d0,
            y[0],
        ]
    )
    fitting = (np.maximum(abs(d0 - rise), abs(d1 - rise)) < rise / 2) & np.isfinite(terms).all(
        axis=0
    )
    terms[:4, ~fitting], terms[4, ~fitting] = 0, rise[~fitting]
    return PPoly(terms, np.append(x[0], x[1, -1]))


def scores(panels: Panels, outside: Array) -> Scores:
    """`outside` is the probability below the panels, and that above."""
    variation = np.abs(panels.series[:, 1:]) @ (2.0 * np.arange(1, panels.series.shape[1]))
    counts = np.ceil(np.minimum(variation, -4 * DEAD) / 1.5).astype(np.intp) + 1
    low, high, panel = _cut(panels.low, panels.high, counts)
    for _ in range(_MOST_ROUNDS):
        middle = (low + high) / 2
        edges = np.append(np.column_stack([low, middle]), high[-1])
        at_edges, total = _normal_scores(_masses(panels, edges, panel.repeat(2)), outside)
        v, s = np.array([low, high]), np.array([at_edges[:-1:2], at_edges[2::2]])
        both = np.array([panel, panel])
        # ds/dv is the density of v over that of s.
        slopes = np.exp(panels.logs(v, both) + s * s / 2) * (math.sqrt(2 * math.pi) / total)
        bends = slopes * (panels.logs(v, both, derivative=1) + s * slopes)
        found = Scores(
            _quintics(v, s, slopes, bends), _quintics(s, v, 1 / slopes, -bends / slopes**3), total
        )
        true, rise = at_edges[1::2], (s[1] - s[0]) / (high - low)
        error = np.maximum(abs(found.s_at(middle) - true), abs(found.v_at(true) - middle) * rise)
        allowed = 6 * ROUNDOFF * (2 + abs(true) + rise * abs(middle))
        excess = np.where(abs(s).max(axis=0) < -special.ndtri(10 * _LEAST_TAIL), error / allowed, 0)
        if excess.max() <= 1 or low.size > _MOST_CELLS:
            break
        counts = np.where(excess > 1, np.clip(1.3 * excess ** (1 / 6), 2, 16), 1).astype(np.intp)
        low, high, parent = _cut(low, high, counts)
        panel = panel[parent]
    return found
