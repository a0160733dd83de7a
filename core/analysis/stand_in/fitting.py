"""Spending a budget of samples on the pieces where the error weighs most."""

import math
from itertools import pairwise

import numpy as np

from ...adaptive.breaks import Knot, locate
from ...adaptive.nesting import Parts
from ...checks import Array
from ...evaluation import finite_values
from ...weight import chi
from ..reference.blow_ups import RADIUS, inner_integral
from ..reference.mesh import deviation
from ..reference.noise import is_noise
from .pieces import Extent, SeriesPiece
from .reach import quantile, tail_edges
from .samples import Samples

_FIRST_DEGREE, _TELLING_DEGREE, _HIGHEST_DEGREE = 16, 32, 64
_NOISE_PER_SCATTER = 4.0  # the largest error that noise leaves, in its standard deviations
_SEARCH_STEP = 0.0099  # of X's standard deviation: a feature a hundredth of it wide holds a sample
BULK = 2.58  # as a normal score: the central 99% is searched first
_RESERVE = 50  # values that a search for a break leaves for the pieces on either side


class _BudgetSpent(Exception):
    pass


class Fit:
    """A NestedRule whose parts are pieces. Each step refines the one whose error weighs most."""

    def __init__(self, samples: Samples, nu: float) -> None:
        self.samples, self.nu = samples, nu
        self._scatter = 0.0  # of the noise in a, once that has been seen
        self._small_steps = 0
        self._step = _SEARCH_STEP * deviation(nu)
        self.brackets: list[tuple[float, float]] = []
        inner = [quantile(score, nu) for score in (-1.3, 0.1, 2.9)]
        size = float(np.abs(finite_values(samples, np.array(inner))).max())
        below, lost_below = tail_edges(samples, nu, -1, size)
        above, lost_above = tail_edges(samples, nu, 1, size)
        self.beyond = lost_below + lost_above
        self.low, self.high = below[-1], above[-1]
        # For each edge that lies beside a break or a steep rise, the place of that.
        self._anchors = {below[0]: 0.0} if below[0] < inner[0] / 10 else {}
        extents = [Extent(*ends) for ends in pairwise([below[0], inner[0], inner[2], *above])]
        extents += [Extent(low, high, 0.0) for high, low in pairwise(below)]
        self.pieces = self._fitted(extents)

    def unsettled(self) -> Parts:
        size = sum(piece.size for piece in self.pieces)
        weights = [p.error * p.probability if p.can_gain(size) else 0 for p in self.pieces]
        return np.array([np.argmax(weights)] if any(weights) else [], dtype=np.intp)

    def cost(self, parts: Parts) -> int:
        return self.samples.spent + _TELLING_DEGREE + 3

    def refine(self, parts: Parts) -> None:
        self.pieces += self._improved(self.pieces.pop(parts[0]))

    def search(self, most: int) -> bool:
        """Sample the widest gaps, for a feature between the nodes. False if none was left."""
        x, _ = self.samples.between(self.low, self.high)
        gaps, middles = np.diff(x), (x[1:] + x[:-1]) / 2
        steps = np.ceil(gaps / self._step)
        in_bulk = (x[1:] > quantile(-BULK, self.nu)) & (x[:-1] < quantile(BULK, self.nu))
        weights = gaps * np.where(in_bulk, 1e6, np.minimum(chi.density(middles, self.nu), 1e3))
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

    def _fitted(self, extents: list[Extent], degree: int = _FIRST_DEGREE) -> list[SeriesPiece]:
        """New pieces, of a lower degree if the budget is nearly spent."""
        extents = [extent for extent in extents if extent.high > extent.low]
        while 1 < degree <= _FIRST_DEGREE and degree * len(extents) > self.samples.left:
            degree //= 2
        pieces = []
        for extent in extents:
            x = extent.nodes(degree)
            piece = SeriesPiece.through(extent, degree, x, finite_values(self.samples, x), self.nu)
            piece.check(*self.samples.between(extent.low, extent.high))
            pieces.append(piece)
        return pieces

    def _improved(self, piece: SeriesPiece) -> list[SeriesPiece]:
        low, high, anchor = piece.extent
        if piece.outlier is not None:
            x, _ = self.samples.between(low, high)
            j = int(np.searchsorted(x, piece.outlier))
            return self._cut(piece, x[j], min(x[j] - x[j - 1], x[j + 1] - x[j], self._step))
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
        inner = [anchor + 1e-7 * reach, anchor + np.sign(reach) * 300 * np.spacing(anchor)]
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
        if knot is None or (knot.kind == "steep" and 30 * knot.blur > abs(knot.x - anchor)):
            return self._halved(piece)
        reach = max(knot.blur, 2 * math.ulp(knot.x))
        left, right = max(knot.x - reach, start), min(knot.x + reach, end)
        if piece.outlier is None and self._is_noise(piece, knot, left, right):
            self._scatter = max(piece.scatter, self._scatter)
            return [self._as_noise(piece)]
        if knot.kind == "noise":  # or rather, several breaks close together
            return self._halved(piece)
        if knot.kind == "blow-up":  # which raises if it has no mean
            for side in (-RADIUS, RADIUS):
                inner_integral(self.samples, self.nu, knot.x, side * knot.x)
        if knot.is_break:
            self.brackets.append((float(left), float(right)))
        for edge in (left, right):
            if edge != knot.x:
                self._anchors.setdefault(edge, knot.x)
        sides = [Extent(start, left, anchor), Extent(right, end, anchor)]
        if knot.kind == "steep" or reach > 1e-9 * knot.x:
            return self._fitted([*sides, Extent(left, right)])
        sliver = self._sliver(Extent(left, right), knot)
        return [sliver, *self._fitted(sides)]

    def _locate(self, piece: SeriesPiece, near: float, gap: float) -> Knot | None:
        # A small break stands out only once the smooth part of a is taken away.
        faint = piece.error < 1e-4 * np.ptp(piece.values)
        terms = None if piece.outlier else piece.smooth_terms

        def residual(x: Array) -> Array:
            if self.samples.left < _RESERVE:
                raise _BudgetSpent
            values = self.samples(x, may_hit_pole=True)
            return values - (piece(x, terms) - piece.series[0]) if faint else values

        try:
            return locate(residual, near, gap, piece.extent[:2], faint=0.0)
        except _BudgetSpent:
            return None

    def _sliver(self, extent: Extent, knot: Knot) -> SeriesPiece:
        """The few doubles around a break, bridged by a line."""
        x = np.array(extent[:2])
        values = self.samples(x, may_hit_pole=True)
        piece = SeriesPiece.through(extent, 1, x, values, self.nu)
        piece.finished = True
        if knot.kind == "blow-up":  # the mean of |x − c|^−0.9 over it is ten times its end values
            piece.error = 10 * float(np.abs(values).max())
        else:
            dip = self.samples(np.array([knot.x]), may_hit_pole=True)[0] - values[0]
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
            close = self.samples(knot.x * (1 + 1e-10 * np.arange(5)))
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
