"""Spending a budget of samples on the pieces where the error weighs most."""

import math
from itertools import pairwise

import numpy as np

from ...checks import Array
from ...features.breaks import Knot, locate
from ...features.noise import is_noise
from ...features.power_law import LEAST_ROOM, PowerLawPiece
from ...nesting import Parts
from ...sampling import Samples, finite_values
from ...weight import Weight
from ..landmarks import magnitude, quantile
from ..roughness import BatchError, values_near
from ..survey import DivergenceError, refuse_divergence, typed_switches
from .pieces import NO_ANCHOR, Extent, SeriesPiece
from .reach import TRIED, tail_edges

_FIRST_DEGREE, _TELLING_DEGREE, _HIGHEST_DEGREE = 16, 32, 64
_NOISE_PER_SCATTER = 4.0  # the largest error that noise leaves, in its standard deviations
_SEARCH_STEP = 0.0099  # of X's scale: a feature a hundredth of it wide holds a sample
BULK = 2.58  # as a normal score: the central 99% is searched first
_INNER_EDGES = (-1.3, 0.1, 2.9)  # normal scores. The first and last bound the middle piece.
_LONG_TAIL, _LONG_TO_AN_END = 20, 400  # ratios of distances, beyond which a piece is in logs
_FAR = 8  # scales from the centre, beyond which the search takes longer steps
_ROOM_FOR_GROWTH = 200  # values. With fewer, a(x) is not followed out to look for divergence.
_RESERVE = 50  # values that a search for a break leaves for the pieces on either side


class _BudgetSpent(Exception):
    pass


