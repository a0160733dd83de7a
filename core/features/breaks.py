"""Where a(x) breaks: the rough places among samples at hand, and the place of one break.

`locate` has the idea of Pachón, Platte and Trefethen, "Piecewise-smooth chebfuns" (2010): follow
the largest finite difference on a shrinking bracket. Here nine equally spaced values are followed
by their fourth differences. Halving the step divides those by 16 where a(x) is smooth, and by 2^p
at a break like |x − c|^p. Jumps and kinks have short cuts.

Thresholds that are called measured were set on the battery in `tests/battery`.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks import ROUNDOFF, Array, roundest
from .noise import is_rough_nearby

KnotKind = Literal["given", "jump", "kink", "higher", "cusp", "blow-up", "steep", "noise", "plain"]


class Knot(NamedTuple):
    """A place where pieces may meet, known to within `radius`.

    A "steep" one is a smooth turn of width `radius`. At a "plain" one, nothing is known to happen.
    """

    x: float
    kind: KnotKind = "plain"
    radius: float = 0.0

    @property
    def is_break(self) -> bool:
        return self.kind not in ("steep", "noise", "plain")


def spacing(x: float, scale: float) -> float:
    """The gap between doubles at x. At 0, where that is nil, the gap at the `scale` of X."""
    return math.ulp(x or scale)


# Rough places among evenly spaced samples.

_REACH = 3  # half the order of the differences that measure roughness
# How far a rough place must stand above its surroundings. Measured: smooth functions seldom reach
# this, and a break in a low derivative soon does.
_STANDS_OUT = 20.0


def roughness(values: Array) -> Array:
    """The size of the sixth difference about each sample. It is 0 at the ends, and in rounding."""
    differences = np.abs(np.diff(values, 2 * _REACH))
    rounding = 4**_REACH * 8 * ROUNDOFF * np.abs(values[..., _REACH:-_REACH])
    rough = np.zeros(values.shape)
    rough[..., _REACH:-_REACH] = np.where(differences > rounding, differences, 0)
    return rough


def roughest(values: Array, weights: Array) -> int:
    """The sample about which roughness costs a sum most."""
    rough = roughness(values)
    costliest = int((rough * weights).argmax())
    # The weight draws that maximum inwards, by up to the reach of a difference.
    first = max(costliest - _REACH, 0)
    return first + int(rough[first : costliest + _REACH + 1].argmax())


def outlier(values: Array, weights: Array, aim: Array) -> tuple[int, int] | None:
    """The row and column of a sample far rougher than those around it, if one may matter.

    A kink or a jump costs a sum a twentieth of its weighted roughness, or less. A peak matters at
    any weight, since it may be a pole.
    """
    rough, sizes, count = roughness(values), np.abs(values), values.shape[1]
    padded = np.zeros((len(values), count + 4 * _REACH))
    padded[:, 2 * _REACH : -2 * _REACH] = rough
    # The most of each three in a row gives the most within the reach of a difference, and beyond.
    threes = np.maximum(np.maximum(padded[:, :-2], padded[:, 1:-1]), padded[:, 2:])
    far = np.maximum(threes[:, :count], threes[:, -count:])
    near = np.maximum(threes[:, _REACH : _REACH + count], threes[:, -_REACH - count : -_REACH])
    stands_out = (rough > _STANDS_OUT * far) & (rough >= near)
    if not stands_out.any():
        return None

    cost = rough * weights / np.maximum(aim[:, None], 1e-300)
    matters = cost > 1
    around = np.maximum(sizes[:, : -2 * _REACH], sizes[:, 2 * _REACH :])
    matters[:, _REACH:-_REACH] |= sizes[:, _REACH:-_REACH] > 2 * around
    if not (stands_out & matters).any():
        return None
    row, column = np.unravel_index(np.where(stands_out & matters, cost, -1).argmax(), cost.shape)
    return int(row), int(column)


def spike_among(values: Array, candidates: NDArray[np.intp]) -> int | None:
    """The one of these samples that is most out of line with its neighbours, if any is.

    Two places from a spike the roughness is 0.3 of its peak. At a kink, one side has under 0.17.
    """
    rough = roughness(values)
    at = candidates[(candidates >= 2) & (candidates < values.size - 2)]
    at = at[rough[at] > np.maximum(np.maximum(rough[at - 1], rough[at + 1]), 1e-3 * rough.max())]
    at = at[np.minimum(rough[at - 2], rough[at + 2]) > rough[at] / 4]
    return int(at[rough[at].argmax()]) if at.size else None


def gap_at(x: Array, index: int) -> float:
    """The mean distance from a sample to its neighbours."""
    return float(np.diff(x[max(index - 1, 0) : index + 2]).mean())


# The place of one break.

# At a break in the third derivative, a halving divides the differences by 8 on average, by at most
# 11.1 at once, and by at most 89 in two halvings. A smooth function's fall by 16 and 256.
_SMOOTH_FALL, _SMOOTH_DOUBLE_FALL = 9, 130
_STEEP = 48  # measured: a smooth turn is worth a split if it needs a step this many times shorter
# The halvings at which noise is ruled out. Before the first, breaks close together look like it.
_NOISE_CHECKS = range(8, 200, 4)
# Shares of the first step. Noise met below the first hides the last digits of a real break. Below
# the second a faint break is placed well enough, and below the third a break at 0 has been reached.
_DEEP, _WELL_PLACED, _AT_ZERO = 1e-4, 1e-9, 2.0**-52
# Measured powers p of |x − c|^p: up to the first it is a pole or a logarithm, from the second it
# fades on a shorter stretch, and from the third it is a break in a higher derivative.
_POLE_POWER, _FADING_POWER, _HIGHER_POWER = 0.03, 0.1, 1.6
_JUMP_DWARFS = 8  # a rise so many times all others is tried as a jump. Measured.
_KINK_DWARFS = 40  # and a bend so many times all others, as a kink. Measured.
_KINK_ARRIVES = 1e6  # roundings. A smaller bend cannot be followed to a shorter step.
_LONGEST_LEAP, _SHORT_LEAP = 2.0**-13, 1 / 16  # how far the step shrinks at once, towards a kink


def locate(
    f: Callable[[Array], Array],
    near: float,
    gap: float,
    walls: tuple[float, float],
    faint: float,
    order: int = 4,
) -> Knot | None:
    """The break of f within about two `gap`s of `near`, or None if f is smooth there.

    f is evaluated between the `walls` only. An area below `faint` under f does not matter. The
    break may lie at any x, 0 included.

    The differences are of this even `order`, and show a break in any lower derivative.
    """
    step = _power_of_two(min(gap, (walls[1] - walls[0]) / (order + 6)))
    if step < 2 * math.ulp(near) or min(gap, walls[1] - walls[0]) <= 0:
        return None
    return _Zoom(f, walls, step, faint, order).run(near)


def _power_of_two(length: float) -> float:
    """The largest that is at most `length`. Such steps add to a double without rounding."""
    return 2.0 ** (math.frexp(length)[1] - 1)


class _Zoom:
    def __init__(
        self,
        f: Callable[[Array], Array],
        walls: tuple[float, float],
        step: float,
        faint: float,
        order: int,
    ) -> None:
        self._f, self._walls, self._faint, self._order = f, walls, faint, order
        self._first_step = self._step = step
        self._finest = _AT_ZERO * step
        self._leap = _LONGEST_LEAP
        self._sizes: list[float] = []  # the largest difference, at each halving in a row

    def run(self, centre: float) -> Knot | None:
        x, y = self._window(centre, self._step)
        slope = float(np.median(np.abs(np.diff(y)))) / self._step
        while np.isfinite(y).all():
            shortcut = self._towards_jump(x, y) or self._towards_kink(x, y)
            if isinstance(shortcut, Knot):
                return shortcut
            if shortcut:
                centre, self._step = shortcut
                self._sizes = []
            else:
                differences = np.abs(np.diff(y, self._order))
                best = int(differences.argmax())
                centre = float(x[best + self._order // 2])
                self._sizes.append(float(differences[best]))
                # Rounding a(x) and x moves a difference by up to 2^order times their effect.
                size = np.abs(y).max() + slope * self._size_of(centre)
                rounding = 2 ** (self._order + 1) * ROUNDOFF * size
                if self._is_smooth(rounding):
                    steep = self._step * _STEEP < self._first_step
                    return Knot(centre, "steep", 8 * self._step) if steep else None
                if found := self._arrival(x, y, centre, rounding):
                    return found
                self._step /= 2
                if best in (0, 4):  # the break may lie just outside
                    centre += self._step if best else -self._step
            x, y = self._window(centre, self._step)
        faults = x[~np.isfinite(y)]
        return Knot(float(faults[faults.size // 2]), "blow-up")

    def _size_of(self, x: float) -> float:
        """The number whose rounding error x carries. Near 0, f may add x to something larger."""
        return max(abs(x), self._first_step)

    def _window(self, centre: float, step: float) -> tuple[Array, Array]:
        """The points of five differences around the centre, moved to lie between the walls."""
        count = self._order + 5
        lowest = math.ceil(max((self._walls[0] - centre) / step, -count))
        highest = math.floor(min((self._walls[1] - centre) / step, count))
        first = max(min(-(count // 2), highest - count + 1), lowest)
        x = np.clip(centre + step * np.arange(first, first + count), *self._walls)
        return x, self._f(x)

    def _is_smooth(self, rounding: float) -> bool:
        """Whether the differences fall faster than at a break in the third derivative."""
        if len(self._sizes) < 3:
            return self._sizes[-1] <= rounding
        first, second, last = self._sizes[-3:]
        faster = 2.0 ** (self._order - 4)
        steadily = first > faster * _SMOOTH_FALL * second > (faster * _SMOOTH_FALL) ** 2 * last
        return first > faster**2 * _SMOOTH_DOUBLE_FALL * last and (steadily or last <= rounding)

    def _arrival(self, x: Array, y: Array, centre: float, rounding: float) -> Knot | None:
        """What has been found, if a shorter step would tell no more."""
        sizes, step = self._sizes, self._step
        power = _power(sizes)
        stalled = len(sizes) in _NOISE_CHECKS and sizes[-4] / 3 < sizes[-1] < 8 * sizes[-4]
        if stalled and is_rough_nearby(self._f, centre, step, sizes[-1], self._walls):
            deep = step < _DEEP * self._first_step
            return Knot(centre, "cusp", 16 * step) if deep else Knot(centre, "noise")
        at_zero = step <= self._finest and abs(centre) <= 4 * step
        at_last_digit = step <= math.ulp(centre) or at_zero
        if at_last_digit and power < _POLE_POWER:
            return Knot(0.0 if at_zero else _pole(x, y), "blow-up")
        faint = power > _FADING_POWER and sizes[-1] * step < self._faint
        placed = faint and step < _WELL_PLACED * self._first_step
        if at_last_digit or placed or sizes[-1] <= rounding:
            radius = self._order // 2 * step  # the reach of a difference
            place = 0.0 if at_zero else roundest(centre, radius / 2)
            return Knot(place, "higher" if power > _HIGHER_POWER else "cusp", radius)
        return None

    def _towards_jump(self, x: Array, y: Array) -> Knot | tuple[float, float] | None:
        """Bisect, if one difference dwarfs the rest. Gives the jump, or a new centre and step."""
        rises = np.abs(np.diff(y))
        second, best = np.argsort(rises)[-2:]
        if rises[best] <= _JUMP_DWARFS * rises[second]:
            return None
        (low, high), (at_low, at_high) = x[best : best + 2].tolist(), y[best : best + 2].tolist()
        while low < (middle := (low + high) / 2) < high:
            if low <= 0 <= high and high - low <= self._finest:
                return Knot(0.0, "jump", high - low) if self._step > 64 * self._finest else None
            value, near = float(self._f(np.array([middle]))[0]), abs(at_high - at_low) / 4
            if abs(value - at_low) < near:
                low, at_low = middle, value
            elif abs(value - at_high) < near:
                high, at_high = middle, value
            else:  # a steep slope after all
                narrowed = high - low < self._step / 7
                return (middle, _power_of_two((high - low) / 1.9)) if narrowed else None
        if self._step < 64 * math.ulp(low):  # too near the last digit to tell it from a pole
            return None
        return Knot(min(low, high, key=lambda place: len(repr(place))), "jump")

    def _towards_kink(self, x: Array, y: Array) -> Knot | tuple[float, float] | None:
        """Go to where two straight lines meet. Gives the kink, or a new centre and step."""
        corner = _corner(x, y)
        if corner is None:
            return None
        place, bend, rest = corner
        step = self._step
        slope = np.abs(np.diff(y)).max() / step
        rounding = 16 * ROUNDOFF * (np.abs(y).max() + slope * self._size_of(place))
        if abs(bend) <= _KINK_ARRIVES * rounding:
            radius = 4 * step * (rest + rounding) / abs(bend)
            return Knot(roundest(place, radius / 2), "kink", radius)
        doubt = max(2 * rest, _KINK_ARRIVES / 5 * rounding) / abs(bend)
        shorter = _power_of_two(step * max(doubt, self._leap))
        again = _corner(*self._window(place, shorter))
        if again and abs(again[1] / shorter - bend / step) < 0.2 * abs(bend) / step:
            return place, shorter  # the slope changes by as much there
        self._leap = _SHORT_LEAP
        return None


def _power(sizes: list[float]) -> float:
    """The p at which the latest differences shrink as 2^−p. It is 0 for a logarithm.

    A point that lands close to the break swells them for a while, so minima are compared.
    """
    recent = sizes[-24:]
    span = max(len(recent) // 4, 1)
    fall = max(min(recent[:span]), 1e-300) / max(min(recent[-span:]), 1e-300)
    return math.log2(fall) / max(len(recent) - span, 1)


def _corner(x: Array, y: Array) -> tuple[float, float, float] | None:
    """If y bends in one inner cell alone: where, by how much, and the largest bend elsewhere."""
    bends = np.diff(y, 2)
    pairs = bends[:-1] + bends[1:]
    best = int(np.abs(pairs).argmax())
    bend, rest = float(pairs[best]), float(np.abs(np.delete(bends, [best, best + 1])).max())
    if not (0 < best < pairs.size - 1 and _KINK_DWARFS * rest < abs(bend)):
        return None
    share = float(bends[best + 1]) / bend
    if not -0.05 < share < 1.05:
        return None
    return float(x[best + 1] + share * (x[1] - x[0])), bend, rest


def _pole(x: Array, y: Array) -> float:
    """Among adjacent doubles, the peak of |y|, or the one beside it where a(x) is switched off."""
    sizes = np.abs(y)
    peak = int(sizes.argmax())
    for beside in (peak - 1, peak + 1):
        if 0 <= beside < x.size and sizes[beside] < sizes[peak] / 20:
            return float(x[beside])
    return float(x[peak])
