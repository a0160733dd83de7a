"""The breaks of a(x) inside its range: of what kind each is, and how much roughness it causes.

The survey's smallest panels, a typed formula's switches and a coarse tiling give suspects.
`features.breaks.locate` places them. Each is then measured on a ladder of widths. On a
shrinking stretch a smooth function, however steep, turns into a polynomial very suddenly. At a
break the roughness only falls as a low power of the width, all the way down to rounding.
"""

import math
from collections.abc import Iterable
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from ..chebyshev import tail_size
from ..checks import ROUNDOFF, Array, roundest
from ..features.breaks import locate
from ..sampling import Integrand, Sampler
from ..weight import Weight
from .landmarks import to_nearest_end
from .roughness import OPEN_POINTS, SMOOTH_ORDER, Gauge, Stretches, values_or_nan
from .survey import Survey

BreakKind = Literal["jump", "kink", "cusp", "blow-up", "higher-derivative"]

# The point lies this share of each stretch's width off its centre, so that no node lies on a pole.
# It is measured: there, odd, even and one-sided breaks that do equal harm are about as rough.
OFF_CENTRE = 0.03

_MOST_SUSPECTS = 100
_TILINGS = 6  # from 4 scales of X wide down to an eighth, where the survey's panels start
_SAME = 1e-11  # of x. A suspect so near a known break is that break.
_FIRST_GAP, _NARROW = 1e-7, 1e-4  # of x, and of X's scale: on less, a kink is lost in rounding
_FINEST = 256  # doubles
_WIDEST = 30  # scales of X
_LONG_LADDER = 12  # levels, from which an order is good to 0.02
_SHORT_LADDER = 8  # levels. A jump, kink or cusp shows on dozens, unless noise hides them.
_PLACED = 1 / 100  # of the shortest stretch on which a weak break shows
_PLACED_IN_NOISE = 1 / 8  # the same where values are noisy. Misses of up to a tenth were measured.
_IN_A_VALLEY = 1e-7  # of X's scale. On shorter stretches, x(s) there depends on how s is rounded.
_CLEAR_OF_NOISE = 30
_FLAT = 0.35  # an order that noise alone can show, on a short ladder
_ROUNDED = 1e4 * ROUNDOFF  # of E|a|: the most that is put down to cancellation


class Singularity(NamedTuple):
    """a(x) behaves like |x − place|^order there: 0 is a jump or a logarithm, and 1 a kink.

    It is `clean` if a(x) is smooth up to the point from both sides. `place` has no more digits than
    are known. `rough` is the roughness that the point causes on stretches of x of these `widths`.
    It is `faint` if that barely shows above the noise, so that its order is a guess.
    """

    place: float
    order: float
    clean: bool
    faint: bool
    widths: Array
    rough: Array
    of_density: bool = False

    @property
    def detail(self) -> BreakKind:
        if self.order > 1.1 and not (self.clean and self.order < 1.5):
            return "higher-derivative"
        if self.clean:
            return "jump" if self.order < 0.5 else "kink"
        return "blow-up" if self.order < 0.02 else "cusp"

    @property
    def name(self) -> str:
        if self.of_density:
            return "a break in the density"
        if self.detail != "higher-derivative":
            return f"a {self.detail} in a(x)"
        if self.clean and round(self.order) == 2:
            return "a jump in the curvature of a(x)"
        return "a break in a higher derivative of a(x)"

    def roughness_at(self, width: float) -> float:
        """Read from what was measured, and continued beyond that by the power law."""
        inside = min(max(width, self.widths[0]), self.widths[-1])
        measured = np.exp(np.interp(np.log(inside), np.log(self.widths), np.log(self.rough)))
        return float(measured * (width / inside) ** self.order)


def interior_singularities(
    a: Integrand, weight: Weight, found: Survey, brackets: Iterable[tuple[float, float]] = ()
) -> tuple[Singularity, ...]:
    """The singular points of a(x), in rising order. `brackets` are known to be worth a look."""
    examiner = _Examiner(Gauge(a, weight, found.height(weight), found.noise_level), found)
    with np.errstate(all="ignore"):
        points = [examiner.at(place) for place in _likeliest(found.switches, weight, found)]
        known = [point for point in points if point]
        given = [((low + high) / 2, high - low) for low, high in brackets]
        for centre, width in given + examiner.suspects(np.array([p.place for p in known])):
            apart = 4 * width + _SAME * float(examiner.gauge.magnitude(centre))
            if any(abs(centre - point.place) < apart for point in known):
                continue
            point = examiner.within(centre, width)
            if point and all(abs(point.place - p.place) > point.widths[0] for p in known):
                known.append(point)
    return tuple(sorted(known, key=lambda point: point.place))


