"""A reference value for E a(X), by sums that share nothing with the rules or with `expect`.

It is adaptive Clenshaw–Curtis in the weight's coordinate s. Panels are divided until a(x) is a
polynomial on each, to rounding or to its own noise, so they close in on kinks and jumps. Those
polynomials must also explain every value that was `seen`. Where the panels end up smallest tells
the diagnosis where to look. `mesh` lays the first panels.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ..chebyshev import tail_size
from ..checks import ROUNDOFF, Array
from ..features import growth
from ..features.breaks import locate
from ..features.noise import COUNTLESS, is_noise
from ..features.power_law import PowerLawPiece
from ..sampling import Hints, Integrand, OverBudgetError, Samples
from ..weight import Distribution, Weight, as_weight
from ..weight.base import SMALLEST
from .landmarks import magnitude, near_bulk, to_nearest_end
from .mesh import RADIUS, Panels, Tail, first_panels, sample
from .roughness import POINTS, Gauge, NoiseLevel, Stretches, values_or_nan
from .seen import FOOT, Seen, hidden_peaks

_MOST_PANELS = 8000
_PLENTY = 1500  # panels. With fewer left in the budget, they go singly, and none to look for noise.
_FEW = 6  # so few rough panels are breaks, and not noise
_NEGLIGIBLE = 1e-22  # of E|a|: a panel whose roughness weighs less is left alone
_FINEST = 0.1  # a panel is not divided once rounding moves its points by this share of its width
_CANCELLATION = 1e-13  # of a(x). Roughness below this, which halving leaves, is rounding.
# A value that was seen is unexplained if a polynomial misses it by so many times its roughness, and
# by this share of a(x). A library function's values can differ that much from call to call.
_UNEXPLAINED, _LEAST_MISS = 30, 1e-10
_BARELY_INTEGRABLE = 0.02  # above −1. Measured on 1/(x·log²x).
_LAST_DIGITS = 1e-3  # an a(x) with this relative error just before its zeros has cancelled there
_HIDDEN_IN_POLE = 20  # the mean of |x − c|^−0.95 on a stretch is so many times its end values
_IN_A_TAIL = 0.01  # a probability
_RAGGED_MARGIN = 10  # for a tail that is continued from two stretches, and may follow a slow power
# The rounding floor: so many roundings of E|a|, for the weights, a(x) and the sum, and so many of
# x. They are measured, and cover the largest rules on the catalogue's smooth integrands.
_ROUNDINGS_OF_SIZE, _ROUNDINGS_OF_X = 16, 4

_ROUGHNESS_OF_STEP = 1 / 8  # of its height
# Dense noise has a roughness near its standard deviation. So this multiple of the typical roughness
# covers both that and a lone step.
_NOISE_MARGIN = 8.0
_NOISE_PER_LEVEL = 0.4  # the error that noise can leave in a rule: about half a rounding step
_MOST_PROBES = 12
_NARROWEST = 1e-11  # of x. Nothing that a double can resolve is finer.


class DivergenceError(ValueError):
    """E a(X) does not exist, because of what a(x) does at this `place`."""

    def __init__(self, place: float, where: str | None = None, plain: bool = False) -> None:
        super().__init__(place, where, plain)
        self.place, self.where, self.plain = place, where or f"near x = {place:.7g}", plain

    def __str__(self) -> str:
        if self.plain and math.isinf(self.place):
            return f"The integral diverges: f(x) does not fall fast enough {self.where}."
        subject, answer = (
            ("The integral diverges: f(x)", "integral")
            if self.plain
            else ("E a(X) diverges: a(x)", "mean")
        )
        return (
            f"{subject} is unbounded {self.where}, and grows too fast there for the {answer} to "
            "exist."
        )


@contextmanager
def in_words_of(weight: Weight) -> Iterator[None]:
    """An error in this block speaks of f(x) and the integral, if the weight is a plain one's."""
    try:
        with np.errstate(all="ignore"):
            yield
    except DivergenceError as error:
        raise DivergenceError(error.place, error.where, weight.plain) from None
    except (ValueError, TypeError) as error:
        weight.words.reword(error)
        raise


