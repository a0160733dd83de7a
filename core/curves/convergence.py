"""Error against n for one method: the curve, the n that suffices, and the observed rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from ..checks import EPS_RANGE, Array, frozen
from ..reference.problem import Problem
from ..rules import OwnMethod, Setting, can_recentre
from ..rules.rule_checks import looks_random

# Every n to 33, then steps of about 10%, through the nested sizes 65, 129 and 257.
SIZES = (*range(3, 33), *(round(32 * 2 ** (j / 7)) + 1 for j in range(22)))

Law = Literal["exponential", "root-exponential", "algebraic"]

_ABOVE_PLATEAU = 5  # a rate is fitted to the errors that are this many times the level they end at
_FEWEST_FITTED = 4
# A kink's errors scatter widely. So a fall slower than this order counts as exponential only if
# that law fits this many times better.
_SLOW_ORDER, _CLOSER_FIT = 4.5, 10
# Clenshaw–Curtis's exponential fall halves its pace partway (Weideman and Trefethen, 2007), which
# mimics a power. Measured: a power then fits 1.3 times better at most, and a true one 10 or more.
_CLOSER_THAN_A_BEND = 4
_KINK_ORDER = 2.5  # a slower fall is put down to a break, however well another law fits


def envelope(errors: Array) -> Array:
    """The largest |error| at each n or any later one. A lucky zero crossing does not lower it."""
    return np.fmax.accumulate(np.abs(errors)[::-1])[::-1]


@dataclass(frozen=True, eq=False)
class Rate:
    """A fit of the error: exp(−speed·n), exp(−speed·√n) or n^(−speed), as `kind` says."""

    kind: Law
    speed: float
    sizes: Array
    fitted: Array

    def __str__(self) -> str:
        if self.kind == "algebraic":
            return f"algebraic, order {self.speed:.1f}"
        if self.kind == "root-exponential":
            return f"exponential in √n, like exp(−{self.speed:.2g}√n)"
        return f"exponential, a digit per {np.log(10) / self.speed:.1f} nodes"


@dataclass(frozen=True, eq=False)
class Curve:
    """Signed errors at SIZES. `target` is ε, or the floor if that is higher."""

    problem: Problem
    setting: Setting
    errors: Array
    target: float

    @property
    def method(self) -> str:
        return self.setting.name

    @property
    def transform(self) -> str:
        return self.setting.transform

    def errors_at(self, sizes: Sequence[int]) -> Array:
        """Signed errors of the same method at other rising sizes."""
        return self.setting.sums(self.problem.a, self.problem.weight, sizes) - self.problem.value

    @property
    def enough(self) -> int | None:
        """The smallest n from which the error stays within the target, if there is one in SIZES."""
        return self.enough_for(self.target)

    def enough_for(self, target: float) -> int | None:
        return _enough(self, target)

    @property
    def grows(self) -> bool:
        """Whether more nodes do harm: the last errors are far above some earlier ones in a row."""
        sizes = np.maximum(np.abs(self.errors[np.isfinite(self.errors)]), self.problem.floor)
        if sizes.size <= _FEWEST_FITTED:
            return False
        rows = np.lib.stride_tricks.sliding_window_view(sizes, _FEWEST_FITTED)
        return bool(rows[-1].min() > 100 * rows.max(axis=1).min())

    @cached_property
    def rate(self) -> Rate | None:
        """The law that fits best, over the last stretch before the error levels off.

        None if it falls too fast to measure, or hardly at all.
        """
        upper, level = envelope(self.errors), self.problem.floor
        entry = self.setting.entry(self.problem.weight)
        trimmed, textbook = (entry.trimmed, entry.textbook) if entry else (False, None)
        if trimmed and upper[-8] < 3 * upper[-1]:
            level = max(level, upper[-1])  # a plateau of trimming error
        if self.method == "newton-cotes":  # its weights magnify rounding before any law shows
            return None
        rise = 6
        if textbook and (self.problem.singularities or self.method == "monte-carlo"):
            rise = 50  # the errors scatter, so it takes a long stretch to show their order
        elif textbook and textbook.halves:
            rise = 10
        elif textbook and textbook.order:
            rise = 3  # it shows only once any faster term has died away
        used = self._last_fall(upper, level, rise)
        if used.sum() < _FEWEST_FITTED or upper[used][0] < min(2, rise / 2) * upper[used][-1]:
            return None
        n, logs = np.array(SIZES, dtype=float)[used], np.log(upper[used])
        straight, exponential = _fitted("exponential", n, logs)
        bent, algebraic = _fitted("algebraic", n, logs)
        if (
            textbook and textbook.shape != "polynomial" and textbook.least > 1
        ):  # its order is in the n − 1 steps
            algebraic = replace(_fitted("algebraic", n - 1, logs)[1], sizes=n)
        if level > self.problem.floor and self.setting.eps > EPS_RANGE[0]:
            # The plateau leaves too short a fall to tell the laws apart. A longer interval tells.
            widest = replace(self.setting, eps=EPS_RANGE[0], interval=None)
            longer = curve_of(self.problem, widest).rate
            return algebraic if longer and longer.kind == "algebraic" else exponential
        # A Gauss rule on an infinite range spreads its nodes as √n, and meets a pole at that pace.
        between, root = _fitted("root-exponential", n, logs)
        spreads = not (trimmed or textbook) and self.setting.method != "inverse-cdf"
        if self.method == "gauss" and can_recentre(self.problem.weight):
            # Hermite's rule has no end, so only a break can make its error fall as a power.
            # Between limits a slow tail can too.
            if not (self.problem.singularities or self.problem.weight.plain):
                return exponential if straight < between else root
        elif spreads and algebraic.speed > _KINK_ORDER and 2 * between < min(straight, bent):
            return root
        if algebraic.speed <= _SLOW_ORDER:
            straight *= _CLOSER_FIT
        elif self.method == "clenshaw-curtis" and not self.problem.singularities:
            bent *= _CLOSER_THAN_A_BEND
        return exponential if straight < bent else algebraic

    def _last_fall(self, upper: Array, level: float, rise: int) -> np.ndarray:
        """Which sizes lie in the last `rise`-fold rise of n before the error reaches this level."""
        n = np.array(SIZES)
        falling = (upper > _ABOVE_PLATEAU * level) & np.isfinite(self.errors)
        last = n[falling].max(initial=0)
        used = falling & (n >= last / rise)
        scattered = np.count_nonzero(np.diff(self.errors[used] > 0)) > 2
        if scattered and upper[used][0] < 1e3 * upper[used][-1]:
            return falling & (
                n >= last / max(rise, 24)
            )  # a slow, noisy fall needs a longer stretch
        return used


def _fitted(kind: Law, n: Array, logs: Array) -> tuple[float, Rate]:
    """The sum of squared residuals, and the law."""
    abscissa = {"exponential": n, "root-exponential": np.sqrt(n), "algebraic": np.log(n)}[kind]
    slope, start = np.polyfit(abscissa, logs, 1)
    line = start + slope * abscissa
    return float(np.square(line - logs).sum()), Rate(kind, float(-slope), n, np.exp(line))


def curve_of(problem: Problem, setting: Setting) -> Curve:
    """A method ignores the options that it does not take."""
    return _curve(problem, setting.as_taken(problem.weight))


def short_curve(problem: Problem, setting: Setting, largest: int = SIZES[-1]) -> Curve:
    """With NaN beyond the `largest` size. Half the sizes' range takes a third of the time."""
    sizes, errors = [n for n in SIZES if n <= largest], np.full(len(SIZES), np.nan)
    errors[: len(sizes)] = setting.sums(problem.a, problem.weight, sizes) - problem.value
    return Curve(problem, setting, frozen(errors), max(setting.eps, problem.floor))


