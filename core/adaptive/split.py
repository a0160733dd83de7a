"""A sum over pieces that meet at the breaks of a, as a `NestedRule`. Its parts are the pieces."""

import math
from itertools import pairwise

import numpy as np

from ..checks import Array
from ..nesting import Parts
from ..weight import chi, mori
from ..weight.trimming import trimming_interval
from .breaks import Knot
from .cutting import Cutter, Segment
from .memo import Memo
from .piece import SMALLEST_SIZE, FejerPiece, MoriOffset, Witnesses
from .results import PieceNodes
from .sliver import Sliver
from .standing import BadValue, Mask, Sums, Tolerance, first_fault, judged
from .tails import SumEnds, farthest, offset_of_tail

_OFFSET = MoriOffset()
_NARROWEST = 256  # in doubles. A narrower piece is left as it is.


def pieces_around(
    memo: Memo, nu: float, tolerance: Tolerance, points: tuple[float, ...]
) -> list[Segment]:
    """The first pieces for given breaks: the trimming interval, and past any break beyond it."""
    lowest, highest = _OFFSET.x(np.array(farthest(nu)))
    lower, upper = _OFFSET.x(mori.offset(trimming_interval(nu, tolerance.eps / 10))).tolist()
    inside = [point for point in points if lowest < point < highest]
    ends = [lower, upper]
    if inside and inside[0] <= lower:
        beyond = float(chi.lower_tail(math.log(inside[0]), nu))
        ends.append(float(_OFFSET.x(np.array(offset_of_tail(0, beyond / 1e3, nu)))))
    if inside and inside[-1] >= upper:
        beyond = float(chi.upper_tail(math.log(inside[-1]), nu))
        ends.append(float(_OFFSET.x(np.array(offset_of_tail(1, beyond / 1e3, nu)))))
    knots = [Knot(x, "given" if x in inside else "plain") for x in sorted({*ends, *inside})]

    count = len(knots) - 1
    trials = 6  # the most that finding out how to call a can cost
    largest = (memo.budget - memo.nfev - trials) // count - 4  # each piece has its witnesses too
    if largest < SMALLEST_SIZE:
        raise ValueError(
            f"max_nfev must be at least {count * (SMALLEST_SIZE + 4) + trials} for "
            f"{len(points)} points, not {memo.budget}"
        )
    pieces = [FejerPiece(memo, nu, _OFFSET, pair) for pair in pairwise(knots)]
    return [piece.start(piece.size_for(tolerance.eps, largest), None) for piece in pieces]