def density_kinks(a: Integrand, weight: Weight, found: Survey) -> tuple[Singularity, ...]:
    """Where the density breaks, x(s) does, and so does a(x(s)), which is what a rule sees."""
    points = []
    for place in weight.kinks:
        s = float(weight.s(place))
        per_x = weight.s_scale / weight.scale

        def seen(x: Array, place: float = place, s: float = s, per_x: float = per_x) -> Array:
            return Sampler(a)(weight.x(s + per_x * (x - place)))

        seen.elementwise = True  # type: ignore[attr-defined]
        with np.errstate(all="ignore"):
            # x(s) is itself interpolated, and no smoother than this.
            examiner = _Examiner(Gauge(seen, weight, 100 * found.mean_size), found)
            point = examiner.at(place, _IN_A_VALLEY * weight.scale)
        if point:
            stretch = float(weight.x_slope(s + 1e-6)) * per_x
            widths = point.widths * min(max(stretch, 0.1), 10)
            points.append(point._replace(place=place, widths=widths, faint=False, of_density=True))
    return tuple(points)


def _likeliest(places: Array, weight: Weight, found: Survey) -> list[float]:
    s = weight.s(places)
    inside = (s > found.reach[0]) & (s < found.reach[1])
    ranks = np.argsort(-weight.guide.log_falloff(s[inside]))
    return places[inside][ranks[:_MOST_SUSPECTS]].tolist()