def refuse_divergence(samples: Samples, weight: Weight) -> None:
    """Raise if a(x) is shown to outgrow the density towards either end."""
    for side in (0, 1):
        with suppress(OverBudgetError):
            if growth.diverges(samples, weight, side).any():
                raise DivergenceError(weight.support[side], weight.end_words(side)) from None


@dataclass(frozen=True, eq=False)
class Pieces:
    """The polynomials that were summed: of `unit` times this a(x), under this weight.

    Each goes through a row of `values`, between edges in s, and may miss a(x) by its `slack`.
    """

    a: Integrand
    weight: Weight
    walls: Array
    low: Array
    high: Array
    values: Array
    slack: Array
    unit: float = 1.0

    def terms(self, low: Array, high: Array) -> Array:
        """A row for each of these stretches of s, whose sum is the integral over it."""
        with np.errstate(all="ignore"):
            panels = sample(self.a, self.weight, low, high, self.walls)
            return self.unit * (panels.weights * panels.values)

    def explain(self, x: ArrayLike, mean_size: float) -> bool:
        """Whether they account for a(x) at these x."""
        with np.errstate(all="ignore"):
            seen = Seen.at(self.a, self.weight, x, self.walls)
            if seen.matters_outside(self.low[0], self.high[-1], self.weight, mean_size / self.unit):
                return False
            return not (seen.misses(self.low, self.high, self.values) > self.slack).any()


@dataclass(frozen=True, eq=False)
class Survey:
    """E a(X) with its uncertainty, and the final panels in order.

    For each panel there are its ends in s, how often it was halved, and its ∫ a f and ∫|a| f.
    `beyond` is, for each side, the part of the value that no sample can see: it lies where a(x)
    overflows, or nearer to an end than any double. `switches` are those of a typed formula.
    """

    value: float
    uncertainty: float
    mean_size: float  # E|a|
    floor: float  # the error that rounding alone can leave in any rule
    noise: float  # and the error that noise in the values of a(x) can
    noise_level: NoiseLevel | None
    beyond: tuple[float, ...]
    beyond_errors: tuple[float, ...]
    switches: Array
    low: Array
    high: Array
    depth: Array
    parts: Array
    sizes: Array
    pieces: Pieces

    @property
    def reach(self) -> tuple[float, float]:
        """The stretch of s that the panels cover."""
        return float(self.low[0]), float(self.high[-1])

    @cached_property
    def _sums_inwards(self) -> tuple[Array, Array, Array]:
        """The panels' edges, and ∫|a| f below each and above each."""
        below = np.cumsum(np.append(abs(self.beyond[0]), self.sizes))
        above = np.cumsum(np.append(abs(self.beyond[1]), self.sizes[::-1]))[::-1]
        return np.append(self.low, self.high[-1]), below, above

    def height(self, weight: Weight) -> float:
        """The typical |a|, against which its rounding is judged."""
        return self.mean_size / weight.scale if weight.plain else self.mean_size

    def in_pieces(self, s: ArrayLike, weight: Weight) -> Array:
        """This weight's s, as the `pieces` have it."""
        s = np.asarray(s, dtype=float)
        if self.pieces.weight == weight:
            return s
        own = self.pieces.weight.s(weight.x(s))
        return np.where(s <= self.low[0], -np.inf, np.where(s >= self.high[-1], np.inf, own))

    def holding(self, tail: float) -> tuple[float, float]:
        """About the stretch of s that leaves this share of ∫|a| f on each side."""
        edges, below, above = self._sums_inwards
        if not self.mean_size:
            return self.reach
        lower = np.interp(tail * self.mean_size, below, edges)
        return float(lower), float(np.interp(tail * self.mean_size, above[::-1], edges[::-1]))

    def size_outside(self, lower: Array, upper: Array) -> Array:
        """About the ∫|a| f outside each of these stretches of s."""
        edges, below, above = self._sums_inwards
        return np.interp(lower, edges, below) + np.interp(upper, edges, above)