class SplitSum:
    """`parts` lie side by side in rising x, and `given` are the caller's own points."""

    def __init__(
        self,
        memo: Memo,
        nu: float,
        tolerance: Tolerance,
        cutter: Cutter,
        parts: list[Segment],
        given: tuple[float, ...] = (),
    ) -> None:
        self._memo, self._nu, self._tolerance, self._cutter = memo, nu, tolerance, cutter
        self._parts, self._given = parts, given
        self._limits = list(farthest(nu))
        self.overflow: BadValue | None = None  # what stopped a widening short
        self.nodes = PieceNodes(tuple(piece.x for piece in self._pieces), ())

    @property
    def _pieces(self) -> list[FejerPiece]:
        return [part for part in self._parts if isinstance(part, FejerPiece)]

    @property
    def points(self) -> tuple[float, ...]:
        found = [knot.x for piece in self._pieces for knot in piece.knots if knot.is_break]
        return tuple(sorted({*self._given, *found, *(sliver.centre for sliver in self.slivers)}))

    @property
    def fault(self) -> BadValue | None:
        return next((part.fault for part in self._parts if part.fault), None)

    @property
    def noisy(self) -> bool:
        return any(knot.kind == "noise" for knot in self._cutter.found)

    @property
    def slivers(self) -> list[Sliver]:
        return [part for part in self._parts if isinstance(part, Sliver)]

    def values(self) -> Array:
        """a at every node, in order."""
        return np.hstack([piece.values for piece in self._pieces])

    def towards_end(self, side: int) -> tuple[Array, Array]:
        """Three x that run out to this end, and a at them."""
        piece = self._pieces[-side]
        depths = np.array([piece.x.size // 3, piece.x.size // 5, 0])
        columns = -1 - depths if side else depths
        return piece.x[columns], piece.values[:, columns]

    def confront(self, known: Witnesses) -> None:
        """Hold every piece to these values too."""
        for piece in self._pieces:
            piece.confront(known)

    def unsettled(self) -> Parts:
        """The pieces to improve, by their place among the parts. One past the last is a tail."""
        sums, errors = self._sums()
        aim, converged = sums.aim(self._tolerance), sums.converged(self._tolerance)
        self._cutter.aim = aim
        working = ~converged & ~sums.faulty

        # The smallest errors stay, as long as they fit into what rounding and trimming leave over.
        spare = self._tolerance.of(sums.value) - sums.rounding - np.minimum(sums.trimming, aim / 4)
        shares = np.where(working, errors / np.maximum(np.maximum(spare, aim / 10), 1e-320), 0)
        self._worst_rows = shares.argmax(axis=1) if shares.size else np.empty(0, dtype=int)
        worst = shares.max(axis=1, initial=0)
        order = np.argsort(worst)
        chosen = order[np.cumsum(worst[order]) > 0.9]

        self._wanted = [
            self._wider(side, sums.tails[side][working], aim[working]) for side in (0, 1)
        ]
        if self._wanted != [None, None]:
            chosen = np.append(chosen, len(self._parts))
        idle = np.full(converged.shape, not chosen.size)
        beyond_reach = (sums.trimming > aim / 4) & (self._wanted == [None, None])
        beyond_reach &= idle | (sums.discretisation <= sums.trimming)
        self.standing = judged(sums, converged, idle, beyond_reach)
        return chosen[:0] if self.standing.status else chosen

    def cost(self, parts: Parts) -> int:
        """At least this. What a search costs is not known beforehand, so the memo stops it."""
        return self._memo.nfev + 1

    def refine(self, parts: Parts) -> None:
        old = self._parts
        new = [[part] for part in old]
        below: list[Segment] = []
        above: list[Segment] = []
        try:
            for index in parts[::-1].tolist():  # the worst first, in case the budget runs out
                if index == len(old):
                    below, above = self._tail(0), self._tail(1)
                elif isinstance(piece := old[index], FejerPiece):
                    new[index] = self._cutter.improved(piece, int(self._worst_rows[index]))
        finally:
            self._parts = [*below, *(part for group in new for part in group), *above]
            self.nodes = PieceNodes(tuple(piece.x for piece in self._pieces), self.nodes.pieces)

    def _sums(self) -> tuple[Sums, Array]:
        """The sums, and for each part the error that more nodes can lessen."""
        value = np.sum([part.value for part in self._parts], axis=0)
        rounding = np.sum([part.rounding for part in self._parts], axis=0)
        errors = np.zeros((len(self._parts), value.size))
        for index, part in enumerate(self._parts):
            if isinstance(part, FejerPiece):
                lasting = _lasting(part)
                errors[index] = np.where(lasting, 0, part.error)
                rounding += np.where(lasting, np.maximum(part.error - part.rounding, 0), 0)

        pieces = self._pieces
        mean_size = np.sum([piece.mean_size for piece in pieces], axis=0)
        first, last = pieces[0], pieces[-1]
        near, far = first.x.size // 4, -1 - last.x.size // 4
        x = np.array([[first.walls[0], first.x[near]], [last.walls[1], last.x[far]]])
        sizes = [
            [first.witnesses.values[:, 0], first.values[:, near]],
            [last.witnesses.values[:, 1], last.values[:, far]],
        ]
        self.ends = SumEnds.at(_OFFSET.of_x(x), np.abs(sizes), self._nu)
        tails = self.ends.errors(mean_size, self._nu)
        return Sums(value, errors.sum(axis=0), rounding, tails, mean_size), errors

    def _wider(self, side: int, tail: Array, aim: Array) -> float | None:
        """The offset that this end should move out to, if it should and can."""
        wanted = self.ends.wanted(side, tail, aim, self._nu)
        if wanted is None:
            return None
        wanted = min(max(wanted, self._limits[0]), self._limits[1])
        end = float(self.ends.t[side, 0])
        gain = wanted - end if side else end - wanted
        return wanted if gain > 1e-3 * abs(end) else None

    def _tail(self, side: int) -> list[Segment]:
        """A piece to add at this end. If a overflows at its far end, the limit is drawn in."""
        wanted = self._wanted[side]
        if wanted is None:
            return []
        x = _OFFSET.x(np.array([wanted]))
        values = self._memo.probe(x)
        if fault := first_fault(x, values[~self.standing.sums.faulty]):
            self.overflow = fault
            self._limits[side] = float(wanted + self.ends.t[side, 0]) / 2
            return []
        end = self._pieces[-side].knots[side].x
        knots = sorted([Knot(end), Knot(float(x[0]))])
        return self._cutter.pieces(_OFFSET, knots, Witnesses(x, values))


def _lasting(piece: FejerPiece) -> Mask:
    """The functions whose error on this piece is rounding, which more nodes would not remove."""
    lower, upper = piece.knots
    if upper.x - lower.x < _NARROWEST * math.ulp(upper.x):
        return np.isfinite(piece.error)
    lasting = piece.error <= 3 * piece.rounding
    if piece.coordinate.graded and piece.x.size >= 127:  # if a computes its own distance inexactly
        lasting |= piece.error <= piece.jitter
    return lasting