class _Examiner:
    def __init__(self, gauge: Gauge, found: Survey) -> None:
        self.gauge, self.weight, self.found = gauge, gauge.weight, found
        self.lowest, self.highest = self.weight.x(found.reach).tolist()

    # Suspects.

    def suspects(self, known: Array) -> list[tuple[float, float]]:
        """Centres and widths of stretches that may hold another break, the narrowest first."""
        deep, weak = self._deepest_panels(), self._rough_tiles()
        distances = np.abs(weak.centre[:, None] - np.append(deep.centre, known))
        weak = weak.only(distances.min(axis=1, initial=np.inf) > weak.width / 2)
        centres, widths = np.append(deep.centre, weak.centre), np.append(deep.width, weak.width)
        order = np.argsort(widths / self.gauge.magnitude(centres), kind="stable")
        return list(zip(centres[order].tolist(), widths[order].tolist(), strict=True))

    def _deepest_panels(self) -> Stretches:
        """Around the places where the survey's panels became smallest."""
        found = self.found
        depth = np.concatenate([[0], found.depth, [0]])
        changes = np.flatnonzero(np.diff(depth))  # each is the first panel of a run of one depth
        first, last = changes[:-1], changes[1:] - 1
        peak = (depth[first + 1] > depth[first]) & (depth[last + 1] > depth[last + 2])
        # A long run of one depth is a smooth stretch, or noise. A break ends in one divided panel.
        peak &= last - first < 64
        first, last = first[peak], last[peak]
        # The deepest first, and among those about as deep, the nearest to the bulk at s = 0.
        ranks = np.lexsort((np.abs(found.low[first]), -(found.depth[first] // 8)))[:_MOST_SUSPECTS]
        lower, upper = self.weight.x([found.low[first[ranks]], found.high[last[ranks]]])
        centres = (lower + upper) / 2
        widths = np.minimum(2 * (upper - lower), to_nearest_end(centres, self.weight))
        return self.gauge.read(centres, np.maximum(widths, np.spacing(np.abs(centres))))

    def _rough_tiles(self) -> Stretches:
        """Wide stretches whose roughness falls gently as they are halved.

        A break in a high derivative can spoil a rule, and yet be lost in rounding on the survey's
        panels. So the bulk is covered with tiles that overlap by half, and the rough are halved.
        """
        weight = self.weight
        lowest = max(weight.centre - 6 * weight.scale, self.lowest)
        highest = min(weight.centre + 8 * weight.scale, self.highest)
        width = min(4 * weight.scale, (highest - lowest) / 2.01)
        index = np.arange(1, int(2 * (highest - lowest) / width))
        earlier = np.zeros(index.size)
        kept: list[Stretches] = []
        for tiling in range(_TILINGS):
            tiles = self.gauge.read(lowest + index * width / 2, np.full(index.size, width))
            gentle = tiles.visible & (earlier < tiles.rough * 2**SMOOTH_ORDER)
            # Towards an end a root or a logarithm is rough too, but that is the end's affair.
            gentle &= to_nearest_end(tiles.centre, weight) > 0.7 * width
            if kept:  # a tile whose half is also suspect gives way to it
                apart = np.abs(kept[-1].centre[:, None] - tiles.centre[gentle]) > width
                kept[-1] = kept[-1].only(apart.all(axis=1))
            beside = np.abs(index[:, None] - index) == 1
            highest_beside = np.where(beside, tiles.rough, 0.0).max(axis=1, initial=0)
            kept.append(tiles.only(gentle & (tiles.rough >= highest_beside) & (tiling > 0)))

            parents, rough = index[tiles.visible], tiles.rough[tiles.visible]
            index = np.unique(2 * parents[:, None] + np.array([-1, 0, 1]))
            within = np.abs(index[:, None] - 2 * parents) <= 1
            earlier = np.where(within, rough, np.inf).min(axis=1, initial=np.inf)
            width /= 2
            if not index.size:
                break
        return Stretches(*map(np.concatenate, zip(*kept, strict=True)))

    # The place of a break, which `locate` finds.

    def within(self, centre: float, width: float) -> Singularity | None:
        """The singular point in this stretch, if there is one."""
        size, scale = float(self.gauge.magnitude(centre)), self.weight.scale
        if width < 8 * math.ulp(size):
            return self.at(centre)
        if width > _NARROW * scale:  # such a break may lie beyond the third derivative
            tries = [(width / 4, 4), (width / 4, 8)]
        else:  # the longer gap may lead to a neighbour
            tries = [(max(width / 4, min(_FIRST_GAP * size, _NARROW * scale)), 4), (width / 4, 4)]
        a = partial(values_or_nan, self.gauge.a)
        for gap, order in tries:
            reach = min(8 * gap, 0.9 * float(to_nearest_end(centre, self.weight)))
            knot = locate(a, centre, gap, (centre - reach, centre + reach), 0.0, order)
            if knot is None or abs(knot.x - centre) > 2 * (width + knot.radius):
                continue
            if knot.is_break:
                return self.at(knot.x, knot.radius)
            if knot.kind == "steep" and self.gauge.noise_level:
                return self.at(knot.x)  # a stand-in rounds a break off, within its own error
        return None

    def at(self, place: float, radius: float = 0.0) -> Singularity | None:
        """The singular point at an x that is known to this radius, or to the last doubles."""
        spacing = math.ulp(float(self.gauge.magnitude(place)))
        place = roundest(place, 3 * spacing)
        return self._measured(place, max(4 * radius, _FINEST * spacing))

    # Its order and size.

    def _ladder(self, place: float, finest: float) -> Stretches:
        """Stretches around a place, each twice as wide as the last, that stay within the survey."""
        weight = self.weight
        lower = self.lowest if math.isinf(weight.support[0]) else weight.support[0]
        reach = max(_WIDEST * weight.scale, abs(place - weight.centre))
        widest = 1.5 * min(place - lower, self.highest - place, reach)
        widths = finest * 2.0 ** np.arange(max(math.log2(max(widest / finest, 1)), 1))
        return self.gauge.read(place + OFF_CENTRE * widths, widths)

    def _measured(self, place: float, finest: float) -> Singularity | None:
        ladder = self._ladder(place, finest)
        levels = _power_law(ladder)
        if levels is None:
            return None
        _, widths, rough, noise = ladder.only(np.arange(levels.start, levels.stop))
        # Another break may lie close by, so it is enough to stand out on the finest levels.
        if not any(self._stands_out(place, widths[j], rough[j]) for j in (widths.size // 4, 1)):
            return None
        order, middle = _order(rough)
        whole = abs(order - round(order)) < (0.02 if widths.size > _LONG_LADDER else 0.35)
        clean, brief = whole and order > -0.5, order < 1.5 and widths.size < _SHORT_LADDER
        if clean and order < 1.5 and not brief:  # a logarithm has a whole order too
            beside, unknown = self._beside(place, widths[middle])
            clean = beside < max(rough[middle] / 100, noise[middle], unknown)
            if order < 0.5 and not clean:  # a second jump may lie within that level
                clean = self._beside(place, widths[4])[0] < rough[4] / 1e4
        if levels.stop < ladder.rough.size and not ladder.visible[levels.stop]:
            # Wider stretches miss a feature so narrow, and it does no more harm there.
            far = 1e3 * max(float(self.gauge.magnitude(place)), widths[-1])
            widths, rough = np.append(widths, far), np.append(rough, rough.max())
        near_noise = bool((rough[: noise.size] / noise).max() < _CLEAR_OF_NOISE)
        if (
            near_noise
            and not clean
            and abs(order) < _FLAT
            and rough.max() < _ROUNDED * self.gauge.size
        ):
            return None  # as rough on every stretch, and hardly at all: that is rounding
        faint = brief or near_noise
        if order > 0:
            rough = np.maximum.accumulate(rough)
        if order > 1.25:  # it is placed no better than it shows, as on a stand-in
            share = _PLACED_IN_NOISE if self.gauge.noise_level else _PLACED
            place = roundest(place, share * widths[0])
        return Singularity(place, order, bool(clean), faint, widths, rough)

    def _stands_out(self, place: float, width: float, rough: float) -> bool:
        """Whether a(x) is far smoother on one side of the place than across it, as noise is not."""
        width = min(width, float(to_nearest_end(place, self.weight)) / 2)
        beside = self.gauge.read(place + width * np.array([-1.0, 1.0]), np.full(2, width))
        return bool(beside.rough.min() < rough / 4)

    def _beside(self, place: float, width: float) -> tuple[float, float]:
        """The roughness up to the place, on its rougher side, and what noise could cause there."""
        sides = place + np.array([[-1], [1]]) * width * (1 + OPEN_POINTS) / 2
        beside = tail_size(self.gauge.values(sides), closed=False).max()
        unknown = self.gauge.noise_level(sides).max() if self.gauge.noise_level else 0.0
        return float(beside), float(unknown)


def _power_law(ladder: Stretches) -> slice | None:
    """The levels on which the roughness follows a low power, if the finest that show it do."""
    rough, visible = ladder.rough, ladder.visible
    # The first levels above the noise may dip below it again.
    starts = np.flatnonzero(visible[:-1] & visible[1:] & np.append(visible[2:], True))
    if not starts.size:
        return None
    first = int(starts[0])
    orders = np.diff(np.log2(rough), prepend=np.nan)
    # The step up out of the noise is at least this steep.
    if first and math.log2(rough[first] / max(rough[first - 1], ladder.noise[first - 1] / 8)) > 8:
        return None
    last, steepest = first, SMOOTH_ORDER
    visible[:-1] |= visible[1:] & (orders[:-1] > 0)  # one noisy stretch does not end a rise
    while last + 1 < rough.size and visible[last + 1] and orders[last + 1] < steepest:
        last += 1
        if last >= first + 3:  # from here, a step much steeper than the rest is the smooth part's
            steepest = min(SMOOTH_ORDER, orders[first + 1 : last + 1].max() + 2.5)
    # One gentle step is enough only for a weak break that shows on the two widest levels alone.
    widest_only = last == first + 1 == rough.size - 1 and orders[last] > 2
    return slice(first, last + 1) if last >= first + 2 or widest_only else None


def _order(rough: Array) -> tuple[float, int]:
    """The power that most levels follow, and the middle one of those.

    Two laws can share a ladder, as when the two sides of a kink do not quite meet.
    """
    orders = np.diff(np.log2(rough))
    alike = np.abs(orders[:, None] - orders) < (0.15 if orders.size > _LONG_LADDER else np.inf)
    levels = np.flatnonzero(alike[np.argmax(alike.sum(axis=1))])
    return float(np.median(orders[levels])), int(levels[levels.size // 2])
