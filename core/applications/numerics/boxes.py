"""An array of boxes for the multivariate t, and the places where their a(x) changes quickly."""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...adaptive.rows.sums import Cliffs, Rows
from ...checks import Array
from .probability import line_at, normal_cliffs, times_x
from .structure import LARGEST_RANK, MOST_ROWS

_NEARLY_SINGULAR = 0.01  # an eigenvalue that makes a(x) bend faster than its margins do
_SINGULAR = 1e-14  # and one that is 0 but for rounding
_MOST_PAIRS = 100


class Boxes(NamedTuple):
    """Limits and noncentralities, with a row for each box and a column for each component."""

    lower: Array
    upper: Array
    delta: Array

    def columns(self, chosen: Rows | NDArray[np.bool_]) -> "Boxes":
        return Boxes(*(array[:, chosen] for array in self))

    def missing(self) -> NDArray[np.bool_]:
        return np.asarray(np.isnan(self).any(axis=(0, 2)))

    def unbounded(self) -> NDArray[np.bool_]:
        return (self.lower == -np.inf) & (self.upper == np.inf)

    def normal(self, rows: Rows, s: Array) -> tuple[Array, Array, Array]:
        """The limits of Z at x = e^s, and half the distance between them. One s for each row."""
        lower, upper, delta = (array[rows] for array in self)
        lengths = np.where(upper > lower, upper - lower, 0.0)
        return line_at(lower, delta, s), line_at(upper, delta, s), times_x(lengths, s) / 2

    def cliffs(self, corr: Array, among: Rows) -> Cliffs:
        """Those of each margin, and the bends. `corr` is that of the components `among` these."""
        found = [normal_cliffs(end, self.delta) for end in (self.lower, self.upper)]
        with np.errstate(all="ignore"):
            found += [_bends(self.columns(among), corr, rows) for rows in _dependent_sets(corr)]
        return Cliffs(*map(np.hstack, zip(*found, strict=True)))


def _dependent_sets(corr: Array) -> list[list[int]]:
    """The smallest sets of rows that are dependent, or nearly. In a large matrix, only pairs."""
    size = len(corr)
    if size > MOST_ROWS + 2:
        pairs = np.argwhere(np.triu(np.abs(corr), 1) > 1 - _NEARLY_SINGULAR)
        return pairs[np.argsort(-np.abs(corr[*pairs.T]))[:_MOST_PAIRS]].tolist()
    if size < 2 or np.linalg.eigvalsh(corr)[0] >= _NEARLY_SINGULAR:
        return []
    found: list[list[int]] = []
    smallest: dict[tuple[int, ...], float] = {}  # the least eigenvalue of a found set within these
    for count in range(2, LARGEST_RANK + 2):
        for rows in itertools.combinations(range(size), count):
            within = min(smallest.get(rows[:i] + rows[i + 1 :], 1.0) for i in range(count))
            smallest[rows] = within
            if within > _SINGULAR:
                own = np.linalg.eigvalsh(corr[np.ix_(rows, rows)])[0]
                if own < _NEARLY_SINGULAR * within:
                    smallest[rows] = own
                    found.append(list(rows))
    return found


def _bends(boxes: Boxes, corr: Array, rows: list[int]) -> Cliffs:
    """Some Σ weights·Z over these rows is all but 0. a(x) bends as a corner crosses that plane."""
    values, vectors = np.linalg.eigh(corr[np.ix_(rows, rows)])
    weights, spread = vectors[:, 0], np.sqrt(values[0]) if values[0] > _SINGULAR else _SINGULAR
    sides = np.array(list(itertools.product((False, True), repeat=len(rows))))
    corners = np.where(sides, boxes.upper[:, None, rows], boxes.lower[:, None, rows])
    shifts = boxes.delta[:, None, rows]
    place, width, log_size = normal_cliffs(corners @ weights / spread, shifts @ weights / spread)

    # A corner counts only if the other components can be within their limits there.
    regression = corr[:, rows] @ vectors[:, 1:] / values[1:] @ vectors[:, 1:].T
    variances = np.maximum(1 - (regression * corr[:, rows]).sum(axis=1), _SINGULAR)
    x = np.exp(place)[..., None]
    centres = (corners * x - shifts) @ regression.T + boxes.delta[:, None]
    beyond = np.maximum(boxes.lower[:, None] * x - centres, centres - boxes.upper[:, None] * x)
    is_hidden = (beyond > 40 * (np.sqrt(variances) + spread)).any(axis=-1)
    return Cliffs(np.where(is_hidden, np.nan, place), width, log_size + np.log(spread))
