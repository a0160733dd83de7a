"""The weight of a distribution that is known through its density: how it is made, and read."""

from __future__ import annotations

import hashlib
import math
import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...checks import Array, roundest
from ..base import Map
from ..gaussian import Gaussian, Lognormal
from ..logistic import StudentT, Uniform
from ..maps import Straight
from . import panels as fitting
from .panels import DEAD, TINY, Fitter, Frame, Panels
from .quantiles import Function, quantile_function
from .scores import Scores, scores
from .valleys import Valley, find_valleys, valley_cuts

_WHOLE = 1e-11  # an integral this near 1 has missed no peak
_UNUSABLE = 1e-4  # one that is this far from 1 is refused
_ALL_OVER = special.ndtr(np.linspace(-7.5, 7.5, 121))  # probabilities
_QUARTILES = np.array([0.25, 0.5, 0.75])
_MOST_HUNTS = 4  # for peaks that the panels have missed


class Source(NamedTuple):
    """A distribution of z. `logpdf` and `ppf` take arrays. Without a `ppf` it is searched."""

    title: str
    logpdf: Function
    ppf: Function | None
    support: tuple[float, float]


@dataclass(frozen=True)
class Table:
    """All that is kept of a Source. It is numbers alone, so any can be pickled and compared."""

    digest: bytes
    support: tuple[float, float]
    frame: Frame
    panels: Panels = field(compare=False, repr=False)
    scores: Scores = field(compare=False, repr=False)
    kinks: tuple[float, ...] = field(compare=False)
    valley_cuts: tuple[float, ...] = field(compare=False)
    tail_powers: tuple[float, float] = field(compare=False)
    doubt: float = field(compare=False)  # the relative error that the whole density may have


def tabulate(source: Source) -> Table:
    """The table of this distribution, or a ValueError that says why there is none."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of overflow and of inner integrals, in far tails
        source = source._replace(logpdf=_forgiving(source.logpdf))
        ppf = quantile_function(source.ppf, source.logpdf, source.support)
        marks = seeds = _quantiles(ppf, _QUARTILES, source.title)
        try:
            best = _tabulated(source, seeds, marks)
        except ValueError:  # what seems not to die away may be the flank of a distant peak
            marks = np.union1d(seeds, _quantiles(ppf, _ALL_OVER, source.title))
            best = _tabulated(source, seeds, marks)
        for _ in range(_MOST_HUNTS):
            explained = _WHOLE + 10 * best.panels.error @ best.panels.mass
            if not best.scores.total < 1 - explained:
                break
            marks = np.union1d(marks, _missed_places(ppf, best))
            again = _tabulated(source, seeds, marks)
            if not again.doubt < best.doubt:
                break
            best = again
    if not best.doubt < _UNUSABLE:
        raise ValueError(
            f"the density of {source.title} integrates to {best.scores.total:.6g} over its "
            "support, and not to 1, so no mean can be taken under it"
        )
    return best


def fingerprint(source: Source, table: Table) -> bytes:
    """Its support, and its density in each of the table's panels. A change of it shows there."""
    panels = table.panels.only(table.panels.mass > 0)
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        logs = _forgiving(source.logpdf)(table.frame.z((panels.low + panels.high) / 2))
    return np.append(logs, source.support).tobytes()


def _forgiving(logpdf: Function) -> Function:
    """Some of SciPy's densities raise far out in a tail. Such a point gets NaN."""

    def logs(z: Array) -> Array:
        try:
            return np.asarray(logpdf(z), dtype=float)
        except ArithmeticError:
            if z.size == 1:
                return np.full(1, np.nan)
            return np.concatenate([logs(half) for half in np.array_split(z, 2)])

    return logs


def _quantiles(ppf: Function, probabilities: Array, title: str) -> Array:
    z = np.asarray(ppf(probabilities), dtype=float)
    z = np.unique(z[np.isfinite(z)])
    if z.size < 2:
        raise ValueError(
            f"the quartiles of {title} are not distinct finite numbers, so doubles cannot follow it"
        )
    return z


def _missed_places(ppf: Function, table: Table) -> Array:
    """Quantiles all over, and ever closer round the place where the table loses most."""
    s_at, places = table.scores.s_at, []
    p = _ALL_OVER
    for zooms in range(8):
        z = np.asarray(ppf(p), dtype=float)
        places.append(z[np.isfinite(z)])
        s = s_at(np.clip(table.frame.v(z), s_at.x[0], s_at.x[-1]))
        lost = np.nan_to_num(np.diff(p - table.scores.total * special.ndtr(s)))
        worst = int(lost.argmax())
        if zooms and lost[worst] > (p[worst + 1] - p[worst]) / 2:  # these lie in what was missed
            break
        p = np.linspace(p[max(worst - 1, 0)], p[min(worst + 2, p.size - 1)], 64)
    return np.concatenate(places)


