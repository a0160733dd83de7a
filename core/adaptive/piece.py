"""One piece of a split sum: Fejér's second rule, whose sizes 7, 15, 31, … are nested.

The rule is open, so a(x) is never evaluated at a break. It integrates the polynomial through the
nodes, g(v) = Σ b_k U_(k−1)(v) on −1 < v < 1, and the last b_k measure its error. The polynomial
must also explain the values of a(x) just inside each end, and any others that are known.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..checks import ROUNDOFF, Array
from ..features.breaks import Knot, spacing
from ..sampling import Samples, first_fault
from ..weight import Weight
from .accuracy import density_roundoffs

SMALLEST_SIZE = 7
_LARGEST_FIRST_SIZE = 63
_LARGEST_MOVED_SIZE = 255  # beyond it, allowing for the rounding of the nodes costs too much
# A jump errs by up to π/2 times the last coefficients, and aliasing can halve them.
_SAFETY = 4.0
# Over the second half of its terms, the series of a break in the third derivative falls by 1e-2.
_SMOOTH_FALL = 3e-3
_CONTRADICTION = 10  # a known value that is missed by so many times the series' own error
_WIDER_MARGIN = 64  # times the usual one, since a pole may lie a few doubles from its knot


@dataclass(frozen=True)
class MapOffset:
    """The variable of a piece along which a(x) is smooth: the offset t of the weight's map."""

    weight: Weight
    graded = False

    def of_x(self, x: Array) -> Array:
        return self.weight.map.offset_of_x(x)

    def x(self, t: Array) -> Array:
        return self.weight.map.x_at(t)

    def s(self, t: Array) -> tuple[Array, Array]:
        """The weight's s, and its derivative."""
        return self.weight.map.s(t), self.weight.map.slope(t)


@dataclass(frozen=True)
class PlainX:
    """The variable of a piece among the valleys of the density: x itself."""

    weight: Weight
    graded = False

    def of_x(self, x: Array) -> Array:
        return x

    def x(self, u: Array) -> Array:
        return u

    def s(self, x: Array) -> tuple[Array, Array]:
        """The weight's s, and its derivative. That comes from the density, so it is sound."""
        s = self.weight.s(x)
        return s, self.weight.density(x) / self.weight.s_density(s)


@dataclass(frozen=True)
class LogDistance:
    """The variable u in x = centre + side·unit·e^(side·u), in which |x − centre|^p is smooth."""

    weight: Weight
    centre: float
    side: int  # −1 or 1
    unit: float
    graded = True

    def of_x(self, x: Array) -> Array:
        return self.side * np.log(np.abs(x - self.centre) / self.unit)

    def x(self, u: Array) -> Array:
        return self.centre + self.side * self.unit * np.exp(self.side * u)

    def s(self, u: Array) -> tuple[Array, Array]:
        """The weight's s, and its derivative."""
        distance = self.unit * np.exp(self.side * u)
        if self.weight.among_valleys(self.centre):
            s, slope = PlainX(self.weight).s(self.x(u))
            return s, slope * distance
        s = self.weight.s_beside(self.centre, self.side * distance)
        return s, distance / self.weight.x_slope(s)


Coordinate = MapOffset | PlainX | LogDistance


class KnownValues(NamedTuple):
    """Values of a(x), with a row for each function, that a piece has to agree with."""

    x: Array
    values: Array

    def joined(self, other: "KnownValues") -> "KnownValues":
        return KnownValues(np.append(self.x, other.x), np.hstack([self.values, other.values]))

    def in_order(self) -> "KnownValues":
        order = self.x.argsort(kind="stable")
        return KnownValues(self.x[order], self.values[:, order])

    def between(self, lower: float, upper: float) -> "KnownValues":
        """Only for values that are `in_order`."""
        inside = slice(self.x.searchsorted(lower), self.x.searchsorted(upper, side="right"))
        return KnownValues(self.x[inside], self.values[:, inside])


