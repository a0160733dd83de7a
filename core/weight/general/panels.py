"""The log density as Chebyshev series on panels, in a variable v that runs over the whole line."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray

from ... import chebyshev as fits
from ...checks import ROUNDOFF, Array
from ..base import Weight

Indices = NDArray[np.intp]

DEAD = -700.0  # a log density below this is taken as −∞, since doubles near it lose digits
_DEGREE = 16
_POINTS = fits.points(_DEGREE + 1)  # with both ends, so no kink can hide
_PARTS = 4  # into which a panel is cut
_MOST_PANELS = 40_000
_NARROWEST = 1e-60
TINY = 1e-9  # a panel that is narrower than this has closed in on one place
_ROUGH = 1e-3  # a series with a larger error than this says nothing of the panel's shape
_PLATEAU = 3e-13  # a series that levels off below this has reached the density's own rounding
_NOISE = 1e-7  # an error in probability, above which roughness is never put down to noise
_KINK_DEPTH = 4  # cuts that close in on one place. A smooth density needs fewer.
# Some densities are themselves integrals, and are slow and noisy. After so many of their values,
# an error in probability of this size is left as it is, and is reported. Closing in on a kink
# neither counts nor is cut short, since a histogram has many.
_PATIENCE = ((6000, 1e-15), (20_000, 1e-13))
_FAINT = 1e-12  # a probability that may be left to extrapolation


@dataclass(frozen=True)
class Frame:
    """v is the coordinate s of a native weight with the same support, mirrored if `sign` is −1."""

    native: Weight
    sign: int = 1

    def z(self, v: ArrayLike) -> Array:
        return self.sign * self.native.x(np.multiply(self.sign, v))

    def v(self, z: ArrayLike) -> Array:
        return self.sign * self.native.s(np.multiply(self.sign, z))

    def log_slope(self, v: ArrayLike) -> Array:
        return self.native.log_x_slope(np.multiply(self.sign, v))


class Panels(NamedTuple):
    """Stretches of v, each with a series for the log density of v, and that series' error.

    A panel with no probability has the constant series 2·DEAD.
    """

    low: Array
    high: Array
    series: Array  # a row for each panel
    error: Array
    mass: Array  # roughly
    depth: Array  # the cuts in a row that closed in on it

    @property
    def mean_density(self) -> Array:
        return self.mass / (self.high - self.low)

    def only(self, chosen: NDArray | slice) -> Panels:
        return Panels(*(column[chosen] for column in self))

    def holding(self, v: ArrayLike) -> Indices:
        return np.maximum(np.searchsorted(self.low, v, side="right") - 1, 0)

    def logs(self, v: Array, panel: Indices, derivative: int = 0) -> Array:
        """The log density or its derivative at v, each by the series of its `panel`."""
        half = (self.high[panel] - self.low[panel]) / 2
        series = chebyshev.chebder(self.series, axis=1) if derivative else self.series
        u = np.clip((v - self.low[panel]) / half - 1, -1, 1)
        return chebyshev.chebval(u, series.T[:, panel], tensor=False) / half**derivative


def _joined(*parts: Panels) -> Panels:
    whole = Panels(*map(np.concatenate, zip(*parts, strict=True)))
    return whole.only(np.argsort(whole.low))


def _in_valley(panels: Panels) -> NDArray[np.bool_]:
    """The panels that lie far below a peak on each side, unless they are tiny or underflow."""
    density = panels.mean_density
    before, after = np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1]
    around, wide = np.minimum(before, after), panels.high - panels.low > TINY
    return (density < around / 10) & (around > _FAINT) & wide & (density > 1e-280)


class Fitter:
    """Fits `logpdf`, which takes an array of z, in this frame."""

    def __init__(self, logpdf: Callable[[Array], Array], frame: Frame) -> None:
        self._logpdf, self._frame = logpdf, frame

    def logs(self, v: Array) -> tuple[Array, Array]:
        """The log density of v, and the v at which rounding z has really put each point."""
        z = self._frame.z(v)
        actual, logs = self._frame.v(z), self._logpdf(z.ravel()).reshape(z.shape)
        of_v = logs + self._frame.log_slope(actual)
        return np.where((logs > DEAD) & (of_v > DEAD), of_v, -np.inf), actual

    def first_edges(self, seeds: Array, limits: tuple[float, float]) -> Array:
        """Edges among these rising v, and then outwards in doubling steps till the density ends."""
        width = max(seeds[-1] - seeds[0], 1e-13) / (seeds.size - 1)
        # Off the seeds by an odd share, since a kink on an edge would not be seen.
        edges = list(np.clip(seeds + 0.0617 * np.gradient(seeds), *limits))
        for limit, sign, start in (limits[0], -1, edges[0]), (limits[1], 1, edges[-1]):
            step, least = 1.37 * width, math.inf
            while start != limit:
                start = float(np.clip(start + sign * step, *limits))
                log = float(self.logs(np.array([start]))[0][0])
                if least < math.log(_FAINT) and log > least:  # rising again, from noise
                    break
                edges.append(start)
                step, least = 2 * step, min(least, log)
                if log == -np.inf:
                    break
        return np.unique(edges)

    def fit(self, edges: Array) -> tuple[Panels, list[tuple[float, float]]]:
        """Panels on which the series have settled, and the stretches of v that hold a kink."""
        fresh = self._sampled(edges[:-1], edges[1:], np.zeros(edges.size - 1))
        done, parents = fresh.only(slice(0)), None
        kinks: list[tuple[float, float]] = []
        spent = 0
        while fresh.low.size:
            whole = _joined(done, fresh)
            tails = np.minimum(whole.mass.cumsum(), whole.mass[::-1].cumsum()[::-1])
            tail = tails[whole.holding(fresh.low)]
            # An a(x) may have its mass in a valley, so the density needs its digits there too.
            exacting = _in_valley(whole)[whole.holding(fresh.low)] & (fresh.error > _PLATEAU)
            harmless = (fresh.error * fresh.mass <= ROUNDOFF * tail) & ~exacting
            settled = harmless | self._narrowest(fresh) | (whole.low.size > _MOST_PANELS)
            widespread = fresh.depth < _KINK_DEPTH - 1
            spent += _POINTS.size * int(widespread.sum())
            allowance = max((error for count, error in _PATIENCE if spent > count), default=0.0)
            settled |= widespread & ~exacting & (fresh.error * fresh.mass < allowance)
            # At the edge of underflow there is nothing to close in on.
            rough = fresh.error > _ROUGH
            settled |= (tail < 1e-25) & rough & (fresh.depth >= 4)
            if parents is not None:
                settled |= self._noisy(fresh, parents).repeat(_PARTS) & ~(exacting & rough)
                open_parts = (~settled).reshape(-1, _PARTS).sum(axis=1)
                found = (open_parts == 0) & (parents.depth >= _KINK_DEPTH - 1)
                # Further out, a density's own rounding looks the same, and so does its underflow.
                found &= (tail[::_PARTS] > _NOISE) & (parents.mean_density > 1e-25)
                kinks += zip(parents.low[found].tolist(), parents.high[found].tolist(), strict=True)
                fresh.depth[(open_parts > 2).repeat(_PARTS)] = 0
            fresh.error[harmless] = 0
            done, parents = _joined(done, fresh.only(settled)), fresh.only(~settled)
            cuts = np.linspace(parents.low, parents.high, _PARTS + 1, axis=1)
            if not parents.low.size:
                break
            depth = (parents.depth + 1).repeat(_PARTS)
            fresh = self._sampled(cuts[:, :-1].ravel(), cuts[:, 1:].ravel(), depth)
        return done, kinks

    def _narrowest(self, panels: Panels) -> NDArray[np.bool_]:
        """Whether a panel holds too few doubles, of v or of z, to be cut."""
        ends = np.array([panels.low, panels.high])
        few = [
            abs(e[1] - e[0]) <= 16 * np.spacing(abs(e).max(axis=0))
            for e in (ends, self._frame.z(ends))
        ]
        return few[0] | few[1] | (panels.high - panels.low < _NARROWEST)

    @staticmethod
    def _noisy(parts: Panels, parents: Panels) -> NDArray[np.bool_]:
        """The parents whose parts are nearly all as rough as they were. A kink spoils only one."""
        as_rough = parts.error.reshape(-1, _PARTS) > parents.error[:, None] / 8
        # The parts may have met a peak that their parent missed.
        of_parts = (parts.error * parts.mass).reshape(-1, _PARTS).max(axis=1)
        harm = np.maximum(parents.error * parents.mass, of_parts)
        return (as_rough.sum(axis=1) >= _PARTS - 1) & (harm < _NOISE)

    def _sampled(self, low: Array, high: Array, depth: Array) -> Panels:
        width = high - low
        v = low[:, None] + width[:, None] * (1 + _POINTS) / 2
        logs, actual = self.logs(v)
        top = np.where(logs < np.inf, logs, -np.inf).max(axis=1, keepdims=True)
        sound = np.isfinite(logs).all(axis=1)
        logs = np.clip(logs, 2 * DEAD, np.maximum(top, 2 * DEAD))
        # Near an end of the support, rounding z moves v by much more than a roundoff.
        slope = np.where(sound, (logs[:, -1] - logs[:, 0]) / width, 0.0)
        series = fits.series(logs - slope[:, None] * (actual - v))
        sizes = np.abs(series)
        error = np.where(sound, sizes[:, -3:].max(axis=1), 1.0)
        rounding = 4 * ROUNDOFF * (np.abs(logs).max(axis=1) + 4 + np.abs(slope * v[:, 0]))
        level = (error < _PLATEAU) & (4 * error > sizes[:, -9:-6].max(axis=1))
        error[(error < rounding) | level] = 0
        mass = np.trapezoid(np.exp(logs), v, axis=1)
        error[top[:, 0] == -np.inf] = 0
        rough = error > _ROUGH
        series[rough] = 0
        series[rough, 0] = np.maximum(np.log(mass / width), 2 * DEAD)[rough]
        return Panels(low, high, series, np.minimum(error, 1.0), mass, depth)


def _end_slopes(panels: Panels, index: int, side: int) -> tuple[float, float, float]:
    """The log density at a panel's outer end, and its slope outwards there and just inside."""
    ends = panels.low[index], panels.high[index]
    v = ends[side] + (ends[1 - side] - ends[side]) * np.array([0, 1 / 16, 1 / 8])
    logs = panels.logs(v, np.full(3, index))
    outer, inner = -np.diff(logs) / abs(v[1] - v[0])
    return float(logs[0]), float(outer), float(inner)


