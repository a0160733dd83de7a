"""Where a formula has a smooth peak or dip that may be too thin for any sample to meet.

Such a peak is written about a difference, as in exp(−((x − c)/w)²) or w/(w² + (x − c)²), and lies
where that is 0. There the formula's second difference is followed on a ladder of distances. It
keeps its size while they are wider than the peak, and falls as their square once they are not.
"""

from typing import NamedTuple

import numpy as np

from ..checks import Array
from . import tree
from .switches import find_zeros
from .tree import Piece, Program

_DISTANCES = 4.0 ** -np.arange(24)  # down to a few doubles
_WIDEST = 0.5  # of X's scale: where the ladder starts. Any wider peak is met by a first sum.
_LEVEL, _SQUARE = 3, 12  # a fall by less than the first is none, and the second is nearly 4²
_CLEAR = 1e-12  # of the formula's size, so that a level stretch of the ladder is not rounding


class Peak(NamedTuple):
    place: float
    width: float

    @property
    def points(self) -> Array:
        """Enough x to show it."""
        return self.place + self.width * np.array([-8, -2, -0.5, 0, 0.5, 2, 8])


def find_peaks(root: Piece, lower: float, upper: float, scale: float) -> list[Peak]:
    sums = {
        part: None
        for piece in tree.in_order(root)
        if piece.operation not in ("+", "-")
        for part in piece.parts
        if part.varies and part.operation in ("+", "-")
    }
    program, distances, peaks = Program(root), _WIDEST * scale * _DISTANCES, []
    with np.errstate(all="ignore"):
        for place in find_zeros(list(sums), lower, upper).tolist():
            middle = program(np.float64(place))
            second = np.abs(program(place - distances) + program(place + distances) - 2 * middle)
            falls = second[:-1] / second[1:]
            level = np.flatnonzero((falls < _LEVEL) & (second[1:] > _CLEAR * abs(middle)))
            if level.size:
                knee = level[-1] + 1
                if (falls[knee : knee + 4] > _SQUARE).sum() >= 2:
                    peaks.append(Peak(place, float(distances[knee])))
    return peaks