class _Sums(NamedTuple):
    """For each finished panel."""

    low: Array
    high: Array
    depth: Array
    parts: Array
    sizes: Array  # ∫|a| f dx
    errors: Array
    variation: Array  # ∫|x·a′| f dx
    noise: Array
    abrupt: Array  # the roughness as a share of a(x), if the panel is a few doubles wide
    slack: Array  # a seen value that is further from the polynomial is unexplained

    def clear(self, panels: np.ndarray) -> None:
        for column in (self.errors, self.variation, self.abrupt):
            column[panels] = 0


def survey(
    a: Integrand,
    dist: Distribution,
    noise_level: NoiseLevel | None = None,
    *,
    marks: ArrayLike = (),
    walls: ArrayLike = (),
    seen: ArrayLike = (),
    most_panels: Callable[[], float] = lambda: math.inf,
) -> Survey:
    """Integrate a(x)·f(x) over all x. The noise in a(x) is measured, unless its level is given.

    Panels end at the x of `marks`, and of `walls`, where a(x) may jump. They must explain a(x) at
    the x in `seen`. `most_panels` tells how many more can be paid for.
    """
    weight = as_weight(dist)
    with np.errstate(all="ignore"):
        switches = typed_switches(a, weight)
        # Countless switches are the steps of a rounding. They are left to be found as noise.
        lower, upper = near_bulk(weight, 1e-6)
        countless = ((switches > lower) & (switches < upper)).sum() >= COUNTLESS
        walls = np.union1d(walls, () if countless else switches)
        marks = np.concatenate([marks, walls, switches, Hints.of(a).thin_peaks(weight)])
        known = Seen.at(a, weight, seen, walls)
        start = first_panels(a, weight, marks, walls, known)
        peaks = hidden_peaks(a, weight, known.joined(*start.panels.seen(slice(1, None))))
        if peaks.size:
            known = known.joined(*Seen.at(a, weight, peaks, walls))
        gauge = Gauge(a, weight, start.size, noise_level)
        sums, values, gauge = _refine(gauge, start.panels, walls, known, most_panels)
        beyond, doubts = zip(
            *(_add_tail(gauge, sums, start.tails[side], side) for side in (0, 1)), strict=True
        )
        _bridge_blow_ups(a, weight, sums)
        if noise_level is None and sums.sizes.any():
            doubts = tuple(doubts[side] + _lost_in_noise(weight, sums, side) for side in (0, 1))
        errors = sums.errors + sums.sizes * weight.density_error((sums.low + sums.high) / 2)
        size = float(sums.sizes.sum()) + abs(beyond[0]) + abs(beyond[1])
        variation = float(sums.variation.sum()) + _variation_at_walls(start.panels, weight)
        floor = ROUNDOFF * (_ROUNDINGS_OF_SIZE * size + _ROUNDINGS_OF_X * variation)
    return Survey(
        value=math.fsum([*sums.parts, *beyond]),
        uncertainty=float(errors.sum()) + sum(doubts) + floor,
        mean_size=size,
        floor=floor,
        noise=float(sums.noise.sum()),
        noise_level=gauge.noise_level,
        beyond=beyond,
        beyond_errors=doubts,
        switches=walls,
        low=sums.low,
        high=sums.high,
        depth=sums.depth,
        parts=sums.parts,
        sizes=sums.sizes,
        pieces=Pieces(a, weight, walls, sums.low, sums.high, values, sums.slack),
    )


def typed_switches(a: Integrand, weight: Weight) -> Array:
    """The rising x at which a typed formula may break. A black box has none."""
    return Hints.of(a).switches(*weight.bulk(1e-300), weight.centre)[0]


def _condition(x: Array, s: Array, weight: Weight) -> Array:
    """The roundoffs by which s moves when x is rounded."""
    return np.minimum(magnitude(x, weight) / weight.x_slope(s), 1e100)


def _variation_at_walls(panels: Panels, weight: Weight) -> float:
    jumps = np.abs(panels.values[1:, 0] - panels.values[:-1, -1])
    condition = _condition(panels.x[1:, 0], panels.low[1:], weight)
    return float(jumps @ (panels.density[1:, 0] * condition))


