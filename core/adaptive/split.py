"""A sum over pieces that meet at the breaks of a(x), and what is done with a piece that is poor.

Such a piece is doubled, cut at a break that a search finds in it, or graded: its nodes are crowded
towards a singular end, and the last stretch there is a `PowerLawPiece`. An end of the whole sum is
either open, with a tail beyond it, or closed by such a piece at the end of the support.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..checks import Array
from ..features.breaks import Knot, gap_at, locate, spacing
from ..features.power_law import LEAST_ROOM, PowerLawPiece, finest_distance
from ..nesting import Parts
from ..sampling import TRIAL_NFEV, BadValue, Mask, Samples, first_fault
from ..weight import Weight
from .accuracy import (
    TAILS_SHARE,
    SumEnds,
    Sums,
    Tolerance,
    farthest,
    offset_of_tail,
    reason_to_stop,
    unresolved_ends,
)
from .piece import (
    SMALLEST_SIZE,
    Coordinate,
    FejerPiece,
    KnownValues,
    LogDistance,
    MapOffset,
    PlainX,
)
from .results import PieceNodes

# Sizes of a piece, measured on the battery.
_SEARCH_SIZE = 31  # with fewer nodes, a smooth function looks rough too
_HALVING_SIZE = 127
_LARGEST_SIZE = 255  # for a series that is falling fast
_LARGEST_NOISY_SIZE = 4095  # more nodes average noise out, and more pieces do not
_END_NODES = 3  # trouble at so many of the outermost nodes is put down to the end
# How far a graded piece reaches: this many scales of X, or this share of the way to its centre.
_GRADED_SPAN, _FAR_GRADED_SPAN = 0.5, 0.1
_FAINT = 1e-3  # of the aim: an area that does not matter to a search
_CLEAR_OF_END = 64  # radii of a cusp, from an end of the support
_NARROWEST = 256  # doubles. A narrower piece is left as it is.
_OPEN_GAP = 16  # doubles. An open end comes no nearer than this to the end of the support.
_CLOSING_ROOM = 2.0**40  # doubles. A closed end is graded over at least so many, if there is room.
_PAST_A_BREAK = 1e-3  # of the probability beyond a far break: what the first pieces leave out
_EDGE_NFEV = 4  # the most that a piece spends on its two edges

Segment = FejerPiece | PowerLawPiece  # of the range of x


def find_break(
    samples: Samples,
    weight: Weight,
    row: int,
    near: float,
    gap: float,
    walls: tuple[float, float],
    aim: float,
) -> Knot | None:
    """`locate`, for one function of the batch."""
    faint = _FAINT * aim / max(float(weight.density(near)), 1e-300)
    s = float(weight.s(near))
    step = gap / float(weight.x_slope(s))
    stretching = np.ptp(weight.log_x_slope(s + min(step, 1) * np.array([-1.0, 1.0])))
    if stretching > 1 and not weight.among_valleys(near):
        # Towards an end the nodes are whole factors apart, so look in s first.
        def in_s(places: Array) -> Array:
            return samples.probe(weight.x(places))[row]

        lowest, highest = weight.s(walls).tolist()
        rough = locate(in_s, s, math.asinh(step), (lowest + 1e-12, highest - 1e-12), math.inf)
        if rough is None or not rough.is_break:
            return None
        near = float(weight.x(rough.x))
        gap = float(weight.x_slope(rough.x)) * max(4 * rough.radius, 1e-4)
    knot = locate(lambda x: samples.probe(x)[row], near, gap, walls, faint)
    # A power of the distance from an end looks like a cusp beside it, but the map smooths that.
    if knot and knot.kind in ("cusp", "higher"):
        to_end = min(abs(knot.x - end) for end in weight.support)
        return None if to_end < _CLEAR_OF_END * knot.radius else knot
    return knot


def open_range(weight: Weight) -> tuple[float, float]:
    """The x that the open ends of a split sum may reach."""
    lower, upper = weight.map.x_at(farthest(weight)).tolist()
    (start, end), unresolved = weight.support, unresolved_ends(weight)
    if unresolved[0]:
        lower = start + _OPEN_GAP * finest_distance(weight, start)
    if unresolved[1]:
        upper = end - _OPEN_GAP * finest_distance(weight, end)
    return lower, upper


class SplitSum:
    """A `NestedRule` whose parts are segments, which lie side by side in rising x.

    `given` are the caller's own points. `switches` are those of a typed formula, which become knots
    as the sum reaches them. It is made by `start_at` or `take_over`. As for a `WholeSum`,
    `unsettled` sets `sums`, `ends`, `converged` and `status`.
    """

    def __init__(
        self,
        samples: Samples,
        weight: Weight,
        tolerance: Tolerance,
        given: tuple[float, ...] = (),
        switches: tuple[float, ...] = (),
    ) -> None:
        self._samples, self._weight, self.tolerance = samples, weight, tolerance
        self._given, self._switches, self._offset = given, switches, MapOffset(weight)
        self._open_range = open_range(weight)
        self._limits = list(farthest(weight))  # the offsets that widening may reach
        self._aim: Array | float = tolerance.eps  # the error that each function may have in all
        self._parts: list[Segment] = []
        self.nodes = PieceNodes(weight.map, (), ())
        self.overflow: BadValue | None = None  # what stopped a widening short
        self.noisy = False

    # Starting.

    def start_at(self, breaks: Sequence[float]) -> "SplitSum":
        """Cover the trimming interval, and go past any of these rising breaks beyond it."""
        weight, eps = self._weight, self.tolerance.eps
        ends = weight.map.x(weight.map.trimming_interval(eps / 10)).tolist()
        inside = [x for x in breaks if self._open_range[0] < x < self._open_range[1]]
        plain = []
        for side, outermost in enumerate(inside[:1] + inside[-1:]):
            if (outermost >= ends[side]) if side else (outermost <= ends[side]):
                beyond = _PAST_A_BREAK * float(weight.tail(side, weight.s(outermost)))
                plain.append(ends[side])
                ends[side] = float(weight.map.x_at(offset_of_tail(weight, side, beyond)))
        inner = {x: Knot(x) for x in plain} | {x: Knot(x, "given") for x in inside}
        knots = self._knots(ends[0], ends[1], list(inner.values()))

        # A closed end is graded, at a cost that is not known beforehand. The other pieces share one
        # first call of a(x), which spans the range, so that its trials are sound.
        pairs = [pair for pair in pairwise(knots) if not self._is_empty(pair)]
        largest = (self._samples.budget - self._samples.nfev - TRIAL_NFEV) // len(
            pairs
        ) - _EDGE_NFEV
        if largest < SMALLEST_SIZE:
            least = len(pairs) * (SMALLEST_SIZE + _EDGE_NFEV) + TRIAL_NFEV
            raise ValueError(
                f"max_nfev must be at least {least} for {len(breaks)} points, "
                f"not {self._samples.budget}"
            )
        is_open = [all(knot.x not in weight.support for knot in pair) for pair in pairs]
        pieces = {
            pair: FejerPiece(self._samples, self._coordinate(pair), pair, eps, largest)
            for pair, wanted in zip(pairs, is_open, strict=True)
            if wanted
        }
        first = [piece.x for piece in pieces.values()]
        if not all(is_open):
            lower, upper = weight.map.offset_of_x(weight.bulk(1e-6))
            first.append(weight.map.x_at(np.linspace(lower, upper, SMALLEST_SIZE)))
        self._samples.at(np.concatenate(first))
        parts: list[Segment] = []
        for pair in pairs:
            parts += [pieces[pair].start()] if pair in pieces else self._segments(list(pair), None)
        return self._set_parts(parts)

    def take_over(
        self, ends: Sequence[float], breaks: list[Knot], known: KnownValues, aim: Array
    ) -> "SplitSum":
        """Cover the range of a lattice, whose values are among those `known`."""
        self._aim = aim
        return self._set_parts(self._segments(self._knots(ends[0], ends[1], breaks), known))

    def _knots(self, lower: float, upper: float, inner: list[Knot]) -> list[Knot]:
        """Knots at these ends, and at those of `inner` and of the switches that lie between.

        An end that has come too near the end of the support to stay open is moved onto it.
        """
        ends = [Knot(lower), Knot(upper)]
        for side, is_unresolved in enumerate(unresolved_ends(self._weight)):
            limit = self._open_range[side]
            if is_unresolved and (upper >= limit if side else lower <= limit):
                ends[side] = Knot(self._weight.support[side], "blow-up")
        lower, upper = max(lower, self._open_range[0]), min(upper, self._open_range[1])
        knots = {x: Knot(x) for x in self._weight.valley_cuts}
        knots |= {x: Knot(x, "given") for x in self._switches} | {knot.x: knot for knot in inner}
        lower, upper = lower + 4 * math.ulp(lower), upper - 4 * math.ulp(upper)
        return [ends[0], *sorted(knots[x] for x in knots if lower < x < upper), ends[1]]

    def _is_empty(self, pair: tuple[Knot, Knot]) -> bool:
        """Whether X never lies between these knots, as in an empty bin of a histogram."""
        if not self._weight.kinks:
            return False
        x = np.linspace(pair[0].x, pair[1].x, _LARGEST_SIZE)[1:-1]
        inner = self._weight.kinks[0] <= pair[0].x and pair[1].x <= self._weight.kinks[-1]
        return inner and not self._weight.density(x).any()

    def _coordinate(self, pair: tuple[Knot, Knot]) -> Coordinate:
        in_x = self._weight.among_valleys((pair[0].x + pair[1].x) / 2)
        return PlainX(self._weight) if in_x else self._offset

    def _set_parts(self, parts: list[Segment]) -> "SplitSum":
        self._parts = parts
        self.pieces = [part for part in parts if isinstance(part, FejerPiece)]
        self.power_laws = [part for part in parts if isinstance(part, PowerLawPiece)]
        nodes = tuple(piece.x for piece in self.pieces)
        self.nodes = PieceNodes(self._weight.map, nodes, self.nodes.pieces)
        return self

    # What it holds.

    @property
    def points(self) -> tuple[float, ...]:
        """The breaks of a(x). The weight's own kinks and ends are not among them, unless given."""
        found = {knot.x for piece in self.pieces for knot in piece.knots if knot.is_break}
        found |= {law.centre for law in self.power_laws}
        own = {*self._weight.support, *self._weight.kinks} - {*self._switches}
        return tuple(sorted(found - own | {*self._given}))

    @property
    def fault(self) -> BadValue | None:
        return next((part.fault for part in self._parts if part.fault), None)

    def towards_end(self, side: int) -> tuple[Array, Array]:
        """Three x that run out to this end, and a(x) at them."""
        piece = self.pieces[-side]
        depths = np.array([piece.x.size // 3, piece.x.size // 5, 0])
        columns = -1 - depths if side else depths
        return piece.x[columns], piece.values[:, columns]

    def check_against(self, known: KnownValues) -> None:
        """Hold every piece to these values too."""
        known = known.in_order()
        for piece in self.pieces:
            piece.check_against(known)

    def _is_closed(self, side: int) -> bool:
        return isinstance(self._parts[-side], PowerLawPiece)

    # Judging.

    def unsettled(self) -> Parts:
        """The pieces to improve, by their place among the parts. One past the last is a tail."""
        sums, errors = self._sums()
        self.sums, self.converged, self._aim = sums, sums.within_tolerance, sums.aim
        aim, working = sums.aim, ~self.converged & ~sums.faulty

        # The smallest errors stay, as long as they fit into what rounding and trimming leave over.
        spare = sums.allowed - sums.rounding - np.minimum(sums.trimming, TAILS_SHARE * aim)
        shares = np.where(working, errors / np.maximum(np.maximum(spare, aim / 10), 1e-320), 0)
        self._worst_rows = shares.argmax(axis=1) if shares.size else np.empty(0, dtype=int)
        worst = shares.max(axis=1, initial=0)
        order = np.argsort(worst)
        chosen = order[np.cumsum(worst[order]) > 0.9]

        self._wanted = [
            self._wider(side, sums.tails[side][working], aim[working]) for side in (0, 1)
        ]
        widening = self._wanted != [None, None]
        if widening:
            chosen = np.append(chosen, len(self._parts))
        idle = np.full(working.shape, not chosen.size)
        beyond_reach = (sums.trimming > TAILS_SHARE * aim) & (not widening)
        beyond_reach &= idle | (sums.discretisation <= sums.trimming)
        self.status = reason_to_stop(sums, self.converged, idle, beyond_reach)
        return chosen[:0] if self.status else chosen

    def _sums(self) -> tuple[Sums, Array]:
        """The sums, and for each part the error that more nodes can lessen."""
        value = np.sum([part.value for part in self._parts], axis=0)
        rounding, errors = np.zeros(value.size), np.zeros((len(self._parts), value.size))
        for index, part in enumerate(self._parts):
            if isinstance(part, PowerLawPiece):
                rounding += part.error
            else:
                lasting = _lasting(part)
                errors[index] = np.where(lasting, 0, part.error)
                rounding += np.maximum(part.rounding, np.where(lasting, part.error, 0))

        mean_size = np.sum([piece.mean_size for piece in self.pieces], axis=0)
        first, last = self.pieces[0], self.pieces[-1]
        near, far = first.x.size // 4, -1 - last.x.size // 4
        x = np.array([[first.walls[0], first.x[near]], [last.walls[1], last.x[far]]])
        sizes = [
            [first.known.values[:, 0], first.values[:, near]],
            [last.known.values[:, 1], last.values[:, far]],
        ]
        self.ends = SumEnds(self._weight, self._offset.of_x(x), np.abs(sizes))
        tails = self.ends.errors(mean_size)
        tails[[self._is_closed(0), self._is_closed(1)]] = 0
        return Sums(self.tolerance, value, errors.sum(axis=0), rounding, tails, mean_size), errors

    def _wider(self, side: int, tail: Array, aim: Array) -> float | None:
        """The offset that this end should move out to, if it should and can."""
        wanted = self.ends.wanted(side, tail, aim)
        if wanted is None:
            return None
        wanted = min(max(wanted, self._limits[0]), self._limits[1])
        end = float(self.ends.t[side, 0])
        gain = wanted - end if side else end - wanted
        return wanted if gain > 1e-3 * abs(end) else None

    # Refining.

    def cost(self, parts: Parts) -> int:
        """At least this. What a search costs is not known beforehand, so the budget stops it."""
        return self._samples.nfev + 1

    def refine(self, parts: Parts) -> None:
        old = self._parts
        new = [[part] for part in old]
        try:
            for index in parts[::-1].tolist():  # the worst first, in case the budget runs out
                if index == len(old):
                    self._widen(0, new)
                    self._widen(1, new)
                elif isinstance(piece := old[index], FejerPiece) and piece in new[index]:
                    at = new[index].index(piece)
                    new[index][at : at + 1] = self._improved(piece, int(self._worst_rows[index]))
        finally:
            self._set_parts([part for group in new for part in group])

    def _widen(self, side: int, groups: list[list[Segment]]) -> None:
        """Add to the outermost of these groups. If a(x) overflows out there, draw the limit in."""
        wanted = self._wanted[side]
        if wanted is None:
            return
        end, x = self.pieces[-side].knots[side].x, self._offset.x(np.array([wanted]))
        knots = self._knots(min(end, float(x[0])), max(end, float(x[0])), [])
        if knots[-side].is_break:
            self._close(side, groups)
            return
        values = self._samples.probe(x)
        if fault := first_fault(x, values[~self.sums.faulty]):
            self.overflow = fault
            self._limits[side] = float(wanted + self.ends.t[side, 0]) / 2
            return
        knots[side - 1] = Knot(end)
        tail = self._segments(knots, KnownValues(x, values))
        groups[-side] = groups[-side] + tail if side else tail + groups[-side]

    def _close(self, side: int, groups: list[list[Segment]]) -> None:
        """Put a closed end in place of the outermost pieces, taking enough of them to give room."""
        end = self._weight.support[side]
        room = _CLOSING_ROOM * finest_distance(self._weight, end)
        taken: list[FejerPiece] = []
        for part in self._parts[::-1] if side else self._parts:
            if not isinstance(part, FejerPiece) or part.coordinate.graded:
                break
            taken.append(part)
            if part.knots[1 - side].is_break or abs(part.knots[1 - side].x - end) > room:
                break
        self._limits[side] = float(self.ends.t[side, 0])  # it is tried once
        if not taken or not all(groups[self._parts.index(piece)] == [piece] for piece in taken):
            return
        knots = sorted([taken[-1].knots[1 - side], Knot(end, "blow-up")])
        closed = self._segments(knots, taken[-1].all_values())
        for piece in taken:
            groups[self._parts.index(piece)] = closed if piece is taken[-1] else []

    def _improved(self, piece: FejerPiece, row: int) -> list[Segment]:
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
            near = float(piece.known.x[piece.misfits[row].argmax()])
            gap = gap_at(x, min(int(np.searchsorted(x, near)), x.size - 1)) / 2
            at_end = [near < x[0], near > x[-1]]
        else:
            index = piece.hardest(row)
            near, gap = float(x[index]), gap_at(x, index)
            at_end = [index < _END_NODES, index >= x.size - _END_NODES]
        singular = [here and knot.is_break for here, knot in zip(at_end, piece.knots, strict=True)]
        if any(singular) and self._span(piece.knots, singular.index(True)):
            return self._graded(piece.coordinate, piece.knots, singular, piece.all_values())

        aim = float(self.sums.aim[row])
        knot = find_break(self._samples, self._weight, row, near, gap, piece.walls, aim)
        if knot is None:
            return []
        if knot.kind == "noise":
            self.noisy = piece.noisy = True
            return []
        return self._cut(piece, knot)

    def _cut(self, piece: FejerPiece, knot: Knot) -> list[Segment]:
        lower, upper = piece.knots
        margin = 4 * spacing(knot.x, self._weight.scale) + (2 * knot.radius if knot.is_break else 0)
        if lower.x + margin < knot.x < upper.x - margin:
            return self._segments([lower, knot, upper], piece.all_values(), piece.coordinate)
        # The break is at an end, which thereby becomes one.
        at_lower = knot.x - lower.x < upper.x - knot.x
        if (lower if at_lower else upper).is_break or not knot.is_break:
            return []
        if at_lower:
            lower = Knot(lower.x, knot.kind, knot.radius + abs(knot.x - lower.x))
        else:
            upper = Knot(upper.x, knot.kind, knot.radius + abs(knot.x - upper.x))
        return self._segments([lower, upper], piece.all_values(), piece.coordinate)

    # Making segments.

    def _segments(
        self, knots: list[Knot], known: KnownValues | None, coordinate: Coordinate | None = None
    ) -> list[Segment]:
        """The parts between each knot and the next, graded where a(x) is known to be singular."""
        parts: list[Segment] = []
        for pair in pairwise(knots):
            singular = [knot.kind in ("cusp", "blow-up", "steep") for knot in pair]
            parts += self._graded(coordinate or self._coordinate(pair), pair, singular, known)
        return parts

    def _span(self, knots: tuple[Knot, Knot], end: int) -> float:
        """The length of a graded piece at this end, or 0 if there is no room for one."""
        weight, knot = self._weight, knots[end]
        finest = finest_distance(weight, knot.x)
        span = max(_GRADED_SPAN * weight.scale, _FAR_GRADED_SPAN * abs(knot.x - weight.centre))
        if knot.x in weight.support:
            span = max(span, _CLOSING_ROOM * finest)
        else:  # the density may be singular at an end of the support, so keep away from both
            span = min(span, *(abs(knot.x - edge) / 2 for edge in weight.support))
        span = min(span, (knots[1].x - knots[0].x) / 3)
        return span if span > max(LEAST_ROOM * finest, 4 * knot.radius) else 0.0

    def _graded(
        self,
        coordinate: Coordinate,
        knots: tuple[Knot, Knot],
        singular: list[bool],
        known: KnownValues | None,
    ) -> list[Segment]:
        """A piece between two knots, with nodes crowded towards those that are singular."""
        weight, inner = self._weight, list(knots)
        beside: tuple[list[Segment], list[Segment]] = [], []
        for end, side in enumerate((1, -1)):
            knot = knots[end]
            span = self._span(knots, end) if singular[end] else 0.0
            if not span:
                if knot.x in weight.support:  # there is no room to close it
                    inner[end] = Knot(self._open_range[end])
                continue
            if knot.is_break:
                law = PowerLawPiece(self._samples.probe, weight, knot.x, side, span, self._aim)
                beside[end].append(law)
                centre, start = knot.x, Knot(law.end)
            else:  # a steep turn needs no nodes closer than its own width
                centre, start = knot.x - side * knot.radius, Knot(knot.x)
            inner[end] = Knot(knot.x + side * span)
            pair = (start, inner[end]) if side == 1 else (inner[end], start)
            beside[end].append(self._piece(LogDistance(weight, centre, side, span), pair, known))
        middle = self._piece(coordinate, (inner[0], inner[1]), known)
        return [*beside[0], middle, *reversed(beside[1])]

    def _piece(
        self, coordinate: Coordinate, knots: tuple[Knot, Knot], known: KnownValues | None
    ) -> FejerPiece:
        return FejerPiece(self._samples, coordinate, knots, self.tolerance.eps).start(known)


def _lasting(piece: FejerPiece) -> Mask:
    """The functions whose error on this piece is rounding, which more nodes would not remove."""
    lower, upper = piece.knots
    if upper.x - lower.x < _NARROWEST * math.ulp(max(abs(lower.x), abs(upper.x))):
        return np.isfinite(piece.error)
    lasting = piece.error <= 3 * piece.rounding
    if piece.coordinate.graded and piece.x.size >= _HALVING_SIZE:
        lasting |= piece.error <= piece.jitter  # if a(x) computes its own distance inexactly
    return lasting
