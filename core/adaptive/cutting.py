"""What to do with a piece that misses its share of the tolerance: double it, cut it or grade it."""

import math
from itertools import pairwise

import numpy as np

from ..checks import Array
from ..weight import chi
from . import signs
from .breaks import Knot, locate
from .memo import Memo
from .piece import Coordinate, FejerPiece, LogDistance, Witnesses
from .sliver import LEAST_ROOM, Sliver

_SEARCH_SIZE = 31  # with fewer nodes, a smooth function looks rough too
_HALVING_SIZE = 127
_LARGEST_SIZE = 255  # for a series that is falling fast
_LARGEST_NOISY_SIZE = 4095  # more nodes average noise out, and more pieces do not
_GRADED_SPAN = 0.5  # how far a graded piece reaches, in standard deviations of X. Measured.
_TOP = 5.0  # above every log x that a sum reaches, so that _TOP − log x is positive

Segment = FejerPiece | Sliver  # of the range of x


def search(
    memo: Memo, nu: float, row: int, near: float, gap: float, walls: tuple[float, float], aim: float
) -> Knot | None:
    """`locate`, for one function of the batch."""
    faint = 1e-3 * aim / max(float(chi.density(near, nu)), 1e-300)
    if gap > near / 2:
        # Towards x = 0 the nodes are whole factors apart, so look in log x first.
        def in_logs(u: Array) -> Array:
            return memo.probe(np.exp(_TOP - u))[row]

        ends = _TOP - math.log(walls[1]) + 1e-12, _TOP - math.log(walls[0]) - 1e-12
        rough = locate(in_logs, _TOP - math.log(near), math.asinh(gap / near), ends, math.inf)
        if rough is None or not rough.is_break:
            return None
        near = math.exp(_TOP - rough.x)
        gap = near * max(4 * rough.blur, 1e-4)
    return locate(lambda x: memo.probe(x)[row], near, gap, walls, faint)


class Cutter:
    """Makes pieces. `aim` is the error that each function of the batch may have in all."""

    def __init__(self, memo: Memo, nu: float, eps: float, aim: Array) -> None:
        self._memo, self._nu, self._eps, self.aim = memo, nu, eps, aim
        self.found: list[Knot] = []

    def pieces(self, coordinate: Coordinate, knots: list[Knot], known: Witnesses) -> list[Segment]:
        """The parts between each knot and the next, graded where a is known to be singular."""
        parts: list[Segment] = []
        for pair in pairwise(knots):
            singular = [knot.kind in ("cusp", "blow-up", "steep") for knot in pair]
            parts += self._graded(coordinate, pair, singular, known)
        return parts

    def improved(self, piece: FejerPiece, row: int) -> list[Segment]:
        """The piece with more nodes, or the parts that take its place."""
        size = piece.x.size
        if piece.noisy:
            largest = _LARGEST_NOISY_SIZE
        elif piece.converging(row):
            largest = _LARGEST_SIZE
        elif size < _SEARCH_SIZE and not piece.contradicted(row):
            largest = _SEARCH_SIZE
        elif parts := self._cut_at_trouble(piece, row):
            return parts
        else:
            largest = _HALVING_SIZE
        if size < largest:
            piece.double()
            return [piece]
        return self._cut(piece, Knot(piece.middle))

    def _cut_at_trouble(self, piece: FejerPiece, row: int) -> list[Segment]:
        x = piece.x
        if piece.contradicted(row):
            near = float(piece.witnesses.x[piece.misfits[row].argmax()])
            index = min(int(np.searchsorted(x, near)), x.size - 1)
            gap = signs.gap_at(x, index) / 2
            at_end = [near < x[0], near > x[-1]]
        else:
            index = piece.hardest(row)
            near, gap = float(x[index]), signs.gap_at(x, index)
            at_end = [index < 3, index >= x.size - 3]
        singular = [here and knot.is_break for here, knot in zip(at_end, piece.knots, strict=True)]
        if any(singular) and self._span(piece.knots, singular.index(True)):
            return self._graded(piece.coordinate, piece.knots, singular, _known(piece))

        knot = search(self._memo, self._nu, row, near, gap, piece.walls, float(self.aim[row]))
        if knot is None:
            return []
        self.found.append(knot)
        if knot.kind == "noise":
            piece.noisy = True
            return []
        return self._cut(piece, knot)

    def _cut(self, piece: FejerPiece, knot: Knot) -> list[Segment]:
        lower, upper = piece.knots
        margin = 4 * math.ulp(knot.x) + (2 * knot.blur if knot.is_break else 0)
        if lower.x + margin < knot.x < upper.x - margin:
            return self.pieces(piece.coordinate, [lower, knot, upper], _known(piece))
        # The break is at an end, which thereby becomes one.
        at_lower = knot.x - lower.x < upper.x - knot.x
        if (lower if at_lower else upper).is_break or not knot.is_break:
            return []
        if at_lower:
            lower = Knot(lower.x, knot.kind, knot.blur + abs(knot.x - lower.x))
        else:
            upper = Knot(upper.x, knot.kind, knot.blur + abs(knot.x - upper.x))
        return self.pieces(piece.coordinate, [lower, upper], _known(piece))

    def _span(self, knots: tuple[Knot, Knot], end: int) -> float:
        """The length of a graded piece at this end, or 0 if there is no room for one."""
        knot = knots[end]
        span = min(_GRADED_SPAN * signs.spread(self._nu), knot.x / 2, (knots[1].x - knots[0].x) / 3)
        return span if span > max(LEAST_ROOM * math.ulp(knot.x), 4 * knot.blur) else 0.0

    def _graded(
        self,
        coordinate: Coordinate,
        knots: tuple[Knot, Knot],
        singular: list[bool],
        known: Witnesses,
    ) -> list[Segment]:
        """A piece between two knots, with nodes crowded towards those that are singular."""
        inner = list(knots)
        beside: tuple[list[Segment], list[Segment]] = [], []
        for end, side in enumerate((1, -1)):
            knot = knots[end]
            span = self._span(knots, end) if singular[end] else 0.0
            if not span:
                continue
            if knot.is_break:
                sliver = Sliver(self._memo, self._nu, knot.x, side, span, self.aim)
                beside[end].append(sliver)
                centre, start = knot.x, Knot(sliver.end)
            else:  # a steep turn needs no nodes closer than its own width
                centre, start = knot.x - side * knot.blur, Knot(knot.x)
            inner[end] = Knot(knot.x + side * span)
            pair = (start, inner[end]) if side == 1 else (inner[end], start)
            beside[end].append(self._piece(LogDistance(centre, side, span), pair, known))
        middle = self._piece(coordinate, (inner[0], inner[1]), known)
        return [*beside[0], middle, *reversed(beside[1])]

    def _piece(
        self, coordinate: Coordinate, knots: tuple[Knot, Knot], known: Witnesses
    ) -> FejerPiece:
        piece = FejerPiece(self._memo, self._nu, coordinate, knots)
        return piece.start(piece.size_for(self._eps, self._memo.budget), known)


def _known(piece: FejerPiece) -> Witnesses:
    return piece.witnesses.joined(Witnesses(piece.x, piece.values))
