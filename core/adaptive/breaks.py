"""Finding the place of one break, to the last digits that matter.

The idea is that of Pachón, Platte and Trefethen, "Piecewise-smooth chebfuns" (2010): follow the
largest finite difference on a shrinking bracket. Here nine equally spaced values are followed by
their fourth differences. Halving the step divides those by 16 where a is smooth, and by 2^p at a
break like |x − c|^p. Jumps and kinks have short cuts.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from ..checks import ROUNDOFF, Array

KnotKind = Literal["given", "jump", "kink", "higher", "cusp", "blow-up", "steep", "noise", "plain"]

_STEEP = 48  # a smooth turn is worth a split if it needs a step this many times shorter
# The halvings at which noise is ruled out. Before the first, breaks close together look like it.
_NOISE_CHECKS = range(8, 200, 4)
_LONGEST_LEAP = 2.0**-13  # the most that the step shrinks at once, on the way to a kink


class Knot(NamedTuple):
    """A place where pieces may meet, known to within `blur`.

    A "steep" one is a smooth turn of width `blur`. At a "plain" one, nothing is known to happen.
    """

    x: float
    kind: KnotKind = "plain"
    blur: float = 0.0

    @property
    def is_break(self) -> bool:
        return self.kind not in ("steep", "noise", "plain")


def locate(
    f: Callable[[Array], Array], near: float, gap: float, walls: tuple[float, float], faint: float
) -> Knot | None:
    """The break of f within about two `gap`s of `near`, or None if f is smooth there.

    f is evaluated between the `walls` only. An area below `faint` under f does not matter.
    """
    step = _power_of_two(min(gap, (walls[1] - walls[0]) / 10))
    if step < 2 * math.ulp(near):
        return None
    return _Zoom(f, walls, step, faint).run(near)


def _power_of_two(length: float) -> float:
    """The largest that is at most `length`. Such steps add to a double without rounding."""
    return 2.0 ** (math.frexp(length)[1] - 1)


def roundest(x: float, blur: float) -> float:
    """The number of fewest digits within `blur` of x, since 1.1 is likelier than its neighbours."""
    candidates = (float(f"{x:.{digits}g}") for digits in range(1, 18))
    return next(candidate for candidate in candidates if abs(candidate - x) <= blur)


class _Zoom:
    def __init__(
        self, f: Callable[[Array], Array], walls: tuple[float, float], step: float, faint: float
    ) -> None:
        self._f, self._walls, self._faint = f, walls, faint
        self._first_step = self._step = step
        self._leap = _LONGEST_LEAP
        self._sizes: list[float] = []  # the largest fourth difference, at each halving in a row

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
                differences = np.abs(np.diff(y, 4))
                best = int(differences.argmax())
                centre = float(x[best + 2])
                self._sizes.append(float(differences[best]))
                # Rounding a and x moves a fourth difference by up to 16 times their effect.
                rounding = 32 * ROUNDOFF * (np.abs(y).max() + slope * centre)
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

    def _window(self, centre: float, step: float) -> tuple[Array, Array]:
        """Nine points around the centre, moved by whole steps to lie between the walls."""
        lowest = math.ceil((self._walls[0] - centre) / step)
        highest = math.floor((self._walls[1] - centre) / step)
        first = max(min(-4, highest - 8), lowest)
        x = np.clip(centre + step * np.arange(first, first + 9.0), *self._walls)
        return x, self._f(x)

    def _is_smooth(self, rounding: float) -> bool:
        """Whether the differences fall faster than at a break in the third derivative.

        There they fall by 8 on average, and by at most 11.1 at once and 89 in two halvings.
        """
        sizes = self._sizes
        if sizes[-1] <= rounding:
            return len(sizes) < 3 or sizes[-3] > 130 * sizes[-1]
        if len(sizes) < 3:
            return False
        return sizes[-3] > 130 * sizes[-1] and min(sizes[-3] / sizes[-2], sizes[-2] / sizes[-1]) > 9

    def _arrival(self, x: Array, y: Array, centre: float, rounding: float) -> Knot | None:
        """What has been found, if a shorter step would tell no more."""
        sizes, step = self._sizes, self._step
        power = _power(sizes)
        stalled = len(sizes) in _NOISE_CHECKS and sizes[-4] / 3 < sizes[-1] < 8 * sizes[-4]
        if stalled and self._is_noisy(centre):
            # Noise that is met only far down hides the last digits of a real break.
            deep = step < 1e-4 * self._first_step
            return Knot(centre, "cusp", 16 * step) if deep else Knot(centre, "noise")
        at_last_digit = step <= math.ulp(centre)
        if at_last_digit and power < 0.03:
            return Knot(_pole(x, y), "blow-up")
        faint = power > 0.1 and sizes[-1] * step < self._faint and step < 1e-9 * self._first_step
        if at_last_digit or faint or sizes[-1] <= rounding:
            return Knot(roundest(centre, step), "higher" if power > 1.6 else "cusp", 2 * step)
        return None

    def _is_noisy(self, centre: float) -> bool:
        """Whether f is about as rough at other places nearby, where a lone break is hardly felt."""
        below, above = self._walls
        sites = [centre + self._step * (away + np.arange(5.0)) for away in (14, -19, 37, -47)]
        sites = [x for x in sites if below <= x[0] and x[-1] <= above]
        rough = (abs(np.diff(self._f(x), 4)[0]) > self._sizes[-1] / 50 for x in sites[:3])
        return len(sites) > 1 and all(rough)

    def _towards_jump(self, x: Array, y: Array) -> Knot | tuple[float, float] | None:
        """Bisect, if one difference dwarfs the rest. Gives the jump, or a new centre and step."""
        rises = np.abs(np.diff(y))
        second, best = np.argsort(rises)[-2:]
        if rises[best] <= 8 * rises[second]:
            return None
        (low, high), (at_low, at_high) = x[best : best + 2].tolist(), y[best : best + 2].tolist()
        while low < (middle := (low + high) / 2) < high:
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
        rounding = 16 * ROUNDOFF * (np.abs(y).max() + np.abs(np.diff(y)).max() / step * place)
        if abs(bend) <= 1e6 * rounding:
            blur = 4 * step * (rest + rounding) / abs(bend)
            return Knot(roundest(place, blur / 2), "kink", blur)
        shrink = max(2 * rest / abs(bend), 2e5 * rounding / abs(bend), self._leap)
        shorter = _power_of_two(step * shrink)
        again = _corner(*self._window(place, shorter))
        if again and abs(again[1] / shorter - bend / step) < 0.2 * abs(bend) / step:
            return place, shorter
        self._leap = 1 / 16
        return None


def _power(sizes: list[float]) -> float:
    """The p at which the latest differences shrink as 2^−p. It is 0 for a logarithm.

    A point that lands close to the break swells them for a while, so minima are compared.
    """
    recent = sizes[-24:]
    span = max(len(recent) // 4, 1)
    fall = min(recent[:span]) / max(min(recent[-span:]), 1e-300)
    return math.log2(fall) / max(len(recent) - span, 1)


def _corner(x: Array, y: Array) -> tuple[float, float, float] | None:
    """If y bends in one inner cell alone: where, by how much, and the largest bend elsewhere."""
    bends = np.diff(y, 2)
    pairs = bends[:-1] + bends[1:]
    best = int(np.abs(pairs).argmax())
    bend, rest = float(pairs[best]), float(np.abs(np.delete(bends, [best, best + 1])).max())
    if not (0 < best < pairs.size - 1 and 40 * rest < abs(bend)):
        return None
    share = float(bends[best + 1]) / bend
    if not -0.05 < share < 1.05:
        return None
    return float(x[best + 1] + share * (x[1] - x[0])), bend, rest


def _pole(x: Array, y: Array) -> float:
    """Among adjacent doubles, the peak of |y|, or the one beside it where a is switched off."""
    sizes = np.abs(y)
    peak = int(sizes.argmax())
    for beside in (peak - 1, peak + 1):
        if 0 <= beside < x.size and sizes[beside] < sizes[peak] / 20:
            return float(x[beside])
    return float(x[peak])