def _refine(
    gauge: Gauge, panels: Panels, walls: Array, seen: Seen, most_panels: Callable[[], float]
) -> tuple[_Sums, Array, Gauge]:
    """The finished panels' sums and values, and a gauge that knows E|a| and the noise."""
    weight, finished, finished_size = gauge.weight, [], 0.0
    count, depth = panels.low.size, 0
    earlier = np.full(count, np.inf)  # the roughness of each panel's parent
    next_noise_test = 1
    while True:
        low, high, x, values, density = panels
        rough, weights, change = tail_size(values), panels.weights, np.abs(np.diff(values))
        sizes, highest = (weights * np.abs(values)).sum(axis=1), np.abs(values).max(axis=1)
        size = finished_size + float(sizes.sum())  # which grows as a thin peak is climbed
        gauge = replace(gauge, size=size)
        mass, scale = weights.sum(axis=1), np.maximum(highest, size)
        condition = np.maximum(_condition(x[:, 0], low, weight), _condition(x[:, -1], high, weight))
        jitter = ROUNDOFF * (condition + np.abs(low)) / (high - low)  # of a point, in widths
        rounding = 32 * ROUNDOFF * scale + 2 * jitter * change.sum(axis=1)
        slack = _UNEXPLAINED * (rough + rounding) + _LEAST_MISS * scale
        misses = seen.misses(low, high, values)
        rough = np.where(misses > slack, misses, rough)
        matters = rough * density.max(axis=1) > _NEGLIGIBLE * size * weight.height
        divide = (rough > rounding) & matters & (jitter < _FINEST)

        stalled = divide & (rough > earlier / 4)
        affordable = most_panels()
        due = depth >= next_noise_test and affordable > _PLENTY
        if gauge.noise_level is None and due and stalled.sum() > _FEW:
            noise_level = _find_noise(gauge, x[stalled], rough[stalled], scale[stalled])
            gauge, next_noise_test = replace(gauge, noise_level=noise_level), depth + 2
        level = gauge.noise_level(x).max(axis=1) if gauge.noise_level else np.zeros_like(rough)
        slight = (rough < _CANCELLATION * scale) & (rough > 0.7 * earlier)
        divide &= (rough > level) & ~slight

        room = int(max(min(_MOST_PANELS - count, most_panels()), 0)) // 4
        if divide.sum() > room:
            divide[np.argsort(-rough * mass * divide)[room:]] = False
        sums = _Sums(
            low,
            high,
            depth=np.full(low.size, depth),
            parts=(weights * values).sum(axis=1),
            sizes=sizes,
            errors=rough * mass,
            variation=(change * density[:, 1:]).sum(axis=1) * condition,
            noise=_NOISE_PER_LEVEL * level * mass,
            abrupt=np.where(jitter > 1e-3, rough / scale, 0.0),
            slack=np.minimum(slack + level, FOOT * highest),
        )
        finished.append(np.vstack([sums, values.T])[:, ~divide])
        finished_size += float(sizes[~divide].sum())
        if not divide.any():
            break

        seen = seen.on(low[divide], high[divide]).joined(*panels.only(divide).seen(slice(1, -1)))
        halvings = _halvings(jitter[divide]) if depth and affordable > _PLENTY else 1
        edges = np.linspace(low[divide], high[divide], 2**halvings + 1, axis=1)
        panels = sample(gauge.a, weight, edges[:, :-1].ravel(), edges[:, 1:].ravel(), walls)
        earlier = np.repeat(rough[divide], 2**halvings)
        count, depth = count + earlier.size, depth + halvings

    table = np.concatenate(finished, axis=1)
    table = table[:, np.argsort(table[0])]
    return _Sums(*table[: -POINTS.size]), table[-POINTS.size :].T, gauge


def _halvings(jitter: Array) -> int:
    """How often to halve these panels at once. Where a few close in on breaks, that saves calls."""
    if jitter.size > _FEW:
        return 1
    most = 5 if jitter.size <= 2 else 3
    return int(np.clip(np.log2(_FINEST / jitter.max()), 1, most))


# Noise: values that were rounded, held in float32 or left by a root search are rough on many panels
# at once, and stay as rough on a stretch however short. Fast waves and kinks do not.


