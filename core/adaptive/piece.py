"""One piece of a split sum: Fejér's second rule, whose sizes 7, 15, 31, … are nested.

The rule is open, so a is never evaluated at a break. It integrates the polynomial through the
nodes, g(v) = Σ b_k U_(k−1)(v) on −1 < v < 1, and the last b_k measure its error. The polynomial
must also explain the witnesses: values of a just inside each end, and any others that are known.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..checks import ROUNDOFF, Array
from ..weight import chi, mori
from .breaks import Knot
from .memo import Memo
from .standing import first_fault

SMALLEST_SIZE = 7
# A jump errs by up to π/2 times the last coefficients, and aliasing can halve them.
_SAFETY = 4.0


class MoriOffset:
    """The variable of a piece along which a is smooth: the offset t."""

    graded = False

    def of_x(self, x: Array) -> Array:
        return mori.offset_of_log_x(np.log(x))

    def x(self, t: Array) -> Array:
        return mori.x_of(t)

    def log_x(self, t: Array) -> tuple[Array, Array]:
        """log x, and its derivative."""
        return mori.log_x(t), mori.log_x_slope(t)


@dataclass(frozen=True)
class LogDistance:
    """The variable u in x = centre + side·unit·e^(side·u), in which |x − centre|^p is smooth."""

    centre: float
    side: int  # −1 or 1
    unit: float
    graded = True

    def of_x(self, x: Array) -> Array:
        return self.side * np.log(np.abs(x - self.centre) / self.unit)

    def x(self, u: Array) -> Array:
        return self.centre + self.side * self.unit * np.exp(self.side * u)

    def log_x(self, u: Array) -> tuple[Array, Array]:
        """log x, and its derivative."""
        share = self.unit / self.centre * np.exp(self.side * u)
        return math.log(self.centre) + np.log1p(self.side * share), share / (1 + self.side * share)


Coordinate = MoriOffset | LogDistance


class Witnesses(NamedTuple):
    """Values of a, with a row for each function, that a piece has to agree with."""

    x: Array
    values: Array

    def joined(self, other: "Witnesses") -> "Witnesses":
        return Witnesses(np.append(self.x, other.x), np.hstack([self.values, other.values]))

    def between(self, lower: float, upper: float) -> "Witnesses":
        inside = (lower <= self.x) & (self.x <= upper)
        return Witnesses(self.x[inside], self.values[:, inside])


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
    """∫ a·f_ν between two knots, for each function of the batch."""

    def __init__(
        self, memo: Memo, nu: float, coordinate: Coordinate, knots: tuple[Knot, Knot]
    ) -> None:
        self._memo, self._nu, self.coordinate, self.knots = memo, nu, coordinate, knots
        lower, upper = coordinate.of_x(np.array([knots[0].x, knots[1].x]))
        self._middle, self._half = float(lower + upper) / 2, float(upper - lower) / 2
        self.noisy = False

    @property
    def middle(self) -> float:
        """The x that halves the piece."""
        return float(self.coordinate.x(np.array([self._middle]))[0])

    def size_for(self, eps: float, largest: int) -> int:
        """The first size that integrates the weight alone to ε. Finding it costs no value of a."""
        _, _, weight = self._weights(self._middle - self._half * np.cos(_angles(127)))
        series, size = _series(weight), SMALLEST_SIZE
        enough = max(eps, 100 * ROUNDOFF * self._half * weight.max())
        while 2 * size < min(largest, 64) and self._half * _last_terms(series[:size]) > enough:
            size = 2 * size + 1
        return size

    def start(self, size: int, known: Witnesses | None) -> "FejerPiece":
        """Evaluate a just inside each end, and at the nodes."""
        lower, upper = self.knots
        self._sample(size)
        margins = np.array([self._margin(lower), -self._margin(upper)])
        edges = np.array([lower.x, upper.x]) + margins
        values = self._memo.probe(edges)
        if not np.isfinite(values).all():  # a pole may lie a few doubles from its knot
            edges = np.clip(edges + 64 * margins, lower.x, upper.x)
            values = self._memo.at(edges)
        self.walls = float(edges[0]), float(edges[1])
        self.witnesses = Witnesses(edges, values)
        self.confront(known)
        return self

    def double(self) -> None:
        self._sample(2 * self.x.size + 1)
        self.confront(None)

    def _margin(self, knot: Knot) -> float:
        """How far from a knot a can be taken to be on this side of it."""
        if not knot.is_break:
            return 0.0
        return min(2 * math.ulp(knot.x) + 2 * knot.blur, (self.knots[1].x - self.knots[0].x) / 4)

    def _weights(self, u: Array) -> tuple[Array, Array, Array]:
        """The log of the density's fall, the density of log X, and the density of u."""
        s, slope = self.coordinate.log_x(u)
        falloff = chi.log_falloff(s, self._nu)
        density = chi.peak_height(self._nu) * np.exp(falloff)
        return falloff, density, density * slope

    def _sample(self, size: int) -> None:
        angles = _angles(size)
        u = self._middle - self._half * np.cos(angles)
        lower, upper = self.knots[0].x, self.knots[1].x
        x = np.clip(self.coordinate.x(u), np.nextafter(lower, upper), np.nextafter(upper, lower))
        values = self._memo.at(x)
        self.x, self.values = x, values

        # Near a pole, rounding x moves a node by much of its distance. Use it where it really is.
        actual = self.coordinate.of_x(x) if self.coordinate.graded and size < 256 else u
        moved = (actual != u).any() and (np.diff(actual) > np.diff(u) / 2).all()
        falloff, density, weight = self._weights(actual if moved else u)
        if moved:
            basis = _basis((actual - self._middle) / self._half, size)
            self._series = (values * weight) @ np.linalg.inv(basis)
        else:
            self._series = _series(values * weight)
        self.value = self._half * self._series[:, ::2] @ (2 / np.arange(1, size + 1, 2))
        self.truncation = _SAFETY * self._half * _last_terms(self._series)
        masses = self._half * np.pi / (size + 1) * np.sin(angles) * weight
        sizes = np.abs(values)
        self.mean_size = sizes @ masses
        self.rounding = ROUNDOFF * sizes @ (masses * (4 - 2 * falloff))
        # As on a lattice, rounding x costs Σ|Δa| times the density. The two ends count as steps.
        variation = np.abs(np.diff(values)) @ np.minimum(density[1:], density[:-1])
        self.jitter = ROUNDOFF * variation
        if not self.coordinate.graded:
            at_breaks = density[[0, -1]] * [knot.is_break for knot in self.knots]
            self.rounding += ROUNDOFF * (variation + sizes[:, [0, -1]] @ at_breaks) / 2

    def confront(self, known: Witnesses | None) -> None:
        """Set `error`, from the series and from all the witnesses, these new ones included."""
        if known is not None:
            self.witnesses = self.witnesses.joined(known.between(*self.walls))
        x, values = self.witnesses
        u, step = self.coordinate.of_x(x), np.pi / (self.x.size + 1)
        v = np.clip((u - self._middle) / self._half, -1, 1)
        residuals = values * self._weights(u)[2] - self._series @ _basis(v, self.x.size)
        # What the nodes have missed is no wider than the gap between two of them.
        gaps = self._half * step * np.maximum(np.sqrt(1 - v * v), step / 2)
        self.misfits = np.abs(residuals) * gaps
        self.error = np.maximum(self.truncation, self.misfits.max(axis=1))
        self.fault = first_fault(self.x, self.values) or first_fault(x, values)

    def hardest(self, row: int) -> int:
        """The node at which the last terms of the series add up to most."""
        # This filter is a difference of order 16, which a smooth g hardly passes.
        high = self._series[row] * np.sin(_angles(self.x.size) / 2) ** 16
        return int(np.abs(fft.dst(high, type=1)).argmax())

    def converging(self, row: int) -> bool:
        """Whether the series falls as a smooth function's does, and explains its witnesses."""
        series = self._series[row]
        # At a break in the third derivative it would fall by 1e-2, and by less at a lower one.
        falling = _last_terms(series) < 3e-3 * _last_terms(series[: series.size // 2])
        return bool(falling) and not self.contradicted(row)

    def contradicted(self, row: int) -> bool:
        """Whether a witness shows something that the nodes do not."""
        return bool(self.error[row] > 10 * self.truncation[row])