def _frame(source: Source, seeds: Array) -> tuple[Frame, tuple[float, float]]:
    """A frame that suits the support, and the range of v in which the density is to be called."""
    middle, width = float(seeds[seeds.size // 2]), float(np.median(np.diff(seeds)))
    ends = list(source.support)
    for side, end in enumerate(ends):  # an end that the density never comes near only costs digits
        far = math.isfinite(end) and abs(end - middle) > 100 * (seeds[-1] - seeds[0])
        if far and not source.logpdf(np.array([(end + middle) / 2]))[0] > DEAD:
            ends[side] = (2 * side - 1) * math.inf
    lower, upper = ends
    if math.isfinite(lower) and math.isfinite(upper):
        frame = Frame(Uniform(lower, upper))
    elif math.isfinite(lower):
        frame = Frame(Lognormal(math.log(max(middle - lower, width * 1e-9)), 1.0, lower))
    elif math.isfinite(upper):
        frame = Frame(Lognormal(math.log(max(upper - middle, width * 1e-9)), 1.0, -upper), -1)
    else:  # about 0 if that is in the bulk, since doubles are dense there
        frame = Frame(StudentT(1.0, 0.0 if seeds[0] <= 0 <= seeds[-1] else middle, width))
    # Near an end that is not 0, a density's own arithmetic loses digits. A power law does better.
    margins = [
        min(max(4e-9 * abs(end - middle), 4096 * math.ulp(end)), 1e-3 * abs(end - middle))
        if 0 < abs(end) < math.inf
        else 0.0
        for end in ends
    ]
    first, last = frame.v([lower + margins[0], upper - margins[1]])
    return frame, (float(first), float(last))


def _tabulated(source: Source, seeds: Array, marks: Array) -> Table:
    """`seeds` are the quartiles, and `marks` the z about which the first panels are laid."""
    frame, limits = _frame(source, seeds)
    fitter = Fitter(source.logpdf, frame)
    panels, stretches = fitter.fit(fitter.first_edges(np.unique(frame.v(marks)), limits))
    kept = [fitting.last_sound(panels, side) for side in (0, 1)]
    support = (_true_end(source, frame, panels, kept, 0), _true_end(source, frame, panels, kept, 1))
    if support != source.support:
        return _tabulated(source._replace(support=support), seeds, marks)
    if kept[0] > kept[1] or not all(fitting.falls_away(panels, kept[i], i) for i in (0, 1)):
        raise ValueError(
            f"the density of {source.title} does not die away towards the ends of its support, "
            "or has no value there, so no mean can be taken under it"
        )
    panels = panels.only(slice(kept[0], kept[1] + 1))
    inner = [(low, high) for low, high in stretches if panels.high[0] < low < high < panels.low[-1]]
    valleys = find_valleys(frame, panels)
    kinks = _kinks(frame, valleys, inner)
    # An error confined to a tiny panel is shared out, so that no node can land on all of it.
    tiny = panels.high - panels.low < TINY
    doubt = float(panels.error[tiny] @ panels.mass[tiny])
    panels.error[tiny] = 0
    panels, lower_power = fitting.extended(panels, 0)
    panels, upper_power = fitting.extended(panels, 1)
    outside = np.array([fitting.beyond(panels, 0, 0), fitting.beyond(panels, -1, 1)])
    found = scores(panels, outside)
    doubt += max(abs(found.total - 1) - 1e-14, 0.0)
    per_v = 2 if isinstance(frame.native, StudentT) else 1  # there |z| grows like e^(|v|/2)
    digest = hashlib.sha256(panels.low.tobytes() + panels.series.tobytes()).digest()
    powers = per_v * lower_power, per_v * upper_power
    cuts = valley_cuts(frame, panels, found, valleys, kinks)
    return Table(digest, support, frame, panels, found, kinks, cuts, powers, doubt)


def _true_end(source: Source, frame: Frame, panels: Panels, kept: list[int], side: int) -> float:
    """The end of the support. A density may stop short of the one that is declared."""
    alive = np.flatnonzero(panels.mass > 0)
    if not alive.size or alive[-side] == -side % panels.low.size:
        return source.support[side]
    last = alive[-side]
    is_abrupt = panels.high[last] - panels.low[last] < TINY
    if not is_abrupt or fitting.beyond(panels, kept[side], side) < 1e-20:
        return source.support[side]
    return _plainest(*frame.z([panels.low[last], panels.high[last]]))


def _plainest(low: float, high: float) -> float:
    """The number with the fewest digits in this stretch, or just beside it."""
    return roundest(float(low + high) / 2, 0.6 * (high - low) + 2 * math.ulp(high))


def _kinks(
    frame: Frame, valleys: list[Valley], stretches: list[tuple[float, float]]
) -> tuple[float, ...]:
    """The z of each kink, and of the bottom of each valley that has none."""
    merged: list[list[float]] = []
    for low, high in sorted(stretches):
        if merged and low - merged[-1][1] <= 2 * max(high - low, merged[-1][1] - merged[-1][0]):
            merged[-1][1] = max(high, merged[-1][1])
        else:
            merged.append([low, high])
    merged += [
        list(valley.bottom)
        for valley in valleys
        if not any(valley.deep[0] <= high and low <= valley.deep[1] for low, high in merged)
    ]
    return tuple(sorted({_plainest(*frame.z(stretch)) for stretch in merged}))


@dataclass(frozen=True)
class General(Gaussian):
    """X = location + unit·Z, for a tabulated Z. s is the normal score of X."""

    table: Table
    location: float
    unit: float
    label: str
    python: str | None

    name = "other"
    native = False

    @cached_property
    def support(self) -> tuple[float, float]:
        lower, upper = self.table.support
        return self.location + self.unit * lower, self.location + self.unit * upper

    def _v(self, s: ArrayLike) -> Array:
        v_at = self.table.scores.v_at
        return v_at(np.minimum(np.maximum(s, v_at.x[0]), v_at.x[-1]))

    def _v_of_x(self, x: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return self.table.frame.v((np.asarray(x, dtype=float) - self.location) / self.unit)

    def x(self, s: ArrayLike) -> Array:
        with np.errstate(over="ignore", under="ignore"):
            return self.kept_inside(self.location + self.unit * self.table.frame.z(self._v(s)))

    def s(self, x: ArrayLike) -> Array:
        s_at = self.table.scores.s_at
        return s_at(np.minimum(np.maximum(self._v_of_x(x), s_at.x[0]), s_at.x[-1]))

    def _log_density_at(self, v: Array) -> Array:
        panels, total = self.table.panels, self.table.scores.total
        logs = panels.logs(v, panels.holding(v)) - self.table.frame.log_slope(v)
        return logs - math.log(total * self.unit)

    def log_x_slope(self, s: ArrayLike) -> Array:
        return math.log(self.height) + self.log_falloff(s) - self._log_density_at(self._v(s))

    def log_density(self, x: ArrayLike) -> Array:
        x, v, panels = np.asarray(x, dtype=float), self._v_of_x(x), self.table.panels
        inside = (x > self.support[0]) & (x < self.support[1])
        inside &= (v >= panels.low[0]) & (v <= panels.high[-1])
        return np.where(inside, self._log_density_at(v), -np.inf)

    def density(self, x: ArrayLike) -> Array:
        with np.errstate(over="ignore", under="ignore"):
            return np.exp(self.log_density(x))

    def density_error(self, s: ArrayLike) -> Array:
        panels = self.table.panels
        return self.table.doubt + panels.error[panels.holding(self._v(s))]

    @cached_property
    def kinks(self) -> tuple[float, ...]:
        return tuple(self.location + self.unit * z for z in self.table.kinks)

    @cached_property
    def valley_cuts(self) -> tuple[float, ...]:
        return tuple(self.location + self.unit * z for z in self.table.valley_cuts)

    @cached_property
    def scale(self) -> float:
        if not self.kinks:
            return super().scale
        lower, upper = self.bulk(special.ndtr(-1))  # dx/ds tells nothing if s = 0 is in a valley
        return upper / 2 - lower / 2

    @property
    def tail_powers(self) -> tuple[float, float]:
        return self.table.tail_powers

    def _maps(self) -> tuple[Map, ...]:
        return (Straight(self, "quantile", "the quantile map", "F⁻¹(Φ(y))"),)

    @property
    def title(self) -> str:
        return self.label

    @property
    def source(self) -> str | None:
        return self.python
