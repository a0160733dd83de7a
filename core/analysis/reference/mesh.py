"""The first panels: how wide they are, how far they reach, and what lies beyond them."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ...checks import Array, frozen
from ...evaluation import Integrand
from ...weight import chi
from ..roughness import POINTS, WEIGHTS, values_near

# Places in the distribution are given as normal scores of their tail probability.
_REACHES = (11.0, 16.0, 22.0, 29.0, 37.0)  # the last is where the density underflows
_STEP = 0.25  # over which the density is a polynomial to rounding
_SEARCHED = 8.5  # the probability beyond this is 1e-17
# The widest gap between a panel's points is 0.098 of it. So with panels of a tenth of X's standard
# deviation, a feature that is a hundredth of it wide holds a point.
_WIDEST = 0.1
_SMALLEST_LOG_X = -690.0
_VANISHED = 1e-17  # a tail probability in which a need not be finite


class DivergenceError(ValueError):
    """E a(X) does not exist."""

    def __init__(self, where: str) -> None:
        super().__init__(where)

    def __str__(self) -> str:
        return (
            f"E a(X) diverges: a(x) is unbounded {self.args[0]}, and grows too fast there for the "
            "mean to exist."
        )


class Panels(NamedTuple):
    """Stretches of s = log x, with a row of a and of the density of log X at each one's points."""

    low: Array
    high: Array
    values: Array
    density: Array

    @property
    def s(self) -> Array:
        return points_of(self.low, self.high)

    @property
    def weights(self) -> Array:
        return self.density * WEIGHTS * (self.high - self.low)[:, None] / 2

    def only(self, chosen: np.ndarray | slice) -> "Panels":
        return Panels(*(column[chosen] for column in self))


class Start(NamedTuple):
    """The first panels, a first value of E|a|, and the integral beyond them with its error."""

    panels: Panels
    size: float
    beyond: float
    beyond_error: float


def points_of(low: Array, high: Array) -> Array:
    return ((low + high)[:, None] + (high - low)[:, None] * POINTS) / 2


def density_of_log(s: Array, nu: float) -> Array:
    """The density of log X."""
    return chi.peak_height(nu) * np.exp(chi.log_falloff(s, nu))


@lru_cache(maxsize=256)
def deviation(nu: float) -> float:
    """The standard deviation of X."""
    return math.sqrt(1 - chi.moment(1, nu) ** 2)


def sample(a: Integrand, nu: float, low: Array, high: Array) -> Panels:
    s = points_of(low, high)
    panels = Panels(low, high, values_near(a, np.exp(s)), density_of_log(s, nu))
    if not np.isfinite(panels.values).all():
        raise _not_finite(panels)
    return panels


def _not_finite(panels: Panels) -> ValueError:
    """It names the most likely x at which a has no value."""
    faults = ~np.isfinite(panels.values)
    worst = np.argmax(panels.density[faults])
    value, x = panels.values[faults][worst], math.exp(panels.s[faults][worst])
    return ValueError(f"a(x) is {value} at x = {x:.6g}: it must be finite")


@lru_cache(maxsize=128)
def _mesh(nu: float, reach: float) -> tuple[Array, Array, Array]:
    """Edges in log x, and for each panel a row of x and one of the density."""
    scores = np.arange(0, reach + _STEP / 2, _STEP)
    p = special.ndtr(-scores)
    s = np.concatenate([chi.lower_quantile(p[::-1], nu), chi.upper_quantile(p[1:], nu)])
    kept = s > _SMALLEST_LOG_X
    s, scores = s[kept], np.append(-scores[::-1], scores[1:])[kept]
    parts = np.ceil(np.exp(s[1:]) * np.diff(s) / (_WIDEST * deviation(nu)))
    parts[np.abs(scores[1:] - _STEP / 2) > _SEARCHED] = 1
    counts = np.append(0, np.cumsum(parts))
    edges = np.interp(np.arange(counts[-1] + 1), counts, s)
    points = points_of(edges[:-1], edges[1:])
    return frozen(edges), frozen(np.exp(points)), frozen(density_of_log(points, nu))