_curve = lru_cache(maxsize=512)(short_curve)


@lru_cache(maxsize=512)
def _enough(known: Curve, target: float) -> int | None:
    method = known.setting.method
    if isinstance(method, OwnMethod):
        sizes = np.array(SIZES)[(envelope(known.errors) <= target) & np.isfinite(known.errors)]
        largest = method.rule(known.problem.weight, int(sizes[-1])) if sizes.size else None
        if largest is None or looks_random(largest.x, largest.w, largest.weight):
            return None  # a random rule meets a target only by luck
        return int(sizes[0])
    has_rule = np.isfinite(known.errors)
    sizes = np.array(SIZES)[has_rule].tolist()
    failing = np.flatnonzero(np.abs(known.errors[has_rule]) > target)
    if not failing.size:
        return sizes[0] if sizes else None
    last = failing[-1]
    if last == len(sizes) - 1 or method == "monte-carlo":
        return None
    # Try every n in the gap, and in the next one while that is cheap.
    stop = sizes[min(last + 2, len(sizes) - 1) if sizes[last] < 100 else last + 1]
    between = known.setting.taken(known.problem.weight, range(sizes[last], stop + 1))
    return between[np.flatnonzero(np.abs(known.errors_at(between[:-1])) > target)[-1] + 1]