def last_sound(panels: Panels, side: int) -> int:
    """The outermost panel from which the tail can be extrapolated, or with too much beyond it."""
    order = range(panels.low.size)[:: 1 - 2 * side]
    lost = 0.0
    for index in order:
        lost += panels.mass[index]
        if lost > _NOISE or (panels.error[index] <= _ROUGH and falls_away(panels, index, side)):
            return index
    return order[-1]


def falls_away(panels: Panels, index: int, side: int) -> bool:
    log, slope, _ = _end_slopes(panels, index, side)
    return slope < 0 and log > 2 * DEAD


def beyond(panels: Panels, index: int, side: int) -> float:
    """The probability outside this panel, if the log density goes on in a straight line."""
    log, slope, _ = _end_slopes(panels, index, side)
    return math.exp(log) / -slope if slope < 0 else math.inf


def extended(panels: Panels, side: int) -> tuple[Panels, float]:
    """With straight tails added until the density underflows, and the tail's power, or ∞.

    A power of z, or of its distance from an end, is a straight line in v.
    """
    index, sign = -side % panels.low.size, 2 * side - 1
    log, slope, inner = _end_slopes(panels, index, side)
    start, length = (panels.low, panels.high)[side][index], max((DEAD - 8 - log) / slope, 0.0)
    bend = abs(inner / slope - 1)
    power = float(f"{-slope:.7g}") if bend < 1e-5 else math.inf
    if length * -slope < 1e-3:
        return panels, power
    far = length * 2.0 ** np.arange(-10, 1)
    near = np.append(0, far[:-1])
    series = np.zeros((far.size, _DEGREE + 1))
    series[:, 0], series[:, 1] = log + slope * (near + far) / 2, sign * slope * (far - near) / 2
    error = np.minimum(panels.error[index] + bend * -slope * far, 1.0)
    low, high = np.sort([start + sign * near, start + sign * far], axis=0)
    return _joined(panels, Panels(low, high, series, error, 0 * far, 0 * far)), power