def _angles(size: int) -> Array:
    return np.pi * (np.arange(1, size + 1) / (size + 1))


def _series(g: Array) -> Array:
    """The b_k, from g at the nodes v = −cos θ. The signs are those of a series in −v."""
    return fft.dst(g * np.sin(_angles(g.shape[-1])), type=1) / (g.shape[-1] + 1)


def _basis(v: Array, size: int) -> Array:
    """U_(k−1)(−v) = sin kθ / sin θ, for k down the rows. It is taken from the nearer end."""
    k = np.arange(1, size + 1)[:, None]
    angle = np.maximum(np.arccos(np.minimum(np.abs(v), 1)), 1e-20)
    return np.where((v > 0) & (k % 2 == 0), -1, 1) * np.sin(k * angle) / np.sin(angle)


def _last_terms(series: Array) -> Array:
    return np.abs(series[..., -max(series.shape[-1] // 4, 3) :]).max(axis=-1)


class FejerPiece:
    """∫ a·f between two knots, for each function of the batch.

    Its first size is the least, up to `largest`, that integrates the weight alone to ε. It takes
    no value of a(x) until `start`.
    """

    def __init__(
        self,
        samples: Samples,
        coordinate: Coordinate,
        knots: tuple[Knot, Knot],
        eps: float,
        largest: float = math.inf,
    ) -> None:
        self._samples, self._weight = samples, coordinate.weight
        self.coordinate, self.knots = coordinate, knots
        lower, upper = coordinate.of_x(np.array([knots[0].x, knots[1].x]))
        self._middle, self._half = float(lower + upper) / 2, float(upper - lower) / 2
        self.noisy = False

        psi = self._psi(self._middle - self._half * np.cos(_angles(2 * _LARGEST_FIRST_SIZE + 1)))
        series, size = _series(psi), SMALLEST_SIZE
        enough = max(eps, 100 * ROUNDOFF * self._half * psi.max())
        largest = min(largest, _LARGEST_FIRST_SIZE)
        while 2 * size < largest and self._half * _last_terms(series[:size]) > enough:
            size = 2 * size + 1
        self._u, self.x = self._nodes(size)

    @property
    def middle(self) -> float:
        """The x that halves the piece."""
        return float(self.coordinate.x(np.array([self._middle]))[0])

    def start(self, known: KnownValues | None = None) -> "FejerPiece":
        """Evaluate a(x) at the nodes, and just inside each end."""
        lower, upper = self.knots
        self._sum()
        margins = np.array([self._margin(lower), -self._margin(upper)])
        edges = np.array([lower.x, upper.x]) + margins
        values = self._samples.probe(edges)
        if not np.isfinite(values).all():
            edges = np.clip(edges + _WIDER_MARGIN * margins, lower.x, upper.x)
            values = self._samples.at(edges)
        self.walls = float(edges[0]), float(edges[1])
        self.known = KnownValues(edges, values)
        self.check_against(known)
        return self

    def double(self) -> None:
        u, x = self._nodes(2 * self.x.size + 1)
        self._samples.at(x)  # first, so that a spent budget leaves the piece as it was
        self._u, self.x = u, x
        self._sum()
        self.check_against(None)

    def _margin(self, knot: Knot) -> float:
        """How far from a knot a(x) can be taken to be on this side of it."""
        if not knot.is_break:
            return 0.0
        margin = 2 * spacing(knot.x, self._weight.scale) + 2 * knot.radius
        return min(margin, (self.knots[1].x - self.knots[0].x) / 4)

    def _psi(self, u: Array) -> Array:
        """The density of u."""
        s, slope = self.coordinate.s(u)
        return self._weight.s_density(s) * slope

    def _nodes(self, size: int) -> tuple[Array, Array]:
        """In u, and in x."""
        u = self._middle - self._half * np.cos(_angles(size))
        lower, upper = self.knots[0].x, self.knots[1].x
        inside = math.nextafter(lower, upper), math.nextafter(upper, lower)
        return u, np.clip(self.coordinate.x(u), *inside)

    def _sum(self) -> None:
        u, size, weight = self._u, self.x.size, self._weight
        values = self.values = self._samples.at(self.x)

        # Near a pole, rounding x moves a node by much of its distance. Use it where it really is.
        movable = self.coordinate.graded and size <= _LARGEST_MOVED_SIZE
        actual = self.coordinate.of_x(self.x) if movable else u
        moved = (actual != u).any() and (np.diff(actual) > np.diff(u) / 2).all()
        s, slope = self.coordinate.s(actual if moved else u)
        falloff = weight.log_falloff(s)
        density = weight.height * np.exp(falloff)
        if moved:
            basis = _basis((actual - self._middle) / self._half, size)
            self._series = (values * (density * slope)) @ np.linalg.inv(basis)
        else:
            self._series = _series(values * (density * slope))
        self.value = self._half * self._series[:, ::2] @ (2 / np.arange(1, size + 1, 2))
        self.truncation = _SAFETY * self._half * _last_terms(self._series)
        masses = self._half * np.pi / (size + 1) * np.sin(_angles(size)) * density * slope
        sizes = np.abs(values)
        self.mean_size = sizes @ masses
        self.rounding = ROUNDOFF * sizes @ (masses * density_roundoffs(weight, s, falloff))
        # As on a lattice, rounding x costs Σ|Δa|·|x|·f(x). The two ends count as steps.
        sensitivity = density * weight.s_condition(s)
        variation = np.abs(np.diff(values)) @ np.minimum(sensitivity[1:], sensitivity[:-1])
        self.jitter = ROUNDOFF * variation
        if weight.among_valleys(float(self.x[size // 2])):  # there it moves the density too
            moves = np.abs(self.x[1:] * np.diff(weight.density(self.x)))
            self.rounding += ROUNDOFF * sizes[:, 1:] @ moves
        if not self.coordinate.graded:
            at_breaks = sensitivity[[0, -1]] * [knot.is_break for knot in self.knots]
            self.rounding += ROUNDOFF * (variation + sizes[:, [0, -1]] @ at_breaks) / 2

    def check_against(self, more: KnownValues | None) -> None:
        """Set `error`, from the series and from all known values. `more` must be in order."""
        if more is not None:
            self.known = self.known.joined(more.between(*self.walls))
        x, values = self.known
        u, step = self.coordinate.of_x(x), np.pi / (self.x.size + 1)
        v = np.clip((u - self._middle) / self._half, -1, 1)
        residuals = values * self._psi(u) - self._series @ _basis(v, self.x.size)
        # What the nodes have missed is no wider than the gap between two of them.
        gaps = self._half * step * np.maximum(np.sqrt(1 - v * v), step / 2)
        self.misfits = np.abs(residuals) * gaps
        self.error = np.maximum(self.truncation, self.misfits.max(axis=1))
        self.fault = first_fault(self.x, self.values) or first_fault(x, values)

    def all_values(self) -> KnownValues:
        """Those at the nodes, and all others that are known, in order."""
        return self.known.joined(KnownValues(self.x, self.values)).in_order()

    def hardest(self, row: int) -> int:
        """The node at which the last terms of the series add up to most."""
        # This filter is a difference of order 16, which a smooth g hardly passes.
        high = self._series[row] * np.sin(_angles(self.x.size) / 2) ** 16
        return int(np.abs(fft.dst(high, type=1)).argmax())

    def converging(self, row: int) -> bool:
        """Whether the series falls as a smooth function's does, and explains the known values."""
        series = self._series[row]
        falling = _last_terms(series) < _SMOOTH_FALL * _last_terms(series[: series.size // 2])
        return bool(falling) and not self.contradicted(row)

    def contradicted(self, row: int) -> bool:
        """Whether a known value shows something that the nodes do not."""
        return bool(self.error[row] > _CONTRADICTION * self.truncation[row])