class Fit:
    """A NestedRule whose parts are pieces. Each step refines the one whose error weighs most."""

    def __init__(self, samples: Samples, weight: Weight) -> None:
        self.samples, self.weight = samples, weight
        self._scatter = 0.0  # of the noise in a(x), once that has been seen
        self._small_steps = 0
        self.brackets: list[tuple[float, float]] = []
        # For each edge that lies beside a break or a steep rise, the place of that.
        self._anchors: dict[float, float] = {}
        first = np.array([quantile(score, weight) for score in (-TRIED, *_INNER_EDGES, TRIED)])
        if samples(first).ndim > 1:
            raise BatchError(samples.shape)
        if samples.left > _ROOM_FOR_GROWTH:
            refuse_divergence(samples, weight)
        size = float(np.abs(finite_values(samples, first[1:-1])).max())
        below, lost_below = tail_edges(samples, weight, 0, size)
        above, lost_above = tail_edges(samples, weight, 1, size)
        self.beyond = lost_below + lost_above
        self.low, self.high = below[-1], above[-1]
        lower, upper = first[[1, -2]].tolist()
        extents = self._in_tail(0, [lower, *below]) + self._in_tail(1, [upper, *above])
        if any(self._is_long(side, lower, upper) for side in (0, 1)):
            extents += self._in_tail(0, [first[2], lower]) + self._in_tail(1, [first[2], upper])
        else:
            extents.append(Extent(lower, upper))
        self.pieces = self._fitted(extents)

    def _anchor_of_tail(self, side: int) -> float:
        """The place from which distances in this tail are measured, if they are best in logs."""
        end, other_end = self.weight.support[side], self.weight.support[1 - side]
        if math.isfinite(end):
            return end
        return (
            other_end
            if math.isfinite(other_end)
            else self.weight.centre - (2 * side - 1) * self.weight.scale
        )

    def _is_long(self, side: int, first: float, second: float) -> bool:
        """Whether this stretch spans so many decades of a tail that it is best fitted in logs."""
        anchor, finite = self._anchor_of_tail(side), math.isfinite(self.weight.support[side])
        near, far = sorted(abs(x - anchor) for x in (first, second))
        on_one_side = (first > anchor) == (second > anchor)
        return on_one_side and far > (_LONG_TO_AN_END if finite else _LONG_TAIL) * near

    def _in_tail(self, side: int, edges: list[float]) -> list[Extent]:
        """The extents between these edges, which run outwards."""
        anchor, finite = self._anchor_of_tail(side), math.isfinite(self.weight.support[side])
        extents = []
        for j, (inner, outer) in enumerate(pairwise(edges)):
            # Towards a finite end a(x) is often smooth, so the first piece tries x itself.
            first_to_an_end = finite and j == 0 and abs(outer - anchor) < abs(inner - anchor) / 10
            if first_to_an_end:
                self._anchors[outer] = anchor
            in_logs = j > 0 if finite else self._is_long(side, inner, outer)
            low, high = sorted((inner, outer))
            extents.append(Extent(low, high, anchor if in_logs else NO_ANCHOR))
        return extents

    def length_at(self, x: Array) -> Array:
        """X's scale, for each gap between these rising x. It grows in a long tail."""
        reach = np.abs((x[1:] + x[:-1]) / 2 - self.weight.centre)
        return np.maximum(self.weight.scale, np.where(reach > _FAR * self.weight.scale, reach, 0))

    def unsettled(self) -> Parts:
        size = sum(piece.size for piece in self.pieces)
        weights = [p.weighted_error if p.can_gain(size) else 0 for p in self.pieces]
        return np.array([np.argmax(weights)] if any(weights) else [], dtype=np.intp)

    def cost(self, parts: Parts) -> int:
        return self.samples.nfev + _TELLING_DEGREE + 3

    def refine(self, parts: Parts) -> None:
        self.pieces += self._improved(self.pieces.pop(parts[0]))

    def search(self, most: int) -> bool:
        """Sample the widest gaps, for a feature between the nodes. False if none was left."""
        x, _ = self.samples.between(self.low, self.high)
        gaps, middles = np.diff(x), (x[1:] + x[:-1]) / 2
        steps = np.ceil(gaps / (_SEARCH_STEP * self.length_at(x)))
        in_bulk = (x[1:] > quantile(-BULK, self.weight)) & (x[:-1] < quantile(BULK, self.weight))
        weights = gaps * np.where(
            in_bulk, 1e6, np.minimum(self.weight.density(middles) * self.weight.scale, 1e3)
        )
        open_gaps = np.flatnonzero((steps > 1) & (weights > 1e-19))
        chosen = open_gaps[np.argsort(-weights[open_gaps])[: min(most, self.samples.left)]]
        if chosen.size:
            self.check_at(x[chosen] + gaps[chosen] * (steps[chosen] // 2) / steps[chosen])
        return bool(chosen.size)

    def check_at(self, x: Array) -> None:
        """Sample a here, and hold every piece to the values."""
        finite_values(self.samples, x)
        for piece in self.pieces:
            if ((x > piece.extent.low) & (x < piece.extent.high)).any():
                piece.check(*self.samples.between(piece.extent.low, piece.extent.high))

    def check_between_switches(self) -> None:
        """A typed formula shows where it switches, so even its thinnest window gets a sample."""
        x = typed_switches(self.samples, self.weight)
        x = x[(x > self.low) & (x < self.high)]
        thinnest = np.argsort(np.diff(x))[: max(self.samples.left // 30, 0)]
        lower, width = x[thinnest], np.diff(x)[thinnest]
        around = (lower + width * np.array([[-0.5], [0.5], [1.5]])).ravel()
        self.check_at(around[(around > self.low) & (around < self.high)])

    def check_thin_peaks(self) -> None:
        """A typed formula also shows its smooth peaks. They may take a third of the budget."""
        x = self.samples.hints.thin_peaks(self.weight)
        self.check_at(x[(x > self.low) & (x < self.high)][: max(self.samples.left // 3, 0)])

    def _fitted(self, extents: list[Extent], degree: int = _FIRST_DEGREE) -> list[SeriesPiece]:
        """New pieces, of a lower degree if the budget is nearly spent."""
        extents = [extent for extent in extents if extent.high > extent.low]
        while 1 < degree <= _FIRST_DEGREE and degree * len(extents) > self.samples.left:
            degree //= 2
        pieces = []
        for extent in extents:
            x = extent.nodes(degree)
            piece = SeriesPiece.through(
                extent, degree, x, finite_values(self.samples, x), self.weight
            )
            piece.check(*self.samples.between(extent.low, extent.high))
            pieces.append(piece)
        return pieces

    def _improved(self, piece: SeriesPiece) -> list[SeriesPiece]:
        low, high, anchor = piece.extent
        if piece.sign and piece.outlier is None:  # a break in it is left to one of its halves
            if piece.degree < _TELLING_DEGREE:
                return self._fitted([piece.extent], 2 * piece.degree)
            for edge in (low, high):
                if edge in self._anchors and self._anchors[edge] != anchor:
                    return self._fitted(self._anchored(piece.extent, edge))
            return self._halved(piece)
        if piece.outlier is not None:
            x, _ = self.samples.between(low, high)
            j = int(np.searchsorted(x, piece.outlier))
            gap = np.diff(x[max(j - 1, 0) : j + 2]).min(initial=_SEARCH_STEP * self.weight.scale)
            return self._cut(piece, x[j], gap)
        if piece.resolved:
            return self._halved(piece)
        if piece.degree < _TELLING_DEGREE or (piece.converging and piece.degree < _HIGHEST_DEGREE):
            return self._fitted([piece.extent], 2 * piece.degree)
        if piece.converging:
            return self._halved(piece)
        if piece.scatter < 3e-14 * np.abs(piece.values).max():  # a few roundings too many
            piece.resolved = True
            return [piece]
        if piece.scatter < 5 * self._scatter:
            return [self._as_noise(piece)]

        peak = int(np.argmax(piece.ripple()))
        for edge, nodes_away in ((low, peak), (high, piece.x.size - 1 - peak)):
            if nodes_away <= 2 and edge in self._anchors:
                if self._anchors[edge] == anchor:
                    return self._halved(piece)
                return self._fitted(self._anchored(piece.extent, edge))
        gap = np.diff(piece.x[max(peak - 1, 0) : peak + 2]).max()
        return self._cut(piece, float(piece.x[peak]), float(gap))

    def _halved(self, piece: SeriesPiece) -> list[SeriesPiece]:
        low, high, anchor = piece.extent
        middle = float(piece.extent.at(np.array(0.5)))
        if abs(middle - anchor) < (high - low) / 10:
            self._anchors[middle] = anchor
        return self._fitted([Extent(low, middle, anchor), Extent(middle, high, anchor)])

    def _anchored(self, extent: Extent, edge: float) -> list[Extent]:
        """The half beside this edge, in the logarithm of the distance, and the other half."""
        anchor, middle = self._anchors[edge], (extent.low + extent.high) / 2
        far_edge = extent.high if edge == extent.low else extent.low
        if far_edge not in self._anchors:
            middle = far_edge
        # The inner parts weigh little. Within some hundred doubles, the anchor's own error tells.
        reach = middle - anchor
        spacing = math.ulp(float(magnitude(anchor, self.weight)))
        inner = [anchor + 1e-7 * reach, anchor + np.sign(reach) * 300 * spacing]
        inner = [x for x in inner if 30 * abs(edge - anchor) < abs(x - anchor)]
        self._anchors.update(dict.fromkeys(inner, anchor))
        cuts = [edge, middle, *inner]
        near = [Extent(low, high, anchor) for low, high in pairwise(sorted(cuts))]
        return [*near, Extent(min(middle, far_edge), max(middle, far_edge), extent.anchor)]

    def _cut(self, piece: SeriesPiece, near: float, gap: float) -> list[SeriesPiece]:
        """Look for a break within about two gaps of this x, and cut the piece there."""
        knot = self._locate(piece, near, gap)
        start, end, anchor = piece.extent
        # Near an anchor a is always steep, on the scale of the distance from it.
        if knot is None or (knot.kind == "steep" and 30 * knot.radius > abs(knot.x - anchor)):
            return self._halved(piece)
        size = float(magnitude(knot.x, self.weight))
        reach = max(knot.radius, 2 * math.ulp(size))
        left, right = max(knot.x - reach, start), min(knot.x + reach, end)
        if piece.outlier is None and self._is_noise(piece, knot, left, right):
            self._scatter = max(piece.scatter, self._scatter)
            return [self._as_noise(piece)]
        if knot.kind == "noise":  # or rather, several breaks close together
            return self._halved(piece)
        if knot.kind == "blow-up":
            for side in (-1, 1):
                room = 16 * LEAST_ROOM * math.ulp(size)
                if PowerLawPiece(self.samples.probe, self.weight, knot.x, side, room).diverges[0]:
                    raise DivergenceError(knot.x)
        if knot.is_break:
            self.brackets.append((float(left), float(right)))
        for edge in (left, right):
            if edge != knot.x:
                self._anchors.setdefault(edge, knot.x)
        sides = [Extent(start, left, anchor), Extent(right, end, anchor)]
        if knot.kind == "steep" or reach > 1e-9 * size:
            return self._fitted([*sides, Extent(left, right)])
        bridge = self._bridge(Extent(left, right), knot)
        return [bridge, *self._fitted(sides)]

    def _locate(self, piece: SeriesPiece, near: float, gap: float) -> Knot | None:
        # A small break stands out only once the smooth part of a is taken away.
        faint = not piece.sign and piece.error < 1e-4 * np.ptp(piece.values)
        terms = None if piece.outlier else piece.smooth_terms

        def residual(x: Array) -> Array:
            if self.samples.left < _RESERVE:
                raise _BudgetSpent
            values = self.samples.probe(x)[0]
            return values - (piece(x, terms) - piece.series[0]) if faint else values

        try:
            return locate(residual, near, gap, piece.extent[:2], faint=0.0)
        except _BudgetSpent:
            return None

    def _near(self, x: Array) -> Array:
        """a(x) at points that may lie on a pole."""
        return values_near(self.samples, x, self.weight)

    def _bridge(self, extent: Extent, knot: Knot) -> SeriesPiece:
        """The few doubles around a break, bridged by a line."""
        x = np.array(extent[:2])
        values = self._near(x)
        piece = SeriesPiece.through(extent, 1, x, values, self.weight)
        piece.finished = True
        if knot.kind == "blow-up":  # the mean of |x − c|^−0.9 over it is ten times its end values
            piece.error = 10 * float(np.abs(values).max())
        else:
            dip = self._near(np.array([knot.x]))[0] - values[0]
            piece.error = max(piece.error, abs(float(dip)))
        return piece

    def _is_noise(self, piece: SeriesPiece, knot: Knot, left: float, right: float) -> bool:
        """Whether this is noise, or one of many steps. The budget does not allow counting them."""
        if knot.kind not in ("jump", "noise") or self.samples.left < _RESERVE:
            return False
        ripple, size = piece.ripple(), float(np.abs(piece.values).max())
        step = _NOISE_PER_SCATTER * piece.scatter
        if knot.kind == "jump":
            step = abs(float(np.diff(self.samples(np.array([left, right])))[0]))
        else:  # a simulation scatters as much between points that all but coincide
            close = self.samples(knot.x + 1e-10 * magnitude(knot.x, self.weight) * np.arange(5))
            if np.median(np.abs(np.diff(close, 2))) > piece.scatter / 3:
                return True
        everywhere = np.median(ripple) > 0.12 * ripple.max() and step < 12 * piece.scatter
        self._small_steps += is_noise(8, step, size)
        return (everywhere and is_noise(48, step, size)) or self._small_steps > 4

    @staticmethod
    def _as_noise(piece: SeriesPiece) -> SeriesPiece:
        piece.error = max(_NOISE_PER_SCATTER * piece.scatter, piece.error)
        piece.finished = piece.noisy = True
        return piece
