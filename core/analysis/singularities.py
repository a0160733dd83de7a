"""Where inside its range a is not smooth, and in what way, from its values alone.

On a shrinking stretch a smooth function, however steep, turns into a polynomial very suddenly. At a
singular point the roughness only falls as a low power of the width, all the way down to rounding.
"""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from ..adaptive.breaks import roundest
from ..checks import Array
from ..evaluation import Integrand
from .reference import Survey
from .roughness import (
    OPEN_POINTS,
    SMOOTH_ORDER,
    Gauge,
    Stretches,
    roughness,
    sharpest,
    values_near,
)
from .suspects import suspects

BreakKind = Literal["jump", "kink", "cusp", "blow-up", "higher-derivative"]

# A rung of the ladder has the point this share of its width off centre, so that no node lies on a
# pole. It is measured: there, odd, even and one-sided breaks that do equal harm are about as rough.
OFF_CENTRE = 0.03


class Singularity(NamedTuple):
    """a behaves like |x − place|^order there: 0 is a jump or a logarithm, and 1 a kink.

    It is `clean` if a is smooth up to the point from both sides. `place` has no more digits than
    are known. `rough` is the roughness that the point causes on stretches of x of these `widths`.
    It is `faint` if that barely shows above the noise, so that its order is a guess.
    """

    place: float
    order: float
    clean: bool
    faint: bool
    widths: Array
    rough: Array

    @property
    def detail(self) -> BreakKind:
        if self.order > 1.1 and not (self.clean and self.order < 1.5):
            return "higher-derivative"
        if self.clean:
            return "jump" if self.order < 0.5 else "kink"
        return "blow-up" if self.order < 0.02 else "cusp"

    @property
    def name(self) -> str:
        if self.detail != "higher-derivative":
            return f"a {self.detail}"
        if self.clean and round(self.order) == 2:
            return "a jump in the curvature"
        return "a break in a higher derivative"

    def roughness_at(self, width: float) -> float:
        """Read from what was measured, and continued beyond that by the power law."""
        inside = min(max(width, self.widths[0]), self.widths[-1])
        measured = np.exp(np.interp(np.log(inside), np.log(self.widths), np.log(self.rough)))
        return float(measured * (width / inside) ** self.order)


def interior_singularities(
    a: Integrand, nu: float, found: Survey, brackets: Iterable[tuple[float, float]] = ()
) -> tuple[Singularity, ...]:
    """The singular points of a, in rising order. `brackets` are known to be worth a look."""
    gauge = Gauge(a, found.mean_size, found.noise_level)
    points: list[Singularity] = []
    with np.errstate(all="ignore"):
        known = [((low + high) / 2, high - low) for low, high in brackets]
        others = zip(*(column.tolist() for column in suspects(gauge, nu, found)), strict=True)
        for centre, width in known + sorted(others, key=lambda pair: pair[1] / pair[0]):
            if any(abs(centre - point.place) < 4 * width + 1e-9 * centre for point in points):
                continue
            point = _examine(gauge, centre, width, math.exp(found.high[-1]))
            if point and all(abs(point.place - p.place) > point.widths[0] for p in points):
                points.append(point)
    return tuple(sorted(points, key=lambda point: point.place))


def _ladder(gauge: Gauge, place: float, finest: float, farthest: float) -> Stretches:
    """Stretches around a place, each twice as wide as the last, that stay within the survey."""
    widest = min(1.5 * place, 1.5 * (farthest - place))
    widths = finest * 2.0 ** np.arange(max(math.log2(max(widest / finest, 1)), 1))
    return gauge.read(place + OFF_CENTRE * widths, widths)


def _power_law(ladder: Stretches) -> slice | None:
    """The rungs on which the roughness follows a low power, if the finest that show it do."""
    rough, visible = ladder.rough, ladder.visible
    starts = np.flatnonzero(visible[:-1] & visible[1:])
    if not starts.size:
        return None
    first = int(starts[0])
    orders = np.diff(np.log2(rough), prepend=np.nan)
    # The step up out of the noise is at least this steep.
    if first and math.log2(rough[first] / max(rough[first - 1], ladder.noise[first - 1] / 8)) > 8:
        return None
    last, steepest = first, SMOOTH_ORDER
    while last + 1 < rough.size and visible[last + 1] and orders[last + 1] < steepest:
        last += 1
        if last >= first + 3:  # from here, a step much steeper than the rest is the smooth part's
            steepest = min(SMOOTH_ORDER, orders[first + 1 : last + 1].max() + 2.5)
    # One gentle step is enough only for a weak break that shows on the two widest rungs alone.
    widest_only = last == first + 1 == rough.size - 1 and orders[last] > 2
    return slice(first, last + 1) if last >= first + 2 or widest_only else None