@dataclass(frozen=True, eq=False)
class _NoiseProfile:
    """The roughness that noise can cause, along x. It is 0 beyond the ends."""

    weight: Weight
    x: Array
    level: Array

    def __call__(self, x: Array) -> Array:
        level = np.interp(x, self.x, self.level, left=0, right=0)
        # The rounding of a huge a(x) in both tails says nothing of the bulk between them.
        weighted = np.interp(x, self.x, self._weighted_level)
        return np.fmin(level, _NOISE_MARGIN * weighted / self._density(x))

    @cached_property
    def _weighted_level(self) -> Array:
        return self.level * self._density(self.x)

    def _density(self, x: Array) -> Array:
        return np.maximum(self.weight.s_density(self.weight.s(x)), SMALLEST)


def _find_noise(gauge: Gauge, x: Array, rough: Array, scale: Array) -> _NoiseProfile | None:
    """The noise on these rising panels, whose roughness halving did not reduce."""
    steps, (lower, upper) = rough / scale / _ROUGHNESS_OF_STEP, x[:, [0, -1]].T
    if not is_noise(steps.size, steps, 1.0):
        return None
    probed = np.unique(np.linspace(0, steps.size - 1, _MOST_PROBES).round().astype(int))
    persists = _persists(gauge, gauge.read((lower + upper)[probed] / 2, (upper - lower)[probed]))
    noisy = np.interp(np.arange(steps.size), probed, persists) >= 0.5
    if not (noisy.any() and is_noise(int(noisy.sum()), steps[noisy], 1.0)):
        return None
    # The median keeps a true break among the noise from hiding itself.
    # It is taken of shares too, since the neighbours may be panels where a(x) is vastly larger.
    rough = np.where(noisy, rough, 0.0)
    typical, share = ndimage.median_filter([rough, rough / scale], size=(1, 9), mode="mirror")
    typical = np.minimum(typical, _NOISE_MARGIN * share * scale)
    ends = x[:, [0, -1]].ravel()
    return _NoiseProfile(gauge.weight, ends, _NOISE_MARGIN * np.repeat(typical, 2))


def _persists(gauge: Gauge, stretches: Stretches) -> Array:
    """1 for each stretch that keeps its roughness all the way down, and 0 for the others."""
    least, followed = stretches.rough / 16, np.arange(stretches.rough.size)
    result = np.zeros(followed.size)
    while followed.size:
        stretches = gauge.roughest_halves(stretches)
        # Roughness that grows is a pole's.
        kept = (stretches.rough > least[followed]) & (stretches.rough < 1e4 * least[followed])
        finished = stretches.width < _NARROWEST * gauge.magnitude(stretches.centre)
        result[followed[kept & finished]] = 1
        followed, stretches = followed[kept & ~finished], stretches.only(kept & ~finished)
    return result


# Where doubles run out: within one of them, |x − 1|^−0.9 still holds a fortieth of its integral.


def _power_law(a: Integrand, weight: Weight, place: float, edge: float) -> PowerLawPiece:
    """From a pole or an end to this x, by the power that a(x) follows there."""
    side = 1 if edge > place else -1
    room = min(weight.scale, abs(weight.support[side > 0] - place))

    def probe(x: Array) -> Array:
        return values_or_nan(a, x)[None]

    found = PowerLawPiece(probe, weight, place, side, room, width=abs(edge - place))
    if found.diverges[0]:
        at_end = place in weight.support
        raise DivergenceError(place, weight.end_words(int(side < 0)) if at_end else None)
    return found


def _add_tail(gauge: Gauge, sums: _Sums, tail: Tail, side: int) -> tuple[float, float]:
    """What the panels' sums lack on this side, and its error."""
    weight = gauge.weight
    outer = sums.low >= tail.s if side else sums.high <= tail.s
    end, summed = weight.support[side], math.fsum(sums.parts[outer])
    if math.isnan(tail.error):
        tail = tail._replace(error=_ragged_tail(sums, tail.s))
    lacking = sums.errors[outer].sum() + tail.error
    if math.isfinite(end) and outer.any() and lacking > ROUNDOFF * gauge.size:
        edge = float(weight.x(tail.s))
        law = _power_law(gauge.a, weight, end, edge)
        # The edge was rounded, so the law's probability is not quite that of these panels.
        rounded = float(weight.tail(side, tail.s) / weight.tail(side, weight.s(edge)))
        if law.error[0] < lacking + abs(law.value[0] - summed) / 2:
            # A power that is only just integrable may hide a logarithm, which the fits underrate.
            excess = max(float(law.power[0]) + weight.tail_powers[side], ROUNDOFF)
            error = float(law.error[0]) * max(1.5, _BARELY_INTEGRABLE / excess)
            tail = Tail(tail.s, rounded * float(law.value[0]), error)
    if math.isnan(tail.value):
        return 0.0, tail.error
    sums.clear(outer)
    return tail.value - summed, tail.error