def first_panels(a: Integrand, nu: float) -> Start:
    """Panels that reach until a·f_ν has died away, or else as far as a and f_ν have values."""
    for reach in _REACHES:
        edges, x, density = _mesh(nu, reach)
        whole = Panels(edges[:-1], edges[1:], values_near(a, x), density)
        panels = _finite_part(whole, nu)
        size = float((np.abs(panels.values) * panels.weights).sum())
        cut = panels.low[0] > whole.low[0], panels.high[-1] < whole.high[-1]
        tails = _tail(panels.only(slice(5))), _tail(panels.only(slice(None, -6, -1)))
        settled = [size > 0 and tail <= 1e-19 * size for tail in tails]
        if (cut[0] or settled[0]) and (cut[1] or settled[1]):
            break
    if math.inf in tails:
        _refuse_rising_tails(panels, nu, tails)
        if any(cut):
            raise _not_finite(whole)
    beyond, error = _power_law_tail(panels)
    return Start(panels, size, beyond if error < tails[0] else 0.0, min(error, tails[0]) + tails[1])


def _finite_part(whole: Panels, nu: float) -> Panels:
    """The panels around the mode on which a is finite, if only vanished tails are lost."""
    faults = np.flatnonzero(~np.isfinite(whole.values).all(axis=1))
    if not faults.size:
        return whole
    mode = np.searchsorted(whole.low, 0.0)
    first = faults[faults <= mode].max(initial=-1) + 1
    last = faults[faults >= mode].min(initial=whole.low.size)
    if last - first < 10:
        raise _not_finite(whole)
    panels = whole.only(slice(first, last))
    if chi.lower_tail(panels.low[0], nu) + chi.upper_tail(panels.high[-1], nu) > _VANISHED:
        overflows = np.isinf(whole.values[[0, -1], [0, -1]])
        tails = _tail(panels.only(slice(5))), _tail(panels.only(slice(None, -6, -1)))
        _refuse_rising_tails(panels, nu, tuple(np.where(overflows, tails, 0.0)))
        raise _not_finite(whole)
    return panels


def _tail(end: Panels) -> float:
    """∫|a·f| past the first of these panels, if it goes on falling as it does across them."""
    outer, inner = (np.abs(end.values) * end.density).max(axis=1)[[0, -1]]
    if outer == 0:
        return 0.0
    fall = np.log(inner / outer)
    if fall > 1e-3:
        return float(outer * abs(end.low[-1] - end.low[0]) / fall)
    # A small a that still rises where no probability is left is harmless.
    return math.inf if np.abs(end.values[0]).max() > 1 else max(1e-150, float(outer))


def _power_law_tail(panels: Panels) -> tuple[float, float]:
    """The integral below the panels and its error, if a·f goes on as a power of x."""
    s, g = panels.low[:9:4], (panels.values * panels.density)[:9:4, 0]
    rates = np.log(g[1:] / g[:-1]) / np.diff(s)
    if not (rates > 0).all():
        return 0.0, math.inf
    outer, inner = g[0] / rates
    # A rate that drifts, as with a logarithmic factor, goes on drifting far beyond these panels.
    return float(outer), float(abs(outer - inner) * (10 + 1 / (rates[0] * (s[1] - s[0]))))


def _refuse_rising_tails(panels: Panels, nu: float, tails: tuple[float, ...]) -> None:
    rows, peaks = np.arange(panels.low.size), np.argmax(np.abs(panels.values), axis=1)
    s, values = panels.s[rows, peaks], panels.values[rows, peaks]
    for tail, pair in zip(tails, ([0, 4], [-1, -5]), strict=True):
        if tail == math.inf:
            refuse_divergence(nu, s[pair], values[pair])


def refuse_divergence(nu: float, s: Array, values: Array) -> None:
    """Raise if a's law of growth will keep a·f rising, as it does from the second s to the first.

    The density falls like x^ν towards 0, and like exp(−νx²/2) towards ∞.
    """
    logs, distance = np.log(np.abs(values)), abs(s[0] - s[1])
    if s[0] < s[1] and (logs[0] - logs[1]) / distance >= nu * (1 - 1e-9):
        raise DivergenceError("as x → 0")
    if s[0] > s[1] and logs[1] > 0 and np.log(logs[0] / logs[1]) / distance >= 1.95:
        raise DivergenceError("as x → ∞")