def _examine(gauge: Gauge, centre: float, width: float, farthest: float) -> Singularity | None:
    """The singular point in this stretch, if there is one."""
    spacing = float(np.spacing(centre))
    finest = max(2 * width, 256 * spacing)
    ladder = _ladder(gauge, centre, finest, farthest)
    rungs = _power_law(ladder)
    if rungs is None:
        return None
    if width < 8 * spacing:
        place = roundest(centre, 2 * spacing)
    elif width > 1e-11 * centre:
        place, finest = _smoothest_cut(gauge, centre, width), width / 2
    elif _order(ladder.rough[rungs][:8])[0] < 0.7:  # it shows even between neighbouring doubles
        place = roundest(sharpest(gauge.a, centre, width), 1.5 * spacing)
    else:
        place = roundest(centre, width / 2)
        finest *= 2
    ladder = _ladder(gauge, place, finest, farthest)
    rungs = _power_law(ladder)
    if rungs is None:
        return None
    _, widths, rough, noise = ladder.only(np.arange(rungs.start, rungs.stop))
    if not _stands_out(gauge, place, widths[widths.size // 4], rough[widths.size // 4]):
        return None
    order, middle = _order(rough)
    clean = abs(order - round(order)) < (0.02 if widths.size > 12 else 0.35) and order > -0.5
    brief = order < 1.5 and widths.size < 8  # so low an order shows on dozens of rungs
    if clean and order < 1.5 and not brief:  # a logarithm has a whole order too
        sides = place + np.array([[-1], [1]]) * widths[middle] * (1 + OPEN_POINTS) / 2
        beside = roughness(values_near(gauge.a, sides), open_ended=True).max()
        unknown = gauge.noise_level(sides).max() if gauge.noise_level else 0.0
        clean = beside < max(0.01 * rough[middle], noise[middle], unknown)
    if rungs.stop < ladder.rough.size and not ladder.visible[rungs.stop]:
        # Wider stretches miss a feature so narrow, and it does no more harm there.
        widths, rough = np.append(widths, 1e3 * place), np.append(rough, rough.max())
    faint = brief or bool((rough[: noise.size] / noise).max() < 30)
    if order > 0:
        rough = np.maximum.accumulate(rough)
    return Singularity(place, order, bool(clean), faint, widths, rough)


def _order(rough: Array) -> tuple[float, int]:
    """The power that most rungs follow, and the middle one of those.

    Two laws can share a ladder, as when the two sides of a kink do not quite meet.
    """
    orders = np.diff(np.log2(rough))
    alike = np.abs(orders[:, None] - orders) < (0.15 if orders.size > 12 else np.inf)
    rungs = np.flatnonzero(alike[np.argmax(alike.sum(axis=1))])
    return float(np.median(orders[rungs])), int(rungs[rungs.size // 2])


def _stands_out(gauge: Gauge, place: float, width: float, rough: float) -> bool:
    """Whether a is far smoother on either side of the place than across it, as noise is not."""
    width = min(width, place / 2)
    beside = gauge.read(place + width * np.array([-1.0, 1.0]), np.full(2, width))
    return bool(beside.rough.min() < rough / 4)


def _smoothest_cut(gauge: Gauge, centre: float, width: float) -> float:
    """The place of a break that shows only on wide stretches: where both parts are smoothest."""
    width = min(width, centre / 2)
    lower, upper, doubt = centre - width, centre + width, width / 2

    def good(cuts: Array) -> Array:
        left = gauge.read((lower + cuts) / 2, cuts - lower)
        right = gauge.read((cuts + upper) / 2, upper - cuts)
        worse = np.maximum(left.rough, right.rough)
        return cuts[worse <= max(1.5 * worse.min(), left.noise.max() / 2)]

    for _ in range(3):
        best = good(centre + doubt * np.linspace(-1, 1, 17))
        centre, doubt = (best[0] + best[-1]) / 2, (best[-1] - best[0]) / 2 + doubt / 8
    decimals = np.array([float(f"{centre:.{digits}g}") for digits in range(1, 18)])
    return float(good(decimals[np.abs(decimals - centre) < width / 4])[0])
