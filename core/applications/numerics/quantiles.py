"""Inverting a tail."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.optimize import elementwise

from ...adaptive.rows.sums import NEGLIGIBLE, Rows, in_blocks
from ...checks import Array
from .probability import RELATIVE_ERROR, AccuracyWarning, Means

_LARGEST = 1.7e308  # a quantile past the largest double is returned as infinite
_SEARCHES = 4096  # at once, which bounds the memory


def invert(
    tail: Callable[[Rows, Array, bool], Means],
    p: Array,
    from_above: bool,
    guess: Array,
    positive: bool,
    largest: float = _LARGEST,
    switch: float = 0.5,
) -> Array:
    """The points with probability p below them, or above them. All arrays are flat.

    `tail(rows, points, upper)` gives either tail. The smaller one is solved for, in logarithms, so
    a quantile is as accurate far out as it is in the middle. `positive`: the support is x > 0.
    A point beyond ±`largest` is returned as infinite, and a p that is NaN gives NaN. Raise
    `switch`, the p past which the other tail is taken, if that tail is costly.
    """
    stretch, shrink = (np.exp, np.log) if positive else (np.sinh, np.arcsinh)
    limit = float(shrink(largest))
    upper = (p > switch) != from_above
    smaller = np.where(p > switch, 1 - p, p)
    points = np.where(upper, np.inf, 0.0 if positive else -np.inf)
    points[np.isnan(p)] = np.nan

    def stretched(rows: Rows, u: Array, upper: bool) -> Means:
        return tail(rows, stretch(u), upper)

    worst = 0.0
    for side in (False, True):
        rows = np.flatnonzero((upper == side) & (smaller > 0))
        if not rows.size:
            continue
        with np.errstate(all="ignore"):
            gap = _Gap(stretched, smaller, side, limit)
            roots = gap.roots(rows, np.nan_to_num(shrink(guess[rows])))
            points[rows] = stretch(roots)
        worst = max(worst, gap.worst)
    if worst > RELATIVE_ERROR:
        message = f"A quantile rests on a probability with a relative error near {worst:.1e}."
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return points


class _Gap:
    """How far a tail's logarithm at u is from that of its target, signed so that it rises with u.

    Past ±`limit` it is ±1, so that every search ends. `worst` is the largest relative error
    of a probability near a root.
    """

    def __init__(
        self, tail: Callable[[Rows, Array, bool], Means], targets: Array, upper: bool, limit: float
    ) -> None:
        self._tail, self._targets, self._limit = tail, targets, limit
        self._upper, self._sign = upper, -1 if upper else 1
        self._known: dict[tuple[float, float], float] = {}
        self.worst = 0.0

    def __call__(self, u: Array, rows: Array) -> Array:
        """SciPy's searches ask again for the ends of a bracket, so values are remembered."""
        places = list(zip(rows.ravel().tolist(), u.ravel().tolist(), strict=True))
        if new := [place for place in places if place not in self._known]:
            self._known.update(zip(new, self._computed(*np.transpose(new)).tolist(), strict=True))
        return np.reshape([self._known[place] for place in places], u.shape)

    def _computed(self, rows: Array, u: Array) -> Array:
        index, limit = rows.astype(np.intp), self._limit
        log, error = self._tail(index, np.clip(u, -limit, limit), self._upper).logs()
        miss = np.maximum(log, NEGLIGIBLE) - np.log(self._targets[index])
        self.worst = max(self.worst, error[np.abs(miss) < 1e-3].max(initial=0.0))
        return np.where(np.abs(u) > limit, np.sign(u), self._sign * miss)

    def roots(self, rows: Rows, guesses: Array) -> Array:
        """Infinite where the root lies past the limit."""
        roots = np.empty(rows.size)
        for part in in_blocks(rows, 1, _SEARCHES):
            self._known.clear()
            roots[part] = self._search(rows[part], guesses[part])
        return roots

    def _search(self, rows: Rows, guesses: Array) -> Array:
        ends = np.clip(guesses, 1 - self._limit, self._limit - 1) + np.array([[-0.1], [0.1]])
        below, above = self(ends, np.array([rows, rows]))
        if not ((below < 0) & (above > 0)).all():
            found = elementwise.bracket_root(self, *ends, factor=4, args=(rows,))
            ends = np.clip(found.bracket, -self._limit, self._limit)
            below, above = self(ends, np.array([rows, rows]))
        tolerances = {"xatol": 1e-16, "xrtol": 4e-16, "fatol": 1e-13}
        root = elementwise.find_root(self, tuple(ends), args=(rows,), tolerances=tolerances)
        if not (root.success | (below > 0) | (above < 0)).all():
            self.worst = np.inf
        return np.select([below > 0, above < 0], [-np.inf, np.inf], root.x)