def _ragged_tail(sums: _Sums, s: float) -> float:
    """A bound on ∫|a| f beyond this s, from how it falls over the last two eighths of the way."""
    places = np.sort(s * np.array([1, 7 / 8, 6 / 8]))
    shares = np.clip((places[:, None] - sums.low) / (sums.high - sums.low), 0, 1)
    outer, inner = (np.diff(shares, axis=0) @ sums.sizes)[:: 1 if s < 0 else -1].tolist()
    if not outer:
        return 0.0
    return _RAGGED_MARGIN * outer * (outer / (inner - outer)) if outer < inner else math.inf


def _lost_in_noise(weight: Weight, sums: _Sums, side: int) -> float:
    """A bound on what is lost where a(x) cancels to 0, as (1 − cos x)/x² does below 1e-8."""
    last = np.flatnonzero(sums.sizes)[-side]
    s = float((sums.low, sums.high)[side][last])
    if last == -side % sums.sizes.size or weight.tail(side, s) > _IN_A_TAIL:
        return 0.0
    near = (np.abs(sums.low - s) < abs(s) / 8) & (sums.sizes > 0)
    size, error = sums.sizes[near].sum(), (sums.noise + sums.errors)[near].sum()
    is_tail = ROUNDOFF < size / sums.sizes.sum() < 1 / 4
    return _ragged_tail(sums, s) if is_tail and error > _LAST_DIGITS * size else 0.0


def _bridge_blow_ups(a: Integrand, weight: Weight, sums: _Sums) -> None:
    """Where a(x) is infinite, put its law's integral in place of the innermost panels' sums."""
    suspects = np.flatnonzero(sums.abrupt > 1e-6)
    if not suspects.size:
        return
    lower, upper, tried = weight.x(sums.low), weight.x(sums.high), np.empty(0)
    for j in suspects[np.argsort(-sums.errors[suspects])]:
        middle = float(lower[j] + upper[j]) / 2
        radius = min(RADIUS * float(magnitude(middle, weight)), 1e-3 * weight.scale)
        if (np.abs(tried - middle) < 2 * radius).any() or to_nearest_end(
            middle, weight
        ) < 2 * radius:
            continue
        tried = np.append(tried, middle)
        inside = (lower > middle - radius) & (upper < middle + radius)
        if not inside[j] or not _towers(a, lower[j], upper[j], radius):
            continue
        sums.errors[inside] *= _HIDDEN_IN_POLE  # unless its law is found
        gap = 256 * float(np.spacing(magnitude(middle, weight)))
        walls = middle - radius, middle + radius
        knot = locate(lambda x: values_or_nan(a, x), middle, gap, walls, 0.0)
        edges = float(lower[inside][0]), float(upper[inside][-1])
        if knot is None or knot.kind != "blow-up" or not edges[0] < knot.x < edges[1]:
            continue
        sides = [_power_law(a, weight, knot.x, edge) for edge in edges]
        values = np.array([side.value[0] for side in sides])
        if np.isfinite(values).all():
            sums.clear(inside)
            sums.parts[inside] = sums.sizes[inside] = 0
            sums.parts[j], sums.sizes[j] = values.sum(), np.abs(values).sum()
            sums.errors[j] = sum(side.error[0] for side in sides)


def _towers(a: Integrand, lower: float, upper: float, radius: float) -> bool:
    """Whether a(x) is far larger on this tiny stretch than a little way off, as at no jump."""
    sizes = np.abs(values_or_nan(a, np.array([lower - radius, upper + radius, lower, upper])))
    return not sizes[2:].max() <= 1.01 * sizes[:2].max()
